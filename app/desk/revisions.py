"""A plan that is being changed by hand. Its changes are kept as a list, so any number can be undone."""

import hashlib
import threading
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

import slitfront
from slitfront import InputError, Instance, Plan, Roll, Run, Verdict
from slitfront.engine.archive.folder import Folder
from slitfront.problem.errors import counted
from slitfront.problem.formats.plans import plan_from_dict
from slitfront.problem.store import roll_use
from slitfront.problem.values import limits

Kept = dict[str | None, int]  # by slitter: how many of its first runs are to stay as they are


class HandChange(BaseModel):
    """Of the run with a number. What is None stays as it is."""

    kind: Literal["change", "copy", "remove", "keep", "release"]
    run: int
    slitter: str | None = None
    place: int | None = None  # among that slitter's runs
    repeat: int | None = None
    rolls: list[tuple[Decimal, str | None]] | None = None
    mount: tuple[str, int | None] | None = None


class SavedRevision(BaseModel):
    format_version: Literal[1] = 1
    start: dict[str, Any]
    changes: list[HandChange] = []
    count: int = 0  # of all that was done and undone, which tells whether a tab is behind


class Version:
    """The plan after some changes. `focus` is the number of the run that the last was about."""

    def __init__(self, instance: Instance, plan: Plan, kept: Kept, words: str = "", focus: int = 0) -> None:
        self.instance = instance
        self.plan = plan
        self.kept = kept
        self.words = words
        self.focus = focus
        self.places = {n + 1: place for own in plan.numbers_by_slitter().values() for place, n in enumerate(own, 1)}

    @cached_property
    def verdict(self) -> Verdict:
        return slitfront.check(self.instance, self.plan, anyway=True)

    def name(self, number: int) -> str:
        """As its slitter's cut sheet has it."""
        slitter = self.plan.run(number).slitter
        return f"run {self.places[number]}" + (f" on {slitter}" if slitter else "")

    def is_kept(self, number: int) -> bool:
        return self.places[number] <= self.kept.get(self.plan.run(number).slitter, 0)

    def after(self, change: HandChange) -> "Version":
        """A run that is changed is kept, and so are those before it."""
        number = change.run
        run = self.plan.run(change.run)
        name = self.name(number)
        place = self.places[number]
        kept = self.kept.get(run.slitter, 0)
        if change.kind in ("keep", "release"):
            kept = place - (change.kind == "release")
            words = f"keep {counted(kept, 'run')}" + (f" on {run.slitter}" if run.slitter else "")
            return self._with(self.plan, {run.slitter: kept}, words, number)
        if change.kind == "copy":
            plan = Plan((*self.plan.runs[:number], run, *self.plan.runs[number:]))
            return self._with(plan, {run.slitter: max(kept, place) + 1}, f"copy {name}", number + 1)
        without = {run.slitter: kept - (place <= kept)}
        if change.kind == "remove":
            return self._with(self.plan.with_run(number, None), without, f"remove {name}", number)
        new = self._changed(change, run)
        plan = self.plan.with_run(number, replace(new, slitter=run.slitter))
        plan = plan.moved(number, change.place or place, new.slitter)
        own = plan.numbers_by_slitter()[new.slitter]
        to = min(change.place or place, len(own))
        others = (self.kept | without).get(new.slitter, 0)
        verb = "change" if (new.slitter, to) == (run.slitter, place) else "move"
        return self._with(plan, without | {new.slitter: max(others + 1, to)}, f"{verb} {name}", own[to - 1] + 1)

    def _with(self, plan: Plan, kept: Kept, words: str, focus: int) -> "Version":
        if plan.cuts > limits.CUTS:
            raise InputError(f"{plan.cuts:,} cuts are past the limit of {limits.CUTS:,}.")
        return Version(self.instance, plan, self.kept | kept, words, min(focus, len(plan.runs)))

    def _changed(self, change: HandChange, run: Run) -> Run:
        new = replace(run, slitter=change.slitter or run.slitter, repeat=change.repeat or run.repeat)
        if change.rolls is not None:
            new = replace(new, rolls=tuple(map(Roll._make, change.rolls)))
        if change.mount and change.mount != run.mount:
            return replace(new, parent=change.mount[0], parent_roll=change.mount[1])
        return self._on_a_free_roll(new, change.run) if new.slitter != run.slitter and new.parent_roll else new

    def _on_a_free_roll(self, run: Run, number: int) -> Run:
        """A physical roll serves one slitter. So the run takes one of its parent that is there, or is not begun."""
        parent = next(parent for parent in self.instance.parents if parent.id == run.parent)
        uses = {use.roll: use for use in roll_use([parent], self.plan.with_run(number, None))}
        needed = run.repeat * (run.length or 0)
        there = [roll for roll, use in uses.items() if use.slitter == run.slitter and use.length_left >= needed]
        whole = [roll for roll in (run.parent_roll, *range(1, (parent.rolls or 0) + 1)) if roll not in uses]
        return replace(run, parent_roll=[*there, *whole, run.parent_roll][0])


class Revision:
    def __init__(self, path: Path, instance: Instance, plan: Plan) -> None:
        self._path = path
        self._instance = instance
        self.lock = threading.Lock()
        self.start_from(plan, 0)
        with suppress(OSError, ValueError):
            saved = SavedRevision.model_validate_json(path.read_bytes())
            versions = [Version(instance, plan_from_dict(saved.start, path, limits.STORED_CUTS), {})]
            for change in saved.changes:
                versions.append(versions[-1].after(change))
            self._saved, self.versions = saved, versions

    @property
    def now(self) -> Version:
        return self.versions[-1]

    @property
    def count(self) -> int:
        return self._saved.count

    def start_from(self, plan: Plan, count: int) -> None:
        self._saved = SavedRevision(start=plan.to_dict(), count=count)
        self.versions = [Version(self._instance, plan, {})]

    def make(self, change: HandChange) -> None:
        version = self.now.after(change)
        if version.plan != self.now.plan or change.kind != "change":
            self.versions.append(version)
            self._saved.changes.append(change)
            self._save()

    def undo(self) -> None:
        if self._saved.changes:
            del self.versions[-1], self._saved.changes[-1]
            self._save()

    def _save(self) -> None:
        self._saved.count += 1
        Folder(self._path.parent).publish(self._path.name, self._saved.model_dump_json().encode())


class Revisions:
    """One for each plan, shared by all tabs. They outlast the server."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._open = dict[Path, Revision]()

    def of(self, run: str, stored: Plan, instance: Instance, start: Plan) -> Revision:
        """Until it has a change, it begins with `start`. A plan is known by its runs, since its number may change."""
        path = self._folder / _digest(run) / f"{_digest(repr(stored))}.json"
        revision = self._open.get(path) or self._open.setdefault(path, Revision(path, instance, start))
        if len(revision.versions) == 1 and revision.now.plan != start:
            revision.start_from(start, revision.count + 1)
        return revision

    def forget(self, run: str) -> None:
        for path in (self._folder / _digest(run)).glob("*.json"):
            self._open.pop(path, None)
            path.unlink()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
