"""The workers of a run: threads at first, and Ray's as they come.

An embedded Ray takes seconds to start, so it is started only once the work has lasted as long, and threads go on until
its workers answer. The driver of a cluster has no core to spare, and lends one thread only for what is urgent.
"""

import logging
import time
from collections import deque
from contextlib import suppress
from itertools import count
from queue import Empty, Queue
from typing import Self

from slitfront.engine.deadline import Deadline
from slitfront.engine.workers import ray_start
from slitfront.engine.workers.jobs import (
    Event,
    Failure,
    Inputs,
    Job,
    Outcome,
    Outcomes,
    Prepare,
    StartJob,
    Status,
    Ticket,
    traced,
)
from slitfront.engine.workers.ray_link import RayLink
from slitfront.engine.workers.resources import Resources
from slitfront.engine.workers.threads import ThreadWorkers
from slitfront.problem.errors import InputError, RayBrokeError, SearchError

RAY_AFTER = 5.0  # seconds of work, which is about what its start costs
RAY_SECONDS = 7.0  # with less time left, an embedded Ray would cost more than it gives
JOIN_SECONDS = 25.0  # for a head that has answered its port to let the driver in
OVERDUE_SECONDS = 15.0  # a worker that takes longer to answer is busy with another job, or compiling
QUIET_SECONDS = 3.0  # without a status, after which the head's port is tried
LOST_SECONDS = 50.0  # likewise, after which the head counts as lost anyway; Ray gives up at 60


