"""A planner's changes to a sheet, which are made as it is read. The file stays as it is."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from statistics import median_low
from typing import Any

from slitfront.problem.book import Order
from slitfront.problem.errors import InputError, listed
from slitfront.problem.plant import Plant
from slitfront.problem.sheets.account import Account
from slitfront.problem.sheets.cells.grid import LAST_COLUMN, Cell, column_number, is_blank
from slitfront.problem.values import limits
from slitfront.problem.values.numbers import text

URGENCY = 10  # times the usual priority: an hour of its lateness then outweighs a shift of another order's
NAMED = 8  # orders in one note
LEFT_OUT, URGENT, OPTIONAL = "left out", "urgent", "optional"
ROW_MARKS = {"orders": (URGENT, OPTIONAL, LEFT_OUT), "book": (URGENT, OPTIONAL, LEFT_OUT), "parents": (LEFT_OUT,)}
_PLACE = re.compile(r"(?:(orders|parents|book)\.)?([A-Z]{0,2})([1-9]\d{0,6})")


@dataclass
class Edits:
    """Of one sheet."""

    cells: dict[int, dict[int, str]] = field(default_factory=dict)  # by row, and then by column
    marks: dict[int, str] = field(default_factory=dict)  # by row

    def __bool__(self) -> bool:
        return bool(self.cells or self.marks)

    def applied(self, rows: Mapping[int, list[Cell]]) -> dict[int, list[Cell]]:
        """Rows that were not there are added, unless they are empty."""
        changed = dict(rows)
        for number, texts in self.cells.items():
            cells = dict(enumerate(rows.get(number, []))) | texts
            if number in rows or not all(map(is_blank, cells.values())):
                changed[number] = [cells.get(column, "") for column in range(max(cells) + 1)]
        return dict(sorted(changed.items()))


def edits_by_sheet(edits: Mapping[str, str]) -> dict[str, Edits]:
    """From texts by cell, as in D5 or parents.B3; and from marks by row, as in 7 or book.7."""
    by_sheet: dict[str, Edits] = defaultdict(Edits)
    for place, typed in edits.items():
        if not (found := _PLACE.fullmatch(str(place))) or column_number(found[2]) > LAST_COLUMN:
            raise InputError(
                f"edits: '{str(place)[:40]}' is neither a cell, as in D5 or parents.B3, nor a row's number"
            )
        sheet = found[1] or "orders"
        letters = found[2]
        row = int(found[3])
        if letters:
            by_sheet[sheet].cells.setdefault(row, {})[column_number(letters)] = str(typed)
        elif typed in ROW_MARKS[sheet]:
            by_sheet[sheet].marks[row] = typed
        else:
            raise InputError(f"edits: row {place} can be marked as {' or '.join(ROW_MARKS[sheet])}, not as '{typed}'")
    return by_sheet


def marked(orders: dict[int, Order], marks: Mapping[int, str], plant: Plant, account: Account) -> dict[int, Order]:
    """By row. Beside orders with due dates, one without any is never in a hurry; so if urgent, it is due at once."""
    priorities = [order.priority for order in orders.values()] or [Decimal(1)]
    priority = min(max(URGENCY * (median_low(priorities) or 1), *priorities), Decimal(limits.LARGEST_NUMBER))
    has_dues = any(order.due is not None for order in orders.values())
    at_once = (plant.calendar.start if plant.calendar else 0) if has_dues else None

    def changes(row: int) -> dict[str, Any]:
        if marks.get(row) == URGENT:
            return {"priority": Decimal(priority), "due": at_once if orders[row].due is None else orders[row].due}
        return {"min_rolls": 0} if marks.get(row) == OPTIONAL else {}

    if urgent := [order for row, order in orders.items() if marks.get(row) == URGENT]:
        note = (
            f"these orders are urgent, and get the priority {text(priority)}: {listed([o.id for o in urgent], NAMED)}"
        )
        is_undated = has_dues and any(order.due is None for order in urgent)
        account.warn(note + ". Without a due date, such an order is due at once" * is_undated)
    return {row: order.model_copy(update=changes(row)) if row in marks else order for row, order in orders.items()}
