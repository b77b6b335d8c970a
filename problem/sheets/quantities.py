"""From a quantity in rolls, in weight or in length, and its tolerances, to rolls."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from slitfront.problem.plant import Plant
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.table import label
from slitfront.problem.sheets.values import CellError, Quantity, Row, is_distance
from slitfront.problem.sheets.vocabulary import Unit
from slitfront.problem.values.messages import said
from slitfront.problem.values.numbers import text

PER_ROLL = 6  # decimal places of a roll's weight or length, as it is stored
# For each fact of a film: what it measures, and the unit that a bare number has if it lies in a range.
_FACTS: dict[str, tuple[str, list[tuple[str, float, float]]]] = {
    "grammage": ("grammage", [("gsm", 1, 3_000)]),
    "thickness": ("distance", [("µm", 3, 3_000)]),
    "density": ("density", [("g/cm3", 0.01, 25), ("kg/m3", 100, 25_000)]),
    "core": ("distance", [("in", 1, 12), ("mm", 20, 800)]),
    "diameter": ("distance", [("in", 4, 99), ("mm", 100, 4_000)]),
}
_MISLEADING = {"thickness": ("in",), "core": ("cm", "m"), "diameter": ("cm", "m")}  # plants' units, for those ranges
_WINDING = ("diameter", "core", "thickness")
FOR_WEIGHTS = ("length", "grammage", *_WINDING)  # what a roll's weight may be worked out from
_SIGNS = {"max_rolls": 1, "min_rolls": -1}
_BOTH_WAYS = re.compile(r"([+-][\d.,\s]+%?)\s*/?\s*([+-][\d.,\s]+%?)")


class _Limit(NamedTuple):
    rolls: Fraction
    key: str  # of the cell that says so
    written: str


def is_used_up(row: Row) -> bool:
    """Whether nothing is left to make of an order."""
    ordered = row.measure("rolls") if not row.sheet.column("open") else None
    left = _left(row)
    return left is not None and (left.value == 0 or (left.value < 0 and (not ordered or ordered.value >= 0)))


def amounts(row: Row) -> dict[str, Any]:
    """An order's `rolls`, `min_rolls` and `max_rolls`; and `as_ordered`, if it is not in rolls.

    It is empty if the rolls on hand are enough.
    """
    key = "open" if row.sheet.column("open") else "rolls"
    if (left := _left(row)) is None:
        raise CellError(key, "is empty")
    if left.value < 0:
        raise CellError(key, f"must not be negative, but is {text(left.value)}")
    exact = in_rolls(row, key, left)
    counted = not left.unit or left.unit.measures == "count"
    if counted and exact.denominator > 1:
        raise CellError(key, f"must be a whole number, not {text(left.value)}")
    per_roll = Fraction(left.value) / exact if exact else Fraction(1)
    if on_hand := _on_hand(row, left):
        if (exact := exact - on_hand) <= 0:
            return {}
        left = left if counted else Quantity(round(Decimal(float(exact * per_roll)), PER_ROLL), left.unit)
    limits: dict[str, list[_Limit]] = {}
    for name, sign in _SIGNS.items():
        with row.checking():
            limits[name] = _limits(row, name, sign, left, exact)
    least, most = (own[0].rolls if (own := limits.get(name)) else None for name in ("min_rolls", "max_rolls"))
    values: dict[str, Any] = {"rolls": _whole_rolls(exact, least, most)}
    for name, own in limits.items():
        with row.checking():
            values |= _rounded(name, own, values["rolls"])
    if left.unit and not counted:
        stored = round(float(per_roll), PER_ROLL)
        values["as_ordered"] = {"quantity": left.value, "unit": left.unit.name, "per_roll": stored}
        if most is not None and values["rolls"] > most:
            values["as_ordered"]["most"] = round(float(most * per_roll), PER_ROLL)
    return values


def _on_hand(row: Row, left: Quantity) -> Fraction:
    """In rolls. Of an order that counts them, only whole ones are taken off."""
    if not (on_hand := row.measure("on_hand")) or not on_hand.value:
        return Fraction(0)
    if on_hand.value < 0:
        raise CellError("on_hand", f"must not be negative, but is {text(on_hand.value)}")
    is_counted = not left.unit or left.unit.measures == "count"
    if not (on_hand.unit or is_counted):
        why = "could be in rolls, or in {} as the order is; say which with <--unit on_hand=UNIT>"
        raise CellError("on_hand", said(why, _name(left.unit)))
    rolls = in_rolls(row, "on_hand", on_hand)
    if rolls.denominator > 1 and (not on_hand.unit or on_hand.unit.measures == "count"):
        raise CellError("on_hand", f"must be a whole number, not {text(on_hand.value)}")
    return Fraction(math.floor(rolls)) if is_counted else rolls


def _whole_rolls(exact: Fraction, least: Fraction | None, most: Fraction | None) -> int:
    """Rounded up, unless only rounding down is within the tolerance."""
    down = math.floor(exact)
    up = math.ceil(exact)
    up_is_past = up > (exact if most is None else most)
    return down if up_is_past and down and least is not None and down >= least else up


def _left(row: Row) -> Quantity | None:
    if row.sheet.column("open"):
        return row.measure("open")
    ordered, delivered = row.measure("rolls"), row.measure("delivered")
    if not ordered or not delivered or not delivered.value:
        return ordered
    if _name(delivered.unit or ordered.unit) != _name(ordered.unit):
        raise CellError("delivered", f"is in {_name(delivered.unit)}, but the order in {_name(ordered.unit)}")
    return Quantity(ordered.value - delivered.value, ordered.unit)


def _name(unit: Unit | None) -> str:
    return unit.name if unit else "rolls"


def _limits(row: Row, name: str, sign: int, left: Quantity, exact: Fraction) -> list[_Limit]:
    """What a row says of the most rolls or the fewest. A tolerance is on the quantity as it was ordered."""
    given = row.measure(name)
    tolerance = _tolerance(row, sign)
    if not given and not tolerance:
        return []
    ordered = row.measure("rolls") or left
    whole = in_rolls(row, "rolls", ordered)
    limits = []
    if given:
        limit = in_rolls(row, name, Quantity(given.value, given.unit or ordered.unit))
        if sign * (limit - whole) < 0:
            raise CellError(name, f"{text(given.value)} is {'less' if sign > 0 else 'more'} than was ordered")
        limits.append(_Limit(limit - whole + exact, name, text(given.value)))
    if tolerance:
        key, (value, unit) = tolerance
        in_percent = not unit or unit.measures == "share"
        if value < 0 or (in_percent and sign < 0 and value > 100):
            raise CellError(key, f"{text(value)}% is no tolerance")
        more = whole * Fraction(value) / 100 if in_percent else in_rolls(row, key, Quantity(value, unit))
        limits.append(_Limit(exact + sign * more, key, text(value) + "%" * in_percent))
    return limits


def _rounded(name: str, limits: list[_Limit], rolls: int) -> dict[str, int]:
    """Toward the order. If a row gives a limit in two ways, they must agree."""
    found: dict[str, int] = {}
    for limit, key, written in limits:
        whole = max(math.floor(limit), rolls) if _SIGNS[name] > 0 else min(max(math.ceil(limit), 1), rolls)
        whole = 0 if (key, written) == ("min_rolls", "0") else whole  # which makes the order optional
        if found.setdefault(name, whole) != whole:
            raise CellError(key, f"{written} disagrees with {name} {found[name]}")
    return found


def _tolerance(row: Row, sign: int) -> tuple[str, Quantity] | None:
    key = "over_percent" if sign > 0 else "under_percent"
    if (cell := row.cell(key)) is None and (cell := row.cell(key := "tolerance_percent")) is None:
        return None
    column = row.sheet.column(key)
    shown = label(cell)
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
    return key, Quantity(abs(value) if sign < 0 else value, unit)


def in_rolls(row: Row, key: str, quantity: Quantity) -> Fraction:
    """Exactly."""
    value, unit = quantity
    if not unit or unit.measures == "count":
        return Fraction(value)
    if unit.size and unit.measures == "mass":
        return Fraction(value * unit.size) / _roll_weight(row, key, unit)
    if unit.size and is_distance(unit) and not unit.is_for_widths:
        same = row.sheet.column("length") and unit.name != "km"  # one sheet seldom has both metres and feet
        if not (length := _roll_length(row, unit if same else usual_length_unit(row.sheet.plant))):
            raise _unconverted(
                row,
                key,
                unit,
                said(
                    "the roll length is not known. It needs a column, or <sheet.defaults|`length` in [sheet.defaults]>"
                ),
            )
        return Fraction(value * unit.size) / length
    if unit.measures == "unknown" or (not unit.size and unit.measures != "other"):
        raise _unconverted(row, key, unit, f"that could be more than one unit; {_how_to_name(key, unit)}")
    raise _unconverted(row, key, unit, "only kg, t, lb, metres and feet can be turned into rolls")


def _how_to_name(key: str, unit: Unit) -> str:
    """No one unit is suggested, since a wrong one would give a wrong plan without a word."""
    meanings = {"tons": "t, the metric tonne", "MT": "t or m"}
    by_measure = {"mass": "kg, t or lb", "distance": "m, km, ft or yd", "unknown": "rolls, kg, t, lb, m or ft"}
    return said("if it is {}, say so with <--unit {}=UNIT>", meanings.get(unit.name) or by_measure[unit.measures], key)


def _unconverted(row: Row, key: str, unit: Unit, why: str) -> CellError:
    """Where the sheet lacks a column, all its rows have this one fault."""
    column = row.sheet.column(key)
    cells = [name for name in ("length", "grammage", "thickness", "density", "roll_weight") if row.sheet.column(name)]
    if not column or any(row.cell(name) is None for name in cells) or unit.measures == "other" or unit.is_for_widths:
        return CellError(key, said("is in {}, and {}", unit.name, why))
    return CellError(None, said("no column for the rolls: the quantity in {} is in {}, and {}", column, unit.name, why))


def length_of(row: Row) -> Quantity | None:
    return row.positive("length", is_distance) or wound_length(row)


def wound_length(row: Row) -> Quantity | None:
    """What fills the ring between the core and the diameter, in whole metres; None unless all of that is known."""
    with suppress(CellError):
        if all(row.cell(key) is not None for key in _WINDING):
            diameter, core, thickness = (_fact(row, key) or Fraction(0) for key in _WINDING)
            metres = math.floor(math.pi * (diameter**2 - core**2) / (4 * thickness))
            return Quantity(Decimal(metres), vocabulary.unit("m")) if metres > 0 else None
    return None


def _roll_length(row: Row, otherwise: Unit) -> Fraction | None:
    """In metres."""
    if not (length := length_of(row)):
        return None
    if not length.unit:
        row.sheet.account.warn(
            said("roll lengths are taken to be in {}; <--unit length=UNIT> says otherwise", otherwise.name),
            row.sheet.column("length"),
        )
    return Fraction(length.value * ((length.unit or otherwise).size or 1))


def _roll_weight(row: Row, key: str, unit: Unit) -> Fraction:
    """In kilograms."""
    if weight := row.positive("roll_weight", lambda own: own.measures == "mass"):
        own = weight.unit or vocabulary.unit("lb" if unit.name == "lb" else "kg")
        return Fraction(weight.value * (own.size or 1))
    length = _roll_length(row, usual_length_unit(row.sheet.plant))
    per_metre = weight_per_metre(row)
    if length and per_metre:
        return length * per_metre
    film = "its grammage, or its thickness and density" if row.cell("thickness") is None else "its density or grammage"
    needs = {"the roll's length": length, film: grammage_of(row)}
    missing = [name for name, known in (needs | {"the unit of its width": _width_unit(row)}).items() if not known]
    if row.material and missing == [film]:  # a default would hold for the other materials too
        where = said(
            "Give that in a column, or for this material in <sheet.materials|the machine file's [sheet.materials]>"
        )
        raise CellError(
            key,
            said("is in {}, and what '{}' weighs is not known. It lacks {}. {}", unit.name, row.material, film, where),
        )
    where = said(
        "Give that, or a weight for each roll, in a column or in <sheet.defaults|the machine file's [sheet.defaults]>"
    )
    raise _unconverted(
        row, key, unit, said("what a roll weighs is not known. It lacks {}. {}", " and ".join(missing), where)
    )


def usual_length_unit(plant: Plant) -> Unit:
    return vocabulary.unit(plant.length_unit or ("ft" if plant.unit == "in" else "m"))


def weight_per_metre(row: Row) -> Fraction | None:
    """In kilograms."""
    width = row.positive("width", is_distance)
    unit = _width_unit(row)
    grammage = grammage_of(row)
    if not width:
        raise CellError("width", "is empty")
    return Fraction(width.value * unit.size) * grammage / 1000 if unit and unit.size and grammage else None


def _width_unit(row: Row) -> Unit | None:
    width = row.measure("width")
    own = row.sheet.plant.unit
    return (width and width.unit) or (vocabulary.unit(own) if own else None)


def grammage_of(row: Row) -> Fraction | None:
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
        if not usual or (column and row.sheet.plant.unit in _MISLEADING.get(key, ())):
            raise CellError(
                key, said("the unit of {} is not known; name it with <--unit {}=UNIT>", text(fact.value), key)
            )
        unit = vocabulary.unit(usual[0])
        if column:
            row.sheet.account.warn(
                said("column {} is taken to be in {}; <--unit {}=UNIT> says otherwise", column, unit.name, key), column
            )
    return Fraction(fact.value * (unit.size or 1))
