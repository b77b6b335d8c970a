"""The islands' stage for a big book, in *sweeps*.

A sweep takes one elite of the front toward one bearing. One job divides the elite into parts, islands improve those,
and a last job crosses the elite with the migrants that they send back. The driver opens nothing but the children.
There are as many sweeps under way as it takes to keep the islands busy.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import moocore

from slitfront.engine.archive.packing import unpack
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.crossing import Child, CrossingJob, CrossingReport, Offer
from slitfront.engine.islands.dividing import DivisionJob, DivisionReport
from slitfront.engine.islands.part_epoch import PART, PartJob, PartReport
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import seconds_of
from slitfront.engine.run.budget import Pace
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.entering import enter_by_urgency
from slitfront.engine.run.stages.bearings import Navigator
from slitfront.engine.run.stages.epochs import IslandStage
from slitfront.engine.tuning import tuning
from slitfront.engine.workers.jobs import Job
from slitfront.problem.measures import SEQUENCE_COLUMNS


@tuning
class SWEEPS:
    places = 12  # sweeps at once, about the distinct places of a front; more islands than that double up on parts
    # The first sweeps all mend the same faults of the start, wherever they are headed. So that a work budget is not
    # spent on that many times over, each sweep that has ended lets so many more be under way.
    slow_start = 0.25
    # The share of the islands that end their epochs while a division is made, and then need a part. Against the clock
    # it is measured.
    ahead = 0.2
    least = 4  # sweeps that are to fit into the time that is left, even if their epochs must be cut short for that
    shortest_epoch = 0.1  # seconds; below that, setting a part up takes most of it
    crossing_time = 4  # times that of a division, kept for the last crossings, which lay out more plans


@dataclass
class _Sweep:
    job: DivisionJob
    division: DivisionReport | None = None
    waiting: deque[int] = field(default_factory=deque)  # parts, for an island
    out: int = 0  # epochs
    done: list[tuple[PartJob, PartReport]] = field(default_factory=list)


class Sweeps(IslandStage):
    def __init__(self, driver: Driver, pace: Pace) -> None:
        super().__init__(driver, pace)
        self.navigator = Navigator(self.state)
        self.orders = len(self.state.problem.instance.orders)
        self.open: dict[int, _Sweep] = {}  # that are not yet being crossed, by their numbers, the oldest first
        self.division_seconds = 0.0  # of the last
        self.hypervolume = self._hypervolume()

    @property
    def last_epoch(self) -> Deadline:
        return self.deadline.before(SWEEPS.crossing_time * self.division_seconds + SWEEPS.shortest_epoch)

    @property
    def is_over(self) -> bool:
        return super().is_over or self.last_epoch.passed

    def welcome(self, plan: WidthPlan) -> None:
        enter_by_urgency(self.state, plan)

    def next_job(self) -> Job | None:
        """What is nearest to its end comes first."""
        has_island = self.has_idle_island()
        no_more_epochs = self.is_over or not (has_island or any(sweep.out for sweep in self.open.values()))
        for sweep in list(self.open.values()):
            is_done = sweep.division and not sweep.out and (no_more_epochs or not sweep.waiting)
            if is_done and (job := self._crossing(sweep)):
                return job
        if not has_island:
            return None
        waiting = [sweep for sweep in self.open.values() if sweep.waiting]
        if self._needs_parts(waiting) and not self._is_too_early():
            return self._division()
        return self._epoch(waiting[0]) if waiting else None

    def absorb(self, job: Any, report: Any) -> None:
        self.state.tally.add(report.tally)
        if isinstance(job, DivisionJob):
            self._absorb_division(self.open[job.sweep], report)
        elif isinstance(job, PartJob):
            self._absorb_epoch(job, report)
        else:
            self._absorb_children(job, report)

    def _copies(self, parts: int) -> int:
        """How many islands try each of so many parts."""
        return max(self.at_once // (SWEEPS.places * parts), 1)

    def _needs_parts(self, waiting: list[_Sweep]) -> bool:
        """For the islands that are idle, or soon will be."""
        dividing = (math.ceil(self.orders / sweep.job.orders) for sweep in self.open.values() if not sweep.division)
        epochs = sum(parts * self._copies(parts) for parts in dividing) + sum(len(sweep.waiting) for sweep in waiting)
        return epochs < int(self._share_ahead * self.at_once) + (0 if waiting else len(self.idle))

    @property
    def _share_ahead(self) -> float:
        if self.budget.reproducible or not (epoch_seconds := self.epoch_seconds):
            return SWEEPS.ahead
        return min(self.division_seconds / epoch_seconds, 1)

    def _is_too_early(self) -> bool:
        """For one more sweep. Against the clock it never is, since an idle core would save nothing."""
        under_way = len(self.navigator.under_way)
        return self.budget.reproducible and under_way > SWEEPS.slow_start * (self.state.sweeps - under_way)

    def _division(self) -> DivisionJob:
        job = self.navigator.next_division(self.at_once)
        self.open[job.sweep] = _Sweep(job)
        return job

    def _absorb_division(self, sweep: _Sweep, report: DivisionReport) -> None:
        sweep.division, sweep.waiting = report, deque(report.longest_first * self._copies(len(report.assignments)))
        self.division_seconds = seconds_of(report.tally)

    def _epoch(self, sweep: _Sweep) -> PartJob:
        assert sweep.division
        island = self.idle.popleft()
        part = sweep.waiting.popleft()
        deadline = self.last_epoch
        if self.budget.reproducible:
            generations, least_seconds = self.stretched_generations(island), 0.0
        else:
            # A sweep waits for its slowest part. So the clock stretches its epochs, which then all end together.
            generations, least_seconds = self.interval, self.epoch_seconds - self.usual_seconds
            turns = len(sweep.division.assignments) / self.at_once  # of each core, in this sweep
            deadline = deadline.at_most(max(deadline.left / SWEEPS.least / turns, SWEEPS.shortest_epoch))
        sweep.out += 1
        epoch = self.state.islands[island].epoch
        assignment = sweep.division.assignments[part]
        return PartJob(island, epoch, generations, sweep.job.sweep, part, assignment, deadline, least_seconds)

    def _absorb_epoch(self, job: PartJob, report: PartReport) -> None:
        sweep, before = self.open[job.sweep], self.state.islands[job.island]
        sweep.out -= 1
        sweep.done.append((job, report))
        self.end_epoch(
            job.island,
            before._replace(epoch=job.epoch + 1, generations=before.generations + report.generations),
            seconds_of(report.tally),
            evaluations=report.evaluations,
            hypervolume=self.hypervolume,
            migrants_sent=sum(gain > (0, 0) for gain in report.gains),
            migrants_kept=report.spans_taken,
            bytes=job.assignment.size + report.migrants.size,
            node=report.node,
        )

    def _crossing(self, sweep: _Sweep) -> CrossingJob | None:
        """None if no island has gained anything."""
        assert sweep.division
        job = sweep.job
        offers = [self._offers(sweep, leaning) for leaning in range(len(PART.leanings))]
        del self.open[job.sweep]
        if not any(offers):
            self.navigator.note(job.sweep, [])
            return None
        return CrossingJob(job.sweep, sweep.division.spans, job.point, job.bearing, offers)

    def _offers(self, sweep: _Sweep, leaning: int) -> list[Offer]:
        """The best for each part that has gained. Without crossing, a child gets only the very best."""
        best: dict[int, Offer] = {}
        for job, report in sorted(sweep.done, key=lambda each: each[1].gains[leaning], reverse=True):
            if (gain := report.gains[leaning]) > (0, 0) and job.number not in best:
                best[job.number] = Offer(job.number, job.island, gain.weighted, report.migrants)
        crosses = any(each.plan_crossover_rate for each in self.state.settings.evolutions)
        return list(best.values())[: None if crosses else 1]

    def _absorb_children(self, job: CrossingJob, report: CrossingReport) -> None:
        parts = max(map(len, job.offers))
        self.credit([maker for child in report.children for maker in self._enter(child)], parts)
        self.hypervolume = self._hypervolume()
        self.navigator.note(job.sweep, report.children)

    def _enter(self, child: Child) -> list[int]:
        return self.state.archive.add(child.point[None], lambda: unpack(child.packed), child.islands)

    def _hypervolume(self) -> float:
        """Of the whole front, since these islands keep none of their own."""
        assert self.state.reference is not None
        return float(
            moocore.hypervolume(self.state.archive.members.points[:, SEQUENCE_COLUMNS] / self.state.reference, ref=1.0)
        )
