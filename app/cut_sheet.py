"""A plan as an operator needs it: step by step, with knife positions, changeovers and finished orders."""

from collections import Counter
from decimal import Decimal
from itertools import accumulate, islice
from typing import NamedTuple

from slitfront.problem.instance import Instance, Order
from slitfront.problem.numbers import text
from slitfront.problem.plan import Plan, Run
from slitfront.problem.scoring import Changeover, Cut, changeovers, timeline


class Step(NamedTuple):
    """One run."""

    run: Run
    first_cut: int
    knives: list[Decimal]  # the far edge of each roll, measured from the near edge of the first
    trim: Decimal  # what is left beside the last roll
    work: str  # before its first cut, in words
    setup_cost: Decimal
    cuts: list[Cut]

    @property
    def last_cut(self) -> int:
        return self.first_cut + self.run.repeat - 1


class Delivery(NamedTuple):
    order: Order
    rolls: int
    done_at: int  # the cut that makes its last roll


def steps(instance: Instance, plan: Plan) -> list[Step]:
    machine, cuts = instance.machine, timeline(instance, plan)
    result, first, before = [], 1, tuple(sorted(instance.setup.mounted, reverse=True))
    for run, change in zip(plan.runs, changeovers(instance, plan), strict=True):
        knives = [edge - machine.kerf for edge in accumulate(roll.width + machine.kerf for roll in run.rolls)]
        work = "" if run.pattern == before else _in_words(instance, change)
        trim = machine.max_width - knives[-1]
        result.append(Step(run, first, knives, trim, work, change.cost, list(islice(cuts, run.repeat))))
        first, before = first + run.repeat, run.pattern
    return result


def deliveries(instance: Instance, plan_steps: list[Step]) -> list[Delivery]:
    """What each order gets and when, the first finished first."""
    orders = {order.id: order for order in instance.orders}
    rolls = {roll.order: count for roll, count in Plan(tuple(step.run for step in plan_steps)).made().items()}
    return [
        Delivery(orders[order], rolls[order], number)
        for step in plan_steps
        for number, cut in enumerate(step.cuts, step.first_cut)
        for order in cut.finished
    ]


def _in_words(instance: Instance, change: Changeover) -> str:
    def rollers(counts: Counter[int | None], way: str) -> list[str]:
        types = sorted((instance.rollers[kind].max_width, n) for kind, n in counts.items() if kind is not None)
        return [f"rollers {way}: " + ", ".join(f"{n} × {text(width)}" for width, n in types)] if types else []

    knives = abs(change.knives)
    work = [f"{knives} {'knife' if knives == 1 else 'knives'} {'in' if change.knives > 0 else 'out'}"] if knives else []
    return "; ".join(["set knives", *work, *rollers(change.rollers_out, "off"), *rollers(change.rollers_in, "on")])
