"""Jobs on a Ray that is running: seeds as tasks, and epochs on actors."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, Queue
from typing import Any, NamedTuple

from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.patterns.seed import SeedJob, SeedReport, run_seed
from slitfront.engine.workers import kernels
from slitfront.engine.workers.growth import Growth
from slitfront.engine.workers.jobs import (
    Event,
    Failure,
    Inputs,
    Outcome,
    Prepare,
    StartJob,
    Status,
    Ticket,
    run_job,
    traced,
)
from slitfront.engine.workers.object_cache import ObjectCache, whole
from slitfront.problem.errors import InputError, SearchError, SlitfrontError
from slitfront.problem.version import VERSION

MOST_LOSSES = 5  # of workers in a row, for each island; more than a dying node can explain
MOST_MEMORY_LOSSES = 4  # in a row: the next worker will need no less
STATUS_SECONDS = 1.0  # between two questions about the cluster's size, each a call to its head


def _get_ready(version: str, groups: tuple[str, ...]) -> None:
    """What every worker does first. It also covers nodes that join in mid-run."""
    if version != VERSION:
        raise InputError(f"slitfront is version {version} on the driver, but {VERSION} on a worker")
    kernels.load(groups)


def _seed_task(version: str, model: WidthModel, job: SeedJob) -> SeedReport:
    _get_ready(version, kernels.IN_A_SEED)
    return run_seed(model, job)


class _IslandHost:
    """An actor, which runs the epochs of any islands, and the seeds beside them."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs

    def get_ready(self, version: str) -> None:
        import ray

        _get_ready(version, kernels.ALL if self.inputs.freedom.patterns else kernels.FOR_SEQUENCES)
        self.node: str = ray.util.get_node_ip_address()

    def run(self, light: bytes, *bulk: bytes) -> Any:
        report = run_job(self.inputs, whole(light, bulk))
        return report._replace(node=self.node) if "node" in report._fields else report


class _Call(NamedTuple):
    reference: Any
    ticket: Ticket | None  # None while a worker gets ready
    actor: Any  # None for a task


