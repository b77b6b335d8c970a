"""Moves that change patterns: some cuts of a few runs are replaced by others that make the same rolls."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.islands.catalogue import (
    CAPACITY,
    FLOOR,
    MAX_DISTINCT,
    MAX_ROLLS,
    SIZE,
    SOURCE,
    WEB,
    Catalogue,
    look_up,
)
from slitfront.engine.jit import Ints, helper, inline, widened
from slitfront.engine.patterns.model import OneSource
from slitfront.engine.patterns.placement import (
    CHOSEN,
    ITEMS,
    LEAST,
    MOST,
    OLD,
    REPEAT,
    SLOTS,
    WIDTH,
    Placement,
    draw_repeats,
    place,
)
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.changes import ROLLS
from slitfront.engine.sequencing.layout import Kinds
from slitfront.engine.sequencing.run_moves import distance
from slitfront.engine.sequencing.tape import CUTS, DRAFTED, END, FIRST, KIND, RUNS, Tape, emit

SWAP_TRIES = 6  # choices of rolls, since few fit a narrow window; each is far quicker than scoring a move
SWAPPED = 3  # rolls from each side, at most
PICKED = 4  # runs that are regrouped, at most: two or three, and one more to save a cut, whose rolls need room
ALONE = 0.12  # the share of regroupings that split one run; twice that where a cut is added
REPEAT_DRAWS = 4
ALL_OF_THE_SHORTEST = 0.7  # the share of exchanges that use up a run; the others add one pattern more
WHOLE_RUNS = 0.6  # the share of regroupings that take all cuts of their runs, as a pattern fewer needs

# The columns of `Exchange.taken` and `.given`, and the cells of `.size`.
RUN, PART = range(2)
NEW_KIND, NEW_CUTS, PLACE = range(3)
TAKEN, GIVEN = range(2)


class Exchange(NamedTuple):
    taken: Ints  # a row for each run, in cutting order: which, and how many of its cuts
    given: Ints  # a row for each new run: its kind, its cuts, and which of the taken it stands in for
    size: Ints


def new_exchange() -> Exchange:
    return Exchange(np.zeros((PICKED, 2), np.int64), np.zeros((SLOTS, 3), np.int64), np.zeros(2, np.int64))


@inline
def _source(catalogue: Catalogue, tape: Tape, run: int) -> int:
    return int(catalogue.kind[tape.run[run, KIND], SOURCE])


@inline
def _pick_runs(tape: Tape, exchange: Exchange, anchor: int, wanted: int, rng: Rng) -> int:
    """Up to so many runs: the anchor, and others that are mostly near it."""
    taken, number = exchange.taken, 1
    taken[0, RUN] = anchor
    for _ in range(wanted - 1):
        before, after = taken[0, RUN], tape.mark[RUNS] - 1 - taken[number - 1, RUN]
        if after and (not before or uniform(rng) < 0.5):
            taken[number, RUN] = taken[number - 1, RUN] + distance(rng, after)
        elif before:
            for row in range(number, 0, -1):
                taken[row, RUN] = taken[row - 1, RUN]
            taken[0, RUN] -= distance(rng, before)
        else:
            break
        number += 1
    exchange.size[TAKEN] = number
    return number


@inline
def _take_equal_parts(kinds: Kinds, tape: Tape, exchange: Exchange, rng: Rng) -> int:
    cuts = tape.run[exchange.taken[0, RUN], CUTS]
    for row in range(1, exchange.size[TAKEN]):
        cuts = min(cuts, tape.run[exchange.taken[row, RUN], CUTS])
    if uniform(rng) > ALL_OF_THE_SHORTEST:
        cuts = kinds.run_multiple * (1 + below(rng, cuts // kinds.run_multiple))
    exchange.taken[:, PART] = cuts
    return int(cuts)


@helper
def swap_rolls(catalogue: Catalogue, kinds: Kinds, tape: Tape, exchange: Exchange, anchor: int, rng: Rng) -> bool:
    """Swap a few rolls between two runs of one web, for some or all of their cuts."""
    if _pick_runs(tape, exchange, anchor, 2, rng) < 2:
        return False
    turn = below(rng, 2)  # the first side gives rolls at random, and the other must make up for them
    one, two = tape.run[exchange.taken[turn, RUN], KIND], tape.run[exchange.taken[1 - turn, RUN], KIND]
    rules = catalogue.source[catalogue.kind[one, SOURCE]], catalogue.source[catalogue.kind[two, SOURCE]]
    if rules[0][WEB] != rules[1][WEB]:
        return False

    size, new, used_one, used_two = catalogue.lane[SIZE], catalogue.new, 0, 0
    ours, theirs = new[2, : kinds.changes.traits[one, ROLLS]], new[3, : kinds.changes.traits[two, ROLLS]]
    for roll in range(len(ours)):
        ours[roll] = catalogue.rolls[one, roll]
        used_one += size[ours[roll]]
    for roll in range(len(theirs)):
        theirs[roll] = catalogue.rolls[two, roll]
        used_two += size[theirs[roll]]
    least = max(max(rules[0][FLOOR], 1) - used_one, used_two - rules[1][CAPACITY])  # that the first may gain
    most = min(rules[0][CAPACITY] - used_one, used_two - max(rules[1][FLOOR], 1))

    for _ in range(SWAP_TRIES):
        given = min(1 + int(SWAPPED * uniform(rng) ** 2), len(ours))
        back = min(max(given + (0, 0, 0, 1, -1)[below(rng, 5)], 0), len(theirs))
        if len(ours) - given + back > rules[0][MAX_ROLLS] or len(theirs) + given - back > rules[1][MAX_ROLLS]:
            continue
        gain = _draw_rolls(theirs, back, size, rng) - _draw_rolls(ours, given, size, rng)
        if _make_up(theirs, back, size, gain, least, most):
            _compose(catalogue, turn, ours, given, theirs, back)
            _compose(catalogue, 1 - turn, theirs, back, ours, given)
            return _give_swapped(catalogue, kinds, tape, exchange, rng)
    return False


@inline
def _draw_rolls(rolls: Ints, number: int, size: Ints, rng: Rng) -> int:
    """Bring so many random rolls to the front. Returns their size."""
    total = 0
    for index in range(number):
        other = index + below(rng, len(rolls) - index)
        rolls[index], rolls[other] = rolls[other], rolls[index]
        total += size[rolls[index]]
    return total


@inline
def _make_up(rolls: Ints, number: int, size: Ints, gain: int, least: int, most: int) -> bool:
    """Change the last of so many rolls at the front for another, until the gain is neither 0 nor out of bounds."""
    if not number:
        return least <= gain <= most
    last = number - 1
    for other in range(last, len(rolls)):
        changed = gain - size[rolls[last]] + size[rolls[other]]
        if least <= changed <= most and (changed or last):
            rolls[last], rolls[other] = rolls[other], rolls[last]
            return True
    return least <= gain <= most and gain == 0 and len(rolls) > 1


@inline
def _compose(catalogue: Catalogue, slot: int, own: Ints, given: int, other: Ints, back: int) -> None:
    for roll in range(given, len(own)):
        catalogue.new[slot, roll - given] = own[roll]
    for roll in range(back):
        catalogue.new[slot, len(own) - given + roll] = other[roll]
    catalogue.new_rolls[slot] = len(own) - given + back


@inline
def _give_swapped(catalogue: Catalogue, kinds: Kinds, tape: Tape, exchange: Exchange, rng: Rng) -> bool:
    cuts = _take_equal_parts(kinds, tape, exchange, rng)
    for slot in range(2):
        run = exchange.taken[slot, RUN]
        kind = look_up(catalogue, kinds, slot, _source(catalogue, tape, run))
        if kind < 0 or kind == tape.run[run, KIND]:
            return False
        exchange.given[slot, NEW_KIND], exchange.given[slot, NEW_CUTS], exchange.given[slot, PLACE] = kind, cuts, slot
    exchange.size[GIVEN] = 2
    return True


@helper
def regroup(
    catalogue: Catalogue,
    kinds: Kinds,
    tape: Tape,
    exchange: Exchange,
    work: Placement,
    anchor: int,
    more: int,
    rng: Rng,
) -> bool:
    """Spread the rolls of a few runs of one source afresh: over as many runs or one more or less, with `more` lots."""
    wanted = 1 if uniform(rng) < ALONE * (1 + more) else 2 + below(rng, 2) + (more < 0)
    number = _pick_runs(tape, exchange, anchor, wanted, rng)
    source, lot = _source(catalogue, tape, anchor), kinds.run_multiple
    for row in range(number):
        exchange.taken[row, PART] = tape.run[exchange.taken[row, RUN], CUTS]
        if _source(catalogue, tape, exchange.taken[row, RUN]) != source:
            return False
    whole = uniform(rng) < WHOLE_RUNS
    part = 0 if whole else _take_equal_parts(kinds, tape, exchange, rng) // lot
    if number == 1:  # some of its cuts, made in two different ways
        exchange.taken[0, PART] = lot * (1 + below(rng, tape.run[anchor, CUTS] // lot))
        part = 0
    items, lots = _list_rolls(kinds, tape, exchange, work), more
    for row in range(number):
        work.slot[OLD, row] = exchange.taken[row, PART] // lot
        lots += work.slot[OLD, row]

    rules, size = catalogue.source[source], catalogue.lane[SIZE]
    model = OneSource(size, size, size, rules[CAPACITY], rules[FLOOR], rules[MAX_ROLLS], rules[MAX_DISTINCT], lot)
    for _ in range(REPEAT_DRAWS if items and lots else 0):
        slots = number + (-1, -1, 0, 0, 0, 1)[below(rng, 6)] if number > 1 else 2 - (more < 0)
        if part and not more:
            slots = number
            work.slot[REPEAT, :] = part
        elif not draw_repeats(work, number, items, slots, lots, widened(1), rng):
            continue
        if place(model, work, items, slots, rng):
            return _give_placed(catalogue, kinds, tape, exchange, work, items, slots, rng)
        if part and not more:
            break
    return False


@inline
def _list_rolls(kinds: Kinds, tape: Tape, exchange: Exchange, work: Placement) -> int:
    """Make the taken rolls the items of a placement, widest first. Returns their number; 0 if they are too many."""
    item, items = work.item, 0
    for row in range(exchange.size[TAKEN]):
        entries, lots = (
            kinds.padded[tape.run[exchange.taken[row, RUN], KIND]],
            exchange.taken[row, PART] // kinds.run_multiple,
        )
        for entry in range(len(entries)):
            lane, rolls = np.int64(entries[entry, 0]), np.int64(entries[entry, 1]) * lots
            at = 0
            while at < items and item[WIDTH, at] < lane:
                at += 1
            if rolls and (at == items or item[WIDTH, at] != lane):
                if items == ITEMS:
                    return 0
                for later in range(items, at, -1):
                    item[WIDTH, later], item[LEAST, later] = item[WIDTH, later - 1], item[LEAST, later - 1]
                item[WIDTH, at], item[LEAST, at] = lane, 0
                items += 1
            item[LEAST, at] += rolls
    for at in range(items):
        item[MOST, at] = item[LEAST, at]
    return items


@inline
def _give_placed(
    catalogue: Catalogue,
    kinds: Kinds,
    tape: Tape,
    exchange: Exchange,
    work: Placement,
    items: int,
    slots: int,
    rng: Rng,
) -> bool:
    source = _source(catalogue, tape, exchange.taken[0, RUN])
    for slot in range(slots):
        rolls = 0
        for item in range(items):
            for _ in range(work.option[item, work.item[CHOSEN, item], slot]):
                catalogue.new[slot, rolls] = work.item[WIDTH, item]
                rolls += 1
        catalogue.new_rolls[slot] = rolls
        kind = look_up(catalogue, kinds, slot, source)
        if kind < 0:
            return False
        exchange.given[slot, NEW_KIND] = kind
        exchange.given[slot, NEW_CUTS] = work.slot[REPEAT, slot] * kinds.run_multiple
        exchange.given[slot, PLACE] = _likest(kinds, tape, exchange, catalogue.new[slot, :rolls], rng)
    exchange.size[GIVEN] = slots
    return True


@inline
def _likest(kinds: Kinds, tape: Tape, exchange: Exchange, rolls: Ints, rng: Rng) -> int:
    """Which of the taken runs has most of these rolls, give or take one: there they disturb least."""
    best, most = 0, -1.0
    for row in range(exchange.size[TAKEN]):
        entries, shared = kinds.padded[tape.run[exchange.taken[row, RUN], KIND]], 2 * uniform(rng)
        for entry in range(len(entries)):
            for lane in rolls:
                shared += entries[entry, 1] > 0 and entries[entry, 0] == lane
        if shared > most:
            best, most = row, shared
    return best


@inline
def draft_exchange(tape: Tape, exchange: Exchange, to_the_end: bool, rng: Rng) -> None:
    """Draft the runs from the first that is taken to the last, or else to the end of the plan."""
    taken, given, row = exchange.taken, exchange.given, 0
    tape.mark[FIRST], tape.mark[DRAFTED] = taken[0, RUN], 0
    tape.mark[END] = tape.mark[RUNS] if to_the_end else taken[exchange.size[TAKEN] - 1, RUN] + 1
    for run in range(tape.mark[FIRST], tape.mark[END]):
        kind, cuts = tape.run[run, KIND], tape.run[run, CUTS]
        if row == exchange.size[TAKEN] or run != taken[row, RUN]:
            emit(tape, kind, cuts)
            continue
        left = cuts - taken[row, PART]
        before = left * below(rng, 2)
        emit(tape, kind, before)
        for slot in range(exchange.size[GIVEN]):
            if given[slot, PLACE] == row:
                emit(tape, given[slot, NEW_KIND], given[slot, NEW_CUTS])
        emit(tape, kind, left - before)
        row += 1
