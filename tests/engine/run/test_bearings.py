"""Where sweeps go."""

from collections import Counter

import numpy as np
import pytest

from slitfront.engine.archive.front import Members
from slitfront.engine.evolution.compass import Compass
from slitfront.engine.model.problem import Problem
from slitfront.engine.run.entering import start_from
from slitfront.engine.run.stages.bearings import Navigator
from slitfront.engine.run.stages.errands import Errand, Rota
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.settings import Settings
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.measures import Column
from slitfront.problem.replanning.origin import Origin
from tests.support.samples import instance, width_plan

# Patterns, setup and completion. The lonely plan is in a dent: for any weights, a plan of one crowd is a little better.
CROWDS = [(100, 100 + n, 1000 - n) for n in range(20)] + [(200, 200 + n, 120 - n) for n in range(20)]
LONELY = (150, 160, 590)
NEVER_THE_BEST = (100, 99, 3000)


def front_of(plans, costs=10):
    points = np.ones((len(plans), len(Column)))
    points[:, [Column.PATTERNS, Column.SETUP, Column.COMPLETION]] = plans
    points[:, Column.COST] = costs
    return points


def navigator_on(plans, sharing=True):
    """Each point of its front stands for the same small plan."""
    book = instance(10, [(4, 2), (5, 2)])
    settings = Settings.model_validate({"evolution": {"sharing": sharing}})
    state = State("solve", Encoder(Problem(book)), settings, Origin())
    start_from(state, assign_orders(book, width_plan((2, [5, 4]))))
    navigator = Navigator(state)
    _, materials, solutions = state.archive.members.rows(np.zeros(len(plans), int))
    state.archive.members = Members(front_of(plans), materials, solutions)
    return navigator


def divisions(navigator, sweeps, errand):
    """Those with this errand, of so many sweeps, each of which is called off before the next."""
    missions = [navigator.under_way.pop(navigator.next_division(1).sweep) for _ in range(sweeps)]
    return [mission.job for mission in missions if mission.errand is errand]


def places_worked_on(navigator):
    points = [job.point for job in divisions(navigator, 640, Errand.PLACE)]
    return Counter(tuple(point[[Column.PATTERNS, Column.SETUP, Column.COMPLETION]]) for point in points)


def test_shared_fitness_gives_work_to_a_lonely_plan_in_a_dent_of_the_front():
    shared, unshared = (places_worked_on(navigator_on([*CROWDS, LONELY], sharing)) for sharing in (True, False))
    assert shared[LONELY] > 0.1 * shared.total()
    assert unshared[LONELY] < 0.03 * unshared.total()


def test_a_lonely_plan_that_no_weights_favour_gets_hardly_any():
    worked_on = places_worked_on(navigator_on([*CROWDS, NEVER_THE_BEST]))
    assert worked_on[NEVER_THE_BEST] < 0.05 * worked_on.total()


def test_a_plan_lags_only_behind_those_that_cost_no_more():
    points = front_of([(10, 10, 10), (30, 30, 30), (20, 20, 20), (15, 15, 15)], costs=[11, 10, 10, 12])
    compass = Compass(navigator_on(CROWDS).layout, points, np.random.default_rng(0))
    assert compass.standings()[1] == pytest.approx([0, 0.5, 0, 0.5])


def test_an_errand_that_gains_little_gives_two_turns_to_places_and_then_tries_again():
    def next_round():
        return Counter(rota.errand(turn) for turn in range(9))

    rota = Rota()
    usual = next_round()
    rota.note(Errand.PLACE, 0.1)
    rota.note(Errand.PUNCTUAL, 0.05)
    rota.note(Errand.EARLIEST, 0.001)
    assert next_round() == usual - Counter({Errand.EARLIEST: 2}) + Counter({Errand.PLACE: 2})
    assert next_round() == usual
    assert set(usual) == set(Errand)


def test_one_errand_keeps_to_the_fewest_patterns_though_no_weights_favour_them():
    navigator = navigator_on([*CROWDS, (99, 100, 5000), (99, 99, 9000)])
    own = divisions(navigator, 18, Errand.FEWEST)
    assert [(job.point[Column.PATTERNS], job.bearing.limits[Column.PATTERNS]) for job in own] == [(99, 99)] * 2
