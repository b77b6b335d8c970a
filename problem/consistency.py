"""What the rows of an instance must agree on: faults, which refuse it, and doubts, which are only noted."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cache

from slitfront.problem import limits
from slitfront.problem.book import Book
from slitfront.problem.errors import listed, suggest
from slitfront.problem.messages import said
from slitfront.problem.names import compared, normalised
from slitfront.problem.numbers import text
from slitfront.problem.plan import Product

NAMED = 12  # orders in one note
PARENT_LIKE = Decimal("0.75")  # of the machine's width: a wider roll is more likely cut from than made


def faults(book: Book) -> list[str]:
    """The faults of the first kind that has any, since later checks rely on the earlier ones."""
    for check in (_missing_keys, _dates, _sizes, _parents, _rows):
        if found := list(check(book)):
            return found
    return []


def doubts(book: Book) -> Iterator[str]:
    """What is allowed, but may not be what was meant."""
    machine = book.machine
    for row, entry in enumerate(book.stock, 1):
        if entry.width > PARENT_LIKE * machine.max_width:
            yield (
                f"stock row {row}: {text(entry.width)} is over three quarters of the machine's width. Stock is what "
                "may be made beyond the orders; for rolls to cut from, did you mean `parents`?"
            )
    for row, parent in enumerate(book.parents, 1):
        if parent.length is not None and book.orders[0].length is None:
            yield f"parents row {row}, length: the orders have no length, so this limits nothing"
        if parent.width - 2 * machine.edge_trim < machine.min_width:
            yield said(
                "parents row {}: no cut from it reaches <min_width> {}, so it is not used", row, text(machine.min_width)
            )
    if late := list(book.never_on_time()):
        yield f"these orders cannot be on time in any plan, even if cut first and alone: {listed(late, NAMED)}"
    spellings: dict[str, str] = {}
    for material in filter(None, book.materials()):
        if (first := spellings.setdefault(compared(material), material)) != material:
            how = "in case or spacing" if normalised(first) != normalised(material) else "in how a letter is encoded"
            yield f"the materials '{first}' and '{material}' differ only {how}, but are planned apart"


def _missing_keys(book: Book) -> Iterator[str]:
    for key in ("material", "length"):
        having = [row for row, order in enumerate(book.orders, 1) if getattr(order, key) is not None]
        for row, order in enumerate(book.orders, 1):
            if having and getattr(order, key) is None:
                why = f"is missing, but row {having[0]} has one; give it for all or none"
                yield f"orders row {row} (id {order.id}), {key}: {why}"
        for row, entry in enumerate(book.stock, 1):
            if having and getattr(entry, key) is None:
                yield f"stock row {row}, {key}: is missing, but the orders have one"
            elif not having and getattr(entry, key) is not None:
                yield f"stock row {row}, {key}: is given, but the orders have none"


def _dates(book: Book) -> Iterator[str]:
    dated = [(row, order) for row, order in enumerate(book.orders, 1) if isinstance(order.due, date)]
    for row, order in dated[: 0 if book.calendar else 1]:
        yield said(
            "orders row {} (id {}), due: a date needs <calendar|a `calendar`, with `start` and `cuts_per_day`>",
            row,
            order.id,
        )


def _sizes(book: Book) -> Iterator[str]:
    products, machine = book.products(), book.machine
    widths = Counter(product.web.material for product in products)
    if (count := max(widths.values())) > limits.WIDTHS:
        yield f"orders: {count:,} widths are past the limit of {limits.WIDTHS:,}"
    if len(widths) > limits.MATERIALS:
        yield f"orders: {len(widths):,} materials are past the limit of {limits.MATERIALS:,}"
    elif (count := len({product.web for product in products})) > limits.WEBS:
        yield f"orders: {count:,} pairs of material and length are past the limit of {limits.WEBS:,}"
    if len(book.stock) > limits.ORDERS:
        yield f"stock: {len(book.stock):,} rows are past the limit of {limits.ORDERS:,}"
    if max(len(book.rollers), len(book.stacks)) > limits.WIDTHS:
        yield f"rollers and stacks: past the limit of {limits.WIDTHS:,} rows"
    if not (rolls := sum(order.least for order in book.orders)):
        yield "orders: nothing has to be made, since every order has a min_rolls of 0"
        return
    room = sum((min(order.width, machine.max_width) + machine.kerf) * order.least for order in book.orders)
    cuts = max(room / (machine.max_width + machine.kerf), Decimal(rolls) / (machine.max_rolls or rolls))
    if cuts > limits.CUTS:
        yield f"orders: they need at least {int(cuts):,} cuts, past the limit of {limits.CUTS:,}"
    elif rolls > limits.ROLLS:
        yield f"orders: {rolls:,} rolls are past the limit of {limits.ROLLS:,}"


def _parents(book: Book) -> Iterator[str]:
    materials, widest = book.materials(), book.machine.max_width
    for row, first in _repeats(parent.id for parent in book.parents):
        yield f"parents row {row}, id: '{book.parents[row - 1].id}' is repeated from row {first}"
    for row, parent in enumerate(book.parents, 1):
        if parent.width > widest:
            yield said(
                "parents row {}, width: {} is wider than the machine (<max_width> {})",
                row,
                text(parent.width),
                text(widest),
            )
        if parent.is_limited and parent.material is None and len(materials) > 1:
            yield f"parents row {row}, material: is required, since its supply is limited and the orders have several"
    named = dict.fromkeys(parent.material for parent in book.parents if parent.material)
    for material in materials:
        if any(parent.serves(material) for parent in book.parents_by_id().values()):
            continue
        if material is None:
            yield "parents: each is of a material, but the orders name none"
        else:
            yield f"parents: none is of the orders' material '{material}'; {suggest(material, named)}"


def _rows(book: Book) -> Iterator[str]:
    machine, materials = book.machine, book.materials()
    windows = [(parent, *machine.window(parent.width)) for parent in book.parents]

    @cache
    def unfit(product: Product) -> str | None:
        (material, _), width = product
        if (fault := book.width_fault(width)) or not windows or material not in materials:
            return fault
        room = max((most for parent, least, most in windows if parent.serves(material) and least <= most), default=0)
        if width <= room:
            return None
        why = (
            f"the widest has room for {text(room)}"
            if room
            else said("none is wide enough for <min_width> and <edge_trim>")
        )
        return said("{} fits no parent{}: {}", text(width), f" of {material}" if material else "", why)

    repeated = dict(_repeats(order.id for order in book.orders))
    for row, order in enumerate(book.orders, 1):
        if row in repeated:
            yield f"orders row {row}, id: '{order.id}' is repeated from row {repeated[row]}"
        if fault := unfit(order.product):
            yield said("orders row {} (id {}), width: {}", row, order.id, fault)
    repeated = dict(_repeats(entry.product for entry in book.stock))
    for row, entry in enumerate(book.stock, 1):
        if row in repeated:
            yield f"stock row {row}, width: {text(entry.width)} is repeated from row {repeated[row]}"
        if fault := unfit(entry.product):
            yield said("stock row {}, width: {}", row, fault)
    for width in book.setup.mounted:
        if book.rollers and book.roller_type(width) is None:
            yield f"setup.mounted: {text(width)} is wider than every roller type"


def _repeats(values: Iterable[Hashable]) -> Iterator[tuple[int, int]]:
    """The rows whose value an earlier row has, each with that row."""
    first: dict[Hashable, int] = {}
    for row, value in enumerate(values, 1):
        if first.setdefault(value, row) != row:
            yield row, first[value]
