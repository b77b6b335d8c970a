"""`export`: one plan as a cut sheet or a plan file; the front as CSV or Parquet; what is pending as an order sheet."""

import csv
import json
import logging
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from functools import partial
from io import BytesIO, StringIO
from itertools import chain
from pathlib import PurePath
from typing import Any

import xlsxwriter
from pyarrow import parquet

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.output.caveats import caveats
from slitfront.output.choosing import recommended_plan
from slitfront.output.cut_sheet import CutSheets
from slitfront.output.exports.labels import labels
from slitfront.output.exports.roll_rows import RollRow, csv_columns, roll_rows
from slitfront.output.exports.workbook import workbook
from slitfront.output.pending import order_sheet
from slitfront.output.stored_front import StoredFront
from slitfront.problem.errors import InputError
from slitfront.problem.values.numbers import text


def write_export(
    front: StoredFront, solution: int | None, out: str | os.PathLike[str], runs: Collection[int] | None
) -> None:
    folder, name = Folder.of_file(out)
    suffix = PurePath(name).suffix.lower()
    whole: dict[str, Callable[[StoredFront], bytes]] = {".csv": _front_csv, ".parquet": _front_parquet}
    single: dict[str, Callable[[StoredFront, int], bytes]] = {
        ".xlsx": workbook,
        ".csv": _cut_sheet_csv,
        ".json": _plan_file,
        ".html": partial(labels, runs=runs),
    }
    if runs is not None and suffix != ".html":
        raise InputError(f"{name}: only labels can be written for some runs, and they go to .html")
    if name in (files.SUMMARY, files.REPORT) and folder.has(files.FRONT):
        raise InputError(f"{folder}/{name}: this file belongs to a run; choose another name")
    if solution is None and suffix in whole:
        content = whole[suffix](front)
    elif suffix in single:
        content = single[suffix](front, recommended_plan(front, front.ranker()) if solution is None else solution)
    else:
        kinds = "a plan goes to .xlsx, .csv or .json, its labels to .html, and the whole front to .csv or .parquet"
        raise InputError(f"{name}: {kinds}")
    folder.publish(name, content)
    for note in caveats(front) if suffix != ".xlsx" else ():  # the others have no place for it
        logging.getLogger("slitfront").warning("%s", note)


def write_pending(front: StoredFront, out: str | os.PathLike[str]) -> None:
    folder, name = Folder.of_file(out)
    if (suffix := PurePath(name).suffix.lower()) not in (".csv", ".xlsx"):
        raise InputError(f"{name}: the pending orders go to .xlsx or .csv")
    rows = order_sheet(front)
    folder.publish(name, _plain_workbook(rows) if suffix == ".xlsx" else _csv(list(rows[0]), rows).encode("utf-8-sig"))


def _plain_workbook(rows: list[dict[str, Any]]) -> bytes:
    sink = BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet("Orders")
        for number, cells in enumerate([list(rows[0]), *(list(row.values()) for row in rows)]):
            for column, cell in enumerate(cells):
                (sheet.write_string if isinstance(cell, str) else sheet.write)(number, column, cell)
        sheet.autofit()
    return sink.getvalue()


def _front_csv(front: StoredFront) -> bytes:
    table = front.table.drop_columns("runs")
    return _csv(table.column_names, table.to_pylist()).encode()


def _front_parquet(front: StoredFront) -> bytes:
    sink = BytesIO()
    parquet.write_table(front.table, sink, compression="zstd")
    return sink.getvalue()


def _plan_file(front: StoredFront, solution: int) -> bytes:
    runs = ",\n  ".join(json.dumps(run, ensure_ascii=False) for run in front.plan(solution).to_dict()["runs"])
    return f'{{"runs": [\n  {runs}\n]}}\n'.encode()


def _cut_sheet_csv(front: StoredFront, solution: int) -> bytes:
    runs = roll_rows(front.instance, CutSheets(front.instance).of(front.plan(solution)))
    return _csv(csv_columns(front.instance), chain(*runs)).encode("utf-8-sig")  # the mark tells Excel the encoding


def _csv(columns: Sequence[str], rows: Iterable[RollRow]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
            return "'" + value  # a spreadsheet would run it as a formula
        return text(value) if isinstance(value, Decimal | float) else value

    sink = StringIO()
    csv.writer(sink).writerows([columns, *([cell(row.get(column)) for column in columns] for row in rows)])
    return sink.getvalue()
