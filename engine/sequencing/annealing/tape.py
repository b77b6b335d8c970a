"""A cutting order as runs, with what each run adds to the objectives, so that a move re-scores only its window.

A move drafts other runs for a window of the tape. The draft makes the same rolls, so nothing outside the window
changeovers. The ledger's lanes stand at a cursor: going forward over the draft scores setup and completion, and only
if those leave the move a chance does going back again score the stacks.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints, SmallInts, Unsigned, helper, inline, widened
from slitfront.engine.model.changeovers import changeover_cost
from slitfront.engine.model.finishing import finishing_time
from slitfront.engine.sequencing.layout import Kinds
from slitfront.engine.sequencing.ledger import Ledger, finishing_cost

# The columns of a run. START and OPEN are the cuts made and the stacks open before it; EXCESS is the sum,
# over its cuts, of the open stacks above the cap.
KIND, CUTS, START, OPEN, EXCESS, PEAK = range(6)
# The cells of `Tape.mark`: the window is runs FIRST up to END, and TURNS is the length of the queue.
RUNS, DRAFTED, FIRST, END, CURSOR, TURNS = range(6)


class Tape(NamedTuple):
    """The runs, closed by an empty one, and a draft for a window of them."""

    run: Ints
    completion: Floats
    draft: Ints
    draft_completion: Floats
    mark: Ints
    placed: Ints  # by kind; scratch space


def new_tape(kinds: Kinds, runs: int) -> Tape:
    rows = runs + 4
    run, draft = np.zeros((2, rows, PEAK + 1), np.int64)
    return Tape(run, np.zeros(rows), draft, np.zeros(rows), np.zeros(TURNS + 1, np.int64), kinds.first_gene.copy())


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
def setup_across(kinds: Kinds, tape: Tape, rows: Ints, first: int, end: int) -> float:
    """The setup from the run before the window, through these rows, to the run after it."""
    before = tape.run[tape.mark[FIRST] - 1, KIND] if tape.mark[FIRST] else len(kinds.lot)
    cost = 0.0
    for index in range(first, end):
        cost += changeover_cost(kinds.changeovers, before, rows[index, KIND])
        before = rows[index, KIND]
    if tape.mark[END] < tape.mark[RUNS]:
        cost += changeover_cost(kinds.changeovers, before, tape.run[tape.mark[END], KIND])
    return cost


@inline
def draft_completion(kinds: Kinds, ledger: Ledger, tape: Tape) -> float:
    """The completion that falls in the draft. Takes the cursor from the window's start to its end."""
    start, total = tape.run[tape.mark[FIRST], START], 0.0
    for index in range(tape.mark[DRAFTED]):
        entries, cuts, completion = kinds.padded[np.uint32(tape.draft[index, KIND])], tape.draft[index, CUTS], 0.0
        for entry in range(len(entries)):
            count, old = widened(entries[entry, 1]), ledger.at[entries[entry, 0]]
            new = ledger.at[entries[entry, 0]] = old + count * cuts
            finish = ledger.finish[old]
            while finish <= new:
                completion += finishing_cost(ledger, finish, finishing_time(start, 1, widened(finish) - old, count))
                finish = ledger.finish[finish]
        tape.draft[index, START], tape.draft_completion[index] = start, completion
        start, total = start + cuts, total + completion
    tape.mark[CURSOR] = tape.mark[END]
    return total


@inline
def draft_excess(kinds: Kinds, ledger: Ledger, tape: Tape, cap: int, most: float) -> int:
    """The draft's open stacks above the cap, counted until they pass `most`. Takes the cursor back again."""
    stacks, total = tape.run[tape.mark[END], OPEN], 0
    for index in range(tape.mark[DRAFTED] - 1, -1, -1):
        entries, excess, peak = kinds.padded[np.uint32(tape.draft[index, KIND])], 0, 0
        cuts = tape.draft[index, CUTS]
        if total > most:
            _advance(entries, ledger, -cuts)
            continue
        for _ in range(cuts):
            excess, peak = excess + max(stacks - cap, 0), max(peak, stacks)
            for entry in range(len(entries)):
                new = ledger.at[entries[entry, 0]]
                old = ledger.at[entries[entry, 0]] = new - entries[entry, 1]
                stacks += ledger.open[old] - ledger.open[new]
        tape.draft[index, OPEN], tape.draft[index, EXCESS], tape.draft[index, PEAK] = stacks, excess, peak
        total += excess
    tape.mark[CURSOR] = tape.mark[FIRST]
    return total


@helper
def _shift(tape: Tape, first: int, distance: int) -> None:
    """Move the runs from `first` on, the closing one too."""
    last = tape.mark[RUNS]
    for step in range(last + 1 - first if distance else 0):
        index = last - step if distance > 0 else first + step
        tape.completion[index + distance] = tape.completion[index]
        for column in range(PEAK + 1):
            tape.run[index + distance, column] = tape.run[index, column]
    tape.mark[RUNS] += distance


@helper
def commit(kinds: Kinds, ledger: Ledger, tape: Tape) -> None:
    """Put the scored draft in for the window, and join it to equal neighbours."""
    first, drafted, run = tape.mark[FIRST], tape.mark[DRAFTED], tape.run
    _shift(tape, tape.mark[END], first + drafted - tape.mark[END])
    for index in range(drafted):
        tape.completion[first + index] = tape.draft_completion[index]
        for column in range(PEAK + 1):
            run[first + index, column] = tape.draft[index, column]
    for seam in (first + drafted, first):
        if 0 < seam < tape.mark[RUNS] and run[seam - 1, KIND] == run[seam, KIND]:
            seek(kinds, ledger, tape, min(tape.mark[CURSOR], seam - 1))
            run[seam - 1, CUTS] += run[seam, CUTS]
            run[seam - 1, EXCESS] += run[seam, EXCESS]
            run[seam - 1, PEAK] = max(run[seam - 1, PEAK], run[seam, PEAK])
            tape.completion[seam - 1] += tape.completion[seam]
            _shift(tape, seam + 1, widened(-1))


@helper
def draft_genes(kinds: Kinds, tape: Tape, genes: SmallInts) -> None:
    """Clear the tape, and draft a whole cutting order."""
    tape.mark[:] = 0
    tape.run[0, :] = 0
    for gene in genes:
        emit(tape, kinds.of_gene[gene], kinds.lot[kinds.of_gene[gene]])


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
