"""XLSX workbooks.

The libraries either fill a whole rectangle, which one stray cell makes huge, or hide what a careful reader must see:
error values, hidden rows, and formulas that were never worked out.
"""

import posixpath
import re
from datetime import date
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from slitfront.problem.sheets.cells.grid import UNSAVED, Cell, Grid, column_number, shown

_TRUE = ("1", "true")
_DATE_FORMATS = (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))
_BUILT_IN = {"9": "0%", "10": "0.00%"} | {str(number): "yyyy-mm-dd" for number in _DATE_FORMATS}


def grids(archive: ZipFile) -> list[Grid]:
    book = _Book(archive)
    return [book.grid(sheet) for sheet in book.root.iterfind("{*}sheets/*")]


def attributes(element: Element) -> dict[str, str]:
    """By their names without a namespace."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


class _Book:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.names = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
        self.root = self._part("workbook.xml")
        self.targets = {link.get("Id"): link.get("Target", "") for link in self._part("_rels/workbook.xml.rels")}
        self.strings = list(map(_text, self._part("sharedStrings.xml", required=False)))
        styles = self._part("styles.xml", required=False)
        codes = _BUILT_IN | {e.get("numFmtId", ""): e.get("formatCode", "") for e in styles.iterfind("{*}numFmts/*")}
        self.formats = [codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*")]
        self.day_zero = date(1904, 1, 1) if self._is_set("workbookPr", "date1904") else date(1899, 12, 30)
        self.never_worked_out = self._is_set("calcPr", "fullCalcOnLoad")  # such writers put 0 for every formula

    def grid(self, sheet: Element) -> Grid:
        grid = Grid(sheet.get("name"), sheet.get("state", "visible") != "visible")
        number = 0
        with self.archive.open(self._name(self.targets[attributes(sheet)["id"]])) as part:
            for _, element in iterparse(part):
                tag = element.tag.rpartition("}")[2]
                if tag == "row":
                    number = int(element.get("r") or number + 1)
                    self._read_row(grid, number, element)
                    element.clear()
                elif tag == "mergeCell":
                    (top, left), (bottom, right) = (_place(end) for end in (element.attrib["ref"].split(":") * 2)[:2])
                    grid.merge(top, left, bottom + 1 - top, right + 1 - left)
        return grid

    def _read_row(self, grid: Grid, number: int, row: Element) -> None:
        if row.get("hidden") in _TRUE:
            grid.hidden_rows.append(range(number, number + 1))
        column = -1
        for cell in row:
            column = _place(name)[1] if (name := cell.get("r")) else column + 1
            if len(cell):
                grid.put(number, column, self._value(cell))

    def _value(self, cell: Element) -> Cell:
        kind = cell.get("t", "n")
        parts = {part.tag.rpartition("}")[2]: part for part in cell}
        if "is" in parts:
            return _text(parts["is"])
        value = parts["v"].text or "" if "v" in parts else ""
        if "f" in parts and kind == "n" and (not value or (value == "0" and self.never_worked_out)):
            return UNSAVED
        if not value or kind in ("str", "e", "d", "inlineStr"):
            return value
        if kind in ("s", "b"):
            return (self.strings if kind == "s" else ["FALSE", "TRUE"])[int(value)]
        style = int(cell.get("s", 0))
        return shown(float(value), self.formats[style] if style < len(self.formats) else "", self.day_zero)

    def _is_set(self, tag: str, key: str) -> bool:
        return any(element.get(key) in _TRUE for element in self.root.iterfind(f"{{*}}{tag}"))

    def _name(self, target: str) -> str:
        return self.names[posixpath.normpath(posixpath.join("/xl", target))[1:].casefold()]

    def _part(self, target: str, required: bool = True) -> Element:
        if not required and f"xl/{target}".casefold() not in self.names:
            return Element("empty")
        return fromstring(self.archive.read(self._name(target)))


def _text(string: Element) -> str:
    """Without its reading aids, and with its escapes undone."""
    joined = "".join(part.text or "" for path in ("{*}t", "{*}r/{*}t") for part in string.iterfind(path))
    return re.sub("_x(00[0-9A-F]{2})_", lambda code: chr(int(code[1], 16)), joined)


def _place(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]), column_number(letters[-3:].upper())
