"""The loop that keeps the workers busy with a stage's jobs, and replays those that fail.

Under a work budget, reports are taken in the order in which their jobs went out, and a new job goes out after
each. What a job is told then depends only on its place in line: runs are reproducible with no barrier.
Against the clock, reports are taken as they come, so a slow job holds up nobody.
"""

import logging
import math
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from itertools import count
from typing import Any

from slitfront.engine.deadline import Deadline
from slitfront.engine.workers.jobs import Failure, Job, Ticket
from slitfront.engine.workers.team import Team
from slitfront.problem.errors import SearchError

TICK = 0.1  # seconds between two looks at the clock, the display and Ctrl-C
GRACE = 0.5  # seconds past the deadline for which reports are still awaited, since jobs stop at it themselves
MOST_ERRORS = 2  # of one job: an error that comes twice will come again
MOST_DEATHS = 5  # of one job's workers, which may be bad luck: a node that dies takes several tries with it

log = logging.getLogger("slitfront")


class Stage(ABC):
    """A source of jobs, and what becomes of their reports."""

    name: str
    deadline: Deadline
    islands = 0  # how many its jobs belong to; with none, they are seeds
    urgent = False  # its jobs are too few and too pressing to wait for Ray, whatever the budget

    @abstractmethod
    def jobs_at_once(self, cores: int) -> int: ...

    @abstractmethod
    def next_job(self) -> Job | None:
        """A job, unless there is none for now. The stage ends when it has none, and none is out."""

    @abstractmethod
    def absorb(self, job: Any, report: Any) -> None:
        """Take in a job's report."""


def dispatch(
    stage: Stage, team: Team, in_order: bool, tick: Callable[[int], None], note: Callable[[Failure], None]
) -> None:
    """Run a stage to its end or its deadline.

    `tick` is called often, with the number of jobs just replayed. `note` is given every failure.
    """
    out: dict[int, Job] = {}  # by its place in line, as are the reports
    reports: dict[int, Any] = {}
    places: dict[Ticket, int] = {}
    failures: Counter[tuple[int, bool]] = Counter()
    line = count()
    last_call = math.inf
    while True:
        while len(out) < stage.jobs_at_once(team.cores) and not stage.deadline.passed and (job := stage.next_job()):
            place = places[team.start(job)] = next(line)
            out[place] = job
        team.expect(stage.islands)
        if stage.deadline.passed:
            last_call = min(last_call, time.monotonic() + GRACE * team.searching)
            in_order = False

        if due := [place for place in reports if not in_order or place == next(iter(out))]:
            stage.absorb(out.pop(due[0]), reports.pop(due[0]))
            continue
        if not out or time.monotonic() >= last_call:
            return

        tick(0)
        for ticket, outcome in team.finished(TICK).items():
            place = places.pop(ticket)
            if not isinstance(outcome, Failure):
                reports[place] = outcome
                continue
            note(outcome)
            failures[place, outcome.died] += 1
            if failures[place, outcome.died] >= (MOST_DEATHS if outcome.died else MOST_ERRORS):
                raise SearchError(f"A job of the stage '{stage.name}' failed again and again: {outcome.cause}")
            log.warning("A job failed and is run again: %s", outcome.cause)
            places[team.start(out[place])] = place
            tick(1)
