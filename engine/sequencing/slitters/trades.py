"""Trades: changes on two slitters at once. Each side drafts a window of its tape, and the two make the same rolls."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.jit import helper, inline, kernel, widened
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.annealing import tape as taping
from slitfront.engine.sequencing.annealing.aims import Aim
from slitfront.engine.sequencing.annealing.queue_moves import count_turns
from slitfront.engine.sequencing.annealing.search import ANNEAL, thermal_allowance, weighed
from slitfront.engine.sequencing.annealing.tape import CUTS, DRAFTED, END, FIRST, KIND, SHIFT
from slitfront.engine.sequencing.layout import Kinds, Lanes
from slitfront.engine.sequencing.population import COMPLETION, SETUP
from slitfront.engine.sequencing.slitters.roster import (
    EXCESS,
    SETUP_COST,
    Roster,
    completion,
    count_stacks,
    follow,
    tape_of,
)

# The columns of `Trade.side`. Rolls come and go after so many CUTS_IN of the run AT. The cells of `Trade.tally`.
SLITTER, AT, CUTS_IN = range(3)
SPARE_TURNS, TRIED = range(2)
WHOLE_TURNS = 0.6  # the share of the owners' swaps that take all of the shorter turn, which adds none


class Trade(NamedTuple):
    side: Ints
    given: Ints  # by lane: the rolls that go from the first side to the second; fewer than 0 if they come back
    place: Ints  # [side, lane]: the position at which they come and go
    owner: SmallInts  # as it was, in the shared lanes that have changed
    changed: Ints  # by lane
    finish: Floats  # by side: as it was
    totals: Floats  # by side: with its draft
    tally: Ints
    rng: Rng


def new_trade(roster: Roster, rng: Rng) -> Trade:
    given, changed, *places = np.zeros((4, roster.first.shape[1]), np.int64)
    saved = np.empty_like(roster.ledger.owner), changed, np.zeros((2, len(roster.latest))), np.zeros((2, EXCESS + 1))
    return Trade(np.zeros((2, CUTS_IN + 1), np.int64), given, np.array(places), *saved, np.zeros(2, np.int64), rng)


@helper
def _add_rolls(kinds: Kinds, runs: Ints, times: int, rolls: Ints) -> None:
    for index in range(len(runs)):
        entries = kinds.padded[runs[index, KIND]]
        cuts = times * runs[index, CUTS]
        for entry in range(len(entries)):
            rolls[entries[entry, 0]] += cuts * entries[entry, 1]


@inline
def _find_places(kinds: Kinds, roster: Roster, trade: Trade, side: int) -> None:
    slitter = trade.side[side, SLITTER]
    at = trade.side[side, AT]
    place = trade.place[side]
    for lane in range(len(place)):
        place[lane] = roster.first[slitter, lane]
    _add_rolls(kinds, roster.run[slitter][:at], widened(1), place)
    entries = kinds.padded[roster.run[slitter, at, KIND] if trade.side[side, CUTS_IN] else 0]
    for entry in range(len(entries)):
        place[entries[entry, 0]] += trade.side[side, CUTS_IN] * entries[entry, 1]


@inline
def _note_change(lanes: Lanes, roster: Roster, trade: Trade, lane: int) -> int:
    """Keep a lane's owners, before they are changed. Returns its turns."""
    trade.changed[lane] = 1
    for position in range(lanes.start[lane], lanes.start[lane + 1]):
        trade.owner[position] = roster.ledger.owner[position]
    return count_turns(lanes, roster.ledger, lane)


@inline
def _shift_seams(roster: Roster, trade: Trade, lane: int, rolls: int) -> None:
    one, other = trade.side[0, SLITTER], trade.side[1, SLITTER]
    for slitter in range(min(one, other) + 1, max(one, other) + 1):
        roster.first[slitter, lane] += -rolls if one < other else rolls


@inline
def _carry_owners(roster: Roster, trade: Trade, lane: int) -> None:
    """Rolls that go to another slitter take their orders with them."""
    giving = int(trade.given[lane] < 0)
    rolls = abs(trade.given[lane])
    giver, into = trade.side[giving, SLITTER], trade.place[1 - giving, lane]
    before = min(trade.place[giving, lane], roster.first[giver + 1, lane] - rolls)
    first = min(before, into)
    last = max(before + rolls, into)
    lead = rolls if giver < trade.side[1 - giving, SLITTER] else last - first - rolls
    for position in range(first + 1, last + 1):
        source = position + lead
        roster.ledger.owner[position] = trade.owner[source if source <= last else source - (last - first)]


@helper
def move_rolls(kinds: Kinds, lanes: Lanes, roster: Roster, trade: Trade) -> int:
    """Make the lanes follow the drafts. Returns how many more turns their queue then has."""
    tape = tape_of(roster, trade.side[0, SLITTER], widened(0))
    turns = 0
    _add_rolls(kinds, tape.run[tape.mark[FIRST] : tape.mark[END]], widened(1), trade.given)
    _add_rolls(kinds, tape.draft[: tape.mark[DRAFTED]], widened(-1), trade.given)
    has_places = False
    for lane in lanes.shared:
        if trade.given[lane]:
            for side in range(0 if has_places else 2):
                _find_places(kinds, roster, trade, side)
            turns = turns - _note_change(lanes, roster, trade, lane)
            has_places = True
            _carry_owners(roster, trade, lane)
            turns += count_turns(lanes, roster.ledger, lane)
    for lane in range(len(trade.given)):
        if trade.given[lane]:
            _shift_seams(roster, trade, lane, trade.given[lane])
    return turns


