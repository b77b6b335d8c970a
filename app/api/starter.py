"""Starter files to edit."""

import os
from importlib.resources import files
from pathlib import Path

from slitfront.problem.errors import InputError

_STARTER = ("machine.toml", "orders.csv")
_PAPER = ("plastic-rolls.json", "plastic-rolls.plan.json")


def init(folder: str | os.PathLike[str], *, paper: bool = False, force: bool = False) -> list[Path]:
    """Write a commented machine file and a sample order sheet; or the paper's instance and its width plan."""
    paths = [Path(folder, name) for name in (_PAPER if paper else _STARTER)]
    if not force and (taken := [path for path in paths if path.exists()]):
        raise InputError(f"{taken[0]}: the file exists; --force writes over it")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path in paths:
            path.write_bytes((files("slitfront.configs") / path.name).read_bytes())
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    return paths
