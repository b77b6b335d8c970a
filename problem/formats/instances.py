"""Instance files, of any format, with the orders and the parents in them or in sheets."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict, Unpack

from slitfront.problem.doubts import doubts
from slitfront.problem.errors import InputError, refuse
from slitfront.problem.formats import bpplib, prx
from slitfront.problem.formats.documents import parse_document
from slitfront.problem.formats.text import read_text
from slitfront.problem.instance import Instance, Provenance
from slitfront.problem.plant import Plant
from slitfront.problem.sheets.account import Account
from slitfront.problem.sheets.cells import SHEET_SUFFIXES
from slitfront.problem.sheets.matching import Matcher
from slitfront.problem.sheets.materials import Material
from slitfront.problem.sheets.options import PlantSheets
from slitfront.problem.sheets.orders import OrderBook, read_orders
from slitfront.problem.sheets.parents import read_parents
from slitfront.problem.sheets.vocabulary import unit
from slitfront.problem.values.messages import Message
from slitfront.problem.values.record import Record

_PARENTS = "parents."  # before a key, for the parents' sheet


class SheetChoices(TypedDict, total=False):
    """The keyword arguments about sheets, named as the command's options are."""

    parents: str | Path | None
    sheet: str | None
    parents_sheet: str | None
    columns: Mapping[str, str] | None
    units: Mapping[str, str] | None
    decimal: str | None
    encoding: str | None
    dates: str | None
    urgent: str | None
    skip_hidden: bool
    skip_status: Sequence[str] | None
    splice: bool


@dataclass
class Reading:
    """How some input was understood. There is either an `instance` or an `error`."""

    instance: Instance | None = None
    error: InputError | None = None
    sheets: list[Account] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # of a replan: what was taken off, and what has changed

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
) -> Instance:
    """The instance of a JSON, TOML, PRX or BPPLIB file.

    With `orders` or `parents`, a spreadsheet gives those and `path` all the rest. `sheet` picks one of a workbook's
    sheets, and `columns` maps keys such as "width" to headings. The others settle what a sheet leaves open.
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
    reading: Reading, document: dict[str, Any], source: str, orders: str | Path | None, choices: SheetChoices
) -> None:
    """Fill in a reading of an instance's keys, and of the sheets that replace some."""
    parents = choices.get("parents")
    options = _options(_MachineFile.from_dict({"sheet": document.pop("sheet", {})}, source).sheet, choices)
    if orders is None and parents is None and any(choices.values()):
        raise InputError("--sheet, --column and the like describe an order sheet: give --orders too")
    if parents is not None:
        document.pop("parents", None)
    plant = Plant.from_dict({key: value for key, value in document.items() if key != "orders"}, source)
    document["machine"] = plant.machine
    if orders is not None:
        book, account = read_orders(Path(orders), plant, options)
        _enter(reading, account)
        matcher = Matcher(book, account.warn)
        document |= {
            "orders": book.orders,
            "stock": matcher.stock(plant.stock),
            "parents": matcher.parents(plant.parents),
            "slitters": matcher.slitters(plant.slitters or ()),
            "materials": book.facts,
            "length_unit": book.stated_unit,
        }
    elif "orders" not in document:
        raise InputError(f"{source}: orders: there are no orders; list them here, or give a sheet with --orders")
    if parents is not None:
        book = book if orders is not None else _book_of(Instance.from_dict(document, source))
        document["parents"], account = read_parents(Path(parents), plant, options, book)
        _enter(reading, account)
    source = " with ".join(str(each) for each in (source, orders, parents) if each is not None)
    reading.instance = Instance.from_dict(document, source)
    has_ids = reading.instance._provenance.has_ids if orders is None else book.has_ids
    reading.instance._provenance = Provenance(options.as_json(), has_ids)
    reading.doubts = [Message(source, ": ", doubt) for doubt in doubts(reading.instance)]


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
    inherited = {key: getattr(stored, key) for key in both if key not in stored.parents.model_fields_set}
    parents = stored.parents.overridden(**inherited).overridden(
        name=choices.get("parents_sheet"), columns=own("columns", True), units=own("units", True), **both
    )
    scales = {key: choices.get(key) for key in ("dates", "urgent", "splice")}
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
