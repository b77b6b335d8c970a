"""Books in hours, and stores of physical parent rolls."""

from collections.abc import Iterator

import slitfront
from benchmarks.harness import Bench, read_csv, run_parts

AGAINST_THE_ANNEALER = ["file", "its cuts", "its setup", "its lateness", "cuts", "setup", "lateness"]


def annealer(bench: Bench, kind: str = "week") -> Iterator[list[object]]:
    """The least lateness at the fewest cuts, with no more setup than the annealer's plan has."""
    for known in read_csv(bench.data / "hours" / "reference.csv"):
        book = bench.data / "hours" / f"{known['name']}.json"
        if not book.stem.startswith(kind):
            continue
        plans = bench.run(book.stem, "solve", book, "--time-limit", 60).front.table.drop_columns("runs").to_pylist()
        within = [plan for plan in plans if plan["setup_cost"] <= float(known["annealer_setup"])]
        best = min(within, key=lambda plan: plan["weighted_lateness"])
        yield [*known.values(), best["cuts"], round(best["setup_cost"]), f"{best['weighted_lateness']:.2f}"]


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
        "annealer": (annealer, AGAINST_THE_ANNEALER),
        "store": (store, ["roll lengths", "parents", "patterns", "above the bound"]),
        "large-store": (large_store, ["roll lengths", "first plan", "took", "above the bound", "memory"]),
    }
    run_parts(__doc__, parts)
