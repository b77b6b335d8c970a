"""Moves that change patterns: some cuts of a few runs are replaced by others that make the same rolls."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.jit import inline
from slitfront.engine.patterns.reduction.placement import SLOTS
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.annealing.run_moves import distance
from slitfront.engine.sequencing.annealing.tape import CUTS, DRAFTED, END, FIRST, KIND, RUNS, Tape, emit
from slitfront.engine.sequencing.layout import Kinds, source_of

PICKED = 4  # runs that are repacked, at most: two or three, and one more to save a cut, whose rolls need room
ALL_OF_THE_SHORTEST = 0.7  # the share of exchanges that use up a run; the others add one pattern more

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
def source_of_run(kinds: Kinds, tape: Tape, run: int) -> int:
    return source_of(kinds, tape.run[run, KIND])


@inline
def pick_runs(tape: Tape, exchange: Exchange, anchor: int, wanted: int, rng: Rng) -> int:
    """Up to so many runs: the anchor, and others that are mostly near it."""
    taken, number = exchange.taken, 1
    taken[0, RUN] = anchor
    for _ in range(wanted - 1):
        before = taken[0, RUN]
        after = tape.mark[RUNS] - 1 - taken[number - 1, RUN]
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
def take_equal_parts(kinds: Kinds, tape: Tape, exchange: Exchange, rng: Rng) -> int:
    cuts = tape.run[exchange.taken[0, RUN], CUTS]
    for row in range(1, exchange.size[TAKEN]):
        cuts = min(cuts, tape.run[exchange.taken[row, RUN], CUTS])
    if uniform(rng) > ALL_OF_THE_SHORTEST:
        lot = kinds.lot[tape.run[exchange.taken[0, RUN], KIND]]
        cuts = lot * (1 + below(rng, cuts // lot))
    exchange.taken[:, PART] = cuts
    return int(cuts)


@inline
def draft_exchange(tape: Tape, exchange: Exchange, rng: Rng) -> None:
    """Draft the runs from the first that is taken to the last."""
    taken, given, row = exchange.taken, exchange.given, 0
    tape.mark[FIRST], tape.mark[DRAFTED] = taken[0, RUN], 0
    tape.mark[END] = taken[exchange.size[TAKEN] - 1, RUN] + 1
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
