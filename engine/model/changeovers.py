"""What a changeover costs, and how long it takes: `scoring.Course.charges`, for the kernels.

A *kind* is a pattern in one arrangement. Its *knives* are the running sums of its rolls' sizes. They are the knife
positions plus one kerf, so two cuts share the same of either. Each kind is of one slitter, and one that follows a kind
of another is the first on its own.

A part of a longer plan begins with the cut before it mounted, and ends with a change to the cut that *follows* it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.jit import helper, inline, kernel, rule, widened
from slitfront.engine.model.width_plan import Pattern
from slitfront.problem.slitter import CHARGES

# Prices have a column for each of these. Their rows are what it costs, and the time that it takes.
PATTERN_CHANGE, ROLLER, KNIFE_IN, KNIFE_OUT, KNIFE_MOVE = range(5)
MATERIAL_CHANGE, GROUP_CHANGE, PARENT_CHANGE = range(5, len(CHARGES))
COST, TIME = range(2)
# The columns of a kind's traits. DURATION is that of a cut. From ROLLERS on, there is one for each type of roller.
PATTERN, SOURCE, MATERIAL, GROUP, PARENT, DURATION, SLITTER, AS_MOUNTED, ROLLS, ROLLERS = range(10)
TABULATED = 400  # kinds, at most: a larger table is slow to fill, and no longer stays in the processor's cache
ANY = -1  # as the material, the group or the parent of what is mounted, if that is not known
_NO_TABLE = np.zeros((0, 0, 0))


class Tooling(NamedTuple):
    """What the rolls of a cut need of each slitter."""

    size: Ints  # by width
    kerf: Ints  # by slitter: what a roll takes there beyond its size
    roller: Ints  # [slitter, width]: the column of its type in the traits
    source: Ints  # by source: its traits from MATERIAL to SLITTER
    mounted: Ints  # [slitter, roll]: the sizes that it is set for at first, from left to right, filled up with zeros
    mounted_traits: SmallInts  # by slitter. In a part, both have as many rows again, for the cuts that follow it
    prices: Floats  # by slitter

    def only(self, widths: Ints) -> "Tooling":
        return self._replace(size=self.size[widths], roller=self.roller.take(widths, axis=1))

    def mounted_on(self, slitter: int) -> Ints:
        return self.mounted[slitter, : self.mounted_traits[slitter, ROLLS]]

    def between(self, before: Sequence[Pattern | None], after: Sequence[Pattern | None]) -> "Tooling":
        """For a part of a plan that has these cuts before and after it on each slitter, or none."""
        ends = [*before, *after]
        slitters = len(self.prices)
        rolls = max([self.mounted.shape[1], *(len(cut.widths) for cut in ends if cut)])
        sizes = np.pad(self.mounted, ((0, slitters), (0, rolls - self.mounted.shape[1])))
        traits = np.pad(self.mounted_traits, ((0, slitters), (0, 0)))
        traits[slitters:, SLITTER] = range(slitters)
        for row, cut in enumerate(ends):
            if cut:
                widths = list(cut.widths)
                slitter = row % slitters
                sizes[row], traits[row] = 0, 0
                sizes[row, : len(widths)] = self.size[widths] + self.kerf[slitter]
                traits[row, MATERIAL : SLITTER + 1], traits[row, ROLLS] = self.source[cut.source], len(widths)
                np.add.at(traits[row], self.roller[slitter, widths], 1)
        return self._replace(mounted=sizes, mounted_traits=traits)


class Changeovers(NamedTuple):
    """Among some kinds. Last comes one for each slitter, which is what it has mounted at first.

    In a part of a plan, the cut that follows it on each slitter stands between the kinds and those.
    """

    traits: SmallInts  # by kind
    knives: Ints  # [kind, roll]; no columns if their moves cost nothing
    prices: Floats  # by slitter
    table: Floats  # [COST or TIME, before, after], without TIME if they take none; empty if it would be too large


def undescribed(tooling: Tooling, kinds: int, rolls: int) -> Changeovers:
    """With room for so many kinds of up to so many rolls, each a pattern of its own."""
    ends = np.roll(np.arange(len(tooling.mounted)), -len(tooling.prices))
    traits = np.vstack([np.tile(tooling.mounted_traits[0], (kinds, 1)), tooling.mounted_traits[ends]])
    traits[:, PATTERN] = np.arange(len(traits))
    knives = np.zeros((len(traits), max(rolls, tooling.mounted.shape[1])), np.int64)
    knives[kinds:, : tooling.mounted.shape[1]] = tooling.mounted[ends].cumsum(axis=1)
    are_priced = tooling.prices[:, COST, KNIFE_MOVE].any()
    return Changeovers(traits, knives if are_priced else knives[:, :0], tooling.prices, _NO_TABLE)


def tabulated(changeovers: Changeovers) -> Changeovers:
    kinds = len(changeovers.traits)
    return changeovers._replace(table=change_table(changeovers, kinds)) if kinds <= TABULATED else changeovers


def change_table(changeovers: Changeovers, size: int) -> Floats:
    """The table for the first so many kinds."""
    changeovers = changeovers._replace(table=np.empty((1 + changeovers.prices[:, TIME].any(), size, size)))
    _tabulate(changeovers)
    return changeovers.table


def among(changeovers: Changeovers, kinds: Ints) -> Changeovers:
    """Those of some kinds, which may be repeated, and then of what is mounted."""
    rows = np.append(kinds, np.arange(-len(changeovers.prices), 0))
    return Changeovers(changeovers.traits[rows], changeovers.knives[rows], changeovers.prices, _NO_TABLE)


@kernel
def describe_all(changeovers: Changeovers, tooling: Tooling, sources: Ints, widths: Ints, start: Ints) -> None:
    """The first kinds, whose widths are laid end to end."""
    for kind in range(len(sources)):
        describe(changeovers, tooling, kind, sources[kind], widths[start[kind] : start[kind + 1]])


@helper
def describe(changeovers: Changeovers, tooling: Tooling, kind: int, source: int, widths: Ints) -> None:
    """Let a kind be the cut of these widths, from left to right."""
    traits, knife = changeovers.traits[kind], 0
    traits[SOURCE], traits[ROLLS] = source, len(widths)
    for column in range(MATERIAL, SLITTER + 1):
        traits[column] = tooling.source[source, column - MATERIAL]
    slitter = traits[SLITTER]
    kerf, mounted = tooling.kerf[slitter], tooling.mounted[slitter]
    traits[AS_MOUNTED] = len(widths) == tooling.mounted_traits[slitter, ROLLS]
    for column in range(ROLLERS, len(traits)):
        traits[column] = 0
    for roll in range(len(widths)):
        size = tooling.size[widths[roll]] + kerf
        surplus = 0
        traits[tooling.roller[slitter, widths[roll]]] += 1
        for other in range(len(widths) * traits[AS_MOUNTED]):
            surplus += int(tooling.size[widths[other]] + kerf == size) - int(mounted[other] == size)
        traits[AS_MOUNTED] *= surplus == 0
        if changeovers.knives.shape[1]:
            knife = changeovers.knives[kind, roll] = knife + size


@inline
def changeover(changeovers: Changeovers, before: int, after: int) -> tuple[float, float]:
    """Its cost and its time."""
    table = changeovers.table
    old = np.uint32(before)
    new = np.uint32(after)
    if not len(table):
        return _worked_out(changeovers, before, after)
    return table[COST, old, new], table[TIME, old, new] if len(table) > TIME else 0.0


@helper
def closing(changeovers: Changeovers, kinds: int, last: int) -> tuple[float, float]:
    """The changeover after the last cut of a slitter, which is one of so many kinds. Only a part of a plan has one."""
    if last >= kinds or len(changeovers.traits) == kinds + len(changeovers.prices):
        return 0.0, 0.0
    following = kinds + changeovers.traits[last, SLITTER]
    return changeover(changeovers, last, following) if changeovers.traits[following, ROLLS] else (0.0, 0.0)


@rule
def at_first(changeovers: Changeovers) -> int:
    """What comes before the first cut of any slitter."""
    return len(changeovers.traits) - 1


@inline
def duration(changeovers: Changeovers, kind: int) -> int:
    """Of one cut."""
    return int(changeovers.traits[np.uint32(kind), DURATION])


@inline
def mounted_before(changeovers: Changeovers, kind: int) -> int:
    """The kind that stands for what this one's slitter has mounted at first."""
    return len(changeovers.traits) - len(changeovers.prices) + int(changeovers.traits[np.uint32(kind), SLITTER])


