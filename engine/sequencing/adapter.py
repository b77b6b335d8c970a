"""Stock `deap.tools` operators, or a user's own, as operators over whole populations.

They get plain lists, since DEAP's crossovers corrupt NumPy views. They draw from the global `random` or
`numpy.random`, which are seeded from the island for each call and then put back.
"""

import pkgutil
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from deap.base import Fitness

from slitfront.engine.jit import SmallInts
from slitfront.engine.sequencing.population import SCORES, Population
from slitfront.engine.settings import Operator
from slitfront.problem.errors import InputError

_GLOBAL_RANDOM = threading.Lock()


class _Minimised(Fitness):  # type: ignore[misc]
    weights = (-1.0,) * SCORES


class _Individual(list[int]):
    """What DEAP's selections take: genes with a fitness."""

    def __init__(self, population: Population, row: int) -> None:
        super().__init__(population.genes[row].tolist())
        self.row = row
        self.fitness = _Minimised(tuple(population.scores[row].tolist()))


def resolve(operator: Operator) -> Callable[..., Any]:
    """The named function, with its options bound."""
    try:
        return partial(pkgutil.resolve_name(operator.name), **operator.options)
    except Exception as error:  # importing runs the user's code
        raise InputError(f"operator '{operator.name}' cannot be loaded: {error}") from None


def select(operator: Operator, number: int, generator: np.random.Generator, population: Population) -> Population:
    """Apply `function(individuals, k)`."""
    with _seeded(generator):
        chosen = resolve(operator)([_Individual(population, row) for row in range(population.size)], number)
    return population.rows(np.array([individual.row for individual in chosen]))


def mate(operator: Operator, rate: float, generator: np.random.Generator, parents: Population) -> Population:
    """Apply `function(genes, genes)`, which returns two children, to neighbouring rows."""
    function, genes = resolve(operator), parents.genes.tolist()
    with _seeded(generator):
        for row in range(0, len(genes) - 1, 2):
            if random.random() < rate and len(genes[row]) > 1:
                genes[row], genes[row + 1] = function(genes[row], genes[row + 1])
    return parents._replace(genes=_permutations(operator, genes, parents.genes.shape[1]))


def mutate(operator: Operator, rate: float, generator: np.random.Generator, offspring: Population) -> Population:
    """Apply `function(genes)`, which returns a tuple of one, to each row."""
    function, genes = resolve(operator), offspring.genes.tolist()
    with _seeded(generator):
        for row in range(len(genes)):
            if random.random() < rate and len(genes[row]) > 1:
                (genes[row],) = function(genes[row])
    return offspring._replace(genes=_permutations(operator, genes, offspring.genes.shape[1]))


@contextmanager
def _seeded(generator: np.random.Generator) -> Iterator[None]:
    with _GLOBAL_RANDOM:
        state, numpy_state = random.getstate(), np.random.get_state()
        seed = int(generator.integers(2**63))
        random.seed(seed)
        np.random.seed(divmod(seed, 2**32))
        try:
            yield
        finally:
            random.setstate(state)
            np.random.set_state(numpy_state)


def _permutations(operator: Operator, rows: list[list[int]], genes: int) -> SmallInts:
    """The rows as an array. Anything but a permutation would be a plan that loses or repeats cuts."""
    every = list(range(genes))
    if any(sorted(row) != every for row in rows):
        raise ValueError(f"operator '{operator.name}' returned genes that are no permutation of those it was given")
    return np.array(rows, np.int32)
