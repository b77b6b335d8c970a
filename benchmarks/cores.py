"""What more cores give a big book, on a simulated cluster; and how true that simulation is."""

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
PLOTTED = {512: 8, 64: 20, 8: 100, 1: TIME_LIMIT}  # cores, and the seconds for which they are followed
GIVE_UP = 40  # seconds, for 64 cores to reach the front of one
GENERATION = 0.13  # seconds, on an average part of this book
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


def curve(data: Path, cores: int, seconds: float, seed: int, enough: float = np.inf) -> Curve:
    """The front's figures over time, until so many seconds or so much hypervolume."""

    def is_enough(moment: Moment) -> bool:
        return moment.seconds >= seconds or figures(BOOK, moment.points).hypervolume >= enough

    run = simulate(slitfront.solve, book(data, BOOK), cores, Costs(), is_enough, time_limit=TIME_LIMIT, seed=seed)
    return [(moment.seconds, figures(BOOK, moment.points)) for moment in run.moments]


def race(data: Path, seed: int) -> list[float]:
    """One core's hypervolume at its time limit, and the seconds that 64 cores need for as much."""
    goal = curve(data, 1, TIME_LIMIT, seed)[-1][1].hypervolume
    reached = (seconds for seconds, own in curve(data, 64, GIVE_UP, seed, goal) if own.hypervolume >= goal)
    seconds = next(reached, np.inf)
    return [goal, seconds, TIME_LIMIT / seconds]


def sooner(bench: Bench) -> Iterator[list[object]]:
    rows = []
    with two_at_once() as pool:
        for seed, row in zip(SEEDS, pool.map(partial(race, bench.data), SEEDS), strict=True):
            rows.append(row)
            yield [seed, *row]
    yield ["mean", *map(with_interval, np.transpose(rows))]


def plot(bench: Bench) -> Iterator[list[object]]:
    with two_at_once() as pool:
        curves = pool.map(partial(curve, bench.data, seed=SEEDS[0]), PLOTTED, PLOTTED.values())
        by_cores = dict(zip(PLOTTED, curves, strict=True))
    draw(by_cores)
    for cores, own in by_cores.items():
        yield [cores, f"{own[-1][0]:.1f}", *(f"{value:.4g}" for value in own[-1][1])]


def draw(by_cores: dict[int, Curve]) -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    for cores, own in sorted(by_cores.items()):
        seconds, label = [each for each, _ in own], f"{cores} core{'s' * (cores > 1)}"
        left.step(seconds, [each.hypervolume for _, each in own], where="post", label=label)
        right.step(seconds, [each.setup_and_lateness for _, each in own], where="post")
    left.set(ylabel="hypervolume (more is better)")
    right.set(ylabel="least setup + lateness (less is better)", ylim=(0, 25_000))
    for axes in (left, right):
        axes.set(xlabel="seconds", xscale="log", xlim=(1, TIME_LIMIT))
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.grid(alpha=0.3)
    right.legend(*left.get_legend_handles_labels(), loc="lower left", ncols=4)
    figure.suptitle("Simulated: a month of 1,200 orders on more and more cores")
    figure.savefig(PLOT, dpi=110)


def driver(bench: Bench) -> Iterator[list[object]]:
    """With the relay, and with the run folder that it keeps current."""
    first, last = FULL_LOAD
    options = {"time_limit": TIME_LIMIT, "out": bench.folder / "driver", "force": True}
    costs, instance = Costs(generation=GENERATION), book(bench.data, BOOK)
    run = simulate(slitfront.solve, instance, 1000, costs, lambda moment: moment.seconds > last, **options)
    seconds, busy, handed_out = np.transpose([(m.seconds, m.driver_seconds, m.core_seconds) for m in run.moments])
    load, cores = (np.diff(np.interp(FULL_LOAD, seconds, each))[0] / (last - first) for each in (busy, handed_out))
    yield [run.front.summary["islands"], f"{load:.2f}", f"{cores:.0f}"]


def fewest_patterns(data: Path, cores: int, seed: int) -> tuple[float, float, int]:
    """After equal work: the patterns, the seconds that it took, and the seeds."""
    instance = book(data, "one material")
    run = simulate(slitfront.patterns, instance, cores, Costs(), work=SEEDS_WORK, time_limit=TIME_LIMIT, seed=seed)
    summary = run.front.summary
    return run.front.points[:, Column.PATTERNS].min(), summary["search_seconds"], summary["seeds"]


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
    "seeds": (seeds, ["cores", "patterns", "seconds", "seeds"]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
