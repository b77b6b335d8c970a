"""Moves of the cutting order: shift, reverse, swap, split and join runs."""

from slitfront.engine.jit import helper, inline
from slitfront.engine.model.rules import allows_stretch
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.annealing.tape import CUTS, DRAFTED, END, FIRST, KIND, RUNS, Tape, emit
from slitfront.engine.sequencing.layout import Kinds, pattern_of, rules_of
from slitfront.engine.tuning import tuning


@tuning
class MOVES:
    # One draw from 0 to 1 picks the move: each is made below its number, and joining above the last. Moves of whole
    # runs add no changeover, and get about two thirds of the draws.
    shift_run = 0.22
    shift_block = 0.42
    reverse = 0.5
    swap = 0.64
    trade_for_run = 0.74  # a part of one run changes places with all of another
    trade_for_part = 0.8
    split_share = 0.6  # of trades, those that take nothing back: an order often lacks only a few cuts
    whole_join_share = 0.4  # of joins, those that move the whole run, which saves a changeover
    reach = 200  # runs that a move spans at most: a long window is slow to score, and seldom accepted
    far = 24  # with more runs than this to go, half of the moves keep to the nearest quarter of them
    twin_reach = 64  # runs searched for one of the same pattern, for the same reason


@inline
def distance(rng: Rng, most: int) -> int:
    """A number from 1 to `most`, mostly small."""
    reach = float(min(most, MOVES.reach))
    if most > MOVES.far and uniform(rng) < 0.5:
        reach /= 4
    return 1 + int(reach * uniform(rng) ** 3)


@inline
def _copy(tape: Tape, first: int, end: int, step: int) -> None:
    for index in range(first, end, step):
        emit(tape, tape.run[index, KIND], tape.run[index, CUTS])


@inline
def _part(kinds: Kinds, tape: Tape, index: int, rng: Rng) -> int:
    """Some of a run's cuts, perhaps all."""
    lot = kinds.lot[tape.run[index, KIND]]
    return int(lot * (1 + below(rng, tape.run[index, CUTS] // lot)))


@inline
def _twin(kinds: Kinds, tape: Tape, index: int, step: int) -> int:
    """The nearest run of the same pattern in one direction; or, without one, the run itself."""
    other = index + step
    while 0 <= other < tape.mark[RUNS] and abs(other - index) < MOVES.twin_reach:
        if pattern_of(kinds, tape.run[other, KIND]) == pattern_of(kinds, tape.run[index, KIND]):
            return other
        other += step
    return index


@inline
def _rotate(tape: Tape, first: int, pivot: int, last: int) -> None:
    """The runs from `pivot` on come first."""
    _copy(tape, pivot, last + 1, 1)
    _copy(tape, first, pivot, 1)


@inline
def _trade(tape: Tape, first: int, last: int, delayed: int, advanced: int) -> None:
    """Some cuts of the first run change places with some of the last."""
    emit(tape, tape.run[first, KIND], tape.run[first, CUTS] - delayed)
    emit(tape, tape.run[last, KIND], advanced)
    _copy(tape, first + 1, last, 1)
    emit(tape, tape.run[first, KIND], delayed)
    emit(tape, tape.run[last, KIND], tape.run[last, CUTS] - advanced)


@inline
def _traded_cuts(
    kinds: Kinds, tape: Tape, anchor: int, other: int, move: float, joining: bool, rng: Rng
) -> tuple[int, int]:
    """The cuts that `anchor` gives and takes: all for all swaps two runs, some for none splits or joins."""
    given = tape.run[anchor, CUTS]
    taken = tape.run[other, CUTS]
    if move <= MOVES.swap:
        return given, taken
    if not (joining and uniform(rng) < MOVES.whole_join_share):
        given = _part(kinds, tape, anchor, rng)
    if joining or uniform(rng) < MOVES.split_share:
        taken = 0
    elif move >= MOVES.trade_for_run:
        taken = _part(kinds, tape, other, rng)
    return given, taken


@inline
def draft_run_move(kinds: Kinds, tape: Tape, anchor: int, rng: Rng) -> bool:
    """Draft a random move of the run `anchor`. False if the draw came to nothing."""
    move = uniform(rng)
    forward = uniform(rng) < 0.5
    step = 1 if forward else -1
    room = tape.mark[RUNS] - 1 - anchor if forward else anchor
    if not room:
        return False

    other = _twin(kinds, tape, anchor, step) if move > MOVES.trade_for_part else anchor
    joining = other != anchor
    if not joining:
        other = anchor + step * distance(rng, room)
    first = min(anchor, other)
    last = max(anchor, other)
    tape.mark[FIRST], tape.mark[END] = first, last + 1
    tape.mark[DRAFTED] = 0

    if move < MOVES.shift_block:
        block = 1 if move < MOVES.shift_run else distance(rng, last - first)
        _rotate(tape, first, first + block if forward else last + 1 - block, last)
    elif move < MOVES.reverse:
        _copy(tape, last, first - 1, -1)
    else:
        given, taken = _traded_cuts(kinds, tape, anchor, other, move, joining, rng)
        delayed, advanced = (given, taken) if forward else (taken, given)
        _trade(tape, first, last, delayed, advanced)
    return True


@helper
def stretches_allowed(kinds: Kinds, tape: Tape) -> bool:
    """Whether every stretch that the draft makes or touches obeys the run rules."""
    before = tape.mark[FIRST] - 1
    kind = tape.run[before, KIND] if before >= 0 else tape.draft[0, KIND]
    cuts = 0
    while before >= 0 and pattern_of(kinds, tape.run[before, KIND]) == pattern_of(kinds, kind):
        cuts += tape.run[before, CUTS]  # of the stretch that leads into the draft
        before -= 1
    drafted, end = tape.mark[DRAFTED], tape.mark[END]
    for index in range(drafted + tape.mark[RUNS] - end):
        beyond = index - drafted
        row = tape.draft[index] if beyond < 0 else tape.run[end + beyond]
        if pattern_of(kinds, row[KIND]) != pattern_of(kinds, kind):
            if beyond > 0 or not allows_stretch(rules_of(kinds, kind), cuts):
                break
            kind, cuts = row[KIND], 0
        cuts += row[CUTS]
    return allows_stretch(rules_of(kinds, kind), cuts)
