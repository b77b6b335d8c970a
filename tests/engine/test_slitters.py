"""Both searches on several slitters, against brute force."""

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.problem.allotting.greedy import assign_orders
from tests.support.oracles import costs_and_trims, exact_front, points, triples, verify, whole_front
from tests.support.plants import planned_on_slitters, tiny_plants, unlike_slitters
from tests.support.samples import instance

QUICK = {"seeds": 2, "generations": 8, "islands": 1, "ray": False}


@settings(max_examples=40)
@given(planned_on_slitters(knife_moves=[0], most_patterns=4, most_batches=2, most_rolls=2), st.booleans())
def test_the_front_of_a_small_plan_is_exact(case, keep_orders):
    problem, plan = case
    assume(len(problem.orders) <= 5 and plan.cuts <= 6)
    front = verify(slitfront.sequence(problem, plan, keep_orders=keep_orders, generations=1, ray=False))
    assert front.summary["front_is_exact"]
    assert triples(front) == exact_front(problem, assign_orders(problem, plan), keep_orders)


@pytest.mark.slow
@settings(max_examples=300)
@given(unlike_slitters())
def test_the_least_material_and_its_bound_agree_with_brute_force(problem):
    if not (best := costs_and_trims(problem)):
        with pytest.raises(slitfront.NoPlanError, match="this is proved"):
            slitfront.patterns(problem, seeds=3, ray=False)
        return
    summary = verify(slitfront.patterns(problem, seeds=3, short=True, ray=False)).summary
    assert (summary["material_cost"], summary["material_lower_bound"]) == (float(min(best)[0]),) * 2


@pytest.mark.slow
@settings(max_examples=100, phases=[Phase.generate])
@given(unlike_slitters(), st.sampled_from([0, 30]))
def test_every_plan_of_a_search_is_feasible_and_rightly_scored(tmp_path, problem, extra):
    assume(costs_and_trims(problem))
    (config := tmp_path / "config.toml").write_text(
        "evolution = { moves = 50, reshaping_rate = 0.8, plan_mutation_rate = 0.6 }"
    )
    assert len(verify(slitfront.solve(problem, config=config, extra_material=extra, **QUICK)))


@pytest.mark.slow
@settings(max_examples=40, phases=[Phase.generate])
@given(tiny_plants())
def test_the_front_agrees_with_brute_force_over_all_plans(tmp_path, problem):
    known = whole_front(problem)
    assume(known)
    (config := tmp_path / "config.toml").write_text(
        "evolution = { moves = 50, reshaping_rate = 0.8, plan_mutation_rate = 0.8 }"
    )
    front = slitfront.solve(problem, config=config, seeds=2, generations=128, islands=1, ray=False)
    assert set(points(verify(front))) == known


def test_slitters_that_can_cut_no_other_patterns_add_nothing_to_the_search_for_them():
    book = slitfront.generate(30, materials=2).to_dict()
    alike = [{}, {"machine": {"max_rolls": 4}}, {"setup": {"pattern_change": 9}}, {"machine": {"max_roll_width": 900}}]
    for slitters, sources in ((alike, 1), ([*alike, {"machine": {"max_width": 7000}}], 2)):
        problem = Problem(slitfront.Instance.from_dict(book | {"slitters": slitters}))
        assert [len(each.model.sources) for each in subproblems(problem)] == [sources] * 2


def test_a_list_of_one_slitter_gives_the_front_of_the_machine():
    alone = slitfront.generate(12, materials=2, days=3, speed=500)
    listed = slitfront.Instance.from_dict(alone.to_dict() | {"slitters": [{"id": "S1"}]})
    one, other = (verify(slitfront.solve(each, **QUICK)) for each in (alone, listed))
    assert points(one) == points(other, ["cuts", *list(one.ranker().objectives)[1:]])
    assert {run.slitter for run in other.plan(1).runs} == {"S1"}


def test_one_order_is_shared_if_that_finishes_it_sooner():
    front = verify(slitfront.solve(instance(10, [(5, 16)], slitters=[{}, {}]), **QUICK | {"generations": 32}))
    assert points(front, ["patterns", "weighted_completion"]) == [(1, 8), (2, 4)]
    assert front.recommended() == 2


def test_a_physical_roll_serves_one_slitter():
    orders = [{"width": 5, "rolls": 12, "length": 10}]
    parents = [{"id": "long", "width": 10, "roll_length": 50}, {"id": "short", "width": 10, "roll_length": 10}]
    front = verify(
        slitfront.solve(instance(10, orders, parents=parents, slitters=[{}, {}]), **QUICK | {"generations": 64})
    )
    assert points(front, ["patterns", "weighted_completion"]) == [(1, 6), (2, 5)]


def test_where_the_least_material_makes_orders_late_it_says_what_more_would_help():
    orders = [{"width": 10, "rolls": 80, "due": 10}, {"width": 20, "rolls": 40, "due": 15}]
    problem = instance(40, orders, slitters=[{"id": "fits"}, {"id": "wastes", "machine": {"max_width": 42}}])
    least = verify(slitfront.solve(problem, **QUICK))
    assert {run.slitter for run in least.plan(1).runs} == {"fits"}
    offer = least.summary["more_material"][-1]
    assert "gives fits 100% of the cuts" in slitfront.show(least)
    assert f"--extra-material {offer['extra_material']:g} to about" in slitfront.show(least)

    more = verify(slitfront.solve(problem, extra_material=offer["extra_material"], **QUICK))
    assert min(more.table["weighted_lateness"].to_pylist()) <= offer["weighted_lateness"] < 35 / 2
    assert "more_material" not in more.summary
