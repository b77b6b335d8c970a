"""A proved lower bound on cuts, by column generation.

The proof does not trust the LP solver. Give each width any whole-numbered price. No pattern is worth more than
the knapsack's ceiling, and every plan makes rolls worth at least some sum; their ratio, taken in exact integers,
bounds the cuts. The LP only suggests good prices.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import highspy
import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats, SmallInts
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.model import Model

IMPOSSIBLE = 10**12  # the bound of a problem that has no plan
CELLS = 12_000_000
NODES = 20_000
UNIT = 2.0**32  # the price of a whole cut
SHORTAGE = 1e3  # what the LP pays, in cuts, for a roll that no pattern makes
ROUNDS = 400
NEW_COLUMNS = 150


@dataclass(frozen=True)
class Prices:
    """Whole-numbered prices for the widths, and a sum that no pattern's rolls exceed."""

    value: Floats
    ceiling: int

    def owed(self, model: Model) -> int:
        """The least that the rolls of any plan are worth."""
        rolls = np.where(self.value > 0, model.least, model.most)
        return sum(int(price) * count for price, count in zip(self.value.tolist(), rolls.tolist(), strict=True))

    def cuts(self, model: Model) -> Fraction:
        """The fractional bound that these prices prove."""
        owed = max(self.owed(model), 0)
        return Fraction(owed, self.ceiling) if self.ceiling > 0 else Fraction(IMPOSSIBLE if owed else 0)

    def bound(self, model: Model) -> int:
        """The fewest cuts that a plan can have; IMPOSSIBLE if the demand cannot fill as many."""
        cuts = max(ceil(self.cuts(model)), model.min_run * int(model.least.any()))
        room = sum(size * rolls for size, rolls in zip(model.size.tolist(), model.most.tolist(), strict=True))
        return cuts if cuts <= model.most.sum() and cuts * model.floor <= room else IMPOSSIBLE

    def slack(self, model: Model, cuts: int) -> int:
        """By how much all the patterns of a plan with so many cuts fall short of the ceiling, at most."""
        return cuts * self.ceiling - self.owed(model)


def simple_prices(model: Model) -> Prices:
    """The better of two bounds that need no search: by material, and by rolls to a cut."""
    by_material = Prices(model.size.astype(float), model.capacity)
    by_rolls = Prices(np.ones(len(model.size)), model.max_rolls)
    return max(by_material, by_rolls, key=lambda prices: prices.cuts(model))


def new_program(model: Model, cuts: float) -> highspy.Highs:
    """A silent solver on one core, with a row for each width's demand, and one for at most so many cuts."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")
    lower, upper = np.append(model.least, 0.0), np.append(model.most, float(cuts))
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])
    return highs


def add_patterns(highs: highspy.Highs, counts: SmallInts) -> None:
    """A column for each pattern, at a cost of one cut. The row after the widths' counts the cuts."""
    counts = np.column_stack([counts, np.ones(len(counts), np.int32)])
    pattern, width = np.nonzero(counts)
    starts, number = np.searchsorted(pattern, np.arange(len(counts))), len(counts)
    entries = (starts.astype(np.int32), width.astype(np.int32), counts[pattern, width].astype(float))
    highs.addCols(number, np.ones(number), np.zeros(number), np.full(number, np.inf), len(width), *entries)


