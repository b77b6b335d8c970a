"""A sheet's account as a table to look at: each column with what it became, and each fault at its cell."""

from collections import defaultdict
from typing import NamedTuple

from slitfront.desk.wording import key_title, reworded
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.account import Account, SheetColumn

MOST_ROWS = 200  # of those with a fault, and of the others
MOST_COLUMNS = 60


class Cell(NamedTuple):
    text: str
    is_read: bool
    faults: list[str]


class ShownRow(NamedTuple):
    number: int
    cells: list[Cell]
    faults: list[str]  # of no one cell
    left_out: str

    @property
    def is_faulty(self) -> bool:
        return bool(self.faults) or any(cell.faults for cell in self.cells)


class SheetView(NamedTuple):
    account: Account
    keys: dict[str, str]  # that a column may have, with their titles
    columns: list[SheetColumn]
    rows: list[ShownRow]
    faults: list[str]  # of no one row
    faulty_rows: list[int]


def sheet_view(account: Account) -> SheetView:
    columns = sorted(sorted(account.columns, key=lambda column: not column.key)[:MOST_COLUMNS], key=lambda c: c.index)
    shown = {column.index for column in columns}
    faults: dict[tuple[int | None, int | None], list[str]] = defaultdict(list)
    for fault in account.faults:
        is_placed = fault.row in account.rows
        place = (fault.row, fault.column if fault.column in shown else None) if is_placed else (None, None)
        faults[place].append(reworded(fault.why if is_placed else fault.message))
    faulty = sorted({row for row, _ in faults if row is not None})

    def row(number: int) -> ShownRow:
        texts = dict(enumerate(account.rows[number]))
        cells = [Cell(texts.get(each.index, "")[:80], bool(each.key), faults[number, each.index]) for each in columns]
        return ShownRow(number, cells, faults[number, None], account.left_out.get(number, ""))

    numbers = sorted({*list(account.rows)[:MOST_ROWS], *faulty[:MOST_ROWS]})
    titles = {key: key_title(key, account.kind) for key in vocabulary.keys(account.kind)}
    keys = dict(sorted(titles.items(), key=lambda pair: pair[1]))
    return SheetView(account, keys, columns, list(map(row, numbers)), faults[None, None], faulty)
