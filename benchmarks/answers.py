"""Time to an answer: the first run on a machine, and a book that is too small to need a search."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from statistics import median

from benchmarks.harness import PAPER, Bench, table

ROUNDS = 5
THREE_CUTS = {
    "machine": {"max_width": 4200},
    "orders": [{"width": width, "rolls": 3} for width in (1250, 840, 620, 1050)],
}


def timed(python: str, bench: Bench, *arguments: object, **variables: str) -> tuple[float, float]:
    """A command's seconds until its first plan is stored, and in all."""
    front, first, began = bench.folder / "run" / "front.arrow", 0.0, time.monotonic()
    front.unlink(missing_ok=True)
    command = [python, "-m", "slitfront", *map(str, arguments), "--out", "run", "--force"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | variables, cwd=bench.folder, **quiet) as process:
        while process.poll() is None:
            first = first or (time.monotonic() - began if front.exists() else 0.0)
            time.sleep(0.01)
    return first, time.monotonic() - began


def cold(bench: Bench) -> Iterator[list[object]]:
    for name, python in {"this": sys.executable, "other": bench.other}.items():
        if python:
            with tempfile.TemporaryDirectory() as cache:
                first, whole = timed(python, bench, "solve", PAPER, "--time-limit", 10, NUMBA_CACHE_DIR=cache)
            yield [name, f"{first:.1f}", f"{whole:.1f}", first / whole]


def small(bench: Bench) -> Iterator[list[object]]:
    (book := bench.folder / "small.json").write_text(json.dumps(THREE_CUTS))
    commands = {"the least": ["patterns", book, "--seeds", 1, "--no-ray"], "solve, with no budget": ["solve", book]}
    rounds = [[timed(sys.executable, bench, *command)[1] for command in commands.values()] for _ in range(ROUNDS)]
    seconds = list(map(median, zip(*rounds, strict=True)))
    for name, own in zip(commands, seconds, strict=True):
        yield [name, own, own / seconds[0]]


def main() -> None:
    bench = Bench(__doc__, ["cold", "small"], data=False, other="the Python of another version, to compare with")
    if "cold" in bench.parts:
        table("A cold start", ["version", "first plan (s)", "whole (s)", "ratio"], cold(bench))
    if "small" in bench.parts:
        table("Three cuts", ["command", "seconds", "ratio"], small(bench))


if __name__ == "__main__":
    main()
