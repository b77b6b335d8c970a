"""Known instances and their published values, and strategies for small random ones."""

from collections import Counter
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from hypothesis import strategies as st

from slitfront import Instance, Plan, Roll, Run, generate
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.run.entering import width_plan as as_width_plan

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
FAULTS = DATA / "faults"
PAPER = ROOT / "configs" / "plastic-rolls.json"
PAPER_WIDTHS = ROOT / "configs" / "plastic-rolls.plan.json"
FILM = DATA / "film.toml"
GREEDY = DATA / "greedy.plan.json"

# Setup, completion and stacks.
ORDERS_KEPT = {(39, 172, 6), (39, 195, 5), (44, 213, 4), (47, 184, 5), (47, 210, 4), (48, 180, 5)}
ORDERS_FREE = {(39, 170, 5), (39, 184, 4), (44, 182, 4), (45, 179, 4), (48, 167, 5)}
THREE_PATTERNS = {(32, 167, 5), (32, 170, 4), (57, 166, 5), (57, 167, 4), (59, 165, 5)}


def instance(max_width, orders, **more):
    """An instance from (width, rolls) pairs or order tables; other keywords go to the machine or the top level."""
    top = {key: more.pop(key) for key in Instance.model_fields if key in more}
    rows = [row if isinstance(row, dict) else {"width": row[0], "rolls": row[1]} for row in orders]
    return Instance.from_dict({"machine": {"max_width": max_width, **more}, "orders": rows, **top})


def width_plan(*runs):
    return Plan(tuple(Run(n, tuple(Roll(Decimal(str(w))) for w in rolls)) for n, rolls in runs), assigned=False)


def orders_of(plan):
    """The orders that a plan of one web meets exactly."""
    return [(product.width, rolls) for (product, _), rolls in plan.made().items()]


def model_of(problem):
    (subproblem,) = subproblems(Problem(problem))
    return subproblem.model


def widths_of(problem, plan):
    return as_width_plan([(problem.pattern(run), run.repeat) for run in plan.runs])


def models_and_plans(problem, plan):
    """Each subproblem's model, and its share of a plan."""
    whole = widths_of(Problem(problem), plan)
    return [(subproblem.model, subproblem.share_of(whole.runs)) for subproblem in subproblems(Problem(problem))]


WEBS = st.sampled_from(
    [
        [{}],
        [{"material": "A"}, {"material": "B"}],
        [{"length": 2}, {"length": Decimal("3.5")}],
        [{"material": "A", "length": 2}, {"material": "A", "length": 3}, {"material": "B", "length": 2}],
    ]
)


