"""What a search tells those who watch it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from slitfront.problem.measures import MEASURES, Measure


@dataclass(frozen=True)
class Progress:
    """How a search stands. What is not known yet is None."""

    stage: str
    seconds_left: float | None
    cuts: int | None
    cuts_lower_bound: int | None
    patterns: int | None
    plans: int
    material_cost: float | None = None  # with its bound, only where the instance has parents
    material_lower_bound: float | None = None
    told: Measure = field(default=MEASURES["material_cost"], repr=False, compare=False)  # how people are told those two


Watcher = Callable[[Progress], None]
