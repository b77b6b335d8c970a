"""One order book on several slitters."""

from collections.abc import Iterator

import slitfront
from benchmarks.harness import WATCHED, Bench, run_parts

WIDTHS = (8000, 6500, 5200)
BOOKS = {"one material": {"orders": 60}, "four materials": {"orders": 120, "materials": 4, "lengths": 2}}


def widths(bench: Bench) -> Iterator[list[object]]:
    """Slitters that differ only in width, against parents of those widths on one slitter."""
    plants = {
        "slitters": [{"machine": {"max_width": width}} for width in WIDTHS],
        "parents": [{"width": width} for width in WIDTHS],
    }
    for name, sizes in BOOKS.items():
        book = slitfront.generate(**sizes).to_dict()
        row = [name]
        for key, rows in plants.items():
            summary = bench.run(key, "solve", bench.written(key, book | {key: rows}), "--time-limit", 60).front.summary
            row.append(f"{summary['material_cost']:,}")
        yield [*row, f"{summary['material_lower_bound']:,}"]


def large(bench: Bench) -> Iterator[list[object]]:
    """Ten slitters, 1,000 orders and 30 materials."""
    book = slitfront.generate(orders=1000, materials=30, speed=600, days=10, slitters=10).to_dict()
    for count in (1, 2, 10):
        for number, slitter in enumerate(book["slitters"]):
            slitter["machine"]["max_width"] = 8000 - number % count * (4000 // count)
        yield [count, *bench.watch("solve", bench.written("large", book), "--time-limit", 60)]


PARTS = {
    "widths": (widths, ["book", "material on slitters", "with parents", "lower bound"]),
    "large": (large, ["different widths", *WATCHED]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, data=False)
