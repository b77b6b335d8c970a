"""Stock `deap.tools` operators, or a user's own, in the slots of a toolbox.

They get plain lists, since DEAP's crossovers corrupt NumPy views. They draw from the global `random` or
`numpy.random`, which are seeded from the island for each call and then put back. Nothing that they return is trusted.
Each adapter takes the keywords of the operator that it replaces.
"""

import pkgutil
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from deap.base import Fitness

from slitfront.engine.annealing.aims import Aim
from slitfront.engine.arrays import Floats
from slitfront.engine.evolution import plan_operators, sequence_operators
from slitfront.engine.evolution.deme import Deme, Subpopulation
from slitfront.engine.model.rules import longest_stretch
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.sequencing.permutations import Population
from slitfront.engine.settings import NamedFunction
from slitfront.problem.errors import InputError, suggest
from slitfront.problem.measures import SEQUENCE_COLUMNS
from slitfront.problem.plan import Run

_GLOBAL_RANDOM = threading.Lock()


class Loaded(NamedTuple):
    name: str
    call: Callable[..., Any]

    def fault(self, what: str) -> ValueError:
        return ValueError(f"operator '{self.name}' returned {what}")


class _Minimised(Fitness):  # type: ignore[misc]
    weights = (-1.0,) * len(SEQUENCE_COLUMNS)


class _Chromosome(list[int]):
    """What DEAP's selections take: genes with a fitness."""

    def __init__(self, population: Population, row: int) -> None:
        super().__init__(population.genes[row].tolist())
        self.row = row
        self.fitness = _Minimised(tuple(population.scores[row, SEQUENCE_COLUMNS].tolist()))


def resolve(named: NamedFunction) -> Loaded:
    """The function, with its options bound."""
    try:
        return Loaded(named.name, named.function or partial(pkgutil.resolve_name(named.name), **named.options))
    except Exception as error:  # importing runs the user's code
        raise InputError(f"operator '{named.name}' cannot be loaded: {error}") from None


def _populate(own: Loaded, group: Subpopulation, size: int) -> Population:
    first = sequence_operators.copies(group, size)
    with _seeded(group.deme):
        return _with_genes(own, first, [own.call(genes)[0] for genes in first.genes.tolist()], Operator.INITIALISATION)


def _rank(own: Loaded, deme: Deme, points: Floats, **_: Any) -> Floats:
    with _seeded(deme):
        fitness = np.asarray(own.call(points), float)
    if fitness.shape != (len(points),) or not (np.isfinite(fitness) & (fitness > 0)).all():
        raise own.fault("something other than a number above 0 for each plan")
    logarithms: Floats = np.log(fitness) - np.log(fitness.max())
    return logarithms


def _select(own: Loaded, group: Subpopulation, _: Callable[[], Aim], size: int, **__: Any) -> Population:
    return _chosen(own, group, group.population, size)


def _replace(own: Loaded, group: Subpopulation, offspring: Population, size: int) -> Population:
    return _chosen(own, group, group.population.joined(offspring), size)


def _chosen(own: Loaded, group: Subpopulation, population: Population, size: int) -> Population:
    with _seeded(group.deme):
        chosen = own.call([_Chromosome(population, row) for row in range(population.size)], group.room_for(size))
    return population.rows(np.array([individual.row for individual in chosen]))


def _mate(own: Loaded, group: Subpopulation, parents: Population, rate: float) -> Population:
    genes = parents.genes.tolist()
    with _seeded(group.deme):
        for row in range(0, len(genes) - 1, 2):
            if random.random() < rate and len(genes[row]) > 1:
                genes[row], genes[row + 1] = own.call(genes[row], genes[row + 1])
    return _with_genes(own, parents, genes, Operator.CROSSOVER)


def _mutate(own: Loaded, group: Subpopulation, offspring: Population, rate: float) -> Population:
    genes = offspring.genes.tolist()
    with _seeded(group.deme):
        for row in range(len(genes)):
            if random.random() < rate and len(genes[row]) > 1:
                (genes[row],) = own.call(genes[row])
    return _with_genes(own, offspring, genes, Operator.MUTATION)


