"""The big books that islands and cores are measured on, and the figures of a front."""

from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np

import slitfront
from slitfront.output.intervals import margin
from slitfront.problem.measures import Column

SEEDS = (1, 2, 3, 4, 5)
# Hypervolume is a share of the box up to so many patterns, so much setup and so much lateness.
BOXES = {
    "month8": (400, 4_000, 2_500),
    "month40": (2_000, 20_000, 12_500),
    "one material": (400, 4_000, 60_000),
    "plant1": (400, 4_000, 300),
}
HEADER = ["fewest patterns", "least setup + lateness", "least lateness", "hypervolume"]


class Figures(NamedTuple):
    patterns: float
    setup_and_lateness: float
    lateness: float
    hypervolume: float


def book(data: Path, name: str) -> slitfront.Instance:
    if name == "one material":
        return slitfront.generate(300, 150, 1200, seed=1, days=10)
    return slitfront.read(data / ("months" if name.startswith("month") else "hours") / f"{name}.json")


def figures(name: str, points: np.ndarray) -> Figures:
    """Of the plans with the least material."""
    cheapest = points[points[:, Column.COST] == points[:, Column.COST].min()]
    patterns, setup, lateness = own = cheapest[:, [Column.PATTERNS, Column.SETUP, Column.COMPLETION]].T
    volume = moocore.hypervolume(own.T / BOXES[name], ref=1.0)
    return Figures(patterns.min(), (setup + lateness).min(), lateness.min(), volume)


def with_interval(values: np.ndarray, sign: str = "") -> str:
    """The mean over seeds, and half the width of its 95% confidence interval."""
    decimals = 3 if np.abs(values).max() < 1 else 1 if np.abs(values).max() < 100 else 0
    return f"{values.mean():{sign},.{decimals}f} ± {margin(values) or 0:,.{decimals}f}"
