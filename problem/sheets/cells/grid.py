"""One sheet's cells. Rows count from 1, as the user sees them, and columns from 0."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple
from xml.etree.ElementTree import Element

from slitfront.problem.values import limits

MOST_ROWS = 5 * limits.ORDERS  # that have cells; any more are not kept
LAST_COLUMN = 500  # which stands for all beyond it
UNSAVED = "#UNSAVED!"  # in place of the value of a formula that was never worked out
DAY_ZERO = date(1899, 12, 30)
_ERROR = re.compile(r"#(N/?[AVD]|[^\W\d][\w/¡¿]{2,12}[!?]|[¡¿]\S+|#{2,})|(Err|Fehler):\d{3}", re.IGNORECASE)

Cell = str | Decimal  # text as typed, or a workbook's number. Its dates are text, as in 2027-01-15


class Merge(NamedTuple):
    rows: range
    columns: range


@dataclass
class Grid:
    name: str | None = None
    is_hidden: bool = False
    day_zero: date = DAY_ZERO  # from which its dates are counted
    rows: dict[int, list[Cell]] = field(default_factory=dict)  # only those that have cells
    hidden_rows: list[range] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    delimiter: str | None = None
    guessed_encoding: str | None = None

    @property
    def is_full(self) -> bool:
        return len(self.rows) > MOST_ROWS

    def put(self, row: int, column: int, cell: Cell) -> None:
        if not is_blank(cell) and not self.is_full:
            cells = self.rows.setdefault(row, [])
            column = min(column, LAST_COLUMN)
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cell

    def merge(self, row: int, column: int, rows: int, columns: int) -> None:
        if rows > 1 or columns > 1:
            self.merges.append(Merge(range(row, row + rows), range(column, min(column + columns, LAST_COLUMN))))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip().strip("\u200b\ufeff")


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


class Dressed(Decimal):
    """A number whose format adds something to it, as in 810 kg or SO-00042."""

    written: str
    words: str  # those before and after the digits

    @classmethod
    def of(cls, number: Decimal, written: str, words: str) -> "Dressed":
        cell = cls(number)
        cell.written, cell.words = written, words
        return cell


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """By their names without a namespace."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(letters: str) -> int:
    return (column_number(letters[:-1]) + 1) * 26 + ord(letters[-1]) - ord("A") if letters else -1
