"""The search's end of the line to Ray's pool, which runs in the relay; or on a thread, if the caller has a Ray."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Queue
from typing import Any

import psutil

from slitfront.engine.jit import cache_root
from slitfront.engine.workers import ray_start, relay
from slitfront.engine.workers.children import spawn
from slitfront.engine.workers.jobs import Event, Failure, Inputs, Request, traced
from slitfront.engine.workers.ray_pool import RayPool
from slitfront.engine.workers.resources import Resources
from slitfront.problem.errors import RayBrokeError

CLOSING_SECONDS = relay.LEAVING_SECONDS + 0.5


class RayLink:
    """Nothing here waits for Ray, except `close` for a moment."""

    def __init__(self, inputs: Inputs, resources: Resources, send: Callable[[Event], None]) -> None:
        self.has_joined = resources.has_own_ray
        self._requests: Queue[Any] = Queue()
        self._send, self._home = send, ""
        self._has_served = False  # on a cluster, which may then have cores to be given back
        self._relay: subprocess.Popen[bytes] | None = None
        if resources.has_own_ray:
            self._worker = _started(self._serve_here, inputs, resources.workers)
            return

        address = resources.cluster_address or ""
        if address:
            variables = ray_start.joining_variables(address)
        else:
            self._home = ray_start.private_home()
            variables = ray_start.embedded_variables(self._home) | {"NUMBA_CACHE_DIR": str(cache_root())}
        cores = (resources.workers or 0) if address else resources.local_cores
        self._relay = spawn(relay.__name__, address, str(cores), self._home, variables=variables)
        self._requests.put(inputs)
        self._worker = _started(self._write, self._relay.stdin)
        _started(self._read, self._relay.stdout)

    def request(self, request: Request) -> None:
        self._requests.put(request)

    def close(self) -> None:
        """End any Ray that was started, and leave any that was joined."""
        self._send = lambda event: None
        self._requests.put(None)
        if not self._relay:
            self._worker.join(CLOSING_SECONDS)
            return
        if self._has_served:
            with suppress(subprocess.TimeoutExpired):
                self._relay.wait(CLOSING_SECONDS)
        if self._relay.poll() is None:
            with suppress(psutil.Error):
                process = psutil.Process(self._relay.pid)
                process.suspend()  # so that it starts no more
                relay.end_descendants(process)
        if sys.platform != "win32":  # the group has the orphans too, if the relay was killed
            with suppress(OSError):
                os.killpg(self._relay.pid, signal.SIGKILL)
        self._relay.kill()
        self._relay.wait()
        if self._home:
            shutil.rmtree(self._home, ignore_errors=True)

    def _serve_here(self, inputs: Inputs, most_cores: int | None) -> None:
        try:
            RayPool(inputs, most_cores, self._requests, lambda event: self._send(event)).serve()
        except Exception as error:
            failure = Failure.of(error)
            self._send(traced(RayBrokeError(failure.cause), failure.traceback))

    def _write(self, pipe: Any) -> None:
        with suppress(OSError), pipe:
            while (request := self._requests.get()) is not None:
                relay.write(pipe, request)

    def _read(self, pipe: Any) -> None:
        with pipe:
            while (event := relay.read(pipe)) is not None:
                self.has_joined = True
                if event != relay.JOINED:
                    self._has_served = not self._home
                    self._send(event)
        self._send(RayBrokeError("its driver process has ended"))


def _started(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, name="slitfront-ray", daemon=True)
    thread.start()
    return thread
