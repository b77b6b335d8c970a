"""This version against another, such as the last release: side by side, each on one core, with the same seeds."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import slitfront
from benchmarks.big_books import SEEDS, with_interval
from benchmarks.harness import Bench, columns, hypervolumes, run_parts

HOURS = [f"hours/{name}" for name in ("week1", "week2", "week3", "plant1", "plant2")]
DUE = [f"due/due{number:03}" for number in (90, 106, 109, 113, 119)]
SEQUENCES = [f"sequencing/seq{number:03}" for number in (86, 90, 106, 109, 113, 119)]
LATENESS = 5  # its price, where setup has 1

# It uses only names that every version has. Its first search loads the kernels, off the clock.
SEARCH = """
import json, sys, slitfront
book, plan, options = json.load(sys.stdin)
slitfront.solve(slitfront.generate(orders=12, days=2), seeds=2, generations=2, islands=1, ray=False)
given = [slitfront.Instance.from_dict(book), *([slitfront.read_plan(plan)] if plan else [])]
(slitfront.sequence if plan else slitfront.solve)(*given, workers=1, ray=False, force=True, **options)
"""
Figures = Callable[[list[slitfront.Front]], Sequence[float]]


def priced(book: dict[str, Any]) -> dict[str, Any]:
    names = sorted({order["material"] for order in book["orders"]})
    materials = [{"name": name, "grammage": 18, "price": 1.6} for name in names]
    return book | {"materials": materials, "prices": {"hour": 0, "setup": 1, "lateness": LATENESS}}


def least_sums(fronts: list[slitfront.Front]) -> list[float]:
    return [(columns(each.table, "setup_cost", "weighted_lateness") @ [1, LATENESS]).min() for each in fronts]


def volumes(fronts: list[slitfront.Front]) -> list[float]:
    """Over patterns, setup, lateness or completion, and stacks."""
    return hypervolumes([each.points[:, [1, 3, 4, 5]] for each in fronts])


def side_by_side(names: list[str], seconds: tuple[int, int], figures: Figures, bench: Bench) -> Iterator[list[object]]:
    """`seconds` are this version's and the other's."""
    for name in names:
        book, plan = json.loads((bench.data / f"{name}.json").read_text()), bench.data / f"{name}.plan.json"
        given = priced(book) if figures is least_sums else book, str(plan) if name in SEQUENCES else None
        fronts = []
        for seed in SEEDS:
            folders, searches = [bench.folder / "this", bench.folder / "other"], []
            for python, limit, out in zip((sys.executable, bench.peer), seconds, folders, strict=True):
                searches.append(search := subprocess.Popen([python, "-c", SEARCH], stdin=subprocess.PIPE, text=True))
                with search.stdin as job:
                    json.dump([*given, {"time_limit": limit, "seed": seed, "out": str(out)}], job)
            if any([search.wait() for search in searches]):  # noqa: C419 - both must have ended
                sys.exit(f"{name}: a search has failed")
            fronts += map(slitfront.load, folders)
        this, other = np.reshape(figures(fronts), (-1, 2)).T
        yield [name, *map(with_interval, (this, other)), with_interval(this - other, "+")]


HEADER = ["book", "this version", "the other", "difference"]
PARTS = {
    "prices": (partial(side_by_side, HOURS, (20, 20), least_sums), HEADER),
    "prices-sooner": (partial(side_by_side, HOURS, (4, 20), least_sums), HEADER),
    "fronts-sooner": (partial(side_by_side, HOURS + DUE, (15, 60), volumes), HEADER),
    "sequences": (partial(side_by_side, SEQUENCES, (6, 6), volumes), HEADER),
    "month": (partial(side_by_side, ["months/month8"], (40, 40), volumes), HEADER),
    "months": (partial(side_by_side, ["months/month40"], (90, 90), volumes), HEADER),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, peer="the other version")
