"""Where the plans of a front came from."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.operators import Operator, names_of


class Lineage(NamedTuple):
    islands: tuple[int, ...]  # the one that found it; none if the driver made it
    makers: int  # the operators that made it from its parent


def lineage_table(rows: Sequence[Lineage]) -> pa.Table:
    columns = {
        "solution": range(1, len(rows) + 1),
        "islands": [islands for islands, _ in rows],
        "operators": [names_of(makers & ~int(Operator.MIGRATION)) for _, makers in rows],
        "migrant": [bool(makers & Operator.MIGRATION) for _, makers in rows],
    }
    return pa.table(columns, schema=files.SCHEMAS[files.LINEAGE])


def makers_of(row: Mapping[str, Any]) -> int:
    """Of a row of such a table, without the operators that are no more."""
    names = [*row.get("operators", ()), *["migration"] * row.get("migrant", False)]
    return sum(Operator.__members__.get(name.upper(), 0) for name in names)
