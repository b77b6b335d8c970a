"""The page that shows how the sheets were read, takes corrections, and starts the search."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from slitfront import InputError
from slitfront.desk.desk import desk
from slitfront.desk.drafts import KINDS, Draft
from slitfront.desk.machine_file import plant_of
from slitfront.desk.runs_page import SEARCH_TIMES, start_search
from slitfront.desk.sheet_view import sheet_view
from slitfront.desk.wording import CHOICES, TEXTS, UNITS, reworded
from slitfront.problem.sheets import vocabulary

pages = Blueprint("orders", __name__)


@pages.post("/orders")
def new() -> ResponseReturnValue:
    if not request.files.get("orders"):
        raise InputError("Choose an order sheet first.")
    own = desk().drafts.new()
    _change(own)
    return redirect(url_for(".draft", name=own.folder.name), 303)


@pages.get("/orders/<name>")
def draft(name: str) -> str:
    with _draft(name) as own:
        reading = own.reading()
    sheets = {account.kind: sheet_view(account) for account in reading.sheets}
    has_faults = any(account.faults for account in reading.sheets)
    old = desk().runs.open(own.after.run.name) if own.after else None
    plant = old.front.instance if old else plant_of(desk().machine.read(), desk().machine.path)
    return render_template(
        "orders.html",
        name=name,
        draft=own,
        old=old,
        plant=plant,
        reading=reading,
        sheets=sheets,
        problems=[own.shown(reworded(line)) for line in reading.error.message.lines()]
        if reading.error and not has_faults
        else [],
        choices=CHOICES,
        units=UNITS,
        texts=TEXTS,
        times=SEARCH_TIMES,
    )


@pages.post("/orders/<name>")
def change(name: str) -> ResponseReturnValue:
    with _draft(name) as own:
        _change(own)
    return redirect(url_for(".draft", name=name), 303)


@pages.post("/orders/<name>/search")
def search(name: str) -> ResponseReturnValue:
    with _draft(name) as own:
        try:
            job = own.search()
        except InputError:  # another tab has changed something, and the page says what is wrong
            return redirect(url_for(".draft", name=name), 303)
        if "remember" in request.form:
            own.remember()
    return start_search(job, request.form.get("title", ""), url_for(".draft", name=name))


@contextmanager
def _draft(name: str) -> Iterator[Draft]:
    own = desk().drafts.get(name) or abort(404)
    with own.lock:
        yield own


def _change(own: Draft) -> None:
    """Take in whichever fields a request has. Nothing is passed on that the page does not offer."""
    for kind in KINDS:
        if upload := request.files.get(kind):
            own.take(kind, upload.filename or "", upload.stream)
    for field, value in request.form.items():
        part, _, rest = field.partition(".")
        if part in KINDS and rest and value in ("", *vocabulary.keys("orders" if part == "orders" else "parents")):
            own.pick(part, rest[:3], value)
        elif part == "unit" and rest in UNITS and value in UNITS[rest][1]:
            own.units = {key: unit for key, unit in (own.units | {rest: value}).items() if unit}
        elif field in CHOICES and value in CHOICES[field][1]:
            own.choices[field] = bool(value) if field == "skip_hidden" else value
        elif field == "skip_status":
            own.choices[field] = list(filter(None, map(str.strip, value[:500].split(","))))
        elif field in TEXTS:
            own.choices[field] = value[:100].strip()
        elif field == "drop" and value in KINDS:
            own.drop(value)
        elif part == "down" and own.after:
            own.down[rest[:100]] = request.form.get(field, 0.0, float)
        elif field == "machine" and own.after:
            own.takes_new_machine, own.down = value == "new", {}
        elif field == "first_day":
            own.first_day = request.form.get(field, own.first_day, date.fromisoformat)
