"""The stage that spreads the work over slitters of different widths, and finds what more material would gain."""

import math

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.spreading import spread
from slitfront.engine.rng import Stream, stream
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.entering import enter
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.annealing.aims import Aim
from slitfront.engine.sequencing.annealing.elites import new_elites, offer
from slitfront.engine.sequencing.annealing.search import anneal_moves, new_workspace
from slitfront.engine.sequencing.dispatch import starting_plans
from slitfront.engine.sequencing.population import COMPLETION
from slitfront.engine.sequencing.slitters.rounds import anneal_in_rounds
from slitfront.engine.tuning import tuning
from slitfront.engine.workers import kernels

NAME = "spreading the work"


@tuning
class SPREADING:
    share = 0.2  # of the time left, at most; most books need a second or two
    # How even each try is, with its share of that time. Half of the way often has most of the gain for little material.
    tries = ((1.0, 0.6), (0.5, 1.0))
    planning = 0.75  # of a try's time, for its width plan; the rest is for its sequence
    moves = 5_000  # for each pattern: enough to tell the lateness to within a few per cent of what is at stake


def spread_the_work(driver: Driver) -> None:
    """With prices or within the allowance, a plan is a start for the islands. Else the run keeps what it would gain."""
    state = driver.state
    if state.problem.slitters > 1:
        driver.load(kernels.FOR_ORDERS)
        driver.compute(NAME, lambda: _try_spreading(state, driver.deadline.share(SPREADING.share)))


def _try_spreading(state: State, deadline: Deadline) -> None:
    generator = stream(state.settings.seed, Stream.SPREADING)
    problem = state.problem
    for evenness, share in SPREADING.tries:
        own = deadline.share(share)
        plan = spread(state.searches, evenness, generator, own.share(SPREADING.planning))
        if not plan or plan.cuts > state.archive.most_cuts:
            return
        materials = np.array([state.archive.least_material, problem.width_measure("material_cost", plan)])
        if problem.rates or state.archive.allowance.admits(materials, materials)[1]:
            state.starts.append(plan)
            enter(state, plan)
        elif problem.instance.has_dues:
            state.offers.append(
                {"material_cost": float(materials[1]), "lateness": _lateness(state, plan, generator, own)}
            )


def _lateness(state: State, plan: WidthPlan, generator: np.random.Generator, deadline: Deadline) -> float:
    """That a short anneal of the sequence reaches."""
    layout = state.encoder.layout(plan)
    starts = starting_plans(layout)
    work = new_workspace(layout.kinds, layout.lanes, new_elites(layout), len(layout.genes), generator)
    offer(work.elites, starts)
    delay = float(layout.lanes.priority.mean()) * layout.cutting_time / plan.cuts  # of an order, by a cut
    aim = Aim(0.0, 1.0, 1.0, len(layout.lanes.stack), math.inf, math.inf, temperature=delay)
    moves = anneal_moves(SPREADING.moves, len(plan.patterns))
    anneal_in_rounds(layout, work, starts, int(starts.scores[:, COMPLETION].argmin()), aim, moves, deadline)
    return float(work.elites.members.scores[:, COMPLETION].min() / state.problem.scale[COMPLETION])
