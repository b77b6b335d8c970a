"""The cheapest mix of sources that the LP can make a plan from, by Benders decomposition.

The LP's bound takes parts of cuts, and with parents of different costs it is seldom reached. So a small MIP chooses
whole cuts from each source. Its rows are *covers*: at any duals, a web's cuts must be worth what its rolls are.
If the LP cannot make the rolls from that mix, the duals that prove so give more covers.
"""

import math

import highspy
import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.solver import SOLVER, silent_solver
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.patterns.bounds.column_generation import TOLERANCE, Relaxation
from slitfront.engine.patterns.bounds.diving import Root
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE, Mix
from slitfront.engine.patterns.bounds.mip import EXACT_COST
from slitfront.engine.patterns.bounds.pricing import Pricing
from slitfront.engine.patterns.bounds.program import keep_to_rolls, solve_whole
from slitfront.engine.tuning import tuning


@tuning
class BENDERS:
    # Most books need a round or two, and a few nodes of the MIP. Those with many parents at one rate need hundreds of
    # rounds, and gain nothing: their mixes are so many that one of them reaches the LP's bound.
    rounds, idle_rounds = 12, 2
    cost_doubt = 5e-6  # off a cost too fine for the solver to be exact in: fifty times its tolerance
    give = 1e-7  # of a cut, off each cover, so that the solver's rounding errs toward a lower bound


def with_best_mix(model: WidthModel, root: Root, deadline: Deadline) -> Root:
    """The root with a better bound and mix, if they are found."""
    if len(model.sources) == 1 or root.bound >= IMPOSSIBLE:
        return root
    choice = _Choice(model)
    patterns = root.patterns.table(len(model.size))
    value, ceiling = root.duals.value, root.duals.ceiling
    bound, idle = root.bound, 0
    for _ in range(BENDERS.rounds):
        choice.add_covers(value, ceiling)
        if not (mix := choice.cheapest(deadline)):
            break
        idle = 0 if mix.cost > bound else idle + 1
        bound = max(bound, mix.cost)
        rationed = model.rationed(mix.cuts)
        relaxation = Relaxation(rationed, patterns)
        value = relaxation.refute(rationed, deadline).value
        patterns = relaxation.patterns
        if relaxation.shortage < TOLERANCE:
            root = root._replace(mix=mix)
            break
        if idle == BENDERS.idle_rounds:
            break
        _, ceiling = Pricing(model, value).best_by_widest(np.zeros(len(model.sources)))
    doubt = 0 if model.dearest <= EXACT_COST else math.ceil((bound + model.dearest) * BENDERS.cost_doubt)
    return root._replace(bound=max(root.bound, bound - doubt))


class _Choice:
    """The MIP, with a column for each source."""

    def __init__(self, model: WidthModel) -> None:
        self.model = model
        self.highs = silent_solver()
        count = len(model.sources)
        self.columns = np.arange(count, dtype=np.int32)
        self.highs.addVars(count, np.zeros(count), np.array(model.most_cuts(), float))
        costs = np.array([source.cost for source in model.sources], float)
        self.highs.changeColsCost(count, self.columns, costs * min(1, EXACT_COST / model.dearest))
        self.highs.changeColsIntegrality(count, self.columns, np.ones(count, np.uint8))
        for draws, supply in zip(model.draws().T, model.supply, strict=True):
            self.highs.addRow(-np.inf, supply / draws.max(), count, self.columns, draws / draws.max())
        keep_to_rolls(self.highs, model, np.arange(count))

    def add_covers(self, value: Floats, ceiling: tuple[int, ...]) -> None:
        model, scale = self.model, max(*ceiling, 1)
        webs = np.array([source.rules.web for source in model.sources])
        rolls = np.where(value > 0, model.least, model.most)
        owed = np.bincount(model.web, value * rolls, webs.max() + 1) / scale
        for own, more in model.owed.least_worth(value, rolls, model.most).items() if model.owed else ():
            owed[own] += more / scale
        for web in np.flatnonzero(owed > 0):
            worth = np.array(ceiling, float) / scale * (webs == web)
            self.highs.addRow(owed[web] - BENDERS.give, np.inf, len(worth), self.columns, worth)

    def cheapest(self, deadline: Deadline) -> Mix | None:
        """None unless the solver finishes."""
        if solve_whole(self.highs, SOLVER.nodes, deadline) != highspy.HighsModelStatus.kOptimal:
            return None
        cuts = np.rint(self.highs.getSolution().col_value[: len(self.columns)]).astype(np.int64).tolist()
        cost = sum(source.cost * number for source, number in zip(self.model.sources, cuts, strict=True))
        return Mix(cost, dict(enumerate(cuts)))
