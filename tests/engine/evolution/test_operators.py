"""The operators that change patterns, against the plain rules and the plain scorer."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.annealing.sweeps import Effort, Sweep
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.crossover import crossed
from slitfront.engine.evolution.plan_operators import new_window
from slitfront.engine.evolution.repair import WindowRepair
from slitfront.engine.evolution.stack_beam import stacked
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.sequencing.dispatch import dispatched, greedy
from slitfront.engine.sequencing.individual import Freedom, RunList
from slitfront.engine.sequencing.parts import Part
from slitfront.engine.sequencing.scoring import scored
from tests.support.engine import ANY_PLAN, SEEDS, aim_at, assert_rightly_scored, compiled, deme_of
from tests.support.samples import campaigns, planned, plant_books

BOOKS = plant_books() | planned(most_patterns=7).map(lambda case: case[0])


def some_plan(problem, generator):
    plans = [(own, shrp(own.model, generator, Deadline(), mends=20)) for own in subproblems(problem)]
    found = all(plan for _, plan in plans)
    return found and greedy(problem, WidthPlan.joined(own.as_cut(plan) for own, plan in plans).runs)


def annealed(problem, plan, aim, effort, generator):
    return Sweep(problem, Freedom(), aim, plan.scores[None], generator).improved(plan, effort, Deadline())


def test_mutation_mostly_gives_a_child_which_keeps_every_rule_and_the_cost():
    bred = Counter()
    mutate(bred)
    assert bred["mutated"] > 0.7 * bred["tried"] > 30


@settings(max_examples=100)
@given(BOOKS)
def mutate(bred, book):
    if parent := some_plan(problem := Problem(book), np.random.default_rng(0)):
        child = new_window(deme_of(problem, [parent]), parent, aim_at(problem, parent))
        bred.update(mutated=child is not parent, tried=1)
        assert_rightly_scored(problem, child)
        assert child.scores[Score.COST] <= parent.scores[Score.COST]


@settings(max_examples=100)
@given(ANY_PLAN, SEEDS)
def test_a_crossed_plan_keeps_every_rule_and_serves_the_aim_no_worse(case, seed):
    (problem, plan), generator = compiled(*case), np.random.default_rng(seed)
    aim = aim_at(problem, plan, 0.2)
    other = annealed(problem, plan, aim, Effort(8, 3, 0.3), generator)
    child, _ = crossed(problem, plan, other, aim)
    assert_rightly_scored(problem, child)
    assert aim.energies(child.scores) <= aim.energies(plan.scores) + 1e-6


def test_crossing_adds_up_what_two_islands_have_gained_in_different_campaigns():
    def of_one(first, second):
        """With the first campaign of one plan, and the second of another."""
        pieces = (each.only(material(each) == number) for number, each in enumerate((first, second)))
        return scored(problem, RunList.joined(problem, list(pieces)))

    def material(individual):
        return problem.tables.sources["material"][individual.runs["source"]]

    problem, generator = Problem(campaigns(2)), np.random.default_rng(0)
    start = some_plan(problem, generator)
    aim = aim_at(problem, start)
    best = annealed(problem, start, aim, Effort(600, 16, 0.1), generator)
    one, other, both = of_one(best, start), of_one(start, best), of_one(best, best)
    child, _ = crossed(problem, one, other, aim)
    assert aim.energies(child.scores) == pytest.approx(aim.energies(both.scores))
    assert aim.energies(child.scores) < min(aim.energies(one.scores), aim.energies(other.scores))


def test_building_under_a_cap_mostly_gives_a_plan_which_keeps_every_rule_and_its_allowance():
    built = Counter()
    build_under_a_cap(built)
    assert min(built["begun"], built["completed"]) > 0.7 * built["tried"] > 30


@settings(max_examples=150)
@given(BOOKS, st.integers(1, 3))
def build_under_a_cap(built, book, cap):
    generator, problem = np.random.default_rng(0), Problem(book)
    if plan := some_plan(problem, generator):
        head = stacked(Part.of_all(problem, plan, False), cap, 200_000, generator, Deadline())
        repair, cost = WindowRepair(problem, subproblems(problem), generator, Deadline()), plan.scores[Score.COST]
        heads = (head[: max(len(head) - undone, 0)] for undone in (0, 2, 4, 16))
        runs = next(
            filter(None, (repair.completed(plan.arranged_runs(problem), own, [], cost / 2) for own in heads)), None
        )
        built.update(begun=bool(head), completed=bool(runs), tried=1)
        if runs:
            assert_rightly_scored(problem, child := greedy(problem, runs))
            assert child.scores[Score.COST] <= (1 + len(repair.subproblems) / 2) * cost


def test_the_beam_holds_a_cap_that_no_order_of_the_fewest_patterns_does():
    problem, generator = Problem(slitfront.generate(14)), np.random.default_rng(0)
    plan = some_plan(problem, generator)
    child = greedy(problem, stacked(Part.of_all(problem, plan, False), 2, 10**7, generator, Deadline()))
    assert (
        child.scores[Score.STACKS]
        == 2
        < min(each.scores[Score.STACKS] for each in dispatched(problem, Freedom(), plan))
    )
    assert child.scores[Score.COST] <= 1.1 * plan.scores[Score.COST]
