"""The sequence of a given plan: hypervolume against a peer, open stacks against optima, and what each choice earns."""

import contextlib
import json
import subprocess
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import moocore
import numpy as np
from matplotlib import pyplot as plt

import slitfront
from benchmarks import nsga2, published
from benchmarks.big_books import with_interval
from benchmarks.generated_sets import SEQUENCING
from benchmarks.harness import COMMAND, CORES, ROOT, Bench, hypervolume_ratio, read_arrow, run_parts, triples

SECONDS, EARLY_SECONDS, SEEDS = 15, 2, 3
PLOT = ROOT / "docs" / "images" / "hypervolume.png"
PAPER_GA = '[evolution]\nstrategy = "paper"\npopulation = 100\ncrossover_rate = 0.9\n'
VARIANTS = {
    "default": "",
    "ring": '[migration]\ntopology = "ring"',
    "no migration": '[migration]\ntopology = "none"',
    "no crossover": "[evolution]\ncrossover_rate = 0",
    "paper's strategy with local search": PAPER_GA,
    "the same, adaptive σ": f'{PAPER_GA}sigma = "adaptive"',
}

History = list[tuple[float, np.ndarray]]  # seconds of search, and the front by then


def cases(bench: Bench) -> Iterator[tuple[Path, Path]]:
    for number in SEQUENCING:
        instance = bench.data / "sequencing" / f"seq{number}.json"
        yield instance, instance.with_suffix(".plan.json")


def watched(bench: Bench, instance: Path, plan: Path, preset: str) -> History:
    """Run the command, and read its front as it grows."""
    out = bench.folder / f"{instance.stem}-{preset}"
    fronts = {}
    options = ["--config", preset, "--time-limit", str(SECONDS), "--workers", str(CORES), "--out", out, "--force"]
    (out / "front.arrow").unlink(missing_ok=True)
    with subprocess.Popen(
        [*COMMAND, "sequence", instance, plan, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as run:
        while True:
            ended = run.poll() is not None
            with contextlib.suppress(FileNotFoundError):
                stored = read_arrow(out / "front.arrow")
                fronts[json.loads(stored.schema.metadata[b"summary"])["search_seconds"]] = triples(stored)
            if ended:
                return list(fronts.items())
            time.sleep(0.5)


def joint_front(fronts: list[np.ndarray]) -> np.ndarray:
    return moocore.filter_dominated(np.vstack(fronts))


def against_the_peer(bench: Bench) -> Iterator[list[object]]:
    """Hypervolume is a ratio to that of all the methods' last fronts together."""
    figure, axes = plt.subplots(2, 3, figsize=(10, 5.4), sharex=True, sharey=True, layout="constrained")
    rows = []
    for (instance, plan), axis in zip(cases(bench), axes.flat, strict=True):
        histories = {f"{name} preset": watched(bench, instance, plan, name) for name in ("default", "paper")}
        histories["pymoo NSGA-II"] = nsga2.on_all_cores(slitfront.read(instance), slitfront.read_plan(plan), SECONDS)
        joint = joint_front([history[-1][1] for history in histories.values()])
        curves = [[(at, hypervolume_ratio(front, joint)) for at, front in history] for history in histories.values()]
        for label, curve, style in zip(histories, curves, ("-", ":", "--"), strict=True):
            axis.plot(*zip(*curve, strict=True), style, label=label)
        axis.set_title(instance.stem)
        early = max(ratio for seconds, ratio in curves[0] if seconds <= EARLY_SECONDS)
        rows.append([early, *(curve[-1][1] for curve in curves)])
        yield [instance.stem, *rows[-1]]
    yield ["mean", *np.mean(rows, axis=0)]
    axes.flat[0].legend(loc="center right")
    figure.supxlabel("seconds of search on two cores")
    figure.supylabel("hypervolume / joint front's")
    figure.savefig(PLOT, dpi=100)


def open_stacks(bench: Bench) -> Iterator[list[object]]:
    for name, optimum in published.OPEN_STACKS.items():
        path = bench.data / "open-stacks" / f"{name}.json"
        front = bench.run(name, "sequence", path, path.with_suffix(".plan.json"), "--time-limit", 20).front
        yield [name, optimum, min(front.table["max_open_stacks"].to_pylist())]


def choices(bench: Bench) -> Iterator[list[object]]:
    """Four islands with 64 generations each, which is the same number of moves for every variant."""
    ratios = []  # by file, variant and seed
    for instance, plan in cases(bench):
        given = (slitfront.read(instance), slitfront.read_plan(plan))
        fronts = []
        for text, seed in product(VARIANTS.values(), range(SEEDS)):
            work = {"config": bench.config(text), "generations": 64, "islands": 4, "ray": False}
            fronts.append(triples(slitfront.sequence(*given, seed=seed, **work).table))
        joint = joint_front(fronts)
        ratios.append(np.reshape([hypervolume_ratio(front, joint) for front in fronts], (len(VARIANTS), SEEDS)))
    for name, by_seed in zip(VARIANTS, np.mean(ratios, axis=0), strict=True):
        yield [name, with_interval(by_seed)]


PARTS = {
    "peer": (against_the_peer, ["file", f"default, {EARLY_SECONDS} s", "default", "paper preset", "NSGA-II"]),
    "open-stacks": (open_stacks, ["file", "optimum", "found"]),
    "choices": (choices, ["variant", "hypervolume ratio"]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
