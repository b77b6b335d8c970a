"""Parents from a sheet: a row for a parent roll, or for several equal ones."""

import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from slitfront.problem.errors import counted
from slitfront.problem.plant import Plant
from slitfront.problem.sheets import quantities
from slitfront.problem.sheets.account import Account
from slitfront.problem.sheets.columns import choose_columns
from slitfront.problem.sheets.edits import Edits
from slitfront.problem.sheets.matching import Matcher
from slitfront.problem.sheets.materials import known_facts, material_of
from slitfront.problem.sheets.options import PlantSheets
from slitfront.problem.sheets.orders import OrderBook
from slitfront.problem.sheets.rows import entries
from slitfront.problem.sheets.table import read_table
from slitfront.problem.sheets.values import CellError, Quantity, Row, Sheet, is_distance
from slitfront.problem.sheets.vocabulary import unit
from slitfront.problem.store import Parent
from slitfront.problem.values.messages import said
from slitfront.problem.values.numbers import text
from slitfront.problem.values.record import cause


def read_parents(
    path: Path, plant: Plant, options: PlantSheets, book: OrderBook, edits: Edits
) -> tuple[list[Parent], Account]:
    own = options.parents
    own.check("parents")
    table = read_table(path, "parents", own, edits)
    columns = choose_columns(table, own)
    account = table.account
    if account.faults:
        return [], account
    sheet = Sheet(table, columns, own, plant)
    reader = _ParentReader(sheet, book, options)
    parents = [parent for place, row in enumerate(entries(sheet), 1) if (parent := reader.parent(row, place))]
    sheet.account_for_widths()
    if not parents and not account.faults:
        account.refuse("; ".join(["there are no parents for these orders", *account.rows_left_out()]))
    elif not account.faults:
        account.totals = f"{counted(len(parents), 'parent')}, {counted(len({p.material for p in parents}), 'material')}"
    return parents, account


class _ParentReader:
    def __init__(self, sheet: Sheet, book: OrderBook, options: PlantSheets) -> None:
        self.sheet, self.account, self.book = sheet, sheet.account, book
        self.facts = known_facts(sheet.plant, options)
        self.splices = options.splice
        self.matcher = Matcher(book, sheet.account.warn)
        self.rows_by_id: dict[str, int] = {}
        if column := sheet.column("cost"):
            column.remark = "of a cut, for each unit of roll length" if book.orders[0].length else "of a cut"

    def parent(self, row: Row, place: int) -> Parent | None:
        """The row's, unless it is left out."""
        if "" in row.faulty:
            return None
        material = material_of(row)
        name = None
        if material and not row.faulty:
            row.defaults = row.defaults | {k: v for k, v in material.facts(self.facts).items() if k != "length"}
            with row.checking():
                if not (name := self.matcher.served_by(material)) and self.book.materials:
                    self.account.left_out[row.number] = f"of '{material.name[:40]}', which no order has"
                    return None
        values: dict[str, Any] = {"material": name}
        for read in (lambda row: self._id(row, place), self._width, self._cost, lambda row: self._supply(row, name)):
            with row.checking():
                values |= read(row)
        if row.faulty:
            return None
        if 0 in (values.get("cuts"), values.get("length"), values.get("roll_length"), values.get("rolls")):
            self.account.left_out[row.number] = "used up"
            return None
        try:
            return Parent.model_validate(values)
        except ValidationError as error:
            for fault in error.errors():
                row.refuse(str(fault["loc"][0]), cause(fault))
            return None

    def _id(self, row: Row, place: int) -> dict[str, Any]:
        own = row.text("id") if "id" in self.sheet.columns else str(place)
        if not own:
            raise CellError("id", "is empty")
        if (first := self.rows_by_id.setdefault(own, row.number)) != row.number:
            raise CellError(
                "id", said("'{}' is repeated from row {}; <--column id=> numbers the rows instead", own, first)
            )
        return {"id": own}

    def _width(self, row: Row) -> dict[str, Any]:
        width = row.width()
        widest = self.sheet.plant.max_width
        if width > widest:
            raise CellError("width", said("{} is wider than the machine (<max_width> {})", text(width), text(widest)))
        return {"width": width}

    def _cost(self, row: Row) -> dict[str, Any]:
        if not (cost := row.measure("cost")) and "cost" in self.sheet.columns:
            raise CellError("cost", "is empty, and could not be compared with the other parents' costs")
        return {"cost": cost and cost.value}

    def _supply(self, row: Row, material: str | None) -> dict[str, Any]:
        """A length and cuts are those of each roll of the row."""
        count, cuts, length = (row.measure(key) for key in ("rolls", "cuts", "length"))
        for key, measure in (("rolls", count), ("cuts", cuts), ("length", length)):
            if measure and measure.value < 0:
                raise CellError(key, "must not be negative")
        if length and length.unit and not (length.unit.size and is_distance(length.unit)):
            raise CellError("length", f"is in {length.unit.name}, which does not belong here")
        if count and count.unit and count.unit.measures != "count":
            length = length or self._length_of(row, count)
            count = None
        if count and count.value % 1:
            raise CellError("rolls", f"must be a whole number, not {text(count.value)}")

        rolls = count.value if count else Decimal(1)
        supply = dict[str, Decimal]()
        lengths = {order.length for order in self.book.orders if material in (None, order.material)}
        if length and None not in lengths:
            each = self._in_orders_unit(row, length)
            supply |= {"length": each * rolls} if self.splices else {"roll_length": each, "rolls": rolls}
        elif length:
            self.account.warn("the parents' lengths limit nothing, since the orders have no roll length")
        if cuts:
            supply["cuts"] = cuts.value * rolls
        if count and not supply:
            supply["cuts"] = rolls
            self.account.warn("each parent roll is taken to give one cut; a column of cuts, or lengths, say otherwise")
        return supply

    def _length_of(self, row: Row, quantity: Quantity) -> Quantity:
        value, own = quantity
        assert own
        if own.size and is_distance(own):
            return quantity
        if not (own.size and own.measures == "mass" and (per_metre := quantities.weight_per_metre(row))):
            raise CellError("rolls", f"is in {own.name}; a supply needs a length, cuts, or kg with the grammage")
        return Quantity(Decimal(math.floor(Fraction(value * own.size) / per_metre)), unit("m"))

    def _in_orders_unit(self, row: Row, length: Quantity) -> Decimal:
        if not length.unit:
            return length.value
        if not (wanted := self.book.length_unit):
            wanted = quantities.usual_length_unit(self.sheet.plant)
            self.account.warn(f"the orders' roll lengths are taken to be in {wanted.name}")
        return length.to(wanted)
