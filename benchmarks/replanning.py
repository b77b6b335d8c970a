"""A rush order after a third of the cuts: how much of the old plan stays, with `replan` and from nothing."""

from collections.abc import Iterator

import slitfront
from benchmarks.harness import Bench, run_parts

BUDGET = {"time_limit": 8, "ray": False}
RUSH = {"id": "rush", "width": 1234, "rolls": 12, "priority": 5}


def patterns_of(plan: slitfront.Plan) -> set[object]:
    return set(plan.cuts_by_pattern())


def rush(bench: Bench) -> Iterator[list[object]]:
    for seed, orders in enumerate((20, 30, 40, 60)):
        book = slitfront.generate(orders, seed=seed)
        old = slitfront.solve(book, **BUDGET)
        plan, table = old.plan(old.recommended()), book.to_dict()
        now = slitfront.Instance.from_dict(table | {"orders": [*table["orders"], RUSH]})
        new = slitfront.replan(old, done=plan.cuts // 3, orders=now, **BUDGET)
        afresh = slitfront.solve(new.instance, **BUDGET)

        left, nearest = patterns_of(plan.split(plan.cuts // 3)[1]), new.plan(new.nearest())
        most_kept = max(len(left & patterns_of(afresh.plan(number + 1))) for number in range(len(afresh)))
        cuts = [new.summary["replanned"]["carrying_on"]["cuts"], nearest.cuts, afresh.summary["cuts"]]
        yield [orders, *cuts, len(left), len(left & patterns_of(nearest)), most_kept]


if __name__ == "__main__":
    header = [
        "orders",
        "cuts, carrying on",
        "replan",
        "from nothing",
        "patterns left",
        "kept by replan",
        "from nothing",
    ]
    run_parts(__doc__, {"rush": (rush, header)}, data=False)
