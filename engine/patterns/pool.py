"""The pool: good and different width plans, grouped by their cost and patterns."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.tuning import tuning

MONEY_DECIMALS = 6  # so that equal totals are equal, in whatever sequence they were added up


@tuning
class POOL:
    group = 12  # plans kept with equal cost and patterns: half for their trim, half for being new
    draw = 0.6  # the chance of the best group, and of its newest plan and then the next: a search goes on where it is
    near = 3  # patterns above the fewest that are still of interest, since such plans may be sequenced better


class Rank(NamedTuple):
    """The paper's order of merit, and then money. For given cuts, less trim is more stock."""

    cost: int | Fraction
    patterns: int
    trim: float | Fraction
    money: float = 0  # with prices: about its total, but for lateness

    @property
    def group(self) -> tuple[int | Fraction, int]:
        return self.cost, self.patterns

    def covers(self, other: "Rank") -> bool:
        is_no_worse = self.cost <= other.cost and self.patterns <= other.patterns and self.trim <= other.trim
        return is_no_worse and self.money <= other.money


def checked_rank(model: WidthModel, plan: WidthPlan) -> Rank:
    if not model.accepts(plan):
        raise AssertionError(f"an infeasible width plan was made: {plan}")
    money = model.money(plan) + sum(model.sources[pattern.source].pattern_money for pattern in plan.patterns)
    return Rank(model.cost(plan), len(plan.patterns), model.waste(plan), round(money, MONEY_DECIMALS))


class Pool:
    """Width plans that cost no more than `extra` above the least, or than the plan that is cheapest in money."""

    def __init__(self, extra: float = 0) -> None:
        self.extra = extra
        self.ranks: dict[WidthPlan, Rank] = {}  # oldest first

    def __iter__(self) -> Iterator[WidthPlan]:
        """The plans, best first."""
        return iter(sorted(self.ranks, key=self.ranks.__getitem__))

    @property
    def best(self) -> WidthPlan | None:
        return min(self.ranks, key=self.ranks.__getitem__, default=None)

    @property
    def cheapest(self) -> WidthPlan:
        """In money. Without prices, that is the best."""
        return min(self.ranks, key=lambda plan: money_first(self.ranks[plan]))

    @property
    def steps(self) -> list[WidthPlan]:
        """The best plan, and each that has fewer patterns than all that cost less."""
        plans = list(self)
        return [plans[row] for row in _steps([self.ranks[plan] for plan in plans])]

    @property
    def best_group(self) -> list[WidthPlan]:
        """The plans with the least cost and patterns."""
        return self._groups()[0] if self.ranks else []

    @property
    def unbeaten(self) -> list[WidthPlan]:
        """A plan for each rank that no other covers, best first."""
        kept: list[WidthPlan] = []
        for plan in self:
            if not any(self.ranks[other].covers(self.ranks[plan]) for other in kept):
                kept.append(plan)
        return kept

    def add(self, ranks: Mapping[WidthPlan, Rank]) -> list[WidthPlan]:
        """Enter some plans. Returns the steps forward: those that no earlier plan equals in all three respects."""
        forward = []
        known = set(self.ranks.values())
        for plan, rank in ranks.items():
            if not any(other.covers(rank) for other in known):
                forward.append(plan)
            known.add(rank)
        self.ranks |= ranks
        self.thin()
        return [plan for plan in forward if plan in self.ranks]

    def thin(self) -> None:
        """Drop the plans that are of no interest."""
        kept = {plan for group in self._groups() for plan in self._thinned(group)}
        self.ranks = {plan: rank for plan, rank in self.ranks.items() if plan in kept}

    def draw(self, generator: np.random.Generator) -> WidthPlan:
        """A plan to go on from."""
        groups = self._groups()
        group = groups[0 if generator.random() < POOL.draw else generator.integers(len(groups))]
        return group[-min(int(generator.geometric(POOL.draw)), len(group))]

    def select(self, size: int, wanted: Callable[[WidthPlan], bool]) -> list[WidthPlan]:
        """Plans from every group by their trim, twice as many from the best. If any are `wanted`, only those."""
        groups = [kept for group in self._groups() if (kept := list(filter(wanted, group)))] or self._groups()
        groups = [sorted(group, key=self.ranks.__getitem__) for group in groups]
        places = [(turn / (1 if index else 2), index, turn) for index, g in enumerate(groups) for turn in range(len(g))]
        return [groups[index][turn] for _, index, turn in sorted(places)[:size]]

    def _groups(self) -> list[list[WidthPlan]]:
        """The groups of interest, best first: those that gain something, and those near the fewest patterns."""
        groups: dict[tuple[int | Fraction, int], list[WidthPlan]] = {}
        for plan, rank in self.ranks.items():
            groups.setdefault(rank.group, []).append(plan)
        by_group = (zip(*map(self.ranks.__getitem__, group), strict=True) for group in groups.values())
        if not (leaders := sorted(Rank._make(map(min, columns)) for columns in by_group)):
            return []
        best = leaders[0]
        leaders = within_reach(leaders, self.extra)
        gaining = [rank for rank in leaders if not any(other.covers(rank) for other in leaders if other != rank)]
        near = [rank for rank in leaders if rank.group <= (best.cost, best.patterns + POOL.near)]
        wanted = dict.fromkeys([*ends(gaining), *map(gaining.__getitem__, _steps(gaining)), *gaining, *near])
        return [groups[rank.group] for rank in sorted(list(wanted)[: 2 * POOL.group])]

    def _thinned(self, group: list[WidthPlan]) -> list[WidthPlan]:
        newest = group[::-1]
        least_trim = sorted(newest, key=self.ranks.__getitem__)[: POOL.group // 2]
        cheapest = min(newest, key=lambda plan: money_first(self.ranks[plan]))
        return list(dict.fromkeys([cheapest, *least_trim, *newest]))[: POOL.group]


def money_first(rank: Rank) -> tuple[float, Rank]:
    return rank.money, rank


def within_reach(ranks: list[Rank], extra: float) -> list[Rank]:
    """Of some that are sorted, those within so much of the first's cost, or within that of the cheapest in money."""
    reach = min(ranks, key=money_first).cost
    return [rank for rank in ranks if rank.cost - ranks[0].cost <= extra or rank.cost <= reach]


def _steps(ranks: list[Rank]) -> list[int]:
    """Of some that are sorted, the rows that have fewer patterns than all before."""
    fewest = np.minimum.accumulate([rank.patterns for rank in ranks])
    return [row for row in range(len(ranks)) if not row or fewest[row] < fewest[row - 1]]


def ends(ranks: list[Rank]) -> list[Rank]:
    """The best rank; the least in money, in patterns and in trim; and the least trim at the least cost."""
    keys: list[Callable[[Rank], object]] = [
        lambda rank: rank,
        money_first,
        lambda rank: (rank.patterns, rank),
        lambda rank: (rank.trim, rank),
        lambda rank: (rank.cost, rank.trim, rank),
    ]
    return [min(ranks, key=key) for key in keys]  # type: ignore[arg-type]
