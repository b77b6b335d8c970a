"""The non-dominated individuals of one layout, kept by the kernels as they go."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.jit import helper, kernel
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import COMPLETION, SCORES, SETUP, STACKS, Population

CELLS = 4_000_000  # of all chromosomes in one store, which is 16 MB
ROWS = (32, 1024)  # of a store, whatever its cells: enough to outline a front, and few enough to scan for each move
SIZE, WITNESS, EVALUATIONS = range(3)  # the cells of `Elites.tally`


class Elites(NamedTuple):
    """The first `tally[SIZE]` rows of a store. `tally[WITNESS]` is the row that last beat a newcomer."""

    store: Population
    tally: Ints

    @property
    def members(self) -> Population:
        """A view of the rows in use."""
        return Population._make(column[: self.tally[SIZE]] for column in self.store)


def new_elites(layout: Layout) -> Elites:
    rows = int(np.clip(CELLS // (layout.genes.size + layout.queue.size), *ROWS))
    genes = np.empty((rows, *layout.genes.shape), np.int32)
    queues = np.empty((rows, *layout.queue.shape), np.int32)
    return Elites(Population(genes, queues, np.empty((rows, SCORES)), np.empty(rows, np.int64)), np.zeros(3, np.int64))


@helper
def _copy_row(source: Population, row: int, target: Population, into: int) -> None:
    for index in range(source.genes.shape[1]):
        target.genes[into, index] = source.genes[row, index]
    for turn in range(source.queues.shape[1]):
        target.queues[into, turn, 0] = source.queues[row, turn, 0]
        target.queues[into, turn, 1] = source.queues[row, turn, 1]
    for objective in range(SCORES):
        target.scores[into, objective] = source.scores[row, objective]
    target.makers[into] = source.makers[row]


@helper
def beaten(scores: Floats, tally: Ints, setup: float, completion: float, stacks: float) -> bool:
    """Whether an elite beats or equals this point."""
    row = tally[WITNESS]
    for _ in range(tally[SIZE]):
        row = row if row < tally[SIZE] else 0
        if (scores[row, SETUP] <= setup) & (scores[row, COMPLETION] <= completion) & (scores[row, STACKS] <= stacks):
            tally[WITNESS] = row
            return True
        row += 1
    return False


@helper
def make_room(elites: Elites, setup: float, completion: float, stacks: float) -> int:
    """Enter an unbeaten point and drop those that it beats. Returns the row for its chromosome.

    A full store gives up its newest row.
    """
    scores = elites.store.scores
    size = elites.tally[SIZE]
    free = -1
    row = 0
    while row < size:
        if setup > scores[row, SETUP] or completion > scores[row, COMPLETION] or stacks > scores[row, STACKS]:
            row += 1
        elif free < 0:
            free, row = row, row + 1
        else:
            size -= 1
            _copy_row(elites.store, size, elites.store, row)
    if free < 0:
        size = min(size + 1, len(scores))
        free = size - 1
    elites.tally[SIZE] = size
    scores[free, SETUP], scores[free, COMPLETION], scores[free, STACKS] = setup, completion, stacks
    return free


@kernel
def offer(elites: Elites, population: Population) -> None:
    """Enter each individual that no elite beats or equals."""
    for row in range(len(population.genes)):
        scores = population.scores[row]
        setup, completion, stacks = scores[SETUP], scores[COMPLETION], scores[STACKS]
        if not beaten(elites.store.scores, elites.tally, setup, completion, stacks):
            _copy_row(population, row, elites.store, make_room(elites, setup, completion, stacks))
