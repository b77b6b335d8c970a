"""Where the plans of a front came from."""

from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.operators import Operator, names_of


class Lineage(NamedTuple):
    islands: tuple[int, ...]  # the one that found it, or all whose parts it has; none if the driver made it
    makers: int  # the operators that made it from its parent


def lineage_table(rows: Sequence[Lineage]) -> pa.Table:
    columns = {
        "solution": range(1, len(rows) + 1),
        "islands": [islands for islands, _ in rows],
        "operators": [names_of(makers & ~int(Operator.MIGRATION)) for _, makers in rows],
        "migrant": [bool(makers & Operator.MIGRATION) for _, makers in rows],
    }
    return pa.table(columns, schema=files.SCHEMAS[files.LINEAGE])
