"""The archive and the pool as the Arrow tables that users read."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.front import Archive, Row, Solution
from slitfront.engine.archive.pareto import nondominated, sorted_rows
from slitfront.engine.archive.runs_column import runs_column
from slitfront.engine.flat_plan import as_plans
from slitfront.engine.garbage import uncollected
from slitfront.engine.sequencing.amounts import as_ordered
from slitfront.engine.sequencing.arranging import as_stored
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.population import Population
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.measures import MEASURES, Column, measure


@uncollected()
def front_table(encoder: Encoder, archive: Archive) -> pa.Table:
    """A row for each plan, sorted by the objectives and numbered from 1."""
    solutions = archive.members.solutions
    _finish(encoder, [solution for solution in solutions if solution.row is None])
    rows: list[Row] = [solution.row for solution in solutions]
    points = np.array([[row.measures[name] for name in encoder.objectives] for row in rows], float)
    unbeaten = np.flatnonzero(nondominated(points))
    rows = [rows[number] for number in unbeaten[sorted_rows(points[unbeaten])]]
    columns = {
        "solution": np.arange(1, len(rows) + 1),
        **{name: [row.measures[name] for row in rows] for name in MEASURES},
        "runs": runs_column(encoder.instance, [row.flat for row in rows]),
    }
    return pa.table(columns, schema=files.SCHEMAS[files.FRONT])


def _finish(encoder: Encoder, solutions: list[Solution]) -> None:
    """Give each its row. That depends on nothing else, so it does not matter when a front is saved."""
    solutions.sort(key=lambda solution: id(solution.plan))  # so that each width plan is laid out once
    flat_plans, points = [], []
    for solution in solutions:
        layout = encoder.layout(solution.plan)
        individual = as_ordered(layout, Population(solution.genes[None], solution.queue[None], solution.scores[None]))
        flat_plans.append(as_stored(layout, solution.genes, decode(layout, solution.genes, individual.queues[0])))
        points.append(layout.points(individual.scores)[0].tolist())

    unscored = [name for name in MEASURES if name not in encoder.objectives or not encoder.is_exact]
    unscored += [encoder.objectives[Column.SETUP]] if encoder.prices_knives else []
    plans = as_plans(encoder.instance, flat_plans)
    for solution, flat, point, plan in zip(solutions, flat_plans, points, plans, strict=True):
        scored = {name: MEASURES[name].type(value) for name, value in zip(encoder.objectives, point, strict=True)}
        solution.row = Row(flat, scored | measure(encoder.instance, plan, unscored))


def pool_table(encoder: Encoder, plans: Iterable[WidthPlan]) -> pa.Table:
    """A row for each width plan, with runs as in a plan file."""
    rows = [encoder.width_measures(plan) | encoder.as_plan(plan).to_dict() for plan in plans]
    return pa.Table.from_pylist(rows, files.SCHEMAS[files.POOL])
