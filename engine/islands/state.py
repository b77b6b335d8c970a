"""All that a run has found and done so far."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.front import Archive
from slitfront.engine.islands.island import Snapshot
from slitfront.engine.jit import Floats
from slitfront.engine.patterns.model import build_model, in_batches, in_cuts
from slitfront.engine.patterns.pool import Pool
from slitfront.engine.sequencing.layout import Book
from slitfront.engine.sequencing.toolbox import starting_plans
from slitfront.engine.settings import DEFAULT_GENERATIONS, DEFAULT_SEEDS, Settings
from slitfront.engine.width_plan import WidthPlan

JobName = Literal["solve", "patterns", "sequence"]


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
        self._rows: list[tuple[Any, ...]] = []

    def append(self, *row: Any) -> None:
        self._rows.append(row)

    def table(self) -> pa.Table:
        if self._rows:
            new = pa.table(list(map(list, zip(*self._rows, strict=True))), schema=self.stored.schema)
            self.stored, self._rows = pa.concat_tables([self.stored, new]).combine_chunks(), []
        return self.stored


class Clock:
    """Seconds of search, without start-up and compilation."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._before, self._since = seconds, 0.0

    @property
    def seconds(self) -> float:
        return self._before + (time.monotonic() - self._since if self._since else 0.0)

    @contextmanager
    def running(self) -> Iterator[None]:
        self._since = time.monotonic()
        try:
            yield
        finally:
            self._before, self._since = self.seconds, 0.0


class State:
    """What a checkpoint holds. The pool and the bound count batches, as the width model does."""

    def __init__(self, job: JobName, book: Book, settings: Settings) -> None:
        self.job, self.book, self.settings = job, book, settings
        self.model, self.batch = build_model(book.instance), book.instance.machine.run_multiple
        self.pool = Pool(self.model, settings.extra_cuts // self.batch)
        self.archive = Archive(settings)
        self.seeds, self.progress, self.clock = Log(files.SEEDS), Log(files.PROGRESS), Clock()
        self.islands: list[IslandState] = []
        self.reference: Floats | None = None
        self.bound = self.seeds_done = self.evaluations = self.replayed = 0
        self.seed_target = settings.seeds or DEFAULT_SEEDS
        self.generation_target = settings.generations or DEFAULT_GENERATIONS
        self.widths_done = job == "sequence"
        self.exact = self.finished = False

    @staticmethod
    def new(job: JobName, book: Book, settings: Settings) -> "State":
        """The state of a run that starts now, with the user's plan if there is one."""
        state = State(job, book, settings)
        if book.given_widths:
            state.pool.add(in_batches(book.given_widths, state.batch))
            state.enter_as_cut(book.given_widths)
        return state

    def renew(self, **budget: float | None) -> None:
        """Set the budget for going on: the one given, else what is left of the run's own, else that again."""
        fresh = self.finished or any(value is not None for value in budget.values()) or not self.settings.counted
        self.settings, self.finished = self.settings.overridden(**budget), False
        if fresh:
            done = max((island.generations for island in self.islands), default=0)
            self.seed_target = self.seeds_done + (self.settings.seeds or DEFAULT_SEEDS)
            self.generation_target = done + (self.settings.generations or DEFAULT_GENERATIONS)
            self.widths_done &= self.job == "sequence" or not self.settings.seeds

    def enter(self, plans: Iterable[WidthPlan]) -> None:
        """Put plans of the pool in the front, as they are, with their given or greedy orders."""
        for plan in plans:
            self.enter_as_cut(in_cuts(plan, self.batch))

    def enter_as_cut(self, plan: WidthPlan) -> None:
        layout = self.book.layout(plan)
        self.archive.enter(layout, starting_plans(layout, 1))
        self.evaluations += 1

    def summary(self) -> dict[str, Any]:
        bound = None if self.job == "sequence" else self.bound * self.batch
        return files.cuts_summary(int(self.archive.points[:, 0].min()), bound) | {
            "command": self.job,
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
