"""A table as a worksheet that prints: columns fit their cells, text wraps, and a block of rows stays on one page."""

import math
import textwrap
import unicodedata
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

import xlsxwriter

from slitfront.output.exports.roll_rows import RollRow
from slitfront.output.valued import Valued
from slitfront.problem.values.numbers import text

Style = dict[str, Any]

WIDEST = 20  # characters of a column; longer text wraps
PADDING = 2  # characters, for the indent that keeps a cell clear of its neighbour
LETTER = 1.15  # the width of a capital letter, in digits
FONT = {"font_name": "Arial", "font_size": 10}  # every system has it, or one of the same measures
LINE, TALLEST = 13, 409  # points; a row can be no taller
CHARACTER = 5.6  # points
PAGE = (734, 490)  # points for cells on a landscape page, be it A4 or Letter
MARGINS = {"left": 0.4, "right": 0.4, "top": 0.85, "bottom": 0.6}  # inches
MOST_BREAKS = 1_023  # that Excel takes


class Block(NamedTuple):
    """Rows under one rule."""

    rows: Sequence[RollRow]
    style: Callable[[int, str], Style] = lambda row, key: {}


class Printer:
    """Adds sheets to a workbook, each with the same header."""

    def __init__(self, book: xlsxwriter.Workbook, header: str) -> None:
        self.book, self.header = book, header
        self._format = cache(lambda items: book.add_format(dict(items)))

    def add(
        self,
        name: str,
        keys: Sequence[str],
        blocks: Sequence[Block],
        shared: Collection[str] = (),
        widest: int = WIDEST,
    ) -> None:
        """The columns that a block's rows have `shared` are written once, across all of them."""
        sheet = self.book.add_worksheet(name)
        headings = {key: key.replace("_", " ").capitalize() for key in keys}
        cells = {key: [row.get(key) for block in blocks for row in block.rows] for key in keys}
        widths = {key: _column_width(headings[key], cells[key], widest) for key in keys}
        styles = {key: _aligned(cells[key]) for key in keys}
        for column, key in enumerate(keys):
            sheet.set_column(column, column, widths[key] + PADDING)
            heading = styles[key] | {"bold": True, "bottom": 2, "valign": "bottom"}
            sheet.write_string(0, column, headings[key], self._styled(heading))
        heading_height = LINE * max(_lines(headings[key], widths[key]) for key in keys) + 3
        sheet.set_row(0, heading_height)

        scale = min(PAGE[0] / (CHARACTER * sum(width + PADDING for width in widths.values())), 1)
        room = left = PAGE[1] / scale - heading_height
        first, breaks = 1, []
        for block in blocks:
            heights = _heights(block.rows, widths, shared)
            if left < sum(heights) <= room:
                breaks.append(first)
                left = room
            left = (left - sum(heights)) % room
            for row, height in enumerate(heights, first):
                sheet.set_row(row, height)
            self._write(sheet, first, block, styles, shared)
            first += len(heights)

        sheet.set_h_pagebreaks(breaks[:MOST_BREAKS])
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.set_margins(**MARGINS)
        sheet.fit_to_pages(1, 0)
        sheet.set_header(self.header)
        sheet.set_footer("&L&A&RPage &P of &N")

    def _write(self, sheet: Any, first: int, block: Block, styles: dict[str, Style], shared: Collection[str]) -> None:
        last = first + len(block.rows) - 1
        for number, row in enumerate(block.rows):
            for column, key in enumerate(styles):
                if number and key in shared:
                    continue
                value = row.get(key)
                own = styles[key] | {"top": int(not number)} | block.style(number, key)
                if isinstance(value, Valued):
                    own = own | {"num_format": value.number_format}
                    value = value.value
                style = self._styled(own)
                if key in shared and last > first:
                    sheet.merge_range(first, column, last, column, "", style)
                write = sheet.write_string if isinstance(value, str) else sheet.write  # text never becomes a formula
                write(first + number, column, value, style)

    def _styled(self, style: Style) -> Any:
        return self._format(tuple(style.items()))


def header_text(words: str, most: int) -> str:
    """For a page's header, which has 255 characters in all, and in which an ampersand begins a command."""
    return textwrap.shorten(words.replace("&", "&&"), most, placeholder="…")


def _aligned(cells: list[Any]) -> Style:
    """A heading stands over its column: to the right over numbers."""
    numbers = any(isinstance(cell, int | float | Decimal | Valued) for cell in cells)
    return {"align": "right" if numbers else "left", "indent": int(not numbers), "valign": "top", "text_wrap": True}


def _length(cell: object) -> float:
    """In digits."""
    shown = "" if cell is None else text(cell) if isinstance(cell, float | Decimal) else str(cell)
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else LETTER if c.isupper() else 1 for c in shown)


def _column_width(heading: str, cells: list[Any], widest: int) -> int:
    longest = max(map(_length, set(cells)), default=0)
    return math.ceil(max(min(longest, widest), max(map(_length, heading.split()), default=0)))


def _lines(cell: object, width: int) -> int:
    if not isinstance(cell, str) or ("\n" not in cell and _length(cell) <= width):
        return 1
    characters = max(int(width * len(cell) / _length(cell)), 1)
    return sum(len(textwrap.wrap(line, characters)) or 1 for line in cell.split("\n"))


def _heights(rows: Sequence[RollRow], widths: dict[str, int], shared: Collection[str]) -> list[float]:
    own = [LINE * max(_lines(row.get(key), widths[key]) for key in widths if key not in shared) for row in rows]
    needed = LINE * max((_lines(rows[0].get(key), widths[key]) for key in shared), default=1)
    return [min(height + max(needed - sum(own), 0) / len(rows) + 2, TALLEST) for height in own]
