"""Local search: annealing toward one aim. Every plan that it passes through is offered to the elites."""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import helper, inline, kernel, widened
from slitfront.engine.model.finishing import held_up
from slitfront.engine.operators import Operator
from slitfront.engine.rng import Rng, below, kernel_rng, uniform
from slitfront.engine.sequencing.annealing import tape as taping
from slitfront.engine.sequencing.annealing.aims import Aim
from slitfront.engine.sequencing.annealing.elites import EVALUATIONS, Elites, beaten, make_room
from slitfront.engine.sequencing.annealing.queue_moves import QueueMove, move_queue, undo
from slitfront.engine.sequencing.annealing.run_moves import draft_run_move, stretches_allowed
from slitfront.engine.sequencing.annealing.tape import CURSOR, CUTS, DRAFTED, END, FIRST, KIND, RUNS, TURNS, Tape
from slitfront.engine.sequencing.layout import Kinds, Lanes
from slitfront.engine.sequencing.ledger import Ledger, new_ledger, open_stacks, read_queue, rewind, write_queue
from slitfront.engine.sequencing.population import COMPLETION, SCORES, SETUP, STACKS, Population
from slitfront.engine.tuning import tuning


@tuning
class ANNEAL:
    most_patterns = 150  # a plan with more gets no more moves in a generation, so that epochs stay short
    levels = 12  # of temperature, at least: each is a call from Python, and a chance to adjust the weight of stacks
    cuts_per_level = 30_000_000  # moves × cuts, at most, so that a long plan still looks at the clock often
    cooling = 0.02  # the last temperature, as a share of the first: cold enough to end in a local optimum
    # What a level above the cap, or within it, does to the weight of open stacks. They balance where two levels
    # in three are within the cap.
    tighter, looser = 1.35, 0.86
    over_limit = 5.0  # how much more a unit above a limit weighs: a slope, since a wall would trap the search
    burst = 8  # moves about one place, since moving the cursor costs as much as scoring
    queue_chance = 0.8  # that a burst ends in a move of the queue; those are slower, as they tabulate a whole lane
    turn_cost = 2  # in temperatures: stray turns would otherwise pile up in a queue wherever they do no harm


class Workspace(NamedTuple):
    """Everything that a search of one layout works on."""

    kinds: Kinds
    lanes: Lanes
    ledger: Ledger
    tape: Tape
    saved: SmallInts
    elites: Elites
    rng: Rng
    totals: Floats  # the scores of the plan on the tape


def new_workspace(kinds: Kinds, lanes: Lanes, elites: Elites, runs: int, generator: np.random.Generator) -> Workspace:
    """For plans of up to so many runs."""
    ledger = new_ledger(lanes)
    tape = taping.new_tape(kinds, lanes, runs)
    return Workspace(
        kinds, lanes, ledger, tape, np.empty_like(ledger.owner), elites, kernel_rng(generator), np.zeros(SCORES)
    )


def anneal_moves(moves: int, patterns: int) -> int:
    """The length of one generation's anneal, with so many moves for each pattern. Even one has queues to search."""
    return moves * min(patterns + 2, ANNEAL.most_patterns)


