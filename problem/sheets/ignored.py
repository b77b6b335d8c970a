"""What to say of the columns that are not read. One that could keep rolls apart, or change a quantity, is a warning."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from slitfront.problem.sheets import headings, vocabulary
from slitfront.problem.sheets.account import Account, SheetColumn
from slitfront.problem.sheets.headings import SEVERAL
from slitfront.problem.sheets.numerals import numeral
from slitfront.problem.sheets.table import Table, label
from slitfront.problem.sheets.vocabulary import plain, squeezed
from slitfront.problem.values.messages import said

NEAR = 0.8  # as difflib measures it: two letters swapped in a word of six, and no more
SHORTEST = 4  # letters of a heading for which a near spelling means anything
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./-]\d\d?[./-]\d{2,4}\b.*")


def warn_of(table: Table, columns: Iterable[SheetColumn]) -> None:
    account = table.account
    for column in columns:
        texts = {plain(label(cell)) for cell in table.cells(column.index)}
        if closed := [text for text in texts if set(text.split()[:3]) & vocabulary.words("closed")]:
            how = "only a remark" if column.key else "ignored"  # this is about some rows, so it is asked each time
            option = _option(account, "status", column)
            account.warn(said("column {} is {}, but says '{}'; {} heeds that", column, how, min(closed)[:30], option))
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
        return said("may be a misspelling of '{}'; if so, {} reads it", near[0], _option(account, near[1], column))
    varies = len(texts) > 1 or len(cells) < len(table.rows) - 1  # one row may be a total
    has_numbers = any(numeral(cell).values for cell in cells)
    has_only_dates = all(_DATE.fullmatch(label(cell)) for cell in cells)
    if headings.may_matter(column.heading) or ((varies or has_numbers) and not has_only_dates):
        return said(
            "may keep rolls apart or change a quantity; if rolls that differ in it cannot share a cut, use {}, and if "
            "it does not matter, <sheet.ignore|list it under `ignore` in [sheet]>",
            _option(account, "grade", column),
        )
    return None


def _option(account: Account, key: str, column: SheetColumn) -> str:
    """That reads the column beside those which have the key already, since naming it alone would drop them."""
    letters = [other.letter for other in account.columns if other.key == key or other is column]
    return said("<--column {}{}={}>", "parents." * (account.kind == "parents"), key, "+".join(letters))
