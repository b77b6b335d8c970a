"""One sheet's cells. Rows count from 1, as the user sees them, and columns from 0."""

import math
import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from slitfront.problem import limits

MOST_ROWS = 5 * limits.ORDERS  # that have cells; any more are not kept
LAST_COLUMN = 500  # which stands for all beyond it
UNSAVED = "#UNSAVED!"  # in place of the value of a formula that was never worked out

Cell = str | Decimal  # text as typed, or a workbook's number. Its dates are text, as in 2027-01-15


class Merge(NamedTuple):
    rows: range
    columns: range


@dataclass
class Grid:
    name: str | None = None
    is_hidden: bool = False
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
            cells, column = self.rows.setdefault(row, []), min(column, LAST_COLUMN)
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cell

    def merge(self, row: int, column: int, rows: int, columns: int) -> None:
        if rows > 1 or columns > 1:
            self.merges.append(Merge(range(row, row + rows), range(column, min(column + columns, LAST_COLUMN))))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip().strip("\u200b\ufeff")


def shown(value: float, number_format: str = "", day_zero: date = date(1899, 12, 30)) -> Cell:
    """A workbook's number as the sheet shows it: 5% is stored as 0.05, the id 007 as 7, and a date as a count."""
    if not math.isfinite(value):
        return "#NUM!"
    code = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].|general', "", number_format.partition(";")[0], flags=re.IGNORECASE)
    if re.search("[dy]", code, re.IGNORECASE) and 1 <= value < 2_000_000:
        return str(day_zero + timedelta(int(value)))
    if "%" in code:
        return f"{value * 100:.12g}%"
    if re.fullmatch("00+", code) and float(value).is_integer():
        return f"{int(value):0{len(code)}d}"
    number = Decimal(f"{value:.15g}")  # without the noise of binary arithmetic
    unit = re.search(r'[0#] *\\? *" *([^\W\d][^"]{0,9})"', number_format.partition(";")[0])
    return WithUnit.of(number, unit[1].strip()) if unit else number


class WithUnit(Decimal):
    """A number whose format writes a word after it, as in 810 kg."""

    word: str

    @classmethod
    def of(cls, number: Decimal, word: str) -> "WithUnit":
        cell = cls(number)
        cell.word = word
        return cell


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(letters: str) -> int:
    return (column_number(letters[:-1]) + 1) * 26 + ord(letters[-1]) - ord("A") if letters else -1
