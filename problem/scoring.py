"""What happens when a plan is cut, worked out plainly and exactly. The compiled scorer must agree with this."""

from collections import Counter, defaultdict
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import NamedTuple

from slitfront.problem.book import Order
from slitfront.problem.instance import Instance
from slitfront.problem.plan import PatternKey, Plan
from slitfront.problem.plant import Parent, Plant


class Changeover(NamedTuple):
    """The work between two patterns, apart from knife moves. Rollers are counted by the index of their type."""

    rollers_in: Counter[int | None]
    rollers_out: Counter[int | None]
    knives: int  # rolls more than before; negative if fewer
    other_material: bool
    cost: Decimal


class Delivery(NamedTuple):
    """What an order gets, and the cuts that make its first and its last roll. Cuts count from 1.

    An optional order that gets no roll has 0 for both.
    """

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


def changeover(plant: Plant, before: PatternKey, after: PatternKey) -> Changeover | None:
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


def transitions(plant: Plant, plan: Plan) -> list[tuple[PatternKey, PatternKey]]:
    """For each run, the pattern that is on the machine before it, and its own."""
    patterns = [run.whole_pattern for run in plan.runs]
    return list(pairwise([mounted(plant, plan), *patterns]))


def mounted(plant: Plant, plan: Plan) -> PatternKey:
    """What is on the machine before the plan. It counts as being of the first cut's source."""
    return PatternKey(plan.runs[0].source, tuple(sorted(plant.setup.mounted, reverse=True)))


def parent_use(plant: Plant, plan: Plan) -> list[ParentUse]:
    """For each of the plant's parents."""
    cuts: Counter[str | None] = Counter()
    length: dict[str | None, Decimal] = defaultdict(Decimal)
    for run in plan.runs if plant.parents else ():
        cuts[run.parent] += run.repeat
        length[run.parent] += run.repeat * (run.length or 0)
    return [ParentUse(parent, cuts[parent.id], length[parent.id]) for parent in plant.parents]


def timeline(instance: Instance, plan: Plan) -> Timeline:
    """Follow a feasible plan cut by cut."""
    appearances: dict[str, list[tuple[range, int, int]]] = {order.id: [] for order in instance.orders}
    next_cut = 1
    for run in plan.runs:
        cuts = range(next_cut, next_cut + run.repeat)
        owners = [roll.order for roll in run.rolls]
        for place, owner in enumerate(dict.fromkeys(owners)):
            if owner is not None:
                appearances[owner].append((cuts, owners.count(owner), place))
        next_cut = cuts.stop

    opened = [0] * next_cut  # by cut: the stacks that it opens, less those that it closes
    finishes: list[tuple[int, int, Delivery]] = []
    for order in instance.orders:
        stack, runs = instance.stack_size(order), appearances[order.id]
        if not runs:
            finishes.append((0, len(finishes), Delivery(order, 0, 0, 0)))
            continue
        made, was_open = 0, False
        for cuts, rolls, _ in runs:
            for cut in cuts:
                made += rolls
                if was_open != (made % stack > 0):
                    was_open = not was_open
                    opened[cut] += 1 if was_open else -1
        last_cuts, _, place = runs[-1]
        opened[last_cuts[-1]] -= was_open
        finishes.append((last_cuts[-1], place, Delivery(order, made, runs[0][0].start, last_cuts[-1])))
    return Timeline([delivery for *_, delivery in sorted(finishes)], list(accumulate(opened[1:])))
