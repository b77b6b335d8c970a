"""The page on which a planner describes the machine."""

import zlib

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from slitfront import InputError
from slitfront.desk.desk import desk
from slitfront.desk.machine_fields import GROUPS, OWN_FIELDS, SHARED_FIELDS, UNITS
from slitfront.desk.machine_file import Document, Form, as_form, fill_in, plant_of, put, value_at, with_another_slitter
from slitfront.problem.values.messages import Message

pages = Blueprint("machine", __name__)

FIRST_VALUES = {"name": ["Slitter 1"], "unit": ["mm"], "calendar.days_off": ["sat sun"]}
BEHIND = "The machine has been changed elsewhere since this page was opened. Saving again puts this page in its place."
_KEPT_APART = ("defaults", "materials")  # of `[sheet]`: they are facts, and no choices about a sheet's layout


@pages.get("/machine")
def form() -> str:
    document = desk().machine.read()
    return _page(document, as_form(document) | ({} if document else FIRST_VALUES), [])


@pages.post("/machine")
def save() -> ResponseReturnValue:
    with desk().machine.lock:
        return _save(desk().machine.read(), request.form.to_dict(flat=False))


def _save(document: Document, typed: Form) -> ResponseReturnValue:
    if request.form.get("seen", stamp := _stamp(document)) != stamp:
        return _page(document, as_form({}) | typed, [BEHIND])
    if "another" in typed:
        return _page(document, with_another_slitter(as_form({}) | typed), [], is_new_slitter=True)
    fill_in(document, typed)
    try:
        plant_of(document, "form")
    except InputError as error:
        faults: list[str] = [Message(*line.parts[2:]) for line in error.message.lines()]  # without their source
        return _page(desk().machine.read(), as_form({}) | typed, faults)
    for key in _choices(document) if "forget" in typed else ():
        put(document, f"sheet.{key}", None)
    desk().machine.write(document)
    draft = request.args.get("draft", "")
    return redirect(url_for("orders.draft", name=draft) if draft in desk().drafts else url_for("runs.home"), 303)


def _stamp(document: Document) -> str:
    return str(zlib.crc32(repr(as_form(document)).encode()))


def _choices(document: Document) -> list[str]:
    return [key for key in value_at(document, "sheet") or {} if key not in _KEPT_APART]


def _page(document: Document, values: Form, faults: list[str], is_new_slitter: bool = False) -> str:
    return render_template(
        "machine.html",
        groups=GROUPS,
        own_fields=OWN_FIELDS,
        shared_fields=SHARED_FIELDS,
        is_new_slitter=is_new_slitter,
        units=UNITS,
        values=values,
        stamp=_stamp(document),
        faults=faults,
        faulty={fault.partition(":")[0].partition(" row ")[0] for fault in faults},
        has_choices=bool(_choices(document)),
        path=desk().machine.path,
    )
