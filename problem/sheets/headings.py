"""What a heading means, and the unit that it names."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.vocabulary import WEAK, Kind, Unit, plain, squeezed, unit_named

FILM = ("material", "grade", "thickness", "grammage", "colour")  # what a parent and its rolls have in common
GROUP = ("core", "diameter", "winding", "group")  # what else the rolls on one shaft have in common
APART = (*FILM, *GROUP)  # rolls that differ in any of these cannot be wound together
SEVERAL = (*APART, "unit", "status", "stopped")  # keys that any number of columns may have
DISTANCES = ("width", "length", "thickness", "core", "diameter")
QUANTITIES = ("rolls", "open", "delivered", "on_hand", "min_rolls", "max_rolls")
TOLERANCES = ("over_percent", "under_percent", "tolerance_percent")
MEASURED = (*DISTANCES, *QUANTITIES, *TOLERANCES, "grammage", "density", "roll_weight", "cost")
_BRACKETS = re.compile(r"[(\[\uff08](.*?)[)\]\uff09]")
_SIGN = re.compile(r"([+-])\s*[(\[]?%?[)\]]?$|^([+-])\s*(?=\w)")
_SHORT_UNITS = {"kg", "lb", "m", "ft", "m2", "mm", "cm"}  # other short names are units only at the end: 'to', 'in', 't'
LONGEST_UNIT = 3  # words


class Meaning(NamedTuple):
    key: str
    tier: int


@lru_cache(maxsize=16_384)
def meaning(parts: tuple[str, ...], kind: Kind) -> Meaning | None:
    """Of a heading that may stand in several rows. A lower part counts alone unless the upper one contradicts it."""
    if not parts or (whole := _meaning(" ".join(parts), kind)) or len(parts) == 1:
        return whole if parts else None
    upper = meaning(parts[:-1], kind)
    lower = _meaning(parts[-1], kind)
    if upper and (unit_named(parts[-1]) or not lower or lower.key == upper.key):
        return upper if unit_named(parts[-1]) or lower or _BRACKETS.fullmatch(parts[-1]) else Meaning(upper.key, WEAK)
    return lower if lower and (not upper or lower.tier < WEAK) else None


def _meaning(heading: str, kind: Kind) -> Meaning | None:
    known = vocabulary.headings(kind)
    found = next((known[words] for words in _shortenings(heading) if words in known), None)
    if not found and len(halves := re.split(r"\s+/\s+|\n", heading)) == 2:  # in two languages
        one, other = (_meaning(half, kind) for half in halves)
        return (one or other) if not (one and other) or one.key == other.key else None
    return Meaning(*found) if found else None


def _shortenings(heading: str) -> Iterator[str]:
    """The heading, and then ever less of it: without brackets, without a unit, without fillers."""
    heading = re.sub(r"\+\s*/?\s*-|±", "" if re.search(r"[^\W\d]", heading) else "tolerance", heading)
    heading = _SIGN.sub(lambda sign: " plus " if "+" in sign[0] else " minus ", heading.strip())
    yield squeezed(heading)
    words = plain(_BRACKETS.sub(" ", heading)).split()
    yield "".join(words)
    yield "".join(word for word in words if word not in vocabulary.words("fillers"))
    for size in range(LONGEST_UNIT, 0, -1):
        if (unit := unit_named(" ".join(words[-size:]))) and unit.size and len(words) > size:
            words = words[: -size - (words[-size - 1] in ("in", "en") and len(words) > size + 1)]
            break
    yield "".join(words)
    yield "".join(words := [word for word in words if word not in vocabulary.words("fillers")])
    if len(words) > 1 and unit_named(words[0]):
        yield "".join(words[1:])
    if len(words) > 1 and (unit := unit_named(words[-1])) and unit.measures in ("other", "unknown"):
        yield "".join(words[:-1])


def unit_in(parts: tuple[str, ...], key: str | None) -> Unit | None:
    """The most telling one: 'Rolls (kg)' is in kg, and so is 'Weight kg'. Only a quantity can be in rolls."""
    heading = " ".join(parts)
    units = list(_units_in(heading))
    if (either := vocabulary.unit("mt")) in units:
        is_mass = key not in DISTANCES and (key == "roll_weight" or vocabulary.unit("weight") in units)
        is_distance = key in DISTANCES or vocabulary.unit("length") in units
        units[units.index(either)] = vocabulary.unit("t" if is_mass else "m" if is_distance else "mt")
    if key in DISTANCES:  # 'Slit to' is not in tonnes
        units = [unit for unit in units if unit.measures != "mass" or unit in _sure_units_in(heading)]
    if key not in (*QUANTITIES, *TOLERANCES):
        return next((unit for unit in units if unit.size and unit.measures != "count"), None)
    return min(units, key=lambda unit: (unit.measures == "count", not unit.size), default=None)


def _units_in(heading: str) -> Iterator[Unit]:
    words = plain(heading).split()
    named = [*_BRACKETS.findall(heading), *(" ".join(words[-size:]) for size in range(LONGEST_UNIT, 0, -1))]
    named += [heading.rstrip()[-1:]] if heading.rstrip().endswith(('"', "”")) else []
    yield from filter(None, map(unit_named, named))
    yield from _sure_units_in(heading)


def _sure_units_in(heading: str) -> Iterator[Unit]:
    words = [word for word in plain(heading).split() if len(word) > 2 or word in _SHORT_UNITS or not word.isascii()]
    return filter(None, map(unit_named, [*words, *_BRACKETS.findall(heading)]))


def unknown_aside(parts: tuple[str, ...], kind: Kind) -> str | None:
    """What a heading has in brackets that is neither a unit nor a word that headings have."""
    harmless = vocabulary.words("fillers") | vocabulary.headings(kind).keys()
    asides = _BRACKETS.findall(" ".join(parts))
    unknown = (aside for aside in asides if not set(plain(aside).split()) <= harmless and not any(_units_in(aside)))
    return next(unknown, None)


def without_asides(heading: str) -> str:
    return _BRACKETS.sub(" ", heading)


def may_matter(heading: str) -> bool:
    return bool(set(plain(heading).split()) & vocabulary.words("may_matter"))


def is_harmless(heading: str, kind: Kind) -> bool:
    """Whether a column is known to change nothing in a plan."""
    words = set(plain(heading).split())
    if plain(without_asides(heading)) in vocabulary.words("harmless"):
        return True
    if kind == "orders" and words & vocabulary.words("money"):
        return True
    return bool(words & vocabulary.words("harmless_words")) and not may_matter(heading)


def named_unit(own: Unit | None, given: str | None) -> Unit | None:
    """The unit that the user has given, where the sheet names none, or leaves open which of its kind it means."""
    if not given or (own and (own.size or own.measures not in ("unknown", vocabulary.unit(given).measures))):
        return own
    return vocabulary.unit(given)
