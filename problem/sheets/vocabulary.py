"""The words of `vocabulary.toml`, ready to be looked up."""

import re
import tomllib
import unicodedata
from decimal import Decimal
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple

Kind = Literal["orders", "parents"]
TIERS = ("best", "usual", "weak")
WEAK = TIERS.index("weak")
_SPELLED = str.maketrans({"ł": "l", "ı": "i", "%": " percent ", "#": " no ", "⌀": "ø", "ё": "е"})  # noqa: RUF001
_SYMBOLS = {'"': "in", "''": "in", "”": "in", "′′": "in", "'": "ft", "′": "ft"}  # noqa: RUF001


class Unit(NamedTuple):
    name: str
    measures: str  # distance, mass, grammage, density, share, count or other
    size: Decimal | None

    @property
    def is_for_widths(self) -> bool:
        return self.measures == "distance" and bool(self.size and self.size < Decimal("0.1"))


@lru_cache(maxsize=16_384)
def plain(text: str) -> str:
    """Words in lower case, without accents and punctuation."""
    letters = unicodedata.normalize("NFKD", text[:200]).casefold().translate(_SPELLED)
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def squeezed(text: str) -> str:
    return plain(text).replace(" ", "")


@cache
def headings(kind: Kind) -> dict[str, tuple[str, int]]:
    """The key and the tier of each squeezed heading."""
    return {
        squeezed(heading): (key, TIERS.index(tier))
        for key, tiers in (_data()["both"] | _data()[kind]).items()
        for tier, listed in tiers.items()
        for heading in listed.split(",")
    }


def keys(kind: Kind) -> list[str]:
    return [*_data()[kind], *_data()["both"]]


@cache
def words(name: str) -> frozenset[str]:
    return frozenset(map(plain, _data()["words"][name].split(",")))


@cache
def numbered(name: Literal["priorities", "months"]) -> dict[str, int]:
    return {plain(word): int(number) for number, listed in _data()[name].items() for word in listed.split(",")}


def unit_named(text: str) -> Unit | None:
    return _units().get(_SYMBOLS.get(text.strip()) or squeezed(text))


def unit(name: str) -> Unit:
    return _units()[squeezed(name)]


@cache
def _units() -> dict[str, Unit]:
    return {
        squeezed(word): Unit(name, measures, Decimal(size) if size else None)
        for name, (measures, size, listed) in _data()["units"].items()
        for word in listed.split(",")
    }


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "vocabulary.toml").read_text("utf-8"))
