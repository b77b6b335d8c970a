"""Delivering what was ordered: rolls change hands toward it wherever that makes no objective worse."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.jit import helper, kernel, widened
from slitfront.engine.model.changeovers import at_first, changeover, duration
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.sequencing.layout import Kinds, Lanes, Layout
from slitfront.engine.sequencing.ledger import Ledger, finishing_cost, new_ledger, read_queue, tabulate, write_queue
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.scoring import score
from slitfront.engine.sequencing.slitters.parts import PartsInTurn

WORK = 3_000_000  # tries, times the cuts and rolls that each looks at: a few milliseconds for a plan
LEAST_TRIES = 32
# The ways to hand over: the giver's last rolls or its first; which stay where they are, or join the taker's.
WAYS, FIRST_ROLLS, JOINING = 4, 1, 2


class _Handover(NamedTuple):
    lanes: Lanes
    ledger: Ledger
    ordered: Ints  # by owner
    cut: Ints  # by position: the one that makes its roll
    time: Floats  # by cut: when it ends
    stacks: Ints  # by cut: those that it opens, less those that it closes
    saved: SmallInts


def as_ordered(layout: Layout, individual: Population) -> Population:
    """One individual, with the same cuts."""
    if not len(layout.lanes.shared) or not layout.problem.has_tolerances:
        return individual
    if layout.problem.slitters == 1:
        return _on_one_slitter(layout, individual)
    parts = PartsInTurn(layout, individual)
    for part in parts:
        parts.change_queue(_on_one_slitter(*part).queues[0])
    return parts.joined()


def _on_one_slitter(layout: Layout, individual: Population) -> Population:
    lanes, kinds, ordered = layout.lanes, layout.kinds, layout.ordered
    ledger = new_ledger(lanes)
    tries = max(WORK // (layout.plan.cuts + int(np.diff(lanes.start).max())), LEAST_TRIES)
    kind = kinds.of_gene[individual.genes[0]].repeat(kinds.lot[kinds.of_gene[individual.genes[0]]])  # by cut
    made = kinds.padded[kind]
    time = np.zeros(len(kind) + 1)
    _time_cuts(kinds, kind, time)
    lane, copies = made.reshape(-1, 2).T
    cut = np.zeros(len(ledger.owner), np.int64)
    cuts = np.arange(1, len(made) + 1).repeat(made.shape[1])[np.argsort(lane, kind="stable")]
    cut[np.setdiff1d(np.arange(len(cut)), lanes.start, True)] = cuts.repeat(copies[np.argsort(lane, kind="stable")])

    queues = np.pad(individual.queues, ((0, 0), (0, min(tries, len(cut))), (0, 0)))  # each try may split a turn
    work = _Handover(lanes, ledger, ordered, cut, time, np.zeros(len(made) + 1, np.int64), np.empty_like(ledger.owner))
    _settle(work, queues[0], tries)
    settled = Population.of(individual.genes, list(queues))
    score(kinds, lanes, ledger, settled)
    return settled


@kernel
def _time_cuts(kinds: Kinds, kind: Ints, time: Floats) -> None:
    for cut in range(len(kind)):
        _, pause = changeover(kinds.changeovers, kind[cut - 1] if cut else at_first(kinds.changeovers), kind[cut])
        time[cut + 1] = time[cut] + pause + duration(kinds.changeovers, kind[cut])


@helper
def _book(work: _Handover, lane: int, sign: int) -> float:
    """Add a lane's stacks to the plan's, or take them out. Returns its completion."""
    ledger, completion = work.ledger, 0.0
    for position in range(work.lanes.start[lane] + 1, work.lanes.start[lane + 1]):
        work.stacks[work.cut[position]] += sign * (ledger.open[position] - ledger.open[position - 1])
        if ledger.finish[position - 1] == position:
            completion += finishing_cost(ledger, position, work.time[work.cut[position]])
    return completion


@helper
def _peak(stacks: Ints) -> int:
    peak = now = 0
    for change in stacks:
        now += change
        peak = max(peak, now)
    return peak


@helper
def _owed(work: _Handover, giver: int, taker: int) -> int:
    """How many rolls may go from one owner to another, and bring each order among them nearer to what it ordered."""
    delivered, ordered = work.ledger.delivered, work.ordered
    spare = delivered[giver] - max(ordered[giver], work.lanes.least[giver])
    wanted = (work.lanes.most[taker] if ordered[taker] == STOCK else ordered[taker]) - delivered[taker]
    return int(min(spare, wanted)) if giver != taker else 0


@helper
def _hand_over(work: _Handover, lane: int, giver: int, taker: int, rolls: int, way: int) -> None:
    owners = work.ledger.owner
    into = work.lanes.start[lane] + 1
    end = work.lanes.start[lane + 1]
    kept = 0 if way & FIRST_ROLLS else work.ledger.delivered[giver] - rolls
    joining = rolls if way & JOINING else 0
    for position in range(into, end):
        owner = work.saved[position]
        while joining and owner == taker:
            owners[into], into, joining = taker, into + 1, joining - 1
        kept -= owner == giver
        given = owner == giver and -rolls <= kept < 0
        if not (given and way & JOINING):
            owners[into], into = taker if given else owner, into + 1
    for position in range(into, end):
        owners[position] = taker


@helper
def _try(work: _Handover, lane: int, giver: int, taker: int, rolls: int, way: int) -> None:
    """Hand over some rolls, and take them back if that costs anything."""
    first = work.lanes.start[lane]
    end = work.lanes.start[lane + 1]
    peak = _peak(work.stacks)
    for position in range(first, end):
        work.saved[position] = work.ledger.owner[position]
    completion = _book(work, lane, widened(-1))
    _hand_over(work, lane, giver, taker, rolls, way)
    tabulate(work.lanes, work.ledger, lane)
    if _book(work, lane, widened(1)) > completion or _peak(work.stacks) > peak:
        _book(work, lane, widened(-1))
        for position in range(first, end):
            work.ledger.owner[position] = work.saved[position]
        tabulate(work.lanes, work.ledger, lane)
        _book(work, lane, widened(1))


@kernel
def _settle(work: _Handover, queue: SmallInts, tries: int) -> None:
    lanes = work.lanes
    read_queue(lanes, work.ledger, queue)
    for lane in range(len(lanes.start) - 1):
        _book(work, lane, widened(1))
    for lane in lanes.shared:
        for giver in range(lanes.first_owner[lane], lanes.first_owner[lane + 1]):
            for taker in range(lanes.first_owner[lane], lanes.first_owner[lane + 1] if tries > 0 else 0):
                rolls = _owed(work, giver, taker)
                while rolls > 0 and tries > 0:
                    owed = _owed(work, giver, taker)
                    for way in range(WAYS):
                        if _owed(work, giver, taker) == owed:
                            _try(work, lane, giver, taker, rolls, way)
                    tries -= WAYS
                    left = _owed(work, giver, taker)
                    rolls = left if left < owed else rolls - 1
    write_queue(lanes, work.ledger, queue)
