"""Several runs of one instance: `compare` and `merge`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pyarrow as pa

from slitfront.api.checking import feasible
from slitfront.api.front import Front, Location, load
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.pareto import covered, nondominated, sorted_rows
from slitfront.engine.archive.runs_column import stored_plans
from slitfront.engine.archive.summary import Bounds, front_summary, material_summary, stored_bounds
from slitfront.problem.errors import InputError
from slitfront.problem.formats.plans import read_plan
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Column, measure, objectives_in_force
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Allowance, Points

REFERENCE = 1.1  # just past the worst plan, so that the ends of a front count too
EXACT_HYPERVOLUME = 600  # points; with more, in over four dimensions, the exact volume takes minutes


def compare(*runs: Location | Front | Plan) -> pa.Table:
    """A row for each run, or for a plan or plan file, with its quality on a common scale.

    Each objective is scaled from 0 to 1 over all the plans compared. `hypervolume` is a share of the joint front's,
    from the point 1.1. `epsilon` (additive) and `igd_plus` are distances to the joint front. `covers` gives,
    for each row in turn, the share of its plans that this row's beat or equal.
    """
    names = [_name(run, number) for number, run in enumerate(runs, 1)]
    opened = [
        run if isinstance(run, Plan) else read_plan(str(run)) if _is_plan_file(run) else load(run) for run in runs
    ]
    instance = _common_instance(
        [(name, run) for name, run in zip(names, opened, strict=True) if isinstance(run, Front)]
    )
    sets = [
        run.points if isinstance(run, Front) else _point(instance, feasible(instance, run, name))
        for name, run in zip(names, opened, strict=True)
    ]
    every = np.vstack(sets)
    span = np.ptp(every, axis=0)
    varying = np.argsort(span == 0, kind="stable")[: max(np.count_nonzero(span), 2)]

    def scaled(points: Points) -> Points:
        result: Points = ((points - every.min(axis=0)) / np.where(span > 0, span, 1))[:, varying]
        return result

    joint = every[nondominated(every)]
    volume = moocore.hypervolume if len(varying) <= 4 or len(joint) <= EXACT_HYPERVOLUME else moocore.hv_approx
    whole = volume(scaled(joint), ref=REFERENCE)
    objectives = objectives_in_force(instance)
    rows = [
        {
            "run": name,
            "plans": len(points),
            "on_joint_front": int((~_beaten(points, joint)).sum()),
            "hypervolume": min(1.0, volume(scaled(points), ref=REFERENCE) / whole),
            "epsilon": moocore.epsilon_additive(scaled(points), ref=scaled(joint)),
            "igd_plus": moocore.igd_plus(scaled(points), ref=scaled(joint)),
            "covers": [float(covered(other, points).mean()) for other in sets],
        }
        | {f"best_{objective}": best for objective, best in zip(objectives, points.min(axis=0), strict=True)}
        for name, points in zip(names, sets, strict=True)
    ]
    return pa.Table.from_pylist(rows)


def merge(*runs: Location | Front, out: Location | None = None, force: bool = False) -> Front:
    """The joint front of several runs, within the most extra cuts and material that any of them allowed."""
    fronts = [load(run) for run in runs]
    instance = _common_instance(
        [(_name(run, n), front) for n, (run, front) in enumerate(zip(runs, fronts, strict=True), 1)]
    )
    points = np.vstack([front.points for front in fronts])
    extra = {key: max(front.settings.get(key, 0) for front in fronts) for key in ("extra_cuts", "extra_material")}
    table = pa.concat_tables([front.table.replace_schema_metadata() for front in fronts])
    allowance = Allowance.of(instance, **extra)
    admitted = np.flatnonzero(allowance.admits(points[:, Column.COST], table["material_cost"].to_numpy()))
    kept = admitted[nondominated(points[admitted])]
    table = table.take(kept[sorted_rows(points[kept])]).set_column(0, "solution", [np.arange(1, len(kept) + 1)])

    if any(front.instance.materials != instance.materials for front in fronts):
        weights = [
            measure(instance, plan, ["waste_kg"]).get("waste_kg") for plan in stored_plans(instance, table["runs"])
        ]
        table = table.set_column(table.column_names.index("waste_kg"), "waste_kg", pa.array(weights, pa.float64()))

    def each(key: str) -> list[Any]:
        return [value for front in fronts if (value := front.summary.get(key)) is not None]

    known = [stored_bounds(front.summary) for front in fronts]
    bounds = {name: Bounds.best(one.get(name, Bounds()) for one in known) for name in set().union(*known)}
    (cheapest,) = stored_plans(instance, table["runs"][:1])
    summary = material_summary(instance, cheapest, bounds) | {
        "command": "merge",
        **front_summary(instance, table, fronts[0].ranker().preference),
        "front_is_exact": False,
        "front_is_thinned": any(each("front_is_thinned")),
        "evaluations": sum(each("evaluations")),
        "search_seconds": sum(each("search_seconds")),
    }
    about = files.about(instance, fronts[0].settings | extra, fronts[0].origin) | {"summary": summary}
    folder = None if out is None else Folder(out)
    if folder:
        with files.claimed(folder, force), folder.reaching("written"):
            for name in (files.CHECKPOINT, files.REPORT, files.SEEDS, files.POOL, files.PROGRESS, files.OPERATORS):
                folder.remove(name)
            files.write_table(folder, files.FRONT, table, about)
            files.write_summary(folder, summary)
    return Front(files.stamped(table, about), instance, about, folder)


def _point(instance: Instance, plan: Plan) -> Points:
    return np.array([list(measure(instance, plan, objectives_in_force(instance)).values())], float)


def _beaten(points: Points, joint: Points) -> np.ndarray:
    on_joint = set(map(tuple, joint.tolist()))
    return np.array([tuple(point) not in on_joint for point in points.tolist()])


def _is_plan_file(run: Location | Front) -> bool:
    return not isinstance(run, Front) and Path(run).suffix != ".arrow" and "://" not in str(run) and Path(run).is_file()


def _name(run: Location | Front | Plan, number: int) -> str:
    if isinstance(run, Front) and run.folder:
        return str(run.folder)
    return f"#{number}" if isinstance(run, Front | Plan) else str(Folder(run))


def _common_instance(fronts: Sequence[tuple[str, Front]]) -> Instance:
    """The instance of all these fronts. Its name, the order of its rows and what only gives weights may differ."""

    def essence(instance: Instance) -> dict[str, Any]:
        parts = {key: set(part) if isinstance(part, tuple) else part for key, part in instance}
        speeds = {facts.name: facts.speed for facts in instance.materials if facts.speed}
        return parts | {"name": None, "length_unit": None, "materials": speeds}

    if not fronts:
        raise InputError("name at least one run folder")
    first = essence(fronts[0][1].instance)
    for name, front in fronts[1:]:
        if different := [key for key, part in essence(front.instance).items() if part != first[key]]:
            raise InputError(
                f"{fronts[0][0]} and {name} are runs of different instances: they differ in {', '.join(different)}"
            )
    return fronts[0][1].instance
