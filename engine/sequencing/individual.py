"""A schedule written out roll by roll, which is how islands keep it, send it and take it apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Flags, Floats, Ints, Records, SmallInts
from slitfront.engine.model.flat_plan import FlatPlan, ranges, starts
from slitfront.engine.model.loading import in_order_of_use
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import record
from slitfront.engine.model.width_plan import Pattern, Runs

# Cuts in a row that give the same rolls to the same owners, off one parent roll. The pass fills in the last two.
RUN = record(cuts=np.int32, source=np.int32, rolls=np.int32, roll=np.int32, stacks=np.int32, end=np.float64)


class Freedom(NamedTuple):
    """What a search may change beside the sequence and the arrangements."""

    patterns: bool = True  # and their slitters and parents
    owners: bool = True


@dataclass(frozen=True, eq=False)
class RunList:
    """Runs, one slitter's after another's; and the owner of each of their rolls, from left to right."""

    runs: Records
    owners: SmallInts

    @staticmethod
    def joined(problem: Problem, lists: Sequence["RunList"]) -> "RunList":
        """Each slitter cuts its runs of the first, then those of the second, and so on."""
        every = RunList(np.concatenate([each.runs for each in lists]), np.concatenate([each.owners for each in lists]))
        return every.only(np.argsort(every.slitters(problem), kind="stable")) if problem.slitters > 1 else every

    @cached_property
    def first_roll(self) -> Ints:
        """By run, and then the end."""
        return starts(self.runs["rolls"])

    @cached_property
    def run_of_roll(self) -> Ints:
        return np.arange(len(self.runs)).repeat(self.runs["rolls"])

    @cached_property
    def made(self) -> SmallInts:
        """By roll, how often it is made."""
        made: SmallInts = self.runs["cuts"].repeat(self.runs["rolls"])
        return made

    def only(self, runs: Ints | SmallInts | Flags) -> "RunList":
        _, rolls = ranges(self.first_roll[:-1][runs], self.runs["rolls"][runs])
        return RunList(self.runs[runs], self.owners[rolls])

    def slitters(self, problem: Problem) -> SmallInts:
        """By run."""
        slitters: SmallInts = problem.tables.sources["slitter"][self.runs["source"]]
        return slitters

    def widths(self, problem: Problem) -> SmallInts:
        """By roll."""
        widths: SmallInts = problem.scope.owners["width"][self.owners]
        return widths

    def patterns(self, problem: Problem) -> Ints:
        """By run, the key of its pattern."""
        widths = np.add.reduceat(problem.tables.widths["code"][self.widths(problem)], self.first_roll[:-1])
        keys: Ints = widths + problem.tables.sources["pattern_code"][self.runs["source"]]
        return keys

    def stretches(self, problem: Problem) -> Ints:
        """The first run of each."""
        patterns = self.patterns(problem)
        return np.flatnonzero(np.append(True, patterns[1:] != patterns[:-1]))

    def begins(self, problem: Problem) -> Floats:
        """By run, when its slitter is free for its stretch."""
        slitters, first = self.slitters(problem), self.stretches(problem)
        is_first = np.diff(slitters[first], prepend=-1) > 0
        free = np.where(is_first, problem.scope.slitters["free_at"][slitters[first]], self.runs["end"][first - 1])
        return free.repeat(np.diff(first, append=len(self.runs)))

    def in_time(self, problem: Problem) -> "RunList":
        """With the stretches of all slitters as they begin."""
        return self.only(np.argsort(self.begins(problem), kind="stable")) if problem.slitters > 1 else self

    def arranged_runs(self, problem: Problem) -> Runs:
        """Without their owners, and so joined where only those differ."""
        widths, first = self.widths(problem).tolist(), self.first_roll.tolist()
        runs: Runs = []
        for number, (cuts, source) in enumerate(self.runs[["cuts", "source"]].tolist()):
            pattern = Pattern(tuple(widths[first[number] : first[number + 1]]), source)
            goes_on = runs and runs[-1][0].bare == pattern.bare
            runs.append((runs[-1][0], cuts + runs.pop()[1]) if goes_on else (pattern, cuts))
        return runs

    def flat(self, problem: Problem) -> FlatPlan:
        keys = [problem.source_keys[source] for source in self.runs["source"].tolist()]
        mounts = list(in_order_of_use(problem.mounts, self.runs["roll"].tolist()))
        listed = (key._replace(parent=mount.parent) if mount else key for key, mount in zip(keys, mounts, strict=True))
        return FlatPlan(
            repeat=self.runs["cuts"].copy(),
            source=np.array([problem.listed_sources[key] for key in listed], np.int32),
            rolls=self.runs["rolls"].copy(),
            width=problem.tables.widths["width"][self.widths(problem)],
            order=problem.scope.owners["order"][self.owners],
            parent_roll=np.array([mount.roll if mount else 0 for mount in mounts], np.int32),
        )


@dataclass(frozen=True, eq=False)
class Individual(RunList):
    """A whole plan that the pass has scored."""

    scores: Floats
    makers: int = 0  # the operators that made it from its parent

    def made_by(self, makers: int) -> "Individual":
        return replace(self, makers=int(makers))
