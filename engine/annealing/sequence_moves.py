"""Moves that keep every cut's rolls: runs change places, slitters, parents or parent rolls.

Like all moves, each writes a draft and returns its length, or 0 if the draw came to nothing.
"""

from slitfront.engine.annealing.workspace import Workspace, distance, list_rolls, new_cut, partner, some_cuts
from slitfront.engine.arrays import Records
from slitfront.engine.jit import helper, single_use, widened
from slitfront.engine.model.rules import read_rules
from slitfront.engine.model.tables import NONE
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.cuts import Cuts
from slitfront.engine.sequencing.schedule import Schedule, appended, copied
from slitfront.engine.tuning import tuning


@tuning
class RELOCATION:
    variant = 0.3  # the chance of each: that another takes its place, that it is reversed, and that some cuts stay


@single_use
def relocate(schedule: Schedule, work: Workspace, index: int) -> int:
    """Move a block of runs or some cuts of one, perhaps reversed, perhaps in exchange for another."""
    cuts, rows, draft, rng = schedule.cuts, schedule.cuts.rows, schedule.draft, work.rng
    runs = schedule.runs[: schedule.state[0].runs]
    first, end = _block(runs, rows, index, rng)
    to = _destination(runs, rows, first, end, len(schedule.slitters), rng)
    other, other_end = to, to
    if 0 < to < len(runs) and runs[to].cuts and uniform(rng) < RELOCATION.variant:
        other, other_end = _block(runs, rows, to, rng)
    if not 0 < to <= len(runs) or (other < end and first < other_end):
        return 0
    if other_end <= first:
        first, end, other, other_end = other, other_end, first, end

    stays, stays_there = _staying(cuts, runs[first:end], rng), _staying(cuts, runs[other:other_end], rng)
    count = last = widened(0)
    for side in range(2):  # the earlier place, and then the later
        count = copied(draft, count, rows, runs[last:first])
        slitter, before = rows[runs[first - 1].cut].slitter, stays * below(rng, 2)
        staying = runs[min(first, len(runs) - 1)]
        count = appended(draft, count, rows, staying, staying.cut, before)
        count = _moved(cuts, work, draft, count, runs[other:other_end], stays_there, slitter)
        if not count:
            return 0
        count, last = appended(draft, count, rows, staying, staying.cut, stays - before), end
        if not side:
            first, end, stays, other, other_end, stays_there = other, other_end, stays_there, first, end, stays
    return copied(draft, count, rows, runs[last:])


@helper
def _block(runs: Records, rows: Records, index: int, rng: Rng) -> tuple[int, int]:
    """Its first run and its end. It is one run, a few, or a campaign, which moves without a change of material."""
    first, end = index, index + 1
    if below(rng, 2):
        return first, end
    if below(rng, 2):
        most = min(end + distance(rng, len(runs) - index), len(runs))
        while end < most and runs[end].cuts:
            end += 1
        return first, end
    own, is_of_a_web = rows[runs[index].cut], below(rng, 2)
    for step in range(1, -2, -2):  # forward, and then perhaps back
        place = index + step
        while place < len(runs) and runs[place].cuts:
            cut = rows[runs[place].cut]
            if cut.web != own.web if is_of_a_web else cut.material != own.material or cut.parent != own.parent:
                break
            first, end, place = min(first, place), max(end, place + 1), place + step
        if below(rng, 2):
            break
    return first, end


@helper
def _destination(runs: Records, rows: Records, first: int, end: int, slitters: int, rng: Rng) -> int:
    """The run before which a block is to go. Near it in time may be on another slitter."""
    choice = below(rng, 3)  # nearby, beside a partner, or anywhere
    if choice == 0 and (slitters == 1 or below(rng, 2)):
        steps = distance(rng, len(runs) // slitters) - (end - first > 1)
        return first - steps if below(rng, 2) else end + steps
    if choice == 0:
        to = 1 + below(rng, len(runs))
        while runs[to - 1].cuts and runs[to - 1].end > runs[first].end:
            to -= 1
        while to < len(runs) and runs[to].cuts and runs[to].end < runs[first].end:
            to += 1
        return to + below(rng, 3) - 1
    if choice == 1:
        is_behind = below(rng, 2)
        return partner(runs, rows, first if is_behind else end - 1, below(rng, 3), rng) + is_behind
    return 1 + below(rng, len(runs))


@helper
def _staying(cuts: Cuts, block: Records, rng: Rng) -> int:
    """The cuts of a block that do not move."""
    if len(block) != 1 or uniform(rng) >= RELOCATION.variant:
        return 0
    lot = read_rules(cuts.sources[cuts.rows[block[0].cut].source].rules).run_multiple
    return int(block[0].cuts - some_cuts(block[0].cuts, lot, rng))


@helper
def _moved(cuts: Cuts, work: Workspace, draft: Records, count: int, block: Records, staying: int, slitter: int) -> int:
    """The length of a draft with a block at its end, which is on this slitter; 0 if that cannot cut it."""
    mover, rng = work.mover[0], work.rng
    is_reversed = uniform(rng) < RELOCATION.variant
    keeps_parents = not (mover.has_parents and mover.changes_patterns and uniform(rng) < RELOCATION.variant**2)
    for index in range(len(block)):
        run = block[len(block) - 1 - index if is_reversed else index]
        number, cut = run.cut + 0, cuts.rows[run.cut]
        if cut.slitter != slitter or not keeps_parents:
            place = cut.web * mover.slitters + slitter
            first, end = cuts.first_source[place], cuts.first_source[place + 1]
            if first == end or not mover.changes_patterns:
                return 0
            source = first + below(rng, end - first)
            for twin in range(first, end if keeps_parents else 0):
                source = twin if cuts.sources[twin].twins == cuts.sources[cut.source].twins else source
            rolls = work.rolls[0, : list_rolls(cuts.entries[number, : cut.entries], work.rolls[0])]
            if source != cut.source:
                number = new_cut(cuts, mover, work.free, source, rolls)
            if number == NONE:
                return 0
        count = appended(draft, count, cuts.rows, run, number, run.cuts - staying)
    return count


@single_use
def reload(schedule: Schedule, work: Workspace, index: int) -> int:
    """Load another parent roll for a run or for its last cuts, or leave it to take whichever comes next."""
    rows, draft, rng = schedule.cuts.rows, schedule.draft, work.rng
    runs = schedule.runs[: schedule.state[0].runs]
    run, roll = runs[index], below(rng, len(schedule.parent_rolls))
    if schedule.parent_rolls[roll].rack != rows[run.cut].rack:
        return 0
    before = below(rng, run.cuts) * below(rng, 2)
    count = appended(draft, copied(draft, widened(0), rows, runs[:index]), rows, run, run.cut, before)
    pinned, run.roll = run.roll, roll if run.roll == NONE or below(rng, 2) else NONE
    count, run.roll = appended(draft, count, rows, run, run.cut, run.cuts - before), pinned
    return copied(draft, count, rows, runs[index + 1 :])
