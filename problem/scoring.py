"""What happens when a plan is cut, worked out exactly. The compiled scorer must agree with this."""

from collections import Counter, defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slitfront.problem.instance import Instance, Order
from slitfront.problem.plan import Pattern, Plan
from slitfront.problem.plant import Parent, Plant


class Changeover(NamedTuple):
    """The work between two patterns. Rollers are counted by the index of their type."""

    rollers_in: Counter[int | None]
    rollers_out: Counter[int | None]
    knives: int  # rolls more than before; negative if fewer
    other_material: bool
    cost: Decimal


class Delivery(NamedTuple):
    """What an order gets, and the cuts that make its first and its last roll. Cuts count from 1."""

    order: Order
    rolls: int
    first_cut: int
    last_cut: int


class ParentUse(NamedTuple):
    """What a plan takes of a parent."""

    parent: Parent
    cuts: int
    length: Decimal

    @property
    def cuts_left(self) -> int | None:
        return None if self.parent.cuts is None else self.parent.cuts - self.cuts

    @property
    def length_left(self) -> Decimal | None:
        return None if self.parent.length is None else self.parent.length - self.length


class Timeline(NamedTuple):
    deliveries: list[Delivery]  # the first finished first
    open_stacks: list[int]  # after each cut


def changeover(plant: Plant, before: Pattern, after: Pattern) -> Changeover | None:
    """What it takes to go from one pattern to the next; None if they are the same."""
    if before == after:
        return None
    old, new = (Counter(map(plant.roller_type, pattern.widths)) for pattern in (before, after))
    rollers_in, rollers_out = new - old, old - new
    knives = len(after.widths) - len(before.widths)
    other_material = before.source.web.material != after.source.web.material
    prices = plant.setup
    cost = (
        prices.pattern_change
        + prices.roller * (rollers_in.total() + rollers_out.total())
        + (prices.knife_in if knives > 0 else prices.knife_out) * abs(knives)
        + prices.material_change * other_material
    )
    return Changeover(rollers_in, rollers_out, knives, other_material, cost)


def transitions(plant: Plant, plan: Plan) -> list[tuple[Pattern, Pattern]]:
    """For each run, the pattern that is on the machine before it, and its own."""
    patterns = [run.whole_pattern for run in plan.runs]
    return list(pairwise([mounted(plant, plan), *patterns]))


def mounted(plant: Plant, plan: Plan) -> Pattern:
    """What is on the machine before the plan. It counts as being of the first cut's source."""
    return Pattern(plan.runs[0].source, tuple(sorted(plant.setup.mounted, reverse=True)))


def parent_use(plant: Plant, plan: Plan) -> list[ParentUse]:
    """For each of the plant's parents."""
    cuts: Counter[str | None] = Counter()
    length: dict[str | None, Decimal] = defaultdict(Decimal)
    for run in plan.runs if plant.parents else ():
        cuts[run.parent] += run.repeat
        length[run.parent] += run.repeat * (run.length or 0)
    return [ParentUse(parent, cuts[parent.id], length[parent.id]) for parent in plant.parents]


def timeline(instance: Instance, plan: Plan) -> Timeline:
    return Timelines(instance).of(plan)


class Timelines:
    """Follows feasible plans of one instance cut by cut. A report does so for every plan, so this works on arrays."""

    def __init__(self, instance: Instance) -> None:
        self._orders = instance.orders
        self._numbers = {order.id: number for number, order in enumerate(instance.orders)} | {None: -1}
        self._stack = np.array([instance.stack_size(order) for order in instance.orders])

    def of(self, plan: Plan) -> Timeline:
        order, cut, rolls, place = self._entries(plan)
        first = np.searchsorted(order, np.arange(len(self._orders)))
        last = np.append(first[1:], len(order)) - 1

        made = rolls.cumsum()
        made -= (made - rolls)[first][order]
        was_open = (made - rolls) % self._stack[order] > 0
        is_open = made % self._stack[order] > 0
        is_open[last] = False
        opened = np.bincount(cut, is_open.astype(int) - was_open, 1 + sum(run.repeat for run in plan.runs))

        deliveries = list(map(Delivery, self._orders, made[last].tolist(), cut[first].tolist(), cut[last].tolist()))
        by_finish = np.lexsort((place[last], cut[last])).tolist()
        return Timeline([deliveries[number] for number in by_finish], opened[1:].cumsum().astype(int).tolist())

    def _entries(self, plan: Plan) -> tuple[NDArray[np.int64], ...]:
        """Order by order, each cut that it is in: the order, the cut, its rolls there, and where the first stands."""
        repeat = np.array([run.repeat for run in plan.runs])
        owner = np.array([self._numbers[roll.order] for run in plan.runs for roll in run.rolls])
        run = np.arange(len(repeat)).repeat([len(run.rolls) for run in plan.runs])
        pairs, place, rolls = np.unique(owner * len(repeat) + run, return_index=True, return_counts=True)
        order, run = np.divmod(pairs, len(repeat))
        cuts = np.where(order >= 0, repeat[run], 0)  # stock has no entries
        into_run = np.arange(cuts.sum()) - (cuts.cumsum() - cuts).repeat(cuts)
        cut = (1 + repeat.cumsum() - repeat)[run].repeat(cuts) + into_run
        return order.repeat(cuts), cut, rolls.repeat(cuts), place.repeat(cuts)
