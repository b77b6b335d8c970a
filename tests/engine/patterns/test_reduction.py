from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tariff import in_trim
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.patterns.bounds.duals import simple_duals
from slitfront.engine.patterns.reduction.beam import Beam, list_patterns
from slitfront.engine.patterns.reduction.beliefs import believe
from slitfront.engine.patterns.reduction.destroy_repair import DestroyAndRepair, Latitude
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.patterns.subproblems import subproblems
from tests.support.oracles import covers, point_of, points, verify
from tests.support.processes import rows
from tests.support.samples import instance, model_of, models_and_plans, orders_of, planned, width_plan


@pytest.mark.slow
@given(planned(most_patterns=8), st.integers(0, 2))
def test_reduction_makes_only_feasible_plans_within_its_cost(case, extra):
    problem, plan = case
    for model, start in models_and_plans(problem, plan):
        reduction = DestroyAndRepair(model, simple_duals(model), np.random.default_rng(0), Deadline())
        most = model.cost(start) + extra * model.dearest
        plans = [reduction.cheaper(start, 0), reduction.charged_less(start, in_trim, most).plan or start]
        for latitude in Latitude:
            plans += [*reduction.annealed(start, most, latitude), *reduction.rebuilt(start, most, latitude)]
        assert all(model.accepts(found) and model.cost(found) <= most for found in plans)


def scattered(widths, repeat, rolls):
    """A model that one pattern of all the widths solves, and a plan that gives each width cuts of its own."""
    plan = width_plan(*((repeat * len(widths) // rolls, [width] * rolls) for width in widths))
    return models_and_plans(instance(len(widths) * max(widths), orders_of(plan)), plan)[0]


WIDTHS = st.lists(st.integers(20, 30), min_size=2, max_size=4, unique=True)


@pytest.mark.parametrize("method", [DestroyAndRepair.annealed, DestroyAndRepair.rebuilt])
@settings(max_examples=15)
@given(widths=WIDTHS, repeat=st.integers(1, 3))
def test_reduction_finds_the_one_pattern_behind_a_scattered_plan(method, widths, repeat):
    model, start = scattered(widths, repeat, len(widths))
    plan = start
    for seed in range(8):
        reduction = DestroyAndRepair(model, simple_duals(model), np.random.default_rng(seed), Deadline())
        plan = min([plan, *method(reduction, plan, start.cuts, Latitude.NONE)], key=lambda plan: len(plan.patterns))
    assert (len(start.patterns), len(plan.patterns)) == (len(widths), 1)


@given(WIDTHS, st.integers(1, 3))
def test_diving_on_parts_saves_the_cuts_of_a_wasteful_plan(widths, repeat):
    model, start = scattered(widths, repeat, 1)
    reduction = DestroyAndRepair(model, simple_duals(model), np.random.default_rng(0), Deadline())
    assert reduction.cheaper(start, 1).cuts <= 0.75 * start.cuts


@pytest.mark.slow
@given(planned())
def test_the_front_never_loses_to_the_start_plan(case):
    problem, plan = case
    front = verify(slitfront.patterns(problem, start=plan, seeds=2, ray=False))
    given_point = point_of(problem, plan)
    assert points(front)[0][0] < given_point[0] or any(covers(point, given_point) for point in points(front))


def test_the_papers_instance_has_exactly_four_plans_of_three_patterns(paper_run):
    assert Counter((row["cuts"], row["patterns"]) for row in rows(paper_run / "pool.arrow"))[21, 3] == 4
    assert min(row["patterns"] for row in rows(paper_run / "pool.arrow")) == 3


def planted(min_run):
    """The orders of eight patterns with no waste."""
    generator, demand = np.random.default_rng(3), Counter()
    for _ in range(8):
        widths, repeat = generator.integers(180, 290, 3).tolist(), int(generator.integers(3, 20))
        for width in [*widths, 1000 - sum(widths)]:
            demand[width] += repeat
    return instance(1000, demand.items(), min_run=min_run)


@pytest.mark.parametrize("min_run", [1, 3])
def test_a_planted_plan_with_no_waste_is_matched(min_run):
    front = verify(slitfront.patterns(planted(min_run), seeds=6, ray=False))
    assert front.objectives(1).trim_loss == 0
    assert front.objectives(1).patterns <= 8


def test_extra_cuts_can_save_patterns():
    def found(extra_cuts):
        front = slitfront.patterns(instance(10, [(5, 4), (1, 4)]), seeds=24, extra_cuts=extra_cuts, ray=False)
        return set(points(verify(front), ["cuts", "patterns"]))

    assert min(found(0)) == (3, 2)
    assert max(found(0))[0] == 3
    assert {(3, 2), (4, 1)} <= found(1)


def test_beliefs_settle_where_the_expected_runs_use_up_each_width():
    model = model_of(instance(12, [(5, 8), (4, 9), (3, 12), (2, 10)]))
    prices = simple_duals(model)
    beam = Beam(model, prices, 11, list_patterns(model, prices, 11), np.random.default_rng(0))
    root = beam.root()
    assert np.isfinite(believe(beam.columns, root, 0, 300, beam.work))
    made = np.zeros(4)
    for index, column in enumerate(root.alive[0, : root.living[0]]):
        beliefs = beam.work.belief[beam.work.first[index] : beam.work.first[index + 1]]
        made += beam.patterns.counts[column] * (beliefs @ np.arange(1, len(beliefs) + 1))
    assert made == pytest.approx(model.least, rel=1e-3)


def test_the_pool_refuses_an_infeasible_plan_and_selects_those_that_are_wanted():
    problem = instance(7, [(4, 1), (3, 1), (2, 1), (1, 1)])
    search = SubproblemSearch(*subproblems(Problem(problem)))
    plans = [
        models_and_plans(problem, width_plan((1, a), (1, b)))[0][1]
        for a, b in (([4, 3], [2, 1]), ([4, 2], [3, 1]), ([4, 1], [3, 2]))
    ]
    assert [search.add(plan) for plan in plans] == [True, False, False]
    assert set(search.pool.select(3, lambda plan: plan != plans[1])) == {plans[0], plans[2]}
    assert len(search.pool.select(2, lambda plan: False)) == 2
    with pytest.raises(AssertionError, match="infeasible"):
        search.add(WidthPlan((Pattern((0, 1, 2, 3)),), (1,)))
