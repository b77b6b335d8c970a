"""Text whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from io import StringIO
from itertools import islice
from pathlib import Path

from slitfront.problem.errors import InputError
from slitfront.problem.sheets.cells.grid import LAST_COLUMN, Grid, column_name, is_blank

HEAD = 100_000  # characters in which the header is looked for


def grid(text: str, path: Path, header_score: Callable[[list[str]], int]) -> Grid:
    if declared := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        text = "\n" + text[declared.end() :]
        delimiter = declared[1]
    else:
        delimiter = _best(text, header_score)
    result = Grid(delimiter=delimiter)
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, row in enumerate(reader, 1):
            if not all(map(is_blank, row)) and not result.is_full:
                result.rows[number] = list(row[: LAST_COLUMN + 1])
    except csv.Error as error:
        why = "a cell is far too long; is a quote not closed?" if "field limit" in str(error) else error
        raise InputError(f"{path}: line {reader.line_num}: {why}") from None
    if all(len(row) == 1 for row in result.rows.values()) and re.search(r"\d +\d", text):
        raise InputError(f"{path}: there is no separator between the cells; save it with commas, semicolons or tabs")
    _check_quotes(result, path)
    return result


def _best(text: str, header_score: Callable[[list[str]], int]) -> str:
    """The delimiter that gives the best header, or else parts the most rows."""

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = list(islice(csv.reader(StringIO(text[:HEAD]), delimiter=delimiter, skipinitialspace=True), 200))
        except csv.Error:
            return -1, 0
        return max(map(header_score, rows), default=0), sum(len(row) > 1 for row in rows)

    return max(",;\t|", key=merit)


def _check_quotes(grid: Grid, path: Path) -> None:
    """An unclosed quote would swallow the rows after it without a word."""
    columns = Counter(map(len, grid.rows.values())).most_common(1)[0][0] if grid.rows else 0
    for number, row in grid.rows.items():
        for column, cell in enumerate(row):
            lines = str(cell).split("\n")[1:]
            if any(line.count(str(grid.delimiter)) >= max(columns - 1, 1) and re.search(r"\d", line) for line in lines):
                where = f"{column_name(column)}{number}"
                raise InputError(f"{path}: cell {where} opens a quote that takes in the next rows")
