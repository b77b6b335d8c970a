"""Annealing the arrangements of a row of cuts for few knife moves, and perhaps their order too."""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import helper, inline, kernel
from slitfront.engine.model.changeovers import shared
from slitfront.engine.rng import Rng, below, kernel_rng, uniform
from slitfront.engine.sequencing.knives import fitting
from slitfront.engine.sequencing.knives.fitting import Scratch, near_edge
from slitfront.engine.tuning import tuning


@tuning
class KNIVES:
    frozen = 0.12  # the last temperature, in knife moves: a move for the worse is then taken once in 4,000
    moves_per_call = 100_000  # between two looks at the clock
    reordering = 0.7  # the share of the moves that change the order, where it is free
    reversing, single = 0.35, 0.6  # of those, the share that turn a block round; of the rest, that shift just one cut
    mirroring = 0.15  # of the other moves, the share that turn a window round, which may cost a knife or two
    whole = 0.5  # the share that arrange a whole cut alone; the others take a window, in all cuts nearby that have it
    along = 16  # cuts to each side, at most, that such a window is followed
    kin_draws = 6  # for a new neighbour that has a width in common, since few others can share a knife
    second_fit = 0.5  # the chance that a cut beside the gap that a shift leaves is arranged anew too


class CutRow(NamedTuple):
    """Cuts in a row. The first is what is mounted, and the last has no knives; those two stay as they are."""

    knives: Ints  # of all cuts, one after the other
    start: Ints  # by cut: where its knives begin
    order: Ints  # the cuts, as they are made
    changes: Floats  # from cut to cut: all else that the change costs, in knife moves; empty if the order is fixed

    def copy(self) -> "CutRow":
        return self._replace(knives=self.knives.copy(), order=self.order.copy())

    def of(self, cut: int) -> Ints:
        return self.knives[self.start[cut] : self.start[cut + 1]]


class _Annealer(NamedTuple):
    row: CutRow
    best: CutRow
    saved: Ints  # the knives before the move at hand
    widths: Ints  # by cut: a bit for each of its widths
    costs: Floats  # of the row and of the best, above that of the start
    scratch: Scratch
    rng: Rng


def new_row(mounted: Ints, sizes: Ints, rolls: Ints) -> CutRow:
    """The row of cuts that have so many rolls each, with these sizes."""
    counts = np.concatenate([[len(mounted)], rolls, [0]])
    start = np.append(0, counts.cumsum())
    sums = np.append(0, np.append(mounted, sizes)).cumsum()  # which may wrap round, and still subtract rightly
    return CutRow(sums[1:] - sums[start[:-1]].repeat(counts), start, np.arange(len(counts)), np.zeros((0, 0)))


def sizes_of(row: CutRow) -> Ints:
    sizes = np.diff(row.knives, prepend=0)
    firsts = row.start[:-1][np.diff(row.start) > 0]
    sizes[firsts] = row.knives[firsts]
    return sizes


