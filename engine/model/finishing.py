"""When an order is finished, and what that costs. Completion is lateness with every order due at once."""

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.jit import helper, rule

PRIORITY, DUE = range(2)  # the columns of an order's terms


@rule
def finishing_time(start: float, duration: float, rolls: int, per_cut: int) -> float:
    """When a run has made so many rolls, if it makes `per_cut` of them in each cut of this duration."""
    time: float = start + duration * np.ceil(rolls / per_cut)
    return time


@rule
def lateness(priority: float, due: float, time: float) -> float:
    """Of an order that is finished at this time."""
    return priority * max(time - due, 0.0)


@helper
def held_up(later: Floats, end: float) -> float:
    """The lateness of the orders that wait behind a part of a plan, if it ends at this time. Each is a row."""
    total = 0.0
    for row in range(len(later)):
        total += lateness(later[row, PRIORITY], later[row, DUE], end)
    return total
