"""Individuals and width plans as Arrow: what islands send each other, and what checkpoints hold."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from slitfront.engine.archive.streams import from_bytes, to_bytes
from slitfront.engine.model.tables import Score
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.sequencing.individual import RUN, Individual


def plans_table(plans: Sequence[WidthPlan]) -> pa.Table:
    """A row for each width plan."""
    widths = [[pattern.widths for pattern in plan.patterns] for plan in plans]
    columns = {
        "patterns": pa.array(widths, pa.list_(pa.list_(pa.int32()))),
        "repeats": pa.array([plan.repeats for plan in plans], pa.list_(pa.int64())),
        "sources": pa.array([plan.sources for plan in plans], pa.list_(pa.int64())),
    }
    return pa.table(columns)


def table_plans(table: pa.Table) -> list[WidthPlan]:
    rows = table.select(["patterns", "repeats", "sources"]).to_pylist()
    return [
        WidthPlan(tuple(map(Pattern, map(tuple, row["patterns"]), row["sources"])), tuple(row["repeats"]))
        for row in rows
    ]


def pack_arrays(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """Of any lengths. They lose their shapes."""
    return to_bytes(
        pa.table({name: pa.ListArray.from_arrays([0, own.size], own.ravel()) for name, own in arrays.items()})
    )


def unpack_arrays(packed: bytes) -> dict[str, NDArray[Any]]:
    table = from_bytes(packed)
    return {name: np.array(table[name][0].values) for name in table.column_names}


def pack(individuals: Sequence[Individual]) -> bytes:
    if not individuals:
        return b""
    runs = np.concatenate([each.runs for each in individuals])
    arrays = {name: runs[name] for name in RUN.names or ()}
    arrays |= {key: np.concatenate([getattr(each, key) for each in individuals]) for key in ("owners", "scores")}
    arrays["makers"], arrays["runs"] = np.array([(each.makers, len(each.runs)) for each in individuals]).T
    return pack_arrays(arrays)


def unpack(packed: bytes) -> list[Individual]:
    if not packed:
        return []
    arrays = unpack_arrays(packed)
    runs, ends = np.empty(len(arrays["cuts"]), RUN), arrays["runs"].cumsum()
    for name in RUN.names or ():
        runs[name] = arrays[name]
    owners = np.split(arrays["owners"], runs["rolls"].cumsum()[ends[:-1] - 1])
    rows = zip(
        np.split(runs, ends[:-1]),
        owners,
        arrays["scores"].reshape(-1, len(Score)),
        arrays["makers"].tolist(),
        strict=True,
    )
    return [Individual(own.copy(), its.copy(), scores, makers) for own, its, scores, makers in rows]
