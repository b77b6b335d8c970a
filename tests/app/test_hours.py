"""A book in hours and kilograms, from its sheets to its cut sheet and to planning anew."""

import csv
import json
from datetime import date

import pytest

import slitfront
from slitfront import InputError
from tests.support.oracles import verify
from tests.support.samples import FAULTS, ROOT, instance
from tests.support.workbooks import read_workbook

QUICK = {"seeds": 2, "generations": 8, "islands": 1, "ray": False}
MACHINE = """
unit = "mm"
machine = {max_width = 2000, speed = 200, cut_minutes = 5}
setup = {pattern_change = 10, parent_change = 6}
calendar = {start = 2027-01-08, hours_per_day = 2, days_off = ["sat", "sun"], day_starts = "07:30"}
materials = [{name = "pet", speed = 100}]
"""
ORDERS = """Order,Film,GSM,Width (mm),Roll length (m),Rolls,Due
A,PET,20,950,3000,6,2027-01-08
B,PET,20,600,3000,3,2027-01-11
"""
PARENTS = "Roll ID,Film,Width (mm),Length (m),Rolls\nJ1,PET,2000,7000,2\nJ2,PET,2000,2500,1\n"


def read(folder, machine=MACHINE, orders=ORDERS, parents=PARENTS):
    for name, text in {"machine.toml": machine, "orders.csv": orders, "parents.csv": parents}.items():
        (folder / name).write_text(text or "")
    return slitfront.read(folder / "machine.toml", folder / "orders.csv", parents=parents and folder / "parents.csv")


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hours")
    slitfront.solve(read(folder), out=folder / "run", **QUICK)
    return verify(folder / "run")


def test_the_sheets_give_physical_rolls_and_the_materials_facts(front):
    assert [(parent.rolls, parent.roll_length, parent.length) for parent in front.instance.parents] == [
        (2, 7000, 14000),
        (1, 2500, 2500),
    ]
    assert front.instance.to_dict()["materials"][0] == {"name": "PET 20 gsm", "grammage": 20, "speed": 100}


def test_each_run_tells_when_it_starts_and_each_order_when_it_is_ready(front):
    shown = json.loads(slitfront.show(front, front.recommended(), json=True))
    assert shown["starts"] == ["2027-01-08 07:40", "2027-01-08 08:56", "2027-01-11 07:41"]
    assert [(order["id"], order["ready"], order["hours_late"], order["days_late"]) for order in shown["orders"]] == [
        ("A", "2027-01-11 07:31", 0.02, 3),
        ("B", "2027-01-11 08:16", 0, 0),
    ]
    assert [(row["roll"], row["cuts"], row["length_left"]) for row in shown["pick_list"]] == [
        (1, 2, 1000),
        (2, 2, 1000),
    ]


def test_outputs_speak_in_the_plants_units_and_call_no_area_a_cost(front, tmp_path):
    text = slitfront.show(front) + slitfront.show(front, front.recommended())
    assert "24,000 m² of material (optimal), 4 cuts" in text
    assert "It cuts 24,000 m² (0.48 t), of which 6.25% (30 kg) is waste." in text
    assert "Late: 1 of 2 orders with a due date, by 3 days." in text
    assert "load parent J1, roll 2" in text
    assert "cost" not in text.lower()

    for name in ("plan.xlsx", "plan.csv"):
        slitfront.export(front, front.recommended(), out=tmp_path / name)
    book = read_workbook(tmp_path / "plan.xlsx")
    assert book["Pick list"][1] == ["J1", "PET 20 gsm", 1, 2000, 7000, 1, 2, 6000, 1000]
    assert "Material cost" not in str(book["Summary"])
    rows = [
        row for row in csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()) if row["changeover"]
    ]
    assert [(row["parent_roll"], row["starts"][-5:], row["setup_cost"]) for row in rows] == [
        ("1", "07:40", "10"),
        ("2", "08:56", "6"),
        ("2", "07:41", "10"),
    ]


@pytest.mark.parametrize("done", [1, 2, 3])
def test_a_replan_goes_on_from_the_old_plans_time_and_rolls(front, done):
    old = front.table.slice(front.recommended() - 1, 1).to_pylist()[0]
    new = verify(slitfront.replan(front, done=done, **QUICK))
    assert sum(parent.length for parent in new.instance.parents) == 16500 - 3000 * done
    assert new.summary["replanned"]["carrying_on"]["makespan"] == pytest.approx(old["makespan"])
    assert new.plan(1).runs[0].parent == {1: "J1/1", 2: "J1", 3: "J1/2"}[done]


def test_a_replan_on_a_later_day_starts_that_morning(front):
    left = slitfront.remainder(front, done=1, first_day=date(2027, 1, 12))
    assert (left.instance.busy_hours, left.instance.calendar) == (4, front.instance.calendar)
    assert ("The machine is free from 2027-01-12 07:30.", False) in left.lines()


