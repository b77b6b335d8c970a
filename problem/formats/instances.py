"""Instance files, of any format, with the orders and the parents in them or in sheets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from slitfront.problem.book import Order
from slitfront.problem.errors import InputError
from slitfront.problem.formats import bpplib, prx
from slitfront.problem.formats.assembly import Assembly, Joining, book_of, orders_from
from slitfront.problem.formats.documents import parse_document
from slitfront.problem.formats.doubts import doubts
from slitfront.problem.formats.reading import Reading, SheetChoices
from slitfront.problem.formats.text import read_text
from slitfront.problem.instance import Instance, Provenance
from slitfront.problem.plant import Plant
from slitfront.problem.sheets.cells import SHEET_SUFFIXES
from slitfront.problem.sheets.matching import Matcher
from slitfront.problem.values.messages import Message

_ABOUT_FILES = SheetChoices.__annotations__.keys() - {"answered", "materials", "edits"}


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
        _fill(reading, {"name": path.stem} | _document(path), str(path), orders, choices)
    except InputError as error:
        reading.error = error
    return reading


def read_machine(path: str | Path, instance: Instance) -> Plant:
    """A machine file, with the materials that its slitters take under the names that an instance has for them."""
    document = {key: value for key, value in _document(Path(path)).items() if key not in ("orders", "sheet")}
    plant = Plant.from_dict(document, path)
    names = set(instance.material_names())
    if all(names.issuperset(slitter.materials or ()) for slitter in plant.slitters or ()):
        return plant
    matcher = Matcher(book_of(instance.orders, instance), lambda _: None)
    return plant.model_copy(update={"slitters": tuple(matcher.slitters(plant.slitters or ()))})


def read_orders_of(path: Path) -> tuple[tuple[Order, ...], bool]:
    """Those of an instance file, whatever its plant; and whether they have ids of their own."""
    rows = _document(path).get("orders") or ()
    if not (orders := orders_from(rows, path)):
        raise InputError(f"{path}: orders: there are no orders")
    return orders, any("id" in row for row in rows)


def _fill(
    reading: Reading, document: dict[str, Any], source: str, orders: str | Path | None, choices: SheetChoices
) -> None:
    provenance = with_sheets(reading, document, source, orders, choices)
    source = " with ".join(str(each) for each in (source, orders, choices.get("parents")) if each is not None)
    reading.instance = instance = Instance.from_dict(document, source)
    instance._provenance = replace(provenance, has_ids=provenance.has_ids and instance._provenance.has_ids)
    reading.doubts = [Message(source, ": ", doubt) for doubt in doubts(instance)]


def with_sheets(
    reading: Reading,
    document: dict[str, Any],
    source: str,
    orders: str | Path | None,
    choices: SheetChoices,
    joining: Joining | None = None,
) -> Provenance:
    """Replace some of an instance's keys by sheets, or with `joining` add orders. The reading gets their accounts."""
    parents = choices.get("parents")
    assembly = Assembly(reading, document, source, choices)
    if orders is None and parents is None and any(choices.get(key) for key in _ABOUT_FILES):
        raise InputError("--sheet, --column and the like describe an order sheet: give --orders too")
    if orders is None or joining:
        assembly.take_known_orders()
    if orders is not None:
        assembly.take_orders(Path(orders), joining)
    assembly.take_parents(None if parents is None else Path(parents))
    return Provenance(assembly.options.as_json(), not assembly.sheet or assembly.sheet.has_ids)


def _document(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in SHEET_SUFFIXES:
        raise InputError(f"{path}: a sheet holds only orders; name a machine file, and give the sheet with --orders")
    text = read_text(path)
    if prx.matches(text):
        return prx.parse(text, path).instance
    return bpplib.parse(text, path) if bpplib.matches(text) else parse_document(text, path)
