"""Improving a plan: take a part out, and make its rolls again with fewer cuts, or with fewer patterns."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Ints
from slitfront.engine.patterns.bound import Prices
from slitfront.engine.patterns.dive import Dive, solve_root
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.rebuild import Rebuilder
from slitfront.engine.patterns.walk import walk
from slitfront.engine.width_plan import WidthPlan

LARGEST_PART = 90  # patterns taken out at once
SPARE_WIDTHS = 100  # of stock and tolerance, offered to a part that does not hold them yet
DIVES = 3
EFFORT = 600_000  # of rebuilding, for each pattern of the plan; see `Beam.effort`
WALK_STEPS = 15_000  # likewise, divided by the squared rolls to a cut


class Reduction:
    """One seed's attempt to improve a plan."""

    def __init__(self, model: Model, prices: Prices, generator: np.random.Generator, deadline: Deadline) -> None:
        self.model, self.prices, self.generator, self.deadline = model, prices, generator, deadline
        self.plans: list[WidthPlan] = []
        self.rebuilder = Rebuilder(generator, deadline)

    def fewer_cuts(self, plan: WidthPlan, bound: int) -> WidthPlan:
        """Dive anew on the plan's most wasteful part. Unlike a dive on the whole, this keeps its long runs."""
        for _ in range(DIVES):
            if plan.cuts <= bound or self.deadline.passed:
                break
            size = self.generator.uniform(0.15, 0.6) * min(len(plan.patterns), 3 * LARGEST_PART)
            part, kept, rest, widths = self._open_up(plan, max(3, round(size)), wasteful=True)
            root = solve_root(rest, part, self.deadline)
            if root.bound < part.cuts and (found := Dive(rest, root, part.cuts, self.generator, self.deadline).run()):
                plan = kept + found.renumbered(widths)
        return plan

    def fewer_patterns(self, plan: WidthPlan, max_cuts: int) -> list[WidthPlan]:
        """Plans within `max_cuts`, each about as good as the one before or better."""
        scale = min(len(plan.patterns), LARGEST_PART)
        while self.rebuilder.effort < EFFORT * scale * min(1, scale / 16) ** 2 and not self.deadline.passed:
            plan = self._rebuild_part(plan, max_cuts)
        rolls = max(3, sum(map(len, plan.patterns)) / len(plan.patterns))
        self._walk_part(plan, max_cuts, int(WALK_STEPS * scale / rolls**2))
        return self.plans

    def _rebuild_part(self, plan: WidthPlan, max_cuts: int) -> WidthPlan:
        patterns = len(plan.patterns)
        share = min(1.0, self.generator.uniform(0.3, 1.1) ** 2)
        part, kept = self._split(plan, max(3, round(share * min(patterns, LARGEST_PART))), wasteful=False)
        made = part.made(len(self.model.size))
        widths = np.flatnonzero(made)
        model = self.model._replace(least=made, most=made).only(widths)
        prices = Prices(self.prices.value[widths], self.prices.ceiling)
        rebuilt = self.rebuilder.rebuild(model, prices, max_cuts - kept.cuts, len(part.patterns))
        if not rebuilt:
            return plan
        self.plans.append(kept + rebuilt.renumbered(widths))
        return self.plans[-1]

    def _walk_part(self, plan: WidthPlan, max_cuts: int, steps: int) -> None:
        part, kept, rest, widths = self._open_up(plan, 2 * LARGEST_PART, wasteful=False)
        plans = walk(rest, part, max_cuts - kept.cuts, steps, self.generator, self.deadline)
        self.plans += [kept + found.renumbered(widths) for found in plans]

    def _open_up(self, plan: WidthPlan, size: int, wasteful: bool) -> tuple[WidthPlan, WidthPlan, Model, Ints]:
        """A part and the rest of the plan; and the problem that the part solves, with that problem's widths."""
        part, kept = self._split(plan, size, wasteful)
        rest = self.model.after(kept.made(len(self.model.size)))
        used = part.made(len(rest.size)) > 0
        spare = np.flatnonzero(~used & (rest.most > 0))
        used[self.generator.permutation(spare)[:SPARE_WIDTHS]] = True
        widths = np.flatnonzero(used)
        return part.renumbered(np.cumsum(used) - 1), kept, rest.only(widths), widths

    def _split(self, plan: WidthPlan, size: int, wasteful: bool) -> tuple[WidthPlan, WidthPlan]:
        """A part of so many patterns that have few widths between them, and the rest of the plan."""
        if size >= len(plan.patterns):
            return plan, WidthPlan((), ())
        pattern, width = plan.rolls()
        repeats = np.array(plan.repeats)
        appeal = self.generator.gumbel(0, 0.5, len(repeats)) - self.generator.uniform(0, 1) * np.log(repeats)
        if wasteful:
            loss = repeats * (1 - np.bincount(pattern, self.prices.value[width]) / self.prices.ceiling)
            appeal += 20 * np.sqrt(np.maximum(loss, 0))
        novel = np.ones(len(self.model.size))
        for _ in range(size):
            chosen = np.argmax(appeal - np.bincount(pattern, novel[width]) * 0.5)
            appeal[chosen], novel[list(plan.patterns[chosen])] = -np.inf, 0
        runs, taken = plan.runs, np.isinf(appeal)
        return WidthPlan.of(runs[i] for i in np.flatnonzero(taken)), WidthPlan.of(
            runs[i] for i in np.flatnonzero(~taken)
        )
