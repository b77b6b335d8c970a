"""Patterns that evolve, against fixed patterns that a peer puts in sequence; and what each choice earns."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import slitfront
from benchmarks import nsga2
from benchmarks.generated_sets import DUE, WEEKS
from benchmarks.harness import SEQUENCING, Bench, columns, hypervolumes, run_parts, two_at_once
from slitfront.problem.measures import Column

SECONDS = 20
CAPS = {"seq113": (2, 6), "seq090": (2, 9), "seq119": (3, 15)}  # open stacks, and the extra cuts that are allowed

SEEDS, ISLANDS, MOVES = 16, 8, 100
BOOKS = ("seq119",)  # the largest: on a small book, each island finds the whole front alone
# The keys of [evolution] and of [migration], and the generations. Migrants have more patterns, and so get more moves.
VARIANTS = {
    "default": ("", "", 64),
    "no migration": ("", 'topology = "none"', 64),
    "no migration, half as many generations more": ("", 'topology = "none"', 96),
    "no crossing": ("plan_crossover_rate = 0", "", 64),
    "no shared fitness": ("sharing = false", "", 64),
}


def in_two_steps(bench: Bench, book: Path) -> tuple[slitfront.Objectives, np.ndarray]:
    """Half of the time finds the fewest patterns, and the other half NSGA-II's front of sequences for them."""
    front = bench.run(f"{book.stem}-patterns", "patterns", book, "--time-limit", SECONDS / 2).front
    _, points = nsga2.on_all_cores(front.instance, front.plan(1), SECONDS / 2)[-1]
    given = front.points[0, [Column.SETUP, Column.COMPLETION, Column.STACKS]]
    return front.objectives(1), np.vstack([given, points])


def lateness(books: list[str], bench: Bench) -> Iterator[list[object]]:
    """The peer's least late plan; the least late one with no more setup; and the least late of all."""
    for name in books:
        book = bench.data / f"{name}.json"
        fixed, points = in_two_steps(bench, book)
        its_lateness, its_setup = min(points[:, [1, 0]].tolist())
        front = bench.run(book.stem, "solve", book, "--time-limit", SECONDS).front
        own = columns(front.table, "weighted_lateness", "setup_cost", "patterns").tolist()
        within = min((plan for plan in own if plan[1] <= its_setup), default=[np.nan] * 3)
        figures = fixed.cuts, front.summary["cuts"], its_lateness, its_setup, fixed.patterns, within[0], *min(own)
        yield [book.stem, *(f"{figure:,.0f}" for figure in figures)]


def caps(bench: Bench) -> Iterator[list[object]]:
    for name, (stacks, extra) in CAPS.items():
        book = bench.data / "sequencing" / f"{name}.json"
        fixed, points = in_two_steps(bench, book)
        options = ["--limit", f"max_open_stacks={stacks}", "--extra-cuts", extra, "--time-limit", SECONDS]
        front = bench.run(f"{name}-capped", "solve", book, *options).front
        best = front.objectives(front.recommended())
        yield [
            name,
            stacks,
            int(points[:, 2].min()),
            fixed.cuts,
            fixed.patterns,
            best.max_open_stacks,
            best.cuts,
            best.patterns,
        ]


def at_equal_work(book: Path, config: Path, seed: int) -> np.ndarray:
    work = {"islands": ISLANDS, "workers": 1, "ray": False}
    return columns(
        slitfront.solve(slitfront.read(book), config=config, seed=seed, **work).table, "patterns", *SEQUENCING
    )


def choices(bench: Bench) -> Iterator[list[object]]:
    """Variants share their seeds, and so their width plans; the error is that of the paired differences."""
    configs = [bench.folder / f"variant-{number}.toml" for number in range(len(VARIANTS))]
    for path, (evolution, migration, generations) in zip(configs, VARIANTS.values(), strict=True):
        budget = f"seeds = 2\ngenerations = {generations}"
        path.write_text(f"{budget}\n[evolution]\nmoves = {MOVES}\n{evolution}\n[migration]\n{migration}")
    volumes = np.zeros((len(VARIANTS), SEEDS))
    with two_at_once() as pool:
        for name in BOOKS:
            runs = product([bench.data / "sequencing" / f"{name}.json"], configs, range(SEEDS))
            fronts = list(pool.map(at_equal_work, *zip(*runs, strict=True)))
            volumes += np.reshape(hypervolumes(fronts), volumes.shape) / len(BOOKS)
    for name, own in zip(VARIANTS, volumes, strict=True):
        difference = own - volumes[0]
        yield [name, float(own.mean()), f"{difference.mean():+.4f}", f"{difference.std(ddof=1) / SEEDS**0.5:.4f}"]


LATENESS = ["file", "its cuts", "cuts", "its lateness", "its setup", "its patterns", "lateness within its setup"]
LATENESS += ["least lateness", "setup", "patterns"]
PARTS = {
    "due": (partial(lateness, [f"due/due{number}" for number in DUE]), LATENESS),
    "hours": (partial(lateness, [f"hours/{name}" for name in WEEKS]), LATENESS),
    "caps": (caps, ["file", "cap", "its stacks", "its cuts", "its patterns", "stacks", "cuts", "patterns"]),
    "choices": (choices, ["variant", "hypervolume", "against the default", "standard error"]),
}


if __name__ == "__main__":
    run_parts(__doc__, PARTS)
