"""The one table of measures: what is said of a plan, and which of that a front is judged by.

Schemas, dominance, preferences, tables and the report all read this table. A measure that is only reported needs
nothing but a function and a row here: fronts that were stored without it get it when they are opened.
"""

from collections.abc import Callable, Iterable
from decimal import Decimal
from enum import Enum, IntEnum
from typing import NamedTuple

from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.scoring import changeover, timeline, transitions


def cuts(instance: Instance, plan: Plan) -> int:
    return sum(run.repeat for run in plan.runs)


def patterns(instance: Instance, plan: Plan) -> int:
    return len({run.pattern for run in plan.runs})


def trim_loss(instance: Instance, plan: Plan) -> Decimal | int:
    return sum(run.repeat * (instance.machine.max_width - sum(run.pattern)) for run in plan.runs)


def setup_cost(instance: Instance, plan: Plan) -> Decimal | int:
    changes = (changeover(instance, before, after) for before, after in transitions(instance, plan))
    return sum(change.cost for change in changes if change)


def weighted_completion(instance: Instance, plan: Plan) -> Decimal | int:
    return sum(delivery.order.priority * delivery.last_cut for delivery in timeline(instance, plan).deliveries)


def max_open_stacks(instance: Instance, plan: Plan) -> int:
    return max(timeline(instance, plan).open_stacks)


def stock_width(instance: Instance, plan: Plan) -> Decimal | int:
    return sum(run.repeat * roll.width for run in plan.runs for roll in run.rolls if roll.order is None)


class DecidedBy(Enum):
    """The stage of a search after which a measure no longer changes."""

    WIDTH_PLAN = "width plan"
    SEQUENCE = "sequence"


class Measure(NamedTuple):
    name: str
    type: type[int] | type[float]
    title: str
    heading: str  # of a narrow column
    decided_by: DecidedBy
    value: Callable[[Instance, Plan], Decimal | int]  # for a feasible plan


_TABLE = (
    Measure("cuts", int, "Cuts", "cuts", DecidedBy.WIDTH_PLAN, cuts),
    Measure("patterns", int, "Patterns", "patterns", DecidedBy.WIDTH_PLAN, patterns),
    Measure("trim_loss", float, "Trim", "trim", DecidedBy.WIDTH_PLAN, trim_loss),
    Measure("setup_cost", float, "Setup cost", "setup", DecidedBy.SEQUENCE, setup_cost),
    Measure("weighted_completion", float, "Completion", "completion", DecidedBy.SEQUENCE, weighted_completion),
    Measure("max_open_stacks", int, "Open stacks", "stacks", DecidedBy.SEQUENCE, max_open_stacks),
    Measure("stock_width", float, "Stock width", "stock", DecidedBy.SEQUENCE, stock_width),
)
MEASURES = {measure.name: measure for measure in _TABLE}


class Objectives(NamedTuple):
    """What a plan is judged by; all are minimised."""

    cuts: int
    patterns: int
    trim_loss: float
    setup_cost: float
    weighted_completion: float
    max_open_stacks: int


OBJECTIVES = Objectives._fields


class Column(IntEnum):
    """Where each objective stands in a *point*, which is a plan's objectives as an array."""

    COST = OBJECTIVES.index("cuts")
    PATTERNS = OBJECTIVES.index("patterns")
    TRIM = OBJECTIVES.index("trim_loss")
    SETUP = OBJECTIVES.index("setup_cost")
    COMPLETION = OBJECTIVES.index("weighted_completion")
    STACKS = OBJECTIVES.index("max_open_stacks")


WIDTH_COLUMNS, SEQUENCE_COLUMNS = (
    [column for column in Column if MEASURES[OBJECTIVES[column]].decided_by is stage] for stage in DecidedBy
)
WIDTH_OBJECTIVES = [OBJECTIVES[column] for column in WIDTH_COLUMNS]


def measure(instance: Instance, plan: Plan, names: Iterable[str] = MEASURES) -> dict[str, int | float]:
    """The named measures of a feasible plan. Those that the sequence decides need a plan with orders."""
    return {name: MEASURES[name].type(MEASURES[name].value(instance, plan)) for name in names}


def trim_percent(trim: float, cuts: int, instance: Instance) -> float:
    """A plan's trim, as a share of the material that it cuts."""
    return 100 * trim / (cuts * float(instance.machine.max_width))
