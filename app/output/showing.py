"""`show`: a front as a table, or one plan cut by cut."""

import json as json_module
import math
from collections.abc import Mapping, Sequence

import numpy as np

from slitfront.engine.archive.summary import known_measures
from slitfront.output.caveats import caveats
from slitfront.output.choosing import leading_plans, nearest_plan
from slitfront.output.deliveries import Timings, delivery_notes
from slitfront.output.money import cost_tables, differences
from slitfront.output.pending import pending_tables
from slitfront.output.plan_text import plan_dict, plan_text
from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import amount, inert, least_material, table
from slitfront.output.timelines import Timelines
from slitfront.output.usage import Delivered, material_tables, parent_tables, totals_notes, usage_text
from slitfront.output.week import load_rows, week_text
from slitfront.problem.errors import InputError, counted, suggest
from slitfront.problem.measures import MEASURES, Column, in_plant_units, parent_changes, shown_measures
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Ranker
from slitfront.problem.values.messages import joined, said
from slitfront.problem.values.numbers import plain, text

COLUMNS = ("solution", *MEASURES)
NEAREST = 5  # plans shown when none meets the limits: enough to see what it would take
USAGE_ROWS = 12  # of materials, and of parents, above a front's table; a plan's own text has them all


def one_plan_text(front: StoredFront, solution: int, json: bool) -> str:
    return _as_json(plan_dict(front, solution)) if json else plan_text(front, solution)


def front_text(
    front: StoredFront,
    sort: Sequence[str],
    prefer: Mapping[str, float] | None,
    limit: Mapping[str, float] | None,
    top: int | None,
    json: bool,
) -> str:
    ranker = front.ranker(prefer, limit)
    ranking = ranker.ranking(front.points)
    met = ranker.excess(front.points) == 0
    best = int(ranking[0])
    listed = np.arange(len(front)) if not limit else np.flatnonzero(met) if met.any() else ranking[:NEAREST]
    rows = front.table.select(COLUMNS).take(_chosen(front, listed, best, sort, top)).to_pylist()
    leaders = leading_plans(front, ranker)
    if json:
        about = {"instance": front.instance.name, "summary": front.summary, "recommended": best + 1}
        plans = [{name: plain(value) for name, value in row.items() if value is not None} for row in rows]
        if front.instance.prices:
            more = differences(front, ranker)
            plans = [plan | {"total_difference": more[int(plan["solution"]) - 1]} for plan in plans]
        leading = [{"solution": number, "best_at": names} for number, names in leaders.items()]
        return _as_json(about | {"limits_met": bool(met.any()), "plans": plans, "leading": leading})
    marks = {row["solution"]: "<- recommended" * (row["solution"] == best + 1) for row in rows}
    plan = front.plan(best + 1)
    parts = [headline(front, f"plan {best + 1} delivers {Delivered.of(front, plan)}")]
    if len(front) > len(leaders) and not sort:
        best_at = {number: ", ".join(names) for number, names in leaders.items()}
        parts.append(_plans_table(front, ranker, best_at, "best at"))
    parts += [f"The slitters in plan {best + 1}:\n{week_text(front.instance, plan)}"] if front.instance.slitters else []
    usage = [*pending_tables(front), *cost_tables(front.instance, plan), *material_tables(front, plan)]
    usage += parent_tables(front.instance, plan)[:1]
    parts += [f"{each.title} in plan {best + 1}:\n{usage_text(each, USAGE_ROWS)}" for each in usage]
    parts.append(_plans_table(front, ranker, marks, ""))

    notes = [f"Shown: {len(rows):,} of {counted(len(front), 'plan')}."] if len(rows) < len(front) else []
    timed = Timings(front.instance).of(plan, Timelines(front.instance).of(plan).deliveries)
    own = [*totals_notes(front.instance, plan), *delivery_notes(front, timed), *_loading_notes(front, plan)]
    notes += [inert(f"Plan {best + 1}. {note}") for note in own]
    notes += [*proof_notes(front), *map(inert, [*caveats(front), *spreading_notes(front)])]
    return "\n\n".join([*parts, "\n".join([*notes, *replan_notes(front, ranker), advice(front, ranker)])])


