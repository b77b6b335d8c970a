"""A plan with few patterns for an exact demand, built from nothing."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns.beam import Beam, list_patterns, within_reach
from slitfront.engine.patterns.bound import Prices
from slitfront.engine.patterns.dive import solve_root
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.shrp import draw_pattern
from slitfront.engine.width_plan import WidthPlan

PEEL_TRIES = 6
ENDINGS = 3


class Rebuilder:
    """Peels runs off until the patterns can be listed, then searches by beam. `effort` adds up the work."""

    def __init__(self, generator: np.random.Generator, deadline: Deadline) -> None:
        self.generator, self.deadline = generator, deadline
        self.effort = 0

    def rebuild(
        self, model: Model, prices: Prices, cuts: int, most_patterns: int, endings: int = ENDINGS
    ) -> WidthPlan | None:
        """A plan within so many cuts and patterns, if one is found.

        A beam that starts well often fails over its last runs. Its first runs are then kept, as far as the LP
        allows them, and up to `endings` other endings are tried.
        """
        runs = self._attempt(model, prices, cuts, most_patterns)
        plan = _joined(runs)
        if not model.after(plan.made(len(model.size))).least.any():
            return plan if plan.cuts <= cuts else None
        for _ in range(endings):
            runs = runs[: int(len(runs) * self.generator.uniform(0.55, 0.8))]
            if len(runs) < 3 or self.deadline.passed:
                break
            trunk = _joined(runs)
            rest = model.after(trunk.made(len(model.size)))
            widths = np.flatnonzero(rest.least)
            root = solve_root(rest.only(widths), None, self.deadline)
            self.effort += 20_000 * len(widths)
            if root.bound + trunk.cuts <= cuts:
                limits = cuts - trunk.cuts, most_patterns - len(runs)
                if ending := self.rebuild(rest.only(widths), root.prices, *limits, endings // 2):
                    return trunk + ending.renumbered(widths)
        return None

    def _attempt(self, model: Model, prices: Prices, cuts: int, most_patterns: int) -> list[WidthPlan]:
        """Runs in the order chosen, which may not complete the plan."""
        runs: list[WidthPlan] = []
        while model.least.any() and len(runs) < most_patterns and not self.deadline.passed:
            self.effort += 50_000
            if cuts <= 0 or prices.slack(model, cuts) < 0:
                break
            if within_reach(model):
                if (patterns := list_patterns(model, prices, cuts)) is not None:
                    beam = Beam(model, prices, cuts, patterns, self.generator)
                    runs += beam.search(most_patterns - len(runs), self.deadline)
                    self.effort += beam.effort
                    break
                self.effort += 500_000
            if not (run := self._peel(model, prices, cuts)):
                break
            runs.append(run)
            model, cuts = model.after(run.made(len(model.size))), cuts - run.cuts
        return runs

    def _peel(self, model: Model, prices: Prices, cuts: int) -> WidthPlan | None:
        """Of a few long runs that lose no more than their share, the one that uses up most widths."""
        value, slack = np.maximum(prices.value / prices.ceiling, 1e-6), prices.slack(model, cuts)
        share = 1.5 * slack / cuts
        if np.array_equal(prices.value, model.size):
            model = model._replace(floor=max(model.floor, model.capacity - int(share + self.generator.random())))
        best, merit = None, -np.inf
        for rolls in self.generator.choice(model.least[model.least > 0], PEEL_TRIES).tolist():
            repeat = max(model.min_run, rolls // int(self.generator.choice([1, 1, 1, 2])))
            counts = draw_pattern(model, value, repeat, 0.02, self.generator)
            self.effort += 30_000
            if counts is None or (prices.ceiling - counts @ prices.value) * repeat > min(slack, (share + 1) * repeat):
                continue
            rest = model.after(counts.astype(np.int64) * repeat)
            score = self.generator.random() - np.count_nonzero(rest.least)
            if score > merit and not rest.stranded().any():
                best, merit = WidthPlan.from_counts(counts[None], np.array([repeat])), score
        return best


def _joined(runs: list[WidthPlan]) -> WidthPlan:
    return WidthPlan.of(run for plan in runs for run in plan.runs)
