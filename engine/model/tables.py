"""The problem as the kernels read it: arrays of records.

Times are in the clock's ticks. A *code* is a random number, and a *key* is a sum of codes that stands for a set of
things. Fields that are marked as the pass's hold its state while it plays a schedule.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints, Records, SmallInts
from slitfront.engine.model.rules import Rules
from slitfront.problem import measures
from slitfront.problem.measures import Column
from slitfront.problem.slitter import CHARGES

NONE = -1  # in place of any number
PATTERN_CHANGE, ROLLER, KNIFE_IN, KNIFE_OUT, KNIFE_MOVE = range(5)  # as `CHARGES` has them
MATERIAL_CHANGE, GROUP_CHANGE, PARENT_CHANGE = range(5, len(CHARGES))


class Score(IntEnum):
    """What the pass says of a schedule, in the user's units. The objectives come first, as in a point."""

    COST = Column.COST
    PATTERNS = Column.PATTERNS
    TRIM = Column.TRIM
    SETUP = Column.SETUP
    COMPLETION = Column.COMPLETION
    STACKS = Column.STACKS
    TOTAL = measures.TOTAL
    MATERIAL = 7  # its cost, where the first objective counts cuts
    PARENT_CHANGES = 8
    DEVIATION = 9  # the rolls by which the orders miss what they asked for
    # What has not come first though it should: a mounted roll, or an order beside an optional one that lacks a roll
    # which nobody has ordered.
    PASSED_OVER = 10
    EXCESS = 11  # the open stacks above a cap, summed over the cuts


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


SOURCE = record(
    rules=(np.int64, len(Rules._fields)),
    slitter=np.int32,
    material=np.int32,
    group=np.int32,
    parent=np.int32,  # which stands for its whole rack
    twins=np.int32,  # a number that it shares with those for the same web and parent on other slitters
    first_draw=np.int32,
    end_draw=np.int32,
    rack=np.int32,
    length=np.int64,  # that a cut takes of a roll of its rack
    pattern_code=np.int64,  # which sources have in common if they share their patterns
    code=np.int64,
    duration=np.float64,  # of a cut, like the next two
    cost=np.float64,
    money=np.float64,  # for its material and its time
    width=np.float64,
)
DRAW = record(supply=np.int64, amount=np.int64)
WIDTH = record(size=np.int64, code=np.int64, width=np.float64, web=np.int64)  # equal widths have the same code

# A pattern in one arrangement. What a slitter has mounted at first is one too, of no source.
CUT = record(
    key=np.int64,  # which tells it from all other cuts
    content=np.int64,  # likewise, but for its arrangement
    pattern=np.int64,
    widths=np.int64,  # the key of those alone
    mask=np.int64,  # a bit for each of them
    size=np.int64,  # of its rolls together
    duration=np.float64,
    cost=np.float64,
    money=np.float64,
    trim=np.float64,
    source=np.int32,
    slitter=np.int32,
    web=np.int32,
    material=np.int32,
    group=np.int32,
    parent=np.int32,
    rack=np.int32,
    rolls=np.int32,
    entries=np.int32,  # its different rolls
)

SLITTER = record(
    cost=(np.float64, len(CHARGES)),
    time=(np.float64, len(CHARGES)),
    setup_price=np.float64,  # in money, like the next
    tick_price=np.float64,
    number=np.int32,
    # What it starts from.
    free_at=np.float64,
    before=np.int32,  # the run, if it is not what is mounted
    mounted_roll=np.int32,
    standing=np.int32,  # the stacks that are open from before its first cut to after its last
    # What follows a part of a plan.
    following=np.int32,  # the run
    following_roll=np.int32,
    first_waiting=np.int32,
    end_waiting=np.int32,
    # The pass's.
    now=np.float64,
    closing=np.float64,  # the time of the changeover to that run
    end=np.float64,  # with that, if it neither waits nor changes a roll
    next_run=np.int32,
    cuts_done=np.int32,  # of that run
    roll=np.int32,
    first_cut=np.int32,  # counted over all slitters, like the next
    next_cut=np.int32,
)

# Whoever may get rolls of one width: an order, or stock.
OWNER = record(
    finish=np.float64,  # the pass's
    due=np.float64,
    priority=np.float64,
    stack=np.int64,
    least=np.int64,
    ordered=np.int64,
    most=np.int64,
    rolls=np.int64,  # that the schedule gives it
    value=np.float64,  # of each beyond the least
    filler=np.float64,  # the trim that each beyond the ordered ones counts as
    share=np.int64,  # that each adds to its quota
    code=np.int64,
    quota=np.int32,
    number=np.int32,
    order=np.int32,  # or STOCK
    width=np.int32,
    is_beside_optional=np.bool_,
)
QUOTA = record(least=np.int64, reached=np.int64)

# Of one owner on one slitter. The last three are the pass's.
STACK = record(at_first=np.int32, goes_on=np.bool_, held=np.int32, last_cut=np.int32, stamp=np.int64)

# `left` and `user` are the pass's.
PARENT_ROLL = record(length=np.int64, left=np.int64, slitter=np.int32, user=np.int32, rack=np.int32, number=np.int32)

# An order that waits behind a part, and is late if that ends after `due`. The sums are over those that are due sooner.
WAITING = record(due=np.float64, priorities=np.float64, weighted_dues=np.float64)


class Tables(NamedTuple):
    """What holds for every schedule of a problem."""

    sources: Records
    draws: Records
    first_source: Ints  # by web × slitters + slitter
    widths: Records
    roller: SmallInts  # [slitter, width]: its type


class Mounted(NamedTuple):
    """By slitter."""

    cuts: Records
    knives: Ints
    rollers: SmallInts  # how many of each type


class Scope(NamedTuple):
    """What a schedule starts from, may use and must deliver. That of a part of a plan has only what bears on it."""

    slitters: Records
    owners: Records  # width by width
    stacks: Records  # [slitter, owner]
    supplies: Ints
    quotas: Records  # the first is for the owners that have none
    parent_rolls: Records  # in the sequence in which they are to be loaded
    waiting: Records
    patterns: Ints  # the keys of those that are cut elsewhere, and so count for nothing
