"""The stage that gives the islands starts in which a large material's most pressing orders are cut first."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import Runs, WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.patterns.dealing import dealt_in_turn
from slitfront.engine.patterns.horizon import Horizon, RollingHorizon, Wants
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.rng import Stream, stream
from slitfront.engine.run.budget import SHARES
from slitfront.engine.run.entering import enter
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.dispatch import greedy_turns, urgent_first, with_knives_set
from slitfront.engine.sequencing.scoring import from_runs
from slitfront.engine.tuning import tuning


@tuning
class STARTS:
    # One for each start, the most punctual first. An anneal easily adds patterns, but it hardly saves any.
    horizons = (Horizon(20, 1), Horizon(24, 0.3), Horizon(30, 0), Horizon(70, 0))
    large = 4  # horizons' worth of orders, at least; the islands do as well on a smaller subproblem by themselves
    campaign = 30  # orders of a large subproblem that are cut in a row, before another subproblem may have a turn


class _Campaign(NamedTuple):
    urgency: tuple[float, float]  # the least is cut first
    runs: Runs


def enter_punctual_starts(state: State, deadline: Deadline) -> None:
    """One for each horizon, for as long as any large subproblem can be planned on it.

    The islands cannot make up for the first one in minutes, but the others only widen the front.
    """
    generator = stream(state.settings.seed, Stream.HORIZON)
    for_the_first, for_all = deadline.share(SHARES.vital), deadline.share(SHARES.side)
    books = [_OrdersOf(state.problem, search, generator) for search in state.searches]
    plan_on = state.tally.timed(Operator.ROLLING_HORIZON, _OrdersOf.planned_on)
    for horizon in STARTS.horizons:
        own = for_the_first if horizon == STARTS.horizons[0] else for_all
        found = [plan_on(book, horizon, generator, own) if book.outlasts(horizon) else None for book in books]
        if not any(found):
            return
        campaigns = [each for book, runs in zip(books, found, strict=True) for each in book.campaigns(runs)]
        campaigns.sort(key=lambda each: each.urgency)
        _enter(state, dealt_in_turn(state.problem, [each.runs for each in campaigns]))


def _enter(state: State, runs: Runs) -> None:
    problem = state.problem
    if problem.model.accepts(plan := WidthPlan.of(runs)) and plan.cuts <= state.archive.most_cuts:
        start = from_runs(problem, runs, urgent_first(problem, greedy_turns(problem, runs)), Operator.ROLLING_HORIZON)
        enter(state, with_knives_set(problem, start) if start else [])


class _OrdersOf:
    """Those of one subproblem that must be made, the most pressing first."""

    def __init__(self, problem: Problem, search: SubproblemSearch, generator: np.random.Generator) -> None:
        self.search, self.subproblem = search, search.subproblem
        assert search.pool.best
        self.model = search.model.with_amounts(generator, search.pool.best.made(len(search.model.size)))
        first, batch = self.subproblem.widths.start, self.subproblem.batch
        is_raised = self.model.least > search.model.least
        raised = problem.allotter.greedy_turns(
            {first + n: int(self.model.least[n]) * batch for n in np.flatnonzero(is_raised).tolist()}
        )
        rows = [
            (width, dict(raised.get(first + width, ())).get(order, each.least), each.priority, each.due)
            for width, its in enumerate(problem.owners[self.subproblem.widths])
            for order, each in its.items()
        ]
        width, rolls, priority, due = np.array([row for row in rows if row[1]]).reshape(-1, 4).T
        width, priority = width.astype(np.int64), np.maximum(priority, 1e-9)
        work = rolls * problem.model.size[self.subproblem.widths][width]
        turn = np.lexsort((work / priority, due))
        self.width, self.rolls, self.priority, self.due, self.work = (
            column[turn] for column in (width, rolls, priority, due, work)
        )

    def outlasts(self, horizon: Horizon) -> bool:
        return len(self.work) >= STARTS.large * horizon.orders

    def planned_on(self, horizon: Horizon, generator: np.random.Generator, deadline: Deadline) -> Runs | None:
        """For no more than the least cost so far."""
        search = self.search
        if not search.root:
            return None
        wants = Wants.of(self.width, self.rolls.astype(np.int64), self.due, self.subproblem.batch)
        runs = RollingHorizon(self.model, search.root.duals, search.cost, generator, deadline).planned(wants, horizon)
        return runs and [own for run in runs for own in self.subproblem.as_cut(WidthPlan.of([run])).runs]

    def campaigns(self, runs: Runs | None) -> list[_Campaign]:
        """Of some runs in their sequence. Without any, its best plan is the only campaign."""
        if not runs:
            assert self.search.pool.best
            return [_Campaign(self._urgency(slice(None)), self.subproblem.as_cut(self.search.pool.best).runs_by_source)]
        ends = np.linspace(0, len(self.work), round(len(self.work) / STARTS.campaign) + 1).astype(int)
        seams = np.searchsorted(_shares_done([cuts for _, cuts in runs]), _shares_done(self.work)[ends])
        return [
            _Campaign(self._urgency(slice(*orders)), runs[slice(*own)])
            for orders, own in zip(pairwise(ends), pairwise(seams), strict=True)
        ]

    def _urgency(self, orders: slice) -> tuple[float, float]:
        """Their mean due time, and then their work for each unit of priority."""
        if not (priority := self.priority[orders].sum()):
            return np.inf, np.inf
        return self.due[orders] @ self.priority[orders] / priority, self.work[orders].sum() / priority


def _shares_done(amounts: Floats | list[int]) -> Floats:
    """Before each, and after the last."""
    done = np.append(0, np.cumsum(amounts))
    shares: Floats = done / done[-1]
    return shares
