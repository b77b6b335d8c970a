"""An island's individuals, in a colony for each width plan."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from deap.base import Toolbox

from slitfront.engine.archive.packing import Subpopulation
from slitfront.engine.archive.pareto import nondominated
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats, Ints
from slitfront.engine.sequencing.elites import EVALUATIONS, Elites
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.toolbox import generation
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.measures import Column
from slitfront.problem.preference import Allowance

Equip = Callable[[Layout], tuple[Toolbox, Elites]]


class Colony:
    """The individuals of one width plan. Most colonies rest through an epoch, and so never need a toolbox."""

    def __init__(self, encoder: Encoder, plan: WidthPlan, population: Population | None, equip: Equip) -> None:
        self.encoder, self.plan, self._equip = encoder, plan, equip
        self.material_cost = encoder.material_cost(plan)
        self._elites: Elites | None = None
        self.population: Population = population or self.toolbox.evaluate(self.toolbox.population())
        self.points = encoder.points(plan, self.members.scores)

    @cached_property
    def toolbox(self) -> Toolbox:
        toolbox, self._elites = self._equip(self.encoder.layout(self.plan))
        return toolbox

    @property
    def members(self) -> Population:
        """The elites, once it has bred."""
        return self._elites.members if self._elites and self._elites.members.size else self.population

    @property
    def evaluations(self) -> int:
        return int(self._elites.tally[EVALUATIONS]) if self._elites else 0

    def admit(self, arrivals: Population) -> None:
        self.population = arrivals.joined(self.population)
        if self._elites:
            self.toolbox.archive(self.population)
        self.points = self.encoder.points(self.plan, self.members.scores)

    def evolve(self, generations: int, deadline: Deadline) -> int:
        """Breed cutting orders. Returns the generations done."""
        done = 0
        if generations:
            self.toolbox.archive(self.population)
        while done < generations and not deadline.passed:
            self.population = generation(self.toolbox, self.population)
            done += 1
        self.points = self.encoder.points(self.plan, self.members.scores)
        return done


class Colonies:
    """All of an island's. Their members are numbered colony after colony."""

    def __init__(self, encoder: Encoder, equip: Equip) -> None:
        self.encoder, self._equip = encoder, equip
        self.by_plan: dict[WidthPlan, Colony] = {}

    def __iter__(self) -> Iterator[Colony]:
        return iter(self.by_plan.values())

    def admit(self, plan: WidthPlan, population: Population | None) -> Colony:
        """Add scored individuals; or without any, found a colony with its first ones."""
        if plan not in self.by_plan:
            self.by_plan[plan] = Colony(self.encoder, plan, population, self._equip)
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

    def front(self, allowance: Allowance) -> Ints:
        """The members within the allowance that no other such member beats."""
        points = self.points
        admitted = np.flatnonzero(allowance.admits(points[:, Column.COST], self.materials))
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
