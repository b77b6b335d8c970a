"""Trading material for patterns. A whole plan of a few patterns is searched to the end, which also gives proofs.

A longer one is repaired: a few of its patterns at a time are made anew: as one fewer, with a cut less, or otherwise.
"""

from collections.abc import Callable, Sequence

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.frequencies.cost_front import CostFront, fewest_conceivable
from slitfront.engine.patterns.frequencies.probing import Prober
from slitfront.engine.tuning import tuning


@tuning
class TRADE:
    most_patterns = 12  # of a whole search, which seldom gets past half as many
    probes = 2  # that may stay undecided there for one number of patterns
    halvings = 6  # of the width that a plan might deliver more, which leaves a small part of a roll
    # Patterns that a repair takes out, each with its nodes. Four gain most for their time.
    repairs = ((3, 30_000), (4, 150_000), (4, 150_000), (5, 400_000))
    most_widths = 24  # of a repair; with more, its search only turns over its last few
    setting_up = 40_000  # what that counts as for each repair, in nodes
    first_turn = 3  # repairs without a gain, for each target in the first round


Split = Callable[[WidthPlan, int], tuple[WidthPlan, WidthPlan]]  # into so many runs of one source, and the others


def can_be_searched_whole(model: WidthModel, cost_front: CostFront) -> bool:
    """Whether a plan of a few patterns is in sight, or more material may bring one."""
    is_near = min(cost_front.known) <= TRADE.most_patterns or cost_front.target(1) > min(cost_front.known.values())
    is_open = any(map(cost_front.is_open, range(fewest_conceivable(model), TRADE.most_patterns + 1))) or bool(
        model.owed
    )
    return [source.cost for source in model.sources] == [1] and bool(model.least.any()) and is_near and is_open


