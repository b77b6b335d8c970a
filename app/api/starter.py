"""Starter files to edit."""

import os
from importlib.resources import files
from pathlib import Path

from slitfront.engine.archive.folder import Folder
from slitfront.problem.errors import InputError
from slitfront.problem.values import limits

_STARTER = ("machine.toml", "orders.csv")
_SLITTER = '\n[[slitters]]\nid = "S{}"\nmachine = {{}} # the keys in which it differs from [machine]\nsetup = {{}}\n'
_PAPER = ("plastic-rolls.json", "plastic-rolls.plan.json")


def init(folder: str | os.PathLike[str], *, paper: bool = False, force: bool = False, slitters: int = 0) -> list[Path]:
    """Write a commented machine file and a sample order sheet; or the paper's instance and its width plan."""
    if not 0 <= slitters <= (0 if paper else limits.SLITTERS):
        raise InputError(
            "the paper has one machine" if paper else f"slitters must be from 0 to {limits.SLITTERS}, not {slitters:,}"
        )
    listed = "".join(_SLITTER.format(number) for number in range(1, slitters + 1))
    paths = [Path(folder, name) for name in (_PAPER if paper else _STARTER)]
    if not force and (taken := [path for path in paths if path.exists()]):
        raise InputError(f"{taken[0]}: the file exists; --force writes over it")
    samples, more = files("slitfront.configs"), {".toml": listed.encode()}
    Folder(folder).publish_all(
        {path.name: (samples / path.name).read_bytes() + more.get(path.suffix, b"") for path in paths}
    )
    return paths
