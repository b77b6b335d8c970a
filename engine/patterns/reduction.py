"""Fewer patterns for the same cuts: take part of a plan out, and rebuild it by beam search or by the walk."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Ints
from slitfront.engine.patterns.bound import Prices
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.rebuild import Rebuilder
from slitfront.engine.patterns.walk import walk
from slitfront.engine.width_plan import WidthPlan

LARGEST_PART = 90  # patterns taken out at once
EFFORT = 600_000  # of rebuilding, for each pattern of the plan; see `Beam.effort`
WALK_STEPS = 15_000  # likewise, divided by the squared rolls to a cut


class Reduction:
    """One seed's attempt to improve a plan. `plans` collects each that is at least as good as the last."""

    def __init__(self, model: Model, prices: Prices, generator: np.random.Generator, deadline: Deadline) -> None:
        self.model, self.prices, self.generator, self.deadline = model, prices, generator, deadline
        self.plans: list[WidthPlan] = []
        self.rebuilder = Rebuilder(generator, deadline)

    def run(self, plan: WidthPlan, max_cuts: int, bound: int) -> list[WidthPlan]:
        """Seek fewer patterns within `max_cuts`, and fewer cuts too unless the plan is at the `bound`."""
        scale = min(len(plan.patterns), LARGEST_PART)
        while self.rebuilder.effort < EFFORT * scale * min(1, scale / 16) ** 2 and not self.deadline.passed:
            cheaper = bound < plan.cuts == max_cuts and self.generator.random() < 0.3
            plan = self._rebuild_part(plan, max_cuts - cheaper)
            max_cuts = plan.cuts if cheaper else max_cuts
        rolls = max(3, sum(map(len, plan.patterns)) / len(plan.patterns))
        self._walk_part(plan, max_cuts, int(WALK_STEPS * scale / rolls**2))
        return self.plans

    def _rebuild_part(self, plan: WidthPlan, max_cuts: int) -> WidthPlan:
        patterns = len(plan.patterns)
        share = min(1.0, self.generator.uniform(0.3, 1.1) ** 2)
        part, kept = self._split(plan, max(3, round(share * min(patterns, LARGEST_PART))), max_cuts < plan.cuts)
        made = part.made(len(self.model.size))
        widths = np.flatnonzero(made)
        model = self.model._replace(least=made, most=made).only(widths)
        prices = Prices(self.prices.value[widths], self.prices.ceiling)
        most_patterns = len(part.patterns) * (2 if max_cuts < plan.cuts else 1)
        rebuilt = self.rebuilder.rebuild(model, prices, max_cuts - kept.cuts, most_patterns)
        if not rebuilt or len(rebuilt.patterns) > most_patterns:
            return plan
        self.plans.append(kept + rebuilt.renumbered(widths))
        return self.plans[-1]

    def _walk_part(self, plan: WidthPlan, max_cuts: int, steps: int) -> None:
        part, kept = self._split(plan, 2 * LARGEST_PART, False)
        rest = self.model.after(kept.made(len(self.model.size)))
        widths = np.flatnonzero(rest.most)
        renamed: Ints = np.cumsum(rest.most > 0) - 1
        spent = max(part.cuts, max_cuts - kept.cuts)
        plans = walk(rest.only(widths), part.renumbered(renamed), spent, steps, self.generator, self.deadline)
        self.plans += [kept + found.renumbered(widths) for found in plans]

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
