"""A plan's total, broken down; and how the other plans stand to it."""

from fractions import Fraction

from slitfront.output.choosing import leading_plans
from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import UsageTable
from slitfront.problem.instance import Instance
from slitfront.problem.money import costs
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Ranker
from slitfront.problem.values.numbers import plain


def cost_tables(instance: Instance, plan: Plan) -> list[UsageTable]:
    if not instance.prices:
        return []
    own = costs(instance, plan)
    parts = own._replace(value=-own.value)._asdict() | {"total": own.total}
    return [UsageTable("Costs", ["item", "amount"], [[key.replace("_", " "), cents(n)] for key, n in parts.items()], 1)]


def rival_tables(front: StoredFront, solution: int) -> list[UsageTable]:
    """The leading plans, each with what it costs more than this one."""
    if not front.instance.prices or len(leaders := leading_plans(front, front.ranker())) < 2:
        return []
    totals = front.table["total_cost"].to_pylist()
    rows = [
        [", ".join(names), number, cents(totals[number - 1]), cents(totals[number - 1] - totals[solution - 1])]
        for number, names in leaders.items()
    ]
    return [UsageTable("Rivals", ["best at", "plan", "total", f"more than plan {solution}"], rows, 1)]


def differences(front: StoredFront, ranker: Ranker) -> list[int | float]:
    """For each plan, what it costs more than the recommended one."""
    totals = front.table["total_cost"].to_numpy()
    return [cents(each) for each in (totals - totals[ranker.ranking(front.points)[0]]).tolist()]


def cents(amount: Fraction | float) -> int | float:
    return plain(round(float(amount), 2))
