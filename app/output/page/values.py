"""The values that the report's script is given. It draws them, and works nothing out."""

import base64
import json
import zlib
from collections.abc import Hashable
from datetime import date
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from slitfront.engine.archive.runs_column import stored_plans
from slitfront.engine.garbage import uncollected
from slitfront.output.cut_sheet import CutSheets, Setting, Work
from slitfront.output.deliveries import (
    ON_TIME,
    Timings,
    amount_notes,
    delivery_notes,
    difference,
    may_differ,
    quantities,
)
from slitfront.output.money import cost_tables
from slitfront.output.page.colours import colour
from slitfront.output.page.verdict import rival_measures, verdict
from slitfront.output.pending import pending_tables
from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import UsageTable, machine_width
from slitfront.output.usage import material_tables, parent_tables, slitter_tables
from slitfront.output.week import week
from slitfront.problem.book import Order
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, DecidedBy, in_plant_units, objectives_in_force, shown_measures
from slitfront.problem.values.numbers import plain, text

PROGRESS_ISLANDS, PROGRESS_POINTS = 64, 200  # as many lines, and points on each, as a chart can show

Thing = TypeVar("Thing", bound=Hashable)


@uncollected()
def front_values(front: StoredFront, only: int | None = None) -> dict[str, Any]:
    """The measures, and the cut sheet of each plan or of one. A sheet names settings, work and orders by number."""
    instance, sheets = front.instance, CutSheets(front.instance)
    order_number = {order.id: number for number, order in enumerate(instance.orders)}
    settings: dict[Setting, int] = {}
    work: dict[Work | None, int] = {}
    timings, astray = Timings(instance), may_differ(instance)
    orders: list[tuple[Any, ...]]
    materials: dict[Hashable, list[UsageTable]] = {}  # by width plan, of which a front has few
    told = [in_plant_units(instance, name) for name in MEASURES]
    days: dict[date, int] = {}
    table = front.table if only is None else front.table.slice(only - 1, 1)
    packed, plans = [], table.drop_columns("runs").to_pylist()
    for row, plan in zip(plans, stored_plans(instance, table["runs"]), strict=True):
        tiles = verdict(instance, plan, row)
        row |= {each.name: each.shown(row[each.name]) for each in told if row[each.name] is not None}
        _, steps, deliveries, open_stacks = sheets.of(plan)
        runs = [
            (cuts[0], len(cuts), _number(settings, setting), _number(work, own), starts, [_number(days, d) for d in on])
            for cuts, setting, own, starts, on in steps
        ]
        if timings.keys:
            timed = timings.of(plan, deliveries)
            orders = [(order_number[order.id], *rest, timings.cells(timing)) for (order, *rest), timing in timed]
            notes = [note for note in delivery_notes(instance, timed) if note != ON_TIME]  # the verdict says that
        else:
            orders = [(order_number[order.id], *rest) for order, *rest in deliveries]
            notes = amount_notes(instance, deliveries) if astray else []
        if (key := (row["material_cost"], frozenset(instance.cuts_by_pattern(plan).items()))) not in materials:
            materials[key] = material_tables(front, plan)
        tables = [*cost_tables(instance, plan), *slitter_tables(instance, plan), *materials[key]]
        usage = [each._asdict() for each in [*tables, *parent_tables(instance, plan)]]
        differences = {order_number[each.order.id]: difference(each) for each in deliveries} if astray else {}
        weighed = (each for each in deliveries if each.order.as_ordered)
        packed.append(
            _packed(
                {"runs": runs, "deliveries": orders, "stacks": open_stacks, "usage": usage, "notes": notes}
                | {"week": week(instance, plan), "verdict": tiles}
                | {"quantities": {order_number[each.order.id]: list(quantities(each).values()) for each in weighed}}
                | {"differences": {order: words for order, words in differences.items() if words}}
            )
        )

    objectives = objectives_in_force(instance)
    return {
        "measures": [
            {"key": measure.name, "title": measure.title, "heading": measure.heading.capitalize()}
            | {"meaning": measure.meaning, "displaced": measure.column is not None and measure.name not in objectives}
            | {"objective": measure.name in objectives, "sequenced": measure.decided_by is DecidedBy.SEQUENCE}
            for measure in dict.fromkeys([*shown_measures(instance), MEASURES["knife_moves"]])
        ],
        "rivals": [each.name for each in rival_measures(instance)],
        "plans": plans,
        "pending": [each._asdict() for each in pending_tables(front)],
        "days": [f"{day:%A %Y-%m-%d}" for day in days],
        "orders": [_order(order) for order in instance.orders],
        "settings": _packed([_setting(instance, setting, order_number) for setting in settings]),
        "work": [each and each._asdict() | {"cost": plain(each.cost)} for each in work],
        "timed": instance.is_timed,
        "slitters": {each.id: machine_width(instance, each.id) for each in instance.slitters or ()},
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
    web = ", ".join(filter(None, [order.material, text(order.length) if order.length else None]))
    return order.to_dict() | {"least": order.least, "most": order.most, "web": web, "colour": colour(order.id)}


def _setting(instance: Instance, setting: Setting, order_number: dict[str, int]) -> dict[str, Any]:
    rolls = [
        (plain(roll.width), plain(knife), None if roll.order is None else order_number[roll.order])
        for roll, knife in zip(setting.rolls, setting.knives, strict=True)
    ]
    edge, whole = setting.edge, setting.parent_width
    source = ", ".join(
        filter(None, [str(setting.source.web), setting.source.parent and f"{setting.mount} ({text(whole)})"])
    )
    widths = {"trim": setting.trim, "edge": edge, "far_trim": setting.trim - edge, "whole": instance.max_width}
    return {"rolls": rolls, "source": source, "slitter": setting.source.slitter} | {
        key: plain(width) for key, width in widths.items()
    }


def _number(numbers: dict[Thing, int], thing: Thing) -> int:
    return numbers.setdefault(thing, len(numbers))


def _packed(value: object) -> str:
    return base64.b64encode(zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 2)).decode()
