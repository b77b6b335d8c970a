"""The jobs that search: solve, patterns, sequence and resume."""

from typing import Unpack

from slitfront.api.checking import feasible, refuse_paths
from slitfront.api.front import Front, Location
from slitfront.api.launching import BudgetKeywords, Launch, Options
from slitfront.api.single_plan import front_of
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.evolution.strategies import check_operators
from slitfront.engine.model.problem import Problem
from slitfront.engine.run import checkpoint
from slitfront.engine.run.commands import KERNELS
from slitfront.engine.run.entering import start_from
from slitfront.engine.run.state import State
from slitfront.engine.workers.kernels import FOR_A_PLAN, Compiler
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.allotting.owed import at_most
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.history import History
from slitfront.problem.replanning.kept import Kept
from slitfront.problem.replanning.origin import Origin


def solve(instance: Instance, *, partial: bool = False, keep: Plan | None = None, **options: Unpack[Options]) -> Front:
    """Find the width plans with the least material, then their best sequences; with prices, the cheapest in all.

    With `partial`, a book that has no plan is cut down to the most that can be made. The front's instance is then the
    smaller book, and `pending` in its summary has the rolls that each order lacks.
    The runs of `keep` are cut first, as they stand, each on its slitter. Every plan is still for the whole book.
    """
    refuse_paths(instance, keep)
    if partial and keep:
        raise InputError("--partial and --keep do not go together; plan what can be made first, and keep runs of that")
    launch = Launch(options, Options)
    origin = _origin(instance)
    return _solve_in_part(instance, launch, origin) if partial else search("solve", instance, launch, origin, keep)


def patterns(instance: Instance, *, start: Plan | None = None, **options: Unpack[Options]) -> Front:
    """Find width plans only, and assign their orders greedily. The front never loses to `start`."""
    refuse_paths(instance, start)
    launch = Launch(options, Options)
    if start:
        return _search_from("patterns", instance, launch, start)
    return search("patterns", instance, launch, _origin(instance))


def sequence(instance: Instance, plan: Plan, *, keep_orders: bool = False, **options: Unpack[Options]) -> Front:
    """Find the best sequences for one plan. With `keep_orders`, each cut keeps the orders that it has."""
    refuse_paths(instance, plan)
    return _search_from("sequence", instance, Launch(options, Options), plan, keep_orders)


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
        state.settings = state.settings.with_operators(launch.operators)
        check_operators(state.settings)
        with Compiler(KERNELS[state.command], state.problem.instance) as compiler:
            return launch.run(state, compiler)


def search(command: str, instance: Instance, launch: Launch, origin: Origin, keep: Plan | None = None) -> Front:
    """From the orders alone, or from what some kept runs leave of them."""
    settings = launch.settings()
    instance = settings.as_searched(instance)
    keep = assign_orders(instance, keep) if keep and keep.runs else None
    runs = {"kept_runs": tuple(keep.to_dict()["runs"]) if keep else (), "going_on": ()}
    origin = origin.model_copy(update=runs | {"owed": settings.owed(instance), "short_webs": ()})
    kept = keep and Kept(instance, keep)
    if kept and kept.rest and kept.may_go_on:
        more = Plan(tuple(kept.on_the_books_rolls(launch.going_on(instance, settings, origin))))
        origin = origin.model_copy(update={"going_on": tuple(more.to_dict()["runs"])})
        kept = Kept(instance, Plan(kept.plan.runs + more.runs))
    if kept and not kept.rest:
        return front_of(instance, kept.joined(Plan(())), launch, origin.model_copy(update={"owed": ()}))
    with launch.new_run(command, instance, settings) as compiler:
        return launch.run(launch.state(command, instance, settings, origin, compiler), compiler)


def _solve_in_part(instance: Instance, launch: Launch, origin: Origin) -> Front:
    settings = launch.settings()
    instance = settings.as_searched(instance)
    with launch.new_run("solve", instance, settings) as compiler:
        book, pending, plan = launch.cut_down(instance, settings, compiler)
        known = {"pending": pending, "history": History(orders=instance.orders), "owed": settings.owed(book)}
        state = launch.state("solve", book, settings, origin.model_copy(update=known), compiler)
        if start := state.problem.on_rolls(assign_orders(book, plan)):
            start_from(state, start)
        return launch.run(state, compiler)


def _search_from(command: str, instance: Instance, launch: Launch, plan: Plan, keep_orders: bool = False) -> Front:
    """The search need deliver no more than the given plan does."""
    settings = launch.settings()
    instance = settings.as_searched(instance)
    given = feasible(instance, plan, "the plan" if command == "sequence" else "the start plan")
    owed = () if keep_orders else at_most(instance, settings.owed(instance), given.delivered())
    with launch.new_run(command, instance, settings) as compiler:
        state = State(
            command, Problem(instance, owed=owed), settings, _origin(instance).model_copy(update={"owed": owed})
        )
        state.given, state.freedom = given, state.freedom._replace(owners=not keep_orders)
        start_from(state, given)
        return launch.run(state, compiler)


def _origin(instance: Instance) -> Origin:
    return Origin(sheet=instance._provenance.sheet)
