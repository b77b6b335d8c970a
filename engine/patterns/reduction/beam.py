"""Beam search for a plan with few patterns, guided by `beliefs`."""

import math
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import kernel
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable, WidthPlan
from slitfront.engine.patterns.bounds.duals import Duals, Margins
from slitfront.engine.patterns.bounds.pricing import Pricing
from slitfront.engine.patterns.reduction.beliefs import Beliefs, Columns, Nodes, believe
from slitfront.engine.tuning import tuning


@tuning
class BEAM:
    # Message passing takes time for each width, and for the square of its demand. These keep a search to a second.
    most_widths = 250
    most_squares = 1e6
    most_supply = 400  # cuts; a source with more gets no row, and a plan that overdraws it is thrown away
    listed = 40_000  # patterns that are listed at most
    kept = 3_000  # and searched
    cells = 2_000_000  # of the knapsack that lists them
    # The penalty must outweigh the sheer number of short runs, or the beliefs settle on plans made of those. It is the
    # logarithm of that number less a random margin, since no one margin suits every book; and it falls as columns die.
    penalty_margin = (2.0, 4.5)
    easing = 0.6  # the fall in the penalty when the columns have dwindled by a factor of e
    root_sweeps = 24  # from messages that know nothing
    sweeps = 2  # from those of a node's parent, which are nearly right
    level_effort = (5.2, 6.0)  # the cells of a level, as powers of ten: narrow and wide beams both have uses
    node_effort = 2_000  # what a node or a level costs beyond its cells
    beam_widths = (8, 200)
    children = 6  # of a node; four times as many while the nodes are too few to fill the beam


class Children(NamedTuple):
    """Runs to add to nodes. The kernel fills a row for each node."""

    promise: Floats
    column: Ints
    repeat: Ints


def within_reach(model: WidthModel) -> bool:
    return len(model.size) <= BEAM.most_widths and float((model.most.astype(float) ** 2).sum()) <= BEAM.most_squares


