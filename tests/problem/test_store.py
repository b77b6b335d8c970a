"""Physical parent rolls: their rules, and what counts as a pattern and as a change."""

from dataclasses import replace
from decimal import Decimal

import pytest

import slitfront
from slitfront import InputError, Instance, Plan, Roll, Run
from tests.support.samples import instance

PARENTS = [{"id": "J", "width": 10, "roll_length": 22, "rolls": 2}, {"id": "K", "width": 10, "roll_length": 30}]
ORDERS = [{"id": "A", "width": 5, "rolls": 8, "length": 12}]


def book(parents=PARENTS, orders=ORDERS, **more):
    return instance(10, orders, parents=parents, setup={"pattern_change": 10, "parent_change": 3}, **more)


def plan(*runs):
    rolls = (Roll(Decimal(5), "A"),) * 2
    return Plan(tuple(Run(n, rolls, parent=name, parent_roll=roll, length=Decimal(12)) for n, name, roll in runs))


GOOD = plan((1, "J", 1), (2, "K", 1), (1, "J", 2))


def test_going_on_to_another_roll_is_no_new_pattern_and_ends_no_stretch():
    measures = slitfront.check(book(min_run=4), GOOD).measures
    assert (measures["patterns"], measures["parent_changes"], measures["setup_cost"]) == (1, 2, 16)


@pytest.mark.parametrize(
    ("runs", "fault"),
    [
        ([(2, "J", 1), (2, "K", 1)], "roll 1 of parent J gives a length of 24, but has 22"),
        ([(1, "J", 1), (2, "K", 1), (1, "J", 1)], "roll 1 of parent J gives a length of 24, but has 22"),
        ([(1, "J", 1), (2, "K", 1), (1, "J", 3)], "run 3 is on roll 3, but parent J has 2 rolls"),
        ([(1, "J", 1), (2, "K", 1), (1, "J", 0)], "run 3 is on roll 0, but parent J has 2 rolls"),
        ([(1, "J", 1), (2, "K", None), (1, "J", 2)], "run 2 names no parent_roll, but parent K has 1 roll"),
    ],
)
def test_a_cut_comes_off_one_roll(runs, fault):
    assert slitfront.check(book(), plan(*runs)).broken_rules == (fault,)


def test_a_width_plan_gets_its_rolls_in_turn():
    bare = Plan(tuple(replace(run, parent_roll=None) for run in plan((2, "J", 1), (2, "K", 1)).runs), assigned=False)
    assert slitfront.check(book(), bare).measures["parent_changes"] == 2


def test_a_parent_tells_its_whole_length_and_a_run_its_roll():
    assert [parent.length for parent in book().parents] == [44, 30]
    assert Instance.from_dict(book().to_dict()) == book()
    assert GOOD.to_dict()["runs"][2]["parent_roll"] == 2
    assert GOOD.runs[0] != GOOD.runs[2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"orders": [ORDERS[0] | {"length": 31}]}, "31 is longer than every parent roll .* the longest has 30"),
        ({"orders": [{"width": 5, "rolls": 1}]}, "parents row 1, roll_length: the orders need a length too"),
        ({"parents": [{"width": 10, "rolls": 2}]}, "parents row 1, rolls: needs a roll_length"),
        ({"parents": [PARENTS[0] | {"length": 50}]}, "length: is not the 44 that rolls and roll_length come to"),
        ({"parents": [PARENTS[0] | {"rolls": 10_001}]}, "10,001 rolls are past the limit of 10,000"),
    ],
)
def test_faulty_stores_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        book(**changes)
