"""Column generation: the LP over all patterns, whose duals become the prices of a proved bound."""

from fractions import Fraction

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.prices import IMPOSSIBLE, Prices, best_prices, simple_prices
from slitfront.engine.patterns.pricing import Pricing
from slitfront.engine.patterns.program import Duals, Program
from slitfront.engine.width_plan import PatternTable

UNIT = 2.0**32  # the price of the dearest cut: finer than the LP's tolerance, and sums of it are still exact
SHORTAGE = 1e3  # what the LP pays, in dearest cuts, for a roll that no pattern makes: more than making it ever does
ROUNDS = 400  # of pricing, at most; the last ones move the bound by very little
NEW_COLUMNS = 150  # in a round, the best ones: more slow the LP down by more than they save rounds
# The weight of the duals against the best prices so far. Pricing between them (Wentges) avoids the duals' wild
# swings; if that finds no column, the duals alone decide.
TRUSTS = (0.15, 1.0)
NEARLY = 0.02  # of a cut: patterns that lose less are priced too, since the ceiling is exact only for those
TOLERANCE = 1e-6  # of HiGHS's results

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4  # as HiGHS numbers them


class Relaxation:
    """The LP over patterns. It keeps its columns and its basis from one remainder to the next."""

    def __init__(self, model: Model, patterns: PatternTable) -> None:
        self.widths = len(model.size)
        self.program = Program(model)
        self.highs = self.program.highs
        self.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        # A shortage counts toward the row of the cost as one cut, so that the LP always has a solution.
        self.program.add_columns(
            np.column_stack([np.eye(self.widths), np.ones(self.widths)]), np.full(self.widths, SHORTAGE)
        )
        self.patterns = patterns[:0]
        self.repeats = np.zeros(0)  # the LP's use of each pattern
        self.rounds, self.shortage = 0, 0.0
        self._add(patterns)

    def solve(self, model: Model, prices: Prices, deadline: Deadline, cutoff: int = IMPOSSIBLE) -> Prices:
        """Solve for a remainder, from prices that hold for it. Returns the best met, or the first to prove `cutoff`."""
        self._restrict(model)
        for _ in range(ROUNDS):
            needed = prices.bound(model)
            if needed >= cutoff:
                break
            least_cost = needed if _must_spread_waste(model, needed) else 0
            self.program.set_least_cost(least_cost)
            if not self._run(deadline):
                break
            reached = max(prices.fractional_bound(model), Fraction(least_cost)) / model.dearest
            if self.highs.getObjectiveValue() < reached + TOLERANCE:
                break
            prices, found = self._price(model, prices, self.program.duals())
            if not len(found):
                break
            self._add(found)
        return prices

    def refute(self, model: Model, deadline: Deadline) -> Prices:
        """Minimise the shortage alone. If some remains, the prices returned prove that there is no plan."""
        self.program.set_least_cost(0)
        for _ in range(ROUNDS):
            columns = np.arange(self.highs.getNumCol(), dtype=np.int32)
            self.highs.changeColsCost(len(columns), columns, (columns < self.widths).astype(float))
            if not self._run(deadline) or self.shortage < TOLERANCE:
                break
            duals = self.program.duals()
            value, rent = np.rint(duals.width * UNIT), np.rint(duals.rent * UNIT)
            found, ceiling = Pricing(model, value).best_by_widest(self.program.draws @ rent + UNIT * 1e-8)
            gain = found.counts @ duals.width - (self.program.draws @ duals.rent)[found.source]
            if not (gain > 1e-9).any():
                return Prices(value, ceiling, _whole(rent))
            self._add(found[np.flatnonzero(gain > 1e-9)[:NEW_COLUMNS]])
        return simple_prices(model)

    def _price(self, model: Model, prices: Prices, duals: Duals) -> tuple[Prices, PatternTable]:
        """Better prices if any are met, and the patterns that would improve the LP."""
        cost, draws = self.program.cost, self.program.draws
        for trust in TRUSTS:
            scale = max(float(prices.rate(model) * model.dearest), 1)
            value = np.rint((trust * duals.width + (1 - trust) * prices.value / scale) * UNIT)
            rent = np.rint((trust * duals.rent + (1 - trust) * np.array(prices.rent, float) / scale) * UNIT)
            par = UNIT * cost * (1 - trust * (duals.cost + NEARLY)) + draws @ rent
            found, ceiling = Pricing(model, value).best_by_widest(par)
            prices = best_prices(model, prices, Prices(value, ceiling, _whole(rent)))
            gain = found.counts @ duals.width - (cost * (1 - duals.cost) + draws @ duals.rent)[found.source]
            useful = np.argsort(-gain, kind="stable")[: min((gain > TOLERANCE / 10).sum(), NEW_COLUMNS)]
            if useful.size:
                break
        return prices, found[useful]

    def _add(self, patterns: PatternTable) -> None:
        self.program.add_patterns(patterns, self.program.cost[patterns.source])
        self.patterns = PatternTable.stacked([self.patterns, patterns], self.widths)
        self.repeats = np.concatenate([self.repeats, np.zeros(len(patterns))])
        self.highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)  # the basis is still feasible

    def _restrict(self, model: Model) -> None:
        number = len(self.patterns)
        self.program.set_rows(model)
        supplied = np.array([model.supplied(source) >= model.min_run for source in range(len(model.sources))])
        allowed = (self.patterns.counts <= model.limits()).all(axis=1) & supplied[self.patterns.source]
        columns = np.arange(self.widths, self.widths + number, dtype=np.int32)
        self.highs.changeColsBounds(number, columns, np.zeros(number), np.where(allowed, np.inf, 0))
        self.highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)  # the basis is still optimal
        self.repeats = np.zeros(number)

    def _run(self, deadline: Deadline) -> bool:
        self.rounds += 1
        if not self.program.solve_lp(deadline):
            return False
        values = np.array(self.highs.getSolution().col_value)
        self.shortage, self.repeats = values[: self.widths].sum(), values[self.widths :]
        return True


def _must_spread_waste(model: Model, cost: int) -> bool:
    """Whether the waste that rounds the cuts up is more than one cut's window holds.

    The LP must then plan for whole cuts, or it leaves all the waste to the last. Rolls that only may be made do
    not count, since those that would fill that cut are seldom the ones that are left.
    """
    if len(model.sources) > 1 or not model.sources[0].cost:  # a narrower parent takes up the odd rolls
        return False
    (source,) = model.sources
    return bool(cost * source.capacity - model.least @ model.size.astype(float) > source.capacity - source.floor)


def _whole(numbers: Floats) -> tuple[int, ...]:
    return tuple(map(int, numbers))
