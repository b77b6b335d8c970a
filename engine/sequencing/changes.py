"""What a change of pattern costs: `scoring.changeover`, for the kernels."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints, SmallInts, helper, inline, kernel
from slitfront.engine.sequencing.knives import shared

PRICES = ("pattern_change", "roller", "knife_in", "knife_out", "material_change", "knife_move")
PATTERN_CHANGE, ROLLER, KNIFE_IN, KNIFE_OUT, MATERIAL_CHANGE, KNIFE_MOVE = range(len(PRICES))
# The columns of a kind's traits. From ROLLERS on, there is one for each type of roller.
PATTERN, MATERIAL, AS_MOUNTED, ROLLS, ROLLERS = range(5)
TABULATED = 400  # kinds, at most: a larger table is slow to fill, and no longer stays in the processor's cache


class Changes(NamedTuple):
    """The last kind is what is mounted at first."""

    traits: SmallInts  # by kind
    knives: Ints  # [kind, roll]; no columns if their moves cost nothing
    prices: Floats
    table: Floats  # of the costs from each kind to each; empty if they are worked out each time


def tabulated(traits: SmallInts, knives: Ints, prices: Floats) -> Changes:
    changes = Changes(traits, knives, prices, np.zeros((0, 0)))
    return changes._replace(table=cost_table(changes, len(traits))) if len(traits) <= TABULATED else changes


def cost_table(changes: Changes, size: int) -> Floats:
    """The costs among the first so many kinds."""
    changes = changes._replace(table=np.empty((size, size)))
    _tabulate(changes)
    return changes.table


def among(changes: Changes, kinds: Ints) -> Changes:
    """The changes of some kinds, which may be repeated, and then of what is mounted."""
    rows = np.append(kinds, -1)
    return Changes(changes.traits[rows], changes.knives[rows], changes.prices, np.zeros((0, 0)))


@inline
def change_cost(changes: Changes, before: int, after: int) -> float:
    if len(changes.table):
        cost: float = changes.table[np.uint32(before), np.uint32(after)]
    else:
        cost = _worked_out(changes, before, after)
    return cost


@inline
def knife_moves(changes: Changes, before: int, after: int) -> int:
    old = changes.knives[before, : changes.traits[before, ROLLS]]
    new = changes.knives[after, : changes.traits[after, ROLLS]]
    return len(new) - shared(old, new)


@helper
def _worked_out(changes: Changes, before: int, after: int) -> float:
    traits, prices = changes.traits, changes.prices
    old, new = np.uint32(before), np.uint32(after)
    from_mounted = before == len(traits) - 1  # which counts as being of the next cut's source
    moves_cost: float = prices[KNIFE_MOVE] * knife_moves(changes, before, after) if prices[KNIFE_MOVE] else 0.0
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
def _tabulate(changes: Changes) -> None:
    for before in range(len(changes.table)):
        for after in range(len(changes.table)):
            changes.table[before, after] = _worked_out(changes, before, after)
