"""What a search must deliver. A tolerance is there to save trim and patterns, and not to make less.

So the compulsory orders of each web get, in all, the width that they ask for, less at most half of its widest parent.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from slitfront.problem.book import Book, Order
from slitfront.problem.plan import Web
from slitfront.problem.values.numbers import Label
from slitfront.problem.values.record import Record


class Owed(Record):
    """The rolls of some orders of one web must add up to this width."""

    orders: tuple[Label, ...]
    width: Decimal


def owed_by(book: Book) -> tuple[Owed, ...]:
    """For the webs in which it asks more than the orders' own minimums do."""
    if not book.may_be_short:
        return ()
    widest = defaultdict[Web, Decimal](Decimal)
    for source, parent in book.parents_of(book.sources()).items():
        widest[source.web] = max(widest[source.web], parent.width)
    by_web = defaultdict[Web, list[Order]](list)
    for order in book.orders:
        by_web[order.product.web] += [order] if order.least else []
    owed = (
        Owed(
            orders=tuple(order.id for order in own),
            width=sum(each.width * each.rolls for each in own) - widest[web] / 2,
        )
        for web, own in by_web.items()
    )
    return _binding(book, owed)


def at_most(book: Book, owed: Iterable[Owed], rolls: Mapping[str, int]) -> tuple[Owed, ...]:
    """No more than the orders have if they get so many rolls."""
    given = _widths(book.orders, rolls)
    lowered = (each.model_copy(update={"width": min(each.width, _total(given, each))}) for each in owed)
    return _binding(book, lowered)


def as_ordered(book: Book, owed: Iterable[Owed]) -> tuple[Owed, ...]:
    """No more than its orders ask for: none is to make up for another that has left the book."""
    return at_most(book, owed, {order.id: order.rolls for order in book.orders})


def left_after(book: Book, owed: Iterable[Owed], made: Mapping[str, int]) -> tuple[Owed, ...]:
    """What is still to be delivered once the orders have so many rolls."""
    given = _widths(book.orders, made)
    left = (each.model_copy(update={"width": each.width - _total(given, each)}) for each in owed)
    return tuple(each for each in left if each.width > 0)


def _binding(book: Book, owed: Iterable[Owed]) -> tuple[Owed, ...]:
    least = {order.id: order.width * order.least for order in book.orders}
    return tuple(each for each in owed if each.width > _total(least, each))


def _widths(orders: Iterable[Order], rolls: Mapping[str, int]) -> dict[str, Decimal]:
    return {order.id: order.width * min(rolls.get(order.id, 0), order.most) for order in orders}


def _total(widths: Mapping[str, Decimal], owed: Owed) -> Decimal:
    return Decimal(sum(widths.get(order, 0) for order in owed.orders))
