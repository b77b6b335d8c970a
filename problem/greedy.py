"""The greedy rule: a roll goes to the most urgent order of its width that still wants one, else to stock."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from decimal import Decimal

from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Roll, Run


def queues(instance: Instance, made: Mapping[Decimal, int]) -> dict[Decimal, list[tuple[int | None, int]]]:
    """For each width, who gets its rolls in turn: (index of the order, or None for stock; rolls).

    Every order first gets the least it accepts, then what it ordered, then the most it accepts.
    """
    waiting = defaultdict(list)
    for index, order in sorted(enumerate(instance.orders), key=lambda row: -row[1].priority):
        waiting[order.width].append((index, order))
    result = {}
    for width, left in made.items():
        shares: dict[int | None, int] = defaultdict(int)
        for level in ("least", "rolls", "most"):
            for index, order in waiting[width]:
                more = min(left, getattr(order, level) - shares[index])
                shares[index] += more
                left -= more
        shares[None] = left
        result[width] = [(owner, rolls) for owner, rolls in shares.items() if rolls]
    return result


def assign_orders(instance: Instance, plan: Plan) -> Plan:
    """The plan with an order for each roll. A plan that has them already is returned as it is."""
    if plan.assigned:
        return plan
    made = {roll.width: count for roll, count in plan.made().items()}
    waiting = {width: deque(queue) for width, queue in queues(instance, made).items()}

    def take(width: Decimal, rolls: int) -> Roll:
        owner, wanted = waiting[width].popleft()
        if wanted > rolls:
            waiting[width].appendleft((owner, wanted - rolls))
        return Roll(width, None if owner is None else instance.orders[owner].id)

    runs = []
    for run in plan.runs:
        per_cut, left = Counter(run.pattern), run.repeat
        while left:
            repeat = max(1, min(left, *(waiting[width][0][1] // count for width, count in per_cut.items())))
            runs.append(Run(repeat, tuple(take(roll.width, repeat) for roll in run.rolls)))
            left -= repeat
    return Plan(tuple(runs))
