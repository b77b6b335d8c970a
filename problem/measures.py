"""The one table of measures: what is said of a plan, and which of that a front is judged by.

Schemas, dominance, preferences, tables and the report all read this table. A measure that is only reported needs
nothing but a function and a row here: fronts that were stored without it get it when they are opened.
"""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from enum import Enum, IntEnum
from fractions import Fraction
from typing import Any, NamedTuple

from slitfront.problem.instance import Instance
from slitfront.problem.money import costs, material_cost
from slitfront.problem.plan import Plan
from slitfront.problem.scoring import course, timeline, tools
from slitfront.problem.values.numbers import plain
from slitfront.problem.weights import area_cut, area_wasted, has_weights, kilograms, square_metres


def cuts(instance: Instance, plan: Plan) -> int:
    return plan.cuts


def patterns(instance: Instance, plan: Plan) -> int:
    return len(set(course(instance, plan).patterns))


def width_cut(instance: Instance, plan: Plan) -> Decimal | int:
    """The summed width of the cuts' parents."""
    cuts = plan.cuts_by_source()
    return sum(cuts[source] * parent.width for source, parent in instance.parents_of(cuts).items())


def trim_loss(instance: Instance, plan: Plan) -> Decimal | int:
    return width_cut(instance, plan) - sum(run.repeat * roll.width for run in plan.runs for roll in run.rolls)


def setup_cost(instance: Instance, plan: Plan) -> Decimal | int:
    return sum(course(instance, plan).setup_costs.values())


def weighted_completion(instance: Instance, plan: Plan) -> Fraction:
    return instance.clock.measured(sum(order.priority * time for order, time in course(instance, plan).finishes))


def max_open_stacks(instance: Instance, plan: Plan) -> int:
    return max(max(timeline(instance, own).open_stacks) for own in plan.by_slitter().values())


def max_stacks_standing(instance: Instance, plan: Plan) -> int | None:
    if not instance.has_mounted_stacks:
        return None
    own = tools(instance)
    parts = plan.by_slitter().items()
    return max(max(timeline(instance, part, own[name].start.stacks).open_stacks) for name, part in parts)


def delivered_percent(instance: Instance, plan: Plan) -> Decimal:
    delivered = plan.delivered()
    firm = [order for order in instance.orders if order.least]
    ordered = sum(order.area * order.rolls for order in firm)
    return Decimal(100) * sum(order.area * delivered[order.id] for order in firm) / ordered


def stock_width(instance: Instance, plan: Plan) -> Decimal | int:
    return sum(run.repeat * roll.width for run in plan.runs for roll in run.rolls if roll.order is None)


def weighted_lateness(instance: Instance, plan: Plan) -> Fraction:
    return course(instance, plan).lateness


def knife_moves(instance: Instance, plan: Plan) -> int:
    return sum(course(instance, plan).knife_moves)


def orders_short(instance: Instance, plan: Plan) -> int:
    if not instance.may_be_short:
        return 0
    delivered = plan.delivered()
    return sum(delivered[order.id] < order.rolls for order in instance.orders)


def orders_over(instance: Instance, plan: Plan) -> int:
    if not instance.may_be_over:
        return 0
    delivered = plan.delivered()
    return sum(order.is_over(delivered[order.id]) for order in instance.orders)


def waste_percent(instance: Instance, plan: Plan) -> Decimal:
    return Decimal(100) * sum(area_wasted(instance, plan).values()) / sum(area_cut(instance, plan).values())


def waste_kg(instance: Instance, plan: Plan) -> Decimal | None:
    return kilograms(instance, area_wasted(instance, plan)) if instance.materials else None


def makespan(instance: Instance, plan: Plan) -> Fraction:
    return instance.clock.measured(max(end for _, end in course(instance, plan).spans))


def parent_changes(instance: Instance, plan: Plan) -> int:
    return sum(course(instance, plan).parent_changes)


def orders_late(instance: Instance, plan: Plan) -> int:
    dues = instance.clock.dues
    return sum(time > dues[order.id] for order, time in course(instance, plan).dated_finishes)


def days_late(instance: Instance, plan: Plan) -> int | None:
    clock = instance.clock
    return sum(clock.days_late(course(instance, plan).dated_finishes)) if clock.has_days else None


def total_cost(instance: Instance, plan: Plan) -> Fraction | None:
    return costs(instance, plan).total if instance.prices else None


