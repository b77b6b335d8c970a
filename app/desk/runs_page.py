"""The pages of runs: the list of them, a search as it goes, and its plans, which are the report with a few forms."""

import math
import tempfile
from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

import slitfront
from slitfront import Front, InputError, Instance
from slitfront.desk.desk import desk
from slitfront.desk.drafts import Progressed
from slitfront.desk.machine_file import plant_of
from slitfront.desk.runs import DeskRun
from slitfront.output.page import page_context
from slitfront.output.page.values import front_values
from slitfront.problem.measures import Measure, objectives_in_force, shown_measures
from slitfront.problem.values.messages import Message

pages = Blueprint("runs", __name__)

SEARCH_TIMES = {"": "up to a minute", "10": "10 seconds", "300": "5 minutes", "1800": "half an hour"}
WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_ALSO_LIMITED = ("makespan", "parent_changes", "orders_late", "days_late")
STAGES = {
    "compiling kernels": "Getting ready. The first search on a computer takes half a minute longer.",
    "width plans": "Looking for the least material and the fewest patterns.",
    "spreading the work": "Sharing the work among the slitters.",
    "islands": "Looking for the best order to cut in.",
}


@pages.get("/")
def home() -> ResponseReturnValue:
    machine, runs = desk().machine, desk().runs.all()
    if not machine.path.exists() and not runs:
        return redirect(url_for("machine.form"))
    try:
        plant = plant_of(machine.read(), machine.path)
    except InputError:
        plant = None
    successors = {run.follows: run for run in reversed(runs)}
    return render_template("home.html", plant=plant, runs=runs, successors=successors, running=desk().searches.running)


@pages.get("/runs/<name>")
def plans(name: str) -> ResponseReturnValue:
    search = desk().searches.get(name)
    if search and search.is_running:
        return render_template("search.html", run=search.run)
    if search and not search.run.has_plans:
        return render_template("problem.html", lines=Message(search.error).lines(), back=search.came_from)
    run = _run(name)
    front, limit, mark = run.front, _limit(run), run.mark
    chosen = request.args.get("plan", mark.solution if mark and "limits" not in request.args else 0, int)
    best = front.table.slice(front.recommended(limit=limit) - 1, 1)
    return render_template(
        "plans.html",
        **page_context(front, run.values, limit, chosen if 1 <= chosen <= len(front) else None),
        run=run,
        error=search.error if search else "",
        successor=next((other for other in desk().runs.all() if other.follows == name), None),
        objectives=_limited(front.instance),
        limit=limit,
        limits_met=all(best[key][0].as_py() <= most for key, most in limit.items()),
        times=SEARCH_TIMES,
    )


@pages.get("/runs/<name>/status")
def status(name: str) -> dict[str, Any]:
    """With the recommended plan, if the front has changed since the one that the page has `seen`."""
    search = desk().searches.get(name)
    if not search or not search.is_running:
        return {"running": False}
    run, now = DeskRun(search.run.folder), search.progress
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


@pages.get("/runs/<name>/workbook")
def workbook(name: str) -> ResponseReturnValue:
    run = _run(name)
    solution = request.args.get("plan", run.front.recommended(), int)
    with tempfile.TemporaryDirectory() as folder:
        slitfront.export(run.front, solution, out=Path(folder, "plan.xlsx"))
        content = Path(folder, "plan.xlsx").read_bytes()
    return send_file(
        BytesIO(content), WORKBOOK_TYPE, as_attachment=True, download_name=f"{run.name}-plan-{solution}.xlsx"
    )


@pages.post("/runs/<name>/mark")
def mark(name: str) -> ResponseReturnValue:
    """Note how far a plan is cut. Whatever would be forgotten by that is asked about first."""
    run, solution = _run(name), _whole("plan")
    slitters = [] if "done" in request.form else run.front.instance.slitters or abort(400)
    by_slitter = {slitter.id: _whole(f"done.{slitter.id}") for slitter in slitters}
    done = sum(by_slitter.values()) if by_slitter else _whole("done")
    if (old := run.note.mark) and "replace" not in request.form:
        is_other = not run.mark or run.mark.solution != solution
        # A lower count is a correction if it was typed over the right one, and else comes from a tab that is behind.
        seen = request.form.get("seen", None if "replan" in request.form else old.done, int)
        is_lower = done < old.done or any(by_slitter.get(key, 0) < cuts for key, cuts in (old.by_slitter or {}).items())
        if is_other or (is_lower and seen != old.done):
            counts = {f"done.{key}": cuts for key, cuts in by_slitter.items()} or {"done": done}
            fields = {"plan": solution, **counts} | ({"replan": ""} if "replan" in request.form else {})
            return render_template(
                "question.html", run=run, made=old.done, solution=solution, done=done, is_other=is_other, fields=fields
            )
    run.set_mark(solution, by_slitter or done)
    if "replan" not in request.form:
        return redirect(url_for(".plans", name=name, plan=solution, _anchor="machine"), 303)
    draft = desk().drafts.new(Progressed(run.folder, solution, done, by_slitter))
    return redirect(url_for("orders.draft", name=draft.folder.name), 303)


@pages.post("/runs/<name>/printed")
def printed(name: str) -> dict[str, int | None]:
    """The first plan that goes to the floor is the one being cut. Answers with that one."""
    run = _run(name)
    if not run.note.mark:
        run.set_mark(_whole("plan"), 0)
    return {"solution": run.mark.solution, "done": run.mark.done} if run.mark else {"solution": None}


@pages.post("/runs/<name>/again")
def again(name: str) -> ResponseReturnValue:
    """A new run of what is left, so that printed plans keep their numbers.

    It starts from the chosen plan or, once cuts are made, from the plan that they are of.
    """
    run = _run(name)
    solution = _whole("plan")
    done: int | dict[str, int] = 0
    if run.note.mark and run.note.mark.done:
        if not run.mark:
            raise InputError("Cuts were made of a plan that this run no longer has. Say which plan is being cut first.")
        solution, done = run.mark.solution, run.mark.counts
    spare = request.form.get("extra_material", 0.0, float)
    job = partial(slitfront.replan, run.folder, solution, done=done, limit=_limit(run), extra_material=spare)
    return start_search(job, run.title, url_for(".plans", name=name))


def start_search(job: Callable[..., Front], title: str, came_from: str) -> ResponseReturnValue:
    seconds = request.form.get("time", "")
    if seconds not in SEARCH_TIMES:
        abort(400)
    options = {"time_limit": int(seconds) if seconds else None, "no_short": "no_short" in request.form or None}
    search = desk().searches.start(job, title, came_from, **options)
    return redirect(url_for("runs.plans", name=search.run.name), 303)


def _run(name: str) -> DeskRun:
    """One that is not being searched, so that its plans keep their numbers."""
    if (search := desk().searches.get(name)) and search.is_running:
        raise InputError("This run is still being searched.")
    return desk().runs.open(name) or abort(404)


def _whole(field: str) -> int:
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
