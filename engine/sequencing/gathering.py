"""Fewer changes of parent, where they have no price and so no search has looked at them.

A *block* is the genes in a row that are of one parent, or of one rack of physical rolls.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from slitfront.engine.arrays import Ints, SmallInts
from slitfront.engine.model.changeovers import MATERIAL, PARENT
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.ledger import new_ledger
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.scoring import evaluated
from slitfront.engine.tuning import tuning


@tuning
class GATHERING:
    work = 60_000  # sequences tried, times their cuts: a few milliseconds for a plan
    at_once = 16  # sequences in a call of the scorer, since most moves cost something


def gathered_at_no_loss(layout: Layout, individual: Population) -> Population:
    """One individual, with blocks moved to others of their parent wherever that makes no objective worse."""
    tries = GATHERING.work // layout.plan.cuts
    ledger = new_ledger(layout.lanes)
    changes = _changes(layout, individual.genes)[0]
    moves = _joinings(layout, individual.genes[0])
    while tries > 0 and (genes := list(islice(moves, GATHERING.at_once))):
        tried = evaluated(layout, Population.of(genes, [individual.queues[0]] * len(genes)), ledger)
        left = np.where((tried.scores <= individual.scores).all(axis=1), _changes(layout, tried.genes), changes)
        tries -= len(genes)
        if left.min() < changes:
            individual = tried.rows(np.array([left.argmin()]))
            changes = left.min()
            moves = _joinings(layout, individual.genes[0])
    return individual


def gathered(layout: Layout, individual: Population) -> Population:
    """With one block for each parent within a material, about where its cuts were."""
    genes = individual.genes[0]
    traits = layout.kinds.changeovers.traits[layout.kinds.of_gene[individual.genes[0]]]
    places = []
    for columns in ([MATERIAL, PARENT], [MATERIAL]):
        group = np.unique(traits[:, columns], axis=0, return_inverse=True)[1].ravel()
        places += [group, (np.bincount(group, np.arange(len(genes))) / np.bincount(group))[group]]
    return evaluated(layout, Population.of([genes[np.lexsort(places)]], [individual.queues[0]]))


def _parents(layout: Layout, genes: SmallInts) -> SmallInts:
    parents: SmallInts = layout.kinds.changeovers.traits[layout.kinds.of_gene[genes], PARENT]
    return parents


def _changes(layout: Layout, genes: SmallInts) -> Ints:
    """For each row."""
    changes: Ints = np.count_nonzero(np.diff(_parents(layout, genes)), axis=1)
    return changes


def _joinings(layout: Layout, genes: SmallInts) -> Iterator[SmallInts]:
    """Each block brought to the next of its parent, and that one brought back to it; the nearest pairs first."""
    parents = _parents(layout, genes)
    edges = [*np.flatnonzero(np.diff(parents, prepend=-1)).tolist(), len(genes)]
    latest, pairs = dict[int, int](), []
    for block, parent in enumerate(parents[edges[:-1]].tolist()):
        pairs += [(latest[parent], block)] if parent in latest else []
        latest[parent] = block
    for one, other in sorted(pairs, key=lambda pair: edges[pair[1]] - edges[pair[0] + 1]):
        head, first, between, second, tail = np.split(genes, [*edges[one : one + 2], *edges[other : other + 2]])
        yield np.concatenate([head, between, first, second, tail])
        yield np.concatenate([head, first, second, between, tail])
