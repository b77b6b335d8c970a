"""The linear program over patterns that the bound, the MIP and the search for least trim share."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.solver import run, silent_solver
from slitfront.engine.model.tiers import Tiers
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable

MOST_ARCS = 600  # in one MIP. The plans that it finds are held to the other racks afterwards


class LpDuals(NamedTuple):
    width: Floats
    cost: float
    rent: Floats  # for a unit of each supply, and not negative


def solve_whole(highs: highspy.Highs, nodes: int, deadline: Deadline) -> highspy.HighsModelStatus:
    """Run a MIP to its optimum, or for so many nodes."""
    highs.setOptionValue("mip_max_nodes", nodes)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", deadline.left)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed))
    return run(highs)


def keep_to_rolls(highs: highspy.Highs, model: WidthModel, sources: Ints) -> None:
    """Make a MIP's cuts fit the model's racks, where that takes few columns. Its first are cuts from these sources."""
    draws = model.draws()[sources]
    room = MOST_ARCS
    for rack in model.racks:
        if (arcs := rack.arcs()) and len(arcs) <= room:
            room -= len(arcs)
            for which, flows, taken in zip(
                rack.supplies, rack.add_flow(highs, arcs), rack.taken(model.supply), strict=True
            ):
                cuts = np.flatnonzero(draws[:, which])
                values = np.append(np.ones(len(flows)), np.full(len(cuts), -rack.batch))
                highs.addRow(taken, np.inf, len(values), np.append(flows, cuts).astype(np.int32), values)


class Program:
    """It has a row for each width's demand, one for the cost and one for each supply.

    Where width is owed, each web has a row for that, and each width a column for its rolls that count beyond the least.
    Costs are scaled so that the dearest cut has 1, and likewise what a cut draws of each supply.
    """

    def __init__(self, model: WidthModel, most_cost: float = np.inf) -> None:
        self.widths = len(model.size)
        self.dearest = model.dearest
        self.cost = np.array([source.cost / self.dearest for source in model.sources])
        self.draws = model.draws()
        self._largest_draw = self.draws.max(axis=0)

        self._most_cost = most_cost
        self._owed_columns = np.zeros(0, np.int32)
        self._tier_rows: dict[int, int] = {}  # by width: that no roll counts which goes to a tier aside
        self._widest = max(source.width for source in model.sources)

        self.highs = silent_solver()
        lower, upper = self._row_bounds(model)
        self.highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])

    def set_rows(self, model: WidthModel) -> None:
        """Take the demand and the supply of a remainder."""
        lower, upper = self._row_bounds(model)
        self.highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        if model.owed:
            beyond = model.owed.batches_beyond(model.least, model.most)
            self.highs.changeColsBounds(self.widths, self._owed_columns, np.zeros(self.widths), beyond)

    def add_owed(self, model: WidthModel) -> None:
        """The columns for it, if any width is."""
        if not (owed := model.owed):
            return
        self._owed_columns = self.highs.getNumCol() + np.arange(self.widths, dtype=np.int32)
        by_web = (owed.web[:, None] == np.arange(len(owed.total))) * owed.width[:, None] / self._widest
        between = np.zeros((self.widths, 1 + len(model.supply)))
        self.add_columns(np.column_stack([-np.eye(self.widths), between, by_web]), np.zeros(self.widths))
        self.set_rows(model)

    def keep_to_stock(self, model: WidthModel, patterns: PatternTable) -> None:
        """Make a MIP's cuts keep within the stock that its widths share. Its first columns are these patterns."""
        if not (stock := model.stock):
            return
        drawn = self.highs.getNumCol() + np.arange(len(stock.widths), dtype=np.int32)
        self.highs.addVars(len(drawn), np.zeros(len(drawn)), np.full(len(drawn), np.inf))
        for width, column in zip(stock.widths, drawn, strict=True):
            (own,) = patterns.counts[:, width].nonzero()
            self._add_row(stock.free[width], [*own, column], [*(patterns.counts[own, width] * stock.batch), -1])
        for entry, left in enumerate(stock.left[:-1]):
            own = drawn[stock.entry[stock.widths] == entry]
            self._add_row(left, list(own), [1] * len(own))

    def _add_row(self, most: float, columns: list[Any], entries: list[Any]) -> None:
        self.highs.addRow(-np.inf, most, len(columns), np.array(columns, np.int32), np.array(entries, float))

    def set_least_cost(self, cost: int) -> None:
        self.highs.changeRowBounds(self.widths, cost / self.dearest, np.inf)

    def add_patterns(self, patterns: PatternTable, objective: Floats) -> None:
        draws = self.draws / self._largest_draw
        self.add_columns(
            np.column_stack([patterns.counts, self.cost[patterns.source], draws[patterns.source]]), objective
        )

    def add_tiers(self, model: WidthModel, tiers: Tiers) -> None:
        """A column for each, which takes up rolls beyond the least and earns their worth. They follow `add_owed`."""
        width, rolls, worth, is_aside = tiers.between(model.least, model.most)
        first, number = self.highs.getNumCol(), len(width)
        rows = np.unique(width).astype(np.int32)
        self.highs.changeRowsBounds(len(rows), rows, model.least[rows].astype(float), model.least[rows].astype(float))
        sparse = np.arange(number, dtype=np.int32), width.astype(np.int32), -np.ones(number)
        self.highs.addCols(number, -worth, np.zeros(number), np.maximum(rolls, 0), number, *sparse)
        for row in rows.tolist() if model.owed else ():
            counting = first + np.flatnonzero((width == row) & ~is_aside)
            self.highs.changeCoeff(row, self._owed_columns[row], 0)
            self._tier_rows[row] = self.highs.getNumRow()
            self._add_row(0, [self._owed_columns[row], *counting], [1, *[-1] * len(counting)])

    def add_columns(self, entries: Floats, objective: Floats) -> None:
        """Columns, given as the rows of a matrix."""
        column, row = np.nonzero(entries)
        starts = np.searchsorted(column, np.arange(len(entries)))
        number = len(entries)
        sparse = (starts.astype(np.int32), row.astype(np.int32), entries[column, row])
        self.highs.addCols(number, objective, np.zeros(number), np.full(number, np.inf), len(row), *sparse)

    def solve_lp(self, deadline: Deadline) -> bool:
        """Returns whether the optimum was found."""
        if deadline.passed:
            return False
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + deadline.left)  # its clock never restarts
        return run(self.highs) == highspy.HighsModelStatus.kOptimal

    def duals(self) -> LpDuals:
        dual = np.array(self.highs.getSolution().row_dual)
        rent = np.maximum(-dual[self.widths + 1 :][: len(self._largest_draw)], 0) / self._largest_draw
        return LpDuals(dual[: self.widths], dual[self.widths], rent)

    def owed_duals(self, model: WidthModel, value: Floats) -> tuple[Floats, Floats]:
        """What a unit of owed width earns, by web; and by width, what it costs that a batch counts."""
        assert model.owed
        dual = np.array(self.highs.getSolution().row_dual)
        cost = value.copy()
        cost[list(self._tier_rows)] = -dual[list(self._tier_rows.values())]
        earned = dual[self.widths + 1 + len(model.supply) :][: len(model.owed.total)] / self._widest
        return np.maximum(earned, 0), np.maximum(cost, 0)

    def _row_bounds(self, model: WidthModel) -> tuple[Floats, Floats]:
        supply = np.array(model.supply, float) / self._largest_draw
        lack, most = np.zeros(0), model.most.astype(float)
        if owed := model.owed:
            lack = owed.after(model.least).total / (owed.batch * self._widest)
            most -= owed.batches_beyond(model.least, model.most)
        lower = np.concatenate([model.least, [0.0], np.full(len(supply), -np.inf), lack])
        return lower, np.concatenate([most, [self._most_cost / self.dearest], supply, np.full(len(lack), np.inf)])
