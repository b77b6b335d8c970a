"""Seeds and islands side by side, against the clock. Each gets cores by what it has lately earned."""

from contextlib import nullcontext
from typing import Any

from slitfront.engine.operators import seconds_of
from slitfront.engine.patterns.seed import SeedJob
from slitfront.engine.run.dispatcher import Stage
from slitfront.engine.run.stages.earnings import Earnings, Turns
from slitfront.engine.run.stages.epochs import IslandStage
from slitfront.engine.run.stages.width_stages import Seeds
from slitfront.engine.run.throttle import Throttle
from slitfront.engine.tuning import tuning
from slitfront.engine.workers.jobs import Job


@tuning
class SHARING:
    # A gain is a report that moves a front. That of a seed saves a cut or a pattern in every plan that is built on it,
    # while most of the islands' are small steps.
    seed_gain = 3
    least_share = 0.1  # of the time, for the seeds: a last pattern is often saved after a long wait
    drivers_share = 0.08  # of its time, for the seeds' reports. On a large cluster, that is what limits the seeds


class SideBySide(Stage):
    def __init__(self, islands: IslandStage, seeds: Seeds, most_share: float) -> None:
        self.name, self.deadline, self.islands = islands.name, islands.deadline, islands.islands
        self._islands, self._seeds, self._most_share = islands, seeds, most_share
        self._of_islands = Earnings()
        self._of_seeds = Earnings()
        self._turns = Turns()
        self._throttle = Throttle(SHARING.drivers_share)

    @property
    def seeds_share(self) -> float:
        rate = SHARING.seed_gain * self._of_seeds.rate
        return min(max(rate / max(rate + self._of_islands.rate, 1e-12), SHARING.least_share), self._most_share)

    def jobs_at_once(self, cores: int) -> int:
        at_once = self._islands.jobs_at_once(cores)
        self.islands = self._islands.islands
        return at_once

    def next_job(self) -> Job | None:
        is_seeds_turn = self._turns.is_due and not self._islands.is_over and self._throttle.lets_pass()
        if is_seeds_turn and (job := self._seeds.next_job()):
            self._turns.start()
            return job
        return self._islands.next_job()

    def absorb(self, job: Any, report: Any) -> None:
        is_seed = isinstance(job, SeedJob)
        seconds = seconds_of(report.tally)
        stage, earnings = (self._seeds, self._of_seeds) if is_seed else (self._islands, self._of_islands)
        before = stage.pace.gains
        with self._throttle.timing() if is_seed else nullcontext():
            stage.absorb(job, report)
            while self._seeds.entered:
                self._islands.welcome(self._seeds.entered.pop())
        earnings.note(seconds, stage.pace.gains - before)
        self._turns.note(seconds, self.seeds_share, is_seed)
