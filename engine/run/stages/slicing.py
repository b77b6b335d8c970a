"""The stage that gives the islands of a big book a start in which the most pressing orders are cut first."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import Runs, WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.patterns.dealing import dealt_in_turn
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.patterns.slicing import in_slices
from slitfront.engine.rng import Stream, stream
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.dispatch import urgent_first
from slitfront.engine.tuning import tuning


@tuning
class SLICES:
    orders = 30  # of a slice: fewer seldom fill their cuts, and more are later with hardly fewer patterns
    share = 0.15  # of the time left, at most; a slice takes about a tenth of a second


class _Slice(NamedTuple):
    urgency: tuple[float, float]  # the least is cut first
    runs: Runs


def enter_in_slices(state: State, deadline: Deadline) -> None:
    generator, problem = stream(state.settings.seed, Stream.SLICING), state.problem
    deadline, sliced = deadline.share(SLICES.share), state.tally.timed(Operator.SLICING, _slices)
    slices = [each for search in state.searches for each in sliced(problem, search, generator, deadline)]
    if len(slices) == len(state.searches):
        return
    runs = dealt_in_turn(problem, [each.runs for each in sorted(slices, key=lambda each: each.urgency)])
    if problem.model.accepts(plan := WidthPlan.of(runs)) and plan.cuts <= state.archive.most_cuts:
        layout = state.encoder.layout_of(runs)
        (queue,) = urgent_first(layout, [layout.spelling(runs)])
        state.tally.credit(state.archive.enter(*state.encoder.individual(runs, queue, Operator.SLICING)))


def _slices(
    problem: Problem, search: SubproblemSearch, generator: np.random.Generator, deadline: Deadline
) -> list[_Slice]:
    """Its best plan is the only one, if it is small or cannot be sliced."""
    own, best = search.subproblem, search.pool.best
    assert best
    owners = enumerate(problem.owners[own.widths])
    rows = [
        (width, each.least, each.priority, each.due) for width, its in owners for each in its.values() if each.least
    ]
    width, rolls, priority, due = np.array(rows).T
    width, priority = width.astype(int), np.maximum(priority, 1e-9)
    work = rolls * problem.model.size[own.widths][width]
    groups = np.array_split(np.lexsort((work / priority, due)), max(round(len(rows) / SLICES.orders), 1))
    needs = np.cumsum([np.bincount(width[group], rolls[group], len(own.model.size)) for group in groups], axis=0)
    plans = None
    if len(groups) > 1 and search.root:
        batches = -(-needs.astype(np.int64) // own.batch)
        plans = in_slices(own.model, search.root.duals, search.cost, list(batches), generator, deadline)
    plans, groups = (plans, groups) if plans else ([best], [np.arange(len(rows))])
    return [
        _Slice(
            (np.average(due[group], weights=priority[group]), work[group].sum() / priority[group].sum()),
            own.as_cut(plan).runs_by_source,
        )
        for plan, group in zip(plans, groups, strict=False)
    ]
