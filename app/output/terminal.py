"""Plain text for terminals and logs. Users' text stays text: nothing here is read as markup."""

import re
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal

from slitfront.problem.numbers import text

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def inert(message: str) -> str:
    """The text without the characters that could move a cursor, change a colour or reverse the line."""
    return _CONTROL.sub("\ufffd", message)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: Collection[int] = ()) -> str:
    """Aligned columns; those in `left` are text, the others numbers."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width if title else "" for width, title in zip(widths, header, strict=True)])
    return "\n".join(
        "  ".join(cell.ljust(widths[i]) if i in left else cell.rjust(widths[i]) for i, cell in enumerate(line)).rstrip()
        for line in lines
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _cell(value: object) -> str:
    return text(value) if isinstance(value, float | Decimal) else inert(str(value).replace("\n", " "))