class Team:
    """Runs the jobs of one stage after another. On leaving its `with` block, it ends any Ray that it started."""

    def __init__(self, inputs: Inputs, resources: Resources, deadline: Deadline) -> None:
        self.inputs, self.resources, self.deadline = inputs, resources, deadline
        self.never_had_a_worker = resources.is_remote
        self._is_remote, self._may_embed = resources.is_remote, resources.may_embed_ray
        # Who names both the workers and the work gets just those workers, from the start.
        self._wants_ray_only = self._is_remote or bool(resources.workers and inputs.settings.has_work_budget)
        self._events: Queue[Event] = Queue()
        self._threads = ThreadWorkers(inputs, resources.local_cores, self._events.put)
        self._ray: RayLink | None = None
        self._status = Status(0, False, 1, "")
        self._heard = 0.0
        self._stage = Prepare(0, None)
        self._is_urgent = False
        self._began, self._worked = time.monotonic(), 0.0  # the stage; and the seconds of those before it
        self._tickets = count()
        self._waiting: deque[StartJob] = deque()
        self._on_threads: set[Ticket] = set()
        self._on_ray: set[Ticket] = set()

    def __enter__(self) -> Self:
        try:
            self._consider_ray()
            if self._is_remote:
                self._await_joining()  # now, so that a cluster that cannot be joined leaves no run behind
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.close()
        if self._ray:
            self._ray.close()

    @property
    def cores(self) -> int:
        """How many jobs can run at once, as things stand."""
        if self._is_remote:
            return self._status.cores if self._is_ready or not self._is_urgent else 1
        return self._threads.cores

    @property
    def searching(self) -> bool:
        """Whether any job is running, and not just waiting for a worker."""
        return bool(self._on_ray or self._on_threads)

    @property
    def overdue(self) -> bool:
        return bool(self._waiting) and not self.searching and time.monotonic() > self._began + OVERDUE_SECONDS

    def begin_stage(self, islands: int, is_urgent: bool) -> None:
        """Get ready for the epochs of so many islands, or with none for seeds."""
        self._began = time.monotonic()
        self._is_urgent = is_urgent
        stage = self._stage.stage + (islands > 0 or self._stage.islands != 0)  # the workers for seeds stay ready
        self._prepare(Prepare(stage, islands))

    def expect(self, islands: int) -> None:
        """The stage's islands may have become more."""
        if islands != self._stage.islands:
            self._prepare(self._stage._replace(islands=islands))

    def start(self, job: Job) -> Ticket:
        self._waiting.append(StartJob(ticket := next(self._tickets), job))
        self._hand_out()
        return ticket

    def finished(self, timeout: float) -> Outcomes:
        """Wait for jobs to end."""
        outcomes: Outcomes = {}
        with suppress(Empty):
            outcomes |= self._take(self._events.get(timeout=timeout))
            while True:
                outcomes |= self._take(self._events.get_nowait())
        outcomes |= self._check_on_the_head()
        self._consider_ray()
        self._hand_out()
        return outcomes

    def end_stage(self) -> None:
        """Give up the jobs that are still out."""
        self._worked += time.monotonic() - self._began
        if self._on_ray or self._stage.islands:
            self._prepare(Prepare(self._stage.stage + 1, None))
        self._waiting.clear()
        self._on_threads.clear()
        self._on_ray.clear()

    @property
    def _is_ready(self) -> bool:
        return bool(self._ray) and self._status.is_ready and self._status.stage == self._stage.stage

    def _prepare(self, stage: Prepare) -> None:
        self._stage = stage
        if self._ray:
            self._ray.request(stage)

    def _consider_ray(self) -> None:
        worked = self._worked + (time.monotonic() - self._began if self._stage.islands is not None else 0)
        pays = self._may_embed and self.deadline.left > RAY_SECONDS and (self._wants_ray_only or worked > RAY_AFTER)
        if not self._ray and (self._is_remote or pays):
            self._ray = RayLink(self.inputs, self.resources, self._events.put)
            self._ray.request(self._stage)

    def _await_joining(self) -> None:
        """And then the first status, which follows the check of the nodes' versions; but that must not eat the time."""
        assert self._ray
        joining = self.deadline.at_least(JOIN_SECONDS / 2).at_most(JOIN_SECONDS)
        checking = self.deadline.share(0.25)
        while not self._heard and not (self._ray.has_joined and checking.passed):
            if self.deadline.stop.is_set():
                raise KeyboardInterrupt
            if joining.passed and not self._ray.has_joined:
                raise ray_start.not_a_head(str(self.resources.cluster_address))
            with suppress(Empty):
                self._take(self._events.get(timeout=0.1))

    def _take(self, event: Event) -> Outcomes:
        if isinstance(event, Status):
            self._tell_of_missing_cores(event)
            self._status, self._heard = event, time.monotonic()
            self.never_had_a_worker &= not event.is_ready
        elif isinstance(event, RayBrokeError):
            return self._lose_ray(str(event), "".join(getattr(event, "__notes__", ())))
        elif not isinstance(event, Outcome):
            raise event
        elif event.ticket in self._on_ray or event.ticket in self._on_threads:
            self._on_ray.discard(event.ticket)
            self._on_threads.discard(event.ticket)
            return {event.ticket: event.result}
        return {}

    def _tell_of_missing_cores(self, status: Status) -> None:
        wanted = self.resources.workers or self.inputs.settings.islands or 0
        is_news = not self._heard or status.cluster_cores != self._status.cluster_cores
        if self._is_remote and is_news and status.cluster_cores < wanted:
            logging.getLogger("slitfront").info(
                "The cluster has %d of the %d cores that were asked for. The search uses those, and any that come.",
                status.cluster_cores,
                wanted,
            )

    def _check_on_the_head(self) -> Outcomes:
        quiet = time.monotonic() - self._heard
        if not (self._ray and self._heard and self._status.head and quiet > QUIET_SECONDS):
            return {}
        try:
            ray_start.reach(self._status.head)
        except InputError as error:
            if isinstance(error, ray_start.UnreachableError) or quiet > QUIET_SECONDS * 5:
                return self._lose_ray(f"its head at {self._status.head} no longer answers")
        return self._lose_ray("its head has stopped working") if quiet > LOST_SECONDS else {}

    def _lose_ray(self, cause: str, traceback: str = "") -> Outcomes:
        """A cluster's loss ends the run. Threads can do an embedded Ray's work."""
        if self._is_remote:
            way_on = "Resume the run when it is back, or with --no-ray."
            raise traced(SearchError(f"The Ray cluster is lost: {cause}. {way_on}"), traceback)
        if self._ray:
            logging.getLogger("slitfront").warning("Ray has failed (%s), so threads go on with the search.", cause)
            self._ray.close()
        lost, self._on_ray = self._on_ray, set()
        self._ray, self._may_embed = None, False
        return dict.fromkeys(lost, Failure("Ray failed", died=True, traceback=traceback))

    def _hand_out(self) -> None:
        threads = int(self._is_urgent) if self._ray and self._wants_ray_only else self._threads.cores
        while self._waiting:
            if self._ray and self._is_ready:
                self._on_ray.add(self._waiting[0].ticket)
                self._ray.request(self._waiting.popleft())
            elif len(self._on_threads) < threads:
                self._on_threads.add(self._waiting[0].ticket)
                self._threads.start(*self._waiting.popleft())
            else:
                return
