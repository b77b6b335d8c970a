"""The thorough exchange: the rolls of a few runs are placed afresh, which can save a pattern or a cut."""

import numpy as np

from slitfront.engine.islands.catalogue import CAPACITY, FLOOR, MAX_DISTINCT, MAX_ROLLS, SIZE, Catalogue, look_up
from slitfront.engine.islands.exchanges import (
    GIVEN,
    NEW_CUTS,
    NEW_KIND,
    PART,
    PLACE,
    RUN,
    TAKEN,
    Exchange,
    pick_runs,
    source_of,
    take_equal_parts,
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
    WIDTH,
    Placement,
    draw_repeats,
    place,
)
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.layout import Kinds
from slitfront.engine.sequencing.tape import CUTS, KIND, Tape

ALONE = 0.12  # the share of regroupings that split one run; twice that where a cut is added
REPEAT_DRAWS = 4  # sets of frequencies that are tried, since most divide no demand
WHOLE_RUNS = 0.6  # the share of regroupings that take all cuts of their runs, as a pattern fewer needs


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
    number = pick_runs(tape, exchange, anchor, wanted, rng)
    source, lot = source_of(catalogue, tape, anchor), kinds.run_multiple
    for row in range(number):
        exchange.taken[row, PART] = tape.run[exchange.taken[row, RUN], CUTS]
        if source_of(catalogue, tape, exchange.taken[row, RUN]) != source:
            return False
    whole = uniform(rng) < WHOLE_RUNS
    part = 0 if whole else take_equal_parts(kinds, tape, exchange, rng) // lot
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
        entries = kinds.padded[tape.run[exchange.taken[row, RUN], KIND]]
        lots = exchange.taken[row, PART] // kinds.run_multiple
        for entry in range(len(entries)):
            lane = np.int64(entries[entry, 0])
            rolls = np.int64(entries[entry, 1]) * lots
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
    source = source_of(catalogue, tape, exchange.taken[0, RUN])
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
        entries = kinds.padded[tape.run[exchange.taken[row, RUN], KIND]]
        shared = 2 * uniform(rng)
        for entry in range(len(entries)):
            for lane in rolls:
                shared += entries[entry, 1] > 0 and entries[entry, 0] == lane
        if shared > most:
            best, most = row, shared
    return best
