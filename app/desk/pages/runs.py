"""The pages of searches: the list of them, one as it goes, and its plans, which are the report with a few forms.

Each search has a run folder. The page calls only a block of cuts a run.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import slitfront
from slitfront import Front, InputError, Instance, NoPlanError
from slitfront.desk.desk import desk
from slitfront.desk.machine_file import plant_of
from slitfront.desk.runs import DeskRun
from slitfront.desk.searches import Request, Search
from slitfront.output.page import page_context
from slitfront.output.page.values import front_values
from slitfront.problem.measures import Measure, objectives_in_force, shown_measures
from slitfront.problem.values.messages import CommandOption, Message

pages = Blueprint("runs", __name__)

SEARCH_TIMES = {"": "up to a minute", "10": "10 seconds", "300": "5 minutes", "1800": "half an hour"}
LONGER = 300  # seconds, for another try where no plan was found, but one may exist
_ALSO_LIMITED = ("makespan", "parent_changes", "orders_late", "days_late")
STAGES = {
    "compiling kernels": "Getting ready. The first search on a computer takes half a minute longer.",
    "width plans": "Looking for the least material and the fewest patterns.",
    "spreading the work": "Sharing the work among the slitters.",
    "islands": "Looking for the best order to cut in.",
}


@pages.get("/")
def home() -> ResponseReturnValue:
    machine = desk().machine
    runs = desk().runs.all()
    wanted = request.args.get("find", "").strip()
    if not machine.path.exists() and not runs:
        return redirect(url_for("machine.form"))
    try:
        plant = plant_of(machine.read(), machine.path)
    except InputError:
        plant = None
    return render_template(
        "home.html",
        plant=plant,
        runs=[run for run in runs if run.matches(wanted)],
        wanted=wanted,
        successors={run.follows: run for run in reversed(runs)},
        running=desk().searches.running,
        drafts=[draft for draft in desk().drafts.values() if draft.is_unfinished_work],
    )


@pages.get("/runs/<name>")
def plans(name: str) -> ResponseReturnValue:
    search = desk().searches.get(name)
    if search and search.is_running:
        return render_template("search.html", run=search.run)
    if search and not search.run.has_plans:
        return _no_plan(search)
    run = opened(name)
    front = run.front
    limit = _limit(run)
    mark = run.mark
    chosen = request.args.get("plan", mark.solution if mark and "limits" not in request.args else 0, int)
    best = front.table.slice(front.recommended(limit=limit) - 1, 1)
    values = run.values | {"made": progress_of(run)}
    return render_template(
        "plans.html",
        **page_context(front, values, limit, chosen if 1 <= chosen <= len(front) else None),
        title=run.title,
        run=run,
        error=search.error.message if search and search.error else "",
        successor=desk().runs.successor(name),
        objectives=_limited(front.instance),
        limit=limit,
        limits_met=all(best[key][0].as_py() <= most for key, most in limit.items()),
        times=SEARCH_TIMES,
    )


def progress_of(run: DeskRun) -> dict[str, Any] | None:
    """As the report's script takes it."""
    mark = run.mark
    return {"solution": mark.solution, "cuts": mark.cuts(run.front), "scrapped": mark.scrapped} if mark else None


def _no_plan(search: Search) -> str:
    """An offer to plan a part is a button here, in place of its sentence."""
    error = search.error
    offer = CommandOption("partial")
    lines = error.message.lines() if error else [Message("The search was stopped before it had found a plan.")]
    return render_template(
        "no_plan.html",
        search=search,
        lines=[line for line in lines if offer not in line.parts],
        is_no_plan=isinstance(error, NoPlanError),
        offers_part=any(offer in line.parts for line in lines) and not search.request.options.get("partial"),
        offers_time=isinstance(error, NoPlanError) and not error.proved,
        draft=search.request.came_from.rpartition("/orders/")[2],
    )


@pages.post("/runs/<name>/retry")
def retry(name: str) -> ResponseReturnValue:
    """A search that has found no plan, for `what can be made` or for `longer`."""
    before = (desk().searches.get(name) or abort(404)).request
    longer = {"time_limit": max(LONGER, 2 * (before.options["time_limit"] or 0))}
    options = before.options | ({"partial": True} if request.form.get("way") == "part" else longer)
    return _started(before._replace(options=options))


