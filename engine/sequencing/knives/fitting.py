"""The arrangement of one cut that shares the most knives with its neighbours."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.jit import helper, inline
from slitfront.engine.model.changeovers import shared
from slitfront.engine.rng import Rng, below, uniform

SUBSETS = 256  # of the rolls that are arranged at once: any eight, or more where widths repeat
MOST_ROLLS = 62  # likewise, since a subset is the bits of a number
TIE_BREAK = 0.1  # of a kept knife, at random: wandering among equal arrangements is how a better one comes in reach
SCATTER = 0x61C8864680B583EB  # a multiplier that spreads positions over the top bits

# The rows of `Scratch.subset`.
MEMBERS, KNIFE, HIT, BEFORE = range(4)


class Scratch(NamedTuple):
    size: Ints  # of the rolls at hand, ascending
    subset: Ints  # [row, subset]; HIT lists those that end at a neighbour's knife, and BEFORE chains the hits
    worth: Floats  # by hit: of the best chain that ends with it


def new_scratch() -> Scratch:
    return Scratch(np.zeros(MOST_ROLLS, np.int64), np.zeros((BEFORE + 1, SUBSETS), np.int64), np.zeros(SUBSETS))


def places(items: Ints, sizes: Ints, knives: Ints) -> Ints:
    """The items, each of which has a size, in the order that makes these knives."""
    arranged = np.empty_like(items)
    arranged[np.argsort(np.diff(knives, prepend=0), kind="stable")] = items[np.argsort(sizes, kind="stable")]
    return arranged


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
def fit_between(knives: Ints, before: Ints, after: Ints, scratch: Scratch, rng: Rng) -> int:
    """Arrange a cut to share the most knives with its neighbours; of a long one, a window. Returns those gained."""
    first, end = 0, len(knives)
    if 1 << min(end, MOST_ROLLS) > SUBSETS and window_end(knives, first) < end:
        first = max(below(rng, end + 2) - 3, 0)
        end = window_end(knives, first)
    return fit_window(knives[first:end], near_edge(knives, first), before, after, scratch, rng)


@helper
def fit_window(window: Ints, edge: int, before: Ints, after: Ints, scratch: Scratch, rng: Rng) -> int:
    """Arrange the rolls that stand from `edge` on. Returns the knives gained.

    The rolls up to a knife are a subset, so an arrangement is a chain of subsets, each within the next.
    """
    had = shared(window, before) + shared(window, after)
    subsets = _list_subsets(window, edge, scratch)
    hits = _chain_hits(scratch, subsets, before, after, rng)
    _follow_chain(window, scratch, hits - 1, rng)
    return shared(window, before) + shared(window, after) - had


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
            old, new = np.uint32(subset - newest), np.uint32(subset)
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
        own = knife[np.uint32(subset)]
        kept = _has(before, own) + _has(after, own) if likely & _bit(own) else 0
        if kept or subset == subsets - 1:
            best = 0
            for other in range(1, hits):
                if not members[hit[other]] & ~members[subset] and worth[other] > worth[best]:
                    best = other
            hit[hits], scratch.subset[BEFORE, hits] = subset, best
            worth[hits] = worth[best] + kept + TIE_BREAK * uniform(rng)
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
