"""An archive: the front of an island, or the driver's over all islands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slitfront.engine.archive.lineage import Lineage
from slitfront.engine.archive.pareto import covered, nondominated, sorted_rows, spread
from slitfront.engine.arrays import Floats
from slitfront.engine.model.flat_plan import FlatPlan
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.sequencing.individual import Individual
from slitfront.problem.instance import Instance
from slitfront.problem.measures import measure
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Allowance, Ranker
from slitfront.problem.values import limits

ROLL_BUDGET = 2_000_000  # about how many rolls the runs of all plans may list together, which keeps a save to seconds
TIMED_ROLL = 4  # what a roll counts as there if runs have times or physical rolls, which are worked out for each plan
SHARED_ROLL = 6  # and with slitters, whose cut sheets and week are too
LEAST_ROOM = 9  # plans: the best in each criterion, and the recommended one
TIE_BREAKS = [Score.DEVIATION, Score.PARENT_CHANGES]


class StoredPlan(NamedTuple):
    """A plan as it is stored, with all its measures."""

    flat: FlatPlan
    measures: dict[str, int | float]
    lineage: Lineage

    @staticmethod
    def of(instance: Instance, plan: Plan, lineage: Lineage) -> "StoredPlan":
        """A feasible plan, as it stands."""
        return StoredPlan(FlatPlan.of(instance, plan), measure(instance, plan), lineage)


@dataclass
class Solution:
    """One plan of the front; `stored` is filled in when it is first written."""

    individual: Individual
    islands: tuple[int, ...] = ()  # that made it
    stored: StoredPlan | None = None


class Members(NamedTuple):
    """A row for each plan. They are replaced as one, so another thread always sees a whole front."""

    scores: Floats
    points: Floats  # the objectives among those
    solutions: NDArray[Any]

    def rows(self, chosen: NDArray[Any]) -> "Members":
        return Members._make(column[chosen] for column in self)

    def joined(self, other: "Members") -> "Members":
        return Members._make(np.concatenate(columns) for columns in zip(self, other, strict=True))

    @property
    def individuals(self) -> list[Individual]:
        return [solution.individual for solution in self.solutions]

    @property
    def cheapest(self) -> Individual:
        """The plan that comes first when the front is stored."""
        individual: Individual = self.solutions[sorted_rows(self.points)[0]].individual
        return individual


class Archive:
    """The plans that no other beats or equals, within the allowance, and no more of them than there is room for."""

    def __init__(self, problem: Problem, room: int, allowance: Allowance, ranker: Ranker) -> None:
        self.problem, self.room, self.allowance, self.ranker = problem, room, allowance, ranker
        self.members = self._members([], ())
        self.thinned = False
        self.least_room = LEAST_ROOM
        self.most_cuts = limits.CUTS
        self.rolls_per_plan = 0.0  # about how many its runs list, as the budget counts them
        is_timed = problem.instance.is_timed or problem.racks
        self._roll_weight = SHARED_ROLL if problem.instance.slitters else TIMED_ROLL if is_timed else 1

    def __len__(self) -> int:
        return len(self.members.points)

    @property
    def least_material(self) -> float:
        return float(self.members.scores[:, Score.MATERIAL].min()) if len(self) else 0.0

    def criteria(self, scores: Floats) -> Floats:
        """What one plan beats another in: the objectives, and the changes of parent.

        Those count as far as they are past the planner's limit. If they have neither that nor a price, they count in
        steps of about a third, which keeps a plan that goes parent by parent for the stored front to choose.
        """
        points, changes = self.problem.points(scores), scores[:, Score.PARENT_CHANGES]
        if (limit := self.ranker.preference.limit.get("parent_changes")) is not None:
            return np.column_stack([points, np.maximum(changes - limit, 0)])
        if self.problem.ignores_parent_changes:
            return np.column_stack([points, np.ceil(2 * np.log2(changes + 1))])
        return points

    def enter(self, individuals: Sequence[Individual], islands: tuple[int, ...] = ()) -> list[int]:
        """Returns the makers of those that are kept. They take the place of equals that are worse in the tie-breaks."""
        old = self.members
        new = self._members([each for each in individuals if each.runs["cuts"].sum() <= self.most_cuts], islands)
        both = old.joined(new)
        criteria = self.criteria(both.scores)
        if not len(new.points) or covered(*self._with_tie_breaks(criteria, both.scores, len(old.points))).all():
            return []
        (rows,) = self.ranker.admitted(self.allowance, both.points, both.scores[:, Score.MATERIAL]).nonzero()
        rows = rows[np.lexsort(both.scores[rows][:, TIE_BREAKS].T[::-1])]
        rows = np.sort(rows[nondominated(criteria[rows])])
        self.members = both.rows(rows)
        kept = [solution.individual for solution in both.solutions[rows[rows >= len(old.points)]]]
        self._fit(kept)
        return [each.makers for each in kept]

    def restore(self, individuals: Sequence[Individual], islands: Sequence[Sequence[int]] = ()) -> None:
        """Enter a stored front, with the islands of each plan if they are known. It keeps its room."""
        self.least_room = max(self.least_room, len(individuals))
        self.most_cuts = max([self.most_cuts, *(each.runs["cuts"].sum() for each in individuals)])
        self.enter(individuals)
        islands_of = dict(zip(individuals, islands, strict=False))
        for solution in self.members.solutions:
            solution.islands = tuple(islands_of.get(solution.individual, ()))

    def sample(self, size: int) -> Members:
        """An even spread, with the planner's favourite."""
        members = self.members
        if len(self) <= size:
            return members
        spaced = spread(self.criteria(members.scores), size - 1)
        return members.rows(np.union1d(spaced, self.ranker.ranking(members.points)[:1]))

    def _members(self, individuals: Sequence[Individual], islands: tuple[int, ...]) -> Members:
        scores = np.array([each.scores for each in individuals]).reshape(-1, len(Score))
        return Members(
            scores, self.problem.points(scores), np.array([Solution(each, islands) for each in individuals], object)
        )

    @staticmethod
    def _with_tie_breaks(criteria: Floats, scores: Floats, old: int) -> tuple[Floats, Floats]:
        """The new rows and the old ones."""
        columns = np.column_stack([criteria, scores[:, TIE_BREAKS]])
        return columns[old:], columns[:old]

    def _fit(self, new: Sequence[Individual]) -> None:
        """Thin the front if it has outgrown its room. Plans that take long to write down leave less room."""
        self.rolls_per_plan = max([self.rolls_per_plan, *(self._roll_weight * len(each.owners) for each in new)])
        self.room = min(self.room, max(self.least_room, int(ROLL_BUDGET / (self.rolls_per_plan or 1))))
        if len(self) > self.room:
            self.members, self.thinned = self.sample(self.room), True
