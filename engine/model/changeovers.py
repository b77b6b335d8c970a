"""What a changeover costs: `scoring.changeover`, for the kernels.

A *kind* is a pattern in one arrangement. Its *knives* are the running sums of its rolls' sizes. They are the knife
positions plus one kerf, so two cuts share the same of either.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints, SmallInts, helper, inline, kernel

PRICES = ("pattern_change", "roller", "knife_in", "knife_out", "material_change", "knife_move")
PATTERN_CHANGE, ROLLER, KNIFE_IN, KNIFE_OUT, MATERIAL_CHANGE, KNIFE_MOVE = range(len(PRICES))
# The columns of a kind's traits. From ROLLERS on, there is one for each type of roller.
PATTERN, SOURCE, MATERIAL, AS_MOUNTED, ROLLS, ROLLERS = range(6)
TABULATED = 400  # kinds, at most: a larger table is slow to fill, and no longer stays in the processor's cache


class Tooling(NamedTuple):
    """What the rolls of a cut need of the machine."""

    size: Ints  # by width
    roller: Ints  # by width: the column of its type in the traits
    material: Ints  # by source
    mounted: Ints  # the sizes of the rolls that the machine is set for at first, from left to right
    mounted_traits: SmallInts
    prices: Floats

    def only(self, widths: Ints) -> "Tooling":
        return self._replace(size=self.size[widths], roller=self.roller[widths])


class Changeovers(NamedTuple):
    """Among some kinds. The last is what is mounted at first."""

    traits: SmallInts  # by kind
    knives: Ints  # [kind, roll]; no columns if their moves cost nothing
    prices: Floats
    table: Floats  # of the costs from each kind to each; empty if they are worked out each time


def undescribed(tooling: Tooling, kinds: int, rolls: int) -> Changeovers:
    """With room for so many kinds of up to so many rolls, each a pattern of its own."""
    traits = np.tile(tooling.mounted_traits, (kinds + 1, 1))
    traits[:, PATTERN] = np.arange(kinds + 1)
    knives = np.zeros((kinds + 1, max(rolls, len(tooling.mounted))), np.int64)
    knives[-1, : len(tooling.mounted)] = tooling.mounted.cumsum()
    return Changeovers(
        traits, knives if tooling.prices[KNIFE_MOVE] else knives[:, :0], tooling.prices, np.zeros((0, 0))
    )


def tabulated(changeovers: Changeovers) -> Changeovers:
    kinds = len(changeovers.traits)
    return changeovers._replace(table=cost_table(changeovers, kinds)) if kinds <= TABULATED else changeovers


def cost_table(changeovers: Changeovers, size: int) -> Floats:
    """The costs among the first so many kinds."""
    changeovers = changeovers._replace(table=np.empty((size, size)))
    _tabulate(changeovers)
    return changeovers.table


def among(changeovers: Changeovers, kinds: Ints) -> Changeovers:
    """Those of some kinds, which may be repeated, and then of what is mounted."""
    rows = np.append(kinds, -1)
    return Changeovers(changeovers.traits[rows], changeovers.knives[rows], changeovers.prices, np.zeros((0, 0)))


@kernel
def describe_all(changeovers: Changeovers, tooling: Tooling, sources: Ints, widths: Ints, start: Ints) -> None:
    """The first kinds, whose widths are laid end to end."""
    for kind in range(len(sources)):
        describe(changeovers, tooling, kind, sources[kind], widths[start[kind] : start[kind + 1]])


@helper
def describe(changeovers: Changeovers, tooling: Tooling, kind: int, source: int, widths: Ints) -> None:
    """Let a kind be the cut of these widths, from left to right."""
    traits, knife = changeovers.traits[kind], 0
    traits[SOURCE], traits[MATERIAL], traits[ROLLS] = source, tooling.material[source], len(widths)
    traits[AS_MOUNTED] = len(widths) == len(tooling.mounted)
    for column in range(ROLLERS, len(traits)):
        traits[column] = 0
    for roll in range(len(widths)):
        size, surplus = tooling.size[widths[roll]], 0
        traits[tooling.roller[widths[roll]]] += 1
        for other in range(len(widths) * traits[AS_MOUNTED]):
            surplus += int(tooling.size[widths[other]] == size) - int(tooling.mounted[other] == size)
        traits[AS_MOUNTED] *= surplus == 0
        if changeovers.knives.shape[1]:
            knife = changeovers.knives[kind, roll] = knife + size


@inline
def changeover_cost(changeovers: Changeovers, before: int, after: int) -> float:
    if len(changeovers.table):
        cost: float = changeovers.table[np.uint32(before), np.uint32(after)]
    else:
        cost = _worked_out(changeovers, before, after)
    return cost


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
def _worked_out(changeovers: Changeovers, before: int, after: int) -> float:
    traits, prices = changeovers.traits, changeovers.prices
    old, new = np.uint32(before), np.uint32(after)
    from_mounted = before == len(traits) - 1  # which counts as being of the next cut's source
    moves_cost: float = prices[KNIFE_MOVE] * knife_moves(changeovers, before, after) if prices[KNIFE_MOVE] else 0.0
    if traits[old, PATTERN] == traits[new, PATTERN] or (from_mounted and traits[new, AS_MOUNTED]):
        return moves_cost
    rollers = 0
    for column in range(ROLLERS, traits.shape[1]):
        rollers += abs(traits[old, np.uint32(column)] - traits[new, np.uint32(column)])
    knives = traits[new, ROLLS] - traits[old, ROLLS]
    other_material = traits[old, MATERIAL] != traits[new, MATERIAL] and not from_mounted
    knife_cost = max(prices[KNIFE_IN] * knives, -prices[KNIFE_OUT] * knives)
    material_cost = prices[MATERIAL_CHANGE] * other_material
    cost: float = prices[PATTERN_CHANGE] + prices[ROLLER] * rollers + knife_cost + material_cost
    return cost + moves_cost


@kernel
def _tabulate(changeovers: Changeovers) -> None:
    for before in range(len(changeovers.table)):
        for after in range(len(changeovers.table)):
            changeovers.table[before, after] = _worked_out(changeovers, before, after)
