"""The one table of measures: what is said of a plan, and which of that a front is judged by.

Schemas, dominance, preferences, tables and the report all read this table. A measure that is only reported needs
nothing but a function and a row here: fronts that were stored without it get it when they are opened.
"""

from collections.abc import Callable, Iterable
from decimal import Decimal
from enum import Enum, IntEnum
from itertools import pairwise
from typing import NamedTuple

from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.scoring import changeover, timeline, transitions


def cuts(instance: Instance, plan: Plan) -> int:
    return plan.cuts


def patterns(instance: Instance, plan: Plan) -> int:
    return len({run.whole_pattern for run in plan.runs})


def width_cut(instance: Instance, plan: Plan) -> Decimal | int:
    """The summed width of the cuts' parents."""
    parents = instance.parents_by_id()
    return sum(cuts * parents[source.parent].width for source, cuts in plan.cuts_by_source().items())


def trim_loss(instance: Instance, plan: Plan) -> Decimal | int:
    return width_cut(instance, plan) - sum(run.repeat * roll.width for run in plan.runs for roll in run.rolls)


def setup_cost(instance: Instance, plan: Plan) -> Decimal | int:
    changes = (changeover(instance, before, after) for before, after in transitions(instance, plan))
    price = instance.setup.knife_move
    return sum(change.cost for change in changes if change) + (price and price * knife_moves(instance, plan))


def weighted_completion(instance: Instance, plan: Plan) -> Decimal | int:
    return sum(delivery.order.priority * delivery.last_cut for delivery in timeline(instance, plan).deliveries)


def max_open_stacks(instance: Instance, plan: Plan) -> int:
    return max(timeline(instance, plan).open_stacks)


def stock_width(instance: Instance, plan: Plan) -> Decimal | int:
    return sum(run.repeat * roll.width for run in plan.runs for roll in run.rolls if roll.order is None)


def material_cost(instance: Instance, plan: Plan) -> Decimal | int:
    parents = instance.parents_by_id()
    return sum(cuts * parents[parent].cost_of_cut(web.length) for (web, parent), cuts in plan.cuts_by_source().items())


def weighted_lateness(instance: Instance, plan: Plan) -> Decimal | int:
    due = instance.due_cuts()
    dated = (delivery for delivery in timeline(instance, plan).deliveries if delivery.order.id in due) if due else ()
    return sum(order.priority * max(last_cut - due[order.id], 0) for order, rolls, _, last_cut in dated if rolls)


def knife_moves(instance: Instance, plan: Plan) -> int:
    arrangements = [instance.setup.mounted, *(tuple([roll.width for roll in run.rolls]) for run in plan.runs)]
    knives = {widths: set(instance.machine.knife_positions(widths)) for widths in set(arrangements)}
    return sum(len(knives[after] - knives[before]) for before, after in pairwise(arrangements))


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
    parents = instance.parents_by_id()
    cut = sum(cuts * parents[parent].width * (web.length or 1) for (web, parent), cuts in plan.cuts_by_source().items())
    made = sum(run.repeat * (run.length or 1) * sum([roll.width for roll in run.rolls]) for run in plan.runs)
    return Decimal(100) * (cut - made) / cut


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


class Measure(NamedTuple):
    name: str
    type: type[int] | type[float]
    title: str
    heading: str  # of a narrow column
    meaning: str  # in a planner's words
    decided_by: DecidedBy
    value: Callable[[Instance, Plan], Decimal | int]  # for a feasible plan
    column: Column | None = None  # of two objectives that matter for one, the later holds it
    best: str = ""  # what the plan with the least is called; without that, it is no objective and is only reported
    matters: Callable[[Instance], object] = lambda instance: True  # if not, it is stored but left out of tables
    decimals: int | None = None  # that people are shown, if its values are not short by themselves

    def shown(self, value: int | float) -> int | float:
        return value if self.decimals is None else round(value, self.decimals)


