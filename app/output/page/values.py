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
from slitfront.output.cut_sheet import CutSheets, Setting, Step, Work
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
from slitfront.problem.plan import Plan
from slitfront.problem.scoring import Delivery
from slitfront.problem.values.numbers import plain, text

PROGRESS_ISLANDS, PROGRESS_POINTS = 64, 200  # as many lines, and points on each, as a chart can show

Thing = TypeVar("Thing", bound=Hashable)


@uncollected()
def front_values(front: StoredFront, only: int | None = None) -> dict[str, Any]:
    """The measures, and the cut sheet of each plan or of one."""
    instance = front.instance
    table = front.table if only is None else front.table.slice(only - 1, 1)
    rows = table.drop_columns("runs").to_pylist()
    sheets = _SheetValues(front)
    packed = [_packed(sheets.of(*pair)) for pair in zip(stored_plans(instance, table["runs"]), rows, strict=True)]
    told = [in_plant_units(instance, name) for name in MEASURES]
    for row in rows:
        row |= {each.name: each.shown(row[each.name]) for each in told if row[each.name] is not None}
    return {
        "measures": _measures(instance),
        "rivals": [each.name for each in rival_measures(instance)],
        "plans": rows,
        "pending": [each._asdict() for each in pending_tables(front)],
        "days": [f"{day:%A %Y-%m-%d}" for day in sheets.days],
        "orders": [_order(order) for order in instance.orders],
        "settings": _packed([_setting(instance, setting, sheets.order_number) for setting in sheets.settings]),
        "work": [each and each._asdict() | {"cost": plain(each.cost)} for each in sheets.work],
        "timed": instance.is_timed,
        "slitters": {each.id: machine_width(instance, each.id) for each in instance.slitters or ()},
        "sheets": packed,
    }


class _SheetValues:
    """The cut sheets of a front. They share most settings, work and days, and so name those by number."""

    def __init__(self, front: StoredFront) -> None:
        self.front, self.instance = front, front.instance
        self.order_number = {order.id: number for number, order in enumerate(self.instance.orders)}
        self.settings: dict[Setting, int] = {}
        self.work: dict[Work | None, int] = {}
        self.days: dict[date, int] = {}
        self._sheets = CutSheets(self.instance)
        self._timings = Timings(self.instance)
        self._may_differ = may_differ(self.instance)
        self._materials: dict[Hashable, list[UsageTable]] = {}  # by width plan, of which a front has few

    def of(self, plan: Plan, row: dict[str, Any]) -> dict[str, Any]:
        _, steps, deliveries, open_stacks = self._sheets.of(plan)
        return {
            "runs": [self._run(step) for step in steps],
            "stacks": open_stacks,
            "usage": [each._asdict() for each in self._usage(plan, row["material_cost"])],
            "week": week(self.instance, plan),
            "verdict": verdict(self.front, plan, row),
            **self._deliveries(plan, deliveries),
            **self._amounts(deliveries),
        }

    def _run(self, step: Step) -> tuple[Any, ...]:
        cuts, setting, work, starts, days = step
        numbers = _number(self.settings, setting), _number(self.work, work)
        return cuts[0], len(cuts), *numbers, starts, [_number(self.days, day) for day in days]

    def _deliveries(self, plan: Plan, deliveries: list[Delivery]) -> dict[str, Any]:
        number = self.order_number
        if not self._timings.keys:
            return {
                "deliveries": [(number[order.id], *rest) for order, *rest in deliveries],
                "notes": amount_notes(self.instance, deliveries) if self._may_differ else [],
            }
        timed = self._timings.of(plan, deliveries)
        return {
            "deliveries": [(number[order.id], *rest, self._timings.cells(timing)) for (order, *rest), timing in timed],
            "notes": [note for note in delivery_notes(self.front, timed) if note != ON_TIME],  # the verdict says that
        }

    def _amounts(self, deliveries: list[Delivery]) -> dict[str, Any]:
        numbered = [(self.order_number[each.order.id], each) for each in deliveries]
        weighed = {order: list(quantities(each).values()) for order, each in numbered if each.order.as_ordered}
        differences = {order: difference(each) for order, each in numbered} if self._may_differ else {}
        return {"quantities": weighed, "differences": {order: words for order, words in differences.items() if words}}

    def _usage(self, plan: Plan, material_cost: float) -> list[UsageTable]:
        instance = self.instance
        key = material_cost, frozenset(instance.cuts_by_pattern(plan).items())
        if key not in self._materials:
            self._materials[key] = material_tables(self.front, plan)
        tables = [*cost_tables(instance, plan), *slitter_tables(instance, plan), *self._materials[key]]
        return [*tables, *parent_tables(instance, plan)]


def _measures(instance: Instance) -> list[dict[str, Any]]:
    objectives = objectives_in_force(instance)
    return [
        {
            "key": measure.name,
            "title": measure.title,
            "heading": measure.heading.capitalize(),
            "meaning": measure.meaning,
            "displaced": measure.column is not None and measure.name not in objectives,
            "objective": measure.name in objectives,
            "sequenced": measure.decided_by is DecidedBy.SEQUENCE,
        }
        for measure in dict.fromkeys([*shown_measures(instance), MEASURES["knife_moves"]])
    ]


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
    web = ", ".join(filter(None, [order.material, text(order.length) if order.length else None, order.group]))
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
