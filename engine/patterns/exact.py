"""Exact solves of small problems: list every pattern that a cheap enough plan can hold, then solve a MIP."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.prices import Prices
from slitfront.engine.patterns.pricing import Pricing
from slitfront.engine.patterns.program import Outcome, solve_mip


def solve_exactly(model: Model, prices: Prices, cost: int, columns: int, nodes: int, deadline: Deadline) -> Outcome:
    """Look for the cheapest plan within a cost, unless that takes more than so many columns or nodes."""
    most_cuts = model.most_cuts()
    cost = min(cost, sum(source.cost * cuts for source, cuts in zip(model.sources, most_cuts, strict=True)))
    par, slack, _ = prices.margins(model, cost)
    patterns = Pricing(model, prices.value).all_worth(par - slack // model.min_run, columns)
    if patterns is None or deadline.passed:
        return Outcome(None, False)
    costs = np.array([source.cost / model.dearest for source in model.sources])
    return solve_mip(model, patterns, costs[patterns.source], cost, nodes, deadline)
