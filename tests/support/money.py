"""Tiny books with prices and optional orders, and brute force over all their plans."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import islice, permutations, product

from hypothesis import strategies as st

from slitfront import Plan, Roll, Run
from slitfront.problem.rules import broken_rules, cut_faults
from tests.support.samples import instance

MOST_PLANS = 1_500


def every_plan(problem, in_every_sequence=False):
    """All that are feasible, with every way to give out their rolls; none if there are too many to try."""
    owners = [(order.product, order.id, order.most) for order in problem.orders]
    owners += [(entry.product, None, entry.rolls) for entry in problem.stock]
    cuts = []
    for source in problem.sources():
        for counts in product(*(range(most * (web == source.web) + 1) for (web, _), _, most in owners)):
            rolls = tuple(
                Roll(own.width, name) for (own, name, _), n in zip(owners, counts, strict=True) for _ in range(n)
            )
            if rolls and not any(cut_faults(problem, Plan((run := Run.of(source, 1, rolls),)))):
                cuts.append((run, counts))
    cuts.sort(key=lambda cut: (cut[0].slitter or "", str(cut[0].source), cut[0].pattern))
    least = [order.least for order in problem.orders]

    def plans(first, runs, made):
        if all(rolls >= fewest for rolls, fewest in zip(made, least, strict=False)):
            yield from dict.fromkeys(permutations(runs)) if in_every_sequence else [runs]
        for number, (run, counts) in enumerate(cuts[first:], first):
            after = [a + b for a, b in zip(made, counts, strict=True)]
            if all(rolls <= most for rolls, (*_, most) in zip(after, owners, strict=True)):
                yield from plans(number, (*runs, run), after)

    tried = list(islice(plans(0, (), [0] * len(owners)), MOST_PLANS))
    return [plan for plan in map(Plan, tried) if not broken_rules(problem, plan)] if len(tried) < MOST_PLANS else []


def plain_total(problem, plan):
    """For a plant whose setup is only `pattern_change`, and whose parents have costs."""
    slitters, parents = problem.slitters_by_id(), {parent.id: parent for parent in problem.parents}
    total, clocks, last, finish, made = Fraction(0), Counter(), {}, Counter(), Counter()
    for run in plan.runs:
        slitter = slitters[run.slitter]
        prices, minutes = slitter.prices or problem.prices, Fraction(slitter.machine.cut_minutes)
        setup = Fraction(slitter.setup.pattern_change) * (last.get(run.slitter) != (run.source, run.pattern))
        time = (setup + run.repeat * minutes) / 60 if minutes else run.repeat
        last[run.slitter], clocks[run.slitter] = (run.source, run.pattern), clocks[run.slitter] + time
        total += (
            run.repeat * Fraction(parents[run.parent].cost)
            + time * Fraction(prices.hour)
            + setup * Fraction(prices.setup)
        )
        for roll in run.rolls:
            finish[roll.order] = max(finish[roll.order], clocks[run.slitter])
            made[roll.order or roll.width] += run.repeat
    for order in problem.orders:
        late = 0 if order.due is None else max(finish[order.id] - order.due, 0)
        total += late * Fraction(order.priority * problem.prices.lateness)
        total -= Fraction(order.value or 0) * (made[order.id] - order.least)
    return total - sum(Fraction(entry.value or 0) * made[entry.width] for entry in problem.stock)


@st.composite
def priced_books(draw, with_dues=False):
    values = st.sampled_from([None, 1, 4, 9, 30])
    orders = []
    for width in draw(st.lists(st.integers(2, 6), min_size=2, max_size=3)):
        rolls = draw(st.integers(1, 2 if with_dues else 3))
        least, over = draw(st.sampled_from([(rolls, 0), (rolls, 1), (rolls, 2), *[(0, 0)] * 2 * bool(orders)]))
        due = draw(st.none() | st.integers(1, 2)) if with_dues else None
        orders.append({"width": width, "rolls": rolls, "min_rolls": least, "max_rolls": rolls + over * (not with_dues)})
        orders[-1] |= {"value": draw(values), "due": due}
    prices = {"hour": draw(st.sampled_from([0, 3, 60])), "setup": draw(st.sampled_from([0, 2, Decimal("7.5"), 25]))}
    parents = [{"width": 10, "cost": 10}, *draw(st.sampled_from([[], [], [{"width": 7, "cost": 6, "cuts": 2}]]))]
    more = {"min_width": draw(st.sampled_from([0, 0, 6])), "min_run": draw(st.sampled_from([1, 1, 1, 2]))}
    more |= {"stock": draw(st.sampled_from([[], [{"width": 3, "rolls": 2, "value": draw(values)}]]))}
    if with_dues:
        prices["lateness"] = draw(st.sampled_from([1, 8, 40]))
    else:
        more["cut_minutes"] = draw(st.sampled_from([0, 5]))
    other = {"machine": {"max_rolls": 2}, "prices": {"hour": 1, "setup": 1}}
    more["slitters"] = draw(st.sampled_from([None, None, None, [{}, other]]))
    return instance(10, orders, parents=parents, prices=prices, setup={"pattern_change": 2}, **more)
