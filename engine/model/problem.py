"""The compiled problem, on which both searches work."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from slitfront.engine.jit import Floats
from slitfront.engine.model import compiling
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem import greedy
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, SEQUENCE_COLUMNS, WIDTH_OBJECTIVES, measure, objectives_in_force
from slitfront.problem.plan import Plan, Product, Roll, Run, Web

POINTS_KEPT = 1_024  # more than the width plans that an island holds

Turns = list[tuple[int, int]]  # who gets a width's rolls in turn: (order, rolls)


class Problem:
    """An instance in whole numbers. Widths, sources and orders are numbered as the instance lists them.

    If prices or priorities had to be rounded, `is_exact` is false, and the kernels' scores are only nearly right.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.objectives = instance, objectives_in_force(instance)
        self.products, self.source_keys = instance.products(), instance.sources()
        self.model, self.units = compiling.width_model(instance)
        self.rules = np.array([source.rules for source in self.model.sources])
        self.tooling, setup_scale = compiling.tooling(instance, self.model)
        self.owners, self._most_urgent_first, priority_scale = compiling.owners(instance, self.model)
        self.scale = np.array([setup_scale.factor, priority_scale.factor, 1.0])  # a score, over its objective
        self.is_exact = setup_scale.is_exact and priority_scale.is_exact
        self.prices_knives = bool(instance.setup.knife_move)
        self.has_tolerances = instance.has_tolerances
        self.width_columns = [place for place in range(len(self.objectives)) if place not in SEQUENCE_COLUMNS]
        self._width_of = {product: number for number, product in enumerate(self.products)}
        self._source_of = {key: number for number, key in enumerate(self.source_keys)}
        self._order_of = {order.id: number for number, order in enumerate(instance.orders)}
        self._fixed = lru_cache(maxsize=POINTS_KEPT)(self._worked_out)

    def __reduce__(self) -> tuple[type["Problem"], tuple[Instance]]:
        return Problem, (self.instance,)

    # To and from the instance's own terms.

    def pattern(self, run: Run) -> Pattern:
        """A run's arranged pattern."""
        widths = (self._width_of[Product(run.source.web, roll.width)] for roll in run.rolls)
        return Pattern(tuple(widths), self._source_of[run.source])

    def owner(self, web: Web, roll: Roll) -> tuple[int, int]:
        """The numbers of a roll's width and order."""
        return self._width_of[Product(web, roll.width)], STOCK if roll.order is None else self._order_of[roll.order]

    def as_plan(self, runs: Runs) -> Plan:
        named = (
            Run.of(self.source_keys[source], repeat, tuple(Roll(self.products[width].width) for width in widths))
            for (widths, source), repeat in runs
        )
        return Plan(tuple(named), assigned=False)

    # What a plan is judged by.

    def points(self, plan: WidthPlan, scores: Floats) -> Floats:
        """All objectives, in the user's units, for the kernels' scores of a width plan."""
        points = np.empty((len(scores), len(self.objectives)))
        points[:, self.width_columns], points[:, SEQUENCE_COLUMNS] = self.fixed(plan), scores / self.scale
        return points

    def fixed(self, plan: WidthPlan) -> Floats:
        """The objectives that no sequence changes."""
        return self._fixed(plan.bare)

    def width_measures(self, plan: WidthPlan) -> dict[str, int | float]:
        return {name: MEASURES[name].type(self.width_measure(name, plan)) for name in WIDTH_OBJECTIVES}

    def width_measure(self, name: str, plan: WidthPlan) -> float:
        if name in _WIDTH_MEASURES:
            return _WIDTH_MEASURES[name](self, plan)
        return measure(self.instance, self.as_plan(plan.runs), [name])[name]

    def _worked_out(self, plan: WidthPlan) -> Floats:
        return np.array([self.width_measure(self.objectives[place], plan) for place in self.width_columns], float)

    # Who gets the rolls.

    def greedy_turns(self, width: int, rolls: int) -> Turns:
        orders = self._most_urgent_first[width]
        terms = (self.owners[width][order] for order in orders)
        shares = greedy.shared_out(rolls, [(each.least, each.ordered, each.most) for each in terms])
        return [turn for turn in zip([*orders, STOCK], shares, strict=True) if turn[1]]

    def astray(self, plan: WidthPlan) -> int:
        """By how many rolls a width plan must miss what was ordered, whoever gets them."""
        total = 0
        for owners, made in zip(self.owners, plan.made(len(self.owners)).tolist(), strict=True):
            ordered = sum(terms.ordered for order, terms in owners.items() if order != STOCK)
            stock = owners[STOCK].most if STOCK in owners else 0
            total += max(ordered - made, made - ordered - stock, 0)
        return total


# Quicker twins of `measures`. An objective of the width plan that has none here is still searched for.
_WIDTH_MEASURES: dict[str, Callable[[Problem, WidthPlan], float]] = {
    "cuts": lambda problem, plan: plan.cuts,
    "patterns": lambda problem, plan: len(plan.patterns),
    "trim_loss": lambda problem, plan: float(problem.model.trim(plan) * problem.units.width),
    "material_cost": lambda problem, plan: float(problem.model.cost(plan) * problem.units.cost),
}
