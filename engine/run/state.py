"""All that a run has found and done so far."""

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.front import Archive
from slitfront.engine.archive.pareto import sorted_rows
from slitfront.engine.islands.island import Snapshot
from slitfront.engine.jit import Floats
from slitfront.engine.patterns.bound import IMPOSSIBLE
from slitfront.engine.patterns.dive import Root
from slitfront.engine.patterns.model import build_model, in_batches, in_cuts
from slitfront.engine.patterns.pool import Pool
from slitfront.engine.run.budget import DEFAULT_GENERATIONS, DEFAULT_SEEDS, Budget, TimeBudget, WorkBudget
from slitfront.engine.run.progress import Progress
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.toolbox import starting_plans
from slitfront.engine.settings import Settings
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.measures import Column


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
            self.stored, self._rows = pa.concat_tables([self.stored, new]).combine_chunks(), []
        return self.stored


class Clock:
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
    """What a checkpoint holds. The pool and the bound count batches, as the width model does."""

    def __init__(self, command: str, encoder: Encoder, settings: Settings) -> None:
        self.command, self.encoder, self.settings = command, encoder, settings
        self.model, self.batch = build_model(encoder.instance), encoder.instance.machine.run_multiple
        self.pool = Pool(self.model, settings.extra_cuts // self.batch)
        self.archive = Archive(settings)
        self.seeds, self.progress, self.clock = Log(files.SEEDS), Log(files.PROGRESS), Clock()
        self.islands: list[IslandState] = []
        self.reference: Floats | None = None
        self.bound = self.seeds_done = self.evaluations = self.replayed = 0
        self.seed_target = settings.seeds or DEFAULT_SEEDS
        self.generation_target = settings.generations or DEFAULT_GENERATIONS
        self.root: Root | None = None  # not stored, but solved again
        self.widths_done = self.exact = self.finished = False

    @staticmethod
    def new(command: str, encoder: Encoder, settings: Settings) -> "State":
        """The state of a run that starts now, with the user's plan if there is one."""
        state = State(command, encoder, settings)
        if encoder.given_widths:
            state.pool.add(in_batches(encoder.given_widths, state.batch))
            state.enter_as_cut(encoder.given_widths)
        return state

    @property
    def budget(self) -> Budget:
        if self.settings.has_work_budget:
            return WorkBudget(self.seed_target, self.generation_target)
        return TimeBudget(stated=self.settings.time_limit is not None)

    def renew(self, **budget: float | None) -> None:
        """Set the budget for going on: the one given, else what is left of the run's own, else that again."""
        fresh = (
            self.finished or any(value is not None for value in budget.values()) or not self.settings.has_work_budget
        )
        self.settings, self.finished = self.settings.overridden(**budget), False
        if fresh:
            done = max((island.generations for island in self.islands), default=0)
            self.seed_target = self.seeds_done + (self.settings.seeds or DEFAULT_SEEDS)
            self.generation_target = done + (self.settings.generations or DEFAULT_GENERATIONS)
            self.widths_done &= not self.settings.seeds

    def enter(self, plans: Iterable[WidthPlan]) -> None:
        """Put plans of the pool in the front, as they are, with their given or greedy orders."""
        for plan in plans:
            self.enter_as_cut(in_cuts(plan, self.batch))

    def enter_as_cut(self, plan: WidthPlan) -> None:
        layout = self.encoder.layout(plan)
        self.archive.enter(layout, starting_plans(layout, 1))
        self.evaluations += 1

    def progress_in(self, stage: str, seconds_left: float | None) -> Progress:
        points = self.archive.points
        bound = self.bound * self.batch if 0 < self.bound < IMPOSSIBLE else None
        if not len(points):
            return Progress(stage, seconds_left, None, bound, None, 0)
        best = points[sorted_rows(points)[0]]
        return Progress(stage, seconds_left, int(best[Column.COST]), bound, int(best[Column.PATTERNS]), len(points))

    def summary(self) -> dict[str, Any]:
        bound = self.bound * self.batch or None
        return files.cuts_summary(int(self.archive.points[:, Column.COST].min()), bound) | {
            "command": self.command,
            "finished": self.finished,
            "plans": len(self.archive),
            "front_is_exact": self.exact and not self.archive.thinned,
            "front_is_thinned": self.archive.thinned,
            "seeds": len(self.seeds.table()),
            "islands": len(self.islands),
            "generations": sum(island.generations for island in self.islands),
            "evaluations": self.evaluations,
            "replayed_jobs": self.replayed,
            "search_seconds": round(self.clock.seconds, 3),
        }
