"""Instance files, of any format, with the orders and the parents in them or in sheets."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, TypedDict, Unpack

from slitfront.problem.book import Order
from slitfront.problem.doubts import doubts
from slitfront.problem.errors import InputError, refuse
from slitfront.problem.formats import bpplib, prx
from slitfront.problem.formats.documents import parse_document
from slitfront.problem.formats.tables import edited_orders, edited_parents
from slitfront.problem.formats.text import read_text
from slitfront.problem.instance import Instance, Provenance
from slitfront.problem.plant import Plant
from slitfront.problem.sheets.account import Account
from slitfront.problem.sheets.cells import SHEET_SUFFIXES
from slitfront.problem.sheets.edits import Edits, edits_by_sheet
from slitfront.problem.sheets.matching import Matcher
from slitfront.problem.sheets.materials import Material
from slitfront.problem.sheets.options import PlantSheets
from slitfront.problem.sheets.orders import OrderBook, read_orders
from slitfront.problem.sheets.parents import read_parents
from slitfront.problem.sheets.vocabulary import unit
from slitfront.problem.values import limits
from slitfront.problem.values.messages import Message
from slitfront.problem.values.record import Record, numbered

_PARENTS = "parents."  # before a key, for the parents' sheet


class SheetChoices(TypedDict, total=False):
    """What `read`, `examine`, `remainder` and `replan` can be told of sheets. It wins over the machine file."""

    parents: str | Path | None
    """A sheet of parent rolls."""
    sheet: str | None
    """Which of a workbook's sheets has the orders, by its name or its number."""
    parents_sheet: str | None
    """Likewise for the parents."""
    columns: Mapping[str, str] | None
    """A heading or a letter for each of some keys, as in {"width": "Slit to", "parents.id": "A"}."""
    units: Mapping[str, str] | None
    """By key, the unit of a column that names none, as in {"rolls": "kg"}."""
    decimal: str | None
    """The decimal mark, where the file leaves it open: "point" or "comma"."""
    encoding: str | None
    """The code page of a text file that is not Unicode, as in "cp1250"."""
    dates: str | None
    """How to read 03/04/2027: "day-first" or "month-first"."""
    urgent: str | None
    """Which priority is the most urgent: "highest" or "lowest"."""
    skip_hidden: bool
    """Leave out a workbook's hidden rows."""
    skip_status: Sequence[str] | None
    """Leave out the rows that have any of these statuses, besides those that are cancelled, held or finished."""
    splice: bool
    """A cut may run on from one parent roll to the next."""
    answered: Sequence[str] | None
    """The headings of columns that are read rightly, and so need no warning."""
    materials: Mapping[str, Mapping[str, float]] | None
    """Facts by material for what the sheet lacks, as in {"PET": {"density": 1.4}}."""
    edits: Mapping[str, str] | None
    """Texts by cell and marks by row, as in {"E5": "940", "7": "urgent"}. The file stays as it is."""


# How the orders of a sheet join a book: it is given the book and the sheet's, and returns those as they are to stand.
Joining = Callable[[Sequence[Order], OrderBook], list[Order]]


@dataclass
class Reading:
    """How some input was understood. There is either an `instance` or an `error`."""

    instance: Instance | None = None
    error: InputError | None = None
    sheets: list[Account] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # of a replan: what was taken off, and what has changed
    made: dict[str, int] = field(default_factory=dict)  # likewise: the good rolls that each order has got
    cancelled: list[Order] = field(default_factory=list)  # and the unfinished orders that have left the book

    def lines(self) -> list[tuple[str, bool]]:
        """Each with whether it asks for attention."""
        lines = [(f"{sheet.source}: {line}", heed) for sheet in self.sheets for line, heed in sheet.lines()]
        return lines + [(note, False) for note in self.notes] + [(doubt, True) for doubt in self.doubts]

    def log(self) -> None:
        for line, heed in self.lines():
            logging.getLogger("slitfront").log(logging.WARNING if heed else logging.INFO, "%s", line)

    def result(self) -> Instance:
        """The instance; or else the error is raised."""
        if not self.instance:
            raise self.error or InputError("there is no instance")
        return self.instance


_ABOUT_FILES = SheetChoices.__annotations__.keys() - {"answered", "materials", "edits"}


class _Orders(Record):
    orders: tuple[Order, ...]


class _MachineFile(Record):
    sheet: PlantSheets = PlantSheets()


def read(
    path: str | Path,
    orders: str | Path | None = None,
    *,
    parents: str | Path | None = None,
    sheet: str | None = None,
    parents_sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    dates: str | None = None,
    urgent: str | None = None,
    skip_hidden: bool = False,
    skip_status: Sequence[str] | None = None,
    splice: bool = False,
    answered: Sequence[str] | None = None,
    materials: Mapping[str, Mapping[str, float]] | None = None,
    edits: Mapping[str, str] | None = None,
) -> Instance:
    """The instance of a JSON, TOML, PRX or BPPLIB file.

    With `orders` or `parents`, a spreadsheet gives those and `path` all the rest. `sheet` picks one of a workbook's
    sheets, and `columns` maps keys such as "width" to headings. `edits` changes cells and marks rows as they are read,
    as in {"E5": "940", "7": "urgent", "parents.3": "left out"}. The others settle what a sheet leaves open.
    """
    reading = examine(**locals())
    reading.log()
    return reading.result()


