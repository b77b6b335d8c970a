"""The linear program over patterns that the bound, the MIP and the search for least trim share."""

from typing import NamedTuple

import highspy
import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats, Ints
from slitfront.engine.model.solver import silent_solver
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
    highs.run()
    status: highspy.HighsModelStatus = highs.getModelStatus()
    return status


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

    Costs are scaled so that the dearest cut has 1, and likewise what a cut draws of each supply.
    """

    def __init__(self, model: WidthModel, most_cost: float = np.inf) -> None:
        self.widths = len(model.size)
        self.dearest = model.dearest
        self.cost = np.array([source.cost / self.dearest for source in model.sources])
        self.draws = model.draws()
        self._largest_draw = self.draws.max(axis=0)

        self.highs = silent_solver()
        lower, upper = self._row_bounds(model, most_cost)
        self.highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])

    def set_rows(self, model: WidthModel) -> None:
        """Take the demand and the supply of a remainder."""
        lower, upper = self._row_bounds(model, np.inf)
        self.highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def set_least_cost(self, cost: int) -> None:
        self.highs.changeRowBounds(self.widths, cost / self.dearest, np.inf)

    def add_patterns(self, patterns: PatternTable, objective: Floats) -> None:
        draws = self.draws / self._largest_draw
        self.add_columns(
            np.column_stack([patterns.counts, self.cost[patterns.source], draws[patterns.source]]), objective
        )

    def add_tiers(self, model: WidthModel, tiers: Tiers) -> int:
        """A column for each, which takes up rolls beyond the least and earns their worth. Returns their number."""
        width, rolls, worth = tiers.between(model.least, model.most)
        number = len(width)
        rows = np.unique(width).astype(np.int32)
        self.highs.changeRowsBounds(len(rows), rows, model.least[rows].astype(float), model.least[rows].astype(float))
        sparse = np.arange(number, dtype=np.int32), width.astype(np.int32), -np.ones(number)
        self.highs.addCols(number, -worth, np.zeros(number), np.maximum(rolls, 0), number, *sparse)
        return number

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
        self.highs.run()
        return bool(self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def duals(self) -> LpDuals:
        dual = np.array(self.highs.getSolution().row_dual)
        return LpDuals(
            dual[: self.widths], dual[self.widths], np.maximum(-dual[self.widths + 1 :], 0) / self._largest_draw
        )

    def _row_bounds(self, model: WidthModel, most_cost: float) -> tuple[Floats, Floats]:
        supply = np.array(model.supply, float) / self._largest_draw
        lower = np.concatenate([model.least, [0.0], np.full(len(supply), -np.inf)])
        return lower, np.concatenate([model.most, [most_cost / self.dearest], supply])
