"""A planner's weights and limits, and the plan that they recommend."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator

from slitfront.problem.errors import suggest
from slitfront.problem.measures import OBJECTIVES, Column
from slitfront.problem.record import Record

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
    return np.array([numbers.get(name, default) for name in OBJECTIVES], float)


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
        scaled from 0 (best on the front) to 1 (worst); then fewer cuts; then the distance to the point
        that is 0 in all.
        """
        scaled = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
        return np.lexsort(((scaled**2).sum(axis=1), points[:, Column.COST], scaled @ self.weights, self.excess(points)))
