"""The greedy rule: a roll goes to the most urgent order of its product that still wants one, else to stock.

That is within what `precedence` allows.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from slitfront.problem.allotting.precedence import Claim, narrowed, ranks
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Product, Roll, Run


def claims_on(instance: Instance) -> dict[Product, dict[int | None, Claim]]:
    """For each product, those of its orders by their indices, the most urgent first; and then that of stock."""
    claims: dict[Product, dict[int | None, Claim]] = defaultdict(dict)
    optional = {order.product for order in instance.orders if order.is_optional}
    for index, order in sorted(enumerate(instance.orders), key=lambda row: -row[1].priority):
        own = ranks(instance, order.value, order.product in optional)
        claims[order.product][index] = Claim(order.least, order.rolls, order.most, *own)
    for product, entry in instance.stock_by_product().items():
        claims[product][None] = Claim(0, 0, entry.rolls, *ranks(instance, entry.value, False))
    return claims


def shared_out(rolls: int, claims: Sequence[Claim]) -> list[int]:
    """What each claim gets of some rolls, and then what is left over.

    Every one first gets the least it accepts, then what it ordered, then the most it accepts.
    """
    shares = [0] * len(claims)
    for level in zip(*(claim[:3] for claim in narrowed(rolls, claims)), strict=True):
        for index, wanted in enumerate(level):
            more = min(rolls, wanted - shares[index])
            shares[index] += more
            rolls -= more
    return [*shares, rolls]


def assign_orders(instance: Instance, plan: Plan) -> Plan:
    """The plan with an order for each roll. A plan that has them already is returned as it is."""
    if plan.assigned:
        return plan
    waiting, claims = {}, claims_on(instance)
    for (product, _), rolls in plan.made().items():
        owners = [None if index is None else instance.orders[index].id for index in claims[product]]
        turns = zip([*owners, None], shared_out(rolls, list(claims[product].values())), strict=True)
        waiting[product] = deque(turn for turn in turns if turn[1])

    def take(product: Product, rolls: int) -> Roll:
        owner, wanted = waiting[product].popleft()
        if wanted > rolls:
            waiting[product].appendleft((owner, wanted - rolls))
        return Roll(product.width, owner)

    runs = []
    for run in _on_rolls(instance, plan):
        products = [Product(run.source.web, roll.width) for roll in run.rolls]
        per_cut = Counter(products)
        left = run.repeat
        while left:
            repeat = max(1, min(left, *(waiting[product][0][1] // count for product, count in per_cut.items())))
            runs.append(replace(run, repeat=repeat, rolls=tuple(take(product, repeat) for product in products)))
            left -= repeat
    return Plan(tuple(runs))


def _on_rolls(instance: Instance, plan: Plan) -> Iterator[Run]:
    """Cuts that name no roll of a physical parent go to the first that is long enough, or else overdraw the last.

    They pass over the rolls that another slitter has begun.
    """
    users: dict[tuple[str | None, int], str | None] = {}
    left = {each.id: [each.roll_length] * each.rolls for each in instance.parents if each.roll_length and each.rolls}
    for run in plan.runs:
        if run.parent not in left or run.parent_roll or not run.length:
            yield run
            continue
        rolls, cuts = left[run.parent], run.repeat
        for number, length in enumerate(rolls):
            fitting = int(length // run.length) * (users.get((run.parent, number), run.slitter) == run.slitter)
            if taken := cuts if number == len(rolls) - 1 else min(cuts, fitting):
                users[run.parent, number] = run.slitter
                rolls[number], cuts = length - taken * run.length, cuts - taken
                yield replace(run, repeat=taken, parent_roll=number + 1)
