"""An instance in the numbers that the kernels work with. Text and decimals stop here."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from slitfront.engine.flat_plan import STOCK
from slitfront.engine.jit import Floats, Ints
from slitfront.engine.sequencing.changes import PRICES
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem import limits
from slitfront.problem.instance import Instance
from slitfront.problem.measures import WIDTH_COLUMNS, WIDTH_OBJECTIVES, measure, objectives_in_force
from slitfront.problem.numbers import decimals
from slitfront.problem.plan import Plan, Product, Roll, Run, Web

POINTS_KEPT = 1_024  # more than the width plans that an island holds
EXACT_TOTAL = 2**51  # a quarter of what a float holds exactly, which leaves room for rounding up and for a move's draft
CHARGES_PER_ROLL = 2  # of one price of the setup, at most: a roller is put in, and taken off
MOST_ROLLS = 10 * limits.ROLLS  # that a plan makes, however much stock and tolerance there is
LAYOUTS_KEPT = 32  # more than the width plans that an island works on at once


class Terms(NamedTuple):
    """What one order, or the stock of a width, asks for."""

    priority: float  # for each cut that it is finished after `due`
    due: int
    stack: int
    ordered: int  # STOCK for stock
    least: int
    most: int


class Encoder:
    """Lays out the width plans of one instance. Costs and priorities are scaled to whole numbers.

    Where that takes rounding, `is_exact` is false, and the kernels' scores are only very near the true ones.

    `given` is a user's plan, which its layout can express exactly.
    """

    def __init__(self, instance: Instance, given: Plan | None = None, keep_orders: bool = False) -> None:
        self.instance, self.given, self.keep_orders = instance, given, keep_orders
        self.objectives = objectives_in_force(instance)
        self.products, self.sources = instance.products(), instance.sources()
        self.widths = [product.width for product in self.products]
        self.width_index = {product: number for number, product in enumerate(self.products)}
        self.source_index = {source: number for number, source in enumerate(self.sources)}
        materials = {name: number for number, name in enumerate(dict.fromkeys(s.web.material for s in self.sources))}
        self.material = np.array([materials[source.web.material] for source in self.sources])  # by source
        parents = instance.parents_by_id()
        self._cut_cost = [float(parents[parent].cost_of_cut(web.length)) for web, parent in self.sources]
        self.order_index = {order.id: number for number, order in enumerate(instance.orders)}
        self.given_widths = WidthPlan.of((self.pattern(run).bare, run.repeat) for run in given.runs) if given else None
        self.roller = {width: instance.roller_type(width) or 0 for width in [*self.widths, *instance.setup.mounted]}

        rolls = min(sum(most for _, most in instance.demand().values()), MOST_ROLLS)
        charges = CHARGES_PER_ROLL * (rolls + len(instance.setup.mounted))
        prices, cost_scale, exact_prices = _whole([getattr(instance.setup, name) for name in PRICES], charges)
        # Completion is lateness with all orders due at once.
        due = instance.due_cuts() or dict.fromkeys(self.order_index, 0)
        latest = min(rolls, limits.STORED_CUTS) - min(0, *due.values())
        weights = [order.priority * (order.id in due) for order in instance.orders]
        priorities, priority_scale, exact_priorities = _whole(weights, latest)
        self.is_exact = exact_prices and exact_priorities
        self.prices = np.array(prices)
        self.has_tolerances = instance.has_tolerances
        self.prices_knives = bool(instance.setup.knife_move)
        self.pitch, self.mounted_pitch = _pitches(instance, self.widths)
        self.scale = np.array([cost_scale, priority_scale, 1.0])  # a score, over the objective in the user's units

        self.owners: list[dict[int, Terms]] = [{} for _ in self.widths]  # by width and order
        for number, order in enumerate(instance.orders):
            amounts = order.rolls, order.least, order.most
            terms = Terms(priorities[number], due.get(order.id, 0), instance.stack_size(order), *amounts)
            self.owners[self.width_index[order.product]][number] = terms
        for entry in instance.stock:
            self.owners[self.width_index[entry.product]][STOCK] = Terms(0.0, 0, 1, STOCK, 0, entry.rolls)

        self._fixed = lru_cache(maxsize=POINTS_KEPT)(self._worked_out)
        self.layout = lru_cache(maxsize=LAYOUTS_KEPT)(lambda plan: Layout(self, plan))

    def __reduce__(self) -> tuple[type["Encoder"], tuple[Instance, Plan | None, bool]]:
        return Encoder, (self.instance, self.given, self.keep_orders)

    def width_plan(self, runs: Runs) -> WidthPlan:
        """That of some arranged runs, with orders free."""
        if not self.prices_knives:
            return WidthPlan.of(runs)
        return WidthPlan.of((pattern.bare, cuts) for pattern, cuts in runs).arranged_as(runs)

    def as_plan(self, plan: WidthPlan) -> Plan:
        """A width plan in the instance's own terms."""
        runs = [
            Run.of(self.sources[source], repeat, tuple(Roll(self.widths[width]) for width in widths))
            for (widths, source), repeat in plan.runs_by_source
        ]
        return Plan(tuple(runs), assigned=False)

    def width_measures(self, plan: WidthPlan) -> dict[str, int | float]:
        """The measures that no cutting order changes."""
        return measure(self.instance, self.as_plan(plan), WIDTH_OBJECTIVES)

    def points(self, plan: WidthPlan, scores: Floats) -> Floats:
        """All six objectives, in the user's units, for the kernels' scores of a width plan."""
        return np.column_stack([np.tile(self.fixed(plan), (len(scores), 1)), scores / self.scale])

    def fixed(self, plan: WidthPlan) -> Floats:
        """The objectives that no cutting order changes."""
        return self._fixed(plan.bare)

    def material_cost(self, plan: WidthPlan) -> float:
        return sum(self._cut_cost[pattern.source] * cuts for pattern, cuts in plan.runs)

    def astray(self, plan: WidthPlan) -> int:
        """By how many rolls a width plan must miss what was ordered, whoever gets them."""
        total = 0
        for owners, made in zip(self.owners, plan.made(len(self.widths)).tolist(), strict=True):
            ordered = sum(terms.ordered for order, terms in owners.items() if order != STOCK)
            stock = owners[STOCK].most if STOCK in owners else 0
            total += max(ordered - made, made - ordered - stock, 0)
        return total

    def _worked_out(self, plan: WidthPlan) -> Floats:
        names = [self.objectives[column] for column in WIDTH_COLUMNS]
        return np.array(list(measure(self.instance, self.as_plan(plan), names).values()), float)

    def pattern(self, run: Run) -> Pattern:
        """A run's arranged pattern."""
        widths = (self.width_index[Product(run.source.web, roll.width)] for roll in run.rolls)
        return Pattern(tuple(widths), self.source_index[run.source])

    def owner(self, web: Web, roll: Roll) -> tuple[int, int]:
        """The numbers of a roll's width and order."""
        return self.width_index[Product(web, roll.width)], STOCK if roll.order is None else self.order_index[roll.order]


