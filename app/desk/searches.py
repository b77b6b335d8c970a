"""Searches run on threads of the server, one at a time. So the kernels stay loaded, and no tab needs to stay open."""

import gc
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import slitfront
from slitfront import Front, InputError, Instance, NoPlanError, Progress, SearchError, SlitfrontError
from slitfront.desk.runs import DeskRun, Runs
from slitfront.output.terminal import least_material
from slitfront.problem.errors import counted

ORDERING_SECONDS = 3  # for a search that is stopped before it has looked at the order of the cuts
# It has a tolerance and a cost for knives, and so needs every kernel.
WARM_UP = {
    "machine": {"max_width": 10},
    "setup": {"knife_move": 1},
    "orders": [{"width": 3, "rolls": 4, "max_rolls": 5}, {"width": 4, "rolls": 3}],
}


class Request(NamedTuple):
    job: Callable[..., Front]
    title: str
    came_from: str  # the page to go back to if there is no plan
    options: dict[str, Any]
    then: Callable[[DeskRun], None] | None = None  # once there are plans


class Search:
    """`stop` is the planner's wish, and `closing` the server's."""

    def __init__(self, request: Request, run: DeskRun, address: str | None, closing: threading.Event) -> None:
        self.request, self.run, self._closing = request, run, closing
        self.progress = Progress("starting", None, None, None, None, 0)
        self.steps: list[tuple[float, str]] = []  # each time that the material or the patterns became less
        self.error: SlitfrontError | None = None
        self.stop = threading.Event()
        self._began = time.monotonic()
        self.thread = threading.Thread(target=self._work, args=(request.job, request.options | {"address": address}))
        self.thread.start()

    @property
    def is_running(self) -> bool:
        return self.thread.is_alive()

    def _work(self, job: Callable[..., Front], options: dict[str, Any]) -> None:
        try:
            summary = job(out=self.run.folder, progress=self._watch, stop=self.stop, **options).summary
            if not (summary["finished"] or summary["generations"] or self._closing.is_set()):
                slitfront.resume(self.run.folder, time_limit=ORDERING_SECONDS, ray=False, stop=self._closing)
        except SlitfrontError as error:
            self.error = error
        except Exception as error:
            logging.getLogger("slitfront").exception("The search failed: %r", error)
            self.error = SearchError(f"The search failed: {error!r}")
        if self.request.then and self.run.has_plans:
            self.request.then(DeskRun(self.run.folder))
        self.run.remove_if_empty()

    def _watch(self, now: Progress) -> None:
        self.progress = now
        if now.cuts and now.patterns:
            material = least_material(
                now.cuts, now.cuts_lower_bound, now.material_cost, now.material_lower_bound, now.told
            )
            step = f"{material}, {counted(now.patterns, 'pattern')}"
            if not self.steps or self.steps[-1][1] != step:
                self.steps.append((round(time.monotonic() - self._began, 1), step))


class Searches(dict[str, Search]):
    """By the names of their runs."""

    def __init__(self, runs: Runs, address: str | None) -> None:
        self._runs, self._address = runs, address
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._warming = threading.Thread(target=self._load_kernels)

    @property
    def running(self) -> Search | None:
        return next((search for search in list(self.values()) if search.is_running), None)

    def warm_up(self) -> None:
        self._warming.start()

    def start(self, request: Request) -> Search:
        with self._lock:
            if self.running or self._closing.is_set():
                raise InputError("Another search is running. Stop it, or wait for it to end; then start this one.")
            run = self._runs.new(request.title)
            self[run.name] = Search(request, run, self._address, self._closing)
            return self[run.name]

    def close(self) -> None:
        """A search that is stopped stores what it has."""
        with self._lock:
            self._closing.set()
        if search := self.running:
            search.stop.set()
            search.thread.join()
        if self._warming.is_alive():
            self._warming.join()

    def _load_kernels(self) -> None:
        book = Instance.from_dict(WARM_UP)
        with suppress(NoPlanError):  # when the server is stopped at once
            slitfront.solve(book, seeds=1, generations=1, islands=1, ray=False, stop=self._closing)
        gc.collect()
        gc.freeze()  # the compiler's objects stay for good, and walking them would now and then double an answer's time
