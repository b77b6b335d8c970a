"""The stages that find sequences: choose the starting plans, solve the small ones exactly, and evolve the rest."""

from collections.abc import Iterable

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.strategies import build_toolbox, changes_patterns
from slitfront.engine.model.tables import Score
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.run.budget import SHARES, Pace
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.entering import enter, enter_widths
from slitfront.engine.run.stages.epochs import Epochs
from slitfront.engine.run.stages.punctual_starts import enter_punctual_starts
from slitfront.engine.run.stages.side_by_side import SideBySide
from slitfront.engine.run.stages.width_stages import Seeds
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.dispatch import dispatched
from slitfront.engine.sequencing.enumeration import can_be_listed, listed_front
from slitfront.engine.sequencing.exact import exact_front
from slitfront.engine.sequencing.exact_model import ExactModel
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.sequencing.permutations import GENES, Encoding
from slitfront.engine.sequencing.scoring import from_plan
from slitfront.engine.tuning import tuning
from slitfront.engine.workers import kernels
from slitfront.problem.measures import SEQUENCE_COLUMNS, WIDTH_COLUMNS


@tuning
class OPENING:
    # Hypervolume is measured from these multiples of the worst starting plans. Those split no runs, so the front
    # reaches far beyond them in setup.
    reference = (2.0, 1.1, 1.1)


def choose_from_pool(driver: Driver) -> list[Individual]:
    """The most promising width plans. If they cannot change, those that are sequenced exactly are left out."""
    state, settings, problem = driver.state, driver.state.settings, driver.state.problem
    driver.save()
    driver.load(kernels.ALL)

    def is_within(plan: WidthPlan, limits: np.ndarray) -> bool:
        return all(problem.width_measure(problem.objectives[each], plan) <= limits[each] for each in WIDTH_COLUMNS)

    def choose() -> list[Individual]:
        pool, limits = state.searches.pool(), state.archive.ranker.limits
        for step in pool.steps[1:]:
            enter_widths(state, step)
        plans = state.searches.cheapest_plans() + pool.select(
            settings.patterns.pool, lambda plan: is_within(plan, limits)
        )
        dearest = np.full(len(limits), np.inf)  # with prices, less lateness may yet pay for their material
        dearest[Score.COST] = np.inf if problem.instance.prices else state.archive.members.points[:, Score.COST].max()
        starts = [plan for plan in state.starts if is_within(plan, dearest)]
        entered = filter(None, (enter_widths(state, plan) for plan in dict.fromkeys(starts + plans)))
        # Each gets half an equal share, since a proof of one plan's front proves nothing of the whole.
        tried = _opened(state, entered, settings.exact_states // (2 * settings.patterns.pool), driver.deadline)
        if not any(changes_patterns(build_toolbox(each, Tally())) for each in settings.evolutions):
            return [plan for plan, is_solved in tried.items() if not is_solved]
        if settings.evolution.start == "dispatch" and not state.islands:
            enter_punctual_starts(state, driver.deadline)
        return list(tried)

    return driver.compute(Epochs.name, choose)


def take_given_plan(driver: Driver) -> list[Individual]:
    """The user's plan, unless its front is found exactly."""
    state = driver.state
    driver.save()
    if state.exact or not (given := state.given and from_plan(state.problem, state.given)):
        return []
    driver.load(kernels.FOR_SEQUENCES)
    tried = driver.compute(Epochs.name, lambda: _opened(state, [given], state.settings.exact_states, driver.deadline))
    state.exact = tried[given]
    return [] if state.exact else [given]


def evolve(driver: Driver, plans: list[Individual], patience: float, width_share: float = 0) -> None:
    """Epochs until the budget is spent, or until the share `patience` of the time has brought no progress.

    Against the clock, seeds get `width_share` of the cores' time meanwhile.
    """
    if not plans or driver.deadline.passed:
        return
    driver.save()
    islands = Epochs(driver, plans, Pace(patience * driver.deadline.left))
    if driver.budget.reproducible or not width_share:
        driver.dispatch(islands)
    else:
        seeds = Seeds(driver, driver.deadline)
        seeds.run(SideBySide(islands, seeds, width_share))


def _opened(state: State, plans: Iterable[Individual], states: int, deadline: Deadline) -> dict[Individual, bool]:
    """Enter each plan's dispatched sequences, and solve it if it has so few states. Returns whether each is solved."""
    for_exact, tried = deadline.share(SHARES.vital), {}
    for plan in plans:
        starts = state.tally.timed(Operator.INITIALISATION, dispatched)(state.problem, state.freedom, plan)
        if state.settings.evolution.start == "dispatch":
            enter(state, starts)
        if state.reference is None:
            worst = np.max([each.scores[SEQUENCE_COLUMNS] for each in (plan, *starts)], axis=0)
            state.reference = np.maximum(worst * OPENING.reference, 1)
        tried[plan] = (
            bool(states) and plan.runs["cuts"].sum() <= GENES and _solves_exactly(state, plan, states, for_exact)
        )
        if deadline.passed:
            break
    return tried


def _solves_exactly(state: State, plan: Individual, states: int, deadline: Deadline) -> bool:
    problem, scores, keeps_owners = state.problem, state.archive.members.scores, not state.freedom.owners
    known = scores[(scores[:, WIDTH_COLUMNS] <= plan.scores[WIDTH_COLUMNS]).all(axis=1)][:, SEQUENCE_COLUMNS]
    if problem.slitters == 1 and (model := ExactModel(problem, plan, keeps_owners)).is_small(states):
        search = state.tally.timed(Operator.EXACT_SEQUENCE, exact_front)
        found, is_finished, paths = search(model, known, state.settings.exact_states, deadline)
    elif problem.slitters > 1 and can_be_listed(encoding := Encoding(problem, plan, keeps_owners), states):
        found, is_finished, paths = state.tally.timed(Operator.EXACT_SEQUENCE, listed_front)(encoding, known, deadline)
    else:
        return False
    enter(state, found)
    state.evaluations += paths
    return is_finished and not state.archive.thinned
