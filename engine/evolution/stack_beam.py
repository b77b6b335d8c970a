"""Building a plan cut by cut under a cap on open stacks, by beam search.

An anneal changes a plan where it stands, and cannot find one in which only a few orders are ever open and yet every
cut is full. The beam fills each cut from the orders that are open, and opens another only when there is room for it.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints, SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import helper, inline, kernel, widened
from slitfront.engine.model import rules as ruling
from slitfront.engine.model.flat_plan import starts
from slitfront.engine.model.rules import EMPTY, Rules
from slitfront.engine.model.width_plan import Pattern, Runs
from slitfront.engine.rng import Rng, below, kernel_rng, uniform
from slitfront.engine.sequencing.parts import Part
from slitfront.engine.sequencing.schedule import Schedule
from slitfront.engine.tuning import tuning


@tuning
class STACKING:
    draws = 48  # cuts that are drawn for each state: about as many as there are ways to fill up from the open orders
    widest = 200  # states of the beam, at most; another beam is a better bet than a wider one
    change = (-3.5, -2.0)  # the weight of a changeover, in cuts, as powers of ten: it saves small orders for last
    fresh_start = 0.05  # the chance that a cut is of any web, and not that of an open order
    fits = 2  # queues that fill a cut up; the second can mostly be only an order that is finished at once


# The columns of a drawn cut. It begins with its load, and from ROLLS on come its rolls' queues, filled up with -1.
USED, COUNT = map(EMPTY._fields.index, ("size", "rolls"))
SOURCE, STACKS, ROLLS = range(len(EMPTY), len(EMPTY) + 3)


class _Stacker(NamedTuple):
    """The turns stay as they are. A queue has a *position* for each number of rolls that it may have made."""

    rules: Ints  # by source
    size: Ints  # by queue, on its slitter, which can make all that have rolls
    open: SmallInts  # by position: part-filled stacks
    last: Ints  # by queue: its last position
    web: Ints  # by queue
    sources: Ints  # that the cuts may have, web by web
    first_source: Ints  # by web: where its sources begin there
    queues: Ints  # scratch space: the queues that have rolls left, the open ones first
    cap: int
    lot: int  # cuts to a step, as the run rules ask
    rng: Rng


def stacked(part: Part, cap: int, effort: int, generator: np.random.Generator, deadline: Deadline) -> Runs:
    """Runs that make the rolls of a part on one slitter, as far as they can. `effort` counts looks at a queue."""
    schedule, runs = part.schedule, part.whole.runs[part.inside]
    width = min(effort // (STACKING.draws * len(schedule.cuts.queues) * runs["cuts"].sum()), STACKING.widest)
    if not width:
        return []
    work, first = _new_work(schedule, np.unique(runs["source"]), cap, generator)
    change = 10 ** generator.uniform(*STACKING.change)
    rules = Rules(*work.rules.T)
    source_key = generator.integers(2**56, size=len(work.rules))
    queue_key = np.append(generator.integers(2**56, size=len(work.last)), 0)  # their sum tells cuts and states apart

    states = first[None]
    loss = np.zeros(1)
    key = np.zeros(1, np.int64)
    cuts = np.full((1, ROLLS + np.max(rules.max_rolls)), -1)
    history: list[tuple[Ints, Ints]] = []
    while not deadline.passed:
        drawn = np.full((len(states), STACKING.draws, cuts.shape[1]), -1)
        _draw_cuts(work, states, cuts, drawn)
        state, draw = np.nonzero(drawn[:, :, USED] > 0)
        if not state.size:
            break
        drawn = drawn[state, draw]
        rolls_key = queue_key[drawn[:, ROLLS:]].sum(axis=1)
        before = queue_key[cuts[:, ROLLS:]].sum(axis=1) + source_key[cuts[:, SOURCE]]
        waste = work.lot * (1 - drawn[:, USED] / np.take(rules.capacity, drawn[:, SOURCE]))
        loss = loss[state] + waste + change * (rolls_key + source_key[drawn[:, SOURCE]] != before[state])
        key = key[state] + rolls_key

        best_first = np.argsort(loss, kind="stable")
        kept = best_first[np.sort(np.unique(key[best_first], return_index=True)[1])[:width]]
        states = states[state[kept]]
        cuts = drawn[kept]
        loss = loss[kept]
        key = key[kept]
        row, roll = np.nonzero(cuts[:, ROLLS:] >= 0)
        np.add.at(states, (row, cuts[row, ROLLS + roll]), work.lot)
        history.append((state[kept], cuts))
        if (finished := (states == work.last).all(axis=1)).any():
            return _runs(schedule, history, int(finished.argmax()), work.lot)
    return _runs(schedule, history, 0, work.lot)


def _new_work(schedule: Schedule, used: SmallInts, cap: int, generator: np.random.Generator) -> tuple[_Stacker, Ints]:
    """And the first position of each queue."""
    cuts, sources = schedule.cuts, used.astype(np.int64)
    table = cuts.sources["rules"].copy()
    rules = Rules(*table.T)
    np.minimum(rules.max_rolls, cuts.entries.shape[1], out=table[:, Rules._fields.index("max_rolls")])
    rules = Rules(*table[sources].T)
    widths = cuts.widths[cuts.queues["width"]]
    web = widths["web"].copy()
    first_source = np.searchsorted(rules.web, np.arange(web.max() + 2))
    open_stacks, first = _open_stacks(schedule)
    idle = int(schedule.slitters["standing"][0]) - np.count_nonzero(
        schedule.stacks["at_first"] * schedule.stacks["goes_on"]
    )
    queues = widths["size"] + np.max(rules.kerf), open_stacks, first[1:] - 1, web
    lot = int(np.lcm.reduce(rules.min_run))
    return _Stacker(
        table, *queues, sources, first_source, web.copy(), int(cap - idle), lot, kernel_rng(generator)
    ), first[:-1]


def _open_stacks(schedule: Schedule) -> tuple[SmallInts, Ints]:
    """By position; and where each queue's positions begin."""
    turns, owners, stacks = schedule.turns[: schedule.state["turns"][0]], schedule.owners, schedule.stacks[0]
    first = starts(np.bincount(turns["queue"], turns["rolls"], len(schedule.cuts.queues)).astype(np.int64) + 1)
    owner, queue = (turns[key].repeat(turns["rolls"]).astype(np.int64) for key in ("owner", "queue"))
    made = np.empty_like(owner)  # for its owner, with this roll
    made[np.argsort(owner, kind="stable")] = np.arange(1, len(owner) + 1) - starts(owners["rolls"])[np.sort(owner)]
    held = stacks["at_first"][owner] + made
    is_open = (held % owners["stack"][owner] > 0) & ((made < owners["rolls"][owner]) | stacks["goes_on"][owner])
    changes = np.zeros(first[-1], np.int32)
    changes[np.arange(len(owner)) + queue + 1] = is_open.astype(int) - ((held - 1) % owners["stack"][owner] > 0)
    stands = (stacks["at_first"] > 0) & ((owners["rolls"] > 0) | stacks["goes_on"])
    at_first = np.add.reduceat(stands.astype(np.int32), schedule.cuts.queues["first_owner"])
    so_far = changes.cumsum()
    return (so_far + (at_first - so_far[first[:-1]]).repeat(np.diff(first))).astype(np.int32), first


