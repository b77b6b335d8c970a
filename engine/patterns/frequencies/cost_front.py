"""The *cost front* of a subproblem: the least cost that is known for each number of patterns, and what is refuted."""

import math
from dataclasses import dataclass, field, replace

from slitfront.engine.model.width_model import WidthModel


@dataclass(frozen=True)
class CostFront:
    bound: int  # on the cost
    allowed: int  # the most cost that is of interest by itself
    known: dict[int, int]  # by patterns
    refuted: dict[int, int] = field(default_factory=dict)  # by patterns: no plan with just so many costs that or less
    # With prices: the patterns and the cost of the cheapest plan, and how much cost a pattern fewer pays for.
    cheapest: tuple[int, int] = (0, 0)
    pattern: float = 0

    def target(self, patterns: int) -> int:
        """The most that a plan with so many patterns may cost, if it is to be a gain."""
        paying = self.cheapest[1] + math.floor((self.cheapest[0] - patterns) * self.pattern)
        beating = (cost - 1 for own, cost in self.known.items() if own <= patterns)
        return min([max(self.allowed, paying), *beating])

    def least(self, patterns: int) -> int:
        """The least that a plan with just so many can cost."""
        return max(self.refuted.get(patterns, -1) + 1, self.bound)

    def is_open(self, patterns: int) -> bool:
        return patterns > 0 and self.least(patterns) <= self.target(patterns)

    def with_plan(self, patterns: int, cost: int) -> "CostFront":
        return replace(self, known=self.known | {patterns: min(cost, self.known.get(patterns, cost))})

    def with_refuted(self, refuted: dict[int, int]) -> "CostFront":
        return replace(self, refuted=both_refuted(self.refuted, refuted))


def both_refuted(one: dict[int, int], other: dict[int, int]) -> dict[int, int]:
    return {patterns: max(one.get(patterns, -1), other.get(patterns, -1)) for patterns in one | other}


def fewest_conceivable(model: WidthModel) -> int:
    """Patterns, at any cost: every width that is needed takes a place in one."""
    distinct = min(max(source.rules.max_distinct for source in model.sources), max(model.max_rolls, 1))
    needed, total = model.least > 0, 0
    for web in set(model.web[needed].tolist()):
        sizes = model.size[needed & (model.web == web)].tolist()
        wide = sum(2 * size > model.capacity for size in sizes)
        total += max(-(-sum(sizes) // max(model.capacity, 1)), -(-len(sizes) // max(distinct, 1)), wide)
    return total
