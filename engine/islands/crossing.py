"""Crossing an elite with the parts that islands have improved.

Parts share no runs, so their gains add up. The exception is time: each part counts on the others taking as long as they
did. So if the whole gains much less than its parts have promised, they are tried a few at a time.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.archive.packing import pack
from slitfront.engine.arrays import Floats
from slitfront.engine.evolution.compass import Bearing
from slitfront.engine.garbage import uncollected
from slitfront.engine.islands.part_epoch import Migrant
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.parcel import Parcel
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.spans import Span
from slitfront.engine.tuning import tuning


@tuning
class CROSSING:
    kept_promise = 0.8  # of the parts' gains; changeovers at the seams may take the rest
    tries = 8  # if the promise is not kept: each scores the whole plan


class Offer(NamedTuple):
    """Of an island, for one part."""

    part: int
    island: int
    gain: float  # in the weighted objectives
    migrants: Parcel[list[Migrant | None]]


class CrossingJob(NamedTuple):
    sweep: int
    spans: Parcel[list[Span]]  # the elite's
    point: Floats  # likewise
    bearing: Bearing
    offers: list[list[Offer]]  # for each leaning, at most one for a part, and the best first


class Child(NamedTuple):
    point: Floats
    packed: bytes
    islands: tuple[int, ...]  # whose migrants it has


class CrossingReport(NamedTuple):
    children: list[Child]  # the one that serves the bearing best comes first
    tally: list[dict[str, Any]]


@uncollected()
def run_crossing(encoder: Encoder, job: CrossingJob) -> CrossingReport:
    tally = Tally()
    return CrossingReport(tally.timed(Operator.PART_CROSSOVER, _Crossing(encoder, job).children)(), tally.rows())


class _Crossing:
    def __init__(self, encoder: Encoder, job: CrossingJob) -> None:
        self.encoder = encoder
        self.job = job
        self.spans = job.spans.open()
        self._opened = cache(Parcel.open)
        self._made: set[tuple[int, ...]] = set()  # the children, by their spans

    def children(self) -> list[Child]:
        job = self.job
        children = [self._child(leaning, offers) for leaning, offers in enumerate(job.offers)]
        promised = sum(offer.gain for offer in job.offers[0])
        gained = (job.point - children[0].point) @ job.bearing.weights if children[0] else -np.inf
        if len(job.offers[0]) > 1 and gained < promised - (1 - CROSSING.kept_promise) * abs(promised):
            children.append(self._in_steps(job.offers[0]))
        found = [child for child in children if child]
        return [found[row] for row in job.bearing.ranking(np.array([child.point for child in found]))] if found else []

    def _in_steps(self, offers: list[Offer]) -> Child | None:
        """With each few of the offers that make the plan better than it is with those before them."""
        best = None
        point = self.job.point
        taken = list[Offer]()
        for rows in np.array_split(np.arange(len(offers)), min(CROSSING.tries, len(offers))):
            tried = taken + [offers[row] for row in rows]
            child = self._child(0, tried)
            if child and self.job.bearing.ranking(np.array([point, child.point]))[0]:
                best, point, taken = child, child.point, tried
        return best

    def _child(self, leaning: int, offers: list[Offer]) -> Child | None:
        """None if it is not new, or breaks a rule that only the whole can break, such as fitting the physical rolls."""
        spans = self.spans.copy()
        makers = int(Operator.MIGRATION | Operator.DIVISION | Operator.PART_CROSSOVER)
        for offer in offers:
            migrant = self._opened(offer.migrants)[leaning]
            assert migrant, "only what has gained is offered"
            spans[offer.part], makers = migrant.span, makers | migrant.makers
        if not offers or (key := tuple(map(id, spans))) in self._made:
            return None
        self._made.add(key)
        problem = self.encoder.problem
        child = Span.joined(spans).individual(self.encoder, makers)
        if not (child and problem.model.accepts(child.plan)):
            return None
        islands = tuple(sorted({offer.island for offer in offers}))
        return Child(problem.points(child.plan, child.population.scores)[0], pack([child]), islands)
