"""Plain text for terminals and logs. Users' text stays text: nothing here is read as markup."""

import re
import shlex
import sys
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from slitfront.problem.errors import bracketed, counted
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, Measure
from slitfront.problem.values.numbers import text

_HEADINGS = {
    "trim_loss": "trim",
    "cuts_lower_bound": "cuts at least",
    "waste_percent": "waste %",
    "load_percent": "load %",
}
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class UsageTable(NamedTuple):
    """As every output shows it."""

    title: str
    headings: list[str]
    rows: list[list[Any]]
    labels: int  # how many of the first columns are text

    @staticmethod
    def of(title: str, rows: list[dict[str, Any]], labels: list[str], numbers: list[str]) -> "UsageTable":
        """Columns that are empty throughout are left out."""
        keys = [key for key in labels + numbers if any(row[key] is not None for row in rows)]
        cells = [["" if row[key] is None else row[key] for key in keys] for row in rows]
        headings = [_HEADINGS.get(key, key.replace("_", " ")) for key in keys]
        return UsageTable(title, headings, cells, len(set(keys) & set(labels)))


def inert(message: str) -> str:
    """The text without the characters that could move a cursor, change a colour or reverse the line."""
    return _CONTROL.sub("\ufffd", message)


def typed(argument: str) -> str:
    """As it must be typed in this system's shells. Both of Windows' take double quotes, and no single ones."""
    if sys.platform != "win32":
        return shlex.quote(argument)
    return argument if re.fullmatch(r"[\w./\\:-]+", argument) else f'"{argument}"'


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: Collection[int] = ()) -> str:
    """Aligned columns; those in `left` are text, the others numbers."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width if title else "" for width, title in zip(widths, header, strict=True)])
    return "\n".join(
        "  ".join(cell.ljust(widths[i]) if i in left else cell.rjust(widths[i]) for i, cell in enumerate(line)).rstrip()
        for line in lines
    )


def machine_width(instance: Instance, slitter: str | None = None) -> str:
    """With its unit: of one slitter, or from the narrowest to the widest."""
    widths = {each.machine.max_width for name, each in instance.slitters_by_id().items() if slitter in (None, name)}
    return f"{' to '.join(map(text, sorted({min(widths), max(widths)})))} {instance.unit or ''}".rstrip()


def proof(cost: float, bound: float | None, told: Measure) -> str:
    """How far a plan's cuts or material are from their lower bound; empty without one."""
    if bound is None:
        return ""
    if cost <= bound:
        return "optimal"
    if told.name == "cuts":
        return f"lower bound {bound:,}, gap {cost - bound:,}"
    percent = 100 * (cost - bound) / cost
    return f"lower bound {amount(told.shown(bound))}, gap {f'{percent:.3f}%' if percent >= 0.001 else 'under 0.001%'}"


def amount(cost: float) -> str:
    return f"{cost:,.6f}".rstrip("0").rstrip(".")


def least_material(
    cuts: int, cuts_bound: int | None, cost: float | None, cost_bound: float | None, told: Measure
) -> str:
    """The best so far beside its bound: the material if that is given, and else the cuts."""
    if cost is None:
        return counted(cuts, "cut") + bracketed(proof(cuts, cuts_bound, MEASURES["cuts"]))
    material = told.phrase.format(amount(told.shown(cost)))
    return f"{material}{bracketed(proof(cost, cost_bound, told))}, {counted(cuts, 'cut')}"


def _cell(value: object) -> str:
    return text(value) if isinstance(value, float | Decimal) else inert(str(value).replace("\n", " "))
