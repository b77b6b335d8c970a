"""What more cores give a big book, on a simulated cluster; and how true that simulation is."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.ticker import ScalarFormatter

import slitfront
from benchmarks.big_books import SEEDS, Figures, book, figures, with_interval
from benchmarks.harness import ROOT, Bench, run_parts, two_at_once
from benchmarks.simulation import Costs, Moment, simulate
from slitfront.problem.measures import Column

BOOK, TIME_LIMIT = "month40", 600
PLOT = ROOT / "docs" / "images" / "cores.png"
GIVE_UP = {512: 12, 64: 40, 8: 150, 1: np.inf}  # cores, and the seconds that they get to reach the front of one
GENERATION = 0.026  # seconds, on an average part of this book and a fast core: a slower one spares the driver
FULL_LOAD = (15, 40)  # the seconds between which the driver's load is taken
SEEDS_WORK = 128  # seconds of a core

Curve = list[tuple[float, Figures]]


def check(bench: Bench) -> Iterator[list[object]]:
    """A work budget gives the same jobs on a real Ray and in the simulation, so only their times can differ."""
    instance = book(bench.data, "month8")
    for workers in (1, 2):
        work = {"seeds": 4, "generations": 768 // workers, "islands": workers, "seed": 1}
        real = slitfront.solve(instance, workers=workers, **work)
        simulated = simulate(slitfront.solve, instance, workers, Costs(), **work).front
        seconds = [front.summary["search_seconds"] for front in (real, simulated)]
        yield [
            workers,
            *(f"{each:.1f}" for each in seconds),
            f"{seconds[1] / seconds[0]:.2f}",
            real.table == simulated.table,
        ]


def curve(data: Path, folder: Path, seed: int, cores: int) -> Curve:
    """The front's figures over time, until it is as good as one core's last. A curve takes long, so it is kept."""
    path = folder / f"curve-{cores}-{seed}.json"
    if not path.exists():
        goal = goal_of(data, folder, seed) if cores > 1 else np.inf

        def is_enough(moment: Moment) -> bool:
            return figures(BOOK, moment.points).hypervolume >= goal

        options = {"seconds": GIVE_UP[cores], "time_limit": TIME_LIMIT, "seed": seed}
        run = simulate(slitfront.solve, book(data, BOOK), cores, Costs(), is_enough, **options)
        path.write_text(json.dumps([(moment.seconds, figures(BOOK, moment.points)) for moment in run.moments]))
    return [(seconds, Figures(*own)) for seconds, own in json.loads(path.read_text())]


def goal_of(data: Path, folder: Path, seed: int) -> float:
    """One core's hypervolume at its time limit."""
    return curve(data, folder, seed, 1)[-1][1].hypervolume


def race(data: Path, folder: Path, seed: int, cores: int) -> list[float]:
    """The goal, the seconds that so many cores need for it, and how many times sooner that is."""
    goal = goal_of(data, folder, seed)
    reached = (seconds for seconds, own in curve(data, folder, seed, cores) if own.hypervolume >= goal)
    seconds = next(reached, np.inf)
    return [goal, seconds, TIME_LIMIT / seconds]


def sooner(bench: Bench) -> Iterator[list[object]]:
    with two_at_once() as pool:
        rows = list(pool.map(partial(race, bench.data, bench.folder, cores=64), SEEDS))
    yield from ([seed, *row] for seed, row in zip(SEEDS, rows, strict=True))
    yield ["mean", *map(with_interval, np.transpose(rows))]


def plot(bench: Bench) -> Iterator[list[object]]:
    source = bench.data, bench.folder, SEEDS[0]
    goal_of(*source)  # before the others, which all need it
    with two_at_once() as pool:
        by_cores = dict(zip(GIVE_UP, pool.map(partial(curve, *source), GIVE_UP), strict=True))
    draw(by_cores)
    for cores, own in by_cores.items():
        yield [cores, f"{own[-1][0]:.1f}", *(f"{value:.4g}" for value in own[-1][1])]


def draw(by_cores: dict[int, Curve]) -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    for cores, own in sorted(by_cores.items()):
        seconds = [each for each, _ in own]
        label = f"{cores} core{'s' * (cores > 1)}"
        left.step(seconds, [each.hypervolume for _, each in own], where="post", label=label)
        right.step(seconds, [each.setup_and_lateness for _, each in own], where="post")
    left.set(ylabel="hypervolume (more is better)")
    right.set(ylabel="least setup + lateness (less is better)", ylim=(0, 25_000))
    for axes in (left, right):
        axes.set(xlabel="seconds", xscale="log", xlim=(1, TIME_LIMIT))
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.grid(alpha=0.3)
    right.legend(*left.get_legend_handles_labels(), loc="lower left", ncols=2)
    figure.suptitle("Simulated: a month of 1,200 orders on more and more cores")
    figure.savefig(PLOT, dpi=110)


def driver(bench: Bench) -> Iterator[list[object]]:
    """With the relay, and with the run folder that it keeps current."""
    first, last = FULL_LOAD
    options = {"time_limit": TIME_LIMIT, "out": bench.folder / "driver", "force": True}
    costs = Costs(generation=GENERATION)
    instance = book(bench.data, BOOK)
    run = simulate(slitfront.solve, instance, 1000, costs, lambda moment: moment.seconds > last, **options)
    seconds, busy, handed_out = np.transpose([(m.seconds, m.driver_seconds, m.core_seconds) for m in run.moments])
    load, cores = (np.diff(np.interp(FULL_LOAD, seconds, each))[0] / (last - first) for each in (busy, handed_out))
    yield [run.front.summary["islands"], f"{load:.2f}", f"{cores:.0f}"]


def fewest_patterns(data: Path, cores: int, seed: int) -> tuple[int, int, float, float]:
    """The patterns at the start and after equal work, the seconds that it took, and the seconds of all cores.

    Both sizes start from one plan at the least material, since else the cores would mostly wait for the first seed.
    """
    instance = book(data, "one material")
    first = slitfront.patterns(instance, seeds=2, seed=seed, ray=False)
    options = {"start": first.plan(1), "time_limit": TIME_LIMIT, "seed": seed}
    run = simulate(slitfront.patterns, instance, cores, Costs(), work=SEEDS_WORK, **options)
    before, after = (front.points[:, Column.PATTERNS].min() for front in (first, run.front))
    return before, after, run.front.summary["search_seconds"], run.core_seconds


def seeds(bench: Bench) -> Iterator[list[object]]:
    with two_at_once() as pool:
        for cores in (1, 64):
            rows = list(pool.map(partial(fewest_patterns, bench.data, cores), SEEDS))
            yield [cores, *map(with_interval, np.transpose(rows))]


PARTS = {
    "check": (check, ["workers", "real (s)", "simulated (s)", "ratio", "the same front"]),
    "sooner": (sooner, ["seed", "one core's hypervolume", "seconds on 64 cores", "times sooner"]),
    "plot": (plot, ["cores", "seconds", "fewest patterns", "least setup + lateness", "least lateness", "hypervolume"]),
    "driver": (driver, ["islands", "the driver's cores", "busy workers"]),
    "seeds": (seeds, ["cores", "patterns at first", "patterns", "seconds", "seconds of all cores"]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