def search_whole(
    model: WidthModel, cost_front: CostFront, effort: int, generator: np.random.Generator, deadline: Deadline
) -> tuple[list[WidthPlan], CostFront]:
    """From the fewest patterns up, until two numbers of them are out of reach. Each probe gets the `effort`.

    The model has one source, whose cuts cost 1.
    """
    prober = Prober(model, 0, generator, deadline)
    plans = list[WidthPlan]()
    out_of_reach = 0
    for patterns in range(max(fewest_conceivable(model), 1), TRADE.most_patterns + 1):
        low = cost_front.least(patterns)
        enough = prober.effort + TRADE.probes * effort
        while low <= (high := cost_front.target(patterns)) and prober.effort < enough and not deadline.passed:
            # The fewest cuts come first, since the bound on patterns rests on them. Then the most; then by halves.
            is_free = prober.is_free(high)
            has_plan = patterns in cost_front.known and bool(plans)
            cuts = ((low + high + 1) // 2 if has_plan else high) if is_free and low > cost_front.bound else low
            plan, is_refuted = prober.probe(patterns, cuts, effort)
            if plan:
                plans.append(plan)
                cost_front = cost_front.with_plan(len(plan.patterns), plan.cuts)
                continue
            if is_refuted and (is_free or cuts == cost_front.least(patterns)):
                cost_front = cost_front.with_refuted({patterns: cuts})
            low = cuts + 1
        out_of_reach += cost_front.is_open(patterns) and cost_front.least(patterns) == cost_front.bound
        if out_of_reach > 1:
            break
    return plans, cost_front


def fuller(
    model: WidthModel, plan: WidthPlan, effort: int, generator: np.random.Generator, deadline: Deadline
) -> list[WidthPlan]:
    """Plans of as many cuts that deliver more of what is owed: with as many patterns, and with one more. By halves."""
    assert model.owed
    owed, plans = model.owed, [plan]
    for patterns in (count for count in (len(plan.patterns), len(plan.patterns) + 1) if count <= TRADE.most_patterns):
        beyond = model.sources[0].width * plan.cuts * owed.batch - int(owed.total[0])
        for _ in range(TRADE.halvings):
            reached = -int(owed.after(plans[-1].made(len(model.size))).total[0])
            if reached >= beyond or deadline.passed:
                break
            aim = (reached + beyond + 1) // 2
            prober = Prober(model._replace(owed=owed._replace(total=owed.total + aim)), 0, generator, deadline)
            found = prober.probe(patterns, plan.cuts, effort // TRADE.halvings).plan
            plans += [found] if found else []
            beyond = beyond if found else aim - 1
    return plans[1:]


class FrequencyRepair:
    """A walk beside the cost front. It keeps to plans with a pattern, or a cut, more than its target has."""

    def __init__(
        self, model: WidthModel, cost_front: CostFront, split: Split, generator: np.random.Generator, deadline: Deadline
    ) -> None:
        self.model = model
        self.cost_front = cost_front
        self.split = split
        self.generator = generator
        self.deadline = deadline
        self.effort = 0

    def run(self, starts: Sequence[WidthPlan], effort: float) -> list[WidthPlan]:
        """The plans that were gains when they were found. The targets take turns, which double from round to round."""
        steps = {len(plan.patterns): plan for plan in starts}
        walkers = dict[int, WidthPlan]()
        turn = TRADE.first_turn
        while (targets := self._targets(steps)) and not self._is_spent(effort):
            for patterns in targets:
                plan = walkers.get(patterns) or self._start(steps, patterns)
                walkers[patterns] = self._walk(plan, patterns, turn, steps, effort)
            turn *= 2 if walkers.keys() >= set(self._targets(steps)) else 1
        return [plan for plan in steps.values() if plan not in starts]

    def _is_spent(self, effort: float) -> bool:
        return self.effort >= effort or self.deadline.passed

    def _targets(self, steps: dict[int, WidthPlan]) -> list[int]:
        """Some numbers of patterns beside the steps, for which a gain is possible."""
        beside = {patterns + more for patterns in steps for more in (-1, 0, 1) if patterns + more <= max(steps)}
        targets: list[int] = self.generator.permutation(sorted(filter(self.cost_front.is_open, beside))).tolist()
        return targets[: TRADE.most_patterns]

    def _start(self, steps: dict[int, WidthPlan], patterns: int) -> WidthPlan:
        """The step above a target, or the one below."""
        above = [own for own in steps if own > patterns]
        below = [own for own in steps if own <= patterns]
        nearest = [min(above, default=0), max(below, default=0)]
        return steps[int(self.generator.choice([own for own in nearest if own and abs(own - patterns) <= 1]))]

    def _walk(self, plan: WidthPlan, patterns: int, turn: int, steps: dict[int, WidthPlan], effort: float) -> WidthPlan:
        """Until so many repairs have brought no gain. Gains go into `steps`."""
        fruitless = 0
        while fruitless < turn and self.cost_front.is_open(patterns) and not self._is_spent(effort):
            plan = self._step(plan, patterns) or plan
            fruitless = fruitless + 1
            own = len(plan.patterns)
            cost = self.model.cost(plan)
            if cost <= self.cost_front.target(own):
                steps[own], self.cost_front, fruitless = plan, self.cost_front.with_plan(own, cost), 0
        return plan

    def _step(self, plan: WidthPlan, patterns: int) -> WidthPlan | None:
        size, nodes = TRADE.repairs[self.generator.integers(len(TRADE.repairs))]
        taken, kept = self.split(plan, size)
        rest = self.model.after(kept)
        source = taken.patterns[0].source
        self.effort += TRADE.setting_up
        if rest.is_done:
            return kept if kept.patterns else None
        if np.count_nonzero(rest.least) > TRADE.most_widths:
            return None
        prober = Prober(rest, source, self.generator, self.deadline, taken.made(len(rest.size)) > 0)
        spare = (self.cost_front.target(patterns) - self.model.cost(plan)) // max(self.model.sources[source].cost, 1)
        tries = self._tries(len(plan.patterns) - patterns, spare)
        answers = (prober.probe(len(taken.patterns) + more, taken.cuts + cuts, nodes) for more, cuts in tries)
        found = next((answer.plan for answer in answers if answer.plan), None)
        self.effort += prober.effort
        return found and kept + found

    def _tries(self, too_many: int, spare: int) -> list[tuple[int, int]]:
        """So many patterns more, and so many cuts: toward the target, then aside, and then to where it is."""
        if too_many <= 0:
            may_add = bool(too_many) or bool(self.generator.integers(2))
            return [(0, -1), *[(1, -1)] * may_add, (0, 0)]
        if spare < 0:
            return [(-1, 0), (0, -1), (0, 0)]
        some = int((spare + 1) ** self.generator.random()) - 1
        return [*([(-1, some)] if some < spare else []), (-1, spare), (-1, spare + 1), (0, 0)]
