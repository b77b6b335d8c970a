"""Handing out the islands' epochs, and taking in what they find."""

import math
from collections import deque

from slitfront.engine.archive.packing import pack, unpack
from slitfront.engine.archive.pareto import covered
from slitfront.engine.islands.island import EpochJob, EpochReport, Snapshot, room_for
from slitfront.engine.islands.migration import TOPOLOGIES
from slitfront.engine.run.budget import DEFAULT_ISLANDS, Pace
from slitfront.engine.run.dispatcher import Stage
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.state import IslandState
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.tuning import tuning


@tuning
class EPOCHS:
    seconds = 4.0  # against the clock: on a long book, the driver must see the front grow to keep time for it
    # With more islands, epochs grow longer, so that the driver gets no more reports than it can take in.
    crowd = 32  # under a work budget, which must not depend on the clock: by the usual length for each so many islands
    reports = 50  # against the clock: until it gets no more than so many in a second


class Epochs(Stage):
    """Each island evolves its plans, and hears from its neighbours. The `candidates` are handed out for them to try."""

    name = "islands"

    def __init__(self, driver: Driver, candidates: list[Individual], pace: Pace) -> None:
        self.state, self.budget, self.deadline, self.pace = driver.state, driver.budget, driver.deadline, pace
        self._idle: deque[int] = deque()
        self.jobs_at_once(driver.team.cores)
        archive = self.state.archive
        self._first = Snapshot(
            pack(archive.sample(room_for(archive, self.state.settings.evolution.population)).individuals)
        )
        self.candidates = deque(
            candidates[sum(each.epoch for each in self.state.islands) :], self.state.settings.patterns.pool
        )

    def jobs_at_once(self, cores: int) -> int:
        """Cores that have come get islands of their own, unless the settings or the budget say how many there are."""
        state, settings = self.state, self.state.settings
        wanted = settings.islands or max(DEFAULT_ISLANDS if self.budget.reproducible else cores, len(settings.island))
        state.islands += [IslandState() for _ in range(wanted - len(state.islands))]
        self._idle.extendleft(reversed(range(self.islands, len(state.islands))))
        self.islands = len(state.islands)
        self._at_once = self.islands if self.budget.reproducible else min(self.islands, cores)
        return self._at_once

    def next_job(self) -> EpochJob | None:
        state, interval = self.state, self.state.settings.migration.interval
        while self._idle and self._generations_left(self._idle[0]) <= 0:
            self._idle.popleft()
        if not self._idle or self.pace.stalled:
            return None
        assert interval
        assert state.reference is not None
        number = self._idle.popleft()
        island, is_timed = state.islands[number], not self.budget.reproducible
        stretch, least = 1 if is_timed else math.ceil(self._at_once / EPOCHS.crowd), self._at_once / EPOCHS.reports
        senders = TOPOLOGIES[state.settings.migration.topology](number, self.islands, island.epoch)
        return EpochJob(
            island=number,
            epoch=island.epoch,
            generations=int(min(self._generations_left(number), interval * stretch)),
            snapshot=island.snapshot or self._first,
            migrants=[state.islands[sender].emigrants for sender in senders if state.islands[sender].emigrants],
            candidate=pack([self.candidates.popleft()] if self.candidates else []),
            reference=state.reference,
            deadline=self.deadline,
            islands=self.islands,
            done=island.generations,
            seconds=(least, max(least, EPOCHS.seconds)) if is_timed else (0, math.inf),
        )

    def absorb(self, job: EpochJob, report: EpochReport) -> None:
        state, archive = self.state, self.state.archive
        state.tally.add(report.tally)
        is_new = not covered(archive.criteria(report.scores), archive.criteria(archive.members.scores)).all()
        if is_new and (makers := archive.enter(unpack(report.found), (job.island,))):
            state.tally.credit(makers)
            self.pace.note_progress()
        generations = state.islands[job.island].generations + report.generations
        state.islands[job.island] = IslandState(job.epoch + 1, generations, report.snapshot, report.emigrants)
        state.evaluations += report.evaluations
        traffic = [*job.migrants, *job.snapshot, job.candidate, *report.snapshot, report.emigrants, report.found]
        told = {
            key: getattr(report, key)
            for key in ("evaluations", "hypervolume", "migrants_sent", "migrants_kept", "node")
        }
        state.progress.append(
            island=job.island,
            epoch=job.epoch,
            seconds=state.stopwatch.seconds,
            generations=generations,
            bytes=sum(map(len, traffic)) + report.scores.nbytes,
            **told,
        )
        self.pace.note_job()
        self._idle.append(job.island)

    def _generations_left(self, island: int) -> float:
        return self.budget.generations - self.state.islands[island].generations
