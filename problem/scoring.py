"""What happens when a plan is cut, worked out plainly and exactly. The compiled scorer must agree with this."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from slitfront.problem.book import Order
from slitfront.problem.instance import Instance
from slitfront.problem.plan import PatternKey, Plan
from slitfront.problem.plant import Plant
from slitfront.problem.values.latest import keeping_the_latest

CUTS_KEPT = 20_000  # about as many as the plans of a large front have between them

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


class Tools:
    """What the rolls of a cut need of a plant's machine. The plans of a front have most of their cuts in common."""

    def __init__(self, plant: Plant) -> None:
        roller_type = cache(plant.roller_type)
        self.rollers = lru_cache(CUTS_KEPT)(lambda widths: Counter(map(roller_type, widths)))
        self.knives = lru_cache(CUTS_KEPT)(lambda widths: set(plant.machine.knife_positions(widths)))
        self.changeover = lru_cache(CUTS_KEPT)(self._changeover)

    def _changeover(self, before: PatternKey, after: PatternKey) -> Changeover | None:
        """What it takes to go from one pattern to the next; None if they are the same."""
        if before == after:
            return None
        old, new = self.rollers(before.widths), self.rollers(after.widths)
        other_material = before.source.web.material != after.source.web.material
        return Changeover(new - old, old - new, len(after.widths) - len(before.widths), other_material)


tools = keeping_the_latest(Tools)


def cost_of(plant: Plant, charges: Mapping[str, int]) -> Decimal:
    return sum((count * getattr(plant.setup, key) for key, count in charges.items()), Decimal(0))


class Course:
    """How a feasible plan goes, run by run. Each part is worked out when it is first asked for."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, self.clock = instance, plan, instance.clock

    @cached_property
    def patterns(self) -> list[PatternKey]:
        return self.instance.patterns_of(self.plan)

    @cached_property
    def knife_moves(self) -> list[int]:
        """Before each run."""
        arrangements = (tuple([roll.width for roll in run.rolls]) for run in self.plan.runs)
        knives = map(tools(self.instance).knives, [self.instance.setup.mounted, *arrangements])
        return [len(after - before) for before, after in pairwise(knives)]

    @cached_property
    def parent_changes(self) -> list[bool]:
        """Likewise."""
        return [False, *(before.mount != after.mount for before, after in pairwise(self.plan.runs))]

    @cached_property
    def charges(self) -> list[Charges]:
        """Likewise. What is mounted at first counts as being of the first cut's source."""
        patterns = self.patterns
        mounted = PatternKey(patterns[0].source, tuple(sorted(self.instance.setup.mounted, reverse=True)))
        changes = map(tools(self.instance).changeover, [mounted, *patterns], patterns)
        return [
            (change.charges if change else {}) | {"knife_move": moves, "parent_change": other}
            for change, moves, other in zip(changes, self.knife_moves, self.parent_changes, strict=True)
        ]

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


course = keeping_the_latest(Course)  # one measure after another asks for it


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
