"""What rolls are worth that need not be made. That falls in *tiers* as more of a width are made."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints
from slitfront.problem.allotting.precedence import Claim

# Beside optional orders, a roll that nobody has ordered counts as so much trim. So it still fills what they leave.
FILLER = 0.99


class Tiers(NamedTuple):
    """Each is a range of the rolls that are made of a width. The rolls outside them are worth nothing."""

    width: Ints
    begin: Floats  # a batch of cuts may end within one
    end: Floats
    worth: Floats  # of a roll

    @staticmethod
    def of(rows: Iterable[tuple[int, int, int, float]]) -> "Tiers | None":
        table = np.array([row for row in rows if row[1] < row[2] and row[3]], float).T
        return Tiers(table[0].astype(np.int64), *table[1:]) if table.size else None

    def worth_of(self, made: Ints) -> float:
        return float(self.worth @ np.clip(made[self.width] - self.begin, 0, self.end - self.begin))

    def after(self, made: Ints) -> "Tiers":
        taken = made[self.width]
        return self._replace(begin=np.maximum(self.begin - taken, 0), end=np.maximum(self.end - taken, 0))

    def only(self, widths: Ints) -> "Tiers | None":
        """Of these widths, which ascend."""
        kept = np.isin(self.width, widths)
        own = Tiers(np.searchsorted(widths, self.width[kept]), self.begin[kept], self.end[kept], self.worth[kept])
        return own if kept.any() else None

    def in_batches(self, batch: int, factor: float) -> "Tiers":
        return Tiers(self.width, self.begin / batch, self.end / batch, self.worth * factor)

    def times(self, factors: Ints) -> "Tiers":
        """With a factor on the worth of each width."""
        return self._replace(worth=self.worth * factors[self.width])

    def valued(self, made: Ints) -> Ints:
        """Of some rolls by width, those up to the last that is worth anything."""
        ends = np.zeros(len(made))
        np.maximum.at(ends, self.width, self.end)
        return np.minimum(made, np.ceil(ends)).astype(np.int64)

    def between(self, least: Ints, most: Ints) -> tuple[Ints, Floats, Floats]:
        """The width, the rolls and the worth of each, within a demand; and one more for each width's other rolls."""
        low = least[self.width]
        high = most[self.width]
        widths = np.unique(self.width)
        rolls = np.clip(self.end, low, high) - np.clip(self.begin, low, high)
        others = (most - least - np.bincount(self.width, rolls, len(most)))[widths]
        return np.append(self.width, widths), np.append(rolls, others), np.append(self.worth, np.zeros(len(widths)))


def by_value(claims: Iterable[tuple[int, list[Claim]]]) -> Tiers | None:
    """For the claims on some widths, where ranks are money."""
    rows = []
    for width, own in claims:
        made = sum(claim.least for claim in own)
        for claim in sorted(own, key=lambda claim: -claim.rank):
            rows.append((width, made, made := made + claim.most - claim.least, claim.rank))
    return Tiers.of(rows)


def of_fillers(claims: Iterable[tuple[int, list[Claim]]]) -> Tiers | None:
    """The rolls beyond those that were ordered. Their worth is a share of their width."""
    return Tiers.of(
        (width, sum(claim.ordered for claim in own), sum(claim.most for claim in own), -FILLER) for width, own in claims
    )
