"""The driver's archive: the front over all islands and width plans."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slitfront.engine.archive.packing import Subpopulation
from slitfront.engine.archive.pareto import covered, nondominated, sorted_rows, spread
from slitfront.engine.flat_plan import FlatPlan
from slitfront.engine.jit import Floats, SmallInts
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import Population
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.measures import Column
from slitfront.problem.preference import Allowance, Ranker

ROLL_BUDGET = 2_000_000  # about how many rolls the runs of all plans may list together, which keeps a save to seconds
LEAST_ROOM = 8  # plans: the best in each objective, the recommended one and one more


class Row(NamedTuple):
    """A plan as it is stored: arranged and delivered as ordered, which may have bettered its point."""

    flat: FlatPlan
    measures: dict[str, int | float]


@dataclass(slots=True)
class Solution:
    """One plan of the front; `row` is filled in when it is first written."""

    plan: WidthPlan
    genes: SmallInts
    queue: SmallInts
    scores: Floats
    row: Row | None = None


class Archive:
    """The plans that no other beats or equals, within the allowance, and no more of them than there is room for."""

    def __init__(self, room: int, allowance: Allowance, ranker: Ranker) -> None:
        self.room, self.allowance, self.ranker = room, allowance, ranker
        self.points: Floats = np.zeros((0, len(Column)))
        self.solutions = np.zeros(0, object)
        self.thinned = False
        self.least_room = LEAST_ROOM
        self.rolls_per_plan = 0.0  # about how many its runs list

    def __len__(self) -> int:
        return len(self.points)

    @property
    def cheapest(self) -> WidthPlan:
        """The width plan of the front's first row."""
        plan: WidthPlan = self.solutions[sorted_rows(self.points)[0]].plan
        return plan

    def add(self, points: Floats, subpopulations: Callable[[], Sequence[Subpopulation]]) -> bool:
        """Enter plans by their points. Returns whether any is kept; only then are their chromosomes asked for."""
        if not len(points):
            return False
        cheapest = min(points[:, Column.COST].min(), self.points[:, Column.COST].min(initial=np.inf))
        new = np.flatnonzero(~covered(points, self.points) & self.allowance.admits(points, cheapest))
        if not new.size:
            return False
        new = new[nondominated(points[new])] if new.size > 1 else new
        old = ~covered(self.points, points[new]) & self.allowance.admits(self.points, cheapest)
        rows = [(plan, population, row) for plan, population in subpopulations() for row in range(population.size)]
        added = np.array([_solution(*rows[index]) for index in new], object)
        self.points = np.concatenate([self.points[old], points[new]])
        self.solutions = np.concatenate([self.solutions[old], added])
        self._fit(added[0])
        return True

    def restore(self, points: Floats, subpopulations: Sequence[Subpopulation]) -> None:
        """Enter a stored front. It keeps its room, however long its plans are."""
        self.least_room = max(self.least_room, len(points))
        self.add(points, lambda: subpopulations)

    def enter(self, layout: Layout, population: Population) -> None:
        """Enter scored individuals. They take the place of their equals that are further from what was ordered."""
        points, encoder = layout.points(population.scores), layout.encoder
        if encoder.has_tolerances:
            own, astray = set(map(tuple, points.tolist())), encoder.astray(layout.plan)
            pairs = zip(map(tuple, self.points.tolist()), self.solutions, strict=True)
            kept = np.array([point not in own or encoder.astray(old.plan) <= astray for point, old in pairs], bool)
            self.points, self.solutions = self.points[kept], self.solutions[kept]
        self.add(points, lambda: [Subpopulation(layout.plan, population)])

    def _fit(self, sample: Solution) -> None:
        """Thin the front if it has outgrown its room. Plans that take long to write down leave less room."""
        patterns = [pattern.widths for pattern in sample.plan.patterns]
        runs = len(patterns) + np.count_nonzero(np.diff(sample.genes) != 1) + np.count_nonzero(sample.queue[:, 1])
        self.rolls_per_plan = runs * sum(map(len, patterns)) / len(patterns)
        self.room = min(self.room, max(self.least_room, int(ROLL_BUDGET / self.rolls_per_plan)))
        if len(self) > self.room:
            favourite = self.ranker.ranking(self.points)[0]
            kept = np.union1d(spread(self.points, self.room - 1), [favourite])
            self.points, self.solutions, self.thinned = self.points[kept], self.solutions[kept], True

    def subpopulations(self) -> list[Subpopulation]:
        """The front as `add` takes it."""
        groups = defaultdict(list)
        for solution in self.solutions:
            groups[solution.plan, len(solution.queue)].append((solution.genes, solution.queue, solution.scores))
        return [
            Subpopulation(plan, Population(*map(np.array, zip(*rows, strict=True))))
            for (plan, _), rows in groups.items()
        ]


def _solution(plan: WidthPlan, population: Population, row: int) -> Solution:
    return Solution(plan, population.genes[row].copy(), population.queues[row].copy(), population.scores[row].copy())
