"""What all searching jobs share: their options, the run folder, the kernels, the deadline and the report."""

import logging
import math
import signal
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypedDict

from slitfront.api.clock import command_began
from slitfront.api.front import Front, Location
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.adapter import operators_of
from slitfront.engine.evolution.strategies import check_operators
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.opening import deliverable, going_on
from slitfront.engine.patterns.partial import PARTIAL, Possible, most_that_can_be_made
from slitfront.engine.run import error_log
from slitfront.engine.run.budget import DEFAULT_SECONDS
from slitfront.engine.run.commands import COMMANDS, KERNELS
from slitfront.engine.run.driver import COMPILING, Driver
from slitfront.engine.run.progress import Progress, Watcher
from slitfront.engine.run.results import Findings
from slitfront.engine.run.state import State
from slitfront.engine.settings import Settings, load_settings
from slitfront.engine.workers.kernels import FOR_A_PLAN, FOR_SEEDS, Compiler
from slitfront.engine.workers.resources import Resources
from slitfront.output.page import write_report
from slitfront.problem.errors import FolderLostError, InputError, NoPlanError, SearchError
from slitfront.problem.instance import Instance
from slitfront.problem.measures import objectives_in_force, shown_measures
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.origin import Origin

CUTTING_DOWN = "finding what can be made"
CLOSING_SHARE, CLOSING_SECONDS = 0.05, 1.5  # of the time limit, kept for the last save and the report


class BudgetKeywords(TypedDict, total=False):
    """How long to search, and where. Every searching job takes these, `resume` too."""

    time_limit: float | None
    """Seconds for the whole job. With no budget at all, it takes 60, or less if the search stalls."""
    seeds: int | None
    """A work budget: the seeds for the width plans of each material. If only `generations` is given, it is 16."""
    generations: int | None
    """A work budget: the generations of each island. If only `seeds` is given, it is 200."""
    workers: int | None
    """The cores to use; by default all."""
    address: str | None
    """Join the Ray cluster at HOST:PORT, or with "auto" the one that this machine is in."""
    ray: bool
    """If false, threads of this process do all the work. A Ray that the program has started is used as it is."""
    progress: Watcher | None
    """A function that is given a `Progress` several times a second, possibly from another thread."""
    stop: threading.Event | None
    """Once this is set, the search saves its run and returns its front, or raises `NoPlanError` if it has none."""
    toolbox: Any
    """A `deap.base.Toolbox`, whose functions replace operators of the strategy on every island."""


class Options(BudgetKeywords, total=False):
    """What a new search takes besides its budget. They are named as the command's options are."""

    out: Location | None
    """The run folder, as a path or a URI. Without it, nothing is written."""
    force: bool
    """Write over a run that the folder holds."""
    config: str | Path
    """The preset "default" or "paper", or a TOML file. The other keywords win over it."""
    seed: int | None
    """The number that all random choices follow from; by default 0."""
    islands: int | None
    """The populations: by default one for each core, or 4 under a work budget."""
    extra_cuts: int | None
    """Admit plans with up to so many cuts more than the fewest."""
    extra_material: float | None
    """Admit plans that take up to so many per cent more material than the least."""
    short: bool | None
    """Let a web get less in all than is ordered, as far as the tolerances allow."""
    no_short: bool | None
    """Deliver no order short, whatever its tolerance."""
    prefer: Mapping[str, float] | None
    """Weights by objective, which steer the search and the recommendation."""
    limit: Mapping[str, float] | None
    """The most that is acceptable of any measures, by their names."""


