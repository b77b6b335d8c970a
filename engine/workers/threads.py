"""Jobs on threads of this process. The kernels release the GIL, so they do run side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from slitfront.engine.workers.jobs import Failure, Inputs, Job, Outcome, Ticket, run_job


class ThreadWorkers:
    def __init__(self, inputs: Inputs, cores: int, send: Callable[[Outcome], None]) -> None:
        self.inputs, self.cores, self._send = inputs, cores, send
        self._threads = ThreadPoolExecutor(cores, "slitfront")

    def start(self, ticket: Ticket, job: Job) -> None:
        self._threads.submit(lambda: self._send(Outcome(ticket, self._result(job))))

    def close(self) -> None:
        """A job that is running ends at its own deadline."""
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _result(self, job: Job) -> Any:
        try:
            return run_job(self.inputs, job)
        except BaseException as error:  # a user's operator may raise anything
            return Failure.of(error)
