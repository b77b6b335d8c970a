"""Whether a row's order must be made, and what its rolls are worth if they need not be."""

from decimal import Decimal

from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.values import CellError, Row
from slitfront.problem.sheets.vocabulary import plain


def is_optional(row: Row) -> bool:
    """Either column may say it in words, or with a mark. Of the two together, both must say the same."""
    answers = {_says_optional(row, key) for key in ("optional", "must_make")} - {None}
    if len(answers) > 1:
        raise CellError("optional", "disagrees with the column that says what must be made")
    return True in answers


def value_of(row: Row) -> Decimal | None:
    value = row.measure("value")
    if value and value.unit and value.unit.measures != "count":
        raise CellError("value", f"is in {value.unit.name}, but a value is for one roll")
    return value.value if value else None


def _says_optional(row: Row, key: str) -> bool | None:
    if not (answer := plain(row.text(key) or "")):
        return True if key == "must_make" and _is_unmarked(row) else None
    if answer in vocabulary.words("optional") | vocabulary.words("must_make"):
        return answer in vocabulary.words("optional")
    if answer in vocabulary.words("yes") | vocabulary.words("no"):
        return (answer in vocabulary.words("yes")) == (key == "optional")
    raise CellError(key, f"'{(row.text(key) or '')[:30]}' is none of yes, no, must and optional")


def _is_unmarked(row: Row) -> bool:
    """In a column that only marks what must be made. Where other rows say no, an empty cell says nothing."""
    column = row.sheet.column("must_make")
    return bool(column) and row.sheet.words_in("must_make") <= vocabulary.words("yes") and not row.text("optional")
