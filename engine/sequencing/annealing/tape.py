"""A cutting order as runs, with what each run adds to the objectives, so that a move re-scores only its window.

A move drafts other runs for a window of the tape. The draft makes the same rolls, so outside the window nothing changes
but time: if the draft takes longer or less long, all that follows is shifted by that much. The ledger's lanes stand at
a cursor. Going forward over the draft scores the orders that it finishes. Only if those and the setup leave the move a
chance are the shifted orders scored, and then the stacks, by going back again.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts, Unsigned
from slitfront.engine.jit import helper, inline, widened
from slitfront.engine.model.changeovers import COST, at_first, changeover, closing, duration
from slitfront.engine.model.finishing import DUE, PRIORITY, finishing_time, held_up, lateness
from slitfront.engine.sequencing.layout import Kinds, Lanes
from slitfront.engine.sequencing.ledger import Ledger

# The columns of a run. START is the time of its first cut. FINISHED and OPEN are the orders finished and the stacks
# open before it. EXCESS is the sum, over its cuts, of the open stacks above the cap.
KIND, CUTS, START, FINISHED, OPEN, EXCESS, PEAK = range(7)
# The cells of `Tape.mark`: the window is runs FIRST up to END, and TURNS is the length of the queue. SHIFT is how much
# later the draft makes the rest, and FINISHES counts the orders that are finished by its end.
RUNS, DRAFTED, FIRST, END, CURSOR, SHIFT, FINISHES, TURNS = range(8)


class Tape(NamedTuple):
    """The runs, closed by an empty one, and a draft for a window of them."""

    run: Ints
    finish: Floats  # [PRIORITY or DUE, order], run by run. DUE counts from when the order is finished
    draft: Ints
    draft_finish: Floats
    mark: Ints
    placed: Ints  # by kind; scratch space


def new_tape(kinds: Kinds, lanes: Lanes, runs: int) -> Tape:
    run, draft = np.zeros((2, runs + 4, PEAK + 1), np.int64)
    finish, draft_finish = np.zeros((2, 2, len(lanes.priority)))
    return Tape(run, finish, draft, draft_finish, np.zeros(TURNS + 1, np.int64), kinds.first_gene.copy())


@inline
def emit(tape: Tape, kind: int, cuts: int) -> None:
    """Add cuts to the end of the draft."""
    last = tape.mark[DRAFTED] - 1
    if last >= 0 and tape.draft[last, KIND] == kind:
        tape.draft[last, CUTS] += cuts
    elif cuts:
        tape.draft[last + 1, KIND], tape.draft[last + 1, CUTS] = kind, cuts
        tape.mark[DRAFTED] += 1


@inline
def _advance(entries: Unsigned, ledger: Ledger, cuts: int) -> None:
    for entry in range(len(entries)):
        ledger.at[entries[entry, 0]] += cuts * entries[entry, 1]


@inline
def seek(kinds: Kinds, ledger: Ledger, tape: Tape, target: int) -> None:
    """Move the cursor to the start of a run."""
    cursor = tape.mark[CURSOR]
    sign = 1 if cursor < target else -1
    for index in range(min(cursor, target), max(cursor, target)):
        _advance(kinds.padded[np.uint32(tape.run[index, KIND])], ledger, sign * tape.run[index, CUTS])
    tape.mark[CURSOR] = target


@inline
def _kind_before(kinds: Kinds, tape: Tape) -> int:
    return int(tape.run[tape.mark[FIRST] - 1, KIND]) if tape.mark[FIRST] else at_first(kinds.changeovers)


@inline
def window_setup(kinds: Kinds, tape: Tape) -> float:
    """The setup from the run before the window to the run after it."""
    before = _kind_before(kinds, tape)
    cost = 0.0
    for index in range(tape.mark[FIRST], min(tape.mark[END] + 1, tape.mark[RUNS])):
        cost += changeover(kinds.changeovers, before, tape.run[index, KIND])[COST]
        before = tape.run[index, KIND]
    if tape.mark[END] == tape.mark[RUNS]:
        cost += closing(kinds.changeovers, len(kinds.lot), before)[COST]
    return cost


@inline
def draft_setup(kinds: Kinds, tape: Tape) -> float:
    """Likewise through the draft, whose runs get their times."""
    before = _kind_before(kinds, tape)
    first = tape.mark[FIRST]
    end = tape.mark[END]
    setup = 0.0
    time = 0
    if first:
        time = tape.run[first - 1, START] + tape.run[first - 1, CUTS] * duration(kinds.changeovers, before)
    for index in range(tape.mark[DRAFTED]):
        kind = tape.draft[index, KIND]
        cost, pause = changeover(kinds.changeovers, before, kind)
        start = tape.draft[index, START] = time + int(pause)
        setup = setup + cost
        time = start + tape.draft[index, CUTS] * duration(kinds.changeovers, kind)
        before = kind
    if end < tape.mark[RUNS]:
        cost, pause = changeover(kinds.changeovers, before, tape.run[end, KIND])
    else:
        cost, pause = closing(kinds.changeovers, len(kinds.lot), before)
    tape.mark[SHIFT] = time + int(pause) - tape.run[end, START]
    return setup + cost


@inline
def window_completion(tape: Tape) -> float:
    total = 0.0
    for order in range(tape.run[tape.mark[FIRST], FINISHED], tape.run[tape.mark[END], FINISHED]):
        total += lateness(tape.finish[PRIORITY, np.uint32(order)], tape.finish[DUE, np.uint32(order)], 0.0)
    return total


@inline
def draft_completion(kinds: Kinds, ledger: Ledger, tape: Tape) -> float:
    """The completion that falls in the draft. Takes the cursor from the window's start to its end."""
    order = tape.run[tape.mark[FIRST], FINISHED]
    total = 0.0
    for index in range(tape.mark[DRAFTED]):
        kind = tape.draft[index, KIND]
        cuts = tape.draft[index, CUTS]
        start = tape.draft[index, START]
        entries = kinds.padded[np.uint32(kind)]
        each = float(duration(kinds.changeovers, kind))
        tape.draft[index, FINISHED] = order
        for entry in range(len(entries)):
            count = widened(entries[entry, 1])
            old = ledger.at[entries[entry, 0]]
            new = ledger.at[entries[entry, 0]] = old + count * cuts
            finish = ledger.finish[old]
            while finish <= new:
                time = finishing_time(start, each, widened(finish) - old, count)
                priority = tape.draft_finish[PRIORITY, np.uint32(order)] = ledger.terms[finish, PRIORITY]
                due = tape.draft_finish[DUE, np.uint32(order)] = ledger.terms[finish, DUE] - time
                total = total + lateness(priority, due, 0.0)
                order = order + 1
                finish = ledger.finish[finish]
    tape.mark[CURSOR], tape.mark[FINISHES] = tape.mark[END], order
    return total


