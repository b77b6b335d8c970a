"""From a quantity in rolls, in weight or in length, and its tolerances, to rolls."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from slitfront.problem.numbers import text
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.table import label
from slitfront.problem.sheets.values import CellError, Measure, Row, is_distance
from slitfront.problem.sheets.vocabulary import Unit

PER_ROLL = 6  # decimal places of a roll's weight or length, as it is stored
# For each fact of a film: what it measures, and the unit that a bare number has if it lies in a range.
_FACTS: dict[str, tuple[str, list[tuple[str, float, float]]]] = {
    "grammage": ("grammage", [("gsm", 1, 3_000)]),
    "thickness": ("distance", [("µm", 3, 3_000)]),
    "density": ("density", [("g/cm3", 0.01, 25), ("kg/m3", 100, 25_000)]),
}
_BOTH_WAYS = re.compile(r"([+-][\d.,\s]+%?)\s*/?\s*([+-][\d.,\s]+%?)")


def is_used_up(row: Row) -> bool:
    """Whether nothing is left to make of an order."""
    ordered = row.measure("rolls") if not row.sheet.column("open") else None
    left = _left(row)
    return left is not None and (left.value == 0 or (left.value < 0 and (not ordered or ordered.value >= 0)))


def amounts(row: Row) -> dict[str, Any]:
    """An order's `rolls`, `min_rolls` and `max_rolls`; and `as_ordered`, if it is not in rolls."""
    key = "open" if row.sheet.column("open") else "rolls"
    if (left := _left(row)) is None:
        raise CellError(key, "is empty")
    if left.value < 0:
        raise CellError(key, f"must not be negative, but is {text(left.value)}")
    exact = in_rolls(row, key, left)
    counted = not left.unit or left.unit.measures == "count"
    if counted and exact.denominator > 1:
        raise CellError(key, f"must be a whole number, not {text(left.value)}")
    values: dict[str, Any] = {"rolls": math.ceil(exact)}
    if left.unit and not counted:
        per_roll = Fraction(left.value) / exact
        stored = round(float(per_roll), PER_ROLL)
        values["as_ordered"] = {"quantity": left.value, "unit": left.unit.name, "per_roll": stored}
    for name, sign in (("max_rolls", 1), ("min_rolls", -1)):
        with row.checking():
            values |= _limit(row, name, sign, left, exact)
    return values


def _left(row: Row) -> Measure | None:
    if row.sheet.column("open"):
        return row.measure("open")
    ordered, delivered = row.measure("rolls"), row.measure("delivered")
    if not ordered or not delivered or not delivered.value:
        return ordered
    if _name(delivered.unit or ordered.unit) != _name(ordered.unit):
        raise CellError("delivered", f"is in {_name(delivered.unit)}, but the order in {_name(ordered.unit)}")
    return Measure(ordered.value - delivered.value, ordered.unit)


def _name(unit: Unit | None) -> str:
    return unit.name if unit else "rolls"


def _limit(row: Row, name: str, sign: int, left: Measure, exact: Fraction) -> dict[str, int]:
    """The most rolls or the fewest, rounded toward the order. A tolerance is on the quantity as it was ordered."""
    rolls = math.ceil(exact)
    given = row.measure(name)
    tolerance = _tolerance(row, sign)
    if not given and not tolerance:
        return {}
    ordered = row.measure("rolls") or left
    whole = in_rolls(row, "rolls", ordered)

    def rounded(limit: Fraction) -> int:
        return max(math.floor(limit), rolls) if sign > 0 else min(max(math.ceil(limit), 1), rolls)

    limits = {}
    if given:
        limit = in_rolls(row, name, Measure(given.value, given.unit or ordered.unit))
        if sign * (limit - whole) < 0:
            raise CellError(name, f"{text(given.value)} is {'less' if sign > 0 else 'more'} than was ordered")
        limits[name] = rounded(limit - whole + exact)
    if tolerance:
        key, (value, unit) = tolerance
        in_percent = not unit or unit.measures == "share"
        if value < 0 or (in_percent and sign < 0 and value > 100):
            raise CellError(key, f"{text(value)}% is no tolerance")
        more = whole * Fraction(value) / 100 if in_percent else in_rolls(row, key, Measure(value, unit))
        if limits.setdefault(name, rounded(exact + sign * more)) != rounded(exact + sign * more):
            raise CellError(key, f"{text(value)}{'%' * in_percent} disagrees with {name} {limits[name]}")
    return limits


def _tolerance(row: Row, sign: int) -> tuple[str, Measure] | None:
    key = "over_percent" if sign > 0 else "under_percent"
    if (cell := row.cell(key)) is None and (cell := row.cell(key := "tolerance_percent")) is None:
        return None
    column, shown = row.sheet.column(key), label(cell)
    if key == "tolerance_percent" and (both := _BOTH_WAYS.fullmatch(shown)):
        cell = next((part for part in both.groups() if part[0] == "+-"[sign < 0]), shown)
    elif key == "tolerance_percent" and re.match(r"[+-]\s*\d", shown) and shown[0] != "+-"[sign < 0]:
        return None
    value, unit = row.parsed(key, cell, column)
    if 0 < abs(value) < 1 and "%" not in shown and column and (not unit or unit.measures == "share"):
        doubt = f"{text(value)} is ambiguous: {text(value * 100)}% or {text(value)}%? Type it as text, with the % sign"
        if isinstance(cell, Decimal) or not unit:
            raise CellError(key, doubt)
        row.sheet.account.warn(f"column {column} has values under 1, which are read as less than one per cent")
    return key, Measure(abs(value) if sign < 0 else value, unit)


