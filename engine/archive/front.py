"""The driver's archive: the front over all islands and width plans."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from slitfront.engine.archive.batches import Batch
from slitfront.engine.archive.pareto import covered, nondominated, spread
from slitfront.engine.jit import Floats, SmallInts
from slitfront.engine.sequencing.decoding import Decoded
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import Population
from slitfront.engine.settings import Settings
from slitfront.engine.width_plan import WidthPlan

ROLL_BUDGET = 4_000_000  # about how many rolls the runs of all plans may list together


@dataclass(slots=True)
class Solution:
    """One plan of the front; `decoded` is filled in when it is first written."""

    plan: WidthPlan
    genes: SmallInts
    queue: SmallInts
    scores: Floats
    decoded: Decoded | None = None


class Archive:
    """The plans that no other beats or equals, within the extra cuts, and no more of them than there is room for."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.room = settings, settings.front_size
        self.points: Floats = np.zeros((0, 6))
        self.solutions = np.zeros(0, object)
        self.thinned = False
        self.changes = 0

    def __len__(self) -> int:
        return len(self.points)

    def add(self, points: Floats, batches: Callable[[], Sequence[Batch]]) -> None:
        """Enter plans by their points. `batches` gives their chromosomes, and is called only if any is kept."""
        if not len(points):
            return
        most_cuts = min(points[:, 0].min(), self.points[:, 0].min(initial=np.inf)) + self.settings.extra_cuts
        new = np.flatnonzero(~covered(points, self.points) & (points[:, 0] <= most_cuts))
        if not new.size:
            return
        new = new[nondominated(points[new])] if new.size > 1 else new
        old = ~covered(self.points, points[new]) & (self.points[:, 0] <= most_cuts)
        rows = [(plan, population, row) for plan, population in batches() for row in range(population.size)]
        added = np.array([_solution(*rows[index]) for index in new], object)
        self.points = np.concatenate([self.points[old], points[new]])
        self.solutions = np.concatenate([self.solutions[old], added])
        self.changes += 1
        self._fit(added[0])

    def enter(self, layout: Layout, population: Population) -> None:
        """Enter scored individuals."""
        self.add(layout.points(population.scores), lambda: [Batch(layout.plan, population)])

    def _fit(self, sample: Solution) -> None:
        """Thin the front if it has outgrown its room. Plans that take long to write down leave less room."""
        patterns = sample.plan.patterns
        runs = len(patterns) + np.count_nonzero(np.diff(sample.genes) != 1) + np.count_nonzero(sample.queue[:, 1])
        self.room = min(self.room, max(8, int(ROLL_BUDGET * len(patterns) / runs / sum(map(len, patterns)))))
        if len(self) > self.room:
            favourite = self.settings.ranking(self.points)[0]
            kept = np.union1d(spread(self.points, self.room - 1), [favourite])
            self.points, self.solutions, self.thinned = self.points[kept], self.solutions[kept], True

    def batches(self) -> list[Batch]:
        """The front as `add` takes it."""
        groups = defaultdict(list)
        for solution in self.solutions:
            groups[solution.plan, len(solution.queue)].append((solution.genes, solution.queue, solution.scores))
        return [Batch(plan, Population(*map(np.array, zip(*rows, strict=True)))) for (plan, _), rows in groups.items()]


def _solution(plan: WidthPlan, population: Population, row: int) -> Solution:
    return Solution(plan, population.genes[row].copy(), population.queues[row].copy(), population.scores[row].copy())
