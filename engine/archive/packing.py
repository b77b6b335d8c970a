"""Individuals and width plans as Arrow: what islands send each other, and what checkpoints hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from slitfront.engine.archive.streams import from_bytes, to_bytes
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.sequencing.population import SCORES, Population, Subpopulation

_ARRANGED = pa.struct({"widths": pa.list_(pa.int32()), "source": pa.int64(), "cuts": pa.int64()})


def plans_table(plans: Sequence[WidthPlan]) -> pa.Table:
    """A row for each width plan. The column of arrangements is there only if a plan has any."""
    widths = [[pattern.widths for pattern in plan.patterns] for plan in plans]
    columns = {
        "patterns": pa.array(widths, pa.list_(pa.list_(pa.int32()))),
        "repeats": pa.array([plan.repeats for plan in plans], pa.list_(pa.int64())),
        "sources": _lists([plan.sources for plan in plans], np.int64),
    }
    if any(plan.arranged for plan in plans):
        arranged = [[(*pattern, cuts) for pattern, cuts in plan.arranged] for plan in plans]
        columns["arranged"] = pa.array(arranged, pa.list_(_ARRANGED))
    return pa.table(columns)


def table_plans(table: pa.Table) -> list[WidthPlan]:
    plans = []
    for row in table.drop_columns(set(table.column_names) & set(Population._fields)).to_pylist():
        patterns = map(Pattern, map(tuple, row["patterns"]), row["sources"])
        arranged = [(Pattern(tuple(run["widths"]), run["source"]), run["cuts"]) for run in row.get("arranged", ())]
        plans.append(WidthPlan(tuple(patterns), tuple(row["repeats"]), tuple(arranged)))
    return plans


def pack(subpopulations: Sequence[Subpopulation]) -> bytes:
    """A row for each subpopulation, with its population's arrays flattened."""
    table = plans_table([each.plan for each in subpopulations])
    for name, dtype in zip(Population._fields, (np.int32, np.int32, np.float64, np.int64), strict=True):
        table = table.append_column(name, _lists([getattr(each.population, name) for each in subpopulations], dtype))
    return to_bytes(table)


def unpack(packed: bytes) -> list[Subpopulation]:
    table = from_bytes(packed)
    subpopulations = []
    for row, plan in enumerate(table_plans(table)):
        genes, queues, scores = (np.array(table[name][row].values) for name in Population._fields[:3])
        size = len(scores) // SCORES
        makers = np.array(table["makers"][row].values) if "makers" in table.column_names else np.zeros(size, np.int64)
        population = Population(genes.reshape(size, -1), queues.reshape(size, -1, 2), scores.reshape(size, -1), makers)
        subpopulations.append(Subpopulation(plan, population))
    return subpopulations


def _lists(arrays: list[NDArray[Any]], dtype: type) -> pa.Array:
    flat = np.concatenate([np.zeros(0, dtype), *(array.ravel() for array in arrays)])
    return pa.ListArray.from_arrays(np.cumsum([0, *(array.size for array in arrays)], dtype=np.int32), flat)