@st.composite
def order_books(draw):
    """Small instances of one web and one parent, with all the other rules mixed. Many have no plan."""
    unit, capacity = draw(st.sampled_from([Decimal(1), Decimal("0.1"), Decimal(25)])), draw(st.integers(8, 20))
    widths = draw(st.lists(st.integers(2, 8), min_size=1, max_size=4))
    orders = []
    for width in widths:
        rolls = draw(st.integers(1, 6))
        under, over = draw(st.sampled_from([(0, 0), (0, 0), (1, 0), (0, 2), (1, 1)]))
        orders.append(
            {"width": width * unit, "rolls": rolls, "min_rolls": max(1, rolls - under), "max_rolls": rolls + over}
        )
    stock = draw(st.dictionaries(st.integers(2, 8), st.integers(0, 4), max_size=2))
    return instance(
        capacity * unit,
        orders,
        min_width=draw(st.sampled_from([0, 0, capacity // 2, capacity - 3, capacity - 1])) * unit,
        max_rolls=draw(st.sampled_from([None, None, 2, 3, 4])),
        max_distinct_widths=draw(st.sampled_from([None, None, 1, 2])),
        kerf=draw(st.sampled_from([0, 0, 1, Decimal("0.5")])) * unit,
        min_run=draw(st.sampled_from([1, 1, 1, 2, 3])),
        run_multiple=draw(st.sampled_from([1, 1, 1, 2])),
        stock=[{"width": width * unit, "rolls": rolls} for width, rolls in stock.items()],
    )


@st.composite
def plant_books(draw):
    """The same with webs, parents, supplies and limits on trim as well."""
    book, webs = draw(order_books()).to_dict(), draw(WEBS)
    machine, whole = book["machine"], Decimal(str(book["machine"]["max_width"]))
    step = whole / 10
    for row in book["orders"] + book["stock"]:
        row |= draw(st.sampled_from(webs))
    machine["edge_trim"] = edge = draw(st.sampled_from([0, 0, step / 2]))
    machine["max_width"] = whole + 2 * edge
    machine["max_trim"] = draw(st.sampled_from([None, None, 2 * edge + 2 * step, 2 * edge + 5 * step]))
    machine["min_width"] *= draw(st.integers(0, 1))
    materials = sorted({order.get("material") for order in book["orders"]})
    for material in materials if draw(st.integers(0, 4)) else []:
        for narrower in [0, *draw(st.lists(st.integers(0, 5), max_size=2))]:
            parent = {"width": machine["max_width"] - narrower * step, "material": material}
            parent["cost"] = draw(st.sampled_from([None, None, 0, 3, 5, Decimal("7.25")]))
            parent |= draw(st.sampled_from([{}, {}, {"cuts": 2}, {"cuts": 5}, {"length": 7}, {"cuts": 3, "length": 8}]))
            book["parents"].append(parent)
    return Instance.from_dict(book)


@st.composite
def tiny_books(draw):
    """Instances with so few rolls that all their plans can be listed, with due cuts or without."""
    dues = draw(st.sampled_from([st.none(), st.integers(0, 3)]))
    orders = [
        {"width": width, "rolls": rolls, "max_rolls": rolls + over, "priority": priority, "due": draw(dues)}
        for width, rolls, over, priority in draw(st.lists(_TINY_ORDER, min_size=2, max_size=3))
    ]
    setup = {"pattern_change": 2, "knife_in": draw(st.integers(0, 1)), "mounted": draw(st.sampled_from([[], [4, 3]]))}
    setup["knife_move"] = draw(st.sampled_from([0, 0, 1]))
    parents = draw(st.sampled_from([[], [], [{"width": 9}, {"width": 6, "cost": 5, "cuts": 1}]]))
    more = {"min_width": draw(st.sampled_from([0, 5])), "parents": parents}
    if draw(st.integers(0, 2)) == 0:  # in hours, with a cut and a changeover to a day
        for order in orders:
            order["due"] = (order["due"] and date(2027, 1, 3 + order["due"])) or None
        setup["parent_change"] = draw(st.integers(0, 1))
        more |= {"cut_minutes": 1, "calendar": {"start": "2027-01-04", "hours_per_day": Decimal("0.05")}}
    return instance(9, orders, setup=setup, **more)


UNTIMED = st.just({})
CLOCKS = UNTIMED | st.sampled_from([{"cut_minutes": 7}, {"speed": Decimal("0.13"), "cut_minutes": Decimal("0.5")}])
KNIFE_MOVES = st.sampled_from([0, 0, 1, Decimal("0.5")])
_TINY_ORDER = st.tuples(st.integers(2, 5), st.integers(1, 3), st.sampled_from([0, 0, 0, 1]), st.integers(1, 3))


@st.composite
def planned(draw, most_patterns=5, most_batches=5, most_rolls=4, knife_move=KNIFE_MOVES, clocks=CLOCKS):
    """An instance and a feasible width plan, with webs, parents, shared widths, stock, tolerances and run rules."""
    multiple, least = draw(st.sampled_from([(1, 1), (1, 1), (1, 1), (1, 2), (2, 1)]))
    pattern = st.lists(st.sampled_from([2, 3, 5, 7]), min_size=1, max_size=most_rolls)
    repeats = st.integers(least, max(least, most_batches // multiple)).map(lambda batches: batches * multiple)
    plan = width_plan(*draw(st.lists(st.tuples(repeats, pattern), min_size=1, max_size=most_patterns)))
    webs = draw(st.one_of(st.just([{}]), WEBS))
    groups = draw(st.sampled_from([[None], [None], ["in", "out"], [None, "in"]]))
    webs = [web | {"group": group} for web in webs for group in groups]
    parents = draw(st.sampled_from([[], [], [{"id": "wide", "width": 30}, {"id": "narrow", "width": 28, "cost": 9}]]))
    sources = st.tuples(st.sampled_from(webs), st.sampled_from([parent["id"] for parent in parents] or [None]))
    runs = [replace(run, **web, parent=parent) for run in plan.runs for web, parent in [draw(sources)]]
    plan = Plan(tuple(replace(run, length=run.length and Decimal(run.length)) for run in runs), assigned=False)
    costs = st.sampled_from([0, 1, 3, Decimal("0.25")])
    dues = draw(st.sampled_from([st.none(), st.none() | st.integers(-2, sum(run.repeat for run in plan.runs))]))
    clock = {key: value for key, value in draw(clocks).items() if key != "speed" or "length" in webs[0]}
    dues = (
        draw(st.sampled_from([st.none(), st.none() | st.dates(date(2027, 1, 3), date(2027, 1, 7))])) if clock else dues
    )
    orders, stock = [], Counter()
    for ((web, width), _), left in plan.made().items():
        is_ordered = any(
            order["group"] == web.group and order["length"] == web.length and order["material"] == web.material
            for order in orders
        )
        if orders and (is_ordered or groups == [None]) and draw(st.integers(0, 2)) == 0:
            stocked = draw(st.integers(1, left))
            stock[width, web.material, web.length] += stocked + draw(st.integers(0, 1))
            left -= stocked
        while left:
            rolls = left if draw(st.booleans()) else draw(st.integers(1, left))
            under, over = draw(st.sampled_from([(0, 0), (0, 0), (0, 0), (1, 1)]))
            fewest = max(rolls - under, int(left == rolls))  # each product has an order that is not optional
            order = {"width": width, "rolls": rolls, "min_rolls": fewest, "max_rolls": rolls + over}
            priority, stack = (
                draw(st.sampled_from([1, 2, 0, Decimal("1.5")])),
                draw(st.sampled_from([None, None, 1, 2])),
            )
            order["due"] = draw(dues)
            order["overdue"] = (isinstance(order["due"], int) and order["due"] < 0) or None
            orders.append(order | {"priority": priority, "stack_size": stack, **web._asdict()})
            left -= rolls
    setup = {key: draw(costs) for key in ("pattern_change", "roller", "knife_in", "knife_out", "material_change")}
    setup |= {"knife_move": draw(knife_move), "parent_change": draw(st.sampled_from([0, 0, 2, Decimal("0.11")]))}
    setup |= {"group_change": draw(costs), "mounted_group": draw(st.sampled_from([None, None, "in", "gone"]))}
    setup |= {"mounted_material": draw(st.sampled_from([None, None, "B", "gone"]))}
    mounted = draw(st.sampled_from([[], [4, 7], [roll.width for roll in plan.runs[-1].rolls]]))
    problem = instance(
        30,
        orders,
        min_run=least,
        run_multiple=multiple,
        stock=[dict(zip(("width", "material", "length", "rolls"), (*key, n), strict=True)) for key, n in stock.items()],
        parents=parents,
        setup=setup | {"mounted": mounted},
        rollers=draw(st.sampled_from([[], [{"max_width": 7}, {"max_width": 3}]])),
        stacks=draw(st.sampled_from([[], [{"max_width": 5, "size": 3}]])),
        **clock,
        **({"calendar": {"start": "2027-01-04", "hours_per_day": Decimal("0.25")}} if clock else {}),
        **({"busy_hours": draw(st.sampled_from([None, Decimal("0.1")]))} if clock else {}),
    )
    return problem, plan


def campaigns(number, orders=26, cuts=80):
    """A big book: campaigns of one material each, and each due just after the one before."""
    rows = []
    for campaign in range(number):
        book = generate(orders, cuts=cuts, seed=campaign).to_dict()
        for place, row in enumerate(book["orders"]):
            due = cuts * campaign + cuts * (2 + place % 4) // 5
            rows.append(row | {"id": f"{campaign}-{place}", "material": f"M{campaign}", "due": due})
    return Instance.from_dict(book | {"orders": rows})
