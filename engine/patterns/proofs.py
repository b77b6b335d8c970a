"""What the seeds of a subproblem have proved beyond its least cost, and the bounds that follow from it."""

import math
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.patterns.frequencies.cost_front import both_refuted, fewest_conceivable


class Proofs(NamedTuple):
    least_trim: frozenset[int] = frozenset()  # the costs within which the pool has the least
    refuted: dict[int, int] = {}  # as the cost front have it
    money: float = -math.inf  # that any plan comes to, patterns aside
    money_with_patterns: float = -math.inf  # the least that any does, with a usual changeover for each

    def joined(self, other: "Proofs") -> "Proofs":
        money = max(self.money, other.money), max(self.money_with_patterns, other.money_with_patterns)
        return Proofs(self.least_trim | other.least_trim, both_refuted(self.refuted, other.refuted), *money)

    def fewest_patterns(self, model: WidthModel, cost: float) -> int:
        """Of any plan within a cost."""
        return next(patterns for patterns in count(fewest_conceivable(model)) if self.refuted.get(patterns, -1) < cost)

    def least_money(self, model: WidthModel, least_cost: int, pattern: float) -> float:
        """Of any plan, if each of its patterns takes at least so much."""
        rate = least_rate(model)
        values = model.values.worth_of(model.most) if model.values else 0

        def at_least(patterns: int) -> float:
            cost = max(self.refuted.get(patterns, -1) + 1, least_cost)
            return max(self.money, cost * rate - values) + patterns * pattern

        by_cost_front = min(map(at_least, range(fewest_conceivable(model), self.fewest_patterns(model, 0) + 1)))
        is_usual = np.allclose([source.pattern_money for source in model.sources], pattern, rtol=1e-12, atol=0)
        return max(by_cost_front, self.money_with_patterns) if is_usual else by_cost_front

    def to_dict(self) -> dict[str, Any]:
        money = [None if each == -math.inf else each for each in (self.money, self.money_with_patterns)]
        return {"refuted": list(self.refuted.items()), "money": money}

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Proofs":
        money = (-math.inf if each is None else each for each in stored["money"])
        return Proofs(frozenset(), dict(stored["refuted"]), *money)


def least_rate(model: WidthModel) -> float:
    """Of money for a unit of cost."""
    return min((source.money / source.cost for source in model.sources if source.cost), default=0.0)
