"""Whether a model has a plan at all, for what must be decided before a search begins."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.bounds.diving import close_gap, dive, solve_root
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE
from slitfront.engine.patterns.bounds.least_net import NET
from slitfront.engine.patterns.shrp import shrp

TRIES = 4  # of SHRP and a dive, if the LP leaves a plan possible


def quick_plan(model: WidthModel, generator: np.random.Generator, deadline: Deadline) -> WidthPlan | None:
    """By one pass of SHRP."""
    return _accepted(model, shrp(model, generator, deadline, steps=1))


def any_plan(model: WidthModel, generator: np.random.Generator, deadline: Deadline) -> tuple[WidthPlan | None, bool]:
    """A plan; or else whether it is proved that there is none."""
    if model.is_done:
        return WidthPlan(), False
    if model.stranded().any() or (root := solve_root(model, None, deadline.share(0.5))).bound >= IMPOSSIBLE:
        return None, True
    plan, bound = close_gap(model, root, IMPOSSIBLE, NET.columns, deadline.share(0.5))
    for _ in range(TRIES if bound < IMPOSSIBLE else 0):
        plan = _accepted(model, plan) or _accepted(model, shrp(model, generator, deadline))
        plan = plan or _accepted(model, dive(model, root, IMPOSSIBLE, generator, deadline))
        if plan:
            break
    return plan, bound >= IMPOSSIBLE


def _accepted(model: WidthModel, plan: WidthPlan | None) -> WidthPlan | None:
    return plan if plan and model.accepts(plan) else None
