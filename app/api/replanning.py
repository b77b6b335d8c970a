"""`replan`: plan what is left once the first cuts of a plan are made."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import date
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
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.workers.kernels import FOR_SEEDS
from slitfront.problem.errors import NoPlanError
from slitfront.problem.formats.instances import SheetChoices
from slitfront.problem.instance import Instance
from slitfront.problem.measures import objectives_in_force, shown_measures, trim_loss
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.old_plan import joined, left_over, spliced, still_possible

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
    done: int | Mapping[str, int],
    orders: Orders = None,
    first_day: date | None = None,
    machine: str | Path | None = None,
    down: float | Mapping[str, float] | None = None,
    **options: Unpack[ReplanOptions],
) -> Front:
    """Search for what `remainder` gives. Carrying on with the old plan is among the starts.

    Weights, limits and extra material are those of the old run, unless they or a `config` are given.
    """
    front, given = load(run), dict[str, Any](options)
    choices: Any = {key: given.pop(key) for key in SheetChoices.__annotations__ if key in given}
    launch = Launch(given, Options)
    reading, origin = what_is_left(front, solution, Circumstances(done, orders, first_day, machine, down), choices)
    reading.log()
    instance = reading.result()
    if launch.rest.get("config", "default") == "default":
        _inherit(front, instance, launch.rest)
    settings = launch.settings()
    instance = settings.as_searched(instance)

    with launch.new_run("replan", instance, settings) as compiler:
        launch.load(compiler, FOR_SEEDS)
        deadline = launch.deadline(settings).share(SHARE).at_least(LEAST_SECONDS)
        problem, (pooled, old) = Problem(instance), spliced(instance, origin.old_plan or Plan(()))
        carried_on = _carried_on(pooled, old, lambda new: _planned(new, launch, deadline))
        starts = list(filter(None, map(problem.on_rolls, carried_on)))
        if starts and origin.replanned:
            replanned = origin.replanned.model_copy(update={"carrying_on": check(instance, starts[0]).measures})
            origin = origin.model_copy(update={"replanned": replanned})
        state = State("replan", Encoder(problem), settings, origin)
        for plan in starts:
            start_from(state, plan)
        return launch.run(state, compiler)


def _inherit(front: Front, instance: Instance, options: dict[str, Any]) -> None:
    in_force = [*objectives_in_force(instance), *(each.name for each in shown_measures(instance) if not each.best)]
    for key in ("prefer", "limit", "extra_cuts", "extra_material", "no_short"):
        value = front.settings.get(key)
        value = {name: value[name] for name in value if name in in_force} if isinstance(value, dict) else value
        if value and options.get(key) is None:
            options[key] = value
            logging.getLogger("slitfront").info("As in the old run, %s is %s.", key, value)


def _carried_on(instance: Instance, old: Plan, plan_for: Callable[[Instance], Plan | None]) -> Iterator[Plan]:
    """The old plan, and then what is new. That may fill no cut by itself, or fit into the trim of the old ones.

    So the most wasteful stretches are given up in turn, and their rolls planned with it.
    """
    kept = still_possible(instance, old)
    if not (new := left_over(instance, kept)):
        yield kept
        return
    stretches, webs = instance.stretches(kept), {order.product.web for order in new.orders}
    rivals = [number for number, each in enumerate(stretches) if each.runs[0].source.web in webs]
    rivals.sort(key=lambda number: -trim_loss(instance, stretches[number]) / stretches[number].cuts)
    is_possible = False
    for size in (2**power // 2 for power in count()):
        given_up = set(rivals[:size])
        kept = joined(each for number, each in enumerate(stretches) if number not in given_up)
        if kept.runs and (new := left_over(instance, kept)) and (more := plan_for(new)):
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
