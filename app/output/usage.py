"""The material that a plan takes, as every output tells it: of each material, and of each parent."""

from typing import Any, NamedTuple

from slitfront.engine.archive.summary import material_rows, parent_rows, stored_bounds
from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import table
from slitfront.problem.plan import Plan

_HEADINGS = {"trim_loss": "trim", "cuts_lower_bound": "cuts at least", "material_cost": "cost"}
_HEADINGS |= {"material_lower_bound": "cost at least"}


class UsageTable(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[Any]]
    labels: int  # how many of the first columns are text


def usage_tables(front: StoredFront, plan: Plan) -> list[UsageTable]:
    """A table of the materials and one of the parents, each if the instance has any."""
    instance, tables = front.instance, []
    if instance.orders[0].material:
        cost = ["material_cost", "material_lower_bound"] if instance.parents else ["cuts_lower_bound"]
        rows = material_rows(instance, plan, stored_bounds(front.summary))
        tables.append(_table("Materials", rows, ["material"], ["cuts", *cost, "patterns", "trim_loss"]))
    if instance.parents:
        length = ["length", "length_left"] if instance.orders[0].length else []
        rows = parent_rows(instance, plan)
        tables.append(_table("Parents", rows, ["parent", "material"], ["width", "cuts", "cuts_left", *length]))
    return tables


def usage_text(usage: UsageTable, most: int | None = None) -> str:
    """If only so many rows have room, those that the plan takes most of."""
    rows = usage.rows
    if most and len(rows) > most:
        cuts = usage.headings.index("cuts")
        rows = sorted(rows, key=lambda row: -row[cuts])[:most]
    more = f"\nand {len(usage.rows) - len(rows)} more, which `show` lists with that plan" * (rows != usage.rows)
    return table(usage.headings, rows, left=range(usage.labels)) + more


def _table(title: str, rows: list[dict[str, Any]], labels: list[str], numbers: list[str]) -> UsageTable:
    """Columns that are empty throughout are left out."""
    keys = [key for key in labels + numbers if any(row[key] is not None for row in rows)]
    cells = [["" if row[key] is None else row[key] for key in keys] for row in rows]
    headings = [_HEADINGS.get(key, key.replace("_", " ")) for key in keys]
    return UsageTable(title, headings, cells, len(set(keys) & set(labels)))
