"""Instance files, of any format, with the orders in them or in a sheet."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slitfront.problem.consistency import doubts
from slitfront.problem.errors import InputError
from slitfront.problem.formats import bpplib, prx
from slitfront.problem.formats.documents import parse_document
from slitfront.problem.formats.grid import SHEET_SUFFIXES
from slitfront.problem.formats.order_sheet import SheetOptions, read_orders
from slitfront.problem.formats.text import read_text
from slitfront.problem.instance import Instance
from slitfront.problem.plant import Plant


def read(
    path: str | Path,
    orders: str | Path | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """The instance of a JSON, TOML, PRX or BPPLIB file.

    With `orders`, a CSV, TSV, XLSX, XLS or ODS file gives the orders and `path` all the rest. `sheet` picks one of
    a workbook's sheets, `columns` maps keys such as "width" to headings, and `decimal` ("point" or "comma") and
    `encoding` settle what the file leaves open.
    """
    path, options = Path(path), SheetOptions(sheet, columns or {}, decimal, encoding)
    document = {"name": path.stem} | _document(path)
    if orders is None:
        if any(options):
            raise InputError("--sheet, --column, --decimal and --encoding describe an order sheet: give --orders too")
        if "orders" not in document:
            Plant.from_dict(document, path)
            raise InputError(f"{path}: orders: there are no orders; list them here, or give a sheet with --orders")
        return _instance(document, path)
    document.pop("orders", None)
    rows = read_orders(Path(orders), Plant.from_dict(document, path), options)
    return _instance(document | {"orders": rows}, f"{path} with {orders}")


def _instance(document: dict[str, Any], source: object) -> Instance:
    instance = Instance.from_dict(document, source)
    for doubt in doubts(instance):
        logging.getLogger("slitfront").warning("%s: %s", source, doubt)
    return instance


def _document(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in SHEET_SUFFIXES:
        raise InputError(f"{path}: a sheet holds only orders; name a machine file, and give the sheet with --orders")
    text = read_text(path)
    if prx.matches(text):
        return prx.parse(text, path).instance
    return bpplib.parse(text, path) if bpplib.matches(text) else parse_document(text, path)
