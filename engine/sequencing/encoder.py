"""An instance in the numbers that the kernels work with. Text and decimals stop here."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slitfront.engine.flat_plan import STOCK
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.instance import Instance
from slitfront.problem.measures import WIDTH_OBJECTIVES, measure
from slitfront.problem.plan import Plan, Roll, Run

LAYOUTS_KEPT = 32  # more than the width plans that an island works on at once


class Terms(NamedTuple):
    """What one order, or the stock of a width, asks for."""

    priority: float
    stack: int
    least: int
    most: int


class SetupPrices(NamedTuple):
    pattern_change: float
    roller: float
    knife_in: float
    knife_out: float


class Encoder:
    """Lays out the width plans of one instance. Costs and priorities are scaled to whole numbers.

    `given` is a user's plan, which its layout can express exactly.
    """

    def __init__(self, instance: Instance, given: Plan | None = None, keep_orders: bool = False) -> None:
        self.instance, self.given, self.keep_orders = instance, given, keep_orders
        self.widths = instance.widths
        self.width_index = {width: number for number, width in enumerate(self.widths)}
        self.order_index = {order.id: number for number, order in enumerate(instance.orders)}
        self.given_widths = WidthPlan.from_plan(instance, given) if given else None
        self.roller = {width: instance.roller_type(width) or 0 for width in [*self.widths, *instance.setup.mounted]}

        prices, cost_scale = _whole([getattr(instance.setup, name) for name in SetupPrices._fields])
        priorities, priority_scale = _whole([order.priority for order in instance.orders])
        self.prices = SetupPrices(*prices)
        self.scale = np.array([cost_scale, priority_scale, 1.0])  # a score, over the objective in the user's units

        self.owners: list[dict[int, Terms]] = [{} for _ in self.widths]  # by width and order
        for number, order in enumerate(instance.orders):
            terms = Terms(priorities[number], instance.stack_size(order), order.least, order.most)
            self.owners[self.width_index[order.width]][number] = terms
        for entry in instance.stock:
            self.owners[self.width_index[entry.width]][STOCK] = Terms(0.0, 1, 0, entry.rolls)

        self.layout = lru_cache(maxsize=LAYOUTS_KEPT)(lambda plan: Layout(self, plan))

    def __reduce__(self) -> tuple[type["Encoder"], tuple[Instance, Plan | None, bool]]:
        return Encoder, (self.instance, self.given, self.keep_orders)

    def as_plan(self, plan: WidthPlan) -> Plan:
        """A width plan in the instance's own terms."""
        rolls = [tuple(Roll(self.widths[width]) for width in pattern) for pattern in plan.patterns]
        return Plan(tuple(map(Run, plan.repeats, rolls)), assigned=False)

    def width_objectives(self, plan: WidthPlan) -> dict[str, int | float]:
        """The objectives that no cutting order changes."""
        return measure(self.instance, self.as_plan(plan), WIDTH_OBJECTIVES)

    def owner(self, roll: Roll) -> tuple[int, int]:
        """The numbers of a roll's width and order."""
        return self.width_index[roll.width], STOCK if roll.order is None else self.order_index[roll.order]


def _whole(numbers: Sequence[Decimal]) -> tuple[list[float], float]:
    """The numbers times the least factor that makes them all whole, and that factor."""
    scale = math.lcm(*(Fraction(number).denominator for number in numbers))
    return [float(Fraction(number) * scale) for number in numbers], float(scale)
