"""The archive and the pool as the Arrow tables that users read."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.front import Archive, Row
from slitfront.engine.archive.pareto import sorted_rows
from slitfront.engine.archive.runs_column import runs_column
from slitfront.engine.flat_plan import as_plans
from slitfront.engine.garbage import uncollected
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.measures import MEASURES, measure


@uncollected()
def front_table(encoder: Encoder, archive: Archive) -> pa.Table:
    """A row for each plan, sorted by the objectives and numbered from 1."""
    instance = encoder.instance
    reported = [name for name in MEASURES if name not in encoder.objectives]
    new = [solution for solution in archive.solutions if solution.row is None]
    new.sort(key=lambda solution: id(solution.plan))  # so that each width plan is laid out once
    decoded = [decode(encoder.layout(solution.plan), solution.genes, solution.queue) for solution in new]
    for solution, flat, plan in zip(new, decoded, as_plans(instance, decoded), strict=True):
        solution.row = Row(flat, measure(instance, plan, reported))

    order = sorted_rows(archive.points)
    rows: list[Row] = [solution.row for solution in archive.solutions[order]]
    columns = {
        "solution": np.arange(1, len(rows) + 1),
        **dict(zip(encoder.objectives, archive.points[order].T, strict=True)),
        **{name: [row.reported[name] for row in rows] for name in reported},
        "runs": runs_column(instance, [row.flat for row in rows]),
    }
    return pa.table(columns, schema=files.SCHEMAS[files.FRONT])


def pool_table(encoder: Encoder, plans: Iterable[WidthPlan]) -> pa.Table:
    """A row for each width plan, with runs as in a plan file."""
    rows = [encoder.width_measures(plan) | encoder.as_plan(plan).to_dict() for plan in plans]
    return pa.Table.from_pylist(rows, files.SCHEMAS[files.POOL])
