"""Several slitters, from the machine file to each one's cut sheet, and to planning anew after a breakdown."""

import csv
import json
from collections import Counter
from decimal import Decimal

import pytest

import slitfront
from slitfront import InputError
from tests.support.oracles import verify
from tests.support.processes import run
from tests.support.samples import ROOT
from tests.support.workbooks import read_workbook

QUICK = {"seeds": 2, "generations": 8, "islands": 1, "ray": False}
MACHINE = """
unit = "mm"
machine = {max_width = 2000, speed = 200, cut_minutes = 5}
setup = {pattern_change = 10}
calendar = {start = 2027-01-08, hours_per_day = 2, days_off = ["sat", "sun"]}

[[slitters]]
id = "S1"

[[slitters]]
id = "S/2"
machine = {speed = 100, edge_trim = 10}
materials = ["pet"]
busy_hours = 0.5
"""
ORDERS = """Order,Film,Width (mm),Roll length (m),Rolls,Due
A,PET,950,3000,12,2027-01-08
B,PET,600,3000,9,2027-01-11
C,BOPP,1000,3000,8,2027-01-11
"""


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slitters")
    (folder / "machine.toml").write_text(MACHINE)
    (folder / "orders.csv").write_text(ORDERS)
    slitfront.solve(slitfront.read(folder / "machine.toml", folder / "orders.csv"), out=folder / "run", **QUICK)
    return verify(folder / "run")


@pytest.fixture(scope="module")
def cuts(front):
    """Of the recommended plan, by slitter."""
    return {name: own.cuts for name, own in front.plan(front.recommended()).by_slitter().items()}


def test_show_draws_the_week_and_gives_each_slitter_its_own_cuts(front, cuts):
    best = front.recommended()
    drawn, shown = slitfront.show(front), slitfront.show(front, best)
    assert all(
        words in text for text in (drawn, shown) for words in ("|Fri 01-08", "|Mon 01-11", "\nS/2  ---", "b = PET")
    )
    assert ["!" in slitfront.show(front, each) for each in (1, best)] == [True, False]  # only the first is late
    first, second = shown.split("Slitter S1, 2000 mm wide:")[1].split("Slitter S/2, 2000 mm wide:")
    assert (first.split("\n")[3].split()[0], second.split("\n")[3].split()[0]) == ("1", "1")
    assert "BOPP" not in second.split("\n\n")[0]

    told = json.loads(slitfront.show(front, best, json=True))
    assert {row["slitter"]: row["cuts"] for row in told["slitters"]} == cuts
    assert sum(row["setup"] for row in told["slitters"]) == told["setup_cost"]
    late = json.loads(slitfront.show(front, 1, json=True))
    assert sum(row["orders_late"] for row in late["slitters"]) == late["orders_late"] > 0
    assert max(row["ends"] for row in told["slitters"]) == max(order["ready"] for order in told["orders"])
    assert {order["id"]: order["delivered"] for order in told["orders"]} == {"A": 12, "B": 9, "C": 8}


def test_the_workbook_has_a_sheet_for_each_slitter_and_the_other_files_name_them(front, cuts, tmp_path):
    for name in ("plan.xlsx", "plan.csv", "plan.json"):
        slitfront.export(front, front.recommended(), out=tmp_path / name)
    book = read_workbook(tmp_path / "plan.xlsx")
    assert list(book)[:4] == ["Cut sheet S1", "Cut sheet S_2", "Orders", "Slitters"]
    assert [sum(row[3] or 0 for row in rows[1:]) for rows in list(book.values())[:2]] == list(cuts.values())

    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert {row["slitter"]: int(row["last_cut"]) for row in rows} == cuts
    edges = {row["slitter"]: Decimal(row["from_parent_edge"]) - Decimal(row["knife_position"]) for row in rows}
    assert edges == {"S1": 0, "S/2": 10}
    assert slitfront.read_plan(tmp_path / "plan.json") == front.plan(front.recommended())


