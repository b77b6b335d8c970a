"""The most valuable patterns under all the machine's rules.

A table from dynamic programming bounds what the narrower widths can still add. A depth-first search, pruned by
that table, enforces the rules exactly. Where the exact table would be too large it drops the count of rolls, and
then measures widths coarsely; it stays an upper bound either way. Whole-numbered values give exact results.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.jit import helper, inline, kernel
from slitfront.engine.model import rules as cut
from slitfront.engine.model.rules import EMPTY, Rules
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.tuning import tuning


@tuning
class KNAPSACK:
    nodes_per_pattern, least_nodes = 200, 100_000  # in listing; only a coarse table leads into so many dead ends
    # Shares below the table's bound at which a best pattern is sought in turn. A high aim prunes well, and mostly hits.
    discounts = (0.0, 0.001, 0.01, 0.1, np.inf)


class ValueTable(NamedTuple):
    """The widths on offer, and the bound on their value."""

    size: Ints
    limit: Ints
    value: Floats
    bonus: Floats  # earned by taking exactly `limit` rolls
    best: Floats  # [first width, rolls left, free room // step]; the last row is scratch space
    dearest: Floats  # the most that one roll of this or a narrower width can earn
    step: int


class Trail(NamedTuple):
    """The state of the search on entering each width."""

    taken: Ints
    load: Ints
    worth: Floats


class Knapsack:
    """The patterns of one web, ranked by a value for each roll. One table serves the sources with the same sizes.

    `cells` caps the size of the table.
    """

    def __init__(
        self,
        model: WidthModel,
        sources: Sequence[int],
        limit: Ints,
        value: Floats,
        cells: int,
        bonus: Floats | None = None,
    ) -> None:
        self._widths = widths = len(limit)
        self._of: dict[int, tuple[Rules, ValueTable]] = {}
        alike: dict[tuple[int, ...], dict[int, Rules]] = defaultdict(dict)
        for source in sources:
            alike[model.sources[source].rules.sizing][source] = model.sources[source].rules
        for own in alike.values():
            size, own_limit = model.sizes_on(next(iter(own.values())), limit)
            all_rolls = int(own_limit @ size.astype(float))
            own |= {
                source: rules._replace(capacity=all_rolls)
                for source, rules in own.items()
                if rules.capacity > all_rolls
            }
            offer = size, own_limit, value, np.zeros(widths) if bonus is None else bonus
            table = _value_table(*offer, list(own.values()), model.max_rolls, cells // len(alike))
            self._of |= {source: (rules, table) for source, rules in own.items()}
        taken = np.zeros(widths + 1, np.int64)
        loads = np.zeros((widths + 1, len(EMPTY)), np.int64)
        self.trail = Trail(taken, loads, np.zeros(widths + 1))

    def ceiling(self, source: int) -> float:
        """A value that no pattern of the source exceeds, straight from the table."""
        rules, table = self._of[source]
        return float(table.best[0, -1, rules.capacity // table.step])

    def best_by_widest(self, source: int, threshold: float, nodes: int) -> tuple[SmallInts, float]:
        """For each width, the best pattern that it is the widest of, if worth `threshold`.

        Also a value that no pattern exceeds, which is proved even if the search ran out of nodes.
        """
        widths = self._widths
        if self.ceiling(source) < threshold:
            return np.zeros((0, widths), np.int32), self.ceiling(source)
        found = np.zeros((widths, widths), np.int32)
        ceiling = _best_by_widest(*self._of[source], self.trail, threshold, nodes, found)
        return found[found.any(axis=1)], ceiling

    def best(self, source: int, nodes: int) -> SmallInts:
        """The best pattern that a search of so many nodes finds; no rolls if it finds none."""
        found = np.zeros((1, self._widths), np.int32)
        _best(*self._of[source], self.trail, -1, -np.inf, nodes, found)
        counts: SmallInts = found[0]
        return counts

    def all_worth(self, source: int, threshold: float, most: int) -> tuple[SmallInts, bool]:
        """Up to `most` patterns that are worth `threshold`, and whether those are all. `most` is at least 2."""
        found = np.empty((most, self._widths), np.int32)
        nodes = KNAPSACK.nodes_per_pattern * most + KNAPSACK.least_nodes
        count, _, complete = _search(*self._of[source], self.trail, -1, threshold, nodes, found)
        return found[:count], complete


def _value_table(
    size: Ints, limit: Ints, value: Floats, bonus: Floats, sources: list[Rules], max_rolls: int, cells: int
) -> ValueTable:
    widths = len(limit)
    reach = max(rules.capacity for rules in sources)
    counted = widths * reach * max_rolls <= cells and _more_rolls_fit(size, limit, reach, max_rolls)
    step = max(1, math.ceil(widths * reach / cells))
    best = np.empty((widths + 2, max_rolls + 1 if counted else 1, reach // step + 1))
    table = ValueTable(size, limit, value, bonus, best, np.zeros(widths + 1), step)
    _fill(table, max(rules.capacity - rules.floor for rules in sources))
    return table


def _more_rolls_fit(sizes: Ints, limit: Ints, room: int, max_rolls: int) -> bool:
    """Whether more than so many rolls fit, narrowest first."""
    rolls = 0
    for size, most in zip(reversed(sizes.tolist()), reversed(limit.tolist()), strict=True):
        taken = min(most, room // size)
        room -= taken * size
        rolls += taken
        if rolls > max_rolls or taken < most:
            break
    return rolls > max_rolls


@helper
def _offer(target: Floats, source: Floats, rolls: int, cells: int, gain: float) -> None:
    """Improve `target` by adding some rolls to the patterns of `source`."""
    shift = rolls if len(target) > 1 else 0
    for layer in range(shift, len(target)):
        into, base = target[layer, cells:], source[layer - shift]
        for cell in range(len(into)):
            into[cell] = max(into[cell], base[cell] + gain)


@helper
def _copy(target: Floats, source: Floats) -> None:
    for layer in range(len(target)):
        for cell in range(target.shape[1]):
            target[layer, cell] = source[layer, cell]


@kernel
def _fill(table: ValueTable, window: int) -> None:
    widths, best = len(table.limit), table.best
    for layer in range(best.shape[1]):
        for cell in range(best.shape[2]):
            best[widths, layer, cell] = 0.0 if cell <= window or table.step > 1 else -np.inf
    for width in range(widths - 1, -1, -1):
        limit = table.limit[width]
        value = table.value[width]
        cells = table.size[width] // table.step
        table.dearest[width] = max(table.dearest[width + 1], value + table.bonus[width] if limit else 0.0)
        _copy(best[width], best[width + 1])
        taken = 0
        while taken < limit:  # lots of 1, 2, 4, ... rolls add up to every count
            lot = min(taken + 1, limit - taken)
            if taken:
                _copy(best[widths + 1], best[width])
            _offer(best[width], best[widths + 1 if taken else width + 1], lot, lot * cells, lot * value)
            taken += lot
        if limit and table.bonus[width]:
            _offer(best[width], best[width + 1], limit, limit * cells, limit * value + table.bonus[width])


@inline
def _bound(table: ValueTable, width: int, rolls: int, free: int) -> float:
    """The most that this and the narrower widths can add."""
    cell = free if table.step == 1 else free // table.step
    bound: float = min(table.best[width, min(rolls, table.best.shape[1] - 1), cell], rolls * table.dearest[width])
    return bound


@inline
def _gain(table: ValueTable, width: int, count: int) -> float:
    gain: float = count * table.value[width] + (table.bonus[width] if count and count == table.limit[width] else 0.0)
    return gain


@inline
def _enter(rules: Rules, table: ValueTable, trail: Trail, width: int, load: cut.Load, worth: float) -> None:
    """Start on a width with one roll more than fits."""
    cut.write_load(trail.load[width], load)
    trail.worth[width], limit = worth, table.limit[width]
    trail.taken[width] = 1 + (min(limit, cut.room_for(rules, load, table.size[width])) if limit else 0)


@kernel
def _search(
    rules: Rules, table: ValueTable, trail: Trail, widest: int, threshold: float, nodes: int, found: SmallInts
) -> tuple[int, float, bool]:
    """Collect the patterns worth `threshold`; if `found` has one row, keep only the best.

    `widest`, unless negative, must be their widest width. Returns their number, the value of the last, and
    whether the search was complete.
    """
    widths = len(table.limit)
    top = max(widest, 0)
    width, count, worth = top, 0, -np.inf
    _enter(rules, table, trail, top, EMPTY, 0.0)
    while width >= top:
        trail.taken[width] -= 1
        taken = trail.taken[width]
        if taken < (1 if width == widest else 0):
            width -= 1
            continue
        nodes -= taken > 0
        load = cut.loaded(rules, cut.read_load(trail.load[width]), table.size[width], taken)
        value = trail.worth[width] + _gain(table, width, taken)
        bound = _bound(table, width + 1, rules.max_rolls - load.rolls, rules.capacity - load.size)
        if nodes < 0:
            return count, worth, False
        if bound == -np.inf or value + bound < threshold:
            continue
        if width + 1 < widths and not cut.is_full(rules, load, table.size[widths - 1]):
            width += 1
            _enter(rules, table, trail, width, load, value)
        elif value >= threshold and cut.allows_cut(rules, load):
            if len(found) == 1:
                count, threshold = 0, value + 0.5
            elif count == len(found):
                return count, worth, False
            for other in range(widths):
                found[count, other] = trail.taken[other] if top <= other <= width else 0
            count, worth = count + 1, value
    return count, worth, True


@kernel
def _best(
    rules: Rules, table: ValueTable, trail: Trail, widest: int, threshold: float, nodes: int, found: SmallInts
) -> float:
    """Find the best pattern worth `threshold`, aiming high first. Returns a value that no pattern exceeds."""
    ceiling = _bound(table, 0, rules.max_rolls, rules.capacity)
    if widest >= 0:
        ceiling = -np.inf
        for taken in range(1, min(table.limit[widest], rules.capacity // table.size[widest]) + 1):
            bound = _bound(table, widest + 1, rules.max_rolls - taken, rules.capacity - taken * table.size[widest])
            ceiling = max(ceiling, _gain(table, widest, taken) + bound)
    top = ceiling
    for discount in KNAPSACK.discounts:
        if ceiling < threshold or ceiling == -np.inf:
            break
        aim = max(threshold, top - discount * (abs(top) + 1))
        count, worth, complete = _search(rules, table, trail, widest, aim, nodes, found)
        if count:
            return worth if complete else ceiling
        if complete:
            ceiling = min(ceiling, np.ceil(aim) - 1)
    return ceiling


@kernel
def _best_by_widest(
    rules: Rules, table: ValueTable, trail: Trail, threshold: float, nodes: int, found: SmallInts
) -> float:
    ceiling = -np.inf
    for widest in range(len(found)):
        ceiling = max(ceiling, _best(rules, table, trail, widest, threshold, nodes, found[widest : widest + 1]))
    return ceiling
