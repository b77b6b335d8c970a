"""The objectives, computed plainly and exactly. The compiled scorer must agree with this one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from slitfront.problem.instance import Instance, Plant
from slitfront.problem.plan import Plan


class Objectives(NamedTuple):
    """What a plan is judged by; all are minimised."""

    cuts: int
    patterns: int
    trim_loss: float
    setup_cost: float
    weighted_completion: float
    max_open_stacks: int


OBJECTIVES = Objectives._fields


class Changeover(NamedTuple):
    """The work between two patterns. Rollers are counted by the index of their type."""

    rollers_in: Counter[int | None]
    rollers_out: Counter[int | None]
    knives: int  # rolls more than before; negative if fewer
    cost: Decimal


class Cut(NamedTuple):
    """The state of the orders after one cut."""

    finished: list[str]
    open_stacks: int


def changeover(plant: Plant, before: Sequence[Decimal], after: Sequence[Decimal]) -> Changeover:
    """What it takes to go from one pattern to the next."""
    if sorted(before) == sorted(after):
        return Changeover(Counter(), Counter(), 0, Decimal(0))
    old, new = (Counter(map(plant.roller_type, widths)) for widths in (before, after))
    knives, prices = len(after) - len(before), plant.setup
    cost = (
        prices.pattern_change
        + prices.roller * ((new - old) + (old - new)).total()
        + (prices.knife_in if knives > 0 else prices.knife_out) * abs(knives)
    )
    return Changeover(new - old, old - new, knives, cost)


def changeovers(plant: Plant, plan: Plan) -> list[Changeover]:
    """The changeover before each run."""
    patterns = [plant.setup.mounted, *(run.pattern for run in plan.runs)]
    return [changeover(plant, patterns[index], patterns[index + 1]) for index in range(len(plan.runs))]


def timeline(instance: Instance, plan: Plan) -> Iterator[Cut]:
    """A feasible plan, cut by cut."""
    stack = {order.id: instance.stack_size(order) for order in instance.orders}
    delivered = {roll.order: count for roll, count in plan.made().items()}
    made: Counter[str] = Counter()
    part_filled: set[str] = set()
    for run in plan.runs:
        per_cut = Counter(roll.order for roll in run.rolls if roll.order is not None)
        for _ in range(run.repeat):
            made.update(per_cut)
            finished = [order for order in per_cut if made[order] == delivered[order]]
            part_filled.difference_update(per_cut)
            part_filled.update(order for order in per_cut if made[order] % stack[order] and order not in finished)
            yield Cut(finished, len(part_filled))


def score(instance: Instance, plan: Plan) -> Objectives:
    """The objectives of a feasible plan with orders."""
    priority = {order.id: order.priority for order in instance.orders}
    cuts = list(timeline(instance, plan))
    completion = sum(priority[order] * number for number, cut in enumerate(cuts, 1) for order in cut.finished)
    return Objectives(
        cuts=len(cuts),
        patterns=len({run.pattern for run in plan.runs}),
        trim_loss=float(sum(run.repeat * (instance.machine.max_width - sum(run.pattern)) for run in plan.runs)),
        setup_cost=float(sum(change.cost for change in changeovers(instance, plan))),
        weighted_completion=float(completion),
        max_open_stacks=max(cut.open_stacks for cut in cuts),
    )


def stock_width(plan: Plan) -> float:
    """The summed width of the rolls that go to stock."""
    return float(sum(roll.width * count for roll, count in plan.made().items() if roll.order is None))
