"""The driver: it takes a run through a command's stages, and keeps the run folder and the display current."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.deadline import Deadline
from slitfront.engine.run import checkpoint
from slitfront.engine.run.dispatcher import TICK, Stage, dispatch
from slitfront.engine.run.progress import Watcher
from slitfront.engine.run.state import State
from slitfront.engine.workers.jobs import Inputs
from slitfront.engine.workers.resources import Resources
from slitfront.engine.workers.team import Team
from slitfront.engine.workers.warmup import load_kernels
from slitfront.problem.errors import SearchError

SAVE_SECONDS = 1.0  # between two saves, at least: as much search as a crash may cost
SAVE_SHARE = 0.04  # of the time, at most, for writing files
# Storing a front and writing its report takes so long for each roll that it lists. The time limit allows for the first.
CLOSING_SECONDS_PER_ROLL, FREE_ROLLS = 4e-6, 600_000
NEW_PATTERNS = 2  # plans' worth of time on top, for each width plan: it is laid out and described anew
WAITING = "waiting for a worker, which may be busy or compiling"

Result = TypeVar("Result")


class _StoppedError(Exception):
    """The user has stopped the run, so its later stages are left out."""


class Driver:
    def __init__(
        self, state: State, folder: Folder | None, resources: Resources, deadline: Deadline, watcher: Watcher | None
    ) -> None:
        self.state, self.budget, self.deadline = state, state.budget, deadline
        subproblems = [search.subproblem for search in state.searches]
        self.team = Team(Inputs(subproblems, state.encoder, state.settings), resources, deadline)
        self._folder, self._watcher = folder, watcher
        self._on_cluster = bool(resources.cluster_address)
        self._next_save = 0.0

    def run(self, command: Callable[["Driver"], None]) -> None:
        """Search. Whatever ends the search, what it has found is written first."""
        with self.team:
            try:
                with suppress(_StoppedError):
                    command(self)
                    self.state.finished = True
            finally:
                self.deadline.stop.set()
                self._announce("writing the results")
                self.save()

    def dispatch(self, stage: Stage) -> None:
        """Run a stage's jobs on the workers."""

        def tick(replayed: int) -> None:
            self.state.replayed += replayed
            self.state.clock.set_running(self.team.searching)
            self._keep_time_for_closing()
            self._announce(WAITING if self.team.overdue else stage.name)
            if time.monotonic() > self._next_save:
                self.save()

        # A run against the clock loses what it waits for. The driver of a cluster has no core to spare, though.
        self.team.begin_stage(
            stage.islands, stand_in=stage.urgent or not (self.budget.reproducible or self._on_cluster)
        )
        try:
            self._announce(stage.name)
            dispatch(stage, self.team, self.budget.reproducible, tick)
        finally:
            self.state.clock.set_running(False)
            self.team.end_stage()
        self._leave_if_stopped()

    def compute(self, name: str, work: Callable[[], Result]) -> Result:
        """Do some work in this process, on a thread of its own so that the display stays alive."""
        self._announce(name)
        self.state.clock.set_running(True)
        with ThreadPoolExecutor(1) as thread:
            working = thread.submit(work)
            try:
                while wait([working], TICK).not_done:
                    self._announce(name)
            except BaseException:
                self.deadline.stop.set()
                raise
            finally:
                self.state.clock.set_running(False)
        result = working.result()
        self._leave_if_stopped()
        return result

    def warm_up(self) -> None:
        """Load the kernels, while Ray starts."""
        self.team.start_ray()
        load_kernels()

    def save(self) -> None:
        if not self._folder or not len(self.state.archive):
            return
        began = time.monotonic()
        try:
            checkpoint.save(self.state, self._folder)
            self._folder.remove(files.REPORT)
        except OSError as error:
            cause = error.strerror or error
            raise SearchError(
                f"{self._folder}: cannot be written: {cause}. The files that were there are intact."
            ) from None
        self._next_save = time.monotonic() + max(SAVE_SECONDS, (time.monotonic() - began) / SAVE_SHARE)

    def _keep_time_for_closing(self) -> None:
        archive = self.state.archive
        width_plans = len({id(solution.plan) for solution in archive.solutions})
        rolls = (len(archive) + NEW_PATTERNS * width_plans) * archive.rolls_per_plan
        self.deadline.kept_back = max(rolls - FREE_ROLLS, 0) * CLOSING_SECONDS_PER_ROLL

    def _leave_if_stopped(self) -> None:
        if self.deadline.stop.is_set():
            raise _StoppedError

    def _announce(self, stage: str) -> None:
        if self._watcher:
            seconds_left = self.deadline.left if self.deadline.left < math.inf else None
            self._watcher(self.state.progress_in(stage, seconds_left))
