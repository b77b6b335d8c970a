"""The book as it was ordered, and what has been made of it under earlier plans."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import count

from slitfront.problem.book import Order
from slitfront.problem.calendar import Calendar
from slitfront.problem.errors import InputError, counted, refuse
from slitfront.problem.plan import Plan, Product
from slitfront.problem.values.names import normalised
from slitfront.problem.values.numbers import Count, Whole, text
from slitfront.problem.values.record import Record

_LISTED = {"rolls": "rolls", "least": "fewest rolls", "most": "most rolls", "width": "width", "material": "material"}
_LISTED |= {"length": "length", "due": "due", "priority": "priority", "client": "client", "stack_size": "stack size"}


# What makes a row without an id the same order as an old one, the surest first: all of it with its place, all of it,
# and its client and product.
_LIKENESSES: tuple[Callable[[Order], object], ...] = (
    lambda order: order,
    lambda order: order.model_copy(update={"id": ""}),
    lambda order: (order.client, order.product, order.due),
    lambda order: (order.client, order.product),
)


class History(Record):
    """Quantities are whole, and due cuts count from the start of the first plan."""

    orders: tuple[Order, ...]
    cancelled: tuple[Order, ...] = ()  # those of which rolls were made, in case they come back
    made: dict[str, Count] = {}
    cuts: Whole = 0
    calendar: Calendar | None = None  # of the first plan

    def after(self, done: Plan, scrapped: Mapping[str, int]) -> "History":
        """Rolls that are scrapped count as never made."""
        rolls = Counter(self.made) + done.delivered()
        for order, lost in scrapped.items():
            if not 0 <= lost <= rolls[order]:
                raise InputError(
                    f"order {order} has got {counted(rolls[order], 'roll')}, so {lost:,} cannot be scrapped"
                )
        made = dict(rolls - Counter(scrapped))
        return self.model_copy(update={"made": made, "cuts": self.cuts + done.most_cuts})

    def new_ids(self, book: Sequence[Order]) -> dict[str, str]:
        """A sheet's ids have their line number only while order numbers repeat, so 4501 may now be 4501/10."""
        before = {order.id: order for order in self._known}
        now = {order.id: order for order in book}
        alike: dict[tuple[str, Product], tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for side, (own, other) in enumerate([(before, now), (now, before)]):
            for name in sorted(own.keys() - other.keys()):
                for number in {normalised(name), normalised(name).rpartition("/")[0]}:
                    alike[number, own[name].product][side].append(name)
        pairs = ((number, old, new) for (number, _), (old, new) in alike.items() if len(old) == len(new) == 1)
        return {old[0]: new[0] for number, old, new in pairs if number in map(normalised, old + new)}

    def identified(self, book: Sequence[Order]) -> list[Order]:
        """A book whose rows have no ids of their own, with those of the old orders that they are most like."""
        old = list(self._known)
        ids = dict[int, str]()
        for likeness in _LIKENESSES:
            waiting: dict[object, deque[Order]] = defaultdict(deque)
            for order in old:
                waiting[likeness(order)].append(order)
            for row, order in enumerate(book):
                if row not in ids and (alike := waiting[likeness(order)]):
                    ids[row] = alike.popleft().id
            matched = set(ids.values())
            old = [order for order in old if order.id not in matched]
        taken = {order.id for order in self._known}
        unused = (name for name in map(str, count(1)) if name not in taken)
        return [order.model_copy(update={"id": ids.get(row) or next(unused)}) for row, order in enumerate(book)]

    def beside(self, book: Sequence[Order], new: Sequence[Order], have_ids: bool, source: object) -> list[Order]:
        """Orders that are to join a book. Those without ids get numbers that no order has had."""
        taken = {normalised(order.id) for order in book}
        if not have_ids:
            taken |= {normalised(order.id) for order in self._known}
            unused = (name for name in map(str, count(1)) if name not in taken)
            return [order.model_copy(update={"id": next(unused)}) for order in new]
        if again := [order.id for order in new if normalised(order.id) in taken]:
            how = "is in the book already. An order that is added needs a number of its own"
            raise refuse(source, [f"order {name} {how}" for name in again])
        return list(new)

    def renamed(self, ids: dict[str, str]) -> "History":
        def rename(orders: tuple[Order, ...]) -> tuple[Order, ...]:
            return tuple(order.model_copy(update={"id": ids.get(order.id, order.id)}) for order in orders)

        made = {ids.get(name, name): rolls for name, rolls in self.made.items()}
        return self.model_copy(
            update={"orders": rename(self.orders), "cancelled": rename(self.cancelled), "made": made}
        )

    def with_book(self, book: Sequence[Order], source: object) -> "History":
        """With the orders as they are now, which must allow what is made."""
        if faults := list(self._faults(book)):
            raise refuse(source, faults)
        now = {order.id for order in book}
        cancelled = tuple(order for order in self._known if order.id in self.made and order.id not in now)
        return self.model_copy(update={"orders": tuple(book), "cancelled": cancelled})

    def changes(self, book: Sequence[Order]) -> Iterator[str]:
        before = {order.id: order for order in self.orders}
        now = {order.id for order in book}
        for order in book:
            if order.id not in before:
                yield f"new: order {order.id}, {counted(order.rolls, 'roll')} of {_named(order.product)}"
            elif differences := list(_differences(before[order.id], order)):
                yield f"changed: order {order.id}, {', '.join(differences)}"
        for order in (order for order in self.orders if order.id not in now):
            made = self.made.get(order.id, 0)
            if self._is_finished(order):
                yield f"finished, and no longer listed: order {order.id}"
            else:
                yield f"cancelled: order {order.id}" + (f", with {counted(made, 'roll')} made" if made else "")

    def cancellations(self, book: Sequence[Order]) -> list[Order]:
        """The orders that are not finished, and that a new book lacks."""
        now = {order.id for order in book}
        return [order for order in self.orders if order.id not in now and not self._is_finished(order)]

    def _is_finished(self, order: Order) -> bool:
        return self.made.get(order.id, 0) >= (order.least or order.rolls)

    @property
    def _known(self) -> tuple[Order, ...]:
        return self.orders + self.cancelled

    def _faults(self, book: Sequence[Order]) -> Iterator[str]:
        before = {order.id: order for order in self._known}
        for order in (order for order in book if order.id in self.made):
            made = self.made[order.id]
            product = before[order.id].product
            if order.product != product:
                yield (
                    f"order {order.id} is now for {_named(order.product)}, but has already got {counted(made, 'roll')} "
                    f"of {_named(product)}; give the changed order a number of its own"
                )
            elif made > order.most:
                yield (
                    f"order {order.id} now takes at most {counted(order.most, 'roll')}, but {made:,} are already made. "
                    f"Quantities must be as ordered, with what is made; put {made:,}, or leave the order out"
                )


def _named(product: Product) -> str:
    return text(product.width) + (f" ({product.web})" if any(product.web) else "")


def _differences(old: Order, new: Order) -> Iterator[str]:
    is_exact = old.least == old.most and new.least == new.most
    for key, words in _LISTED.items():
        values = getattr(old, key), getattr(new, key)
        if values[0] != values[1] and not (is_exact and key in ("least", "most")):
            before, after = (text(v) if isinstance(v, Decimal) else "none" if v is None else v for v in values)
            yield f"{words} from {before} to {after}"
