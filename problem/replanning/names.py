"""Making an old plan and a book that is read anew call their materials and groups by the same names."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from slitfront.problem.book import Book, Order
from slitfront.problem.plan import Plan, Product
from slitfront.problem.plant import Stock
from slitfront.problem.replanning.slitters import as_keys
from slitfront.problem.slitter import Slitter
from slitfront.problem.values.names import compared
from slitfront.problem.values.record import Record

# Until format version 3, a sheet's core and diameter were part of its material's name.
_WITH_WINDING = re.compile(r"(?:(.+?) )??((?:core|diameter) .+)")

Row = TypeVar("Row", bound=Record)
Renaming = Callable[[str | None], tuple[str | None, str | None]]  # a material's new name, and any group that it held


def renaming(old: Sequence[Order], book: Book) -> Renaming:
    """To the spellings of the old orders, since a sheet's first row decides those, and may have changed."""
    holds_groups = book.has_groups and not any(order.group for order in old)
    is_unnamed = holds_groups and any(order.group and not order.material for order in book.orders)

    def parted(name: str | None) -> tuple[str | None, str | None]:
        if holds_groups and name and (parts := _WITH_WINDING.fullmatch(name)):
            return parts[1], parts[2].replace(" diameter ", ", diameter ")
        return None if is_unnamed else name, None

    names = {parted(name)[0] or "" for name in book.material_names()}
    are_told_apart = len(set(map(compared, names))) < len(names)  # two spellings of one name are planned apart
    spellings = {compared(name): name for order in old if (name := parted(order.material)[0]) and not are_told_apart}

    def renamed(name: str | None) -> tuple[str | None, str | None]:
        material, group = parted(name)
        return spellings.get(compared(material or ""), material), group

    return renamed


def renamed_orders(orders: Iterable[Order], renamed: Renaming) -> tuple[Order, ...]:
    def own(order: Order) -> Order:
        material, group = renamed(order.material)
        return order.model_copy(update={"material": material, "group": order.group or group})

    return tuple(map(own, orders))


def renamed_book(book: Book, renamed: Renaming) -> Book:
    def own(row: Row, key: str = "material") -> Row:
        name = getattr(row, key)
        return row.model_copy(update={key: name and renamed(name)[0]})

    def slitter(each: Slitter) -> Slitter:
        material, group = renamed(each.setup.mounted_material)
        mounted = {"mounted_material": material, "mounted_group": each.setup.mounted_group or group}
        taken = each.materials and tuple(dict.fromkeys(renamed(name)[0] or name for name in each.materials))
        return each.model_copy(update={"materials": taken, "setup": each.setup.model_copy(update=mounted)})

    stock = dict[Product, Stock]()
    for entry in map(own, book.stock):
        rolls = stock[entry.product].rolls if entry.product in stock else 0
        stock[entry.product] = entry.model_copy(update={"rolls": entry.rolls + rolls})
    facts = {each.name: each for each in (own(row, "name") for row in reversed(book.materials))}
    keys = {"orders": renamed_orders(book.orders, renamed), "parents": tuple(map(own, book.parents))}
    keys |= {"stock": tuple(stock.values()), "materials": tuple(reversed(facts.values()))}
    return book.model_copy(update=keys | as_keys({name: slitter(each) for name, each in book.slitters_by_id().items()}))


def renamed_plan(plan: Plan, renamed: Renaming, orders: Sequence[Order]) -> Plan:
    """Each run takes the group that its orders have now, if they agree."""
    groups = {order.id: order.group for order in orders}
    runs = []
    for run in plan.runs:
        material, group = renamed(run.material)
        own = {groups[roll.order] for roll in run.rolls if roll.order in groups}
        runs.append(replace(run, material=material, group=own.pop() if len(own) == 1 else run.group or group))
    return Plan(tuple(runs))
