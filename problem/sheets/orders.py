"""Orders from a sheet. Every row becomes one, is a fault, or is left out for a reason."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from slitfront.problem.book import Order
from slitfront.problem.errors import counted, listed
from slitfront.problem.plant import MaterialFacts, Plant
from slitfront.problem.sheets import needs, quantities
from slitfront.problem.sheets.account import Account
from slitfront.problem.sheets.cells.grid import Grid, is_error
from slitfront.problem.sheets.columns import choose_columns
from slitfront.problem.sheets.dues import Dues
from slitfront.problem.sheets.edits import Edits, marked
from slitfront.problem.sheets.headings import APART
from slitfront.problem.sheets.ignored import could_be
from slitfront.problem.sheets.materials import Material, group_of, known_facts, material_of
from slitfront.problem.sheets.options import PlantSheets
from slitfront.problem.sheets.priorities import Priorities
from slitfront.problem.sheets.rows import entries
from slitfront.problem.sheets.table import label, read_table
from slitfront.problem.sheets.values import CellError, Row, Sheet, is_distance
from slitfront.problem.sheets.vocabulary import Unit, plain
from slitfront.problem.values import limits
from slitfront.problem.values.messages import joined, said
from slitfront.problem.values.names import compared, normalised
from slitfront.problem.values.record import cause

NAMED = 8  # orders in one warning
MANY = 4  # orders: if so many are each of their own material, that is more likely an article number


class OrderBook(NamedTuple):
    orders: list[Order]
    materials: dict[str, Material]  # by name
    length_unit: Unit | None = None
    has_ids: bool = True
    facts: tuple[MaterialFacts, ...] = ()  # the plant's, with those of the orders' materials under their own names
    stated_unit: str | None = None  # the instance's `length_unit`


def read_orders(path: Path | Grid, plant: Plant, options: PlantSheets, edits: Edits) -> tuple[OrderBook, Account]:
    options.check("orders")
    table = read_table(path, "orders", options, edits)
    columns = choose_columns(table, options, () if plant.calendar else ("due",))
    account = table.account
    if account.faults:
        return OrderBook([], {}), account
    sheet = Sheet(table, columns, options, plant)
    rows = [row for row in entries(sheet) if not _is_used_up(row)]
    reader = _OrderReader(sheet, rows, options)
    by_row = {row.number: order for place, row in enumerate(rows, 1) if (order := reader.order(row, place))}
    account.orders, account.materials = marked(by_row, edits.marks, plant, account), reader.known_grammages()
    orders = list(account.orders.values())
    sheet.account_for_widths()
    if not rows or not (orders or account.faults):
        account.refuse("there are no orders" + (f": {'; '.join(account.rows_left_out())}" if account.left_out else ""))
    elif not account.faults:
        _sum_up(sheet, orders)
    materials = {each.name: each for each in reader.materials.values()}
    unit = (reader.length_unit or quantities.usual_length_unit(plant)).name if orders and orders[0].length else "m"
    stated = plant.length_unit or (unit if unit != "m" or (plant.unit == "in" and orders[0].length) else None)
    return OrderBook(orders, materials, reader.length_unit, "id" in columns, reader.material_facts(), stated), account


def _remark(row: Row) -> str | None:
    """It changes no plan, so nothing in it is a fault."""
    cell = row.raw("remark")
    return " ".join(label(cell).split()) if plain(label(cell)) and not is_error(cell) else None


def _is_used_up(row: Row) -> bool:
    with row.checking():
        if not row.faulty and quantities.is_used_up(row):
            row.sheet.account.left_out[row.number] = "for a quantity of 0"
            return True
    return False


def _sum_up(sheet: Sheet, orders: list[Order]) -> None:
    account = sheet.account
    webs = {order.product.web for order in orders}
    totals = [counted(len(orders), "order"), counted(sum(order.rolls for order in orders), "roll")]
    totals += [counted(len({web.material for web in webs}), "material")]
    totals += [counted(len({web.length for web in webs}), "roll length")] if orders[0].length else []
    totals += [counted(len(groups), "group")] if any(groups := {web.group for web in webs}) else []
    account.totals = ", ".join(totals)
    if column := sheet.column("open"):
        ordered = sheet.column("rolls")
        is_known = ordered and ordered.unit == column.unit and could_be(sheet.table, ordered, "rolls")
        way = said("; <--column open=> plans what was ordered") if is_known else ""
        account.warn(said("the open quantity in column {} is planned{}", column, way), column)
    elif column := sheet.column("delivered"):
        why = "what is delivered, in column {}, is taken off; <--column delivered=> plans all"
        account.warn(said(why, column), column)
    if column := sheet.column("on_hand"):
        why = "what is on hand, in column {}, is taken off each row by itself; <--column on_hand=> plans all"
        account.warn(said(why, column), column)
    if optional := [order.id for order in orders if order.is_optional]:
        account.warn(f"these orders are optional, and may not be made: {listed(optional, NAMED)}")
    _account_for_rounding(account, orders)
    for key in ("over_percent", "under_percent", "tolerance_percent"):
        if (column := sheet.column(key)) and not column.unit and "%" not in label(sheet.table.cells(column.index)[0]):
            why = "column {} is taken as per cent of the quantity; <--column {}=> ignores it"
            account.warn(said(why, column, key), column)
    if len(webs) == len(orders) >= MANY:
        needed = quantities.FOR_WEIGHTS if any(order.as_ordered for order in orders) else ()
        apart = [said("<--column {}=>", key) for key in (*APART, "length") if key in sheet.columns.keys() - needed]
        way = said(". If a column does not keep them apart, use {}", joined(" or ", apart)) if apart else ""
        account.warn(said("no two orders may share a cut{}", way))
    if any(re.fullmatch(r"\d[.,]\d+E\+\d+", order.id) for order in orders):
        account.warn("a spreadsheet has shortened some ids, as in 4.5E+11; export that column as text")


def _account_for_rounding(account: Account, orders: list[Order]) -> None:
    converted = [(order, order.as_ordered) for order in orders if order.as_ordered]
    if units := sorted({own.unit for _, own in converted}):
        account.warn(f"quantities in {' and '.join(units)} are turned into rolls, and rounded up")
    if down := [order.id for order, own in converted if own.surplus(order.rolls) < 0]:
        account.warn(f"these orders are rounded down, since only that is within their tolerance: {listed(down, NAMED)}")
    if past := [f"{o.id} gets {own.of(o.rolls)} for {own}" for o, own in converted if own.is_exceeded_by(o.rolls)]:
        account.warn(f"no whole number of rolls is within the tolerance of these orders: {listed(past, NAMED)}")


class _OrderReader:
    def __init__(self, sheet: Sheet, rows: list[Row], options: PlantSheets) -> None:
        self.sheet = sheet
        self.facts = known_facts(sheet.plant, options)
        self.grammages: dict[str | None, set[Fraction | None]] = defaultdict(set)  # of each material's rows
        self.stated: dict[str | None, dict[str, Any]] = {}  # the speed and the price of each
        self.dues = Dues(sheet, rows)
        self.priorities = Priorities(sheet, rows)
        self.materials: dict[str, Material] = {}
        self.groups: dict[str, str] = {}
        is_settled = sheet.plant.length_unit or sheet.plant.is_timed  # a speed is in the plant's unit
        self.length_unit: Unit | None = quantities.usual_length_unit(sheet.plant) if is_settled else None
        self.has_lengths = "length" in sheet.columns or all(map(quantities.wound_length, rows))
        self.rows_by_id: dict[str, int] = {}
        self.lines: Counter[str] = Counter()
        ids = Counter(label(row.raw("id")) for row in rows)
        self.merged = {
            label(row.raw("id"))
            for row in rows
            for column in sheet.columns.get("id", [])
            if (row.number, column.index) in sheet.table.inherited
        }
        line = sheet.column("line")
        if line and not line.is_named and "id" in sheet.columns and len(ids) == len(rows):
            line.key, line.remark = None, "the order numbers are unique without it"
            del sheet.columns["line"]

    def order(self, row: Row, place: int) -> Order | None:
        if "" in row.faulty:  # its cells are not where they belong
            return None
        values: dict[str, Any] = {}
        for key, read in (
            ("id", lambda row: self._id(row, place)),
            ("client", lambda row: row.text("client")),
            ("material", self._material),
            ("group", self._group),
            ("width", self._width),
            ("length", self._length),
            ("priority", self.priorities.of),
            ("due", self.dues.of),
            ("stack_size", self._stack_size),
            ("value", needs.value_of),
            ("remark", _remark),
        ):
            with row.checking():
                if (value := read(row)) is not None:
                    values[key] = value
        with row.checking():
            if not (amounts := quantities.amounts(row)):
                self.sheet.account.left_out[row.number] = "made up by what is on hand"
                return None
            values |= amounts
        with row.checking():
            values |= {"min_rolls": 0} if needs.is_optional(row) else {}
        self._note_facts(row, values.get("material"), "length" in values)
        try:
            return None if row.faulty else Order.model_validate(values)
        except ValidationError as error:
            for fault in error.errors():
                row.refuse(str(fault["loc"][0]) if fault["loc"] else "", cause(fault))
            return None

    def known_grammages(self) -> dict[str | None, float | None]:
        """By material. One counts as known if all of the material's rows have the same."""
        alike = {name: next(iter(own)) if len(own) == 1 else None for name, own in self.grammages.items()}
        return {name: round(float(grammage), 9) if grammage else None for name, grammage in alike.items()}

    def material_facts(self) -> tuple[MaterialFacts, ...]:
        own = [
            MaterialFacts.from_dict({"name": name, "grammage": grammage, **self.stated[name]}, name or "the material")
            for name, grammage in self.known_grammages().items()
        ]
        names = {compared(facts.name or "") for facts in own}
        others = (facts for facts in self.sheet.plant.materials if facts.name and compared(facts.name) not in names)
        return (*(facts for facts in own if facts != MaterialFacts(name=facts.name)), *others)

    def _note_facts(self, row: Row, material: str | None, has_length: bool) -> None:
        """Weights are a convenience, so a cell that gives none is no fault."""
        grammage = None
        with suppress(CellError):
            grammage = quantities.grammage_of(row) if has_length and self.sheet.plant.unit else None
        self.grammages[material].add(grammage if grammage and grammage <= limits.LARGEST_NUMBER else None)
        self.stated[material] = {key: row.defaults.get(key) for key in ("speed", "price")}

    def _id(self, row: Row, place: int) -> str:
        if "id" not in self.sheet.columns:
            return str(place)
        if not (order := row.text("id")):
            raise CellError("id", "is empty")
        self.lines[order] += 1
        line = row.text("line") or (str(self.lines[order]) if order in self.merged else None)
        own = f"{order}/{line}" if line else order
        if (first := self.rows_by_id.setdefault(normalised(own), row.number)) != row.number:
            ways = said("<--column line=HEADING> adds a line number, and <--column id=> numbers the rows instead")
            raise CellError("id", said("'{}' is repeated from row {}; {}", own, first, ways))
        return own

    def _material(self, row: Row) -> str | None:
        """The first spelling stands for all. What the machine file knows of the material fills the row's gaps."""
        row.defaults = row.defaults | self.facts.get("", {})
        if not (material := material_of(row)):
            return None
        row.defaults = row.defaults | material.facts(self.facts)
        row.material = self.materials.setdefault(compared(material.name), material).name
        return row.material

    def _group(self, row: Row) -> str | None:
        """Likewise."""
        group = group_of(row)
        return group and self.groups.setdefault(compared(group), group)

    def _width(self, row: Row) -> Decimal:
        width = row.width()
        if fault := self.sheet.plant.width_fault(width):
            raise CellError("width", fault)
        return width

    def _length(self, row: Row) -> Decimal | None:
        """In the plant's unit; or if that is open, in the unit of the first that has one."""
        if not (length := quantities.length_of(row) if self.has_lengths else row.positive("length", is_distance)):
            if "length" in self.sheet.columns:
                raise CellError("length", "is empty")
            return None
        if row.cell("length") is None:
            self.sheet.account.warn("roll lengths that are not given are worked out from diameter, core and thickness")
        self.length_unit = self.length_unit or length.unit
        plant = self.sheet.plant
        if (
            plant.is_timed
            and not plant.length_unit
            and self.length_unit
            and length.unit not in (None, self.length_unit)
        ):
            why = "roll lengths are turned into {}, as the speed is taken to be; <length_unit> says otherwise"
            self.sheet.account.warn(said(why, self.length_unit.name))
        return length.to(self.length_unit) if length.unit and self.length_unit else length.value

    def _stack_size(self, row: Row) -> Decimal | None:
        size = row.positive("stack_size", lambda unit: unit.measures == "count")
        return size.value if size else None
