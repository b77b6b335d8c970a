"""The cuts that a schedule's runs make, and the changeover from one to another: `Course.charges`, for the kernels.

A cut's *knives* are the running sums of its rolls' sizes. They are the knife positions plus one kerf, so two cuts
share the same of either.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, Records, Row, SmallInts
from slitfront.engine.jit import helper, inline, unsigned
from slitfront.engine.model import rules as ruling
from slitfront.engine.model import tables
from slitfront.engine.model.rules import EMPTY
from slitfront.engine.model.tables import KNIFE_IN, KNIFE_MOVE, KNIFE_OUT, NONE, record

SCATTER = 0x61C8864680B583EB  # a multiplier that spreads a number over all bits

ENTRY = record(queue=np.uint32, copies=np.int32)  # so many rolls of a cut go to one queue
# The rolls of one width, or of one owner. The first three are the pass's: the turn that it is at, the rolls that this
# still needs, and when the last that it has are made.
QUEUE = record(
    turn=np.uint32,
    need=np.int64,
    ready=np.float64,
    code=np.int64,
    width=np.uint32,
    first_owner=np.int32,
    end_owner=np.int32,
)


class Cuts(NamedTuple):
    """The problem's tables, the schedule's queues, and a row for each cut in the others."""

    sources: Records
    first_source: Ints
    widths: Records
    roller: SmallInts
    queues: Records
    rows: Records
    entries: Records  # widest first
    knives: Ints
    rollers: SmallInts  # how many of each type
    prices_knives: bool  # else arrangements are not told apart


@helper
def describe(cuts: Cuts, number: int, source_number: int, rolls: Ints) -> bool:
    """Let a cut have rolls for these queues, from left to right. Returns whether it is allowed. They get sorted."""
    cut, source, entries = cuts.rows[number], cuts.sources[source_number], cuts.entries[number]
    rules = ruling.read_rules(source.rules)
    knife = 0
    for roll in range(len(rolls)):
        knife = cuts.knives[number, roll] = knife + cuts.widths[cuts.queues[rolls[roll]].width].size + rules.kerf
        place = roll
        while place and rolls[place - 1] > rolls[place]:
            rolls[place - 1], rolls[place], place = rolls[place], rolls[place - 1], place - 1
    for kind in range(cuts.rollers.shape[1]):
        cuts.rollers[number, kind] = 0

    cut.content, cut.widths, cut.mask, cut.trim, cut.entries = source.code, 0, 0, source.width, 0
    load, first = EMPTY, 0
    for end in range(1, len(rolls) + 1):
        if end == len(rolls) or rolls[end] != rolls[first]:
            queue, copies = cuts.queues[rolls[first]], end - first
            width = cuts.widths[queue.width]
            entries[cut.entries].queue, entries[cut.entries].copies = rolls[first], copies
            cuts.rollers[number, cuts.roller[source.slitter, queue.width]] += copies
            cut.entries += 1
            cut.content += copies * queue.code
            cut.widths += copies * width.code
            cut.mask |= 1 << (queue.width & 63)
            cut.trim -= copies * width.width
            load, first = ruling.loaded(rules, load, ruling.size_on(rules, width.size), copies), end

    cut.pattern, cut.size, cut.rolls = cut.widths + source.pattern_code, knife, len(rolls)
    cut.source, cut.slitter, cut.web, cut.rack = source_number, source.slitter, rules.web, source.rack
    cut.material, cut.group, cut.parent = source.material, source.group, source.parent
    cut.duration, cut.cost, cut.money = source.duration, source.cost, source.money
    set_key(cut, cuts.knives[number], cuts.prices_knives)
    return ruling.allows_cut(rules, load)


@inline
def set_key(cut: Row, knives: Ints, prices_knives: bool) -> None:
    cut.key = cut.content
    for roll in range(cut.rolls if prices_knives else 0):
        cut.key = (cut.key ^ cut.key >> 29) * SCATTER + knives[roll]


@inline
def shared(one: Ints, other: Ints) -> int:
    """How many knives two cuts have in common."""
    ours = theirs = count = 0
    while ours < len(one) and theirs < len(other):
        gap = one[unsigned(ours)] - other[unsigned(theirs)]
        count += gap == 0
        ours, theirs = ours + (gap <= 0), theirs + (gap >= 0)
    return count


@inline
def changeover(cuts: Cuts, slitter: Row, before: int, after: int) -> tuple[float, float]:
    """Its cost and its time. The next roll of the same rack is the pass's to charge."""
    old, new = cuts.rows[before], cuts.rows[after]
    other_material = old.material != new.material and old.material != NONE
    other_group = old.group != new.group and old.group != NONE
    is_as_mounted = old.source == NONE and old.widths == new.widths and not (other_material or other_group)
    other_pattern = old.pattern != new.pattern and not is_as_mounted
    rollers = moves = 0
    for kind in range(cuts.rollers.shape[1]):
        rollers += abs(cuts.rollers[before, kind] - cuts.rollers[after, kind])
    if slitter.cost[KNIFE_MOVE]:
        moves = new.rolls - shared(cuts.knives[before, : old.rolls], cuts.knives[after, : new.rolls])
    counts = (
        other_pattern,
        rollers,
        new.rolls - old.rolls,
        moves,
        other_material,
        other_group,
        is_other_parent(old, new),
    )
    return _priced(slitter.cost, counts), _priced(slitter.time, counts)


@inline
def is_other_parent(old: Row, new: Row) -> bool:
    return bool(old.parent != new.parent and old.parent != NONE)


@inline
def _priced(prices: Floats, counts: tuple[bool, int, int, int, bool, bool, bool]) -> float:
    other_pattern, rollers, more_rolls, moves, other_material, other_group, other_parent = counts
    total: float = prices[tables.PATTERN_CHANGE] * other_pattern + prices[tables.ROLLER] * rollers
    total += max(prices[KNIFE_IN] * more_rolls, -prices[KNIFE_OUT] * more_rolls) + prices[KNIFE_MOVE] * moves
    total += prices[tables.MATERIAL_CHANGE] * other_material + prices[tables.GROUP_CHANGE] * other_group
    return float(total + prices[tables.PARENT_CHANGE] * other_parent)
