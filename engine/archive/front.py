"""The driver's archive: the front over all islands and width plans."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slitfront.engine.archive.lineage import Lineage
from slitfront.engine.archive.packing import pack
from slitfront.engine.archive.pareto import covered, nondominated, sorted_rows, spread
from slitfront.engine.arrays import Floats
from slitfront.engine.model.flat_plan import FlatPlan
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.parcel import Parcel
from slitfront.engine.sequencing.population import Population, Subpopulation
from slitfront.problem.instance import Instance
from slitfront.problem.measures import measure
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Allowance, Ranker
from slitfront.problem.values import limits

ROLL_BUDGET = 2_000_000  # about how many rolls the runs of all plans may list together, which keeps a save to seconds
TIMED_ROLL = 4  # what a roll counts as there if runs have times or physical rolls, which are worked out for each plan
SHARED_ROLL = 6  # and with slitters, whose cut sheets and week are too
LEAST_ROOM = 8  # plans: the best in each objective, the recommended one and one more


class StoredPlan(NamedTuple):
    """A plan as it is stored: arranged and delivered as ordered, which may have bettered its point."""

    flat: FlatPlan
    measures: dict[str, int | float]
    lineage: Lineage

    @staticmethod
    def of(instance: Instance, plan: Plan, lineage: Lineage) -> "StoredPlan":
        """A feasible plan, as it stands."""
        return StoredPlan(FlatPlan.of(instance, plan), measure(instance, plan), lineage)


@dataclass
class Solution:
    """One plan of the front; `stored` is filled in when it is first written."""

    plan: WidthPlan
    individual: Population
    islands: tuple[int, ...] = ()  # that made it, or its changed parts
    stored: StoredPlan | None = None

    @cached_property
    def parcel(self) -> Parcel[bytes]:
        """Packed, for the jobs that start from it."""
        return Parcel(pack([Subpopulation(self.plan, self.individual)]))


class Members(NamedTuple):
    """A row for each plan. They are replaced as one, so another thread always sees a whole front."""

    points: Floats
    materials: Floats  # their material costs
    solutions: NDArray[Any]

    def rows(self, chosen: NDArray[Any]) -> "Members":
        return Members._make(column[chosen] for column in self)

    def joined(self, other: "Members") -> "Members":
        return Members._make(np.concatenate(columns) for columns in zip(self, other, strict=True))

    @property
    def cheapest(self) -> int:
        """The row that comes first when the front is stored."""
        return int(sorted_rows(self.points)[0])


class Archive:
    """The plans that no other beats or equals, within the allowance, and no more of them than there is room for."""

    def __init__(self, problem: Problem, room: int, allowance: Allowance, ranker: Ranker) -> None:
        self.problem, self.room, self.allowance, self.ranker = problem, room, allowance, ranker
        self.members = Members(np.zeros((0, len(problem.objectives))), np.zeros(0), np.zeros(0, object))
        self.thinned = False
        self.least_room = LEAST_ROOM
        self.most_cuts = limits.CUTS
        self.rolls_per_plan = 0.0  # about how many its runs list, as the budget counts them
        is_timed = problem.instance.is_timed or problem.racks
        self._roll_weight = SHARED_ROLL if problem.instance.slitters else TIMED_ROLL if is_timed else 1

    def __len__(self) -> int:
        return len(self.members.points)

    @property
    def least_material(self) -> float:
        return float(self.members.materials.min()) if len(self) else 0.0

    def add(
        self, points: Floats, subpopulations: Callable[[], Sequence[Subpopulation]], islands: tuple[int, ...] = ()
    ) -> list[int]:
        """Enter plans by their points, and ask for their chromosomes if need be. Returns the makers of those kept."""
        return self._add(self.members, points, subpopulations, islands)

    def restore(self, subpopulations: Sequence[Subpopulation], islands: Sequence[Sequence[int]]) -> None:
        """Enter a stored front, with the islands of each plan if they are known. It keeps its room."""
        points = np.vstack([self.problem.points(plan, population.scores) for plan, population in subpopulations])
        self.least_room = max(self.least_room, len(points))
        self.most_cuts = max(self.most_cuts, *(plan.cuts for plan, _ in subpopulations))
        self.add(points, lambda: subpopulations)
        islands_of = dict(zip(map(tuple, points.tolist()), islands, strict=False))
        for point, solution in zip(self.members.points.tolist(), self.members.solutions, strict=True):
            solution.islands = tuple(islands_of.get(tuple(point), ()))

    def enter(self, plan: WidthPlan, population: Population) -> list[int]:
        """Enter scored individuals. They take the place of their equals that are further from what was ordered."""
        problem = self.problem
        points = self.problem.points(plan, population.scores)
        old = self.members
        if problem.has_tolerances:
            own = set(map(tuple, points.tolist()))
            astray = problem.astray(plan)
            pairs = zip(map(tuple, old.points.tolist()), old.solutions, strict=True)
            kept = [point not in own or problem.astray(each.plan) <= astray for point, each in pairs]
            old = old.rows(np.array(kept, bool))
        return self._add(old, points, lambda: [Subpopulation(plan, population)])

    def _add(
        self,
        old: Members,
        points: Floats,
        subpopulations: Callable[[], Sequence[Subpopulation]],
        islands: tuple[int, ...] = (),
    ) -> list[int]:
        if not (unbeaten := np.flatnonzero(~covered(points, old.points))).size:
            return []
        rows = [(plan, population, row) for plan, population in subpopulations() for row in range(population.size)]
        if not (unbeaten := unbeaten[[rows[row][0].cuts <= self.most_cuts for row in unbeaten]]).size:
            return []
        solutions = [
            Solution(plan, own.rows(np.array([row])), islands) for plan, own, row in map(rows.__getitem__, unbeaten)
        ]
        measured = cache(self.problem.width_measure)
        materials = np.array([measured("material_cost", solution.plan) for solution in solutions])
        new = Members(points[unbeaten], materials, np.array(solutions, object))
        both = old.joined(new)
        admitted = self.ranker.admitted(self.allowance, both.points, both.materials)
        old, new = old.rows(admitted[: len(old.points)]), new.rows(admitted[len(old.points) :])
        if not len(new.points):
            return []
        new = new.rows(nondominated(new.points))
        self.members = old.rows(~covered(old.points, new.points)).joined(new)
        self._fit(new.solutions[0])
        return [solution.individual.makers[0] for solution in new.solutions]

    def _fit(self, sample: Solution) -> None:
        """Thin the front if it has outgrown its room. Plans that take long to write down leave less room."""
        patterns = [pattern.widths for pattern in sample.plan.patterns]
        genes, queues, *_ = sample.individual
        runs = len(patterns) + np.count_nonzero(np.diff(genes) != 1) + np.count_nonzero(queues[:, :, 1])
        rolls = self._roll_weight * runs * sum(map(len, patterns)) / len(patterns)
        self.rolls_per_plan = max(self.rolls_per_plan, rolls)  # one front's plans differ tenfold in their runs
        self.room = min(self.room, max(self.least_room, int(ROLL_BUDGET / self.rolls_per_plan)))
        if len(self) > self.room:
            points = self.members.points
            kept = np.union1d(spread(points, self.room - 1), self.ranker.ranking(points)[:1])
            self.members = self.members.rows(kept)
            self.thinned = True

    def as_stored(self) -> tuple[list[Subpopulation], list[tuple[int, ...]]]:
        """The front as `restore` takes it."""
        groups = defaultdict(list)
        for solution in self.members.solutions:
            groups[solution.plan, solution.individual.queues.shape].append(solution)
        subpopulations = [
            Subpopulation(plan, Population.joined(*(each.individual for each in own)))
            for (plan, _), own in groups.items()
        ]
        return subpopulations, [each.islands for own in groups.values() for each in own]
