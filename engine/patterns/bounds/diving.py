"""Diving: fix the runs that the LP is surest of, solve again, and finish the small remainder by search."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.solver import SOLVER
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable, WidthPlan
from slitfront.engine.patterns.bounds.column_generation import TOLERANCE, Relaxation
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE, Duals, Mix, best_duals, simple_duals
from slitfront.engine.patterns.bounds.mip import solve_exactly
from slitfront.engine.tuning import tuning


@tuning
class DIVE:
    root_columns = 5  # kept for each width: the basis, and enough others that a dive seldom starts with pricing
    rounds = 600  # LP solves in one dive; after that, a new dive is a better bet than more backtracking
    rounds_per_width = 10  # on top of those, since a dive fixes about a run for each width
    without_a_plan = 3  # times as many rounds, if there is no plan to fall back on
    rounds_for_a_fraction = 150  # of a cut, which is all that is left to save with several parents, and seldom there
    caution = 3  # fewer than so many runs of each pattern are left out of the first step, to have a choice later
    discrepancies = 3  # from the LP's advice on one path (limited discrepancy search)
    doubt_noise = 0.1  # on how far a run is from whole, so that dives differ
    remainder_cuts, remainder_columns, remainder_nodes = 12, 250, 50  # a MIP of this size takes as long as a few LPs
    mip_rounds = 10  # what such a MIP counts as, and one more for each of its nodes


class Root(NamedTuple):
    """What the LP of the whole problem gave: the bound, its duals, and the patterns to start dives from."""

    bound: int
    duals: Duals
    patterns: WidthPlan
    mix: Mix | None  # of sources, which a plan at the bound is likely to have


def solve_root(model: WidthModel, known: WidthPlan | None, deadline: Deadline) -> Root:
    """Prove a bound. `known` lends its patterns as first columns."""
    widths = len(model.size)
    relaxation = Relaxation(model, (known or WidthPlan()).table(widths))
    duals = relaxation.solve(model, simple_duals(model), deadline)
    if relaxation.shortage > TOLERANCE and duals.bound(model) < IMPOSSIBLE:
        duals = best_duals(model, duals, relaxation.refute(model, deadline))
    patterns = relaxation.patterns
    par = np.maximum(duals.margins(model, 0).par, 1)
    merit = patterns.counts @ duals.value / par[patterns.source] + (relaxation.repeats > 1e-9)
    patterns = patterns[np.argsort(-merit, kind="stable")[: DIVE.root_columns * widths]]
    columns = patterns.plan(np.ones(len(patterns), np.int64))
    return Root(duals.rounded_bound(model), duals, columns, duals.cheapest_mix(model))


def close_gap(
    model: WidthModel, root: Root, cost: int, columns: int, deadline: Deadline
) -> tuple[WidthPlan | None, int]:
    """Solve the whole problem exactly, if it is small: a plan for less than `cost`, and the bound."""
    model = model if model.surplus_can_help else model.without_surplus()
    plan, proved, _ = solve_exactly(model, root.duals, cost - 1, columns, SOLVER.nodes, deadline)
    return plan, (model.cost(plan) if plan else cost) if proved else root.bound


def dive(
    model: WidthModel, root: Root, cost: int, generator: np.random.Generator, deadline: Deadline, rounds: float = np.inf
) -> WidthPlan | None:
    """A plan for less than `cost`, if one is found. Dives with less freedom go astray less, and so come first.

    Surplus lets a dive round its runs up, and waste what it lacks later. A choice of parents lets it use up those
    that would have made the last cuts come out even.
    """
    attempts = [(model.without_surplus(), root), *([(model, root)] if model.surplus_can_help else [])]
    if root.mix and root.mix.cost < cost:
        duals = replace(root.duals, rent=(*root.duals.rent, *[0] * len(model.sources)))
        attempts.insert(0, (attempts[-1][0].rationed(root.mix.cuts), root._replace(duals=duals)))
    best = None
    for narrowed, its_root in attempts:
        if cost > root.bound and (plan := Dive(narrowed, its_root, cost, generator, deadline).run(rounds)):
            best, cost = plan, model.cost(plan)
    return best


def improved(
    model: WidthModel, first: WidthPlan | None, generator: np.random.Generator, deadline: Deadline
) -> WidthPlan | None:
    """By one dive, for a model whose root is not known."""
    if deadline.passed:
        return first
    root = solve_root(model, first, deadline.share(0.5))
    return dive(model, root, model.cost(first) if first else IMPOSSIBLE, generator, deadline) or first


class Dive:
    """One randomised dive with limited backtracking, for a plan that costs less than `cost`."""

    def __init__(
        self, model: WidthModel, root: Root, cost: int, generator: np.random.Generator, deadline: Deadline
    ) -> None:
        self.model, self.root, self.cost = model, root, cost
        self.generator, self.deadline = generator, deadline
        columns = root.patterns.table(len(model.size))
        self.relaxation = Relaxation(model, columns[generator.permutation(len(columns))])
        self.caution = int(generator.integers(DIVE.caution)) * model.min_run
        self.best: WidthPlan | None = None

    def run(self, rounds: float = np.inf) -> WidthPlan | None:
        open_nodes = [(WidthPlan(), self.root.duals, DIVE.discrepancies)]
        while open_nodes and self.cost > self.root.bound and self.relaxation.rounds < min(rounds, self._most_rounds()):
            if self.deadline.passed:
                break
            fixed, duals, discrepancies = open_nodes.pop()
            rest = self.model.after(fixed)
            if rest.is_done:
                self._record(fixed)
                continue
            to_beat = self.cost - self.model.cost(fixed)
            duals = self.relaxation.solve(rest, duals, self.deadline, to_beat)
            needed = duals.rounded_bound(rest)
            if needed >= to_beat or self._finish(fixed, rest, duals, needed):
                continue
            steps = self._steps(rest, not fixed.patterns)[: discrepancies + 1]
            open_nodes += [(fixed + step, duals, discrepancies - rank) for rank, step in enumerate(steps)][::-1]
        return self.best

    def _most_rounds(self) -> int:
        if self.cost - self.root.bound < self.model.dearest:
            return DIVE.rounds_for_a_fraction
        return DIVE.rounds * (1 if self.cost < IMPOSSIBLE else DIVE.without_a_plan) + DIVE.rounds_per_width * len(
            self.model.size
        )

    def _record(self, plan: WidthPlan) -> None:
        if (cost := self.model.cost(plan)) < self.cost:
            self.best, self.cost = plan, cost

    def _finish(self, fixed: WidthPlan, rest: WidthModel, duals: Duals, needed: int) -> bool:
        """Try to be done with the remainder without diving on."""
        one_run = rest.min_run * rest.dearest
        if needed > DIVE.remainder_cuts * one_run:
            return False
        cost = min(self.cost - 1 - self.model.cost(fixed), needed + 2 * one_run)
        plan, proved, nodes = solve_exactly(
            rest, duals, cost, DIVE.remainder_columns, DIVE.remainder_nodes, self.deadline
        )
        if plan:
            self._record(fixed + plan)
        self.relaxation.rounds += DIVE.mip_rounds * (proved or nodes > 0) + nodes
        return proved

    def _steps(self, rest: WidthModel, first: bool) -> list[WidthPlan]:
        """Ways to go on, the most promising first: all the whole runs of the LP, or one run rounded."""
        used = np.flatnonzero(self.relaxation.repeats > TOLERANCE)
        patterns = self.relaxation.patterns[used]
        repeats = self.relaxation.repeats[used]
        whole = (repeats + TOLERANCE).astype(np.int64) - (self.caution if first else 0)
        steps = [_fitting(rest, patterns, whole)]
        nearest = np.maximum(np.rint(repeats).astype(np.int64), rest.min_runs[patterns.source])
        doubt = np.abs(repeats - nearest) / nearest + self.generator.normal(0, DIVE.doubt_noise, len(used))
        singles = (_fitting(rest, patterns[[index]], nearest[[index]]) for index in np.argsort(doubt, kind="stable"))
        steps += islice((step for step in singles if step.patterns), DIVE.discrepancies + 1)
        return [step for step in dict.fromkeys(steps) if step.patterns]


def _fitting(rest: WidthModel, patterns: PatternTable, repeats: Ints) -> WidthPlan:
    """These runs, each shortened or dropped until it strands no width."""
    taken = np.zeros_like(repeats)
    for index in np.flatnonzero(repeats >= rest.min_run):
        counts, source = patterns.counts[index], patterns.source[index]
        taken[index] = rest.safe_run(counts, source, repeats[index])
        rest = rest.after_run(counts, source, taken[index])
    return patterns.plan(taken)
