"""The machine file, to and from a form. Comments, and keys that the form lacks, stay as they are."""

import re
import threading
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from decimal import Decimal
from itertools import count, zip_longest
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from slitfront import InputError
from slitfront.desk.machine_fields import GROUPS, OWN_FIELDS, SHARED_FIELDS, Field, Group
from slitfront.engine.archive.folder import Folder
from slitfront.problem.formats.text import read_text
from slitfront.problem.plant import Plant
from slitfront.problem.values.numbers import plain

Form = dict[str, list[str]]  # a field's text; or for a column, named as in stock.width, that of each row
Document = dict[str, Any]


class MachineFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lock = threading.RLock()

    @contextmanager
    def changing(self) -> Iterator[Document]:
        with self.lock:
            yield (document := self.read())
            self.write(document)

    def answered(self) -> list[str]:
        """The headings of the columns whose warnings the planner has answered."""
        headings = value_at(self.read(), "sheet.answered")
        return list(map(str, headings)) if isinstance(headings, list) else []

    def note_answered(self, heading: str) -> None:
        with self.changing() as document:
            put(document, "sheet.answered", list(dict.fromkeys([*self.answered(), heading])))

    def materials(self) -> dict[str, dict[str, Any]]:
        """What the reader of sheets is told of each."""
        table = value_at(tomllib.loads(tomlkit.dumps(self.read())), "sheet.materials")
        return {name: own for name, own in table.items() if isinstance(own, dict)} if isinstance(table, dict) else {}

    def set_fact(self, material: str, key: str, value: float | None) -> None:
        with self.changing() as document:
            table = self.materials()
            put(table.setdefault(material, {}), key, None if value is None else plain(value))
            put(document, "sheet.materials", {name: own for name, own in table.items() if own} or None)

    def read(self) -> Document:
        if not self.path.exists():
            return tomlkit.document()
        text = read_text(self.path) if self.path.stat().st_size else ""
        try:
            return tomlkit.parse(text)
        except (TOMLKitError, ValueError, RecursionError) as error:
            raise InputError(f"{self.path}: broken TOML: {error}. Mend the file, or delete it") from None

    def write(self, document: Document) -> None:
        Folder(self.path.parent).publish(self.path.name, tomlkit.dumps(document).encode())


def plant_of(document: Document, source: object) -> Plant:
    exact = tomllib.loads(tomlkit.dumps(document), parse_float=Decimal)
    return Plant.from_dict({"machine": {}} | {key: exact[key] for key in exact.keys() - {"sheet", "orders"}}, source)


def as_form(document: Document) -> Form:
    form: Form = {}
    for group in GROUPS:
        rows = _rows(document, group)
        form |= {_name(group, field): [_text(value_at(row, field.key)) for row in rows] for field in group.fields}
    slitters = _slitters(document)
    for field in SHARED_FIELDS:
        values = [_resolved(document, slitter, field.key) for slitter in slitters or [{}]]
        form[field.key], form[f"slitters.{field.key}"] = [_text(values[0])], list(map(_text, values[1:]))
    for field in OWN_FIELDS:
        rows = [{"id": number, **slitter} for number, slitter in enumerate(slitters, 1)]
        form[f"slitters.{field.key}"] = [_text(value_at(row, field.key), ", ") for row in rows]
    return form


def with_another_slitter(form: Form) -> Form:
    """Which is a copy of the first, under a name of its own."""
    more = {name: [*form.get(name, []), *form.get(key, [""])[:1]] for key, name in _names(SHARED_FIELDS).items()}
    more |= {name: form.get(name) or ["S1" if key == "id" else ""] for key, name in _names(OWN_FIELDS).items()}
    unused = next(name for name in map("S{}".format, count(2)) if name not in more["slitters.id"])
    return (
        form
        | more
        | {name: [*more[name], unused if key == "id" else more[name][0]] for key, name in _names(OWN_FIELDS).items()}
    )


