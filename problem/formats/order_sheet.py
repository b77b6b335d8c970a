"""Orders from a spreadsheet. Every row becomes an order, is reported as a fault, or is announced as skipped."""

import logging
import math
import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from slitfront.problem import limits
from slitfront.problem.errors import InputError, refuse, suggest
from slitfront.problem.formats import headings, numerals
from slitfront.problem.formats.grid import Cell, Grid, cell_name, read_grids
from slitfront.problem.instance import Order
from slitfront.problem.numbers import text
from slitfront.problem.plant import Plant
from slitfront.problem.record import cause

HEADER_ROWS = 60  # how far down the header may be
_LABELS = ("id", "client", "material")
_WHOLE = ("rolls", "stack_size", "min_rolls", "max_rolls", "due")
_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|gesamt|gesamtsumme|suma|somme)(\W.*)?|.*\btotals?\W*", re.I
)
_JUST_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt)\W*", re.I)
_UNIT = re.compile(r"[(\[]?(mm|cm|m|in|inch(es)?|kg|pcs|pieces|rolls|reels|units?|no\.?|%|-)[)\]]?", re.I)

_UNITS_ROW = "a row of units"

log = logging.getLogger("slitfront")


class SheetOptions(NamedTuple):
    """What the user says about a sheet."""

    sheet: str | None
    columns: Mapping[str, str]
    decimal: str | None
    encoding: str | None


def read_orders(path: Path, plant: Plant, options: SheetOptions) -> list[Order]:
    """The orders of a sheet. An InputError lists all its faults at once."""
    headings.check_named(options.columns)
    if options.decimal not in (None, *numerals.MARKS, *numerals.MARKS.values()):
        raise InputError(f"--decimal must be 'point' or 'comma', not '{options.decimal}'")
    grids = read_grids(path, options.encoding, lambda row: headings.header_score(row, options.columns))
    grid = _choose_sheet(grids, path, options)
    source = f"{path}, sheet '{grid.name}'" if len(grids) > 1 else path
    if not grid.rows:
        raise InputError(f"{source}: there are no orders")
    top = _header_index(grid, options.columns)
    number, header = grid.rows[top] if top >= 0 else (1, [])
    columns, faults = headings.find_columns(number, header, options.columns)
    if faults:
        raise refuse(source, faults)
    sheet = _Sheet(plant, header, columns, grid, top + 1, options.decimal)
    if sheet.faults or not sheet.orders:
        raise refuse(source, sheet.faults or ["there are no orders"])
    sheet.notes += headings.unread_columns(header, columns)
    if grid.guessed_encoding:
        sheet.notes.append(f"read as {grid.guessed_encoding}; if names look wrong, give --encoding")
    for note in sheet.notes:
        log.warning("%s: %s", source, note)
    return sheet.orders


def _header_index(grid: Grid, named: Mapping[str, str]) -> int:
    """The row that looks most like a header; -1 if the columns are given by letter and there is none."""
    scores = [headings.header_score(row, named) for _, row in grid.rows[:HEADER_ROWS]]
    if max(scores):
        return scores.index(max(scores))
    if headings.all_by_letter(named):
        return -1 if any(numerals.readings(cell) for cell in grid.rows[0][1]) else 0
    filled = [sum(bool(str(cell).strip()) for cell in row) for _, row in grid.rows[:HEADER_ROWS]]
    return filled.index(max(filled))


def _choose_sheet(grids: list[Grid], path: Path, options: SheetOptions) -> Grid:
    names = [grid.name or "" for grid in grids]
    if options.sheet and any(names):
        by_name = [grid for grid in grids if str(grid.name).casefold() == options.sheet.casefold()]
        by_number = [grid for number, grid in enumerate(grids, 1) if str(number) == options.sheet]
        if not by_name + by_number:
            raise InputError(f"{path}: --sheet: there is no sheet '{options.sheet}'; {suggest(options.sheet, names)}")
        return (by_name + by_number)[0]
    filled = [grid for grid in grids if grid.rows]
    likely = [
        g for g in filled if any(headings.header_score(row, options.columns) > 10 for _, row in g.rows[:HEADER_ROWS])
    ]
    if len(likely or filled) > 1:
        listed = ", ".join(f"'{grid.name}'" for grid in likely or filled)
        raise InputError(f"{path}: the orders could be on any of the sheets {listed}; choose one with --sheet")
    return (likely or filled or [Grid(None, [])])[0]


