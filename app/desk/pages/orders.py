"""The page that shows how the sheets were read, takes corrections, and starts the search."""

import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from slitfront import InputError
from slitfront.desk.desk import desk
from slitfront.desk.drafts import KINDS, WEIGHING, Draft, Said, table_of
from slitfront.desk.machine_file import plant_of
from slitfront.desk.pages.runs import SEARCH_TIMES, start_search
from slitfront.desk.pages.sheet_view import row_stamp, sheet_view
from slitfront.desk.wording import CHOICES, FACTS, TEXTS, UNITS, reworded
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.edits import ROW_MARKS
from slitfront.problem.values import limits

pages = Blueprint("orders", __name__)

BEHIND = (
    "Another tab has changed this book, or what is made, so the search was not started. Look it over, and start it."
)
_CELL = re.compile(r"(orders|book|parents)\.([A-Z]{0,2})([1-9]\d{0,6})")
LONGEST_CELL = 500  # characters


@pages.post("/orders")
def new() -> ResponseReturnValue:
    if not (request.files.get("orders") or "typed" in request.form):
        raise InputError("Choose an order sheet first.")
    own = desk().drafts.new()
    _change(own)
    return redirect(url_for(".draft", name=own.name), 303)


@pages.get("/orders/<name>")
def draft(name: str) -> str:
    with _draft(name) as own:
        return _page(own, [BEHIND] if "behind" in request.args else [])


@pages.post("/orders/<name>")
def change(name: str) -> ResponseReturnValue:
    with _draft(name) as own:
        if refusals := _change(own):
            return _page(own, refusals)
    return redirect(url_for(".draft", name=name, find=request.values.get("find") or None), 303)


@pages.post("/orders/<name>/search")
def search(name: str) -> ResponseReturnValue:
    with _draft(name) as own:
        if request.form.get("seen", _state(own)) != _state(own):
            return redirect(url_for(".draft", name=name, behind=""), 303)
        try:
            job = own.search()
        except InputError:  # the page says what is wrong
            return redirect(url_for(".draft", name=name), 303)
        if "remember" in request.form:
            own.remember()
        own.said.title = request.form.get("title", "").strip()[:100]
    return start_search(job, own.said.title, url_for(".draft", name=name), lambda _: own.note_planned())


@pages.route("/orders/<name>/discard", methods=["GET", "POST"])
def discard(name: str) -> ResponseReturnValue:
    with _draft(name) as own:
        if request.method == "GET":
            return render_template("discard.html", draft=own)
        desk().drafts.discard(name)
    return redirect(url_for("runs.home"), 303)


@contextmanager
def _draft(name: str) -> Iterator[Draft]:
    own = desk().drafts.get(name) or abort(404)
    with own.lock:
        yield own


def _state(own: Draft) -> str:
    """It changes whenever the book does."""
    old = own.old
    return f"{own.said.changes}-{zlib.crc32(repr([old and old.mark, desk().machine.materials()]).encode())}"


def _page(own: Draft, refusals: list[str]) -> str:
    reading = own.reading()
    old = own.old
    wanted = request.values.get("find", "")
    tables = {table_of(account): account for account in reading.sheets}
    has_faults = any(account.faults for account in reading.sheets)
    lines = reading.error.message.lines() if reading.error and not has_faults else []
    return render_template(
        "orders.html",
        name=own.name,
        draft=own,
        said=own.said,
        state=_state(own),
        old=old,
        plant=old.front.instance if old else plant_of(desk().machine.read(), desk().machine.path),
        reading=reading,
        sheets={
            table: sheet_view(each, own.corrections(table), reading.made, wanted) for table, each in tables.items()
        },
        materials={name: grammage for each in reading.sheets for name, grammage in each.materials.items()},
        facts=desk().machine.materials(),
        fact_titles=FACTS,
        settled={name: FACTS.keys() - WEIGHING for name in old.front.instance.material_names()} if old else {},
        refusals=refusals,
        problems=[own.shown(reworded(line)) for line in lines],
        wanted=wanted,
        choices=CHOICES,
        units=UNITS,
        texts=TEXTS,
        times=SEARCH_TIMES,
    )