def _improve(own: Loaded, group: Subpopulation, offspring: Population, _: Callable[[], Aim], **__: Any) -> Population:
    def evaluate(row: int, genes: list[int]) -> tuple[float, ...]:
        tried = group.evaluated(_with_genes(own, offspring.rows(np.array([row])), [genes], Operator.IMPROVEMENT))
        return tuple(tried.scores[0, SEQUENCE_COLUMNS].tolist())

    with _seeded(group.deme):
        genes = [own.call(genes, partial(evaluate, row))[0] for row, genes in enumerate(offspring.genes.tolist())]
    return group.evaluated(_with_genes(own, offspring, genes, Operator.IMPROVEMENT))


def _with_genes(own: Loaded, old: Population, rows: list[list[int]], operator: Operator) -> Population:
    """Anything but a permutation would be a plan that loses or repeats cuts."""
    every = list(range(old.genes.shape[1]))
    if any(sorted(row) != every for row in rows):
        raise own.fault("genes that are no permutation of those it was given")
    genes = np.array(rows, np.int32)
    return old._replace(genes=genes, makers=old.makers | int(operator) * (genes != old.genes).any(axis=1))


def _mate_plans(own: Loaded, deme: Deme, parent: Individual, mates: list[Individual], aim: Aim) -> Individual:
    return _changed_plan(own, deme, [parent, mates[0]], aim, Operator.PLAN_CROSSOVER)


def _mutate_plan(own: Loaded, deme: Deme, parent: Individual, aim: Aim) -> Individual:
    return _changed_plan(own, deme, [parent], aim, Operator.PLAN_MUTATION)


def _improve_plan(own: Loaded, deme: Deme, child: Individual, aim: Aim, _: Individual) -> Individual:
    return _changed_plan(own, deme, [child], aim, Operator.PLAN_IMPROVEMENT)


def _changed_plan(own: Loaded, deme: Deme, parents: list[Individual], aim: Aim, operator: Operator) -> Individual:
    """Of the runs that come back, those are kept that obey the rules and are wanted. The rest is planned anew."""
    problem, kept = deme.problem, []
    plans = (problem.as_plan(parent.in_time(problem).arranged_runs(problem)) for parent in parents)
    with _seeded(deme):
        runs = own.call(*(list(plan.runs) for plan in plans))[0]
    for run in runs:
        try:
            pattern = problem.pattern(run)
        except (KeyError, AttributeError):
            raise own.fault(f"{run!r}, which is no {Run.__name__} of this instance's widths and parents") from None
        cuts = longest_stretch(problem.model.sources[pattern.source].rules, int(run.repeat))
        kept += [(pattern, cuts)] if problem.model.allows(pattern, cuts) else []
    return plan_operators.repaired(deme, parents[0], [], kept, aim, operator)


@contextmanager
def _seeded(deme: Deme) -> Iterator[None]:
    with _GLOBAL_RANDOM:
        state = random.getstate()
        numpy_state = np.random.get_state()
        seed = int(deme.generator.integers(2**63))
        random.seed(seed)
        np.random.seed(divmod(seed, 2**32))
        try:
            yield
        finally:
            random.setstate(state)
            np.random.set_state(numpy_state)


class Slot(NamedTuple):
    alias: str  # in a toolbox
    key: str  # in the settings
    adapter: Callable[..., Any]
    operator: Operator | None = None  # as which it is counted


SLOTS = (
    Slot("population", "initialisation", _populate, Operator.INITIALISATION),
    Slot("rank", "ranking", _rank),
    Slot("select", "selection", _select, Operator.SELECTION),
    Slot("mate", "crossover", _mate, Operator.CROSSOVER),
    Slot("mutate", "mutation", _mutate, Operator.MUTATION),
    Slot("improve", "improvement", _improve, Operator.IMPROVEMENT),
    Slot("replace", "replacement", _replace),
    Slot("mate_plans", "plan_crossover", _mate_plans, Operator.PLAN_CROSSOVER),
    Slot("mutate_plan", "plan_mutation", _mutate_plan, Operator.PLAN_MUTATION),
    Slot("improve_plan", "plan_improvement", _improve_plan, Operator.PLAN_IMPROVEMENT),
)


def operators_of(toolbox: Any) -> dict[str, NamedFunction]:
    """What a user has registered in a DEAP toolbox, by the keys of the settings."""
    keys = {slot.alias: slot.key for slot in SLOTS}
    if unknown := vars(toolbox).keys() - keys.keys() - {"clone", "map"}:
        raise InputError(f"toolbox: there is no part '{min(unknown)}'; {suggest(min(unknown), keys)}")
    return {key: NamedFunction.of(getattr(toolbox, alias)) for alias, key in keys.items() if hasattr(toolbox, alias)}
