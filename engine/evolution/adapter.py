"""Stock `deap.tools` operators, or a user's own, as the parts of a toolbox.

They get plain lists, since DEAP's crossovers corrupt NumPy views. They draw from the global `random` or
`numpy.random`, which are seeded from the island for each call and then put back. Nothing that they return is trusted.
Each adapter takes the keywords of the part that it replaces.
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

from slitfront.engine.arrays import Floats
from slitfront.engine.evolution import plan_operators
from slitfront.engine.evolution.colonies import Colony, Habitat
from slitfront.engine.evolution.goals import Task
from slitfront.engine.model.rules import longest_stretch
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.population import SCORES, Population, Subpopulation
from slitfront.engine.settings import NamedFunction
from slitfront.problem.errors import InputError, suggest
from slitfront.problem.plan import Run

_GLOBAL_RANDOM = threading.Lock()


class Loaded(NamedTuple):
    name: str
    call: Callable[..., Any]

    def fault(self, what: str) -> ValueError:
        return ValueError(f"operator '{self.name}' returned {what}")


class _Minimised(Fitness):  # type: ignore[misc]
    weights = (-1.0,) * SCORES


class _Individual(list[int]):
    """What DEAP's selections take: genes with a fitness."""

    def __init__(self, population: Population, row: int) -> None:
        super().__init__(population.genes[row].tolist())
        self.row = row
        self.fitness = _Minimised(tuple(population.scores[row].tolist()))


def resolve(named: NamedFunction) -> Loaded:
    """The function, with its options bound."""
    try:
        return Loaded(named.name, named.function or partial(pkgutil.resolve_name(named.name), **named.options))
    except Exception as error:  # importing runs the user's code
        raise InputError(f"operator '{named.name}' cannot be loaded: {error}") from None


def _populate(own: Loaded, colony: Colony, size: int) -> Population:
    size = colony.room_for(size)
    first = Population.of([colony.layout.genes] * size, [colony.layout.queue] * size)
    with _seeded(colony.habitat):
        return _with_genes(own, first, [own.call(genes)[0] for genes in first.genes.tolist()], Operator.INITIALISATION)


def _rank(own: Loaded, habitat: Habitat, points: Floats, **_: Any) -> Floats:
    with _seeded(habitat):
        fitness = np.asarray(own.call(points), float)
    if fitness.shape != (len(points),) or not (np.isfinite(fitness) & (fitness > 0)).all():
        raise own.fault("something other than a number above 0 for each plan")
    logarithms: Floats = np.log(fitness) - np.log(fitness.max())
    return logarithms


def _select(own: Loaded, colony: Colony, size: int, among: Population | None = None, **_: Any) -> Population:
    population = among or colony.population
    with _seeded(colony.habitat):
        chosen = own.call([_Individual(population, row) for row in range(population.size)], colony.room_for(size))
    return population.rows(np.array([individual.row for individual in chosen]))


def _replace(own: Loaded, colony: Colony, offspring: Population, size: int) -> Population:
    return _select(own, colony, size, among=colony.population.joined(offspring))


def _mate(own: Loaded, colony: Colony, parents: Population, rate: float) -> Population:
    genes = parents.genes.tolist()
    with _seeded(colony.habitat):
        for row in range(0, len(genes) - 1, 2):
            if random.random() < rate and len(genes[row]) > 1:
                genes[row], genes[row + 1] = own.call(genes[row], genes[row + 1])
    return _with_genes(own, parents, genes, Operator.CROSSOVER)


def _mutate(own: Loaded, colony: Colony, offspring: Population, rate: float) -> Population:
    genes = offspring.genes.tolist()
    with _seeded(colony.habitat):
        for row in range(len(genes)):
            if random.random() < rate and len(genes[row]) > 1:
                (genes[row],) = own.call(genes[row])
    return _with_genes(own, offspring, genes, Operator.MUTATION)


def _improve(own: Loaded, colony: Colony, offspring: Population, **_: Any) -> Population:
    def evaluate(row: int, genes: list[int]) -> tuple[float, ...]:
        tried = colony.evaluated(_with_genes(own, offspring.rows(np.array([row])), [genes], Operator.IMPROVEMENT))
        return tuple((tried.scores[0] / colony.layout.problem.scale).tolist())

    with _seeded(colony.habitat):
        genes = [own.call(genes, partial(evaluate, row))[0] for row, genes in enumerate(offspring.genes.tolist())]
    return colony.evaluated(_with_genes(own, offspring, genes, Operator.IMPROVEMENT))


