"""A book that is cut down to what can be made, and the rolls that must wait."""

from collections import Counter
from collections.abc import Mapping

from slitfront.problem.book import Order
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Product
from slitfront.problem.values.numbers import Label
from slitfront.problem.values.record import Record


class Pending(Record):
    order: Order  # for the rolls that it lacks
    planned: int  # rolls
    why: Label


def cut_down(
    instance: Instance, made: Mapping[Product, int], why: Mapping[Product, str], worth: Mapping[str, float]
) -> tuple[Instance, tuple[Pending, ...]]:
    """The book for so many rolls, which go where they are worth most. An order with its `min_rolls` stays whole."""
    left, rolls = Counter(made), {}
    for order in sorted(instance.orders, key=lambda order: -worth[order.id]):
        rolls[order.id] = min(order.least, left[order.product])
        left[order.product] -= rolls[order.id]
    short = {order.id: order for order in instance.orders if rolls[order.id] < order.least}
    orders = [_part(order, rolls[order.id]) if order.id in short else order for order in instance.orders]
    pending = (
        Pending(order=_rest(order, rolls[name]), planned=rolls[name], why=why[order.product])
        for name, order in short.items()
    )
    return instance.model_copy(update={"orders": tuple(order for order in orders if order.most)}), tuple(pending)


def _part(order: Order, rolls: int) -> Order:
    return order.model_copy(update={"rolls": rolls, "min_rolls": None, "max_rolls": None, "as_ordered": None})


def _rest(order: Order, made: int) -> Order:
    left = {key: rolls - made for key in ("rolls", "min_rolls", "max_rolls") if (rolls := getattr(order, key))}
    return order.model_copy(update=left | {"as_ordered": None})