class RayPool:
    """Takes requests from its inbox, until a None, and sends events.

    There is an actor for each core, and epochs wait here for the next free one. An actor gets work only once it has
    answered, so cores that are taken or gone hold up nothing.
    """

    def __init__(self, inputs: Inputs, most_cores: int | None, inbox: Queue[Any], send: Callable[[Event], None]):
        import ray

        self._ray: Any = ray
        self._inbox, self._send = inbox, send
        self._most_cores = most_cores
        wanted_cores = most_cores or inputs.settings.islands
        self._growth = Growth(wanted_cores) if wanted_cores else None
        self._inputs = ray.put(inputs)
        self._objects = ObjectCache(ray.put)
        self._models = [ray.put(subproblem.model) for subproblem in inputs.subproblems]
        spread = {"num_cpus": 1, "scheduling_strategy": "SPREAD"}
        self._seed_task = self._ray.remote(max_retries=0, **spread)(_seed_task)
        self._ready_task = self._ray.remote(max_retries=0, **spread)(_get_ready)
        self._host = self._ray.remote(**spread)(_IslandHost)

        self._stage = Prepare(0, None)
        self._is_ready = False
        self._out: dict[Future[Any], _Call] = {}
        self._free: list[Any] = []
        self._waiting: deque[StartJob] = deque()
        self._losses = self._memory_losses = self._cluster_cores = 0

    def serve(self) -> None:
        """An autoscaler is asked for the cores that the user named, until the end."""
        try:
            self._loop()
        except SlitfrontError as error:
            self._send(error)
        finally:
            self._request(0 if self._growth else None)
            self._cancel()

    def _request(self, cores: int | None) -> None:
        if cores is not None:
            with suppress(ImportError, RuntimeError, AttributeError):  # Ray's client mode has no such call
                from ray.autoscaler.sdk import request_resources

                request_resources(num_cpus=cores)

    @property
    def _cores(self) -> int:
        return max(min(self._most_cores or self._cluster_cores, self._cluster_cores), 1)

    def _loop(self) -> None:
        head = getattr(self._ray.get_runtime_context(), "gcs_address", "")
        due = 0.0
        while True:
            was_ready = self._is_ready
            with suppress(Empty):
                if (message := self._inbox.get(timeout=max(due - time.monotonic(), 0))) is None:
                    return
                self._take(message)
            if recount := time.monotonic() >= due:
                self._cluster_cores = int(self._ray.cluster_resources().get("CPU", 0))
                due = time.monotonic() + STATUS_SECONDS
                self._request(self._growth.request(self._cluster_cores, time.monotonic()) if self._growth else None)
            if recount or self._is_ready != was_ready:
                self._send(Status(self._stage.stage, self._is_ready, self._cores, head, self._cluster_cores))
            self._hire()
            self._hand_out()

    def _take(self, message: Any) -> None:
        if isinstance(message, Prepare):
            if message.stage != self._stage.stage:
                self._cancel()
            self._stage = message
        elif isinstance(message, StartJob):
            self._waiting.append(message)
        elif message in self._out:
            self._collect(message)

    def _cancel(self) -> None:
        """Give up the jobs that are out, and the actors."""
        for call in self._out.values():
            if call.actor:
                self._ray.kill(call.actor)
            else:
                self._ray.cancel(call.reference, force=call.ticket is not None)
        for actor in self._free:
            self._ray.kill(actor)
        self._out, self._free, self._waiting, self._is_ready = {}, [], deque(), False

    def _hire(self) -> None:
        if self._stage.islands:
            hosts = len(self._free) + len(self._out)  # in the islands' stage, every call is to an actor
            for _ in range(min(self._stage.islands, self._cores) - hosts):
                self._ping(self._host.remote(self._inputs))
        elif self._stage.islands == 0 and not self._is_ready:
            for _ in range(self._cores - len(self._out)):
                self._watch(_Call(self._ready_task.remote(VERSION, kernels.IN_A_SEED), None, None))

    def _ping(self, actor: Any) -> None:
        self._watch(_Call(actor.get_ready.remote(VERSION), None, actor))

    def _watch(self, call: _Call) -> None:
        future = call.reference.future()
        self._out[future] = call
        future.add_done_callback(self._inbox.put)

    def _hand_out(self) -> None:
        # Tasks may queue in Ray, unless only a part of the cluster is to be used.
        most_tasks = self._cores if self._cores < self._cluster_cores else 2 * self._cores
        while self._waiting and (self._free if self._stage.islands else len(self._out) < most_tasks):
            ticket, job = self._waiting.popleft()
            if isinstance(job, SeedJob) and not self._stage.islands:
                self._watch(_Call(self._seed_task.remote(VERSION, self._models[job.subproblem], job), ticket, None))
            else:
                actor = self._free.pop()
                light, references = self._objects.light(job)
                self._watch(_Call(actor.run.remote(light, *references), ticket, actor))

    def _collect(self, future: Future[Any]) -> None:
        _, ticket, actor = self._out.pop(future)
        result = self._failure(error) if (error := future.exception()) else future.result()
        if isinstance(result, Failure) and (result.died or ticket is None):
            self._lose(actor, result)
        else:
            self._free += [actor] if actor else []
            self._is_ready, self._losses = True, 0
            self._memory_losses *= ticket is None
        if ticket is not None:
            self._send(Outcome(ticket, result))

    def _failure(self, error: BaseException) -> Failure:
        cause = getattr(error, "cause", None) if isinstance(error, self._ray.exceptions.RayTaskError) else None
        if isinstance(cause, InputError):
            raise cause
        if isinstance(error, self._ray.exceptions.OutOfMemoryError) or (not cause and "on memory" in str(error)):
            self._memory_losses += 1
            if self._memory_losses >= MOST_MEMORY_LOSSES:
                raise SearchError(
                    "A node is short of memory, and Ray keeps killing the workers. "
                    "Use fewer --workers, or free some memory: allow 0.5 GB for each, and 1 GB for very large books."
                )
            return Failure("its worker was killed for lack of memory", died=True)
        failure = Failure.of(cause) if cause else Failure(f"its worker died ({type(error).__name__})", died=True)
        return failure._replace(traceback=str(error))  # which is where Ray has the worker's side of it

    def _lose(self, actor: Any, failure: Failure) -> None:
        if actor:
            self._ray.kill(actor)
        self._losses += 1
        if self._losses > MOST_LOSSES * max(self._stage.islands or self._cores, 2):
            raise traced(SearchError(f"Workers fail again and again: {failure.cause}"), failure.traceback)
        while self._free:  # its node may have taken idle actors with it, and the job must not be handed to those
            self._ping(self._free.pop())
