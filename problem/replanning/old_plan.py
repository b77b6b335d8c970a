"""The rest of the old plan: what can stay of it, what that leaves to make, and how near a new plan is to it."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from slitfront.problem.allotting.owed import Owed, left_after
from slitfront.problem.instance import Instance
from slitfront.problem.plan import PatternKey, Plan, Product, Roll, Run
from slitfront.problem.replanning.remainder import Leftovers, less, plant_after, starts_after
from slitfront.problem.rules import cut_faults
from slitfront.problem.store import racks


class Nearness(NamedTuple):
    """Of two plans, the greater is the nearer."""

    patterns_dropped_or_added: int  # negative
    cuts_kept: int
    changeovers_kept: int


def with_ids(plan: Plan, orders: dict[str, str], slitters: dict[str | None, str | None]) -> Plan:
    def renamed(run: Run) -> Run:
        rolls = tuple(Roll(width, order and orders.get(order, order)) for width, order in run.rolls)
        return replace(run, rolls=rolls, slitter=slitters.get(run.slitter, run.slitter))

    return Plan(tuple(map(renamed, plan.runs)))


def spliced(instance: Instance, plan: Plan) -> tuple[Instance, Plan]:
    """Both with each rack of physical rolls as one unbroken supply, which is all that carrying on need look at."""
    parents, first = [], dict[str | None, str]()
    for rack in racks(instance.parents):
        length = sum(parent.length or 0 for parent in rack) if rack[0].roll_length else rack[0].length
        parents.append(rack[0].model_copy(update={"length": length, "roll_length": None, "rolls": None}))
        first |= {parent.id: rack[0].id for parent in rack}
    runs = tuple(replace(run, parent=first.get(run.parent, run.parent), parent_roll=None) for run in plan.runs)
    return instance.model_copy(update={"parents": tuple(parents)}), Plan(runs)


def still_possible(instance: Instance, old: Plan) -> Plan:
    """The old cuts without the rolls that nobody wants any more, if they then keep the rules and are of use."""
    room: dict[Hashable, Decimal | int] = {(order.product, order.id): order.most for order in instance.orders}
    room |= {(entry.product, None): entry.rolls for entry in instance.stock}
    for parent in instance.parents:
        room |= {(parent.id, key): left for key in ("cuts", "length") if (left := getattr(parent, key)) is not None}
    sources = set(instance.sources())
    runs = (part for run in old.runs if run.source in sources for part in _parts(instance, run, room))
    stretches = instance.stretches(Plan(tuple(runs)))
    slitters = instance.slitters_by_id()
    valued = {entry.product for entry in instance.stock if entry.value and instance.prices}
    return joined(
        each
        for each in stretches
        if (each.delivered() or valued & each.stocked().keys())
        and slitters[each.runs[0].slitter].machine.allows_stretch(each.cuts)
    )


def _parts(instance: Instance, run: Run, room: dict[Hashable, Decimal | int]) -> Iterator[Run]:
    """A run, with fewer rolls each time that one is no longer wanted. What they take comes off the room."""
    supplies = {(run.parent, "cuts"): 1, (run.parent, "length"): run.length or 0}
    left = run.repeat
    while left:
        takes: dict[Hashable, Decimal | int] = {key: use for key, use in supplies.items() if use and key in room}
        rolls = []
        for roll in run.rolls:
            product = Product(run.source.web, roll.width)
            key = (product if roll.order else product.as_stock), roll.order
            if takes.get(key, 0) < room.get(key, 0):
                takes[key] = takes.get(key, 0) + 1
                rolls.append(roll)
        repeat = min([left, *(int(room[key] // use) for key, use in takes.items())])
        part = Run.of(run.source, repeat, tuple(rolls))
        if not (repeat and rolls) or any(cut_faults(instance, Plan((part,)))):
            return
        room |= {key: room[key] - repeat * use for key, use in takes.items()}
        left -= repeat
        yield part


def joined(plans: Iterable[Plan]) -> Plan:
    return Plan(tuple(run for plan in plans for run in plan.runs))


def left_over(instance: Instance, kept: Plan, owed: Iterable[Owed]) -> Instance | None:
    """The orders that some cuts leave unfinished, with what they leave of the supplies; None if there are none.

    Where a web is owed more, its orders are to get all that they ordered.
    """
    made = kept.delivered()
    in_full = {order for each in left_after(instance, owed, made) for order in each.orders}
    wanted = (each.model_copy(update={"min_rolls": None}) if each.id in in_full else each for each in instance.orders)
    if not (orders := [less(instance, order, made[order.id]) for order in wanted if made[order.id] < order.least]):
        return None
    leftovers = Leftovers(instance.parents, kept)
    keys = plant_after(instance, kept, leftovers.parents, starts_after(instance, kept, leftovers))
    return Instance.from_dict(keys | {"orders": orders})


def nearness(instance: Instance, old: Plan, plans: Iterable[Plan]) -> Iterator[Nearness]:
    def changeovers(plan: Plan) -> set[tuple[PatternKey | None, PatternKey | None]]:
        sequences = ([None, *instance.patterns_of(own)] for own in plan.by_slitter().values())
        return {(one, two) for patterns in sequences for one, two in pairwise(patterns) if one != two}

    old_cuts = instance.cuts_by_pattern(old)
    old_changeovers = changeovers(old)
    for plan in plans:
        cuts = instance.cuts_by_pattern(plan)
        different = len(cuts.keys() ^ old_cuts.keys())
        yield Nearness(-different, (cuts & old_cuts).total(), len(changeovers(plan) & old_changeovers))
