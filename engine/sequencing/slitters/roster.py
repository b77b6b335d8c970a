"""The roster: a plan on several slitters, with a tape of runs for each.

Slitters share nothing but their orders, and an order is finished when the last of them has made its rolls. So the
roster keeps each slitter's finishes apart, and a change is scored on the slitters that it touches.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.jit import helper, inline, kernel, widened
from slitfront.engine.model.changeovers import duration
from slitfront.engine.model.finishing import finishing_time, held_up, lateness
from slitfront.engine.model.problem import GOES_ON, HELD
from slitfront.engine.sequencing.annealing import tape as taping
from slitfront.engine.sequencing.annealing.tape import CUTS, DRAFTED, END, FIRST, KIND, RUNS, SHIFT, START, TURNS, Tape
from slitfront.engine.sequencing.layout import Kinds, Lanes, Layout, slitter_of
from slitfront.engine.sequencing.ledger import Ledger, new_ledger, read_queue
from slitfront.engine.sequencing.population import COMPLETION, SCORES, SETUP, STACKS, Population

NEVER = -np.inf  # the finish of an order that a slitter makes nothing for
SETUP_COST, EXCESS, PEAK = range(3)  # the columns of `Roster.totals`


class Roster(NamedTuple):
    run: Ints  # by slitter: as a tape has them, with their times from when it is free
    mark: Ints  # likewise
    draft: Ints  # two, for the sides of a trade
    free_at: Floats  # by slitter
    first: Ints  # [slitter, lane]: the position before its first roll; in a last row, the lane's last
    ledger: Ledger  # of which only the owners are kept up
    finish: Floats  # [slitter, owner]
    totals: Floats  # by slitter
    scores: Floats
    latest: Floats  # by owner; scratch space


def new_roster(layout: Layout, runs: int) -> Roster:
    """For the layout's rolls, in up to so many runs."""
    slitters = layout.problem.slitters
    owners = len(layout.lanes.priority)
    return Roster(
        run=np.zeros((slitters, runs + 4, taping.PEAK + 1), np.int64),
        mark=np.zeros((slitters, TURNS + 1), np.int64),
        draft=np.zeros((2, runs + 4, taping.PEAK + 1), np.int64),
        free_at=layout.problem.free_at,
        first=np.vstack([layout.lanes.start[:-1], layout.made]).cumsum(axis=0),
        ledger=new_ledger(layout.lanes),
        finish=np.zeros((slitters, owners)),
        totals=np.zeros((slitters, PEAK + 1)),
        scores=np.zeros(SCORES),
        latest=np.zeros(owners),
    )


@inline
def tape_of(roster: Roster, slitter: int, side: int) -> Tape:
    """It keeps no finishes."""
    nothing = roster.finish[:0]
    return Tape(roster.run[slitter], nothing, roster.draft[side], nothing, roster.mark[slitter], roster.first[0, :0])


@inline
def _drafted_runs(tape: Tape) -> int:
    return int(tape.mark[RUNS] + tape.mark[DRAFTED] - tape.mark[END] + tape.mark[FIRST])


@inline
def _drafted_run(tape: Tape, index: int) -> tuple[int, int, int]:
    """The kind, the cuts and the start of a run, as the tape would be with its draft."""
    beyond = index - tape.mark[FIRST] - tape.mark[DRAFTED]
    if beyond >= 0:
        row = tape.run[tape.mark[END] + beyond]
        return row[KIND], row[CUTS], row[START] + tape.mark[SHIFT]
    row = tape.run[index] if index < tape.mark[FIRST] else tape.draft[index - tape.mark[FIRST]]
    return row[KIND], row[CUTS], row[START]


@inline
def _rewind(roster: Roster, slitter: int) -> None:
    at = roster.ledger.at
    first = roster.first[slitter]
    for lane in range(len(at)):
        at[lane] = first[lane]


@helper
def follow(kinds: Kinds, lanes: Lanes, roster: Roster, slitter: int, side: int) -> None:
    """Work out a slitter's finishes, with its draft."""
    tape = tape_of(roster, slitter, side)
    finish = roster.finish[slitter]
    at = roster.ledger.at
    owner = roster.ledger.owner
    finish[:] = NEVER
    _rewind(roster, slitter)
    for index in range(_drafted_runs(tape)):
        kind, cuts, start = _drafted_run(tape, index)
        entries = kinds.padded[kind]
        each = duration(kinds.changeovers, kind)
        begins = roster.free_at[slitter] + start
        for entry in range(len(entries)):
            lane = entries[entry, 0]
            copies = widened(entries[entry, 1])
            if not copies:
                break
            old = widened(at[lane])
            new = at[lane] = old + cuts * copies
            is_shared = lanes.first_owner[lane + 1] - lanes.first_owner[lane] > 1
            for position in range(old + 1, new if is_shared else 0):
                if owner[position] != owner[position + 1]:
                    finish[owner[position]] = finishing_time(begins, each, position - old, copies)
            finish[owner[new]] = begins + cuts * each


