"""Stores of physical parent rolls."""

from collections.abc import Iterator

import slitfront
from benchmarks.harness import WATCHED, Bench, above_the_bound, run_parts


def store(bench: Bench) -> Iterator[list[object]]:
    """100 rolls of one width and unequal lengths, against one unlimited parent."""
    for lengths in (1, 3):
        book = slitfront.generate(orders=80, lengths=lengths, rolls=100).to_dict()
        for name, parents in {"rolls": book["parents"], "unlimited": [{"width": book["parents"][0]["width"]}]}.items():
            path = bench.written(name, book | {"parents": parents})
            front = bench.run(name, "solve", path, "--time-limit", 60).front
            yield [lengths, name, front.objectives(1).patterns, above_the_bound(front)]


def large_store(bench: Bench) -> Iterator[list[object]]:
    for lengths in (1, 3):
        book = slitfront.generate(orders=1000, materials=10, lengths=lengths, rolls=500, speed=600, days=80)
        yield [lengths, *bench.watch("solve", bench.written("large", book.to_dict()), "--time-limit", 60)]


PARTS = {
    "store": (store, ["roll lengths", "parents", "patterns", "above the bound"]),
    "large": (large_store, ["roll lengths", *WATCHED]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, data=False)
