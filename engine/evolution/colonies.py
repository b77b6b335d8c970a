"""An island's individuals, in a colony for each width plan; and the conditions that they evolve under."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from deap.base import Toolbox

from slitfront.engine.archive.pareto import nondominated
from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.sharing import objective_spans
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Tally
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.sequencing.annealing.aims import Aim, Steering, draw_aim
from slitfront.engine.sequencing.annealing.elites import EVALUATIONS, new_elites, offer
from slitfront.engine.sequencing.annealing.search import Workspace, new_workspace
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import Population, Subpopulation
from slitfront.engine.sequencing.scoring import evaluated
from slitfront.engine.settings import Evolution
from slitfront.problem.measures import SEQUENCE_COLUMNS
from slitfront.problem.preference import Allowance, Ranker

POPULATION_CELLS = 20_000_000  # of all chromosomes in a population, which is 80 MB


@dataclass
class Habitat:
    """What all operators of one island work with in one epoch."""

    encoder: Encoder
    subproblems: Sequence[Subproblem]
    evolution: Evolution
    toolbox: Toolbox
    tally: Tally
    ranker: Ranker
    allowance: Allowance
    generator: np.random.Generator
    deadline: Deadline
    part: tuple[float, float] = (0, 1)  # of the front, which it looks after: from 0, the fewest patterns, to 1
    evaluations: int = 0  # besides those of the colonies

    @cached_property
    def steering(self) -> Steering:
        limits = self.ranker.limits[SEQUENCE_COLUMNS] * self.encoder.problem.scale
        return Steering(self.ranker.weights[SEQUENCE_COLUMNS], limits)


class Colony:
    """The individuals of one width plan. Most colonies rest through an epoch, and so are never laid out."""

    def __init__(self, habitat: Habitat, plan: WidthPlan, population: Population | None) -> None:
        self.habitat, self.plan = habitat, plan
        self.material_cost = habitat.encoder.problem.width_measure("material_cost", plan)
        self.has_bred = False
        self._aim = list[Aim]()
        self.population: Population = population or self.evaluated(habitat.toolbox.population(self))
        self.update_points()

    @cached_property
    def layout(self) -> Layout:
        return self.habitat.encoder.layout(self.plan)

    @cached_property
    def work(self) -> Workspace:
        layout = self.layout
        return new_workspace(layout.kinds, layout.lanes, new_elites(layout), len(layout.genes), self.habitat.generator)

    @cached_property
    def spans(self) -> Floats:
        return objective_spans(self.layout)

    @property
    def members(self) -> Population:
        """The elites, once it has bred."""
        return self.work.elites.members if self.has_bred else self.population

    @property
    def evaluations(self) -> int:
        return int(self.work.elites.tally[EVALUATIONS]) if "work" in vars(self) else 0

    @property
    def aim(self) -> Aim:
        """What this generation is to improve. It is drawn when an operator first asks."""
        if not self._aim:
            habitat = self.habitat
            self._aim.append(draw_aim(self.layout, self.members.scores, habitat.steering, habitat.generator))
        return self._aim[0]

    def room_for(self, size: int) -> int:
        """Very long plans get a smaller population."""
        return max(2, min(size, POPULATION_CELLS // (self.layout.genes.size + self.layout.queue.size)))

    def evaluated(self, population: Population) -> Population:
        self.work.elites.tally[EVALUATIONS] += population.size
        return evaluated(self.layout, population, self.work.ledger)

    def archive(self, population: Population) -> None:
        """Offer the elites some individuals, which ends a generation."""
        offer(self.work.elites, population)
        self.has_bred = True
        self._aim.clear()

    def admit(self, arrivals: Population) -> None:
        self.population = arrivals.joined(self.population)
        if self.has_bred:
            self.archive(arrivals)
        self.update_points()

    def update_points(self) -> None:
        self.points = self.habitat.encoder.problem.points(self.plan, self.members.scores)


class Colonies:
    """All of an island's. Their members are numbered colony after colony."""

    def __init__(self, habitat: Habitat) -> None:
        self.habitat = habitat
        self.by_plan: dict[WidthPlan, Colony] = {}

    def __iter__(self) -> Iterator[Colony]:
        return iter(self.by_plan.values())

    def admit(self, plan: WidthPlan, population: Population | None) -> Colony:
        """Add scored individuals; or without any, found a colony with its first ones."""
        if plan not in self.by_plan:
            self.by_plan[plan] = Colony(self.habitat, plan, population)
        elif population:
            self.by_plan[plan].admit(population)
        return self.by_plan[plan]

    @property
    def points(self) -> Floats:
        return np.vstack([colony.points for colony in self])

    @property
    def materials(self) -> Floats:
        """For each member, its material cost."""
        costs: Floats = np.array([colony.material_cost for colony in self])[self.homes]
        return costs

    def front(self) -> Ints:
        """The members within the allowance that no other such member beats."""
        points = self.points
        admitted = np.flatnonzero(self.habitat.ranker.admitted(self.habitat.allowance, points, self.materials))
        return admitted[nondominated(points[admitted])]

    @property
    def homes(self) -> Ints:
        """For each member, the number of its colony."""
        return np.arange(len(self.by_plan)).repeat([len(colony.points) for colony in self])

    def subpopulations(self, rows: Ints) -> list[Subpopulation]:
        """The members with these ascending numbers."""
        colonies, homes = list(self), self.homes
        own_rows = rows - np.searchsorted(homes, homes[rows])
        return [
            Subpopulation(colonies[home].plan, colonies[home].members.rows(own_rows[homes[rows] == home]))
            for home in np.unique(homes[rows])
        ]

    def individual(self, row: int) -> Subpopulation:
        return self.subpopulations(np.array([row]))[0]
