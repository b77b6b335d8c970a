"""Jobs on threads of this process. The kernels release the GIL, so they do run side by side."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from slitfront.engine.patterns.seed import SeedJob, run_seed
from slitfront.engine.workers.jobs import Failure, Inputs, Job, Outcomes, Ticket, run_epoch


class ThreadWorkers:
    def __init__(self, inputs: Inputs, cores: int) -> None:
        self.inputs, self.cores = inputs, cores
        self.out: dict[Future[Any], Ticket] = {}
        self._threads = ThreadPoolExecutor(cores, "slitfront")

    def start(self, ticket: Ticket, job: Job) -> None:
        if isinstance(job, SeedJob):
            self.out[self._threads.submit(run_seed, self.inputs.subproblems[job.subproblem].model, job)] = ticket
        else:
            self.out[self._threads.submit(run_epoch, self.inputs, job)] = ticket

    def finished(self, timeout: float) -> Outcomes:
        done = wait(self.out, timeout, FIRST_COMPLETED).done
        return {self.out.pop(job): Failure.of(error) if (error := job.exception()) else job.result() for job in done}

    def cancel(self) -> None:
        """Give up the jobs that are out. One that is running ends at its own deadline."""
        for job in self.out:
            job.cancel()
        self.out.clear()
