"""The values of a table's rows, by key: text, or numbers with their units."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from slitfront.problem.plant import Plant
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.account import SheetColumn
from slitfront.problem.sheets.cells.grid import UNSAVED, Cell, is_blank, is_error
from slitfront.problem.sheets.columns import Columns
from slitfront.problem.sheets.headings import MEASURED, QUANTITIES, named_unit
from slitfront.problem.sheets.numerals import MARKS, numeral
from slitfront.problem.sheets.options import SheetOptions
from slitfront.problem.sheets.table import Table, label
from slitfront.problem.sheets.vocabulary import Unit, plain, unit_named
from slitfront.problem.values import limits
from slitfront.problem.values.messages import Message, said
from slitfront.problem.values.numbers import decimals, text

FINEST = Decimal("0.001")  # of an inch or a foot: finer than a knife is set
_WHOLE = ("stack_size", "cuts")
_NUMERIC = (*MEASURED, *_WHOLE, "priority", "value")


class CellError(Exception):
    """What is wrong with a row's cell. Without a key, it is wrong with the whole sheet."""

    def __init__(self, key: str | None, why: str, column: SheetColumn | int | None = None) -> None:
        self.key, self.why = key, why
        self.column = column.index if isinstance(column, SheetColumn) else column


class Quantity(NamedTuple):
    value: Decimal
    unit: Unit | None

    def to(self, unit: Unit) -> Decimal:
        """Exactly, unless it comes out uneven."""
        assert self.unit
        assert self.unit.size
        assert unit.size
        value = Decimal(text(self.value * self.unit.size / unit.size))
        is_uneven = decimals(value) > limits.WIDTH_DECIMALS and value < limits.LARGEST_NUMBER
        return value.quantize(FINEST) if is_uneven else value


class Sheet:
    """A table whose columns are known."""

    def __init__(self, table: Table, columns: Columns, options: SheetOptions, plant: Plant) -> None:
        self.table, self.columns, self.options, self.plant = table, columns, options, plant
        self.account = table.account
        self.width_units: dict[str, int] = {}  # each with the first row that has it
        self.rounded: list[str] = []
        self.words_in = cache(self._words_in)
        self.mark = MARKS[options.decimal] if options.decimal else self._decimal_mark()

    def rows(self) -> Iterator["Row"]:
        return (Row(self, number, cells) for number, cells in self.table.rows.items())

    def column(self, key: str) -> SheetColumn | None:
        return self.columns.get(key, [None])[0]

    def _words_in(self, key: str) -> set[str]:
        """What the cells of its column say."""
        return {plain(label(cell)) for cell in self.table.cells(self.columns[key][0].index)} - {""}

    def _decimal_mark(self) -> str | None:
        """The one that the cells show beyond doubt, or else the only one under which the widths fit the machine."""
        cells = [
            cell for key in _NUMERIC for column in self.columns.get(key, []) for cell in self.table.cells(column.index)
        ]
        shown = {next(iter(values)) for values, _ in map(numeral, cells) if len(values) == 1}
        if not shown and (column := self.column("width")):
            for cell in self.table.cells(column.index):
                values, unit = numeral(cell)
                fitting = [mark for mark, value in values.items() if self._fits(Quantity(value, unit or column.unit))]
                shown.update(fitting if len(fitting) == 1 else [])
            if len(shown) == 1:
                mark = next(iter(shown))
                self.account.warn(
                    said("the decimal mark is taken to be '{}', as only then the widths fit; see <--decimal>", mark)
                )
        return shown.pop() if len(shown) == 1 else None

    def _fits(self, width: Quantity) -> bool:
        convertible = self.plant.unit and width.unit and width.unit.size and width.unit.measures == "distance"
        value = width.to(vocabulary.unit(str(self.plant.unit))) if convertible else width.value
        return value <= self.plant.max_width

    def account_for_widths(self) -> None:
        units = self.width_units
        own = self.plant.unit
        column = self.columns["width"][0]
        if not own and len(units) > 1:
            cells = " and ".join(f"{column.letter}{row} is in {unit}" for unit, row in units.items())
            self.account.refuse(said("the widths must have one unit, but {}; give <|the machine file> a `unit`", cells))
        elif not own and units:
            self.account.warn(f"the widths are in {min(units)}, and so must the machine's be: its file names no `unit`")
        for unit in sorted(units.keys() - {own}) if own else ():
            self.account.warn(f"widths are converted from {unit} to {own}")
        if self.rounded:
            self.account.warn(
                self.rounded[0] + (f", and so are {len(self.rounded) - 1:,} more" if self.rounded[1:] else "")
            )


