"""What the page shows of a plan that is being changed: its runs, what each can be changed to, and its scores."""

import json
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from slitfront import Instance, Plan, Roll, Run
from slitfront.desk.revisions import Version
from slitfront.output.page.colours import colour
from slitfront.output.page.verdict import rival_measures
from slitfront.problem.measures import MEASURES
from slitfront.problem.plan import Mount
from slitfront.problem.scoring import course
from slitfront.problem.store import roll_use
from slitfront.problem.values.numbers import text

WHOLE_ROLLS = 2  # of a parent that are offered: they are all alike
LARGE = 10_000  # from which a score has no room for its decimals


class DrawnRoll(NamedTuple):
    width: str
    order: str | None
    style: str
    offer: str


class ListedRun(NamedTuple):
    number: int
    place: int
    run: Run
    rolls: list[DrawnRoll]
    about: str  # its day, web and parent
    late: list[str]  # the orders that it finishes late
    mount: str


class ScoreRow(NamedTuple):
    title: str
    values: list[str]  # at the start, before the last change, and now
    change: str
    is_worse: bool


def slitter_views(now: Version) -> dict[str | None, list[ListedRun]]:
    instance, plan, clock = now.instance, now.plan, now.instance.clock
    days = [""] * len(plan.runs)
    late = [list[str]() for _ in plan.runs]
    if now.verdict.measures:
        known = course(instance, plan)
        if clock.has_days:
            days = [f"{day:%a %m-%d}" for day in clock.days_ending([start + 1 for start, _ in known.spans])]
        for order, time in known.dated_finishes:
            late[known.last_runs[order.id]] += [order.id] if time > clock.dues[order.id] else []
    whole = instance.max_width
    drawn = {roll: _drawn(roll, whole) for roll in {roll for run in plan.runs for roll in run.rolls}}
    views: dict[str | None, list[ListedRun]] = {name: [] for name in instance.slitters_by_id()}
    for number, (run, day, own) in enumerate(zip(plan.runs, days, late, strict=True), 1):
        about = ", ".join(filter(None, [day, str(run.source), f"roll {run.parent_roll}" if run.parent_roll else ""]))
        rolls = [drawn[roll] for roll in run.rolls]
        views[run.slitter].append(ListedRun(number, now.places[number], run, rolls, about, own, json.dumps(run.mount)))
    return views


def _drawn(roll: Roll, whole: Decimal) -> DrawnRoll:
    fill = f";--fill:{colour(roll.order)}" if roll.order else ""
    return DrawnRoll(text(roll.width), roll.order, f"width:{100 * roll.width / whole:.2f}%{fill}", _offer(roll))


def _offer(roll: Roll) -> str:
    return json.dumps([text(roll.width), roll.order])


def rolls_for(instance: Instance, run: Run) -> dict[str, str]:
    """All that a cut of its web can hold, widest first: each as a form sends it, with its title."""
    web = run.source.web
    titles = {
        Roll(o.width, o.id): ", ".join(filter(None, [o.id, o.client])) for o in instance.orders if o.product.web == web
    }
    titles |= {Roll(entry.width): "stock" for entry in instance.stock_by_product() if entry.web == web}
    return {
        _offer(roll): f"{text(roll.width)}: {titles[roll]}" for roll in sorted(titles, key=lambda roll: -roll.width)
    }


def mounts_for(instance: Instance, plan: Plan, run: Run) -> dict[str, str]:
    """Likewise for the parents of its material, and their physical rolls."""
    uses = {Mount(use.parent.id, use.roll): use for use in roll_use(instance.parents, plan)}
    titles: dict[Mount, str] = {}
    for parent in (parent for parent in instance.parents if parent.serves(run.material)):
        name = f"{parent.id} ({text(parent.width)} wide)"
        mounts = [Mount(parent.id, roll) for roll in range(1, (parent.rolls or 0) + 1)]
        titles |= {} if parent.roll_length else {Mount(parent.id, None): name}
        for mount in (mount for mount in mounts if mount in uses):
            on = f" on {uses[mount].slitter}" if uses[mount].slitter else ""
            titles[mount] = f"{name}, roll {mount.roll}{on}: {text(uses[mount].length_left)} left"
        for mount in [mount for mount in mounts if mount not in uses][:WHOLE_ROLLS]:
            titles[mount] = f"{name}, roll {mount.roll}: not begun"
    return {json.dumps(mount): title for mount, title in titles.items()}


def score_rows(versions: Sequence[Version]) -> list[ScoreRow]:
    instance, rows = versions[0].instance, []
    shown = [versions[0], versions[max(len(versions) - 2, 0)], versions[-1]]
    for each in {each.name: each for each in (MEASURES["cuts"], *rival_measures(instance))}.values():
        values = [own.verdict.measures.get(each.name) for own in shown]
        *_, before, after = told = [None if value is None else each.shown(value) for value in values]
        more = 0 if before is None or after is None else round(after - before, 6)
        texts = ["" if value is None else _short(value) for value in told]
        rows.append(ScoreRow(each.title, texts, "−+"[more > 0] + _short(abs(more)) if more else "", more > 0))
    return rows


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= LARGE else f"{value:,.6g}"
