"""Planning a large subproblem in *slices*: the most pressing orders first, and then the next.

A plan with few patterns mixes orders of all days in each run, and parts of it can pass rolls on only to their
neighbours. So the islands would need very long to make it punctual.

Each slice is planned on its own. Its runs that waste more than the whole plan can afford are undone, which the duals
tell, and their rolls go into the next slice.
"""

import math
from collections.abc import Sequence

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Ints
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.bounds.diving import dive, solve_root
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE, Duals
from slitfront.engine.tuning import tuning


@tuning
class SLICING:
    slack_spent = 0.5  # of what the plan may waste, before its last slice: that must come out even
    rounds = 2  # LP solves for each width of a slice, which is about one descent
    last_slices = 3  # that are planned together, at most, if the last alone does not come out even


def in_slices(
    model: WidthModel,
    duals: Duals,
    cost: int,
    needs: Sequence[Ints],
    generator: np.random.Generator,
    deadline: Deadline,
) -> list[WidthPlan] | None:
    """A plan within a cost, slice by slice. `needs` are the rolls that all slices up to each are to make."""
    par, slack, _ = duals.margins(model, cost)
    slices, rest, lost = list[WidthPlan](), model, 0.0
    for number, needed in enumerate(needs[:-1], 1):
        if deadline.passed:
            return None
        wanted = np.clip(needed - model.least + rest.least, 0, rest.least)
        plan = _planned(rest._replace(least=wanted, most=wanted), IMPOSSIBLE, generator, deadline) or WidthPlan()
        pattern, width = plan.rolls()
        loss = np.maximum(par[plan.sources] - np.bincount(pattern, duals.value[width]), 0)
        least_first = np.argsort(loss, kind="stable")
        so_far = lost + (loss * plan.repeats)[least_first].cumsum()
        affordable = so_far <= slack * SLICING.slack_spent * number / len(needs)
        slices.append(plan.split(np.isin(np.arange(len(loss)), least_first[affordable]))[0])
        rest, lost = rest.after(slices[-1]), so_far[affordable].max(initial=lost)

    for together in range(min(SLICING.last_slices, len(slices))):
        kept = slices[: len(slices) - together]
        made = WidthPlan.joined(kept)
        last = _planned(model.after(made), cost - model.cost(made), generator, deadline)
        if last and model.accepts(made + last):
            return [*kept, last]
    return None


def _planned(model: WidthModel, most_cost: int, generator: np.random.Generator, deadline: Deadline) -> WidthPlan | None:
    if not model.least.any() or deadline.passed:
        return None
    part = model.only(widths := np.flatnonzero(model.least))
    rounds = SLICING.rounds * len(widths) if most_cost == IMPOSSIBLE else math.inf
    root = solve_root(part, None, deadline)
    plan = dive(part, root, min(most_cost + 1, IMPOSSIBLE), generator, deadline, rounds)
    return plan and plan.renumbered(widths)
