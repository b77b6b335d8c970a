"""Duals, and the lower bound on cost that they prove.

The proof does not trust the LP solver. Give each width any whole-numbered price, and each supply any rent. No
pattern of a source is worth more than the knapsack's ceiling, less the rent. Every plan makes rolls worth at least
some sum, less the rent of all the supply. The cheapest cuts that are worth so much, found in exact integers,
bound the cost. The LP only suggests good duals.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model.width_model import UNLIMITED, WidthModel

IMPOSSIBLE = 10**100  # the bound of a problem that has no plan: more than any plan costs
ROUNDING_NODES = 1_000  # of the search that rounds a bound up: a few ms, and most searches take a dozen


class Margins(NamedTuple):
    """A pattern's *loss* is the par of its source, less what its rolls are worth."""

    par: Floats  # by source
    slack: int  # the most that all cuts of a plan lose together, if it is within the cost
    premium: Floats  # by source: what is lost for each cut of its supply that a plan leaves unused


class Mix(NamedTuple):
    """So many cuts from each source, and what they cost."""

    cost: int
    cuts: dict[int, int]


class _Cover(NamedTuple):
    """What a plan must be worth, and the cuts that there are to get it from, by source."""

    owed: int
    worth: list[int]
    cost: list[int]
    most: list[int]

    def best_first(self) -> list[int]:
        """The sources that are worth something, by their cost for it."""
        useful = (source for source, worth in enumerate(self.worth) if worth > 0)
        return sorted(useful, key=lambda source: Fraction(self.cost[source], self.worth[source]))

    def cheapest_mix(self) -> Mix | None:
        """The cheapest whole cuts that are worth what is owed, by branch and bound; None if that takes too long."""
        order = self.best_first()
        best = Mix(IMPOSSIBLE, {})
        sources = [(self.worth[source], self.cost[source], self.most[source]) for source in order]
        # A node has the cuts of the first few sources, and the most of the next.
        nodes: list[tuple[tuple[int, ...], int, int, int]] = [((), UNLIMITED, self.owed, 0)]
        for _ in range(ROUNDING_NODES):
            if not nodes:
                return best
            taken, cuts, owed, spent = nodes.pop()
            if owed <= 0 and spent < best.cost:
                best = Mix(spent, dict(zip(order, taken, strict=False)))
            if owed <= 0 or len(taken) == len(sources):
                continue
            (worth, cost, most), *later = sources[len(taken) :]
            cuts = min(cuts, most, -(-owed // worth))
            if spent + _fractional_cost([(worth, cost, cuts), *later], owed) < best.cost:
                nodes += [(taken, cuts - 1, owed, spent)] if cuts else []
                nodes.append(((*taken, cuts), UNLIMITED, owed - cuts * worth, spent + cuts * cost))
        return None

    def rate(self) -> Fraction | None:
        """The worth for a unit of cost of the last source needed, taking the best first. None if all are too few."""
        covered = 0
        for source in self.best_first():
            covered += self.worth[source] * self.most[source]
            if covered >= self.owed and self.cost[source]:
                return Fraction(self.worth[source], self.cost[source])
        return Fraction(0) if covered >= self.owed else None

    def owed_at(self, rate: Fraction) -> Fraction:
        """What is left to pay for at a rate, once the sources with a better one have given all that they can."""
        top, bottom = rate.as_integer_ratio()
        bonus = (max(worth * bottom - top * cost, 0) for worth, cost in zip(self.worth, self.cost, strict=True))
        return Fraction(self.owed * bottom - sum(map(mul, bonus, self.most)), bottom)


@dataclass(frozen=True)
class Duals:
    """Whole numbers, all on one scale."""

    value: Floats  # by width
    ceiling: tuple[int, ...]  # by source: no pattern's rolls are worth more
    rent: tuple[int, ...]  # by supply, for a unit of it

    def only(self, widths: Ints) -> "Duals":
        return Duals(self.value[widths], self.ceiling, self.rent)

    def in_cuts(self, par: Floats) -> tuple[Floats, Floats]:
        """The values and these pars, as positive shares of the highest par."""
        scale = max(par.max(), 1)
        return np.maximum(self.value / scale, 1e-6), np.maximum(par / scale, 1e-6)

    def rate(self, model: WidthModel) -> Fraction:
        """What a unit of cost is worth."""
        return self._cover(model).rate() or Fraction(0)

    def fractional_bound(self, model: WidthModel) -> Fraction:
        cover = self._cover(model)
        if (rate := cover.rate()) is None:
            return Fraction(IMPOSSIBLE)
        return max(cover.owed_at(rate) / rate, Fraction(0)) if rate else Fraction(0)

    def bound(self, model: WidthModel) -> int:
        """The least that a plan can cost; IMPOSSIBLE if there is none."""
        one_run = model.min_run * min(source.cost for source in model.sources) if not model.is_done else 0
        return max(math.ceil(self.fractional_bound(model)), one_run)

    def rounded_bound(self, model: WidthModel) -> int:
        """The bound for whole cuts from each source, which is slower to find."""
        mix = self.cheapest_mix(model)
        return max(self.bound(model), mix.cost if mix else 0)

    def cheapest_mix(self, model: WidthModel) -> Mix | None:
        """The cheapest cuts that a plan might do with; None if there is no choice of sources, or too much."""
        if len(model.sources) == 1:
            return None
        # A supply that one source alone draws on limits that source's cuts, and its rent would only blur that.
        drawers = Counter(which for source in model.sources for which, _ in source.draws)
        rent = tuple(rent * (drawers[which] > 1) for which, rent in enumerate(self.rent))
        return replace(self, rent=rent)._cover(model).cheapest_mix()

    def margins(self, model: WidthModel, cost: int) -> Margins:
        cover = self._cover(model)
        rate = cover.rate()
        if rate is None:
            return Margins(np.array(self.ceiling, float), -1, np.zeros(len(model.sources)))
        fair = [rate * each for each in cover.cost]
        par = [
            max(math.floor(fair_worth) + ceiling - worth, ceiling)
            for fair_worth, ceiling, worth in zip(fair, self.ceiling, cover.worth, strict=True)
        ]
        premium = [max(each - math.ceil(fair_worth), 0) for each, fair_worth in zip(par, fair, strict=True)]
        return Margins(np.array(par, float), math.floor(rate * cost - cover.owed_at(rate)), np.array(premium, float))

    def _cover(self, model: WidthModel) -> _Cover:
        rolls = np.where(self.value > 0, model.least, model.most)
        owed = sum(map(mul, map(int, self.value.tolist()), rolls.tolist())) - sum(map(mul, self.rent, model.supply))
        owed += sum(model.owed.least_worth(self.value, rolls, model.most).values()) if model.owed else 0
        rents = [sum(self.rent[which] * amount for which, amount in source.draws) for source in model.sources]
        worth = [ceiling - rent for ceiling, rent in zip(self.ceiling, rents, strict=True)]
        return _Cover(owed, worth, [source.cost for source in model.sources], model.most_cuts())


def simple_duals(model: WidthModel) -> Duals:
    """The better of two bounds that need no search: by room, and by rolls to a cut."""
    no_rent = (0,) * len(model.supply)
    by_room = Duals(model.size.astype(float), tuple(source.rules.capacity for source in model.sources), no_rent)
    by_rolls = Duals(np.ones(len(model.size)), tuple(source.rules.max_rolls for source in model.sources), no_rent)
    return best_duals(model, by_room, by_rolls)


def best_duals(model: WidthModel, *duals: Duals) -> Duals:
    return max(duals, key=lambda each: each.fractional_bound(model))


def _fractional_cost(sources: Sequence[tuple[int, int, int]], owed: int) -> int:
    """What it costs to get so much worth from sources in turn, if the last cut may be a part of one."""
    total = 0
    for worth, cost, most in sources:
        if owed <= worth * most:
            return total + max(-(-owed * cost // worth), 0)
        owed -= worth * most
        total += cost * most
    return IMPOSSIBLE if owed > 0 else total