def examine(path: str | Path, orders: str | Path | None = None, **choices: Unpack[SheetChoices]) -> Reading:
    """Read as `read` does, but return the account of it, and any fault, without logging or raising."""
    if unknown := choices.keys() - SheetChoices.__annotations__:
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    reading, path = Reading(), Path(path)
    try:
        with_sheets(reading, {"name": path.stem} | _document(path), str(path), orders, choices)
    except InputError as error:
        reading.error = error
    return reading


def read_machine(path: str | Path, instance: Instance) -> Plant:
    """A machine file, with the materials that its slitters take under the names that an instance has for them."""
    document = {key: value for key, value in _document(Path(path)).items() if key not in ("orders", "sheet")}
    plant, names = Plant.from_dict(document, path), set(instance.material_names())
    if all(names.issuperset(slitter.materials or ()) for slitter in plant.slitters or ()):
        return plant
    matcher = Matcher(_book_of(instance), lambda _: None)
    return plant.model_copy(update={"slitters": tuple(matcher.slitters(plant.slitters or ()))})


def with_sheets(
    reading: Reading,
    document: dict[str, Any],
    source: str,
    orders: str | Path | None,
    choices: SheetChoices,
    joining: Joining | None = None,
) -> None:
    """Fill in a reading of an instance's keys, and of the sheets that replace some, or with `joining` add orders."""
    parents, assembly = choices.get("parents"), _Assembly(reading, document, source, choices)
    if orders is None and parents is None and any(choices.get(key) for key in _ABOUT_FILES):
        raise InputError("--sheet, --column and the like describe an order sheet: give --orders too")
    if orders is None or joining:
        assembly.take_known_orders()
    if orders is not None:
        assembly.take_orders(Path(orders), joining)
    assembly.take_parents(None if parents is None else Path(parents))
    source = " with ".join(str(each) for each in (source, orders, parents) if each is not None)
    reading.instance = Instance.from_dict(document, source)
    has_ids = assembly.sheet.has_ids if assembly.sheet else reading.instance._provenance.has_ids
    reading.instance._provenance = Provenance(assembly.options.as_json(), has_ids)
    reading.doubts = [Message(source, ": ", doubt) for doubt in doubts(reading.instance)]


class _Assembly:
    """Puts the orders and the parents into an instance's keys, from sheets or from what is known already."""

    def __init__(self, reading: Reading, document: dict[str, Any], source: str, choices: SheetChoices) -> None:
        self.reading, self.document, self.source = reading, document, source
        stored = _MachineFile.from_dict({"sheet": document.pop("sheet", {})}, source).sheet
        self.options = _options(stored, choices)
        self.for_another_layout = _options(stored.model_copy(update={"columns": {}, "name": None}), choices)
        self.is_editing, self.edits = choices.get("edits") is not None, edits_by_sheet(choices.get("edits") or {})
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
            "slitters": matcher.slitters(self.plant.slitters or ()),
            "materials": self.sheet.facts,
            "length_unit": self.sheet.stated_unit,
        }

    def take_parents(self, path: Path | None) -> None:
        edits = self.edits.pop("parents", Edits())
        if unused := [name for name, own in self.edits.items() if own]:
            raise InputError(f"edits: some are for the {unused[0]}, but no such table is read")
        if path:
            book = self.sheet or _book_of(Instance.from_dict(self.document, self.source))
            self.document["parents"], account = read_parents(path, self.plant, self.options, book, edits)
            _enter(self.reading, account)
            return
        warn, parents = self.reading.sheets[-1].warn if self.sheet else None, list(self.plant.parents)
        if self.is_editing:
            parents, account = edited_parents(parents, edits)
            _enter(self.reading, account)
        self.document["parents"] = Matcher(self.sheet, warn).parents(tuple(parents)) if self.sheet and warn else parents

    def _orders(self) -> tuple[Order, ...]:
        """Those so far. Until the parents are taken, they need not agree with the plant."""
        rows = numbered(self.document["orders"], "orders", limits.ORDERS)
        return _Orders.from_dict({"orders": rows}, self.source).orders

    def _added(self, path: Path, edits: Edits) -> OrderBook:
        """Its lengths are in the book's unit. It may lack the columns that were named for the book's own sheet."""
        facts = {"length_unit": self.plant.length_unit or "m", "materials": self.document.get("materials", ())}
        plant = self.plant.model_copy(update=facts)
        try:
            book, account = read_orders(path, plant, self.options, edits)
        except InputError:  # it has no sheet of that name
            book, account = read_orders(path, plant, self.for_another_layout, edits)
        if any(fault.row is None for fault in account.faults):
            book, account = read_orders(path, plant, self.for_another_layout, edits)
        _enter(self.reading, account)
        return book


def _enter(reading: Reading, account: Account) -> None:
    reading.sheets.append(account)
    if account.faults:
        raise refuse(account.source, [fault.message for fault in sorted(account.faults, key=lambda fault: fault.place)])


def _book_of(instance: Instance) -> OrderBook:
    materials = {name: Material.named(name) for name in instance.material_names() if name}
    return OrderBook(list(instance.orders), materials, unit(instance.length_unit) if instance.length_unit else None)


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


def _document(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in SHEET_SUFFIXES:
        raise InputError(f"{path}: a sheet holds only orders; name a machine file, and give the sheet with --orders")
    text = read_text(path)
    if prx.matches(text):
        return prx.parse(text, path).instance
    return bpplib.parse(text, path) if bpplib.matches(text) else parse_document(text, path)
