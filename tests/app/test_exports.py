import csv
import re
import shutil
import subprocess
import zipfile
from datetime import date

import pytest
from hypothesis import given
from pyarrow import parquet

import slitfront
from slitfront.output.cut_sheet import CutSheets
from slitfront.output.timelines import Timelines
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.scoring import timeline
from tests.support.samples import DATA, instance, planned, width_plan
from tests.support.workbooks import read_workbook


@pytest.fixture(scope="module")
def kerfed():
    orders = [
        {"id": "=1+1", "client": "@SUM(A1)", "width": 3240, "rolls": 4},
        {"id": "007", "client": "Müller", "width": 1000.5, "rolls": 2, "min_rolls": 1},
    ]
    setup = {"pattern_change": 0, "roller": 1, "knife_in": 3, "mounted": [3240, 3240]}
    rollers, stock = [{"max_width": 2000}, {"max_width": 4000}], [{"width": 500, "rolls": 2}]
    problem = instance(6500, orders, kerf=20, setup=setup, rollers=rollers, stock=stock)
    front = slitfront.sequence(problem, width_plan((2, [3240, 3240]), (1, [1000.5, 500, 500])), ray=False)
    assert front.objectives(1).setup_cost == 8
    return front


def test_a_csv_cut_sheet_has_knives_with_kerf_changeovers_and_no_formulas(kerfed, tmp_path):
    slitfront.export(kerfed, 1, out=tmp_path / "sheet.csv")
    rows = list(csv.DictReader((tmp_path / "sheet.csv").read_text("utf-8-sig").splitlines()))
    assert [row["knife_position"] for row in rows] == ["3240", "6500", "1000.5", "1520.5", "2040.5"]
    assert [row["knife"] for row in rows] == ["stay", "stay", "move", "move", "move"]
    assert [(row["order"], row["client"], row["order_done_at_cut"], row["order_delivered"]) for row in rows[1:4]] == [
        ("'=1+1", "'@SUM(A1)", "2", "4"),
        ("007", "Müller", "3", "1"),
        ("stock", "", "", ""),
    ]
    assert [row["changeover"] for row in rows if row["changeover"]] == [
        "set knives; 1 knife in; rollers off: 2 × 4000; rollers on: 3 × 2000"
    ]


