"""Spread the rolls of a few widths over a few patterns whose frequencies are given."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.jit import helper, inline, widened
from slitfront.engine.model import rules as cut
from slitfront.engine.model.rules import EMPTY, Rules
from slitfront.engine.rng import Rng, below
from slitfront.engine.tuning import tuning

# A placement must fail quickly, since most do, and the walk tries a million.
SLOTS = 5  # one more than the patterns that a step takes out


@tuning
class PLACEMENT:
    items = 64
    options = 32  # for one item
    nodes = 500  # of listing those, and of the search
    draws = 5  # sets of frequencies that are tried for one choice of patterns, since most divide no demand


# The rows of `Placement.item` and `Placement.slot`.
WIDTH, SIZE, LEAST, MOST, KNOWN, TRIED, CHOSEN = range(7)
OLD, REPEAT, FLOOR, COUNT = range(4)  # OLD has the frequencies that the slots replace


class Placement(NamedTuple):
    """A small problem and its search. Items are widths, widest first; slots are the new patterns."""

    item: Ints  # [row, item]
    slot: Ints  # [row, slot]
    option: Ints  # [item, option, slot]: ways to make the item's rolls
    load: Ints  # [item, slot]: of the items before it


def new_placement() -> Placement:
    rows = np.zeros((CHOSEN + 1, PLACEMENT.items + 1), np.int64), np.zeros((COUNT + 1, SLOTS), np.int64)
    loads = np.zeros((PLACEMENT.items + 1, SLOTS, len(EMPTY)), np.int64)
    return Placement(*rows, np.zeros((PLACEMENT.items, PLACEMENT.options, SLOTS), np.int64), loads)


@helper
def draw_repeats(rules: Rules, work: Placement, old: int, items: int, slots: int, cuts: int, rng: Rng) -> bool:
    """Draw frequencies that add up to `cuts`, to replace so many old ones. Returns whether they may do."""
    for slot in range(slots):
        repeat = cuts if slot == slots - 1 else _draw_repeat(work, old, items, cuts, rng)
        if repeat > cuts or not cut.allows_stretch(rules, repeat):
            return False
        work.slot[REPEAT, slot] = repeat
        cuts -= repeat
    return _sums_work_out(work, items, slots)


@inline
def _draw_repeat(work: Placement, old: int, items: int, left: int, rng: Rng) -> int:
    """A frequency that has a good chance of dividing the demands."""
    one, other = work.slot[OLD, below(rng, old)], work.slot[OLD, below(rng, old)]
    kind = below(rng, 8)
    demand = work.item[LEAST, below(rng, items)]
    if kind == 7:
        return 1 + below(rng, left)
    return int((one, one, one, one + other, abs(one - other), demand, demand // 2)[kind])


@helper
def _sums_work_out(work: Placement, items: int, slots: int) -> bool:
    """Whether each small demand is a sum of the frequencies: one bitset, and most draws fail it."""
    sums = np.uint64(1)
    for slot in range(slots):
        step = work.slot[REPEAT, slot]
        while step < 64:
            sums |= sums << np.uint64(step)
            step *= 2
    for item in range(items):
        least, most = work.item[LEAST, item], work.item[MOST, item]
        if most < 63 and not (sums & ((np.uint64(2) << np.uint64(most)) - np.uint64(1))) >> np.uint64(least):
            return False
    return True


@helper
def _list_options(rules: Rules, work: Placement, item: int, slots: int) -> None:
    """Count through the ways to give the slots rolls of one item that add up to its demand."""
    repeat = work.slot[REPEAT]
    count = work.slot[COUNT]
    last = slots - 1
    least, most = work.item[LEAST, item], work.item[MOST, item]
    fitting = cut.room_for(rules, EMPTY, work.item[SIZE, item])
    count[:] = 0
    known = made = 0
    for _ in range(PLACEMENT.nodes):
        count[last] = min((most - made) // repeat[last], fitting)
        while count[last] >= 0 and made + count[last] * repeat[last] >= least and known < PLACEMENT.options:
            for slot in range(slots):
                work.option[item, known, slot] = count[slot]
            known += 1
            count[last] -= 1
        slot = 0
        while slot < last and (count[slot] == fitting or made + repeat[slot] > most):
            made -= count[slot] * repeat[slot]
            count[slot] = 0
            slot += 1
        if slot == last:
            break
        count[slot] += 1
        made += repeat[slot]
    work.item[KNOWN, item] = known


@inline
def _put(rules: Rules, work: Placement, item: int, option: int, slots: int, smallest: int) -> bool:
    """Load the slots with one of an item's options. Returns whether each can still become a full cut."""
    for slot in range(slots):
        copies = work.option[item, option, slot]
        load = cut.loaded(rules, cut.read_load(work.load[item, slot]), work.item[SIZE, item], copies)
        is_stuck = load.size < work.slot[FLOOR, slot] and cut.is_full(rules, load, smallest)
        if copies and (is_stuck or not cut.holds(rules, load)):
            return False
        cut.write_load(work.load[item + 1, slot], load)
    return True


@helper
def place(rules: Rules, work: Placement, items: int, slots: int, rng: Rng) -> bool:
    """A randomised depth-first search. On success, each item's CHOSEN option gives its rolls in each slot."""
    waste = 0
    for slot in range(slots):
        waste += work.slot[REPEAT, slot] * rules.capacity
    for item in range(items):
        waste -= work.item[LEAST, item] * work.item[SIZE, item]
        work.item[KNOWN, item] = -1
    for slot in range(slots):  # no slot can waste more than all of them may
        work.slot[FLOOR, slot] = max(rules.floor, rules.capacity - waste // work.slot[REPEAT, slot], 1)
    smallest = work.item[SIZE, items - 1]
    nodes = PLACEMENT.nodes
    item = work.item[TRIED, 0] = widened(0)
    while item >= 0 and nodes > 0 and waste >= 0:
        if work.item[KNOWN, item] < 0:
            _list_options(rules, work, item, slots)
        if not work.item[KNOWN, item]:
            return False
        if not work.item[TRIED, item]:
            work.item[CHOSEN, item] = below(rng, work.item[KNOWN, item])
        if not _advance(rules, work, item, slots, smallest):
            item -= 1
            continue
        nodes -= 1
        if item + 1 < items:
            item += 1
            work.item[TRIED, item] = 0
        elif _all_full(rules, work, items, slots):
            return True
    return False


@inline
def _advance(rules: Rules, work: Placement, item: int, slots: int, smallest: int) -> bool:
    """Move on to the item's next option that fits."""
    known, option = work.item[KNOWN, item], work.item[CHOSEN, item]
    for tried in range(work.item[TRIED, item], known):
        option = option + 1 if option + 1 < known else 0
        if _put(rules, work, item, option, slots, smallest):
            work.item[TRIED, item] = tried + 1
            work.item[CHOSEN, item] = option
            return True
    return False


@inline
def _all_full(rules: Rules, work: Placement, items: int, slots: int) -> bool:
    short = 0
    for slot in range(slots):
        load = cut.read_load(work.load[items, slot])
        short += load.size < work.slot[FLOOR, slot] or not cut.allows_cut(rules, load)
    return short == 0
