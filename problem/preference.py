"""A planner's weights and limits, and the plan that they recommend."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator

from slitfront.problem.errors import InputError, suggest
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, Column, objectives_in_force
from slitfront.problem.record import Record

OBJECTIVES = {name: measure.column for name, measure in MEASURES.items() if measure.column is not None}

Points = NDArray[np.float64]  # a row a plan, a column an objective


def _by_objective(numbers: dict[str, float]) -> dict[str, float]:
    for name, number in numbers.items():
        if name not in OBJECTIVES:
            raise ValueError(f"'{name}' is no objective; {suggest(name, OBJECTIVES)}")
        if number < 0:
            raise ValueError(f"{name} must not be negative")
    return numbers


ByObjective = Annotated[dict[str, float], AfterValidator(_by_objective)]


def _row(numbers: Mapping[str, float], default: float) -> Points:
    row = np.full(len(Column), default)
    for name, number in numbers.items():
        row[OBJECTIVES[name]] = number
    return row


def check_in_force(instance: Instance, *numbers: Mapping[str, float]) -> None:
    """Refuse weights or limits on a measure that this instance's fronts are not judged by."""
    in_force = objectives_in_force(instance)
    for name in (name for each in numbers for name in each if name not in in_force):
        raise InputError(
            f"'{name}' is no objective of this instance; its place is taken by '{in_force[OBJECTIVES[name]]}'"
        )


class Allowance(NamedTuple):
    """How much more than the cheapest a plan of the front may cost: an amount or a share, whichever is more."""

    amount: float = 0.0
    percent: float = 0.0

    @staticmethod
    def of(instance: Instance, extra_cuts: int, extra_material: float) -> "Allowance":
        """With parents, an extra cut is worth the dearest that the orders can have."""
        webs = {order.product.web for order in instance.orders} if extra_cuts else set()
        costs = (p.cost_of_cut(web.length) for web in webs for p in instance.parents if p.serves(web.material))
        return Allowance(extra_cuts * float(max(costs, default=1)), extra_material)

    def above(self, cheapest: float) -> float:
        extra = max(self.amount, cheapest * self.percent / 100)
        return extra + 1e-12 * (cheapest + extra) if extra else 0.0  # so that rounding shuts out no plan on the edge

    def admits(self, points: Points, cheapest: float = np.inf) -> NDArray[np.bool_]:
        """Which plans are within it, of the cheapest among them or elsewhere."""
        costs = points[:, Column.COST]
        cheapest = costs.min(initial=cheapest)
        admitted: NDArray[np.bool_] = costs <= cheapest + self.above(cheapest)
        return admitted


class Preference(Record):
    """Weights for some objectives, and hard caps on some."""

    prefer: ByObjective = {}
    limit: ByObjective = {}

    @property
    def weights(self) -> Points:
        return _row(self.prefer, 0.0)

    @property
    def limits(self) -> Points:
        return _row(self.limit, np.inf)

    def excess(self, points: Points) -> Points:
        """How far each plan is past the limits: the sum of its excesses, each as a share of its limit."""
        excess: Points = (np.maximum(points - self.limits, 0) / np.where(self.limits > 0, self.limits, 1)).sum(axis=1)
        return excess

    def ranking(self, points: Points) -> NDArray[np.int64]:
        """The plans from best to worst.

        First comes meeting the limits, or coming near them; then the weighted sum of the objectives, each
        scaled from 0 (best on the front) to 1 (worst); then less material; then the distance to the point
        that is 0 in all.
        """
        scaled = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
        return np.lexsort(((scaled**2).sum(axis=1), points[:, Column.COST], scaled @ self.weights, self.excess(points)))
