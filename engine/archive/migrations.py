"""The steps from each past format version to the next."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.runs_column import is_sound, stored_plans
from slitfront.engine.archive.streams import from_bytes, to_bytes
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Column, measure, objectives_in_force
from slitfront.problem.values.numbers import plain


class Stored(NamedTuple):
    table: pa.Table
    metadata: dict[str, Any]


def in_todays_columns(table: pa.Table, kind: str) -> pa.Table:
    """What a past version had no column or no field for is null. Only measures are left out, to be worked out."""
    schema = files.SCHEMAS[kind]
    fields = [field for field in schema if field.name in table.column_names or field.name in files.WEB]
    columns = [
        table[field.name].cast(field.type) if field.name in table.column_names else pa.nulls(len(table), field.type)
        for field in fields
    ]
    return pa.table(columns, pa.schema(fields))


# Version 1 knew one web and one parent, as wide as the machine.


def _cost_of_cuts(metadata: dict[str, Any], cuts: int | None) -> int | float | None:
    return cuts and plain(cuts * Decimal(str(metadata["instance"]["machine"]["max_width"])))


def _front_from_1(stored: Stored) -> Stored:
    table, metadata = stored
    summary = metadata["summary"]
    (cheapest,) = table.select(["cuts", "patterns", "trim_loss"])[:1].to_pylist()
    material = {
        "material_cost": _cost_of_cuts(metadata, summary["cuts"]),
        "cuts_lower_bound": summary["cuts_lower_bound"],
        "material_lower_bound": _cost_of_cuts(metadata, summary["cuts_lower_bound"]),
    }
    summary = summary | material | {"materials": [{"material": None, **cheapest, **material}], "parents": []}
    return Stored(table, metadata | {"summary": summary})


def _checkpoint_from_1(stored: Stored) -> Stored:
    table, metadata = stored
    names = table["part"].to_pylist()
    contents = []
    for name, content in zip(names, table["content"].to_pylist(), strict=True):
        part = from_bytes(content)
        if "repeats" in part.column_names:
            sources = [[0] * len(repeats) for repeats in part["repeats"].to_pylist()]
            part = part.append_column("sources", pa.array(sources, pa.list_(pa.int64())))
        if name == "pool":
            part = part.append_column("subproblem", [np.zeros(len(part), np.int64)])
        if name == "seeds":
            rows = [row | {"material_cost": _cost_of_cuts(metadata, row["cuts"])} for row in part.to_pylist()]
            part = pa.Table.from_pylist(rows, files.SCHEMAS[files.SEEDS])
        contents.append(to_bytes(part))
    by_subproblem = {"bounds": [metadata["bound"] or None], "seeds_done": [metadata["seeds_done"]]}
    return Stored(pa.table([names, contents], schema=table.schema), metadata | by_subproblem)


# Version 2 stored the kernels' running totals, which drift where priorities or prices have many decimals.


def _front_from_2(stored: Stored) -> Stored:
    """Those are scored afresh. No row is dropped, even if another now beats it, so that each keeps its number."""
    table, metadata = stored
    instance = Instance.model_validate(metadata.get("instance"))
    if not is_sound(instance, table["runs"]):
        return Stored(table, metadata)
    names = [objectives_in_force(instance)[column] for column in (Column.SETUP, Column.COMPLETION)]
    rows = [measure(instance, plan, names) for plan in stored_plans(instance, table["runs"])]
    for name in names:
        table = table.set_column(table.column_names.index(name), name, [[row[name] for row in rows]])
    summary = metadata["summary"]
    if best := summary.get("recommended"):
        summary = summary | {"recommended": best | {name: plain(rows[best["solution"] - 1][name]) for name in names}}
    return Stored(table, metadata | {"summary": summary})


# Version 3 added up its bound on the total wrongly where cuts come in multiples and rolls have a value.


def _has_false_money_bound(metadata: dict[str, Any]) -> bool:
    instance = Instance.model_validate(metadata.get("instance"))
    in_multiples = any(each.machine.run_multiple > 1 for each in instance.slitters_by_id().values())
    return in_multiples and any(each.value for rows in (instance.orders, instance.stock) for each in rows)


def _front_from_3(stored: Stored) -> Stored:
    summary = stored.metadata["summary"]
    if summary.get("total_lower_bound") is None or not _has_false_money_bound(stored.metadata):
        return stored
    summary = summary | {"total_lower_bound": None, "total_status": None}
    return stored._replace(metadata=stored.metadata | {"summary": summary})


def _checkpoint_from_3(stored: Stored) -> Stored:
    """Its search went without `owed`, as one with `short` does now. With `no_short`, nothing more can be owed."""
    settings = stored.metadata["settings"]
    metadata = stored.metadata | {"settings": settings | {"short": not settings.get("no_short")}}
    if _has_false_money_bound(metadata):
        metadata["proofs"] = [proofs | {"money": [None, None]} for proofs in metadata.get("proofs", ())]
    return stored._replace(metadata=metadata)


MIGRATIONS: dict[int, dict[str, Callable[[Stored], Stored]]] = {
    1: {files.FRONT: _front_from_1, files.CHECKPOINT: _checkpoint_from_1},
    2: {files.FRONT: _front_from_2},
    3: {files.FRONT: _front_from_3, files.CHECKPOINT: _checkpoint_from_3},
}
