from functools import cache
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns.frequencies.probing import Prober, partitions
from tests.support.oracles import all_patterns, covers, nondominated, points, verify
from tests.support.samples import instance, model_of, order_books

# Umetani, Yagiura and Ibaraki's fiber06; and its front, as Martin, Yanasse and Salles-Neto have proved it.
FIBER06 = [(520, 91), (1000, 11), (1066, 18), (1120, 9), (1150, 64), (1250, 5)]
FIBER06_FRONT = {(38, 2), (35, 3), (34, 4), (33, 5)}


def with_free_over_delivery(max_width, orders, **more):
    return instance(max_width, [{"width": width, "rolls": n, "max_rolls": 2000} for width, n in orders], **more)


def cuts_and_patterns(problem, most_cuts):
    """Of every plan from which no run can be left out. A pattern may be counted more than once."""
    least, most = zip(*problem.demand().values(), strict=True)
    patterns, machine = list(all_patterns(problem)), problem.machine

    @cache
    def rest(made, cuts_left):
        if (short := next((i for i, rolls in enumerate(least) if made[i] < rolls), None)) is None:
            return {(0, 0)}
        found = set()
        for counts in (counts for counts in patterns if counts[short]):
            for cuts in filter(machine.allows_stretch, range(1, cuts_left + 1)):
                if covers(after := [a + cuts * b for a, b in zip(made, counts, strict=True)], most):
                    found |= {(cuts + more, 1 + n) for more, n in rest(tuple(after), cuts_left - cuts)}
        return nondominated(found)

    return rest((0,) * len(least), most_cuts)


@st.composite
def generous_books(draw):
    book = draw(order_books()).to_dict()
    for order in book["orders"]:
        order["max_rolls"] += draw(st.sampled_from([0, 3, 30]))
    return slitfront.Instance.from_dict(book)


@pytest.mark.parametrize(("total", "parts"), [(0, 3), (7, 1), (9, 2), (11, 4), (5, 7)])
def test_every_set_of_frequencies_is_listed_once(total, parts):
    every = [row[::-1] for row in combinations_with_replacement(range(total + 1), parts) if sum(row) == total]
    assert sorted(map(tuple, partitions(total, parts, 1000).tolist())) == sorted(every)


def test_too_many_sets_are_not_listed():
    assert partitions(100, 6, 1000) is None


@settings(max_examples=80)
@given(generous_books())
def test_a_probe_finds_each_step_of_the_cost_front_and_refutes_all_below(problem):
    assume(problem.machine.run_multiple == 1)
    model, cost_front = model_of(problem), cuts_and_patterns(problem, 7)
    prober = Prober(model, 0, np.random.default_rng(0), Deadline())
    for patterns in range(1, 5):
        for cuts in range(1, 8):
            plan, is_refuted = prober.probe(patterns, cuts, 1_000_000)
            assert bool(plan) != is_refuted
            assert not plan or (model.accepts(plan) and plan.cuts <= cuts and len(plan.patterns) <= patterns)
            assert plan or (cuts, patterns) not in cost_front


@pytest.mark.slow
@settings(max_examples=60)
@given(generous_books())
def test_the_front_has_the_whole_trade_and_the_fewest_patterns_are_proved(problem):
    assume(cost_front := cuts_and_patterns(problem, 8))
    fewest_cuts, its_patterns = min(cost_front)
    front = verify(slitfront.patterns(problem, seeds=5, extra_cuts=8 - fewest_cuts, short=True, ray=False))
    assert nondominated({point[:2] for point in points(front)}) == cost_front
    assert (front.summary["patterns_lower_bound"], front.summary["patterns_status"]) == (its_patterns, "optimal")


def test_a_published_front_is_found_and_its_proof_outlasts_a_resume_and_a_merge(tmp_path):
    front = slitfront.patterns(with_free_over_delivery(5180, FIBER06), extra_cuts=6, seeds=5, ray=False, out=tmp_path)
    assert nondominated({point[:2] for point in points(verify(front))}) == FIBER06_FRONT
    assert "Plan 1 has 5 patterns, which is optimal" in slitfront.show(front)
    for each in (front, slitfront.merge(front, front), slitfront.resume(tmp_path, seeds=1, ray=False)):
        assert (each.summary["patterns"], each.summary["patterns_lower_bound"]) == (5, 5)


def test_solve_keeps_the_fewest_patterns_that_can_make_the_book():
    front = slitfront.solve(with_free_over_delivery(5180, FIBER06), extra_cuts=6, seeds=5, generations=8, ray=False)
    assert nondominated({point[:2] for point in points(verify(front))}) == FIBER06_FRONT


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_allowing_more_never_costs_a_pattern(seed):
    book = slitfront.generate(orders=24, widths=20, cuts=120, seed=seed).to_dict() | {"stock": []}
    exact = [{"width": order["width"], "rolls": order["rolls"]} for order in book["orders"]]
    over = [order | {"max_rolls": order["rolls"] * 11 // 10} for order in exact]
    plain, *freer = (
        slitfront.patterns(
            slitfront.Instance.from_dict(book | {"orders": orders}), seeds=3, extra_cuts=extra, ray=False
        )
        for orders, extra in ((exact, 0), (over, 0), (exact, 3))
    )
    assert all(points(front)[0][:2] <= points(plain)[0][:2] for front in map(verify, freer))


def test_a_given_plan_has_no_bound_on_its_patterns(paper, paper_widths):
    summary = slitfront.sequence(paper, paper_widths, generations=1, ray=False).summary
    assert (summary["patterns_lower_bound"], summary["patterns_status"]) == (None, None)
