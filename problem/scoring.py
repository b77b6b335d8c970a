"""What happens when a plan is cut, worked out plainly and exactly. The compiled scorer must agree with this."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from functools import cache, cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from slitfront.problem.book import Order
from slitfront.problem.instance import Instance
from slitfront.problem.plan import PatternKey, Plan
from slitfront.problem.plant import Plant

Charges = dict[str, int]  # how often each price of the setup is due


class Changeover(NamedTuple):
    """The work between two patterns, apart from knife moves. Rollers are counted by the index of their type."""

    rollers_in: Counter[int | None]
    rollers_out: Counter[int | None]
    knives: int  # rolls more than before; negative if fewer
    other_material: bool

    @property
    def charges(self) -> Charges:
        return {
            "pattern_change": 1,
            "roller": self.rollers_in.total() + self.rollers_out.total(),
            "knife_in": max(self.knives, 0),
            "knife_out": max(-self.knives, 0),
            "material_change": int(self.other_material),
        }


class Delivery(NamedTuple):
    """What an order gets, and the cuts that make its first and its last roll. Cuts count from 1.

    An optional order that gets no roll has 0 for both.
    """

    order: Order
    rolls: int
    first_cut: int
    last_cut: int


class Timeline(NamedTuple):
    deliveries: list[Delivery]  # the first finished first
    open_stacks: list[int]  # after each cut


def changeover(plant: Plant, before: PatternKey, after: PatternKey) -> Changeover | None:
    """What it takes to go from one pattern to the next; None if they are the same."""
    if before == after:
        return None
    old, new = (Counter(map(plant.roller_type, pattern.widths)) for pattern in (before, after))
    other_material = before.source.web.material != after.source.web.material
    return Changeover(new - old, old - new, len(after.widths) - len(before.widths), other_material)


def cost_of(plant: Plant, charges: Mapping[str, int]) -> Decimal:
    return sum((count * getattr(plant.setup, key) for key, count in charges.items()), Decimal(0))


class Course:
    """How a feasible plan goes, run by run. Each part is worked out when it is first asked for."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, self.clock = instance, plan, instance.clock

    @cached_property
    def knife_moves(self) -> list[int]:
        """Before each run."""
        runs, machine = self.plan.runs, self.instance.machine
        arrangements = [self.instance.setup.mounted, *(tuple([roll.width for roll in run.rolls]) for run in runs)]
        knives = {widths: set(machine.knife_positions(widths)) for widths in set(arrangements)}
        return [len(knives[after] - knives[before]) for before, after in pairwise(arrangements)]

    @cached_property
    def parent_changes(self) -> list[bool]:
        """Likewise."""
        return [False, *(before.mount != after.mount for before, after in pairwise(self.plan.runs))]

    @cached_property
    def charges(self) -> list[Charges]:
        """Likewise. What is mounted at first counts as being of the first cut's source."""

        @cache
        def between(before: PatternKey, after: PatternKey) -> Charges:
            return change.charges if (change := changeover(self.instance, before, after)) else {}

        patterns = self.instance.patterns_of(self.plan)
        mounted = PatternKey(patterns[0].source, tuple(sorted(self.instance.setup.mounted, reverse=True)))
        changes = zip(pairwise([mounted, *patterns]), self.knife_moves, self.parent_changes, strict=True)
        return [between(*pair) | {"knife_move": moves, "parent_change": other} for pair, moves, other in changes]

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """For each run, the times at which its first cut starts and its last one ends."""
        clock, runs, spans = self.clock, self.plan.runs, []
        pauses = map(clock.of_work, self.charges) if clock.is_timed else [0] * len(runs)
        end = clock.start
        for run, pause in zip(runs, pauses, strict=True):
            start = end + pause
            end = start + run.repeat * clock.of_cut(run.source.web)
            spans.append((start, end))
        return spans

    @cached_property
    def finishes(self) -> list[tuple[Order, int]]:
        """The orders that get any rolls, each with the time at which it has its last."""
        ends = {roll.order: end for run, (_, end) in zip(self.plan.runs, self.spans, strict=True) for roll in run.rolls}
        return [(order, ends[order.id]) for order in self.instance.orders if order.id in ends]

    @cached_property
    def dated_finishes(self) -> list[tuple[Order, int]]:
        dues = self.clock.dues
        return [(order, time) for order, time in self.finishes if order.id in dues] if dues else []


_latest: list[Course] = []


def course(instance: Instance, plan: Plan) -> Course:
    """The latest is kept, since one measure after another asks for it."""
    for known in _latest[:1]:
        if known.instance is instance and known.plan is plan:
            return known
    _latest[:] = [new := Course(instance, plan)]
    return new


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
