"""Excel's older workbooks. They are read in a child process, since a damaged one can send the parser round for ever."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from datetime import date
from io import StringIO
from pathlib import Path
from typing import Any

from slitfront.problem.errors import InputError
from slitfront.problem.sheets.cells.grid import Grid
from slitfront.problem.sheets.cells.number_formats import shown

SECONDS = 20
MEMORY_BYTES = 2**30
# How a file begins that has the records alone, as Excel wrote them up to version 4 and many exporters still do.
BARE = tuple(bytes([9, version, length, 0]) for version in (0, 2, 4, 8) for length in (4, 6, 8, 16))


def grids(content: bytes, path: Path) -> list[Grid]:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(f"{path}: the workbook has a password; save a copy without one")
    command = [sys.executable, "-P", "-m", __name__]
    paths = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        child = subprocess.run(
            command, input=content, capture_output=True, timeout=SECONDS, env=os.environ | paths, check=True
        )
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        why = "it is damaged, has a password, or is no Excel file"
        raise InputError(f"{path}: the workbook cannot be read: {why}. Save it again, as XLSX or CSV") from None
    return [_grid(**sheet) for sheet in json.loads(child.stdout)]


def _grid(name: str, is_hidden: bool, day_zero: str, cells: list[Any], hidden: list[int], merges: list[Any]) -> Grid:
    grid = Grid(name, is_hidden, date.fromisoformat(day_zero), hidden_rows=[range(row + 1, row + 2) for row in hidden])
    for row, column, value, code in cells:
        grid.put(row + 1, column, value if isinstance(value, str) else shown(value, code, grid.day_zero))
    for top, bottom, left, right in merges:
        grid.merge(top + 1, left, bottom - top, right - left)
    return grid


def _sheets(content: bytes) -> list[dict[str, Any]]:
    import xlrd

    lenient = {"logfile": StringIO(), "ignore_workbook_corruption": True}  # which some exporters' sound files need
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, **lenient)

    def described(cell: Any) -> tuple[Any, str]:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A"), ""
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value)).upper(), ""
        is_styled = 0 <= cell.xf_index < len(book.xf_list)
        style = is_styled and book.format_map.get(book.xf_list[cell.xf_index].format_key)
        # The dates that are built in for some countries have no format in the file.
        return cell.value, (style and style.format_str) or "yyyy-mm-dd" * (cell.ctype == xlrd.XL_CELL_DATE)

    return [
        {
            "name": sheet.name,
            "is_hidden": bool(sheet.visibility),
            "day_zero": "1904-01-01" if book.datemode else "1899-12-30",
            "cells": [
                (row, column, *described(cell))
                for row in range(sheet.nrows)
                for column, cell in enumerate(sheet.row(row))
                if cell.value != ""
            ],
            "hidden": [row for row, about in sheet.rowinfo_map.items() if about.hidden],
            "merges": sheet.merged_cells,
        }
        for sheet in book.sheets()
    ]


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    json.dump(_sheets(sys.stdin.buffer.read()), sys.stdout)