@inline
def knife_price(changeovers: Changeovers, kind: int, row: int) -> float:
    """Of a move on a kind's slitter: its COST, or its TIME."""
    return float(changeovers.prices[changeovers.traits[kind, SLITTER], row, KNIFE_MOVE])


@inline
def shared(one: Ints, other: Ints) -> int:
    """How many knives two cuts have in common."""
    ours = theirs = count = 0
    while ours < len(one) and theirs < len(other):
        gap = one[np.uint32(ours)] - other[np.uint32(theirs)]
        count += gap == 0
        ours, theirs = ours + (gap <= 0), theirs + (gap >= 0)
    return count


@inline
def knife_moves(changeovers: Changeovers, before: int, after: int) -> int:
    old = changeovers.knives[before, : changeovers.traits[before, ROLLS]]
    new = changeovers.knives[after, : changeovers.traits[after, ROLLS]]
    return len(new) - shared(old, new)


@helper
def _worked_out(changeovers: Changeovers, before: int, after: int) -> tuple[float, float]:
    traits = changeovers.traits
    first = mounted_before(changeovers, after)
    slitter = traits[np.uint32(after), SLITTER]
    before = before if traits[np.uint32(before), SLITTER] == slitter else first
    prices = changeovers.prices[np.uint32(slitter)]
    old, new = np.uint32(before), np.uint32(after)
    moves = knife_moves(changeovers, before, after) if prices[COST, KNIFE_MOVE] else widened(0)
    other_parent = traits[old, PARENT] != traits[new, PARENT] and traits[old, PARENT] != ANY
    other_material = traits[old, MATERIAL] != traits[new, MATERIAL] and traits[old, MATERIAL] != ANY
    other_group = traits[old, GROUP] != traits[new, GROUP] and traits[old, GROUP] != ANY
    is_as_mounted = before == first and traits[new, AS_MOUNTED] != 0 and not (other_material or other_group)
    other_pattern = traits[old, PATTERN] != traits[new, PATTERN] and not is_as_mounted
    rollers = widened(0)
    knives = traits[new, ROLLS] - traits[old, ROLLS]
    for column in range(ROLLERS, traits.shape[1]):
        rollers += abs(traits[old, np.uint32(column)] - traits[new, np.uint32(column)])
    charges = other_pattern, rollers, knives, moves, other_material, other_group, other_parent
    return _priced(prices[COST], charges), _priced(prices[TIME], charges)


@inline
def _priced(prices: Floats, charges: tuple[bool, int, int, int, bool, bool, bool]) -> float:
    other_pattern, rollers, knives, moves, other_material, other_group, other_parent = charges
    total: float = prices[PATTERN_CHANGE] * other_pattern + prices[ROLLER] * rollers
    total += max(prices[KNIFE_IN] * knives, -prices[KNIFE_OUT] * knives) + prices[KNIFE_MOVE] * moves
    total += prices[MATERIAL_CHANGE] * other_material + prices[GROUP_CHANGE] * other_group
    return float(total + prices[PARENT_CHANGE] * other_parent)


@kernel
def _tabulate(changeovers: Changeovers) -> None:
    table = changeovers.table
    for before in range(table.shape[1]):
        for after in range(table.shape[2]):
            cost, table[-1, before, after] = _worked_out(changeovers, before, after)
            table[COST, before, after] = cost
