"""Handing out physical rolls along a sequence, so that few are loaded.

A plan *visits* a rack for as long as it cuts from no other parent. A visit takes the roll that gets it furthest; of
those that do equally well, one that is part-used, and then the one that leaves the shortest end.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Ints
from slitfront.engine.model.racks import Rack
from slitfront.problem.plan import Mount

_NO_RACK = -1


class RackedRolls(NamedTuple):
    """A rack, and what its numbers stand for."""

    rack: Rack
    mounts: tuple[Mount, ...]  # by roll
    sources: tuple[int, ...]  # by length


class Leg(NamedTuple):
    """Some cuts of a run, all from one roll."""

    run: int
    cuts: int
    mount: Mount | None  # None if its parent is not physical


def legs(racks: list[RackedRolls], sources: list[int], repeats: list[int], mounted: str | None) -> list[Leg]:
    """For the runs of a plan whose cuts all fit. `mounted` is the parent that is on the machine before them."""
    place = {source: (number, n) for number, each in enumerate(racks) for n, source in enumerate(each.sources)}
    found, visits = list[Leg](), defaultdict(list)
    for number, runs in groupby(range(len(sources)), lambda run: place.get(sources[run], (_NO_RACK, 0))[0]):
        if number == _NO_RACK:
            found += [Leg(run, repeats[run], None) for run in runs]
        else:
            visits[number].append(list(runs))
    for number, own in visits.items():
        rack, mounts, _ = racks[number]
        runs_of_rack = np.concatenate(own)
        cuts = np.take(repeats, runs_of_rack)
        length = np.repeat([place[sources[run]][1] for run in runs_of_rack], cuts)
        ends = np.cumsum([sum(repeats[run] for run in visit) for visit in own])
        first = [roll for roll, mount in enumerate(mounts) if mount.parent == mounted and not own[0][0]][:1]
        roll, run = _rolls(rack, length, ends, first), runs_of_rack.repeat(cuts)
        starts = np.flatnonzero(np.diff(run, prepend=-1) | np.diff(roll, prepend=-1))
        sizes = np.diff(starts, append=len(run)).tolist()
        found += map(Leg, run[starts].tolist(), sizes, _in_order_of_use(mounts, roll[starts].tolist()))
    return sorted(found, key=lambda leg: leg.run)


def _in_order_of_use(mounts: tuple[Mount, ...], rolls: list[int]) -> Iterator[Mount]:
    """A parent's rolls are alike, so the one that is loaded first is called its first."""
    numbers: dict[str | None, dict[int, int]] = defaultdict(dict)
    for roll in rolls:
        own = numbers[mounts[roll].parent]
        yield Mount(mounts[roll].parent, own.setdefault(roll, len(own) + 1))


def _rolls(rack: Rack, length: Ints, ends: Ints, first: list[int]) -> Ints:
    """For each cut, given the number of its length. If free choice runs out of rolls, they keep to a filling."""
    roll = _taken_in_turn(np.array(rack.rolls)[:, None], np.take(rack.lengths, length)[:, None], ends, first)
    if roll is None:
        takes = np.eye(len(rack.lengths), dtype=np.int64)[length]
        roll = _taken_in_turn(rack.filling(tuple(takes.sum(axis=0).tolist())).copy(), takes, ends, first)
    assert roll is not None, "only plans that fit their racks are kept"
    return roll


def _taken_in_turn(left: Ints, takes: Ints, ends: Ints, first: list[int]) -> Ints | None:
    """`left` is what each roll has, and `takes` what each cut takes, with a column for each thing that runs out."""
    so_far = np.pad(takes.cumsum(axis=0), ((1, 0), (0, 0)))
    rolls, is_whole, cut = np.empty(len(takes), np.int64), np.ones(len(left), bool), 0
    for end in ends.tolist():
        while cut < end:
            limits = zip(so_far.T, (left + so_far[cut]).T, strict=True)
            reach = np.minimum(np.min([np.searchsorted(*pair, side="right") for pair in limits], axis=0) - 1, end)
            if reach.max() == cut:
                return None
            furthest = np.flatnonzero(reach == reach.max())
            roll = furthest[np.lexsort((left[furthest].sum(axis=1), is_whole[furthest]))[0]]
            roll = first[0] if first and not cut and reach[first[0]] else roll
            left[roll] -= so_far[reach[roll]] - so_far[cut]
            rolls[cut : reach[roll]], is_whole[roll], cut = roll, False, reach[roll]
    return rolls
