"""The account of a sheet: what became of each column and each row, and what is wrong with it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from slitfront.problem.book import Order
from slitfront.problem.errors import bracketed, counted, listed
from slitfront.problem.sheets.cells.grid import column_name
from slitfront.problem.sheets.vocabulary import Kind, Unit
from slitfront.problem.values.messages import CommandOption, Message, PlantKey, Pointer
from slitfront.problem.values.names import compared


@dataclass
class SheetColumn:
    index: int
    parts: tuple[str, ...]  # of its heading, from the top down
    key: str | None = None  # without one it is ignored
    unit: Unit | None = None
    unit_column: int | None = None  # where each row names its own
    is_named: bool = False  # by the user
    remark: str = ""

    @property
    def heading(self) -> str:
        return " ".join(self.parts)

    @property
    def letter(self) -> str:
        return column_name(self.index)

    def __str__(self) -> str:
        return f"{self.letter} '{self.heading[:40]}'" if self.heading else self.letter


class Fault(NamedTuple):
    """Without a row, it is about the whole sheet."""

    why: str
    row: int | None = None
    column: int | None = None
    key: str = ""

    @property
    def place(self) -> tuple[int, int]:
        return self.row or 0, self.column or 0

    @property
    def message(self) -> str:
        if self.row is None:
            return self.why
        cell = "" if self.column is None else f", cell {column_name(self.column)}{self.row} ({self.key})"
        return Message(f"row {self.row}{cell}: ", self.why)


@dataclass
class Account:
    source: str
    kind: Kind
    columns: list[SheetColumn] = field(default_factory=list)
    rows: dict[int, list[str]] = field(default_factory=dict)  # under the header, as text
    left_out: dict[int, str] = field(default_factory=dict)  # what each such row is
    warnings: dict[str, SheetColumn | None] = field(default_factory=dict)  # each once, with the column that it asks of
    faults: dict[Fault, None] = field(default_factory=dict)
    totals: str = ""
    is_a_file: bool = True  # or else a table of what was known already
    header_row: int = 0
    unedited: dict[int, list[str]] = field(default_factory=dict)  # the rows before a planner's edits
    orders: dict[int, Order] = field(default_factory=dict)  # what the rows without a fault have become
    materials: dict[str | None, float | None] = field(default_factory=dict)  # the orders', with their grammages
    answered: frozenset[str] = frozenset()  # the headings, as they are compared, that are to get no more questions

    def warn(self, warning: str, about: SheetColumn | None = None) -> None:
        """One that is `about` how a column is read can be answered once and for all."""
        if not (about and compared(about.heading) in self.answered):
            self.warnings[self._pointing_here(warning)] = about

    def refuse(self, why: str, row: int | None = None, column: int | None = None, key: str = "") -> None:
        self.faults[Fault(self._pointing_here(why), row, column, key)] = None

    def _pointing_here(self, message: str) -> str:
        """Messages name the options as they are for the orders. Those for the parents have other names."""
        if self.kind == "orders" or not isinstance(message, Message):
            return message
        return Message(*map(_for_parents, message.parts))

    def lines(self) -> list[tuple[str, bool]]:
        """A few lines, each with whether it asks for attention."""
        read = [_use(column) for column in self.columns if column.key]
        ignored = [str(column) + bracketed(column.remark) for column in self.columns if not column.key]
        lines = [(f"read: {', '.join(read)}", False)] if read else []
        lines += [(f"ignored: {listed(ignored, 30)}", False)] if ignored else []
        lines += [(line, True) for line in self.rows_left_out()]
        lines += [(f"warning: {warning}", True) for warning in self.warnings]
        return lines + ([(self.totals, False)] if self.totals else [])

    def rows_left_out(self) -> list[str]:
        by_reason = defaultdict(list)
        for row, reason in sorted(self.left_out.items()):
            by_reason[reason].append(str(row))
        return [
            f"{counted(len(rows), 'row')} are left out ({listed(rows, 12)}): each is {reason}"
            if rows[1:]
            else f"row {rows[0]} is {reason}, and is left out"
            for reason, rows in by_reason.items()
        ]


def _for_parents(part: str | Pointer) -> str | Pointer:
    if isinstance(part, CommandOption) and part.name == "sheet":
        return part._replace(name="parents-sheet")
    if isinstance(part, CommandOption) and part.name in ("column", "unit") and part.key:
        return part._replace(key=f"parents.{part.key}")
    if isinstance(part, PlantKey) and part.key in ("sheet.ignore", "sheet.defaults"):
        return part._replace(words=part.words.replace("[sheet", "[sheet.parents"))
    return part


def _use(column: SheetColumn) -> str:
    unit = column.unit and column.unit.measures != "count" and f"in {column.unit.name}"
    unit = unit if column.unit_column is None else f"in the unit of {column_name(column.unit_column)}"
    return f"{column} as {column.key}" + bracketed(", ".join(filter(None, [unit or "", column.remark])))
