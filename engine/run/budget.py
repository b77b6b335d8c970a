"""How much a run may search: so much work, or so much time.

A work budget makes a run reproducible. Nothing that it decides may depend on the clock or on the number of cores.
"""

import math
import time
from typing import NamedTuple

from slitfront.engine.tuning import tuning

DEFAULT_SECONDS = 60.0
DEFAULT_SEEDS = 16
DEFAULT_GENERATIONS = 200
DEFAULT_ISLANDS = 4  # under a work budget: enough for migration, and for the cores of a laptop

SEED_ROUNDS = 8  # a work budget's seeds go out in so many rounds, so that later ones build on earlier ones
SEEDS_AT_ONCE = (2, 512)  # whatever the rounds: a laptop has two cores, and one driver feeds no more
STALE_SEEDS = 200  # beyond twice those that made progress, and more seeds are unlikely to find anything
LEAST_JOBS = 4  # without progress, before a short patience can have run out
FULL_SEED_TURN = 8  # a work budget must be spent even then, so only one seed in so many runs the costly methods


@tuning
class SHARES:
    """Of the time left, at most."""

    vital = 0.8  # for a step that nothing later can make up for, and which mostly ends far sooner
    side = 0.2  # for one that only helps


class Pace:
    """When a stage last made progress. After `patience` seconds without any, it has stalled."""

    def __init__(self, patience: float = math.inf) -> None:
        self.patience = patience
        self._began = self._progress_time = time.monotonic()
        self._fruitless = 0

    def note_job(self) -> None:
        self._fruitless += 1

    def note_progress(self) -> None:
        self._progress_time, self._fruitless = time.monotonic(), 0

    @property
    def stalled(self) -> bool:
        """The longer progress went on, the longer the wait for more."""
        wait = max(self.patience, (self._progress_time - self._began) / 2)
        return (
            self._fruitless >= (LEAST_JOBS if self.patience < 1 else 0)
            and time.monotonic() > self._progress_time + wait
        )


class SeedCount:
    """The seeds that one subproblem has started, and how many it had when it last made progress."""

    def __init__(self, started: int) -> None:
        self.started = self.at_progress = started

    def note_progress(self) -> None:
        self.at_progress = self.started

    @property
    def fruitless(self) -> int:
        return self.started - self.at_progress

    def stale_for(self, seeds: int) -> bool:
        return self.fruitless > self.at_progress + seeds


class Budget(NamedTuple):
    """Each subproblem's seeds and each island's generations, from the start of the run; infinite against the clock."""

    seeds: float = math.inf
    generations: float = math.inf
    stated: bool = True  # by the user, who expects it to be spent

    @property
    def reproducible(self) -> bool:
        return self.seeds < math.inf

    def seeds_at_once(self, wanted: int, subproblems: int) -> int:
        """How many seeds may be out, if so many would keep the cores busy."""
        fewest, most = SEEDS_AT_ONCE
        return min(max(int(self.seeds) // SEED_ROUNDS, fewest) * subproblems, most) if self.reproducible else wanted

    def seeds_spent(self, pace: Pace, count: SeedCount, has_plan: bool) -> bool:
        """Whether a subproblem gets no more."""
        if self.reproducible:
            return count.started >= self.seeds
        return has_plan and pace.patience < math.inf and (pace.stalled or count.stale_for(2 * STALE_SEEDS))

    def shrp_only(self, count: SeedCount) -> bool:
        """Whether the next seed is to skip the costly methods."""
        return self.reproducible and count.stale_for(STALE_SEEDS) and count.started % FULL_SEED_TURN > 0
