"""A plan as rows: the cut sheet of a CSV file, and the workbook."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import xlsxwriter

from slitfront.api.front import Front
from slitfront.output.cut_sheet import CutSheet, CutSheets, measuring_notes, source_keys
from slitfront.output.deliveries import Timings
from slitfront.output.usage import usage_tables
from slitfront.problem.instance import Instance
from slitfront.problem.measures import objectives_in_force

Row = dict[str, Any]

# Each column's heading, and its width in a workbook.
_CUT_SHEET = {
    "run": 5, "first_cut": 6, "last_cut": 6, "repeat": 7, "roll": 5, "width": 9, "knife_position": 9,
    "order": 14, "client": 20, "order_done_at_cut": 11, "trim": 8, "setup_cost": 7, "changeover": 60,
}  # fmt: skip
_ORDERS = {"order": 14, "client": 24, "width": 9, "priority": 9, "ordered": 9, "delivered": 10, "done_at_cut": 12}
_SOURCE = {"material": 16, "length": 9, "parent": 10}
_TIMING = {"done_on": 12, "due": 12, "late_by": 8, "note": 16}
_SUMMARY = {"item": 22, "value": 22}
_LABEL, _NUMBER = 18, 13  # in the tables of materials and parents


def cut_sheet_columns(instance: Instance) -> dict[str, int]:
    timing = {f"order_{key}": _TIMING[key] for key in Timings(instance).keys}
    return _CUT_SHEET | {key: _SOURCE[key] for key in source_keys(instance)} | timing


def roll_rows(sheet: CutSheet, timings: Timings, in_full: bool) -> list[Row]:
    """A row for each roll of each run. What holds for the run stands in its first row, or `in_full` in each."""
    deliveries = {delivery.order.id: (delivery, timing) for delivery, timing in timings.of(sheet.deliveries)}
    rows = []
    for number, (cuts, setting, work) in enumerate(sheet.steps, 1):
        run = {"run": number, "first_cut": cuts[0], "last_cut": cuts[-1], "repeat": len(cuts), "trim": setting.trim}
        run |= setting.pattern.source.to_dict()
        for place, (roll, knife) in enumerate(zip(setting.rolls, setting.knives, strict=True), 1):
            row: Row = {"roll": place, "width": roll.width, "knife_position": knife, "order": "stock"}
            if roll.order is not None:
                delivery, timing = deliveries[roll.order]
                row |= {"order": roll.order, "client": delivery.order.client, "order_done_at_cut": delivery.last_cut}
                row |= {f"order_{key}": cell for key, cell in timings.cells(timing).items()}
            if place == 1 or in_full:
                row |= run
            if place == 1 and work:
                row |= {"setup_cost": work.cost, "changeover": work.words}
            rows.append(row)
    return rows


def workbook(front: Front, solution: int) -> bytes:
    instance, sink = front.instance, BytesIO()
    plan = front.plan(solution)
    sheet, timings = CutSheets(instance).of(plan), Timings(instance)
    web = {key: _SOURCE[key] for key in source_keys(instance) if key != "parent"}
    orders = [
        {"order": order.id, "client": order.client, "width": order.width, "priority": order.priority}
        | {"ordered": order.rolls, "delivered": rolls, "done_at_cut": last_cut}
        | {key: getattr(order, key) for key in web}
        | timings.cells(timing)
        for (order, rolls, _, last_cut), timing in timings.of(sheet.deliveries)
    ]
    about = {"instance": instance.name, "solution": solution, **front.objectives(solution)._asdict()}
    about |= {name: front.table[name][solution - 1].as_py() for name in objectives_in_force(instance)}
    about |= {"unit": instance.unit} if instance.unit else {}
    with xlsxwriter.Workbook(sink, {"in_memory": True}) as book:
        title = f"{instance.name[:80].replace('&', '&&')}, plan {solution}"
        title = " ".join([f"{title}.", *notes]) if (notes := measuring_notes(instance)) else title
        _add_sheet(book, "Cut sheet", title, cut_sheet_columns(instance), roll_rows(sheet, timings, in_full=False))
        _add_sheet(book, "Orders", title, _ORDERS | {key: _TIMING[key] for key in timings.keys} | web, orders)
        for name, headings, rows, labels in usage_tables(front, plan):
            columns = {heading: _LABEL if place < labels else _NUMBER for place, heading in enumerate(headings)}
            _add_sheet(book, name, title, columns, [dict(zip(headings, row, strict=True)) for row in rows])
        _add_sheet(book, "Summary", title, _SUMMARY, [{"item": item, "value": about[item]} for item in about])
    return sink.getvalue()


def _add_sheet(book: xlsxwriter.Workbook, name: str, title: str, columns: dict[str, int], rows: Sequence[Row]) -> None:
    """A sheet that prints on the width of a page, with a rule above each row that has a first cell."""
    sheet = book.add_worksheet(name)
    heading, ruled = book.add_format({"bold": True, "text_wrap": True, "bottom": 2}), book.add_format({"top": 1})
    for column, (key, width) in enumerate(columns.items()):
        sheet.set_column(column, column, width)
        sheet.write_string(0, column, key.replace("_", " ").capitalize(), heading)
    for number, row in enumerate(rows, 1):
        style = ruled if next(iter(columns)) in row else None
        for column, value in enumerate(map(row.get, columns)):
            write = sheet.write_string if isinstance(value, str) else sheet.write  # text never becomes a formula
            write(number, column, value, style)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_header(f"&L{title}&RPage &P of &N")