def _change(own: Draft) -> list[str]:
    """Take in whichever fields a request has. Returns why any were refused."""
    before, refusals = own.said.model_dump(), []
    for field in (*KINDS, "sheet"):
        if upload := request.files.get(field):
            own.take(field.replace("sheet", "orders"), upload.filename or "", upload.stream)
            if field != "parents":  # a `sheet` is asked about, and `orders` replace the book
                own.said.role = "" if field == "sheet" and own.said.after else "replace"
    for field, value in request.form.items():
        try:
            _take(own, field, value)
        except InputError as error:
            refusals.append(str(error))
    if request.files or own.said.model_dump() != before:
        own.said.changes = own.said.changes + 1
        own.said.is_planned = False
    own.save()
    return refusals


def _take(own: Draft, field: str, value: str) -> None:
    """Nothing is passed on that the page does not offer."""
    said = own.said
    part, _, rest = field.partition(".")
    if cell := _CELL.fullmatch(field):
        _correct(own, cell[1], int(cell[3]), cell[2], value.strip()[:LONGEST_CELL])
    elif part in KINDS and rest and value in ("", *vocabulary.keys("orders" if part == "orders" else "parents")):
        own.pick(part, rest[:3], value)
    elif part == "answer" and rest:
        _take(own, rest, value)
        if not said.after:
            own.remember()
    elif field == "answered" and value:
        desk().machine.note_answered(value[:300])
    elif part in FACTS:
        _set_fact(rest[:200], part, value.strip())
    elif field == "drop" and value in KINDS:
        own.drop(value)
    else:
        _take_choice(said, field, value)
        if said.after:
            _take_circumstance(said, field, value)


def _take_choice(said: Said, field: str, value: str) -> None:
    """Of how the sheets are read."""
    part, _, key = field.partition(".")
    if part == "unit" and key in UNITS and value in UNITS[key][1]:
        said.units = {name: unit for name, unit in (said.units | {key: value}).items() if unit}
    elif field in CHOICES and value in CHOICES[field][1]:
        said.choices[field] = bool(value) if field == "skip_hidden" else value
    elif field == "skip_status":
        said.choices[field] = list(filter(None, map(str.strip, value[:500].split(","))))
    elif field in TEXTS:
        said.choices[field] = value[:100].strip()
    elif field == "noted":
        said.set_aside = []
    elif field == "first_day":
        said.first_day = request.form.get(field, said.first_day, date.fromisoformat)


def _take_circumstance(said: Said, field: str, value: str) -> None:
    """Of a book that follows a run."""
    part, _, slitter = field.partition(".")
    if field == "role" and value in ("add", "replace"):
        said.role = "add" if value == "add" else "replace"
    elif part == "down":
        hours = request.form.get(field, 0.0, float)
        said.down[slitter[:100]] = hours if math.isfinite(hours) else 0
    elif field == "machine":
        said.takes_new_machine = value == "new"
        said.down = {}


def _correct(own: Draft, table: str, row: int, letter: str, text: str) -> None:
    """A cell, or without a letter the mark of its row."""
    account = next((each for each in own.reading().sheets if table_of(each) == table), None)
    if not account or row <= account.header_row:
        raise InputError(f"“{text}” was not taken, since its table has changed. Type it again.")
    is_offered = letter in (each.letter for each in account.columns) if letter else text in ("", *ROW_MARKS[table])
    if not is_offered:
        abort(400)
    corrections = own.corrections(table)
    if request.form.get("row", stamp := row_stamp(account, row)) != stamp:
        raise InputError(f"“{text}” was not taken, since another sheet has been given in another tab. Type it again.")
    _refuse_if_behind(f"Row {row}", corrections.text(account, row, letter), text)
    corrections.change(account, row, letter, text)


def _set_fact(material: str, key: str, typed: str) -> None:
    try:
        value = float(typed) if typed else None
    except ValueError:
        value = math.nan
    if value is not None and not 0 < value < limits.LARGEST_NUMBER:
        raise InputError(f"{FACTS[key]}: “{typed[:40]}” was not taken, since it is no number above 0.")
    _refuse_if_behind(FACTS[key], str(desk().machine.materials().get(material, {}).get(key, "")), typed)
    desk().machine.set_fact(material, key, value)


def _refuse_if_behind(where: str, now: str, typed: str) -> None:
    """A tab says what it `was` showing in the field."""
    if "".join(now.split()) not in ("".join(text.split()) for text in (request.form.get("was", now), typed)):
        raise InputError(
            f"{where}: another tab has put “{now}” here, so “{typed}” was not taken. If it is right, give it again."
        )
