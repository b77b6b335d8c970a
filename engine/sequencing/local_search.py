"""Local search: annealing toward one aim. Every plan that it passes through is offered to the elites."""

import math
from typing import NamedTuple

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import SmallInts, helper, inline, kernel, widened
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.aims import Aim
from slitfront.engine.sequencing.elites import EVALUATIONS, Elites, beaten, make_room
from slitfront.engine.sequencing.layout import Kinds, Lanes
from slitfront.engine.sequencing.ledger import Ledger, read_queue, rewind, write_queue
from slitfront.engine.sequencing.population import COMPLETION, SETUP, STACKS, Population
from slitfront.engine.sequencing.queue_moves import QueueMove, move_queue, undo
from slitfront.engine.sequencing.run_moves import draft_run_move, stretches_allowed
from slitfront.engine.sequencing.scoring import change_cost
from slitfront.engine.sequencing.tape import (
    CURSOR,
    CUTS,
    DRAFTED,
    END,
    EXCESS,
    FIRST,
    KIND,
    PEAK,
    RUNS,
    START,
    TURNS,
    Tape,
    commit,
    draft_completion,
    draft_excess,
    draft_genes,
    emit,
    seek,
    setup_across,
    write_genes,
)

LEVELS = 12  # of temperature, at least: each is a call from Python, and a chance to adjust the weight of stacks
CUTS_PER_LEVEL = 30_000_000  # moves × cuts, at most, so that a long plan still looks at the clock often
COOLING = 0.02  # the last temperature, as a share of the first: cold enough to end in a local optimum
# What a level above the cap, or within it, does to the weight of open stacks. They balance where two levels
# in three are within the cap.
TIGHTER, LOOSER = 1.35, 0.86
OVER_LIMIT = 5.0  # how much more a unit above a limit weighs: a slope, since a wall would trap the search
BURST = 8  # moves about one place, since moving the cursor costs as much as scoring
QUEUE_CHANCE = 0.8  # that a burst ends in a move of the queue; those are slower, as they tabulate a whole lane
TURN_COST = 2  # in temperatures: stray turns would otherwise pile up in a queue wherever they do no harm


class Workspace(NamedTuple):
    """Everything that a search of one layout works on."""

    kinds: Kinds
    lanes: Lanes
    ledger: Ledger
    tape: Tape
    saved: SmallInts
    elites: Elites
    rng: Rng


