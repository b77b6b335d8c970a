"""A front of plans, fresh from a search or opened from a run folder."""

import math
import os
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slitfront.checking import check
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.problem import limits
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Roll, Run
from slitfront.problem.preference import Points, Preference
from slitfront.problem.scoring import OBJECTIVES, Objectives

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

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        return f"<Front of {len(self)} plans for '{self.instance.name}'>"

    def objectives(self, solution: int) -> Objectives:
        """The objectives of the plan with this number, which counts from 1."""
        return Objectives(**self._row(solution).select(OBJECTIVES).to_pylist()[0])

    def plan(self, solution: int) -> Plan:
        """The plan with this number. It is checked afresh, since material will be cut by it."""
        plan = Plan(
            tuple(
                Run(run["repeat"], tuple(Roll(Decimal(str(roll["width"])), roll["order"]) for roll in run["rolls"]))
                for run in self._row(solution)["runs"][0].as_py()
            )
        )
        found = check(self.instance, plan).objectives
        if not found or not all(map(math.isclose, found, self.objectives(solution))):
            raise InputError(f"{self._folder}: the front is damaged: plan {solution} is not what its row says")
        return plan

    def recommended(self, prefer: Mapping[str, float] | None = None, limit: Mapping[str, float] | None = None) -> int:
        """The number of the best plan by these weights and limits, which default to those of the search."""
        return int(self._preference(prefer, limit).ranking(self._points)[0]) + 1

    @cached_property
    def _points(self) -> Points:
        return np.column_stack([self.table[name].to_numpy() for name in OBJECTIVES]).astype(float)

    def _preference(self, prefer: Mapping[str, float] | None, limit: Mapping[str, float] | None) -> Preference:
        chosen = {"prefer": prefer, "limit": limit}
        values = {key: self.settings.get(key, {}) if value is None else dict(value) for key, value in chosen.items()}
        return Preference.from_dict(values, "options")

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
    table, about = files.read_table(folder, name, files.FRONT)
    source = f"{folder}/{name}: the file is damaged"
    instance = Instance.from_dict(about.get("instance"), source)
    settings, summary = about.get("settings"), about.get("summary")
    if not (isinstance(settings, dict) and isinstance(summary, dict) and _is_sound(table, instance)):
        raise InputError(f"{source}: it does not hold a front of its instance")
    if not summary.keys() >= {"cuts", "cuts_lower_bound", "front_is_exact", "front_is_thinned"}:
        raise InputError(f"{source}: its summary is incomplete")
    return Front(table, instance, about, folder if name == files.FRONT else Folder(run))


def _is_sound(table: pa.Table, instance: Instance) -> bool:
    """Whether nothing is missing or out of range, as far as can be told without scoring each plan."""
    runs = pc.list_flatten(table["runs"])
    repeats, cuts = pc.struct_field(runs, "repeat"), pc.struct_field(runs, "rolls")
    rolls = pc.list_flatten(cuts)
    if not len(rolls) or any(column.null_count for column in [*table.columns, repeats, cuts]):
        return False
    numbers = np.column_stack([column.to_numpy() for column in table.drop_columns("runs").columns])
    return bool(
        (np.isfinite(numbers) & (numbers >= 0)).all()
        and (numbers[:, 0] == np.arange(1, len(table) + 1)).all()
        and all(pc.min(pc.list_value_length(lists)).as_py() for lists in (table["runs"], cuts))
        and 1 <= pc.min(repeats).as_py() <= pc.max(repeats).as_py() <= 2 * limits.CUTS
        and set(pc.unique(pc.struct_field(rolls, "width")).to_pylist()) <= set(map(float, instance.widths))
        and set(pc.unique(pc.struct_field(rolls, "order")).to_pylist()) <= {None, *(o.id for o in instance.orders)}
    )
