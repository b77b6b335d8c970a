"""The book as it was ordered, and what has been made of it under earlier plans."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import count

from slitfront.problem.book import Order
from slitfront.problem.calendar import Calendar
from slitfront.problem.errors import InputError, counted, refuse
from slitfront.problem.plan import Plan, Product
from slitfront.problem.values.names import compared, normalised
from slitfront.problem.values.numbers import Count, Whole, text
from slitfront.problem.values.record import Record

_LISTED = {"rolls": "rolls", "least": "fewest rolls", "most": "most rolls", "width": "width", "material": "material"}
_LISTED |= {"length": "length", "group": "group"}
_LISTED |= {"due": "due", "priority": "priority", "client": "client", "stack_size": "stack size"}


# What makes a row without an id the same order as an old one, the surest first: all of it with its place, all of it,
# and its client and product; at last without the group, which the old sheet may not have given.
_LIKENESSES: tuple[Callable[[Order], object], ...] = (
    lambda order: order,
    lambda order: order.model_copy(update={"id": ""}),
    lambda order: (order.client, order.product, order.due),
    lambda order: (order.client, order.product),
    lambda order: (order.client, order.product.as_stock),
)


class History(Record):
    """Quantities are whole, and due cuts count from the start of the first plan."""

    orders: tuple[Order, ...]
    cancelled: tuple[Order, ...] = ()  # those of which rolls were made, in case they come back
    made: dict[str, Count] = {}
    cuts: Whole = 0
    calendar: Calendar | None = None  # of the first plan
    now: Whole | None = None  # in a timed plant, the tick at which it was last planned anew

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
                    alike[number, own[name].product.as_stock][side].append(name)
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
        def rename(orders: Sequence[Order]) -> tuple[Order, ...]:
            return tuple(order.model_copy(update={"id": ids.get(order.id, order.id)}) for order in orders)

        made = {ids.get(name, name): rolls for name, rolls in self.made.items()}
        return self.with_orders(rename).model_copy(update={"made": made})

    def with_orders(self, changed: Callable[[Sequence[Order]], tuple[Order, ...]]) -> "History":
        return self.model_copy(update={"orders": changed(self.orders), "cancelled": changed(self.cancelled)})

    def regrouped(self, book: Sequence[Order]) -> "History":
        """An order is the same if its group now says more, as when a column for the winding has come."""
        groups = {order.id: order.group for order in book}

        def parts(group: str | None) -> set[str]:
            return set(map(compared, group.split(","))) if group else set()

        def own(order: Order) -> Order:
            says_more = order.id in groups and parts(order.group) <= parts(groups[order.id])
            return order.model_copy(update={"group": groups[order.id]}) if says_more else order

        return self.with_orders(lambda orders: tuple(map(own, orders)))

    def with_book(self, book: Sequence[Order], source: object) -> "History":
        """With the orders as they are now, which must allow what is made."""
        if faults := list(self._faults(book)):
            raise refuse(source, faults)
        now = {order.id for order in book}
        cancelled = tuple(order for order in self._known if order.id in self.made and order.id not in now)
        return self.model_copy(update={"orders": tuple(book), "cancelled": cancelled})

    def rolls_with(self, rest: Plan, before: "History", scrapped: Mapping[str, int]) -> dict[str, int]:
        """What each order gets in all by the old plan, if what is scrapped, new or raised is made too."""
        rolls = Counter(self.made) + Counter(scrapped) + rest.delivered()
        ordered = {order.id: order.rolls for order in before.orders}
        return {order.id: rolls[order.id] + max(order.rolls - ordered.get(order.id, 0), 0) for order in self.orders}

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
        yield from (
            f"order {name} is listed {n} times" for name, n in Counter(each.id for each in book).items() if n > 1
        )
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