_WIDTH_PLAN, _SEQUENCE = DecidedBy
_TABLE = (
    Measure("cuts", int, "Cuts", "cuts", "passes of the slitter",
            _WIDTH_PLAN, cuts, Column.COST, "fewest cuts"),
    Measure("patterns", int, "Patterns", "patterns", "different sets of widths",
            _WIDTH_PLAN, patterns, Column.PATTERNS, "fewest patterns"),
    Measure("trim_loss", float, "Trim", "trim", "width thrown away",
            _WIDTH_PLAN, trim_loss, Column.TRIM, "least trim"),
    Measure("setup_cost", float, "Setup cost", "setup", "of all changeovers",
            _SEQUENCE, setup_cost, Column.SETUP, "least setup"),
    Measure("weighted_completion", float, "Completion", "completion", "cuts that orders wait, times priority",
            _SEQUENCE, weighted_completion, Column.COMPLETION, "earliest orders"),
    Measure("max_open_stacks", int, "Open stacks", "stacks", "part-filled at once, at most",
            _SEQUENCE, max_open_stacks, Column.STACKS, "fewest stacks"),
    Measure("stock_width", float, "Stock width", "stock", "made for stock",
            _SEQUENCE, stock_width),
    Measure("material_cost", float, "Material cost", "cost", "of the parent rolls",
            _WIDTH_PLAN, material_cost, Column.COST, "least material", matters=lambda instance: instance.parents),
    Measure("weighted_lateness", float, "Lateness", "lateness", "cuts past due, times priority",
            _SEQUENCE, weighted_lateness, Column.COMPLETION, "least late", matters=lambda instance: instance.has_dues),
    Measure("knife_moves", int, "Knife moves", "knives", "knives to set anew",
            _SEQUENCE, knife_moves, matters=lambda instance: instance.setup.knife_move),
    Measure("orders_short", int, "Orders short", "short", "get less, within tolerance",
            _SEQUENCE, orders_short, matters=lambda instance: instance.may_be_short),
    Measure("orders_over", int, "Orders over", "over", "get more than they ordered",
            _SEQUENCE, orders_over, matters=lambda instance: instance.may_be_over),
    Measure("waste_percent", float, "Waste in %", "waste %", "trim, of the area that is cut",
            _WIDTH_PLAN, waste_percent, matters=lambda instance: instance.has_several_lengths, decimals=2),
)  # fmt: skip
MEASURES = {measure.name: measure for measure in _TABLE}

WIDTH_COLUMNS, SEQUENCE_COLUMNS = (
    sorted({measure.column for measure in _TABLE if measure.decided_by is stage and measure.column is not None})
    for stage in DecidedBy
)
WIDTH_OBJECTIVES = [measure.name for measure in _TABLE if measure.column in WIDTH_COLUMNS]


class Objectives(NamedTuple):
    """What a plan is judged by, unless another measure stands in for one of these; all are minimised."""

    cuts: int
    patterns: int
    trim_loss: float
    setup_cost: float
    weighted_completion: float
    max_open_stacks: int


def objectives_in_force(instance: Instance) -> list[str]:
    """The names of the measures that this instance's fronts are judged by, in the order of a point."""
    objectives = [measure for measure in MEASURES.values() if measure.best and measure.matters(instance)]
    holders = {measure.column: measure.name for measure in objectives}
    return [holders[column] for column in Column] + [each.name for each in objectives if each.column is None]


def shown_measures(instance: Instance) -> list[Measure]:
    """Those that matter for this instance: the objectives in force, and then the others."""
    names = dict.fromkeys([*objectives_in_force(instance), *MEASURES])
    return [MEASURES[name] for name in names if MEASURES[name].matters(instance)]


def measure(instance: Instance, plan: Plan, names: Iterable[str] = MEASURES) -> dict[str, int | float]:
    """The named measures of a feasible plan. Those that the sequence decides need a plan with orders."""
    return {name: MEASURES[name].type(MEASURES[name].value(instance, plan)) for name in names}
