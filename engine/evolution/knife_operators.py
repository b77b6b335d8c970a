"""The operators on arrangements, where knife moves cost something. A new arrangement founds a new colony."""

import numpy as np

from slitfront.engine.archive.pareto import nondominated
from slitfront.engine.evolution.colonies import Colonies, Habitat
from slitfront.engine.evolution.goals import draw_doublings
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.annealing.search import anneal_moves
from slitfront.engine.sequencing.knives import arranging
from slitfront.engine.sequencing.population import Subpopulation
from slitfront.problem.measures import WIDTH_COLUMNS, Column

LENGTH = 2  # times the usual moves, before doubling: the least setup then gets about half of the time


def rearrange(colonies: Colonies, candidate: WidthPlan) -> None:
    """Seek the least setup for the pool's plan and for one of the best."""
    habitat, points, generator = colonies.habitat, colonies.points, colonies.habitat.generator
    best = np.flatnonzero(nondominated(points[:, [*WIDTH_COLUMNS, Column.SETUP]]))
    leader = colonies.individual(generator.choice(best))
    moves = LENGTH * anneal_moves(habitat.evolution.moves, len(leader.plan.patterns))
    if candidate != leader.plan.bare and candidate in colonies.by_plan:
        colonies.admit(*least_setup(habitat, Subpopulation(candidate, colonies.by_plan[candidate].members), moves))
    colonies.admit(*least_setup(habitat, leader, moves * 2 ** draw_doublings(generator)))


def least_setup(habitat: Habitat, parent: Subpopulation, moves: int) -> Subpopulation:
    anneal = habitat.tally.timed(Operator.KNIFE_ANNEALING, arranging.least_setup)
    layout = habitat.encoder.layout
    runs = anneal(layout(parent.plan), parent.population.genes[0], moves, habitat.generator, habitat.deadline)
    return habitat.encoder.individual(runs, parent.population.queues[0], Operator.KNIFE_ANNEALING)
