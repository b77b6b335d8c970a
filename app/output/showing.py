"""`show`: a front as a table, or one plan cut by cut."""

import json as json_module
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from slitfront.api.front import Front, Location, load
from slitfront.output.cut_sheet import CutSheets, Setting
from slitfront.output.terminal import counted, inert, table
from slitfront.problem.errors import InputError, suggest
from slitfront.problem.measures import MEASURES
from slitfront.problem.numbers import plain, text
from slitfront.problem.preference import Preference

COLUMNS = ("solution", *MEASURES)
HEADINGS = [measure.heading for measure in MEASURES.values()]
NEAREST = 5  # plans shown when none meets the limits: enough to see what it would take


def show(
    run: Location | Front,
    solution: int | None = None,
    *,
    sort: Sequence[str] = (),
    prefer: Mapping[str, float] | None = None,
    limit: Mapping[str, float] | None = None,
    top: int | None = None,
    json: bool = False,
) -> str:
    """The text that the command prints.

    `limit` hides the plans past it. `sort` names columns, with a leading "-" for descending. `top` keeps so many
    rows: the first in that order or, unsorted, the recommended plan, the best in each objective and a spread.
    """
    front = load(run)
    if solution is not None:
        return _as_json(_plan_dict(front, solution)) if json else _plan_text(front, solution)
    preference = front._preference(prefer, limit)
    ranking, met = preference.ranking(front._points), preference.excess(front._points) == 0
    best = int(ranking[0])
    listed = np.arange(len(front)) if not limit else np.flatnonzero(met) if met.any() else ranking[:NEAREST]
    rows = front.table.select(COLUMNS).take(_chosen(front, listed, best, sort, top)).to_pylist()
    if json:
        about = {"instance": front.instance.name, "summary": front.summary, "recommended": best + 1}
        plans = [{name: plain(value) for name, value in row.items()} for row in rows]
        return _as_json(about | {"limits_met": bool(met.any()), "plans": plans})
    marked = ([*row.values(), "<- recommended" if row["solution"] == best + 1 else ""] for row in rows)
    notes = [f"Shown: {len(rows):,} of {counted(len(front), 'plan')}."] if len(rows) < len(front) else []
    notes.append(advice(preference, best + 1, bool(met.any())))
    return "\n".join([headline(front), "", table(["plan", *HEADINGS, ""], marked, left={len(COLUMNS)}), "", *notes])


def headline(front: Front) -> str:
    """The instance, its cuts against the bound, and the kind of front."""
    summary = front.summary
    cuts, bound = summary["cuts"], summary["cuts_lower_bound"]
    proof = (
        "" if bound is None else " (optimal)" if cuts == bound else f" (lower bound {bound:,}, gap {cuts - bound:,})"
    )
    kind = "the exact front" if summary["front_is_exact"] else "the front"
    thinned = ", thinned from a larger one" if summary["front_is_thinned"] else ""
    return (
        f"{inert(front.instance.name)}: {counted(cuts, 'cut')}{proof}; {counted(len(front), 'plan')} on {kind}{thinned}"
    )


def advice(preference: Preference, solution: int, limits_met: bool) -> str:
    """Which plan is recommended, and why."""
    limits, weights = (", ".join(f"{k}={text(v)}" for k, v in d.items()) for d in (preference.limit, preference.prefer))
    if not limits_met:
        return f"No plan meets the limits ({limits}). Plan {solution} is the nearest."
    within = f", within the limits ({limits})" if limits else ""
    if preference.weights.any():
        return f"Plan {solution} is recommended: the best by your weights ({weights}){within}."
    return f"Plan {solution} is recommended: the compromise nearest to the best in every objective{within}."


def _chosen(front: Front, rows: np.ndarray, best: int, sort: Sequence[str], top: int | None) -> np.ndarray:
    if top is not None and top < 1:
        raise InputError(f"--top must be at least 1, not {top}")
    for key in reversed([sort] if isinstance(sort, str) else sort):
        name = key.removeprefix("-")
        if name not in COLUMNS:
            raise InputError(f"--sort: '{name}' is no column; {suggest(name, COLUMNS)}")
        rows = rows[np.argsort(front.table[name].to_numpy()[rows] * (1 if key == name else -1), kind="stable")]
    if sort or top is None or top >= len(rows):
        return rows[:top]
    leaders = list(dict.fromkeys([best, *rows[front._points[rows].argmin(axis=0)]]))[:top]
    others = np.setdiff1d(rows, leaders)
    return np.union1d(leaders, others[np.linspace(0, len(others), top - len(leaders) + 2)[1:-1].astype(int)])


def _plan_text(front: Front, solution: int) -> str:
    sheet = CutSheets(front.instance).of(front.plan(solution))
    finished = defaultdict(list)
    for delivery in sheet.deliveries:
        finished[delivery.last_cut].append(delivery.order.id)
    cuts = []
    for step in sheet.steps:
        for cut in step.cuts:
            rolls = _rolls(step.setting) if cut == step.cuts[0] else '  "'
            setup = step.work.cost if cut == step.cuts[0] and step.work else ""
            cuts.append([cut, rolls, step.setting.trim, setup, sheet.open_stacks[cut - 1], " ".join(finished[cut])])
    orders = [
        [order.id, order.client or "", order.width, order.priority, order.rolls, rolls, last_cut]
        for order, rolls, _, last_cut in sheet.deliveries
    ]
    numbers = _numbers(front, solution)
    tables = [
        table(HEADINGS, [[numbers[name] for name in MEASURES]]),
        table(["cut", "rolls (order)", "trim", "setup", "stacks", "finished"], cuts, left={1, 5}),
        table(["order", "client", "width", "priority", "ordered", "delivered", "done at cut"], orders, left={0, 1}),
    ]
    return "\n\n".join([f"{inert(front.instance.name)}, plan {solution}", *tables])


def _rolls(setting: Setting) -> str:
    return " + ".join(
        f"{f'{count}x' if count > 1 else ''}{text(width)} ({'stock' if order is None else order})"
        for (width, order), count in Counter(setting.rolls).items()
    )


def _plan_dict(front: Front, solution: int) -> dict[str, Any]:
    plan = front.plan(solution)
    sheet = CutSheets(front.instance).of(plan)
    orders = [
        {"id": order.id, "client": order.client, "ordered": order.rolls, "delivered": rolls, "done_at_cut": last_cut}
        for order, rolls, _, last_cut in sheet.deliveries
    ]
    return _numbers(front, solution) | plan.to_dict() | {"orders": orders, "open_stacks": sheet.open_stacks}


def _numbers(front: Front, solution: int) -> dict[str, Any]:
    return {name: plain(front.table[name][solution - 1].as_py()) for name in COLUMNS}


def _as_json(data: object) -> str:
    return json_module.dumps(data, indent=2)
