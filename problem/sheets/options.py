"""What a user says about sheets: once, in the machine file's table `[sheet]`, or as options, which win."""

import json
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator

from slitfront.problem.errors import InputError, suggest
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.vocabulary import Kind
from slitfront.problem.values.numbers import Label
from slitfront.problem.values.record import Record

Value = Annotated[Any, BeforeValidator(lambda value: Decimal(value) if type(value) is int else value)]
Fact = Literal["length", "grammage", "thickness", "density", "roll_weight", "speed", "price"]
_MARK_NAMES = {".": "point", ",": "comma"}


class SheetOptions(Record):
    """For one sheet."""

    name: Label | None = None
    columns: dict[str, Label] = {}
    units: dict[str, Label] = {}  # for columns that name none
    defaults: dict[str, Value] = {}  # for empty cells, and for columns that are not there
    decimal: Annotated[Literal["point", "comma"] | None, BeforeValidator(lambda m: _MARK_NAMES.get(str(m), m))] = None
    encoding: Label | None = None
    dates: Literal["day-first", "month-first"] | None = None
    urgent: Literal["highest", "lowest"] | None = None
    skip_hidden: bool = False
    skip_status: tuple[Label, ...] = ()
    ignore: tuple[Label, ...] = ()  # the headings of columns that do not matter
    answered: tuple[Label, ...] = ()  # those of columns that are read rightly, whatever a warning would ask

    def overridden(self, **options: Any) -> Self:
        """With the options that are given. Tables are changed key by key."""
        own = self.model_dump(exclude_unset=True)
        for key, value in options.items():
            if value:
                own[key] = own.get(key, {}) | dict(value) if key in ("columns", "units", "materials") else value
        return self.from_dict(own, "options")

    def as_json(self) -> str:
        """Those that are set, with numbers as numbers."""
        own = self.model_dump(exclude_unset=True)
        return json.dumps(own, default=lambda value: float(value) if isinstance(value, Decimal) else str(value))

    def check(self, kind: Kind) -> None:
        known = vocabulary.keys(kind)
        for option, table in (("--column", self.columns), ("--unit", self.units), ("sheet.defaults", self.defaults)):
            for key in sorted(table.keys() - known):
                raise InputError(f"{option}: '{key}' is no key of the {kind}; {suggest(key, known)}")
        for key, name in self.units.items():
            if not vocabulary.unit_named(name):
                raise InputError(f"--unit {key}={name}: there is no such unit; try mm, in, m, ft, kg, lb, t or rolls")


class PlantSheets(SheetOptions):
    """For the orders, with a table for the parents; and what a roll's weight is worked out from, by material."""

    parents: SheetOptions = SheetOptions()
    splice: bool = False  # the lengths of a row of parents then add up to one unbroken supply
    materials: dict[str, dict[Fact, Value]] = {}
