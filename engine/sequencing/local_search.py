"""Local search: annealing toward one aim. Every plan that it passes through is offered to the elites."""

import math
from typing import NamedTuple

from slitfront.engine.chance import Dice, below, uniform
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import SmallInts, helper, inline, kernel, widened
from slitfront.engine.sequencing.aims import Aim
from slitfront.engine.sequencing.elites import EVALUATIONS, Elites, beaten, make_room
from slitfront.engine.sequencing.layout import Kinds, Lanes
from slitfront.engine.sequencing.ledger import Ledger, read_queue, rewind, write_queue
from slitfront.engine.sequencing.population import Population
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

STAGES = 12
CUTS_PER_STAGE = 30_000_000  # moves × cuts between two looks at the clock
QUEUE_SHARE = 0.1
OVER_LIMIT = 5.0  # how much more a unit above a limit weighs
COOLING = 0.02  # the last temperature, as a share of the first
TIGHTER, LOOSER = 1.35, 0.86  # what a stage above the cap, or within it, does to the weight of open stacks


class Workshop(NamedTuple):
    """Everything that a search of one layout works on."""

    kinds: Kinds
    lanes: Lanes
    ledger: Ledger
    tape: Tape
    saved: SmallInts
    elites: Elites
    dice: Dice


def anneal(shop: Workshop, population: Population, row: int, aim: Aim, moves: int, deadline: Deadline) -> None:
    """Improve one individual in place. While it stays above the cap, open stacks weigh more and more."""
    stages = max(STAGES, moves * int(shop.kinds.lot[shop.kinds.of_gene].sum()) // CUTS_PER_STAGE)
    for _ in range(stages):
        if deadline.passed:
            return
        _search(shop, population, row, aim, moves // stages)
        pressure = TIGHTER if population.scores[row, 2] > aim.cap else LOOSER
        aim = aim._replace(heat=aim.heat * COOLING ** (1 / stages), excess=aim.excess * pressure ** (STAGES / stages))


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
def _judge(shop: Workshop, aim: Aim, setup: float, completion: float, allowance: float) -> tuple[bool, float, float]:
    """Whether the draft is worse by no more than `allowance`; and the plan's setup and completion with it."""
    kinds, tape = shop.kinds, shop.tape
    first, end, excess = tape.mark[FIRST], tape.mark[END], 0
    allowance += _cost(aim, setup, completion)
    for index in range(first, end):
        completion, excess = completion - tape.completion[index], excess + tape.run[index, EXCESS]
    setup += setup_across(kinds, tape, tape.draft, 0, tape.mark[DRAFTED])
    setup -= setup_across(kinds, tape, tape.run, first, end)
    seek(kinds, shop.ledger, tape, first)
    completion += draft_completion(kinds, shop.ledger, tape)
    allowance += aim.excess * excess - _cost(aim, setup, completion)
    most = allowance / aim.excess
    accepted = most >= 0 and draft_excess(kinds, shop.ledger, tape, aim.cap, most) <= most
    return accepted, setup, completion


@helper
def _load(shop: Workshop, genes: SmallInts, queue: SmallInts, cap: int) -> tuple[float, float]:
    """Put an individual on the tape. Returns its setup and completion."""
    kinds, tape = shop.kinds, shop.tape
    read_queue(shop.lanes, shop.ledger, queue)
    rewind(shop.lanes, shop.ledger)
    draft_genes(kinds, tape, genes)
    completion, setup, before = draft_completion(kinds, shop.ledger, tape), 0.0, len(kinds.lot)
    draft_excess(kinds, shop.ledger, tape, cap, math.inf)
    for index in range(tape.mark[DRAFTED]):
        setup, before = setup + change_cost(kinds, before, tape.draft[index, KIND]), tape.draft[index, KIND]
        tape.run[0, START] += tape.draft[index, CUTS]
    commit(kinds, shop.ledger, tape)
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
def _store(shop: Workshop, population: Population, row: int) -> None:
    write_genes(shop.kinds, shop.tape, population.genes[row])
    write_queue(shop.lanes, shop.ledger, population.queues[row])


@kernel
def _search(shop: Workshop, population: Population, row: int, aim: Aim, moves: int) -> None:
    kinds, lanes, ledger, tape, saved, elites, dice = shop
    setup, completion = _load(shop, population.genes[row], population.queues[row], aim.cap)
    ruled, anchor, move = kinds.min_run > 1 or kinds.run_multiple > 1, 0.0, QueueMove(row, row, row, row)
    for number in range(moves):
        anchor = uniform(dice) if number % 8 == 0 else anchor  # staying near the cursor saves moving it
        queued = len(lanes.shared) > 0 and number % 8 == 7 and uniform(dice) < 8 * QUEUE_SHARE
        if queued:
            move = move_queue(lanes, ledger, saved, dice)
            if move.first == move.last:
                continue
            _draft_lane(kinds, ledger, tape, move)
        else:
            near = min(max(int(anchor * tape.mark[RUNS]) + below(dice, 3) - 1, 0), tape.mark[RUNS] - 1)
            if not draft_run_move(kinds, tape, near, dice) or (ruled and not stretches_allowed(kinds, tape)):
                continue
        elites.tally[EVALUATIONS] += 1
        turns = tape.mark[TURNS] + (move.turns if queued else 0)
        # A longer queue must earn its place: stray turns would otherwise pile up wherever they do no harm.
        allowance = -aim.heat * (math.log(1.0 - uniform(dice)) + 2 * (turns - tape.mark[TURNS]))
        accepted, new_setup, new_completion = _judge(shop, aim, setup, completion, allowance)
        if accepted and turns <= population.queues.shape[1]:
            commit(kinds, ledger, tape)
            setup, completion, stacks, tape.mark[TURNS] = new_setup, new_completion, _peak(tape), turns
            if not beaten(elites.store.scores, elites.tally, setup, completion, stacks):
                _store(shop, elites.store, make_room(elites, setup, completion, stacks))
        elif queued:
            undo(lanes, ledger, saved, move)
    _store(shop, population, row)
    population.scores[row, 0], population.scores[row, 1], population.scores[row, 2] = setup, completion, _peak(tape)