def proof_notes(front: StoredFront) -> list[str]:
    """What is proved of the patterns, if that says much; and of the total."""
    summary, notes = front.summary, []
    if (kept := summary.get("kept_runs")) and summary["seeds"]:
        notes.append(f"Every plan begins with the {counted(kept, 'run')} that {'is' if kept == 1 else 'are'} kept.")
    if (bound := summary.get("patterns_lower_bound")) and 2 * bound >= summary["patterns"]:
        verdict = f"and no plan with so little material has fewer than {bound:,}"
        verdict = verdict if summary["patterns_gap"] else "which is optimal: no plan with so little material has fewer"
        notes.append(f"Plan 1 has {counted(summary['patterns'], 'pattern')}, {verdict}.")
    if (bound := summary.get("total_lower_bound")) is not None:
        verdict = f"and no plan can cost less than {math.floor(100 * bound) / 100:,.2f}"
        verdict = "which is optimal" if summary["total_status"] == "optimal" else verdict
        notes.append(f"The cheapest plan costs {summary['total_cost']:,.2f} in all, {verdict}.")
    return notes


def _loading_notes(front: StoredFront, plan: Plan) -> list[str]:
    """If it loads each parent twice on average, because the search was not told to mind."""
    changes = parent_changes(front.instance, plan)
    parents = len({run.mount for run in plan.runs})
    if front.instance.charges("parent_change") or changes < 2 * parents:
        return []
    ways = "give setup.parent_change a price, or search with --limit parent_changes=N"
    return [f"It changes among {parents:,} parent rolls {changes:,} times. For fewer changes, {ways}."]


def _plans_table(front: StoredFront, ranker: Ranker, remarks: Mapping[int, str], heading: str) -> str:
    """Some plans by their numbers, each with a remark. With prices, each has its difference to the recommended one."""
    rows = front.table.drop_columns("runs").take([solution - 1 for solution in remarks]).to_pylist()
    columns: dict[str, list[object]] = {"plan": list(remarks)}
    for each in shown_measures(front.instance):
        columns[each.heading] = [each.shown(row[each.name]) for row in rows]
        if each.name == "total_cost":
            more = differences(front, ranker)
            columns[each.heading] = [f"{row[each.name]:.2f}" for row in rows]
            columns["difference"] = [f"{more[solution - 1]:+.2f}" if more[solution - 1] else "" for solution in remarks]
    if columns.get(MEASURES["max_stacks_standing"].heading) == columns[MEASURES["max_open_stacks"].heading]:
        del columns[MEASURES["max_stacks_standing"].heading]
    return table([*columns, heading], zip(*columns.values(), remarks.values(), strict=True), left={len(columns)})


def headline(front: StoredFront, delivered: str) -> str:
    """The instance, its material against the bound, what is delivered, and the kind of front."""
    summary = front.summary
    cost = summary["material_cost"] if front.instance.counts_material else None
    told = in_plant_units(front.instance, "material_cost")
    material = least_material(summary["cuts"], summary["cuts_lower_bound"], cost, summary["material_lower_bound"], told)
    kind = "the exact front" if summary["front_is_exact"] else "the front"
    thinned = ", thinned from a larger one" if summary["front_is_thinned"] else ""
    return f"{inert(front.instance.name)}: {material}; {delivered}; {counted(len(front), 'plan')} on {kind}{thinned}"


def spreading_notes(front: StoredFront) -> list[str]:
    """If orders are late because the least material leaves some slitters idle, what more of it would do."""
    if not (offers := front.summary.get("more_material")):
        return []
    lateness = front.table["weighted_lateness"].to_numpy()
    loads = {row["slitter"]: row["cuts"] for row in load_rows(front.instance, front.plan(int(lateness.argmin()) + 1))}
    busiest = max(loads, key=loads.__getitem__)
    share = f"{busiest} {loads[busiest] / sum(loads.values()):.0%} of the cuts"
    ways = [
        said(
            "with <--extra-material {}> to about {}", text(each["extra_material"]), _roughly(each["weighted_lateness"])
        )
        for each in offers
    ]
    gain = said("lateness falls from {}, {}", _roughly(lateness.min()), joined(", and ", ways))
    return [
        said(
            "Orders are late because the least material gives {}. With more, the slitters share the work: {}.",
            share,
            gain,
        )
    ]


