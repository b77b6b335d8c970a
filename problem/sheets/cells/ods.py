"""OpenDocument workbooks, in which a row or a cell may stand for any number of equal ones."""

import re
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from slitfront.problem.sheets.cells.grid import LAST_COLUMN, MOST_ROWS, UNSAVED, Cell, Grid, WithUnit, shown
from slitfront.problem.sheets.cells.xlsx import attributes


def grids(archive: ZipFile) -> list[Grid]:
    root = fromstring(archive.read("content.xml"))
    styles = [style for style in root.iterfind(".//{*}style") if any(_is_hidden(part) for part in style)]
    hidden = {attributes(style).get("name") for style in styles}
    return [_grid(table, hidden) for table in root.iterfind("{*}body/{*}spreadsheet/{*}table")]


def _is_hidden(properties: Element) -> bool:
    return properties.tag.endswith("table-properties") and attributes(properties).get("display") == "false"


def _grid(table: Element, hidden_styles: set[str | None]) -> Grid:
    about = attributes(table)
    grid = Grid(about.get("name"), about.get("style-name", "") in hidden_styles)
    number = 1
    for row in table.iterfind(".//{*}table-row"):
        about = attributes(row)
        numbers = range(number, number + int(about.get("number-rows-repeated", 1)))
        if about.get("visibility", "visible") != "visible":
            grid.hidden_rows.append(numbers)
        _read_row(grid, number, row)
        for twin in numbers[1:MOST_ROWS] if number in grid.rows and not grid.is_full else ():
            grid.rows[twin] = list(grid.rows[number])
        number = numbers.stop
    return grid


def _read_row(grid: Grid, number: int, row: Element) -> None:
    column = 0
    for cell in row:
        about = attributes(cell)
        copies = int(about.get("number-columns-repeated", 1))
        if not cell.tag.endswith("covered-table-cell") and (value := _value(cell, about)) != "":
            for copy in range(min(copies, LAST_COLUMN)):
                grid.put(number, column + copy, value)
            grid.merge(number, column, *(int(about.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")))
        column += copies


def _value(cell: Element, about: dict[str, str]) -> Cell:
    text, kind = "\n".join(map(_text, cell.iterfind("{*}p"))), about.get("value-type")
    if "formula" in about and not kind and not text:
        return UNSAVED
    if kind == "date":
        return about["date-value"][:10]
    if kind not in ("float", "percentage", "currency") or re.fullmatch(r"0\d+", text):
        return text
    number = shown(float(about["value"]), "0%" if kind == "percentage" else "")
    word = re.fullmatch(r"[\d.,\s]+([^\W\d].{0,9})", text)
    return WithUnit.of(number, word[1]) if word and not isinstance(number, str) else number


def _text(element: Element) -> str:
    parts = [" " if part.tag.endswith(("}s", "}tab", "}line-break")) else _text(part) for part in element]
    return (element.text or "") + "".join(own + (part.tail or "") for own, part in zip(parts, element, strict=True))
