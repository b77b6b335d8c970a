"""The thorough exchange: the rolls of a few runs are placed afresh, which can save a pattern or a cut."""

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.evolution.joint_annealing import exchanges
from slitfront.engine.evolution.joint_annealing.catalogue import Catalogue, look_up
from slitfront.engine.evolution.joint_annealing.exchanges import GIVEN, NEW_CUTS, NEW_KIND, PART, RUN, TAKEN, Exchange
from slitfront.engine.jit import helper, inline
from slitfront.engine.model.rules import in_lots, size_on
from slitfront.engine.patterns.reduction import placement
from slitfront.engine.patterns.reduction.placement import CHOSEN, LEAST, MOST, OLD, REPEAT, SIZE, WIDTH, Placement
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.annealing.tape import CUTS, KIND, Tape
from slitfront.engine.sequencing.layout import Kinds, rules_of
from slitfront.engine.tuning import tuning


@tuning
class REPACK:
    alone = 0.12  # the share of repackings that split one run; twice that where a cut is added
    repeat_draws = 4  # sets of frequencies that are tried, since most divide no demand
    whole_runs = 0.6  # the share of repackings that take all cuts of their runs, as a pattern fewer needs


@helper
def repack(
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
    wanted = 1 if uniform(rng) < REPACK.alone * (1 + more) else 2 + below(rng, 2) + (more < 0)
    number = exchanges.pick_runs(tape, exchange, anchor, wanted, rng)
    source = exchanges.source_of_run(kinds, tape, anchor)
    lot = kinds.lot[tape.run[anchor, KIND]]
    for row in range(number):
        exchange.taken[row, PART] = tape.run[exchange.taken[row, RUN], CUTS]
        if exchanges.source_of_run(kinds, tape, exchange.taken[row, RUN]) != source:
            return False
    whole = uniform(rng) < REPACK.whole_runs
    part = 0 if whole else exchanges.take_equal_parts(kinds, tape, exchange, rng) // lot
    if number == 1:  # some of its cuts, made in two different ways
        exchange.taken[0, PART] = lot * (1 + below(rng, tape.run[anchor, CUTS] // lot))
        part = 0
    items = _list_rolls(kinds, tape, exchange, work, lot)
    lots = more
    for row in range(number):
        work.slot[OLD, row] = exchange.taken[row, PART] // lot
        lots += work.slot[OLD, row]

    rules = in_lots(rules_of(kinds, tape.run[anchor, KIND]))
    for item in range(items):
        work.item[SIZE, item] = size_on(rules, catalogue.tooling.size[work.item[WIDTH, item]])
    for _ in range(REPACK.repeat_draws if items and lots else 0):
        slots = number + (-1, -1, 0, 0, 0, 1)[below(rng, 6)] if number > 1 else 2 - (more < 0)
        if part and not more:
            slots = number
            work.slot[REPEAT, :] = part
        elif not placement.draw_repeats(rules, work, number, items, slots, lots, rng):
            continue
        if placement.place(rules, work, items, slots, rng):
            return _give_placed(catalogue, kinds, tape, exchange, work, items, slots, rng)
        if part and not more:
            break
    return False


@inline
def _list_rolls(kinds: Kinds, tape: Tape, exchange: Exchange, work: Placement, lot: int) -> int:
    """Make the taken rolls the items of a placement, widest first. Returns their number; 0 if they are too many."""
    item, items = work.item, 0
    for row in range(exchange.size[TAKEN]):
        entries = kinds.padded[tape.run[exchange.taken[row, RUN], KIND]]
        lots = exchange.taken[row, PART] // lot
        for entry in range(len(entries)):
            lane = np.int64(entries[entry, 0])
            rolls = np.int64(entries[entry, 1]) * lots
            at = 0
            while at < items and item[WIDTH, at] < lane:
                at += 1
            if rolls and (at == items or item[WIDTH, at] != lane):
                if items == placement.PLACEMENT.items:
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
    source = exchanges.source_of_run(kinds, tape, exchange.taken[0, RUN])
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
        exchange.given[slot, NEW_CUTS] = work.slot[REPEAT, slot] * kinds.lot[kind]
        exchange.given[slot, exchanges.PLACE] = _likest(kinds, tape, exchange, catalogue.new[slot, :rolls], rng)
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
