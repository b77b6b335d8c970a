"""PRX, the format of Greycon's pattern reduction instances: a machine and a plan. Demand is what the plan yields."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from slitfront.problem.errors import InputError
from slitfront.problem.values import limits

_HEADER = "threads, widths, rolls, distinct widths, run multiple, pattern count and width count"


class Prx(NamedTuple):
    """An instance and a plan, as JSON would hold them."""

    instance: dict[str, Any]
    plan: dict[str, Any]


def matches(text: str) -> bool:
    return bool(re.match(r"\s*PRX\d", text, re.IGNORECASE))


def parse(text: str, path: Path) -> Prx:
    sections = _sections(text, path)
    if len(sections[0]) < 8:
        raise InputError(f"{path}: PRX0: expected 8 lines: {_HEADER}")
    widest, narrowest = sections[0][1:3]
    most_rolls, most_widths, multiple, patterns, count = _whole(sections[0][3:8], path, 0)
    for number, size in ((1, count), (3, patterns), (4, patterns * count)):
        if len(sections[number]) != size:
            raise InputError(f"{path}: PRX{number}: expected {size} numbers, found {len(sections[number])}")
    if set(sections[2]) - {1}:
        raise InputError(f"{path}: PRX2: pack sizes other than 1 are not supported")
    widths = sections[1]
    repeats = _whole(sections[3], path, 3)
    counts = _whole(sections[4], path, 4)
    if sum(counts) > limits.ROLLS // 10:
        raise InputError(f"{path}: PRX4: the patterns hold more than {limits.ROLLS // 10:,} rolls")
    rows = [(repeat, counts[row * count : (row + 1) * count]) for row, repeat in enumerate(repeats) if repeat]
    demand = [sum(repeat * row[index] for repeat, row in rows) for index in range(count)]
    optional = {"max_rolls": most_rolls, "max_distinct_widths": most_widths, "run_multiple": multiple}
    machine = {"max_width": widest, "min_width": narrowest} | {key: value for key, value in optional.items() if value}
    orders = [{"width": width, "rolls": rolls} for width, rolls in zip(widths, demand, strict=True) if rolls]
    runs = [
        {"repeat": repeat, "rolls": [width for width, rolls in zip(widths, row, strict=True) for _ in range(rolls)]}
        for repeat, row in rows
    ]
    return Prx({"machine": machine, "orders": orders}, {"runs": runs})


def _sections(text: str, path: Path) -> list[list[Decimal]]:
    """The numbers under PRX0 to PRX4. A colon starts a comment."""
    sections: list[list[Decimal]] = [[] for _ in range(5)]
    current = sections[0]
    for number, line in enumerate(text.split("\n"), 1):
        for word in line.partition(":")[0].split():
            if re.fullmatch("PRX[0-4]", word.upper()):
                current = sections[int(word[3])]
            elif re.fullmatch(r"[0-9]{1,15}(\.[0-9]{0,15})?", word):
                current.append(Decimal(word))
            else:
                raise InputError(f"{path}: line {number}: '{word[:40]}' is neither a number nor a PRX section")
    return sections


def _whole(numbers: list[Decimal], path: Path, section: int) -> list[int]:
    if broken := [number for number in numbers if number != int(number)]:
        raise InputError(f"{path}: PRX{section}: {broken[0]} is no whole number")
    return [int(number) for number in numbers]
