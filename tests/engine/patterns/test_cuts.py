import math

import numpy as np
import pytest
from hypothesis import given, settings

import slitfront
from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns.bound import IMPOSSIBLE
from slitfront.engine.patterns.diagnosis import no_plan
from slitfront.engine.patterns.dive import Dive, solve_root
from slitfront.engine.patterns.model import build_model
from slitfront.engine.patterns.shrp import shrp
from tests.support.oracles import fewest_cuts, verify
from tests.support.samples import instance, order_books


@settings(max_examples=300)
@given(order_books())
def test_cuts_and_bound_agree_with_brute_force(problem):
    optimum = fewest_cuts(problem)
    if optimum == math.inf:
        with pytest.raises(slitfront.NoPlanError, match="this is proved"):
            slitfront.patterns(problem, seeds=3, ray=False)
    else:
        summary = verify(slitfront.patterns(problem, seeds=3, ray=False)).summary
        assert (summary["cuts"], summary["cuts_lower_bound"], summary["cuts_status"]) == (optimum, optimum, "optimal")


@settings(max_examples=150)
@given(order_books())
def test_the_lp_alone_never_claims_too_much_and_shrp_alone_breaks_no_rule(problem):
    model, optimum = build_model(problem), fewest_cuts(problem) / problem.machine.run_multiple
    if not model.stranded().any():
        assert solve_root(model, None, Deadline()).bound <= min(optimum, IMPOSSIBLE)
        plan = shrp(model, np.random.default_rng(0), Deadline())
        assert plan is None or (model.accepts(plan) and plan.cuts >= optimum)


def test_the_dive_finds_a_plan_with_no_waste_hidden_in_wide_numbers():
    generator = np.random.default_rng(1)
    pairs = generator.integers(87_000, 125_000, (25, 2)).tolist()
    orders = [(width, 3) for a, b in pairs for width in (a, b, 350_000 - a - b)]
    model = build_model(instance(350_000, orders, min_width=349_990))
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
    assert solve_root(build_model(instance(1000, orders, min_width=990)), None, Deadline()).bound == IMPOSSIBLE


def test_giving_up_is_not_called_a_proof():
    odd_one_out = instance(100, [(width, 1) for width in (50, 49, 48, 34, 33, 31)], min_width=97)
    assert fewest_cuts(odd_one_out) == math.inf
    error = no_plan(odd_one_out, build_model(odd_one_out), proved=False, deadline=Deadline())
    assert not error.proved
    assert "not proved" in str(error)
