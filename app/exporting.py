"""`export`: one plan as a cut sheet or a plan file; the front as CSV or Parquet."""

import csv
import json
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from io import BytesIO, StringIO
from pathlib import PurePath
from typing import Any

import xlsxwriter
from pyarrow import parquet

from slitfront.cut_sheet import Step, deliveries, steps
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.front import Front, Location, load
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.numbers import text

Row = Sequence[Any]

# Each column's heading, and its width in a workbook.
_CUT_SHEET = {
    "run": 5, "first_cut": 6, "last_cut": 6, "repeat": 7, "roll": 5, "width": 9, "knife_position": 9,
    "order": 14, "client": 20, "order_done_at_cut": 11, "trim": 8, "setup_cost": 7, "changeover": 60,
}  # fmt: skip
_ORDERS = {"order": 14, "client": 24, "width": 9, "priority": 9, "ordered": 9, "delivered": 10, "done_at_cut": 12}
_RUN_COLUMNS = (0, 1, 2, 3, 10, 11, 12)  # in a workbook, these are given once for each run


def export(run: Location | Front, solution: int | None = None, *, out: Location) -> None:
    """Write a file, of the kind that its name ends in.

    `.xlsx` is a cut sheet and `.json` a plan file, of the recommended plan unless a solution is named.
    `.csv` is that solution's cut sheet, or without one the front's table. `.parquet` is the whole front.
    """
    front, (folder, name) = load(run), Folder.of_file(out)
    suffix = PurePath(name).suffix.lower()
    whole: dict[str, Callable[[Front], bytes]] = {".csv": _front_csv, ".parquet": _front_parquet}
    single: dict[str, Callable[[Front, int], bytes]] = {".xlsx": _workbook, ".csv": _cut_sheet_csv, ".json": _plan_file}
    if name == files.SUMMARY and folder.has(files.FRONT):
        raise InputError(f"{folder}/{name}: this file belongs to a run; choose another name")
    if solution is None and suffix in whole:
        content = whole[suffix](front)
    elif suffix in single:
        content = single[suffix](front, front.recommended() if solution is None else solution)
    else:
        raise InputError(f"{name}: a plan goes to .xlsx, .csv or .json, and the whole front to .csv or .parquet")
    folder.publish(name, content)


def _front_csv(front: Front) -> bytes:
    table = front.table.drop_columns("runs")
    return _csv([table.column_names, *(list(row.values()) for row in table.to_pylist())]).encode()


def _front_parquet(front: Front) -> bytes:
    sink = BytesIO()
    parquet.write_table(front.table, sink, compression="zstd")
    return sink.getvalue()


def _plan_file(front: Front, solution: int) -> bytes:
    runs = ",\n  ".join(json.dumps(run, ensure_ascii=False) for run in front.plan(solution).to_dict()["runs"])
    return f'{{"runs": [\n  {runs}\n]}}\n'.encode()


def _cut_sheet_csv(front: Front, solution: int) -> bytes:
    rows = _roll_rows(front.instance, steps(front.instance, front.plan(solution)))
    return _csv([list(_CUT_SHEET), *rows]).encode("utf-8-sig")  # the mark tells Excel the encoding


def _roll_rows(instance: Instance, plan_steps: list[Step]) -> list[Row]:
    """A row for each roll of each run. The changeover stands in the run's first row."""
    delivered = {delivery.order.id: delivery for delivery in deliveries(instance, plan_steps)}
    rows: list[Row] = []
    for number, step in enumerate(plan_steps, 1):
        for place, (roll, knife) in enumerate(zip(step.run.rolls, step.knives, strict=True), 1):
            goes_to = None if roll.order is None else delivered[roll.order]
            order = (roll.order, goes_to.order.client, goes_to.done_at) if goes_to else ("stock", None, None)
            setup = (step.setup_cost, step.work) if place == 1 and step.work else (None, None)
            cuts = (step.first_cut, step.last_cut, step.run.repeat)
            rows.append((number, *cuts, place, roll.width, knife, *order, step.trim, *setup))
    return rows


def _csv(rows: Iterable[Row]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
            return "'" + value  # a spreadsheet would run it as a formula
        return text(value) if isinstance(value, Decimal | float) else value

    sink = StringIO()
    csv.writer(sink).writerows(map(cell, row) for row in rows)
    return sink.getvalue()


def _workbook(front: Front, solution: int) -> bytes:
    instance, sink = front.instance, BytesIO()
    plan_steps = steps(instance, front.plan(solution))
    rolls = [
        [None if row[4] > 1 and column in _RUN_COLUMNS else value for column, value in enumerate(row)]
        for row in _roll_rows(instance, plan_steps)
    ]
    orders = [
        (order.id, order.client, order.width, order.priority, order.rolls, count, done_at)
        for order, count, done_at in deliveries(instance, plan_steps)
    ]
    about = [("instance", instance.name), ("solution", solution), *front.objectives(solution)._asdict().items()]
    with xlsxwriter.Workbook(sink, {"in_memory": True}) as book:
        title = f"{instance.name[:80].replace('&', '&&')}, plan {solution}"
        _sheet(book, "Cut sheet", title, _CUT_SHEET, rolls)
        _sheet(book, "Orders", title, _ORDERS, orders)
        _sheet(book, "Summary", title, {"item": 22, "value": 22}, about)
    return sink.getvalue()


def _sheet(book: xlsxwriter.Workbook, name: str, title: str, columns: dict[str, int], rows: Sequence[Row]) -> None:
    """A sheet that prints on the width of a page, with a rule above each row that has a first cell."""
    sheet = book.add_worksheet(name)
    heading, ruled = book.add_format({"bold": True, "text_wrap": True, "bottom": 2}), book.add_format({"top": 1})
    for column, (key, width) in enumerate(columns.items()):
        sheet.set_column(column, column, width)
        sheet.write_string(0, column, key.replace("_", " ").capitalize(), heading)
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            write = sheet.write_string if isinstance(value, str) else sheet.write  # text never becomes a formula
            write(number, column, value, None if row[0] is None else ruled)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_header(f"&L{title}&RPage &P of &N")
