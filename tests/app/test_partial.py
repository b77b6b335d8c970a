import json
import logging
from functools import cache

import pytest
from hypothesis import given, settings

import slitfront
from tests.support.oracles import all_cuts, covers, least_cost, verify
from tests.support.samples import instance, order_books, plant_books
from tests.support.workbooks import read_workbook

QUICK = {"seeds": 2, "generations": 2, "islands": 1, "ray": False}
ORDERS = [
    {"id": "rush", "client": "Nord", "material": "PET", "width": 500, "rolls": 3, "priority": 5},
    {"id": "later", "client": "=Süd", "material": "PET", "width": 500, "rolls": 6, "max_rolls": 7, "due": "2027-01-05"},
    {"id": "wide", "material": "PET", "width": 900, "rolls": 2},
    {"id": "paper", "material": "Kraft", "width": 300, "rolls": 9},
]
PLANT = {"unit": "mm", "calendar": {"start": "2027-01-04", "cuts_per_day": 3}}
PLANT["parents"] = [{"id": "P", "material": "PET", "width": 1000, "cuts": 3}, {"material": "Kraft", "width": 1000}]
SHORT = instance(1000, [order | {"length": 2000} for order in ORDERS], **PLANT)


@pytest.fixture(scope="module")
def partial_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("partial") / "run"
    slitfront.solve(SHORT, partial=True, out=folder, **QUICK)
    return folder


def worth(problem, rolls):
    return sum(order.priority * order.width * (order.length or 1) * rolls(order) for order in problem.orders)


def most_worth(problem):
    """Of the rolls that must be made, over all sets of runs."""
    cuts, demand = {(takes, n) for takes, _, _, n in all_cuts(problem)}, problem.demand()
    most = [most for _, most in demand.values()]
    most += [limit or 0 for parent in problem.parents for limit in (parent.cuts, parent.length)]

    def own(made):
        left = dict(zip(demand, made, strict=False))
        given = {}
        for order in sorted(problem.orders, key=lambda order: -order.priority):
            given[order.id] = min(order.least, left[order.product])
            left[order.product] -= given[order.id]
        return worth(problem, lambda order: given[order.id])

    @cache
    def best(made):
        afters = (tuple(a + n * b for a, b in zip(made, takes, strict=True)) for takes, n in cuts)
        return max([own(made), *(best(after) for after in afters if covers(after, most))])

    return best((0,) * len(most))


@pytest.mark.slow
@settings(max_examples=150)
@given(order_books() | plant_books())
def test_the_most_that_can_be_made_agrees_with_brute_force(problem):
    orders = [row | {"priority": 1 + number % 3} for number, row in enumerate(problem.to_dict()["orders"])]
    problem = slitfront.Instance.from_dict(problem.to_dict() | {"orders": orders})
    if not (most := most_worth(problem)):
        with pytest.raises(slitfront.NoPlanError, match="Not one roll"):
            slitfront.solve(problem, partial=True, **QUICK)
        return
    front = verify(slitfront.solve(problem, partial=True, **QUICK))
    planned = {order.id: order for order in front.instance.orders}
    assert worth(front.instance, lambda order: order.least) == most
    assert bool(front.summary["pending"]) == (least_cost(problem) == float("inf"))
    for order in problem.orders:
        assert order.rolls == front.summary["pending"].get(order.id, 0) + (
            order.id in planned and planned[order.id].rolls
        )


def test_without_the_option_there_is_no_plan_and_the_message_offers_it():
    with pytest.raises(slitfront.NoPlanError, match="solve with --partial"):
        slitfront.solve(SHORT, **QUICK)


def test_the_short_material_goes_by_priority_and_the_others_are_whole(partial_run):
    front = verify(partial_run)
    assert front.summary["pending"] == {"later": 3, "wide": 2}
    assert {order.id: order.rolls for order in front.instance.orders} == {"rush": 3, "later": 3, "paper": 9}
    assert "7 cuts of parent P, instead of 3" in front.summary["pending_because"]["wide"]


def test_a_book_that_has_a_plan_is_left_whole(paper, tmp_path):
    front = slitfront.solve(paper, partial=True, **QUICK)
    assert (front.instance, front.summary["pending"], front.summary["cuts"]) == (paper, {}, 21)
    with pytest.raises(slitfront.InputError, match="nothing is pending"):
        slitfront.export(front, out=tmp_path / "next.csv", pending=True)


def test_physical_rolls_of_unequal_lengths_are_used_up():
    orders = [{"id": str(length), "width": 5, "rolls": 8, "length": length} for length in (3, 4)]
    parents = [{"width": 10, "roll_length": 7}, {"width": 10, "roll_length": 9}]
    front = verify(slitfront.solve(instance(10, orders, parents=parents), partial=True, **QUICK))
    assert front.summary["pending"] == {"4": 6}


def test_every_output_says_what_is_pending_and_why(partial_run, tmp_path, caplog):
    note = "Pending: later lacks 3, wide lacks 2. The supply of parents runs short."
    assert note in slitfront.show(partial_run)
    assert note in slitfront.show(partial_run, 1)
    assert json.loads(slitfront.show(partial_run, 1, json=True))["pending"] == {"later": 3, "wide": 2}
    slitfront.export(partial_run, out=tmp_path / "plan.xlsx")
    assert read_workbook(tmp_path / "plan.xlsx")["Pending"][1] == ["later", "=Süd", "PET", 2000, 500, 6, 3, 3]
    assert any(note in str(row) for row in read_workbook(tmp_path / "plan.xlsx")["Summary"])
    logging.getLogger("slitfront").propagate = True
    slitfront.export(partial_run, 1, out=tmp_path / "plan.csv")
    assert note in caplog.text


def test_it_stays_pending_through_resume_merge_and_replan(tmp_path):
    slitfront.solve(SHORT, partial=True, out=tmp_path, **QUICK)
    fronts = [slitfront.resume(tmp_path, seeds=1, generations=1, ray=False), slitfront.merge(tmp_path)]
    for front in [*fronts, slitfront.replan(tmp_path, done=1, **QUICK)]:
        assert front.summary["pending"] == {"later": 3, "wide": 2}


@pytest.mark.parametrize("name", ["next.xlsx", "next.csv"])
def test_what_is_pending_is_an_order_sheet_for_next_time(partial_run, tmp_path, name):
    slitfront.export(partial_run, out=tmp_path / name, pending=True)
    (tmp_path / "plant.json").write_text(json.dumps(PLANT | {"machine": {"max_width": 1000}}))
    later, wide = slitfront.read(tmp_path / "plant.json", tmp_path / name).orders
    assert (later.id, later.rolls, later.most, later.length, str(later.due)) == ("later", 3, 4, 2000, "2027-01-05")
    assert (wide.id, wide.rolls, wide.width, wide.material, wide.priority) == ("wide", 2, 900, "PET", 1)
