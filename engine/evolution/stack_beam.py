"""Building a plan cut by cut under a cap on open stacks, by beam search.

An anneal changes a plan where it stands, and cannot find one in which only a few orders are ever open and yet every
cut is full. The beam fills each cut from the orders that are open, and opens another only when there is room for it.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints, SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.joint_annealing.catalogue import narrowed_rules
from slitfront.engine.jit import helper, inline, kernel, widened
from slitfront.engine.model import rules as ruling
from slitfront.engine.model.rules import EMPTY, Rules
from slitfront.engine.model.width_plan import Pattern, Runs
from slitfront.engine.rng import Rng, below, kernel_rng, uniform
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.ledger import new_ledger
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.scoring import score
from slitfront.engine.tuning import tuning


@tuning
class STACKING:
    draws = 48  # cuts that are drawn for each state: about as many as there are ways to fill up from the open orders
    widest = 200  # states of the beam, at most; another beam is a better bet than a wider one
    change = (-3.5, -2.0)  # the weight of a changeover, in cuts, as powers of ten: it saves small orders for last
    fresh_start = 0.05  # the chance that a cut is of any web, and not that of an open order
    one_more = 0.5  # the chance of a random lane more in a cut, before the best fits fill it up
    fits = 2  # of those; the second can mostly be only an order that is finished at once


# The columns of a drawn cut. It begins with its load, and from ROLLS on come the lanes of its rolls, filled up with -1.
USED, COUNT = map(EMPTY._fields.index, ("size", "rolls"))
SOURCE, STACKS, ROLLS = range(len(EMPTY), len(EMPTY) + 3)


class _Stacker(NamedTuple):
    """Positions are those of the ledger, and the queue stays as it is."""

    rules: Ints  # by source
    size: Ints  # by lane, on its slitter, which can make all that have rolls
    open: SmallInts  # by position: part-filled stacks
    last: Ints  # by lane: its last position
    web: Ints  # by lane
    sources: Ints  # that the cuts may have, web by web
    first_source: Ints  # by web: where its sources begin there
    lanes: Ints  # scratch space: the lanes that have rolls left, the open ones first
    cap: int
    lot: int  # cuts to a step, as the run rules ask
    rng: Rng


def stacked(
    layout: Layout,
    individual: Population,
    cap: int,
    effort: int,
    generator: np.random.Generator,
    deadline: Deadline,
) -> Runs:
    """Runs that make the rolls of an individual on one slitter, as far as they can. `effort` counts looks at a lane."""
    ledger = new_ledger(layout.lanes)
    score(layout.kinds, layout.lanes, ledger, individual)  # which tabulates its queue
    kind = layout.kinds.of_gene[individual.genes[0]]
    work = _new_work(layout, layout.kinds.source[np.unique(kind)], ledger.open, cap, generator)
    width = min(effort * work.lot // (STACKING.draws * len(work.last) * layout.kinds.lot[kind].sum()), STACKING.widest)
    change = 10 ** generator.uniform(*STACKING.change)
    rules = Rules(*work.rules.T)
    source_key = generator.integers(2**56, size=len(work.rules))
    lane_key = np.append(generator.integers(2**56, size=len(work.last)), 0)  # their sum tells cuts and states apart

    states = layout.lanes.start[None, :-1].copy()
    loss = np.zeros(1)
    key = np.zeros(1, np.int64)
    cuts = np.full((1, ROLLS + np.max(rules.max_rolls)), -1)
    history: list[tuple[Ints, Ints]] = []
    while width and not deadline.passed:
        drawn = np.full((len(states), STACKING.draws, cuts.shape[1]), -1)
        _draw_cuts(work, states, cuts, drawn)
        state, draw = np.nonzero(drawn[:, :, USED] > 0)
        if not state.size:
            break
        drawn = drawn[state, draw]
        rolls_key = lane_key[drawn[:, ROLLS:]].sum(axis=1)
        before = lane_key[cuts[:, ROLLS:]].sum(axis=1) + source_key[cuts[:, SOURCE]]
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
            return _runs(layout, history, int(finished.argmax()), work.lot)
    return _runs(layout, history, 0, work.lot)


def _new_work(
    layout: Layout, used: SmallInts, open_stacks: SmallInts, cap: int, generator: np.random.Generator
) -> _Stacker:
    table = narrowed_rules(layout)
    sources = np.sort(used).astype(np.int64)
    rules = Rules(*table[sources].T)
    web = layout.problem.model.web[layout.lane_width]
    first_source = np.searchsorted(rules.web, np.arange(web.max() + 2))
    lanes = layout.tooling.size + np.max(rules.kerf), open_stacks, layout.lanes.start[1:] - 1, web
    lot = int(np.lcm.reduce(rules.min_run))
    return _Stacker(table, *lanes, sources, first_source, web.copy(), cap, lot, kernel_rng(generator))


def _runs(layout: Layout, history: list[tuple[Ints, Ints]], row: int, lot: int) -> Runs:
    """The way to one state of the last beam."""
    runs: Runs = []
    for origins, cuts in reversed(history):
        lanes = cuts[row, ROLLS : ROLLS + cuts[row, COUNT]]
        pattern = Pattern(tuple(sorted(layout.lane_width[lanes].tolist())), int(cuts[row, SOURCE]))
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
        for lane in range(len(at)):
            stacks += work.open[at[lane]]
            if at[lane] + work.lot <= work.last[lane]:
                work.lanes[left] = lane
                left += 1
                if work.open[at[lane]]:
                    work.lanes[left - 1], work.lanes[opened] = work.lanes[opened], lane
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
    """Any number of rolls of each open lane, perhaps of some others, and then of those that fit best."""
    rng = work.rng
    web = work.web[work.lanes[below(rng, opened if opened and uniform(rng) > STACKING.fresh_start else left)]]
    first = work.first_source[web]
    cut[SOURCE] = work.sources[first + below(rng, work.first_source[web + 1] - first)]

    turn = below(rng, opened)
    for index in range(opened):
        lane = work.lanes[(turn + index) % opened]
        _add(work, at, cut, lane, below(rng, 1 + _room(work, at, cut, lane)))
    while cut[STACKS] + 1 < work.cap and uniform(rng) < STACKING.one_more:
        lane = work.lanes[below(rng, left)]
        _add(work, at, cut, lane, below(rng, 1 + _room(work, at, cut, lane)))

    for _ in range(STACKING.fits):
        best = widened(0)
        most = 0
        turn = below(rng, left)
        for index in range(left):
            lane = work.lanes[turn + index if turn + index < left else turn + index - left]
            copies = _room(work, at, cut, lane)
            size = copies * work.size[lane]
            if size > most and cut[STACKS] + _opens(work, at, lane, copies) <= work.cap:
                best, most = lane, size
        _add(work, at, cut, best, _room(work, at, cut, best) if most else 0)


@inline
def _room(work: _Stacker, at: Ints, cut: Ints, lane: int) -> int:
    """How many rolls of a lane the cut can take. None, if it has some."""
    rules = _rules(work, cut)
    load = ruling.read_load(cut)
    if ruling.is_full(rules, load, work.size[lane]) or work.web[lane] != rules.web:
        return 0
    for roll in range(ROLLS, ROLLS + cut[COUNT]):
        if cut[roll] == lane:
            return 0
    return int(min(ruling.room_for(rules, load, work.size[lane]), (work.last[lane] - at[lane]) // work.lot))


@inline
def _rules(work: _Stacker, cut: Ints) -> Rules:
    return ruling.read_rules(work.rules[cut[SOURCE]])


@inline
def _opens(work: _Stacker, at: Ints, lane: int, copies: int) -> int:
    return int(work.open[at[lane] + copies * work.lot] - work.open[at[lane]])


@helper
def _add(work: _Stacker, at: Ints, cut: Ints, lane: int, copies: int) -> None:
    for roll in range(copies):
        cut[ROLLS + cut[COUNT] + roll] = lane
    cut[STACKS] += _opens(work, at, lane, copies)
    ruling.write_load(cut, ruling.loaded(_rules(work, cut), ruling.read_load(cut), work.size[lane], copies))