@inline
def _is_worth_it(kinds: Kinds, lanes: Lanes, roster: Roster, trade: Trade, aim: Aim, allowance: float) -> bool:
    """If so, the roster has the new scores. Stacks are counted only under a cap."""
    setup = roster.scores[SETUP]
    allowance += weighed(aim, setup, roster.scores[COMPLETION])
    for side in range(2):
        slitter, totals = trade.side[side, SLITTER], trade.totals[side]
        tape = tape_of(roster, slitter, side)
        more = taping.draft_setup(kinds, tape) - taping.window_setup(kinds, tape)
        setup = setup + more
        totals[SETUP_COST] = roster.totals[slitter, SETUP_COST] + more
        totals[EXCESS] = 0
        allowance += aim.excess * roster.totals[slitter, EXCESS]
    if weighed(aim, setup, 0.0) > allowance:
        return False
    for side in range(2):
        follow(kinds, lanes, roster, trade.side[side, SLITTER], side)
    total = completion(lanes, roster)
    allowance -= weighed(aim, setup, total)
    for side in range(2):
        if allowance >= 0 and aim.cap < len(lanes.stack):
            trade.totals[side, EXCESS], _ = count_stacks(kinds, lanes, roster, trade.side[side, SLITTER], side, aim.cap)
            allowance -= aim.excess * trade.totals[side, EXCESS]
    if allowance >= 0:
        roster.scores[SETUP], roster.scores[COMPLETION] = setup, total
    return allowance >= 0


@helper
def drop_drafts(roster: Roster, trade: Trade) -> None:
    for side in range(2):
        mark = roster.mark[trade.side[side, SLITTER]]
        mark[FIRST] = mark[END] = mark[DRAFTED] = mark[SHIFT] = 0


@inline
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def try_trade(kinds: Kinds, lanes: Lanes, roster: Roster, trade: Trade, aim: Aim, cost: float, turns: int) -> bool:
    """Put the drafts in, or else take back what has been done to the lanes. `cost` is all else that they add."""
    trade.tally[TRIED] += 1
    for side in range(2):
        _copy(roster.finish[trade.side[side, SLITTER]], trade.finish[side])
    allowance = thermal_allowance(aim, trade.rng) - aim.temperature * ANNEAL.turn_cost * turns - cost
    accepted = turns <= trade.tally[SPARE_TURNS] and _is_worth_it(kinds, lanes, roster, trade, aim, allowance)
    trade.tally[SPARE_TURNS] -= turns * accepted
    for side in range(2):
        slitter = trade.side[side, SLITTER]
        if accepted:
            taping.splice(tape_of(roster, slitter, side))
            _copy(trade.totals[side], roster.totals[slitter])
        else:
            _copy(trade.finish[side], roster.finish[slitter])
    drop_drafts(roster, trade)
    for lane in range(len(trade.given)):
        if trade.given[lane] and not accepted:
            _shift_seams(roster, trade, lane, -trade.given[lane])
        if trade.changed[lane] and not accepted:
            for position in range(lanes.start[lane], lanes.start[lane + 1]):
                roster.ledger.owner[position] = trade.owner[position]
        trade.given[lane] = trade.changed[lane] = 0
    return accepted


@inline
def _turn_at(roster: Roster, trade: Trade, side: int, lane: int, position: int) -> tuple[int, int]:
    """The first position and the rolls of the turn that a position is in, within its slitter, which takes the side."""
    slitter, owner = 0, roster.ledger.owner
    while roster.first[slitter + 1, lane] < position:
        slitter += 1
    trade.side[side, SLITTER], first, last = slitter, position, position
    while first - 1 > roster.first[slitter, lane] and owner[first - 1] == owner[position]:
        first -= 1
    while last < roster.first[slitter + 1, lane] and owner[last + 1] == owner[position]:
        last += 1
    return first, last + 1 - first


@kernel
def swap_owners(kinds: Kinds, lanes: Lanes, roster: Roster, trade: Trade, aim: Aim, moves: int) -> None:
    """Two orders of one width trade rolls that different slitters make."""
    owner, rng = roster.ledger.owner, trade.rng
    for _ in range(moves if len(lanes.shared) else 0):
        lane = lanes.shared[below(rng, len(lanes.shared))]
        first = lanes.start[lane] + 1
        rolls = lanes.start[lane + 1] - lanes.start[lane] - 1
        one, ours = _turn_at(roster, trade, widened(0), lane, first + below(rng, rolls))
        other, theirs = _turn_at(roster, trade, widened(1), lane, first + below(rng, rolls))
        if trade.side[0, SLITTER] == trade.side[1, SLITTER] or owner[one] == owner[other]:
            continue
        rolls = min(ours, theirs) if uniform(rng) < WHOLE_TURNS else 1 + below(rng, min(ours, theirs))
        one = one + (ours - rolls) * below(rng, 2)
        other = other + (theirs - rolls) * below(rng, 2)
        turns = _note_change(lanes, roster, trade, lane)
        for roll in range(rolls):
            owner[one + roll], owner[other + roll] = owner[other + roll], owner[one + roll]
        try_trade(kinds, lanes, roster, trade, aim, 0.0, count_turns(lanes, roster.ledger, lane) - turns)
