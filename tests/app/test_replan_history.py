"""`replan` forgets nothing: what is made and for whom, what is late, what a tolerance allows, and the old plan."""

from datetime import date

import pytest

import slitfront
from slitfront import InputError, Instance
from slitfront.engine.archive.folder import Folder
from slitfront.engine.run import checkpoint
from tests.support.oracles import verify
from tests.support.readings import notes
from tests.support.samples import FAULTS, instance

QUICK = {"seeds": 2, "generations": 4, "islands": 1, "ray": False}


def solved(name):
    return slitfront.solve(slitfront.read(FAULTS / name), **QUICK)


def lateness(front):
    return min(verify(front).table["weighted_lateness"].to_pylist())


def test_an_order_within_its_tolerance_fills_the_last_cut(tmp_path):
    orders = FAULTS / "tolerance.lowered.json"
    front = verify(slitfront.replan(solved("tolerance.json"), 1, done=2, orders=orders, out=tmp_path, **QUICK))
    assert (front.plan(1).cuts, front.plan(1).delivered()) == (3, {"a": 1, "b": 5})
    assert "1 order over (a by 1)" in slitfront.show(front)
    assert slitfront.remainder(tmp_path, 1, done=0).instance == front.instance


def test_an_order_that_need_not_fill_a_cut_is_left_alone_and_is_still_shown(tmp_path):
    front = verify(slitfront.replan(solved("tolerance.json"), 1, done=2, out=tmp_path, **QUICK))
    assert front.plan(1).delivered() == {"b": 6}
    assert ["a", "1000", "5", "0", "0"] in [line.split() for line in slitfront.show(front, 1).splitlines()]
    slitfront.export(front, out=tmp_path / "plan.xlsx")


def test_what_is_late_stays_as_late_however_often_it_is_planned_anew():
    front = solved("overdue.json")
    assert lateness(front) == 16
    for done in (3, 13, 1):
        front = slitfront.replan(front, done=done, **QUICK)
        assert lateness(front) == 16
        assert Instance.from_dict(front.instance.to_dict()) == front.instance


@pytest.mark.parametrize(("due", "late"), [(2, 18), ("2026-12-01", 20), ("2027-01-05", 12)])
def test_likewise_for_a_due_cut_and_for_a_date_before_the_first_plan(due, late):
    calendar = {"start": "2027-01-04", "cuts_per_day": 4, "days_off": ["wed"]}
    front = slitfront.solve(instance(2, [{"width": 1, "rolls": 40, "due": due}], calendar=calendar), **QUICK)
    assert lateness(front) == lateness(slitfront.replan(front, done=14, **QUICK)) == late


def test_days_on_which_nothing_was_cut_add_to_the_lateness():
    assert lateness(slitfront.replan(solved("overdue.json"), done=16, first_day=date(2027, 1, 10), **QUICK)) == 16 + 8


def test_a_due_below_zero_is_refused_unless_the_order_is_marked_as_overdue():
    with pytest.raises(InputError, match="orders row 1, due: must not be negative"):
        instance(2, [{"width": 1, "rolls": 1, "due": -1}])


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_orders_without_ids_are_told_by_their_clients_and_that_is_said(tmp_path, suffix):
    (tmp_path / "no-ids.shorter.csv").write_text("Client,Width,Rolls\nW,1000,2\nY,1000,10\nZ,1000,10\n")
    orders = (FAULTS if suffix == "json" else tmp_path) / f"no-ids.shorter.{suffix}"
    reading = slitfront.remainder(solved("no-ids.json"), 1, done=3, orders=orders)
    left = {order.client: (order.id, order.rolls) for order in reading.result().orders}
    assert left == {"Y": ("2", 10), "Z": ("3", 10)} | ({"W": ("4", 2)} if suffix == "csv" else {})
    assert "it has no order numbers" in notes(reading)
    assert "cancelled: order 1, with 6 rolls made" in dict(reading.lines())


def test_a_name_that_is_spelt_in_another_way_is_the_same(tmp_path):
    (tmp_path / "1.csv").write_text("Order,Material,Width,Rolls\n\u00c91,M\u00e9tal,1000,8\n", "utf-8")
    (tmp_path / "2.csv").write_text("Order,Material,Width,Rolls\nE\u03011,me\u0301tal,1000,8\n", "utf-8")
    front = slitfront.solve(slitfront.read(FAULTS / "plain.toml", tmp_path / "1.csv"), **QUICK)
    (order,) = slitfront.remainder(front, done=1, orders=tmp_path / "2.csv").result().orders
    assert (order.material, order.rolls) == ("M\u00e9tal", 6)


def test_the_old_plan_is_still_a_start_when_a_replan_is_resumed(paper_run, tmp_path):
    slitfront.replan(paper_run, 1, done=4, out=tmp_path, **QUICK)
    state = checkpoint.load(Folder(tmp_path))
    _, rest = slitfront.load(paper_run).plan(1).split(4)
    by_pattern = state.problem.instance.cuts_by_pattern
    assert [by_pattern(state.problem.as_plan(plan.runs)) for plan in state.starts] == [by_pattern(rest)]
