"""XLSX workbooks.

The libraries either fill a whole rectangle, which one stray cell or one large merge makes huge, or hide what a careful
reader must see: merges, hidden rows, and formulas that were never worked out. openpyxl does the first as a rule, and
the second when it only reads.
"""

import posixpath
import re
from datetime import date
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from slitfront.problem.sheets.cells.grid import DAY_ZERO, UNSAVED, Cell, Grid, attributes, column_number, local_name
from slitfront.problem.sheets.cells.number_formats import shown

_TRUE = ("1", "true")
_DATE_FORMATS = (*range(14, 18), 22, *range(27, 32), *range(34, 37), *range(50, 59), *range(71, 75), 77, 81)
_BUILT_IN = {"9": "0%", "10": "0.00%"} | {str(number): "yyyy-mm-dd" for number in _DATE_FORMATS}


class UnreadFormatError(Exception):
    """It names a kind of workbook that is known, but is not read."""


def grids(archive: ZipFile) -> list[Grid]:
    book = _Book(archive)
    sheets = ((sheet, book.links.get(attributes(sheet).get("id", ""))) for sheet in book.root.iterfind("{*}sheets/*"))
    return [book.grid(sheet, link.target) for sheet, link in sheets if link and link.kind == "worksheet"]


class _Link(NamedTuple):
    """A relationship from one part of the archive to another."""

    kind: str
    target: str


class _Book:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.names = {name.replace("\\", "/").lstrip("/").casefold(): name for name in archive.namelist()}
        name = _target(self._links_of(""), "officeDocument") or "xl/workbook.xml"
        if name.endswith(".bin"):
            raise UnreadFormatError("XLSB")
        self.root = fromstring(archive.read(self.names[name]))
        self.links = self._links_of(name)
        self.strings = list(map(_text, self._part(_target(self.links, "sharedStrings") or "xl/sharedstrings.xml")))
        styles = self._part(_target(self.links, "styles") or "xl/styles.xml")
        codes = _BUILT_IN | {e.get("numFmtId", ""): e.get("formatCode", "") for e in styles.iterfind("{*}numFmts/*")}
        self.formats = [codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*")]
        self.day_zero = date(1904, 1, 1) if self._is_set("workbookPr", "date1904") else DAY_ZERO

    def grid(self, sheet: Element, part_name: str) -> Grid:
        grid = Grid(_unescaped(sheet.get("name", "")), sheet.get("state", "visible") != "visible", self.day_zero)
        number = 0
        formulas = list[tuple[int, int, Cell]]()
        with self.archive.open(self.names[part_name]) as part:
            for _, element in iterparse(part):
                if (tag := local_name(element)) == "row":
                    number = int(element.get("r") or number + 1)
                    formulas += self._read_row(grid, number, element)
                    element.clear()
                elif tag == "mergeCell":
                    (top, left), (bottom, right) = (_place(end) for end in (element.attrib["ref"].split(":") * 2)[:2])
                    grid.merge(top, left, bottom + 1 - top, right + 1 - left)
        if self._is_set("calcPr", "fullCalcOnLoad"):
            # A program that asks for that puts 0 for each formula whose value it was not given.
            worked_out = {column for _, column, value in formulas if value != "0"}
            for row, column, _ in (formula for formula in formulas if formula[1] not in worked_out):
                grid.put(row, column, UNSAVED)
        return grid

    def _read_row(self, grid: Grid, number: int, row: Element) -> list[tuple[int, int, Cell]]:
        """Returns the row, the column and the saved value of each formula that gives a number."""
        if row.get("hidden") in _TRUE:
            grid.hidden_rows.append(range(number, number + 1))
        column = -1
        formulas = list[tuple[int, int, Cell]]()
        for cell in row:
            column = _place(name)[1] if (name := cell.get("r")) else column + 1
            parts = {local_name(part): part for part in cell}
            if parts:
                grid.put(number, column, self._value(cell, parts))
            if "f" in parts and "v" in parts and cell.get("t", "n") == "n":
                formulas.append((number, column, parts["v"].text or "0"))
        return formulas

    def _value(self, cell: Element, parts: dict[str, Element]) -> Cell:
        kind = cell.get("t", "n")
        if "is" in parts:
            return _text(parts["is"])
        value = parts["v"].text or "" if "v" in parts else ""
        if "f" in parts and kind == "n" and not value:
            return UNSAVED
        if not value or kind in ("str", "e", "d", "inlineStr"):
            return _unescaped(value)
        if kind in ("s", "b"):
            return (self.strings if kind == "s" else ["FALSE", "TRUE"])[int(value)]
        style = int(cell.get("s", 0))
        return shown(float(value), self.formats[style] if style < len(self.formats) else "", self.day_zero)

    def _is_set(self, tag: str, key: str) -> bool:
        return any(element.get(key) in _TRUE for element in self.root.iterfind(f"{{*}}{tag}"))

    def _links_of(self, name: str) -> dict[str, _Link]:
        """By their ids. The archive itself has the empty name."""
        folder, file = posixpath.split(name)
        links = {}
        for link in self._part(posixpath.join(folder, "_rels", f"{file}.rels")):
            target = posixpath.join("/", folder, unquote(link.get("Target", "")).replace("\\", "/"))
            kind = link.get("Type", "worksheet").rpartition("/")[2]
            links[link.get("Id", "")] = _Link(kind, posixpath.normpath(target).lstrip("/").casefold())
        return links

    def _part(self, name: str) -> Element:
        """An empty one if the archive lacks it."""
        return fromstring(self.archive.read(self.names[name])) if name in self.names else Element("empty")


def _target(links: dict[str, _Link], kind: str) -> str | None:
    return next((link.target for link in links.values() if link.kind == kind), None)


def _text(string: Element) -> str:
    """Without its reading aids."""
    return _unescaped("".join(part.text or "" for path in ("{*}t", "{*}r/{*}t") for part in string.iterfind(path)))


def _unescaped(text: str) -> str:
    """An escape stands for a unit of UTF-16, so two may make one letter."""
    units = re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text)
    return text if units == text else units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _place(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]), column_number(letters[-3:].upper())
