"""Orders and parents that are known already, as tables that a planner can change like a sheet.

Only what is changed is read again, so all else stays exactly as it was.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pydantic import ValidationError

from slitfront.problem.book import Order
from slitfront.problem.errors import counted
from slitfront.problem.plant import MaterialFacts, Plant
from slitfront.problem.sheets.account import Account, SheetColumn
from slitfront.problem.sheets.cells.grid import Cell, Grid
from slitfront.problem.sheets.edits import LEFT_OUT, Edits, marked
from slitfront.problem.sheets.numerals import numeral
from slitfront.problem.sheets.options import PlantSheets
from slitfront.problem.sheets.orders import read_orders
from slitfront.problem.sheets.rows import BY_HAND
from slitfront.problem.sheets.table import label
from slitfront.problem.store import Parent
from slitfront.problem.values.names import normalised
from slitfront.problem.values.numbers import text
from slitfront.problem.values.record import cause

FIRST_ROW = 2  # under the headings
_ORDER_COLUMNS = {"id": "Order", "client": "Customer", "material": "Material", "width": "Width", "length": "Length"}
_ORDER_COLUMNS |= {"rolls": "Quantity", "tolerance_percent": "Tolerance %", "due": "Due", "priority": "Priority"}
_ORDER_COLUMNS |= {"remark": "Remark", "group": "Group"}
_PARENT_COLUMNS = {"id": "Name", "material": "Material", "width": "Width", "rolls": "Rolls"}
_PARENT_COLUMNS |= {"roll_length": "Length of each", "length": "Or unbroken length", "cuts": "Cuts", "cost": "Cost"}


def edited_orders(
    orders: Sequence[Order], plant: Plant, options: PlantSheets, edits: Edits
) -> tuple[list[Order], tuple[MaterialFacts, ...], Account]:
    """With what is then known of the materials."""
    account = Account("the book", "orders", is_a_file=False)
    rows = _fill(account, _ORDER_COLUMNS, list(map(dict, orders)), edits)
    by_row = {row: order for row, order in enumerate(orders, FIRST_ROW) if row not in account.left_out}
    facts = plant.materials
    if changed := {row: rows[row] for row in rows if row in edits.cells and row not in account.left_out}:
        grid = Grid(rows={1: list(_ORDER_COLUMNS.values()), **changed})
        book, own = read_orders(
            grid,
            plant,
            _for_typing(options, orders),
            Edits({row: {0: label(cells[0])} for row, cells in changed.items()}),
        )
        account.faults, account.materials, facts = own.faults, own.materials, book.facts
        account.left_out |= own.left_out
        for row in changed:
            old = by_row.pop(row, None)
            new = own.orders.get(row)
            by_row |= {row: _changed(old, new, edits.cells[row]) if old else new} if new else {}
    _refuse_repeated_ids(account, by_row, edits)
    account.orders = marked(dict(sorted(by_row.items())), edits.marks, plant, account)
    rolls = sum(order.rolls for order in by_row.values())
    account.totals = f"{counted(len(by_row), 'order')}, {counted(rolls, 'roll')}"
    if not (by_row or account.faults):
        account.refuse("there are no orders yet")
    return list(account.orders.values()), facts, account


def edited_parents(parents: Sequence[Parent], edits: Edits) -> tuple[list[Parent], Account]:
    account = Account("the parents", "parents", is_a_file=False)
    kept = []
    records = [dict(parent) | ({"length": None} if parent.roll_length else {}) for parent in parents]
    for row, cells in _fill(account, _PARENT_COLUMNS, records, edits).items():
        if row in account.left_out:
            continue
        texts = {key: label(cell) for key, cell in zip(_PARENT_COLUMNS, cells, strict=False) if label(cell)}
        try:
            kept.append(Parent.model_validate({key: _parents_value(key, own) for key, own in texts.items()}))
        except ValidationError as error:
            for fault in error.errors():
                key = str(fault["loc"][0])
                account.refuse(cause(fault), row, list(_PARENT_COLUMNS).index(key), key)
    if parents and not (kept or account.faults):
        account.refuse("every parent roll is left out")
    return kept, account


def _fill(
    account: Account, columns: dict[str, str], records: list[dict[str, Any]], edits: Edits
) -> dict[int, list[Cell]]:
    """Put the table into the account, as it is edited. Returns its rows."""
    rows = {row: [_cell(record.get(key)) for key in columns] for row, record in enumerate(records, FIRST_ROW)}
    account.columns = [SheetColumn(index, (heading,), key) for index, (key, heading) in enumerate(columns.items())]
    account.header_row, account.unedited = 1, {row: list(map(label, cells)) for row, cells in rows.items()}
    rows = {row: cells[: len(columns)] for row, cells in edits.applied(rows).items() if row >= FIRST_ROW}
    account.rows = {row: list(map(label, cells)) for row, cells in rows.items()}
    account.left_out = {row: BY_HAND for row in rows if edits.marks.get(row) == LEFT_OUT}
    return rows


def _cell(value: object) -> Cell:
    return "" if value is None else text(value) if isinstance(value, Decimal) else str(value)


def _for_typing(options: PlantSheets, book: Sequence[Order]) -> PlantSheets:
    """Nothing that is said of a file's layout holds here. What all orders of the book have, a new one needs too."""
    needed = ["id", *(key for key in ("material", "length") if book and getattr(book[0], key))]
    facts = {"defaults": options.defaults, "materials": options.materials, "dates": options.dates}
    return PlantSheets(columns={key: _ORDER_COLUMNS[key] for key in needed}, **facts)


def _changed(old: Order, new: Order, cells: dict[int, str]) -> Order:
    """The old order with the edited keys of the new one. Another quantity keeps its tolerance, as a share."""
    keys = {key for index, key in enumerate(_ORDER_COLUMNS) if index in cells}
    changes = {key: getattr(new, key) for key in keys & Order.model_fields.keys()}
    if keys & {"rolls", "width", "length", "material"}:
        changes["as_ordered"] = new.as_ordered
    if "due" in keys:
        changes |= {"due_date": None, "overdue": None}
    if "tolerance_percent" in keys:
        changes |= {key: getattr(new, key) for key in ("rolls", "min_rolls", "max_rolls")}
    elif "rolls" in keys:
        share = Fraction(new.rolls, old.rolls or old.most)
        changes["min_rolls"] = old.min_rolls and math.ceil(old.min_rolls * share)
        changes["max_rolls"] = old.max_rolls and max(math.floor(old.max_rolls * share), new.rolls)
    return old.model_copy(update=changes)


def _refuse_repeated_ids(account: Account, by_row: dict[int, Order], edits: Edits) -> None:
    """At the row that was typed."""
    seen: dict[str, int] = {}
    for row in sorted(by_row, key=lambda row: 0 in edits.cells.get(row, ())):
        first = seen.setdefault(normalised(by_row[row].id), row)
        if first != row and row in edits.cells:
            account.refuse(f"'{by_row[row].id}' is repeated from row {first}", row, 0, "id")


def _parents_value(key: str, typed: str) -> Decimal | str:
    """A text that is no plain number stays a text, for the parent's own checks to refuse."""
    values, unit = numeral(typed)
    return typed if key in ("id", "material") or unit or "." not in values or "," in typed else values["."]
