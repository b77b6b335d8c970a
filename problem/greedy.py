"""The greedy rule: a roll goes to the most urgent order of its product that still wants one, else to stock."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping

from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Product, Roll, Run


def queues(instance: Instance, made: Mapping[Product, int]) -> dict[Product, list[tuple[int | None, int]]]:
    """For each product, who gets its rolls in turn: (index of the order, or None for stock; rolls).

    Every order first gets the least it accepts, then what it ordered, then the most it accepts.
    """
    waiting = defaultdict(list)
    for index, order in sorted(enumerate(instance.orders), key=lambda row: -row[1].priority):
        waiting[order.product].append((index, order))
    result = {}
    for product, left in made.items():
        shares: dict[int | None, int] = defaultdict(int)
        for level in ("least", "rolls", "most"):
            for index, order in waiting[product]:
                more = min(left, getattr(order, level) - shares[index])
                shares[index] += more
                left -= more
        shares[None] = left
        result[product] = [(owner, rolls) for owner, rolls in shares.items() if rolls]
    return result


def assign_orders(instance: Instance, plan: Plan) -> Plan:
    """The plan with an order for each roll. A plan that has them already is returned as it is."""
    if plan.assigned:
        return plan
    made = {product: count for (product, _), count in plan.made().items()}
    waiting = {product: deque(queue) for product, queue in queues(instance, made).items()}

    def take(product: Product, rolls: int) -> Roll:
        owner, wanted = waiting[product].popleft()
        if wanted > rolls:
            waiting[product].appendleft((owner, wanted - rolls))
        return Roll(product.width, None if owner is None else instance.orders[owner].id)

    runs = []
    for run in plan.runs:
        products = [Product(run.source.web, roll.width) for roll in run.rolls]
        per_cut, left = Counter(products), run.repeat
        while left:
            repeat = max(1, min(left, *(waiting[product][0][1] // count for product, count in per_cut.items())))
            runs.append(Run.of(run.source, repeat, tuple(take(product, repeat) for product in products)))
            left -= repeat
    return Plan(tuple(runs))
