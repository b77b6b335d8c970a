"""The pool: good and different width plans, grouped by their cuts and patterns."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.shrp import material
from slitfront.engine.width_plan import WidthPlan

GROUP = 12  # plans kept with equal cuts and patterns: half for their trim, half for being new
NEAR = 3  # patterns above the fewest that are still of interest
GROUPS = 24


class Rank(NamedTuple):
    """The paper's order of merit. For given cuts, less trim is more stock."""

    cuts: int
    patterns: int
    unused: float

    def covers(self, other: "Rank") -> bool:
        return all(mine <= theirs for mine, theirs in zip(self, other, strict=True))


class Pool:
    """Width plans within the extra cuts. Every one is checked on its way in."""

    def __init__(self, model: Model, extra_cuts: int) -> None:
        self.model, self.extra_cuts = model, extra_cuts
        self.ranks: dict[WidthPlan, Rank] = {}  # oldest first

    def __iter__(self) -> Iterator[WidthPlan]:
        """The plans, best first."""
        return iter(sorted(self.ranks, key=self.ranks.__getitem__))

    @property
    def best(self) -> WidthPlan | None:
        return min(self.ranks, key=self.ranks.__getitem__, default=None)

    def add(self, plan: WidthPlan) -> bool:
        """Enter a plan. Returns whether it is a step forward: no other is as good in all three respects."""
        if plan in self.ranks:
            return False
        if not self.model.accepts(plan):
            raise AssertionError(f"an infeasible width plan was made: {plan}")
        rank = Rank(plan.cuts, len(plan.patterns), plan.cuts * self.model.capacity - material(self.model, plan))
        forward = not any(other.covers(rank) for other in self.ranks.values())
        self.ranks[plan] = rank
        kept = {plan for group in self._groups() for plan in self._trimmed(group)}
        self.ranks = {plan: rank for plan, rank in self.ranks.items() if plan in kept}
        return forward and plan in kept

    @property
    def variety(self) -> int:
        """How many plans have the fewest cuts and patterns."""
        return len(self._groups()[0]) if self.ranks else 0

    def draw(self, generator: np.random.Generator) -> WidthPlan:
        """A plan to go on from: mostly one of the best group."""
        groups = self._groups()
        group = groups[0 if generator.random() < 0.7 else generator.integers(len(groups))]
        return group[-min(int(generator.geometric(0.4)), len(group))]

    def select(
        self, size: int, wanted: Callable[[WidthPlan], bool], promise: Callable[[WidthPlan], tuple[float, ...]]
    ) -> list[WidthPlan]:
        """Plans from every group, twice as many from the best; among equals, by trim and by what they `promise`.

        If any plans are `wanted`, the others are left out.
        """
        groups = [kept for group in self._groups() if (kept := list(filter(wanted, group)))] or self._groups()
        places = [(turn / (1 if index else 2), index, turn) for index, g in enumerate(groups) for turn in range(len(g))]
        places = sorted(places)[:size]
        for index in {index for _, index, _ in places}:
            merits = np.array([(self.ranks[plan].unused, *promise(plan)) for plan in groups[index]])
            scaled = (merits - merits.min(axis=0)) / np.maximum(np.ptp(merits, axis=0), 1e-9)
            order = np.argsort(scaled.sum(axis=1), kind="stable").tolist()
            order = list(dict.fromkeys([min(order, key=merits[:, 0].__getitem__), *order]))
            groups[index] = [groups[index][row] for row in order]
        return [groups[index][turn] for _, index, turn in places]

    def _groups(self) -> list[list[WidthPlan]]:
        """The groups of interest, best first: those near the fewest patterns, and those that gain something."""
        groups: dict[tuple[int, int], list[WidthPlan]] = {}
        for plan, rank in self.ranks.items():
            groups.setdefault(rank[:2], []).append(plan)
        leaders = sorted(min(self.ranks[plan] for plan in group) for group in groups.values())
        leaders = [rank for rank in leaders if rank.cuts <= leaders[0].cuts + self.extra_cuts]
        gaining = [rank for rank in leaders if not any(other.covers(rank) for other in leaders if other != rank)]
        near = [rank for rank in leaders if rank[:2] <= (leaders[0].cuts, leaders[0].patterns + NEAR)]
        return [groups[rank[:2]] for rank in sorted(list(dict.fromkeys(gaining + near))[:GROUPS])]

    def _trimmed(self, group: list[WidthPlan]) -> list[WidthPlan]:
        newest = group[::-1]
        thrifty = sorted(newest, key=self.ranks.__getitem__)[: GROUP // 2]
        return list(dict.fromkeys(thrifty + newest))[:GROUP]
