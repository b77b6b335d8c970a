"""The chromosome: a cutting order, and a queue that says who gets each roll."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slitfront.engine.jit import Floats, SmallInts
from slitfront.problem.measures import SEQUENCE_COLUMNS, Column

# An individual's *scores* are the objectives that its sequence decides.
SCORES = len(SEQUENCE_COLUMNS)
SETUP, COMPLETION, STACKS = map(SEQUENCE_COLUMNS.index, (Column.SETUP, Column.COMPLETION, Column.STACKS))


class Population(NamedTuple):
    """Individuals of one layout, a row each."""

    genes: SmallInts  # a permutation
    queues: SmallInts  # (owner, rolls) turns, lane after lane, padded with zeros
    scores: Floats  # setup cost, weighted completion and open stacks, in the encoder's scale

    @staticmethod
    def of(genes: Sequence[Any] | SmallInts, queues: Sequence[Any]) -> "Population":
        """Individuals that are yet to be scored."""
        return Population(np.array(genes, np.int32), np.array(queues, np.int32), np.zeros((len(genes), SCORES)))

    @property
    def size(self) -> int:
        return len(self.genes)

    def rows(self, chosen: NDArray[Any]) -> "Population":
        """A copy of the individuals with these indices."""
        return Population(self.genes.take(chosen, 0), self.queues.take(chosen, 0), self.scores.take(chosen, 0))

    def joined(self, other: "Population") -> "Population":
        return Population._make(np.vstack([getattr(self, name), getattr(other, name)]) for name in self._fields)
