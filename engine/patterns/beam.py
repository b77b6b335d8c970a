"""Beam search for a plan with few patterns that makes exactly the given rolls, guided by `beliefs`."""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats, Ints, SmallInts, kernel
from slitfront.engine.patterns.beliefs import Columns, Nodes, Work, believe
from slitfront.engine.patterns.bound import Prices
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.model import Model
from slitfront.engine.width_plan import WidthPlan

LISTED = 40_000  # patterns that are listed at most
KEPT = 3_000  # and searched
CHILDREN = 6
EASING = 0.6  # the fall in reluctance when the columns have dwindled by a factor of e
SWEEPS = 2
ROOT_SWEEPS = 24
CELLS = 2_000_000


class Children(NamedTuple):
    """The most promising runs to add to each node, a row a node."""

    promise: Floats
    column: Ints
    repeat: Ints


def within_reach(model: Model) -> bool:
    """Whether message passing, which is quadratic in each width's demand, is quick enough."""
    return len(model.size) <= 250 and float((model.least.astype(float) ** 2).sum()) <= 1e6


def list_patterns(model: Model, prices: Prices, cuts: int) -> SmallInts | None:
    """The patterns that lose least, for a plan of so many cuts; None if even the good ones are too many."""
    slack = prices.slack(model, cuts)
    knapsack = Knapsack(model, model.limits(), prices.value, CELLS)
    listed, loss = None, min(slack, max(2 * slack // cuts, prices.ceiling // 10**6))
    while True:
        patterns, complete = knapsack.all_worth(float(prices.ceiling - loss), LISTED)
        if not complete:
            return listed
        if loss >= slack or len(patterns) >= KEPT:
            return patterns
        listed, loss = patterns, min(slack, 2 * loss + 1)


class Beam:
    """One search over listed patterns.

    The reluctance to open a pattern must outweigh the sheer number of short runs, or the beliefs settle on
    plans made of those. It is therefore set from that number, with some chance, and falls as columns die.
    """

    def __init__(
        self, model: Model, prices: Prices, cuts: int, patterns: SmallInts, generator: np.random.Generator
    ) -> None:
        self.model, self.prices, self.generator = model, prices, generator
        self.slack = float(prices.slack(model, cuts))
        self.boldness = generator.uniform(2.0, 4.5)
        self.effort = patterns.size // 4  # a measure of time that is the same on every machine
        self._offer(patterns)
        if len(patterns) > KEPT:
            self._offer(patterns[self._likeliest()])

    def search(self, most_patterns: int, deadline: Deadline) -> list[WidthPlan]:
        """The runs of the first complete plan, in the order chosen; or else of the last partial one."""
        width = int(np.clip(10 ** self.generator.uniform(5.2, 6.0) / (len(self.work.belief) + 2000), 8, 200))
        nodes, sweeps, columns = self.root(), ROOT_SWEEPS, self.columns
        signature = self.generator.integers(2**40, size=len(self.model.size))
        runs = np.zeros((1, 0, 2), np.int64)
        while nodes.demand[0].any() and runs.shape[1] < most_patterns and not deadline.passed:
            shape = (len(runs), CHILDREN if len(runs) * CHILDREN >= width else 4 * CHILDREN)
            children = Children(np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64))
            self.effort += _branch(columns, nodes, sweeps, self.work, children) + 5_000
            promise = children.promise.ravel() + 0.1 * self.generator.random(children.promise.size)
            ranked = np.argsort(-promise, kind="stable")[: np.isfinite(promise).sum()]
            if not ranked.size:
                break
            parent, column, repeat = (
                ranked // shape[1],
                children.column.ravel()[ranked],
                children.repeat.ravel()[ranked],
            )
            demand = nodes.demand[parent] - self.patterns[column] * repeat[:, None]
            done = np.flatnonzero(~demand.any(axis=1))
            kept = done[:1] if done.size else np.sort(np.unique(demand @ signature, return_index=True)[1])[:width]
            parent, column, repeat = parent[kept], column[kept], repeat[kept]
            runs = np.concatenate([runs[parent], np.column_stack([column, repeat])[:, None]], axis=1)
            slack = nodes.slack[parent] - columns.loss[column] * repeat
            alive = np.ascontiguousarray(nodes.alive[:, : nodes.living.max()])[parent]
            nodes = Nodes(demand[kept], slack, nodes.toll[parent], nodes.message[parent], alive, nodes.living[parent])
            reluctance = self.columns.reluctance + EASING * math.log(nodes.living.mean() / len(self.patterns))
            columns, sweeps = columns._replace(reluctance=reluctance), SWEEPS
        return [WidthPlan.from_counts(self.patterns[run[:1]], run[1:]) for run in runs[0]]

    def _offer(self, patterns: SmallInts) -> None:
        demand, number = self.model.least, len(patterns)
        pattern, width = np.nonzero(patterns)
        count, start = patterns[pattern, width].astype(np.int64), np.searchsorted(pattern, np.arange(number + 1))
        loss, offset = self.prices.ceiling - patterns @ self.prices.value, np.cumsum(demand + 1) - demand - 1
        cells = np.minimum.reduceat(demand[width] // count, start[:-1]).sum() if number else 0
        reluctance = max(2.0, math.log(cells + 1) - self.boldness)
        self.patterns = patterns
        self.columns = Columns(start, width.copy(), count, loss, offset, self.model.min_run, reluctance)
        user, user_count = np.empty((2, len(demand), number), np.int32)
        rate, chance, ratio = np.zeros((3, demand.max() + 1))
        first, users = np.zeros(number + 1, np.int64), np.zeros_like(demand)
        self.work = Work(np.empty(cells), first, user, user_count, users, rate, chance, ratio)

    def root(self) -> Nodes:
        demand, number = self.model.least, len(self.patterns)
        message, alive = np.ones((1, (demand + 1).sum())), np.arange(number, dtype=np.int32)[None]
        return Nodes(demand[None].copy(), np.array([self.slack]), np.zeros(1), message, alive, np.array([number]))

    def _likeliest(self) -> Ints:
        """A sample of the patterns, drawn by their beliefs at the root."""
        root = self.root()
        if believe(self.columns, root, 0, ROOT_SWEEPS // 2, self.work) == -np.inf:
            return np.zeros(0, np.int64)
        first = self.work.first[: root.living[0] + 1]
        self.effort += int(first[-1]) * ROOT_SWEEPS // 2
        belief = np.add.reduceat(self.work.belief[: first[-1]], first[:-1])
        drawn = np.argsort(-belief / self.generator.exponential(size=len(belief)) ** 0.5, kind="stable")[:KEPT]
        return np.sort(root.alive[0, drawn]).astype(np.int64)


@kernel
def _branch(columns: Columns, nodes: Nodes, sweeps: int, work: Work, children: Children) -> int:
    """Fill in each node's likeliest runs. Returns the effort spent."""
    effort = 0
    for node in range(len(nodes.slack)):
        estimate, promise, weakest = believe(columns, nodes, node, sweeps, work), children.promise[node], 0
        effort += sweeps * (work.first[nodes.living[node]] + nodes.message.shape[1])
        for user in range(nodes.living[node] if np.isfinite(estimate) else 0):
            for cell in range(work.first[user], work.first[user + 1]):
                merit = min(work.belief[cell], 1.0) * (cell - work.first[user] + 1)  # short runs are kept for last
                if merit > promise[weakest]:
                    promise[weakest] = merit
                    children.column[node, weakest] = nodes.alive[node, user]
                    children.repeat[node, weakest] = cell - work.first[user] + 1
                    for child in range(len(promise)):
                        weakest = child if promise[child] < promise[weakest] else weakest
        for child in range(len(promise)):
            promise[child] = estimate + math.log(promise[child]) if promise[child] else -np.inf
    return effort
