"""Handing out the islands' epochs, and taking in what they find."""

import math
import time
from collections import deque
from typing import Any

import numpy as np

from slitfront.engine.archive.packing import unpack
from slitfront.engine.islands.island import EpochJob, EpochReport, Snapshot
from slitfront.engine.islands.migration import TOPOLOGIES
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import seconds_of
from slitfront.engine.run.budget import Pace
from slitfront.engine.run.dispatcher import Stage
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.stages.punctual_starts import punctual_starts
from slitfront.engine.run.state import IslandState
from slitfront.engine.tuning import tuning


@tuning
class EPOCHS:
    seconds = 4.0  # against the clock: on a long book, the driver must see the front grow to keep time for it
    # With more islands, epochs grow longer, so that the driver gets no more reports than it can take in.
    crowd = 32  # under a work budget, which must not depend on the clock: by the usual length for each so many islands
    drivers_share = 0.35  # against the clock: until all its work takes so much of a core, which leaves room for peaks
    leeway = 0.35  # of a core on top of that while epochs are still short, since longer ones delay every sweep
    passing_on = 0.0013  # seconds for a job and its report between the driver and Ray, which the driver cannot time
    warm_up = 1_000  # epochs over which the driver's first time is spread, since most of that is spent only once
    memory = 0.3  # the weight of one epoch of every island in the running mean of a generation's time


class IslandStage(Stage):
    """Keeps count of the islands, and of which are idle."""

    name = "islands"

    def __init__(self, driver: Driver, pace: Pace) -> None:
        self.state, self.budget, self.deadline, self.pace = driver.state, driver.budget, driver.deadline, pace
        self.idle: deque[int] = deque()
        self.jobs_at_once(driver.team.cores)
        self._generation_seconds, self._epochs = 0.0, 0
        self._began = time.thread_time()  # of the driver

    def jobs_at_once(self, cores: int) -> int:
        """Cores that have come get islands of their own, unless the settings or the budget say how many there are."""
        state, settings = self.state, self.state.settings
        wanted = settings.islands or max(self.budget.islands(cores), len(settings.island))
        state.islands += [IslandState() for _ in range(wanted - len(state.islands))]
        self.idle.extendleft(reversed(range(self.islands, len(state.islands))))
        self.islands = len(state.islands)
        self.at_once = self.budget.epochs_at_once(self.islands, cores)
        return self.at_once

    @property
    def stretch(self) -> float:
        """How many times as long as usual an epoch is."""
        if self.budget.reproducible:
            return math.ceil(self.at_once / EPOCHS.crowd)
        if not self.usual_seconds:
            return 1
        epochs_a_second = self.at_once / self.usual_seconds
        drivers_seconds = (time.thread_time() - self._began) / max(self._epochs, EPOCHS.warm_up)  # for an epoch
        load = epochs_a_second * (EPOCHS.passing_on + drivers_seconds)  # in cores, if no epoch were stretched
        return max((load - EPOCHS.leeway) / EPOCHS.drivers_share, 1)

    @property
    def epoch_seconds(self) -> float:
        """Of a usual one as it is now stretched."""
        return self.usual_seconds * self.stretch

    @property
    def usual_seconds(self) -> float:
        """Of an epoch that is not stretched; 0 until the first has ended."""
        return self.interval * self._generation_seconds

    @property
    def interval(self) -> int:
        assert self.state.settings.migration.interval
        return self.state.settings.migration.interval

    @property
    def is_over(self) -> bool:
        """Whether it would start no more epochs, even with generations left."""
        return self.pace.stalled

    def welcome(self, plan: WidthPlan) -> None:
        """A width plan that the seeds have just put on the front."""

    def generations_left(self, island: int) -> float:
        return self.budget.generations_left(self.state.islands[island].generations)

    def has_idle_island(self) -> bool:
        """One with generations left, which is then the first of `idle`."""
        while self.idle and self.generations_left(self.idle[0]) <= 0:
            self.idle.popleft()
        return bool(self.idle) and not self.is_over

    def stretched_generations(self, island: int) -> int:
        """Of its next epoch."""
        return int(min(self.generations_left(island), self.interval * self.stretch))

    def end_epoch(self, island: int, after: IslandState, seconds: float, **row: Any) -> None:
        """Log it, and let the island wait for its next."""
        state = self.state
        self._note_time(seconds / max(after.generations - state.islands[island].generations, 1))
        state.islands[island] = after
        state.evaluations += row["evaluations"]
        state.progress.append(
            island=island, epoch=after.epoch - 1, seconds=state.stopwatch.seconds, generations=after.generations, **row
        )
        self.pace.note_job()
        self.idle.append(island)

    def _note_time(self, generation_seconds: float) -> None:
        self._epochs += 1
        weight = max(1 / self._epochs, EPOCHS.memory / self.at_once)
        self._generation_seconds += weight * (generation_seconds - self._generation_seconds)

    def credit(self, makers: list[int], epochs: int = 1) -> None:
        """For plans that have come on the front, with the gains of so many epochs."""
        if makers:
            self.state.tally.credit(makers)
            self.pace.note_progress(epochs)


class Epochs(IslandStage):
    """Each island evolves whole plans, and hears from its neighbours."""

    def __init__(self, driver: Driver, plans: list[WidthPlan], pace: Pace) -> None:
        super().__init__(driver, pace)
        self.plans = plans
        starts = punctual_starts(self.state)
        objectives = self.state.problem.objectives
        self.first_snapshot = Snapshot.of(starts, np.zeros((0, len(objectives))), objectives) if starts else None

    def welcome(self, plan: WidthPlan) -> None:
        """It takes the place of the pool's oldest."""
        self.plans = [*self.plans[len(self.plans) >= self.state.settings.patterns.pool :], plan]

    def next_job(self) -> EpochJob | None:
        if not self.has_idle_island():
            return None
        state = self.state
        number = self.idle.popleft()
        island = state.islands[number]
        senders = TOPOLOGIES[state.settings.migration.topology](number, self.islands, island.epoch)
        # The islands go round the pool together, one step further on with each round, so that each meets every plan.
        turn = island.epoch * self.islands + number + island.epoch // len(self.plans)
        assert state.reference is not None
        return EpochJob(
            island=number,
            epoch=island.epoch,
            generations=self.stretched_generations(number),
            snapshot=island.snapshot or self.first_snapshot,
            migrants=[state.islands[sender].emigrants for sender in senders if state.islands[sender].emigrants],
            candidate=self.plans[turn % len(self.plans)],
            reference=state.reference,
            deadline=self.deadline,
            islands=self.islands,
            seconds=math.inf if self.budget.reproducible else EPOCHS.seconds * self.stretch,
        )

    def absorb(self, job: EpochJob, report: EpochReport) -> None:
        state = self.state
        state.tally.add(report.tally)
        self.credit(state.archive.add(report.points, lambda: unpack(report.found), (job.island,)))
        generations = state.islands[job.island].generations + report.generations
        traffic = [*job.migrants, *(job.snapshot or ()), *report.snapshot, report.emigrants, report.found]
        self.end_epoch(
            job.island,
            IslandState(job.epoch + 1, generations, report.snapshot, report.emigrants),
            seconds_of(report.tally),
            evaluations=report.evaluations,
            hypervolume=report.hypervolume,
            migrants_sent=report.migrants_sent,
            migrants_kept=report.migrants_kept,
            bytes=sum(map(len, traffic)) + report.points.nbytes,
            node=report.node,
        )