def anneal(work: Workspace, population: Population, row: int, aim: Aim, moves: int, deadline: Deadline) -> None:
    """Improve one individual in place. While it stays above the cap, open stacks weigh more and more."""
    cuts = int(work.kinds.lot[work.kinds.of_gene].sum())
    levels = max(LEVELS, moves * cuts // CUTS_PER_LEVEL)
    for _ in range(levels):
        if deadline.passed:
            return
        _search(work, population, row, aim, moves // levels)
        pressure = TIGHTER if population.scores[row, STACKS] > aim.cap else LOOSER
        aim = aim._replace(
            temperature=aim.temperature * COOLING ** (1 / levels),
            excess=aim.excess * pressure ** (LEVELS / levels),
        )


@inline
def _cost(aim: Aim, setup: float, completion: float) -> float:
    setup += OVER_LIMIT * max(setup - aim.max_setup, 0.0)
    completion += OVER_LIMIT * max(completion - aim.max_completion, 0.0)
    return aim.setup * setup + aim.completion * completion


@helper
def _draft_lane(kinds: Kinds, ledger: Ledger, tape: Tape, move: QueueMove) -> None:
    """Draft, unchanged, the runs that make the rolls whose owners have moved."""
    while ledger.at[move.lane] <= move.first:
        seek(kinds, ledger, tape, tape.mark[CURSOR] + 1)
    while ledger.at[move.lane] > move.first:
        seek(kinds, ledger, tape, tape.mark[CURSOR] - 1)
    end, position = tape.mark[CURSOR], widened(ledger.at[move.lane])
    tape.mark[FIRST], tape.mark[DRAFTED] = end, 0
    while position < move.last:
        kind, cuts = tape.run[end, KIND], tape.run[end, CUTS]
        emit(tape, kind, cuts)
        for entry in range(kinds.start[kind], kinds.start[kind + 1]):
            position += cuts * kinds.copies[entry] if kinds.lane[entry] == move.lane else 0
        end += 1
    tape.mark[END] = end


@inline
def _judge(work: Workspace, aim: Aim, setup: float, completion: float, allowance: float) -> tuple[bool, float, float]:
    """Whether the draft is worse by no more than `allowance`; and the plan's setup and completion with it."""
    kinds, tape = work.kinds, work.tape
    first, end, excess = tape.mark[FIRST], tape.mark[END], 0
    allowance += _cost(aim, setup, completion)
    for index in range(first, end):
        completion, excess = completion - tape.completion[index], excess + tape.run[index, EXCESS]
    setup += setup_across(kinds, tape, tape.draft, 0, tape.mark[DRAFTED])
    setup -= setup_across(kinds, tape, tape.run, first, end)
    seek(kinds, work.ledger, tape, first)
    completion += draft_completion(kinds, work.ledger, tape)
    allowance += aim.excess * excess - _cost(aim, setup, completion)
    most = allowance / aim.excess
    accepted = most >= 0 and draft_excess(kinds, work.ledger, tape, aim.cap, most) <= most
    return accepted, setup, completion


@helper
def _load(work: Workspace, genes: SmallInts, queue: SmallInts, cap: int) -> tuple[float, float]:
    """Put an individual on the tape. Returns its setup and completion."""
    kinds, tape = work.kinds, work.tape
    read_queue(work.lanes, work.ledger, queue)
    rewind(work.lanes, work.ledger)
    draft_genes(kinds, tape, genes)
    completion, setup, before = draft_completion(kinds, work.ledger, tape), 0.0, len(kinds.lot)
    draft_excess(kinds, work.ledger, tape, cap, math.inf)
    for index in range(tape.mark[DRAFTED]):
        setup, before = setup + change_cost(kinds, before, tape.draft[index, KIND]), tape.draft[index, KIND]
        tape.run[0, START] += tape.draft[index, CUTS]
    commit(kinds, work.ledger, tape)
    for turn in range(len(queue)):
        tape.mark[TURNS] += queue[turn, 1] > 0
    return setup, completion


@inline
def _peak(tape: Tape) -> float:
    peak = 0
    for index in range(tape.mark[RUNS]):
        peak = max(peak, tape.run[index, PEAK])
    return float(peak)


@helper
def _store(work: Workspace, population: Population, row: int) -> None:
    write_genes(work.kinds, work.tape, population.genes[row])
    write_queue(work.lanes, work.ledger, population.queues[row])


@kernel
def _search(work: Workspace, population: Population, row: int, aim: Aim, moves: int) -> None:
    kinds, lanes, ledger, tape, saved, elites, rng = work
    setup, completion = _load(work, population.genes[row], population.queues[row], aim.cap)
    ruled = kinds.min_run > 1 or kinds.run_multiple > 1
    anchor = 0.0
    move = QueueMove(row, row, row, row)  # only its type matters
    for number in range(moves):
        anchor = uniform(rng) if number % BURST == 0 else anchor
        queued = len(lanes.shared) > 0 and number % BURST == BURST - 1 and uniform(rng) < QUEUE_CHANCE
        if queued:
            move = move_queue(lanes, ledger, saved, rng)
            if move.first == move.last:
                continue
            _draft_lane(kinds, ledger, tape, move)
        else:
            near = min(max(int(anchor * tape.mark[RUNS]) + below(rng, 3) - 1, 0), tape.mark[RUNS] - 1)
            if not draft_run_move(kinds, tape, near, rng) or (ruled and not stretches_allowed(kinds, tape)):
                continue
        elites.tally[EVALUATIONS] += 1
        turns = tape.mark[TURNS] + (move.turns if queued else 0)
        allowance = -aim.temperature * (math.log(1.0 - uniform(rng)) + TURN_COST * (turns - tape.mark[TURNS]))
        accepted, new_setup, new_completion = _judge(work, aim, setup, completion, allowance)
        if accepted and turns <= population.queues.shape[1]:
            commit(kinds, ledger, tape)
            tape.mark[TURNS] = turns
            setup, completion, stacks = new_setup, new_completion, _peak(tape)
            if not beaten(elites.store.scores, elites.tally, setup, completion, stacks):
                _store(work, elites.store, make_room(elites, setup, completion, stacks))
        elif queued:
            undo(lanes, ledger, saved, move)
    _store(work, population, row)
    scores = population.scores[row]
    scores[SETUP], scores[COMPLETION], scores[STACKS] = setup, completion, _peak(tape)
