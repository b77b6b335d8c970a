"""The page on which a plan is changed by hand. Every change is judged at once, and only a sound plan can be saved."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from pydantic import ValidationError

import slitfront
from slitfront import Front, InputError, Instance, Plan
from slitfront.desk.desk import desk
from slitfront.desk.marks import Mark
from slitfront.desk.pages.revision_view import mounts_for, rolls_for, score_rows, slitter_views
from slitfront.desk.pages.runs import SEARCH_TIMES, opened, start_search
from slitfront.desk.revisions import HandChange, Revision, Version
from slitfront.desk.runs import DeskRun
from slitfront.desk.wording import reworded
from slitfront.problem.replanning.made import made_runs
from slitfront.problem.values.messages import Message, RunNumber

pages = Blueprint("revising", __name__)

BEHIND = "Another tab has changed this plan, so nothing was done. This is how it stands now."
MADE_SINCE = "A run that you have changed here has been ticked off as made since. Undo that change, or the tick."


class Bench(NamedTuple):
    """A plan of a run, and its revision."""

    run: DeskRun
    solution: int
    stored: Plan
    mark: Mark | None  # if any of its cuts are made
    revision: Revision

    def made_in(self, plan: Plan) -> dict[int, int] | None:
        """The cuts that are made of its runs, by their numbers; None if it lacks any that are."""
        pairs = self.mark.within(self.run.front.instance, self.stored, plan) if self.mark else []
        return None if pairs is None else dict(pairs)


@pages.get("/runs/<name>/plans/<int:solution>")
def show(name: str, solution: int) -> str:
    return _page(_bench(name, solution))


@pages.post("/runs/<name>/plans/<int:solution>")
def change(name: str, solution: int) -> str:
    bench = _bench(name, solution)
    action, _, number = request.form.get("do", "").partition(":")
    with bench.revision.lock:
        if _is_behind(bench):
            return _page(bench, BEHIND)
        if action in ("open", "close"):
            run = int(number) if number.isdecimal() else 0
            return _page(
                bench, opened_run=run * (action == "open"), focus="repeat" if action == "open" else f"open-{run}"
            )
        try:
            _do(bench, action, number)
        except InputError as error:
            return _page(
                bench, reworded(error.message), int(number) if action == "change" and number.isdecimal() else 0
            )
        control = {"up": "up", "down": "down", "keep": "keep", "release": "keep"}.get(action, "open")
        return _page(bench, focus="undo" if action == "undo" else f"{control}-{bench.revision.now.focus}")


@pages.post("/runs/<name>/plans/<int:solution>/save")
def save(name: str, solution: int) -> ResponseReturnValue:
    """As a new run, so that a plan that is printed keeps its number. With `search`, only the kept runs stay."""
    bench = _bench(name, solution)
    now = bench.revision.now
    title = request.form.get("title") or f"{bench.run.title}, changed"
    if _is_behind(bench) or (made := bench.made_in(now.plan)) is None:
        return _page(bench, BEHIND if _is_behind(bench) else MADE_SINCE)
    if "search" in request.form:
        kept = _kept(now, made)
        if faults := [_worded(fault, now) for fault in _faults_of_kept(now.instance, kept, made, now)]:
            return _page(bench, "The runs to keep break a rule by themselves. " + " ".join(faults[:3]))
        job = partial(slitfront.revise, bench.run.front, kept)
        return start_search(job, title, url_for(".show", name=name, solution=solution), partial(_carry_over, bench))
    if not now.verdict.feasible:
        return _page(bench, "A plan that breaks a rule cannot be saved.")
    new = desk().runs.new(title)
    slitfront.revise(bench.run.front, now.plan, out=new.folder)
    _carry_over(bench, DeskRun(new.folder))
    return redirect(url_for("runs.plans", name=new.name), 303)


def _bench(name: str, solution: int) -> Bench:
    """The runs that are made come first, as they did on the machine."""
    run = opened(name)
    front, mark = run.front, run.progress
    if mark and mark.solution != solution:
        raise InputError(f"Cuts of plan {mark.solution} are made already, so only that plan can be changed.")
    stored = front.plan(solution)
    first = [number for number, _ in made_runs(front.instance, stored, mark.made)] if mark else []
    turn = list(front.instance.slitters_by_id())
    runs = map(stored.run, dict.fromkeys([*first, *range(1, len(stored.runs) + 1)]))
    start = Plan(tuple(sorted(runs, key=lambda each: turn.index(each.slitter))))
    return Bench(run, solution, stored, mark, desk().revisions.of(name, stored, front.instance, start))


def _is_behind(bench: Bench) -> bool:
    return request.form.get("seen", bench.revision.count, int) != bench.revision.count


def _do(bench: Bench, action: str, number: str) -> None:
    if action == "undo":
        return bench.revision.undo()
    now = bench.revision.now
    wanted = _change(now, action, int(number) if number.isdecimal() else abort(400))
    made = bench.made_in(now.plan) or {}
    after = now.after(wanted)
    if wanted.run in made:
        raise InputError(f"{now.name(wanted.run)} is begun or made, so it stays as it is.")
    places = sorted((now.plan.run(n).slitter, now.places[n]) for n in made)
    if made and places != sorted((after.plan.run(n).slitter, after.places[n]) for n in bench.made_in(after.plan) or ()):
        raise InputError("No run can go before those that are made.")
    return bench.revision.make(wanted)


def _change(now: Version, action: str, number: int) -> HandChange:
    """Nothing is passed on that the page does not offer."""
    form = request.form
    run = now.plan.run(number)
    instance = now.instance
    if action in ("up", "down"):
        return HandChange(kind="change", run=number, place=max(now.places[number] + (1 if action == "down" else -1), 1))
    fields: dict[str, Any] = {"kind": action, "run": number}
    if action == "change":
        fields |= {key: form[key] for key in ("slitter", "place", "repeat") if key in form}
        offers = {"rolls": rolls_for(instance, run), "mount": mounts_for(instance, now.plan, run)}
        chosen = {"rolls": list(filter(None, form.getlist("rolls"))), "mount": form.getlist("mount")}
        if any(value not in offers[key] for key, values in chosen.items() for value in values):
            abort(400)
        fields |= {"rolls": list(map(json.loads, chosen["rolls"]))} if "rolls" in form else {}
        fields |= {"mount": json.loads(form["mount"])} if "mount" in form else {}
    try:
        wanted = HandChange(**fields)
    except ValidationError:
        raise InputError("The cuts and the place must be whole numbers.") from None
    if wanted.slitter is not None and wanted.slitter not in instance.slitters_by_id():
        abort(400)
    if wanted.rolls == [] or any(each is not None and each < 1 for each in (wanted.repeat, wanted.place)):
        raise InputError("A run needs a place, a roll and a cut. To have none of it, remove it.")
    return wanted


def _numbers_kept(now: Version, made: dict[int, int]) -> list[int]:
    return [number for number in sorted(now.places) if number in made or now.is_kept(number)]


def _kept(now: Version, made: dict[int, int]) -> Plan:
    return Plan(tuple(map(now.plan.run, _numbers_kept(now, made))))


def _faults_of_kept(instance: Instance, kept: Plan, made: dict[int, int], now: Version) -> Iterator[Message]:
    """With each run under the number that it has in the whole plan."""
    numbers = _numbers_kept(now, made)
    for fault in slitfront.check(instance, kept, whole=False).broken_rules:
        yield Message(
            *(RunNumber(numbers[p.number - 1]) if isinstance(p, RunNumber) else p for p in Message(fault).parts)
        )


def _carry_over(bench: Bench, new: DeskRun) -> None:
    """What is made stays made. Every plan of the new run has those runs."""
    if bench.mark:
        front: Front = new.front
        made = bench.made_in(front.plan(solution := front.recommended())) or {}
        new.set_note(mark=Mark.of(front, solution, list(made.items()), bench.mark.scrapped))


def _worded(fault: str, now: Version) -> str:
    parts = (now.name(part.number) if isinstance(part, RunNumber) else part for part in Message(fault).parts)
    return reworded(Message(*parts)) + "."


def _page(bench: Bench, refusal: str = "", opened_run: int = 0, focus: str = "") -> str:
    now, versions = bench.revision.now, bench.revision.versions
    made = bench.made_in(now.plan)
    faults = now.verdict.broken_rules
    faulty = {part.number for fault in faults for part in Message(fault).parts if isinstance(part, RunNumber)}
    edited = now.plan.run(opened_run) if opened_run in now.places else None
    return render_template(
        "revising.html",
        bench=bench,
        now=now,
        refusal=refusal or (MADE_SINCE if made is None else ""),
        made=made or {},
        kept=len(_numbers_kept(now, made or {})),
        faults=[_worded(fault, now) for fault in faults],
        faulty=faulty,
        slitters=slitter_views(now),
        scores=score_rows(versions),
        opened_run=opened_run,
        roll_offers=edited and rolls_for(now.instance, edited),
        mount_offers=edited and mounts_for(now.instance, now.plan, edited),
        focus=focus,
        times=SEARCH_TIMES,
    )
