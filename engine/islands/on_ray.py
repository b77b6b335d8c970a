"""The one module that imports Ray: how it is started or joined, and the crew that runs on it."""

import importlib
import ipaddress
import logging
import os
import secrets
import site
import socket
import sys
import tempfile
import time
import warnings
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from slitfront.engine.islands.crew import Brief, Failure, Host, Job, describe
from slitfront.engine.islands.island import EpochJob, EpochReport
from slitfront.engine.islands.venue import Venue
from slitfront.engine.islands.warmup import load_kernels
from slitfront.engine.jit import cache_root
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.seed import SeedJob, SeedReport, run_seed
from slitfront.problem.errors import InputError, SearchError
from slitfront.problem.version import VERSION

CONNECT_SECONDS = 3.0
PROBE_SECONDS = 15.0
MOST_LOSSES = 5  # of actors in a row, for each island
OBJECT_STORE_BYTES = 500_000_000

_SET_BY_RAY = ("PYTHONBREAKPOINT", "RAY_CLIENT_MODE")
_QUIET = {"logging_level": logging.ERROR, "log_to_driver": False}


@contextmanager
def environment(**variables: str | None) -> Iterator[None]:
    """Set or unset environment variables, and put the caller's back."""
    before = {name: os.environ.get(name) for name in variables}

    def apply(values: dict[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    apply(variables)
    try:
        yield
    finally:
        apply(before)


@contextmanager
def _replaced(module: Any, name: str, value: object) -> Iterator[None]:
    before = getattr(module, name, None)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)


@contextmanager
def running_ray(venue: Venue) -> Iterator[None]:
    """A Ray to work on: the caller's, a cluster, or an embedded one. Never Ray's defaults.

    Those listen on the LAN, and ask cloud metadata addresses about the machine even with usage statistics off.
    An embedded Ray stays on loopback, wants a token, and has a private HOME with an empty
    `ray_bootstrap_config.yaml`, which is what stops the metadata requests.
    """
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield
        return
    address = venue.cluster_address
    loopback = _reach(address) if address else True
    variables = {name: os.environ.get(name) for name in _SET_BY_RAY}
    variables |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0" if loopback else "1"}
    variables |= {} if address else {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    with environment(**variables), ExitStack() as stack:
        import ray
        from ray._private import ray_constants

        # Ray remembers its variables from the first import or start, which may have been with other values.
        stack.enter_context(_replaced(ray_constants, "ENABLE_RAY_CLUSTER", not loopback))
        ray._raylet.Config.initialize("")
        ray._raylet.AuthenticationTokenLoader.instance().reset_cache()
        home = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="slitfront-", dir=_short_tmp(), ignore_cleanup_errors=True)
        )
        stack.callback(ray.shutdown)
        # Ray would take SIGTERM for a crash, print a stack and exit. It must reach the caller's handler instead.
        stack.enter_context(_replaced(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True))
        stack.enter_context(_replaced(ray._private.utils, "set_sigterm_handler", lambda _: None))
        with warnings.catch_warnings(action="ignore"):
            if address:
                _join(address)
            else:
                _embed(home, venue.local_cores)
        yield


def _embed(home: str, cores: int) -> None:
    import ray

    Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
    inherited = {  # what the workers would otherwise look for in the real HOME, or not find at all
        "NUMBA_CACHE_DIR": str(cache_root()),
        "PYTHONUSERBASE": site.getuserbase(),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
    }
    with environment(HOME=home, RAY_ADDRESS=None, **inherited), ExitStack() as stack:
        # Nobody uses an embedded Ray's autoscaler, log relay or usage server, and they double its start-up.
        for unused in ("start_monitor", "start_log_monitor", "start_api_server"):
            stack.enter_context(_replaced(ray._private.node.Node, unused, lambda *_, **__: None))
        sizes = {"num_cpus": cores, "num_gpus": 0, "object_store_memory": OBJECT_STORE_BYTES}
        ray.init(address="local", include_dashboard=False, _temp_dir=home, **sizes, **_QUIET)


def _join(address: str) -> None:
    import ray

    try:
        ray.init(address=address, **_QUIET)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"The Ray cluster at {address} refused the token, or none was given. "
            "Set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's."
        ) from None
    except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        raise InputError(f"Cannot join the Ray cluster at {address}: {str(error).strip()}") from None


def _reach(address: str) -> bool:
    """Fail at once where Ray would retry for minutes. Returns whether the cluster is on loopback."""
    if address == "auto":
        return os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") == "0"
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise InputError(f"The address '{address}' is neither HOST:PORT nor 'auto'")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS) as connection:
            return ipaddress.ip_address(connection.getpeername()[0]).is_loopback
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot reach a Ray cluster at {address}: {getattr(error, 'strerror', None) or error}"
        ) from None


def _short_tmp() -> str | None:
    """Ray puts sockets in its folder, and a socket's path has about 100 characters at most."""
    return "/tmp" if len(tempfile.gettempdir()) > 12 and os.access("/tmp", os.W_OK) else None


@contextmanager
def ray_crew(brief: Brief, venue: Venue) -> Iterator["RayCrew"]:
    with running_ray(venue):
        if venue.cluster_address:
            _check_versions()
        crew = RayCrew(brief, venue.workers)
        try:
            yield crew
        finally:
            crew.dismiss()


