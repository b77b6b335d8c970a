"""The quick exchange: two runs swap a few rolls."""

from slitfront.engine.islands.catalogue import CAPACITY, FLOOR, MAX_ROLLS, SIZE, SOURCE, WEB, Catalogue, look_up
from slitfront.engine.islands.exchanges import (
    GIVEN,
    NEW_CUTS,
    NEW_KIND,
    PLACE,
    RUN,
    Exchange,
    pick_runs,
    source_of,
    take_equal_parts,
)
from slitfront.engine.jit import Ints, helper, inline
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.changes import ROLLS
from slitfront.engine.sequencing.layout import Kinds
from slitfront.engine.sequencing.tape import KIND, Tape

SWAP_TRIES = 6  # choices of rolls, since few fit a narrow window; each is far quicker than scoring a move
SWAPPED = 3  # rolls from each side, at most


@helper
def swap_rolls(catalogue: Catalogue, kinds: Kinds, tape: Tape, exchange: Exchange, anchor: int, rng: Rng) -> bool:
    """Swap a few rolls between two runs of one web, for some or all of their cuts."""
    if pick_runs(tape, exchange, anchor, 2, rng) < 2:
        return False
    turn = below(rng, 2)  # the first side gives rolls at random, and the other must make up for them
    one, two = tape.run[exchange.taken[turn, RUN], KIND], tape.run[exchange.taken[1 - turn, RUN], KIND]
    rules = catalogue.source[catalogue.kind[one, SOURCE]], catalogue.source[catalogue.kind[two, SOURCE]]
    if rules[0][WEB] != rules[1][WEB]:
        return False

    size, new = catalogue.lane[SIZE], catalogue.new  # its last slots are scratch space here
    used_one = used_two = 0
    ours, theirs = new[2, : kinds.changes.traits[one, ROLLS]], new[3, : kinds.changes.traits[two, ROLLS]]
    for roll in range(len(ours)):
        ours[roll] = catalogue.rolls[one, roll]
        used_one += size[ours[roll]]
    for roll in range(len(theirs)):
        theirs[roll] = catalogue.rolls[two, roll]
        used_two += size[theirs[roll]]
    least = max(max(rules[0][FLOOR], 1) - used_one, used_two - rules[1][CAPACITY])  # that the first may gain
    most = min(rules[0][CAPACITY] - used_one, used_two - max(rules[1][FLOOR], 1))

    for _ in range(SWAP_TRIES):
        given = min(1 + int(SWAPPED * uniform(rng) ** 2), len(ours))
        back = min(max(given + (0, 0, 0, 1, -1)[below(rng, 5)], 0), len(theirs))
        if len(ours) - given + back > rules[0][MAX_ROLLS] or len(theirs) + given - back > rules[1][MAX_ROLLS]:
            continue
        gain = _draw_rolls(theirs, back, size, rng) - _draw_rolls(ours, given, size, rng)
        if _make_up(theirs, back, size, gain, least, most):
            _compose(catalogue, turn, ours, given, theirs, back)
            _compose(catalogue, 1 - turn, theirs, back, ours, given)
            return _give_swapped(catalogue, kinds, tape, exchange, rng)
    return False


@inline
def _draw_rolls(rolls: Ints, number: int, size: Ints, rng: Rng) -> int:
    """Bring so many random rolls to the front. Returns their size."""
    total = 0
    for index in range(number):
        other = index + below(rng, len(rolls) - index)
        rolls[index], rolls[other] = rolls[other], rolls[index]
        total += size[rolls[index]]
    return total


@inline
def _make_up(rolls: Ints, number: int, size: Ints, gain: int, least: int, most: int) -> bool:
    """Change the last of so many rolls at the front for another, until the gain is within bounds."""
    if not number:
        return least <= gain <= most
    last = number - 1
    for other in range(last, len(rolls)):
        changed = gain - size[rolls[last]] + size[rolls[other]]
        if least <= changed <= most and (changed or last):
            rolls[last], rolls[other] = rolls[other], rolls[last]
            return True
    return False


@inline
def _compose(catalogue: Catalogue, slot: int, own: Ints, given: int, other: Ints, back: int) -> None:
    for roll in range(given, len(own)):
        catalogue.new[slot, roll - given] = own[roll]
    for roll in range(back):
        catalogue.new[slot, len(own) - given + roll] = other[roll]
    catalogue.new_rolls[slot] = len(own) - given + back


@inline
def _give_swapped(catalogue: Catalogue, kinds: Kinds, tape: Tape, exchange: Exchange, rng: Rng) -> bool:
    cuts = take_equal_parts(kinds, tape, exchange, rng)
    for slot in range(2):
        run = exchange.taken[slot, RUN]
        kind = look_up(catalogue, kinds, slot, source_of(catalogue, tape, run))
        if kind < 0 or kind == tape.run[run, KIND]:
            return False
        exchange.given[slot, NEW_KIND], exchange.given[slot, NEW_CUTS], exchange.given[slot, PLACE] = kind, cuts, slot
    exchange.size[GIVEN] = 2
    return True
