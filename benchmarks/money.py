"""Material against patterns, beside published fronts and optima; and what aiming at the total earns."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import slitfront
from benchmarks import published
from benchmarks.big_books import SEEDS
from benchmarks.harness import Bench, matched, run_parts, two_at_once

WEEKS = ("week1", "week2", "week3")
WEEK_SECONDS = 30
FILM = {"grammage": 18, "price": 1.6}
PRICES = {"hour": 180, "setup": 1, "lateness": 40}


def fiber(bench: Bench) -> Iterator[list[object]]:
    totals = np.zeros(4, int)
    for name, cuts_by_patterns in published.FIBER.items():
        known = [(cuts, patterns) for patterns, cuts in cuts_by_patterns.items()]
        extra_cuts = max(cuts_by_patterns.values()) - min(cuts_by_patterns.values()) + 1
        book = bench.data / "fiber" / f"{name}.json"
        front = bench.run(name, "patterns", book, "--time-limit", 10, "--extra-cuts", extra_cuts).front
        found = front.points[:, :2]
        summary = front.summary
        beaten = sum(matched(found, [(cuts - 1, n), (cuts, n - 1)]) > 0 for cuts, n in known)
        is_proved = summary["cuts_status"] == summary["patterns_status"] == "optimal"
        totals += (counts := [len(known), matched(found, known), beaten, int(is_proved)])
        yield [name, *counts, summary["cuts"], summary["patterns"], summary["patterns_lower_bound"]]
    yield ["total", *totals.tolist(), "", "", ""]


def cutgen(bench: Bench) -> Iterator[list[object]]:
    rows = []
    for line in (bench.data / "fiber" / "cutgen3.jsonl").read_text().splitlines():
        summary = bench.run(
            "cutgen", "solve", bench.written("cutgen", json.loads(line)), "--time-limit", 2
        ).front.summary
        rows.append(
            [summary["recommended"]["cuts"], summary["recommended"]["patterns"], summary["total_status"] == "optimal"]
        )
    yield ["published", published.CUTGEN_CUTS, published.CUTGEN_PATTERNS, len(rows)]
    yield ["slitfront", *np.mean(rows, axis=0)[:2].tolist(), sum(row[2] for row in rows)]


def totals(data: Path, name: str, seed: int) -> tuple[float, float, float]:
    """The least of a search with prices, its bound, and the least on the front of one without them."""
    book = json.loads((data / "hours" / f"{name}.json").read_text())
    materials = [{"name": material} | FILM for material in sorted({order["material"] for order in book["orders"]})]
    priced = slitfront.Instance.from_dict(book | {"materials": materials, "prices": PRICES})
    solve = partial(slitfront.solve, time_limit=WEEK_SECONDS, seed=seed, workers=1, ray=False)
    summary = solve(priced).summary
    blind = solve(slitfront.Instance.from_dict(book), extra_material=3)
    others = (slitfront.check(priced, blind.plan(number + 1)).measures["total_cost"] for number in range(len(blind)))
    return summary["total_cost"], summary["total_lower_bound"], min(others)


def week(bench: Bench) -> Iterator[list[object]]:
    with two_at_once() as pool:
        jobs = {(name, seed): pool.submit(totals, bench.data, name, seed) for name in WEEKS for seed in SEEDS}
        for key, job in jobs.items():
            own, bound, blind = job.result()
            yield [*key, *(f"{each:,.0f}" for each in (own, bound, blind)), f"{own - blind:+,.0f}"]


PARTS = {
    "fiber": (fiber, ["book", "published points", "reached", "beaten", "proved", "cuts", "patterns", "their bound"]),
    "cutgen": (cutgen, ["", "mean cuts", "mean patterns", "proved optimal"]),
    "week": (week, ["book", "seed", "total", "bound", "least without prices", "difference"]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
