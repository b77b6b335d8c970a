"""The annealer's moves and its running scores, against the plain rules and the plain scorer."""

import math
from collections import Counter
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.annealing.annealer import Annealer, Move, weighting_of
from slitfront.engine.annealing.sweeps import Effort, Sweep
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.tables import Score
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.sequencing.parts import Part
from tests.support.engine import ANY_PLAN, aim_at, as_plan, assert_rightly_scored, compiled
from tests.support.features import FEATURES, PAIRS, books_with
from tests.support.oracles import nondominated
from tests.support.samples import instance

TEMPERATURES = st.sampled_from([0.1, 100.0])


def annealed(problem, plan, aim, temperature, freedom=None, moves=1_500, only=None):
    """As it ends, and then what it has found on its way."""
    freedom, generator = freedom or Freedom(), np.random.default_rng(0)
    part = Part.of_all(problem, plan, not freedom.owners)
    annealer = Annealer(problem, part.schedule, freedom.patterns, plan.scores[None], 6, generator)
    if only is not None:
        annealer.shares *= np.arange(len(Move)) == only
    if annealer.shares.any():
        annealer.run(weighting_of(aim), temperature, annealer.effort(moves))
        return [part.replaced(runs, scores, 0) for runs, scores in annealer.results()]
    return [plan]


def first_plans(features, size):
    for book in books_with(features, 0, size):
        try:
            plan = slitfront.patterns(book, seeds=1, ray=False).plan(1)
        except slitfront.NoPlanError:
            continue
        if plan.runs:
            yield compiled(book, plan)


@settings(max_examples=200)
@given(ANY_PLAN, TEMPERATURES, st.sampled_from([0, 0.4]), st.sampled_from([1, math.inf]))
def test_it_keeps_every_rule_its_allowance_and_its_running_scores(case, temperature, extra, cap):
    problem, plan = compiled(*case)
    last, *found = annealed(problem, plan, aim_at(problem, plan, extra, cap), temperature)
    for each in last, *found:
        assert_rightly_scored(problem, each)
        assert each.scores[Score.COST] <= (1 + extra) * plan.scores[Score.COST] + 1e-9
    points = [tuple(each.scores[: Score.TOTAL + 1]) for each in found]
    assert sorted(nondominated(set(points))) == sorted(points)


@pytest.mark.parametrize(
    "features", [(name,) for name in FEATURES] + [pytest.param(pair, marks=pytest.mark.slow) for pair in PAIRS], ids=str
)
def test_so_it_does_with_money_physical_rolls_and_every_other_feature(features):
    for problem, plan in islice(first_plans(features, 2), 2):
        for each in annealed(problem, plan, aim_at(problem, plan, 0.3), 30.0):
            assert_rightly_scored(problem, each)


@given(ANY_PLAN, st.booleans())
def test_for_a_given_plan_it_keeps_each_slitters_cuts_and_if_asked_their_orders(case, keeps_orders):
    def cuts(individual):
        runs = as_plan(problem, individual).runs
        rolls = (tuple(sorted(run.rolls, key=str)) if keeps_orders else run.pattern for run in runs)
        return Counter((run.source, own) for run, own in zip(runs, rolls, strict=True) for _ in range(run.repeat))

    problem, plan = compiled(*case)
    for each in annealed(problem, plan, aim_at(problem, plan, 1), 100.0, Freedom(False, not keeps_orders)):
        assert cuts(each) == cuts(plan)


@pytest.mark.parametrize(
    ("move", "features"),
    [
        (Move.RELOCATE, ("slitters",)),
        (Move.REQUEUE, ("over",)),
        (Move.EXCHANGE, ("dues",)),
        (Move.REPACK, ("dues",)),
        (Move.REFILL, ("short", "stock")),
        (Move.REARRANGE, ("changeovers",)),
        (Move.RELOAD, ("physical_rolls",)),
    ],
)
def test_each_move_changes_plans_by_itself(move, features):
    assert any(
        as_plan(problem, annealed(problem, plan, aim_at(problem, plan), 100.0, only=move)[0]) != as_plan(problem, plan)
        for problem, plan in islice(first_plans(features, 3), 12)
    )


def test_a_sweep_breaks_up_a_long_run_to_close_stacks():
    book = instance(9, [(2, 12), (3, 12), (4, 12)], max_rolls=4)
    problem, plan = compiled(book, slitfront.patterns(book, seeds=1, ray=False).plan(1))
    aim = aim_at(problem, plan, extra=0.09, cap=1, setup=0.1, completion=0.1)
    sweep = Sweep(problem, Freedom(), aim, plan.scores[None], np.random.default_rng(0))
    best = sweep.improved(plan, Effort(20_000, 16, 1.0), Deadline())
    assert_rightly_scored(problem, best)
    assert (plan.scores[Score.COST], best.scores[Score.COST], best.scores[Score.STACKS]) == (12, 13, 1)