def test_each_slitter_goes_on_from_its_own_knives_and_time(front):
    plan, left = (
        front.plan(front.recommended()),
        slitfront.remainder(front, done={"S1": 2, "S/2": 1}, down={"S/2": 1.5}),
    )
    made = [own.split(done)[0] for own, done in zip(plan.by_slitter().values(), (2, 1), strict=True)]
    first, second = left.instance.slitters
    assert [each.setup.mounted for each in (first, second)] == [
        tuple(roll.width for roll in own.runs[-1].rolls) for own in made
    ]
    now = 0.5 + (10 + 35) / 60  # when the last cut ended, on S/2
    assert (2 * 20 + 10 * len(front.instance.stretches(made[0]))) / 60 < now
    assert (float(first.busy_hours), float(second.busy_hours)) == pytest.approx((now, now + 1.5))
    rolls = Counter({"A": 12, "B": 9, "C": 8}) - made[0].delivered() - made[1].delivered()
    assert {order.id: order.rolls for order in left.instance.orders} == rolls
    assert "Slitter S/2 is free from 2027-01-11 06:45." in left.notes


def test_work_leaves_a_slitter_that_is_down(front, cuts, tmp_path):
    options = [
        "--done",
        "S1=2,S/2=1",
        "--down",
        "S/2=40",
        "--seeds",
        1,
        "--generations",
        8,
        "--no-ray",
        "--out",
        tmp_path,
    ]
    assert run("replan", front.folder, *options).returncode == 0
    anew = verify(tmp_path)
    assert {each.slitter for each in anew.plan(anew.recommended()).runs} == {"S1"}
    assert anew.summary["replanned"]["done_by_slitter"] == {"S1": 2, "S/2": 1}
    assert anew.summary["cuts"] == sum(cuts.values()) - 3


def test_a_new_machine_file_takes_a_slitter_out_and_brings_another(front, tmp_path):
    (tmp_path / "now.toml").write_text(MACHINE.replace('"S/2"', '"S3"').replace("speed = 200", "speed = 150"))
    left = slitfront.remainder(front, done={"S1": 2, "S/2": 1}, machine=tmp_path / "now.toml")
    first, third = left.instance.slitters
    assert (first.machine.speed, bool(first.setup.mounted), third.materials, third.setup.mounted) == (
        150,
        True,
        ("PET",),
        (),
    )
    assert third.busy_hours == first.busy_hours
    assert {"Slitter S/2 is gone.", "Slitter S3 is new."} < set(left.notes)
    assert len(verify(slitfront.replan(front, done={"S1": 2}, machine=tmp_path / "now.toml", **QUICK)))

    (tmp_path / "one.toml").write_text(MACHINE.partition("[[")[0])
    alone = verify(slitfront.replan(front, done={"S1": 2}, machine=tmp_path / "one.toml", down=1, **QUICK))
    assert (alone.instance.slitters, float(alone.instance.busy_hours)) == (None, pytest.approx(50 / 60 + 1))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"done": {"S2": 1}}, "--done: there is no slitter 'S2'; did you mean 'S/2'?"),
        ({"done": 3}, "--done: there are several slitters, so give each one's own, as in S1=N,S/2=N"),
        ({"done": {"S1": 99}}, "cuts on S1, so from 0 to"),
        ({"done": 0, "down": {"S1": -1}}, "--down: the hours must be"),
        ({"done": 0, "down": {"S9": 1}}, "--down: there is no slitter 'S9'"),
        (
            {"done": 0, "machine": ROOT / "configs" / "machine.toml"},
            "whether time counts in hours, must be as in the run",
        ),
    ],
)
def test_a_replan_refuses_what_it_cannot_place(front, options, words):
    assert words in str(slitfront.remainder(front, **options).error)


def test_init_and_generate_list_slitters(tmp_path):
    machine, orders = slitfront.init(tmp_path, slitters=2)
    assert [each.id for each in slitfront.read(machine, orders).slitters] == ["S1", "S2"]
    book = slitfront.generate(12, days=3, speed=400, slitters=3)
    assert [(each.machine.max_width, each.machine.speed) for each in book.slitters] == [
        (8000, 400),
        (8000, 300),
        (6400, 400),
    ]
    with pytest.raises(InputError, match="slitters must be from 0 to 32"):
        slitfront.generate(slitters=33)


def test_the_example_of_the_docs_has_a_plan(tmp_path):
    example = (ROOT / "docs" / "slitters.md").read_text("utf-8").split("```")[1].removeprefix("toml")
    (tmp_path / "example.toml").write_text(example)
    front = verify(slitfront.solve(slitfront.read(tmp_path / "example.toml"), **QUICK))
    assert {each.slitter for each in front.plan(front.recommended()).runs} == {"S1", "S2"}
