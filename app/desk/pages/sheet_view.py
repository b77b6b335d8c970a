"""A sheet's account as a table to look at: each column with what it became, and each fault at its cell."""

import zlib
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from slitfront.desk.corrections import MARK, Corrections
from slitfront.desk.wording import key_title, reworded
from slitfront.output.page.colours import colour
from slitfront.problem.book import Order
from slitfront.problem.errors import counted
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.account import Account, SheetColumn
from slitfront.problem.sheets.cells.grid import column_name
from slitfront.problem.sheets.edits import ROW_MARKS
from slitfront.problem.values.messages import CommandOption, Message

MOST_ROWS = 200  # of those with a fault, and of the others
MOST_COLUMNS = 60
LONGEST_SHOWN = 20  # characters of a column's width


class Cell(NamedTuple):
    letter: str
    text: str
    is_read: bool
    faults: list[str]
    original: str | None  # if the planner has changed it


class ShownRow(NamedTuple):
    number: int
    stamp: str
    cells: list[Cell]
    faults: list[str]  # of no one cell
    mark: str
    outcome: str  # the rolls that it comes to, or why it is left out
    is_left_out: bool
    colour: str

    @property
    def is_faulty(self) -> bool:
        return bool(self.faults) or any(cell.faults for cell in self.cells)


class Question(NamedTuple):
    """A warning. If it is about a column, it has buttons: each with a field, a value and its words."""

    words: str
    answers: list[tuple[str, str, str]]


class SheetView(NamedTuple):
    account: Account
    keys: dict[str, str]  # that a column may have, with their titles
    columns: list[SheetColumn]
    sizes: dict[str, int]  # in characters, by their letters
    rows: list[ShownRow]  # the last is empty, for a new one
    marks: dict[str, str]
    questions: list[Question]
    faults: list[str]  # of no one row
    faulty_rows: dict[int, str]  # each with the letter of its first faulty cell


def row_stamp(account: Account, row: int) -> str:
    """It tells whether a row is still the one that a tab shows."""
    return str(zlib.crc32(repr(account.unedited.get(row)).encode()))


def sheet_view(account: Account, corrections: Corrections, made: Mapping[str, int], wanted: str) -> SheetView:
    """Of a long sheet, it has the first rows that hold the `wanted` text, and those that are faulty or changed."""
    columns = sorted(sorted(account.columns, key=lambda column: not column.key)[:MOST_COLUMNS], key=lambda c: c.index)
    shown = {column.index for column in columns}
    faults: dict[tuple[int | None, int | None], list[str]] = defaultdict(list)
    for fault in account.faults:
        is_placed = fault.row in account.rows
        place = (fault.row, fault.column if fault.column in shown else None) if is_placed else (None, None)
        faults[place].append(reworded(fault.why if is_placed else fault.message))
    faulty = {row: column_name(column or 0) for row, column in reversed(faults) if row is not None}

    def row(number: int) -> ShownRow:
        texts = {index: " ".join(cell.splitlines()) for index, cell in enumerate(account.rows.get(number, ()))}
        own = corrections.rows.get(number)
        originals = {letter: own.original(letter) for letter in own.texts} if own else {}
        cells = [
            Cell(c.letter, texts.get(c.index, ""), bool(c.key), faults[number, c.index], originals.get(c.letter))
            for c in columns
        ]
        order, left_out = account.orders.get(number), account.left_out.get(number)
        mark = corrections.text(account, number, MARK)
        outcome = _outcome(order, made) if order else f"left out: {left_out}" if left_out and not mark else ""
        look = colour(order.id) if order else "transparent"
        return ShownRow(
            number, row_stamp(account, number), cells, faults[number, None], mark, outcome, bool(left_out), look
        )

    found = [number for number, texts in account.rows.items() if wanted.casefold() in " ".join(texts).casefold()]
    new = 1 + max([account.header_row, *account.rows])
    rows = list(map(row, sorted({*found[:MOST_ROWS], *sorted(faulty)[:MOST_ROWS], *corrections.rows, new})))
    longest = (max(len(each.cells[place].text) for each in rows) for place in range(len(columns)))
    titles = {key: key_title(key, account.kind) for key in vocabulary.keys(account.kind)}
    return SheetView(
        account,
        dict(sorted(titles.items(), key=lambda pair: pair[1])),
        columns,
        {column.letter: min(size, LONGEST_SHOWN) for column, size in zip(columns, longest, strict=True)},
        rows,
        {"": "as it is"} | {mark: mark for mark in ROW_MARKS[account.kind]},
        [_question(account, warning, column) for warning, column in account.warnings.items()],
        faults[None, None],
        dict(sorted(faulty.items())),
    )


def _outcome(order: Order, made: Mapping[str, int]) -> str:
    tolerance = f" ({order.least:,}–{order.most:,})" if order.least < order.most else ""
    return counted(order.rolls, "roll") + tolerance + (f", {made[order.id]:,} made" if made.get(order.id) else "")


def _question(account: Account, warning: str, column: SheetColumn | None) -> Question:
    """What the reader says would help becomes a button, and is left out of the sentence."""
    if not (column and column.heading):
        return Question(reworded(warning), [])
    message = Message(warning)
    field = f"answer.{account.kind}.{column.letter}"
    answers = [("answered", column.heading, "That is right" if column.key else "It does not matter")]
    for option in (part for part in message.parts if isinstance(part, CommandOption) and part.name == "column"):
        key = option.key.rpartition(".")[2] if option.value else ""
        words = "Keep such rolls apart" if key == "grade" else f"Read it as “{key_title(key, account.kind)}”"
        answers.append((field, key, words if key else "Do not use it"))
    words = reworded(message)
    return Question(words.rpartition("; ")[0] or words if answers[1:] else words, answers)
