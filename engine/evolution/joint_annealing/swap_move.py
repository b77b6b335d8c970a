"""The quick exchange: two runs swap a few rolls."""

from slitfront.engine.arrays import Ints
from slitfront.engine.evolution.joint_annealing import exchanges
from slitfront.engine.evolution.joint_annealing.catalogue import Catalogue, look_up
from slitfront.engine.evolution.joint_annealing.exchanges import GIVEN, NEW_CUTS, NEW_KIND, PLACE, RUN, Exchange
from slitfront.engine.jit import helper, inline, widened
from slitfront.engine.model.changeovers import ROLLS
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.annealing.tape import KIND, Tape
from slitfront.engine.sequencing.layout import Kinds, rules_of

SWAP_TRIES = 6  # choices of rolls, since few fit a narrow window; each is far quicker than scoring a move
SWAPPED = 3  # rolls from each side, at most


@helper
def swap_rolls(catalogue: Catalogue, kinds: Kinds, tape: Tape, exchange: Exchange, anchor: int, rng: Rng) -> bool:
    """Swap a few rolls between two runs of one web, for some or all of their cuts. The window guides the choice."""
    if exchanges.pick_runs(tape, exchange, anchor, widened(2), rng) < 2:
        return False
    turn = below(rng, 2)  # the first side gives rolls at random, and the other must make up for them
    one = tape.run[exchange.taken[turn, RUN], KIND]
    two = tape.run[exchange.taken[1 - turn, RUN], KIND]
    first, second = rules_of(kinds, one), rules_of(kinds, two)
    if first.web != second.web:
        return False
    size, new = catalogue.tooling.size, catalogue.new  # its last slots are scratch space here
    used_one = used_two = 0
    ours = new[2, : kinds.changeovers.traits[one, ROLLS]]
    theirs = new[3, : kinds.changeovers.traits[two, ROLLS]]
    for roll in range(len(ours)):
        ours[roll] = catalogue.rolls[one, roll]
        used_one += size[ours[roll]] + first.kerf
    for roll in range(len(theirs)):
        theirs[roll] = catalogue.rolls[two, roll]
        used_two += size[theirs[roll]] + second.kerf
    least = max(first.floor - used_one, used_two - second.capacity)  # that the first may gain
    most = min(first.capacity - used_one, used_two - second.floor)

    for _ in range(SWAP_TRIES):
        given = min(1 + int(SWAPPED * uniform(rng) ** 2), len(ours))
        back = min(max(given + (0, 0, 0, 1, -1)[below(rng, 5)], 0), len(theirs))
        if len(ours) - given + back > first.max_rolls or len(theirs) + given - back > second.max_rolls:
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
    cuts = exchanges.take_equal_parts(kinds, tape, exchange, rng)
    for slot in range(2):
        run = exchange.taken[slot, RUN]
        kind = look_up(catalogue, kinds, slot, exchanges.source_of_run(kinds, tape, run))
        if kind < 0 or kind == tape.run[run, KIND]:
            return False
        exchange.given[slot, NEW_KIND], exchange.given[slot, NEW_CUTS], exchange.given[slot, PLACE] = kind, cuts, slot
    exchange.size[GIVEN] = 2
    return True
