"""Exact solves of small problems: list every pattern that a cheap enough plan can hold, then solve a MIP."""

import hashlib
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

import highspy
import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.racks import Rack
from slitfront.engine.model.tiers import Tiers
from slitfront.engine.model.width_model import Source, WidthModel
from slitfront.engine.model.width_plan import PatternTable, WidthPlan
from slitfront.engine.patterns.bounds.duals import Duals
from slitfront.engine.patterns.bounds.pricing import Pricing
from slitfront.engine.patterns.bounds.program import Program, keep_to_rolls, solve_whole

# HiGHS works to about 1e-6, so with costs above this many units it cannot tell a plan from one that is a unit cheaper.
EXACT_COST = 100_000
REMEMBERED = 256  # results of MIPs: on a small book, every dive of every seed meets the same few


class MipResult(NamedTuple):
    """The best plan, if one was found; `proved` if no better one exists."""

    plan: WidthPlan | None
    proved: bool
    nodes: int = 0  # that a MIP took


class Objective(NamedTuple):
    """Of a MIP. The first two are by pattern."""

    cut: Floats
    used: Floats | None = None  # once, if it is cut at all
    tiers: Tiers | None = None  # whose worth is taken off


def solve_exactly(
    model: WidthModel, duals: Duals, cost: int, columns: int, nodes: int, deadline: Deadline
) -> MipResult:
    """Look for the cheapest plan within a cost, unless that takes more than so many columns or nodes."""
    most_cuts = model.most_cuts()
    cost = min(cost, sum(source.cost * cuts for source, cuts in zip(model.sources, most_cuts, strict=True)))
    par, slack, _ = duals.margins(model, cost)
    patterns = Pricing(model, duals.value).all_worth(par - slack // model.min_run, columns)
    if patterns is None or deadline.passed:
        return MipResult(None, False)
    costs = np.array([source.cost / model.dearest for source in model.sources])
    return solve_mip(model, patterns, Objective(costs[patterns.source]), cost, nodes, deadline)


def solve_mip(
    model: WidthModel, patterns: PatternTable, objective: Objective, most_cost: int, nodes: int, deadline: Deadline
) -> MipResult:
    """The plan of these patterns, within a cost, that is least in an objective."""
    if not len(patterns):
        return MipResult(None, True)
    problem = model._replace(values=None, fillers=None), patterns.counts, patterns.source, most_cost, nodes
    known = _results_of(_key((*problem, objective)))
    if known:
        return known[0]
    result = _run_mip(
        model, _whole_program(model, patterns, objective, most_cost), patterns, most_cost, nodes, deadline
    )
    if not deadline.passed:  # so that the memory changes no result
        known.append(result)
    return result


def _key(part: object) -> Hashable:
    if isinstance(part, np.ndarray):
        return hashlib.sha256(part.tobytes()).digest()
    return tuple(map(_key, part)) if isinstance(part, tuple) and not isinstance(part, Source | Rack) else part


@lru_cache(REMEMBERED)
def _results_of(_problem: Hashable) -> list[MipResult]:
    return []


def _whole_program(model: WidthModel, patterns: PatternTable, objective: Objective, most_cost: int) -> highspy.Highs:
    program = Program(model, most_cost)
    program.add_patterns(patterns, objective.cut)
    multiples = np.array([source.rules.run_multiple for source in model.sources])[patterns.source]
    runs = _longest_runs(model, patterns, most_cost), model.min_runs[patterns.source], multiples
    _make_whole(program.highs, *runs, np.zeros(len(patterns)) if objective.used is None else objective.used)
    keep_to_rolls(program.highs, model, patterns.source)
    program.keep_to_stock(model, patterns)
    program.add_owed(model)
    if objective.tiers:
        program.add_tiers(model, objective.tiers)
    return program.highs


def _run_mip(
    model: WidthModel, highs: highspy.Highs, patterns: PatternTable, most_cost: int, nodes: int, deadline: Deadline
) -> MipResult:
    status = solve_whole(highs, nodes, deadline)
    spent = max(highs.getInfo().mip_node_count, 1)
    if not highs.getSolution().value_valid:
        return MipResult(None, status == highspy.HighsModelStatus.kInfeasible, spent)
    plan = patterns.plan(np.rint(highs.getSolution().col_value[: len(patterns)]).astype(np.int64))
    if not model.accepts(plan) or model.cost(plan) > most_cost:
        return MipResult(None, False, spent)
    return MipResult(plan, status == highspy.HighsModelStatus.kOptimal and model.dearest <= EXACT_COST, spent)


def _longest_runs(model: WidthModel, patterns: PatternTable, most_cost: int) -> Ints:
    affordable = [
        min(model.supplied(number), most_cost // source.cost) if source.cost else model.supplied(number)
        for number, source in enumerate(model.sources)
    ]
    by_source = np.array(affordable)[patterns.source, None]
    longest: Ints = np.where(patterns.counts > 0, model.most // np.maximum(patterns.counts, 1), by_source).min(axis=1)
    return longest


def _make_whole(highs: highspy.Highs, longest: Ints, shortest: Ints, multiples: Ints, charges: Floats) -> None:
    number = len(longest)
    highs.changeColsBounds(number, np.arange(number, dtype=np.int32), np.zeros(number), longest.astype(float))
    has_switch = (shortest > 1) | (charges > 0)  # which is off, or else the run is at least the minimum
    for pattern in np.flatnonzero(has_switch):
        pair = np.array([pattern, highs.getNumCol()], np.int32)
        highs.addVar(0, 1)
        highs.changeColCost(int(pair[1]), charges[pattern])
        highs.addRow(0, np.inf, 2, pair, np.array([1.0, -shortest[pattern]]))
        highs.addRow(-np.inf, 0, 2, pair, np.array([1.0, -longest[pattern]]))
    for pattern in np.flatnonzero(multiples > 1):  # where slitters differ in that, no batch has taken care of it
        pair = np.array([pattern, highs.getNumCol()], np.int32)
        highs.addVar(0, np.inf)
        highs.addRow(0, 0, 2, pair, np.array([1.0, -multiples[pattern]]))
    every = highs.getNumCol()
    highs.changeColsIntegrality(every, np.arange(every, dtype=np.int32), np.ones(every, np.uint8))
