"""What rolls are worth that need not be made. That falls in *tiers* as more of a width are made."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Flags, Floats, Ints
from slitfront.problem.allotting.precedence import Claim

# Beside optional orders, a roll that nobody has ordered counts as so much trim. So it still fills what they leave.
FILLER = 0.99


class Tiers(NamedTuple):
    """Each is a range of the rolls that are made of a width. The rolls outside them are worth nothing."""

    width: Ints
    begin: Floats  # a batch of cuts may end within one
    end: Floats
    worth: Floats  # of a roll
    is_aside: Flags  # its rolls do not count toward what is owed, though others of its width do

    @staticmethod
    def of(rows: Iterable[tuple[int, int, int, float, bool]]) -> "Tiers | None":
        table = np.array([row for row in rows if row[1] < row[2] and row[3]], float).T
        return Tiers(table[0].astype(np.int64), table[1], table[2], table[3], table[4] > 0) if table.size else None

    def taken(self, made: Ints) -> Floats:
        taken: Floats = np.clip(made[self.width] - self.begin, 0, self.end - self.begin)
        return taken

    def worth_of(self, made: Ints) -> float:
        return float(self.worth @ self.taken(made))

    def after(self, made: Ints) -> "Tiers":
        taken = made[self.width]
        return self._replace(begin=np.maximum(self.begin - taken, 0), end=np.maximum(self.end - taken, 0))

    def only(self, widths: Ints) -> "Tiers | None":
        """Of these widths, which ascend."""
        kept = np.isin(self.width, widths)
        own = Tiers._make(column[kept] for column in self)
        return own._replace(width=np.searchsorted(widths, own.width)) if kept.any() else None

    def in_batches(self, batch: int, factor: float) -> "Tiers":
        return self._replace(begin=self.begin / batch, end=self.end / batch, worth=self.worth * factor)

    def times(self, factors: Ints) -> "Tiers":
        """With a factor on the worth of each width."""
        return self._replace(worth=self.worth * factors[self.width])

    def valued(self, made: Ints) -> Ints:
        """Of some rolls by width, those up to the last that is worth anything, or that frees another for that."""
        ends = np.zeros(len(made))
        np.maximum.at(ends, self.width, np.where(self.is_aside, np.inf, self.end))
        return np.minimum(made, np.ceil(ends)).astype(np.int64)

    def between(self, least: Ints, most: Ints) -> tuple[Ints, Floats, Floats, Flags]:
        """Within a demand, each one's width, rolls, worth and `is_aside`; and one more for each width's other rolls."""
        low = least[self.width]
        high = most[self.width]
        widths = np.unique(self.width)
        rolls = np.clip(self.end, low, high) - np.clip(self.begin, low, high)
        others = (most - least - np.bincount(self.width, rolls, len(most)))[widths]
        worth, is_aside = np.pad(self.worth, (0, len(widths))), np.pad(self.is_aside, (0, len(widths)))
        return np.append(self.width, widths), np.append(rolls, others), worth, is_aside


def by_value(claims: Iterable[tuple[int, list[Claim]]]) -> Tiers | None:
    """For the claims on some widths, where ranks are money."""
    rows = []
    for width, own in claims:
        made = sum(claim.least for claim in own)
        is_owed = any(claim.is_owed and claim.least < claim.most for claim in own)
        for claim in sorted(own, key=lambda claim: -claim.rank):
            rows.append((width, made, made := made + claim.most - claim.least, claim.rank, is_owed > claim.is_owed))
    return Tiers.of(rows)


def of_fillers(claims: Iterable[tuple[int, list[Claim]]]) -> Tiers | None:
    """The rolls beyond those that were ordered. Their worth is a share of their width."""
    return Tiers.of(
        (width, sum(claim.ordered for claim in own), sum(claim.most for claim in own), -FILLER, False)
        for width, own in claims
    )
