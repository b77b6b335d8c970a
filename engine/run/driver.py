"""The driver: it takes a run through a command's stages, and keeps the run folder and the display current."""

import logging
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.runs_column import stored_plans
from slitfront.engine.deadline import Deadline
from slitfront.engine.run import error_log, results
from slitfront.engine.run.dispatcher import TICK, Stage, dispatch
from slitfront.engine.run.progress import Progress, Watcher
from slitfront.engine.run.saving import Saver
from slitfront.engine.run.state import State
from slitfront.engine.workers.jobs import Failure, Inputs
from slitfront.engine.workers.kernels import Compiler
from slitfront.engine.workers.resources import Resources
from slitfront.engine.workers.team import Team
from slitfront.problem.errors import FolderLostError, NoPlanError, SearchError
from slitfront.problem.plan import Plan

CLOSING_SECONDS_PER_ROLL = 1e-5  # that a front lists, for storing it and writing its report on a slow core
FREE_SECONDS = 4.0  # of that, which the time limit's own margin allows for
LAST_PLANS = 24  # that the epochs still under way may add; it matters only where a plan takes long to write
MOST_KEPT_BACK = 0.25  # of the time, or a short run of a large book would never reach its islands
NO_WORKER = (
    "The cluster gave no worker in all that time, so only the first plan and the bound were searched for. Its cores "
    "are missing, taken by another job, or still compiling: see `ray status`, and allow more time."
)
COMPILING = "compiling kernels"
WAITING = "waiting for a worker, which may be busy or compiling"

Result = TypeVar("Result")


class _StoppedError(Exception):
    """The user has stopped the run, so its later stages are left out."""


class Driver:
    def __init__(
        self,
        state: State,
        folder: Folder | None,
        resources: Resources,
        deadline: Deadline,
        watcher: Watcher,
        compiler: Compiler,
    ) -> None:
        self.state, self.budget, self.deadline = state, state.budget, deadline
        subproblems = [search.subproblem for search in state.searches]
        self.team = Team(Inputs(state.problem, state.freedom, subproblems, state.settings), resources, deadline)
        self._saver = Saver(state, folder)
        self._watcher, self._compiler = watcher, compiler
        self._has_begun = False
        self._most_for_closing = MOST_KEPT_BACK * deadline.left

    def run(self, command: Callable[["Driver"], None]) -> results.Findings | None:
        """Search, and give what was found, if anything. Whatever ends the search, that is written first."""
        try:
            with self.team, suppress(_StoppedError):
                self._has_begun = True
                command(self)
                if self.team.never_had_a_worker and self.deadline.passed and not self.state.exact:
                    raise SearchError(NO_WORKER)
                self.state.finished = True
                self.state.cut_short = self.deadline.passed and not self.state.has_had_every_stage
        except BaseException as error:
            self.deadline.stop.set()
            try:
                if self._has_begun and not isinstance(error, FolderLostError):
                    self._saver.save_last()
            except SearchError as second:
                if str(second) != str(error):
                    logging.getLogger("slitfront").warning("%s", second)
            raise
        self.deadline.stop.set()
        self._announce("writing the results")
        if not len(self.state.archive):
            return None
        self._saver.save_last()
        return self._saver.saved or results.findings(self.state)

    def aside(self, state: State, command: Callable[["Driver"], None], share: float) -> Plan | None:
        """The first plan of another run, which takes up to a share of the time and stores nothing."""
        deadline = Deadline(self.deadline.left * share)

        def watch(progress: Progress) -> None:
            self._watcher(progress)
            if self.deadline.stop.is_set():
                deadline.stop.set()

        with suppress(NoPlanError):
            if found := Driver(state, None, self.team.resources, deadline, watch, self._compiler).run(command):
                return next(stored_plans(state.problem.book, found.front["runs"][:1]))
        return None

    def dispatch(self, stage: Stage) -> None:
        """Run a stage's jobs on the workers."""

        def tick(replayed: int) -> None:
            self.state.replayed += replayed
            self.state.stopwatch.set_running(self.team.searching)
            self._keep_time_for_closing()
            self._announce(WAITING if self.team.overdue else stage.name)
            self._saver.save_if_due()

        def note(failure: Failure) -> None:
            what = f"a job of the stage '{stage.name}' failed: {failure.cause}"
            error_log.record(self._saver.folder, what, failure.traceback)

        self.team.begin_stage(stage.islands, stage.urgent)
        try:
            self._announce(stage.name)
            dispatch(stage, self.team, self.budget.reproducible, tick, note)
        finally:
            self.state.stopwatch.set_running(False)
            self.team.end_stage()
        self._leave_if_stopped()

    def compute(self, name: str, work: Callable[[], Result]) -> Result:
        """Do some work in this process, on a thread of its own so that the display stays alive."""
        self._announce(name)
        self.state.stopwatch.set_running(True)
        with ThreadPoolExecutor(1) as thread:
            working = thread.submit(work)
            try:
                while wait([working], TICK).not_done:
                    self._announce(name)
            except BaseException:
                self.deadline.stop.set()
                raise
            finally:
                self.state.stopwatch.set_running(False)
        result = working.result()
        self._leave_if_stopped()
        return result

    def load(self, groups: tuple[str, ...]) -> float:
        """Load some kernels. Returns the seconds of waiting for them to be compiled, which no time limit counts."""

        def tick() -> None:
            self._leave_if_stopped()
            self._announce(COMPILING)

        waited = self._compiler.load(groups, tick)
        self.deadline.postpone(waited)
        return waited

    def save(self) -> None:
        self._saver.save()

    def _keep_time_for_closing(self) -> None:
        archive = self.state.archive
        rolls = min(len(archive) + LAST_PLANS, archive.room) * archive.rolls_per_plan
        self.deadline.kept_back = min(max(rolls * CLOSING_SECONDS_PER_ROLL - FREE_SECONDS, 0), self._most_for_closing)

    def _leave_if_stopped(self) -> None:
        if self.deadline.stop.is_set():
            raise _StoppedError

    def _announce(self, stage: str) -> None:
        seconds_left = self.deadline.left if self.deadline.left < math.inf and stage != COMPILING else None
        self._watcher(results.progress(self.state, stage, seconds_left))
