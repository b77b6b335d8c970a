"""Moves between two slitters at about the same time: runs, parts of runs and campaigns go over, or runs swap rolls."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.evolution.goals import Goal
from slitfront.engine.evolution.joint_annealing.catalogue import MOVE, PATTERNS, count_cuts, look_up
from slitfront.engine.evolution.joint_annealing.exchanges import NEW_CUTS, NEW_KIND, PART
from slitfront.engine.evolution.joint_annealing.knife_move import fit_new_kinds
from slitfront.engine.evolution.joint_annealing.search import Shape
from slitfront.engine.evolution.joint_annealing.swap_move import swap_rolls
from slitfront.engine.jit import helper, inline, kernel, widened
from slitfront.engine.model.changeovers import MATERIAL, ROLLS
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.annealing.run_moves import distance, stretches_allowed
from slitfront.engine.sequencing.annealing.search import ANNEAL, Workspace
from slitfront.engine.sequencing.annealing.tape import CUTS, DRAFTED, END, FIRST, KIND, RUNS, START, Tape, emit
from slitfront.engine.sequencing.layout import Kinds, Lanes, rules_of, source_of
from slitfront.engine.sequencing.slitters.roster import Roster, tape_of
from slitfront.engine.sequencing.slitters.rounds import Rounds
from slitfront.engine.sequencing.slitters.trades import AT, CUTS_IN, SLITTER, Trade, drop_drafts, move_rolls, try_trade
from slitfront.engine.tuning import tuning


@tuning
class TRANSFER:
    swap_share = 0.4  # of the moves, those that swap rolls: only they can make a pattern fit another slitter's rules
    # One draw from 0 to 1 picks what a side gives: each is taken below its number, and a campaign above the last.
    # Whole runs add no pattern, and whole campaigns no change of material.
    part_of_a_run, one_run, some_runs, one_web = 0.15, 0.5, 0.7, 0.87
    one_way = 0.5  # the share of the transfers that take nothing back, which is how the load shifts
    longest = 24  # runs that a side gives, at most: each needs a spare kind in the catalogue
    other_parent = 0.15  # the chance that a run tries any parent of the other slitter, though its own would do


# The columns of `Transfer.leaving`: the runs from LOW up to HIGH leave, but for so many cuts of the first that STAY.
LOW, HIGH, STAY, COMING = range(4)
ROUNDING = 1e-9  # of a cut's cost: what is left of equal costs that are added and taken away


class Transfer(NamedTuple):
    twins: Ints  # [source, slitter]
    first_source: Ints  # [web × slitters + slitter]: where its sources begin
    leaving: Ints  # by side, with the number of runs that are COMING to it
    coming: Ints  # [side, run, (KIND, CUTS)]
    pair: Tape  # scratch space, for two runs that swap rolls
    rng: Rng


def new_transfer(rounds: Rounds, work: Workspace) -> Transfer:
    problem = rounds.layout.problem
    places = [source.rules.web * problem.slitters + source.slitter for source in problem.model.sources]
    first_source = np.searchsorted(places, np.arange((problem.model.web.max() + 1) * problem.slitters + 1))
    sides = np.zeros((2, COMING + 1), np.int64), np.zeros((2, TRANSFER.longest, 2), np.int64)
    return Transfer(problem.twins, first_source, *sides, work.tape, work.rng)


@inline
def _pick_places(roster: Roster, trade: Trade, rng: Rng) -> tuple[int, int]:
    """A run of one slitter, and a place on another at about the same time."""
    runs, one = 0, 0
    for slitter in range(len(roster.mark)):
        runs += roster.mark[slitter, RUNS]
    run = below(rng, runs)
    while run >= roster.mark[one, RUNS]:
        run, one = run - roster.mark[one, RUNS], one + 1
    other = (one + 1 + below(rng, len(roster.mark) - 1)) % len(roster.mark)
    trade.side[0, SLITTER], trade.side[1, SLITTER] = one, other
    time = roster.run[one, run, START] + roster.free_at[one] - roster.free_at[other]
    place, last = 0, roster.mark[other, RUNS]
    while place < last and roster.run[other, place, START] < time:
        place += 1
    shift = distance(rng, last + 1)
    return run, min(max(place + (shift - 1 if below(rng, 2) else -shift), 0), last)


@inline
def _campaign(kinds: Kinds, tape: Tape, run: int, is_of_a_web: bool) -> int:
    kind = tape.run[run, KIND]
    return rules_of(kinds, kind).web if is_of_a_web else int(kinds.changeovers.traits[kind, MATERIAL])


@helper
def _pick_leaving(kinds: Kinds, tape: Tape, run: int, leaving: Ints, rng: Rng) -> None:
    lot = kinds.lot[tape.run[run, KIND]]
    choice = uniform(rng)
    low = run
    high = run + 1
    leaving[STAY] = lot * below(rng, tape.run[run, CUTS] // lot) if choice < TRANSFER.part_of_a_run else 0
    if TRANSFER.one_run <= choice < TRANSFER.some_runs:
        high = min(high + distance(rng, widened(TRANSFER.longest - 1)), tape.mark[RUNS])
    elif choice >= TRANSFER.some_runs:
        is_of_a_web = choice < TRANSFER.one_web
        own = _campaign(kinds, tape, run, is_of_a_web)
        while low > max(high - TRANSFER.longest, 0) and _campaign(kinds, tape, low - 1, is_of_a_web) == own:
            low -= 1
        while high < min(low + TRANSFER.longest, tape.mark[RUNS]) and _campaign(kinds, tape, high, is_of_a_web) == own:
            high += 1
    leaving[LOW], leaving[HIGH] = low, high


@inline
def _source_on(kinds: Kinds, shape: Shape, transfer: Transfer, kind: int, cuts: int, slitter: int) -> int:
    """For a run that goes to a slitter; -1 if there is none."""
    twin = int(transfer.twins[source_of(kinds, kind), slitter])
    place = rules_of(kinds, kind).web * transfer.twins.shape[1] + slitter
    first = transfer.first_source[place]
    sources = transfer.first_source[place + 1] - transfer.first_source[place]
    if not sources or (twin >= 0 and uniform(transfer.rng) > TRANSFER.other_parent):
        return twin
    source: int = first + below(transfer.rng, sources)
    return source if shape.catalogue.spare_cuts[source] >= cuts else twin


@helper
def _send(kinds: Kinds, shape: Shape, transfer: Transfer, tape: Tape, side: int, slitter: int) -> bool:
    """Let what leaves a side come to the other, which is this slitter; unless that cannot cut it."""
    catalogue = shape.catalogue
    leaving = transfer.leaving[side]
    transfer.leaving[1 - side, COMING] = leaving[HIGH] - leaving[LOW]
    for index in range(leaving[HIGH] - leaving[LOW]):
        kind = tape.run[leaving[LOW] + index, KIND]
        cuts = tape.run[leaving[LOW] + index, CUTS] - (0 if index else leaving[STAY])
        catalogue.new_rolls[0] = kinds.changeovers.traits[kind, ROLLS]
        for roll in range(catalogue.new_rolls[0]):
            catalogue.new[0, roll] = catalogue.rolls[kind, roll]
        source = _source_on(kinds, shape, transfer, kind, cuts, slitter)
        moved = look_up(catalogue, kinds, widened(0), source) if source >= 0 else -1
        if moved < 0:
            return False
        transfer.coming[1 - side, index, KIND], transfer.coming[1 - side, index, CUTS] = moved, cuts
    return True


@inline
def _transfer_runs(kinds: Kinds, shape: Shape, roster: Roster, trade: Trade, transfer: Transfer) -> bool:
    rng = transfer.rng
    back = transfer.leaving[1]
    run, place = _pick_places(roster, trade, rng)
    one, other = trade.side[0, SLITTER], trade.side[1, SLITTER]
    ours = tape_of(roster, one, widened(0))
    theirs = tape_of(roster, other, widened(1))
    _pick_leaving(kinds, ours, run, transfer.leaving[0], rng)
    back[LOW], back[HIGH], back[STAY] = place, place, 0
    if place < theirs.mark[RUNS] and uniform(rng) > TRANSFER.one_way:
        _pick_leaving(kinds, theirs, place, back, rng)
    is_sent = _send(kinds, shape, transfer, ours, widened(0), other)
    return is_sent and _send(kinds, shape, transfer, theirs, widened(1), one)


@inline
def _swap_across(kinds: Kinds, shape: Shape, roster: Roster, trade: Trade, transfer: Transfer) -> bool:
    """With one of the runs of the same web that are nearest in time."""
    pair, rng, exchange = transfer.pair, transfer.rng, shape.exchange
    run, place = _pick_places(roster, trade, rng)
    ours = roster.run[trade.side[0, SLITTER]]
    theirs = roster.run[trade.side[1, SLITTER]]
    web = rules_of(kinds, ours[run, KIND]).web
    runs = roster.mark[trade.side[1, SLITTER], RUNS]
    other = -1
    for step in range(2 * runs):
        near = place + (step // 2 if step % 2 else -1 - step // 2)
        if 0 <= near < runs and rules_of(kinds, theirs[near, KIND]).web == web:
            other = near
            if below(rng, 2):
                break
    pair.mark[RUNS] = 2
    for column in range(CUTS + 1):
        pair.run[0, column], pair.run[1, column] = ours[run, column], theirs[other, column]
    if other < 0 or not swap_rolls(shape.catalogue, kinds, pair, exchange, widened(0), rng):
        return False
    for side in range(2):
        leaving, coming = transfer.leaving[side], transfer.coming[side, 0]
        leaving[LOW], leaving[STAY] = other if side else run, pair.run[side, CUTS] - exchange.taken[side, PART]
        leaving[HIGH] = leaving[LOW] + 1
        leaving[COMING] = 1
        coming[KIND], coming[CUTS] = exchange.given[side, NEW_KIND], exchange.given[side, NEW_CUTS]
    return True


@inline
def _draft(tape: Tape, trade: Trade, transfer: Transfer, side: int) -> None:
    """With a neighbour on each side, so that runs which meet are joined."""
    low, high, stay, coming = transfer.leaving[side]
    before = stay * below(transfer.rng, 2)
    tape.mark[FIRST], tape.mark[END], tape.mark[DRAFTED] = max(low - 1, 0), min(high + 1, tape.mark[RUNS]), 0
    trade.side[side, AT], trade.side[side, CUTS_IN] = low, before
    for run in range(tape.mark[FIRST], low):
        emit(tape, tape.run[run, KIND], tape.run[run, CUTS])
    emit(tape, tape.run[low, KIND], before)
    for run in range(coming):
        emit(tape, transfer.coming[side, run, KIND], transfer.coming[side, run, CUTS])
    emit(tape, tape.run[low, KIND], stay - before)
    for run in range(high, tape.mark[END]):
        emit(tape, tape.run[run, KIND], tape.run[run, CUTS])


@helper
def _count(
    kinds: Kinds, shape: Shape, roster: Roster, trade: Trade, transfer: Transfer, sign: int
) -> tuple[float, float]:
    """Enter the move in the catalogue, or take it out again. Returns what it adds in energy, and in material."""
    catalogue, energy, cost, turnover = shape.catalogue, 0.0, 0.0, 0.0
    for side in range(2):
        low, high, stay, coming = transfer.leaving[side]
        for index in range(low - high, coming):  # first those that leave
            row = transfer.coming[side, index] if index >= 0 else roster.run[trade.side[side, SLITTER], high + index]
            cuts = sign * (row[CUTS] if index >= 0 else (stay if index == low - high else 0) - row[CUTS])
            source = source_of(kinds, row[KIND])
            energy += count_cuts(catalogue, row[KIND], cuts)
            cost = cost + cuts * catalogue.source_cost[source]
            turnover = turnover + catalogue.source_cost[source]
            catalogue.spare_cuts[source] -= cuts
    return energy, cost if abs(cost) > ROUNDING * turnover else 0.0


@inline
def _try_transfer(
    kinds: Kinds, lanes: Lanes, shape: Shape, roster: Roster, trade: Trade, transfer: Transfer, goal: Goal
) -> None:
    catalogue, is_allowed = shape.catalogue, True
    for side in range(2):
        tape = tape_of(roster, trade.side[side, SLITTER], side)
        _draft(tape, trade, transfer, side)
        is_allowed &= not (kinds.has_run_rules and tape.mark[DRAFTED] > 0) or stretches_allowed(kinds, tape)
        if kinds.changeovers.knives.shape[1]:
            fit_new_kinds(catalogue, kinds.changeovers, tape, shape.scratch, transfer.rng)
    over_limit = max(catalogue.tally[PATTERNS] - goal.max_patterns, 0.0)
    energy, cost = _count(kinds, shape, roster, trade, transfer, widened(1))
    energy += ANNEAL.over_limit * (max(catalogue.tally[PATTERNS] - goal.max_patterns, 0.0) - over_limit)
    if is_allowed and (cost <= 0 or shape.spent[0] + cost <= goal.spendable):
        turns = move_rolls(kinds, lanes, roster, trade)
        if try_trade(kinds, lanes, roster, trade, goal.aim, goal.pattern * energy + goal.cost * cost, turns):
            shape.spent[0] += cost
            return
    drop_drafts(roster, trade)
    _count(kinds, shape, roster, trade, transfer, widened(-1))


@kernel
def transfer_between(
    kinds: Kinds, lanes: Lanes, shape: Shape, roster: Roster, trade: Trade, transfer: Transfer, goal: Goal, moves: int
) -> None:
    for _ in range(moves):
        shape.catalogue.tally[MOVE] += 1
        if uniform(transfer.rng) < TRANSFER.swap_share:
            found = _swap_across(kinds, shape, roster, trade, transfer)
        else:
            found = _transfer_runs(kinds, shape, roster, trade, transfer)
        if found:
            _try_transfer(kinds, lanes, shape, roster, trade, transfer, goal)