class Relaxation:
    """The LP over patterns. It keeps its columns and its basis from one remainder to the next."""

    def __init__(self, model: Model, patterns: SmallInts) -> None:
        widths = len(model.size)
        self.highs = new_program(model, np.inf)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self._rows = np.arange(widths, dtype=np.int32)
        add_patterns(self.highs, np.eye(widths, dtype=np.int32))
        self.highs.changeColsCost(widths, self._rows, np.full(widths, SHORTAGE))
        self.patterns = np.zeros((0, widths), np.int32)
        self.repeats = np.zeros(0)
        self.rounds, self.shortage = 0, 0.0
        self._add(patterns)

    def solve(self, model: Model, prices: Prices, deadline: Deadline, cutoff: int = IMPOSSIBLE) -> Prices:
        """Solve for a remainder, from prices that hold for it, and return the best prices met.

        Stops as soon as they prove `cutoff` cuts. `repeats` then holds the LP's use of each of `patterns`.
        """
        limit, room = model.limits(), model.most @ model.size.astype(float)
        self._restrict(model)
        for _ in range(ROUNDS):
            needed = prices.bound(model)
            # In a narrow window, the waste that rounds the cuts up must be spread over many of them.
            whole = needed if needed * model.capacity - room > model.capacity - model.floor else 0
            self.highs.changeRowBounds(len(limit), whole, np.inf)
            if needed >= cutoff or not self._run(deadline):
                break
            *row_duals, refund = self.highs.getSolution().row_dual
            if self.highs.getObjectiveValue() < max(float(prices.cuts(model)), whole) + 1e-6:
                break
            duals, cost = np.array(row_duals), 1 - refund
            # Pricing between the duals and the best prices so far (Wentges) avoids the duals' wild swings.
            for trust in (0.15, 1.0):
                value = np.rint((trust * duals + (1 - trust) * prices.value / max(prices.ceiling, 1)) * UNIT)
                threshold = UNIT * (trust * cost + 1 - trust * 1.02)
                found, ceiling = Knapsack(model, limit, value, CELLS).best_by_widest(threshold, NODES)
                met = Prices(value, int(max(ceiling, 0)))
                prices = max(prices, met, key=lambda prices: prices.cuts(model))
                gain = found @ duals - cost
                if (useful := np.argsort(-gain, kind="stable")[: min((gain > 1e-7).sum(), NEW_COLUMNS)]).size:
                    self._add(found[useful])
                    break
            else:
                break
        return prices

    def refute(self, model: Model, deadline: Deadline) -> Prices:
        """Minimise the shortage alone. If some remains, the prices returned prove that there is no plan."""
        widths, prices = len(self._rows), simple_prices(model)
        self.highs.changeRowBounds(widths, 0, np.inf)
        for _ in range(ROUNDS):
            columns = np.arange(self.highs.getNumCol(), dtype=np.int32)
            self.highs.changeColsCost(len(columns), columns, (columns < widths).astype(float))
            if not self._run(deadline) or self.shortage < 1e-6:
                break
            value = np.rint(np.array(self.highs.getSolution().row_dual[:widths]) * UNIT)
            found, ceiling = Knapsack(model, model.limits(), value, CELLS).best_by_widest(UNIT * 1e-8, NODES)
            if not len(found):
                return Prices(value, int(max(ceiling, 0)))
            self._add(found[:NEW_COLUMNS])
        return prices

    def _add(self, patterns: SmallInts) -> None:
        add_patterns(self.highs, patterns)
        self.patterns = np.concatenate([self.patterns, patterns])
        self.repeats = np.concatenate([self.repeats, np.zeros(len(patterns))])
        self.highs.setOptionValue("simplex_strategy", 4)  # primal: the basis is still feasible

    def _restrict(self, model: Model) -> None:
        widths, patterns = len(self._rows), len(self.patterns)
        self.highs.changeRowsBounds(widths, self._rows, model.least.astype(float), model.most.astype(float))
        upper = np.where((self.patterns <= model.limits()).all(axis=1), np.inf, 0)
        columns = np.arange(widths, widths + patterns, dtype=np.int32)
        self.highs.changeColsBounds(patterns, columns, np.zeros(patterns), upper)
        self.highs.setOptionValue("simplex_strategy", 1)  # dual: the basis is still optimal
        self.repeats = np.zeros(patterns)

    def _run(self, deadline: Deadline) -> bool:
        self.rounds += 1
        if deadline.passed:
            return False
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + deadline.left)  # its clock never restarts
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        values = np.array(self.highs.getSolution().col_value)
        self.shortage, self.repeats = values[: len(self._rows)].sum(), values[len(self._rows) :]
        return True
