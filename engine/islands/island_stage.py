"""The second stage of a run: hand out epochs, route the migrants, and merge what the islands find."""

import time
from collections import deque

import numpy as np

from slitfront.engine.archive.batches import Batch, unpack
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.island import EpochJob, EpochReport
from slitfront.engine.islands.migration import TOPOLOGIES
from slitfront.engine.islands.state import IslandState, State
from slitfront.engine.patterns.model import in_cuts
from slitfront.engine.sequencing.exact import exact_front, is_small
from slitfront.engine.sequencing.toolbox import starting_plans
from slitfront.engine.width_plan import WidthPlan

EXACT_SHARE = 0.7  # of the time left, at most


class IslandStage:
    """`patience` is the time without a change to the front after which the stage ends; it may be infinite."""

    name = "islands"

    def __init__(self, state: State, deadline: Deadline, patience: float) -> None:
        self.state, self.deadline, self.patience = state, deadline, patience
        self.settings = state.settings
        self.plans: list[WidthPlan] = []
        self.idle: deque[int] = deque()

    def choose_plans(self) -> None:
        """Pick the width plans, enter their dispatched orders in the front, and settle the small ones exactly."""
        state, exact_deadline = self.state, self.deadline.share(EXACT_SHARE)
        given = state.book.given_widths if state.job == "sequence" else None
        for plan in [given] if given else self._from_pool():
            layout = state.book.layout(plan)
            starts = starting_plans(layout)
            if self.settings.evolution.start == "dispatch":
                state.archive.add(layout.points(starts.scores), lambda: [Batch(plan, starts)])  # noqa: B023
            if state.reference is None:
                state.reference = np.maximum(layout.points(starts.scores)[:, 3:].max(axis=0) * [2, 1.1, 1.1], 1)
            if (
                state.exact
                or not is_small(layout, self.settings.exact_states)
                or not self._settle(plan, exact_deadline)
            ):
                self.plans.append(plan)
            elif given:
                state.exact = True
            if self.deadline.passed:
                break
        self.plans = [] if state.exact else self.plans

    def populate(self, islands: int) -> None:
        """Found the islands, unless the run has them already."""
        state = self.state
        state.islands += [IslandState() for _ in range(islands - len(state.islands))]
        self.idle = deque(range(len(state.islands)))
        self.began = self.progress_time = time.monotonic()

    def window(self, cores: int) -> int:
        """How many epochs are out at once. Under a work budget that must not depend on the cores."""
        return len(self.state.islands) if self.settings.counted else cores

    def next_job(self) -> EpochJob | None:
        state, migration = self.state, self.settings.migration
        while self.idle and not self._stalled():
            number = self.idle.popleft()
            island, islands = state.islands[number], len(state.islands)
            left = state.generation_target - island.generations if self.settings.counted else migration.interval
            if left > 0:
                senders = TOPOLOGIES[migration.topology](number, islands, island.epoch)
                migrants = [state.islands[sender].emigrants for sender in senders if state.islands[sender].emigrants]
                candidate = self.plans[
                    (island.epoch * islands + number + island.epoch // len(self.plans)) % len(self.plans)
                ]
                assert state.reference is not None
                work = island.epoch, min(left, migration.interval), island.snapshot, migrants, candidate
                return EpochJob(number, *work, state.reference, self.deadline)
        return None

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

    def _stalled(self) -> bool:
        return time.monotonic() - self.progress_time > max(self.patience, self.progress_time - self.began)

    def _from_pool(self) -> list[WidthPlan]:
        state, hurry = self.state, self.deadline.share(0.08)

        def wanted(plan: WidthPlan) -> bool:
            return bool((state.book.width_objectives(in_cuts(plan, state.batch)) <= self.settings.limits[:3]).all())

        def promise(plan: WidthPlan) -> tuple[float, ...]:
            if hurry.passed:
                return 1e300, 1e300, 1e300
            return tuple(starting_plans(state.book.layout(in_cuts(plan, state.batch))).scores.min(axis=0))

        return [in_cuts(plan, state.batch) for plan in state.pool.select(self.settings.patterns.pool, wanted, promise)]

    def _settle(self, plan: WidthPlan, deadline: Deadline) -> bool:
        """Search one small plan exactly. Returns whether that finished."""
        state = self.state
        layout = state.book.layout(plan)
        rivals = state.archive.solutions[(state.archive.points[:, :3] <= layout.fixed).all(axis=1)]
        known = np.array([solution.scores for solution in rivals]).reshape(-1, 3)
        found, finished, labels = exact_front(layout, known, self.settings.exact_states, deadline)
        state.archive.add(layout.points(found.scores), lambda: [Batch(plan, found)])
        state.evaluations += labels
        return finished and not state.archive.thinned
