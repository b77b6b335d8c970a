"""Priorities as numbers, words or letters. In an instance, a higher number is more urgent."""

import re
from decimal import Decimal

from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.numerals import numeral
from slitfront.problem.sheets.table import label
from slitfront.problem.sheets.values import CellError, Row, Sheet
from slitfront.problem.sheets.vocabulary import plain
from slitfront.problem.values.messages import said

NORMAL = 2  # among words, which is what an empty cell then means
FEWEST_LETTERS = 3  # A to C, so that A is the same whether or not a book has a C


class Priorities:
    """Reads those of some rows, all on one scale."""

    def __init__(self, sheet: Sheet, rows: list[Row]) -> None:
        column = sheet.column("priority")
        cells = [cell for row in rows if plain(label(cell := row.raw("priority")))]
        texts = [plain(label(cell)) for cell in cells]
        self.in_words = 2 * sum(_word(text) is not None for text in texts) > len(texts)
        ranks = [rank for text in texts if (rank := _rank(text))]
        heading = f" {plain(column.heading)} " if column else ""
        is_said = any(f" {words} " in heading for words in vocabulary.words("first_is_urgent"))
        lowest_first = sheet.options.urgent == "lowest" or (not sheet.options.urgent and (is_said or bool(ranks)))
        numbers = [min(values.values()) for cell in cells if (values := numeral(cell).values)]
        self.last = (
            max(numbers + list(map(Decimal, [*ranks, FEWEST_LETTERS if ranks else 1]))) if lowest_first else None
        )
        if column and self.in_words:
            column.remark = "from low = 1 to urgent = 4"
        elif column and lowest_first:
            column.remark = "the first is the most urgent"
        elif column:
            column.remark = said("higher is more urgent; if 1 is the most, use <--urgent lowest>")

    def of(self, row: Row) -> Decimal | int | None:
        text = row.text("priority")
        if self.in_words:
            if text and _word(plain(text)) is None:
                raise CellError("priority", f"'{text[:40]}' is no priority; try low, normal, high or urgent")
            return _word(plain(text)) if text else NORMAL
        if text is None:
            return None
        measure = None if (rank := _rank(plain(text))) else row.measure("priority")
        if measure and (measure.unit or measure.value < 0):
            raise CellError("priority", f"'{text[:40]}' is no priority")
        value = measure.value if measure else Decimal(rank or 0)
        return value if self.last is None else max(self.last + 1 - value, Decimal(1))


def _word(text: str) -> int | None:
    """Also in '1 - High', where the word is the surer sign."""
    return vocabulary.numbered("priorities").get(re.sub(r"^\d+ | \d+$| priority$", "", text))


def _rank(text: str) -> int | None:
    """Of a letter from A on, or of P1, P2 and so on."""
    if re.fullmatch("[a-f]", text):
        return ord(text) - ord("a") + 1
    return int(found[1]) if (found := re.fullmatch(r"(?:p|prio) ?(\d)", text)) else None
