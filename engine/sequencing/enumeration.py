"""The exact front of a very small plan on several slitters, by scoring every sequence with every queue."""

import math
from collections.abc import Iterator
from itertools import combinations, product

import moocore
import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.tables import Score
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.sequencing.permutations import Encoding, Population
from slitfront.engine.sequencing.schedule import Turns
from slitfront.problem.measures import SEQUENCE_COLUMNS

MOST_ROLLS = 200  # so that all sequences, and all queues, fit in memory at once
MOST_SHARED = 30  # of those, of the widths that have several owners, so that any queue fits a chromosome
BATCH = 5_000  # plans between two looks at the clock


def can_be_listed(encoding: Encoding, plans: int) -> bool:
    """Whether it has no more than about so many. Arrangements are not listed, so those must cost nothing."""
    if encoding.problem.prices_knives or encoding.plan.made.sum() > MOST_ROLLS:
        return False
    sequences = math.prod(map(math.factorial, np.bincount(encoding.slitter).tolist()))
    sequences //= math.prod(map(math.factorial, np.bincount(_kinds(encoding)).tolist()))
    queues = list(_queues(encoding))
    if sum(rolls for owners, rolls in queues if len(owners) > 1) > MOST_SHARED:
        return False
    is_few = max(sequences, *(len(owners) ** rolls for owners, rolls in queues)) <= plans
    return is_few and sequences * math.prod(len(_ways(encoding, *queue)) for queue in queues) <= plans


def listed_front(encoding: Encoding, known: Floats, deadline: Deadline) -> tuple[list[Individual], bool, int]:
    """As `exact_front` gives it."""
    kinds = _kinds(encoding)
    by_kind, counts = np.argsort(kinds, kind="stable").astype(np.int32), np.bincount(kinds)
    by_slitter = (np.unique(kinds[encoding.slitter == slitter]) for slitter in np.unique(encoding.slitter))
    every = product(*(list(_sequences(own, counts[own])) for own in by_slitter))
    genes = np.array([by_kind[np.argsort(np.argsort(np.concatenate(each), kind="stable"))] for each in every])
    ways = np.array([sum(way, ()) for way in product(*(_ways(encoding, *queue) for queue in _queues(encoding)))])
    turns = np.array([encoding.padded(Turns(owners, np.ones_like(owners))) for owners in ways])

    found = list[Individual]()
    plans = len(genes) * len(turns)
    for first in range(0, plans, BATCH):
        if deadline.passed:
            return found, False, first
        sequence, queue = np.divmod(np.arange(first, min(first + BATCH, plans)), len(turns))
        makers = np.full(len(queue), int(Operator.EXACT_SEQUENCE))
        tried = encoding.evaluated(
            Population(genes[sequence], turns[queue], np.zeros((len(queue), len(Score))), makers)
        )
        (rows,) = (tried.scores[:, Score.PASSED_OVER] <= encoding.plan.scores[Score.PASSED_OVER]).nonzero()
        points = np.vstack([known, tried.scores[rows][:, SEQUENCE_COLUMNS]])
        is_best = moocore.is_nondominated(points) if len(rows) else np.ones(len(known), bool)
        found += [encoding.decoded(tried, row) for row in rows[is_best[len(known) :]].tolist()]
        known = points[is_best]
    return found, True, plans


def _kinds(encoding: Encoding) -> Ints:
    """By gene. Those of one kind can take each other's places."""
    kinds: Ints = np.unique(np.column_stack([encoding.keys, encoding.cuts]), axis=0, return_inverse=True)[1].ravel()
    return kinds


def _sequences(kinds: Ints, genes: Ints) -> Iterator[Ints]:
    """Every sequence of so many genes of each kind."""
    if not len(kinds):
        yield kinds
        return
    for rest in _sequences(kinds[1:], genes[1:]):
        for places in combinations(range(genes.sum()), genes[0]):
            yield np.insert(rest, np.array(places) - np.arange(len(places)), kinds[0])


def _queues(encoding: Encoding) -> Iterator[tuple[range, int]]:
    """The owners of each, and its rolls."""
    rolls = np.bincount(encoding.plan.owners, encoding.plan.made, len(encoding.schedule.owners))
    for first, end in encoding.schedule.cuts.queues[["first_owner", "end_owner"]].tolist():
        yield range(first, end), int(rolls[first:end].sum())


def _ways(encoding: Encoding, owners: range, rolls: int) -> list[tuple[int, ...]]:
    """To give out some rolls: an owner for each."""
    amounts = encoding.schedule.owners[["least", "most"]].tolist()
    ways = product(owners, repeat=rolls)
    return [way for way in ways if all(amounts[each][0] <= way.count(each) <= amounts[each][1] for each in owners)]
