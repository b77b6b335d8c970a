"""Filling *slots*, which are patterns whose frequencies are given. The search is depth first, and complete.

It is bounded by *weighings*. Give each slot any weight. A width's rolls then take some least weighted room, which is
its size times a number that depends only on the frequencies and its demand. All widths together must take no more than
there is. Weighing by the frequencies counts over-delivery as waste; weighing all slots alike counts places for knives.
"""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.jit import helper, inline, kernel
from slitfront.engine.model import rules as cut
from slitfront.engine.model.quotas import OwedWidths
from slitfront.engine.model.rules import EMPTY, Load, Rules

WEIGHINGS = 3  # by the frequency, by its root, and alike
TABULATED_ROLLS = 160  # a larger demand can be met with hardly any surplus, so a straight line bounds it well enough
TABULATED_ROOM = 16_384  # likewise, more room can be filled almost whole
UNDECIDED, IMPOSSIBLE, FILLED = range(3)
BY_FREQUENCY = 0


class Delivering(NamedTuple):
    """What is owed, as `OwedWidths` has it."""

    total: int
    batch: int
    width: Ints  # by item
    room: Ints
    at_most: Ints  # that this item and the later ones deliver
    rate: float  # the most that a unit of room delivers

    @staticmethod
    def of(owed: OwedWidths | None, size: Ints, most: Ints) -> "Delivering":
        """Of the items alone, which are of one web."""
        if not owed:
            return Delivering(0, 1, 0 * size, 0 * size, np.zeros(len(size) + 1, np.int64), 0.0)
        total = int(owed.total[owed.web[0]])
        by_item = np.minimum(most * owed.batch, owed.room) * owed.width.astype(object)
        at_most = np.minimum(np.append(by_item[::-1].cumsum()[::-1], 0), max(total, 0)).astype(np.int64)
        rate = float((owed.width / size).max() * owed.batch * (1 + 1e-9))
        return Delivering(total, owed.batch, owed.width, owed.room, at_most, rate)


class Slots(NamedTuple):
    """A search's arrays. Items are widths, in the order in which they are placed."""

    size: Ints  # by item
    least: Ints
    most: Ints
    owed: Delivering
    fillable: SmallInts  # [item, room]: how much of it this item and the later ones can fill
    repeat: Ints  # by slot
    weight: Ints  # [slot, weighing]
    cover: Ints  # [slot, weighing, rolls]: the least weight with which this slot and the later ones make so many
    needed: Ints  # [item, weighing]: the weighted room that this item and the later ones take at least
    # A *step* gives one item's rolls to one slot. These are by step, and all but the first hold before it.
    rolls: Ints
    made: Ints  # of the item
    delivered: Ints  # by the items before
    load: Ints  # of the slot
    room: Ints  # [step, weighing]: that can still be filled, in all slots


def new_slots(rules: Rules, size: Ints, least: Ints, most: Ints, owed: Delivering, slots: int) -> Slots:
    items = len(size)
    rolls = min(int(least.max()), TABULATED_ROLLS) + 1
    steps = (items + 1) * slots
    fillable = np.zeros((items + 1, min(rules.capacity, TABULATED_ROOM) + 1), np.int32)
    _tabulate_room(size, fillable)
    shapes = [slots, (slots, WEIGHINGS), (slots, WEIGHINGS, rolls), (items + 1, WEIGHINGS)]
    shapes += [steps, steps, steps, (steps, len(EMPTY)), (steps, WEIGHINGS)]
    return Slots(size, least, most, owed, fillable, *(np.zeros(shape, np.int64) for shape in shapes))


@kernel
def _tabulate_room(size: Ints, fillable: SmallInts) -> None:
    for item in range(len(size) - 1, -1, -1):
        for room in range(fillable.shape[1]):
            with_one = fillable[item, room - size[item]] + size[item] if room >= size[item] else 0
            fillable[item, room] = max(fillable[item + 1, room], with_one)


