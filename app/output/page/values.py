"""The values that the report's script is given. It draws them, and works nothing out."""

import base64
import json
import zlib
from collections.abc import Hashable
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from slitfront.api.front import Front
from slitfront.engine.archive.runs_column import stored_plans
from slitfront.output.cut_sheet import CutSheets, Setting, Work
from slitfront.problem.instance import Instance, Order
from slitfront.problem.measures import MEASURES, OBJECTIVES, DecidedBy, trim_percent
from slitfront.problem.numbers import plain

PROGRESS_ISLANDS, PROGRESS_POINTS = 64, 200  # as many lines, and points on each, as a chart can show

Thing = TypeVar("Thing", bound=Hashable)


def front_values(front: Front) -> dict[str, Any]:
    """The measures, and each plan's cut sheet. A sheet names settings, work and orders by their numbers."""
    instance, sheets = front.instance, CutSheets(front.instance)
    order_number = {order.id: number for number, order in enumerate(instance.orders)}
    settings: dict[Setting, int] = {}
    work: dict[Work | None, int] = {}
    packed = []
    for plan in stored_plans(instance, front.table["runs"]):
        steps, deliveries, open_stacks = sheets.of(plan)
        runs = [
            (step.cuts[0], len(step.cuts), _number(settings, step.setting), _number(work, step.work)) for step in steps
        ]
        orders = [(order_number[order.id], *rest) for order, *rest in deliveries]
        packed.append(_packed({"runs": runs, "deliveries": orders, "stacks": open_stacks}))

    plans = front.table.drop_columns("runs").to_pylist()
    return {
        "measures": [
            {"key": measure.name, "title": measure.title, "heading": measure.heading.capitalize()}
            | {"objective": measure.name in OBJECTIVES, "sequenced": measure.decided_by is DecidedBy.SEQUENCE}
            for measure in MEASURES.values()
        ],
        "plans": [row | {"trim_percent": trim_percent(row["trim_loss"], row["cuts"], instance)} for row in plans],
        "orders": [_order(order) for order in instance.orders],
        "settings": _packed([_setting(instance, setting, order_number) for setting in settings]),
        "work": [each and {"words": each.words, "cost": plain(each.cost)} for each in work],
        "sheets": packed,
    }


def progress_values(table: pa.Table | None) -> list[dict[str, Any]]:
    """For each island, its hypervolume over time."""
    if table is None or not len(table):
        return []
    columns = {name: table[name].to_numpy() for name in table.column_names if name != "node"}
    islands = []
    for island in np.unique(columns["island"])[:PROGRESS_ISLANDS]:
        rows = np.flatnonzero(columns["island"] == island)
        shown = rows[np.unique(np.linspace(0, len(rows) - 1, PROGRESS_POINTS).astype(int))]
        totals = {name: int(columns[name][rows].sum()) for name in ("evaluations", "migrants_sent", "migrants_kept")}
        curves = {name: np.nan_to_num(columns[name][shown]).round(6).tolist() for name in ("seconds", "hypervolume")}
        islands.append({"island": int(island), "epochs": len(rows), **totals, **curves})
    return islands


def _order(order: Order) -> dict[str, Any]:
    return order.to_dict() | {"least": order.least, "most": order.most}


def _setting(instance: Instance, setting: Setting, order_number: dict[str, int]) -> dict[str, Any]:
    rolls = [
        (plain(roll.width), plain(knife), None if roll.order is None else order_number[roll.order])
        for roll, knife in zip(setting.rolls, setting.knives, strict=True)
    ]
    return {"rolls": rolls, "trim": plain(setting.trim), "whole": plain(instance.machine.max_width)}


def _number(numbers: dict[Thing, int], thing: Thing) -> int:
    return numbers.setdefault(thing, len(numbers))


def _packed(value: object) -> str:
    return base64.b64encode(zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 2)).decode()
