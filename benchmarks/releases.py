"""This version against another, side by side: the same fronts from a work budget, and the speed of search."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.harness import PAPER, Bench, read_arrow, read_csv, table

ROUNDS = 3  # of each version in turn, so that a busy moment on the machine hits both


def run(python: str, out: Path, *arguments: object) -> tuple[dict[str, float], list[dict[str, object]]]:
    """A command's summary, and the objectives of its front."""
    command = [python, "-m", "slitfront", *map(str, arguments), "--out", str(out), "--force"]
    subprocess.run(command, capture_output=True, check=True, cwd=out.parent)
    front = read_arrow(out / "front.arrow")
    return json.loads((out / "summary.json").read_text()), front.select(front.column_names[:8]).to_pylist()


def fronts(bench: Bench, other: str) -> Iterator[list[object]]:
    books = [PAPER, bench.data / "sequencing" / "seq113.json", bench.data / "mills" / "rules106.json"]
    for book in books:
        work = ["solve", book, "--seeds", 8, "--generations", 48, "--no-ray"]
        theirs, ours = (run(python, bench.folder / "run", *work)[1] for python in (other, sys.executable))
        yield [book.stem, len(theirs), len(ours), "yes" if theirs == ours else "no"]


def speed(bench: Bench, other: str) -> Iterator[list[object]]:
    book, mill = bench.data / "sequencing" / "seq106.json", bench.data / "mills" / "pr106.json"
    cases = {
        "evaluations": ["sequence", book, book.with_suffix(".plan.json"), "--generations", 320],
        "seeds": ["patterns", mill, "--seeds", 16],
    }
    for counted, work in cases.items():
        rates: dict[str, list[float]] = {other: [], sys.executable: []}
        for _ in range(ROUNDS):
            for python in rates:
                summary, _ = run(python, bench.folder / "run", *work)
                rates[python].append(summary[counted] / summary["search_seconds"])
        theirs, ours = map(median, rates.values())
        yield [counted, f"{theirs:,.2f}", f"{ours:,.2f}", ours / theirs]


def mills(bench: Bench, other: str) -> Iterator[list[object]]:
    totals = dict.fromkeys((other, sys.executable), 0)
    for row in read_csv(bench.data / "mills" / "patterns.csv"):
        work = ["patterns", bench.data / "mills" / f"{row['name']}.json", "--seeds", 8, "--no-ray"]
        found = {python: run(python, bench.folder / "run", *work)[1][0] for python in totals}
        totals = {python: totals[python] + found[python]["patterns"] for python in totals}
        yield [row["name"], *(f"{best['cuts']} / {best['patterns']}" for best in found.values())]
    yield ["patterns", *totals.values()]


def main() -> None:
    bench = Bench(__doc__, ["fronts", "speed", "mills"], other="the Python of an environment with the other version")
    if not bench.other:
        sys.exit("give --other")
    if "fronts" in bench.parts:
        table("Fronts", ["book", "its plans", "our plans", "the same"], fronts(bench, bench.other))
    if "speed" in bench.parts:
        table("A second, on Ray", ["of", "other", "this", "ratio"], speed(bench, bench.other))
    if "mills" in bench.parts:
        table("Cuts / patterns after 8 seeds", ["file", "other", "this"], mills(bench, bench.other))


if __name__ == "__main__":
    main()
