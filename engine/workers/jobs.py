"""What workers are given, and what they give back."""

from traceback import format_exception
from typing import Any, NamedTuple

from slitfront.engine.islands.island import EpochJob, Island
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.seed import SeedJob, run_seed
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.settings import Settings
from slitfront.problem.errors import SlitfrontError

Job = SeedJob | EpochJob
Ticket = int  # tells apart all the jobs of a run
Outcomes = dict[Ticket, Any]  # for jobs that have ended: each one's report, or its Failure


class Inputs(NamedTuple):
    """All that workers need to know of a run. It is sent once."""

    problem: Problem
    freedom: Freedom
    subproblems: list[Subproblem]
    settings: Settings


class Failure(NamedTuple):
    """A job that gave no report: its worker `died`, or it raised an error."""

    cause: str
    died: bool
    traceback: str = ""

    @staticmethod
    def of(error: BaseException) -> "Failure":
        return Failure(f"{type(error).__name__}: {error}", died=False, traceback="".join(format_exception(error)))


class Outcome(NamedTuple):
    ticket: Ticket
    result: Any  # the job's report, or its Failure


class Prepare(NamedTuple):
    """Get ready for the epochs of so many islands, or with none for seeds. A new stage ends the jobs of the last."""

    stage: int
    islands: int | None  # None between stages


class StartJob(NamedTuple):
    ticket: Ticket
    job: Job


class Status(NamedTuple):
    """How Ray stands. It is sent every second, for as long as the head answers."""

    stage: int
    is_ready: bool  # for that stage's jobs
    cores: int  # that the run uses
    head: str
    cluster_cores: int = 0


Request = Prepare | StartJob  # to Ray's pool
Event = Outcome | Status | SlitfrontError  # from any workers


def traced(error: SlitfrontError, traceback: str) -> SlitfrontError:
    """With the traceback of its cause as a note, which unlike the cause itself can go to another process."""
    error.add_note(traceback)
    return error


def run_job(inputs: Inputs, job: Job) -> Any:
    """Returns its report."""
    if isinstance(job, SeedJob):
        return run_seed(inputs.subproblems[job.subproblem].model, job)
    return Island(*inputs, job).epoch()
