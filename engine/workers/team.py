"""The workers of a run: threads at first, and Ray's as they come.

Ray takes seconds to start, and so does each of its workers. Until one of them answers, a thread of this process
may stand in. Without Ray, threads do all the work.
"""

import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Self

from slitfront.engine.deadline import Deadline
from slitfront.engine.workers.jobs import Inputs, Job, Outcomes, Ticket
from slitfront.engine.workers.ray_start import running_ray
from slitfront.engine.workers.ray_workers import RayWorkers
from slitfront.engine.workers.resources import Resources
from slitfront.engine.workers.threads import ThreadWorkers

RAY_SECONDS = 7.0  # with less time left, an embedded Ray would cost more than it gives
OVERDUE_SECONDS = 15.0  # a worker that takes longer to answer is busy with another job, or compiling
GLANCE = 0.01  # seconds to wait for the thread while Ray's workers may be reporting too


class Team:
    """Runs the jobs of one stage after another. On leaving its `with` block, it ends any Ray that it started."""

    def __init__(self, inputs: Inputs, resources: Resources, deadline: Deadline) -> None:
        self.inputs, self.resources, self.deadline = inputs, resources, deadline
        self._ray_was_running = resources.ray and resources.ray_is_running
        self._threads = ThreadWorkers(inputs, resources.local_cores)
        # Ray's processes die with the thread that started them, so one thread starts Ray, stays, and ends it.
        self._keeper = ThreadPoolExecutor(1, "slitfront-ray")
        self._session = ExitStack()
        self._ray: Future[RayWorkers] | None = None
        self._waiting: deque[tuple[Ticket, Job]] = deque()
        self._ready: RayWorkers | None = None  # once one of them can take this stage's jobs
        self._islands, self._stand_in = 0, False
        self._began = time.monotonic()

    def __enter__(self) -> Self:
        if self.resources.ray and self.resources.cluster_address:
            try:
                self._ray_workers().result()  # now, so that a cluster that cannot be joined leaves no run behind
            except BaseException:
                self.__exit__()
                raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._keeper:
            self._keeper.submit(self._session.close).result()

    @property
    def cores(self) -> int:
        """How many jobs can run at once, as things stand."""
        if self._ready:
            return self._ready.cores
        return 1 if self._ray else self._threads.cores

    @property
    def eventual_cores(self) -> int:
        """How many jobs can run at once when all workers have come."""
        return self._ray_workers().result().cores if self._ray_was_running else self.resources.local_cores

    @property
    def searching(self) -> bool:
        """Whether any job is running, and not just waiting for a worker."""
        return bool(self._ready or self._threads.out)

    @property
    def overdue(self) -> bool:
        return bool(self._ray and not self._ready and time.monotonic() > self._began + OVERDUE_SECONDS)

    def start_ray(self) -> None:
        """Begin to start Ray, if it is wanted and there is time for it to pay."""
        if self.resources.ray and (self._ray_was_running or self.deadline.left > RAY_SECONDS):
            self._ray_workers()

    def begin_stage(self, islands: int, stand_in: bool) -> None:
        """Get ready for the epochs of so many islands, or with none for seeds."""
        self._islands, self._stand_in = islands, stand_in
        self._ready = None
        self._began = time.monotonic()
        self.start_ray()
        self._look_for_ray(0)

    def start(self, ticket: Ticket, job: Job) -> None:
        self._waiting.append((ticket, job))
        self._hand_out()

    def finished(self, timeout: float) -> Outcomes:
        """Wait for jobs to end."""
        if not self._threads.out:
            outcomes = self._ready.finished(timeout) if self._ready else {}
            self._look_for_ray(timeout)
        elif self._ready:
            outcomes = self._threads.finished(GLANCE) | self._ready.finished(0)
        else:
            outcomes = self._threads.finished(timeout)
            self._look_for_ray(0)
        self._hand_out()
        return outcomes

    def end_stage(self) -> None:
        """Give up the jobs that are still out."""
        self._waiting.clear()
        self._threads.cancel()
        if self._ray and self._ray.done() and not self._ray.exception():
            self._ray.result().cancel()

    def _ray_workers(self) -> Future[RayWorkers]:
        def start() -> RayWorkers:
            self._session.enter_context(running_ray(self.resources))
            return RayWorkers(self.inputs, self.resources.workers)

        self._ray = self._ray or self._keeper.submit(start)
        return self._ray

    def _look_for_ray(self, timeout: float) -> None:
        if self._ray and not self._ready and wait([self._ray], timeout).done:
            ray = self._ray.result()
            self._ready = ray if ray.prepare(self._islands, timeout) else None

    def _hand_out(self) -> None:
        while self._waiting:
            if self._ready:
                self._ready.start(*self._waiting.popleft())
            elif not self._ray or (self._stand_in and not self._threads.out):
                self._threads.start(*self._waiting.popleft())
            else:
                return
