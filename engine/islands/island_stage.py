"""The second stage of a run: hand out epochs, route the migrants, and merge what the islands find."""

import math
import time
from collections import deque

import numpy as np

from slitfront.engine.archive.batches import unpack
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.dispatcher import Stage
from slitfront.engine.islands.island import EpochJob, EpochReport
from slitfront.engine.islands.migration import TOPOLOGIES
from slitfront.engine.islands.state import IslandState, State
from slitfront.engine.patterns.model import in_cuts
from slitfront.engine.sequencing.exact import exact_front, is_small
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.toolbox import starting_plans
from slitfront.engine.width_plan import WidthPlan

CHOOSING_SHARE, EXACT_SHARE = 0.08, 0.85  # of the time left, at most
CROWD = 64  # epochs grow longer with each so many islands, so that the driver gets no more reports a second
REFERENCE = (2.0, 1.1, 1.1)  # hypervolume is measured from these multiples of the worst starting plans


class IslandStage(Stage):
    name = "islands"

    def __init__(self, state: State) -> None:
        self.state, self.settings = state, state.settings
        self.plans: list[WidthPlan] = []
        self.idle: deque[int] = deque()

    def choose_plans(self, deadline: Deadline) -> None:
        """Pick the width plans, enter their dispatched orders in the front, and settle the small ones exactly."""
        state, given = self.state, self.state.book.given_widths if self.state.job == "sequence" else None
        if state.exact:
            return
        states = self.settings.exact_states // (1 if given else 2 * self.settings.patterns.pool)
        hurry, for_exact = deadline.share(CHOOSING_SHARE), deadline.share(EXACT_SHARE)
        for number, plan in enumerate([given] if given else self._from_pool(hurry)):
            if number and deadline.passed:
                break
            layout = state.book.layout(plan)
            starts = starting_plans(layout)
            if self.settings.evolution.start == "dispatch":
                state.archive.enter(layout, starts)
            if state.reference is None:
                state.reference = np.maximum(layout.points(starts.scores)[:, 3:].max(axis=0) * REFERENCE, 1)
            if is_small(layout, states) and self._settle(layout, for_exact):
                state.exact = bool(given)
            else:
                self.plans.append(plan)

    def populate(self, islands: int) -> None:
        """Found the islands, unless the run has them already."""
        state = self.state
        state.islands += [IslandState() for _ in range(islands - len(state.islands))]
        self.islands = len(state.islands)
        self.idle = deque(range(self.islands))

    def window(self, cores: int) -> int:
        return self.islands if self.settings.counted else cores

    def next_job(self) -> EpochJob | None:
        state = self.state
        interval = self.settings.migration.interval * math.ceil(self.islands / CROWD)
        while self.idle and not self.spent():
            number = self.idle.popleft()
            left = state.generation_target - state.islands[number].generations if self.settings.counted else interval
            if left > 0:
                return self._job(number, min(left, interval))
        return None

    def _job(self, number: int, generations: int) -> EpochJob:
        state, island, plans = self.state, self.state.islands[number], len(self.plans)
        senders = TOPOLOGIES[self.settings.migration.topology](number, self.islands, island.epoch)
        migrants = [state.islands[sender].emigrants for sender in senders if state.islands[sender].emigrants]
        # The islands go round the pool together, one step further on with each round, so that each meets every plan.
        candidate = self.plans[(island.epoch * self.islands + number + island.epoch // plans) % plans]
        assert state.reference is not None
        return EpochJob(
            number, island.epoch, generations, island.snapshot, migrants, candidate, state.reference, self.deadline
        )

    def absorb(self, job: EpochJob, report: EpochReport) -> None:
        state, changes = self.state, self.state.archive.changes
        generations = state.islands[job.island].generations + report.generations
        state.islands[job.island] = IslandState(job.epoch + 1, generations, report.snapshot, report.emigrants)
        state.evaluations += report.evaluations
        state.archive.add(report.points, lambda: unpack(report.found))
        traffic = [*job.migrants, *(job.snapshot or ()), *report.snapshot, report.emigrants, report.found]
        state.progress.append(
            *(job.island, job.epoch, state.clock.seconds, generations, report.evaluations, report.hypervolume),
            *(report.migrants_sent, report.migrants_kept, sum(map(len, traffic)) + report.points.nbytes, report.node),
        )
        self.idle.append(job.island)
        if state.archive.changes > changes:
            self.progress_time = time.monotonic()

    def give_up(self, job: EpochJob) -> None:
        self.idle.append(job.island)

    def _from_pool(self, hurry: Deadline) -> list[WidthPlan]:
        state = self.state

        def wanted(plan: WidthPlan) -> bool:
            return bool((state.book.width_objectives(in_cuts(plan, state.batch)) <= self.settings.limits[:3]).all())

        def promise(plan: WidthPlan) -> tuple[float, ...]:
            if hurry.passed:
                return 1e300, 1e300, 1e300
            return tuple(starting_plans(state.book.layout(in_cuts(plan, state.batch))).scores.min(axis=0))

        return [in_cuts(plan, state.batch) for plan in state.pool.select(self.settings.patterns.pool, wanted, promise)]

    def _settle(self, layout: Layout, deadline: Deadline) -> bool:
        """Search one small plan exactly. Returns whether that finished."""
        state = self.state
        rivals = state.archive.solutions[(state.archive.points[:, :3] <= layout.fixed).all(axis=1)]
        known = np.array([solution.scores for solution in rivals]).reshape(-1, 3)
        found, finished, labels = exact_front(layout, known, self.settings.exact_states, deadline)
        state.archive.enter(layout, found)
        state.evaluations += labels
        return finished and not state.archive.thinned