@helper
def shifted_completion(tape: Tape, later: Floats) -> float:
    """What the shift adds for the orders that are finished after the window."""
    end, shift = float(tape.run[tape.mark[RUNS], START]), float(tape.mark[SHIFT])
    total = held_up(later, end + shift) - held_up(later, end)
    for order in range(tape.run[tape.mark[END], FINISHED], tape.run[tape.mark[RUNS], FINISHED]):
        priority = tape.finish[PRIORITY, np.uint32(order)]
        due = tape.finish[DUE, np.uint32(order)]
        total += lateness(priority, due, shift) - lateness(priority, due, 0.0)
    return total


@inline
def draft_excess(kinds: Kinds, ledger: Ledger, tape: Tape, cap: int, most: float) -> int:
    """The draft's open stacks above the cap, counted until they pass `most`. Takes the cursor back again."""
    stacks = tape.run[tape.mark[END], OPEN]
    total = 0
    for index in range(tape.mark[DRAFTED] - 1, -1, -1):
        entries = kinds.padded[np.uint32(tape.draft[index, KIND])]
        excess = 0
        peak = 0
        cuts = tape.draft[index, CUTS]
        if total > most:
            _advance(entries, ledger, -cuts)
            continue
        for _ in range(cuts):
            excess = excess + max(stacks - cap, 0)
            peak = max(peak, stacks)
            for entry in range(len(entries)):
                new = ledger.at[entries[entry, 0]]
                old = ledger.at[entries[entry, 0]] = new - entries[entry, 1]
                stacks += ledger.open[old] - ledger.open[new]
        tape.draft[index, OPEN], tape.draft[index, EXCESS], tape.draft[index, PEAK] = stacks, excess, peak
        total += excess
    tape.mark[CURSOR] = tape.mark[FIRST]
    return total