def annealed(row: CutRow, temperature: float, moves: int, generator: np.random.Generator, deadline: Deadline) -> CutRow:
    """The best row on the way down from a temperature, which is in knife moves."""
    widths = np.zeros(len(row.order), np.int64)
    if row.changes.size:
        bits = 1 << np.unique(sizes_of(row), return_inverse=True)[1] % 64
        np.bitwise_or.at(widths, np.arange(len(widths)).repeat(np.diff(row.start)), bits)
    work = _Annealer(
        row.copy(), row.copy(), row.knives.copy(), widths, np.zeros(2), fitting.new_scratch(), kernel_rng(generator)
    )
    calls = -(-moves // KNIVES.moves_per_call)
    sweeps = max(moves // calls // (len(row.order) - 2), 1)  # in each call
    cooling = (KNIVES.frozen / temperature) ** (1 / calls / sweeps)
    anneal = _arrange_and_reorder if row.changes.size else _arrange
    for call in range(calls):
        anneal(work, temperature * cooling ** (call * sweeps), cooling, sweeps)
        if deadline.passed:
            break
    return work.best


@kernel
def knives_kept(row: CutRow) -> int:
    """In all changes together."""
    kept = 0
    for place in range(1, len(row.order)):
        kept += shared(row.knives[_at(row, place - 1)], row.knives[_at(row, place)])
    return kept


@inline
def _at(row: CutRow, place: int) -> slice:
    """Where the knives of the cut at a place are."""
    cut = row.order[np.uint32(place)]
    return slice(row.start[np.uint32(cut)], row.start[np.uint32(cut + 1)])


@inline
def _link(row: CutRow, before: int, after: int) -> float:
    """The cost of going from the cut at one place to that at another, less the knives of the second."""
    cost: float = row.changes[row.order[before], row.order[after]]
    cost -= shared(row.knives[_at(row, before)], row.knives[_at(row, after)])
    return cost


@inline
def _flip(order: Ints, first: int, end: int) -> None:
    for step in range((end - first) // 2):
        one, other = np.uint32(first + step), np.uint32(end - 1 - step)
        order[one], order[other] = order[other], order[one]


@inline
def _trade(order: Ints, first: int, middle: int, end: int) -> None:
    """Two blocks trade places."""
    _flip(order, first, middle)
    _flip(order, middle, end)
    _flip(order, first, end)


@inline
def _copy_cut(row: CutRow, place: int, source: Ints, target: Ints) -> None:
    for index in range(row.start[row.order[place]], row.start[row.order[place] + 1]):
        target[np.uint32(index)] = source[np.uint32(index)]


@inline
def _fit(work: _Annealer, place: int) -> int:
    row = work.row
    if not 0 < place < len(row.order) - 1:
        return 0
    before, after = row.knives[_at(row, place - 1)], row.knives[_at(row, place + 1)]
    return fitting.fit_between(row.knives[_at(row, place)], before, after, work.scratch, work.rng)


@inline
def _fit_or_undo(work: _Annealer, one: int, other: int, cost: float, allowance: float) -> bool:
    """Arrange the cuts at two places for a new order. Returns whether all that costs no more than the allowance."""
    cost -= _fit(work, one) + _fit(work, other)
    accepted = cost <= allowance
    source, target = (work.row.knives, work.saved) if accepted else (work.saved, work.row.knives)
    _copy_cut(work.row, one, source, target)
    _copy_cut(work.row, other, source, target)
    work.costs[0] += cost * accepted
    return accepted


@inline
def _kin(work: _Annealer, place: int) -> int:
    """The place of another cut, if possible one with a width in common."""
    order, other = work.row.order, place
    for _ in range(KNIVES.kin_draws):
        other = 1 + below(work.rng, len(order) - 2)
        if other != place and work.widths[order[other]] & work.widths[order[place]]:
            break
    return other


@inline
def _reverse(work: _Annealer, allowance: float) -> None:
    """Turn round the block between two cuts and one of them, which makes them neighbours."""
    row, rng = work.row, work.rng
    one = 1 + below(rng, len(row.order) - 2)
    other, side = _kin(work, one), below(rng, 2)
    first, end = min(one, other) + side, max(one, other) + side
    if end - first < 2:
        return
    head, tail = row.order[first], row.order[end - 1]
    cost = _link(row, first - 1, end - 1) + _link(row, first, end) - _link(row, first - 1, first)
    cost -= _link(row, end - 1, end)
    cost += row.changes[tail, head] - row.changes[head, tail]  # what differs by direction adds up to that of the ends
    _flip(row.order, first, end)
    if not _fit_or_undo(work, first - below(rng, 2), end - below(rng, 2), cost, allowance):
        _flip(row.order, first, end)


@inline
def _shift(work: _Annealer, allowance: float) -> None:
    """Move a cut, or a block that begins or ends with it, beside another cut."""
    row = work.row
    rng = work.rng
    cuts = len(work.row.order) - 2
    one = 1 + below(rng, cuts)
    behind = below(rng, 2)
    length = 1 if uniform(rng) < KNIVES.single else 2 + int(cuts * uniform(rng) ** 3)
    first = one if behind else one + 1 - length
    end, gap = first + length, _kin(work, one) + behind
    if first < 1 or end > cuts + 1 or first <= gap <= end:
        return
    cost = _link(row, first - 1, end) + _link(row, gap - 1, first) + _link(row, end - 1, gap)
    cost -= _link(row, first - 1, first) + _link(row, end - 1, end) + _link(row, gap - 1, gap)
    low, middle, high = (first, end, gap) if gap > end else (gap, first, end)
    _trade(row.order, low, middle, high)

    seam = low + high - middle
    landed, closed = (seam, low) if gap > end else (low, high)
    other = landed + length - 1 if length > 1 else (closed - below(rng, 2) if uniform(rng) < KNIVES.second_fit else 0)
    if not _fit_or_undo(work, landed, other, cost, allowance):
        _trade(row.order, low, seam, high)


@inline
def _find(row: CutRow, place: int, window: Ints, edge: int) -> int:
    """Where the knives of a window begin, if the cut at a place has the same rolls in the same places; else -1."""
    knives = row.knives[_at(row, place)]
    first = 0
    while first < len(knives) and knives[first] <= edge:
        first += 1
    same = near_edge(knives, first) == edge and shared(knives[first : first + len(window)], window) == len(window)
    return int(row.start[row.order[place]] + first) if same else -1


@inline
def _rearrange(work: _Annealer, allowance: float) -> None:
    """Arrange a window of a cut anew, and with it the same window of the cuts on both sides."""
    row = work.row
    rng = work.rng
    cuts = len(work.row.order) - 2
    low = high = place = 1 + below(rng, cuts)
    knives = row.knives[_at(row, place)]
    if uniform(rng) < KNIVES.whole or len(knives) < 2:
        _fit_or_undo(work, place, 0, 0.0, allowance)
        return
    first = below(rng, len(knives) - 1) * below(rng, 2)
    end = first + 2 + below(rng, fitting.window_end(knives, first) - first - 1)
    window = knives[first:end]
    edge = near_edge(knives, first)
    offset = row.start[row.order[place]]
    old = work.saved[offset + first : offset + end]
    while low > max(1, place - KNIVES.along) and _find(row, low - 1, old, edge) >= 0:
        low -= 1
    while high < min(cuts, place + KNIVES.along) and _find(row, high + 1, old, edge) >= 0:
        high += 1

    before, after = row.knives[_at(row, low - 1)], row.knives[_at(row, high + 1)]
    if uniform(rng) < KNIVES.mirroring:
        for roll in range(len(old) - 1):
            window[roll] = edge + old[-1] - old[len(old) - 2 - roll]
        gain = shared(window, before) + shared(window, after) - shared(old, before) - shared(old, after)
    else:
        gain = fitting.fit_window(window, edge, before, after, work.scratch, rng)
    if -gain > allowance:
        _copy_cut(row, place, work.saved, row.knives)
        return
    for other in range(low, high + 1):
        if other != place:
            found = _find(row, other, old, edge)
            for roll in range(len(window)):
                row.knives[found + roll] = window[roll]
            _copy_cut(row, other, row.knives, work.saved)
    _copy_cut(row, place, row.knives, work.saved)
    work.costs[0] -= gain


@helper
def _keep_if_best(work: _Annealer) -> None:
    if work.costs[0] <= work.costs[1]:
        work.costs[1] = work.costs[0]
        for index in range(len(work.saved)):
            work.best.knives[index] = work.saved[index]
        for place in range(len(work.row.order)):
            work.best.order[place] = work.row.order[place]


@kernel
def _arrange(work: _Annealer, temperature: float, cooling: float, sweeps: int) -> None:
    for _ in range(sweeps):
        for _ in range(len(work.row.order) - 2):
            _rearrange(work, -temperature * math.log(1.0 - uniform(work.rng)))
        _keep_if_best(work)
        temperature *= cooling


@kernel
def _arrange_and_reorder(work: _Annealer, temperature: float, cooling: float, sweeps: int) -> None:
    """A kernel of its own, so that only those who price knife moves wait for it to be compiled."""
    for _ in range(sweeps):
        for _ in range(len(work.row.order) - 2):
            allowance = -temperature * math.log(1.0 - uniform(work.rng))
            if uniform(work.rng) > KNIVES.reordering:
                _rearrange(work, allowance)
            elif uniform(work.rng) < KNIVES.reversing:
                _reverse(work, allowance)
            else:
                _shift(work, allowance)
        _keep_if_best(work)
        temperature *= cooling
