"""The search's own forms of a plan, and what the plain scorer says of them."""

import math

import numpy as np
import pytest
from hypothesis import strategies as st

import slitfront
from slitfront.engine.annealing.aims import HARD, Aim, usual_steps
from slitfront.engine.archive.front import Archive
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.deme import Deme
from slitfront.engine.evolution.strategies import build_toolbox
from slitfront.engine.model.flat_plan import as_plans
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.operators import Tally
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.sequencing.scoring import from_plan
from slitfront.engine.settings import Evolution
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.preference import Allowance, Preference
from tests.support.oracles import as_searched, point_of
from tests.support.plants import planned_on_slitters
from tests.support.samples import planned

ANY_PLAN = planned(most_patterns=8) | planned_on_slitters(most_patterns=8)
SEEDS = st.integers(0, 2**32)


def compiled(book, plan):
    """The problem, and the plan as an individual."""
    problem = Problem(book)
    return problem, from_plan(problem, assign_orders(book, plan))


def as_plan(problem, runs):
    (plan,) = as_plans(problem.instance, [runs.flat(problem)])
    return plan


def assert_rightly_scored(problem, individual):
    plan = as_plan(problem, individual)
    verdict = slitfront.check(problem.instance, plan)
    assert verdict.feasible, verdict
    point = as_searched(problem.instance, plan, point_of(problem.instance, plan))
    assert problem.points(individual.scores).tolist() == pytest.approx(list(point), rel=1e-9), (point, individual)
    assert individual.scores[Score.PARENT_CHANGES] == verdict.measures.get("parent_changes", 0)


def aim_at(problem, plan, extra=0.0, cap=math.inf, **weights):
    """With weights for a usual step of each score, and so much more than the plan's cost to spend."""
    own, limits, steps = np.zeros(len(Score)), np.full(len(Score), math.inf), usual_steps(problem, plan)
    for name, weight in ({"setup": 1, "completion": 1, "excess": 1, "passed_over": HARD} | weights).items():
        own[Score[name.upper()]] = weight
    limits[[Score.COST, Score.STACKS]] = plan.scores[Score.COST] * (1 + extra + 1e-12), cap
    return Aim(own / steps, limits, HARD / steps)


def deme_of(problem, plans, evolution=None, freedom=None, seed=0):
    """What an island gives its operators, without the island."""
    evolution, tally = evolution or Evolution(), Tally()
    elites = Archive(problem, 2_000, Allowance(), problem.ranker(Preference()))
    elites.enter(plans)
    toolbox, generator = build_toolbox(evolution, tally), np.random.default_rng(seed)
    own = problem, freedom or Freedom(), subproblems(problem), evolution, toolbox, tally, elites
    return Deme(*own, generator, Deadline())
