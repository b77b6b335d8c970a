"""`merge`: the joint front of several runs of one instance."""

from typing import Any

import numpy as np
import pyarrow as pa

from slitfront.api.front import Front, Location, load
from slitfront.api.same_instance import common_instance, name_of
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.pareto import nondominated, sorted_rows
from slitfront.engine.archive.runs_column import stored_plans
from slitfront.engine.archive.summary import (
    Bounds,
    front_summary,
    material_summary,
    money_summary,
    reported_measures,
    stored_bounds,
)
from slitfront.problem.measures import measure
from slitfront.problem.preference import Allowance, Ranker


def merge(*runs: Location | Front, out: Location | None = None, force: bool = False) -> Front:
    """The joint front of several runs, within the most extra cuts and material that any of them allowed."""
    fronts = [load(run) for run in runs]
    instance = common_instance(
        [(name_of(run, n), front) for n, (run, front) in enumerate(zip(runs, fronts, strict=True), 1)]
    )
    points = np.vstack([front.points for front in fronts])
    extra = {key: max(front.settings.get(key, 0) for front in fronts) for key in ("extra_cuts", "extra_material")}
    table = pa.concat_tables([front.table.replace_schema_metadata() for front in fronts])
    allowance = Allowance.of(instance, **extra)
    preference = fronts[0].ranker().preference
    ranker = Ranker(instance, preference, reported_measures(instance, table))
    admitted = np.flatnonzero(ranker.admitted(allowance, points, table["material_cost"].to_numpy()))
    kept = admitted[nondominated(points[admitted])]
    table = table.take(kept[sorted_rows(points[kept])]).set_column(0, "solution", [np.arange(1, len(kept) + 1)])

    if any(front.instance.materials != instance.materials for front in fronts):
        weights = [
            measure(instance, plan, ["waste_kg"]).get("waste_kg") for plan in stored_plans(instance, table["runs"])
        ]
        table = table.set_column(table.column_names.index("waste_kg"), "waste_kg", pa.array(weights, pa.float64()))

    def each(key: str) -> list[Any]:
        return [value for front in fronts if (value := front.summary.get(key)) is not None]

    # A bound holds among the plans that deliver what its search owed.
    owed = {frozenset(front.origin.owed or ()) for front in fronts}
    proving = [front for front in fronts if len(owed) == 1 or not front.origin.owed]
    known = [{}, *(stored_bounds(front.summary) for front in proving)]
    bounds = {name: Bounds.best(one.get(name, Bounds()) for one in known) for name in instance.material_names()}
    totals = [total for front in proving if (total := front.summary.get("total_lower_bound")) is not None]
    (cheapest,) = stored_plans(instance, table["runs"][:1])
    summary = material_summary(instance, cheapest, bounds) | {
        **money_summary(instance, table, max(totals, default=None)),
        **fronts[0].origin.pending_summary(),
        "command": "merge",
        "finished": all(each("finished")),
        "cut_short": any(each("cut_short")),
        **front_summary(instance, table, preference),
        "front_is_exact": False,
        "front_is_thinned": any(each("front_is_thinned")),
        "evaluations": sum(each("evaluations")),
        "search_seconds": sum(each("search_seconds")),
    }
    common = {"owed": fronts[0].origin.owed if len(owed) == 1 else ()}
    origin = fronts[0].origin.model_copy(update=common | {"kept_runs": (), "going_on": ()})
    about = files.about(instance, fronts[0].settings | extra, origin) | {"summary": summary}
    folder = None if out is None else Folder(out)
    if folder:
        files.write_front_alone(folder, force, table, about)
    return Front(files.stamped(table, about), instance, about, folder)
