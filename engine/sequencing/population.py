"""The chromosome: a cutting order, and a queue that says who gets each roll."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.problem.measures import SEQUENCE_COLUMNS, Column

# An individual's *scores* are the objectives that its sequence decides.
SCORES = len(SEQUENCE_COLUMNS)
SETUP, COMPLETION, STACKS = map(SEQUENCE_COLUMNS.index, (Column.SETUP, Column.COMPLETION, Column.STACKS))


class Population(NamedTuple):
    """Individuals of one layout, a row each."""

    genes: SmallInts  # a permutation
    queues: SmallInts  # (owner, rolls) turns, lane after lane, padded with zeros
    scores: Floats  # setup cost, weighted completion and open stacks, in the problem's scale
    makers: Ints  # the operators that made it from its parent

    @staticmethod
    def of(genes: Sequence[Any] | SmallInts, queues: Sequence[Any] | SmallInts, makers: int = 0) -> "Population":
        """Individuals that are yet to be scored."""
        unscored = np.zeros((len(genes), SCORES)), np.full(len(genes), int(makers))
        return Population(np.array(genes, np.int32), np.array(queues, np.int32), *unscored)

    @property
    def size(self) -> int:
        return len(self.genes)

    def rows(self, chosen: NDArray[Any]) -> "Population":
        """A copy of the individuals with these indices."""
        return Population._make([column.take(chosen, 0) for column in self])

    def joined(self, *others: "Population") -> "Population":
        return Population._make(map(np.concatenate, zip(self, *others, strict=True)))


class Subpopulation(NamedTuple):
    """Individuals of one width plan."""

    plan: WidthPlan
    population: Population
