"""What to say of the columns that are not read. One that could keep rolls apart, or change a quantity, is a warning."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from slitfront.problem.sheets import headings, vocabulary
from slitfront.problem.sheets.account import Account, SheetColumn
from slitfront.problem.sheets.cells.grid import is_error
from slitfront.problem.sheets.headings import APART, MEASURED, SEVERAL
from slitfront.problem.sheets.numerals import numeral
from slitfront.problem.sheets.table import Table, label
from slitfront.problem.sheets.vocabulary import plain, squeezed
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said

NEAR = 0.8  # as difflib measures it: two letters swapped in a word of six, and no more
SHORTEST = 4  # letters of a heading for which a near spelling means anything
_NEEDED = ("id", "width", "rolls", "open", "length", "material", "grade", "cost")  # in every row, if in any
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./-]\d\d?[./-]\d{2,4}\b.*")


def warn_of(table: Table, columns: Iterable[SheetColumn]) -> None:
    account = table.account
    for column in columns:
        texts = {plain(label(cell)) for cell in table.cells(column.index)}
        if closed := [text for text in texts if set(text.split()[:3]) & vocabulary.words("closed")]:
            how = "only a remark" if column.key else "ignored"  # this is about some rows, so it is asked each time
            is_all = texts == set(closed) and len(table.cells(column.index)) == len(table.rows)
            way = "" if is_all else _way(table, column, "status", "; {} heeds that")
            account.warn(said("column {} is {}, but says '{}'{}", column, how, min(closed)[:30], way))
        elif not column.key and (warning := _warning(table, column, texts)):
            account.warn(said("column {} is ignored, but {}", column, warning), column)


def near_spelling(column: SheetColumn, account: Account) -> tuple[str, str] | None:
    """A known heading that the column's is nearly, and its key."""
    known = vocabulary.headings(account.kind)
    words = squeezed(headings.without_asides(column.heading))
    nearest = get_close_matches(words, known, 1, NEAR) if len(words) >= SHORTEST else []
    return (nearest[0], known[nearest[0]][0]) if nearest else None


def _warning(table: Table, column: SheetColumn, texts: set[str]) -> str | None:
    account = table.account
    cells = table.cells(column.index)
    if headings.is_harmless(column.heading, account.kind):
        return None
    taken = {other.key for other in account.columns} - set(SEVERAL)
    if (near := near_spelling(column, account)) and near[1] not in taken and near[0] != squeezed(column.heading):
        return said("may be a misspelling of '{}'{}", near[0], _way(table, column, near[1], "; if so, {} reads it"))
    varies = len(texts) > 1 or len(cells) < len(table.rows) - 1  # one row may be a total
    has_numbers = any(numeral(cell).values for cell in cells)
    has_only_dates = all(_DATE.fullmatch(label(cell)) for cell in cells)
    if headings.may_matter(column.heading) or ((varies or has_numbers) and not has_only_dates):
        ignoring = said("if it does not matter, <sheet.ignore|list it under `ignore` in [sheet]>")
        if account.kind == "parents":
            return said("may tell materials apart or change a supply; {}", ignoring)
        way = _way(table, column, "group", "if rolls that differ in it cannot share a cut, use {}, and ")
        return said("may keep rolls apart or change a quantity; {}{}", way, ignoring)
    return None


def could_be(table: Table, column: SheetColumn, key: str) -> bool:
    """Whether its cells could be read under this key. A hint names no option that would only bring a fault."""
    cells = table.cells(column.index)
    texts = list(map(label, cells))
    if any(map(is_error, cells)) or (key in _NEEDED and len(cells) < len(table.rows)):
        return False
    if key in APART and table.account.kind == "parents":  # the orders would have to tell the materials apart too
        return False
    if key in APART:
        apart = [each.index for each in table.account.columns if each.key in (*APART, "length") or each is column]
        webs = {tuple(row[index] if index < len(row) else "" for index in apart) for row in table.rows.values()}
        return len(webs) <= limits.WEBS
    if key == "id":
        return len(set(texts)) == len(texts)
    if key == "due":
        return all(_DATE.fullmatch(text) or text.isdecimal() for text in texts)
    words = {plain(label(cell)) for cell in cells if not numeral(cell).values}
    if key in ("optional", "must_make"):
        return words <= set[str]().union(*map(vocabulary.words, ("yes", "no", "optional", "must_make")))
    if key == "priority":
        return not words or set(map(plain, texts)) <= vocabulary.numbered("priorities").keys()
    return not words or key not in (*MEASURED, "stack_size", "cuts", "value")


def _way(table: Table, column: SheetColumn, key: str, words: str) -> str:
    """With the option that reads it beside the columns which have the key already, since alone it would drop them."""
    letters = [other.letter for other in table.account.columns if other.key == key or other is column]
    return said(words, said("<--column {}={}>", key, "+".join(letters))) if could_be(table, column, key) else ""
