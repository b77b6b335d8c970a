"""`compare`: the quality of several runs of one instance on a common scale, one by one or in groups."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pyarrow as pa

from slitfront.api.checking import feasible
from slitfront.api.front import Front, Location, load
from slitfront.api.same_instance import common_instance, name_of
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.pareto import covered, nondominated
from slitfront.output.caveats import caveats
from slitfront.output.intervals import margin
from slitfront.problem.errors import InputError
from slitfront.problem.formats.plans import read_plan
from slitfront.problem.instance import Instance
from slitfront.problem.measures import measure, objectives_in_force
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Points

REFERENCE = 1.1  # just past the worst plan, so that the ends of a front count too
# By dimensions, the most points whose exact volume is worked out. With more, that takes minutes.
EXACT_HYPERVOLUME = {5: 600, 6: 600, 7: 200}

Rival = Location | Front | Plan


def compare(
    *runs: Rival, groups: Mapping[str, Iterable[Rival]] | None = None, plot: Location | None = None
) -> pa.Table:
    """A row for each run, or for a plan or plan file, with its quality on a common scale.

    Each objective is scaled from 0 to 1 over all the plans compared. `hypervolume` is a share of the joint front's,
    from the point 1.1. `epsilon` (additive) and `igd_plus` are distances to the joint front. `covers` gives,
    for each row in turn, the share of its plans that this row's beat or equal.

    `groups` names lists of runs, such as the seeds of one configuration. Each gets one row, with the means of its runs.
    All rows then have the number of their `runs`, and for each figure a `_low` and a `_high`: the ends of its 95%
    confidence interval, which are null for a single run. `plot` is an HTML file to draw the fronts in, side by side.
    """
    named = [(name_of(run, number), [run]) for number, run in enumerate(runs, 1)]
    named += [(name, _members(name, members)) for name, members in (groups or {}).items()]
    names = [name_of(run, number) for number, run in enumerate((run for _, own in named for run in own), 1)]
    instance, sets = _opened(names, [run for _, own in named for run in own])
    rows = _figures(instance, sets)
    members = np.split(np.arange(len(sets)), np.cumsum([len(own) for _, own in named])[:-1])
    if plot:
        from slitfront.output.side_by_side import fronts_page  # Plotly takes a while to import

        panels = [
            (name, [(names[run], sets[run]) for run in own]) for (name, _), own in zip(named, members, strict=True)
        ]
        folder, file = _plot_file(plot)
        folder.publish(file, fronts_page(instance, panels).encode())
    if groups:
        rows = [_means([rows[run] for run in own], members) for own in members]
    return pa.Table.from_pylist([{"run": name} | row for (name, _), row in zip(named, rows, strict=True)])


def _members(name: str, runs: Iterable[Rival]) -> list[Rival]:
    if isinstance(runs, str) or not (members := list(runs)):
        raise InputError(f"group '{name}' must be a list of at least one run")
    return members


def _plot_file(plot: Location) -> tuple[Folder, str]:
    folder, name = Folder.of_file(plot)
    if not name.lower().endswith((".html", ".htm")):
        raise InputError(f"the plot is a web page, so its name must end in .html, which '{name}' does not")
    return folder, name


def _opened(names: Sequence[str], runs: Sequence[Rival]) -> tuple[Instance, list[Points]]:
    opened = [
        run if isinstance(run, Plan) else read_plan(str(run)) if _is_plan_file(run) else load(run) for run in runs
    ]
    pairs = list(zip(names, opened, strict=True))
    for name, run in pairs:
        for note in caveats(run) if isinstance(run, Front) else ():
            logging.getLogger("slitfront").warning("%s: %s", name, note)
    instance = common_instance([(name, run) for name, run in pairs if isinstance(run, Front)])
    return instance, [
        run.points if isinstance(run, Front) else _point(instance, feasible(instance, run, name)) for name, run in pairs
    ]


def _figures(instance: Instance, sets: list[Points]) -> list[dict[str, Any]]:
    """For each run."""
    every = np.vstack(sets)
    span = np.ptp(every, axis=0)
    varying = np.argsort(span == 0, kind="stable")[: max(np.count_nonzero(span), 2)]

    def scaled(points: Points) -> Points:
        result: Points = ((points - every.min(axis=0)) / np.where(span > 0, span, 1))[:, varying]
        return result

    joint = every[nondominated(every)]
    on_joint = set(map(tuple, joint.tolist()))
    volume = moocore.hypervolume if len(joint) <= EXACT_HYPERVOLUME.get(len(varying), np.inf) else moocore.hv_approx
    whole = volume(scaled(joint), ref=REFERENCE)
    objectives = objectives_in_force(instance)
    return [
        {
            "plans": len(points),
            "on_joint_front": sum(tuple(point) in on_joint for point in points.tolist()),
            "hypervolume": min(1.0, volume(scaled(points), ref=REFERENCE) / whole),
            "epsilon": moocore.epsilon_additive(scaled(points), ref=scaled(joint)),
            "igd_plus": moocore.igd_plus(scaled(points), ref=scaled(joint)),
            "covers": [float(covered(other, points).mean()) for other in sets],
        }
        | {f"best_{objective}": best for objective, best in zip(objectives, points.min(axis=0), strict=True)}
        for points in sets
    ]


def _means(rows: list[dict[str, Any]], members: Sequence[np.ndarray]) -> dict[str, Any]:
    """The row of a group. `members` are the runs of every group."""
    covers = np.array([row["covers"] for row in rows])
    means: dict[str, Any] = {"runs": len(rows)}
    for key in rows[0]:
        if key == "covers":
            means[key] = [float(covers[:, own].mean()) for own in members]
            continue
        values = np.array([row[key] for row in rows], float)
        mean = float(values.mean())
        half = margin(values)
        ends = (None, None) if half is None else (mean - half, mean + half)
        means |= {key: mean, f"{key}_low": ends[0], f"{key}_high": ends[1]}
    return means


def _point(instance: Instance, plan: Plan) -> Points:
    return np.array([list(measure(instance, plan, objectives_in_force(instance)).values())], float)


def _is_plan_file(run: Location | Front) -> bool:
    return not isinstance(run, Front) and Path(run).suffix != ".arrow" and "://" not in str(run) and Path(run).is_file()
