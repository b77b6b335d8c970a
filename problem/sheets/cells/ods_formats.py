"""OpenDocument's data styles, which are elements, as number formats in Excel's notation."""

from collections.abc import Iterable
from functools import cache
from xml.etree.ElementTree import Element

from slitfront.problem.sheets.cells.grid import attributes, local_name
from slitfront.problem.sheets.cells.number_formats import escaped

MOST_DIGITS = 30
MOST_ANCESTORS = 20  # of a style, since a damaged file may have them go round
_FACTORS = {"1000": ",", "1000000": ",,", "1000000000": ",,,"}


class Formats:
    def __init__(self, documents: Iterable[Element]) -> None:
        groups = (group for root in documents for group in root if local_name(group) in ("styles", "automatic-styles"))
        self._styles = {attributes(style).get("name"): style for group in groups for style in group}
        self.of = cache(self._of)

    def _of(self, cell_style: str | None) -> str | None:
        """None if the style has no format, nor any that it builds on."""
        for _ in range(MOST_ANCESTORS):
            if cell_style is None or (style := self._styles.get(cell_style)) is None:
                break
            about = attributes(style)
            if (data_style := self._styles.get(about.get("data-style-name", ""))) is not None:
                return self._code(data_style)
            cell_style = about.get("parent-style-name")
        return None

    def _code(self, style: Element) -> str:
        """Its own section comes after those that it hands some numbers on to."""
        sections = []
        for rule in map(attributes, style.iterfind("{*}map")):
            if (other := self._styles.get(rule.get("apply-style-name", ""))) is not None:
                condition = rule.get("condition", "").removeprefix("value()").replace("!=", "<>")
                sections.append(f"[{condition}]{_section(other)}")
        return ";".join([*sections[:2], _section(style)])


def _section(style: Element) -> str:
    parts = []
    for part in style:
        if local_name(part) in ("text", "currency-symbol"):
            is_percent = local_name(style) == "percentage-style" and "%" in (part.text or "")
            parts.append("%" if is_percent else escaped(part.text))
        elif local_name(part) in ("number", "fraction", "scientific-number"):
            parts.append(_places(part))
    return "".join(parts)


def _places(number: Element) -> str:
    about = attributes(number)
    places = ["0"] * min(max(int(about.get("min-integer-digits", 1)), 1), MOST_DIGITS)  # from the right
    embedded = {min(int(attributes(each).get("position", 0)), MOST_DIGITS): each.text for each in number}
    places += ["#"] * (max(embedded, default=0) + 1 - len(places))
    whole = "".join(place + escaped(embedded.get(index)) for index, place in reversed(list(enumerate(places))))
    return whole + _FACTORS.get(about.get("display-factor", ""), "")
