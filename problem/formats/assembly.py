"""Orders and parents on their way into an instance, from sheets or from what is known already."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from slitfront.problem.book import Order
from slitfront.problem.errors import InputError, refuse
from slitfront.problem.formats.reading import Reading, SheetChoices
from slitfront.problem.formats.tables import edited_orders, edited_parents
from slitfront.problem.plant import Plant
from slitfront.problem.sheets.account import Account
from slitfront.problem.sheets.edits import Edits, edits_by_sheet
from slitfront.problem.sheets.matching import Matcher
from slitfront.problem.sheets.materials import Material
from slitfront.problem.sheets.options import PlantSheets
from slitfront.problem.sheets.orders import OrderBook, read_orders
from slitfront.problem.sheets.parents import read_parents
from slitfront.problem.sheets.vocabulary import unit
from slitfront.problem.values import limits
from slitfront.problem.values.record import Record, numbered

_PARENTS = "parents."  # before a key, for the parents' sheet


# How the orders of a sheet join a book: it is given the book and the sheet's, and returns those as they are to stand.
Joining = Callable[[Sequence[Order], OrderBook], list[Order]]


class _Orders(Record):
    orders: Annotated[tuple[Order, ...], BeforeValidator(lambda rows: numbered(rows, "orders", limits.ORDERS))]


class _MachineFile(Record):
    sheet: PlantSheets = PlantSheets()


class Assembly:
    """Fills in the keys of an instance's document, and enters each sheet's account in the reading."""

    def __init__(self, reading: Reading, document: dict[str, Any], source: str, choices: SheetChoices) -> None:
        self.reading, self.document, self.source = reading, document, source
        stored = _MachineFile.from_dict({"sheet": document.pop("sheet", {})}, source).sheet
        self.options = _options(stored, choices)
        self.for_another_layout = _options(stored.model_copy(update={"columns": {}, "name": None}), choices)
        self.is_editing = choices.get("edits") is not None
        self.edits = edits_by_sheet(choices.get("edits") or {})
        if choices.get("parents") is not None:
            document.pop("parents", None)
        self.plant = Plant.from_dict({key: value for key, value in document.items() if key != "orders"}, source)
        document["machine"] = self.plant.machine
        self.sheet: OrderBook | None = None  # if one gives all the orders

    def take_known_orders(self) -> None:
        if not self.is_editing and "orders" not in self.document:
            raise InputError(
                f"{self.source}: orders: there are no orders; list them here, or give a sheet with --orders"
            )
        if self.is_editing:
            known = self._orders() if self.document.get("orders") else ()
            orders, facts, account = edited_orders(known, self.plant, self.options, self.edits.pop("book", Edits()))
            _enter(self.reading, account)
            self.document |= {"orders": orders, "materials": facts}

    def take_orders(self, path: Path, joining: Joining | None) -> None:
        edits = self.edits.pop("orders", Edits())
        if joining:
            book = self._added(path, edits)
            self.document |= {"orders": [*(known := self._orders()), *joining(known, book)], "materials": book.facts}
            return
        self.sheet, account = read_orders(path, self.plant, self.options, edits)
        _enter(self.reading, account)
        matcher = Matcher(self.sheet, account.warn)
        self.document |= {
            "orders": self.sheet.orders,
            "stock": matcher.stock(self.plant.stock),
            "setup": matcher.setup(self.plant.setup),
            "slitters": matcher.slitters(self.plant.slitters or ()),
            "materials": self.sheet.facts,
            "length_unit": self.sheet.stated_unit,
        }

    def take_parents(self, path: Path | None) -> None:
        edits = self.edits.pop("parents", Edits())
        if unused := [name for name, own in self.edits.items() if own]:
            raise InputError(f"edits: some are for the {unused[0]}, but no such table is read")
        if path:
            book = self.sheet or book_of(self._orders(), self.plant)
            self.document["parents"], account = read_parents(path, self.plant, self.options, book, edits)
            _enter(self.reading, account)
            return
        warn = self.reading.sheets[-1].warn if self.sheet else None
        parents = list(self.plant.parents)
        if self.is_editing:
            parents, account = edited_parents(parents, edits)
            _enter(self.reading, account)
        self.document["parents"] = Matcher(self.sheet, warn).parents(tuple(parents)) if self.sheet and warn else parents

    def _orders(self) -> tuple[Order, ...]:
        """Those so far. Until the parents are taken, they need not agree with the plant."""
        return orders_from(self.document["orders"], self.source)

    def _added(self, path: Path, edits: Edits) -> OrderBook:
        """Its lengths are in the book's unit. It may lack the columns that were named for the book's own sheet."""
        facts = {"length_unit": self.plant.length_unit or "m", "materials": self.document.get("materials", ())}
        plant = self.plant.model_copy(update=facts)
        try:
            book, account = read_orders(path, plant, self.options, edits)
            has_the_layout = all(fault.row is not None for fault in account.faults)
        except InputError:  # it has no sheet of that name
            has_the_layout = False
        if not has_the_layout:
            book, account = read_orders(path, plant, self.for_another_layout, edits)
        _enter(self.reading, account)
        return book


def _enter(reading: Reading, account: Account) -> None:
    reading.sheets.append(account)
    if account.faults:
        raise refuse(account.source, [fault.message for fault in sorted(account.faults, key=lambda fault: fault.place)])


def orders_from(rows: object, source: object) -> tuple[Order, ...]:
    return _Orders.from_dict({"orders": rows}, source).orders


def book_of(orders: Sequence[Order], plant: Plant) -> OrderBook:
    if not orders:
        raise InputError("orders: there are no orders")
    materials = {order.material: Material.named(order.material) for order in orders if order.material}
    return OrderBook(list(orders), materials, unit(plant.length_unit) if plant.length_unit else None)


def _options(stored: PlantSheets, choices: Mapping[str, Any]) -> PlantSheets:
    """What is not about one sheet's layout holds for both."""

    def own(name: str, of_parents: bool) -> dict[str, str]:
        pairs = (choices.get(name) or {}).items()
        return {key.removeprefix(_PARENTS): value for key, value in pairs if key.startswith(_PARENTS) == of_parents}

    both = {key: choices.get(key) for key in ("decimal", "encoding", "skip_hidden", "skip_status")}
    both["answered"] = list(dict.fromkeys([*stored.answered, *(choices.get("answered") or ())]))
    inherited = {key: getattr(stored, key) for key in both if key not in stored.parents.model_fields_set}
    parents = stored.parents.overridden(**inherited).overridden(
        name=choices.get("parents_sheet"), columns=own("columns", True), units=own("units", True), **both
    )
    scales = {key: choices.get(key) for key in ("dates", "urgent", "splice")}
    stated = (choices.get("materials") or {}).items()
    scales["materials"] = {
        name: {**stored.materials.get(name, {}), **{key: Decimal(str(value)) for key, value in facts.items()}}
        for name, facts in stated
    }
    return stored.overridden(
        name=choices.get("sheet"), columns=own("columns", False), units=own("units", False), **both, **scales
    ).model_copy(update={"parents": parents})
