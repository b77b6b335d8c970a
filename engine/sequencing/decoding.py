"""From a chromosome to runs of rolls with their orders."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Ints, SmallInts
from slitfront.engine.sequencing.layout import STOCK, Layout


class Decoded(NamedTuple):
    """A plan as flat arrays: widths and orders are indices into the instance's, and -1 is stock."""

    repeat: SmallInts  # by run
    rolls: SmallInts  # by run: how many
    width: SmallInts  # by roll
    order: SmallInts  # by roll


def decode(layout: Layout, genes: SmallInts, queue: SmallInts) -> Decoded:
    """The plan that an individual stands for."""
    kind, cuts = _stretches(layout, genes)
    kinds = layout.kinds
    stretch, entry = _spread(kinds.start[kind], np.diff(kinds.start)[kind])
    # Number all rolls as the queue does, lane by lane; `first` is where each entry of each stretch begins.
    count, by_lane = kinds.copies[entry], np.argsort(kinds.lane[entry], kind="stable")
    taken = (count * cuts[stretch])[by_lane]
    first = np.empty_like(count)
    first[by_lane] = taken.cumsum() - taken
    # A new run starts where the owner changes between two cuts, and on both sides of a cut where it changes within.
    turn_ends, begins = queue[:, 1].cumsum(), cuts.cumsum() - cuts
    changes = turn_ends[turn_ends < turn_ends[-1]]
    hit = by_lane[np.searchsorted(first[by_lane], changes, side="right") - 1]
    offset, base = changes - first[hit], begins[stretch[hit]]
    edges = np.unique(
        np.concatenate([begins, base + offset // count[hit], base - (-offset // count[hit]), [cuts.sum()]])
    )
    run_stretch = np.searchsorted(begins, edges[:-1], side="right") - 1
    entries = np.diff(kinds.start)[kind]
    run, item = _spread((entries.cumsum() - entries)[run_stretch], entries[run_stretch])
    holder, roll = _spread(first[item] + (edges[run] - begins[run_stretch[run]]) * count[item], count[item])
    owner = queue[np.searchsorted(turn_ends, roll, side="right"), 0]
    return _merged(layout, np.diff(edges), run[holder], owner)


def stock_rolls(decoded: Decoded, widths: int) -> Ints:
    """How many rolls of each width go to stock."""
    stocked = decoded.order == STOCK
    rolls = np.bincount(decoded.width[stocked], decoded.repeat.repeat(decoded.rolls)[stocked], widths)
    return rolls.astype(np.int64)


def _stretches(layout: Layout, genes: SmallInts) -> tuple[Ints, Ints]:
    """The kind and the cuts of each unbroken stretch of one kind."""
    kind = layout.kinds.of_gene[genes]
    starts = np.flatnonzero(np.diff(kind, prepend=-1))
    return kind[starts], np.add.reduceat(layout.kinds.lot[kind], starts)


def _spread(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Ranges laid end to end: which range each number is from, and the number."""
    source = np.arange(len(lengths)).repeat(lengths)
    return source, np.arange(len(source)) + (starts - lengths.cumsum() + lengths)[source]


def _merged(layout: Layout, repeat: Ints, run: Ints, owner: SmallInts) -> Decoded:
    """Put each run's rolls in a standard order, and join neighbouring runs that are then the same."""
    owner = owner[np.lexsort((owner, run))]
    rolls = np.bincount(run)
    differs = owner != owner[np.arange(len(owner)) - rolls[run]]
    new = (np.bincount(run, differs) > 0) | (np.diff(rolls, prepend=0) != 0)
    owner = owner[new[run]]
    columns = (
        np.add.reduceat(repeat, np.flatnonzero(new)),
        rolls[new],
        layout.owner_width[owner],
        layout.owner_order[owner],
    )
    return Decoded(*(column.astype(np.int32) for column in columns))