def optional_left(instance: Instance, plan: Plan) -> Decimal | None:
    if not (optional := [order for order in instance.orders if order.is_optional]):
        return None
    delivered = plan.delivered()
    left = sum(order.area * max(order.rolls - delivered[order.id], 0) for order in optional)
    return Decimal(100) * left / sum(order.area * order.rolls for order in optional)


def has_due_days(instance: Instance) -> bool:
    return instance.has_dues and instance.clock.has_days


class DecidedBy(Enum):
    """The stage of a search after which a measure no longer changes."""

    WIDTH_PLAN = "width plan"
    SEQUENCE = "sequence"


class Column(IntEnum):
    """The places in a *point*, a plan's objectives as an array, that the searches aim by. Others may follow them."""

    COST = 0
    PATTERNS = 1
    TRIM = 2
    SETUP = 3
    COMPLETION = 4
    STACKS = 5


TOTAL = len(Column)  # the place of `total_cost`, if there are prices


class Measure(NamedTuple):
    name: str
    type: type[int] | type[float]
    title: str
    heading: str  # of a narrow column
    meaning: str  # in a planner's words
    decided_by: DecidedBy
    value: Callable[[Instance, Plan], Decimal | Fraction | int | None]  # for a feasible plan; None if it is not known
    column: Column | None = None  # of two objectives that matter for one, the later holds it
    best: str = ""  # what the plan with the least is called; without that, it is no objective and is only reported
    matters: Callable[[Instance], object] = lambda instance: True  # if not, it is stored but left out of tables
    decimals: int | None = None  # that people are shown, if its values are not short by themselves
    needs: str = ""  # to be known at all, if it is not for every instance
    phrase: str = "{}"  # that tells a value in a sentence
    factor: float = 1  # from what is stored to what people are shown

    def shown(self, value: int | float) -> int | float:
        return value if self.decimals is None else plain(round(value * self.factor, self.decimals))


_WIDTH_PLAN, _SEQUENCE = DecidedBy
_TABLE = (
    Measure("cuts", int, "Cuts", "cuts", "passes of the slitter",
            _WIDTH_PLAN, cuts, Column.COST, "fewest cuts"),
    Measure("material_cost", float, "Material cost", "cost", "of the parent rolls",
            _WIDTH_PLAN, material_cost, Column.COST, "least material", phrase="material cost {}",
            matters=lambda instance: instance.counts_material),
    Measure("patterns", int, "Patterns", "patterns", "different sets of widths",
            _WIDTH_PLAN, patterns, Column.PATTERNS, "fewest patterns"),
    Measure("trim_loss", float, "Trim", "trim", "width thrown away",
            _WIDTH_PLAN, trim_loss, Column.TRIM, "least trim"),
    Measure("setup_cost", float, "Setup cost", "setup", "of all changeovers",
            _SEQUENCE, setup_cost, Column.SETUP, "least setup"),
    Measure("weighted_completion", float, "Completion", "completion", "cuts that orders wait, times priority",
            _SEQUENCE, weighted_completion, Column.COMPLETION, "earliest orders"),
    Measure("weighted_lateness", float, "Lateness", "lateness", "cuts past due, times priority",
            _SEQUENCE, weighted_lateness, Column.COMPLETION, "least late", matters=lambda instance: instance.has_dues),
    Measure("max_open_stacks", int, "Open stacks", "stacks", "part-filled at once, at most",
            _SEQUENCE, max_open_stacks, Column.STACKS, "fewest stacks"),
    Measure("total_cost", float, "Total cost", "total", "material, machine time, setup and lateness, less values",
            _SEQUENCE, total_cost, best="cheapest", matters=lambda instance: instance.prices, decimals=2,
            needs="prices"),
    Measure("max_stacks_standing", int, "Stacks standing", "standing", "at once, with those begun before the plan",
            _SEQUENCE, max_stacks_standing, matters=lambda instance: instance.has_mounted_stacks,
            needs="stacks that are part-filled at the start"),
    Measure("stock_width", float, "Stock width", "stock", "made for stock",
            _SEQUENCE, stock_width),
    Measure("delivered_percent", float, "Delivered in %", "delivered %", "of the area of the compulsory orders",
            _SEQUENCE, delivered_percent, decimals=1,
            matters=lambda instance: any(0 < order.least < order.most for order in instance.orders)),
    Measure("orders_short", int, "Orders short", "short", "get less, within tolerance",
            _SEQUENCE, orders_short, matters=lambda instance: instance.may_be_short),
    Measure("orders_over", int, "Orders over", "over", "get more than they ordered",
            _SEQUENCE, orders_over, matters=lambda instance: instance.may_be_over),
    Measure("optional_left", float, "Optional left in %", "optional left %", "of the optional orders' area, not made",
            _SEQUENCE, optional_left, matters=lambda instance: instance.has_optional_orders, decimals=1,
            needs="optional orders"),
    Measure("waste_percent", float, "Waste in %", "waste %", "trim, of the area that is cut",
            _WIDTH_PLAN, waste_percent, decimals=2,
            matters=lambda instance: instance.has_several_lengths or instance.is_timed or has_weights(instance)),
    Measure("waste_kg", float, "Waste in kg", "waste kg", "the weight of the trim",
            _WIDTH_PLAN, waste_kg, matters=has_weights, decimals=1,
            needs="a unit, roll lengths and a grammage for every material"),
    Measure("knife_moves", int, "Knife moves", "knives", "knives to set anew",
            _SEQUENCE, knife_moves, matters=lambda instance: instance.charges("knife_move")),
    Measure("parent_changes", int, "Parent changes", "parents", "times that another roll is loaded",
            _SEQUENCE, parent_changes, matters=lambda instance: instance.parents[1:] or instance.has_physical_rolls),
    Measure("makespan", float, "Hours", "hours", "of work, until the last cut ends",
            _SEQUENCE, makespan, matters=lambda instance: instance.is_timed, decimals=2),
    Measure("orders_late", int, "Orders late", "late", "finished after their due date",
            _SEQUENCE, orders_late, matters=has_due_days),
    Measure("days_late", int, "Days late", "days late", "of all those orders together",
            _SEQUENCE, days_late, matters=has_due_days, needs="due dates and a calendar"),
)  # fmt: skip
MEASURES = {measure.name: measure for measure in _TABLE}