def _runs(schedule: Schedule, history: list[tuple[Ints, Ints]], row: int, lot: int) -> Runs:
    """The way to one state of the last beam."""
    runs: Runs = []
    for origins, cuts in reversed(history):
        queues = cuts[row, ROLLS : ROLLS + cuts[row, COUNT]]
        pattern = Pattern(tuple(sorted(schedule.cuts.queues["width"][queues].tolist())), int(cuts[row, SOURCE]))
        runs.append((pattern, lot + runs.pop()[1] if runs and runs[-1][0] == pattern else lot))
        row = origins[row]
    return runs[::-1]


@kernel
def _draw_cuts(work: _Stacker, states: Ints, last_cuts: Ints, drawn: Ints) -> None:
    """For each state, its last cut again and some random ones. Those that break a rule use no width."""
    for state in range(len(states)):
        at = states[state]
        stacks = 0
        opened = widened(0)
        left = widened(0)
        for queue in range(len(at)):
            stacks += work.open[at[queue]]
            if at[queue] + work.lot <= work.last[queue]:
                work.queues[left] = queue
                left += 1
                if work.open[at[queue]]:
                    work.queues[left - 1], work.queues[opened] = work.queues[opened], queue
                    opened += 1
        for draw in range(STACKING.draws if left else 0):
            cut = drawn[state, draw]
            ruling.write_load(cut, EMPTY)
            cut[STACKS] = stacks
            if draw == 0 and last_cuts[state, USED] > 0:
                _repeat(work, at, last_cuts[state], cut)
            else:
                _draw(work, at, opened, left, cut)
            if cut[STACKS] > work.cap or not ruling.allows_cut(_rules(work, cut), ruling.read_load(cut)):
                cut[USED] = 0


