"""What the operators of one island work with during an epoch: its plans, its toolbox and its settings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from deap.base import Toolbox

from slitfront.engine.annealing.aims import Aim
from slitfront.engine.annealing.sweeps import Effort, Sweep
from slitfront.engine.archive.front import Archive
from slitfront.engine.archive.pareto import covered, nondominated
from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.sharing import objective_spans
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.rng import Rng, kernel_rng
from slitfront.engine.sequencing.individual import Freedom, Individual
from slitfront.engine.sequencing.permutations import Encoding, Population
from slitfront.engine.settings import Evolution

POPULATION_CELLS = 20_000_000  # of all chromosomes in a population, which is 80 MB


@dataclass
class Deme:
    problem: Problem
    freedom: Freedom
    subproblems: Sequence[Subproblem]
    evolution: Evolution
    toolbox: Toolbox
    tally: Tally
    elites: Archive
    generator: np.random.Generator
    deadline: Deadline
    # The scores of all that it has reported or heard of, which are more than it has room for as elites.
    known: Floats = field(default_factory=lambda: np.zeros((0, len(Score))))
    patterns_range: tuple[float, float] = (0, 1)  # of the front, which it looks after, from the fewest to the most
    evaluations: int = 0
    aims: int = 0  # that the island has chosen so far

    @cached_property
    def rng(self) -> Rng:
        return kernel_rng(self.generator)

    def sweep(self, aim: Aim, changes_patterns: bool) -> Sweep:
        known = np.vstack([self.elites.members.scores, self.known])
        return Sweep(self.problem, self.freedom._replace(patterns=changes_patterns), aim, known, self.generator)

    def annealed(self, sweep: Sweep, plan: Individual, effort: Effort, around: int | None = None) -> Individual:
        """The elites get all that the sweep finds on its way."""
        best = sweep.improved(plan, effort, self.deadline, around)
        self.evaluations += sweep.evaluations
        self.elites.enter(sweep.found)
        return best


class Subpopulation:
    """Permutations of one plan's cuts. Without a population, it begins with the toolbox's first one."""

    def __init__(self, deme: Deme, encoding: Encoding, population: Population | None = None) -> None:
        self.deme, self.encoding = deme, encoding
        self.population: Population = population or self.evaluated(deme.toolbox.population(self))
        self._best = self.population.rows(np.arange(0))
        self._best_points = deme.elites.criteria(self._best.scores)

    @cached_property
    def spans(self) -> Floats:
        return objective_spans(self.encoding)

    def room_for(self, size: int) -> int:
        """Very long plans get a smaller population."""
        return max(2, min(size, POPULATION_CELLS // self.encoding.cells))

    def evaluated(self, population: Population) -> Population:
        self.deme.evaluations += population.size
        return self.encoding.evaluated(population)

    def remember(self, population: Population) -> None:
        """Keep those that nothing here has beaten or equalled so far."""
        points = self.deme.elites.criteria(population.scores)
        if (rows := np.flatnonzero(~covered(points, self._best_points))).size:
            points = np.vstack([self._best_points, points[rows]])
            kept = np.flatnonzero(nondominated(points))
            self._best, self._best_points = self._best.joined(population.rows(rows)).rows(kept), points[kept]

    def enter_best(self) -> None:
        """Offer the island's elites what it has kept."""
        elites = self.deme.elites
        rows = np.flatnonzero(~covered(self._best_points, elites.criteria(elites.members.scores)))
        elites.enter([self.encoding.decoded(self._best, row) for row in rows.tolist()])


def as_parent(plan: Individual) -> Individual:
    """Its children have only those makers that they add, but stay migrants."""
    return plan.made_by(plan.makers & Operator.MIGRATION)
