"""A rush order after a third of the cuts: how much of the old plan stays, with `replan` and from nothing."""

from collections.abc import Iterator
from statistics import median_low

import slitfront
from benchmarks.harness import Bench, run_parts

BUDGET = {"time_limit": 8, "ray": False}
BOOKS = ("seq090", "seq106", "seq109", "seq113")


def patterns_of(plan: slitfront.Plan) -> set[object]:
    return {(run.source, run.pattern) for run in plan.runs}


def rush(bench: Bench) -> Iterator[list[object]]:
    for name in BOOKS:
        table = slitfront.read(bench.data / "sequencing" / f"{name}.json").to_dict()
        table["machine"]["min_width"] = 0  # or most rush orders would leave no plan at all
        book = slitfront.Instance.from_dict(table)
        old = slitfront.solve(book, **BUDGET)
        plan = old.plan(old.recommended())
        urgent = {"id": "rush", "width": median_low(order.width for order in book.orders), "rolls": 12, "priority": 5}
        now = slitfront.Instance.from_dict(table | {"orders": [*table["orders"], urgent]})
        new = slitfront.replan(old, done=plan.cuts // 3, orders=now, **BUDGET)
        afresh = slitfront.solve(new.instance, **BUDGET)

        left = patterns_of(plan.split(plan.cuts // 3)[1])
        nearest = new.plan(new.nearest())
        most_kept = max(len(left & patterns_of(afresh.plan(number + 1))) for number in range(len(afresh)))
        cuts = [new.summary["replanned"].get("carrying_on", {}).get("cuts"), nearest.cuts, afresh.summary["cuts"]]
        yield [name, *cuts, len(left), len(left & patterns_of(nearest)), most_kept]


HEADER = ["file", "cuts, carrying on", "replan", "from nothing", "patterns left", "kept by replan", "from nothing"]

if __name__ == "__main__":
    run_parts(__doc__, {"rush": (rush, HEADER)})
