"""Whether so many cuts of each length come off the physical rolls of a rack, with none spliced.

For one length that is a count. For several it is a small bin packing: first fit settles nearly every case, and the
others are a flow through the lengths that a roll can have left (Valério de Carvalho's arc-flow model).
"""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import highspy
import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.model.solver import SOLVER, run, silent_solver
from slitfront.engine.tuning import tuning


@tuning
class RACKS:
    most_levels = 400  # of a flow. Cuts with more are short beside the rolls, so first fit loses little
    remembered = 512  # packings, since most plans of a search take the same cuts from a rack


class Arc(NamedTuple):
    """A cut, from a roll that has `level` left."""

    level: int
    length: int  # its number
    to: int


class Rack(NamedTuple):
    """Physical rolls that differ only in length. A *filling* says how many cuts of each length each roll gives."""

    rolls: tuple[int, ...]  # their lengths
    lengths: tuple[int, ...]  # of the cuts, ascending
    supplies: tuple[int, ...] = ()  # of the model, which count the cuts of each length
    batch: int = 1  # cuts in a unit of those

    def limits(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """Weights for the lengths, and what no filling exceeds in them. The first are the counts of each length."""
        for number, length in enumerate(self.lengths):
            yield tuple(int(other == number) for other in range(len(self.lengths))), self.most_cuts(length)
        for length in self.lengths[:-1]:
            yield tuple(other // length for other in self.lengths), self.most_cuts(length)
        if len(self.lengths) > 1:
            yield self.lengths, sum(self._tops())

    def most_cuts(self, length: int) -> int:
        return sum(roll // length for roll in self.rolls)

    def taken(self, supply: Sequence[int]) -> tuple[int, ...]:
        """The cuts of each length that have been made, if so much is left of a model's supplies."""
        pairs = zip(self.lengths, self.supplies, strict=True)
        return tuple((self.most_cuts(length) // self.batch - supply[which]) * self.batch for length, which in pairs)

    def gives(self, *cuts: tuple[int, ...]) -> bool:
        return self.fillings(*cuts) is not None

    def fillings(self, *cuts: tuple[int, ...]) -> list[Ints] | None:
        """For the cuts of each slitter, a filling with rolls of its own; None if they are not found to fit."""
        for turn in (1, -1):
            rolls = np.array(self.rolls, np.int64)
            found = []
            for number, own in enumerate(cuts[::turn], 1):
                filling = self._replace(rolls=tuple(rolls.tolist())).filling(own)
                found.append(
                    _on_shortest(filling, rolls, self.lengths) if any(map(any, cuts[::turn][number:])) else filling
                )
                rolls[found[-1].any(axis=1)] = 0
            if all(
                tuple(filling.sum(axis=0).tolist()) == own for filling, own in zip(found[::turn], cuts, strict=True)
            ):
                return found[::turn]
        return None

    def filling(self, cuts: tuple[int, ...]) -> Ints:
        """[roll, length]: with these cuts, or else with as much of them as is found to fit. Do not change it."""
        return _filling(self.rolls, self.lengths, cuts)

    def ration(self, cuts: tuple[int, ...], generator: np.random.Generator) -> Ints:
        """Cuts of each length that surely fit: these if they do, and the ends of the rolls shared out by chance."""
        filling = self.filling(cuts)
        lengths = np.array(self.lengths)
        ration: Ints = filling.sum(axis=0)
        left = self.rolls - filling @ lengths
        odds = np.array(cuts) + 1 + sum(cuts) / len(cuts)
        while (ends := np.flatnonzero(left >= lengths[0])).size:
            chances = (odds * (left[ends, None] >= lengths)).cumsum(axis=1)
            drawn = (chances <= generator.random((len(ends), 1)) * chances[:, -1:]).sum(axis=1)
            more = np.maximum(left[ends] // lengths[drawn] // 4, 1)  # a long end takes several lengths, and few rounds
            np.add.at(ration, drawn, more)
            left[ends] -= more * lengths[drawn]
        return ration

    def arcs(self) -> list[Arc] | None:
        """None if they are too many."""
        if not (levels := self._levels()):
            return None
        steps = ((level, number, length) for level in levels for number, length in enumerate(self.lengths))
        return [Arc(level, n, _below(levels, level - length)) for level, n, length in steps if length <= level]

    def add_flow(self, highs: highspy.Highs, arcs: list[Arc]) -> list[list[int]]:
        """Give a MIP a column for each arc. Returns those of each length, whose sum is the cuts that it gets."""
        first = highs.getNumCol()
        rolls = Counter(self._tops())
        columns = np.arange(first, first + len(arcs), dtype=np.int32)
        highs.addVars(len(arcs), np.zeros(len(arcs)), np.full(len(arcs), float(len(self.rolls))))
        highs.changeColsIntegrality(len(arcs), columns, np.ones(len(arcs), np.uint8))
        balances: dict[int, dict[int, float]] = defaultdict(dict)
        for column, arc in enumerate(arcs, first):
            balances[arc.level][column], balances[arc.to][column] = 1, -1
        for level, row in balances.items():
            highs.addRow(-np.inf, rolls[level], len(row), np.array(list(row), np.int32), np.array(list(row.values())))
        return [[n for n, arc in enumerate(arcs, first) if arc.length == own] for own in range(len(self.lengths))]

    def _levels(self) -> list[int]:
        return _levels(self.lengths, max(self.rolls, default=0))

    def _tops(self) -> list[int]:
        """The most that cuts can take of each roll."""
        levels = self._levels()
        unit = math.gcd(*self.lengths)
        return [_below(levels, roll) if levels else roll - roll % unit for roll in self.rolls]


def _below(levels: list[int], length: int) -> int:
    return levels[bisect_right(levels, length) - 1]


@lru_cache(RACKS.remembered)
def _levels(lengths: tuple[int, ...], longest: int) -> list[int]:
    """What cuts can add up to; none if that is too many."""
    levels, newest = {0}, {0}
    while newest and len(levels) <= RACKS.most_levels:
        newest = {level + length for level in newest for length in lengths if level + length <= longest} - levels
        levels |= newest
    return [] if newest else sorted(levels)


@lru_cache(RACKS.remembered)
def _filling(rolls: tuple[int, ...], lengths: tuple[int, ...], cuts: tuple[int, ...]) -> Ints:
    rack = Rack(rolls, lengths)
    first = _first_fit(np.array(rolls, np.int64), lengths, cuts)
    if first.sum() == sum(cuts) or len(lengths) == 1 or not (arcs := rack.arcs()):
        return first
    return max(first, _by_flow(rack, arcs, cuts), key=lambda filling: filling.sum(axis=0) @ lengths)


def _first_fit(left: Ints, lengths: tuple[int, ...], cuts: tuple[int, ...]) -> Ints:
    """The longest cuts first, each length on the rolls of which it leaves least."""
    filling = np.zeros((len(left), len(lengths)), np.int64)
    for number in reversed(range(len(lengths))):
        turn = np.argsort(left % lengths[number], kind="stable")
        so_far = np.minimum((left[turn] // lengths[number]).cumsum(), cuts[number])
        filling[turn, number] = np.diff(so_far, prepend=0)
        left = left - filling[:, number] * lengths[number]
    return filling


def _on_shortest(filling: Ints, rolls: Ints, lengths: tuple[int, ...]) -> Ints:
    """With the cuts of the roll that has most left moved to the shortest that holds them, to spare it for others."""
    taken = filling @ lengths
    filling = filling.copy()
    if taken.any():
        roll = np.where(taken > 0, rolls - taken, -1).argmax()
        free = np.append(roll, np.flatnonzero((taken == 0) & (rolls >= taken[roll])))
        pair = [roll, free[rolls[free].argmin()]]
        filling[pair] = filling[pair[::-1]]
    return filling


def _by_flow(rack: Rack, arcs: list[Arc], cuts: tuple[int, ...]) -> Ints:
    highs = silent_solver()
    for length, columns, wanted in zip(rack.lengths, rack.add_flow(highs, arcs), cuts, strict=True):
        own = np.array(columns, np.int32)
        highs.addRow(0, wanted, len(own), own, np.ones(len(own)))
        highs.changeColsCost(len(own), own, np.full(len(own), -length / rack.lengths[0]))
    highs.setOptionValue("mip_max_nodes", SOLVER.nodes)
    highs.setOptionValue("mip_rel_gap", 0.0)
    run(highs)

    leaving: dict[int, list[Arc]] = defaultdict(list)
    if highs.getSolution().value_valid:
        for arc, flow in zip(arcs, highs.getSolution().col_value, strict=True):
            leaving[arc.level] += [arc] * round(flow)
    filling = np.zeros((len(rack.rolls), len(rack.lengths)), np.int64)
    for roll, level in enumerate(rack._tops()):
        while leaving[level]:
            _, length, level = leaving[level].pop()
            filling[roll, length] += 1
    return filling
