"""From a file to a table: which sheet, where its header is, and the rows under that with their merged cells filled."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from slitfront.problem.errors import InputError, listed, suggest
from slitfront.problem.sheets.account import Account, SheetColumn
from slitfront.problem.sheets.cells import read_grids
from slitfront.problem.sheets.cells.grid import Cell, Dressed, Grid, is_blank
from slitfront.problem.sheets.edits import Edits
from slitfront.problem.sheets.headings import meaning
from slitfront.problem.sheets.numerals import numeral, unquoted
from slitfront.problem.sheets.options import SheetOptions
from slitfront.problem.sheets.vocabulary import Kind, plain, unit_named
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said
from slitfront.problem.values.names import compared
from slitfront.problem.values.numbers import text

HEADER_ROWS = 60  # how far down the header may be
MOST_HEADER_ROWS = 3  # a group, a name and a unit
COMPLETE = 100  # on the score of a row that names all that is required
REQUIRED: dict[Kind, tuple[str, ...]] = {"orders": ("width", "rolls"), "parents": ("width",)}


@dataclass
class Table:
    account: Account
    grid: Grid
    header_row: int  # its last; 0 without a header
    rows: dict[int, list[Cell]]
    inherited: set[tuple[int, int]]  # the row and the column of each cell that is merged with one above it
    edits: Edits
    unedited: dict[int, list[Cell]]

    def cells(self, column: int) -> list[Cell]:
        """The filled ones."""
        return [row[column] for row in self.rows.values() if column < len(row) and not is_blank(row[column])]


def label(cell: Cell) -> str:
    if isinstance(cell, Dressed):
        return cell.written
    return unquoted(cell) if isinstance(cell, str) else text(cell)


def filled_labels(row: Sequence[Cell]) -> list[str]:
    return list(filter(None, map(label, row)))


def read_table(path: Path | Grid, kind: Kind, options: SheetOptions, edits: Edits) -> Table:
    score = partial(_header_score, kind=kind, named=options.columns)
    grids = [path] if isinstance(path, Grid) else read_grids(path, options.encoding, score)
    scores = [max(map(score, _top_rows(grid).values()), default=0) for grid in grids]
    grid = path if isinstance(path, Grid) else _chosen(grids, scores, path, kind, options.name)
    source = "the table" if isinstance(path, Grid) else f"{path}, sheet '{grid.name}'" if grids[1:] else str(path)
    account = Account(source, kind, answered=frozenset(filter(None, map(compared, options.answered))))
    if not grid.rows:
        raise InputError(f"{account.source}: there are no {kind}")
    if grid.is_full:
        raise InputError(f"{account.source}: the rows are past the limit of {limits.ORDERS:,} {kind}")
    if others := [
        f"'{g.name}'" + " (hidden)" * g.is_hidden for g in grids if g.rows and g is not grid and not options.name
    ]:
        account.warn(said("other sheets are not read: {}; <--sheet> chooses one", listed(others, 8)))
    if grid.guessed_encoding:
        account.warn(said("read as {}; if names look wrong, use <--encoding>", grid.guessed_encoding))

    header = _header_rows(grid, kind, options.columns)
    last = max(header, default=0)
    account.left_out = {number: "above the header" for number in grid.rows if number < min(header, default=0)}
    rows = {number: grid.rows[number] for number in sorted(grid.rows) if number > last}
    inherited = {(row, column) for row, column in _fill_down(grid, rows) if column not in edits.cells.get(row, ())}
    if above := [row for row in (*edits.cells, *edits.marks) if row <= last]:
        account.refuse(f"row {min(above)} cannot be edited, since it is not under the header")
    table = Table(account, grid, last, edits.applied(rows), inherited, edits, rows)
    account.header_row, account.unedited = last, {number: list(map(label, row)) for number, row in rows.items()}
    rows = table.rows
    headings = _headings(grid, header)
    filled = {index for row in rows.values() for index, cell in enumerate(row) if not is_blank(cell)}
    account.columns = [SheetColumn(index, headings.get(index, ())) for index in sorted(filled | headings.keys())]
    account.rows = {number: list(map(label, row)) for number, row in rows.items()} if edits else account.unedited
    return table


def _top_rows(grid: Grid) -> dict[int, list[Cell]]:
    return {number: grid.rows[number] for number in sorted(grid.rows)[:HEADER_ROWS]}


def _header_score(row: Sequence[Cell], kind: Kind, named: Mapping[str, str]) -> int:
    """How many different keys a row's cells name."""
    texts = [label(cell) for cell in row if isinstance(cell, str)]
    keys = {found.key.replace("open", "rolls") for text in texts if (found := meaning((text,), kind))}
    keys |= {key for key, heading in named.items() if plain(heading) and plain(heading) in map(plain, texts)}
    lettered = {key for key, heading in named.items() if is_letter(heading)}
    return len(keys) + COMPLETE * (bool(keys) and set(REQUIRED[kind]) <= keys | lettered)


