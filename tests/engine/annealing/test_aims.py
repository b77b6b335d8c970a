"""What the work goes to."""

import math
from collections import Counter

import numpy as np
import pytest

import slitfront
from slitfront.engine.annealing.aims import AimDrawer
from slitfront.engine.archive.front import Members
from slitfront.engine.evolution import generations
from slitfront.engine.evolution.generations import choose_aim
from slitfront.engine.model.tables import Score
from slitfront.engine.settings import Evolution
from tests.support.engine import compiled, deme_of
from tests.support.samples import campaigns, instance, width_plan

# Patterns, setup and completion. The lonely plan is in a dent: for any weights, a plan of one crowd is a little better.
CROWDS = [(100, 100 + n, 1000 - n) for n in range(20)] + [(200, 200 + n, 120 - n) for n in range(20)]
LONELY = (150, 160, 590)
NO_LIMITS = np.full(len(Score), math.inf)


def scores_of(plans):
    scores = np.ones((len(plans), len(Score)))
    scores[:, [Score.PATTERNS, Score.SETUP, Score.COMPLETION]] = plans
    return scores


def places_worked_on(plans, sharing=True, limits=NO_LIMITS, patterns_range=(0, 1)):
    """On an island each of whose elites stands for the same small plan."""
    problem, plan = compiled(instance(10, [(4, 2), (5, 2)]), width_plan((2, [5, 4])))
    deme, scores = deme_of(problem, [plan], Evolution(sharing=sharing)), scores_of(plans)
    deme.elites.members = Members(scores, problem.points(scores), deme.elites.members.solutions.repeat(len(plans)))
    deme.patterns_range = patterns_range
    return Counter(plans[generations.drawn_place(deme, limits)] for _ in range(640))


def test_shared_fitness_gives_work_to_a_lonely_plan_in_a_dent_of_the_front():
    shared, unshared = (places_worked_on([*CROWDS, LONELY], sharing) for sharing in (True, False))
    assert shared[LONELY] > 0.1 * shared.total()
    assert unshared[LONELY] < 0.03 * unshared.total()


def test_under_a_limit_it_goes_to_the_plans_within_it_or_else_to_the_nearest():
    def patterns_worked_on(most):
        limits = np.where(np.arange(len(Score)) == Score.PATTERNS, most, NO_LIMITS)
        return {patterns for patterns, *_ in places_worked_on([*CROWDS, LONELY], limits=limits)}

    assert (patterns_worked_on(150), patterns_worked_on(20)) == ({100, 150}, {100})


def test_an_island_works_mostly_in_its_own_range_of_patterns():
    worked_on = places_worked_on(CROWDS, patterns_range=(0.75, 1))
    assert sum(times for (patterns, *_), times in worked_on.items() if patterns == 200) > 0.8 * worked_on.total()


@pytest.mark.parametrize("place", range(3))
def test_the_weights_for_a_place_favour_it_more_often_than_those_for_any_other(place):
    scores = scores_of([(20, 20, 300), (24, 28, 60), (40, 60, 0)])
    drawer = AimDrawer(scores, np.ones(len(Score)), np.random.default_rng(0))
    favoured = [
        sum(drawer.toward(each, NO_LIMITS).ranking(scores)[0] == place for _ in range(200)) for each in range(3)
    ]
    assert np.argmax(favoured) == place


def test_each_length_of_anneal_gets_the_same_work_and_the_longest_are_for_punctual_plans():
    book = campaigns(2)
    problem, plan = compiled(book, slitfront.patterns(book, seeds=1, ray=False).plan(1))
    deme = deme_of(problem, [plan])
    aims = [choose_aim(deme) for _ in range(64)]
    assert [sum(aim.length for aim in aims if aim.length == length) for length in (1, 2, 4, 8, 16)] == [32] * 5
    long = [aim for aim in aims if aim.length > 16]
    assert len(long) == 2
    assert all(aim.weights[Score.COMPLETION] and aim.limits[Score.STACKS] == math.inf for aim in long)