def _with_genes(own: Loaded, old: Population, rows: list[list[int]], operator: Operator) -> Population:
    """Anything but a permutation would be a plan that loses or repeats cuts."""
    every = list(range(old.genes.shape[1]))
    if any(sorted(row) != every for row in rows):
        raise own.fault("genes that are no permutation of those it was given")
    genes = np.array(rows, np.int32)
    return old._replace(genes=genes, makers=old.makers | int(operator) * (genes != old.genes).any(axis=1))


def _mate_plans(own: Loaded, habitat: Habitat, one: Subpopulation, other: Subpopulation, task: Task) -> Subpopulation:
    return _changed_plan(own, habitat, [one, other], task, Operator.PLAN_CROSSOVER)


def _mutate_plan(own: Loaded, habitat: Habitat, parent: Subpopulation, task: Task) -> Subpopulation:
    return _changed_plan(own, habitat, [parent], task, Operator.PLAN_MUTATION)


def _improve_plan(own: Loaded, habitat: Habitat, child: Subpopulation, task: Task, _: Floats) -> list[Subpopulation]:
    return [_changed_plan(own, habitat, [child], task, Operator.PLAN_IMPROVEMENT)]


def _changed_plan(
    own: Loaded, habitat: Habitat, parents: list[Subpopulation], task: Task, operator: Operator
) -> Subpopulation:
    """Of the runs that come back, those are kept that obey the rules and are wanted. The rest is planned anew."""
    problem, kept = habitat.encoder.problem, []
    with _seeded(habitat):
        runs = own.call(*(list(problem.as_plan(habitat.encoder.runs(parent)).runs) for parent in parents))[0]
    for run in runs:
        try:
            pattern = problem.pattern(run)
        except (KeyError, AttributeError):
            raise own.fault(f"{run!r}, which is no {Run.__name__} of this instance's widths and parents") from None
        cuts = longest_stretch(problem.model.sources[pattern.source].rules, int(run.repeat))
        kept += [(pattern, cuts)] if problem.model.allows(pattern, cuts) else []
    return plan_operators.repaired(habitat, parents[0], [], kept, task, operator)


@contextmanager
def _seeded(habitat: Habitat) -> Iterator[None]:
    with _GLOBAL_RANDOM:
        state = random.getstate()
        numpy_state = np.random.get_state()
        seed = int(habitat.generator.integers(2**63))
        random.seed(seed)
        np.random.seed(divmod(seed, 2**32))
        try:
            yield
        finally:
            random.setstate(state)
            np.random.set_state(numpy_state)


class ToolboxPart(NamedTuple):
    alias: str  # in a toolbox
    key: str  # in the settings
    adapter: Callable[..., Any]
    operator: Operator | None = None  # as which it is counted


PARTS = (
    ToolboxPart("population", "initialisation", _populate, Operator.INITIALISATION),
    ToolboxPart("rank", "ranking", _rank),
    ToolboxPart("select", "selection", _select, Operator.SELECTION),
    ToolboxPart("mate", "crossover", _mate, Operator.CROSSOVER),
    ToolboxPart("mutate", "mutation", _mutate, Operator.MUTATION),
    ToolboxPart("improve", "improvement", _improve, Operator.IMPROVEMENT),
    ToolboxPart("replace", "replacement", _replace),
    ToolboxPart("mate_plans", "plan_crossover", _mate_plans, Operator.PLAN_CROSSOVER),
    ToolboxPart("mutate_plan", "plan_mutation", _mutate_plan, Operator.PLAN_MUTATION),
    ToolboxPart("improve_plan", "plan_improvement", _improve_plan, Operator.PLAN_IMPROVEMENT),
)


def parts_of(toolbox: Any) -> dict[str, NamedFunction]:
    """What a user has registered in a DEAP toolbox, by the keys of the settings."""
    keys = {part.alias: part.key for part in PARTS}
    if unknown := vars(toolbox).keys() - keys.keys() - {"clone", "map"}:
        raise InputError(f"toolbox: there is no part '{min(unknown)}'; {suggest(min(unknown), keys)}")
    return {key: NamedFunction.of(getattr(toolbox, alias)) for alias, key in keys.items() if hasattr(toolbox, alias)}
