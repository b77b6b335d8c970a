"""The width plan, which the search for patterns hands to the search for cutting orders."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slitfront.engine.jit import Ints, SmallInts
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan

Pattern = tuple[int, ...]  # an index into `Instance.widths` for each roll, ascending


@dataclass(frozen=True)
class WidthPlan:
    """Different patterns and how often each is cut, the most frequent first. Equal plans compare equal."""

    patterns: tuple[Pattern, ...]
    repeats: tuple[int, ...]

    @staticmethod
    def of(runs: Iterable[tuple[Pattern, int]]) -> "WidthPlan":
        """The width plan of any (pattern, repeat) pairs."""
        totals: Counter[Pattern] = Counter()
        for pattern, repeat in runs:
            totals[pattern] += repeat
        rows = sorted((-repeat, pattern) for pattern, repeat in totals.items() if repeat)
        return WidthPlan(tuple(pattern for _, pattern in rows), tuple(-repeat for repeat, _ in rows))

    @staticmethod
    def from_plan(instance: Instance, plan: Plan) -> "WidthPlan":
        """What is left of a plan without its cutting order and its orders."""
        index = {width: number for number, width in enumerate(instance.widths)}
        return WidthPlan.of((tuple(index[width] for width in run.pattern), run.repeat) for run in plan.runs)

    @staticmethod
    def from_counts(counts: SmallInts, repeats: Ints) -> "WidthPlan":
        """The width plan of a matrix with a row for each pattern and a column for each width."""
        widths = np.arange(counts.shape[1])
        return WidthPlan.of(zip((tuple(widths.repeat(row).tolist()) for row in counts), repeats.tolist(), strict=True))

    @property
    def runs(self) -> list[tuple[Pattern, int]]:
        return list(zip(self.patterns, self.repeats, strict=True))

    @cached_property
    def cuts(self) -> int:
        return sum(self.repeats)

    def rolls(self) -> tuple[Ints, Ints]:
        """The pattern and the width of every roll of every pattern."""
        lengths = [len(pattern) for pattern in self.patterns]
        widths = np.fromiter((width for pattern in self.patterns for width in pattern), np.int64)
        return np.arange(len(lengths)).repeat(lengths), widths

    def counts(self, widths: int) -> SmallInts:
        """The matrix that `from_counts` takes."""
        counts = np.zeros((len(self.patterns), widths), np.int32)
        np.add.at(counts, self.rolls(), 1)
        return counts

    def made(self, widths: int) -> Ints:
        """How many rolls of each width the plan makes."""
        pattern, width = self.rolls()
        return np.bincount(width, np.array(self.repeats)[pattern], widths).astype(np.int64)

    def renumbered(self, widths: Ints) -> "WidthPlan":
        """The same plan where width i is called `widths[i]`."""
        names = widths.tolist()
        return WidthPlan.of((tuple(names[width] for width in pattern), repeat) for pattern, repeat in self.runs)

    def __add__(self, other: "WidthPlan") -> "WidthPlan":
        return WidthPlan.of(self.runs + other.runs)
