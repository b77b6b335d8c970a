"""What the rows of an instance must agree on. Any fault refuses it."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cache

from slitfront.problem.book import Book
from slitfront.problem.clock import HOUR, Clock
from slitfront.problem.errors import listed, suggest
from slitfront.problem.plan import Product
from slitfront.problem.plant import on_every_slitter
from slitfront.problem.slitter import Slitter
from slitfront.problem.store import Parent, racks
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said
from slitfront.problem.values.numbers import text
from slitfront.problem.weights import square_metres

NAMED = 8  # materials or parents in one message
_ENDLESS = Decimal("Infinity")


def faults(book: Book) -> list[str]:
    """The faults of the first kind that has any, since later checks rely on the earlier ones."""
    for check in (_missing_keys, _slitters, _materials, _times, _sizes, _parents, _money, _rows, _roll_lengths):
        if found := list(check(book)):
            return found
    return []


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


def _slitters(book: Book) -> Iterator[str]:
    slitters = book.slitters or ()
    for row, first in _repeats(slitter.id for slitter in slitters):
        yield f"slitters row {row}, id: '{slitters[row - 1].id}' is repeated from row {first}"
    timed = next((slitter.id for slitter in slitters if slitter.machine.is_timed), None)
    for row, slitter in enumerate(slitters, 1):
        if timed and not slitter.machine.is_timed:
            why = f"since the time of {timed} counts in hours"
            yield said(
                "slitters row {} (id {}): it needs a <machine.speed> or <machine.cut_minutes>, {}", row, slitter.id, why
            )
        if slitter.materials and book.orders[0].material is None:
            yield f"slitters row {row} (id {slitter.id}), materials: are given, but the orders name none"
    if slitters and book.busy_hours:
        yield "busy_hours: with slitters, give them for each one that is busy"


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
    calendar = book.calendar
    per_day = "hours_per_day" if book.is_timed else "cuts_per_day"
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
    if any(slitter.busy_hours for slitter in book.slitters_by_id().values()):
        yield said("busy_hours: {}", untimed)


def _hours(book: Book) -> Iterator[str]:
    for row, order in enumerate(book.orders, 1):
        if isinstance(order.due, int):
            why = "is the number of a cut, but the machine's time counts in hours; give a date"
            yield f"orders row {row} (id {order.id}), due: {order.due} {why}"
    speeds = [slitter.machine.speed for slitter in book.slitters_by_id().values()]
    speeds += [book.material(name).speed for name in book.material_names()]
    if any(speeds) and book.orders[0].length is None:
        yield said("<machine.speed>: a speed needs the orders' roll lengths; give them, or only <machine.cut_minutes>")
    webs = {each.web for each in book.products()}
    tempos = Clock(book).tempos.values()
    if (longest := max(tempo.of_cut(web) for tempo in tempos for web in webs) // HOUR) > limits.CUT_HOURS:
        yield said(
            "<machine.speed>: a cut would take {} hours, past the limit of {}", f"{longest:,}", f"{limits.CUT_HOURS:,}"
        )


def _sizes(book: Book) -> Iterator[str]:
    products = book.products()
    slitters = book.slitters_by_id().values()
    widths = Counter(product.web.material for product in products)
    if (count := max(widths.values())) > limits.WIDTHS:
        yield f"orders: {count:,} widths are past the limit of {limits.WIDTHS:,}"
    if len(widths) > limits.MATERIALS:
        yield f"orders: {len(widths):,} materials are past the limit of {limits.MATERIALS:,}"
    elif (count := len({product.web for product in products})) > limits.WEBS:
        yield f"orders: {count:,} combinations of material, length and group are past the limit of {limits.WEBS:,}"
    if len(book.stock) > limits.ORDERS:
        yield f"stock: {len(book.stock):,} rows are past the limit of {limits.ORDERS:,}"
    if max(len(book.stacks), *(len(slitter.rollers) for slitter in slitters)) > limits.WIDTHS:
        yield f"rollers and stacks: past the limit of {limits.WIDTHS:,} rows"
    if not (rolls := sum(order.least for order in book.orders)):
        yield "orders: nothing has to be made, since every order is optional; give at least one a min_rolls above 0"
        return
    widest = book.max_width
    kerf = min(slitter.machine.kerf for slitter in slitters)
    room = sum((min(order.width, widest) + kerf) * order.least for order in book.orders)
    cuts = max(room / (widest + kerf), Decimal(rolls) / max(each.machine.max_rolls or rolls for each in slitters))
    if cuts > limits.CUTS:
        yield f"orders: they need at least {int(cuts):,} cuts, past the limit of {limits.CUTS:,}"
    elif rolls > limits.ROLLS:
        yield f"orders: {rolls:,} rolls are past the limit of {limits.ROLLS:,}"


def _parents(book: Book) -> Iterator[str]:
    materials = book.material_names()
    widest = book.max_width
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
        if parent.slitter and parent.slitter not in (names := [each.id for each in book.slitters or ()]):
            known = suggest(parent.slitter, names) if names else "the instance lists none"
            yield f"parents row {row}, slitter: there is no slitter '{parent.slitter}'; {known}"
        if parent.is_limited and parent.material is None and len(materials) > 1:
            yield f"parents row {row}, material: is required, since its supply is limited and the orders have several"
        if parent.roll_length and book.orders[0].length is None:
            yield f"parents row {row}, roll_length: the orders need a length too; without one, give the parent's cuts"
    named = dict.fromkeys(parent.material for parent in book.parents if parent.material)
    for material in materials:
        if not book.parents or any(parent.serves(material) for parent in book.parents):
            continue
        if material is None:
            yield "parents: each is of a material, but the orders name none"
        else:
            yield f"parents: none is of the orders' material '{material}'; {suggest(material, named)}"


def _money(book: Book) -> Iterator[str]:
    names = list(dict.fromkeys([*book.material_names(), *(entry.material for entry in book.stock if entry.value)]))
    unpriced = [name for name in names if book.material(name).price is None]
    costless = [parent.id for parent in book.parents if parent.cost is None]
    if any(facts.price is not None for facts in book.materials):
        if unpriced:
            yield f"materials: no price is given for {_named(unpriced)}; give one for all materials or for none"
        elif costless or not book.parents:
            yield from _weights_for_prices(book, names)
    elif book.prices and (costless or not book.parents):
        lacking = f"there is none on parent {listed(costless, NAMED)}" if costless else "there are no parents"
        ways = f"a cost on every parent ({lacking}), or a price for a kg of every material"
        yield f"prices: a total needs the material in money too. Give {ways}"
    for row, slitter in enumerate(book.slitters or (), 1):
        if book.prices and book.prices_on(slitter).lateness != book.prices.lateness:
            yield f"slitters row {row} (id {slitter.id}), prices.lateness: only the whole plant has a price for that"


def _weights_for_prices(book: Book, names: list[str | None]) -> Iterator[str]:
    why = "materials: a price is for a kg, so the weight of a cut must be known. That needs"
    if not square_metres(book):
        yield said("{} the <unit> of widths, and orders with a length", why)
    if lacking := [name for name in names if not book.material(name).grammage]:
        yield f"{why} a grammage for {_named(lacking)}"


def _named(materials: list[str | None]) -> str:
    return listed([f"'{name}'" if name else "the orders' material" for name in materials], NAMED)


def unfit_for(book: Book) -> Callable[[Product], str | None]:
    """The function that says why no slitter can make a product, if none can."""
    slitters = book.slitters_by_id()
    materials = book.material_names()
    parents = [parent for parent, *_ in racks(book.parents)]

    @cache
    def unfit(product: Product) -> str | None:
        if product.web.material not in materials:  # stock that is of no use this time
            return book.width_fault(product.width)
        faults = {name: _unfit_for(slitter, product, parents) for name, slitter in slitters.items()}
        return on_every_slitter(faults) or book.width_fault(product.width)

    return unfit


def _rows(book: Book) -> Iterator[str]:
    unfit = unfit_for(book)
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
    for name, slitter in book.slitters_by_id().items():
        for width in slitter.setup.mounted:
            if slitter.rollers and slitter.roller_type(width) is None:
                yield f"setup.mounted: {text(width)} is wider than every roller type" + (f" of {name}" if name else "")


def _unfit_for(slitter: Slitter, product: Product, parents: list[Parent]) -> str | None:
    (material, *_), width = product
    if not slitter.takes(material):
        return f"it does not take {material or 'any material'}"
    if (fault := slitter.width_fault(width)) or not parents:
        return fault
    windows = [slitter.machine.window(each.width) for each in parents if each.serves(material) and slitter.holds(each)]
    room = max((most for least, most in windows if least <= most), default=Decimal(0))
    if width <= room:
        return None
    why = said("none is wide enough for <min_width> and <edge_trim>") if windows else "each is wider than the slitter"
    why = f"the widest has room for {text(room)}" if room else why
    return said("{} fits no parent{}: {}", text(width), f" of {material}" if material else "", why)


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