def fill_in(document: Document, form: Mapping[str, list[str]]) -> None:
    """Change what differs. A text that is no number stays a text, for the plant's own checks to refuse."""
    before = as_form(document)
    for group in GROUPS:
        names = [_name(group, field) for field in group.fields]
        if group.rows:
            rows = zip_longest(*(form.get(name, []) for name in names), fillvalue="")
            filled = [row for row in rows if "".join(row).strip()]
            if filled != list(zip(*map(before.__getitem__, names), strict=True)):
                put(document, group.rows, [_row(group, texts) for texts in filled] or None)
            continue
        for field in (field for field in group.fields if field not in SHARED_FIELDS):
            if (texts := form.get(field.key, [""])[:1]) != before[field.key]:
                put(document, field.key, _value(field, texts[0]))
    _fill_in_slitters(document, form, before)
    if all(value_at(document, f"calendar.{key}") is None for key in ("cuts_per_day", "hours_per_day")):
        put(document, "calendar", None)
    elif value_at(document, "calendar.start") is None:
        put(document, "calendar.start", date.today())


def _fill_in_slitters(document: Document, form: Mapping[str, list[str]], before: Form) -> None:
    """A key stands once, for all, unless a slitter differs from the first in it, or has none."""
    names = form.get("slitters.id", [])
    old = _slitters(document)
    kept = [number for number, name in enumerate(names) if name.strip()]
    if is_new_list := kept != list(range(len(old))):
        put(document, "slitters", [old[number] if number < len(old) else {} for number in kept] or None)
    slitters = _slitters(document)

    def texts(values: Mapping[str, list[str]], field: Field) -> list[str]:
        first = values.get(field.key, [""])[:1] if field in SHARED_FIELDS else []
        every = [*first, *values.get(f"slitters.{field.key}", []), *[""] * len(names)]
        return [every[number] for number in kept] or first

    for field in OWN_FIELDS + SHARED_FIELDS:
        if is_new_list or texts(form, field) != texts(before, field):
            values = [_value(field, text) for text in texts(form, field)]
            shared = values[0] if field in SHARED_FIELDS and None not in values else None
            if field in SHARED_FIELDS and _text(shared) != _text(value_at(document, field.key)):
                put(document, field.key, shared)
            for slitter, value in zip(slitters, values, strict=False):
                put(slitter, field.key, None if value == shared else value)


def _slitters(document: Document) -> list[Document]:
    rows = document.get("slitters")
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


def _resolved(document: Document, slitter: Document, key: str) -> Any:
    own = value_at(slitter, key)
    return value_at(document, key) if own is None else own


def _names(fields: tuple[Field, ...]) -> dict[str, str]:
    return {field.key: f"slitters.{field.key}" for field in fields}


def value_at(table: Any, key: str) -> Any:
    for step in key.split("."):
        table = table.get(step) if isinstance(table, dict) else None
    return table


def put(table: Document, key: str, value: Any) -> None:
    """None takes the key out, and any table that this leaves empty."""
    step, _, rest = key.partition(".")
    if rest and (value is not None or isinstance(table.get(step), dict)):
        if not isinstance(table.get(step), dict):
            table[step] = {}
        put(table[step], rest, value)
        if not table[step]:
            del table[step]
    elif value is not None:
        table[step] = value
    elif step in table:
        del table[step]


def _name(group: Group, field: Field) -> str:
    return f"{group.rows}.{field.key}" if group.rows else field.key


def _rows(document: Document, group: Group) -> list[Any]:
    rows = document.get(group.rows) if group.rows else [document]
    return list(rows) if isinstance(rows, list) else []


def _row(group: Group, texts: tuple[str, ...]) -> Document:
    return {field.key: _value(field, text) for field, text in zip(group.fields, texts, strict=True) if text.strip()}


def _text(value: Any, separator: str = " ") -> str:
    if isinstance(value, list):
        return separator.join(map(_text, value))
    return "" if value is None else str(value.unwrap() if hasattr(value, "unwrap") else value)


def _value(field: Field, text: str) -> Any:
    if not text.strip():
        return None
    if field.kind == "switch":
        return text == "True"
    if field.kind == "days":
        return re.findall(r"[^\s,;]+", text)
    if field.kind == "names":
        return [name.strip() for name in text.split(",") if name.strip()]
    if field.kind == "widths":
        return [_number(part.rstrip(",")) for part in text.split()]
    return _number(text) if field.kind == "number" else text.strip()


def _number(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text[:40])
    return text
