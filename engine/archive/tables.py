"""The front and the pool as the Arrow tables that users read."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.front import StoredPlan
from slitfront.engine.archive.pareto import nondominated, sorted_rows
from slitfront.engine.archive.runs_column import runs_column
from slitfront.engine.arrays import Floats
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, objectives_in_force


def columns_of(plans: Sequence[StoredPlan], measures: Sequence[str]) -> Floats:
    return np.array([[plan.measures[name] for name in measures] for plan in plans], float)


def in_front_order(instance: Instance, plans: Sequence[StoredPlan]) -> list[StoredPlan]:
    """The unbeaten plans, sorted by the objectives. Of equals, the one with fewer changes of parent is kept."""
    plans = sorted(plans, key=lambda plan: plan.measures["parent_changes"])
    points = columns_of(plans, objectives_in_force(instance))
    unbeaten = np.flatnonzero(nondominated(points))
    return [plans[number] for number in unbeaten[sorted_rows(points[unbeaten])]]


def front_table(instance: Instance, plans: Sequence[StoredPlan]) -> pa.Table:
    """A row for each plan, numbered from 1."""
    columns = {
        "solution": np.arange(1, len(plans) + 1),
        **{name: [plan.measures.get(name) for plan in plans] for name in MEASURES},
        "runs": runs_column(instance, [plan.flat for plan in plans]),
    }
    return pa.table(columns, schema=files.SCHEMAS[files.FRONT])


def pool_table(problem: Problem, plans: Iterable[WidthPlan]) -> pa.Table:
    """A row for each width plan, with runs as in a plan file."""
    rows = []
    for plan in plans:
        named = problem.as_plan(plan.runs_by_source)
        loaded = problem.on_rolls(named) if problem.racks else None
        rows.append(problem.width_measures(plan) | (loaded or named).to_dict())
    return pa.Table.from_pylist(rows, files.SCHEMAS[files.POOL])
