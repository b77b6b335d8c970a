"""What workers are given, and what they give back."""

from typing import Any, NamedTuple

from slitfront.engine.islands.island import EpochJob, EpochReport, Island
from slitfront.engine.patterns.seed import SeedJob
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.settings import Settings

Job = SeedJob | EpochJob
Ticket = int  # tells apart the jobs that are out
Outcomes = dict[Ticket, Any]  # for jobs that have ended: each one's report, or its Failure


class Inputs(NamedTuple):
    """All that workers need to know of a run. It is sent once."""

    subproblems: list[Subproblem]
    encoder: Encoder
    settings: Settings


class Failure(NamedTuple):
    """A job that gave no report: its worker `died`, or it raised an error."""

    cause: str
    died: bool

    @staticmethod
    def of(error: BaseException) -> "Failure":
        return Failure(f"{type(error).__name__}: {error}", died=False)


def run_epoch(inputs: Inputs, job: EpochJob) -> EpochReport:
    free = () if inputs.encoder.given else inputs.subproblems  # a user's plan keeps its patterns
    return Island(inputs.encoder, inputs.settings, job.island, free).epoch(job)