def _check_versions() -> None:
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    def installed() -> str:  # a local function travels as code, so the node needs no slitfront to run it
        try:
            return str(importlib.import_module("slitfront").__version__)
        except ImportError:
            return "not installed"

    nodes = [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    probe = ray.remote(num_cpus=0, max_retries=0)(installed)
    answers = {
        probe.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node["NodeID"], False)).remote(): node
        for node in nodes
    }
    for answer in ray.wait(list(answers), num_returns=len(answers), timeout=PROBE_SECONDS)[0] if answers else []:
        with suppress(ray.exceptions.RayError):  # a node that dies now is no reason to stop
            if (found := ray.get(answer)) != VERSION:
                where = answers[answer]["NodeManagerAddress"]
                raise InputError(f"slitfront is version {VERSION} here, but {found} on the node {where}")


def _ready(version: str) -> None:
    """What every worker does first. It also covers nodes that join in mid-run."""
    if version != VERSION:
        raise InputError(f"slitfront is version {version} on the driver, but {VERSION} on a worker")
    load_kernels()


def _seed_task(version: str, model: Model, job: SeedJob) -> SeedReport:
    _ready(version)
    return run_seed(model, job)


class _HostActor(Host):
    def ready(self, version: str) -> None:
        import ray

        _ready(version)
        self.node: str = ray.util.get_node_ip_address()

    def epoch(self, job: EpochJob) -> EpochReport:
        return super().epoch(job)._replace(node=self.node)


class RayCrew:
    """Seeds run as tasks. Epochs run on actors, one for each core, and wait here for the next free one.

    An actor gets work only once it has answered, so cores that are taken or gone hold up nothing.
    """

    def __init__(self, brief: Brief, workers: int | None) -> None:
        import ray

        self.ray: Any = ray
        self.brief, self.model, self.workers = ray.put(brief), ray.put(brief.model), workers
        spread = {"num_cpus": 1, "scheduling_strategy": "SPREAD"}
        self.task = self.ray.remote(max_retries=0, **spread)(_seed_task)
        self.warm = self.ray.remote(**spread)(_ready)
        self.warming: list[Any] = []
        self.actor = self.ray.remote(**spread)(_HostActor)
        self.out: dict[Any, tuple[Hashable | None, Any]] = {}  # a call -> its ticket, if any, and its actor, if any
        self.free: list[Any] = []
        self.waiting: deque[tuple[Hashable, Job]] = deque()
        self.islands, self.losses, self.size, self._counted_at = 0, 0, 1, -1e9

    @property
    def cores(self) -> int:
        """The cluster's size, which may change."""
        if time.monotonic() > self._counted_at + 2:
            self._counted_at, self.size = time.monotonic(), max(1, int(self.ray.cluster_resources().get("CPU", 0)))
        return min(self.workers or self.size, self.size)

    def prepare(self, islands: int, timeout: float) -> bool:
        self.islands = islands
        if islands:
            self.finished(timeout)
            return bool(self.free)
        self.warming = self.warming or [self.warm.remote(VERSION) for _ in range(self.cores)]
        return bool(self.ray.wait(self.warming, timeout=timeout)[0])

    def start(self, ticket: Hashable, job: Job) -> None:
        self.waiting.append((ticket, job))
        self._hand_out()

    def finished(self, timeout: float) -> list[tuple[Any, Any]]:
        hosts = len(self.free) + sum(actor is not None for _, actor in self.out.values())
        for _ in range(min(self.islands, self.cores) - hosts):
            self._ping(self.actor.remote(self.brief))
        calls = list(self.out)
        if not calls or not self.ray.wait(calls, timeout=timeout)[0]:
            return []
        ended = [self._collect(call) for call in self.ray.wait(calls, num_returns=len(calls), timeout=0)[0]]
        self._hand_out()
        return [(ticket, outcome) for ticket, outcome in ended if ticket is not None]

    def dismiss(self) -> None:
        for call, (_, actor) in self.out.items():
            self.ray.kill(actor) if actor else self.ray.cancel(call, force=True)
        for actor in self.free:
            self.ray.kill(actor)
        self.out, self.free, self.waiting, self.islands = {}, [], deque(), 0

    def _ping(self, actor: Any) -> None:
        self.out[actor.ready.remote(VERSION)] = (None, actor)

    def _hand_out(self) -> None:
        while self.waiting and (self.free if self.islands else len(self.out) < self._task_limit()):
            ticket, job = self.waiting.popleft()
            actor = self.free.pop() if self.islands else None
            call = actor.epoch.remote(job) if actor else self.task.remote(VERSION, self.model, job)
            self.out[call] = (ticket, actor)

    def _task_limit(self) -> int:
        """Tasks may queue in Ray, unless `workers` asks for only a part of a cluster."""
        return self.cores if self.cores < self.size else 2 * self.cores

    def _collect(self, call: Any) -> tuple[Hashable | None, Any]:
        ticket, actor = self.out.pop(call)
        try:
            outcome = self.ray.get(call)
        except self.ray.exceptions.RayTaskError as error:
            if isinstance(error.cause, InputError):
                raise error.cause from None
            outcome = Failure(describe(error.cause), died=False)
        except self.ray.exceptions.RayError as error:
            outcome = Failure(f"its worker died ({type(error).__name__})", died=True)
        if not actor:
            return ticket, outcome
        if not isinstance(outcome, Failure) or (ticket is not None and not outcome.died):
            self.free.append(actor)
            self.losses = 0
            return ticket, outcome
        self.ray.kill(actor)
        self.losses += 1
        if self.losses > MOST_LOSSES * max(self.islands, 2):
            raise SearchError(f"Actors fail again and again: {outcome.cause}")
        while self.free:  # its node may have taken idle actors with it, and the job must not be handed to those
            self._ping(self.free.pop())
        return ticket, outcome
