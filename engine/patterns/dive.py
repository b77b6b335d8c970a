"""Diving: fix the runs that the LP is surest of, solve again, and finish the small remainder by search."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Ints, SmallInts
from slitfront.engine.patterns.bound import IMPOSSIBLE, Prices, Relaxation, simple_prices
from slitfront.engine.patterns.exact import solve_exactly
from slitfront.engine.patterns.model import Model
from slitfront.engine.width_plan import WidthPlan

ROUNDS = 600  # LP solves in one dive, once it has a plan to fall back on
DISCREPANCIES = 3
REMAINDER_COLUMNS = 250


class Root(NamedTuple):
    """What the LP of the whole problem gave: the bound, its prices, and the patterns to start dives from."""

    bound: int
    prices: Prices
    patterns: WidthPlan


def solve_root(model: Model, known: WidthPlan | None, deadline: Deadline) -> Root:
    """Prove a bound. `known` lends its patterns as first columns."""
    widths = len(model.size)
    relaxation = Relaxation(model, (known or WidthPlan((), ())).counts(widths))
    prices = relaxation.solve(model, simple_prices(model), deadline)
    if relaxation.shortage > 1e-6 and prices.bound(model) < IMPOSSIBLE:
        prices = max(prices, relaxation.refute(model, deadline), key=lambda prices: prices.cuts(model))
    merit = relaxation.patterns @ prices.value / max(prices.ceiling, 1) + (relaxation.repeats > 1e-9)
    patterns = relaxation.patterns[np.argsort(-merit, kind="stable")[: 5 * widths]]
    return Root(prices.bound(model), prices, WidthPlan.from_counts(patterns, np.ones(len(patterns), np.int64)))


def close_gap(model: Model, root: Root, cuts: int, columns: int, deadline: Deadline) -> tuple[WidthPlan | None, int]:
    """Solve the whole problem exactly, if it is small: a plan of fewer than `cuts` cuts, and the bound."""
    plan, proved = solve_exactly(model, root.prices, min(cuts - 1, int(model.most.sum())), columns, 500, deadline)
    return plan, (plan.cuts if plan else cuts) if proved else root.bound


class Dive:
    """One randomised dive with limited backtracking, for a plan of fewer than `cuts` cuts."""

    def __init__(self, model: Model, root: Root, cuts: int, generator: np.random.Generator, deadline: Deadline) -> None:
        self.model, self.root, self.cuts, self.generator, self.deadline = model, root, cuts, generator, deadline
        self.relaxation = Relaxation(model, generator.permutation(root.patterns.counts(len(model.size))))
        self.caution = int(generator.integers(3)) * model.min_run  # cuts of each LP run that are left unfixed
        self.best: WidthPlan | None = None

    def run(self) -> WidthPlan | None:
        open_nodes = [(WidthPlan((), ()), self.root.prices, DISCREPANCIES)]
        patience = ROUNDS * (1 if self.cuts < IMPOSSIBLE else 3) + 10 * len(self.model.size)
        while open_nodes and self.cuts > self.root.bound and self.relaxation.rounds < patience:
            if self.deadline.passed:
                break
            fixed, prices, discrepancies = open_nodes.pop()
            rest = self.model.after(fixed.made(len(self.model.size)))
            if not rest.least.any():
                self._record(fixed)
                continue
            prices = self.relaxation.solve(rest, prices, self.deadline, self.cuts - fixed.cuts)
            if fixed.cuts + prices.bound(rest) >= self.cuts or self._finish(fixed, rest, prices):
                continue
            steps = self._steps(rest, not fixed.patterns)[: discrepancies + 1]
            open_nodes += [(fixed + step, prices, discrepancies - rank) for rank, step in enumerate(steps)][::-1]
        return self.best

    def _record(self, plan: WidthPlan) -> None:
        if plan.cuts < self.cuts:
            self.best, self.cuts = plan, plan.cuts

    def _finish(self, fixed: WidthPlan, rest: Model, prices: Prices) -> bool:
        """Try to settle the remainder without diving on."""
        needed = prices.bound(rest)
        cuts = min(self.cuts - 1 - fixed.cuts, needed + 2 * rest.min_run)
        if needed > 12 * rest.min_run:
            return False
        plan, proved = solve_exactly(rest, prices, cuts, REMAINDER_COLUMNS, 50, self.deadline)
        if plan:
            self._record(fixed + plan)
        self.relaxation.rounds += 10 * proved
        return proved

    def _steps(self, rest: Model, first: bool) -> list[WidthPlan]:
        """Ways to go on, the most promising first."""
        used = np.flatnonzero(self.relaxation.repeats > 1e-6)
        patterns, repeats = self.relaxation.patterns[used], self.relaxation.repeats[used]
        whole = (repeats + 1e-6).astype(np.int64) - (self.caution if first else 0)
        steps = [self._fitting(rest, patterns, whole)]
        nearest = np.maximum(np.rint(repeats).astype(np.int64), rest.min_run)
        doubt = np.abs(repeats - nearest) / nearest + self.generator.normal(0, 0.1, len(used))
        for index in np.argsort(doubt, kind="stable")[: 4 * DISCREPANCIES]:
            steps.append(self._fitting(rest, patterns[index : index + 1], nearest[index : index + 1]))
        return [step for step in dict.fromkeys(steps) if step.patterns]

    @staticmethod
    def _fitting(rest: Model, patterns: SmallInts, repeats: Ints) -> WidthPlan:
        """These runs, each shortened or dropped until it strands no width."""
        taken = np.zeros_like(repeats)
        for index in np.flatnonzero(repeats >= rest.min_run):
            longest = min(repeats[index], max(rest.longest_run(patterns[index]), rest.min_run))
            for repeat in range(longest, max(longest - rest.min_run, rest.min_run - 1), -1):
                after = rest.after(patterns[index].astype(np.int64) * repeat)
                if after.most.min() >= 0 and not after.stranded().any():
                    taken[index], rest = repeat, after
                    break
        return WidthPlan.from_counts(patterns[taken > 0], taken[taken > 0])
