import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.bounds import mip
from slitfront.engine.patterns.bounds.diving import Dive, solve_root
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE, simple_duals
from slitfront.engine.patterns.bounds.mip import solve_exactly
from slitfront.engine.patterns.bounds.program import silent_solver
from slitfront.engine.patterns.diagnosis import no_plan
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.patterns.subproblems import subproblems
from tests.support.oracles import costs_and_trims, least_cost, points, verify
from tests.support.samples import instance, model_of, order_books, plant_books


@pytest.mark.slow
@settings(max_examples=500)
@given(order_books() | plant_books())
def test_cost_bound_and_least_trim_agree_with_brute_force(problem):
    best = costs_and_trims(problem)
    if not best:
        with pytest.raises(slitfront.NoPlanError, match="this is proved"):
            slitfront.patterns(problem, seeds=3, ray=False)
        return
    front = verify(slitfront.patterns(problem, seeds=3, short=True, ray=False))
    (cost, trim), summary = map(float, min(best)), front.summary
    if problem.parents:
        assert (summary["material_cost"], summary["material_lower_bound"]) == (cost, cost)
    else:
        assert (summary["cuts"], summary["cuts_lower_bound"], summary["cuts_status"]) == (cost, cost, "optimal")
    assert min(front.table["trim_loss"].to_pylist()) == trim


@pytest.mark.slow
@settings(max_examples=100)
@given(plant_books(), st.sampled_from([5, 20, 60]))
def test_extra_material_is_kept_to_and_buys_the_least_trim(problem, percent):
    best = costs_and_trims(problem)
    assume(best)
    most = min(best)[0] * Decimal(100 + percent) / 100
    found = points(verify(slitfront.patterns(problem, seeds=14, extra_material=percent, short=True, ray=False)))
    assert found[0][0] == float(min(best)[0])
    assert found[-1][0] <= float(most)
    assert min(point[2] for point in found) == float(min(trim for cost, trim in best if cost <= most))


@pytest.mark.slow
@settings(max_examples=250)
@given(order_books() | plant_books())
def test_the_lp_alone_never_claims_too_much_and_shrp_alone_breaks_no_rule(problem):
    bound = cost = 0
    for subproblem in subproblems(Problem(problem)):
        model = subproblem.model
        assume(not model.stranded().any())
        bound += solve_root(model, None, Deadline()).bound * subproblem.cost_unit
        plan = shrp(model, np.random.default_rng(0), Deadline())
        assert plan is None or model.accepts(plan)
        cost += model.cost(plan) * subproblem.cost_unit if plan else math.inf
    assert bound <= least_cost(problem) <= cost


def test_the_dive_finds_a_plan_with_no_waste_hidden_in_wide_numbers():
    generator = np.random.default_rng(1)
    pairs = generator.integers(87_000, 125_000, (25, 2)).tolist()
    orders = [(width, 3) for a, b in pairs for width in (a, b, 350_000 - a - b)]
    model = model_of(instance(350_000, orders, min_width=349_990))
    root = solve_root(model, None, Deadline())
    assert root.bound == Dive(model, root, IMPOSSIBLE, generator, Deadline()).run().cuts == 75


def test_a_tolerance_makes_a_plan_possible():
    order = {"width": 1000, "rolls": 10}
    tolerant = instance(3000, [order | {"min_rolls": 9, "max_rolls": 11}], min_width=2900)
    assert slitfront.solve(tolerant, seeds=1, ray=False).summary["cuts"] == 3
    with pytest.raises(slitfront.NoPlanError, match="tolerance") as raised:
        slitfront.solve(instance(3000, [order], min_width=2900), seeds=1, ray=False)
    assert raised.value.proved


def test_kerf_is_lost_between_rolls_only():
    assert (
        verify(slitfront.solve(instance(6500, [(3240, 4), (6500, 1)], kerf=20), seeds=1, ray=False)).summary["cuts"]
        == 3
    )


def test_a_width_that_fits_no_pattern_is_named_with_what_would_help():
    with pytest.raises(slitfront.NoPlanError, match=r"(?s)can hold width 700\..*stock.*min_width to 700 or less"):
        slitfront.solve(instance(1000, [(700, 1), (500, 5000)], min_width=950), seeds=1, ray=False)


def test_a_large_order_book_is_proved_infeasible_without_listing_its_patterns():
    orders = [(900, 50), (100, 49), *((width, 30) for width in range(150, 200))]
    assert solve_root(model_of(instance(1000, orders, min_width=990)), None, Deadline()).bound == IMPOSSIBLE


def test_giving_up_is_not_called_a_proof():
    odd_one_out = instance(100, [(width, 1) for width in (50, 49, 48, 34, 33, 31)], min_width=97)
    assert least_cost(odd_one_out) == math.inf
    error = no_plan(Problem(odd_one_out), list(map(SubproblemSearch, subproblems(Problem(odd_one_out)))), seconds=10)
    assert not error.proved
    assert "not proved" in str(error)


def test_the_solver_starts_no_threads_and_no_proof_rests_on_presolve():
    highs = silent_solver()
    assert [highs.getOptionValue(name)[1] for name in ("threads", "presolve")] == [1, "off"]


def test_a_mip_is_solved_once_unless_it_was_cut_short(monkeypatch):
    model, stopped, runs = model_of(instance(101, [(50, 3), (17, 9)])), Deadline(), []
    solve = mip.solve_whole

    def counted(*arguments):
        runs.append(arguments)
        stopped.stop.set()
        return solve(*arguments)

    monkeypatch.setattr(mip, "solve_whole", counted)
    deadlines = (stopped, Deadline(), Deadline())
    *_, second, third = (solve_exactly(model, simple_duals(model), 3, 100, 50, each) for each in deadlines)
    assert (len(runs), third, third.proved, third.plan.cuts) == (2, second, True, 3)
