"""A front of plans, fresh from a search or opened from a run folder."""

import os
from collections.abc import Mapping

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.reading import read_front
from slitfront.output.choosing import nearest_plan, recommended_plan
from slitfront.output.stored_front import StoredFront
from slitfront.problem.measures import Objectives

Location = str | os.PathLike[str]


class Front(StoredFront):
    """The plans that no other plan found beats or equals. Get one from `load` or from a search."""

    def __repr__(self) -> str:
        return f"<Front of {len(self)} plans for '{self.instance.name}'>"

    def objectives(self, solution: int) -> Objectives:
        """The objectives in force, by name, of the plan with this number, which counts from 1."""
        return Objectives.of(self.instance, self.row(solution).drop_columns("runs").to_pylist()[0])

    def recommended(self, prefer: Mapping[str, float] | None = None, limit: Mapping[str, float] | None = None) -> int:
        """The number of the best plan by these weights and limits, which default to those of the search."""
        return recommended_plan(self, self.ranker(prefer, limit))

    def nearest(self, limit: Mapping[str, float] | None = None) -> int | None:
        """After `replan`, the number of the plan within the limits that keeps most of the old one; otherwise None."""
        return nearest_plan(self, self.ranker(limit=limit))


def load(run: Location | Front) -> Front:
    """Open a run folder, or a front file alone, by its path or URI."""
    if isinstance(run, Front):
        return run
    folder, name = Folder(run), files.FRONT
    if str(folder).endswith(".arrow") and not folder.has(name):
        folder, name = Folder.of_file(run)
    (table, about), instance = read_front(folder, name)
    return Front(table, instance, about, folder if name == files.FRONT else Folder(run))
