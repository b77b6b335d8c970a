"""The ledger: for each lane, the state of its orders after every roll.

Given the queue, open stacks and finished orders depend only on how many rolls each lane has made. Scoring a
cut is therefore a table look-up for each of its lanes.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts, Unsigned
from slitfront.engine.jit import helper, inline
from slitfront.engine.model.finishing import DUE, PRIORITY, lateness
from slitfront.engine.model.problem import GOES_ON, HELD
from slitfront.engine.sequencing.layout import Lanes


class Ledger(NamedTuple):
    """Tables by position (see `Lanes`), and where each lane stands."""

    owner: SmallInts  # who gets the roll that leads to this position
    open: SmallInts  # part-filled stacks
    terms: Floats  # the priority and the due time of the order that is finished here
    finish: Unsigned  # the next position at which an order is finished
    at: Unsigned  # by lane
    delivered: Ints  # by owner
    made: Ints  # by owner; scratch space


def new_ledger(lanes: Lanes) -> Ledger:
    owner, stacks = np.zeros((2, lanes.start[-1]), np.int32)
    finish = np.zeros(len(owner), np.uint32)
    at = lanes.start[:-1].astype(np.uint32)
    delivered, made = np.zeros((2, len(lanes.stack)), np.int64)
    return Ledger(owner, stacks, np.zeros((len(owner), 2)), finish, at, delivered, made)


@helper
def tabulate(lanes: Lanes, ledger: Ledger, lane: int) -> None:
    """Work out one lane's tables from its owners."""
    first, end = lanes.start[lane], lanes.start[lane + 1]
    seams, stacks = lanes.seams[0], 0
    for owner in range(lanes.first_owner[lane], lanes.first_owner[lane + 1]):
        ledger.delivered[owner], ledger.made[owner] = 0, seams[owner, HELD]
        stacks += seams[owner, HELD] > 0
    upcoming = end
    for position in range(end - 1, first, -1):
        owner = ledger.owner[position]
        ledger.finish[position] = upcoming
        upcoming = upcoming if ledger.delivered[owner] else position
        ledger.delivered[owner] += 1
    ledger.finish[first], ledger.open[first] = upcoming, stacks
    for position in range(first + 1, end):
        owner = ledger.owner[position]
        held = ledger.made[owner] + 1
        last = ledger.finish[position - 1] == position
        held = 0 if (last and not seams[owner, GOES_ON]) or held == lanes.stack[owner] else held
        stacks += (held > 0) - (ledger.made[owner] > 0)
        ledger.made[owner], ledger.open[position] = held, stacks
        if last:
            ledger.terms[position, PRIORITY], ledger.terms[position, DUE] = lanes.priority[owner], lanes.due[owner]


@inline
def finishing_cost(ledger: Ledger, position: int, time: float) -> float:
    """What it adds to completion or lateness if the order that is finished at a position is so at this time."""
    return lateness(ledger.terms[position, PRIORITY], ledger.terms[position, DUE], time)


@helper
def read_queue(lanes: Lanes, ledger: Ledger, queue: SmallInts) -> None:
    """Make the ledger follow a queue."""
    turn = 0
    for lane in range(len(ledger.at)):
        position = lanes.start[lane] + 1
        while position < lanes.start[lane + 1]:
            for _ in range(queue[turn, 1]):
                ledger.owner[position] = queue[turn, 0]
                position += 1
            turn += 1
        tabulate(lanes, ledger, lane)


@helper
def write_queue(lanes: Lanes, ledger: Ledger, queue: SmallInts) -> None:
    """The queue that the ledger follows."""
    turn = -1
    for lane in range(len(ledger.at)):
        for position in range(lanes.start[lane] + 1, lanes.start[lane + 1]):
            if turn < 0 or ledger.owner[position] != queue[turn, 0]:
                turn += 1
                queue[turn, 0], queue[turn, 1] = ledger.owner[position], 0
            queue[turn, 1] += 1
    for spare in range(turn + 1, len(queue)):
        queue[spare, 0] = queue[spare, 1] = 0


@helper
def open_stacks(ledger: Ledger) -> int:
    """Where the lanes stand."""
    stacks = 0
    for lane in range(len(ledger.at)):
        stacks += ledger.open[ledger.at[lane]]
    return stacks


@helper
def rewind(lanes: Lanes, ledger: Ledger) -> None:
    """Go back to before the first cut."""
    for lane in range(len(ledger.at)):
        ledger.at[lane] = lanes.start[lane]