def list_patterns(model: WidthModel, duals: Duals, cost: int) -> PatternTable | None:
    """The patterns that lose least, for a plan within a cost; None if even the good ones are too many."""
    par, slack, _ = duals.margins(model, cost)
    twice_a_share = 2 * slack * model.dearest // max(cost, 1)
    first_loss = max(twice_a_share, int(par.max()) // 10**6)  # the second is the error in the duals
    return Pricing(model, duals.value, BEAM.cells).least_lossy(par, first_loss, slack, BEAM.kept, BEAM.listed)


class Beam:
    """One search over listed patterns. `effort` is a measure of its time that is the same on every machine."""

    def __init__(
        self, model: WidthModel, duals: Duals, cost: int, patterns: PatternTable, generator: np.random.Generator
    ) -> None:
        self.model, self.duals, self.generator = model, duals, generator
        self.margins = duals.margins(model, cost)
        self.penalty_margin = generator.uniform(*BEAM.penalty_margin)
        self.effort = patterns.counts.size // 4
        self.limited, supply = _limited_sources(model, self.margins, cost)
        self.least = np.append(model.least, np.zeros_like(supply))
        self.most = np.append(model.most, supply)
        self._offer(patterns)
        if len(patterns) > BEAM.kept:
            self._offer(patterns[self._likeliest()])

    def search(self, most_patterns: int, deadline: Deadline) -> list[WidthPlan]:
        """The runs of the first complete plan, in the order chosen; or else of the last partial one."""
        level_effort = 10 ** self.generator.uniform(*BEAM.level_effort)
        beam_width = int(np.clip(level_effort / (len(self.work.belief) + BEAM.node_effort), *BEAM.beam_widths))
        signature = self.generator.integers(2**40, size=len(self.most))  # nodes with equal sums by it are twins
        nodes = self.root()
        columns = self.columns
        sweeps = BEAM.root_sweeps
        paths = np.zeros((1, 0, 2), np.int64)  # [node, run, (column, repeat)]
        while nodes.least[0].any() and paths.shape[1] < most_patterns and not deadline.passed:
            parent, column, repeat = self._ranked_children(columns, nodes, sweeps, beam_width)
            least, most, slack = self._remainders(nodes, parent, column, repeat)
            kept = self._survivors(least, most, slack, signature)[:beam_width]
            if not kept.size:
                break
            parent = parent[kept]
            runs = np.column_stack([column[kept], repeat[kept]])
            paths = np.concatenate([paths[parent], runs[:, None]], axis=1)
            alive = np.ascontiguousarray(nodes.alive[:, : nodes.living.max()])
            inherited: tuple[Any, ...] = (nodes.multiplier, nodes.message, alive, nodes.living)
            nodes = Nodes(least[kept], most[kept], slack[kept], *(each[parent] for each in inherited))
            dwindling = math.log(nodes.living.mean() / len(self.patterns))
            columns = columns._replace(penalty=self.columns.penalty + BEAM.easing * dwindling)
            sweeps = BEAM.sweeps
        return [self.patterns[[column]].plan(np.array([repeat])) for column, repeat in paths[0]]

    def root(self) -> Nodes:
        return Nodes(
            least=self.least[None].copy(),
            most=self.most[None].copy(),
            slack=np.array([float(self.margins.slack)]),
            multiplier=np.zeros(1),
            message=np.ones((1, (self.most + 1).sum())),
            alive=np.arange(len(self.patterns), dtype=np.int32)[None],
            living=np.array([len(self.patterns)]),
        )

    def _offer(self, patterns: PatternTable) -> None:
        """Make these patterns the columns."""
        number, rows = len(patterns), len(self.most)
        self.patterns = patterns
        self.entries = np.column_stack([patterns.counts, patterns.source[:, None] == self.limited])
        column, row = np.nonzero(self.entries)
        copies = self.entries[column, row].astype(np.int64)
        start = np.searchsorted(column, np.arange(number + 1))
        cells = np.minimum.reduceat(self.most[row] // copies, start[:-1]).sum() if number else 0
        self.columns = Columns(
            start=start,
            row=row.copy(),
            copies=copies,
            loss=self.margins.par[patterns.source] - patterns.counts @ self.duals.value,
            price=np.append(self.duals.value, -self.margins.premium[self.limited]),
            offset=np.cumsum(self.most + 1) - self.most - 1,
            min_run=self.model.min_runs[patterns.source],
            penalty=max(math.log(cells + 1) - self.penalty_margin, 0.0),
        )
        amounts = self.most.max() + 1
        self.work = Beliefs(
            belief=np.empty(cells),
            first=np.zeros(number + 1, np.int64),
            holder=np.empty((rows, number), np.int32),
            holder_copies=np.empty((rows, number), np.int32),
            holders=np.zeros(rows, np.int64),
            rate=np.zeros(amounts),
            probability=np.zeros(amounts),
            renewed=np.zeros(amounts),
            range_loss=np.zeros(2),
        )

    def _likeliest(self) -> Ints:
        """A sample of the patterns, drawn by their beliefs at the root."""
        root = self.root()
        sweeps = BEAM.root_sweeps // 2
        if believe(self.columns, root, 0, sweeps, self.work) == -np.inf:
            return np.zeros(0, np.int64)
        first = self.work.first[: root.living[0] + 1]
        self.effort += int(first[-1]) * sweeps
        belief = np.add.reduceat(self.work.belief[: first[-1]], first[:-1])
        luck = self.generator.exponential(size=len(belief)) ** 0.5
        drawn = np.argsort(-belief / luck, kind="stable")[: BEAM.kept]
        return np.sort(root.alive[0, drawn]).astype(np.int64)

    def _ranked_children(self, columns: Columns, nodes: Nodes, sweeps: int, beam_width: int) -> tuple[Ints, Ints, Ints]:
        """The parent, the column and the repeat of each child, the most promising first."""
        parents = len(nodes.slack)
        shape = (parents, BEAM.children if parents * BEAM.children >= beam_width else 4 * BEAM.children)
        children = Children(np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64))
        self.effort += _branch(columns, nodes, sweeps, self.work, children) + BEAM.node_effort
        promise = children.promise.ravel()
        ranked = np.argsort(-promise, kind="stable")[: np.isfinite(promise).sum()]
        return ranked // shape[1], children.column.ravel()[ranked], children.repeat.ravel()[ranked]

    def _remainders(self, nodes: Nodes, parent: Ints, column: Ints, repeat: Ints) -> tuple[Ints, Ints, Floats]:
        """The least, the most and the slack that each child has left."""
        added = self.entries[column] * repeat[:, None]
        short = nodes.least[parent] - added
        surplus_loss = np.maximum(-short, 0) @ np.maximum(self.columns.price, 0)
        slack = nodes.slack[parent] - self.columns.loss[column] * repeat - surplus_loss
        return np.maximum(short, 0), nodes.most[parent] - added, slack

    def _survivors(self, least: Ints, most: Ints, slack: Floats, signature: Ints) -> Ints:
        """The first child that completes the plan; or else all that can go on, without twins."""
        done = np.count_nonzero(least, axis=1) == 0
        unused_loss = most @ np.maximum(-self.columns.price, 0)
        if (complete := np.flatnonzero(done & (slack >= unused_loss))).size:
            return complete[:1]
        going_on = np.flatnonzero(~done & (slack >= 0))
        return going_on[np.sort(np.unique(most[going_on] @ signature, return_index=True)[1])]


def _limited_sources(model: WidthModel, margins: Margins, cost: int) -> tuple[Ints, Ints]:
    """The sources whose supply a plan could run out of, or must not waste; and the cuts that each has."""
    supply = {
        number: most
        for number, (source, most) in enumerate(zip(model.sources, model.most_cuts(), strict=True))
        if source.draws and 0 < most <= BEAM.most_supply and (most * source.cost < cost or margins.premium[number])
    }
    return np.array(list(supply), np.int64), np.array(list(supply.values()), np.int64)


@kernel
def _branch(columns: Columns, nodes: Nodes, sweeps: int, work: Beliefs, children: Children) -> int:
    """Fill in each node's likeliest runs. Returns the effort spent."""
    effort = 0
    for node in range(len(nodes.slack)):
        estimate = believe(columns, nodes, node, sweeps, work)
        effort += sweeps * (work.first[nodes.living[node]] + nodes.message.shape[1])
        promise = children.promise[node]
        weakest = 0
        for index in range(nodes.living[node] if np.isfinite(estimate) else 0):
            for cell in range(work.first[index], work.first[index + 1]):
                repeat = cell - work.first[index] + 1
                merit = min(work.belief[cell], 1.0) * repeat  # short runs are kept for last
                if merit <= promise[weakest]:
                    continue
                promise[weakest] = merit
                children.column[node, weakest] = nodes.alive[node, index]
                children.repeat[node, weakest] = repeat
                for child in range(len(promise)):
                    if promise[child] < promise[weakest]:
                        weakest = child
        for child in range(len(promise)):
            promise[child] = estimate + math.log(promise[child]) if promise[child] else -np.inf
    return effort
