"""What an island does for its arrangements in an epoch, where knife moves cost something.

Reordering a colony leaves its arrangements as they are. Here they change, which founds a new colony.
"""

import numpy as np

from slitfront.engine.archive.packing import Subpopulation
from slitfront.engine.archive.pareto import covered, nondominated
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.colonies import Colonies
from slitfront.engine.islands.goals import draw_doublings
from slitfront.engine.jit import Floats
from slitfront.engine.sequencing import arranging
from slitfront.engine.sequencing.toolbox import anneal_moves, spelled
from slitfront.engine.settings import Evolution
from slitfront.engine.width_plan import Runs, WidthPlan
from slitfront.problem.measures import WIDTH_COLUMNS, Column

LENGTH = 2  # times the usual moves, before doubling: the least setup then gets about half of the time
FITTED = 8  # new plans that are arranged for their own order; each takes a few milliseconds to lay out


class KnifeWork:
    def __init__(
        self, colonies: Colonies, evolution: Evolution, generator: np.random.Generator, deadline: Deadline
    ) -> None:
        self.colonies, self.evolution, self.generator, self.deadline = colonies, evolution, generator, deadline

    def run(self, candidate: WidthPlan, known: Floats) -> None:
        """Seek the least setup for the pool's plan and for one of the best, and arrange some that are not `known`."""
        colonies, points = self.colonies, self.colonies.points
        best = np.flatnonzero(nondominated(points[:, [*WIDTH_COLUMNS, Column.SETUP]]))
        (leader,) = colonies.subpopulations(self.generator.choice(best, 1))
        new = np.flatnonzero(nondominated(points) & ~covered(points, known))
        fitted = [colonies.subpopulations(row)[0] for row in self.generator.permutation(new)[:FITTED, None]]

        moves = LENGTH * anneal_moves(self.evolution, len(leader.plan.patterns))
        if candidate != leader.plan.bare and candidate in colonies.by_plan:
            colonies.admit(*self.least_setup(Subpopulation(candidate, colonies.by_plan[candidate].members), moves))
        colonies.admit(*self.least_setup(leader, moves * 2 ** draw_doublings(self.generator)))
        for plan, individual in fitted:
            runs = arranging.rearranged(colonies.encoder.layout(plan), individual.genes[0], self.generator)
            colonies.admit(*self._individual(Subpopulation(plan, individual), runs))

    def least_setup(self, parent: Subpopulation, moves: int) -> Subpopulation:
        layout = self.colonies.encoder.layout(parent.plan)
        genes = parent.population.genes[0]
        return self._individual(parent, arranging.least_setup(layout, genes, moves, self.generator, self.deadline))

    def _individual(self, parent: Subpopulation, runs: Runs) -> Subpopulation:
        layout = self.colonies.encoder.layout(parent.plan.arranged_as(runs))
        return Subpopulation(layout.plan, spelled(layout, runs, parent.population.queues[0]))