@inline
def _repeat(work: _Stacker, at: Ints, last: Ints, cut: Ints) -> None:
    cut[SOURCE], copies = last[SOURCE], widened(0)
    for roll in range(ROLLS, ROLLS + last[COUNT]):
        copies += 1
        if roll + 1 == ROLLS + last[COUNT] or last[roll + 1] != last[roll]:
            _add(work, at, cut, last[roll], min(copies, _room(work, at, cut, last[roll])))
            copies = 0


@inline
def _draw(work: _Stacker, at: Ints, opened: int, left: int, cut: Ints) -> None:
    """Any number of rolls of each open queue, perhaps of some others, and then of those that fit best."""
    rng = work.rng
    web = work.web[work.queues[below(rng, opened if opened and uniform(rng) > STACKING.fresh_start else left)]]
    first = work.first_source[web]
    cut[SOURCE] = work.sources[first + below(rng, work.first_source[web + 1] - first)]

    turn = below(rng, opened)
    for index in range(opened):
        queue = work.queues[(turn + index) % opened]
        _add(work, at, cut, queue, below(rng, 1 + _room(work, at, cut, queue)))
    while cut[STACKS] + 1 < work.cap and below(rng, 2):
        queue = work.queues[below(rng, left)]
        _add(work, at, cut, queue, below(rng, 1 + _room(work, at, cut, queue)))

    for _ in range(STACKING.fits):
        best = widened(0)
        most = 0
        turn = below(rng, left)
        for index in range(left):
            queue = work.queues[turn + index if turn + index < left else turn + index - left]
            copies = _room(work, at, cut, queue)
            size = copies * work.size[queue]
            if size > most and cut[STACKS] + _opens(work, at, queue, copies) <= work.cap:
                best, most = queue, size
        _add(work, at, cut, best, _room(work, at, cut, best) if most else 0)


@inline
def _room(work: _Stacker, at: Ints, cut: Ints, queue: int) -> int:
    """How many rolls of a queue the cut can take. None, if it has some."""
    rules = _rules(work, cut)
    load = ruling.read_load(cut)
    if ruling.is_full(rules, load, work.size[queue]) or work.web[queue] != rules.web:
        return 0
    for roll in range(ROLLS, ROLLS + cut[COUNT]):
        if cut[roll] == queue:
            return 0
    return int(min(ruling.room_for(rules, load, work.size[queue]), (work.last[queue] - at[queue]) // work.lot))


@inline
def _rules(work: _Stacker, cut: Ints) -> Rules:
    return ruling.read_rules(work.rules[cut[SOURCE]])


@inline
def _opens(work: _Stacker, at: Ints, queue: int, copies: int) -> int:
    return int(work.open[at[queue] + copies * work.lot] - work.open[at[queue]])


@helper
def _add(work: _Stacker, at: Ints, cut: Ints, queue: int, copies: int) -> None:
    for roll in range(copies):
        cut[ROLLS + cut[COUNT] + roll] = queue
    cut[STACKS] += _opens(work, at, queue, copies)
    ruling.write_load(cut, ruling.loaded(_rules(work, cut), ruling.read_load(cut), work.size[queue], copies))