def test_a_workbook_keeps_text_as_text_and_shows_ordered_against_delivered(kerfed, tmp_path):
    slitfront.export(kerfed, 1, out=tmp_path / "sheet.xlsx")
    book = read_workbook(tmp_path / "sheet.xlsx")
    assert book["Orders"][1:] == [
        ["=1+1", "@SUM(A1)", 3240, 1, 4, 4, 2, ""],
        ["007", "Müller", 1000.5, 1, 2, 1, 3, "1 short"],
    ]
    assert [row[6] for row in book["Cut sheet"][1:]] == [
        3240,
        6500,
        1000.5,
        1520.5,
        2040.5,
    ]
    with zipfile.ZipFile(tmp_path / "sheet.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_an_exported_plan_is_accepted_by_check_and_sequence(paper, paper_run, tmp_path):
    front = slitfront.load(paper_run)
    slitfront.export(paper_run, out=tmp_path / "plan.json")
    plan = slitfront.read_plan(tmp_path / "plan.json")
    assert slitfront.check(paper, plan).objectives == front.objectives(front.recommended())
    assert len(slitfront.sequence(paper, plan, generations=1, ray=False))


def test_the_front_as_csv_and_parquet(paper_run, tmp_path):
    table = slitfront.load(paper_run).table
    for name in ("front.csv", "front.parquet"):
        slitfront.export(paper_run, out=tmp_path / name)
    assert parquet.read_table(tmp_path / "front.parquet").to_pylist() == table.to_pylist()
    rows = csv.DictReader((tmp_path / "front.csv").read_text().splitlines())
    assert [{key: float(value) if value else None for key, value in row.items()} for row in rows] == table.drop_columns(
        "runs"
    ).to_pylist()
    for solution, out in ((1, tmp_path / "a.parquet"), (None, tmp_path / "a.pdf"), (1, paper_run / "summary.json")):
        with pytest.raises(slitfront.InputError, match=out.name):
            slitfront.export(paper_run, solution, out=out)


@given(planned())
def test_the_timeline_of_the_outputs_agrees_with_the_plain_one(case):
    problem, plan = case[0], assign_orders(*case)
    assert Timelines(problem).of(plan) == timeline(problem, plan)


@given(planned())
def test_a_cut_sheets_marks_and_costs_add_up_to_the_measures(case):
    problem, plan = case[0], assign_orders(*case)
    steps, measures = CutSheets(problem).of(plan).steps, slitfront.check(problem, plan).measures
    assert sum(sum(step.moved) for step in steps) == measures["knife_moves"]
    assert float(sum(step.work.cost for step in steps if step.work)) == measures["setup_cost"]


def test_the_terminal_marks_the_knives_and_says_who_is_short(kerfed):
    text, table = slitfront.show(kerfed, 1), slitfront.show(kerfed)
    assert re.findall("knives at (.*)", text) == ["3240 6500", "1000.5* 1520.5* 2040.5*"]
    assert all("1 order short (007 by 1)" in each for each in (text, table))
    assert (table.splitlines()[2].split()[7:11], kerfed.summary["recommended"]["orders_short"]) == (
        ["stock", "delivered", "%", "short"],
        1,
    )


@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice and Poppler")
def test_each_printed_page_of_a_workbook_stands_alone(tmp_path):
    book = slitfront.generate(60, materials=2).to_dict() | {"name": "R&D", "unit": "mm"}
    front = slitfront.patterns(slitfront.Instance.from_dict(book), seeds=1, ray=False)
    slitfront.export(front, 1, out=tmp_path / "plan.xlsx")
    convert = ["soffice", f"-env:UserInstallation={tmp_path.as_uri()}/profile", "--headless", "--convert-to", "pdf"]
    subprocess.run([*convert, "plan.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    pages = subprocess.check_output(["pdftotext", "-layout", tmp_path / "plan.pdf", "-"], text=True).split("\f")[:-1]
    for number, page in enumerate(pages, 1):
        assert all(
            words in page for words in ("Plan 1", "8000 mm", str(date.today()), f"Page {number} of {len(pages)}")
        )
    first_rolls = [re.search(r".* (move|stay) .*", page)[0] for page in pages if "Cut sheet" in page]
    assert len(first_rolls) > 2
    assert all(re.match(r"( +\d+){4} +1 ", line) and "Film" in line for line in first_rolls)


@pytest.fixture(scope="module")
def week():
    desk = DATA / "desk"
    book = slitfront.read(desk / "machine.toml", desk / "orders.xlsx")
    return slitfront.patterns(book, seeds=1, ray=False)


def test_the_workbook_holds_days_and_weights_as_values_and_its_cut_sheet_has_remarks(week, tmp_path):
    slitfront.export(week, 1, out=tmp_path / "plan.xlsx")
    book = read_workbook(tmp_path / "plan.xlsx")
    orders, rolls = (
        [dict(zip(heads, row, strict=True)) for row in rows]
        for heads, *rows in (book[name] for name in ("Orders", "Cut sheet"))
    )
    by_weight = next(row for row in orders if row["Order"] == "SO-24128")
    assert (by_weight["Due"], by_weight["As ordered"]) == (date(2026, 12, 28), 2000)
    assert by_weight["As delivered"] == pytest.approx(by_weight["Delivered"] * 1.2 * 12_000 * 25 * 0.91 / 1000)
    assert {row["Remark"] for row in rolls if row["Order"] == "SO-24128"} == {"call before delivery"}
    days = [date(2026, 12, day) for day in (23, 24, 28, 29, 30, 31)]
    begun = [row for row in rolls if row["Day"] and row["First cut"] <= 18 * len(days)]
    assert [row["Day"] for row in begun] == [days[int(row["First cut"] - 1) // 18] for row in begun] != []


def test_each_roll_has_one_label_and_an_orders_rolls_are_counted_through(week, tmp_path):
    def counts(**runs):
        slitfront.export(week, 1, out=tmp_path / "labels.html", **runs)
        return re.findall(r">(SO-\d+)</b><span>Roll (\d+) of (\d+)<", (tmp_path / "labels.html").read_text())

    plan = week.plan(1)
    rolls = [(order, str(n + 1), str(made)) for order, made in plan.delivered().items() for n in range(made)]
    assert sorted(every := counts()) == sorted(rolls)
    assert counts(runs=[len(plan.runs)]) == every[-plan.runs[-1].repeat * len(plan.runs[-1].rolls) :]