class Row:
    """Reading a cell may raise a CellError. Within `checking`, that goes into the account."""

    def __init__(self, sheet: Sheet, number: int, cells: list[Cell]) -> None:
        self.sheet, self.number, self.cells = sheet, number, cells
        self.defaults = sheet.options.defaults
        self.material: str | None = None  # its name, once that is read
        self.faulty: set[str | None] = set()

    @contextmanager
    def checking(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            self.refuse(error.key, error.why, error.column)

    def refuse(self, key: str | None, why: str, column: int | None = None) -> None:
        """Only the first fault of a cell counts."""
        own = self.sheet.column(key or "")
        if key is None:
            self.sheet.account.refuse(why)
        elif key not in self.faulty:
            where = own.index if own and column is None else column
            self.sheet.account.refuse(why if where is not None or not key else f"{key}: {why}", self.number, where, key)
        self.faulty.add(key)

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def raw(self, key: str) -> Cell:
        return self.at(column.index) if (column := self.sheet.column(key)) else ""

    def cell(self, key: str, column: SheetColumn | None = None) -> Cell | None:
        """Its default, or else None, if it is empty."""
        column = column or self.sheet.column(key)
        cell = self.at(column.index) if column else ""
        if cell == UNSAVED:
            raise CellError(None, "it has formulas with no saved values; open the file in a spreadsheet and save it")
        if is_error(cell):
            raise CellError(key, f"holds the error {label(cell)}", column)
        if is_blank(cell) or (key not in ("id", "client") and not plain(label(cell)) and label(cell) in "-–—"):
            default = self.defaults.get(key)
            return default if default is None or isinstance(default, Decimal) else str(default)
        return cell

    def text(self, key: str) -> str | None:
        return None if (cell := self.cell(key)) is None else label(cell)

    def measure(self, key: str, column: SheetColumn | None = None) -> Quantity | None:
        column = column or self.sheet.column(key)
        return None if (cell := self.cell(key, column)) is None else self.parsed(key, cell, column)

    def parsed(self, key: str, cell: Cell, column: SheetColumn | None) -> Quantity:
        values, unit = numeral(cell)
        if not values:
            digits = len(re.findall(r"\d", label(cell)))
            why = (
                f"has {digits:,} digits, which is too many" if digits > 40 else f"'{label(cell)[:40]}' is not a number"
            )
            raise CellError(key, why, column)
        unit = unit or (self._unit(key, column) if column else None)
        unit = unit and named_unit(unit, self.sheet.options.units.get(key))
        whole = key in _WHOLE or (key in QUANTITIES and (not unit or unit.measures == "count"))
        value = self._value(key, label(cell), values, whole)
        if abs(value) > limits.LARGEST_NUMBER:
            raise CellError(key, f"is past the limit of {limits.LARGEST_NUMBER:,}")
        return Quantity(value, unit)

    def _unit(self, key: str, column: SheetColumn) -> Unit | None:
        if column.unit_column is None:
            return column.unit
        named = label(self.at(column.unit_column))
        if not named and (given := self.sheet.options.units.get(key) or self.defaults.get("unit")):
            named = str(given)
        if not (unit := unit_named(named)):
            why = (
                f"'{named[:20]}' is no unit that is known"
                if named
                else said("is empty; <--unit {}=UNIT> fills it", key)
            )
            raise CellError("unit", why, column.unit_column)
        return unit

    def _value(self, key: str, shown: str, values: dict[str, Decimal], whole: bool) -> Decimal:
        if (mark := self.sheet.mark) in values:
            return values[str(mark)]
        if mark:
            raise CellError(
                key, said("'{}' is not a number where the decimal mark is '{}'; see <--decimal>", shown, mark)
            )
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        # Where commas part the cells, a comma within one separates thousands.
        marks = ["."] if self.sheet.table.grid.delimiter == "," and "," in shown else list(values)
        if len(marks := [mark for mark in marks if not whole or values[mark] % 1 == 0]) != 1:
            point, comma = text(values["."]), text(values[","])
            raise CellError(
                key,
                said("'{}' is ambiguous: {} with <--decimal point>, {} with <--decimal comma>", shown, point, comma),
            )
        if not any("separates thousands" in warning for warning in self.sheet.account.warnings):
            other, name = (",", "comma") if marks == ["."] else (".", "point")
            reading = f"'{shown}' in row {self.number} is read as {values[marks[0]]:,}"
            way = said(". If it is the decimal mark, use <--decimal {}>", name)
            way = way if not whole or values[other] % 1 == 0 else Message()
            self.sheet.account.warn(said("{}: '{}' separates thousands{}", reading, other, way))
        return values[marks[0]]

    def positive(self, key: str, fits: Callable[[Unit], bool] = lambda unit: False) -> Quantity | None:
        """A measure above 0, whose unit, if it has one, fits."""
        if (measure := self.measure(key)) is None:
            return None
        if measure.unit and not (measure.unit.size and fits(measure.unit)):
            raise CellError(key, f"is in {measure.unit.name}, which does not belong here")
        if measure.value <= 0:
            raise CellError(key, "must be more than 0")
        return measure

    def width(self) -> Decimal:
        """In the plant's unit."""
        sheet = self.sheet
        width = self.positive("width", is_distance)
        if not width:
            raise CellError("width", "is empty")
        if width.unit:
            sheet.width_units.setdefault(width.unit.name, self.number)
        if not (width.unit and width.unit.size and sheet.plant.unit):
            return width.value
        own = vocabulary.unit(sheet.plant.unit)
        value = width.to(own)
        if value * (own.size or 1) != width.value * width.unit.size:
            note = f"row {self.number}: {text(width.value)} {width.unit.name} is rounded to {text(value)} {own.name}"
            sheet.rounded += [note] if sheet.rounded[-1:] != [note] else []
        return value


def is_distance(unit: Unit) -> bool:
    return unit.measures == "distance"
