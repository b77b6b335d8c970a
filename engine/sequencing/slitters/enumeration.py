"""The exact front of a very small plan on several slitters, by scoring every sequence with every queue."""

import math
from collections.abc import Iterator
from itertools import combinations, product

import moocore
import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.sequencing.exact import Found
from slitfront.engine.sequencing.layout import Layout, as_queue, spell
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.scoring import evaluated

MOST_ROLLS = 200  # so that all sequences, and all queues, fit in memory at once
BATCH = 5_000  # plans between two looks at the clock


def can_be_listed(layout: Layout, plans: int) -> bool:
    """Whether it has no more than about so many. Arrangements are not listed, so those must cost nothing."""
    lanes = layout.lanes
    genes = np.diff(layout.kinds.first_gene)
    if layout.problem.prices_knives or layout.made.sum() > MOST_ROLLS:
        return False
    sequences = math.prod(map(math.factorial, np.bincount(layout.kinds.slitter, genes).astype(int).tolist()))
    sequences //= math.prod(map(math.factorial, genes.tolist()))
    ways = list(map(pow, np.diff(lanes.first_owner).tolist(), layout.made.sum(axis=0).tolist()))
    return (
        max(sequences, *ways) <= plans
        and sequences * math.prod(len(_turns(layout, n)) for n in range(len(ways))) <= plans
    )


def listed_front(layout: Layout, known: Floats, _: int, deadline: Deadline) -> tuple[list[Found], bool, int]:
    """As `exact_front` gives it."""
    kinds = layout.kinds
    genes = np.diff(layout.kinds.first_gene)
    by_slitter = (np.flatnonzero(kinds.slitter == slitter) for slitter in np.unique(kinds.slitter))
    orders = [list(_orders(own, genes[own])) for own in by_slitter]
    sequences = np.array([spell(np.concatenate(each)) for each in product(*orders)])
    ways = product(*(_turns(layout, lane) for lane in range(len(layout.lane_width))))
    owners = np.array([sum(way, ()) for way in ways], np.int32)
    queues = np.stack([owners, np.ones_like(owners)], axis=2)

    found = list[Found]()
    plans = len(sequences) * len(queues)
    for first in range(0, plans, BATCH):
        if deadline.passed:
            return found, False, first
        sequence, queue = np.divmod(np.arange(first, min(first + BATCH, plans)), len(queues))
        tried = evaluated(layout, Population.of(sequences[sequence], queues[queue]))
        best = np.flatnonzero(moocore.is_nondominated(np.vstack([known, tried.scores]))[len(known) :])
        found += [(layout.runs(tried.genes[row]), as_queue(owners[queue[row]], len(layout.queue))) for row in best]
        known = np.vstack([known, tried.scores[best]])
    return found, True, plans


def _orders(kinds: Ints, genes: Ints) -> Iterator[Ints]:
    """Every sequence of so many genes of each kind."""
    if not len(kinds):
        yield kinds
        return
    for rest in _orders(kinds[1:], genes[1:]):
        for places in combinations(range(genes.sum()), genes[0]):
            yield np.insert(rest, np.array(places) - np.arange(len(places)), kinds[0])


def _turns(layout: Layout, lane: int) -> list[tuple[int, ...]]:
    """Every way to give out a lane's rolls: an owner for each."""
    lanes = layout.lanes
    owners = range(lanes.first_owner[lane], lanes.first_owner[lane + 1])
    ways = product(owners, repeat=layout.made[:, lane].sum())
    return [way for way in ways if all(lanes.least[owner] <= way.count(owner) <= lanes.most[owner] for owner in owners)]
