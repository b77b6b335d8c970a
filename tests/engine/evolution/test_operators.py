"""The operators that change patterns, against the plain rules and the plain scorer."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.destroy_repair import WindowRepair
from slitfront.engine.evolution.goals import Goal, Task
from slitfront.engine.evolution.joint_annealing.search import JointAnnealer
from slitfront.engine.evolution.plan_operators import head_and_tail, new_window
from slitfront.engine.evolution.stack_beam import stacked
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.sequencing.annealing.aims import Aim
from slitfront.engine.sequencing.dispatch import starting_plans
from slitfront.engine.sequencing.encoder import Encoder
from tests.support.habitats import habitat
from tests.support.oracles import decoded_point
from tests.support.samples import instance, planned, plant_books

BOOKS = plant_books() | planned(most_patterns=7).map(lambda case: case[0])


def some_plan(problem, generator):
    plans = [(own, shrp(own.model, generator, Deadline(), mends=20)) for own in subproblems(Problem(problem))]
    return WidthPlan.joined(own.as_cut(plan) for own, plan in plans) if all(plan for _, plan in plans) else None


def checked(encoder, runs, queue=None):
    """The plain scorer's point for some runs; all None if they break a rule."""
    layout = encoder.layout_of(runs)
    return decoded_point(layout, layout.spelling(runs), layout.queue if queue is None else queue)


def parents(encoder, *plans):
    return [encoder.individual(runs, encoder.layout_of(runs).queue) for runs in plans]


def task(spendable, cap=1):
    return Task(Goal(Aim(1, 1, 1, cap, np.inf, np.inf, 1), 1, np.inf, 0, spendable), effort=1)


@pytest.mark.long
@settings(max_examples=200)
@given(BOOKS, st.sampled_from([0.1, 100.0]), st.sampled_from([0, 0.4]))
def test_reshaping_keeps_every_rule_its_allowance_and_its_running_scores(problem, temperature, extra):
    generator, encoder = np.random.default_rng(0), Encoder(Problem(problem))
    if plan := some_plan(problem, generator):
        layout = encoder.layout(plan)
        cost = encoder.problem.fixed(plan)[0]
        annealer = JointAnnealer(layout, starting_plans(layout, 1), generator)
        aim = Aim(0.1, 0.1, 1.0, 1, np.inf, np.inf, temperature)
        for _ in annealer.anneal(Goal(aim, 1.0, np.inf, 0.0, extra * cost), 3_000, Deadline()):
            runs, queue = annealer.result()
            point = checked(encoder, runs, queue)
            assert point == tuple(encoder.problem.points(encoder.layout_of(runs).plan, annealer.work.totals[None])[0])
            assert point[0] <= (1 + extra) * cost + 1e-9


def test_reshaping_breaks_up_a_long_run_to_close_stacks():
    problem = instance(9, [(2, 12), (3, 12), (4, 12)], max_rolls=4)
    encoder, generator = Encoder(Problem(problem)), np.random.default_rng(0)
    layout = encoder.layout(some_plan(problem, generator))
    annealer = JointAnnealer(layout, starting_plans(layout, 1), generator)
    list(annealer.anneal(Goal(Aim(0.01, 0.01, 1.0, 1, np.inf, np.inf, 1.0), 0.1, np.inf, 0.1, 1.0), 50_000, Deadline()))
    cuts, *_, stacks = checked(encoder, *annealer.result())
    assert (layout.plan.cuts, cuts, stacks) == (12, 13, 1)


def test_crossing_and_mutation_mostly_give_a_child_which_keeps_every_rule_and_the_cost():
    bred = Counter()
    cross_and_mutate(bred)
    assert min(bred["crossed"], bred["mutated"]) > 0.7 * bred["tried"] > 30


@settings(max_examples=100)
@given(BOOKS)
def cross_and_mutate(bred, problem):
    generator, encoder = np.random.default_rng(0), Encoder(Problem(problem))
    one, other = some_plan(problem, generator), some_plan(problem, generator)
    if one and other:
        island, (parent, mate) = habitat(encoder), parents(encoder, one.runs, other.runs[::-1])
        children = [head_and_tail(island, parent, mate, task(0)), new_window(island, parent, task(0))]
        bred.update(crossed=children[0] is not parent, mutated=children[1] is not parent, tried=1)
        assert all(checked(encoder, encoder.runs(child))[0] <= encoder.problem.fixed(one)[0] for child in children)


def test_a_child_has_the_head_of_one_parent_and_the_tail_of_the_other():
    problem, generator = slitfront.generate(16), np.random.default_rng(0)
    one, other = some_plan(problem, generator).runs, some_plan(problem, generator).runs[::-1]
    island = habitat(encoder := Encoder(Problem(problem)))
    children = [encoder.runs(head_and_tail(island, *parents(encoder, one, other), task(2))) for _ in range(20)]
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
    generator, encoder, parts = np.random.default_rng(0), Encoder(Problem(problem)), subproblems(Problem(problem))
    if plan := some_plan(problem, generator):
        layout = encoder.layout(plan)
        head = stacked(layout, starting_plans(layout, 1), cap, 200_000, generator, Deadline())
        repair, spendable = (
            WindowRepair(encoder.problem, parts, generator, Deadline()),
            0.5 * encoder.problem.fixed(plan)[0],
        )
        tries = (
            repair.completed(plan.runs, head[: max(len(head) - undone, 0)], [], spendable) for undone in (0, 2, 4, 16)
        )
        runs = next(filter(None, tries), None)
        built.update(begun=bool(head), completed=bool(runs), tried=1)
        if runs:
            assert checked(encoder, runs)[0] <= (1 + 0.5 * len(parts)) * encoder.problem.fixed(plan)[0]


def test_the_beam_holds_a_cap_that_no_order_of_the_fewest_patterns_does():
    problem, generator = slitfront.generate(14), np.random.default_rng(0)
    encoder = Encoder(Problem(problem))
    layout = encoder.layout(some_plan(problem, generator))
    runs = stacked(layout, starting_plans(layout, 1), 2, 10**7, generator, Deadline())
    cuts, *_, stacks = checked(encoder, runs)
    assert stacks == 2 < starting_plans(layout).scores[:, -1].min()
    assert cuts <= 1.1 * layout.plan.cuts
