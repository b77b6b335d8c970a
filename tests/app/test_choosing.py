"""The recommended plan, the leading ones, and how lateness is shown."""

import csv
import json
from datetime import date

import numpy as np
import pytest

import slitfront
from slitfront.problem.preference import Preference, Ranker
from tests.support.samples import instance
from tests.support.workbooks import read_workbook

POINTS = np.array(
    [[9, 10, 0, 50, 1000, 6], [9, 11, 0, 50, 900, 4], [9, 30, 0, 150, 700, 5], [9, 40, 0, 200, 700, 2]], float
)


def ranker(*orders):
    return Ranker(instance(9, [{"width": 1, "rolls": 1} | order for order in orders]), Preference())


def test_patterns_are_added_only_for_priorities_or_due_dates():
    assert ranker({}, {}).ranking(POINTS)[0] == 0
    assert ranker({"priority": 2}, {}).ranking(POINTS)[0] == 1
    assert ranker({"due": 1}, {}).ranking(POINTS)[0] == 2


def test_each_leading_plan_is_named_for_what_it_is_best_at():
    assert ranker({"due": 1}).leaders(POINTS) == {
        2: ["recommended", "least late"],
        0: ["fewest patterns"],
        1: ["least setup"],
        3: ["fewest stacks"],
    }


def test_show_leads_with_them(paper_run):
    front, leading = slitfront.load(paper_run), json.loads(slitfront.show(paper_run, json=True))["leading"]
    lines = slitfront.show(paper_run).split("\n\n")[1].splitlines()[2:]
    assert [int(line.split()[0]) for line in lines] == [plan["solution"] for plan in leading]
    assert 2 < len(lines) <= 6 < len(front)
    (earliest,) = (int(line.split()[0]) for line in lines if "earliest orders" in line)
    assert front.objectives(earliest).weighted_completion == min(front.table["weighted_completion"].to_pylist())


def test_lateness_stands_in_for_completion(due_run):
    front = slitfront.load(due_run)
    assert front.table["weighted_lateness"][front.recommended() - 1].as_py() == 2 * 1
    assert "best_weighted_lateness" in slitfront.compare(front).column_names
    with pytest.raises(slitfront.InputError, match="its place is taken by 'weighted_lateness'"):
        front.recommended(prefer={"weighted_completion": 1})


def test_every_output_gives_the_day_beside_the_due_date_and_the_late_orders_first(due_run, tmp_path):
    solution = slitfront.load(due_run).recommended()
    late = {"done_on": "2027-01-11", "due": "2027-01-08", "late_by": 1, "days_late": 3, "note": "late in any plan"}
    first, *others = json.loads(slitfront.show(due_run, solution, json=True))["orders"]
    assert first.items() >= (late | {"id": "rush"}).items()
    assert [(order["id"], order["late_by"]) for order in others] == [("soon", 0), ("whenever", None)]

    note, _, _, row, *_ = slitfront.show(due_run, solution).split("\n\n")[-1].splitlines()
    assert note == "Late: 1 of 2 orders with a due date, by 3 days; 1 of them cannot be on time in any plan."
    assert " ".join(row.split()).endswith("3 2027-01-11 2027-01-08 1 3 late in any plan")

    for name in ("sheet.xlsx", "sheet.csv"):
        slitfront.export(due_run, solution, out=tmp_path / name)
    orders = read_workbook(tmp_path / "sheet.xlsx")["Orders"]
    assert orders[1][-5:] == [date(2027, 1, 11), date(2027, 1, 8), 1, 3, "late in any plan"]
    roll = next(csv.DictReader((tmp_path / "sheet.csv").read_text("utf-8-sig").splitlines()))
    assert [roll[f"order_{key}"] for key in late] == list(map(str, late.values()))
