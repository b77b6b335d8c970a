"""A plan as a workbook: a cut sheet for each slitter, its orders, its material and a summary."""

import re
from datetime import date
from io import BytesIO
from itertools import accumulate, pairwise

import xlsxwriter

from slitfront.output.caveats import caveats
from slitfront.output.cut_sheet import CutSheet, CutSheets, measuring_notes, run_keys, source_keys
from slitfront.output.deliveries import (
    Timings,
    delivery_notes,
    difference,
    done_at,
    may_differ,
    quantities,
    quantity_keys,
    remark_keys,
    slitter_keys,
)
from slitfront.output.exports.roll_rows import (
    RUN_COLUMNS,
    WORK_COLUMNS,
    RollRow,
    day_columns,
    finish_columns,
    knife_columns,
    roll_rows,
)
from slitfront.output.exports.worksheet import FONT, Block, Printer, Style, header_text
from slitfront.output.money import rival_tables
from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import machine_width
from slitfront.output.usage import Delivered, totals_notes, usage_tables
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, shown_measures
from slitfront.problem.weights import area_cut, kilograms

SHADE, FAINT = "#D9D9D9", "#555555"  # both tell on paper in black and white
SUMMARY_WIDTH = 70  # characters


def workbook(front: StoredFront, solution: int) -> bytes:
    instance = front.instance
    plan = front.plan(solution)
    sink = BytesIO()
    sheet = CutSheets(instance).of(plan)
    with xlsxwriter.Workbook(sink, {"in_memory": True, "default_format_properties": FONT}) as book:
        printer = Printer(book, _header(instance, solution))
        runs = roll_rows(instance, sheet)
        for number, name in enumerate(plan.by_slitter(), 1):
            own = [rows for rows in runs if rows[0].get("slitter") == name]
            _add_cut_sheet(Printer(book, _header(instance, solution, name)), instance, _title(book, name, number), own)
        _add_orders(printer, instance, sheet)
        for name, headings, rows, _ in [*usage_tables(front, plan), *rival_tables(front, solution)]:
            printer.add(name, headings, [Block([dict(zip(headings, row, strict=True))]) for row in rows])
        _add_summary(printer, front, solution, sheet)
    return sink.getvalue()


def _header(instance: Instance, solution: int, slitter: str | None = None) -> str:
    plan = f"Plan {solution}" + (f", slitter {header_text(slitter, 24)}" if slitter else "")
    name = header_text(instance.name, 40 if slitter else 60)
    notes = header_text(" ".join(measuring_notes(instance)), 110)
    return f"&L&B{plan}&B, {name}, machine width {machine_width(instance, slitter)}\n{notes}&R{date.today()}"


def _title(book: xlsxwriter.Workbook, slitter: str | None, number: int) -> str:
    """Excel takes 31 characters, not every sign, and no name twice in any case."""
    title = re.sub(r"[][:*?/\\'\x00-\x1f]", "_", f"Cut sheet {slitter or ''}")[:27].strip()
    return f"{title} #{number}" if title.lower() in map(str.lower, book.sheetnames) else title


def _add_cut_sheet(printer: Printer, instance: Instance, title: str, runs: list[list[RollRow]]) -> None:
    rolls = ["roll", "width", "knife_position", *knife_columns(instance), "order", "client"]
    rolls += [*remark_keys(instance), *finish_columns(instance), "order_done_at_cut"]
    before = RUN_COLUMNS
    after = [*day_columns(instance), *source_keys(instance), *run_keys(instance), *WORK_COLUMNS]
    printer.add(title, before + rolls + after, list(map(_run, runs)), before + after)


def _run(rows: list[RollRow]) -> Block:
    """Knives that move are bold, and every other order is shaded."""
    turns = [0, *accumulate(one["order"] != other["order"] for one, other in pairwise(rows))]

    def style(row: int, key: str) -> Style:
        if key in ("knife_position", "knife", "from_parent_edge"):
            return {"bold": True} if rows[row]["knife"] == "move" else {"font_color": FAINT}
        return {"bg_color": SHADE} if key in ("order", "client") and turns[row] % 2 else {"bold": key == "repeat"}

    return Block(rows, style)


def _add_orders(printer: Printer, instance: Instance, sheet: CutSheet) -> None:
    timings = Timings(instance)
    web = [key for key in source_keys(instance) if key != "parent"]
    keys = ["order", "client", "width", "priority", "ordered", "delivered", *slitter_keys(instance), "done_at_cut"]
    keys += [*["difference"] * may_differ(instance), *quantity_keys(instance), *web, *timings.keys]
    keys += remark_keys(instance)
    blocks = []
    for delivery, timing in timings.of(sheet.plan, sheet.deliveries):
        row = dict(delivery.order) | {
            "order": delivery.order.id,
            "ordered": delivery.order.rolls,
            "slitter": delivery.slitter,
        }
        row |= {"delivered": delivery.rolls, "done_at_cut": done_at(delivery), "difference": difference(delivery)}
        blocks.append(
            Block(
                [row | timings.cells(timing) | quantities(delivery)],
                lambda _, key: {"bold": key in ("difference", "note")},
            )
        )
    printer.add("Orders", keys, blocks)


def _add_summary(printer: Printer, front: StoredFront, solution: int, sheet: CutSheet) -> None:
    instance = front.instance
    items: list[tuple[str, object, str]] = [("Instance", None, instance.name), ("Plan", solution, "")]
    for measure in dict.fromkeys([*shown_measures(instance), MEASURES["knife_moves"], MEASURES["waste_percent"]]):
        items.append((measure.title, measure.shown(front.table[measure.name][solution - 1].as_py()), measure.meaning))
    if weight := kilograms(instance, area_cut(instance, sheet.plan)):
        items.append(("Material in kg", round(weight, 1), "the weight of all that is cut"))
    notes = [
        *caveats(front),
        f"It delivers {Delivered.of(front, sheet.plan)}.",
        *totals_notes(instance, sheet.plan),
        *delivery_notes(front, Timings(instance).of(sheet.plan, sheet.deliveries)),
    ]
    notes += measuring_notes(instance)
    items += [("Note", None, note) for note in notes]
    keys = ["item", "value", "meaning"]
    printer.add("Summary", keys, [Block([dict(zip(keys, item, strict=True))]) for item in items], widest=SUMMARY_WIDTH)
