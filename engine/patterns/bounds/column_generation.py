"""Column generation: the LP over all patterns, whose duals become the duals of a proved bound."""

from fractions import Fraction

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE, Duals, best_duals, simple_duals
from slitfront.engine.patterns.bounds.pricing import Pricing
from slitfront.engine.patterns.bounds.program import LpDuals, Program
from slitfront.engine.tuning import tuning

UNIT = 2.0**32  # the price of the dearest cut: finer than the LP's tolerance, and sums of it are still exact
TOLERANCE = 1e-6  # of HiGHS's results


@tuning
class LP:
    shortage = 1e3  # what the LP pays, in dearest cuts, for a roll that no pattern makes: more than making it ever does
    rounds = 400  # of pricing, at most; the last ones move the bound by very little
    new_columns = 150  # in a round, the best ones: more slow the LP down by more than they save rounds
    # The weight of the duals against the best duals so far. Pricing between them (Wentges) avoids the duals' wild
    # swings; if that finds no column, the duals alone decide.
    trusts = (0.15, 1.0)
    nearly = 0.02  # of a cut: patterns that lose less are priced too, since the ceiling is exact only for those


DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4  # as HiGHS numbers them


class Relaxation:
    """The LP over patterns. It keeps its columns and its basis from one remainder to the next."""

    def __init__(self, model: WidthModel, patterns: PatternTable) -> None:
        self.widths = len(model.size)
        self.program = Program(model)
        self.highs = self.program.highs
        self.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        # A shortage counts toward the row of the cost as one cut, so that the LP always has a solution.
        self.program.add_columns(
            np.column_stack([np.eye(self.widths), np.ones(self.widths)]), np.full(self.widths, LP.shortage)
        )
        self.program.add_owed(model)
        self._first_pattern = self.highs.getNumCol()
        self.patterns = patterns[:0]
        self.repeats = np.zeros(0)  # the LP's use of each pattern
        self.rounds, self.shortage = 0, 0.0
        self._add(patterns)

    def solve(self, model: WidthModel, duals: Duals, deadline: Deadline, cutoff: int = IMPOSSIBLE) -> Duals:
        """Solve for a remainder, from duals that hold for it. Returns the best met, or the first to prove `cutoff`."""
        self._restrict(model)
        for _ in range(LP.rounds):
            needed = duals.bound(model)
            if needed >= cutoff:
                break
            least_cost = needed if _must_spread_waste(model, needed) else 0
            self.program.set_least_cost(least_cost)
            if not self._run(deadline):
                break
            reached = max(duals.fractional_bound(model), Fraction(least_cost)) / model.dearest
            if self.highs.getObjectiveValue() < reached + TOLERANCE:
                break
            duals, found = self._price(model, duals, self.program.duals())
            if not len(found):
                break
            self._add(found)
        return duals

    def refute(self, model: WidthModel, deadline: Deadline) -> Duals:
        """Minimise the shortage alone. If some remains, the duals returned prove that there is no plan."""
        self.program.set_least_cost(0)
        for _ in range(LP.rounds):
            columns = np.arange(self.highs.getNumCol(), dtype=np.int32)
            self.highs.changeColsCost(len(columns), columns, (columns < self.widths).astype(float))
            if not self._run(deadline) or self.shortage < TOLERANCE:
                break
            lp = self.program.duals()
            value, rent = np.rint(lp.width * UNIT), np.rint(lp.rent * UNIT)
            found, ceiling = Pricing(model, value).best_by_widest(self.program.draws @ rent + UNIT * 1e-8)
            gain = found.counts @ lp.width - (self.program.draws @ lp.rent)[found.source]
            if not (gain > 1e-9).any():
                return Duals(value, ceiling, _whole(rent))
            self._add(found[np.flatnonzero(gain > 1e-9)[: LP.new_columns]])
        return simple_duals(model)

    def _price(self, model: WidthModel, duals: Duals, lp: LpDuals) -> tuple[Duals, PatternTable]:
        """Better duals if any are met, and the patterns that would improve the LP."""
        cost, draws = self.program.cost, self.program.draws
        for trust in LP.trusts:
            scale = max(float(duals.rate(model) * model.dearest), 1)
            value = np.rint((trust * lp.width + (1 - trust) * duals.value / scale) * UNIT)
            rent = np.rint((trust * lp.rent + (1 - trust) * np.array(duals.rent, float) / scale) * UNIT)
            par = UNIT * cost * (1 - trust * (lp.cost + LP.nearly)) + draws @ rent
            found, ceiling = Pricing(model, value).best_by_widest(par)
            duals = best_duals(model, duals, Duals(value, ceiling, _whole(rent)))
            gain = found.counts @ lp.width - (cost * (1 - lp.cost) + draws @ lp.rent)[found.source]
            useful = np.argsort(-gain, kind="stable")[: min((gain > TOLERANCE / 10).sum(), LP.new_columns)]
            if useful.size:
                break
        return duals, found[useful]

    def _add(self, patterns: PatternTable) -> None:
        self.program.add_patterns(patterns, self.program.cost[patterns.source])
        self.patterns = PatternTable.stacked([self.patterns, patterns], self.widths)
        self.repeats = np.concatenate([self.repeats, np.zeros(len(patterns))])
        self.highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)  # the basis is still feasible

    def _restrict(self, model: WidthModel) -> None:
        number = len(self.patterns)
        self.program.set_rows(model)
        supplied = np.array(list(map(model.is_open, range(len(model.sources)))))
        allowed = (self.patterns.counts <= model.limits()).all(axis=1) & supplied[self.patterns.source]
        columns = self._first_pattern + np.arange(number, dtype=np.int32)
        self.highs.changeColsBounds(number, columns, np.zeros(number), np.where(allowed, np.inf, 0))
        self.highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)  # the basis is still optimal
        self.repeats = np.zeros(number)

    def _run(self, deadline: Deadline) -> bool:
        self.rounds += 1
        if not self.program.solve_lp(deadline):
            return False
        values = np.array(self.highs.getSolution().col_value)
        self.shortage, self.repeats = values[: self.widths].sum(), values[self._first_pattern :]
        return True


def _must_spread_waste(model: WidthModel, cost: int) -> bool:
    """Whether the waste that rounds the cuts up is more than one cut's window holds.

    The LP must then plan for whole cuts, or it leaves all the waste to the last. Rolls that only may be made do
    not count, since those that would fill that cut are seldom the ones that are left.
    """
    if len(model.sources) > 1 or not model.sources[0].cost:  # a narrower parent takes up the odd rolls
        return False
    rules = model.sources[0].rules
    return bool(cost * rules.capacity - model.least @ model.size.astype(float) > rules.capacity - rules.floor)


def _whole(numbers: Floats) -> tuple[int, ...]:
    return tuple(map(int, numbers))
