"""`replan`: plan what is left once the first cuts of a plan are made."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import count
from pathlib import Path
from typing import Any, Unpack

from slitfront.api.checking import check
from slitfront.api.clock import command_began
from slitfront.api.front import Front, Location, load
from slitfront.api.launching import Launch, Options
from slitfront.api.remainder import Circumstances, Orders, what_is_left
from slitfront.api.searching import patterns
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.run.entering import start_from
from slitfront.engine.run.progress import Progress
from slitfront.engine.workers.kernels import FOR_SEEDS
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.allotting.owed import Owed, as_ordered, left_after
from slitfront.problem.errors import NoPlanError
from slitfront.problem.formats.reading import SheetChoices
from slitfront.problem.instance import Instance
from slitfront.problem.measures import trim_loss
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.made import Done
from slitfront.problem.replanning.old_plan import joined, left_over, spliced, still_possible
from slitfront.problem.rules import broken_rules, unknown_groups

STAGE = "carrying on with the old plan"
SHARE = 0.25  # of the time, at most, for that
LEAST_SECONDS = 1.0  # even when starting up has used the time limit
SEEDS = 2  # for what is new, which is mostly little: the search proper comes afterwards
MOST_GIVEN_UP = 4  # stretches of the old plan, once it can be carried on: with more, little is left of it


class ReplanOptions(Options, SheetChoices, total=False):
    """Those of a search, and those about sheets."""


def replan(
    run: Location | Front,
    solution: int | None = None,
    *,
    done: Done,
    orders: Orders = None,
    now: datetime | date | str | None = None,
    first_day: date | None = None,
    machine: str | Path | None = None,
    down: float | Mapping[str, float] | None = None,
    add: Orders = None,
    scrapped: Mapping[str, int] | None = None,
    partial: bool = False,
    **options: Unpack[ReplanOptions],
) -> Front:
    """Search for what `remainder` gives. The front has the plan that carries on, or one that is as good in all ways.

    Weights, limits and extra material are those of the old run, unless they or a `config` are given. `partial` is as
    in `solve`, and holds by itself if the old run has left orders pending.
    """
    front = load(run)
    given = dict[str, Any](options)
    choices: Any = {key: given.pop(key) for key in SheetChoices.__annotations__ if key in given}
    launch = Launch(given, Options)
    how = Circumstances(done, orders, first_day, now, machine, down, add, scrapped or {})
    reading, origin = what_is_left(front, solution, how, choices)
    reading.log()
    instance = reading.result()
    launch.inherit(front, instance)
    settings = launch.settings()
    instance = settings.as_searched(instance)
    starts = list[Plan]()

    with launch.new_run("replan", instance, settings) as compiler:
        launch.load(compiler, FOR_SEEDS)
        if partial or front.origin.pending:
            instance, pending, plan = launch.cut_down(instance, settings, compiler)
            origin = origin.model_copy(update={"pending": pending})
            starts = [assign_orders(instance, plan)]
        owed = () if settings.short else as_ordered(instance, origin.owed or ())
        state = launch.state("replan", instance, settings, origin.model_copy(update={"owed": owed}), compiler)
        deadline = launch.deadline(settings).share(SHARE).at_least(LEAST_SECONDS)
        old = origin.old_plan or Plan(())
        carried_on = _carried_on(state.problem, old, lambda new: _planned(new, launch, deadline))
        if carried_on and origin.replanned:
            replanned = origin.replanned.model_copy(update={"carrying_on": check(instance, carried_on[0]).measures})
            known = {"replanned": replanned, "carried_on": tuple(carried_on[0].to_dict()["runs"])}
            state.origin = state.origin.model_copy(update=known)
        for plan in [*carried_on, *filter(None, map(state.problem.on_rolls, starts))]:
            start_from(state, plan)
        return launch.run(state, compiler)


def _carried_on(problem: Problem, old: Plan, plan_for: Callable[[Instance], Plan | None]) -> list[Plan]:
    """The old plan as it stands, on its own rolls, if that is still a plan for the book. Or else mended ones."""
    instance = problem.instance

    def delivers(plan: Plan) -> bool:
        return not left_after(instance, problem.owed, plan.delivered())

    if old.runs and not (broken_rules(instance, old) or unknown_groups(instance, old)) and delivers(old):
        return [old]
    mended = _mended(*spliced(instance, old), problem.owed, plan_for)
    return list(filter(None, map(problem.on_rolls, filter(delivers, mended))))


def _mended(
    instance: Instance, old: Plan, owed: Sequence[Owed], plan_for: Callable[[Instance], Plan | None]
) -> Iterator[Plan]:
    """The old plan, and then what is new. That may fill no cut by itself, or fit into the trim of the old ones.

    So the most wasteful stretches are given up in turn, and their rolls planned with it.
    """
    kept = still_possible(instance, old)
    if not (new := left_over(instance, kept, owed)):
        yield kept
        return
    stretches = instance.stretches(kept)
    webs = {order.product.web for order in new.orders}
    rivals = [number for number, each in enumerate(stretches) if each.runs[0].source.web in webs]
    rivals.sort(key=lambda number: -trim_loss(instance, stretches[number]) / stretches[number].cuts)
    is_possible = False
    for size in (2**power // 2 for power in count()):
        given_up = set(rivals[:size])
        kept = joined(each for number, each in enumerate(stretches) if number not in given_up)
        if kept.runs and (new := left_over(instance, kept, owed)) and (more := plan_for(new)):
            is_possible = True
            yield joined([kept, more])
        if size >= len(rivals) or (is_possible and size >= MOST_GIVEN_UP):
            return


def _planned(instance: Instance, launch: Launch, deadline: Deadline) -> Plan | None:
    """A width plan with the least material, and greedy orders."""

    def watch(_: Progress) -> None:
        launch.watcher(Progress(STAGE, None, None, None, None, 0))

    seconds = deadline.left + time.monotonic() - command_began() if deadline.left < math.inf else None
    with suppress(NoPlanError):
        if not deadline.passed and not launch.stop.is_set():
            front = patterns(instance, seeds=SEEDS, time_limit=seconds, ray=False, progress=watch, stop=launch.stop)
            return front.plan(1)
    return None
