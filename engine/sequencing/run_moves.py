"""Moves of the cutting order: shift, reverse, swap, split and join runs."""

from slitfront.engine.chance import Dice, below, uniform
from slitfront.engine.jit import helper, inline
from slitfront.engine.sequencing.layout import Kinds
from slitfront.engine.sequencing.tape import CUTS, DRAFTED, END, FIRST, KIND, RUNS, Tape, emit


@inline
def _short(dice: Dice, most: int) -> int:
    """A number from 1 to `most`, mostly small: a long window is slow to score, and seldom accepted."""
    reach = min(most, 200) / 4 if most > 24 and uniform(dice) < 0.5 else min(most, 200)
    return 1 + int(reach * uniform(dice) ** 3)


@inline
def _copy(tape: Tape, first: int, end: int, step: int) -> None:
    for index in range(first, end, step):
        emit(tape, tape.run[index, KIND], tape.run[index, CUTS])


@inline
def _part(kinds: Kinds, tape: Tape, index: int, dice: Dice) -> int:
    """Some of a run's cuts, perhaps all."""
    lot = kinds.lot[tape.run[index, KIND]]
    return int(lot * (1 + below(dice, tape.run[index, CUTS] // lot)))


@inline
def _twin(kinds: Kinds, tape: Tape, index: int, step: int) -> int:
    """The nearest run of the same pattern in one direction; or, without one, the run itself."""
    other = index + step
    while 0 <= other < tape.mark[RUNS] and abs(other - index) < 64:
        if kinds.pattern[tape.run[other, KIND]] == kinds.pattern[tape.run[index, KIND]]:
            return other
        other += step
    return index


@inline
def draft_run_move(kinds: Kinds, tape: Tape, anchor: int, dice: Dice) -> bool:
    """Draft a random move of the run `anchor`. False if the draw came to nothing."""
    choice, step = uniform(dice), 1 if uniform(dice) < 0.5 else -1
    room = tape.mark[RUNS] - 1 - anchor if step > 0 else anchor
    if not room:
        return False
    other = _twin(kinds, tape, anchor, step) if choice > 0.8 else anchor
    joining = other != anchor
    other = other if joining else anchor + step * _short(dice, room)
    first, last = min(anchor, other), max(anchor, other)
    tape.mark[FIRST], tape.mark[END], tape.mark[DRAFTED] = first, last + 1, 0
    if choice < 0.42:  # shift one run, or a block, to the far end
        block = 1 if choice < 0.22 else _short(dice, last - first)
        pivot = first + block if step > 0 else last + 1 - block
        _copy(tape, pivot, last + 1, 1)
        _copy(tape, first, pivot, 1)
    elif choice < 0.5:
        _copy(tape, last, first - 1, -1)
    else:  # the two ends trade cuts: all for all swaps them, some for none splits or joins
        given, taken = tape.run[anchor, CUTS], tape.run[other, CUTS]
        if choice > 0.64:
            given = given if joining and uniform(dice) < 0.4 else _part(kinds, tape, anchor, dice)
            taken = 0 if joining or uniform(dice) < 0.6 else taken if choice < 0.74 else _part(kinds, tape, other, dice)
        late, early = (given, taken) if step > 0 else (taken, given)
        emit(tape, tape.run[first, KIND], tape.run[first, CUTS] - late)
        emit(tape, tape.run[last, KIND], early)
        _copy(tape, first + 1, last, 1)
        emit(tape, tape.run[first, KIND], late)
        emit(tape, tape.run[last, KIND], tape.run[last, CUTS] - early)
    return True


@inline
def stretch_allowed(kinds: Kinds, cuts: int) -> bool:
    """Whether one pattern may be cut so many times in a row."""
    return cuts >= kinds.min_run and cuts % kinds.run_multiple == 0


@helper
def stretches_allowed(kinds: Kinds, tape: Tape) -> bool:
    """Whether every stretch that the draft makes or touches obeys the run rules."""
    pattern, cuts, first, end = kinds.pattern, 0, tape.mark[FIRST], tape.mark[END]
    current = pattern[tape.run[first - 1, KIND] if first else tape.draft[0, KIND]]
    while first and pattern[tape.run[first - 1, KIND]] == current:
        first, cuts = first - 1, cuts + tape.run[first - 1, CUTS]
    for index in range(tape.mark[DRAFTED] + tape.mark[RUNS] - end):
        beyond = index - tape.mark[DRAFTED]
        row = tape.draft[index] if beyond < 0 else tape.run[end + beyond]
        if pattern[row[KIND]] != current:
            if beyond > 0 or not stretch_allowed(kinds, cuts):
                break
            current, cuts = pattern[row[KIND]], 0
        cuts += row[CUTS]
    return stretch_allowed(kinds, cuts)
