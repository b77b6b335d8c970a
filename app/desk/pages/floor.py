"""What goes to the floor, and what comes back: downloads, the runs that are made, and scrapped rolls."""

import tempfile
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

import slitfront
from slitfront import InputError
from slitfront.desk.desk import desk
from slitfront.desk.marks import Mark
from slitfront.desk.pages.runs import opened, progress_of, whole_number
from slitfront.desk.runs import DeskRun

pages = Blueprint("floor", __name__)

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
REPLACED = "That is noted here. But a later search replaces this one, and does not know of it."


@pages.get("/runs/<name>/workbook")
def workbook(name: str) -> ResponseReturnValue:
    run = opened(name)
    solution = request.args.get("plan", run.front.recommended(), int)
    content = _written("plan.xlsx", lambda path: slitfront.export(run.front, solution, out=path))
    return send_file(content, WORKBOOK_TYPE, as_attachment=True, download_name=f"{run.name}-plan-{solution}.xlsx")


@pages.get("/runs/<name>/report")
def report(name: str) -> ResponseReturnValue:
    """It opens on the plan that is being cut, or if there is none on the one that is asked for."""
    run = opened(name)
    opening: dict[str, Any] = {"solution": request.args.get("plan", type=int), "title": run.title}
    if run.mark:
        opening |= {"solution": run.mark.solution, "done": run.mark.made, "scrapped": run.mark.scrapped}
    content = _written("report.html", lambda path: slitfront.report(run.front, out=path, **opening))
    return send_file(content, "text/html", as_attachment=True, download_name=f"{run.name}-report.html")


@pages.get("/runs/<name>/labels")
def labels(name: str) -> ResponseReturnValue:
    """Of one run, or of all that are not made yet."""
    run = opened(name)
    solution = request.args.get("plan", run.front.recommended(), int)
    runs = request.args.getlist("run", int) or None
    if not runs and run.mark and run.mark.solution == solution:
        made = zip(run.front.plan(solution).runs, run.mark.cuts(run.front), strict=True)
        runs = [number for number, (each, cuts) in enumerate(made, 1) if cuts < each.repeat]
    content = _written("labels.html", lambda path: slitfront.export(run.front, solution, out=path, runs=runs))
    return send_file(content, "text/html")


def _written(name: str, write: Callable[[Path], object]) -> BytesIO:
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, name))
        return BytesIO(Path(folder, name).read_bytes())


@pages.post("/runs/<name>/printed")
def printed(name: str) -> dict[str, int | None]:
    """The first plan that goes to the floor is the one being cut. Answers with that one."""
    with desk().runs.lock:
        run = opened(name)
        if not run.note.mark:
            run.set_note(mark=Mark.of(run.front, whole_number("plan"), 0))
    return {"solution": run.mark.solution, "done": run.mark.done} if run.mark else {"solution": None}


@pages.post("/runs/<name>/made")
def made(name: str) -> dict[str, Any]:
    """So many `cuts` of a `run` are made, or `rolls` more of an `order` are scrapped. Answers with it all."""
    with desk().runs.lock:
        run, refusal = opened(name), ""
        try:
            run.set_note(mark=_progressed(run, whole_number("plan")))
        except InputError as error:
            refusal = str(error)
    return {"made": progress_of(run), "refusal": refusal or (REPLACED if desk().runs.successor(name) else "")}


def _progressed(run: DeskRun, solution: int) -> Mark:
    if run.note.mark and not (run.mark and run.mark.solution == solution):
        raise InputError(f"Another plan is being cut, so nothing was noted for plan {solution}.")
    mark = run.mark or Mark.of(run.front, solution, 0)
    if order := request.form.get("order"):
        scrapped = mark.scrapped | {order: max(mark.scrapped.get(order, 0) + whole_number("rolls"), 0)}
        return Mark.of(run.front, solution, mark.made, scrapped)
    number, cuts = whole_number("run"), whole_number("cuts")
    before = dict(enumerate(mark.cuts(run.front), 1)).get(number, 0)
    if cuts < before != request.form.get("seen", before, int):
        raise InputError(f"Another tab has noted {before:,} cuts of that run as made, so they were not taken back.")
    return mark.with_run(run.front, number, cuts)


@pages.post("/runs/<name>/mark")
def mark(name: str) -> ResponseReturnValue:
    """Note that the first so many cuts of a plan are made. Whatever would be forgotten by that is asked about first."""
    with desk().runs.lock:
        run = opened(name)
        solution = whole_number("plan")
        new = _carried_over(run, solution) if "carry" in request.form else None
        if not new:
            new = _counted(run, solution)
            if "replace" not in request.form and (question := _question(run, new)):
                return question
        run.set_note(mark=new)
    if "replan" in request.form:
        return redirect(url_for("orders.draft", name=desk().drafts.following(name).name), 303)
    return redirect(url_for("runs.plans", name=name, plan=solution, _anchor="machine"), 303)


@pages.post("/runs/<name>/anew")
def anew(name: str) -> ResponseReturnValue:
    """To the book of what is left, perhaps with a `sheet` that the planner is then asked about."""
    with desk().runs.lock:
        if not (run := opened(name)).progress and not run.mark:
            run.set_note(mark=Mark.of(run.front, whole_number("plan"), 0))
    draft = desk().drafts.following(name)
    if upload := request.files.get("sheet"):
        with draft.lock:
            draft.take("orders", upload.filename or "", upload.stream)
            draft.said.role, draft.said.changes = "", draft.said.changes + 1
            draft.save()
    return redirect(url_for("orders.draft", name=draft.name), 303)


def _carried_over(run: DeskRun, solution: int) -> Mark | None:
    """If another plan has all the runs that are made, nothing is lost by going on with that."""
    front, old = run.front, run.mark
    pairs = old and old.within(front.instance, front.plan(old.solution), front.plan(solution))
    return Mark.of(front, solution, pairs, old.scrapped) if old and pairs else None


def _counted(run: DeskRun, solution: int) -> Mark:
    slitters = [] if "done" in request.form else run.front.instance.slitters or abort(400)
    done = {slitter.id: whole_number(f"done.{slitter.id}") for slitter in slitters} or whole_number("done")
    if isinstance(done, int) and done > (cuts := run.front.plan(solution).cuts):
        raise InputError(f"Plan {solution} has {cuts:,} cuts, so {done:,} cannot be made.")
    new = Mark.of(run.front, solution, done)
    old = run.mark
    if not old or old.solution != solution:
        return new
    is_the_same = (new.done, new.by_slitter or None) == (old.done, old.by_slitter or new.by_slitter)
    return old if is_the_same else Mark.of(run.front, solution, done, old.scrapped)


def _question(run: DeskRun, new: Mark) -> str | None:
    if not (old := run.note.mark):
        return None
    is_other = not run.mark or run.mark.solution != new.solution
    # A lower count is a correction if it was typed over the right one, and else comes from a tab that is behind.
    seen = request.form.get("seen", None if "replan" in request.form else old.done, int)
    is_lower = run.mark and any(a < b for a, b in zip(new.cuts(run.front), run.mark.cuts(run.front), strict=False))
    if not (is_other or (is_lower and (seen != old.done or old.runs is not None))):
        return None
    fields = {key: value for key, value in request.form.items() if key != "carry"}
    return render_template(
        "question.html", run=run, made=old.done, solution=new.solution, done=new.done, is_other=is_other, fields=fields
    )
