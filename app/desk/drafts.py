"""Order books that are not yet planned: their sheets, and all that the planner has said about them and changed."""

import secrets
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal

import tomlkit
from pydantic import BaseModel

import slitfront
from slitfront import Front, InputError, Reading
from slitfront.desk.corrections import Corrections
from slitfront.desk.machine_file import MachineFile, put
from slitfront.desk.picks import differences
from slitfront.desk.runs import DeskRun, Runs
from slitfront.engine.archive.folder import Folder
from slitfront.problem.sheets.account import Account, SheetColumn

KINDS = ("orders", "parents")
MOST_BYTES = 20_000_000  # of an upload; the largest book that can be planned takes a tenth of that
TOO_LARGE = f"The file is larger than {MOST_BYTES // 10**6} MB. Export only the rows that are to be planned."
MOST_DRAFTS = 20  # that nobody has changed, or that are planned: so uploads cannot fill the disk
SAVED = "draft.json"
WEIGHING = ("density", "grammage", "length")  # the facts of a material that turn a quantity into rolls


class Said(BaseModel):
    """All that is kept of a draft beside its sheets."""

    format_version: Literal[1] = 1
    after: str | None = None  # the name of the run whose rest it plans
    title: str = ""  # of the last search that it was given to
    file_names: dict[str, str] = {}  # by kind, as the browser told them; they are only shown
    role: Literal["", "add", "replace"] = "replace"  # of the sheet of orders; empty until the planner has said
    picks: dict[str, dict[str, str]] = {kind: {} for kind in KINDS}  # a column's key, by its letter
    corrections: dict[str, Corrections] = {}  # by table
    set_aside: list[str] = []  # corrections whose rows are gone
    choices: dict[str, Any] = {}  # keywords of `slitfront.examine`
    units: dict[str, str] = {}
    first_day: date | None = None
    down: dict[str, float] = {}  # hours, by slitter; the only machine's name is empty
    takes_new_machine: bool = False
    changes: int = 0  # so far, which tells whether a tab is behind
    is_planned: bool = False


def table_of(account: Account) -> str:
    """The name that the reader's edits give it."""
    return "book" if account.kind == "orders" and not account.is_a_file else account.kind


