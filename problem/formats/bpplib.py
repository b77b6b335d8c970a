"""BPPLIB's text formats: the number of lines, the capacity, then a weight a line, with its demand if cutting stock."""

import re
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

from slitfront.problem.errors import InputError


def matches(text: str) -> bool:
    return bool(re.match(r"\s*[0-9]+[ \t]*\n", text))


def parse(text: str, path: Path) -> dict[str, Any]:
    """The instance, as JSON would hold it. Equal weights make one order."""
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    for index, (number, words) in enumerate(lines):
        expected = 1 if index < 2 else min(len(lines[2][1]), 2)
        if len(words) != expected or not re.fullmatch(r"[0-9]{1,15}(\.[0-9]{1,15})?( [0-9]{1,15})?", " ".join(words)):
            wanted = "one number" if expected == 1 else "a weight and a demand"
            raise InputError(f"{path}: line {number}: expected {wanted}, found '{' '.join(words)[:40]}'")
    if len(lines) < 3 or int(lines[0][1][0]) != len(lines) - 2:
        raise InputError(
            f"{path}: line {lines[0][0]} announces {lines[0][1][0]} items, but {max(len(lines) - 2, 0)} follow"
        )
    demand: Counter[Decimal] = Counter()
    for _, (weight, *copies) in lines[2:]:
        demand[Decimal(weight)] += int(copies[0]) if copies else 1
    orders = [{"width": width, "rolls": rolls} for width, rolls in demand.items()]
    return {"machine": {"max_width": Decimal(lines[1][1][0])}, "orders": orders}
