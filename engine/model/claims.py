"""Who may get the rolls of a width plan, so that no choice within one width can break a quota of several.

What the plan has to spare of each quota is shared out among its widths: first as they have it now, and then as far as
it goes. Where a width gets less than it could use, its owed orders claim more, or its stock less.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.model.compiling import Terms
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.width_model import WidthModel
from slitfront.problem.allotting.greedy import shared_out
from slitfront.problem.allotting.precedence import Claim, narrowed

Turns = list[tuple[int, int]]  # who gets a width's rolls in turn: (order, rolls)


class Allotment(NamedTuple):
    """Of the rolls of one width, by owner."""

    width: int
    claims: dict[int, Claim]  # the most urgent first
    rolls: Mapping[int, int]


class _Use(NamedTuple):
    """That a width could make of a quota, by giving rolls to some owners. It need give them only the `least`."""

    row: int
    quota: int
    price: int  # of a roll
    rank: float
    least: int
    now: int
    most: int


class Allotter:
    """For a model, and the owners of each of its widths."""

    def __init__(self, model: WidthModel, owners: list[dict[int, Terms]], most_urgent_first: list[list[int]]) -> None:
        self.model, self.owners, self.most_urgent_first = model, owners, most_urgent_first
        # The widths in which it bears on a quota who gets the rolls.
        self._contested = set(model.stock.widths.tolist() if model.stock else ())
        self._contested |= {n for n, own in enumerate(owners) if len({each.is_owed for each in own.values()}) > 1}

    def quota_claims(self, shares: Sequence[tuple[int, Collection[int], Turns]]) -> dict[int, dict[int, Claim]]:
        """Of some widths, each with the owners that share its rolls and their turns, those that a quota narrows."""
        allotments = []
        for width, owners, turns in shares if self._contested else ():
            rolls = Counter[int]()
            for owner, count in turns:
                rolls[owner] += count
            choosing = (
                [owner for owner in self.most_urgent_first[width] if owner in owners]
                if width in self._contested
                else []
            )
            allotments.append(Allotment(width, {owner: self.owners[width][owner].claim for owner in choosing}, rolls))
        return _within_quotas(self.model, allotments) if allotments else {}

    def claims(self, shares: Sequence[tuple[int, Collection[int], Turns]]) -> list[Claim]:
        """Of the owners of all those, narrowed so that no choice breaks a quota or passes over who comes first."""
        capped = self.quota_claims(shares)
        claims = []
        for row, (width, owners, turns) in enumerate(shares):
            own = [capped[row][owner] if row in capped else self.owners[width][owner].claim for owner in owners]
            claims += narrowed(sum(rolls for _, rolls in turns), own)
        return claims

    def greedy_turns(self, made: Mapping[int, int]) -> dict[int, Turns]:
        """For so many rolls of some widths."""
        turns = {width: self._greedy_turns(width, rolls) for width, rolls in made.items()}
        shares = [(width, self.owners[width], own) for width, own in turns.items()]
        for row, claims in self.quota_claims(shares).items():
            width = shares[row][0]
            turns[width] = _turns(list(claims), shared_out(made[width], list(claims.values())))
        return turns

    def _greedy_turns(self, width: int, rolls: int) -> Turns:
        orders, terms = self.most_urgent_first[width], self.owners[width]
        shares = [*(terms[order].least for order in orders), 0]  # and none left over
        if sum(shares) != rolls:  # else there is nothing to decide, as for most widths
            shares = shared_out(rolls, [terms[order].claim for order in orders])
        return _turns(orders, shares)


def _turns(owners: list[int], shares: list[int]) -> Turns:
    """What is left over goes to stock."""
    return [turn for turn in zip([*owners, STOCK], shares, strict=True) if turn[1]]


def _within_quotas(model: WidthModel, allotments: list[Allotment]) -> dict[int, dict[int, Claim]]:
    """For the rows whose claims must be narrowed, those claims."""
    made = np.zeros(len(model.size), np.int64)
    np.add.at(made, [each.width for each in allotments], [sum(each.rolls.values()) for each in allotments])
    capped = dict[int, dict[int, Claim]]()
    if stock := model.stock:
        sharing = set(stock.widths.tolist())
        uses = (
            _use(row, each, [STOCK], stock.entry, None) for row, each in enumerate(allotments) if each.width in sharing
        )
        for row, rolls in _granted(stock.after(made).left, [use for use in uses if use]):
            claims = allotments[row].claims
            capped[row] = claims | {STOCK: claims[STOCK]._replace(most=rolls)}
    if owed := model.owed:
        found = list[_Use]()
        for row, each in enumerate(allotments):
            others = [owner for owner, claim in each.claims.items() if not claim.is_owed]
            if owed.total[owed.web[each.width]] > 0 and 0 < len(others) < len(each.claims):
                found += filter(None, [_use(row, each, others, owed.web, owed.width)])
        for row, rolls in _granted(-owed.after(made).total, found):
            claims = capped.get(row, allotments[row].claims)
            capped[row] = claims | _raised(claims, sum(allotments[row].rolls.values()) - rolls)
    return capped


def _use(row: int, allotment: Allotment, owners: list[int], quotas: Ints, prices: Ints | None) -> _Use | None:
    """None if there is no choice."""
    width, claims, rolls = allotment
    ours = [claim for owner, claim in claims.items() if owner in owners]
    theirs = [claim for owner, claim in claims.items() if owner not in owners]
    made = sum(rolls.values())
    least = max(made - sum(claim.most for claim in theirs), sum(claim.least for claim in ours))
    most = min(made - sum(claim.least for claim in theirs), sum(claim.most for claim in ours))
    if least >= most:
        return None
    price = 1 if prices is None else int(prices[width])
    now = sum(rolls.get(owner, 0) for owner in owners)
    return _Use(row, int(quotas[width]), price, max(claim.rank for claim in ours), least, now, most)


def _granted(spare: Ints, uses: list[_Use]) -> Iterator[tuple[int, int]]:
    """The rows that cannot have all that they could use, each with the rolls that it may give."""
    left = np.maximum(spare, 0).tolist()
    uses = sorted(uses, key=lambda use: -use.rank / use.price)
    granted = [use.least for use in uses]
    for wishes in ([use.now for use in uses], [use.most for use in uses]):
        for number, (use, wish) in enumerate(zip(uses, wishes, strict=True)):
            more = min(max(wish - granted[number], 0), left[use.quota] // use.price)
            granted[number] += more
            left[use.quota] -= more * use.price
    return ((use.row, rolls) for use, rolls in zip(uses, granted, strict=True) if rolls < use.most)


def _raised(claims: dict[int, Claim], rolls: int) -> dict[int, Claim]:
    """Those that are owed, such that they get at least so many rolls."""
    owed = {owner: claim for owner, claim in claims.items() if claim.is_owed}
    shares = zip(owed.items(), shared_out(rolls, list(owed.values())), strict=False)
    return {owner: claim._replace(least=least, ordered=max(claim.ordered, least)) for (owner, claim), least in shares}
