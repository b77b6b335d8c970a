"""`read`: an instance as tables."""

from collections.abc import Sequence
from typing import Any

from slitfront.output.terminal import inert, table
from slitfront.problem.errors import counted
from slitfront.problem.instance import Instance
from slitfront.problem.numbers import text
from slitfront.problem.record import Record

_TEXTS = ("id", "client", "material")


def listing(instance: Instance) -> str:
    rolls = sum(order.rolls for order in instance.orders)
    width = text(instance.machine.max_width)
    totals = [
        counted(len(instance.orders), "order"),
        counted(rolls, "roll"),
        counted(len(instance.materials()), "material"),
    ]
    parts = [inert(f"{instance.name}, machine width {width} {instance.unit or ''}".rstrip() + f": {', '.join(totals)}")]
    for title, rows in (("Orders", instance.orders), ("Parents", instance.parents), ("Stock", instance.stock)):
        parts += [f"{title}:\n{_table(rows)}"] if rows else []
    return "\n\n".join(parts)


def _table(records: Sequence[Record]) -> str:
    """Without the columns that are empty throughout."""
    rows: list[dict[str, Any]] = list(map(dict, records))
    keys = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    cells = (["" if row[key] is None else row[key] for key in keys] for row in rows)
    return table(
        [key.replace("_", " ") for key in keys], cells, left={n for n, key in enumerate(keys) if key in _TEXTS}
    )