@inline
def _covering(work: Slots, slot: int, weighing: int, rolls: int) -> int:
    if rolls < work.cover.shape[2]:
        return int(work.cover[slot, weighing, max(rolls, 0)])
    return int(rolls * work.weight[slot, weighing] // work.repeat[slot])  # the most frequent slot has the best rate


@helper
def _set_frequencies(work: Slots, repeats: Ints) -> None:
    """The most frequent first. The tables of the last slots are kept if those are as before."""
    last = len(repeats) - 1
    changed = last
    while changed >= 0 and work.repeat[changed] == repeats[changed]:
        changed -= 1
    for slot in range(changed, -1, -1):
        repeat = work.repeat[slot] = repeats[slot]
        for weighing in range(WEIGHINGS):
            weight = work.weight[slot, weighing] = (repeat, int(16 * math.sqrt(repeat)), 1)[weighing]
            own = work.cover[slot, weighing]
            later = work.cover[min(slot + 1, last), weighing]
            for rolls in range(1, len(own)):
                with_one = weight + (own[rolls - repeat] if rolls > repeat else 0)
                own[rolls] = min(later[rolls], with_one) if slot < last else with_one


@helper
def _leeway(rules: Rules, work: Slots) -> float:
    """The share of the room that is to spare, by the strictest weighing. Below 0, the slots cannot be filled."""
    leeway = 1.0
    whole = _fillable(rules, work, 0, EMPTY)
    for weighing in range(WEIGHINGS):
        for item in range(len(work.size) - 1, -1, -1):
            cover = _covering(work, 0, weighing, work.least[item])
            if weighing == BY_FREQUENCY and cover > work.most[item]:
                return -1.0
            work.needed[item, weighing] = work.needed[item + 1, weighing] + work.size[item] * cover
        work.room[0, weighing] = 0
        for slot in range(len(work.repeat)):
            work.room[0, weighing] += whole * work.weight[slot, weighing]
        spare = work.room[0, weighing] - work.needed[0, weighing]
        if spare < 0:
            return -1.0
        leeway = min(leeway, spare / work.room[0, weighing])
    return leeway


@kernel
def weigh(rules: Rules, work: Slots, frequencies: Ints, leeways: Floats) -> None:
    """Each row's leeway."""
    for row in range(len(frequencies)):
        _set_frequencies(work, frequencies[row])
        leeways[row] = _leeway(rules, work)


@inline
def _fillable(rules: Rules, work: Slots, item: int, load: Load) -> int:
    room = rules.capacity - load.size
    if item == len(work.size) or cut.is_full(rules, load, 1):
        return 0
    return int(work.fillable[item, room]) if room < work.fillable.shape[1] else room


@inline
def _most_rolls(rules: Rules, work: Slots, step: int, item: int, slot: int) -> int:
    """More than the item needs only fill a window, or what is owed. Of two like slots, the first gets more."""
    load = cut.read_load(work.load[step])
    made = work.made[step]
    repeat = work.repeat[slot]
    allowed = work.most[item] - made
    if not rules.floor and work.owed.total <= 0:
        allowed = min(allowed, max(work.least[item] - made, 0) + repeat - 1)
    rolls = min(allowed // repeat, cut.room_for(rules, load, work.size[item]))
    if slot and repeat == work.repeat[slot - 1] and load == cut.read_load(work.load[step - 1]):
        rolls = min(rolls, work.rolls[step - 1])
    return int(rolls)


@inline
def _take(rules: Rules, work: Slots, step: int, item: int, slot: int) -> bool:
    """Put the step's rolls into its slot. Returns whether the search may go on from there."""
    size = work.size[item]
    slots = len(work.repeat)
    made = work.made[step] + work.rolls[step] * work.repeat[slot]
    lacking = work.least[item] - made
    is_last = slot + 1 == slots
    if not is_last and made + _covering(work, slot + 1, BY_FREQUENCY, lacking) > work.most[item]:
        return False
    before = cut.read_load(work.load[step])
    after = cut.loaded(rules, before, size, work.rolls[step])
    left = _fillable(rules, work, item + 1, after)
    if after.size + left < rules.floor:
        return False
    used = _fillable(rules, work, item, before) - left
    for weighing in range(WEIGHINGS):
        room = work.room[step + 1, weighing] = work.room[step, weighing] - used * work.weight[slot, weighing]
        own = 0 if is_last else size * _covering(work, slot + 1, weighing, lacking)
        if room < own + work.needed[item + 1, weighing]:
            return False
    owed = work.owed
    delivered = work.delivered[step] + min(made * owed.batch, owed.room[item]) * owed.width[item]
    lack = owed.total - delivered
    if lack > owed.rate * work.room[step + 1, BY_FREQUENCY] or (is_last and lack > owed.at_most[item + 1]):
        return False
    work.delivered[step + 1] = delivered if is_last else work.delivered[step]
    work.made[step + 1] = 0 if is_last else made
    cut.write_load(work.load[step + slots], after)
    return True


@inline
def _can_be_met(rules: Rules, work: Slots, step: int, item: int, slot: int) -> bool:
    """Whether the later slots have room for what the item still lacks with the step's rolls."""
    lacking = work.least[item] - work.made[step] - work.rolls[step] * work.repeat[slot]
    for later in range(slot + 1, len(work.repeat)):
        if lacking <= 0:
            break
        lacking -= work.repeat[later] * cut.room_for(
            rules, cut.read_load(work.load[step + later - slot]), work.size[item]
        )
    return bool(lacking <= 0)


@kernel
def fill(rules: Rules, work: Slots, frequencies: Ints, nodes: int, verdicts: Ints) -> int:
    """Search each row for so many nodes, until one is FILLED: then `rolls` has them. Returns the nodes spent."""
    slots, spent = len(work.repeat), 0
    for row in range(len(frequencies)):
        _set_frequencies(work, frequencies[row])
        _leeway(rules, work)
        step = item = slot = tried = 0
        work.rolls[0] = _most_rolls(rules, work, step, item, slot)
        while step >= 0 and item < len(work.size) and tried < nodes:
            tried += 1
            if work.rolls[step] < 0 or not _can_be_met(rules, work, step, item, slot):
                step, item, slot = step - 1, item - (slot == 0), (slot or slots) - 1
                work.rolls[step] -= 1
            elif _take(rules, work, step, item, slot):
                step = step + 1
                item = item + (slot + 1 == slots)
                slot = slot + 1 if slot + 1 < slots else 0
                if item < len(work.size):
                    work.rolls[step] = _most_rolls(rules, work, step, item, slot)
            else:
                work.rolls[step] -= 1
        spent += tried
        verdicts[row] = FILLED if item == len(work.size) else IMPOSSIBLE if step < 0 else UNDECIDED
        if verdicts[row] == FILLED:
            break
    return spent
