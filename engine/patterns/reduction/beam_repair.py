"""A plan with few patterns for the widths of one web, built from nothing."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.patterns.bounds.diving import solve_root
from slitfront.engine.patterns.bounds.duals import Duals
from slitfront.engine.patterns.drawing import DRAW, draw_pattern, losing_at_most
from slitfront.engine.patterns.reduction.beam import BEAM, Beam, list_patterns, within_reach
from slitfront.engine.tuning import tuning


@tuning
class REPAIR:
    tries = 3  # at an ending, at a whole plan, or at a dive on a part: more seldom succeed where those have failed
    trunk = (0.55, 0.8)  # the share of the runs that is kept for another ending
    peel_loss = 1.5  # times its share of the slack, what a long run may lose; the beam needs less for the rest
    # What each step costs, in the units of `Beam.effort`.
    step_effort, lp_effort_per_width = 35_000, 20_000


class BeamRepair:
    """Peels runs off until the patterns can be listed, then searches by beam. `effort` adds up the work."""

    def __init__(self, generator: np.random.Generator, deadline: Deadline) -> None:
        self.generator, self.deadline = generator, deadline
        self.effort = 0

    def rebuild(
        self, model: WidthModel, duals: Duals, cost: int, most_patterns: int, endings: int = REPAIR.tries
    ) -> WidthPlan | None:
        """A plan within a cost and so many patterns, if one is found.

        A beam that starts well often fails over its last runs. Its first runs are then kept, as far as the LP
        allows them, and up to `endings` other endings are tried.
        """
        runs = self._attempt(model, duals, cost, most_patterns)
        plan = WidthPlan.joined(runs)
        if not model.after(plan).least.any():
            return plan if model.cost(plan) <= cost and model.accepts(plan) else None
        for _ in range(endings):
            runs = runs[: int(len(runs) * self.generator.uniform(*REPAIR.trunk))]
            if not runs or self.deadline.passed:
                break
            trunk = WidthPlan.joined(runs)
            rest = model.after(trunk)
            cost_left = cost - model.cost(trunk)
            if rest.overdrawn or not all(model.allows(*run) for run in trunk.runs):
                continue
            widths = np.flatnonzero(rest.most)
            rest = rest.only(widths)
            root = solve_root(rest, None, self.deadline)
            self.effort += REPAIR.lp_effort_per_width * len(widths)
            if root.bound > cost_left:
                continue
            if ending := self.rebuild(rest, root.duals, cost_left, most_patterns - len(runs), endings // 2):
                return trunk + ending.renumbered(widths)
        return None

    def _attempt(self, model: WidthModel, duals: Duals, cost: int, most_patterns: int) -> list[WidthPlan]:
        """Runs in the order chosen, which may not complete the plan."""
        runs: list[WidthPlan] = []
        while model.least.any() and len(runs) < most_patterns and not self.deadline.passed:
            self.effort += REPAIR.step_effort
            if duals.bound(model) > cost:
                break
            if within_reach(model):
                if (patterns := list_patterns(model, duals, cost)) is not None:
                    beam = Beam(model, duals, cost, patterns, self.generator)
                    runs += beam.search(most_patterns - len(runs), self.deadline)
                    self.effort += beam.effort
                    break
                self.effort += BEAM.cells // 4
            if not (run := self._peel(model, duals, cost)):
                break
            runs.append(run)
            model, cost = model.after(run), cost - model.cost(run)
        return runs

    def _peel(self, model: WidthModel, duals: Duals, cost: int) -> WidthPlan | None:
        """Of a few long runs that lose no more than their share, the one that uses up most widths."""
        par, slack, _ = duals.margins(model, cost)
        value, scaled_par = duals.in_cuts(par)
        share = REPAIR.peel_loss * slack * model.dearest / max(cost, 1)
        model = losing_at_most(model, duals, int(share + self.generator.random()))

        best, most_merit = None, -np.inf
        for rolls in self.generator.choice(model.least[model.least > 0], DRAW.tries).tolist():
            repeat = max(model.min_run, rolls // int(self.generator.choice(DRAW.divisors)))
            drawn = draw_pattern(model, value, scaled_par, repeat, DRAW.bonus, self.generator)
            self.effort += REPAIR.step_effort
            if not drawn:
                continue
            surplus = np.maximum(drawn.counts.astype(np.int64) * repeat - model.least, 0)
            loss = (par[drawn.source] - drawn.counts @ duals.value) * repeat + surplus @ np.maximum(duals.value, 0)
            if loss > min(slack, (share + 1) * repeat):
                continue
            rest = model.after_run(*drawn, repeat)
            merit = self.generator.random() - np.count_nonzero(rest.least)
            if merit > most_merit and not rest.stranded().any():
                best = WidthPlan.of([(Pattern.of(*drawn), repeat)])
                most_merit = merit
        return best
