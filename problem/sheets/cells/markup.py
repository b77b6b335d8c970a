"""What many systems export under the name .xls: tables in HTML, a web archive of them, or Excel's XML of 2003."""

import codecs
import email
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, fromstring

from slitfront.problem.sheets.cells.grid import LAST_COLUMN, UNSAVED, Cell, Grid, shown
from slitfront.problem.sheets.cells.xlsx import attributes


def unwrapped(content: bytes) -> tuple[bytes, str | None]:
    """The pages of a web archive, or else the content as it is; and the encoding that markup declares."""
    if re.match(rb"\s*MIME-Version:", content, re.IGNORECASE):
        pages = [part for part in email.message_from_bytes(content).walk() if part.get_content_type() == "text/html"]
        content = b"".join(bytes(page.get_payload(decode=True)) for page in pages) or content
    declared = re.match(rb"\s*<.{0,2000}?(?:charset|encoding)=[\"']?([\w-]+)", content, re.IGNORECASE | re.DOTALL)
    try:
        name = codecs.lookup(declared[1].decode()).name if declared else "ascii"
    except LookupError:
        return content, None
    return content, None if name.startswith(("ascii", "utf-16")) else name  # if it could be read, it is not UTF-16


def matches(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?(table|Workbook|html|\?xml)\b", text, re.I))


def grids(text: str) -> list[Grid]:
    if re.search(r"<(\w+:)?Workbook\b", text[:5_000]):
        return list(map(_worksheet, fromstring(text.lstrip()).iterfind("{*}Worksheet")))
    tables = _Tables()
    tables.feed(text)
    tables.close()
    while tables.open:
        tables.handle_endtag("table")
    return tables.grids


def _worksheet(sheet: Element) -> Grid:
    hidden = sheet.findtext("{*}WorksheetOptions/{*}Visible", "SheetVisible") != "SheetVisible"
    grid, number = Grid(attributes(sheet).get("Name"), hidden), 0
    for row in sheet.iterfind("{*}Table/{*}Row"):
        number, column = int(attributes(row).get("Index", number + 1)), 0
        if attributes(row).get("Hidden") == "1":
            grid.hidden_rows.append(range(number, number + 1))
        for cell in row.iterfind("{*}Cell"):
            about = attributes(cell)
            column = max(int(about.get("Index", column + 1)), 1)
            across = int(about.get("MergeAcross", 0))
            grid.put(number, column - 1, _data(cell))
            grid.merge(number, column - 1, 1 + int(about.get("MergeDown", 0)), 1 + across)
            column += across
    return grid


def _data(cell: Element) -> Cell:
    if (data := cell.find("{*}Data")) is None:
        return UNSAVED if "Formula" in attributes(cell) else ""
    text = "".join(data.itertext())
    return shown(float(text)) if attributes(data).get("Type") == "Number" and text.strip() else text


@dataclass
class _Table:
    grid: Grid
    row: int = 0
    column: int = -1
    text: list[str] | None = None  # of the cell that is open
    taken_until: dict[int, int] = field(default_factory=dict)  # by column: the last row that a cell spans

    def end_cell(self) -> None:
        if self.text is not None:
            self.grid.put(self.row, self.column, " ".join("".join(self.text).split()))
        self.text = None


class _Tables(HTMLParser):
    """Each table is a sheet. End tags may be missing."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self.open: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        about = {name: value or "" for name, value in attrs}
        if tag == "table":
            self.grids.append(Grid(f"table {len(self.grids) + 1}"))
            self.open.append(_Table(self.grids[-1]))
        elif tag == "tr" and self.open:
            table = self.open[-1]
            table.end_cell()
            table.row, table.column = table.row + 1, -1
            if "hidden" in about or re.search(r"display:\s*none", about.get("style", "")):
                table.grid.hidden_rows.append(range(table.row, table.row + 1))
        elif tag in ("td", "th") and self.open:
            spans = (about.get(name, "") for name in ("rowspan", "colspan"))
            self._begin_cell(self.open[-1], *(max(int(span[:6]), 1) if span.isdecimal() else 1 for span in spans))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in ("td", "th", "table"):
            (self.open.pop() if tag == "table" else self.open[-1]).end_cell()

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].text is not None:
            self.open[-1].text.append(data)

    def _begin_cell(self, table: _Table, rows: int, columns: int) -> None:
        table.end_cell()
        table.row, table.column, table.text = max(table.row, 1), table.column + 1, []
        while table.taken_until.get(table.column, 0) >= table.row:
            table.column += 1
        spanned = range(table.column, min(table.column + columns, LAST_COLUMN))
        table.taken_until |= dict.fromkeys(spanned, table.row + rows - 1)
        table.grid.merge(table.row, table.column, rows, columns)
