"""Cutting orders: hypervolume against reference fronts and peers, open stacks, and what each choice earns."""

import contextlib
import json
import signal
import subprocess
import time
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from statistics import mean, stdev

import numpy as np
from matplotlib import pyplot as plt

import slitfront
from benchmarks import nsga2
from benchmarks.harness import (
    COMMAND,
    ROOT,
    Bench,
    hypervolume_ratio,
    read_arrow,
    read_csv,
    table,
    triples,
    two_at_once,
)

SECONDS, CORES, SEEDS = 30, 2, 3
PLOT = ROOT / "docs" / "images" / "hypervolume.png"
PAPER_GA = 'strategy = "paper"\npopulation = 100\ncrossover_rate = 0.9\n'
NO_MIGRATION = '[migration]\ntopology = "none"'
VARIANTS = {
    "default": "",
    "no migration": NO_MIGRATION,
    "ring": '[migration]\ntopology = "ring"',
    "no crossover": "[evolution]\ncrossover_rate = 0",
    "paper's strategy with local search": f"[evolution]\n{PAPER_GA}",
    "the same, adaptive σ": f'[evolution]\n{PAPER_GA}sigma = "adaptive"',
}
UNAIDED = {
    "paper preset": 'preset = "paper"',
    "the same, adaptive σ": 'preset = "paper"\n[evolution]\nsigma = "adaptive"',
}

Curve = list[tuple[float, float]]  # seconds of search, hypervolume ratio


def cases(bench: Bench) -> Iterator[tuple[Path, Path, np.ndarray]]:
    for path in sorted((bench.data / "sequencing").glob("*.reference.csv")):
        instance = path.with_name(path.name.replace(".reference.csv", ".json"))
        yield instance, instance.with_suffix(".plan.json"), np.loadtxt(path, delimiter=",", skiprows=1)


def watched(bench: Bench, instance: Path, plan: Path, reference: np.ndarray, preset: str) -> Curve:
    """Run the command, and read its front as it grows."""
    out, curve = bench.folder / f"{instance.stem}-{preset}", {}
    options = ["--config", preset, "--time-limit", str(SECONDS), "--workers", str(CORES), "--out", out, "--force"]
    (out / "front.arrow").unlink(missing_ok=True)
    with subprocess.Popen(
        [*COMMAND, "sequence", instance, plan, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as run:
        while True:
            ended = run.poll() is not None
            with contextlib.suppress(FileNotFoundError):
                stored = read_arrow(out / "front.arrow")
                curve[json.loads(stored.schema.metadata[b"summary"])["search_seconds"]] = triples(stored)
            if ended:
                return [(seconds, hypervolume_ratio(points, reference)) for seconds, points in curve.items()]
            time.sleep(0.9)


def peer(instance: Path, plan: Path, reference: np.ndarray) -> Curve:
    """An NSGA-II on each core for the whole time limit, with their archives joined."""
    problem = slitfront.read(instance), slitfront.read_plan(plan), SECONDS
    with two_at_once() as pool:
        runs = [future.result() for future in [pool.submit(nsga2.history, *problem, seed) for seed in range(CORES)]]
    moments = zip(*runs, strict=False)
    return [
        (moment[0][0], hypervolume_ratio(np.vstack([front for _, front in moment]), reference)) for moment in moments
    ]


def against_peers(bench: Bench) -> Iterator[list[object]]:
    figure, axes = plt.subplots(2, 3, figsize=(10, 5.4), sharex=True, sharey=True, layout="constrained")
    rows = []
    for (instance, plan, reference), axis in zip(cases(bench), axes.flat, strict=False):
        curves = {f"{name} preset": watched(bench, instance, plan, reference, name) for name in ("default", "paper")}
        curves["pymoo NSGA-II"] = peer(instance, plan, reference)
        for (label, curve), style in zip(curves.items(), ("-", ":", "--"), strict=True):
            axis.plot(*zip(*curve, strict=True), style, label=label)
        axis.axhline(1, color="grey", linewidth=0.7)
        axis.set_title(instance.stem)
        at_five = max(ratio for seconds, ratio in curves["default preset"] if seconds <= 5)
        rows.append([at_five, *(curve[-1][1] for curve in curves.values())])
        yield [instance.stem, *rows[-1]]
    yield ["mean", *map(mean, zip(*rows, strict=True))]
    axes.flat[0].legend(loc="center right")
    figure.supxlabel("seconds of search on two cores")
    figure.supylabel("hypervolume / reference front's")
    figure.savefig(PLOT, dpi=100)


def early(bench: Bench) -> Iterator[list[object]]:
    """The default command, stopped after five seconds of search; beside as long on threads."""
    rows = []
    for instance, plan, reference in cases(bench):
        given, out = (slitfront.read(instance), slitfront.read_plan(plan)), bench.folder / "early"
        threads = slitfront.sequence(*given, time_limit=5, ray=False)
        began = time.monotonic()

        def stop_at_five(_: slitfront.Progress, began: float = began) -> None:
            if time.monotonic() > began + 5:
                signal.raise_signal(signal.SIGINT)

        with contextlib.suppress(KeyboardInterrupt):
            slitfront.sequence(*given, out=out, force=True, progress=stop_at_five)
        rows.append([hypervolume_ratio(triples(front.table), reference) for front in (threads, slitfront.load(out))])
        yield [instance.stem, *rows[-1]]
    yield ["mean", *map(mean, zip(*rows, strict=True))]


def open_stacks(bench: Bench) -> Iterator[list[object]]:
    for row in read_csv(bench.data / "open-stacks" / "optimum.csv"):
        path = bench.data / "open-stacks" / f"{row['name']}.json"
        front = bench.run(path.stem, "sequence", path, path.with_suffix(".plan.json"), "--time-limit", 20).front
        yield [path.stem, row["max_open_stacks"], int(triples(front.table)[:, 2].min())]


def at_equal_work(bench: Bench, variants: dict[str, str], generations: int) -> Iterator[list[object]]:
    """Four islands, with so many generations each. With local search, that is the same number of moves."""
    for name, text in variants.items():
        options = {"config": bench.config(text), "generations": generations, "islands": 4, "ray": False}
        means, began = [], time.process_time()
        for seed in range(SEEDS):
            ratios = []
            for instance, plan, reference in cases(bench):
                front = slitfront.sequence(slitfront.read(instance), slitfront.read_plan(plan), seed=seed, **options)
                ratios.append(hypervolume_ratio(triples(front.table), reference))
            means.append(mean(ratios))
        seconds = (time.process_time() - began) / SEEDS
        yield [name, generations, f"{mean(means):.3f} ± {stdev(means):.3f}", f"{seconds:.0f}"]


def main() -> None:
    bench = Bench(__doc__, ["peers", "early", "open-stacks", "choices"])
    if "peers" in bench.parts:
        table("Hypervolume ratio", ["file", "default, 5 s", "default", "paper preset", "NSGA-II"], against_peers(bench))
    if "early" in bench.parts:
        table("After five seconds", ["file", "on threads", "by default"], early(bench))
    if "open-stacks" in bench.parts:
        table("Open stacks", ["file", "optimum", "found"], open_stacks(bench))
    header = ["variant", "generations", "mean hypervolume ratio", "core-seconds a seed"]
    if "choices" in bench.parts:
        table("Choices", header, chain(at_equal_work(bench, VARIANTS, 64), at_equal_work(bench, UNAIDED, 200)))


if __name__ == "__main__":
    main()
