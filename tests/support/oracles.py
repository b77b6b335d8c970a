"""Brute force and the plain scorer, against which the engine is tested."""

import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, product

import slitfront
from slitfront import Plan, Roll, Run
from slitfront.problem.measures import OBJECTIVES


def all_patterns(instance):
    """Every pattern that the machine allows, as counts by width."""
    machine, demand = instance.machine, instance.demand()
    ranges = [range(min(most, int(machine.max_width // width)) + 1) for width, (_, most) in demand.items()]
    for counts in product(*ranges):
        rolls = [width for width, count in zip(demand, counts, strict=True) for _ in range(count)]
        used = sum(rolls) + machine.kerf * (len(rolls) - 1)
        few = len(rolls) <= (machine.max_rolls or 99) and len(set(rolls)) <= (machine.max_distinct_widths or 99)
        if rolls and few and machine.min_width <= used <= machine.max_width:
            yield counts


def fewest_cuts(instance):
    """The optimum; infinite if there is no plan."""
    machine, patterns = instance.machine, list(all_patterns(instance))
    least, most = zip(*instance.demand().values(), strict=True)
    repeats = [n for n in range(machine.min_run, 2 * machine.min_run + 2) if n % machine.run_multiple == 0]

    @cache
    def rest(made):
        short = next((i for i, rolls in enumerate(made) if rolls < least[i]), None)
        if short is None:
            return 0
        steps = (
            (n, tuple(a + n * b for a, b in zip(made, p, strict=True))) for p in patterns if p[short] for n in repeats
        )
        return min((n + rest(after) for n, after in steps if all(map(int.__le__, after, most))), default=math.inf)

    return rest((0,) * len(least))


def exact_front(instance, plan, keep_orders):
    """The non-dominated (setup, completion, stacks) over every cutting order, and every way to assign its rolls."""
    owners = {w: [o.id for o in instance.orders if o.width == w] + [None] for w in instance.widths}
    most = {Roll(o.width, o.id): o.most for o in instance.orders} | {Roll(s.width): s.rolls for s in instance.stock}

    def cuts_of(kind):
        if keep_orders:
            return [kind]
        ways = [combinations_with_replacement([Roll(w, o) for o in owners[w]], n) for w, n in Counter(kind).items()]
        return [sum(way, ()) for way in product(*ways)]

    def plans(left, made):
        if not left:
            yield ()
        for kind in left:
            for cut in cuts_of(kind):
                after = made + Counter(cut)
                if all(count <= most.get(roll, 0) for roll, count in after.items()):
                    yield from ((Run(1, cut), *rest) for rest in plans(left - Counter([kind]), after))

    kinds = Counter(run.rolls if keep_orders else run.pattern for run in plan.runs for _ in range(run.repeat))
    verdicts = (slitfront.check(instance, Plan(runs)) for runs in plans(kinds, Counter()))
    return nondominated({verdict.objectives[3:] for verdict in verdicts if verdict.feasible})


def covers(one, other):
    return all(a <= b for a, b in zip(one, other, strict=True))


def nondominated(points):
    return {point for point in points if not any(other != point and covers(other, point) for other in points)}


def points(front, columns=OBJECTIVES):
    return [tuple(row.values()) for row in front.table.select(columns).to_pylist()]


def triples(front):
    return set(points(front, OBJECTIVES[3:]))


def verify(run):
    """Assert that every stored plan is feasible and rightly scored, and that none beats or equals another."""
    front = slitfront.load(run)
    for row in front.table.drop_columns("runs").to_pylist():
        verdict = slitfront.check(front.instance, front.plan(row["solution"]))
        assert row == {"solution": row["solution"], **verdict.measures}
    assert sorted(nondominated(set(points(front)))) == points(front)
    return front
