"""Islands on big books: whole months, many islands against one, and what migration, crossing and sharing earn."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import slitfront
from benchmarks.big_books import HEADER, SEEDS, book, figures, with_interval
from benchmarks.harness import Bench, run_parts, two_at_once

MONTHS = {"month8": 120, "month40": 600}  # seconds
BOOKS = {"month8": 5, "one material": 4, "plant1": 3}  # each with so many of the variants
SECONDS = 60  # of the processor, for the islands of one run
WIDTH_SEEDS, TRIAL_GENERATIONS = 4, 192
# The islands, and the configuration. The others are set beside the first.
VARIANTS = {
    "32 islands": (32, ""),
    "one island": (1, ""),
    "no migration": (32, '[migration]\ntopology = "none"'),
    "no shared fitness": (32, "[evolution]\nsharing = false"),
    "no crossing": (32, "[evolution]\nplan_crossover_rate = 0"),
}


class Timed(NamedTuple):
    points: np.ndarray
    seconds: float  # of the processor, from the islands' start
    generations: int  # of all islands


def month(name: str, bench: Bench) -> Iterator[list[object]]:
    rows = []
    for seed in SEEDS:
        options = ["--time-limit", MONTHS[name], "--seed", seed]
        front, seconds, _ = bench.run(f"{name}-{seed}", "solve", bench.data / "months" / f"{name}.json", *options)
        rows.append([seconds, front.summary["cuts"], *figures(name, front.points)])
        yield [seed, *(f"{value:.4g}" for value in rows[-1])]
    yield ["mean", *map(with_interval, np.transpose(rows))]


def timed_run(instance: slitfront.Instance, variant: str, generations: float, seed: int) -> Timed:
    """For about so many generations of all islands together."""
    islands, text = VARIANTS[variant]
    began = []

    def note(progress: slitfront.Progress) -> None:
        if progress.stage == "islands" and not began:
            began.append(time.process_time())

    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder, "config.toml")).write_text(f"seeds = {WIDTH_SEEDS}\n{text}")
        work = {"seeds": WIDTH_SEEDS, "generations": max(round(generations / islands), 1), "islands": islands}
        front = slitfront.solve(instance, config=config, seed=seed, progress=note, workers=1, ray=False, **work)
    return Timed(front.points, time.process_time() - began[0], front.summary["generations"])


def at_equal_time(data: Path, name: str, variant: str) -> np.ndarray:
    """A row for each seed. A trial and the runs so far tell how many generations bring the mean time to `SECONDS`."""
    instance = book(data, name)
    runs = list[Timed]()
    trial = timed_run(instance, variant, TRIAL_GENERATIONS, 0)
    for seed in SEEDS:
        seconds = (SECONDS * len(SEEDS) - sum(run.seconds for run in runs)) / (len(SEEDS) - len(runs))
        speed = np.mean([run.generations / run.seconds for run in runs or [trial]])
        runs.append(timed_run(instance, variant, max(seconds, SECONDS / 2) * speed, seed))
    return np.array([[run.seconds, *figures(name, run.points)[1:]] for run in runs])


def choices(name: str, bench: Bench) -> Iterator[list[object]]:
    """Variants share their seeds, and so their width plans. The last column has the paired differences."""
    with two_at_once() as pool:
        first = None
        variants = list(VARIANTS)[: BOOKS[name]]
        for variant, rows in zip(variants, pool.map(partial(at_equal_time, bench.data, name), variants), strict=True):
            first = rows if first is None else first
            yield [
                variant,
                f"{rows[:, 0].mean():.0f}",
                *map(with_interval, rows.T[1:]),
                with_interval(rows[:, -1] - first[:, -1], "+"),
            ]


PARTS = {name: (partial(month, name), ["seed", "took (s)", "cuts", *HEADER]) for name in MONTHS} | {
    f"choices-{name.replace(' ', '-')}": (
        partial(choices, name),
        ["variant", "seconds", *HEADER[1:], "against the first"],
    )
    for name in BOOKS
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
