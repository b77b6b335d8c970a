"""Brute force and the plain scorer, against which the engine is tested."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, permutations, product

import slitfront
from slitfront import Plan, Roll, Run
from slitfront.problem.measures import objectives_in_force
from slitfront.problem.rules import cut_faults


def all_patterns(instance, web=(None, None, None), parent_width=None, machine=None):
    """Every pattern of one web that a machine allows on a parent, as counts by product."""
    machine, demand = machine or instance.machine, instance.demand()
    whole = parent_width or machine.max_width
    ranges = [range(min(most, int(whole // width)) * (own == web) + 1) for (own, width), (_, most) in demand.items()]
    for counts in product(*ranges):
        rolls = [width for (_, width), count in zip(demand, counts, strict=True) for _ in range(count)]
        used = sum(rolls) + machine.kerf * (len(rolls) - 1)
        few = len(rolls) <= (machine.max_rolls or 99) and len(set(rolls)) <= (machine.max_distinct_widths or 99)
        spare = 2 * machine.edge_trim <= whole - used <= (whole if machine.max_trim is None else machine.max_trim)
        made = all((machine.min_roll_width or w) <= w <= (machine.max_roll_width or w) for w in rolls)
        made = made and not any(w % (machine.width_step or w) for w in rolls)
        if rolls and few and spare and made and used >= machine.min_width:
            yield counts


def all_cuts(instance):
    """Runs: a cut's rolls by product, then its cuts and length by parent; its cost; its trim; and how many."""
    demand, parents = instance.demand(), instance.parents or [None]
    slitters = [(each.machine, each.materials) for each in instance.slitters or ()] or [(instance.machine, None)]
    for web, (number, parent), (machine, only) in product({web for web, _ in demand}, enumerate(parents), slitters):
        whole = parent.width if parent else machine.max_width
        if (parent and parent.material not in (None, web.material)) or whole > machine.max_width:
            continue
        cost = (whole if not parent or parent.cost is None else parent.cost) * (web.length or 1)
        taken = [0] * 2 * len(instance.parents)
        if parent:
            taken[2 * number] = parent.cuts is not None
            taken[2 * number + 1] = (parent.length is not None) * (web.length or 0)
        repeats = [n for n in range(machine.min_run, 2 * machine.min_run + 2) if n % machine.run_multiple == 0]
        for counts in all_patterns(instance, web, whole, machine) if web.material in (only or [web.material]) else ():
            trim = whole - sum(n * width for n, (_, width) in zip(counts, demand, strict=True))
            for n in [1] if machine.min_run == machine.run_multiple == 1 else repeats:
                yield (*counts, *taken), cost if parent or instance.slitters else 1, trim, n


def costs_and_trims(instance):
    """The non-dominated (cuts or material cost, trim) over all plans; empty if there is none."""
    cuts = set(all_cuts(instance))
    least, most = zip(*instance.demand().values(), strict=True)
    most += tuple(limit or 0 for parent in instance.parents for limit in (parent.cuts, parent.length))

    @cache
    def rest(made):
        short = next((i for i, rolls in enumerate(least) if made[i] < rolls), None)
        if short is None:
            return {(0, 0)}
        found = set()
        for takes, cost, trim, n in cuts:
            after = tuple(a + n * b for a, b in zip(made, takes, strict=True)) if takes[short] else None
            if after and covers(after, most):
                found |= {(n * cost + more_cost, n * trim + more_trim) for more_cost, more_trim in rest(after)}
        return nondominated(found)

    return rest((0,) * len(most))


def least_cost(instance):
    """The fewest cuts, or with parents the least material cost; infinite if there is no plan."""
    return min((cost for cost, _ in costs_and_trims(instance)), default=math.inf)


def exact_front(instance, plan, keep_orders):
    """The non-dominated (setup, completion, stacks) over every cutting order, and every way to assign its rolls."""
    most = Counter({(o.product, o.id): o.most for o in instance.orders})
    most.update({(own, None): entry.rolls for own, entry in instance.stock_by_product().items()})

    def by_slitter(each):
        return each[0].slitter or ""

    def cuts_of(source, kind):
        if keep_orders:
            return [kind]
        owners = {w: [Roll(w, owner) for made, owner in most if made == (source.web, w)] for w in kind}
        ways = [combinations_with_replacement(owners[w], n) for w, n in Counter(kind).items()]
        return [sum(way, ()) for way in product(*ways)]

    def plans(left, made):
        if not left:
            yield ()
        for source, kind in (
            each for each in left if each[0].slitter == next(iter(sorted(left, key=by_slitter)))[0].slitter
        ):
            for cut in cuts_of(source, kind):
                after = made + Counter(((source.web, width), owner) for width, owner in cut)
                if after <= most:
                    rests = plans(left - Counter([(source, kind)]), after)
                    yield from ((Run.of(source, 1, cut), *rest) for rest in rests)

    runs = (run for run in plan.runs for _ in range(run.repeat))
    kinds = Counter((run.source, run.rolls if keep_orders else run.pattern) for run in runs)
    every = (Plan(runs) for runs in plans(kinds, Counter()))
    every = (each for each in every if keep_orders or serves_optional_orders_first(instance, each))
    found = (point for each in every for point in arranged_points(instance, each))
    return nondominated({point[3:] for point in found if None not in point})


