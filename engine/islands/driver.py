"""The driver: width plans, then islands, with the run folder kept current."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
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
from slitfront.problem import limits
from slitfront.problem.errors import InputError, SearchError

WIDTH_SHARE = 0.6  # of the time of `solve`, at most, once there is a plan
PATIENCE = 0.15  # of the time, without progress, before a stage may end early
RAY_SECONDS = 4.5  # with less time left, an embedded Ray would cost more than it gives
SAVE_SHARE = 0.04  # of the time, at most, for writing files


class Driver:
    """Takes a run from its state to the end of its budget."""

    def __init__(self, state: State, folder: Folder | None, venue: Venue, deadline: Deadline) -> None:
        self.state, self.folder, self.venue, self.deadline = state, folder, venue, deadline
        self.settings = state.settings
        self.crew: Crew | None = None
        self.cleanup, self.next_save = ExitStack(), 0.0

    def run(self) -> None:
        """Search. Whatever ends the search, what it has found is written first."""
        state = self.state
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
        state, patient = self.state, self.state.job == "patterns" and self.settings.time_limit
        patience = math.inf if patient else PATIENCE * self.deadline.left
        rest = self.deadline.left * (1 - WIDTH_SHARE) if state.job == "solve" and self.deadline.left < math.inf else 0
        stage = WidthStage(state, self.deadline.less(rest), patience)

        def opening() -> None:
            stage.first_plan()
            self._save()
            stage.prove_bound()
            self._save()

        self._while_hiring(opening, stage.name, hire=True)
        if IMPOSSIBLE > state.bound > limits.CUTS // state.batch and not state.pool.ranks:
            raise InputError(
                f"the orders need at least {state.bound * state.batch:,} cuts, past the limit of {limits.CUTS:,}"
            )
        self._dispatch(stage, islands=0)
        if not state.pool.ranks:
            stage.deadline = self.deadline
            self._dispatch(stage, islands=0)
        if self.deadline.stop.is_set():
            return
        if not state.pool.ranks:
            raise no_plan(state.book.instance, state.model, state.bound >= IMPOSSIBLE, Deadline(1.0))
        hurry = self.deadline.less(-0.5) if state.job == "patterns" else Deadline(0)
        state.enter(plan for plan in state.pool if not hurry.passed)
        state.widths_done = state.job == "solve"

    def _sequence(self) -> None:
        state, endless = self.state, self.settings.time_limit or self.settings.counted
        stage = IslandStage(state, self.deadline, math.inf if endless else PATIENCE * self.deadline.left / 2)
        self._save()
        self._while_hiring(stage.choose_plans, stage.name, hire=False)
        self._save()
        if stage.plans and not self.deadline.passed:
            counted, cores = self.settings.counted, self._hire().cores
            stage.populate(
                self.settings.islands or (DEFAULT_ISLANDS if counted else max(cores, len(self.settings.island)))
            )
            self._dispatch(stage, len(state.islands))

    def _dispatch(self, stage: Stage, islands: int) -> None:
        def tick(replayed: int) -> None:
            self.state.replayed += replayed
            self._announce(stage.name)
            if time.monotonic() > self.next_save:
                self._save()

        if not stage.deadline.passed and self.state.bound < IMPOSSIBLE:
            crew = self._hire()
            crew.prepare(islands, stage.deadline)
            with self.state.clock.running():
                dispatch(stage, crew, self.settings.counted, tick)

    def _while_hiring(self, work: Callable[[], None], stage: str, hire: bool) -> None:
        """Do some work in this process, while Ray starts and the progress display stays alive."""

        def timed() -> None:
            warmup.load_kernels()
            with self.state.clock.running():
                work()

        self._announce(stage)
        with ThreadPoolExecutor(1) as thread:
            working = thread.submit(timed)
            try:
                if hire:
                    self._hire()
                while wait([working], TICK).not_done:
                    self._announce(stage)
            except BaseException:
                self.deadline.stop.set()
                raise
            working.result()

    def _hire(self) -> Crew:
        if self.crew is None:
            venue, brief = self.venue, Brief(self.state.model, self.state.book, self.settings)
            if venue.ray and (venue.ray_is_running or self.deadline.left > RAY_SECONDS):
                from slitfront.engine.islands.on_ray import ray_crew  # importing Ray takes a second

                self.crew = self.cleanup.enter_context(ray_crew(brief, venue, self.deadline))
            else:
                self.crew = LocalCrew(brief, venue.local_cores)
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
