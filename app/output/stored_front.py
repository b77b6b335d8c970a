"""A front as it is stored, opened for reading."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.runs_column import stored_plans
from slitfront.engine.archive.summary import reported_measures
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.measures import measure, objectives_in_force
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Points, Preference, Ranker, check_in_force
from slitfront.problem.replanning.old_plan import Nearness, nearness
from slitfront.problem.replanning.origin import Origin
from slitfront.problem.rules import broken_rules


class StoredFront:
    table: pa.Table
    """A row for each plan, as in `front.arrow`."""
    instance: Instance
    """The book and the plant that the plans are for."""
    settings: dict[str, Any]
    """Those of the search, with the keys of a configuration file."""
    summary: dict[str, Any]
    """As in `summary.json`."""

    def __init__(self, table: pa.Table, instance: Instance, about: Mapping[str, Any], folder: Folder | None) -> None:
        self.table, self.instance, self.folder = table, instance, folder
        self.settings, self.summary = about["settings"], about["summary"]
        self._last_plan: tuple[int, Plan | None] = 0, None  # one output after another asks for it
        self.origin = Origin.from_dict(about.get("origin", {}), f"{folder}: the front is damaged")

    def __len__(self) -> int:
        return len(self.table)

    def row(self, solution: int) -> pa.Table:
        if not 1 <= solution <= len(self):
            raise InputError(f"there is no solution {solution}; the front has 1 to {len(self)}")
        return self.table.slice(solution - 1, 1)

    def plan(self, solution: int) -> Plan:
        """The plan with this number. It is checked before it is given, since material will be cut by it."""
        row = self.row(solution)
        number, last = self._last_plan
        if last and number == solution:
            return last
        (plan,) = stored_plans(self.instance, row["runs"])
        found = {} if broken_rules(self.instance, plan) else measure(self.instance, plan)
        if not found or not all(math.isclose(value, row[name][0].as_py() or 0) for name, value in found.items()):
            raise InputError(f"{self.folder}: the front is damaged: plan {solution} is not what its row says")
        self._last_plan = solution, plan
        return plan

    def ranker(self, prefer: Mapping[str, float] | None = None, limit: Mapping[str, float] | None = None) -> Ranker:
        """By these weights and limits, which default to those of the search."""
        chosen = {"prefer": prefer, "limit": limit}
        values = {key: self.settings.get(key, {}) if value is None else dict(value) for key, value in chosen.items()}
        preference = Preference.from_dict(values, "options")
        check_in_force(self.instance, preference.prefer, preference.limit)
        # A run that was stored without a measure keeps its recommendation, since that plan may be on the machine.
        unheeded = {"days_late", "optional_left", "delivered_percent"} - self.summary.get("recommended", {}).keys()
        return Ranker(self.instance, preference, reported_measures(self.instance, self.table), unheeded)

    @cached_property
    def points(self) -> Points:
        columns = [self.table[name].to_numpy() for name in objectives_in_force(self.instance)]
        return np.column_stack(columns).astype(float)

    @cached_property
    def nearness(self) -> list[Nearness]:
        """After `replan`, that of each plan to the old one."""
        old = self.origin.old_plan
        return list(nearness(self.instance, old, stored_plans(self.instance, self.table["runs"]))) if old else []
