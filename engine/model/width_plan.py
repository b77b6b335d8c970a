"""The width plan: which patterns are cut how often, in no sequence and for nobody yet.

Here a *width* is the number of a product: a width of one web. Widths and sources are numbered as in
`Instance.products` and `Instance.sources`, or as in the model that the plan solves.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints, SmallInts


class Pattern(NamedTuple):
    widths: tuple[int, ...]  # one for each roll: ascending, or from left to right in an arranged pattern
    source: int = 0

    @property
    def bare(self) -> "Pattern":
        """Without its arrangement."""
        return Pattern(tuple(sorted(self.widths)), self.source)

    @staticmethod
    def of(counts: SmallInts, source: int) -> "Pattern":
        """The pattern with so many rolls of each width."""
        return Pattern(tuple(np.arange(len(counts)).repeat(counts).tolist()), int(source))


Runs = list[tuple[Pattern, int]]  # each pattern with its cuts, in their sequence


@dataclass(frozen=True)
class PatternTable:
    """Patterns as a matrix of rolls, with a row for each pattern and a column for each width."""

    counts: SmallInts
    source: Ints

    @staticmethod
    def stacked(tables: Sequence["PatternTable"], widths: int) -> "PatternTable":
        counts = np.concatenate([np.zeros((0, widths), np.int32), *(table.counts for table in tables)])
        return PatternTable(counts, np.concatenate([np.zeros(0, np.int64), *(table.source for table in tables)]))

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, rows: Any) -> "PatternTable":
        return PatternTable(self.counts[rows], self.source[rows])

    def plan(self, repeats: Ints) -> "WidthPlan":
        """The plan that cuts each pattern so often."""
        used = np.flatnonzero(repeats)
        return WidthPlan.of((Pattern.of(self.counts[row], self.source[row]), int(repeats[row])) for row in used)


@dataclass(frozen=True)
class WidthPlan:
    """Different patterns and how often each is cut, the most frequent first. Equal plans compare equal."""

    patterns: tuple[Pattern, ...] = ()
    repeats: tuple[int, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Plans are looked up far more often than they are made."""
        return hash((self.patterns, self.repeats))

    @staticmethod
    def of(runs: Iterable[tuple[Pattern, int]]) -> "WidthPlan":
        """The width plan of any (pattern, repeat) pairs."""
        totals: Counter[Pattern] = Counter()
        for pattern, repeat in runs:
            totals[pattern] += repeat
        rows = sorted((-repeat, pattern) for pattern, repeat in totals.items() if repeat)
        return WidthPlan(tuple(pattern for _, pattern in rows), tuple(-repeat for repeat, _ in rows))

    @staticmethod
    def joined(plans: Iterable["WidthPlan"]) -> "WidthPlan":
        return WidthPlan.of(run for plan in plans for run in plan.runs)

    def __add__(self, other: "WidthPlan") -> "WidthPlan":
        return WidthPlan.joined([self, other])

    def changed_like(self, before: "WidthPlan", after: "WidthPlan") -> "WidthPlan | None":
        """With the exchange that made one plan of another; None if this one lacks the cuts that it takes out."""
        cuts = Counter(dict(self.runs))
        cuts.update(dict(after.runs))
        cuts.subtract(dict(before.runs))
        return WidthPlan.of(cuts.items()) if min(cuts.values()) >= 0 else None

    @property
    def runs(self) -> list[tuple[Pattern, int]]:
        return list(zip(self.patterns, self.repeats, strict=True))

    @property
    def runs_by_source(self) -> list[tuple[Pattern, int]]:
        """In a sequence to cut them in: material by material, and parent by parent."""
        return sorted(self.runs, key=lambda run: run[0].source)

    @cached_property
    def cuts(self) -> int:
        return sum(self.repeats)

    @property
    def sources(self) -> Ints:
        """By pattern."""
        return np.array([pattern.source for pattern in self.patterns], np.int64)

    def rolls(self) -> tuple[Ints, Ints]:
        """The pattern and the width of every roll of every pattern."""
        lengths = [len(pattern.widths) for pattern in self.patterns]
        widths = np.fromiter((width for pattern in self.patterns for width in pattern.widths), np.int64)
        return np.arange(len(lengths)).repeat(lengths), widths

    def table(self, widths: int) -> PatternTable:
        counts = np.zeros((len(self.patterns), widths), np.int32)
        np.add.at(counts, self.rolls(), 1)
        return PatternTable(counts, self.sources)

    def made(self, widths: int) -> Ints:
        """How many rolls of each width the plan makes."""
        pattern, width = self.rolls()
        return np.bincount(width, np.array(self.repeats)[pattern], widths).astype(np.int64)

    def split(self, chosen: Iterable[bool]) -> tuple["WidthPlan", "WidthPlan"]:
        """The runs that are chosen, and the others."""
        marked = list(zip(self.runs, chosen, strict=True))
        return WidthPlan.of(run for run, mark in marked if mark), WidthPlan.of(run for run, mark in marked if not mark)

    def renumbered(self, widths: Ints) -> "WidthPlan":
        """The same plan where width i is called `widths[i]`."""
        names = widths.tolist()
        return WidthPlan.of(
            (Pattern(tuple(names[width] for width in pattern.widths), pattern.source), repeat)
            for pattern, repeat in self.runs
        )
