"""Trading material for patterns. A whole plan of a few patterns is searched to the end, which also gives proofs.

A longer one is repaired: a few of its patterns at a time are made anew: as one fewer, with a cut less, or otherwise.
"""

from collections.abc import Callable

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.frequencies.probing import Prober
from slitfront.engine.patterns.frequencies.stairs import Stairs, fewest_conceivable
from slitfront.engine.tuning import tuning


@tuning
class TRADE:
    most_patterns = 12  # of a whole search, which seldom gets past half as many
    probes = 2  # that may stay undecided there for one number of patterns
    # Patterns that a repair takes out, each with its nodes. Four gain most for their time.
    repairs = ((3, 30_000), (4, 150_000), (4, 150_000), (5, 400_000))
    most_widths = 24  # of a repair; with more, its search only turns over its last few
    setting_up = 40_000  # what that counts as for each repair, in nodes
    pattern_for_a_cut = 0.3  # the chance of trying that, which is a step aside


Split = Callable[[WidthPlan, int], tuple[WidthPlan, WidthPlan]]  # into so many runs of one source, and the others


def can_be_searched_whole(model: WidthModel, stairs: Stairs) -> bool:
    """Whether a plan of a few patterns is in sight, or more material may bring one."""
    is_near = min(stairs.known) <= TRADE.most_patterns or stairs.target(1) > min(stairs.known.values())
    is_open = any(map(stairs.is_open, range(fewest_conceivable(model), TRADE.most_patterns + 1)))
    return [source.cost for source in model.sources] == [1] and bool(model.least.any()) and is_near and is_open


def search_whole(
    model: WidthModel, stairs: Stairs, effort: int, generator: np.random.Generator, deadline: Deadline
) -> tuple[list[WidthPlan], Stairs]:
    """From the fewest patterns up, until a number of them is out of reach. Each probe gets the `effort`.

    The model has one source, whose cuts cost 1.
    """
    prober, plans = Prober(model, 0, generator, deadline), []
    for patterns in range(max(fewest_conceivable(model), 1), TRADE.most_patterns + 1):
        low, enough = stairs.least(patterns), prober.effort + TRADE.probes * effort
        while low <= (high := stairs.target(patterns)) and prober.effort < enough and not deadline.passed:
            # The fewest cuts come first: they are the quickest to refute, and the bound on patterns rests on them.
            is_free = prober.is_free(high)
            cuts = (low + high + 1) // 2 if is_free and low > stairs.bound else low
            plan, is_refuted = prober.probe(patterns, cuts, effort)
            if plan:
                plans.append(plan)
                stairs = stairs.with_plan(len(plan.patterns), plan.cuts)
                continue
            if is_refuted and (is_free or cuts == stairs.least(patterns)):
                stairs = stairs.with_refuted({patterns: cuts})
            low = cuts + 1
        if stairs.is_open(patterns) and stairs.least(patterns) == stairs.bound:
            break
    return plans, stairs


class FrequencyRepair:
    """A walk beside the stairs. It keeps to plans with a pattern, or a cut, more than its target has."""

    def __init__(
        self, model: WidthModel, stairs: Stairs, split: Split, generator: np.random.Generator, deadline: Deadline
    ) -> None:
        self.model, self.stairs, self.split, self.generator, self.deadline = model, stairs, split, generator, deadline
        self.effort = 0

    def run(self, plan: WidthPlan, effort: float) -> list[WidthPlan]:
        """The plans that were gains when they were found."""
        gains, patterns = [], self._next_target(plan)
        while patterns and self.effort < effort and not self.deadline.passed:
            plan = self._step(plan, patterns) or plan
            own, cost = len(plan.patterns), self.model.cost(plan)
            if cost <= self.stairs.target(own):
                gains.append(plan)
                self.stairs = self.stairs.with_plan(own, cost)
                patterns = self._next_target(plan)
        return gains

    def _next_target(self, plan: WidthPlan) -> int:
        """Its patterns; 0 if there is none."""
        own = len(plan.patterns)
        choices = [patterns for patterns in (own - 1, own) if self.stairs.is_open(patterns)]
        return int(self.generator.choice(choices)) if choices else 0

    def _step(self, plan: WidthPlan, patterns: int) -> WidthPlan | None:
        size, nodes = TRADE.repairs[self.generator.integers(len(TRADE.repairs))]
        taken, kept = self.split(plan, size)
        rest, source = self.model.after(kept), taken.patterns[0].source
        self.effort += TRADE.setting_up
        if not rest.least.any():
            return kept if kept.patterns else None
        if np.count_nonzero(rest.least) > TRADE.most_widths:
            return None
        prober = Prober(rest, source, self.generator, self.deadline, taken.made(len(rest.size)) > 0)
        spare = (self.stairs.target(patterns) - self.model.cost(plan)) // max(self.model.sources[source].cost, 1)
        tries = self._tries(len(plan.patterns) - patterns, spare)
        answers = (prober.probe(len(taken.patterns) + more, taken.cuts + cuts, nodes) for more, cuts in tries)
        found = next((answer.plan for answer in answers if answer.plan), None)
        self.effort += prober.effort
        return found and kept + found

    def _tries(self, too_many: int, spare: int) -> list[tuple[int, int]]:
        """So many patterns more, and so many cuts: toward the target, then aside, and then to where it is."""
        if too_many <= 0:
            return [(0, -1), *[(1, -1)] * (self.generator.random() < TRADE.pattern_for_a_cut), (0, 0)]
        if spare < 0:
            return [(-1, 0), (0, -1), (0, 0)]
        some = int((spare + 1) ** self.generator.random()) - 1
        return [*([(-1, some)] if some < spare else []), (-1, spare), (-1, spare + 1), (0, 0)]
