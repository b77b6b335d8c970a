"""Annealing the arrangements of cuts whose sequence is settled, for few knife moves."""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.jit import inline, kernel, unsigned
from slitfront.engine.model.tables import NONE
from slitfront.engine.rng import Rng, below, kernel_rng, uniform
from slitfront.engine.sequencing.cuts import shared
from slitfront.engine.sequencing.knives import fitting
from slitfront.engine.sequencing.knives.fitting import FITTING, Scratch

WARM, FROZEN = 0.25, 0.12  # the first temperature and the last, in knife moves


class CutRow(NamedTuple):
    """Cuts in a row. The first is what is mounted, and the last has no knives; those two stay as they are."""

    knives: Ints  # of all cuts, one after the other
    start: Ints  # by cut: where its knives begin


def new_row(mounted: Ints, sizes: Ints, rolls: Ints) -> CutRow:
    """The row of cuts that have so many rolls each, with these sizes."""
    counts = np.concatenate([[len(mounted)], rolls, [0]])
    start = np.append(0, counts.cumsum())
    sums = np.append(0, np.append(mounted, sizes)).cumsum()  # which may wrap round, and still subtract rightly
    return CutRow(sums[1:] - sums[start[:-1]].repeat(counts), start)


def sizes_of(row: CutRow) -> Ints:
    sizes = np.diff(row.knives, prepend=0)
    firsts = row.start[:-1][np.diff(row.start) > 0]
    sizes[firsts] = row.knives[firsts]
    return sizes


def knives_kept(row: CutRow) -> int:
    """In all changes together."""
    cut = np.arange(len(row.start) - 1).repeat(np.diff(row.start))
    by_knife = np.lexsort((cut, row.knives))
    return int(np.count_nonzero((np.diff(row.knives[by_knife]) == 0) & (np.diff(cut[by_knife]) == 1)))


def annealed(row: CutRow, sweeps: int) -> CutRow:
    """The best row on the way, with so many moves for each cut. It is the same every time."""
    best, rng = row.knives.copy(), kernel_rng(np.random.default_rng(0))
    _anneal_row(row._replace(knives=best.copy()), best, np.empty_like(best), sweeps, fitting.new_scratch(), rng)
    return row._replace(knives=best)


@inline
def _at(row: CutRow, cut: int) -> slice:
    return slice(row.start[unsigned(cut)], row.start[unsigned(cut + 1)])


@kernel
def _anneal_row(row: CutRow, best: Ints, spare: Ints, sweeps: int, scratch: Scratch, rng: Rng) -> None:
    """A move arranges a window of a cut anew, and with it the same window of the cuts on both sides."""
    cuts, gained = len(row.start) - 3, 0  # since the best
    for sweep in range(sweeps):
        temperature = WARM * (FROZEN / WARM) ** (sweep / sweeps)
        for _ in range(cuts):
            low = high = place = 1 + below(rng, cuts)
            knives = row.knives[_at(row, place)]
            first, end = fitting.some_window(knives, rng)
            old, new, edge = knives[first:end], spare[: end - first], fitting.near_edge(knives, first)
            reach = FITTING.along if len(old) < len(knives) else 0
            while low > max(1, place - reach) and fitting.find_window(row.knives[_at(row, low - 1)], old, edge) != NONE:
                low -= 1
            while (
                high < min(cuts, place + reach)
                and fitting.find_window(row.knives[_at(row, high + 1)], old, edge) != NONE
            ):
                high += 1
            for roll in range(len(old)):
                new[roll] = old[roll]
            before, after = row.knives[_at(row, low - 1)], row.knives[_at(row, high + 1)]
            fitting.change_window(new, edge, before, after, scratch, rng)
            gain = shared(new, before) + shared(new, after) - shared(old, before) - shared(old, after)
            if gain >= temperature * math.log(1.0 - uniform(rng)):
                gained += gain
                for cut in range(low, high + 1):
                    found = row.start[cut]
                    while row.knives[found] <= edge:
                        found += 1
                    for roll in range(len(new)):
                        row.knives[found + roll] = new[roll]
        for index in range(len(best) if gained > 0 else 0):
            best[index] = row.knives[index]
        gained = min(gained, 0)
