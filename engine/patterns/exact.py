"""Exact solves of small problems: list every pattern that a short enough plan can hold, then solve a MIP."""

from typing import NamedTuple

import highspy
import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import SmallInts
from slitfront.engine.patterns.bound import CELLS, Prices, add_patterns, new_program
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.model import Model
from slitfront.engine.width_plan import WidthPlan


class Outcome(NamedTuple):
    """The best plan within the given cuts, if one was found; `proved` if no better one exists."""

    plan: WidthPlan | None
    proved: bool


def solve_exactly(model: Model, prices: Prices, cuts: int, columns: int, nodes: int, deadline: Deadline) -> Outcome:
    """Look for a plan of at most `cuts` cuts, unless that takes more than so many columns or nodes."""
    threshold = prices.ceiling - prices.slack(model, cuts) // model.min_run
    patterns, complete = Knapsack(model, model.limits(), prices.value, CELLS).all_worth(float(threshold), columns)
    if not complete or deadline.passed:
        return Outcome(None, False)
    if not len(patterns):
        return Outcome(None, True)
    highs = _integer_program(model, patterns, cuts)
    highs.setOptionValue("mip_max_nodes", nodes)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", deadline.left)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed))
    highs.run()
    status = highs.getModelStatus()
    if not highs.getSolution().value_valid:
        return Outcome(None, status == highspy.HighsModelStatus.kInfeasible)
    repeats = np.rint(highs.getSolution().col_value[: len(patterns)]).astype(np.int64)
    plan = WidthPlan.from_counts(patterns[repeats > 0], repeats[repeats > 0])
    if not plan.patterns or not model.accepts(plan):
        return Outcome(None, False)
    return Outcome(plan, status == highspy.HighsModelStatus.kOptimal)


def _integer_program(model: Model, patterns: SmallInts, cuts: int) -> highspy.Highs:
    highs, number = new_program(model, cuts), len(patterns)
    add_patterns(highs, patterns)
    longest = np.where(patterns > 0, model.most // np.maximum(patterns, 1), cuts).min(axis=1)
    highs.changeColsBounds(number, np.arange(number, dtype=np.int32), np.zeros(number), longest.astype(float))
    for pattern in range(number if model.min_run > 1 else 0):  # a switch for each: off, or at least the minimum run
        pair = np.array([pattern, number + pattern], np.int32)
        highs.addVar(0, 1)
        highs.addRow(0, np.inf, 2, pair, np.array([1.0, -model.min_run]))
        highs.addRow(-np.inf, 0, 2, pair, np.array([1.0, -longest[pattern]]))
    every = highs.getNumCol()
    highs.changeColsIntegrality(every, np.arange(every, dtype=np.int32), np.ones(every, np.uint8))
    return highs