class Draft:
    """Of a new run; or of a replan, whose machine is that of the old run unless the planner says otherwise."""

    def __init__(self, folder: Path, machine: MachineFile, runs: Runs, said: Said) -> None:
        self.folder, self.name, self.machine, self.said = folder, folder.name, machine, said
        self.lock = threading.Lock()
        self._runs = runs

    @property
    def old(self) -> DeskRun | None:
        """As it stands now, so a run that is ticked off meanwhile is not made again."""
        if not self.said.after:
            return None
        if not ((old := self._runs.open(self.said.after)) and old.mark):
            raise InputError("The plan that this book follows on from is gone.")
        return old

    @property
    def title(self) -> str:
        return self.said.title or self.said.file_names.get("orders") or "Orders that are typed in"

    @property
    def saved(self) -> datetime:
        return datetime.fromtimestamp((self.folder / SAVED).stat().st_mtime)

    @property
    def is_unfinished_work(self) -> bool:
        return not self.said.is_planned and any(own.rows for own in self.said.corrections.values())

    def save(self) -> None:
        Folder(self.folder).publish(SAVED, self.said.model_dump_json().encode())

    def note_planned(self) -> None:
        with self.lock:
            self.said.is_planned = True
            self.save()

    def take(self, kind: str, name: str, content: IO[bytes]) -> None:
        """The reader tells a format by its content. Picks stay, since a newer export is the likeliest."""
        with (self.folder / kind).open("wb") as file:
            shutil.copyfileobj(content, file)
        self.said.file_names[kind] = name.replace("\\", "/").rpartition("/")[2][:100] or kind

    def drop(self, kind: str) -> None:
        self.said.file_names.pop(kind, None)
        self.said.corrections.pop(kind, None)
        self.said.picks[kind] = {}

    def pick(self, kind: str, letter: str, key: str) -> None:
        self.said.picks[kind].pop(letter, None)  # so that it comes last, and wins
        self.said.picks[kind][letter] = key

    def picked(self, kind: str, column: SheetColumn) -> str:
        """The key that a column's list shows: the planner's, even if it is of no use, unless another has taken it."""
        key = self.said.picks[kind].get(column.letter)
        last = {own: letter for letter, own in self.said.picks[kind].items()}
        return key if key and last[key] == column.letter else column.key or ""

    def corrections(self, table: str) -> Corrections:
        return self.said.corrections.setdefault(table, Corrections())

    def shown(self, message: str) -> str:
        """With the files' own names in place of where they are kept."""
        message = message.replace(f"{self.folder / 'machine.toml'} with ", "")
        for kind, name in (self.said.file_names | {"machine.toml": "the machine"}).items():
            message = message.replace(f"{self.folder / kind} being planned", name).replace(
                str(self.folder / kind), name
            )
        return message

    def reading(self) -> Reading:
        """If a table is no longer the one that was corrected, it is read again once the corrections have followed."""
        while True:
            reading = self._read(self._columns())
            before = self._edits()
            for account in reading.sheets:
                self.said.set_aside += map(str, self.corrections(table_of(account)).follow(account))
            if self._edits() == before:
                return reading
            self.save()

    def search(self) -> Callable[..., Front]:
        """It works on a copy of the sheets as they are now."""
        instance = self.reading().result()
        if not (old := self.old):
            return partial(slitfront.solve, instance)
        if self.is_undecided:
            raise InputError("Say first whether the sheet adds to the book or replaces it.")
        keywords = self._situation(old, self._keywords(self._columns()))
        for key in {"orders", "add", "parents"} & keywords.keys():
            keywords[key] = shutil.copy(keywords[key], f"{keywords[key]} being planned")
        return partial(slitfront.replan, **keywords)

    @property
    def is_undecided(self) -> bool:
        return "orders" in self.said.file_names and not self.said.role

    def remember(self) -> None:
        """Put the planner's choices in the machine file's table `[sheet]`."""
        columns = self._columns()
        units = {f"units.{key}": unit for key, unit in self.said.units.items()}
        with self.machine.changing() as document:
            for key, heading in columns.items():
                table, _, own = key.rpartition(".")
                put(document, ".".join(filter(None, ["sheet", table, "columns", own])), heading)
            for key, value in (self.said.choices | units).items():
                if value:
                    put(document, "sheet." + {"sheet": "name", "parents_sheet": "parents.name"}.get(key, key), value)

    @property
    def _files(self) -> list[str]:
        """The kinds of the sheets that are read."""
        return [kind for kind in KINDS if kind in self.said.file_names and (kind != "orders" or self.said.role)]

    def _edits(self) -> dict[str, str]:
        has_sheet = "orders" in self._files
        tables = ["parents", *["orders"] * has_sheet, *["book"] * (not has_sheet or self.said.role == "add")]
        return {place: text for table in tables for place, text in self.corrections(table).as_edits(table).items()}

    def _columns(self) -> dict[str, str]:
        """The picks as they differ from what the reader makes of each sheet by itself."""
        columns: dict[str, str] = {}
        for kind in (kind for kind in self._files if self.said.picks[kind]):
            for account in (each for each in self._read(columns).sheets if each.kind == kind and each.is_a_file):
                prefix = "parents." * (kind == "parents")
                picks = self.said.picks[kind]
                columns |= {prefix + key: heading for key, heading in differences(account, picks).items()}
        return columns

    def _keywords(self, columns: dict[str, str]) -> dict[str, Any]:
        keywords: dict[str, Any] = {kind: self.folder / kind for kind in self._files}
        keywords |= self.said.choices | {"columns": columns, "units": dict(self.said.units)} if keywords else {}
        return keywords | {"edits": self._edits()}

    def _situation(self, old: DeskRun, keywords: dict[str, Any]) -> dict[str, Any]:
        """With what the planner has said of sheets since the old run. Its materials keep their prices and speeds."""
        assert old.mark
        said = self.said
        down = {name: hours for name, hours in self.said.down.items() if hours}
        if said.role == "add" and "orders" in keywords:
            keywords["add"] = keywords.pop("orders")
        settled = old.front.instance.material_names()
        facts = {
            name: {key: value for key, value in own.items() if key in WEIGHING or (name or None) not in settled}
            for name, own in self.machine.materials().items()
        }
        return keywords | {
            "run": old.front,
            "solution": old.mark.solution,
            "done": old.mark.made,
            "scrapped": old.mark.scrapped,
            "first_day": said.first_day,
            "down": down.get("") or down,
            "machine": self.machine.path if said.takes_new_machine else None,
            "answered": self.machine.answered(),
            "materials": facts,
        }

    def _read(self, columns: dict[str, str]) -> Reading:
        if old := self.old:
            return slitfront.remainder(**self._situation(old, self._keywords(columns)))
        document = self.machine.read()
        if "calendar" in document:
            put(document, "calendar.start", self.said.first_day)
        (self.folder / "machine.toml").write_text(tomlkit.dumps(document), "utf-8")
        return slitfront.examine(self.folder / "machine.toml", **self._keywords(columns))


class Drafts(dict[str, Draft]):
    """By their names, the oldest first. They outlast the server."""

    def __init__(self, folder: Path, machine: MachineFile, runs: Runs) -> None:
        self._folder, self._machine, self._runs = folder, machine, runs
        for path in sorted(folder.glob(f"*/{SAVED}"), key=lambda path: path.stat().st_mtime):
            with suppress(OSError, ValueError):
                self[path.parent.name] = Draft(path.parent, machine, runs, Said.model_validate_json(path.read_bytes()))

    def new(self, after: str | None = None) -> Draft:
        for name in [name for name, own in self.items() if not own.is_unfinished_work][: 1 - MOST_DRAFTS]:
            self.discard(name)
        said = Said(after=after, first_day=None if after else date.today())
        (draft := Draft(self._folder / secrets.token_hex(8), self._machine, self._runs, said)).save()
        return self.setdefault(draft.name, draft)

    def following(self, run: str) -> Draft:
        """The one in which its rest is being planned, so that all tabs work on one book."""
        begun = (own for own in self.values() if own.said.after == run and own.is_unfinished_work)
        return next(begun, None) or self.new(run)

    def discard(self, name: str) -> None:
        shutil.rmtree(self.pop(name).folder, ignore_errors=True)
