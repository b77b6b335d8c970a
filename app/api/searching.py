"""The jobs that search: solve, patterns, sequence and resume."""

from typing import Unpack

from slitfront.api.checking import feasible
from slitfront.api.front import Front, Location
from slitfront.api.launching import BudgetKeywords, Launch, Options
from slitfront.api.plain_book import plan_of_the_plain_book
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.evolution.strategies import check_parts
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.partial import PARTIAL, most_that_can_be_made
from slitfront.engine.run import checkpoint
from slitfront.engine.run.commands import KERNELS
from slitfront.engine.run.entering import enter_given, start_from
from slitfront.engine.run.progress import Progress
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.workers.kernels import FOR_A_PLAN, FOR_SEEDS, Compiler
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.origin import Origin

CUTTING_DOWN = "finding what can be made"


def solve(instance: Instance, *, partial: bool = False, **options: Unpack[Options]) -> Front:
    """Find the width plans with the least material, then their best cutting orders; with prices, the cheapest in all.

    With `partial`, a book that has no plan is cut down to the most that can be made. The front's instance is then the
    smaller book, and `pending` in its summary has the rolls that each order lacks.
    """
    return _solve_in_part(instance, options) if partial else _start("solve", instance, options)


def patterns(instance: Instance, *, start: Plan | None = None, **options: Unpack[Options]) -> Front:
    """Find width plans only, and assign their orders greedily. The front never loses to `start`."""
    return _start("patterns", instance, options, start)


def sequence(instance: Instance, plan: Plan, *, keep_orders: bool = False, **options: Unpack[Options]) -> Front:
    """Find the best cutting orders of one plan. With `keep_orders`, each cut keeps the orders that it has."""
    return _start("sequence", instance, options, plan, keep_orders)


def resume(run: Location, **budget: Unpack[BudgetKeywords]) -> Front:
    """Go on with a stopped or finished run. A budget given here comes on top of what the run has had."""
    launch = Launch(budget, BudgetKeywords)
    folder = launch.folder = Folder(run)
    if not folder.has(files.CHECKPOINT):
        raise InputError(f"{folder}: there is no {files.CHECKPOINT}, so there is no run to go on with")
    with folder.locked(), launch.keeping_tracebacks():
        with Compiler(FOR_A_PLAN, checkpoint.instance_of(folder)) as compiler:
            launch.load(compiler, FOR_A_PLAN)
        state = checkpoint.load(folder)
        state.renew(**launch.rest)
        state.settings = state.settings.with_parts(launch.parts)
        check_parts(state.settings)
        with Compiler(KERNELS[state.command], state.problem.instance) as compiler:
            return launch.run(state, compiler)


def _solve_in_part(instance: Instance, options: Options) -> Front:
    launch = Launch(options, Options)
    settings = launch.settings()
    instance = settings.as_searched(instance)
    with launch.new_run("solve", instance, settings) as compiler:
        launch.load(compiler, FOR_SEEDS)
        launch.watcher(Progress(CUTTING_DOWN, None, None, None, None, 0))
        deadline = launch.deadline(settings).share(PARTIAL.share).at_least(PARTIAL.least_seconds)
        deadline.stop = launch.stop
        book, pending, plan = most_that_can_be_made(Problem(instance), settings.seed, deadline)
        settings.check_against(book)
        state = State(
            "solve", Encoder(Problem(book)), settings, Origin(sheet=instance._provenance.sheet, pending=pending)
        )
        if start := state.problem.on_rolls(assign_orders(book, plan)):
            start_from(state, start)
        return launch.run(state, compiler)


def _start(
    command: str, instance: Instance, options: Options, plan: Plan | None = None, keep_orders: bool = False
) -> Front:
    launch = Launch(options, Options)
    settings = launch.settings()
    instance = settings.as_searched(instance)
    given = plan and feasible(instance, plan, "the plan" if command == "sequence" else "the start plan")
    encoder = Encoder(Problem(instance), given, keep_orders)
    if given and encoder.problem.racks and not encoder.problem.on_rolls(given):
        raise InputError(
            "the plan fills its parent rolls so tightly that slitfront cannot hand them out in another order"
        )
    with launch.new_run(command, instance, settings) as compiler:
        state = State(command, encoder, settings, Origin(sheet=instance._provenance.sheet))
        enter_given(state)
        plain = None if given else plan_of_the_plain_book(instance, settings, options, patterns)
        if start := plain and state.problem.on_rolls(plain):
            start_from(state, start)
        return launch.run(state, compiler)