WIDTH_COLUMNS, SEQUENCE_COLUMNS = (
    sorted({measure.column for measure in _TABLE if measure.decided_by is stage and measure.column is not None})
    for stage in DecidedBy
)
WIDTH_OBJECTIVES = [measure.name for measure in _TABLE if measure.column in WIDTH_COLUMNS]


class Objectives(dict[str, int | float]):
    """A plan's objectives in force, by name. Each can be read as an attribute too. All are minimised."""

    @staticmethod
    def of(instance: Instance, measures: Mapping[str, int | float]) -> "Objectives":
        return Objectives({name: measures[name] for name in objectives_in_force(instance)})

    def __getattr__(self, name: str) -> int | float:
        if name not in self:
            raise AttributeError(f"'{name}' is none of the objectives in force, which are {', '.join(self)}")
        return self[name]


def objectives_in_force(instance: Instance) -> list[str]:
    """The names of the measures that this instance's fronts are judged by, in the order of a point."""
    objectives = [measure for measure in MEASURES.values() if measure.best and measure.matters(instance)]
    holders = {measure.column: measure.name for measure in objectives}
    return [holders[column] for column in Column] + [each.name for each in objectives if each.column is None]


def shown_measures(instance: Instance) -> list[Measure]:
    """Those that matter for this instance: the objectives in force, and then the others."""
    names = dict.fromkeys([*objectives_in_force(instance), *MEASURES])
    return [in_plant_units(instance, name) for name in names if MEASURES[name].matters(instance)]


def in_plant_units(instance: Instance, name: str) -> Measure:
    """A measure as people are told it."""
    changes = _IN_HOURS.get(name, {}) if instance.is_timed else {}
    if name == "material_cost" and instance.prices:
        changes = {"decimals": 2}
    elif name == "material_cost" and not instance.has_material_prices:
        cut = "parent width" + " × length" * bool(instance.orders[0].length)
        changes = {"title": "Material", "heading": "material", "meaning": f"{cut}, of all cuts", "phrase": cut + " {}"}
        if factor := square_metres(instance):
            changes = {"title": "Material in m²", "heading": "m²", "phrase": "{} m² of material"}
            changes |= {"factor": float(factor), "decimals": 1}
    return MEASURES[name]._replace(**changes)


_IN_HOURS: dict[str, dict[str, Any]] = {
    "setup_cost": {"title": "Setup minutes"},
    "weighted_completion": {"meaning": "hours that orders wait, times priority", "decimals": 2},
    "weighted_lateness": {"meaning": "hours past due, times priority", "decimals": 2},
}


def measure(instance: Instance, plan: Plan, names: Iterable[str] = MEASURES) -> dict[str, int | float]:
    """Those of the named measures that are known, of a feasible plan. Some need a plan with orders."""
    values = {name: MEASURES[name].value(instance, plan) for name in names}
    return {name: MEASURES[name].type(value) for name, value in values.items() if value is not None}
