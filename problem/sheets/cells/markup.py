"""What many systems export under the name .xls: tables in HTML, a web archive of them, or Excel's XML of 2003."""

import codecs
import email
import re
from dataclasses import dataclass, field
from decimal import Decimal
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, fromstring

from slitfront.problem.sheets.cells.grid import LAST_COLUMN, UNSAVED, Cell, Grid, attributes
from slitfront.problem.sheets.cells.number_formats import as_displayed, shown

# Pages that declare one of these encodings mean the larger one, and browsers read them so.
_MEANT = {"iso8859-1": "cp1252", "iso8859-9": "cp1254", "tis-620": "cp874", "iso8859-11": "cp874"}
_MEANT |= {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_NUMBER = re.compile(r"-?\d{1,20}(\.\d{1,30})?([eE][+-]?\d{1,3})?", re.ASCII)
_NUMBER_FORMAT = re.compile(r"""mso-number-format:\s*(?:"((?:\\.|[^"\\])*)"|'((?:\\.|[^'\\])*)'|((?:\\.|[^;}\\])*))""")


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
    if name.startswith(("ascii", "utf-16")):  # if the declaration could be read, it is not in UTF-16
        return content, None
    return content, _MEANT.get(name, name)


def matches(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?(table|Workbook|html|\?xml)\b", text, re.I))


def grids(text: str) -> list[Grid]:
    if re.search(r"<(\w+:)?Workbook\b", text[:5_000]):
        book = fromstring(text.lstrip())
        formats = _formats(book)
        return [_worksheet(sheet, formats) for sheet in book.iterfind("{*}Worksheet")]
    tables = _Tables()
    tables.feed(text)
    tables.close()
    while tables.open:
        tables.handle_endtag("table")
    return tables.grids


def _formats(book: Element) -> dict[str | None, str]:
    """By style. One that builds on another comes after it."""
    formats: dict[str | None, str] = {}
    for style in book.iterfind("{*}Styles/{*}Style"):
        about = attributes(style)
        own = style.find("{*}NumberFormat")
        inherited = formats.get(about.get("Parent", "Default"), "")
        formats[about.get("ID")] = inherited if own is None else attributes(own).get("Format", "")
    return formats


def _column_styles(sheet: Element) -> dict[int, str | None]:
    """For the cells that name none. Columns count from 1."""
    styles, last = dict[int, str | None](), 0
    for about in map(attributes, sheet.iterfind("{*}Table/{*}Column")):
        first = max(int(about.get("Index", last + 1)), 1)
        last = first + int(about.get("Span", 0))
        styles |= dict.fromkeys(range(first, min(last, LAST_COLUMN) + 1), about.get("StyleID"))
    return styles


def _worksheet(sheet: Element, formats: dict[str | None, str]) -> Grid:
    column_styles = _column_styles(sheet)
    hidden = sheet.findtext("{*}WorksheetOptions/{*}Visible", "SheetVisible") != "SheetVisible"
    grid = Grid(attributes(sheet).get("Name"), hidden)
    number = 0
    for row in sheet.iterfind("{*}Table/{*}Row"):
        number = int(attributes(row).get("Index", number + 1))
        column = 0
        if attributes(row).get("Hidden") == "1":
            grid.hidden_rows.append(range(number, number + 1))
        for cell in row.iterfind("{*}Cell"):
            about = attributes(cell)
            column = max(int(about.get("Index", column + 1)), 1)
            across = int(about.get("MergeAcross", 0))
            style = about.get("StyleID") or attributes(row).get("StyleID") or column_styles.get(column) or "Default"
            grid.put(number, column - 1, _data(cell, formats.get(style, "")))
            grid.merge(number, column - 1, 1 + int(about.get("MergeDown", 0)), 1 + across)
            column += across
    return grid


def _data(cell: Element, code: str) -> Cell:
    if (data := cell.find("{*}Data")) is None:
        return UNSAVED if "Formula" in attributes(cell) else ""
    text = "".join(data.itertext())
    return shown(float(text), code) if attributes(data).get("Type") == "Number" and text.strip() else text


@dataclass
class _Table:
    grid: Grid
    row: int = 0
    column: int = -1
    text: list[str] | None = None  # of the cell that is open
    stored: str | None = None  # its number, if the page has that beside the text; empty if they are the same
    code: str | None = None  # its number format
    taken_until: dict[int, int] = field(default_factory=dict)  # by column: the last row that a cell spans

    def end_cell(self) -> None:
        if self.text is not None:
            self.grid.put(self.row, self.column, self._cell(" ".join("".join(self.text).split())))
        self.text = None

    def _cell(self, text: str) -> Cell:
        if _NUMBER.fullmatch(self.stored or ""):
            value = float(str(self.stored))
            return as_displayed(value, text) if self.code is None else shown(value, self.code)
        if self.code and self.code != "@" and _NUMBER.fullmatch(text):
            # Without a stored number, only what the format adds is new: 1.250 may still have either decimal mark.
            cell = shown(float(text), self.code)
            return text if type(cell) is Decimal else cell
        return text


def _number_format(css: str) -> str | None:
    """That of some declarations, with their escapes undone."""
    if not (found := _NUMBER_FORMAT.search(css)):
        return None
    code = next(filter(None, found.groups()), "")
    return re.sub(r"\\(?:([0-9A-Fa-f]{4})|(.))", lambda escape: escape[2] or chr(int(escape[1], 16)), code.strip())


class _Tables(HTMLParser):
    """Each table is a sheet. End tags may be missing."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self.open: list[_Table] = []
        self.formats: dict[str, str | None] = {}  # by class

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
            codes = [_number_format(about.get("style", "")), *map(self.formats.get, about.get("class", "").split())]
            self.open[-1].stored = about.get("x:num", about.get("sdval"))
            self.open[-1].code = next(filter(None, codes), None)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in ("td", "th", "table"):
            (self.open.pop() if tag == "table" else self.open[-1]).end_cell()

    def handle_data(self, data: str) -> None:
        if self.lasttag == "style":
            self.formats |= {name: _number_format(css) for name, css in re.findall(r"\.([\w-]+)\s*{([^{}]*)}", data)}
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