@helper
def completion(lanes: Lanes, roster: Roster) -> float:
    latest, total = roster.latest, 0.0
    latest[:] = NEVER
    for slitter in range(len(roster.finish)):
        finish, mark = roster.finish[slitter], roster.mark[slitter]
        end = roster.free_at[slitter] + roster.run[slitter, mark[RUNS], START] + mark[SHIFT]
        total += held_up(lanes.later[slitter], end)
        for owner in range(len(latest)):
            latest[owner] = max(latest[owner], finish[owner])
    for owner in range(len(latest)):
        total += lateness(lanes.priority[owner], lanes.due[owner], latest[owner])
    return total


@helper
def count_stacks(kinds: Kinds, lanes: Lanes, roster: Roster, slitter: int, side: int, cap: int) -> tuple[int, int]:
    """Of a slitter that has been followed: the open stacks above the cap, summed over its cuts; and their peak."""
    tape = tape_of(roster, slitter, side)
    ledger = roster.ledger
    finish = roster.finish[slitter]
    _rewind(roster, slitter)
    stacks = excess = peak = 0
    seams = lanes.seams[slitter]
    for each in range(len(seams)):
        ledger.made[each] = seams[each, HELD]
        stacks += seams[each, HELD] > 0
    for index in range(_drafted_runs(tape)):
        kind, cuts, start = _drafted_run(tape, index)
        entries = kinds.padded[kind]
        time = roster.free_at[slitter] + start
        for _ in range(cuts):
            time += duration(kinds.changeovers, kind)
            for entry in range(len(entries)):
                for _ in range(entries[entry, 1]):
                    ledger.at[entries[entry, 0]] += 1
                    owner = np.uint32(ledger.owner[ledger.at[entries[entry, 0]]])
                    held = ledger.made[owner] + 1
                    is_done = finish[owner] == time and not seams[owner, GOES_ON]
                    held = 0 if held == lanes.stack[owner] or is_done else held
                    stacks += (held > 0) - (ledger.made[owner] > 0)
                    ledger.made[owner] = held
            excess = excess + max(stacks - cap, 0)
            peak = max(peak, stacks)
    return excess, peak


@helper
def _score_slitter(kinds: Kinds, lanes: Lanes, roster: Roster, slitter: int, cap: int) -> None:
    """From the kinds and the cuts of its runs."""
    side = widened(0)
    totals = roster.totals[slitter]
    tape = tape_of(roster, slitter, side)
    taping.draft_as_it_is(tape)
    totals[SETUP_COST] = taping.draft_setup(kinds, tape)
    taping.splice(tape)
    follow(kinds, lanes, roster, slitter, side)
    totals[EXCESS], totals[PEAK] = count_stacks(kinds, lanes, roster, slitter, side, cap)


@helper
def _add_up(lanes: Lanes, roster: Roster) -> None:
    scores = roster.scores
    scores[SETUP], scores[COMPLETION], scores[STACKS] = 0.0, completion(lanes, roster), 0.0
    for slitter in range(len(roster.totals)):
        scores[SETUP] += roster.totals[slitter, SETUP_COST]
        scores[STACKS] = max(scores[STACKS], roster.totals[slitter, PEAK])


@kernel
def rescore(kinds: Kinds, lanes: Lanes, roster: Roster, first: int, end: int, cap: int) -> None:
    """After the runs or the owners of these slitters have changed."""
    for slitter in range(first, end):
        _score_slitter(kinds, lanes, roster, slitter, cap)
    _add_up(lanes, roster)


@helper
def _enter_genes(kinds: Kinds, roster: Roster, genes: SmallInts) -> None:
    for slitter in range(len(roster.mark)):
        roster.mark[slitter, RUNS] = 0
    for gene in genes:
        kind = kinds.of_gene[gene]
        run = roster.run[slitter_of(kinds, kind)]
        mark = roster.mark[slitter_of(kinds, kind)]
        if not mark[RUNS] or run[mark[RUNS] - 1, KIND] != kind:
            run[mark[RUNS], KIND], run[mark[RUNS], CUTS] = kind, 0
            mark[RUNS] += 1
        run[mark[RUNS] - 1, CUTS] += kinds.lot[kind]


@kernel
def score_rosters(kinds: Kinds, lanes: Lanes, roster: Roster, population: Population) -> None:
    """Fill in the population's scores. Its last individual stays on the roster."""
    for row in range(len(population.genes)):
        read_queue(lanes, roster.ledger, population.queues[row])
        _enter_genes(kinds, roster, population.genes[row])
        for slitter in range(len(roster.mark)):
            _score_slitter(kinds, lanes, roster, slitter, len(lanes.stack))
        _add_up(lanes, roster)
        for objective in range(SCORES):
            population.scores[row, objective] = roster.scores[objective]
