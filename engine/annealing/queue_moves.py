"""Moves in the queue of one width: rolls change their turn or their owner, or more or fewer are made.

They change a schedule's turns where they stand, and keep a copy by which that is undone.
"""

from typing import NamedTuple

from slitfront.engine.annealing.workspace import Workspace
from slitfront.engine.arrays import Records
from slitfront.engine.jit import helper, inline
from slitfront.engine.model.tables import NONE
from slitfront.engine.rng import Rng, below
from slitfront.engine.sequencing.schedule import Schedule


class Queues(NamedTuple):
    """All that these moves need of a schedule and a workspace."""

    queues: Records
    turns: Records
    owners: Records
    state: Records
    saved_turns: Records
    mover: Records
    rng: Rng

    @staticmethod
    def of(schedule: Schedule, work: Workspace) -> "Queues":
        own = schedule.cuts.queues, schedule.turns, schedule.owners, schedule.state
        return Queues(*own, work.saved_turns, work.mover, work.rng)


@helper
def requeue(work: Queues) -> bool:
    """Hand some rolls over, exchange them with another turn's, or move them. Returns whether there was a move."""
    turns, owners, rng, count = work.turns, work.owners, work.rng, work.state[0].turns
    index = below(rng, count)
    for _ in range(count):  # most widths have one order
        if work.queues[turns[index].queue].end_owner - work.queues[turns[index].queue].first_owner > 1:
            break
        index = index + 1 if index + 1 < count else 0
    index = index + below(rng, 2) * (index + 1 < count and turns[index + 1].queue == turns[index].queue)
    if not _is_saved(work):
        return False
    queue, giver, rolls = turns[index].queue + 0, turns[index].owner + 0, turns[index].rolls
    first, end = _turns_of(turns[:count], queue)
    other, is_plain = first + below(rng, end - first + 1), below(rng, 2)
    if is_plain:  # a whole turn goes to another seam
        other = first + below(rng, end - first - 1)
        other = min(other + 2 * (other >= index), end)
    elif below(rng, 2):
        rolls = _some_rolls(rolls, owners[giver].stack, rng)

    choice, taker = below(rng, 4), giver
    if choice == 0 and work.mover[0].has_ranges:
        owner = work.queues[queue].first_owner
        taker = owner + below(rng, work.queues[queue].end_owner - owner)
        spare = min(rolls, owners[giver].rolls - owners[giver].least, owners[taker].most - owners[taker].rolls)
        if taker == giver or spare <= 0:
            return False
        rolls = spare if below(rng, 2) else 1 + below(rng, spare)
        other = index + below(rng, 2) if below(rng, 2) else other
    elif choice == 1 and not is_plain and other < end and turns[other].owner != giver:
        early, late, rolls = min(index, other), max(index, other), min(rolls, turns[other].rolls)
        givers = turns[early].owner + 0, turns[late].owner + 0
        for side in range(2):
            index = early if side else late
            _take(work, index, rolls)
            _give(work, index, turns[index].rolls * below(rng, 2), queue, givers[side], rolls)
        return _tidy(work)
    elif end - first == 1:
        return False

    _take(work, index, rolls)
    is_within = not is_plain and other < end and turns[other].rolls > 1 and below(rng, 2) == 1
    before = _some_rolls(turns[other].rolls, owners[turns[other].owner].stack, rng) if is_within else 0
    _give(work, other, before, queue, taker, rolls)
    return _tidy(work)


@helper
def add_rolls(work: Queues, queue: int, position: int, rolls: int) -> bool:
    """So many more after the first so many, for owners that have room. Returns whether there are such."""
    turns, first, end = work.turns, work.queues[queue].first_owner, work.queues[queue].end_owner
    start, as_ordered = below(work.rng, end - first), below(work.rng, 2)
    for step in range(2 * (end - first)):
        number = first + (start + step) % (end - first)
        owner = work.owners[number]
        more = min(rolls, (owner.ordered if as_ordered and step < end - first else owner.most) - owner.rolls)
        if more > 0:
            if not _is_saved(work):
                return False
            index, last = _turns_of(turns[: work.state[0].turns], queue)
            before = position
            while index < last and turns[index].rolls <= before:
                index, before = index + 1, before - turns[index].rolls
            _give(work, index, before * (index < last), queue, number, more)
            rolls, position = rolls - more, position + more
    return not rolls and _tidy(work)


