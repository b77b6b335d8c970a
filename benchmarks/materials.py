"""Books with parents, with several materials, and with room in their demand."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import slitfront
from benchmarks import published
from benchmarks.harness import WATCHED, Bench, cuts_and_patterns, mill_files, run_parts, two_at_once

SECONDS = 10
PEER = Path(__file__).with_name("packing_solver.py")
LARGE = {"orders": 2_000, "materials": 50, "parents": 100}


def variable_sized(path: Path) -> dict:
    """The instance of a text file: parents (width, cuts, cost), then widths (width, rolls), each after their number."""
    rows = [list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()]
    (count,), *rows = rows
    parents = [{"width": width, "cuts": cuts, "cost": cost} for width, cuts, cost in rows[:count]]
    orders = [{"width": width, "rolls": rolls} for width, rolls in rows[count + 1 :]]
    return {"machine": {"max_width": max(row["width"] for row in parents)}, "parents": parents, "orders": orders}


def beside_the_peer(bench: Bench, name: str) -> list[int]:
    """Whether slitfront is cheaper, equal and proved optimal; the peer's patterns; and its own."""
    book = variable_sized(bench.data / "parents" / f"{name}.txt")
    command = [bench.peer, PEER, str(SECONDS)]
    answer = subprocess.run(command, input=json.dumps(book), stdout=subprocess.PIPE, text=True, check=True).stdout
    its_cost, its_patterns = map(int, answer.split())
    summary = bench.run(name, "patterns", bench.written(name, book), "--time-limit", SECONDS).front.summary
    cost, bound = summary["material_cost"], summary["material_lower_bound"]
    return [cost < its_cost, cost == its_cost, cost == bound, its_patterns, summary["patterns"]]


def parents(bench: Bench) -> Iterator[list[object]]:
    for author, numbers in published.PARENTS.items():
        rows = [beside_the_peer(bench, author + number) for number in numbers]
        yield [author, len(rows), *np.sum(rows, axis=0)]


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
            *map(sum, zip(*map(cuts_and_patterns, apart), strict=True)),
            *cuts_and_patterns(together),
        ]


def large_book(bench: Bench) -> Iterator[list[object]]:
    for lengths in (0, 3):
        path = bench.written("large", slitfront.generate(**LARGE, lengths=lengths).to_dict())
        yield [lengths or 1, *bench.watch("solve", path, "--time-limit", 60)]


def with_tolerance(path: Path, percent: int) -> tuple[int, int]:
    book = json.loads(path.read_text())
    book["orders"] = [order | {"max_rolls": order["rolls"] * (100 + percent) // 100} for order in book["orders"]]
    return cuts_and_patterns(slitfront.patterns(slitfront.Instance.from_dict(book), seeds=5, workers=1, ray=False))


def over_delivery(bench: Bench) -> Iterator[list[object]]:
    """Under a work budget, which gives the same figures on any machine."""
    totals = [0] * 4
    with two_at_once() as pool:
        paths = mill_files(bench)
        jobs = [[pool.submit(with_tolerance, path, percent) for percent in (0, 10)] for path in paths]
        for path, (exact, over) in zip(paths, jobs, strict=True):
            found = [*exact.result(), *over.result()]
            totals = list(map(sum, zip(totals, found, strict=True)))
            yield [path.stem, *found]
    yield ["total", *totals]


PARTS = {
    "parents": (parents, ["set", "books", "cheaper", "equal", "proved optimal", "its patterns", "patterns"]),
    "six": (six_materials, ["seed", "cuts, one by one", "patterns", "cuts, together", "patterns"]),
    "large": (large_book, ["roll lengths", *WATCHED]),
    "over": (over_delivery, ["file", "cuts, exact", "patterns", "cuts, 10% over", "patterns"]),
}


if __name__ == "__main__":
    run_parts(__doc__, PARTS, peer="packingsolver")
