"""Sheets that are dropped in but not yet planned, with what the planner has said about them."""

import secrets
import shutil
import threading
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import tomlkit

import slitfront
from slitfront import Front, Reading
from slitfront.desk.machine_file import Document, MachineFile, put
from slitfront.problem.sheets.account import Account, SheetColumn
from slitfront.problem.sheets.headings import SEVERAL
from slitfront.problem.sheets.numerals import numeral

KINDS = ("orders", "parents")
MOST_BYTES = 20_000_000  # of an upload; the largest book that can be planned takes a tenth of that
TOO_LARGE = f"The file is larger than {MOST_BYTES // 10**6} MB. Export only the rows that are to be planned."
MOST_DRAFTS = 20  # so that uploads cannot fill the disk


class Progressed(NamedTuple):
    """A plan that is partly cut."""

    run: Path
    solution: int
    done: int
    by_slitter: dict[str, int]


class Draft:
    """Of a new run; or of a replan, whose machine is that of the old run unless the planner says otherwise."""

    def __init__(self, folder: Path, machine: MachineFile, after: Progressed | None) -> None:
        self.folder, self.machine, self.after = folder, machine, after
        self.lock = threading.Lock()
        self.file_names: dict[str, str] = {}  # by kind, as the browser told them; they are only shown
        self.picks: dict[str, dict[str, str]] = {kind: {} for kind in KINDS}  # a column's key, by its letter
        self.choices: dict[str, Any] = {}  # keywords of `slitfront.examine`
        self.units: dict[str, str] = {}
        self.first_day: date | None = None if after else date.today()
        self.down: dict[str, float] = {}  # hours, by slitter; the only machine's name is empty
        self.takes_new_machine = False

    def take(self, kind: str, name: str, content: IO[bytes]) -> None:
        """The reader tells a format by its content. Picks stay, since a mended sheet is the likeliest."""
        with (self.folder / kind).open("wb") as file:
            shutil.copyfileobj(content, file)
        self.file_names[kind] = name.replace("\\", "/").rpartition("/")[2][:100] or kind

    def drop(self, kind: str) -> None:
        self.file_names.pop(kind, None)
        self.picks[kind] = {}

    def pick(self, kind: str, letter: str, key: str) -> None:
        self.picks[kind].pop(letter, None)  # so that it comes last, and wins
        self.picks[kind][letter] = key

    def picked(self, kind: str, column: SheetColumn) -> str:
        """The key that a column's list shows: the planner's, even if it is of no use, unless another has taken it."""
        key = self.picks[kind].get(column.letter)
        last = {own: letter for letter, own in self.picks[kind].items()}
        return key if key and last[key] == column.letter else column.key or ""

    def shown(self, message: str) -> str:
        """With the files' own names in place of where they are kept."""
        message = message.replace(f"{self.folder / 'machine.toml'} with ", "")
        for kind, name in (self.file_names | {"machine.toml": "the machine"}).items():
            message = message.replace(str(self.folder / kind), name)
        return message

    def reading(self) -> Reading:
        return self._read(self._columns())

    def search(self) -> Callable[..., Front]:
        """It works on a copy of the sheets as they are now."""
        if not self.after:
            return partial(slitfront.solve, self.reading().result())
        self.reading().result()
        keywords = self._keywords(self._columns())
        for kind in self.file_names:
            keywords[kind] = shutil.copy(keywords[kind], self.folder / f"{kind} being planned")
        return partial(slitfront.replan, **self._situation(self.after), **keywords)

    def remember(self) -> None:
        """Put the planner's choices in the machine file's table `[sheet]`."""
        document = self.machine.read()
        for key, heading in self._columns().items():
            table, _, own = key.rpartition(".")
            put(document, ".".join(filter(None, ["sheet", table, "columns", own])), heading)
        for key, value in (self.choices | {f"units.{key}": unit for key, unit in self.units.items()}).items():
            if value:
                put(document, "sheet." + {"sheet": "name", "parents_sheet": "parents.name"}.get(key, key), value)
        self.machine.write(document)

    def _columns(self) -> dict[str, str]:
        """The picks as they differ from what the reader makes of each sheet by itself."""
        columns: dict[str, str] = {}
        for kind in (kind for kind in KINDS if kind in self.file_names and self.picks[kind]):
            for account in (each for each in self._read(columns).sheets if each.kind == kind):
                prefix = "parents." * (kind == "parents")
                columns |= {prefix + key: heading for key, heading in _differences(account, self.picks[kind]).items()}
        return columns

    def _keywords(self, columns: dict[str, str]) -> dict[str, Any]:
        files = {kind: self.folder / kind for kind in self.file_names}
        return files | self.choices | {"columns": columns, "units": dict(self.units)} if files else {}

    def _situation(self, after: Progressed) -> dict[str, Any]:
        down = {name: hours for name, hours in self.down.items() if hours}
        keywords = {"run": after.run, "solution": after.solution, "done": after.by_slitter or after.done}
        keywords |= {"first_day": self.first_day, "down": down.get("") or down}
        return keywords | {"machine": self.machine.path if self.takes_new_machine else None}

    def _read(self, columns: dict[str, str]) -> Reading:
        if self.after:
            return slitfront.remainder(**self._situation(self.after), **self._keywords(columns))
        document: Document = self.machine.read()
        if "calendar" in document:
            put(document, "calendar.start", self.first_day)
        (self.folder / "machine.toml").write_text(tomlkit.dumps(document), "utf-8")
        return slitfront.examine(self.folder / "machine.toml", **self._keywords(columns))


def _differences(account: Account, picks: dict[str, str]) -> dict[str, str]:
    """For each key whose columns the picks change, its headings."""
    keys = {column.letter: column.key for column in account.columns}
    for letter, key in ((letter, key) for letter, key in picks.items() if letter in keys):
        keys = {other: None if own == key and key not in SEVERAL else own for other, own in keys.items()}
        keys[letter] = key or None

    guessed, picked = defaultdict(list), defaultdict(list)
    for column in account.columns:
        guessed[column.key].append(_name(account, column))
        picked[keys[column.letter]].append(_name(account, column))
    return {key: "+".join(picked[key]) for key in [*guessed, *picked] if key and guessed[key] != picked[key]}


def _name(account: Account, column: SheetColumn) -> str:
    """Its heading, which still holds when a later sheet has a column more. A row with numbers may be no header."""
    headings = [other.heading.casefold() for other in account.columns]
    is_own = column.heading and "+" not in column.heading and headings.count(column.heading.casefold()) == 1
    return column.heading if is_own and not any(numeral(heading).values for heading in headings) else column.letter


class Drafts(dict[str, Draft]):
    def __init__(self, folder: Path, machine: MachineFile) -> None:
        self._folder, self._machine = folder, machine

    def new(self, after: Progressed | None = None) -> Draft:
        for name in list(self)[: 1 - MOST_DRAFTS]:
            shutil.rmtree(self.pop(name).folder, ignore_errors=True)
        folder = self._folder / secrets.token_hex(8)
        folder.mkdir()
        return self.setdefault(folder.name, Draft(folder, self._machine, after))
