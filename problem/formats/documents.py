"""JSON and TOML files, with exact decimals."""

import json
import re
import tomllib
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

from slitfront.problem.errors import InputError
from slitfront.problem.formats.text import read_text
from slitfront.problem.values import limits


def read_document(path: Path, exact: bool = True) -> dict[str, Any]:
    """The table that a JSON or TOML file holds."""
    return parse_document(read_text(path), path, exact)


def parse_document(text: str, path: Path, exact: bool = True) -> dict[str, Any]:
    suffix = path.suffix.lower()
    number = Decimal if exact else float
    kind = "JSON" if suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{")) else "TOML"
    try:
        if kind == "TOML":
            return tomllib.loads(text, parse_float=number)
        document = json.loads(text, parse_float=number, object_pairs_hook=_without_repeats)
    except (ValueError, ArithmeticError) as error:
        if long := re.search(r"\d{1000}|[\d.][eE][+-]?\d{7}", text):
            line = text.count("\n", 0, long.start()) + 1
            raise InputError(f"{path}: line {line}: a number is past the limit of {limits.LARGEST_NUMBER:,}") from None
        raise InputError(f"{path}: broken {kind}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: broken {kind}: it is nested too deeply") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: the file must hold a table of keys and values")
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        raise ValueError(f"the key '{Counter(key for key, _ in pairs).most_common(1)[0][0]}' is repeated")
    return table
