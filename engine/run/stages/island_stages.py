"""The stages that find sequences: choose the width plans, solve the small ones exactly, and evolve the rest."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.strategies import build_toolbox, changes_patterns
from slitfront.engine.islands.dividing import is_big
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.run.budget import Pace
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.entering import enter, enter_by_urgency
from slitfront.engine.run.stages.epochs import Epochs, IslandStage
from slitfront.engine.run.stages.punctual_starts import enter_punctual_starts
from slitfront.engine.run.stages.side_by_side import SideBySide
from slitfront.engine.run.stages.sweeps import Sweeps
from slitfront.engine.run.stages.width_stages import Seeds
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.dispatch import starting_plans
from slitfront.engine.sequencing.exact import exact_front, is_small
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import SCORES
from slitfront.engine.sequencing.slitters.enumeration import can_be_listed, listed_front
from slitfront.engine.tuning import tuning
from slitfront.engine.workers import kernels
from slitfront.problem.measures import Column

NAME = IslandStage.name


@tuning
class OPENING:
    exact_share = 0.85  # of the time left, at most, which leaves the islands some if the exact search does not finish
    # Hypervolume is measured from these multiples of the worst starting plans. Those split no runs, so the front
    # reaches far beyond them in setup.
    reference = (2.0, 1.1, 1.1)


def choose_from_pool(driver: Driver) -> list[WidthPlan]:
    """The most promising width plans. If they cannot change, those that are sequenced exactly are left out."""
    state, settings = driver.state, driver.state.settings
    driver.save()
    driver.load(kernels.ALL)

    def within_limits(plan: WidthPlan) -> bool:
        return bool((state.problem.fixed(plan) <= state.archive.ranker.limits[state.problem.width_columns]).all())

    def choose() -> list[WidthPlan]:
        pool = state.searches.pool()
        for step in pool.steps[1:]:
            enter(state, step)
        plans = state.searches.cheapest_plans() + pool.select(settings.patterns.pool, within_limits)
        dearest = state.archive.members.points[:, Column.COST].max()
        dearest = np.inf if state.problem.rates else dearest  # less lateness may yet pay for their material
        starts = [plan for plan in state.starts if state.problem.fixed(plan)[Column.COST] <= dearest]
        plans = list(dict.fromkeys(starts + plans))
        # Each gets half an equal share, since a proof of one plan's front proves nothing of the whole.
        states = settings.exact_states // (2 * settings.patterns.pool)
        open_plans = _open_plans(state, plans, states, driver.deadline)
        if not any(_change_patterns(state)):
            return open_plans
        if settings.evolution.start == "dispatch" and not state.islands:
            enter_punctual_starts(state, driver.deadline)
        return plans

    return driver.compute(NAME, choose)


def take_given_plan(driver: Driver) -> list[WidthPlan]:
    """The user's width plan, unless its front is found exactly."""
    state, given = driver.state, driver.state.encoder.given_widths
    driver.save()
    if state.exact or not given:
        return []
    driver.load(kernels.FOR_ORDERS)
    plans = driver.compute(NAME, lambda: _open_plans(state, [given], state.settings.exact_states, driver.deadline))
    state.exact = not plans
    return plans


def evolve(driver: Driver, plans: list[WidthPlan], patience: float, width_share: float = 0) -> None:
    """Epochs until the budget is spent, or until the share `patience` of the time has brought no progress.

    Against the clock, seeds may take up to `width_share` of the cores' time meanwhile.
    """
    if not plans or driver.deadline.passed:
        return
    driver.save()
    pace = Pace(patience * driver.deadline.left)
    islands = Sweeps(driver, pace) if works_on_parts(driver.state) else Epochs(driver, plans, pace)
    if driver.budget.reproducible or not width_share:
        driver.dispatch(islands)
    else:
        seeds = Seeds(driver, driver.deadline)
        seeds.run(SideBySide(islands, seeds, width_share))


def works_on_parts(state: State) -> bool:
    """Whether the islands improve parts of plans, which takes migrants and patterns that may change."""
    has_migrants = state.settings.migration.topology != "none"
    return is_big(state.problem.instance) and has_migrants and not state.encoder.given and all(_change_patterns(state))


def _change_patterns(state: State) -> list[bool]:
    """For each kind of island, whether it does."""
    return [changes_patterns(build_toolbox(each, Tally())) for each in state.settings.evolutions]


def _open_plans(state: State, plans: list[WidthPlan], states: int, deadline: Deadline) -> list[WidthPlan]:
    """Enter each plan's dispatched orders, and solve those with so few states. Returns the plans left to evolve."""
    for_exact = deadline.share(OPENING.exact_share)
    left = []
    for plan in plans:
        layout = state.encoder.layout(plan)
        starts = state.tally.timed(Operator.INITIALISATION, starting_plans)(layout)
        if state.settings.evolution.start == "dispatch":
            state.tally.credit(state.archive.enter(plan, starts))
            enter_by_urgency(state, plan)
        if state.reference is None:
            worst = starts.scores.max(axis=0) / state.problem.scale
            state.reference = np.maximum(worst * OPENING.reference, 1)
        if not (
            (is_small if state.problem.slitters == 1 else can_be_listed)(layout, states)
            and _solve_exactly(state, layout, for_exact)
        ):
            left.append(plan)
        if deadline.passed:
            break
    return left


def _solve_exactly(state: State, layout: Layout, deadline: Deadline) -> bool:
    """Returns whether the search finished."""
    archive, problem = state.archive, state.problem
    points = archive.members.points[:, problem.width_columns]
    solutions = archive.members.solutions
    rivals = solutions[(points <= problem.fixed(layout.plan)).all(axis=1)]
    known = np.array([solution.individual.scores for solution in rivals]).reshape(-1, SCORES)
    search = state.tally.timed(Operator.EXACT_SEQUENCE, exact_front if problem.slitters == 1 else listed_front)
    found, finished, paths = search(layout, known, state.settings.exact_states, deadline)
    for runs, queue in found:
        state.tally.credit(archive.enter(*state.encoder.individual(runs, queue, Operator.EXACT_SEQUENCE)))
    state.evaluations += paths
    return finished and not archive.thinned