@pages.get("/runs/<name>/status")
def status(name: str) -> dict[str, Any]:
    """With the recommended plan, if the front has changed since the one that the page has `seen`."""
    search = desk().searches.get(name)
    if not search or not search.is_running:
        return {"running": False}
    run = DeskRun(search.run.folder)
    now = search.progress
    answer = {
        "running": True,
        "stage": "Finishing." if search.stop.is_set() else STAGES.get(now.stage, f"{now.stage.capitalize()}."),
        "seconds_left": now.seconds_left,
        "plans": now.plans,
        "steps": list(search.steps),
        "stamp": str(run.stamp),
    }
    if run.stamp and request.args.get("seen") != str(run.stamp):
        answer["best"] = front_values(run.front, only=run.front.recommended())
    return answer


@pages.post("/runs/<name>/stop")
def stop(name: str) -> ResponseReturnValue:
    if search := desk().searches.get(name):
        search.stop.set()
    return redirect(url_for(".plans", name=name), 303)


@pages.post("/runs/<name>/again")
def again(name: str) -> ResponseReturnValue:
    """A new run of what is left, so that printed plans keep their numbers.

    It starts from the chosen plan or, once cuts are made, from the plan that they are of.
    """
    run = opened(name)
    mark = run.progress
    spare = request.form.get("extra_material", 0.0, float)
    options: dict[str, Any] = {
        "solution": whole_number("plan"),
        "done": 0,
        "limit": _limit(run),
        "extra_material": spare,
    }
    options |= {"solution": mark.solution, "done": mark.made, "scrapped": mark.scrapped} if mark else {}
    return start_search(partial(slitfront.replan, run.folder, **options), run.title, url_for(".plans", name=name))


@pages.post("/runs/<name>/title")
def rename(name: str) -> ResponseReturnValue:
    with desk().runs.lock:
        opened(name).set_note(title=request.form.get("title", "").strip()[:100])
    return redirect(url_for(".plans", name=name), 303)


@pages.route("/runs/<name>/delete", methods=["GET", "POST"])
def delete(name: str) -> ResponseReturnValue:
    run = opened(name)
    drafts = [draft for draft in desk().drafts.values() if draft.said.after == name]
    if request.method == "GET" or "sure" not in request.form:
        has_draft = any(draft.is_unfinished_work for draft in drafts)
        return render_template("delete.html", run=run, successor=desk().runs.successor(name), has_draft=has_draft)
    run.delete()
    desk().revisions.forget(name)
    desk().searches.pop(name, None)
    for draft in drafts:
        desk().drafts.discard(draft.name)
    return redirect(url_for(".home"), 303)


def start_search(
    job: Callable[..., Front], title: str, came_from: str, then: Callable[[DeskRun], None] | None = None
) -> ResponseReturnValue:
    seconds = request.form.get("time", "")
    if seconds not in SEARCH_TIMES:
        abort(400)
    options = {"time_limit": int(seconds) if seconds else None, "no_short": "no_short" in request.form or None}
    return _started(Request(job, title, came_from, options, then))


def _started(wanted: Request) -> ResponseReturnValue:
    return redirect(url_for("runs.plans", name=desk().searches.start(wanted).run.name), 303)


def opened(name: str) -> DeskRun:
    """One that is not being searched, so that its plans keep their numbers."""
    if (search := desk().searches.get(name)) and search.is_running:
        raise InputError("This search is still going on.")
    return desk().runs.open(name) or abort(404)


def whole_number(field: str) -> int:
    number = request.form.get(field, type=int)
    return abort(400) if number is None else number


def _limited(instance: Instance) -> list[Measure]:
    """The measures that the form has a limit for."""
    in_force = objectives_in_force(instance)
    return [each for each in shown_measures(instance) if each.name in in_force or each.name in _ALSO_LIMITED]


def _limit(run: DeskRun) -> dict[str, float]:
    """Those of the form, if it was sent; and else those of the search."""
    if "limits" not in request.values:
        return dict(run.front.settings.get("limit", {}))
    given = {
        each.name: request.values.get(each.name, math.inf, float) / each.factor for each in _limited(run.front.instance)
    }
    return {key: most for key, most in given.items() if 0 <= most < math.inf}
