"""Jobs on a Ray that is running: seeds as tasks, and epochs on actors."""

import math
import time
from collections import deque
from typing import Any, NamedTuple

from slitfront.engine.islands.island import EpochJob, EpochReport
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.seed import SeedJob, SeedReport, run_seed
from slitfront.engine.workers.jobs import Failure, Inputs, Job, Outcomes, Ticket, run_epoch
from slitfront.engine.workers.warmup import load_kernels
from slitfront.problem.errors import InputError, SearchError
from slitfront.problem.version import VERSION

MOST_LOSSES = 5  # of actors in a row, for each island; more than a dying node can explain
RECOUNT_SECONDS = 2.0  # between two questions about the cluster's size, each a call to its head


def _get_ready(version: str) -> None:
    """What every worker does first. It also covers nodes that join in mid-run."""
    if version != VERSION:
        raise InputError(f"slitfront is version {version} on the driver, but {VERSION} on a worker")
    load_kernels()


def _seed_task(version: str, model: Model, job: SeedJob) -> SeedReport:
    _get_ready(version)
    return run_seed(model, job)


class _IslandHost:
    """An actor, which runs the epochs of any islands."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs

    def get_ready(self, version: str) -> None:
        import ray

        _get_ready(version)
        self.node: str = ray.util.get_node_ip_address()

    def epoch(self, job: EpochJob) -> EpochReport:
        return run_epoch(self.inputs, job)._replace(node=self.node)


class _Call(NamedTuple):
    ticket: Ticket | None  # None while an actor gets ready
    actor: Any  # None for a task


class RayWorkers:
    """There is an actor for each core, and epochs wait here for the next free one.

    An actor gets work only once it has answered, so cores that are taken or gone hold up nothing.
    """

    def __init__(self, inputs: Inputs, most_cores: int | None) -> None:
        import ray

        self._ray: Any = ray
        self._inputs = ray.put(inputs)
        self._models = [ray.put(subproblem.model) for subproblem in inputs.subproblems]
        spread = {"num_cpus": 1, "scheduling_strategy": "SPREAD"}
        self._seed_task = self._ray.remote(max_retries=0, **spread)(_seed_task)
        self._ready_task = self._ray.remote(**spread)(_get_ready)
        self._host = self._ray.remote(**spread)(_IslandHost)

        self._getting_ready: list[Any] = []
        self._out: dict[Any, _Call] = {}
        self._free: list[Any] = []
        self._waiting: deque[tuple[Ticket, Job]] = deque()
        self._islands = self._losses = 0
        self._most_cores = most_cores
        self._cluster_cores, self._counted_at = 1, -math.inf

    @property
    def cores(self) -> int:
        """The cores to use, of a cluster whose size may change."""
        if time.monotonic() > self._counted_at + RECOUNT_SECONDS:
            self._cluster_cores = max(1, int(self._ray.cluster_resources().get("CPU", 0)))
            self._counted_at = time.monotonic()
        return min(self._most_cores or self._cluster_cores, self._cluster_cores)

    def prepare(self, islands: int, timeout: float) -> bool:
        """Get ready for so many islands, or with none for seeds. Returns whether a worker is, so far."""
        self._islands = islands
        if islands:
            self.finished(timeout)
            return bool(self._free)
        self._getting_ready = self._getting_ready or [self._ready_task.remote(VERSION) for _ in range(self.cores)]
        return bool(self._ray.wait(self._getting_ready, timeout=timeout)[0])

    def start(self, ticket: Ticket, job: Job) -> None:
        self._waiting.append((ticket, job))
        self._hand_out()

    def finished(self, timeout: float) -> Outcomes:
        hosts = len(self._free) + sum(call.actor is not None for call in self._out.values())
        for _ in range(min(self._islands, self.cores) - hosts):
            self._ping(self._host.remote(self._inputs))
        references = list(self._out)
        if not references or not self._ray.wait(references, timeout=timeout)[0]:
            return {}
        ended, _ = self._ray.wait(references, num_returns=len(references), timeout=0)
        outcomes = [self._collect(reference) for reference in ended]
        self._hand_out()
        return {ticket: outcome for ticket, outcome in outcomes if ticket is not None}

    def cancel(self) -> None:
        """Give up the jobs that are out, and the actors."""
        for reference, call in self._out.items():
            if call.actor:
                self._ray.kill(call.actor)
            else:
                self._ray.cancel(reference, force=True)
        for actor in self._free:
            self._ray.kill(actor)
        self._out.clear()
        self._free.clear()
        self._waiting.clear()
        self._islands = 0

    def _ping(self, actor: Any) -> None:
        self._out[actor.get_ready.remote(VERSION)] = _Call(None, actor)

    def _hand_out(self) -> None:
        while self._waiting and (self._free if self._islands else len(self._out) < self._most_tasks()):
            ticket, job = self._waiting.popleft()
            if isinstance(job, SeedJob):
                self._out[self._seed_task.remote(VERSION, self._models[job.subproblem], job)] = _Call(ticket, None)
            else:
                actor = self._free.pop()
                self._out[actor.epoch.remote(job)] = _Call(ticket, actor)

    def _most_tasks(self) -> int:
        """Tasks may queue in Ray, unless only a part of the cluster is to be used."""
        return self.cores if self.cores < self._cluster_cores else 2 * self.cores

    def _collect(self, reference: Any) -> tuple[Ticket | None, Any]:
        ticket, actor = self._out.pop(reference)
        try:
            outcome = self._ray.get(reference)
        except self._ray.exceptions.RayTaskError as error:
            if isinstance(error.cause, InputError):
                raise error.cause from None
            outcome = Failure.of(error.cause)
        except self._ray.exceptions.RayError as error:
            outcome = Failure(f"its worker died ({type(error).__name__})", died=True)
        if actor and isinstance(outcome, Failure) and (outcome.died or ticket is None):
            self._lose(actor, outcome)
        elif actor:
            self._free.append(actor)
            self._losses = 0
        return ticket, outcome

    def _lose(self, actor: Any, failure: Failure) -> None:
        self._ray.kill(actor)
        self._losses += 1
        if self._losses > MOST_LOSSES * max(self._islands, 2):
            raise SearchError(f"Actors fail again and again: {failure.cause}")
        while self._free:  # its node may have taken idle actors with it, and the job must not be handed to those
            self._ping(self._free.pop())
