"""OpenDocument workbooks, in which a row or a cell may stand for any number of equal ones."""

import re
from datetime import date
from itertools import product
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from slitfront.problem.sheets.cells.grid import LAST_COLUMN, MOST_ROWS, UNSAVED, Cell, Grid, attributes, is_error
from slitfront.problem.sheets.cells.number_formats import as_displayed, shown
from slitfront.problem.sheets.cells.ods_formats import Formats

HEAD = 10_000  # characters in which a flat file names its namespaces


def grids(archive: ZipFile) -> list[Grid]:
    return _grids(
        [fromstring(archive.read(name)) for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    )


def is_flat(text: str) -> bool:
    """Whether a text is a whole workbook as one XML file."""
    return text.lstrip().startswith("<") and bool(re.search(r"<\w+:document\s[^>]*:opendocument:", text[:HEAD]))


def flat_grids(text: str) -> list[Grid]:
    return _grids([fromstring(text.lstrip())])


def _grids(documents: list[Element]) -> list[Grid]:
    """The last has the cells."""
    root = documents[-1]
    formats = Formats(documents)
    styles = [style for style in root.iterfind(".//{*}style") if any(_is_hidden(part) for part in style)]
    hidden = {attributes(style).get("name") for style in styles}
    found = [_grid(table, hidden, formats) for table in root.iterfind("{*}body/{*}spreadsheet/{*}table")]
    for setting, grid in product(root.iterfind("{*}body/{*}spreadsheet/{*}calculation-settings/{*}null-date"), found):
        grid.day_zero = date.fromisoformat(attributes(setting).get("date-value", str(grid.day_zero))[:10])
    return found


def _is_hidden(properties: Element) -> bool:
    return properties.tag.endswith("table-properties") and attributes(properties).get("display") == "false"


def _grid(table: Element, hidden_styles: set[str | None], formats: Formats) -> Grid:
    about = attributes(table)
    grid = Grid(about.get("name"), about.get("style-name", "") in hidden_styles)
    number = 1
    column_styles = _column_styles(table)
    for row in table.iterfind(".//{*}table-row"):
        about = attributes(row)
        numbers = range(number, number + int(about.get("number-rows-repeated", 1)))
        if about.get("visibility", "visible") != "visible":
            grid.hidden_rows.append(numbers)
        _read_row(grid, number, row, formats, column_styles)
        for twin in numbers[1:MOST_ROWS] if number in grid.rows and not grid.is_full else ():
            grid.rows[twin] = list(grid.rows[number])
        number = numbers.stop
    return grid


def _column_styles(table: Element) -> dict[int, str | None]:
    """For the cells that name none."""
    styles: list[str | None] = []
    for about in map(attributes, table.iterfind(".//{*}table-column")):
        copies = min(int(about.get("number-columns-repeated", 1)), LAST_COLUMN - len(styles))
        styles += [about.get("default-cell-style-name")] * copies
    return dict(enumerate(styles))


def _read_row(grid: Grid, number: int, row: Element, formats: Formats, column_styles: dict[int, str | None]) -> None:
    column = 0
    row_style = attributes(row).get("default-cell-style-name")
    for cell in row:
        about = attributes(cell)
        copies = int(about.get("number-columns-repeated", 1))
        if not cell.tag.endswith("covered-table-cell") and (len(cell) or about.keys() & {"value-type", "formula"}):
            for copy in range(column, column + min(copies, LAST_COLUMN)):
                style = about.get("style-name") or row_style or column_styles.get(copy)
                grid.put(number, copy, _value(cell, about, formats.of(style)))
            grid.merge(number, column, *(int(about.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")))
        column += copies


def _value(cell: Element, about: dict[str, str], code: str | None) -> Cell:
    text = "\n".join(map(_text, cell.iterfind("{*}p")))
    kind = about.get("value-type")
    if "formula" in about and not kind and not text:
        return UNSAVED
    if kind == "date":
        return about["date-value"][:10]
    if kind not in ("float", "percentage", "currency"):
        return about.get("string-value") or text or about.get("boolean-value", "").upper()
    value = float(about["value"])
    if not value and is_error(text) and text.strip("#"):  # some programs store an error as 0
        return text
    if kind == "percentage":
        return shown(value, "0%")
    return as_displayed(value, text) if code is None else shown(value, code)


def _text(element: Element) -> str:
    parts = [" " if part.tag.endswith(("}s", "}tab", "}line-break")) else _text(part) for part in element]
    return (element.text or "") + "".join(own + (part.tail or "") for own, part in zip(parts, element, strict=True))
