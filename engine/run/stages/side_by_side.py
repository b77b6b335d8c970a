"""Seeds and islands side by side, against the clock: a last pattern is often saved after a long wait."""

from contextlib import nullcontext
from typing import Any

from slitfront.engine.operators import seconds_of
from slitfront.engine.patterns.seed import SeedJob
from slitfront.engine.run.dispatcher import Stage
from slitfront.engine.run.stages.epochs import Epochs
from slitfront.engine.run.stages.time_share import Throttle, TimeShare
from slitfront.engine.run.stages.width_stages import SEEDS, Seeds
from slitfront.engine.workers.jobs import Job


class SideBySide(Stage):
    """The seeds get a share of the cores' time, or less if the driver has no time for their reports."""

    def __init__(self, islands: Epochs, seeds: Seeds, share: float) -> None:
        self.name, self.deadline, self.islands = islands.name, islands.deadline, islands.islands
        self._islands, self._seeds, self._share = islands, seeds, share
        self._turns, self._throttle = TimeShare(), Throttle(SEEDS.drivers_share)

    def jobs_at_once(self, cores: int) -> int:
        at_once = self._islands.jobs_at_once(cores)
        self.islands = self._islands.islands
        return at_once

    def next_job(self) -> Job | None:
        is_seeds_turn = self._turns.is_due and not self._islands.pace.stalled and self._throttle.lets_pass()
        if is_seeds_turn and (job := self._seeds.next_job()):
            self._turns.start()
            return job
        return self._islands.next_job()

    def absorb(self, job: Any, report: Any) -> None:
        is_seed = isinstance(job, SeedJob)
        with self._throttle.timing() if is_seed else nullcontext():
            (self._seeds if is_seed else self._islands).absorb(job, report)
            while self._seeds.entered:
                self._islands.candidates.appendleft(self._seeds.entered.pop())
        self._turns.note(seconds_of(report.tally), self._share, is_seed)
