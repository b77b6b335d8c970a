"""The most that can be made of a book that may have no plan, by priority times area, and the soonest due first."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tariff import Tariff
from slitfront.engine.model.tiers import by_value
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.any_plan import any_plan, quick_plan
from slitfront.engine.patterns.bounds.column_generation import LP
from slitfront.engine.patterns.bounds.duals import simple_duals
from slitfront.engine.patterns.bounds.least_net import NetProgram
from slitfront.engine.patterns.diagnosis import cause_of
from slitfront.engine.patterns.reduction.destroy_repair import DestroyAndRepair
from slitfront.engine.patterns.subproblems import Subproblem, subproblems
from slitfront.engine.rng import Stream, stream
from slitfront.engine.tuning import tuning
from slitfront.problem.allotting.precedence import Claim
from slitfront.problem.errors import NoPlanError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Product
from slitfront.problem.replanning.pending import Pending, cut_down


@tuning
class PARTIAL:
    share = 0.5  # of the time, at most: what is made matters more than how
    least_seconds = 3.0  # even if starting up has used the time limit
    fruitless = 12  # repairs of a part, after which more are unlikely to gain
    most_haste = 1.9  # on the worth of the order that is due first, against one that has no due
    no_priority = 1e-4  # of the least other, for an order that has 0: it is still made if nothing else can be


class Possible(NamedTuple):
    book: Instance
    pending: tuple[Pending, ...]
    plan: Plan  # for that book, without orders


def most_that_can_be_made(problem: Problem, seed: int, deadline: Deadline) -> Possible:
    generator = stream(seed, Stream.PARTIAL)
    parts = subproblems(problem)
    plans = [quick_plan(own.model, generator, deadline) for own in parts]
    failed = [number for number, plan in enumerate(plans) if not plan]
    why = dict[Product, str]()
    worth = _worth_of_rolls(problem.instance)
    for done, number in enumerate(failed):
        own, its_time = parts[number], deadline.share(1 / (len(failed) - done))
        plans[number], is_impossible = any_plan(own.model, generator, its_time.share(0.4))
        if not plans[number]:
            cause = cause_of(problem, own, is_impossible, its_time.share(0.2))
            why |= dict.fromkeys(problem.products[own.widths], f"{cause.why} What would help: {cause.remedy}.")
            plans[number] = _most(_by_worth(problem, own, worth), generator, its_time)
    whole = WidthPlan.joined(own.as_cut(plan or WidthPlan()) for own, plan in zip(parts, plans, strict=True))
    made = Counter(dict(zip(problem.products, whole.made(len(problem.products)).tolist(), strict=True)))
    book, pending = cut_down(problem.instance, made, why, worth)
    if deadline.stop.is_set():
        raise NoPlanError("The search was stopped before it had found a plan.")
    if not any(order.least for order in book.orders):
        raise NoPlanError("Not one roll of the orders can be made. " + " ".join(dict.fromkeys(why.values())))
    return Possible(book, pending, problem.as_plan(_with_orders(problem, book, whole).runs_by_source))


def _worth_of_rolls(instance: Instance) -> dict[str, float]:
    """Priority times area, and more the sooner an order is due. That never outweighs a higher priority."""
    levels = sorted({float(order.priority) for order in instance.orders if order.priority}) or [1.0]
    most_haste = min([PARTIAL.most_haste, *(0.1 + 0.9 * higher / lower for lower, higher in pairwise(levels))])
    dues = instance.clock.dues
    times = sorted(set(dues.values()), reverse=True)
    haste = {time: most_haste ** (place / len(times)) for place, time in enumerate(times, 1)}
    least = PARTIAL.no_priority * levels[0]
    return {
        order.id: float(order.area)
        * max(float(order.priority), least)
        * (haste[dues[order.id]] if order.id in dues else 1)
        for order in instance.orders
    }


def _by_worth(problem: Problem, own: Subproblem, worth: dict[str, float]) -> WidthModel:
    """Its model with nothing that must be made. The rolls that had to be have their worth as values."""
    claims: dict[Product, list[Claim]] = {product: [] for product in problem.products[own.widths]}
    for order in (order for order in problem.instance.orders if order.product in claims):
        claims[order.product].append(Claim(0, 0, order.least, worth[order.id]))
    values = by_value(enumerate(claims.values()))
    assert values, "it has no plan, so something must be made"
    in_batches = values.in_batches(own.batch, own.batch)
    return own.model._replace(least=0 * own.model.least, values=in_batches, fillers=None, owed=None)


def _worth(model: WidthModel) -> Tariff:
    """Cuts and patterns are free."""
    free = np.zeros(len(model.sources))
    return Tariff(free, np.zeros(len(model.size)), model.values, free)


def _most(model: WidthModel, generator: np.random.Generator, deadline: Deadline) -> WidthPlan:
    """From the LP; and then part by part, until that is proved or gains no more."""
    program = NetProgram(model, _worth(model), WidthPlan(), None, LP.rounds, deadline.share(0.6))
    plan = program.dived(generator) or WidthPlan()
    if not model.accepts(plan):  # it does not fit the physical rolls
        rationed = model.within_racks(plan, generator)
        plan = (
            NetProgram(rationed, _worth(model), WidthPlan(), None, LP.rounds, deadline).dived(generator) or WidthPlan()
        )
    fruitless = 0
    while fruitless < PARTIAL.fruitless and not deadline.passed:
        better, proved, _ = DestroyAndRepair(model, simple_duals(model), generator, deadline).charged_less(
            plan, _worth, None
        )
        plan = better or plan
        fruitless = 0 if better else fruitless + 1
        if proved:
            break
    return plan


def _with_orders(problem: Problem, book: Instance, plan: WidthPlan) -> WidthPlan:
    """Without the runs of the webs of which nothing must be made any more."""
    webs = {order.product.web for order in book.orders if order.least}
    return plan.split(problem.source_keys[pattern.source].web in webs for pattern in plan.patterns)[0]
