"""Width plans: cuts and patterns on mills' order books and on hard bin-packing instances."""

from collections.abc import Iterator

import slitfront
from benchmarks.harness import Bench, read_csv, table

SECONDS, SECONDS_WITH_A_START = 30, 10
METHODS = {"SHRP alone": (False, False), "with the dive": (True, False), "with reduction": (True, True)}
RULES = {"rules091": (300, 38), "rules096": (300, 37), "rules106": (197, 25)}


def best(front: slitfront.Front) -> tuple[int, int]:
    return front.objectives(1)[:2]


def mills(bench: Bench, start: bool) -> Iterator[list[object]]:
    totals = [0] * 3
    for row in read_csv(bench.data / "mills" / "patterns.csv"):
        path = bench.data / "mills" / f"{row['name']}.json"
        options = ["--start", path.with_suffix(".plan.json")] if start else []
        options += ["--time-limit", SECONDS_WITH_A_START if start else SECONDS]
        front, seconds, _ = bench.run(path.stem + "-start" * start, "patterns", path, *options)
        counts = [int(row["patterns_in_file"]), int(row["patterns_target"]), best(front)[1]]
        totals = [total + count for total, count in zip(totals, counts, strict=True)]
        yield [path.stem, row["cuts"], best(front)[0], front.summary["cuts_lower_bound"], *counts, f"{seconds:.1f}"]
    yield ["total", "", "", "", *totals, ""]


def bin_packing(bench: Bench) -> Iterator[list[object]]:
    for row in read_csv(bench.data / "bin-packing" / "optimum.csv"):
        path = bench.data / "bin-packing" / f"{row['name']}.json"
        front, seconds, _ = bench.run(path.stem, "patterns", path, "--time-limit", SECONDS, until_optimal=True)
        yield [path.stem, row["cuts"], best(front)[0], front.summary["cuts_lower_bound"], f"{seconds:.0f}"]


def methods(bench: Bench) -> Iterator[list[object]]:
    """Every mill file under a work budget, which gives the same figures on any machine."""
    known = read_csv(bench.data / "mills" / "patterns.csv")
    for name, (dive, reduce) in METHODS.items():
        config = bench.config(f"[patterns]\ndive = {str(dive).lower()}\nreduce = {str(reduce).lower()}")
        for seeds in (1, 3, 9):
            found = []
            for row in known:
                instance = slitfront.read(bench.data / "mills" / f"{row['name']}.json")
                try:
                    cuts, patterns = best(slitfront.patterns(instance, config=config, seeds=seeds, ray=False))
                except slitfront.NoPlanError:
                    continue
                found.append((cuts - int(row["cuts"]), patterns))
            extra, patterns = zip(*found, strict=True)
            yield [name, seeds, len(found), sum(cuts <= 0 for cuts in extra), sum(extra), sum(patterns)]


def whole_solves(bench: Bench) -> Iterator[list[object]]:
    cases = [(bench.data / "mills" / f"{name}.json", 40, known) for name, known in RULES.items()]
    for name in ("seq090", "seq106", "seq113"):
        path = bench.data / "sequencing" / f"{name}.json"
        own = slitfront.check(slitfront.read(path), slitfront.read_plan(path.with_suffix(".plan.json"))).objectives
        cases.append((path, 20, own[:2]))
    for path, limit, known in cases:
        front, seconds, _ = bench.run(f"{path.stem}-solve", "solve", path, "--time-limit", limit)
        yield [path.stem, limit, f"{seconds:.1f}", *known, *best(front), len(front)]


def main() -> None:
    bench = Bench(__doc__, ["mills", "start", "bin-packing", "methods", "solve"])
    header = ["file", "its cuts", "cuts", "bound", "its patterns", "best known", "patterns", "took (s)"]
    if "mills" in bench.parts:
        table("From the orders alone", header, mills(bench, start=False))
    if "start" in bench.parts:
        table("With --start", header, mills(bench, start=True))
    if "bin-packing" in bench.parts:
        table("Bin packing", ["file", "optimum", "cuts", "bound", "took (s)"], bin_packing(bench))
    if "methods" in bench.parts:
        table(
            "What each part earns",
            ["method", "seeds", "solved", "at the file's cuts", "extra cuts", "patterns"],
            methods(bench),
        )
    if "solve" in bench.parts:
        header = ["file", "limit (s)", "took (s)", "known cuts", "known patterns", "cuts", "patterns", "plans"]
        table("solve", header, whole_solves(bench))


if __name__ == "__main__":
    main()
