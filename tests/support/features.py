"""Small random books that have any chosen features, and brute force over all their plans."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, product

from slitfront import InputError, Instance, Plan, Roll, Run
from slitfront.problem.rules import broken_rules, cut_faults

WIDTH = 12
MOST_TRIED = 4_000  # sets of cuts


def _each(book, key, choices, draw):
    for order in book["orders"]:
        order[key] = draw.choice(choices)


def _stock(book, draw):
    return book.setdefault(
        "stock", [{"width": draw.choice([2, 3, book["orders"][0]["width"]]), "rolls": draw.randint(1, 3)}]
    )


def _parents(book, _):
    return book.setdefault("parents", [{"id": "P", "width": WIDTH, "cost": 12}])


def short(book, draw):
    for order in book["orders"]:
        order["min_rolls"] = draw.randint(1, order["rolls"])


def over(book, draw):
    for order in book["orders"]:
        order["max_rolls"] = order["rolls"] + draw.randint(0, 2)


def optional(book, _):
    book["orders"][-1]["min_rolls"] = 0


def prices(book, draw):
    _parents(book, draw)
    book["prices"] = {"hour": draw.choice([1, 6]), "setup": draw.choice([0, 2, 9])}


def order_values(book, draw):
    prices(book, draw)
    _each(book, "value", [None, 3, 8, 30], draw)
    book["orders"][0].setdefault("max_rolls", book["orders"][0]["rolls"] + 2)


def stock_values(book, draw):
    prices(book, draw)
    _stock(book, draw)[0]["value"] = draw.choice([3, 8, 30])


def parents(book, draw):
    _parents(book, draw).append({"id": "N", "width": draw.choice([7, 9]), "cost": draw.choice([6, 8])})


def supply(book, draw):
    _parents(book, draw)[0]["cuts"] = draw.randint(1, 4) * book["size"]


def lengths(book, draw):
    _each(book, "length", [2, 3], draw)


def physical_rolls(book, draw):
    for order in book["orders"]:
        order.setdefault("length", 2)
    _parents(book, draw)[0] |= {"roll_length": draw.choice([3, 5, 6]), "rolls": draw.randint(2, 3) * book["size"]}
    book["setup"]["parent_change"] = draw.choice([0, 0, 3])


def materials(book, draw):
    _each(book, "material", "AB", draw)
    book["setup"]["material_change"] = draw.choice([0, 4])


def groups(book, draw):
    _each(book, "group", ["in", "out"], draw)
    book["setup"]["group_change"] = draw.choice([0, 4])


def slitters(book, draw):
    other = draw.choice([{}, {"max_rolls": 2}, {"max_width": 9}, {"run_multiple": 2}])
    book["slitters"] = [{"id": "S1"}, {"id": "S2", "machine": other}]


def dues(book, draw):
    book["calendar"] = {"start": "2027-01-04", "cuts_per_day": 2, "hours_per_day": 1}
    _each(book, "due", ["2027-01-04", "2027-01-05", "2027-01-07"], draw)


def mounted(book, draw):
    book["setup"]["mounted"] = [draw.choice(book["orders"])["width"]] * 2


def changeovers(book, draw):
    book["setup"] |= {key: draw.choice([0, 1]) for key in ("knife_in", "knife_out", "knife_move")}


def stacks(book, draw):
    book["stacks"] = [{"max_width": WIDTH, "size": draw.randint(2, 3)}]


def _machine(key, *choices):
    return lambda book, draw: book["machine"].update({key: draw.choice(choices)})


_RULES = {"run_multiple": (2, 3), "min_run": (2, 3), "min_width": (7, 10), "max_trim": (2, 4), "max_rolls": (2, 3)}
_RULES |= {"max_distinct_widths": (1, 2), "kerf": (0.5, 1), "cut_minutes": (20, 30)}
FEATURES = {
    each.__name__: each for each in (short, over, optional, prices, order_values, stock_values, parents, supply)
}
FEATURES |= {each.__name__: each for each in (lengths, physical_rolls, materials, groups, slitters, dues, mounted)}
FEATURES |= {"changeovers": changeovers, "stacks": stacks, "stock": _stock}
FEATURES |= {key: _machine(key, *choices) for key, choices in _RULES.items()}
PAIRS = list(combinations(FEATURES, 2))


def books_with(features, seed, size=1):
    """Without end. Each has these features and two more, and grows with `size`."""
    draw = random.Random(f"{features} {seed}")
    while True:
        rows = range(draw.randint(2, 3) * size)
        orders = [{"width": draw.randint(2, 7), "rolls": draw.randint(1, 4 * size)} for _ in rows]
        book = {"machine": {"max_width": WIDTH}, "setup": {"pattern_change": 2}, "orders": orders, "size": size}
        chosen = {*features, *draw.sample(list(FEATURES), 2)}
        for name in (name for name in FEATURES if name in chosen):
            FEATURES[name](book, draw)
        first = {key: value for key, value in orders[0].items() if key in ("material", "length")}
        book["stock"] = [entry | first for entry in book.get("stock", ())]
        if "material" in first and "parents" in book:
            book["parents"] = [
                each | {"id": each["id"] + name, "material": name} for each in book["parents"] for name in "AB"
            ]
        del book["size"]
        try:
            yield Instance.from_dict(book)
        except InputError:
            continue


def all_plans(book, kept=()):
    """Each set of cuts that is feasible after the kept runs, pattern by pattern; None if there are too many to try."""
    owners = [(order.product, order.id, order.most) for order in book.orders]
    owners += [(own, None, entry.rolls) for own, entry in book.stock_by_product().items()]
    cuts = []
    for source, parent in book.parents_of(book.sources()).items():
        for counts in product(*(range(most * (own.web == source.web) + 1) for own, _, most in owners)):
            rolls = tuple(
                Roll(own.width, name) for (own, name, _), n in zip(owners, counts, strict=True) for _ in range(n)
            )
            if rolls and not any(cut_faults(book, Plan((Run.of(source, 1, rolls),)))):
                cuts += [
                    (Run.of(source, 1, rolls, n or None), counts)
                    for n in range(bool(parent.rolls), (parent.rolls or 0) + 1)
                ]
    last = {run.slitter: (run.source, run.pattern) for run in kept}
    cuts.sort(
        key=lambda cut: (
            last.get(cut[0].slitter) != (cut[0].source, cut[0].pattern),
            str(cut[0].source),
            cut[0].pattern,
        )
    )
    made = Plan(tuple(kept)).made()
    waiting, found, tried = [(0, tuple(kept), [made[own, name] for own, name, _ in owners])], [], 0
    while waiting:
        if (tried := tried + 1) > MOST_TRIED:
            return None
        first, runs, rolls = waiting.pop()
        if all(n >= order.least for n, order in zip(rolls, book.orders, strict=False)) and not broken_rules(
            book, Plan(runs)
        ):
            found.append(Plan(runs))
        for number, (run, counts) in enumerate(cuts[first:], first):
            after = [a + b for a, b in zip(rolls, counts, strict=True)]
            if all(n <= most for n, (*_, most) in zip(after, owners, strict=True)):
                waiting.append((number, (*runs, run), after))
    return found


def webs_left_short(book, plan):
    """Those whose compulsory orders lack, in all, more than half of the widest parent."""
    lack, made = Counter(), plan.delivered()
    for order in (order for order in book.orders if order.least):
        lack[order.product.web] += order.width * (order.rolls - made[order.id])
    widths = book.parents_of(book.sources())
    return {web for web in lack if 2 * lack[web] > max(each.width for key, each in widths.items() if key.web == web)}


def with_a_roll_more(book, plan):
    """Each plan that puts a roll which an order lacks into one cut, one run or one pattern."""
    made, patterns = plan.delivered(), book.patterns_of(plan)
    for order, (number, run) in product(book.orders, enumerate(plan.runs)):
        if made[order.id] < order.rolls and run.source.web == order.product.web:

            def fuller(run, cuts=None, order=order):
                return replace(run, repeat=cuts or run.repeat, rolls=(*run.rolls, Roll(order.width, order.id)))

            rest = [replace(run, repeat=run.repeat - 1)] * (run.repeat > 1)
            for runs in ([fuller(run)], [fuller(run, 1), *rest], [*rest, fuller(run, 1)]):
                yield Plan((*plan.runs[:number], *runs, *plan.runs[number + 1 :]))
            pairs = zip(plan.runs, patterns, strict=True)
            yield Plan(tuple(fuller(each) if own == patterns[number] else each for each, own in pairs))
