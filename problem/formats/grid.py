"""Spreadsheet files as grids of cells: delimited text, XLSX, XLS and ODS."""

import csv
import json
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from slitfront.problem import limits
from slitfront.problem.errors import InputError
from slitfront.problem.formats.text import decode, read_bytes

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
MOST_ROWS = 5 * limits.ORDERS
WORKBOOK_SECONDS = 20
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Cell = str | Decimal  # text as typed, or a workbook's number


class Grid(NamedTuple):
    """One sheet. Rows are numbered as the user sees them; empty ones are left out."""

    name: str | None
    rows: list[tuple[int, list[Cell]]]
    delimiter: str | None = None
    guessed_encoding: str | None = None


def read_grids(path: Path, encoding: str | None, is_header: Callable[[list[str]], int]) -> list[Grid]:
    """The sheets of a file. `is_header` scores a row as a header, which settles the delimiter of a text file."""
    content = read_bytes(path)
    if content.startswith(_WORKBOOK_MARKS):
        return _workbook(content, path)
    text, guess = decode(content, path, encoding)
    if declared := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        delimiter = max(",;\t|", key=lambda delimiter: _merit(text[:100_000], delimiter, is_header))
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        filled = ((number, row) for number, row in enumerate(reader, 1) if any(cell.strip() for cell in row))
        rows: list[tuple[int, list[Cell]]] = [(number, list(row)) for number, row in islice(filled, MOST_ROWS + 1)]
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None
    _check_quotes(rows, delimiter, path)
    return [Grid(None, rows, delimiter, guess)]


def cell_name(row: int, column: int) -> str:
    """The name of a cell, such as C7, for a row counted from 1 and a column counted from 0."""
    return f"{column_name(column)}{row}"


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _merit(text: str, delimiter: str, is_header: Callable[[list[str]], int]) -> tuple[int, int]:
    try:
        rows = list(islice(csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True), 200))
    except csv.Error:
        return -1, 0
    return max(map(is_header, rows), default=0), sum(len(row) > 1 for row in rows)


def _check_quotes(rows: list[tuple[int, list[Cell]]], delimiter: str, path: Path) -> None:
    """An unclosed quote would swallow the rows after it without a word."""
    columns = Counter(len(row) for _, row in rows).most_common(1)[0][0] if rows else 0
    for number, row in rows:
        for column, cell in enumerate(row):
            lines = str(cell).split("\n")[1:]
            if any(line.count(delimiter) >= max(columns - 1, 1) and re.search(r"\d", line) for line in lines):
                raise InputError(f"{path}: cell {cell_name(number, column)} opens a quote that takes in the next rows")


def _workbook(content: bytes, path: Path) -> list[Grid]:
    """Read in a child process: the parser is native code, which a damaged file can make abort or hang."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook.py")), str(MOST_ROWS + 1)]
    try:
        child = subprocess.run(command, input=content, capture_output=True, timeout=WORKBOOK_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: the workbook is damaged or too large: it takes too long to read") from None
    if child.returncode:
        cause = child.stdout.decode(errors="replace")[:300] or "it is damaged, or has cells far outside the table"
        raise InputError(f"{path}: the workbook cannot be read: {cause}")
    sheets = json.loads(child.stdout, parse_float=Decimal, parse_int=Decimal, parse_constant=str)
    return [Grid(name, [(int(number), row) for number, row in rows]) for name, rows in sheets]
