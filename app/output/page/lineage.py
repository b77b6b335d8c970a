"""Where a front's plans came from, for the report."""

from collections import Counter
from typing import Any

import pyarrow as pa

from slitfront.problem.errors import counted

NAMED_ISLANDS = 8  # of one plan; more are only counted


def lineage_values(table: pa.Table | None) -> dict[str, Any] | None:
    """A sentence for each plan, and how many plans each island and each operator had a part in."""
    if table is None:
        return None
    rows = table.to_pylist()
    operators = Counter(name for row in rows for name in row["operators"])
    return {
        "plans": list(map(_sentence, rows)),
        "islands": Counter(str(island) for row in rows for island in row["islands"]),
        "operators": [(_spoken(name), plans) for name, plans in operators.most_common()],
        "migrants": sum(row["migrant"] for row in rows),
        "without_island": sum(not row["islands"] for row in rows),
    }


def _sentence(row: dict[str, Any]) -> str:
    islands = row["islands"]
    if not islands:
        source = "comes from no island: it is a starting plan, or the exact search found it"
    elif len(islands) == 1:
        source = f"was found on island {islands[0]}" + ", from a migrant" * row["migrant"]
    else:
        which = f" ({', '.join(map(str, islands))})" * (len(islands) <= NAMED_ISLANDS)
        source = f"joins the migrants of {counted(len(islands), 'island')}{which}"
    operators = f" Its operators: {', '.join(map(_spoken, row['operators']))}." * bool(row["operators"])
    return f"Plan {row['solution']} {source}.{operators}"


def _spoken(operator: str) -> str:
    return operator.replace("_", " ")