class Launch:
    """One call of a searching job. `rest` are the options that go into its settings."""

    def __init__(self, options: Mapping[str, Any], known: type) -> None:
        if unknown := options.keys() - known.__annotations__:
            raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
        self.began = command_began()
        self.options = options
        self.rest = dict(options)
        self.resources = Resources(**{key: self.rest.pop(key) for key in Resources.__annotations__ if key in options})
        self.watcher: Watcher = self.rest.pop("progress", None) or (lambda progress: None)
        self.stop: threading.Event = self.rest.pop("stop", None) or threading.Event()
        out, self.force = self.rest.pop("out", None), self.rest.pop("force", False)
        self.operators = operators_of(toolbox) if (toolbox := self.rest.pop("toolbox", None)) else {}
        self.folder = None if out is None else Folder(out)

    def settings(self) -> Settings:
        options = dict(self.rest)
        return load_settings(options.pop("config", "default")).overridden(**options).with_operators(self.operators)

    def inherit(self, old: Front, instance: Instance) -> None:
        """Take an earlier run's weights, limits and extra material, unless they or a configuration are given."""
        if self.rest.get("config", "default") != "default":
            return
        known = [*objectives_in_force(instance), *(each.name for each in shown_measures(instance) if not each.best)]
        shortness = () if any(self.rest.get(key) for key in ("short", "no_short")) else ("short", "no_short")
        for key in ("prefer", "limit", "extra_cuts", "extra_material", *shortness):
            value = old.settings.get(key)
            value = {name: value[name] for name in value if name in known} if isinstance(value, dict) else value
            if value and self.rest.get(key) is None:
                self.rest[key] = value
                logging.getLogger("slitfront").info("As in the old run, %s is %s.", key, value)

    @contextmanager
    def new_run(self, command: str, instance: Instance, settings: Settings) -> Iterator[Compiler]:
        """Claim the folder, and load the kernels for a first plan."""
        settings.check_against(instance)
        check_operators(settings)
        claim = files.claimed(self.folder, self.force) if self.folder else nullcontext()
        with claim, self.keeping_tracebacks(), Compiler(KERNELS[command], instance) as compiler:
            self.load(compiler, FOR_A_PLAN)
            yield compiler

    @contextmanager
    def keeping_tracebacks(self) -> Iterator[None]:
        """Of all that is no answer to the user's input."""
        try:
            yield
        except (InputError, NoPlanError, FolderLostError):
            raise
        except Exception:
            error_log.record(self.folder, "the search broke down", traceback.format_exc())
            raise

    def load(self, compiler: Compiler, groups: tuple[str, ...]) -> None:
        """The time limit does not count compiling."""
        self.began += compiler.load(groups, lambda: self.watcher(Progress(COMPILING, None, None, None, None, 0)))

    def cut_down(self, instance: Instance, settings: Settings, compiler: Compiler) -> Possible:
        """The most that can be made."""
        deadline = self._before_the_search(settings, compiler)
        possible = most_that_can_be_made(Problem(instance), settings.seed, deadline)
        settings.check_against(possible.book)
        return possible

    def going_on(self, instance: Instance, settings: Settings, origin: Origin) -> Plan:
        """The cuts by which the kept stretches are to go on, as runs of what they leave."""
        with Compiler(FOR_SEEDS, instance) as compiler:
            deadline = self._before_the_search(settings, compiler)
        return going_on(Problem(instance, origin.kept, origin.owed or ()), settings.seed, deadline)

    def state(self, command: str, instance: Instance, settings: Settings, origin: Origin, compiler: Compiler) -> State:
        """For a search from the orders. It does without what is owed to a web, if no plan is found to deliver that."""
        owed = origin.owed or ()
        problem = Problem(instance, origin.kept, owed)
        short, plans = deliverable(problem, settings.seed, lambda: self._before_the_search(settings, compiler))
        if short:
            webs = {order.id: order.product.web for order in instance.orders}
            dropped = {each: web for each in owed for order in each.orders if (web := webs.get(order)) in short}
            owed = tuple(each for each in owed if each not in dropped)
            origin = origin.model_copy(update={"owed": owed, "short_webs": tuple(map(str, dropped.values()))})
            problem = Problem(instance, origin.kept, owed)
        state = State(command, problem, settings, origin)
        for search in (search for search in state.searches if search.subproblem.web in plans):
            search.add(plans[search.subproblem.web])
        return state

    def _before_the_search(self, settings: Settings, compiler: Compiler) -> Deadline:
        self.load(compiler, FOR_SEEDS)
        self.watcher(Progress(CUTTING_DOWN, None, None, None, None, 0))
        deadline = self.deadline(settings).share(PARTIAL.share).at_least(PARTIAL.least_seconds)
        deadline.stop = self.stop
        return deadline

    def deadline(self, settings: Settings) -> Deadline:
        seconds = settings.time_limit or (math.inf if settings.has_work_budget else DEFAULT_SECONDS)
        return Deadline(self.began + seconds - min(CLOSING_SHARE * seconds, CLOSING_SECONDS) - time.monotonic())

    def run(self, state: State, compiler: Compiler) -> Front:
        deadline = self.deadline(state.settings)

        def watch(progress: Progress) -> None:
            self.watcher(progress)
            if self.stop.is_set():
                deadline.stop.set()

        with _stopping_on_signals(deadline):
            driver = Driver(state, self.folder, self.resources, deadline, watch, compiler)
            findings = driver.run(COMMANDS[state.command])
            front = self._front(state, findings) if findings else None
        if not (state.finished or self.stop.is_set()):
            raise KeyboardInterrupt
        if not front:
            raise NoPlanError("The search was stopped before it had found a plan.")
        return front

    def _front(self, state: State, findings: Findings) -> Front:
        instance = state.problem.book
        table, lineage, summary = findings
        about = files.about(instance, state.settings.to_dict(), state.origin) | {"summary": summary}
        front = Front(files.stamped(table, about), instance, about, self.folder)
        if self.folder:
            try:
                write_report(front, self.folder, state.progress.table(), lineage)
            except InputError as error:
                raise SearchError(f"{error}. The plans are stored, and `slitfront report` writes the report.") from None
        return front


@contextmanager
def _stopping_on_signals(deadline: Deadline) -> Iterator[None]:
    """Let Ctrl-C and SIGTERM end the search in good order."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda *_: deadline.stop.set()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
