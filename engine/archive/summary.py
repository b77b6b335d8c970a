"""What a front's summary says: the cheapest plan beside the bounds, by material too, and the recommended plan."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from slitfront.problem.instance import Instance
from slitfront.problem.measures import measure
from slitfront.problem.numbers import plain
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Ranker
from slitfront.problem.scoring import parent_use

_MEASURES = ("cuts", "patterns", "trim_loss", "material_cost")


class Bounds(NamedTuple):
    """What no plan can go below; None where that was not searched for."""

    cuts_lower_bound: int | None = None
    material_lower_bound: Fraction | None = None

    @staticmethod
    def total(parts: Iterable["Bounds"]) -> "Bounds":
        return Bounds._make(None if None in each else sum(each) for each in zip(*parts, strict=True))

    @staticmethod
    def best(rivals: Iterable["Bounds"]) -> "Bounds":
        known = ([bound for bound in each if bound is not None] for each in zip(*rivals, strict=True))
        return Bounds._make(max(each, default=None) for each in known)

    @staticmethod
    def from_dict(row: Mapping[str, Any]) -> "Bounds":
        cuts, material = (row[name] for name in Bounds._fields)
        return Bounds(cuts, None if material is None else Fraction(str(material)))

    def to_dict(self) -> dict[str, Any]:
        return {name: None if bound is None else plain(bound) for name, bound in self._asdict().items()}


def material_summary(instance: Instance, cheapest: Plan, bounds: Mapping[str | None, Bounds]) -> dict[str, Any]:
    """The bounds are given by material."""
    whole = measure(instance, cheapest, ("cuts", "material_cost"))
    bound = Bounds.total(bounds.values())
    gap = None if bound.cuts_lower_bound is None else whole["cuts"] - bound.cuts_lower_bound
    return {
        "cuts": whole["cuts"],
        "cuts_lower_bound": bound.cuts_lower_bound,
        "cuts_gap": gap,
        "cuts_status": None if gap is None else f"gap of {gap}" if gap else "optimal",
        "material_cost": plain(whole["material_cost"]),
        **bound.to_dict(),
        "materials": material_rows(instance, cheapest, bounds),
        "parents": parent_rows(instance, cheapest),
    }


def front_summary(front: pa.Table, ranker: Ranker) -> dict[str, Any]:
    """The size of a front, and the measures of its recommended plan."""
    points = np.column_stack([front[name].to_numpy() for name in ranker.objectives]).astype(float)
    (row,) = front.drop_columns("runs").slice(ranker.ranking(points)[0], 1).to_pylist()
    return {"plans": len(front), "recommended": {name: plain(value) for name, value in row.items()}}


def stored_bounds(summary: Mapping[str, Any]) -> dict[str | None, Bounds]:
    return {row["material"]: Bounds.from_dict(row) for row in summary["materials"]}


def material_rows(instance: Instance, plan: Plan, bounds: Mapping[str | None, Bounds]) -> list[dict[str, Any]]:
    """A plan's share of each material, beside that material's bounds."""
    runs = defaultdict(list)
    for run in plan.runs:
        runs[run.material].append(run)
    rows = []
    for material in sorted(runs, key=lambda material: material or ""):
        measures = measure(instance, Plan(tuple(runs[material])), _MEASURES)
        numbers = {name: plain(value) for name, value in measures.items()}
        rows.append({"material": material, **numbers, **bounds.get(material, Bounds()).to_dict()})
    return rows


def parent_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    """What a plan uses of each parent, and leaves. What is left of an unlimited supply is None."""
    rows = []
    for use in parent_use(instance, plan):
        numbers: dict[str, Any] = {"width": use.parent.width, "cuts": use.cuts, "cuts_left": use.cuts_left}
        numbers |= {"length": use.length, "length_left": use.length_left}
        named = {"parent": use.parent.id, "material": use.parent.material}
        rows.append(named | {key: None if number is None else plain(number) for key, number in numbers.items()})
    return rows