def anneal(work: Workspace, population: Population, row: int, aim: Aim, moves: int, deadline: Deadline) -> None:
    """Improve one individual in place. While it stays above the cap, open stacks weigh more and more."""
    cuts = int(work.kinds.lot[work.kinds.of_gene].sum())
    population.makers[row] |= Operator.IMPROVEMENT
    levels = max(ANNEAL.levels, moves * cuts // ANNEAL.cuts_per_level)
    for _ in range(levels):
        if deadline.passed:
            return
        search(work, population, row, aim, moves // levels)
        aim = cooled(aim, work.totals[STACKS], levels)


def cooled(aim: Aim, stacks: float, levels: int, cooling: float = ANNEAL.cooling) -> Aim:
    """The aim for the next of so many levels."""
    pressure = ANNEAL.tighter if stacks > aim.cap else ANNEAL.looser
    temperature = aim.temperature * cooling ** (1 / levels)
    excess = aim.excess * pressure ** (ANNEAL.levels / levels)
    return aim._replace(temperature=temperature, excess=excess)


@inline
def weighed(aim: Aim, setup: float, completion: float) -> float:
    setup += ANNEAL.over_limit * max(setup - aim.max_setup, 0.0)
    completion += ANNEAL.over_limit * max(completion - aim.max_completion, 0.0)
    return aim.setup * setup + aim.completion * completion


@helper
def _draft_lane(kinds: Kinds, ledger: Ledger, tape: Tape, move: QueueMove) -> None:
    """Draft, unchanged, the runs that make the rolls whose owners have moved."""
    while ledger.at[move.lane] <= move.first:
        taping.seek(kinds, ledger, tape, tape.mark[CURSOR] + 1)
    while ledger.at[move.lane] > move.first:
        taping.seek(kinds, ledger, tape, tape.mark[CURSOR] - 1)
    end = tape.mark[CURSOR]
    position = widened(ledger.at[move.lane])
    tape.mark[FIRST], tape.mark[DRAFTED] = end, 0
    while position < move.last:
        kind, cuts = tape.run[end, KIND], tape.run[end, CUTS]
        taping.emit(tape, kind, cuts)
        for entry in range(kinds.padded.shape[1]):
            position += cuts * kinds.padded[kind, entry, 1] if kinds.padded[kind, entry, 0] == move.lane else 0
        end += 1
    tape.mark[END] = end


@inline
def _judge(work: Workspace, aim: Aim, setup: float, completion: float, allowance: float) -> tuple[bool, float, float]:
    """Whether the draft is worse by no more than `allowance`; and the plan's setup and completion with it."""
    kinds, tape = work.kinds, work.tape
    first = tape.mark[FIRST]
    end = tape.mark[END]
    excess = 0
    allowance += weighed(aim, setup, completion)
    for index in range(first, end):
        excess += tape.run[index, taping.EXCESS]
    allowance += aim.excess * excess
    setup += taping.draft_setup(kinds, tape) - taping.window_setup(kinds, tape)
    completion = completion - taping.window_completion(tape)
    shift = tape.mark[taping.SHIFT]
    if shift >= 0 and weighed(aim, setup, completion) > allowance:  # even if no order of the window were late
        return False, setup, completion
    taping.seek(kinds, work.ledger, tape, first)
    completion += taping.draft_completion(kinds, work.ledger, tape)
    if shift < 0 or (shift > 0 and weighed(aim, setup, completion) <= allowance):
        completion += taping.shifted_completion(tape, work.lanes.later[0])
    most = (allowance - weighed(aim, setup, completion)) / aim.excess
    accepted = most >= 0 and taping.draft_excess(kinds, work.ledger, tape, aim.cap, most) <= most
    return accepted, setup, completion


@inline
def _load_draft(work: Workspace, queue: SmallInts, cap: int) -> None:
    """Put a whole plan on the tape, from a draft of it and its queue."""
    kinds, tape = work.kinds, work.tape
    read_queue(work.lanes, work.ledger, queue)
    rewind(work.lanes, work.ledger)
    work.totals[SETUP] = taping.draft_setup(kinds, tape)
    work.totals[COMPLETION] = taping.draft_completion(kinds, work.ledger, tape)
    work.totals[COMPLETION] += held_up(work.lanes.later[0], float(tape.mark[taping.SHIFT]))
    tape.run[0, taping.OPEN] = open_stacks(work.ledger)
    taping.draft_excess(kinds, work.ledger, tape, cap, math.inf)
    taping.commit(kinds, work.ledger, tape)
    for turn in range(len(queue)):
        tape.mark[TURNS] += queue[turn, 1] > 0
    work.totals[STACKS] = _peak(tape)


@inline
def _peak(tape: Tape) -> float:
    peak = 0
    for index in range(tape.mark[RUNS]):
        peak = max(peak, tape.run[index, taping.PEAK])
    return float(peak)


@helper
def _store(work: Workspace, population: Population, row: int, makers: int) -> None:
    population.makers[row] = makers
    taping.write_genes(work.kinds, work.tape, population.genes[row])
    write_queue(work.lanes, work.ledger, population.queues[row])


@inline
def try_draft(work: Workspace, aim: Aim, allowance: float) -> bool:
    """Put the draft in, if it is worse by no more than `allowance`."""
    totals = work.totals
    work.elites.tally[EVALUATIONS] += 1
    accepted, setup, completion = _judge(work, aim, totals[SETUP], totals[COMPLETION], allowance)
    if accepted:
        taping.commit(work.kinds, work.ledger, work.tape)
        totals[SETUP], totals[COMPLETION], totals[STACKS] = setup, completion, _peak(work.tape)
    return accepted


@inline
def thermal_allowance(aim: Aim, rng: Rng) -> float:
    """How much worse the next move may be."""
    return -aim.temperature * math.log(1.0 - uniform(rng))


@helper
def reorder(work: Workspace, aim: Aim, moves: int, makers: int) -> None:
    """Moves of the runs and of the queue, on the plan that is on the tape. Without `makers`, no elites are kept."""
    kinds, lanes, ledger, tape, saved, elites, rng, totals = work
    anchor = 0.0
    move = QueueMove(moves, moves, moves, moves)  # only its type matters
    for number in range(moves):
        anchor = uniform(rng) if number % ANNEAL.burst == 0 else anchor
        queued = (
            len(lanes.shared) > 0 and number % ANNEAL.burst == ANNEAL.burst - 1 and uniform(rng) < ANNEAL.queue_chance
        )
        if queued:
            move = move_queue(lanes, ledger, saved, rng)
            if move.first == move.last:
                continue
            _draft_lane(kinds, ledger, tape, move)
        else:
            near = min(max(int(anchor * tape.mark[RUNS]) + below(rng, 3) - 1, 0), tape.mark[RUNS] - 1)
            if not draft_run_move(kinds, tape, near, rng) or (
                kinds.has_run_rules and not stretches_allowed(kinds, tape)
            ):
                continue
        more_turns = move.turns if queued else 0
        allowance = thermal_allowance(aim, rng) - aim.temperature * ANNEAL.turn_cost * more_turns
        if tape.mark[TURNS] + more_turns <= elites.store.queues.shape[1] and try_draft(work, aim, allowance):
            tape.mark[TURNS] += more_turns
            setup, completion, stacks = totals[SETUP], totals[COMPLETION], totals[STACKS]
            if makers and not beaten(elites.store.scores, elites.tally, setup, completion, stacks):
                _store(work, elites.store, make_room(elites, setup, completion, stacks), makers)
        elif queued:
            undo(lanes, ledger, saved, move)


@kernel
def search(work: Workspace, population: Population, row: int, aim: Aim, moves: int) -> None:
    """Put an individual on the tape, make so many moves at one temperature, and store it again."""
    taping.draft_genes(work.kinds, work.tape, population.genes[row])
    _load_draft(work, population.queues[row], aim.cap)
    reorder(work, aim, moves, population.makers[row])
    _store(work, population, row, population.makers[row])
    for objective in range(SCORES):
        population.scores[row, objective] = work.totals[objective]
