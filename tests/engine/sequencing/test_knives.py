"""Arrangements, and deliveries as ordered, against brute force."""

from dataclasses import replace
from decimal import Decimal
from itertools import permutations

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront import Plan, Roll, Run
from slitfront.engine.rng import kernel_rng
from slitfront.engine.sequencing.knives.fitting import fit_between, new_scratch
from tests.support.oracles import best_arranged_point, covers, fewest_knife_moves, point_of, verify
from tests.support.samples import DATA, instance, orders_of, planned, width_plan

CUT = st.lists(st.sampled_from([2, 3, 4, 5, 7]), min_size=1, max_size=5)
QUICK = {"seeds": 1, "generations": 8, "islands": 1, "ray": False}


@st.composite
def knife_cases(draw, **costs):
    plan = width_plan(*((1, cut) for cut in draw(st.lists(CUT, min_size=1, max_size=5))))
    setup = {"mounted": draw(st.just([]) | CUT), **costs}
    return instance(40, orders_of(plan), kerf=draw(st.sampled_from([0, 1, Decimal("0.5")])), setup=setup), plan


@numba.njit
def fit(knives, before, after, scratch, rng):
    fit_between(knives, before, after, scratch, rng)


def plans(front):
    return [front.plan(solution) for solution in range(1, len(front) + 1)]


@pytest.mark.long
@settings(max_examples=200)
@given(st.lists(st.integers(1, 6), min_size=1, max_size=7), CUT, CUT)
def test_one_cut_is_arranged_as_well_as_can_be_between_two_others(pitches, before, after):
    def kept(knives):
        return sum(len(set(knives) & set(np.cumsum(other))) for other in (before, after))

    knives, rng = np.cumsum(pitches), kernel_rng(np.random.default_rng(0))
    fit(knives, np.cumsum(before), np.cumsum(after), new_scratch(), rng)
    assert sorted(np.diff(knives, prepend=0)) == sorted(pitches)
    assert kept(knives) == max(kept(np.cumsum(p)) for p in set(permutations(pitches)))


@given(knife_cases())
def test_without_a_cost_each_stored_plan_has_the_fewest_moves_for_its_order(case):
    front = verify(slitfront.sequence(*case, **QUICK))
    assert front.table["knife_moves"].to_pylist() == [fewest_knife_moves(case[0], plan) for plan in plans(front)]


@pytest.mark.long
@settings(max_examples=30)
@given(knife_cases(knife_move=1, pattern_change=0, knife_in=2), st.sampled_from([0, 100_000]))
def test_with_a_cost_the_search_finds_the_least_setup_over_all_orders_and_arrangements(tmp_path, case, states):
    problem, plan = case
    (tmp_path / "config.toml").write_text(f"exact_states = {states}")
    front = verify(slitfront.sequence(problem, plan, config=tmp_path / "config.toml", **QUICK))
    least = min(best_arranged_point(problem, Plan(runs, assigned=False))[3] for runs in permutations(plan.runs))
    assert min(front.table["setup_cost"].to_pylist()) == least
    assert states or not front.summary["front_is_exact"]


def test_a_front_is_not_called_exact_if_its_arrangements_are_too_many_to_try():
    plan = width_plan((1, range(11, 20)), (1, range(12, 21)))
    front = slitfront.sequence(instance(200, orders_of(plan), setup={"knife_move": 1}), plan, keep_orders=True, **QUICK)
    assert (front.summary["front_is_exact"], min(verify(front).table["knife_moves"].to_pylist())) == (False, 10)


def test_check_takes_the_arrangement_as_given():
    problem = instance(12, [(2, 2), (3, 1), (5, 1)], kerf=1, setup={"knife_move": 2, "mounted": [2, 9]})
    kept, moved = (slitfront.check(problem, width_plan((1, [2, 3]), (1, cut))).measures for cut in ([2, 5], [5, 2]))
    assert [(each["knife_moves"], each["setup_cost"]) for each in (kept, moved)] == [(2, 6), (3, 8)]


def test_cuts_of_fifty_rolls_move_only_the_knives_that_they_must():
    common = list(range(30, 77))
    plan = width_plan(*((1, [*common, 80 + n, 90 + n, 10 + n]) for n in range(6)))
    front = verify(slitfront.sequence(instance(3000, orders_of(plan)), plan, **QUICK))
    assert max(front.table["knife_moves"].to_pylist()) <= 50 + 5 * 3


@pytest.mark.long
def test_the_paper_mill_has_ten_patterns_with_at_most_19_moves():
    front = verify(
        slitfront.solve(slitfront.read(DATA / "cases" / "mill5600.json"), seeds=8, generations=24, ray=False)
    )
    rows = front.table.select(["cuts", "patterns", "knife_moves"]).to_pylist()
    assert any(covers(row.values(), (73, 10, 19)) for row in rows)


def test_a_run_with_arrangements_resumes_and_loses_nothing(tmp_path):
    before = slitfront.solve(slitfront.read(DATA / "cases" / "mill5600.json"), out=tmp_path, **QUICK)
    after = verify(slitfront.resume(tmp_path, generations=8, ray=False))
    assert min(after.table["setup_cost"].to_pylist()) <= min(before.table["setup_cost"].to_pylist())


def test_an_order_keeps_its_place_from_run_to_run():
    orders = [{"id": name, "width": 3, "rolls": rolls} for name, rolls in (("a", 1), ("b", 3), ("c", 1), ("d", 1))]
    cuts = [Run(1, tuple(Roll(Decimal(3), name) for name in names)) for names in ("ab", "bc", "db")]
    for plan in plans(slitfront.sequence(instance(6, orders), Plan(tuple(cuts)), keep_orders=True, **QUICK)):
        assert len({[roll.order for roll in run.rolls].index("b") for run in plan.runs}) == 1


@given(planned(knife_move=st.just(0)))
def test_no_roll_could_go_to_a_short_order_or_leave_one_that_is_over_at_no_cost(case):
    problem, front = case[0], verify(slitfront.sequence(*case, **QUICK))
    ordered = {order.id: order.rolls for order in problem.orders}
    for plan in plans(front)[:3]:
        cuts = [replace(run, repeat=1) for run in plan.runs for _ in range(run.repeat)]
        rolls = [(cut, place, roll.order) for cut, run in enumerate(cuts) for place, roll in enumerate(run.rolls)]
        surplus = {name: sum(owner == name for *_, owner in rolls) - count for name, count in ordered.items()}
        last = {owner: (cut, place) for cut, place, owner in rolls if surplus.get(owner, 0) > 0}
        for cut, place in last.values():
            for taker in [None, *(name for name in ordered if surplus[name] < 0)]:
                handed = list(cuts[cut].rolls)
                handed[place] = handed[place]._replace(order=taker)
                point = point_of(
                    problem, Plan((*cuts[:cut], cuts[cut]._replace(rolls=tuple(handed)), *cuts[cut + 1 :]))
                )
                assert None in point or not covers(point, point_of(problem, plan))


def test_orders_of_no_priority_get_just_what_they_ordered():
    orders = [{"width": 3, "rolls": 6, "min_rolls": 4, "max_rolls": 8, "priority": 0, "stack_size": 1}] * 4
    front = verify(slitfront.solve(instance(12, orders, setup={"knife_move": 1}), extra_cuts=2, **QUICK))
    for row in front.table.to_pylist():
        assert row["orders_over"] == 0
        assert (row["orders_short"] == 0) == (row["cuts"] == 6)