def _whole(numbers: Sequence[Decimal], times: int) -> tuple[list[float], float, bool]:
    """The numbers times a factor that makes them whole; that factor; and whether no number had to be rounded for it.

    A total of up to so many times each must be exact in a float, or running totals would drift as moves are made.
    """
    fractions = list(map(Fraction, numbers))
    scale = Fraction(math.lcm(*(number.denominator for number in fractions)))
    is_exact = scale * sum(fractions) * times <= EXACT_TOTAL and scale <= EXACT_TOTAL
    if not is_exact:
        scale = Fraction(2) ** math.floor(math.log2(EXACT_TOTAL / (sum(fractions) * times)))
    return [float(max(round(number * scale), number > 0)) for number in fractions], float(scale), is_exact


def _pitches(instance: Instance, widths: Sequence[Decimal]) -> tuple[Ints, Ints]:
    """Some widths, and those that are mounted, each with its kerf, as whole numbers of one unit."""
    kerf, mounted = instance.machine.kerf, instance.setup.mounted
    scale = 10 ** max(map(decimals, [kerf, *widths, *mounted]))
    beyond = int((instance.machine.max_width + kerf) * scale) + 1
    knives = accumulate(int((width + kerf) * scale) for width in mounted)
    held = [min(knife, beyond + number) for number, knife in enumerate(knives)]  # so that no sum overflows
    pitches = [int((width + kerf) * scale) for width in widths]
    return np.array(pitches), np.array([far - near for near, far in pairwise([0, *held])], np.int64)
