"""What a front's summary says: the cheapest plan beside the bounds, by material too, and the recommended plan."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from slitfront.engine.archive.runs_column import stored_plans
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, measure, objectives_in_force
from slitfront.problem.money import costs
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Points, Preference, Ranker
from slitfront.problem.store import parent_use, roll_use
from slitfront.problem.values.numbers import plain

_MEASURES = ("cuts", "patterns", "trim_loss", "material_cost")
_TOGETHER = {  # a key of a summary, and those that come with it
    "patterns_lower_bound": ("patterns", "patterns_gap"),
    "total_lower_bound": ("total_cost", "total_status"),
    "kept_runs": ("seeds",),
}
_IN_ROWS = {"materials": {"material"}, "more_material": {"extra_material", "weighted_lateness"}}
SAME_MONEY = 1e-8  # as a share: the bound on the total is added up in floats


class Bounds(NamedTuple):
    """What no plan can go below; None where that was not searched for."""

    cuts_lower_bound: int | None = None
    material_lower_bound: Fraction | None = None
    patterns_lower_bound: int | None = None  # of the plans with no more material than the least that was found

    @staticmethod
    def total(parts: Iterable["Bounds"]) -> "Bounds":
        return Bounds._make(None if None in each else sum(each) for each in zip(*parts, strict=True))

    @staticmethod
    def best(rivals: Iterable["Bounds"]) -> "Bounds":
        known = ([bound for bound in each if bound is not None] for each in zip(*rivals, strict=True))
        return Bounds._make(max(each, default=None) for each in known)

    @staticmethod
    def from_dict(row: Mapping[str, Any]) -> "Bounds":
        cuts, material, patterns = map(row.get, Bounds._fields)
        return Bounds(cuts, None if material is None else Fraction(str(material)), patterns)

    def to_dict(self) -> dict[str, Any]:
        return {name: None if bound is None else plain(bound) for name, bound in self._asdict().items()}


def material_summary(instance: Instance, cheapest: Plan, bounds: Mapping[str | None, Bounds]) -> dict[str, Any]:
    """The bounds are given by material."""
    whole = measure(instance, cheapest, ("cuts", "material_cost", "patterns"))
    bound = Bounds.total(bounds.values())
    return {
        **_beside_bound("cuts", int(whole["cuts"]), bound.cuts_lower_bound),
        "material_cost": plain(whole["material_cost"]),
        "material_lower_bound": bound.to_dict()["material_lower_bound"],
        **_beside_bound("patterns", int(whole["patterns"]), bound.patterns_lower_bound),
        "materials": material_rows(instance, cheapest, bounds),
        "parents": parent_rows(instance, cheapest),
    }


def _beside_bound(name: str, value: int, bound: int | None) -> dict[str, Any]:
    gap = None if bound is None else value - bound
    status = None if gap is None else f"gap of {gap}" if gap else "optimal"
    return {name: value, f"{name}_lower_bound": bound, f"{name}_gap": gap, f"{name}_status": status}


def money_summary(instance: Instance, front: pa.Table, bound: float | None) -> dict[str, Any]:
    """With prices: the least total of the front, its parts, and the bound."""
    if not instance.prices:
        return {}
    row = int(np.argmin(front["total_cost"].to_numpy()))
    (plan,) = stored_plans(instance, front["runs"][row : row + 1])
    total = front["total_cost"][row].as_py()
    if bound is not None and math.isclose(bound, total, rel_tol=SAME_MONEY, abs_tol=SAME_MONEY):
        bound = total
    return {
        "total_cost": plain(total),
        "total_lower_bound": None if bound is None else plain(bound),
        "total_status": None if bound is None else "optimal" if bound == total else f"gap of {total - bound:.2f}",
        "costs": cost_parts(instance, plan),
    }


def cost_parts(instance: Instance, plan: Plan) -> dict[str, int | float]:
    return {name: plain(amount) for name, amount in costs(instance, plan)._asdict().items()}


def front_summary(instance: Instance, front: pa.Table, preference: Preference) -> dict[str, Any]:
    """The size of a front, and the measures of its recommended plan."""
    ranker = Ranker(instance, preference, reported_measures(instance, front))
    points = np.column_stack([front[name].to_numpy() for name in ranker.objectives]).astype(float)
    return {"plans": len(front), "recommended": known_measures(front, ranker.ranking(points)[0])}


def reported_measures(instance: Instance, front: pa.Table) -> dict[str, Points]:
    """The columns that are no objectives, as far as they are known."""
    names = MEASURES.keys() - objectives_in_force(instance)
    return {name: front[name].to_numpy().astype(float) for name in names if not front[name].null_count}


def known_measures(front: pa.Table, row: int) -> dict[str, int | float]:
    """With the plan's number."""
    values = ((name, front[name][row].as_py()) for name in ("solution", *MEASURES))
    return {name: plain(value) for name, value in values if value is not None}


def is_complete(summary: Mapping[str, Any]) -> bool:
    """Whether a stored one has all that is read without asking. Before format 4, nothing else tells of damage."""
    keys = {"cuts", *Bounds._fields[:2], "material_cost", "materials", "front_is_exact", "front_is_thinned"}
    keys |= {other for key, others in _TOGETHER.items() if summary.get(key) is not None for other in others}
    rows = ((row, own) for key, own in _IN_ROWS.items() for row in summary.get(key) or ())
    return keys <= summary.keys() and all(isinstance(row, dict) and own <= row.keys() for row, own in rows)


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
    for use in parent_use(instance.parents, plan):
        numbers: dict[str, Any] = {"width": use.parent.width, "cuts": use.cuts, "cuts_left": use.cuts_left}
        numbers |= {"length": use.length, "length_left": use.length_left}
        named = {"parent": use.parent.id, "material": use.parent.material}
        rows.append(named | {key: None if number is None else plain(number) for key, number in numbers.items()})
    return rows


def pick_list(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    """The physical rolls that a plan needs, in the order in which they are first loaded, and what is left on each."""
    rows = []
    for use in roll_use(instance.parents, plan):
        named = {"parent": use.parent.id, "material": use.parent.material, "roll": use.roll, "first_run": use.first_run}
        named |= {"slitter": use.slitter} if use.slitter else {}
        numbers = {"width": use.parent.width, "roll_length": use.length + use.length_left}
        numbers |= {"length": use.length, "length_left": use.length_left}
        rows.append(named | {"cuts": use.cuts} | {key: plain(number) for key, number in numbers.items()})
    return rows
