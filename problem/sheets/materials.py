"""The material and the group of a row, from the columns that keep rolls apart."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from slitfront.problem.plant import Plant
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.account import SheetColumn
from slitfront.problem.sheets.headings import FILM, GROUP
from slitfront.problem.sheets.numerals import numeral
from slitfront.problem.sheets.options import PlantSheets
from slitfront.problem.sheets.table import label
from slitfront.problem.sheets.values import CellError, Row
from slitfront.problem.sheets.vocabulary import plain
from slitfront.problem.values.names import compared
from slitfront.problem.values.numbers import text

# The unit that a number is named in, where that is not its own; and how it is then written.
_NAMING = {
    "thickness": ("µm", "{}"),
    "grammage": ("gsm", "{} gsm"),
    "core": ("mm", "core {}"),
    "diameter": ("mm", "diameter {}"),
}
_METRIC = ("µm", "mm", "cm", "m", "gsm")
UNSPECIFIED = "unspecified"


class Material(NamedTuple):
    parts: tuple[tuple[str, str], ...]  # each key with its text

    @staticmethod
    def named(name: str) -> "Material":
        return Material((("material", name),))

    @property
    def name(self) -> str:
        return " ".join(part for _, part in self.parts) or UNSPECIFIED

    def facts(self, known: Mapping[str, Mapping[Any, Any]]) -> dict[str, Any]:
        """What is known under its name, or under the first of its parts: a density may be that of all PET."""
        names = (compared(Material(self.parts[:end]).name) for end in range(1, len(self.parts) + 1))
        return {key: value for name in names for key, value in known.get(name, {}).items()}

    def of(self, keys: Iterable[str]) -> list[str]:
        return [compared(" ".join(part for own, part in self.parts if own == key)) for key in keys]


def known_facts(plant: Plant, options: PlantSheets) -> dict[str, dict[Any, Any]]:
    """What the machine file says of each material, by its compared name; "" for orders that name none."""
    known: dict[str, dict[Any, Any]] = defaultdict(dict)
    for facts in plant.materials:
        known[compared(facts.name or "")] |= {key: value for key, value in facts if value is not None and key != "name"}
    for name, stated in options.materials.items():
        known[compared(name)] |= stated
    return dict(known)


def material_of(row: Row) -> Material | None:
    """None if the sheet has no such column."""
    columns: list[tuple[str, SheetColumn | None]] = [
        (key, each) for key in FILM for each in row.sheet.columns.get(key, [])
    ]
    columns += [("material", None)] if "material" in row.defaults and not row.sheet.column("material") else []
    parts = []
    for key, column in columns:
        with row.checking():
            if part := _part(row, key, column):
                parts.append((key, part))
            elif key in ("material", "grade") and (key, column) == columns[0]:
                raise CellError(key, "is empty", column)
    return Material(tuple(parts)) if columns else None


def group_of(row: Row) -> str | None:
    parts = []
    for key in GROUP:
        for column in row.sheet.columns.get(key, []):
            with row.checking():
                parts.append(_part(row, key, column))
    return ", ".join(filter(None, parts)) or None


def _part(row: Row, key: str, column: SheetColumn | None) -> str:
    if (cell := row.cell(key, column)) is None:
        return ""
    words = " ".join(label(cell).split())
    if key == "winding":
        return "winding " + next((way for way in ("inside", "outside") if plain(words) in vocabulary.words(way)), words)
    if key not in _NAMING:
        return words
    usual, form = _NAMING[key]
    if not numeral(cell).values:
        return form.format(words) if key in ("core", "diameter") else words
    measure = row.parsed(key, cell, column)
    unit = measure.unit
    wanted = vocabulary.unit(usual)
    if unit and (unit.name not in _METRIC or unit.measures != wanted.measures):
        return f"{form.format(text(measure.value)).removesuffix(' gsm')} {unit.name}"
    return form.format(text(measure.to(wanted) if unit else measure.value))