def is_letter(heading: str) -> bool:
    return bool(re.fullmatch("[A-Z]{1,2}", heading))


def _chosen(grids: list[Grid], scores: list[int], path: Path, kind: Kind, name: str | None) -> Grid:
    option = said("<--sheet>" if kind == "orders" else "<--parents-sheet>")
    names = [grid.name or "" for grid in grids]
    if name and any(names):
        found = [grid for grid in grids if compared(str(grid.name)) == compared(name)]
        found += [grid for number, grid in enumerate(grids, 1) if str(number) == name]
        if not found:
            raise InputError(said("{}: {}: there is no sheet '{}'; {}", path, option, name, suggest(name, names)))
        return found[0]
    merits = [
        (bool(g.rows), not g.is_hidden, score > COMPLETE, score > 1) for g, score in zip(grids, scores, strict=True)
    ]
    likely = [grid for grid, merit in zip(grids, merits, strict=True) if grid.rows and merit == max(merits)]
    if len(likely) > 1:
        sheets = ", ".join(f"'{grid.name}'" for grid in likely)
        raise InputError(
            said("{}: the {} could be on any of the sheets {}; choose one with {}", path, kind, sheets, option)
        )
    return likely[0] if likely else Grid()


def _header_rows(grid: Grid, kind: Kind, named: Mapping[str, str]) -> list[int]:
    """The row that looks most like a header, with its groups above and its names or units below."""
    top = _top_rows(grid)
    scores = {number: _header_score(row, kind, named) for number, row in top.items()}
    scores |= {number: 0 for number, row in top.items() if scores[number] < COMPLETE and _is_mostly_numbers(row)}
    if all(is_letter(named.get(key, "")) for key in REQUIRED[kind]):
        scores = {number: score for number, score in scores.items() if not _has_numbers(top[number])}
        if not any(scores.values()):
            return [min(top)] if min(top) in scores else []
    if not any(scores.values()):
        return [max(top, key=lambda number: len(filled_labels(top[number])))]
    header = [max(scores, key=scores.__getitem__)]

    def known(number: int) -> list[str]:
        row = top.get(number, [])
        texts = [] if _has_numbers(row) or row == top[header[0]] else filled_labels(row)
        return [text for text in texts if text[-1] != ":" and (meaning((text,), kind) or _is_unit(text))]

    if known(above := header[0] - 1) and (len(filled_labels(top[above])) > 1 or _is_group(grid, above)):
        header.insert(0, above)
    for below in [number for number in top if number > header[-1]][: MOST_HEADER_ROWS - len(header)]:
        if 2 * len(known(below)) <= len(filled_labels(top[below])):
            break
        header.append(below)
    return header


def _is_unit(text: str) -> bool:
    return bool(unit_named(text) or re.fullmatch(r"-|[(\[].*[)\]]", text))


def _is_group(grid: Grid, number: int) -> bool:
    """Whether a row's one cell stands over a part of the table, where a title would begin at its left."""
    return is_blank(grid.rows[number][0]) and not is_blank(grid.rows[number + 1][0])


def _has_numbers(row: Sequence[Cell]) -> bool:
    return any(numeral(cell).values for cell in row)


def _is_mostly_numbers(row: Sequence[Cell]) -> bool:
    return 2 * sum(bool(numeral(cell).values) for cell in row) >= len(filled_labels(row))


def _headings(grid: Grid, header: list[int]) -> dict[int, tuple[str, ...]]:
    """By column. A cell that is merged across stands over each of the names below it."""
    rows = [dict(enumerate(" ".join(label(cell).split())[:100] for cell in grid.rows[number])) for number in header]
    for number, row, below in zip(header, rows, rows[1:], strict=False):
        spans = {index: merge.columns[0] for merge in grid.merges if merge.rows[0] == number for index in merge.columns}
        row |= {index: row.get(first, "") for index, first in spans.items() if below.get(index) and not row.get(index)}
    indices = {index for row in rows for index, text in row.items() if text}
    return {index: tuple(row[index] for row in rows if row.get(index, "-") not in ("", "-")) for index in indices}


def _fill_down(grid: Grid, rows: dict[int, list[Cell]]) -> set[tuple[int, int]]:
    """A merged cell holds for each of its rows that has anything else."""
    inherited, numbers = set(), list(rows)
    for merge in grid.merges:
        top = rows.get(merge.rows[0], [])
        column = merge.columns.start
        if column < len(top) and not is_blank(top[column]):
            for number in numbers[bisect_left(numbers, merge.rows[0]) + 1 : bisect_left(numbers, merge.rows.stop)]:
                rows[number] += [""] * (column + 1 - len(rows[number]))
                rows[number][column] = top[column]
                inherited.add((number, column))
    return inherited