def test_roll_lengths_are_turned_into_the_unit_of_the_speed(tmp_path, caplog):
    in_feet = ORDERS.replace("(m)", "(ft)").replace("3000", "10000")
    assert read(tmp_path, orders=in_feet, parents=None).orders[0].length == 3048
    assert "roll lengths are turned into m" in caplog.text
    untimed = read(tmp_path, 'unit = "mm"\nmachine.max_width = 2000', in_feet, None)
    assert (untimed.orders[0].length, untimed.length_unit) == (10000, "ft")


def test_two_cores_come_off_the_same_rolls(tmp_path):
    orders = "Order,Film,Core,Width,Roll length,Rolls\nA,PET,76,1000,1000,6\nB,PET,152,1000,1000,6\n"
    parents = "Roll ID,Film,Width,Length\nJ1,PET,2000,2000\nJ2,PET,2000,2400\nJ3,PET,2000,2000\n"
    book = read(tmp_path, "machine.max_width = 2000", orders, parents)
    assert [(each.id, each.roll_length) for each in book.parents] == [("J1", 2000), ("J2", 2400), ("J3", 2000)]
    assert verify(slitfront.solve(book, **QUICK)).plan(1).cuts == 6


def test_the_search_knows_that_changeovers_make_everything_later():
    """By cuts, the rush order is best made between the others. By the clock, that makes the last one late."""
    orders = [("a1", "A", 4), ("b", "B", 4), ("a2", "A", 5)]
    orders = [{"id": n, "material": m, "width": 10, "rolls": 2, "due": f"2027-01-0{day}"} for n, m, day in orders]
    orders[0]["priority"] = 3
    calendar = {"start": "2027-01-04", "hours_per_day": 4}
    book = instance(10, orders, cut_minutes=30, setup={"pattern_change": 0, "material_change": 200}, calendar=calendar)
    front = verify(slitfront.solve(book, **QUICK))
    assert min(front.table["weighted_lateness"].to_pylist()) == pytest.approx(4 / 3 + 1)
    assert front.objectives(front.recommended()).setup_cost == 200


def test_no_plan_has_less_setup_than_the_recommended_and_no_more_orders_or_days_late():
    front = slitfront.solve(slitfront.read(FAULTS / "recommended.json"), seeds=2, generations=16, islands=2, ray=False)
    plans = front.table.select(["setup_cost", "orders_late", "days_late"]).to_pylist()
    best = plans[front.recommended() - 1]
    assert len({plan["setup_cost"] for plan in plans}) > 3
    assert best["days_late"] == min(plan["days_late"] for plan in plans)
    no_later = [plan for plan in plans if all(plan[key] <= best[key] for key in ("orders_late", "days_late"))]
    assert (
        min(plan["setup_cost"] for plan in no_later) == best["setup_cost"] == front.summary["recommended"]["setup_cost"]
    )


def test_a_limit_may_be_on_any_measure_that_is_known(front):
    assert "No plan meets the limits (makespan=1)" in slitfront.show(front, limit={"makespan": 1})
    with pytest.raises(InputError, match="'waste_kg' is not known for this instance: it needs a unit"):
        slitfront.solve(slitfront.generate(2), limit={"waste_kg": 5})


def test_no_order_is_short_if_the_planner_says_so():
    book = instance(10, [{"width": 5, "rolls": 5, "min_rolls": 4}, {"width": 10, "rolls": 2}])
    loose, whole = (slitfront.solve(book, no_short=switch, **QUICK) for switch in (False, True))
    assert (loose.plan(1).delivered()["1"], whole.plan(1).delivered()["1"]) == (4, 5)
    assert slitfront.replan(whole, done=0, orders=book, **QUICK).plan(1).cuts == 5


@pytest.mark.parametrize("keys", [{"speed": 500, "days": 3}, {"rolls": 7, "lengths": 3, "materials": 2, "parents": 3}])
def test_generated_books_have_a_plan(keys):
    book = slitfront.generate(12, **keys)
    assert (book.is_timed, sum(parent.rolls or 0 for parent in book.parents)) == ("speed" in keys, keys.get("rolls", 0))
    assert verify(slitfront.solve(book, **QUICK)).table["waste_kg"].null_count == 0


def test_the_example_of_the_docs_has_a_plan(tmp_path):
    (tmp_path / "example.toml").write_text(
        (ROOT / "docs" / "hours.md").read_text("utf-8").split("```")[1].removeprefix("toml")
    )
    plan = verify(slitfront.solve(slitfront.read(tmp_path / "example.toml"), **QUICK)).plan(1)
    assert [(run.parent_roll, run.repeat) for run in plan.runs] == [(1, 3), (2, 2)]