@helper
def _slide(tape: Tape, first: int, distance: int) -> None:
    """Move the runs from `first` on, the closing one too."""
    last = tape.mark[RUNS]
    for step in range(last + 1 - first if distance else 0):
        index = last - step if distance > 0 else first + step
        for column in range(PEAK + 1):
            tape.run[index + distance, column] = tape.run[index, column]
    tape.mark[RUNS] += distance


@inline
def _commit_finishes(tape: Tape) -> None:
    """An optional order may have come or gone, and the rest is shifted."""
    finish = tape.finish
    run = tape.run
    shift = tape.mark[SHIFT]
    first, end = run[tape.mark[END], FINISHED], run[tape.mark[RUNS], FINISHED]
    more = tape.mark[FINISHES] - first
    for step in range(end - first if more or shift else 0):
        order = end - 1 - step if more > 0 else first + step
        finish[PRIORITY, order + more], finish[DUE, order + more] = finish[PRIORITY, order], finish[DUE, order] - shift
    for order in range(run[tape.mark[FIRST], FINISHED], tape.mark[FINISHES]):
        finish[PRIORITY, order], finish[DUE, order] = tape.draft_finish[PRIORITY, order], tape.draft_finish[DUE, order]
    for index in range(tape.mark[END], tape.mark[RUNS] + 1 if more or shift else 0):
        run[index, START] += shift
        run[index, FINISHED] += more


@helper
def commit(kinds: Kinds, ledger: Ledger, tape: Tape) -> None:
    """Put the scored draft in for the window, and join it to equal neighbours."""
    first = tape.mark[FIRST]
    drafted = tape.mark[DRAFTED]
    run = tape.run
    _commit_finishes(tape)
    _slide(tape, tape.mark[END], first + drafted - tape.mark[END])
    for index in range(drafted):
        for column in range(PEAK + 1):
            run[first + index, column] = tape.draft[index, column]
    for seam in (first + drafted, first):
        if 0 < seam < tape.mark[RUNS] and run[seam - 1, KIND] == run[seam, KIND]:
            seek(kinds, ledger, tape, min(tape.mark[CURSOR], seam - 1))
            run[seam - 1, CUTS] += run[seam, CUTS]
            run[seam - 1, EXCESS] += run[seam, EXCESS]
            run[seam - 1, PEAK] = max(run[seam - 1, PEAK], run[seam, PEAK])
            _slide(tape, seam + 1, widened(-1))


@helper
def splice(tape: Tape) -> None:
    """Put in a draft that has its times, on a tape that keeps no more than those."""
    first, drafted = tape.mark[FIRST], tape.mark[DRAFTED]
    for index in range(tape.mark[END], tape.mark[RUNS] + 1):
        tape.run[index, START] += tape.mark[SHIFT]
    _slide(tape, tape.mark[END], first + drafted - tape.mark[END])
    for index in range(drafted):
        for column in range(START + 1):
            tape.run[first + index, column] = tape.draft[index, column]
    tape.mark[FIRST] = tape.mark[END] = tape.mark[DRAFTED] = tape.mark[SHIFT] = 0


@helper
def draft_genes(kinds: Kinds, tape: Tape, genes: SmallInts) -> None:
    """Clear the tape, and draft a whole cutting order."""
    tape.mark[:] = 0
    tape.run[0, :] = 0
    for gene in genes:
        emit(tape, kinds.of_gene[gene], kinds.lot[kinds.of_gene[gene]])


@helper
def draft_as_it_is(tape: Tape) -> None:
    """The whole tape, so that it is scored afresh."""
    tape.mark[FIRST], tape.mark[END], tape.mark[DRAFTED] = 0, tape.mark[RUNS], 0
    for index in range(tape.mark[RUNS]):
        emit(tape, tape.run[index, KIND], tape.run[index, CUTS])


@helper
def write_genes(kinds: Kinds, tape: Tape, genes: SmallInts) -> None:
    """The permutation that spells the tape."""
    for kind in range(len(kinds.lot)):
        tape.placed[kind] = kinds.first_gene[kind]
    index = 0
    for row in range(tape.mark[RUNS]):
        kind = tape.run[row, KIND]
        for _ in range(tape.run[row, CUTS] // kinds.lot[kind]):
            genes[index] = tape.placed[kind]
            index, tape.placed[kind] = index + 1, tape.placed[kind] + 1
