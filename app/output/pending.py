"""What a plan of a part of the book leaves pending, and why; and that as an order sheet for next time."""

from collections import defaultdict
from typing import Any

from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import UsageTable
from slitfront.problem.errors import InputError, counted, listed
from slitfront.problem.values.numbers import plain

NAMED = 6  # orders in one note


def pending_notes(front: StoredFront) -> list[str]:
    if not (pending := front.origin.pending):
        return []
    by_reason = defaultdict(list)
    for each in pending:
        by_reason[each.why].append(f"{each.order.id} lacks {each.order.rolls:,}")
    rolls = counted(sum(each.order.rolls for each in pending), "roll")
    reasons = (f"Pending: {listed(orders, NAMED)}. {why}" for why, orders in by_reason.items())
    return [f"This is not the whole book: it leaves {rolls} of {counted(len(pending), 'order')} pending.", *reasons]


def pending_tables(front: StoredFront) -> list[UsageTable]:
    rows = [
        {"order": order.id, "client": order.client, "material": order.material, "group": order.group}
        | {"length": order.length and plain(order.length), "width": plain(order.width)}
        | {"ordered": planned + order.rolls, "planned": planned, "pending": order.rolls}
        for order, planned in ((each.order, each.planned) for each in front.origin.pending or ())
    ]
    numbers = ["length", "width", "ordered", "planned", "pending"]
    return [UsageTable.of("Pending", rows, ["order", "client", "material", "group"], numbers)] if rows else []


def order_sheet(front: StoredFront) -> list[dict[str, Any]]:
    """Under headings that the reader of sheets knows. Columns that are empty throughout are left out."""
    if not front.origin.pending:
        raise InputError("nothing is pending in this run: its plans make the whole book")
    instance, rows = front.instance, []
    width = f"width ({instance.unit})" if instance.unit else "width"
    length = f"length ({instance.length_unit or 'm'})" if instance.unit or instance.length_unit else "length"
    for each in front.origin.pending:
        order = each.order
        row: dict[str, Any] = {"id": order.id, "client": order.client, "material": order.material, length: order.length}
        row |= {"group": order.group}
        row |= {width: order.width, "rolls": order.rolls, "min_rolls": order.min_rolls, "max_rolls": order.max_rolls}
        row |= {"priority": order.priority, "due": order.day_due or order.due, "stack_size": order.stack_size}
        rows.append(row | {"value per roll": order.value, "remark": order.remark, "pending note": each.why})
    keys = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    return [{key: row[key] for key in keys} for row in rows]
