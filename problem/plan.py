"""A plan: runs of equal cuts, in cutting order."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from slitfront.problem.numbers import plain

Pattern = tuple[Decimal, ...]


class Roll(NamedTuple):
    """One roll of a cut, and the id of the order that gets it; None is stock."""

    width: Decimal
    order: str | None = None


class Run(NamedTuple):
    """Consecutive cuts with the same rolls for the same orders."""

    repeat: int
    rolls: tuple[Roll, ...]

    @property
    def pattern(self) -> Pattern:
        """The widths of the cut, widest first."""
        return tuple(sorted((roll.width for roll in self.rolls), reverse=True))


@dataclass(frozen=True)
class Plan:
    """The runs in cutting order. In a width plan, `assigned` is false and no roll has an order yet."""

    runs: tuple[Run, ...]
    assigned: bool = True

    def made(self) -> Counter[Roll]:
        """How many rolls of each width go to each order, and to stock."""
        made: Counter[Roll] = Counter()
        for run in self.runs:
            for roll in run.rolls:
                made[roll] += run.repeat
        return made

    def to_dict(self) -> dict[str, Any]:
        """The plan as a plan file holds it."""

        def entry(roll: Roll) -> object:
            return {"width": plain(roll.width), "order": roll.order} if self.assigned else plain(roll.width)

        return {"runs": [{"repeat": run.repeat, "rolls": [entry(roll) for roll in run.rolls]} for run in self.runs]}
