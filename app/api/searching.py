"""The jobs that search: solve, patterns, sequence and resume."""

import math
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypedDict, Unpack

from slitfront.api.checking import feasible
from slitfront.api.clock import command_began
from slitfront.api.front import Front, Location
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.tables import front_table
from slitfront.engine.deadline import Deadline
from slitfront.engine.run import checkpoint
from slitfront.engine.run.budget import DEFAULT_SECONDS
from slitfront.engine.run.commands import COMMANDS, KERNELS
from slitfront.engine.run.driver import COMPILING, Driver
from slitfront.engine.run.progress import Progress, Watcher
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.adapter import resolve
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.settings import load_settings
from slitfront.engine.workers.kernels import FOR_A_PLAN, Compiler
from slitfront.engine.workers.resources import Resources
from slitfront.output.page import write_report
from slitfront.problem.errors import InputError, SearchError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan

CLOSING_SHARE, CLOSING_SECONDS = 0.05, 1.5  # of the time limit, kept for the last save and the report


class Budget(TypedDict, total=False):
    """How long to search, and where."""

    time_limit: float | None
    seeds: int | None
    generations: int | None
    workers: int | None
    address: str | None
    ray: bool
    progress: Watcher | None


class Options(Budget, total=False):
    """The keyword arguments of the searching jobs, named as the command's options are."""

    out: Location | None
    force: bool
    config: str | Path
    seed: int | None
    islands: int | None
    extra_cuts: int | None
    extra_material: float | None
    prefer: Mapping[str, float] | None
    limit: Mapping[str, float] | None


def solve(instance: Instance, **options: Unpack[Options]) -> Front:
    """Find the width plans with the least material, then their best cutting orders."""
    return _start("solve", Encoder(instance), options)


def patterns(instance: Instance, *, start: Plan | None = None, **options: Unpack[Options]) -> Front:
    """Find width plans only, and assign their orders greedily. The front never loses to `start`."""
    return _start("patterns", Encoder(instance, start and feasible(instance, start, "the start plan")), options)


def sequence(instance: Instance, plan: Plan, *, keep_orders: bool = False, **options: Unpack[Options]) -> Front:
    """Find the best cutting orders of one plan. With `keep_orders`, each cut keeps the orders that it has."""
    return _start("sequence", Encoder(instance, feasible(instance, plan, "the plan"), keep_orders), options)


def resume(run: Location, **budget: Unpack[Budget]) -> Front:
    """Go on with a stopped or finished run. A budget given here comes on top of what the run has had."""
    began, folder = command_began(), Folder(run)
    resources, watcher, spending = _sorted_out(budget, Budget)
    if not folder.has(files.CHECKPOINT):
        raise InputError(f"{folder}: there is no {files.CHECKPOINT}, so there is no run to go on with")
    with folder.locked():
        with Compiler(FOR_A_PLAN) as compiler:
            began += _load_first(compiler, watcher)
        state = checkpoint.load(folder)
        state.renew(**spending)
        with Compiler(KERNELS[state.command], state.encoder.instance) as compiler:
            return _run(state, folder, resources, watcher, began, compiler)


def _start(command: str, encoder: Encoder, options: Options) -> Front:
    began = command_began()
    resources, watcher, rest = _sorted_out(options, Options)
    out, force = rest.pop("out", None), rest.pop("force", False)
    settings = load_settings(rest.pop("config", "default")).overridden(**rest)
    settings.check_against(encoder.instance)
    folder = None if out is None else Folder(out)
    with (
        files.claimed(folder, force) if folder else nullcontext(),
        Compiler(KERNELS[command], encoder.instance) as compiler,
    ):
        began += _load_first(compiler, watcher)
        return _run(State.new(command, encoder, settings), folder, resources, watcher, began, compiler)


def _sorted_out(options: Mapping[str, Any], known: type) -> tuple[Resources, Watcher | None, dict[str, Any]]:
    """The options that say where to search, who watches, and the others."""
    if unknown := options.keys() - known.__annotations__:
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    rest = dict(options)
    resources = Resources(**{key: rest.pop(key) for key in Resources.__annotations__ if key in rest})
    return resources, rest.pop("progress", None), rest


def _load_first(compiler: Compiler, watcher: Watcher | None) -> float:
    progress = Progress(COMPILING, None, None, None, None, 0)
    return compiler.load(FOR_A_PLAN, lambda: watcher(progress) if watcher else None)


def _run(
    state: State, folder: Folder | None, resources: Resources, watcher: Watcher | None, began: float, compiler: Compiler
) -> Front:
    settings = state.settings
    for evolution in (settings.evolution, *settings.island):
        for operator in filter(None, (evolution.selection, evolution.crossover, evolution.mutation)):
            resolve(operator)
    seconds = settings.time_limit or (math.inf if settings.has_work_budget else DEFAULT_SECONDS)
    deadline = Deadline(began + seconds - min(CLOSING_SHARE * seconds, CLOSING_SECONDS) - time.monotonic())
    with _stopping_on_signals(deadline):
        Driver(state, folder, resources, deadline, watcher, compiler).run(COMMANDS[state.command])
        if not len(state.archive):
            raise KeyboardInterrupt
        instance, table = state.encoder.instance, front_table(state.encoder, state.archive)
        about = files.about(instance, settings.to_dict()) | {"summary": state.summary(table)}
        front = Front(files.stamped(table, about), instance, about, folder)
        if folder:
            _write_report(front, folder, state)
    if not state.finished:
        raise KeyboardInterrupt
    return front


def _write_report(front: Front, folder: Folder, state: State) -> None:
    try:
        write_report(front, folder, state.progress.table())
    except InputError as error:
        raise SearchError(f"{error}. The plans are stored, and `slitfront report` writes the report.") from None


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
