"""The operators that change patterns, against the plain rules and the plain scorer."""

from collections import Counter

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.goals import Goal
from slitfront.engine.islands.reshaping import Reshaper
from slitfront.engine.islands.splicing import Splicer
from slitfront.engine.islands.stacking import stacked
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.sequencing.aims import Aim
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.toolbox import starting_plans
from slitfront.engine.width_plan import WidthPlan
from tests.support.oracles import decoded_point
from tests.support.samples import instance, planned, plant_books

BOOKS = plant_books() | planned(most_patterns=7).map(lambda case: case[0])


def some_plan(problem, generator):
    plans = [(own, shrp(own.model, generator, Deadline(), mends=20)) for own in subproblems(problem)]
    return WidthPlan.joined(own.as_cut(plan) for own, plan in plans) if all(plan for _, plan in plans) else None


def checked(encoder, runs, queue=None):
    """The plain scorer's point for some runs; all None if they break a rule."""
    layout = encoder.layout(encoder.width_plan(runs))
    return decoded_point(layout, layout.spelling(runs), layout.queue if queue is None else queue)


@settings(max_examples=200)
@given(BOOKS, st.sampled_from([0.1, 100.0]), st.sampled_from([0, 0.4]))
def test_reshaping_keeps_every_rule_its_allowance_and_its_running_scores(problem, temperature, extra):
    generator, encoder = np.random.default_rng(0), Encoder(problem)
    if plan := some_plan(problem, generator):
        layout = encoder.layout(plan)
        cost = layout.fixed[0]
        reshaper = Reshaper(layout, starting_plans(layout, 1), subproblems(problem), generator)
        aim = Aim(0.1, 0.1, 1.0, 1, np.inf, np.inf, temperature)
        for _ in reshaper.anneal(Goal(aim, 1.0, np.inf, 0.0, extra * cost), 3_000, Deadline()):
            runs, queue = reshaper.result()
            point = checked(encoder, runs, queue)
            assert point == tuple(encoder.points(encoder.width_plan(runs), reshaper.work.totals[None])[0])
            assert point[0] <= (1 + extra) * cost + 1e-9


def test_reshaping_breaks_up_a_long_run_to_close_stacks():
    problem = instance(9, [(2, 12), (3, 12), (4, 12)], max_rolls=4)
    encoder, generator = Encoder(problem), np.random.default_rng(0)
    layout = encoder.layout(some_plan(problem, generator))
    reshaper = Reshaper(layout, starting_plans(layout, 1), subproblems(problem), generator)
    list(reshaper.anneal(Goal(Aim(0.01, 0.01, 1.0, 1, np.inf, np.inf, 1.0), 0.1, np.inf, 0.1, 1.0), 50_000, Deadline()))
    cuts, *_, stacks = checked(encoder, *reshaper.result())
    assert (layout.plan.cuts, cuts, stacks) == (12, 13, 1)


def test_crossing_and_mutation_mostly_give_a_child_which_keeps_every_rule_and_the_cost():
    bred = Counter()
    cross_and_mutate(bred)
    assert min(bred["crossed"], bred["mutated"]) > 0.7 * bred["tried"] > 30


@settings(max_examples=100)
@given(BOOKS)
def cross_and_mutate(bred, problem):
    generator, encoder = np.random.default_rng(0), Encoder(problem)
    one, other = some_plan(problem, generator), some_plan(problem, generator)
    if one and other:
        splicer = Splicer(subproblems(problem), generator, Deadline())
        children = [splicer.cross(one.runs, other.runs[::-1], 0), splicer.mutate(one.runs, 0)]
        bred.update(crossed=bool(children[0]), mutated=bool(children[1]), tried=1)
        assert all(checked(encoder, child)[0] <= encoder.fixed(one)[0] for child in children if child)


def test_a_child_has_the_head_of_one_parent_and_the_tail_of_the_other():
    problem, generator = slitfront.generate(16), np.random.default_rng(0)
    one, other = some_plan(problem, generator).runs, some_plan(problem, generator).runs[::-1]
    children = [Splicer(subproblems(problem), generator, Deadline()).cross(one, other, 2) for _ in range(20)]
    assert any(
        child and child[0] == one[0] and child[-1][0] == other[-1][0] and child[-1][0] not in dict(one)
        for child in children
    )


def test_building_under_a_cap_mostly_gives_a_plan_which_keeps_every_rule_and_its_allowance():
    built = Counter()
    build_under_a_cap(built)
    assert min(built["begun"], built["completed"]) > 0.7 * built["tried"] > 30


@settings(max_examples=150)
@given(BOOKS, st.integers(1, 3))
def build_under_a_cap(built, problem, cap):
    generator, encoder, parts = np.random.default_rng(0), Encoder(problem), subproblems(problem)
    if plan := some_plan(problem, generator):
        layout = encoder.layout(plan)
        head = stacked(layout, starting_plans(layout, 1), parts, cap, 200_000, generator, Deadline())
        runs = Splicer(parts, generator, Deadline()).completed(plan.runs, head, 0.5 * layout.fixed[0])
        built.update(begun=bool(head), completed=bool(runs), tried=1)
        if runs:
            assert checked(encoder, runs)[0] <= (1 + 0.5 * len(parts)) * layout.fixed[0]


def test_the_beam_holds_a_cap_that_no_order_of_the_fewest_patterns_does():
    problem, generator = slitfront.generate(14), np.random.default_rng(0)
    encoder = Encoder(problem)
    layout = encoder.layout(some_plan(problem, generator))
    runs = stacked(layout, starting_plans(layout, 1), subproblems(problem), 2, 10**7, generator, Deadline())
    cuts, *_, stacks = checked(encoder, runs)
    assert stacks == 2 < starting_plans(layout).scores[:, -1].min()
    assert cuts <= 1.1 * layout.plan.cuts