class _Sheet:
    """The rows under a header, sorted into `orders`, `faults` and `notes`."""

    def __init__(
        self, plant: Plant, header: list[Cell], columns: dict[str, int], grid: Grid, first: int, decimal: str | None
    ) -> None:
        self.plant, self.header, self.columns, self.delimiter = plant, header, columns, grid.delimiter
        self.orders: list[Order] = []
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.rows_by_id: dict[str, int] = {}
        self.units: dict[str, int] = {}
        self.column_unit = self._unit_in(header)
        self.subtotal = self.total = Decimal(0)
        rows = grid.rows[first:]
        numeric = (cell for _, row in rows for key, cell in self._cells(row).items() if key not in _LABELS)
        self.mark = numerals.MARKS.get(decimal, decimal) if decimal else numerals.decimal_mark(numeric)
        for number, row in rows:
            if len(self.orders) + len(self.faults) > limits.ORDERS:
                self.faults.insert(0, f"the rows are past the limit of {limits.ORDERS:,} orders")
                break
            if reason := self._skippable(row, number == rows[-1][0]):
                self.notes.append(f"row {number} is {reason}, and is left out")
                self.column_unit = self.column_unit or self._unit_in(row) * (reason == _UNITS_ROW)
            else:
                self._read_row(number, row)
        if plant.unit:
            others = sorted(self.units.keys() - {plant.unit})
            self.notes += [f"widths are converted from {unit} to {plant.unit}" for unit in others]
        elif len(self.units) > 1:
            cells = (f"{cell_name(number, columns['width'])} is in {unit}" for unit, number in self.units.items())
            self.faults.append(f"the widths must have one unit, but {' and '.join(cells)}")

    def _unit_in(self, row: list[Cell]) -> str:
        return headings.width_unit(self._cells(row).get("width", ""))

    def _cells(self, row: list[Cell]) -> dict[str, Cell]:
        """The filled cells of a row, by key."""
        cells = {key: row[column] for key, column in self.columns.items() if column < len(row)}
        return {key: cell for key, cell in cells.items() if str(cell).strip(" \t\n\xa0\u200b")}

    def _skippable(self, row: list[Cell], last: bool) -> str | None:
        """What the row is, if it is plainly no order."""
        cells, texts = self._cells(row), [str(cell).strip() for cell in row if str(cell).strip()]
        width, rolls = (set(numerals.readings(cells.get(key, "")).values()) for key in headings.REQUIRED)
        labelled = any(_TOTAL.fullmatch(text[:100]) for text in texts)
        adds_up = bool(rolls & {self.total, self.subtotal})
        named_total = labelled and any(map(_JUST_TOTAL.fullmatch, texts))
        if (labelled and not width) or (adds_up and named_total):
            self.subtotal = Decimal(0)
            return "a total"
        unlabelled_sum = last and adds_up and len(self.orders) > 1 and not cells.keys() & _LABELS
        if unlabelled_sum and (not width or sum(order.width for order in self.orders) in width):
            return "a total"
        if texts == [str(cell).strip() for cell in self.header if str(cell).strip()]:
            return "the header again"
        if not self.orders and not self.faults and all(map(_UNIT.fullmatch, texts)):
            return _UNITS_ROW
        if len(texts) == 1 and not width and not rolls:
            remark = " " in texts[0] or "id" not in cells or not re.search(r"\d", texts[0])
            if remark and not re.search(r"[;\t|,].*\d.*[;\t|,]|\d[;\t|,]\d", texts[0]):
                return f"a remark ('{texts[0][:40]}')"
        return None

    def _read_row(self, number: int, row: list[Cell]) -> None:
        cells, faults = self._cells(row), {}
        if self.delimiter and self.header and any(str(cell).strip() for cell in row[len(self.header) :]):
            self.faults.append(
                f"row {number}: has more cells than the header; is a comma in a name or number not quoted?"
            )
            return
        values: dict[str, Any] = {} if "id" in self.columns else {"id": str(len(self.orders) + 1)}
        for key, cell in cells.items():
            try:
                values[key] = self._value(key, cell, number)
            except ValueError as error:
                faults[key] = str(error)
        self.total, self.subtotal = (sum_ + values.get("rolls", 0) for sum_ in (self.total, self.subtotal))
        faults |= {key: "is empty" for key in ("material", "length") if key in self.columns and key not in cells}
        faults |= _apply_percentages(values) | self._clashes(values, number)
        try:
            order = Order.model_validate(values)
        except ValidationError as error:
            found = {str(fault["loc"][0]) if fault["loc"] else "": cause(fault) for fault in error.errors()}
            faults = (
                faults | {key: "is empty" if key and key not in cells else why for key, why in found.items()} | faults
            )
        for key, why in faults.items():
            place = f", cell {cell_name(number, self.columns[key])} ({key})" if key in self.columns else ""
            self.faults.append(f"row {number}{place}: {why}")
        if not faults:
            self.orders.append(order)

    def _value(self, key: str, cell: Cell, number: int) -> Decimal | str:
        if key == "due" and not numerals.readings(cell):
            return str(cell).strip().removesuffix(" 00:00:00")  # how a workbook may hold a date
        return _label(cell) if key in _LABELS else self._number(key, cell, number)

    def _number(self, key: str, cell: Cell, number: int) -> Decimal:
        unit, percent = numerals.split_unit(cell)[1], key.endswith("percent")
        if unit and unit not in (numerals.MILLIMETRES if key == "width" else ("%",) if percent else ("rolls",)):
            raise ValueError(f"'{str(cell)[:40]}' has a unit that does not belong here")
        if unit and key == "width":
            self.units.setdefault(unit, number)
        if percent and isinstance(cell, Decimal) and 0 < abs(cell) < 1:
            raise ValueError(f"{cell} is ambiguous: {text(cell * 100)}% or {cell}%? Type it as text, with the % sign")
        cell = re.sub(r"^\s*(±|\+/?-)", "", cell) if percent and isinstance(cell, str) else cell
        # Where commas part the cells, "1,250" has a thousands separator. Were it 1.25, 1250 would not fit the machine.
        mark = self.mark or ("." if self.delimiter == "," and "," in str(cell) else None)
        value = numerals.read_number(cell, mark, key in _WHOLE)
        if key == "width":
            return self._in_plant_unit(value, unit or self.column_unit, number)
        return abs(value) if key == "under_percent" else value

    def _in_plant_unit(self, width: Decimal, unit: str, number: int) -> Decimal:
        if not (unit and self.plant.unit):
            return width
        self.units.setdefault(unit, number)
        converted, rounded = numerals.converted(width, unit, self.plant.unit)
        if rounded:
            self.notes.append(f"row {number}: {text(width)} {unit} is rounded to {text(converted)} {self.plant.unit}")
        return converted

    def _clashes(self, values: dict[str, Any], number: int) -> dict[str, str]:
        """What the row's id and width have against earlier rows and the machine."""
        faults = {}
        if "id" in values and (first := self.rows_by_id.setdefault(values["id"], number)) != number:
            faults["id"] = f"'{values['id']}' is repeated from row {first}; --column id= numbers the rows instead"
        if _JUST_TOTAL.fullmatch(values.get("id", "")):
            faults["id"] = "this looks like a total, but the rolls above do not add up to it"
        if values.get("width", 0) > 0 and (fault := self.plant.width_fault(values["width"])):
            faults["width"] = fault
        return faults


def _label(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return text(cell)
    label = cell.strip().strip("\u200b")
    return quoted[1] if (quoted := re.fullmatch('="(.*)"', label)) else label  # how exports protect leading zeros


def _apply_percentages(values: dict[str, Any]) -> dict[str, str]:
    """Turn tolerances in per cent into rolls, rounding toward the order. Returns the faults."""
    faults, both = {}, values.pop("tolerance_percent", None)
    for key, target, sign in (("over_percent", "max_rolls", 1), ("under_percent", "min_rolls", -1)):
        blamed = key if key in values else "tolerance_percent"
        percent = values.pop(key, both)
        if percent is None or "rolls" not in values:
            continue
        rolls = values["rolls"] + sign * math.floor(values["rolls"] * percent / 100)
        if percent < 0 or rolls < 0:
            faults[blamed] = f"{text(percent)}% is no tolerance"
        elif values.setdefault(target, max(rolls, 1)) != max(rolls, 1):
            faults[blamed] = f"{text(percent)}% disagrees with {target} {values[target]}"
    return faults
