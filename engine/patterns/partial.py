"""The most that can be made of a book that may have no plan, by priority times area."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tariff import Tariff
from slitfront.engine.model.tiers import by_value
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.bounds.column_generation import LP
from slitfront.engine.patterns.bounds.diving import close_gap, dive, solve_root
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE, simple_duals
from slitfront.engine.patterns.bounds.least_net import NET, NetProgram
from slitfront.engine.patterns.diagnosis import cause_of
from slitfront.engine.patterns.reduction.destroy_repair import DestroyAndRepair
from slitfront.engine.patterns.shrp import shrp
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
    tries = 4  # at the whole of a subproblem that may have a plan
    fruitless = 12  # repairs of a part, after which more are unlikely to gain
    no_priority = 1e-4  # of the least other, for an order that has 0: it is still made if nothing else can be


class Possible(NamedTuple):
    book: Instance
    pending: tuple[Pending, ...]
    plan: Plan  # for that book, without orders


def most_that_can_be_made(problem: Problem, seed: int, deadline: Deadline) -> Possible:
    generator = stream(seed, Stream.PARTIAL)
    parts = subproblems(problem)
    plans = [_fitting(own.model, shrp(own.model, generator, deadline, steps=1)) for own in parts]
    failed = [number for number, plan in enumerate(plans) if not plan]
    why = dict[Product, str]()
    for done, number in enumerate(failed):
        own, its_time = parts[number], deadline.share(1 / (len(failed) - done))
        plans[number], is_impossible = _whole(own.model, generator, its_time.share(0.4))
        if not plans[number]:
            cause = cause_of(problem, own, is_impossible, its_time.share(0.2))
            why |= dict.fromkeys(problem.products[own.widths], f"{cause.why} What would help: {cause.remedy}.")
            plans[number] = _most(_by_worth(problem, own), generator, its_time)
    whole = WidthPlan.joined(own.as_cut(plan or WidthPlan()) for own, plan in zip(parts, plans, strict=True))
    made = Counter(dict(zip(problem.products, whole.made(len(problem.products)).tolist(), strict=True)))
    book, pending = cut_down(problem.instance, made, why)
    if deadline.stop.is_set():
        raise NoPlanError("The search was stopped before it had found a plan.")
    if not any(order.least for order in book.orders):
        raise NoPlanError("Not one roll of the orders can be made. " + " ".join(dict.fromkeys(why.values())))
    return Possible(book, pending, problem.as_plan(_with_orders(problem, book, whole).runs_by_source))


def _fitting(model: WidthModel, plan: WidthPlan | None) -> WidthPlan | None:
    return plan if plan and model.accepts(plan) else None


def _whole(model: WidthModel, generator: np.random.Generator, deadline: Deadline) -> tuple[WidthPlan | None, bool]:
    """A plan for all of it; or else whether it is proved that there is none."""
    if model.stranded().any() or (root := solve_root(model, None, deadline.share(0.5))).bound >= IMPOSSIBLE:
        return None, True
    plan, bound = close_gap(model, root, IMPOSSIBLE, NET.columns, deadline.share(0.5))
    for _ in range(PARTIAL.tries if bound < IMPOSSIBLE else 0):
        plan = _fitting(model, plan) or _fitting(model, shrp(model, generator, deadline))
        plan = plan or _fitting(model, dive(model, root, IMPOSSIBLE, generator, deadline))
        if plan:
            break
    return plan, bound >= IMPOSSIBLE


def _by_worth(problem: Problem, own: Subproblem) -> WidthModel:
    """Its model with nothing that must be made. The rolls that had to be have their priority times area as values."""
    orders = problem.instance.orders
    products = problem.products[own.widths]
    least = PARTIAL.no_priority * float(min((order.priority for order in orders if order.priority), default=1))
    claims: dict[Product, list[Claim]] = {product: [] for product in products}
    for order in (order for order in orders if order.product in claims):
        claims[order.product].append(Claim(0, 0, order.least, float(order.area) * max(float(order.priority), least)))
    values = by_value(enumerate(claims.values()))
    assert values, "it has no plan, so something must be made"
    return own.model._replace(least=0 * own.model.least, values=values.in_batches(own.batch, own.batch), fillers=None)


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
