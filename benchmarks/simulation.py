"""A simulated cluster: the real driver and the real jobs, against a simulated clock.

Each job runs in this process, one after another, and takes its processor time on a simulated core. The driver has a
core of its own, and its time counts. So does that of the relay, which passes every job to Ray and every report back.
Both really pack and unpack what they pass on. What is only stated is in `Costs`. The workers are up from the start,
nothing fails, and no core is slower than another, so a real cluster will do somewhat worse.
"""

import heapq
import math
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple, Self
from unittest.mock import patch

import numpy as np

import slitfront
from slitfront.engine.islands.island import EpochJob, EpochReport
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.results import Findings
from slitfront.engine.workers import kernels
from slitfront.engine.workers.jobs import Inputs, Job, run_job
from slitfront.engine.workers.object_cache import ObjectCache, whole

_THREAD_TIME = time.thread_time


class Costs(NamedTuple):
    """In seconds."""

    ray: float = 0.001  # of the relay, for a job and its report; a real one takes 0.7 ms
    latency: float = 0.001  # of the network, each way
    # Of a generation. If it is given, an epoch does one and is charged for all. That tells the driver's load
    # at a small part of the cost, and nothing of the front.
    generation: float = 0.0


class Clock:
    """Runs with this process's processor time, and can be set."""

    def __init__(self) -> None:
        self._time = 1.0
        self._since = time.process_time()
        self.elsewhere = 0.0  # the processor time of all that is not the driver's

    def now(self) -> float:
        return self._time + time.process_time() - self._since

    def set(self, moment: float) -> None:
        self._time, self._since = moment, time.process_time()

    def drivers_own(self) -> float:
        return _THREAD_TIME() - self.elsewhere

    def on_another_core(self, start: float, work: Callable[[], Any]) -> tuple[Any, float]:
        """The result of some work, and when it ends. No time passes for the driver."""
        now, began = self.now(), _THREAD_TIME()
        self.set(start)
        result, end = work(), self.now()
        self.set(now)
        self.elsewhere += _THREAD_TIME() - began
        return result, end


class SimulatedTeam:
    """Takes the place of `workers.team.Team`."""

    overdue = never_had_a_worker = False

    def __init__(self, inputs: Inputs, cores: int, clock: Clock, costs: Costs, work: float, end: float) -> None:
        self.cores, self.clock, self.costs, self.work, self.end = cores, clock, costs, work, end
        self.inputs: Inputs = pickle.loads(pickle.dumps(inputs))
        self.free = [clock.now()] * cores  # a heap of the times from which each core is
        self.out: list[tuple[float, int, bytes]] = []  # a heap of reports, by when they reach the relay
        self.relay_free = self.relay_seconds = self.core_seconds = 0.0
        self.tickets = count()
        self.cache = ObjectCache(lambda bulk: bulk)
        self.on_waiting: Callable[[], None] = lambda: None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    @property
    def searching(self) -> bool:
        return bool(self.out)

    def begin_stage(self, islands: int, is_urgent: bool) -> None:
        self.free = [self.clock.now()] * self.cores

    def expect(self, islands: int) -> None:
        pass

    def end_stage(self) -> None:
        self.out.clear()

    def start(self, job: Job) -> int:
        sent = pickle.dumps(job)
        ticket = next(self.tickets)
        costs = self.costs
        light, passed_on = self._relay(lambda: self.cache.light(pickle.loads(sent)))
        start = max(heapq.heappop(self.free), passed_on + costs.latency)
        report, end = self.clock.on_another_core(start, lambda: self._run(light))
        self.core_seconds += end - start
        if self.core_seconds >= self.work:
            self.cores = 0  # so that the driver hands out no more
        heapq.heappush(self.free, end)
        heapq.heappush(self.out, (end + costs.latency, ticket, report))
        return ticket

    def finished(self, timeout: float) -> dict[int, Any]:
        self.on_waiting()
        now = self.clock.now()
        if not self.out or self.out[0][0] > now + timeout:
            self.clock.set(now + timeout)
            return {}
        arrival, ticket, report = heapq.heappop(self.out)
        self.clock.set(max(now, arrival))
        report, passed_on = self._relay(lambda: pickle.dumps(pickle.loads(report)))
        self.clock.set(passed_on)  # it waits for the relay, which is simpler than the truth and never quicker
        return {ticket: pickle.loads(report)}

    def _relay(self, work: Callable[[], Any]) -> tuple[Any, float]:
        start = max(self.relay_free, self.clock.now())
        result, self.relay_free = self.clock.on_another_core(start + self.costs.ray / 2, work)
        self.relay_seconds += self.relay_free - start
        return result, self.relay_free

    def _run(self, light: tuple[bytes, list[bytes]]) -> bytes:
        job = whole(*light)
        return pickle.dumps(self._epoch(job) if isinstance(job, EpochJob) else run_job(self.inputs, job))

    def _epoch(self, job: EpochJob) -> EpochReport:
        if not self.costs.generation:  # what it would do after the end could change nothing before
            return run_job(self.inputs, job._replace(deadline=job.deadline.at_most(self.end - self.clock.now())))
        generations = math.ceil(np.clip(job.generations, *np.divide(job.seconds, self.costs.generation)))
        seconds = min(generations * self.costs.generation, job.deadline.left)
        end = self.clock.now() + seconds
        report = run_job(self.inputs, job._replace(generations=1, seconds=(0, 0)))
        self.clock.set(end)
        tally = [{"operator": "plan_improvement", "calls": 1, "seconds": seconds, "plans": 0}]
        return report._replace(generations=generations, tally=tally)


