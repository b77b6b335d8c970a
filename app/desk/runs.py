"""The desk's run folders. Beside what any run has, each may hold a title and how far it has been cut."""

import json
import math
import threading
from contextlib import suppress
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import count
from pathlib import Path
from typing import Any, Literal

import slitfront
from slitfront import Front, InputError
from slitfront.desk.marks import FOUND_BY, Mark
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import LOCK, Folder
from slitfront.output.page.values import front_values
from slitfront.problem.values.numbers import Label
from slitfront.problem.values.record import Record

NOTE = "desk.json"


class Note(Record):
    format_version: Literal[1, 2, 3] = 3  # version 1 had no counts by slitter, and 2 no runs or scrapped rolls
    title: Label = ""
    mark: Mark | None = None


class DeskRun:
    """As its folder stands when it is asked."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.name = folder, folder.name

    @property
    def has_plans(self) -> bool:
        return (self.folder / files.FRONT).is_file()

    @cached_property
    def stamp(self) -> int:
        return (self.folder / files.FRONT).stat().st_mtime_ns if self.has_plans else 0

    @property
    def saved(self) -> datetime:
        return datetime.fromtimestamp(self.stamp / 1e9)

    @cached_property
    def front(self) -> Front:
        return _front(self.folder, self.stamp)

    @property
    def values(self) -> dict[str, Any]:
        return _values(self.front)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Far quicker to read than the front. Empty if it is damaged."""
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads((self.folder / files.SUMMARY).read_bytes()))
        return {}

    @cached_property
    def note(self) -> Note:
        with suppress(OSError, ValueError):
            return Note.from_dict(json.loads((self.folder / NOTE).read_bytes()))
        return Note()

    @property
    def title(self) -> str:
        return self.note.title or self.name

    @property
    def mark(self) -> Mark | None:
        """Under the number that its plan has now. None if no plan is being cut, or the front no longer has it."""
        if not (mark := self.note.mark):
            return None
        rows = enumerate(self.front.table.select(FOUND_BY).to_pylist(), 1)
        same = [number for number, row in rows if all(map(math.isclose, row.values(), mark.objectives))]
        if not same:
            return None
        return mark if mark.solution in same else mark.model_copy(update={"solution": same[0]})

    @property
    def progress(self) -> Mark | None:
        """Its mark, if any cuts are made."""
        if not (self.note.mark and self.note.mark.done):
            return None
        if not self.mark:
            raise InputError("Cuts were made of a plan that this search no longer has. Say which is being cut first.")
        return self.mark

    @property
    def follows(self) -> str | None:
        """The name of the run that it was planned anew from, or changed from by hand."""
        return Path((self.summary.get("replanned") or {}).get("run") or self.summary.get("revised") or "").name or None

    def set_note(self, **changes: Any) -> None:
        self.note = Note(**{"title": self.note.title, "mark": self.note.mark} | changes)
        Folder(self.folder).publish(NOTE, json.dumps(self.note.to_dict(), indent=2).encode())

    def matches(self, wanted: str) -> bool:
        """Whether each word stands in its title, its date, or an order's number or client."""
        own = f"{self.title} {self.saved:%Y-%m-%d}".casefold()
        return all(word in own or word in _orders_of(self.folder, self.stamp) for word in wanted.casefold().split())

    def delete(self) -> None:
        """Files that slitfront has not written stay, and so then does the folder."""
        with Folder(self.folder).locked():
            for name in (*files.SCHEMAS, files.SUMMARY, files.REPORT, files.ERRORS):
                (self.folder / name).unlink(missing_ok=True)
        self.remove_if_empty()

    def remove_if_empty(self) -> None:
        with suppress(OSError):
            if not self.has_plans:
                for name in (NOTE, LOCK):
                    (self.folder / name).unlink(missing_ok=True)
                self.folder.rmdir()


@lru_cache(maxsize=4)
def _front(folder: Path, stamp: int) -> Front:
    return slitfront.load(folder)


_values = lru_cache(maxsize=2)(front_values)


@lru_cache(maxsize=1_000)
def _orders_of(folder: Path, stamp: int) -> str:
    with suppress(InputError):
        return " ".join(f"{each.id} {each.client or ''}" for each in slitfront.load(folder).instance.orders).casefold()
    return ""


class Runs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.lock = threading.Lock()  # for a change to a note, which another tab may be changing too

    def all(self) -> list[DeskRun]:
        """The latest first."""
        runs = (DeskRun(folder) for folder in self._folder.iterdir())
        return sorted((run for run in runs if run.has_plans), key=lambda run: -run.stamp)

    def open(self, name: str) -> DeskRun | None:
        """A name is looked up among the folders, and never made into a path."""
        return next((run for run in self.all() if run.name == name), None)

    def successor(self, name: str) -> DeskRun | None:
        return next((run for run in self.all() if run.follows == name), None)

    def new(self, title: str) -> DeskRun:
        now = f"{datetime.now():%Y-%m-%d-%H%M%S}"
        folders = (self._folder / (f"{now}-{number}" if number > 1 else now) for number in count(1))
        run = DeskRun(next(folder for folder in folders if not folder.exists()))
        run.set_note(title=title.strip()[:100])
        return run
