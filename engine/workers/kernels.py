"""Compiling the kernels once on a machine, those that are needed first before the others; and loading them.

Numba compiles on one core, so that is done in child processes, which fill the cache. As a program, this is one of them.
"""

import gc
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Self

import psutil
from filelock import FileLock
from llvmlite.binding import get_host_cpu_name

from slitfront.engine.jit import cache_root, kernels_digest
from slitfront.engine.workers.children import spawn
from slitfront.engine.workers.exercises import EXERCISES
from slitfront.problem.instance import Instance

FOR_A_PLAN = ("shrp", "scoring", "arranging", "descent")
IN_A_SEED = ("shrp", "patterns", "frequencies")
FOR_SEEDS = tuple(dict.fromkeys(FOR_A_PLAN + IN_A_SEED))
FOR_SEQUENCES = (*FOR_A_PLAN, "operators", "annealing")
ALL = tuple(EXERCISES)
# One process for each, and both take about as long.
CHAINS = (
    ("descent", "annealing"),
    ("shrp", "scoring", "arranging", "patterns", "frequencies", "operators", "stack_beam"),
)
POLL_SECONDS = 0.05
STUCK_SECONDS = 300.0  # of waiting for one group: twenty times what the longest takes on a slow core
_ALL_KERNELS = kernels_digest()  # the exercises have imported them


def needed(groups: tuple[str, ...], instance: Instance | None) -> tuple[str, ...]:
    """A first plan needs the annealer only for its descent."""
    has_choices = not instance or instance.has_tolerances or instance.parents
    return tuple(group for group in groups if has_choices or group != "descent")


class Compiler:
    """Within its `with` block, it compiles those of some groups that this machine lacks and the instance needs."""

    def __init__(self, groups: tuple[str, ...], instance: Instance | None = None) -> None:
        self._instance = instance
        groups = needed(groups, instance)
        self._chains = [
            [group for group in chain if group in groups and not _stamp(group).exists()] for chain in CHAINS
        ]
        self._children: list[tuple[list[str], subprocess.Popen[bytes]]] = []

    def __enter__(self) -> Self:
        if any(self._chains):
            logging.getLogger("slitfront").info("Compiling the kernels: about 20 s, on the first run only.")
        variables = os.environ | {"NUMBA_CACHE_DIR": str(cache_root())}
        parent = str(os.getpid())
        self._children = [
            (chain, spawn(__name__, parent, *chain, variables=variables, pipes=False))
            for chain in self._chains
            if chain
        ]
        return self

    def __exit__(self, *_: object) -> None:
        for _chain, child in self._children:
            child.kill()
            child.wait()

    def load(self, groups: tuple[str, ...], tick: Callable[[], None] = lambda: None) -> float:
        """Returns the seconds spent on compiling. What a child fails to compile is compiled here."""
        groups = needed(groups, self._instance)
        began = time.monotonic()
        missing = [group for group in groups if not _stamp(group).exists()]
        for chain, child in self._children:
            for group in (group for group in chain if group in missing):
                _await(group, child, tick)
        for group in groups:
            _exercise(group)
        return time.monotonic() - began if missing else 0.0


def _await(group: str, child: subprocess.Popen[bytes], tick: Callable[[], None]) -> None:
    """Until the child has compiled the group, or has ended. One that hangs is ended."""
    stuck = time.monotonic() + STUCK_SECONDS
    while child.poll() is None and not _stamp(group).exists():
        if time.monotonic() > stuck:
            child.kill()
        tick()
        time.sleep(POLL_SECONDS)


@cache
def load(groups: tuple[str, ...] = ALL) -> None:
    with Compiler(groups) as compiler:
        compiler.load(groups)


@cache
def _exercise(group: str) -> None:
    EXERCISES[group]()
    if not _stamp(group).exists():
        _stamp(group).touch()


@cache
def _stamp(group: str) -> Path:
    return cache_root() / "-".join(["compiled", group, _ALL_KERNELS, sys.implementation.cache_tag, get_host_cpu_name()])


def _compile(parent: psutil.Process, groups: list[str]) -> None:
    """Of several processes that want one group, one compiles it while the others wait."""

    def end_with_the_parent() -> None:
        """It looks, and does not wait on a pipe: on Windows, that would hang the loading of SciPy's libraries."""
        with suppress(psutil.Error):
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(4 * POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    gc.disable()  # the compiler makes a great many objects, and keeps most
    for group in groups:
        with FileLock(cache_root() / f"{group}.lock"):
            if not _stamp(group).exists():
                _exercise(group)
    os._exit(0)


if __name__ == "__main__":
    _compile(psutil.Process(int(sys.argv[1])), sys.argv[2:])