class Moment(NamedTuple):
    seconds: float
    points: np.ndarray  # the driver's front, in the objectives' order
    driver_seconds: float  # of the processor so far, with the relay's
    core_seconds: float  # of the jobs that have been handed out


class Simulated(NamedTuple):
    front: slitfront.Front
    moments: list[Moment]  # whenever the front has changed
    core_seconds: float  # of all jobs


@contextmanager
def _simulated_time() -> Iterator[Clock]:
    clock = Clock()
    with patch.multiple(time, monotonic=clock.now, perf_counter=clock.now, thread_time=clock.drivers_own):
        yield clock


def simulate(
    job: Callable[..., slitfront.Front],
    instance: slitfront.Instance,
    cores: int,
    costs: Costs,
    is_enough: Callable[[Moment], bool] = lambda _: False,
    work: float = math.inf,
    seconds: float = math.inf,
    **options: Any,
) -> Simulated:
    """`solve` or `patterns` on so many cores.

    It is stopped at the first moment that `is_enough`, or after so many `seconds`. It gets no more cores once its jobs
    take `work` seconds.
    """
    moments = list[Moment]()
    teams = list[SimulatedTeam]()
    stop = threading.Event()

    class WatchedDriver(Driver):
        def run(self, command: Callable[[Driver], None]) -> Findings | None:
            self.team = team = SimulatedTeam(self.team.inputs, cores, clock, costs, work, began + seconds)

            def note() -> None:
                points = self.state.archive.members.points
                if clock.now() >= team.end:
                    stop.set()
                elif len(points) and not (moments and moments[-1].points is points):
                    busy = clock.drivers_own() - busy_before + team.relay_seconds
                    moments.append(Moment(clock.now() - began, points, busy, team.core_seconds))
                    if is_enough(moments[-1]):
                        stop.set()

            team.on_waiting = note
            teams.append(team)
            return super().run(lambda driver: (command(driver), note()))

    kernels.load()
    slitfront.solve(slitfront.generate(orders=2), seeds=1, generations=1, ray=False)  # imports are off the clock too
    with _simulated_time() as clock, patch("slitfront.api.launching.Driver", WatchedDriver):
        began, busy_before = clock.now(), clock.drivers_own()
        return Simulated(job(instance, ray=False, stop=stop, **options), moments, teams[0].core_seconds)
