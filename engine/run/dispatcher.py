"""The loop that keeps the workers busy with a stage's jobs, and replays those that fail.

Under a work budget, each job gets a place in line, reports are taken in that order, and a new job goes out after
each. What a job is told then depends only on its place: runs are reproducible with no barrier.
Against the clock, reports are taken as they come, so a slow job holds up nobody.
"""

import logging
import math
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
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
    line: list[Ticket] = []  # a job is known by its first ticket
    out: dict[Ticket, Job] = {}
    reports: dict[Ticket, Any] = {}
    replays: dict[Ticket, Ticket] = {}
    failures: Counter[tuple[Ticket, bool]] = Counter()
    last_call, next_tick = math.inf, 0.0
    while True:
        while len(out) < stage.jobs_at_once(team.cores) and not stage.deadline.passed and (job := stage.next_job()):
            out[ticket := team.start(job)] = job
            line.append(ticket)
        team.expect(stage.islands)
        if stage.deadline.passed:
            last_call = min(last_call, time.monotonic() + GRACE * team.searching)
            in_order = False

        if reports and (due := line[0] if in_order else next(iter(reports))) in reports:
            line.remove(due)
            stage.absorb(out.pop(due), reports.pop(due))
            continue
        if not out or time.monotonic() >= last_call:
            return

        if time.monotonic() >= next_tick:
            tick(0)
            next_tick = time.monotonic() + TICK / 2
        for latest, outcome in team.finished(TICK).items():
            ticket = replays.pop(latest, latest)
            if not isinstance(outcome, Failure):
                reports[ticket] = outcome
                continue
            note(outcome)
            failures[ticket, outcome.died] += 1
            if failures[ticket, outcome.died] >= (MOST_DEATHS if outcome.died else MOST_ERRORS):
                raise SearchError(f"A job of the stage '{stage.name}' failed again and again: {outcome.cause}")
            log.warning("A job failed and is run again: %s", outcome.cause)
            replays[team.start(out[ticket])] = ticket
            tick(1)
