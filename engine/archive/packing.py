"""Individuals and width plans as Arrow: what islands send each other, and what checkpoints hold."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from slitfront.engine.sequencing.population import SCORES, Population
from slitfront.engine.width_plan import Pattern, WidthPlan

_ZSTD = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
_ARRANGED = pa.struct({"widths": pa.list_(pa.int32()), "source": pa.int64(), "cuts": pa.int64()})


class Subpopulation(NamedTuple):
    """Individuals of one width plan."""

    plan: WidthPlan
    population: Population


def to_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=_ZSTD) as writer:
        writer.write_table(table)
    packed: bytes = sink.getvalue().to_pybytes()
    return packed


def from_bytes(packed: bytes) -> pa.Table:
    return pa.ipc.open_stream(packed, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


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
    for name, dtype in zip(Population._fields, (np.int32, np.int32, np.float64), strict=True):
        table = table.append_column(name, _lists([getattr(each.population, name) for each in subpopulations], dtype))
    return to_bytes(table)


def unpack(packed: bytes) -> list[Subpopulation]:
    table, subpopulations = from_bytes(packed), []
    for row, plan in enumerate(table_plans(table)):
        genes, queues, scores = (np.array(table[name][row].values) for name in Population._fields)
        size = len(scores) // SCORES
        subpopulations.append(
            Subpopulation(
                plan, Population(genes.reshape(size, -1), queues.reshape(size, -1, 2), scores.reshape(-1, SCORES))
            )
        )
    return subpopulations


def _lists(arrays: list[NDArray[Any]], dtype: type) -> pa.Array:
    flat = np.concatenate([np.zeros(0, dtype), *(array.ravel() for array in arrays)])
    return pa.ListArray.from_arrays(np.cumsum([0, *(array.size for array in arrays)], dtype=np.int32), flat)
