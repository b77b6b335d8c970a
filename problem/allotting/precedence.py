"""Who comes first for the rolls that need not be made.

With prices, that is whoever has the highest value for them. Without, rolls that were ordered come before all others
wherever an order is optional. Otherwise nobody does, and the objectives decide.
"""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from slitfront.problem.book import Book


class Claim(NamedTuple):
    """Of an order, or of stock, on the rolls of one product."""

    least: int
    ordered: int
    most: int
    rank: float = 0  # of its rolls up to `ordered`; the highest comes first
    rank_beyond: float = 0
    is_owed: bool = False  # its rolls count toward what a search owes its web

    @property
    def ranks(self) -> tuple[float, float]:
        return self.rank, self.rank_beyond


def ranks(book: Book, value: Decimal | None, is_beside_optional: bool) -> tuple[float, float]:
    """Those of a claim. `is_beside_optional` says whether its product has an optional order."""
    return (float(value or 0),) * 2 if book.prices else (float(is_beside_optional), 0)


def narrowed(rolls: int, claims: Sequence[Claim]) -> list[Claim]:
    """The claims on so many rolls, such that none gets a roll while a higher rank still wants one."""
    room: dict[float, list[int]] = defaultdict(lambda: [0] * len(claims))  # by rank
    for number, claim in enumerate(claims):
        room[claim.rank][number] += claim.ordered - claim.least
        room[claim.rank_beyond][number] += claim.most - claim.ordered
    if len(room) < 2:
        return list(claims)
    least = [claim.least for claim in claims]
    most = [claim.most for claim in claims]
    for rank in sorted(room, reverse=True):
        most = [fewest + more for fewest, more in zip(least, room[rank], strict=True)]
        if sum(most) > rolls:
            break
        least = most
    bounds = zip(claims, least, most, strict=True)
    return [
        claim._replace(least=low, ordered=min(max(claim.ordered, low), high), most=high) for claim, low, high in bounds
    ]
