"""Spread the rolls of a few widths over a few patterns whose frequencies are given."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Ints, helper, inline
from slitfront.engine.patterns.model import OneSource
from slitfront.engine.rng import Rng, below

# A placement must fail quickly, since most do, and the walk tries a million.
SLOTS = 5  # one more than the patterns that a step takes out
ITEMS = 64
OPTIONS = 32  # for one item
COUNTED = 600  # sets of counts that are looked at to find those
NODES = 400

# The rows of `Placement.item` and `Placement.slot`.
WIDTH, LEAST, MOST, KNOWN, TRIED, CHOSEN = range(6)
OLD, REPEAT, USED, ROLLS, DISTINCT, FLOOR, COUNT = range(7)  # OLD has the frequencies that the slots replace


class Placement(NamedTuple):
    """A small problem and its search. Items are widths, widest first; slots are the new patterns."""

    item: Ints  # [row, item]
    slot: Ints  # [row, slot]
    option: Ints  # [item, option, slot]: ways to make the item's rolls


def new_placement() -> Placement:
    rows = np.zeros((CHOSEN + 1, ITEMS + 1), np.int64), np.zeros((COUNT + 1, SLOTS), np.int64)
    return Placement(*rows, np.zeros((ITEMS, OPTIONS, SLOTS), np.int64))


@helper
def draw_repeats(work: Placement, old: int, items: int, slots: int, cuts: int, min_run: int, rng: Rng) -> bool:
    """Draw frequencies that add up to `cuts`, to replace so many old ones. Returns whether they may do."""
    for slot in range(slots):
        repeat = cuts if slot == slots - 1 else _draw_repeat(work, old, items, cuts, rng)
        if not min_run <= repeat <= cuts:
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
def _list_options(model: OneSource, work: Placement, item: int, slots: int) -> None:
    """Count through the ways to give the slots rolls of one item that add up to its demand."""
    repeat, count, last = work.slot[REPEAT], work.slot[COUNT], slots - 1
    least, most = work.item[LEAST, item], work.item[MOST, item]
    fitting = min(model.capacity // model.size[work.item[WIDTH, item]], model.max_rolls)
    count[:] = 0
    known = made = 0
    for _ in range(COUNTED):
        count[last] = min((most - made) // repeat[last], fitting)
        while count[last] >= 0 and made + count[last] * repeat[last] >= least and known < OPTIONS:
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
def _fits(model: OneSource, work: Placement, counts: Ints, slots: int, size: int, smallest: int) -> bool:
    for slot in range(slots):
        if counts[slot]:
            used, rolls = work.slot[USED, slot] + counts[slot] * size, work.slot[ROLLS, slot] + counts[slot]
            if used > model.capacity or rolls > model.max_rolls or work.slot[DISTINCT, slot] == model.max_distinct:
                return False
            if used < work.slot[FLOOR, slot] and (used + smallest > model.capacity or rolls == model.max_rolls):
                return False
    return True


@inline
def _put(work: Placement, counts: Ints, slots: int, size: int, sign: int) -> None:
    for slot in range(slots):
        work.slot[USED, slot] += sign * counts[slot] * size
        work.slot[ROLLS, slot] += sign * counts[slot]
        work.slot[DISTINCT, slot] += sign * (counts[slot] > 0)


@helper
def place(model: OneSource, work: Placement, items: int, slots: int, rng: Rng) -> bool:
    """A randomised depth-first search. On success, each item's CHOSEN option gives its rolls in each slot."""
    waste = 0
    for slot in range(slots):
        waste += work.slot[REPEAT, slot] * model.capacity
    for item in range(items):
        waste -= work.item[LEAST, item] * model.size[work.item[WIDTH, item]]
        work.item[KNOWN, item] = -1
    for slot in range(slots):  # no slot can waste more than all of them may
        work.slot[FLOOR, slot] = max(model.floor, model.capacity - waste // work.slot[REPEAT, slot], 1)
        work.slot[USED, slot] = work.slot[ROLLS, slot] = work.slot[DISTINCT, slot] = 0
    smallest, nodes = model.size[work.item[WIDTH, items - 1]], NODES
    item = work.item[TRIED, 0] = 0
    while item >= 0 and nodes > 0 and waste >= 0:
        if work.item[KNOWN, item] < 0:
            _list_options(model, work, item, slots)
        known, size = work.item[KNOWN, item], model.size[work.item[WIDTH, item]]
        if not known:
            return False
        if work.item[TRIED, item]:
            _put(work, work.option[item, work.item[CHOSEN, item]], slots, size, -1)
        else:
            work.item[CHOSEN, item] = below(rng, known)
        if not _advance(model, work, item, slots, smallest):
            item -= 1
            continue
        _put(work, work.option[item, work.item[CHOSEN, item]], slots, size, 1)
        nodes -= 1
        if item + 1 < items:
            item += 1
            work.item[TRIED, item] = 0
        elif _all_full(work, slots):
            return True
    return False


@inline
def _advance(model: OneSource, work: Placement, item: int, slots: int, smallest: int) -> bool:
    """Move on to the item's next option that fits."""
    known, size, option = work.item[KNOWN, item], model.size[work.item[WIDTH, item]], work.item[CHOSEN, item]
    for tried in range(work.item[TRIED, item], known):
        option = option + 1 if option + 1 < known else 0
        if _fits(model, work, work.option[item, option], slots, size, smallest):
            work.item[TRIED, item], work.item[CHOSEN, item] = tried + 1, option
            return True
    return False


@inline
def _all_full(work: Placement, slots: int) -> bool:
    short = 0
    for slot in range(slots):
        short += work.slot[USED, slot] < work.slot[FLOOR, slot]
    return short == 0
