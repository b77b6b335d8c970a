"""All that a run has found and done so far."""

import time
from typing import Any, NamedTuple

import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.front import Archive, StoredPlan
from slitfront.engine.arrays import Floats
from slitfront.engine.islands.island import Snapshot
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Tally
from slitfront.engine.patterns.search import WidthSearch
from slitfront.engine.run.budget import DEFAULT_GENERATIONS, DEFAULT_SEEDS, Budget
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.settings import Settings
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.origin import Origin


class IslandState(NamedTuple):
    """An island between two epochs. The driver never looks inside the bytes."""

    epoch: int = 0
    generations: int = 0
    snapshot: Snapshot | None = None
    emigrants: bytes = b""


class Log:
    """A growing table, kept as Arrow so that a long run stays small."""

    def __init__(self, name: str) -> None:
        self.stored: pa.Table = files.SCHEMAS[name].empty_table()
        self._rows: list[dict[str, Any]] = []

    def append(self, **row: Any) -> None:
        self._rows.append(row)

    def table(self) -> pa.Table:
        if self._rows:
            new = pa.Table.from_pylist(self._rows, self.stored.schema)
            self.stored = pa.concat_tables([self.stored, new]).combine_chunks()
            self._rows = []
        return self.stored


class Stopwatch:
    """Seconds of search, without start-up and compilation."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._before, self._since = seconds, 0.0

    @property
    def seconds(self) -> float:
        return self._before + (time.monotonic() - self._since if self._since else 0.0)

    def set_running(self, running: bool) -> None:
        self._before = self.seconds
        self._since = time.monotonic() if running else 0.0


class State:
    """What a checkpoint holds."""

    def __init__(self, command: str, problem: Problem, settings: Settings, origin: Origin) -> None:
        self.command, self.problem = command, problem
        self.given: Plan | None = None  # the user's, for `sequence` or as the start of `patterns`
        self.freedom = Freedom(patterns=command != "sequence")
        self.settings = settings.for_command(command)
        self.origin = origin
        self.starts: list[WidthPlan] = []  # for the islands to begin with, besides those of the pool
        self.carried_on: list[StoredPlan] | None = None  # until the front is first stored
        self.offers: list[dict[str, float]] = []  # the material cost and the lateness of plans past the allowance
        allowance = settings.allowance(problem.instance)
        ranker = problem.ranker(settings)
        self.searches = WidthSearch(problem, allowance)
        self.archive = Archive(problem, settings.front_size, allowance, ranker)
        self.tally = Tally()
        self.seeds = Log(files.SEEDS)
        self.progress = Log(files.PROGRESS)
        self.stopwatch = Stopwatch()
        self.islands: list[IslandState] = []
        self.reference: Floats | None = None
        self.evaluations = self.replayed = 0
        self.walk_share = 0.0  # of the seeds' time, for those that only anneal; a run that is resumed finds it again
        self.seed_target = settings.seeds or DEFAULT_SEEDS
        self.generation_target = settings.generations or DEFAULT_GENERATIONS
        self.widths_done = self.exact = self.finished = self.cut_short = False

    @property
    def budget(self) -> Budget:
        if self.settings.has_work_budget:
            return Budget(self.seed_target, self.generation_target)
        return Budget(stated=self.settings.time_limit is not None)

    @property
    def has_had_every_stage(self) -> bool:
        """Whether each bound is proved, and the islands have had a turn; or with a work budget, whether it is spent."""
        budget = self.budget
        seeds, generations = (self.seed_target, self.generation_target) if budget.reproducible else (1, 1)
        has_widths = all(each.bound is not None and each.seeds >= seeds for each in self.searches)
        done = [island.generations for island in self.islands]
        has_sequences = self.exact or (min if budget.reproducible else max)(done, default=0) >= generations
        return (has_widths or self.command == "sequence") and (has_sequences or self.command == "patterns")

    def renew(self, **budget: float | None) -> None:
        """Set the budget for going on: the one given, else what is left of the run's own, else that again."""
        fresh = (
            (self.finished and not self.cut_short)
            or any(value is not None for value in budget.values())
            or not self.settings.has_work_budget
        )
        self.settings = self.settings.overridden(**budget)
        self.finished = self.cut_short = False
        if fresh:
            done = max((island.generations for island in self.islands), default=0)
            seeds_done = max(search.seeds for search in self.searches)
            self.seed_target = seeds_done + (self.settings.seeds or DEFAULT_SEEDS)
            self.generation_target = done + (self.settings.generations or DEFAULT_GENERATIONS)
            self.widths_done &= not self.settings.seeds
