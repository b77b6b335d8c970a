"""Who runs the jobs: the interface that the driver sees, and the crew that needs no Ray."""

from collections.abc import Hashable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Protocol

from slitfront.engine.islands.island import EpochJob, EpochReport, Island
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.seed import SeedJob, run_seed
from slitfront.engine.sequencing.layout import Book
from slitfront.engine.settings import Settings

Job = SeedJob | EpochJob


class Brief(NamedTuple):
    """All that workers need to know of a run. It is sent once."""

    model: Model
    book: Book
    settings: Settings


class Failure(NamedTuple):
    """A job that gave no report: its worker `died`, or it raised an error."""

    cause: str
    died: bool


class Crew(Protocol):
    @property
    def cores(self) -> int:
        """How many jobs can run at once."""

    def prepare(self, islands: int, timeout: float) -> bool:
        """Get ready for so many islands, or with none for seeds. Returns whether a worker is, so far."""

    def start(self, ticket: Hashable, job: Job) -> None: ...

    def finished(self, timeout: float) -> list[tuple[Any, Any]]:
        """The tickets of the jobs that have ended, each with its report or Failure."""

    def dismiss(self) -> None:
        """Give up the jobs that are still out."""


class Host:
    """Runs the epochs of any islands. On Ray, this is the actor."""

    def __init__(self, brief: Brief) -> None:
        self.brief = brief

    def epoch(self, job: EpochJob) -> EpochReport:
        return Island(self.brief.book, self.brief.settings, job.island).epoch(job)


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


class LocalCrew:
    """Threads of this process. The kernels release the GIL, so they do run side by side."""

    def __init__(self, brief: Brief, cores: int) -> None:
        self.brief, self.cores = brief, cores
        self._threads = ThreadPoolExecutor(cores, "slitfront")
        self._out: dict[Future[Any], Hashable] = {}

    def prepare(self, islands: int, timeout: float) -> bool:
        return True

    def start(self, ticket: Hashable, job: Job) -> None:
        if isinstance(job, SeedJob):
            self._out[self._threads.submit(run_seed, self.brief.model, job)] = ticket
        else:
            self._out[self._threads.submit(Host(self.brief).epoch, job)] = ticket

    def finished(self, timeout: float) -> list[tuple[Any, Any]]:
        done = wait(self._out, timeout, FIRST_COMPLETED).done
        return [
            (self._out.pop(job), Failure(describe(error), False) if (error := job.exception()) else job.result())
            for job in done
        ]

    def dismiss(self) -> None:
        for job in self._out:
            job.cancel()
        self._out.clear()
