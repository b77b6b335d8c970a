"""The linear program over patterns that the bound, the MIP and the search for least trim share."""

import hashlib
from functools import lru_cache
from typing import NamedTuple

import highspy
import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats, Ints
from slitfront.engine.patterns.model import Model
from slitfront.engine.width_plan import PatternTable, WidthPlan

# HiGHS works to about 1e-6, so with costs above this many units it cannot tell a plan from one that is a unit cheaper.
EXACT_COST = 100_000
REMEMBERED = 256  # outcomes of MIPs: on a small book, every dive of every seed meets the same few


class Duals(NamedTuple):
    width: Floats
    cost: float
    rent: Floats  # for a unit of each supply, and not negative


class Outcome(NamedTuple):
    """The best plan, if one was found; `proved` if no better one exists."""

    plan: WidthPlan | None
    proved: bool
    nodes: int = 0  # that a MIP took


def silent_solver() -> highspy.Highs:
    """On one core, since the others have jobs of their own, and on Windows its own threads can crash.

    Presolve has often called a feasible problem infeasible, and a proof would rest on that.
    """
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("presolve", "off")
    return highs


def solve_whole(highs: highspy.Highs, nodes: int, deadline: Deadline) -> highspy.HighsModelStatus:
    """Run a MIP to its optimum, or for so many nodes."""
    highs.setOptionValue("mip_max_nodes", nodes)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", deadline.left)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed))
    highs.run()
    status: highspy.HighsModelStatus = highs.getModelStatus()
    return status


class Program:
    """It has a row for each width's demand, one for the cost and one for each supply.

    Costs are scaled so that the dearest cut has 1, and likewise what a cut draws of each supply.
    """

    def __init__(self, model: Model, most_cost: float = np.inf) -> None:
        self.widths, self.dearest = len(model.size), model.dearest
        self.cost = np.array([source.cost / self.dearest for source in model.sources])
        self.draws = model.draws()
        self._largest_draw = self.draws.max(axis=0)

        self.highs = silent_solver()
        lower, upper = self._row_bounds(model, most_cost)
        self.highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])

    def set_rows(self, model: Model) -> None:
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

    def add_columns(self, entries: Floats, objective: Floats) -> None:
        """Columns, given as the rows of a matrix."""
        column, row = np.nonzero(entries)
        starts, number = np.searchsorted(column, np.arange(len(entries))), len(entries)
        sparse = (starts.astype(np.int32), row.astype(np.int32), entries[column, row])
        self.highs.addCols(number, objective, np.zeros(number), np.full(number, np.inf), len(row), *sparse)

    def solve_lp(self, deadline: Deadline) -> bool:
        """Returns whether the optimum was found."""
        if deadline.passed:
            return False
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + deadline.left)  # its clock never restarts
        self.highs.run()
        return bool(self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def duals(self) -> Duals:
        dual = np.array(self.highs.getSolution().row_dual)
        return Duals(
            dual[: self.widths], dual[self.widths], np.maximum(-dual[self.widths + 1 :], 0) / self._largest_draw
        )

    def _row_bounds(self, model: Model, most_cost: float) -> tuple[Floats, Floats]:
        supply = np.array(model.supply, float) / self._largest_draw
        lower = np.concatenate([model.least, [0.0], np.full(len(supply), -np.inf)])
        return lower, np.concatenate([model.most, [most_cost / self.dearest], supply])


def solve_mip(
    model: Model, patterns: PatternTable, objective: Floats, most_cost: int, nodes: int, deadline: Deadline
) -> Outcome:
    """The plan of these patterns, within a cost, that is least in an objective which is given for each."""
    if not len(patterns):
        return Outcome(None, True)
    known = _outcomes_of(_key(*model, patterns.counts, patterns.source, objective, most_cost, nodes))
    if known:
        return known[0]
    outcome = _run_mip(model, patterns, objective, most_cost, nodes, deadline)
    if not deadline.passed:  # so that the memory changes no result
        known.append(outcome)
    return outcome


def _key(*parts: object) -> tuple[object, ...]:
    return tuple(hashlib.sha256(part.tobytes()).digest() if isinstance(part, np.ndarray) else part for part in parts)


@lru_cache(REMEMBERED)
def _outcomes_of(_problem: tuple[object, ...]) -> list[Outcome]:
    return []


def _run_mip(
    model: Model, patterns: PatternTable, objective: Floats, most_cost: int, nodes: int, deadline: Deadline
) -> Outcome:
    program = Program(model, most_cost)
    program.add_patterns(patterns, objective)
    highs = program.highs
    _make_whole(highs, _longest_runs(model, patterns, most_cost), model.min_run)
    status = solve_whole(highs, nodes, deadline)
    spent = max(highs.getInfo().mip_node_count, 1)
    if not highs.getSolution().value_valid:
        return Outcome(None, status == highspy.HighsModelStatus.kInfeasible, spent)
    plan = patterns.plan(np.rint(highs.getSolution().col_value[: len(patterns)]).astype(np.int64))
    if not model.accepts(plan) or model.cost(plan) > most_cost:
        return Outcome(None, False, spent)
    return Outcome(plan, status == highspy.HighsModelStatus.kOptimal and model.dearest <= EXACT_COST, spent)


def _longest_runs(model: Model, patterns: PatternTable, most_cost: int) -> Ints:
    affordable = [
        min(model.supplied(number), most_cost // source.cost) if source.cost else model.supplied(number)
        for number, source in enumerate(model.sources)
    ]
    by_source = np.array(affordable)[patterns.source, None]
    longest: Ints = np.where(patterns.counts > 0, model.most // np.maximum(patterns.counts, 1), by_source).min(axis=1)
    return longest


def _make_whole(highs: highspy.Highs, longest: Ints, min_run: int) -> None:
    number = len(longest)
    highs.changeColsBounds(number, np.arange(number, dtype=np.int32), np.zeros(number), longest.astype(float))
    for pattern in range(number if min_run > 1 else 0):  # a switch for each: off, or at least the minimum run
        pair = np.array([pattern, number + pattern], np.int32)
        highs.addVar(0, 1)
        highs.addRow(0, np.inf, 2, pair, np.array([1.0, -min_run]))
        highs.addRow(-np.inf, 0, 2, pair, np.array([1.0, -longest[pattern]]))
    every = highs.getNumCol()
    highs.changeColsIntegrality(every, np.arange(every, dtype=np.int32), np.ones(every, np.uint8))
