"""Numbers as people type them: decimal commas, thousands separators, inch fractions, units."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from slitfront.problem import limits
from slitfront.problem.formats.grid import Cell
from slitfront.problem.numbers import decimals
from slitfront.problem.numbers import text as written

MARKS = {"point": ".", "comma": ","}
_UNIT = re.compile(r"""\s*(mm|cm|m|inch(?:es)?|in\.?|"|''|”|′′|%|rolls?|reels?|pcs\.?|x)$""", re.IGNORECASE)  # noqa: RUF001
_FRACTION = re.compile(r"(?:([0-9]{1,9})[ -]+)?([0-9]{1,4}) ?/ ?([0-9]{1,4})")


MILLIMETRES = {"mm": Decimal(1), "cm": Decimal(10), "m": Decimal(1000), "in": Decimal("25.4")}
FINEST_INCH = Decimal("0.001")  # finer than a knife is set; only inches can come out uneven


def converted(width: Decimal, unit: str, wanted: str) -> tuple[Decimal, bool]:
    """A width in another unit, and whether it had to be rounded."""
    exact = width * MILLIMETRES[unit] / MILLIMETRES[wanted]
    uneven = decimals(exact) > limits.WIDTH_DECIMALS and exact < limits.LARGEST_NUMBER
    return (exact.quantize(FINEST_INCH), True) if uneven and wanted == "in" else (exact, False)


def split_unit(cell: Cell) -> tuple[str, str]:
    """A cell's number, tidied, and its unit: mm, cm, m, in, %, rolls, or none."""
    spaced = re.sub("([¼-¾⅐-⅞])", r" \1", str(cell)[:100])
    text = unicodedata.normalize("NFKC", spaced).replace("\u2044", "/").replace("−", "-").replace("’", "'")
    text = " ".join(re.sub("[\u200b-\u200f\ufeff]", "", text).split()).lstrip("'")
    text = quoted[1] if (quoted := re.fullmatch('="(.*)"', text)) else text
    if not (found := _UNIT.search(text)):
        return text, ""
    unit = found[1].lower()
    return text[: found.start()], unit if unit in ("mm", "cm", "m", "%") else "rolls" if unit[0] in "rpx" else "in"


def readings(cell: Cell) -> dict[str, Decimal]:
    """The cell's value under each decimal mark that makes sense of it."""
    if isinstance(cell, Decimal):
        return dict.fromkeys(MARKS.values(), cell)
    text = split_unit(cell)[0]
    if fraction := _FRACTION.fullmatch(text):
        whole, top, bottom = (int(part or 0) for part in fraction.groups())
        return dict.fromkeys(MARKS.values(), whole + Decimal(top) / bottom) if top < bottom else {}
    values = {}
    for mark, other in (".,", ",."):
        grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
        if re.fullmatch(
            rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,2}})?", text
        ):
            values[mark] = Decimal(re.sub(f"[{other} ']", "", text).replace(mark, "."))
    return values


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that the cells show beyond doubt, if they agree on one."""
    shown = {next(iter(values)) for values in map(readings, cells) if len(values) == 1}
    return shown.pop() if len(shown) == 1 else None


def read_number(cell: Cell, mark: str | None, whole: bool) -> Decimal:
    """The value of a cell, under the sheet's decimal mark if that is known. A ValueError says what is wrong."""
    values, shown = readings(cell), str(cell).strip()[:40]
    if not values:
        raise ValueError(f"'{shown}' is not a number")
    if mark in values:
        return values[mark]
    if mark:
        raise ValueError(f"'{shown}' is not a number where the decimal mark is '{mark}'; see --decimal")
    possible = {value for value in values.values() if not whole or value == int(value)} or {min(values.values())}
    if len(possible) > 1:
        point, comma = written(values["."]), written(values[","])
        raise ValueError(f"'{shown}' is ambiguous: {point} with --decimal point, {comma} with --decimal comma")
    return possible.pop()
