"""A front of plans, fresh from a search or opened from a run folder."""

import math
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from slitfront.api.checking import check
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.reading import read_front
from slitfront.engine.archive.runs_column import stored_plans
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Objectives, objectives_in_force
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Points, Preference, Ranker, check_in_force
from slitfront.problem.replanning.old_plan import Nearness, nearness
from slitfront.problem.replanning.origin import Origin

Location = str | os.PathLike[str]


class Front:
    """The plans that no other plan found beats or equals. Get one from `load` or from a search."""

    table: pa.Table
    """A row for each plan, as in `front.arrow`."""
    instance: Instance
    settings: dict[str, Any]
    summary: dict[str, Any]
    """As in `summary.json`."""

    def __init__(self, table: pa.Table, instance: Instance, about: Mapping[str, Any], folder: Folder | None) -> None:
        self.table, self.instance, self._folder = table, instance, folder
        self.settings, self.summary = about["settings"], about["summary"]
        self._origin = Origin.from_dict(about.get("origin", {}), f"{folder}: the front is damaged")

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        return f"<Front of {len(self)} plans for '{self.instance.name}'>"

    def objectives(self, solution: int) -> Objectives:
        """The objectives of the plan with this number, which counts from 1."""
        return Objectives(**self._row(solution).select(Objectives._fields).to_pylist()[0])

    def plan(self, solution: int) -> Plan:
        """The plan with this number. It is checked afresh, since material will be cut by it."""
        row = self._row(solution)
        (plan,) = stored_plans(self.instance, row["runs"])
        found = check(self.instance, plan).measures
        if not found or not all(math.isclose(value, row[name][0].as_py()) for name, value in found.items()):
            raise InputError(f"{self._folder}: the front is damaged: plan {solution} is not what its row says")
        return plan

    def recommended(self, prefer: Mapping[str, float] | None = None, limit: Mapping[str, float] | None = None) -> int:
        """The number of the best plan by these weights and limits, which default to those of the search."""
        return int(self._ranker(prefer, limit).ranking(self._points)[0]) + 1

    def nearest(self, limit: Mapping[str, float] | None = None) -> int | None:
        """After `replan`, the number of the plan within the limits that keeps most of the old one; otherwise None."""
        if not self._nearness:
            return None
        return int(max(self._ranker(None, limit).eligible(self._points), key=self._nearness.__getitem__)) + 1

    @cached_property
    def _nearness(self) -> list[Nearness]:
        old = self._origin.old_plan
        return list(nearness(old, stored_plans(self.instance, self.table["runs"]))) if old else []

    @cached_property
    def _points(self) -> Points:
        columns = [self.table[name].to_numpy() for name in objectives_in_force(self.instance)]
        return np.column_stack(columns).astype(float)

    def _leaders(self, ranker: Ranker) -> dict[int, list[str]]:
        """The plans to show first, by their numbers, with what each is called."""
        leaders = {row + 1: names for row, names in ranker.leaders(self._points).items()}
        if nearest := self.nearest(ranker.preference.limit):
            leaders.setdefault(nearest, []).append("nearest to the old plan")
        return leaders

    def _ranker(self, prefer: Mapping[str, float] | None, limit: Mapping[str, float] | None) -> Ranker:
        chosen = {"prefer": prefer, "limit": limit}
        values = {key: self.settings.get(key, {}) if value is None else dict(value) for key, value in chosen.items()}
        preference = Preference.from_dict(values, "options")
        check_in_force(self.instance, preference.prefer, preference.limit)
        return Ranker(self.instance, preference)

    def _row(self, solution: int) -> pa.Table:
        if not 1 <= solution <= len(self):
            raise InputError(f"there is no solution {solution}; the front has 1 to {len(self)}")
        return self.table.slice(solution - 1, 1)


def load(run: Location | Front) -> Front:
    """Open a run folder, or a front file alone, by its path or URI."""
    if isinstance(run, Front):
        return run
    folder, name = Folder(run), files.FRONT
    if str(folder).endswith(".arrow") and not folder.has(name):
        folder, name = Folder.of_file(run)
    (table, about), instance = read_front(folder, name)
    return Front(table, instance, about, folder if name == files.FRONT else Folder(run))