def serves_optional_orders_first(instance, plan):
    """Of a product with an optional order, no roll goes beyond the orders while one of them still wants any."""
    made, delivered = plan.made(), plan.delivered()
    for own in {order.product for order in instance.orders if order.is_optional}:
        astray = [delivered[order.id] - order.rolls for order in instance.orders if order.product == own]
        if min(astray) < 0 and (max(astray) > 0 or made[own, None]):
            return False
    return True


def as_searched(instance, plan, point):
    """Beside optional orders and without prices, the engine counts 99% of the rolls that nobody has ordered as trim."""
    webs, beyond = {order.product.web for order in instance.orders if order.is_optional}, Counter()
    for (own, _), rolls in plan.made().items():
        beyond[own] += rolls * (own.web in webs)
    beyond.subtract({own: sum(each.rolls for each in instance.orders if each.product == own) for own in beyond})
    if None in point or instance.prices or not (fillers := sum(own.width * rolls for own, rolls in (+beyond).items())):
        return point
    return (*point[:2], point[2] + 0.99 * float(fillers), *point[3:])


def whole_front(instance):
    """The front over every sequence of cuts at the least cost, for a book of one web with no stock or run rules."""
    orders, least = instance.orders, least_cost(instance)
    cuts = []
    for source, counts in product(instance.sources(), product(*(range(o.most + 1) for o in orders))):
        rolls = tuple(Roll(order.width, order.id) for order, n in zip(orders, counts, strict=True) for _ in range(n))
        if rolls and not any(cut_faults(instance, Plan((run := Run.of(source, 1, rolls),)))):
            parent = instance.parents_of([source])[source]
            price = (parent.width if parent.cost is None else parent.cost) if instance.counts_material else 1
            cuts.append((run, counts, price))

    def plans(runs, made, cost):
        if cost == least and covers([order.least for order in orders], made):
            yield Plan(runs)
        for run, counts, price in cuts:
            after = [a + b for a, b in zip(made, counts, strict=True)]
            in_turn = not runs or (run.slitter or "") >= (runs[-1].slitter or "")
            if in_turn and cost + price <= least and covers(after, [order.most for order in orders]):
                yield from plans((*runs, run), after, cost + price)

    found = (point for plan in plans((), [0] * len(orders), 0) for point in arranged_points(instance, plan))
    return nondominated({point for point in found if None not in point})


def fewest_knife_moves(instance, plan):
    """Over every arrangement of every run."""
    return _fewest_moves(instance.machine.kerf, instance.setup.mounted, tuple(run.pattern for run in plan.runs))


@cache
def _fewest_moves(kerf, mounted, patterns):
    def knives(widths):
        return frozenset(sum(widths[: roll + 1]) + kerf * roll for roll in range(len(widths)))

    fewest = {knives(mounted): 0}
    for pattern in patterns:
        settings = set(map(knives, set(permutations(pattern))))
        fewest = {new: min(moves + len(new - old) for old, moves in fewest.items()) for new in settings}
    return min(fewest.values())


def arranged_points(instance, plan):
    """The best; or where knife moves take time, and so no one arrangement is best, all."""
    if not (instance.setup.knife_move and instance.is_timed and slitfront.check(instance, plan).feasible):
        return [best_arranged_point(instance, plan)]
    ways = product(
        *(
            {tuple(roll.width for roll in rolls): rolls for rolls in permutations(run.rolls)}.values()
            for run in plan.runs
        )
    )
    return [
        point_of(instance, Plan(tuple(replace(run, rolls=rolls) for run, rolls in zip(plan.runs, way, strict=True))))
        for way in ways
    ]


def best_arranged_point(instance, plan):
    measures = slitfront.check(instance, plan).measures
    if measures and (price := float(instance.setup.knife_move)):
        measures["setup_cost"] -= price * (measures["knife_moves"] - fewest_knife_moves(instance, plan))
    return tuple(map(measures.get, objectives_in_force(instance)))


def covers(one, other):
    return all(a <= b for a, b in zip(one, other, strict=True))


def nondominated(points):
    return {point for point in points if not any(other != point and covers(other, point) for other in points)}


def points(front, columns=None):
    columns = columns or objectives_in_force(front.instance)
    return [tuple(row.values()) for row in front.table.select(columns).to_pylist()]


def point_of(instance, plan):
    return tuple(map(slitfront.check(instance, plan).measures.get, objectives_in_force(instance)))


def triples(front):
    return {point[3:] for point in points(front)}


def verify(run):
    """Assert that every stored plan is feasible and rightly scored, and that none beats or equals another."""
    front = slitfront.load(run)
    for row in front.table.drop_columns("runs").to_pylist():
        verdict = slitfront.check(front.instance, front.plan(row["solution"]))
        assert row == dict.fromkeys(row) | {"solution": row["solution"], **verdict.measures}
    assert sorted(nondominated(set(points(front)))) == points(front)
    return front
