"""The stages that find cutting orders: choose the width plans, solve the small ones exactly, and evolve the rest."""

import math
from collections import deque

import numpy as np

from slitfront.engine.archive.packing import unpack
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.strategies import build_toolbox, changes_patterns
from slitfront.engine.islands.island import EpochJob, EpochReport
from slitfront.engine.islands.migration import TOPOLOGIES
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.run.budget import Pace
from slitfront.engine.run.dispatcher import Stage
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.state import IslandState, State
from slitfront.engine.sequencing.dispatch import starting_plans
from slitfront.engine.sequencing.exact import exact_front, is_small
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import SCORES
from slitfront.engine.sequencing.slitters.enumeration import can_be_listed, listed_front
from slitfront.engine.tuning import tuning
from slitfront.engine.workers import kernels
from slitfront.problem.measures import Column

NAME = "islands"


@tuning
class EPOCHS:
    exact_share = (
        0.85  # of the time left, at most, which leaves the islands some time if the exact search does not finish
    )
    epoch_seconds = 4.0  # against the clock: on a long book, the driver must see the front grow to keep time for it
    crowd = 64  # epochs grow longer with each so many islands, so that the driver gets no more reports a second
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
        plans = state.searches.pool().select(settings.patterns.pool, within_limits)
        dearest = state.archive.members.points[:, Column.COST].max()
        starts = [plan for plan in state.starts if state.problem.fixed(plan)[Column.COST] <= dearest]
        plans = list(dict.fromkeys(starts + plans))
        # Each gets half an equal share, since a proof of one plan's front proves nothing of the whole.
        states = settings.exact_states // (2 * settings.patterns.pool)
        open_plans = _open_plans(state, plans, states, driver.deadline)
        can_change = any(changes_patterns(build_toolbox(each, Tally())) for each in settings.evolutions)
        return plans if can_change else open_plans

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


def evolve(driver: Driver, plans: list[WidthPlan], patience: float) -> None:
    """Epochs until the budget is spent, or until the share `patience` of the time has brought no progress."""
    driver.save()
    if not plans or driver.deadline.passed:
        return
    driver.dispatch(_Epochs(driver, plans, Pace(patience * driver.deadline.left)))


def _open_plans(state: State, plans: list[WidthPlan], states: int, deadline: Deadline) -> list[WidthPlan]:
    """Enter each plan's dispatched orders, and solve those with so few states. Returns the plans left to evolve."""
    for_exact = deadline.share(EPOCHS.exact_share)
    left = []
    for plan in plans:
        layout = state.encoder.layout(plan)
        starts = state.tally.timed(Operator.INITIALISATION, starting_plans)(layout)
        if state.settings.evolution.start == "dispatch":
            state.tally.credit(state.archive.enter(plan, starts))
        if state.reference is None:
            worst = starts.scores.max(axis=0) / state.problem.scale
            state.reference = np.maximum(worst * EPOCHS.reference, 1)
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
    points, solutions = archive.members.points[:, problem.width_columns], archive.members.solutions
    rivals = solutions[(points <= problem.fixed(layout.plan)).all(axis=1)]
    known = np.array([solution.individual.scores for solution in rivals]).reshape(-1, SCORES)
    search = state.tally.timed(Operator.EXACT_SEQUENCE, exact_front if problem.slitters == 1 else listed_front)
    found, finished, paths = search(layout, known, state.settings.exact_states, deadline)
    for runs, queue in found:
        state.tally.credit(archive.enter(*state.encoder.individual(runs, queue, Operator.EXACT_SEQUENCE)))
    state.evaluations += paths
    return finished and not archive.thinned


class _Epochs(Stage):
    """Hands out epochs, routes the migrants, and merges what the islands find."""

    name = NAME

    def __init__(self, driver: Driver, plans: list[WidthPlan], pace: Pace) -> None:
        self.state, self.budget, self.deadline = driver.state, driver.budget, driver.deadline
        self.plans, self.pace = plans, pace
        self.idle: deque[int] = deque()
        self.jobs_at_once(driver.team.cores)

    def jobs_at_once(self, cores: int) -> int:
        """Cores that have come get islands of their own, unless the settings or the budget say how many there are."""
        state, settings = self.state, self.state.settings
        wanted = settings.islands or max(self.budget.islands(cores), len(settings.island))
        state.islands += [IslandState() for _ in range(wanted - len(state.islands))]
        self.idle.extendleft(reversed(range(self.islands, len(state.islands))))
        self.islands = len(state.islands)
        return self.budget.epochs_at_once(self.islands, cores)

    def next_job(self) -> EpochJob | None:
        assert self.state.settings.migration.interval
        interval = self.state.settings.migration.interval * math.ceil(self.islands / EPOCHS.crowd)
        while self.idle and not self.pace.stalled:
            number = self.idle.popleft()
            left = self.budget.generations_left(self.state.islands[number].generations)
            if left > 0:
                return self._job(number, int(min(left, interval)))
        return None

    def absorb(self, job: EpochJob, report: EpochReport) -> None:
        state = self.state
        generations = state.islands[job.island].generations + report.generations
        state.islands[job.island] = IslandState(job.epoch + 1, generations, report.snapshot, report.emigrants)
        state.evaluations += report.evaluations
        state.tally.add(report.tally)
        if makers := state.archive.add(report.points, lambda: unpack(report.found)):
            state.tally.credit(makers)
            self.pace.note_progress()
        self.pace.note_job()
        traffic = [*job.migrants, *(job.snapshot or ()), *report.snapshot, report.emigrants, report.found]
        state.progress.append(
            island=job.island,
            epoch=job.epoch,
            seconds=state.stopwatch.seconds,
            generations=generations,
            evaluations=report.evaluations,
            hypervolume=report.hypervolume,
            migrants_sent=report.migrants_sent,
            migrants_kept=report.migrants_kept,
            bytes=sum(map(len, traffic)) + report.points.nbytes,
            node=report.node,
        )
        self.idle.append(job.island)

    def _job(self, number: int, generations: int) -> EpochJob:
        state, island = self.state, self.state.islands[number]
        senders = TOPOLOGIES[state.settings.migration.topology](number, self.islands, island.epoch)
        migrants = [state.islands[sender].emigrants for sender in senders if state.islands[sender].emigrants]
        # The islands go round the pool together, one step further on with each round, so that each meets every plan.
        turn = island.epoch * self.islands + number + island.epoch // len(self.plans)
        candidate = self.plans[turn % len(self.plans)]
        assert state.reference is not None
        return EpochJob(
            island=number,
            epoch=island.epoch,
            generations=generations,
            snapshot=island.snapshot,
            migrants=migrants,
            candidate=candidate,
            reference=state.reference,
            deadline=self.deadline,
            islands=self.islands,
            seconds=math.inf
            if self.budget.reproducible
            else EPOCHS.epoch_seconds * math.ceil(self.islands / EPOCHS.crowd),
        )
