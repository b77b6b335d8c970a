"""From a chromosome to runs of rolls with their orders.

All rolls are numbered as the queue does: lane by lane, and within a lane in the order in which they are made.
The genes say which numbers each cut makes, and the queue says who gets each number.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints, SmallInts
from slitfront.engine.model.flat_plan import FlatPlan, ranges
from slitfront.engine.sequencing.layout import Kinds, Layout


class _Stretches(NamedTuple):
    """Unbroken stretches of one kind. Each has an *entry* for every lane that it draws on."""

    kind: Ints
    first_cut: Ints
    cuts: Ints
    first_entry: Ints
    entries: Ints
    stretch: Ints  # by entry
    copies: Ints  # by entry: rolls in a cut
    first_roll: Ints  # by entry


def decode(layout: Layout, genes: SmallInts, queue: SmallInts) -> FlatPlan:
    """The plan that an individual stands for, with the widest roll of each cut first."""
    stretches = _stretches(layout.kinds, genes)
    turn_owner, turn_rolls = queue.T
    turn_ends = turn_rolls.cumsum()
    edges = _run_edges(stretches, turn_ends)
    stretch = np.searchsorted(stretches.first_cut, edges[:-1], side="right") - 1
    run, roll = _rolls_of_first_cuts(stretches, stretch, edges[:-1])
    owner = turn_owner[np.searchsorted(turn_ends, roll, side="right")]
    return _merged(layout, np.diff(edges), layout.kinds.source[stretches.kind[stretch]], run, owner)


def _stretches(kinds: Kinds, genes: SmallInts) -> _Stretches:
    kind_of_gene = kinds.of_gene[genes]
    first_gene = np.flatnonzero(np.diff(kind_of_gene, prepend=-1))
    kind = kind_of_gene[first_gene]
    cuts = np.add.reduceat(kinds.lot[kind_of_gene], first_gene)
    entries = np.diff(kinds.start)[kind]

    stretch, entry_of_kind = ranges(kinds.start[kind], entries)
    copies = kinds.copies[entry_of_kind]
    by_lane = np.argsort(kinds.lane[entry_of_kind], kind="stable")
    first_roll = np.empty_like(copies)
    first_roll[by_lane] = _sums_before((copies * cuts[stretch])[by_lane])
    return _Stretches(kind, _sums_before(cuts), cuts, _sums_before(entries), entries, stretch, copies, first_roll)


def _run_edges(stretches: _Stretches, turn_ends: Ints) -> Ints:
    """The cuts at which runs begin, and the end of the plan.

    A run begins with each stretch, where an owner changes between two cuts, and on both sides of a cut within
    which an owner changes.
    """
    changes = turn_ends[turn_ends < turn_ends[-1]]
    by_roll = np.argsort(stretches.first_roll)
    entry = by_roll[np.searchsorted(stretches.first_roll[by_roll], changes, side="right") - 1]
    whole_cuts, odd_rolls = np.divmod(changes - stretches.first_roll[entry], stretches.copies[entry])
    before = stretches.first_cut[stretches.stretch[entry]] + whole_cuts
    after = before + (odd_rolls > 0)
    edges: Ints = np.unique(np.concatenate([stretches.first_cut, before, after, [stretches.cuts.sum()]]))
    return edges


def _rolls_of_first_cuts(stretches: _Stretches, stretch: Ints, first_cut: Ints) -> tuple[Ints, Ints]:
    """The run and the number of every roll in the first cut of a run."""
    cuts_into_stretch = first_cut - stretches.first_cut[stretch]
    run, entry = ranges(stretches.first_entry[stretch], stretches.entries[stretch])
    copies = stretches.copies[entry]
    holder, roll = ranges(stretches.first_roll[entry] + cuts_into_stretch[run] * copies, copies)
    return run[holder], roll


def _merged(layout: Layout, repeat: Ints, source: SmallInts, run: Ints, owner: SmallInts) -> FlatPlan:
    """Put each run's rolls in a standard order, and join neighbouring runs that are then the same."""
    owner = owner[np.lexsort((owner, run))]
    rolls = np.bincount(run)
    same_place_before = np.arange(len(owner)) - rolls[run]
    other_owners = np.bincount(run, owner != owner[same_place_before]) > 0
    other_length = np.diff(rolls, prepend=0) != 0
    other_source = np.diff(source, prepend=-1) != 0
    is_new = other_owners | other_length | other_source
    owner = owner[is_new[run]]
    return FlatPlan(
        repeat=np.add.reduceat(repeat, np.flatnonzero(is_new)).astype(np.int32),
        source=source[is_new].astype(np.int32),
        rolls=rolls[is_new].astype(np.int32),
        width=layout.owner_width[owner],
        order=layout.owner_order[owner].astype(np.int32),
        parent_roll=np.zeros(is_new.sum(), np.int32),
    )


def _sums_before(numbers: Ints) -> Ints:
    sums: Ints = numbers.cumsum() - numbers
    return sums
