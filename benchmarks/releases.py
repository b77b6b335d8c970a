"""This version against another, side by side: the speed of search."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Bench, run_parts

ROUNDS = 4  # of each version in turn. The best counts, since a busy machine only ever slows a run down


def run(python: str, out: Path, *arguments: object) -> dict[str, float]:
    """A command's summary."""
    command = [python, "-m", "slitfront", *map(str, arguments), "--workers", "2", "--out", str(out), "--force"]
    subprocess.run(command, capture_output=True, check=True, cwd=out.parent)
    return json.loads((out / "summary.json").read_text())


def speed(bench: Bench) -> Iterator[list[object]]:
    other = bench.other or sys.exit("give --other")
    book, mill = bench.data / "sequencing" / "seq106.json", bench.data / "mills" / "pr106.json"
    cases = {
        "evaluations": ["sequence", book, book.with_suffix(".plan.json"), "--generations", 320],
        "seeds": ["patterns", mill, "--seeds", 16],
    }
    for counted, work in cases.items():
        rates: dict[str, list[float]] = {other: [], sys.executable: []}
        for _ in range(ROUNDS):
            for python in rates:
                summary = run(python, bench.folder / "run", *work)
                rates[python].append(summary[counted] / summary["search_seconds"])
        theirs, ours = map(max, rates.values())
        yield [counted, f"{theirs:,.2f}", f"{ours:,.2f}", ours / theirs]


if __name__ == "__main__":
    parts = {"speed": (speed, ["a second, on Ray", "other", "this", "ratio"])}
    run_parts(__doc__, parts, other="the Python of an environment with the other version")
