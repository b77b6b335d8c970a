"""Parts of plans, against the plain scorer on the whole plan."""

import numpy as np
import pytest
from hypothesis import given, settings

from slitfront import Plan, Roll, Run
from slitfront.engine.annealing.annealer import Annealer, weighting_of
from slitfront.engine.annealing.sweeps import Sweep
from slitfront.engine.model.tables import Score
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.sequencing.parts import Part
from slitfront.engine.sequencing.scoring import as_given, written
from tests.support.engine import ANY_PLAN, SEEDS, aim_at, as_plan, assert_rightly_scored, compiled
from tests.support.samples import instance, planned


def some_part(problem, plan, generator):
    sweep = Sweep(problem, Freedom(), aim_at(problem, plan), plan.scores[None], generator)
    return sweep.part_around(plan, generator.integers(len(plan.runs)), generator.integers(1, 4), 2)


def annealed(part, aim, generator, temperature=100.0, moves=1_000):
    annealer = Annealer(part.problem, part.schedule, True, part.whole.scores[None], 0, generator)
    annealer.run(weighting_of(aim), temperature, annealer.effort(moves))
    return annealer.results()[0]


@given(ANY_PLAN, SEEDS)
def test_a_part_that_is_put_back_unchanged_leaves_the_plan_and_its_scores(case, seed):
    problem, plan = compiled(*case)
    part = some_part(problem, plan, np.random.default_rng(seed))
    scores = as_given(part.schedule)
    again = part.replaced(written(part.schedule), scores, 0)
    same = [Score.COST, Score.PATTERNS, Score.TRIM, Score.SETUP]
    assert scores[same] == pytest.approx(plan.scores[same]) == again.scores[same]
    if problem.slitters == 1:
        assert as_plan(problem, again) == as_plan(problem, plan)
        assert problem.points(scores) == pytest.approx(problem.points(plan.scores))


@settings(max_examples=150)
@given(ANY_PLAN, SEEDS)
def test_any_change_in_a_part_keeps_the_whole_feasible_and_has_its_cost_patterns_and_setup(case, seed):
    (problem, plan), generator = compiled(*case), np.random.default_rng(seed)
    part = some_part(problem, plan, generator)
    runs, scores = annealed(part, aim_at(problem, plan, 0.3), generator)
    assert_rightly_scored(problem, whole := part.replaced(runs, scores, 0))
    exact = [Score.COST, Score.PATTERNS, Score.SETUP, Score.PARENT_CHANGES]
    assert scores[exact] == pytest.approx(whole.scores[exact])


@settings(max_examples=150)
@given(planned(most_patterns=8), SEEDS)
def test_on_one_slitter_it_has_the_whole_plans_lateness_and_stacks_too(case, seed):
    (problem, plan), generator = compiled(*case), np.random.default_rng(seed)
    part = some_part(problem, plan, generator)
    runs, scores = annealed(part, aim_at(problem, plan, 0.3), generator)
    whole = part.replaced(runs, scores, 0)
    assert scores[Score.COMPLETION] == pytest.approx(whole.scores[Score.COMPLETION])
    if not problem.has_ranges:  # or else it may leave more or less on a stack that later runs fill
        assert scores[Score.STACKS] == whole.scores[Score.STACKS]


@pytest.mark.parametrize(("due", "cuts", "lateness"), [(5, 3, 0), (4, 2, 1)])
def test_a_part_takes_longer_only_if_no_order_behind_it_is_late_for_that(due, cuts, lateness):
    """The rush order is on time only in a cut of its own."""
    rows = ("rush", 3, 1, 1), ("other", 7, 9, 1), ("behind", 10, due, 3)
    orders = [dict(zip(("id", "width", "due", "priority"), row, strict=True), rolls=2) for row in rows]
    plan = Plan((Run(2, (Roll(7, "other"), Roll(3, "rush"))), Run(2, (Roll(10, "behind"),))))
    problem, plan = compiled(instance(10, orders), plan)
    part = Part(problem, plan, np.array([True, False]), np.zeros(2, bool), np.arange(1), False)
    runs, scores = annealed(part, aim_at(problem, plan, 1, setup=0, cost=0.1), np.random.default_rng(0), 0.002, 50_000)
    assert (runs.runs["cuts"].sum(), scores[Score.COMPLETION]) == (cuts, lateness)
