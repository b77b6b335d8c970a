"""Knife moves: of the mills' own plans, of plans that are searched for them, and what arranging costs in time."""

import json
import time
from collections.abc import Iterator
from pathlib import Path

import slitfront
from benchmarks.harness import Bench, read_csv, run_parts
from slitfront.engine.run import results

SEQUENCE_SECONDS, SOLVE_SECONDS = 30, 40
NARROW = {"machine": {"max_width": 2500}, "orders": [{"width": 30 + n, "rolls": 40 + 7 * n % 50} for n in range(40)]}


def priced(bench: Bench, book: dict[str, object], name: str) -> Path:
    path = bench.folder / f"{name}.json"
    path.write_text(json.dumps(book | {"setup": {"pattern_change": 0, "knife_move": 1}}))
    return path


def books(bench: Bench) -> Iterator[tuple[dict[str, str], Path]]:
    for row in read_csv(bench.data / "knives" / "reference.csv"):
        yield row, priced(bench, json.loads((bench.data / "mills" / f"{row['name']}.json").read_text()), row["name"])


def fewest_moves(front: slitfront.Front, most_patterns: float = float("inf")) -> tuple[int, int]:
    """With the patterns of that plan."""
    rows = front.table.select(["knife_moves", "patterns"]).to_pylist()
    return min((row["knife_moves"], row["patterns"]) for row in rows if row["patterns"] <= most_patterns)


def plans(bench: Bench) -> Iterator[list[object]]:
    for row, book in books(bench):
        plan = bench.data / "mills" / f"{row['name']}.plan.json"
        front = bench.run(row["name"], "sequence", book, plan, "--time-limit", SEQUENCE_SECONDS).front
        yield [row["name"], row["widest_first"], row["annealer"], fewest_moves(front)[0]]


def patterns(bench: Bench) -> Iterator[list[object]]:
    """Beside the plan with the fewest patterns of a search that knows no knives, sequenced for them afterwards."""
    for row, book in books(bench):
        name, plan = row["name"], bench.folder / "fewest.json"
        blind = bench.run(name, "patterns", bench.data / "mills" / f"{name}.json", "--time-limit", SOLVE_SECONDS / 2)
        slitfront.export(blind.front, 1, out=plan)
        after = bench.run(f"{name}-after", "sequence", book, plan, "--time-limit", SOLVE_SECONDS / 4, "--no-ray").front
        joint = bench.run(f"{name}-joint", "solve", book, "--time-limit", SOLVE_SECONDS).front
        yield [name, *fewest_moves(after), *fewest_moves(joint)]


def mill(bench: Bench) -> Iterator[list[object]]:
    front = bench.run("mill", "solve", bench.data / "knives" / "mill5600.json", "--time-limit", 10).front
    yield [front.summary["cuts"], *fewest_moves(front, 10), *fewest_moves(front)]


def share(bench: Bench) -> Iterator[list[object]]:
    """Without a cost: the time for arranging the plans that are stored, and what that saves over the widest first."""
    arranged, seconds = results.as_stored, []

    def timed(*arguments: object) -> object:
        began, plan = time.perf_counter(), arranged(*arguments)
        seconds.append(time.perf_counter() - began)
        return plan

    results.as_stored = timed
    samples = {name: slitfront.read(bench.data / "sequencing" / f"{name}.json") for name in ("seq109", "seq119")}
    for name, book in (samples | {"50 rolls a cut": slitfront.Instance.from_dict(NARROW)}).items():
        seconds.clear()
        front = slitfront.solve(book, out=bench.folder / "share", force=True, time_limit=20, ray=False)
        plan = front.plan(front.recommended())
        widest_first = [run._replace(rolls=tuple(sorted(run.rolls, key=lambda r: -r.width))) for run in plan.runs]
        moves = [slitfront.check(book, each).measures["knife_moves"] for each in (slitfront.Plan(widest_first), plan)]
        yield [name, len(front), f"{1000 * sum(seconds) / len(seconds):.1f}", f"{sum(seconds) / 40:.1%}", *moves]


PARTS = {
    "plans": (plans, ["file", "widest first", "annealer", "moves"]),
    "patterns": (patterns, ["file", "moves afterwards", "patterns", "moves together", "patterns"]),
    "mill": (mill, ["cuts", "moves", "patterns", "fewest moves", "patterns"]),
    "share": (share, ["book", "plans", "ms a plan", "of two cores' time", "widest first", "moves"]),
}


if __name__ == "__main__":
    run_parts(__doc__, PARTS)
