"""A workbook's number as the sheet shows it: 5% is stored as 0.05, the id SO-007 as 7, and a date as a count of days.

A format, in Excel's notation, has up to four sections, of which a condition or the number's sign picks one. A section
is a row of places for digits, with text among them. A number keeps all its digits here, however many are shown.
"""

import math
import operator
import re
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from slitfront.problem.sheets.cells.grid import DAY_ZERO, Cell, Dressed
from slitfront.problem.values.numbers import text

LAST_DAY = 2_000_000  # a larger number under a date's format is no date
LONGEST = 255  # characters of a format, as in Excel
# Formats that HTML, and Excel's XML of 2003, call by a name.
NAMED = {"percent": "0%", "general date": "y", "long date": "y", "medium date": "y", "short date": "y"}
NAMED |= dict.fromkeys(("general number", "fixed", "standard", "scientific", "currency", "euro currency"), "General")

_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)"?
    | [\\!](?P<escaped>.)
    | (?P<padding>[_*].)
    | \[\$(?P<currency>[^]-]*)[^]]*]
    | \[(?P<condition>[<>=]{1,2}\ *-?\d{1,15}(?:\.\d{0,15})?)]
    | (?P<style>\[[^]]*])
    | (?P<general>General|Standard|G/\w+|@)
    | (?P<exponent>(?<=[0#?.])E[+-][0#?]+)
    | (?P<fraction>[0#?]+/[\d#?]+)
    | (?P<digit>[0#?])
    | (?P<point>\.)
    | (?P<comma>,)
    | (?P<percent>%)
    | (?P<end>;)
    | (?P<bare>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_NUMERIC = ("general", "digit", "fraction", "exponent")
_LITERAL = ("quoted", "escaped", "currency", "bare", "point", "comma")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "<>": operator.ne}
_DISPLAYED = re.compile(r"(\D*)(\d(?:[\d.,'\s]*\d)?)(.*)", re.DOTALL)


class Token(NamedTuple):
    kind: str
    text: str


class Section(NamedTuple):
    condition: str = ""
    is_date: bool = False
    is_percent: bool = False
    thousands: int = 0  # how often the number is divided by 1,000 to be shown
    before: str = ""
    places: tuple[Token, ...] = ()  # those of a whole number, with the text among them; none if it may have decimals
    after: str = ""

    def holds_for(self, value: float) -> bool:
        sign, limit = re.findall(r"([<>=]+) *(.*)", self.condition)[0]
        return bool(_COMPARISONS.get(sign, operator.eq)(value, float(limit)))


def shown(value: float, code: str = "", day_zero: date = DAY_ZERO) -> Cell:
    """The cell for a number under a format."""
    if not math.isfinite(value):
        return "#NUM!"
    section = _section_for(value, code)
    if section.is_date and 1 <= value < LAST_DAY:
        return str(day_zero + timedelta(int(value)))
    if section.is_percent:
        return f"{value * 100:.12g}%"
    number = Decimal(f"{value / 1000**section.thousands:.15g}")  # without the noise of binary arithmetic
    words = f"{section.before} {section.after}".strip()
    if section.thousands and not any(map(str.isalpha, words)):
        return f"{text(number)} in thousands"  # nothing says whether a heading's unit is of what is shown or stored
    written = f"{section.before}{_digits(number, section.places)}{section.after}".strip()
    return number if written == text(number) else Dressed.of(number, written, words)


def as_displayed(value: float, display: str) -> Cell:
    """The cell for a number whose format is not known, but only the text that it gave."""
    if not (parts := _DISPLAYED.fullmatch(display.strip())) or not math.isfinite(value):
        return shown(value)
    before, digits, after = parts.groups()
    before = before.rstrip("-−") if value < 0 else before
    if after.strip() == "%":
        return shown(value, "0%") if _is_rounded(100 * value, digits) else display
    if re.fullmatch(r"[eE][+-]?\d+| \d+/\d+", after):
        return shown(value)
    if not _is_rounded(value, digits) or re.match(r"[-/:]\d", after):
        return display  # a date, or a number in thousands
    places = "0" * len(digits) if re.fullmatch(r"0\d+", digits) else "General"
    return shown(value, escaped(before) + places + escaped(after))


def escaped(words: str | None) -> str:
    """As they stand in a number format that shows them unchanged."""
    return "".join(f"\\{letter}" for letter in words or "")


def _is_rounded(value: float, digits: str) -> bool:
    """Whether some digits are those of a number, with either decimal mark."""
    decimals = len(re.split("[.,]", digits)[-1]) if re.search("[.,]", digits) else 0
    whole = float(re.sub(r"\D", "", digits))
    return any(abs(abs(value) * 10**places - whole) <= 0.5 + 1e-9 * whole for places in {0, min(decimals, 30)})


def _section_for(value: float, code: str) -> Section:
    sections = _sections(code)[:3]  # a fourth is for text
    if any(section.condition for section in sections):
        return next((each for each in sections if not each.condition or each.holds_for(value)), Section())
    return sections[1] if value < 0 and sections[1:] else sections[0]  # one for 0 mostly hides it, with its unit


@lru_cache(maxsize=1_024)
def _sections(code: str) -> tuple[Section, ...]:
    rows: list[list[Token]] = [[]]
    for token in _tokens(NAMED.get(code.casefold(), code)[:LONGEST]):
        if token.kind == "end":
            rows.append([])
        else:
            rows[-1].append(token)
    return tuple(map(_section, rows))


def _tokens(code: str) -> Iterator[Token]:
    return (Token(str(found.lastgroup), found[str(found.lastgroup)]) for found in _TOKEN.finditer(code))


def _section(tokens: list[Token]) -> Section:
    condition = next((words for kind, words in tokens if kind == "condition"), "")
    letters = "".join(words for kind, words in tokens if kind in ("bare", "point", "digit")).casefold()
    numeric = [index for index, token in enumerate(tokens) if token.kind in _NUMERIC]
    if not numeric or re.search(r"s\.0+", letters):  # the only digits that a time has are parts of a second
        return Section(condition, is_date=bool(re.search("[dy]|mmm", letters)))
    first, end = numeric[0], numeric[-1] + 1
    first -= first > 0 and tokens[first - 1].kind == "point"
    kinds = "".join({"comma": ",", "point": ".", "digit": "0"}.get(token.kind, " ") for token in tokens)
    thousands = sum(map(len, re.findall(r"(?<=0),+(?![0,])", kinds)))
    while end < len(tokens) and tokens[end].kind in ("comma", "point"):
        end += 1
    places = tuple(token for token in tokens[first:end] if token.kind not in ("comma", "padding"))
    is_whole = all(kind in ("digit", "quoted", "escaped", "bare") for kind, _ in places)
    is_percent = any(token.kind == "percent" for token in tokens)
    before, after = _literal(tokens[:first]), _literal(tokens[end:])
    return Section(condition, False, is_percent, thousands, before.lstrip("-("), places * is_whole, after.rstrip(")"))


def _literal(tokens: list[Token]) -> str:
    return "".join(words for kind, words in tokens if kind in _LITERAL)


def _digits(number: Decimal, places: tuple[Token, ...]) -> str:
    """A whole number fills its places from the right, and the first takes what is left."""
    digits = text(number)
    if not places or not digits.isdecimal():
        return digits
    written = ""
    for kind, words in reversed(places):
        if kind != "digit":
            written = words * bool(digits or words.strip()) + written
        elif digits or words == "0":
            written = (digits[-1:] or "0") + written
            digits = digits[:-1]
    return digits + written
