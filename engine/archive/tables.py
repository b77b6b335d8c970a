"""The archive and the pool as the Arrow tables that users read."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.front import Archive
from slitfront.engine.sequencing.decoding import Decoded, decode, stock_rolls
from slitfront.engine.sequencing.layout import STOCK, Book
from slitfront.engine.width_plan import WidthPlan


def front_table(book: Book, archive: Archive) -> pa.Table:
    """A row for each plan, sorted by the objectives and numbered from 1."""
    for solution in sorted(archive.solutions, key=lambda solution: id(solution.plan)):
        if solution.decoded is None:
            solution.decoded = decode(book.layout(solution.plan), solution.genes, solution.queue)
    order = np.lexsort(archive.points.T[::-1])
    plans: list[Decoded] = [solution.decoded for solution in archive.solutions[order]]
    repeat, rolls, width, owner = map(np.concatenate, zip(*plans, strict=True))
    ids = pa.array([order.id for order in book.instance.orders], pa.string()).take(pa.array(owner, mask=owner == STOCK))
    cuts = pa.StructArray.from_arrays([np.array(book.widths, float)[width], ids], fields=list(files.ROLL))
    runs = pa.StructArray.from_arrays([repeat.astype(np.int64), _lists(rolls, cuts)], fields=list(files.RUN))
    stock = [_stock_width(book, plan) if book.instance.stock else 0.0 for plan in plans]
    columns = [
        np.arange(1, len(plans) + 1),
        *archive.points[order].T,
        stock,
        _lists([len(p.repeat) for p in plans], runs),
    ]
    return pa.table(columns, names=files.SCHEMAS[files.FRONT].names).cast(files.SCHEMAS[files.FRONT])


def pool_table(book: Book, plans: Iterable[WidthPlan]) -> pa.Table:
    """A row for each width plan, with runs as in a plan file."""
    widths = [float(width) for width in book.widths]
    rows = [
        dict(zip(files.SCHEMAS[files.POOL].names, book.width_objectives(plan), strict=False))
        | {"runs": [{"repeat": repeat, "rolls": [widths[width] for width in pattern]} for pattern, repeat in plan.runs]}
        for plan in plans
    ]
    return pa.Table.from_pylist(rows, files.SCHEMAS[files.POOL])


def _stock_width(book: Book, plan: Decoded) -> float:
    rolls = stock_rolls(plan, len(book.widths))
    return float(sum((book.widths[width] * int(rolls[width]) for width in np.flatnonzero(rolls)), Decimal(0)))


def _lists(lengths: Sequence[int] | np.ndarray, values: pa.Array) -> pa.Array:
    return pa.ListArray.from_arrays(np.append(0, np.cumsum(lengths)).astype(np.int32), values)
