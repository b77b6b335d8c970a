"""Books with parents, with several materials, and with room in their demand."""

import json
from collections.abc import Iterator
from pathlib import Path

import slitfront
from benchmarks.harness import Bench, read_csv, run_parts, two_at_once

SECONDS = 10
SMALL_CASES = {"three-lengths": 10_718_528, "cheap-but-few": 20_900, "narrowest": 80, "two-lengths": None}
LARGE = {"orders": 2_000, "materials": 50, "parents": 100}


def variable_sized(path: Path) -> dict:
    """The instance of a text file: parents (width, cuts, cost), then widths (width, rolls), each after their number."""
    rows = [list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()]
    (count,), *rows = rows
    parents = [{"width": width, "cuts": cuts, "cost": cost} for width, cuts, cost in rows[:count]]
    orders = [{"width": width, "rolls": rolls} for width, rolls in rows[count + 1 :]]
    return {"machine": {"max_width": max(row["width"] for row in parents)}, "parents": parents, "orders": orders}


def parents(bench: Bench) -> Iterator[list[object]]:
    totals, as_cheap = [0, 0], 0
    for row in read_csv(bench.data / "parents" / "packingsolver.csv"):
        path = bench.written(row["name"], variable_sized(bench.data / "parents" / f"{row['name']}.txt"))
        front = bench.run(row["name"], "patterns", path, "--time-limit", SECONDS).front
        cost, bound = front.summary["material_cost"], front.summary["material_lower_bound"]
        patterns = [int(row["patterns"]), front.objectives(1).patterns]
        totals, as_cheap = list(map(sum, zip(totals, patterns, strict=True))), as_cheap + (cost <= int(row["cost"]))
        yield [row["name"], row["cost"], cost, f"{cost / int(row['cost']) - 1:+.3%}", bound, *patterns]
    yield ["total", "", "", f"{as_cheap} as cheap", "", *totals]


def small_cases(bench: Bench) -> Iterator[list[object]]:
    for name, cost in SMALL_CASES.items():
        front = bench.run(name, "patterns", bench.data / "parents" / f"{name}.json", "--time-limit", 5).front
        yield [
            name,
            cost or "",
            front.summary["material_cost"],
            front.summary["material_lower_bound"],
            front.summary["cuts"],
        ]


def six_materials(bench: Bench) -> Iterator[list[object]]:
    """Six materials on one machine: all at once in a minute, and one by one in ten seconds each."""
    for seed in range(3):
        book = slitfront.generate(orders=240, materials=6, seed=seed).to_dict()
        together = bench.run("six", "patterns", bench.written("six", book), "--time-limit", 6 * SECONDS).front
        apart = []
        for material in together.instance.material_names():
            own = book | {"orders": [order for order in book["orders"] if order["material"] == material]}
            apart.append(bench.run("one", "patterns", bench.written("one", own), "--time-limit", SECONDS).front)
        yield [
            seed,
            *map(sum, zip(*(front.objectives(1)[:2] for front in apart), strict=True)),
            *together.objectives(1)[:2],
        ]


def large_book(bench: Bench) -> Iterator[list[object]]:
    for lengths in (0, 3):
        path = bench.written("large", slitfront.generate(**LARGE, lengths=lengths).to_dict())
        yield ["solve", lengths or 1, *bench.watch("solve", path, "--time-limit", 60)]


def relaxed(bench: Bench) -> Iterator[list[object]]:
    for row in read_csv(bench.data / "relaxed" / "expected.csv"):
        path = bench.data / "relaxed" / f"{row['name']}.json"
        front = bench.run(path.stem, "patterns", path, "--time-limit", 30 if row["patterns_at_most"] else 5).front
        best, trim = front.objectives(1), min(front.table["trim_loss"].to_pylist())
        yield [
            path.stem,
            row["cuts"],
            best.cuts,
            row["patterns_at_most"],
            best.patterns,
            row["least_trim"],
            f"{trim:g}",
        ]


def with_tolerance(path: Path, percent: int) -> tuple[int, int]:
    book = json.loads(path.read_text())
    book["orders"] = [order | {"max_rolls": order["rolls"] * (100 + percent) // 100} for order in book["orders"]]
    return slitfront.patterns(slitfront.Instance.from_dict(book), seeds=5, workers=1, ray=False).objectives(1)[:2]


def over_delivery(bench: Bench) -> Iterator[list[object]]:
    """Under a work budget, which gives the same figures on any machine."""
    totals = [0] * 4
    with two_at_once() as pool:
        paths = [
            bench.data / "mills" / f"{row['name']}.json" for row in read_csv(bench.data / "mills" / "patterns.csv")
        ]
        jobs = [[pool.submit(with_tolerance, path, percent) for percent in (0, 10)] for path in paths]
        for path, (exact, over) in zip(paths, jobs, strict=True):
            found = [*exact.result(), *over.result()]
            totals = list(map(sum, zip(totals, found, strict=True)))
            yield [path.stem, *found]
    yield ["total", *totals]


PARTS = {
    "parents": (parents, ["file", "its cost", "cost", "difference", "bound", "its patterns", "patterns"]),
    "small": (small_cases, ["case", "known cost", "cost", "bound", "cuts"]),
    "six": (six_materials, ["seed", "cuts, one by one", "patterns", "cuts, together", "patterns"]),
    "large": (large_book, ["command", "lengths", "first plan", "took", "above the bound", "memory"]),
    "relaxed": (relaxed, ["file", "fewest cuts", "cuts", "known patterns", "patterns", "least trim", "trim"]),
    "over": (over_delivery, ["file", "cuts, exact", "patterns", "cuts, 10% over", "patterns"]),
}


if __name__ == "__main__":
    run_parts(__doc__, PARTS)
