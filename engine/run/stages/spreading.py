"""The stage that spreads the work over slitters of different widths, and finds what more material would gain."""

import math

import numpy as np

from slitfront.engine.annealing.aims import AimDrawer, usual_steps
from slitfront.engine.annealing.sweeps import SWEEPS, Effort, Sweep
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.tables import Score
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.spreading import spread
from slitfront.engine.rng import Stream, stream
from slitfront.engine.run.budget import SHARES
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.entering import enter_widths
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.dispatch import dispatched, greedy
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.tuning import tuning
from slitfront.engine.workers import kernels

NAME = "spreading the work"


@tuning
class SPREADING:
    # How even each try is, with its share of that time. Half of the way often has most of the gain for little material.
    tries = ((1.0, 0.6), (0.5, 1.0))
    moves = 5_000  # for each pattern: enough to tell the lateness to within a few per cent of what is at stake


def spread_the_work(driver: Driver) -> None:
    """With prices or within the allowance, a plan is a start for the islands. Else the run keeps what it would gain."""
    state = driver.state
    if state.problem.slitters > 1:
        driver.load(kernels.FOR_SEQUENCES)
        driver.compute(NAME, lambda: _try_spreading(state, driver.deadline.share(SHARES.side)))


def _try_spreading(state: State, deadline: Deadline) -> None:
    generator = stream(state.settings.seed, Stream.SPREADING)
    problem = state.problem
    for evenness, share in SPREADING.tries:
        own = deadline.share(share)
        plan = spread(state.searches, evenness, generator, own.share(SHARES.vital))
        if not plan or plan.cuts > state.archive.most_cuts:
            return
        materials = np.array([state.archive.least_material, problem.width_measure("material_cost", plan)])
        if problem.instance.prices or state.archive.allowance.admits(materials, materials)[1]:
            state.starts.append(plan)
            enter_widths(state, plan)
        elif problem.instance.has_dues:
            state.offers.append(
                {"material_cost": float(materials[1]), "lateness": _lateness(state, plan, generator, own)}
            )


def _lateness(state: State, plan: WidthPlan, generator: np.random.Generator, deadline: Deadline) -> float:
    """That a short anneal of the sequence reaches."""
    problem, freedom = state.problem, Freedom(patterns=False)
    if not (first := greedy(problem, plan.runs_by_source)):
        return math.inf
    start = min([first, *dispatched(problem, freedom, first)], key=lambda each: each.scores[Score.COMPLETION])
    drawer = AimDrawer(start.scores[None], usual_steps(problem, start), generator)
    aim = drawer.preferred(np.eye(len(Score))[Score.COMPLETION], np.full(len(Score), math.inf))
    sweep = Sweep(problem, freedom, aim, start.scores[None], generator)
    effort = Effort(SPREADING.moves, SWEEPS.most_stretches, SWEEPS.hottest)
    return float(sweep.improved(start, effort, deadline).scores[Score.COMPLETION])
