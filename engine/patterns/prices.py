"""Prices, and the lower bound on cost that they prove.

The proof does not trust the LP solver. Give each width any whole-numbered price, and each supply any rent. No
pattern of a source is worth more than the knapsack's ceiling, less the rent. Every plan makes rolls worth at least
some sum, less the rent of all the supply. The cheapest cuts that are worth so much, found in exact integers,
bound the cost. The LP only suggests good prices.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints
from slitfront.engine.patterns.model import Model

IMPOSSIBLE = 10**100  # the bound of a problem that has no plan: more than any plan costs
ROUNDING_CELLS = 20_000_000  # of the table that rounds a bound up: some 50 ms


class Margins(NamedTuple):
    """A pattern's *loss* is the par of its source, less what its rolls are worth."""

    par: Floats  # by source
    slack: int  # the most that all cuts of a plan lose together, if it is within the cost
    premium: Floats  # by source: what is lost for each cut of its supply that a plan leaves unused


class _Cover(NamedTuple):
    """What a plan must be worth, and the cuts that there are to get it from, by source."""

    owed: int
    worth: list[int]
    cost: list[int]
    most: list[int]

    def rate(self) -> Fraction | None:
        """The worth for a unit of cost of the last source needed, taking the best first. None if all are too few."""
        useful = [source for source in zip(self.worth, self.cost, self.most, strict=True) if source[0] > 0]
        useful.sort(key=lambda source: source[1] / source[0])
        covered = 0
        for worth, cost, most in useful:
            covered += worth * most
            if covered >= self.owed and cost:
                return Fraction(worth, cost)
        return Fraction(0) if covered >= self.owed else None

    def owed_at(self, rate: Fraction) -> Fraction:
        """What is left to pay for at a rate, once the sources with a better one have given all that they can."""
        top, bottom = rate.as_integer_ratio()
        bonus = (max(worth * bottom - top * cost, 0) for worth, cost in zip(self.worth, self.cost, strict=True))
        return Fraction(self.owed * bottom - sum(map(mul, bonus, self.most)), bottom)


@dataclass(frozen=True)
class Prices:
    """Whole numbers, all on one scale."""

    value: Floats  # by width
    ceiling: tuple[int, ...]  # by source: no pattern's rolls are worth more
    rent: tuple[int, ...]  # by supply, for a unit of it

    def only(self, widths: Ints) -> "Prices":
        return Prices(self.value[widths], self.ceiling, self.rent)

    def rate(self, model: Model) -> Fraction:
        """What a unit of cost is worth."""
        return self._cover(model).rate() or Fraction(0)

    def fractional_bound(self, model: Model) -> Fraction:
        cover = self._cover(model)
        if (rate := cover.rate()) is None:
            return Fraction(IMPOSSIBLE)
        return max(cover.owed_at(rate) / rate, Fraction(0)) if rate else Fraction(0)

    def bound(self, model: Model) -> int:
        """The least that a plan can cost; IMPOSSIBLE if there is none."""
        one_run = model.min_run * min(source.cost for source in model.sources) if model.least.any() else 0
        return max(math.ceil(self.fractional_bound(model)), one_run)

    def rounded_bound(self, model: Model) -> int:
        """The bound for whole cuts from each source, which is slower to find."""
        bound, cover = self.bound(model), self._cover(model)
        lots = [
            (worth * lot, cost * lot)
            for worth, cost, most in zip(cover.worth, cover.cost, cover.most, strict=True)
            for lot in _lots(min(most, bound // cost + 1) if cost else most)
            if worth > 0
        ]
        cells = bound + model.dearest
        if len(model.sources) == 1 or cells * max(len(lots), 1) > ROUNDING_CELLS or sum(w for w, _ in lots) >= 2**63:
            return bound
        best = np.zeros(cells, np.int64)  # the most worth that each cost buys
        for worth, cost in lots:
            if cost < cells:
                best[cost:] = np.maximum(best[cost:], best[: cells - cost] + worth)
        return max(bound, int(np.searchsorted(best, cover.owed)))

    def margins(self, model: Model, cost: int) -> Margins:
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

    def _cover(self, model: Model) -> _Cover:
        rolls = np.where(self.value > 0, model.least, model.most).tolist()
        owed = sum(map(mul, map(int, self.value.tolist()), rolls)) - sum(map(mul, self.rent, model.supply))
        rents = [sum(self.rent[which] * amount for which, amount in source.draws) for source in model.sources]
        worth = [ceiling - rent for ceiling, rent in zip(self.ceiling, rents, strict=True)]
        return _Cover(owed, worth, [source.cost for source in model.sources], model.most_cuts())


def simple_prices(model: Model) -> Prices:
    """The better of two bounds that need no search: by room, and by rolls to a cut."""
    no_rent = (0,) * len(model.supply)
    by_room = Prices(model.size.astype(float), tuple(source.capacity for source in model.sources), no_rent)
    by_rolls = Prices(np.ones(len(model.size)), (model.max_rolls,) * len(model.sources), no_rent)
    return best_prices(model, by_room, by_rolls)


def best_prices(model: Model, *prices: Prices) -> Prices:
    return max(prices, key=lambda each: each.fractional_bound(model))


def _lots(most: int) -> list[int]:
    """1, 2, 4 and so on, and what is left: sums of these make every number up to `most`."""
    lots = [2**power for power in range(most.bit_length() - 1)]
    return [*lots, most - sum(lots)] if most else []
