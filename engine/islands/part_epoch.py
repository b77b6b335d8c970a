"""An island's epoch on one part of an elite. It works on nothing else, so its cost follows the part, not the book."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.colonies import Colonies
from slitfront.engine.evolution.compass import Bearing
from slitfront.engine.evolution.generations import breed
from slitfront.engine.evolution.goals import Goals
from slitfront.engine.islands.island import new_habitat
from slitfront.engine.model.parts import PartProblem, PlanPart
from slitfront.engine.model.problem import Problem
from slitfront.engine.operators import Operator
from slitfront.engine.parcel import Parcel
from slitfront.engine.patterns.subproblems import Subproblem, within
from slitfront.engine.rng import Stream, stream
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.spans import Chronicle, Span
from slitfront.engine.settings import Settings
from slitfront.engine.tuning import tuning
from slitfront.problem.measures import Column
from slitfront.problem.preference import Allowance


@tuning
class PART:
    # An anneal passes plans that suit other bearings too. So there is a child for each of these, with the best that was
    # found for it in each part. Each is a factor on the weight of completion, and a change to the cap on stacks.
    leanings = ((1, 0), (0.3, 0), (3, 0), (0.05, 0), (20, 0), (1, -1), (1, np.inf))


class Assignment(NamedTuple):
    """All that an island needs to know of a part."""

    part: PlanPart
    spans: list[Span]  # the elite's; and then those of other elites that make the same rolls for the same orders
    room: Bearing  # whose limits and cost say how much the part may add, but for those on stacks
    is_for_a_record: bool
    doublings: int


class PartJob(NamedTuple):
    island: int
    epoch: int
    generations: int
    sweep: int
    number: int  # of the part
    assignment: Parcel[Assignment]
    deadline: Deadline
    least_seconds: float = 0.0  # for which it goes on, though its generations are done


class Migrant(NamedTuple):
    """A part as an island has changed it."""

    span: Span
    makers: int


class Gain(NamedTuple):
    excess: float  # toward the cap and the limits, which comes first
    weighted: float


class PartReport(NamedTuple):
    migrants: Parcel[list[Migrant | None]]  # by leaning; None if the elite's part was not bettered
    gains: list[Gain]  # likewise
    generations: int
    spans_taken: int  # from other elites
    evaluations: int
    tally: list[dict[str, Any]]
    node: str = "local"


class PartIsland:
    def __init__(self, whole: Problem, subproblems: Sequence[Subproblem], settings: Settings, job: PartJob) -> None:
        self.job = job
        part, self.spans, self.room, self.is_for_a_record, self.doublings = job.assignment.open()
        self.encoder = Encoder(problem := PartProblem(whole, part))
        generator = stream(settings.seed, Stream.EPOCH, job.island, job.epoch)
        self.habitat = new_habitat(
            self.encoder, within(problem, subproblems), settings, job.island, generator, job.deadline
        )
        self.habitat.allowance = Allowance(self.room.most_cost)
        self.colonies = Colonies(self.habitat)

    def epoch(self) -> PartReport:
        own = self.spans[0].individual(self.encoder)
        start = own and self.colonies.admit(*own).points[0]
        if start is None or (self.is_for_a_record and start[Column.STACKS] <= self.room.cap):
            nothing = [Gain(0, 0)] * len(PART.leanings)
            return PartReport(Parcel([None] * len(nothing)), nothing, 1, 0, 0, [])
        bearing = self._bearing(start)
        taken = self.habitat.tally.timed(Operator.MIGRATION, self._admit)(self.spans[1:]) if self.spans[1:] else 0
        generations = self._evolve(bearing)
        return self._report(bearing, start, generations, taken)

    def _bearing(self, start: Floats) -> Bearing:
        limits = start + self.room.limits
        limits[Column.STACKS] = self.room.limits[Column.STACKS]
        return self.room._replace(limits=limits, most_cost=start[Column.COST] + self.room.most_cost)

    def _admit(self, spans: list[Span]) -> int:
        """Returns how many obey the part's rules and supplies."""
        found = (span.individual(self.encoder, Operator.MIGRATION) for span in spans)
        welcome = [each for each in found if each and self.encoder.problem.model.accepts(each.plan)]
        for individual in welcome:
            self.colonies.admit(*individual)
        return len(welcome)

    def _evolve(self, bearing: Bearing) -> int:
        """Returns the generations done. An anneal counts as many as its length."""
        colonies, job = self.colonies, self.job
        long_enough = Deadline(job.least_seconds)
        most = self.encoder.problem.model.most
        widths = max(int(np.count_nonzero(most[each.widths])) for each in self.habitat.subproblems)
        done = 0
        while (done < job.generations or not long_enough.passed) and not job.deadline.passed:
            front = colonies.front()
            goals = Goals(next(iter(colonies)).layout, colonies.points[front], self.habitat.generator)
            length = min(2**self.doublings, job.generations - done % job.generations)
            breed(colonies, front, *goals.refinement(bearing, length, widths))
            done += length
        return done

    def _report(self, bearing: Bearing, start: Floats, generations: int, taken: int) -> PartReport:
        colonies = self.colonies
        points = self.colonies.points
        migrants = list[Migrant | None]()
        gains = []
        migrant = cache(self._migrant)
        for factor, more_stacks in PART.leanings:
            weights = bearing.weights.copy()
            weights[Column.COMPLETION] *= factor
            leaning = bearing._replace(weights=weights, cap=bearing.cap + more_stacks)
            best = int(leaning.ranking(points)[0])
            before, after = leaning.excess(np.array([start, points[best]])).tolist()
            gains.append(Gain(before - after, float((start - points[best]) @ weights)))
            migrants.append(migrant(best) if gains[-1] > (0, 0) else None)
        evaluations = self.habitat.evaluations + sum(colony.evaluations for colony in colonies)
        return PartReport(Parcel(migrants), gains, generations, taken, evaluations, self.habitat.tally.rows())

    def _migrant(self, row: int) -> Migrant:
        individual = self.colonies.individual(row)
        return Migrant(Chronicle(self.encoder, individual).span(), int(individual.population.makers[0]))
