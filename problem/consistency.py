"""What the rows of an instance must agree on: faults, which refuse it, and doubts, which are only noted."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cache

from slitfront.problem.book import Book
from slitfront.problem.clock import HOUR, Clock
from slitfront.problem.errors import listed, suggest
from slitfront.problem.plan import Product
from slitfront.problem.store import racks
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said
from slitfront.problem.values.names import compared, normalised
from slitfront.problem.values.numbers import text
from slitfront.problem.weights import square_metres

NAMED = 12  # orders in one note
_ENDLESS = Decimal("Infinity")
PARENT_LIKE = Decimal("0.75")  # of the machine's width: a wider roll is more likely cut from than made


def faults(book: Book) -> list[str]:
    """The faults of the first kind that has any, since later checks rely on the earlier ones."""
    for check in (_missing_keys, _materials, _times, _sizes, _parents, _rows, _roll_lengths):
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
    if (mounted := book.setup.mounted_parent) and mounted not in book.parents_by_id():
        yield f"setup.mounted_parent: there is no parent '{mounted}', so the plan may begin with any"
    yield from _material_doubts(book)
    if late := list(Clock(book).never_on_time):
        yield f"these orders cannot be on time in any plan, even if cut first and alone: {listed(late, NAMED)}"


def _material_doubts(book: Book) -> Iterator[str]:
    names = book.material_names()
    unlisted = {compared(name): name for name in names if name and book.material(name).name is None}
    for row, facts in enumerate(book.materials, 1):
        if facts.name and (like := unlisted.get(compared(facts.name))):
            yield f"materials row {row}: '{facts.name}' is not the orders' '{like}', which is spelt otherwise"
    if any(facts.grammage for facts in book.materials):
        if not square_metres(book):
            yield said("there are no weights, since a grammage needs the <unit> of widths, and orders with a length")
        elif lacking := [name or "the orders" for name in names if not book.material(name).grammage]:
            yield f"there is no total weight, since no grammage is known for {listed(lacking, NAMED)}"
    if book.unit == "in" and book.orders[0].length and not book.length_unit:
        yield said("areas and weights take the roll lengths to be in m; <length_unit> says otherwise")
    spellings: dict[str, str] = {}
    for material in filter(None, book.material_names()):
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


def _materials(book: Book) -> Iterator[str]:
    if len(book.materials) > limits.ORDERS:
        yield f"materials: {len(book.materials):,} rows are past the limit of {limits.ORDERS:,}"
        return
    for row, first in _repeats(facts.name for facts in book.materials):
        yield f"materials row {row}, name: is repeated from row {first}"
    for row, facts in enumerate(book.materials, 1):
        if facts.name is None and book.orders[0].material:
            yield f"materials row {row}, name: is missing, but the orders name their materials"
        if facts.speed and not book.is_timed:
            yield said("materials row {}, speed: it lowers the machine's, so <machine.speed> is needed too", row)


def _times(book: Book) -> Iterator[str]:
    calendar, per_day = book.calendar, "hours_per_day" if book.is_timed else "cuts_per_day"
    dated = [(row, order) for row, order in enumerate(book.orders, 1) if isinstance(order.due, date)]
    if dated and not calendar:
        needs = said("<calendar|a `calendar`, with `start` and `{}`>", per_day)
        yield said("orders row {} (id {}), due: a date needs {}", dated[0][0], dated[0][1].id, needs)
    if book.is_timed:
        if dated and calendar and not calendar.hours_per_day:
            yield said("<calendar.hours_per_day>: is required for due dates, since the machine's time counts in hours")
        yield from _hours(book)
        return
    untimed = said("counts only if the machine has a <machine.speed> or <machine.cut_minutes>")
    if calendar and not calendar.cuts_per_day:
        yield said("<calendar.hours_per_day>: {}; without them, give <calendar.cuts_per_day>", untimed)
    if book.busy_hours:
        yield said("busy_hours: {}", untimed)


def _hours(book: Book) -> Iterator[str]:
    for row, order in enumerate(book.orders, 1):
        if isinstance(order.due, int):
            why = "is the number of a cut, but the machine's time counts in hours; give a date"
            yield f"orders row {row} (id {order.id}), due: {order.due} {why}"
    speeds = [book.machine.speed, *(book.material(name).speed for name in book.material_names())]
    if any(speeds) and book.orders[0].length is None:
        yield said("<machine.speed>: a speed needs the orders' roll lengths; give them, or only <machine.cut_minutes>")
    clock = Clock(book)
    if (longest := max(map(clock.of_cut, {each.web for each in book.products()})) // HOUR) > limits.CUT_HOURS:
        yield said(
            "<machine.speed>: a cut would take {} hours, past the limit of {}", f"{longest:,}", f"{limits.CUT_HOURS:,}"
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
    materials, widest = book.material_names(), book.machine.max_width
    if (count := len(racks(book.parents))) > limits.PARENTS:
        yield f"parents: {count:,} parents are past the limit of {limits.PARENTS:,}"
    if (count := sum(parent.rolls or 0 for parent in book.parents)) > limits.PARENT_ROLLS:
        yield f"parents: {count:,} rolls are past the limit of {limits.PARENT_ROLLS:,}"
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
        if parent.roll_length and book.orders[0].length is None:
            yield f"parents row {row}, roll_length: the orders need a length too; without one, give the parent's cuts"
    named = dict.fromkeys(parent.material for parent in book.parents if parent.material)
    for material in materials:
        if any(parent.serves(material) for parent in book.parents_by_id().values()):
            continue
        if material is None:
            yield "parents: each is of a material, but the orders name none"
        else:
            yield f"parents: none is of the orders' material '{material}'; {suggest(material, named)}"


def _rows(book: Book) -> Iterator[str]:
    machine, materials = book.machine, book.material_names()
    windows = [(parent, *machine.window(parent.width)) for parent, *_ in racks(book.parents)]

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


def _roll_lengths(book: Book) -> Iterator[str]:
    """A cut comes off one roll. Where there is none at all, the search says how much is lacking."""
    longest = [
        (rack[0], max(parent.roll_length or _ENDLESS for parent in rack if parent.rolls != 0))
        for rack in racks(book.parents)
        if any(parent.rolls != 0 for parent in rack)
    ]
    for row, order in enumerate(book.orders if book.has_physical_rolls else (), 1):
        lengths = [
            length for parent, length in longest if parent.serves(order.material) and parent.width >= order.width
        ]
        if order.least and order.length and lengths and order.length > max(lengths):
            why = f"is longer than every parent roll that it could be cut from; the longest has {text(max(lengths))}"
            yield f"orders row {row} (id {order.id}), length: {text(order.length)} {why}"


def _repeats(values: Iterable[Hashable]) -> Iterator[tuple[int, int]]:
    """The rows whose value an earlier row has, each with that row."""
    first: dict[Hashable, int] = {}
    for row, value in enumerate(values, 1):
        if first.setdefault(value, row) != row:
            yield row, first[value]
