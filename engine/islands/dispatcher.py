"""The loop that keeps a crew busy with a stage's jobs, and replays those that fail.

Under a work budget, reports are taken in the order in which their jobs went out, and a new job goes out after
each. What a job is told then depends only on its place in line: runs are reproducible with no barrier.
Against the clock, reports are taken as they come, so a slow job holds up nobody.
"""

import logging
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from itertools import count
from typing import Any

from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.crew import Crew, Failure, Job
from slitfront.problem.errors import SearchError

TICK = 0.1
GRACE = 0.5  # seconds past the deadline for which reports are still awaited
MOST_ERRORS = 2  # of one job
MOST_DEATHS = 5

log = logging.getLogger("slitfront")


class Stage(ABC):
    """A source of jobs, and what becomes of their reports."""

    name: str
    islands = 0  # how many its jobs belong to; with none, they are seeds

    def begin(self, deadline: Deadline, patience: float) -> None:
        """Start the clock. The stage may end early after `patience` seconds without progress."""
        self.deadline, self.patience = deadline, patience
        self.began = self.progress_time = time.monotonic()

    def spent(self) -> bool:
        """Whether there are no more jobs. The longer progress went on, the longer the stage waits for more."""
        return time.monotonic() - self.progress_time > max(self.patience, (self.progress_time - self.began) / 2)

    @abstractmethod
    def window(self, cores: int) -> int:
        """How many jobs may be out at once. Under a work budget that must not depend on the cores."""

    @abstractmethod
    def next_job(self) -> Job | None:
        """A job, unless there is none for now."""

    @abstractmethod
    def absorb(self, job: Any, report: Any) -> None:
        """Take in a job's report."""

    @abstractmethod
    def give_up(self, job: Any) -> None:
        """Note that a job will not report."""


def dispatch(stage: Stage, crew: Crew, in_order: bool, tick: Callable[[int], None]) -> None:
    """Run a stage to its end or its deadline. `tick` is called often, with the number of jobs just replayed."""
    out: dict[int, Job] = {}
    reports: dict[int, Any] = {}
    failures: Counter[tuple[int, bool]] = Counter()
    tickets, last_call = count(), None
    try:
        while True:
            while len(out) < stage.window(crew.cores) and not stage.deadline.passed and (job := stage.next_job()):
                out[ticket := next(tickets)] = job
                crew.start(ticket, job)
            last_call = last_call or (time.monotonic() + GRACE if stage.deadline.passed else None)
            if due := [ticket for ticket in reports if not in_order or last_call or ticket == next(iter(out))]:
                stage.absorb(out.pop(due[0]), reports.pop(due[0]))
                continue
            if not out or (last_call and time.monotonic() > last_call):
                return
            ended = dict(crew.finished(TICK))
            failed = {ticket: ended.pop(ticket) for ticket in list(ended) if isinstance(ended[ticket], Failure)}
            reports |= ended
            for ticket, failure in failed.items():
                failures[ticket, failure.died] += 1
                if failures[ticket, failure.died] >= (MOST_DEATHS if failure.died else MOST_ERRORS):
                    raise SearchError(f"A job of the stage '{stage.name}' failed again and again: {failure.cause}")
                log.warning("A job failed and is run again: %s", failure.cause)
                crew.start(ticket, out[ticket])
            tick(len(failed))
    finally:
        crew.dismiss()
        for job in out.values():
            stage.give_up(job)