@helper
def drop_rolls(work: Queues, queue: int, rolls: int) -> bool:
    """So many fewer, for owners that can spare them. Returns whether there are such."""
    first, end = _turns_of(work.turns[: work.state[0].turns], queue)
    start, as_ordered = below(work.rng, end - first), below(work.rng, 2)
    for step in range(2 * (end - first)):
        index = first + (start + step) % (end - first)
        owner = work.owners[work.turns[index].owner]
        spare = owner.rolls - max(owner.least, owner.ordered if as_ordered and step < end - first else 0)
        fewer = min(rolls, work.turns[index].rolls, spare)
        if fewer > 0:
            if not _is_saved(work):
                return False
            _take(work, index, fewer)
            rolls -= fewer
    return not rolls and _tidy(work)


@helper
def undo(work: Queues) -> None:
    state, mover = work.state[0], work.mover[0]
    for turn in work.turns[: state.turns]:
        work.owners[turn.owner].rolls -= turn.rolls
    for index in range(mover.saved_turns):
        work.turns[index] = work.saved_turns[index]
        work.owners[work.turns[index].owner].rolls += work.turns[index].rolls
    state.turns, state.must_recount, mover.saved_turns = mover.saved_turns, mover.has_ranges, NONE


@helper
def _is_saved(work: Queues) -> bool:
    """Keep the turns as they were before the move. Returns whether there is room for two more to be split."""
    state, mover = work.state[0], work.mover[0]
    if mover.saved_turns == NONE:
        mover.saved_turns, state.must_recount = state.turns, mover.has_ranges
        for index in range(state.turns):
            work.saved_turns[index] = work.turns[index]
    return bool(state.turns + 4 < len(work.turns))


@helper
def _turns_of(turns: Records, queue: int) -> tuple[int, int]:
    """The first and the end."""
    first = end = 0
    for turn in turns:
        first, end = first + (turn.queue < queue), end + (turn.queue <= queue)
    return first, end


@helper
def _some_rolls(rolls: int, stack: int, rng: Rng) -> int:
    """Of a turn: whole stacks, which leave none open; all but a few, to finish an order a cut sooner; or any."""
    way = below(rng, 3)
    if way == 0 and rolls > stack:
        stacks = stack * (1 + below(rng, (rolls - 1) // stack))
        return stacks if below(rng, 2) else rolls - stacks
    few = 1 + below(rng, min(rolls, 3) if way == 1 else rolls)
    return few if few == rolls or below(rng, 2) else rolls - few


@inline
def _take(work: Queues, index: int, rolls: int) -> None:
    work.turns[index].rolls -= rolls
    work.owners[work.turns[index].owner].rolls -= rolls


@helper
def _give(work: Queues, index: int, before: int, queue: int, owner: int, rolls: int) -> None:
    """A new turn, after so many rolls of the one that has this index."""
    turns, state = work.turns, work.state[0]
    for later in range(state.turns, index - 1, -1):
        turns[later + 2] = turns[later]
    turns[index].rolls = before
    turns[index + 1].queue, turns[index + 1].owner, turns[index + 1].rolls = queue, owner, rolls
    turns[index + 2].rolls -= before
    work.owners[owner].rolls += rolls
    state.turns += 2


@helper
def _tidy(work: Queues) -> bool:
    """Drop the empty turns, and join those of one owner. Returns whether they differ from the saved ones."""
    turns, count = work.turns, 0
    for index in range(work.state[0].turns):
        if count and turns[count - 1].owner == turns[index].owner:
            turns[count - 1].rolls += turns[index].rolls
        elif turns[index].rolls:
            turns[count] = turns[index]
            count += 1
    work.state[0].turns, is_changed = count, count != work.mover[0].saved_turns
    for index in range(0 if is_changed else count):
        old = work.saved_turns[index]
        is_changed |= turns[index].owner != old.owner or turns[index].rolls != old.rolls
    return bool(is_changed)