def _roughly(number: float) -> str:
    return amount(float(f"{number:.3g}"))


def replan_notes(front: StoredFront, ranker: Ranker) -> list[str]:
    """How a replan stands to the plan before it."""
    replanned = front.origin.replanned
    old = front.origin.old_plan
    nearest = nearest_plan(front, front.ranker(limit=ranker.preference.limit))
    if not (replanned and old and nearest):
        return []
    before, after = map(front.instance.cuts_by_pattern, (old, front.plan(nearest)))
    notes = [
        f"Plan {nearest} is the nearest to the old plan: it keeps {len(before & after):,} of the "
        f"{counted(len(before), 'pattern')} that were left, and adds {len(after.keys() - before):,}."
    ]
    if measures := replanned.carrying_on:
        told = (in_plant_units(front.instance, name) for name in ranker.objectives if name in measures)
        figures = (f"{each.heading} {amount(each.shown(measures[each.name]))}" for each in told)
        notes.append(f"Carrying on with the old plan would give: {', '.join(figures)}.")
    return notes


def advice(front: StoredFront, ranker: Ranker) -> str:
    """Which plan is recommended, and why; or what to try if none meets the limits."""
    preference = ranker.preference
    row = int(ranker.ranking(front.points)[0])
    limits, weights = _pairs(preference.limit), _pairs(preference.prefer)
    if ranker.excess(front.points)[row]:
        return f"No plan meets the limits ({limits}). Plan {row + 1} is the nearest. {_what_to_try(front, ranker, row)}"
    within = f", within the limits ({limits})" if limits else ""
    if ranker.weights.any():
        why = f"the best by your weights ({weights})"
    elif ranker.goes_by_money:
        why = "the cheapest in all"
    elif ranker.goes_by_days:
        why = "the least late, of the plans that spend no setup without saving an order or a day"
    elif front.instance.has_dues:
        why = "the least late, with the fewest patterns for that"
    elif "optional_left" in front.summary.get("recommended", {}):
        why = "the best compromise among those that make most of the optional orders"
    else:
        why = "the best compromise among those with few patterns"
    return f"Plan {row + 1} is recommended: {why}{within}."


def _what_to_try(front: StoredFront, ranker: Ranker, row: int) -> str:
    limit = ranker.preference.limit
    reached = known_measures(front.table, row)
    reached["max_open_stacks"] = reached.get("max_stacks_standing", reached["max_open_stacks"])
    missed = {name: reached[name] for name in limit if reached[name] > limit[name]}
    ways = []
    if front.summary.get("command") not in ("solve", "replan"):
        ways.append("use `solve`, which changes patterns and their order together")
    if limit != front.settings.get("limit"):
        ways.append("give the limits to the search, which then aims at them")
    if ranker.objectives[Column.COST] not in missed:
        ways.append("allow more material with --extra-cuts or --extra-material")
    return f"To meet them: {'; '.join([*ways, 'search for longer'])}; or settle for {_pairs(missed)}."


def _pairs(numbers: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={text(number)}" for name, number in numbers.items())


def _chosen(front: StoredFront, rows: np.ndarray, best: int, sort: Sequence[str], top: int | None) -> np.ndarray:
    if top is not None and top < 1:
        raise InputError(f"--top must be at least 1, not {top}")
    for key in reversed([sort] if isinstance(sort, str) else sort):
        name = key.removeprefix("-")
        if name not in COLUMNS:
            raise InputError(f"--sort: '{name}' is no column; {suggest(name, COLUMNS)}")
        rows = rows[
            np.argsort(front.table[name].fill_null(0).to_numpy()[rows] * (1 if key == name else -1), kind="stable")
        ]
    if sort or top is None or top >= len(rows):
        return rows[:top]
    leaders = list(dict.fromkeys([best, *rows[front.points[rows].argmin(axis=0)]]))[:top]
    others = np.setdiff1d(rows, leaders)
    return np.union1d(leaders, others[np.linspace(0, len(others), top - len(leaders) + 2)[1:-1].astype(int)])


def _as_json(data: object) -> str:
    return json_module.dumps(data, indent=2)
