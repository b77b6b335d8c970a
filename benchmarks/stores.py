"""Stores of physical parent rolls."""

from collections.abc import Iterator

import slitfront
from benchmarks.harness import Bench, run_parts


def store(bench: Bench) -> Iterator[list[object]]:
    """100 rolls of one width and unequal lengths, against one unlimited parent."""
    for lengths in (1, 3):
        book = slitfront.generate(orders=80, lengths=lengths, rolls=100).to_dict()
        for name, parents in {"rolls": book["parents"], "unlimited": [{"width": book["parents"][0]["width"]}]}.items():
            path = bench.written(name, book | {"parents": parents})
            front = bench.run(name, "solve", path, "--time-limit", 60).front
            gap = front.summary["material_cost"] / front.summary["material_lower_bound"] - 1
            yield [lengths, name, front.objectives(1).patterns, f"{gap:.3%}"]


def large_store(bench: Bench) -> Iterator[list[object]]:
    for lengths in (1, 3):
        book = slitfront.generate(orders=1000, materials=10, lengths=lengths, rolls=500, speed=600, days=80)
        yield [lengths, *bench.watch("solve", bench.written("large", book.to_dict()), "--time-limit", 60)]


if __name__ == "__main__":
    parts = {
        "store": (store, ["roll lengths", "parents", "patterns", "above the bound"]),
        "large-store": (large_store, ["roll lengths", "first plan", "took", "above the bound", "memory"]),
    }
    run_parts(__doc__, parts, data=False)
