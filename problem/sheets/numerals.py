"""Numbers as people type them: decimal commas, thousands separators, inch fractions, units."""

import re
import unicodedata
from decimal import Context, Decimal
from functools import lru_cache
from typing import NamedTuple

from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.cells.grid import Cell, Dressed
from slitfront.problem.sheets.vocabulary import Unit, unit_named

MARKS = {"point": ".", "comma": ","}
LONGEST = 60  # characters; what has more is no number that anyone means
_AS_SHOWN = Context(prec=15)  # digits: any beyond are the noise of binary arithmetic
_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\ufeff"
_NUMBER = re.compile(r"([+-]?[\d.,' /-]*\d[.,]?(?:[eE][+-]?\d{1,2})?) *(.*)")
_FRACTION = re.compile(r"(?:([0-9]{1,9})[ -]+)?([0-9]{1,4}) ?/ ?([0-9]{1,4})")


class Numeral(NamedTuple):
    values: dict[str, Decimal]  # under each decimal mark that makes sense of it; empty if it is no number
    unit: Unit | None = None


def numeral(cell: Cell) -> Numeral:
    if isinstance(cell, Decimal):
        words = _beyond_signs(cell.words) if isinstance(cell, Dressed) else ""
        unit = unit_named(words) if words else None
        return Numeral(dict.fromkeys(MARKS.values(), Decimal(cell)), unit) if unit or not words else Numeral({})
    return _typed(cell)


def _beyond_signs(words: str) -> str:
    """What a format says beside signs and currencies. If that is no unit, the cell is no number, as if typed."""
    parts = re.findall(r"[^\W_]+|[%\"'”′]+", words)  # noqa: RUF001
    return " ".join(part for part in parts if vocabulary.plain(part) not in vocabulary.words("currencies"))


def unquoted(text: str) -> str:
    """Without what exports add to protect leading zeros, and without blanks around it."""
    text = text.strip().strip(_INVISIBLE).strip()
    return quoted[1] if (quoted := re.fullmatch('="(.*)"', text)) else text


@lru_cache(maxsize=65_536)
def _typed(cell: str) -> Numeral:
    text = unicodedata.normalize("NFKC", re.sub("([¼-¾⅐-⅞])", r" \1", unquoted(cell)[:1_000]))
    text = re.sub(f"[{_INVISIBLE}]", "", text)
    text = " ".join(text.replace("\u2044", "/").replace("−", "-").replace("’", "'").split()).lstrip("'")
    found = _NUMBER.fullmatch(re.sub(r"^(±|\+/?-|[$€£]) *| *[$€£]$", "", text)) if len(text) <= LONGEST else None
    unit = unit_named(found[2]) if found and found[2] else None
    return Numeral(_values(found[1]), unit) if found and (unit or not found[2]) else Numeral({})


def _values(text: str) -> dict[str, Decimal]:
    if fraction := _FRACTION.fullmatch(text):
        whole, top, bottom = (int(part or 0) for part in fraction.groups())
        return dict.fromkeys(MARKS.values(), whole + Decimal(top) / bottom) if top < bottom else {}
    values = {}
    for mark, other in (".,", ",."):
        grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
        digits = rf"(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
        if re.fullmatch(rf"[+-]?(?:{digits})(?:[eE][+-]?[0-9]{{1,2}})?", text):
            value = _AS_SHOWN.create_decimal(re.sub(f"[{other} ']", "", text).replace(mark, "."))
            values[mark] = Decimal(f"{value.normalize():f}")
    return values
