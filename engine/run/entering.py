"""Putting plans on a run's front that no island has made: the user's, an old run's, and those of the seeds."""

import numpy as np

from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.dispatch import by_urgency, starting_plans
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.knives.arranging import rearranged
from slitfront.engine.sequencing.population import Subpopulation
from slitfront.problem.plan import Plan


def enter_given(state: State) -> None:
    if plan := state.encoder.given_widths:
        state.searches.add(plan)
        enter(state, plan)


def start_from(state: State, plan: Plan) -> None:
    """Put a plan on the front as it is, unless it delivers too little, and leave its patterns free to change."""
    spelling = Encoder(state.problem, plan)
    individual = state.encoder.individual(spelling.given_runs, spelling.layout_of(spelling.given_runs).queue)
    if not state.problem.model.after(individual.plan).is_done:
        return
    _enter(state, individual)
    if state.problem.model.accepts(individual.plan):  # which it must, if the islands are to change its patterns
        state.starts.append(individual.plan.bare)
    state.searches.add(individual.plan.bare)


def enter(state: State, plan: WidthPlan) -> None:
    """Put a width plan on the front in the sequence that it has, with its given or greedy orders."""
    if plan.cuts > state.archive.most_cuts:
        return
    layout = state.encoder.layout(plan)
    individual = Subpopulation(plan, starting_plans(layout, 1))
    if state.problem.prices_knives:
        if state.problem.instance.is_timed:  # fewer moves in all may still make an early order later
            _enter(state, individual)
        runs = rearranged(layout, individual.population.genes[0], np.random.default_rng(0))
        individual = state.encoder.individual(runs, individual.population.queues[0])
    _enter(state, individual)
    state.evaluations += 1


def enter_by_urgency(state: State, plan: WidthPlan) -> None:
    """Put a width plan on the front with its most pressing cuts first."""
    _enter(state, Subpopulation(plan, by_urgency(state.encoder.layout(plan))))


def _enter(state: State, individual: Subpopulation) -> None:
    state.archive.enter(*individual)
    state.searches.allow_for(state.archive.least_material)
