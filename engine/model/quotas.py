"""Limits on the rolls of several widths together: the width that a web is owed, and stock that groups share.

Both count single rolls, even in a model that counts batches.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model.tiers import Tiers
from slitfront.problem.allotting.precedence import Claim

ENDLESS = 2**60  # rolls
OUT_OF_REACH = 10**200  # the worth of what cannot be delivered


class OwedWidths(NamedTuple):
    """`allotting.owed`, where rolls go first to the orders that are owed."""

    total: Ints  # by web, on the scale of `width`; at most 0 once it is delivered
    web: Ints  # by width, like the rest
    width: Ints
    room: Ints  # the rolls that still count
    ordered: Ints  # those of them that are asked for
    batch: int = 1

    @staticmethod
    def of(total: Ints, web: Ints, width: Ints, claims: Iterable[Sequence[Claim]]) -> "OwedWidths | None":
        """The rolls that other owners must get come before all, so they are counted, and added to the total."""
        if not (total > 0).any():
            return None
        rows = [
            (
                sum(each.most if each.is_owed else each.least for each in own),
                sum(each.ordered if each.is_owed else each.least for each in own),
                sum(each.least for each in own if not each.is_owed),
            )
            for own in claims
        ]
        room, ordered, ahead = np.array(rows, np.int64).T * (total[web] > 0)
        total = total.copy()
        np.add.at(total, web, ahead * width)
        return OwedWidths(total, web, width, room, ordered)

    def after(self, made: Ints) -> "OwedWidths":
        counted = np.minimum(made * self.batch, self.room)
        total = self.total.copy()
        np.subtract.at(total, self.web, counted * self.width)
        return self._replace(total=total, room=self.room - counted, ordered=np.maximum(self.ordered - counted, 0))

    def only(self, widths: Ints) -> "OwedWidths":
        web, width, room, ordered = (column[widths] for column in self[1:5])
        return OwedWidths(self.total, web, width, room, ordered, self.batch)

    @property
    def of_use(self) -> Ints:
        """By width, the batches that can still bring its web nearer."""
        batches: Ints = -(-self.room // self.batch) * (self.total[self.web] > 0)
        return batches

    def batches_beyond(self, least: Ints, most: Ints) -> Floats:
        """By width, those that count on top of the least, within the most."""
        beyond: Floats = np.maximum(np.minimum(self.room / self.batch, most) - least, 0)
        return beyond

    def amounts(self, least: Ints, most: Ints, near: Ints | None, generator: np.random.Generator) -> Ints:
        """Batches within a range that deliver just enough, if any do. They are near these, or near what is ordered."""
        top = np.maximum(np.minimum(self.of_use, most), least)
        ordered = np.clip(-(-self.ordered // self.batch), least, top)
        amounts: Ints = ordered.copy() if near is None else np.clip(near, least, top)
        lack = self.after(amounts).total
        step = self.width * self.batch
        for goal in (ordered, top):
            for width in generator.permutation(np.flatnonzero((amounts < goal) & (lack[self.web] > 0))).tolist():
                web = self.web[width]
                more = min(goal[width] - amounts[width], max(-(-lack[web] // step[width]), 0))
                room = max(self.room[width] - amounts[width] * self.batch, 0)
                lack[web] -= min(more * self.batch, room) * self.width[width]
                amounts[width] += more
        for width in generator.permutation(np.flatnonzero((amounts > least) & (-lack[self.web] >= step))).tolist():
            fewer = min(amounts[width] - least[width], -lack[self.web[width]] // step[width])
            lack[self.web[width]] += fewer * step[width]
            amounts[width] -= fewer
        return amounts

    def least_worth(self, value: Floats, made: Ints, most: Ints) -> dict[int, int]:
        """By web, the least that the batches beyond `made` are worth which deliver it, at whole values above 0.

        That is a knapsack. Its Lagrangian bound is added up in integers, and holds whichever item is the critical one.
        """
        rest = self.after(made)
        room = np.minimum(rest.room, (most - made) * self.batch)
        worth = {}
        for web in np.flatnonzero(rest.total > 0).tolist():
            own = np.flatnonzero((self.web == web) & (room > 0))
            own = own[np.argsort(value[own] / self.width[own], kind="stable")]
            items = list(zip(map(int, value[own]), self.width[own].tolist(), room[own].tolist(), strict=True))
            lack = left = int(rest.total[web])
            worth[web] = OUT_OF_REACH
            for price, unit, rolls in items:
                if (left := left - unit * rolls) <= 0:
                    gains = sum(n * min(each * unit - price * width, 0) for each, width, n in items)
                    worth[web] = (price * lack + gains) // (unit * self.batch)
                    break
        return worth

    def forgone(self, tiers: Tiers, made: Ints) -> float:
        """About how much of the tiers' worth is lost, since some of their rolls must go to the orders that are owed."""
        aside = tiers.taken(made) * tiers.is_aside * self.batch
        if not aside.any():
            return 0.0
        counted = np.minimum(made * self.batch - np.bincount(tiers.width, aside, len(made)), self.room)
        lack = self.total - np.bincount(self.web, counted * self.width, len(self.total))
        lost = 0.0
        for tier in np.argsort(tiers.worth / self.width[tiers.width], kind="stable").tolist():
            width = tiers.width[tier]
            needed = math.ceil(lack[self.web[width]] / self.width[width])
            rolls = max(min(aside[tier], self.room[width] - counted[width], needed), 0)
            counted[width] += rolls
            lack[self.web[width]] -= rolls * self.width[width]
            lost += rolls * tiers.worth[tier] / self.batch
        return lost


def worth_of(tiers: Tiers | None, owed: OwedWidths | None, made: Ints) -> float:
    return tiers.worth_of(made) - (owed.forgone(tiers, made) if owed else 0) if tiers else 0


class SharedStock(NamedTuple):
    """Entries of the stock that several groups may make. The last stands for all others, and is never drawn on."""

    left: Ints  # by entry
    entry: Ints  # by width, like the next
    free: Ints  # the rolls that orders still take
    batch: int = 1

    def after(self, made: Ints) -> "SharedStock":
        rolls = made * self.batch
        left = self.left.copy()
        np.subtract.at(left, self.entry, np.maximum(rolls - self.free, 0))
        return self._replace(left=left, free=np.maximum(self.free - rolls, 0))

    def only(self, widths: Ints) -> "SharedStock":
        return self._replace(entry=self.entry[widths], free=self.free[widths])

    @property
    def most(self) -> Ints:
        """By width, in batches, if no other draws on its entry."""
        most: Ints = (self.free + self.left[self.entry]) // self.batch
        return most

    @property
    def widths(self) -> Ints:
        """Those that share."""
        return np.flatnonzero(self.entry < len(self.left) - 1)
