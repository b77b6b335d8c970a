"""Width plans: cuts and patterns on mills' order books and on hard bin-packing instances."""

from collections.abc import Iterator
from functools import partial

import slitfront
from benchmarks import published
from benchmarks.harness import Bench, cuts_and_patterns, mill_files, own_plan, run_parts

SECONDS, SECONDS_WITH_A_START, SECONDS_WITH_RULES = 30, 10, 40
METHODS = {"SHRP alone": (False, False), "with the dive": (True, False), "with reduction": (True, True)}


def mills(bench: Bench, start: bool) -> Iterator[list[object]]:
    totals = [0] * 3
    for path, fewest in zip(mill_files(bench), published.MILLS.values(), strict=True):
        options = ["--start", path.with_suffix(".plan.json")] if start else []
        options += ["--time-limit", SECONDS_WITH_A_START if start else SECONDS]
        front, seconds, _ = bench.run(path.stem + "-start" * start, "patterns", path, *options)
        own = own_plan(path).objectives
        cuts, patterns = cuts_and_patterns(front)
        counts = [own.patterns, fewest or own.patterns, patterns]
        totals = [total + count for total, count in zip(totals, counts, strict=True)]
        yield [
            path.stem,
            own.cuts,
            cuts,
            front.summary["cuts_lower_bound"],
            *counts,
            f"{seconds:.1f}",
        ]
    yield ["total", "", "", "", *totals, ""]


def bin_packing(bench: Bench) -> Iterator[list[object]]:
    for name, optimum in published.BIN_PACKING.items():
        path = bench.data / "bin-packing" / f"{name}.json"
        front, seconds, _ = bench.run(name, "patterns", path, "--time-limit", SECONDS, until_optimal=True)
        yield [name, optimum, cuts_and_patterns(front)[0], front.summary["cuts_lower_bound"], f"{seconds:.0f}"]


def methods(bench: Bench) -> Iterator[list[object]]:
    """Every mill file under a work budget, which gives the same figures on any machine."""
    fewest_cuts = {path: own_plan(path).objectives.cuts for path in mill_files(bench)}
    for name, (dive, reduce) in METHODS.items():
        config = bench.config(f"[patterns]\ndive = {str(dive).lower()}\nreduce = {str(reduce).lower()}")
        for seeds in (1, 3, 9):
            found = []
            for path, fewest in fewest_cuts.items():
                instance = slitfront.read(path)
                try:
                    front = slitfront.patterns(instance, config=config, seeds=seeds, ray=False)
                except slitfront.NoPlanError:
                    continue
                cuts, patterns = cuts_and_patterns(front)
                found.append((cuts - fewest, patterns))
            extra, patterns = zip(*found, strict=True)
            yield [name, seeds, len(found), sum(cuts <= 0 for cuts in extra), sum(extra), sum(patterns)]


def with_rules(bench: Bench) -> Iterator[list[object]]:
    for number in published.RUN_RULES:
        path = bench.data / "mills" / f"rules{number:03}.json"
        front = bench.run(path.stem, "solve", path, "--time-limit", SECONDS_WITH_RULES).front
        own = own_plan(path).objectives
        yield [path.stem, own.cuts, own.patterns, *cuts_and_patterns(front)]


MILLS = ["file", "its cuts", "cuts", "bound", "its patterns", "best published", "patterns", "took (s)"]
PARTS = {
    "mills": (partial(mills, start=False), MILLS),
    "start": (partial(mills, start=True), MILLS),
    "bin-packing": (bin_packing, ["file", "optimum", "cuts", "bound", "took (s)"]),
    "methods": (methods, ["method", "seeds", "solved", "at the file's cuts", "extra cuts", "patterns"]),
    "rules": (with_rules, ["file", "its cuts", "its patterns", "cuts", "patterns"]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
