"""The driver: width plans, then islands, with the run folder kept current."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands import checkpoint, warmup
from slitfront.engine.islands.crew import Brief, Crew, LocalCrew
from slitfront.engine.islands.dispatcher import TICK, Stage, dispatch
from slitfront.engine.islands.island_stage import IslandStage
from slitfront.engine.islands.state import State
from slitfront.engine.islands.venue import Progress, Venue
from slitfront.engine.islands.width_stage import WidthStage
from slitfront.engine.patterns.bound import IMPOSSIBLE
from slitfront.engine.patterns.diagnosis import no_plan
from slitfront.engine.settings import DEFAULT_ISLANDS
from slitfront.problem.errors import SearchError

WIDTH_SHARE = 0.6  # of the time of `solve`, at most, once there is a plan
PATIENCE = 0.15  # of the time, without progress, before a stage may end early
RAY_SECONDS = 7.0  # with less time left, an embedded Ray would cost more than it gives
LAST_RESORT = 0.8  # seconds for a first plan and a bound, even when starting up has used the time limit
WAITING, WAITING_NOTICE = "waiting for a worker, which may be busy or compiling", 15.0
SAVE_SHARE = 0.04  # of the time, at most, for writing files


class Driver:
    """Takes a run from its state to the end of its budget."""

    def __init__(self, state: State, folder: Folder | None, venue: Venue, deadline: Deadline) -> None:
        self.state, self.folder, self.venue, self.deadline = state, folder, venue, deadline
        self.settings, self.brief = state.settings, Brief(state.model, state.book, state.settings)
        self.crew: Crew | None = None
        self.cleanup, self.next_save = ExitStack(), 0.0

    def run(self) -> None:
        """Search. Whatever ends the search, what it has found is written first."""
        state = self.state
        if self.venue.ray and self.venue.cluster_address:
            self._hire()  # first, so that a cluster that cannot be joined leaves no run behind
        try:
            if not state.widths_done:
                self._find_width_plans()
            if state.job != "patterns" and len(state.archive) and not self.deadline.stop.is_set():
                self._sequence()
            state.finished = not self.deadline.stop.is_set()
        finally:
            self.deadline.stop.set()
            with self.cleanup:
                self._announce("writing the results")
                self._save()

    def _find_width_plans(self) -> None:
        state, stage = self.state, WidthStage(self.state)

        def opening() -> None:
            stage.first_plan(self.deadline.at_least(LAST_RESORT))
            self._save()
            stage.prove_bound(self.deadline.at_least(LAST_RESORT))
            self._save()

        tireless = state.job == "patterns" and self.settings.time_limit
        self._run_stage(stage, opening, WIDTH_SHARE if state.job == "solve" else 1, math.inf if tireless else PATIENCE)
        if not state.pool.ranks:
            self._run_stage(stage, None, 1, 0)
        if self.deadline.stop.is_set():
            return
        if not state.pool.ranks:
            raise no_plan(state.book.instance, state.model, state.bound >= IMPOSSIBLE, Deadline(LAST_RESORT))
        if state.job == "patterns":
            hurry = self.deadline.at_least(LAST_RESORT / 2)
            state.enter(plan for plan in state.pool if not hurry.passed)
        state.widths_done = state.job == "solve"

    def _sequence(self) -> None:
        settings, stage = self.settings, IslandStage(self.state)
        self._save()
        self._side_by_side(stage, lambda: stage.choose_plans(self.deadline))
        self._save()
        if stage.plans and not self.deadline.passed:
            cores = self._hire().cores if self.venue.ray and self.venue.ray_is_running else self.venue.local_cores
            islands = DEFAULT_ISLANDS if settings.counted else cores
            stage.populate(settings.islands or max(islands, len(settings.island)))
            self._run_stage(stage, None, 1, math.inf if settings.time_limit or settings.counted else PATIENCE / 2)

    def _run_stage(self, stage: Stage, opening: Callable[[], None] | None, share: float, patience: float) -> None:
        """Run a stage for a share of the time that is left; `patience` is a share too.

        Workers take seconds to start. Meanwhile this process does the stage's opening and, against the
        clock, its first jobs.
        """
        deadline, ready = self.deadline.share(share), threading.Event()
        stage.begin(Deadline(deadline.left, ready), patience * max(self.deadline.left, TICK))

        def meanwhile() -> None:
            if opening:
                opening()
            if not self.settings.counted and not self.venue.cluster_address:
                self._dispatch(stage, LocalCrew(self.brief, 1))

        def await_workers(working: Future[None]) -> None:
            try:
                crew, began = self._hire(), time.monotonic()
                while not (deadline.passed or (working.done() and stage.spent()) or crew.prepare(stage.islands, TICK)):
                    self._announce(stage.name if time.monotonic() < began + WAITING_NOTICE else WAITING)
            finally:
                ready.set()

        self._side_by_side(stage, meanwhile, await_workers)
        stage.deadline = deadline
        with self.state.clock.running():
            self._dispatch(stage, self._hire())

    def _dispatch(self, stage: Stage, crew: Crew) -> None:
        def tick(replayed: int) -> None:
            self.state.replayed += replayed
            self._announce(stage.name)
            if time.monotonic() > self.next_save:
                self._save()

        dispatch(stage, crew, self.settings.counted, tick)

    def _side_by_side(
        self, stage: Stage, work: Callable[[], None], here: Callable[[Future[None]], None] = lambda _: None
    ) -> None:
        """Search in a thread. This one does what must be done `here`, and then keeps the display alive."""

        def timed() -> None:
            warmup.load_kernels()
            with self.state.clock.running():
                work()

        self._announce(stage.name)
        with ThreadPoolExecutor(1) as thread:
            working = thread.submit(timed)
            try:
                here(working)
                while wait([working], TICK).not_done:
                    self._announce(stage.name)
            except BaseException:
                self.deadline.stop.set()
                raise
            working.result()

    def _hire(self) -> Crew:
        if self.crew is None:
            if self.venue.ray and (self.venue.ray_is_running or self.deadline.left > RAY_SECONDS):
                from slitfront.engine.islands.on_ray import ray_crew  # importing Ray takes a second

                self.crew = self.cleanup.enter_context(ray_crew(self.brief, self.venue))
            else:
                self.crew = LocalCrew(self.brief, self.venue.local_cores)
        return self.crew

    def _announce(self, stage: str) -> None:
        state, points = self.state, self.state.archive.points
        if self.venue.progress:
            cuts = int(points[:, 0].min()) if len(points) else None
            patterns = int(points[points[:, 0] == cuts, 1].min()) if len(points) else None
            bound = state.bound * state.batch if 0 < state.bound < IMPOSSIBLE else None
            left = None if self.deadline.left == math.inf else self.deadline.left
            self.venue.progress(Progress(stage, left, cuts, bound, patterns, len(points)))

    def _save(self) -> None:
        if not self.folder or not len(self.state.archive):
            return
        began = time.monotonic()
        try:
            checkpoint.save(self.state, self.folder)
            self.folder.remove(files.REPORT)
        except OSError as error:
            raise SearchError(
                f"{self.folder}: cannot be written: {error.strerror or error}. The files that were there are intact."
            ) from None
        self.next_save = time.monotonic() + max(1.0, (time.monotonic() - began) / SAVE_SHARE)
