"""Moves within the queue of one lane: shift orders, stacks or single rolls, or hand rolls to another owner."""

from typing import NamedTuple

from slitfront.engine.arrays import SmallInts
from slitfront.engine.jit import helper, widened
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.layout import Lanes
from slitfront.engine.sequencing.ledger import Ledger, tabulate
from slitfront.engine.tuning import tuning


@tuning
class QUEUE:
    hand_over_share = 0.3  # of the moves; most lanes have no tolerance or stock to hand over
    # One draw from 0 to 1 picks the kind of seam: each is taken below its number. The rest lie between two turns,
    # since those keep every delivery in one piece.
    anywhere = 0.1
    after_stacks = 0.3  # a turn that ends on a full stack leaves none open
    near_turn = 0.4  # up to two rolls off, to finish an order one cut sooner


class QueueMove(NamedTuple):
    """A change that was made: the lane's tables may differ between the two positions."""

    lane: int
    first: int
    last: int
    turns: int  # how much longer the queue has become


@helper
def count_turns(lanes: Lanes, ledger: Ledger, lane: int) -> int:
    turns = 1
    for position in range(lanes.start[lane] + 2, lanes.start[lane + 1]):
        turns += ledger.owner[position] != ledger.owner[position - 1]
    return turns


@helper
def _seam(lanes: Lanes, ledger: Ledger, lane: int, turns: int, rng: Rng) -> int:
    """A position at which to cut the queue: between two turns, whole stacks away from there, or anywhere."""
    position = lanes.start[lane]
    last = lanes.start[lane + 1] - 1
    choice = uniform(rng)
    if choice < QUEUE.anywhere:
        return int(position + below(rng, last - position + 1))
    for _ in range(below(rng, turns + 1)):
        position += 1
        while position < last and ledger.owner[position + 1] == ledger.owner[position]:
            position += 1
    if choice < QUEUE.after_stacks and position < last:
        position += lanes.stack[ledger.owner[position + 1]] * (1 + below(rng, 3))
    elif choice < QUEUE.near_turn:
        position += below(rng, 5) - 2
    return int(min(max(position, lanes.start[lane]), last))


@helper
def _hand_over(lanes: Lanes, ledger: Ledger, lane: int, rng: Rng) -> bool:
    """Give some rolls to another owner, within both one's and the other's limits."""
    first = lanes.start[lane] + 1
    end = lanes.start[lane + 1]
    owners = lanes.first_owner[lane]
    position = first + below(rng, end - first)
    giver = ledger.owner[position]
    taker = owners + below(rng, lanes.first_owner[lane + 1] - owners)
    rolls = min(ledger.delivered[giver] - lanes.least[giver], lanes.most[taker] - ledger.delivered[taker])
    if giver == taker or rolls <= 0:
        return False
    while position + 1 < end and ledger.owner[position + 1] == giver:
        position += 1
    for _ in range(1 + below(rng, rolls)):
        if position >= first and ledger.owner[position] == giver:
            ledger.owner[position] = taker
            position -= 1
    return True


@helper
def move_queue(lanes: Lanes, ledger: Ledger, saved: SmallInts, rng: Rng) -> QueueMove:
    """Make a random move, keeping the lane's old owners in `saved`. If first == last, nothing has changed."""
    lane = lanes.shared[below(rng, len(lanes.shared))]
    first = lanes.start[lane]
    last = lanes.start[lane + 1] - 1
    turns = count_turns(lanes, ledger, lane)
    for position in range(first, last + 1):
        saved[position] = ledger.owner[position]
    if not (uniform(rng) < QUEUE.hand_over_share and _hand_over(lanes, ledger, lane, rng)):
        one = _seam(lanes, ledger, lane, turns, rng)
        two = _seam(lanes, ledger, lane, turns, rng)
        three = _seam(lanes, ledger, lane, turns, rng)
        first = min(one, two, three)
        last = max(one, two, three)
        lead = one + two + three - 2 * first - last
        changed = 0
        for position in range(first + 1, last + 1):  # the two stretches between the three seams trade places
            source = position + lead
            ledger.owner[position] = saved[source if source <= last else source - (last - first)]
            changed += ledger.owner[position] != saved[position]
        if not changed:
            return QueueMove(lane, first, first, widened(0))
    tabulate(lanes, ledger, lane)
    return QueueMove(lane, first, last, count_turns(lanes, ledger, lane) - turns)


@helper
def undo(lanes: Lanes, ledger: Ledger, saved: SmallInts, move: QueueMove) -> None:
    for position in range(move.first, move.last + 1):
        ledger.owner[position] = saved[position]
    tabulate(lanes, ledger, move.lane)
