"""The arrangement of one cut that shares the most knives with its neighbours."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.jit import helper, inline, unsigned, widened
from slitfront.engine.model.tables import NONE
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.cuts import SCATTER, shared
from slitfront.engine.tuning import tuning

SUBSETS = 256  # of the rolls that are arranged at once: any eight, or more where widths repeat
MOST_ROLLS = 62  # likewise, since a subset is the bits of a number


@tuning
class FITTING:
    tie_break = 0.1  # of a kept knife, at random: wandering among equal arrangements brings better ones in reach
    along = 16  # cuts to each side, at most, in which a window changes too if they have it
    mirroring = 0.15  # the share of the windows that are turned round, which may cost a knife or two


# The rows of `Scratch.subset`.
MEMBERS, KNIFE, HIT, BEFORE = range(4)


class Scratch(NamedTuple):
    size: Ints  # of the rolls at hand, ascending
    subset: Ints  # [row, subset]; HIT lists those that end at a neighbour's knife, and BEFORE chains the hits
    worth: Floats  # by hit: of the best chain that ends with it


def new_scratch() -> Scratch:
    return Scratch(np.zeros(MOST_ROLLS, np.int64), np.zeros((BEFORE + 1, SUBSETS), np.int64), np.zeros(SUBSETS))


@inline
def near_edge(knives: Ints, roll: int) -> int:
    return int(knives[roll - 1]) if roll else 0


@helper
def window_end(knives: Ints, first: int) -> int:
    """How far from one roll on the rolls can be arranged at once."""
    subsets = 1
    for roll in range(first, min(len(knives), first + MOST_ROLLS)):
        size = knives[roll] - near_edge(knives, roll)
        twins = 1
        for other in range(first, roll):
            twins += knives[other] - near_edge(knives, other) == size
        subsets = subsets // twins * (twins + 1)
        if subsets > SUBSETS:
            return roll
    return min(len(knives), first + MOST_ROLLS)


@helper
def fit_between(knives: Ints, before: Ints, after: Ints, scratch: Scratch, rng: Rng) -> None:
    """Arrange a cut to share the most knives with its neighbours; of a long one, a window."""
    first, end = _widest_window(knives, rng)
    fit_window(knives[first:end], near_edge(knives, first), before, after, scratch, rng)


@helper
def _widest_window(knives: Ints, rng: Rng) -> tuple[int, int]:
    if 1 << min(len(knives), MOST_ROLLS) <= SUBSETS or window_end(knives, widened(0)) == len(knives):
        return 0, len(knives)
    first = max(below(rng, len(knives) + 2) - 3, 0)
    return first, window_end(knives, first)


@helper
def some_window(knives: Ints, rng: Rng) -> tuple[int, int]:
    """The first and the end of a cut's rolls or of a window of them, which can be arranged at once."""
    if below(rng, 2) or len(knives) < 2:
        return _widest_window(knives, rng)
    first = below(rng, len(knives) - 1) * below(rng, 2)
    return first, first + 2 + below(rng, window_end(knives, first) - first - 1)


@helper
def find_window(knives: Ints, window: Ints, edge: int) -> int:
    """Where the knives of a window begin, if a cut has the same rolls in the same places; else NONE."""
    first = 0
    while first < len(knives) and knives[first] <= edge:
        first += 1
    is_same = near_edge(knives, first) == edge and shared(knives[first : first + len(window)], window) == len(window)
    return first if is_same else NONE


@helper
def change_window(window: Ints, edge: int, before: Ints, after: Ints, scratch: Scratch, rng: Rng) -> None:
    """Fit the rolls that stand from `edge` on between two cuts, or turn them round."""
    if uniform(rng) >= FITTING.mirroring:
        fit_window(window, edge, before, after, scratch, rng)
        return
    for roll in range(len(window) // 2):
        other = len(window) - 2 - roll
        window[roll], window[other] = edge + window[-1] - window[other], edge + window[-1] - window[roll]


@helper
def fit_window(window: Ints, edge: int, before: Ints, after: Ints, scratch: Scratch, rng: Rng) -> None:
    """The rolls up to a knife are a subset, so an arrangement is a chain of subsets, each within the next."""
    hits = _chain_hits(scratch, _list_subsets(window, edge, scratch), before, after, rng)
    _follow_chain(window, scratch, hits - 1, rng)


@inline
def _list_subsets(window: Ints, edge: int, scratch: Scratch) -> int:
    """Each comes after those within it. Of equal rolls, a subset has the first. Returns their number."""
    size = scratch.size
    members = scratch.subset[MEMBERS]
    knife = scratch.subset[KNIFE]
    for roll in range(len(window)):
        own = window[roll] - (window[roll - 1] if roll else edge)
        place = roll
        while place and size[place - 1] > own:
            size[place] = size[place - 1]
            place -= 1
        size[place] = own

    members[0], knife[0] = 0, edge
    subsets = newest = 1
    for roll in range(len(window)):
        newest = newest if roll and size[roll] == size[roll - 1] else subsets
        for subset in range(subsets, subsets + newest):
            old, new = unsigned(subset - newest), unsigned(subset)
            members[new], knife[new] = members[old] | 1 << roll, knife[old] + size[roll]
        subsets += newest
    return subsets


@inline
def _bit(knife: int) -> int:
    return 1 << ((knife * SCATTER >> 58) & 63)


@inline
def _has(knives: Ints, knife: int) -> int:
    found = 0
    for own in knives:
        found += own == knife
    return found


@inline
def _chain_hits(scratch: Scratch, subsets: int, before: Ints, after: Ints, rng: Rng) -> int:
    """List the subsets that end at a neighbour's knife, between the empty and the whole. Returns their number."""
    members = scratch.subset[MEMBERS]
    knife = scratch.subset[KNIFE]
    hit = scratch.subset[HIT]
    worth = scratch.worth
    likely = 0
    for own in before:
        likely |= _bit(own)
    for own in after:
        likely |= _bit(own)

    hits, hit[0], worth[0] = 1, 0, 0.0
    for subset in range(1, subsets):
        own = knife[unsigned(subset)]
        kept = _has(before, own) + _has(after, own) if likely & _bit(own) else 0
        if kept or subset == subsets - 1:
            best = 0
            for other in range(1, hits):
                if not members[hit[other]] & ~members[subset] and worth[other] > worth[best]:
                    best = other
            hit[hits], scratch.subset[BEFORE, hits] = subset, best
            worth[hits] = worth[best] + kept + FITTING.tie_break * uniform(rng)
            hits += 1
    return hits


@inline
def _follow_chain(window: Ints, scratch: Scratch, hit: int, rng: Rng) -> None:
    """Lay the rolls from the far side back. Between two hits, they stand at random."""
    members = scratch.subset[MEMBERS]
    end = len(window)
    knife = window[end - 1]
    while hit:
        earlier = scratch.subset[BEFORE, hit]
        between = members[scratch.subset[HIT, hit]] & ~members[scratch.subset[HIT, earlier]]
        first = end
        for roll in range(len(window)):
            if between >> roll & 1:
                first -= 1
                other = first + below(rng, end - first)
                window[first] = window[other]
                window[other] = scratch.size[roll]
        for place in range(end - 1, first - 1, -1):
            window[place], knife = knife, knife - window[place]
        hit, end = earlier, first
