"""What an instance may have, but may not be what was meant. It is only noted."""

from collections.abc import Iterator
from decimal import Decimal

from slitfront.problem.book import Book
from slitfront.problem.clock import Clock
from slitfront.problem.errors import listed
from slitfront.problem.values.messages import said
from slitfront.problem.values.names import compared, normalised
from slitfront.problem.values.numbers import text
from slitfront.problem.weights import square_metres

NAMED = 12  # orders in one note
PARENT_LIKE = Decimal("0.75")  # of the machine's width: a wider roll is more likely cut from than made


def doubts(book: Book) -> Iterator[str]:
    slitters = book.slitters_by_id().values()
    for row, entry in enumerate(book.stock, 1):
        if entry.width > PARENT_LIKE * book.max_width:
            yield (
                f"stock row {row}: {text(entry.width)} is over three quarters of the machine's width. Stock is what "
                "may be made beyond the orders; for rolls to cut from, did you mean `parents`?"
            )
    for row, parent in enumerate(book.parents, 1):
        if parent.length is not None and book.orders[0].length is None:
            yield f"parents row {row}, length: the orders have no length, so this limits nothing"
        machines = [slitter.machine for slitter in slitters if slitter.holds(parent)]
        if all(parent.width - 2 * machine.edge_trim < machine.min_width for machine in machines):
            least = text(min(machine.min_width for machine in machines))
            yield said("parents row {}: no cut from it reaches <min_width> {}, so it is not used", row, least)
    for mounted in dict.fromkeys(slitter.setup.mounted_parent for slitter in slitters):
        if mounted and not any(parent.id == mounted for parent in book.parents):
            yield f"setup.mounted_parent: there is no parent '{mounted}', so the plan may begin with any"
    yield from _slitter_doubts(book)
    yield from _material_doubts(book)
    yield from _money_doubts(book)
    if late := list(Clock(book).never_on_time):
        yield f"these orders cannot be on time in any plan, even if cut first and alone: {listed(late, NAMED)}"


def _slitter_doubts(book: Book) -> Iterator[str]:
    names = book.material_names()
    working = {source.slitter for source in book.sources()} if book.slitters else set()
    spellings = {compared(name): name for name in names if name}
    for slitter in book.slitters or ():
        for name in slitter.materials or ():
            if name not in names and (like := spellings.get(compared(name))):
                yield f"slitter {slitter.id}, materials: '{name}' is not the orders' '{like}', which is spelt otherwise"
        if slitter.id not in working:
            yield f"slitter {slitter.id} stays idle: it takes none of the orders' materials, or none of their parents"


def _money_doubts(book: Book) -> Iterator[str]:
    if not book.prices:
        unused = {"values": any(order.value for order in book.orders) or any(entry.value for entry in book.stock)}
        unused["the slitters' prices"] = any(slitter.prices for slitter in book.slitters or ())
        for what in filter(unused.__getitem__, unused):
            yield f"{what} count only in total_cost, and that needs at least one price in the plant's own `prices`"
        return
    if exact := [order.id for order in book.orders if order.value and order.least == order.most]:
        yield f"a value is for rolls above min_rolls, and these orders can have none: {listed(exact, NAMED)}"
    if unvalued := [order.id for order in book.orders if order.is_optional and not order.value]:
        yield f"these optional orders have no value, so nothing is spent on them: {listed(unvalued, NAMED)}"
    if book.prices.lateness and not book.has_dues:
        yield "prices.lateness: no order has a due date, so none can be late"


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
