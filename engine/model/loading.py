"""A first choice of physical rolls for a sequence, such that few are loaded. The annealer goes on from it.

A plan *visits* a rack for as long as it cuts from no other parent. A visit takes the roll that gets it furthest; of
those that do equally well, one that is part-used, and then the one that leaves the shortest end. If the rolls run out
that way, each roll keeps to the cuts that a packing has for it. A roll serves one slitter.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.model.racks import Rack
from slitfront.engine.model.tables import NONE
from slitfront.problem.plan import Mount


class RackedRolls(NamedTuple):
    """A rack, and what its numbers stand for."""

    rack: Rack
    mounts: tuple[Mount, ...]  # by roll
    length_of: dict[int, int]  # for each of its sources, the number of its length


class Leg(NamedTuple):
    """Some cuts of a run, all from one roll."""

    run: int
    cuts: int
    roll: int  # counted over all racks; NONE if its parent is not physical


class _Demand(NamedTuple):
    """What one slitter takes of a rack."""

    run: Ints  # by cut
    length: Ints  # by cut: its number
    ends: Ints  # of the visits, in cuts
    first: list[int]  # the roll that is on the machine, if it begins here


def legs(
    racks: list[RackedRolls], sources: list[int], repeats: list[int], slitters: list[int], mounted: list[str | None]
) -> list[Leg]:
    """For the runs of a plan whose cuts all fit. `mounted` is the parent that each slitter has on before them."""
    rack_of = {source: number for number, each in enumerate(racks) for source in each.length_of}
    found = list[Leg]()
    demands = defaultdict(list)
    for slitter in sorted(set(slitters)):
        runs = [run for run, own in enumerate(slitters) if own == slitter]
        visits = defaultdict(list)
        for number, visit in groupby(runs, lambda run: rack_of.get(sources[run], NONE)):
            visits[number].append(list(visit))
        found += [Leg(run, repeats[run], NONE) for visit in visits.pop(NONE, []) for run in visit]
        for number, own in visits.items():
            _, mounts, length_of = racks[number]
            every = np.concatenate(own)
            cuts = np.take(repeats, every)
            length = np.repeat([length_of[sources[run]] for run in every], cuts)
            ends = np.cumsum([sum(repeats[run] for run in visit) for visit in own])
            first = [roll for roll, mount in enumerate(mounts) if mount.parent == mounted[slitter]][:1]
            demands[number].append(_Demand(every.repeat(cuts), length, ends, first if every[0] == runs[0] else []))
    for number, own_demands in demands.items():
        rack = racks[number].rack
        roll = np.concatenate(_chosen_freely(rack, own_demands) or _kept_to_fillings(rack, own_demands))
        run = np.concatenate([demand.run for demand in own_demands])
        starts = np.flatnonzero(np.diff(run, prepend=-1) | np.diff(roll, prepend=-1))
        sizes = np.diff(starts, append=len(run)).tolist()
        before = sum(len(each.mounts) for each in racks[:number])
        found += map(Leg, run[starts].tolist(), sizes, (before + roll[starts]).tolist())
    return sorted(found, key=lambda leg: leg.run)


def in_order_of_use(mounts: list[Mount], rolls: list[int]) -> Iterator[Mount | None]:
    """A parent's rolls are alike, so the one that is loaded first is called its first."""
    numbers: dict[str | None, dict[int, int]] = defaultdict(dict)
    for roll in rolls:
        own = numbers[mounts[roll].parent if roll != NONE else None]
        yield None if roll == NONE else Mount(mounts[roll].parent, own.setdefault(roll, len(own) + 1))


def _chosen_freely(rack: Rack, demands: list[_Demand]) -> list[Ints] | None:
    """For each slitter, the roll of each cut; None if they run out. It leaves the others those that they have on."""
    unused, found = np.array(rack.rolls), []
    for number, (_, length, ends, first) in enumerate(demands, 1):
        left = unused.copy()
        left[[roll for later in demands[number:] for roll in later.first if roll not in first]] = 0
        if (rolls := _taken_in_turn(left[:, None], np.take(rack.lengths, length)[:, None], ends, first)) is None:
            return None
        unused[rolls] = 0
        found.append(rolls)
    return found


def _kept_to_fillings(rack: Rack, demands: list[_Demand]) -> list[Ints]:
    takes = [np.eye(len(rack.lengths), dtype=np.int64)[demand.length] for demand in demands]
    fillings = rack.fillings(*(tuple(own.sum(axis=0).tolist()) for own in takes))
    assert fillings, "only plans that fit their racks are kept"
    found = []
    for filling, own, demand in zip(fillings, takes, demands, strict=True):
        rolls = _taken_in_turn(filling.copy(), own, demand.ends, demand.first)
        assert rolls is not None, "a filling holds all of its slitter's cuts"
        found.append(rolls)
    return found


def _taken_in_turn(left: Ints, takes: Ints, ends: Ints, first: list[int]) -> Ints | None:
    """`left` is what each roll has, and `takes` what each cut takes, with a column for each thing that runs out."""
    so_far = np.pad(takes.cumsum(axis=0), ((1, 0), (0, 0)))
    rolls = np.empty(len(takes), np.int64)
    is_whole = np.ones(len(left), bool)
    cut = 0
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
