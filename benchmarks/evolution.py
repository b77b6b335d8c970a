"""Patterns that evolve: due dates, the ends of the front, and what migration, crossing and sharing earn."""

import subprocess
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import moocore
import numpy as np

import slitfront
from benchmarks.harness import SEQUENCING, Bench, read_arrow, read_csv, run_parts, two_at_once

SECONDS = 60
# The best plans known before: (patterns, completion) at the fewest cuts, and (stacks, extra cuts, cuts, patterns).
EARLIEST = {
    "seq113": (30, 2270),
    "seq090": (34, 3273),
    "seq106": (72, 5661),
    "seq109": (36, 1443),
    "seq119": (166, 23644),
}
CAPPED = {"seq113": (2, 6, 128, 45), "seq090": (2, 9, 152, 51), "seq119": (3, 15, 318, 118)}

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


def columns(front: object, *names: str) -> np.ndarray:
    return np.column_stack([front[name] for name in names]).astype(float)


def beside(points: np.ndarray, patterns: int, value: int) -> list[object]:
    """A known point; the fewest patterns for its value; and the least value within its patterns, and within half."""
    within = [points[points[:, 0] <= most, 1].min(initial=np.inf) for most in (patterns, patterns / 2)]
    fewest = points[points[:, 1] <= value, 0].min(initial=np.inf)
    return [patterns, value, *(f"{number:g}" if number < np.inf else "none" for number in (fewest, *within))]


def hypervolumes(fronts: list[np.ndarray]) -> list[float]:
    """Each as a share of the joint front's, which sets the scale, from the point 1.1."""
    joint = moocore.filter_dominated(np.vstack(fronts))
    lowest, span = joint.min(axis=0), np.maximum(np.ptp(joint, axis=0), 1)
    whole, *each = (moocore.hypervolume((front - lowest) / span, ref=1.1) for front in [joint, *fronts])
    return [volume / whole for volume in each]


def due(bench: Bench) -> Iterator[list[object]]:
    for row in read_csv(bench.data / "due" / "reference.csv"):
        front = bench.run(
            row["name"], "solve", bench.data / "due" / f"{row['name']}.json", "--time-limit", SECONDS
        ).front
        points = columns(front.table, "patterns", "weighted_lateness")
        known = int(row["annealer_patterns"]), int(row["annealer_lateness"])
        yield [row["name"], row["cuts"], front.summary["cuts"], *beside(points, *known)]


def ends(bench: Bench) -> Iterator[list[object]]:
    for name, known in EARLIEST.items():
        work = ["solve", bench.data / "sequencing" / f"{name}.json", "--time-limit", str(SECONDS)]
        front, seconds, _ = bench.run(name, *work)
        row = [name, f"{seconds:.1f}", len(front), *front.objectives(1)[:2]]
        row += beside(columns(front.table, "patterns", "weighted_completion"), *known)
        if bench.other:
            out = bench.folder / f"{name}-other"
            subprocess.run(
                [bench.other, "-m", "slitfront", *work, "--out", out, "--force"], capture_output=True, check=True
            )
            row += hypervolumes(
                [columns(each, "patterns", *SEQUENCING) for each in (front.table, read_arrow(out / "front.arrow"))]
            )
        yield row


def caps(bench: Bench) -> Iterator[list[object]]:
    for name, (stacks, extra, *known) in CAPPED.items():
        options = ["--limit", f"max_open_stacks={stacks}", "--extra-cuts", extra, "--time-limit", SECONDS]
        front = bench.run(f"{name}-capped", "solve", bench.data / "sequencing" / f"{name}.json", *options).front
        best = front.objectives(front.recommended())
        yield [name, stacks, *known, best.max_open_stacks, best.cuts, best.patterns]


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


BESIDE = ["its patterns", "its value", "patterns for that", "value within its patterns", "within half"]
PARTS = {
    "due": (due, ["file", "fewest cuts", "cuts", *BESIDE]),
    "ends": (ends, ["file", "took (s)", "plans", "cuts", "fewest patterns", *BESIDE, "hypervolume", "the other's"]),
    "caps": (caps, ["file", "cap", "its cuts", "its patterns", "stacks", "cuts", "patterns"]),
    "choices": (choices, ["variant", "hypervolume", "against the default", "standard error"]),
}


if __name__ == "__main__":
    run_parts(__doc__, PARTS, other="the Python of another version, to compare hypervolumes with")
