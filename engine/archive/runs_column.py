"""The column `runs` of a stored front, to and from plans."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slitfront.engine.archive import files
from slitfront.engine.model.flat_plan import STOCK, FlatPlan, as_plans, starts
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.values import limits


def runs_column(instance: Instance, plans: Sequence[FlatPlan]) -> pa.Array:
    every = FlatPlan.joined(plans)
    orders = _ids(instance).take(pa.array(every.order, mask=every.order == STOCK))
    rolls = pa.StructArray.from_arrays([every.width, orders], fields=list(files.ROLL))
    columns = {"repeat": every.repeat.astype(np.int64), "rolls": _lists(every.rolls, rolls)}
    columns |= {key: values.take(every.source) for key, values in _source_keys(instance).items()}
    columns["parent_roll"] = pa.array(every.parent_roll, pa.int64(), mask=every.parent_roll == 0)
    runs = pa.StructArray.from_arrays([columns[field.name] for field in files.RUN], fields=list(files.RUN))
    return _lists([len(plan.repeat) for plan in plans], runs)


def stored_plans(instance: Instance, column: pa.ChunkedArray) -> Iterator[Plan]:
    """The plans of a column that `is_sound`."""
    runs = pc.list_flatten(column)
    cuts = pc.struct_field(runs, "rolls")
    rolls = pc.list_flatten(cuts)
    repeat = pc.struct_field(runs, "repeat").to_numpy()
    length = pc.list_value_length(cuts).to_numpy()
    source = _source_numbers(instance, runs).to_numpy()
    width = pc.struct_field(rolls, "width").to_numpy()
    order = pc.index_in(pc.struct_field(rolls, "order"), _ids(instance)).fill_null(STOCK).to_numpy()
    parent_roll = pc.struct_field(runs, "parent_roll").fill_null(0).to_numpy()

    first_roll = starts(length)
    flat_plans = []
    for first, end in pairwise(starts(pc.list_value_length(column).to_numpy())):
        own, made = slice(first, end), slice(first_roll[first], first_roll[end])
        flat_plans.append(FlatPlan(repeat[own], source[own], length[own], width[made], order[made], parent_roll[own]))
    return as_plans(instance, flat_plans)


def is_sound(instance: Instance, column: pa.ChunkedArray) -> bool:
    """Whether nothing is missing or out of range, as far as can be told without scoring each plan."""
    runs = pc.list_flatten(column)
    repeats, cuts = pc.struct_field(runs, "repeat"), pc.struct_field(runs, "rolls")
    rolls = pc.list_flatten(cuts)
    if not len(rolls) or any(values.null_count for values in (column, repeats, cuts)):
        return False
    return bool(
        all(pc.min(pc.list_value_length(lists)).as_py() for lists in (column, cuts))
        and 1 <= pc.min(repeats).as_py() <= pc.max(repeats).as_py() <= limits.STORED_CUTS
        and not _source_numbers(instance, runs).null_count
        and pc.all(pc.is_in(pc.struct_field(rolls, "width"), _widths(instance))).as_py()
        and pc.all(pc.is_in(pc.struct_field(rolls, "order").drop_null(), _ids(instance)), min_count=0).as_py()
    )


def _widths(instance: Instance) -> pa.Array:
    return pa.array([float(product.width) for product in instance.products()], pa.float64())


def _source_keys(instance: Instance) -> dict[str, pa.Array]:
    """Of each source."""
    rows = [source.to_dict() for source in instance.sources()]
    return {key: pa.array([row.get(key) for row in rows], kind) for key, kind in files.SOURCE.items()}


def _source_numbers(instance: Instance, runs: pa.ChunkedArray) -> pa.Array:
    """Null for a run whose source the instance does not have."""
    known, stored = np.int64(0), np.int64(0)  # each source's keys, as the digits of one number
    for key, values in _source_keys(instance).items():
        digits = values.unique()
        base = len(digits) + 1
        known = known * base + pc.index_in(values, digits).to_numpy()
        stored = stored * base + pc.index_in(pc.struct_field(runs, key), digits).fill_null(len(digits)).to_numpy()
    return pc.index_in(stored, pa.array(known))


def _ids(instance: Instance) -> pa.Array:
    return pa.array([order.id for order in instance.orders], pa.string())


def _lists(lengths: Sequence[int] | np.ndarray, values: pa.Array) -> pa.Array:
    return pa.ListArray.from_arrays(starts(lengths).astype(np.int32), values)