def in_rolls(row: Row, key: str, quantity: Measure) -> Fraction:
    """Exactly."""
    value, unit = quantity
    if not unit or unit.measures == "count":
        return Fraction(value)
    if unit.size and unit.measures == "mass":
        return Fraction(value * unit.size) / _roll_weight(row, key, unit)
    if unit.size and is_distance(unit) and not unit.is_for_widths:
        same = row.sheet.column("length") and unit.name != "km"  # one sheet seldom has both metres and feet
        if not (length := _roll_length(row, unit if same else usual_length_unit(row))):
            raise _unconverted(
                row, key, unit, "the roll length is not known. It needs a column, or `length` in [sheet.defaults]"
            )
        return Fraction(value * unit.size) / length
    if unit.measures == "unknown" or (not unit.size and unit.measures != "other"):
        raise _unconverted(row, key, unit, f"that is no unit that is known; name one, as in --unit {key}=kg")
    raise _unconverted(row, key, unit, "only kg, t, lb, metres and feet can be turned into rolls")


def _unconverted(row: Row, key: str, unit: Unit, why: str) -> CellError:
    """Where the sheet lacks a column, all its rows have this one fault."""
    column = row.sheet.column(key)
    cells = [name for name in ("length", "grammage", "thickness", "density", "roll_weight") if row.sheet.column(name)]
    if not column or any(row.cell(name) is None for name in cells) or unit.measures == "other" or unit.is_for_widths:
        return CellError(key, f"is in {unit.name}, and {why}")
    return CellError(None, f"no column for the rolls: the quantity in {column} is in {unit.name}, and {why}")


def _roll_length(row: Row, otherwise: Unit) -> Fraction | None:
    """In metres."""
    if not (length := row.positive("length", is_distance)):
        return None
    if not length.unit:
        row.sheet.account.warn(f"roll lengths are taken to be in {otherwise.name}; --unit length=UNIT says otherwise")
    return Fraction(length.value * ((length.unit or otherwise).size or 1))


def _roll_weight(row: Row, key: str, unit: Unit) -> Fraction:
    """In kilograms."""
    if weight := row.positive("roll_weight", lambda own: own.measures == "mass"):
        own = weight.unit or vocabulary.unit("lb" if unit.name == "lb" else "kg")
        return Fraction(weight.value * (own.size or 1))
    length = _roll_length(row, usual_length_unit(row))
    per_metre = weight_per_metre(row)
    if length and per_metre:
        return length * per_metre
    needs = {"the roll's length": length, "its grammage, or its thickness and density": _grammage(row)}
    missing = [name for name, known in (needs | {"the unit of its width": _width_unit(row)}).items() if not known]
    where = "Give that, or a weight for each roll, in a column or in the machine file's [sheet.defaults]"
    raise _unconverted(row, key, unit, f"what a roll weighs is not known. It lacks {' and '.join(missing)}. {where}")


def usual_length_unit(row: Row) -> Unit:
    return vocabulary.unit("ft" if row.sheet.plant.unit == "in" else "m")


def weight_per_metre(row: Row) -> Fraction | None:
    """In kilograms."""
    width = row.positive("width", is_distance)
    unit = _width_unit(row)
    grammage = _grammage(row)
    if not width:
        raise CellError("width", "is empty")
    return Fraction(width.value * unit.size) * grammage / 1000 if unit and unit.size and grammage else None


def _width_unit(row: Row) -> Unit | None:
    width, own = row.measure("width"), row.sheet.plant.unit
    return (width and width.unit) or (vocabulary.unit(own) if own else None)


def _grammage(row: Row) -> Fraction | None:
    if grammage := _fact(row, "grammage"):
        return grammage
    density = _fact(row, "density")
    thickness = _fact(row, "thickness") if density else None
    return thickness * 10**6 * density if thickness and density else None


def _fact(row: Row, key: str) -> Fraction | None:
    measures, ranges = _FACTS[key]
    if not (fact := row.positive(key, lambda unit: unit.measures == measures)):
        return None
    unit = fact.unit
    if not unit:
        column = row.sheet.column(key)
        usual = [name for name, least, most in ranges if least <= Fraction(fact.value) <= most]
        if not usual or (column and key == "thickness" and row.sheet.plant.unit == "in"):
            raise CellError(
                key, f"the unit of {text(fact.value)} is not known; name it, as in --unit {key}={ranges[0][0]}"
            )
        unit = vocabulary.unit(usual[0])
        if column:
            row.sheet.account.warn(f"column {column} is taken to be in {unit.name}; --unit {key}=UNIT says otherwise")
    return Fraction(fact.value * (unit.size or 1))
