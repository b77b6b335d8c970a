"""What the moves work with beside the schedule, and the steps that several of them take."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints, Records, Row
from slitfront.engine.jit import helper, inline, unsigned
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import NONE, record
from slitfront.engine.patterns.reduction.placement import SLOTS
from slitfront.engine.rng import Rng, below, kernel_rng, uniform
from slitfront.engine.sequencing.cuts import Cuts, describe
from slitfront.engine.sequencing.schedule import Schedule
from slitfront.engine.tuning import tuning


@tuning
class PARTNERS:
    reach = 4  # two in three are sought from within so many runs


# Runs that a move takes cuts of, and the new runs that it gives, each in the place of one of those.
TAKEN = record(run=np.int64, cuts=np.int64)
GIVEN = record(cut=np.int64, cuts=np.int64, place=np.int64)
# The free cuts up to `used` are in the schedule, and those up to `drafted` in the draft.
MOVER = record(
    used=np.int64,
    drafted=np.int64,
    free=np.int64,
    first_spare=np.int64,
    saved_turns=np.int64,  # NONE, unless the move has changed the turns
    evaluations=np.int64,
    slitters=np.int64,  # of the whole plant
    changes_patterns=np.bool_,
    has_ranges=np.bool_,
    has_parents=np.bool_,
)
SAME_WEB, SAME_WIDTH, SAME_PATTERN = range(3)  # what a run's partner has in common with it


class Workspace(NamedTuple):
    rng: Rng
    mover: Records
    free: Ints
    rolls: Ints  # a few rows, each for the queues of one cut
    taken: Records
    given: Records
    saved_turns: Records


def new_workspace(
    problem: Problem, schedule: Schedule, changes_patterns: bool, generator: np.random.Generator
) -> Workspace:
    cuts, mover = schedule.cuts, np.zeros(1, MOVER)
    mover["first_spare"], mover["slitters"] = np.count_nonzero(cuts.rows["key"]), problem.slitters
    mover["changes_patterns"], mover["has_ranges"] = changes_patterns, problem.has_ranges
    mover["has_parents"] = problem.has_parents
    free, rolls = np.zeros(len(cuts.rows), np.int64), np.zeros((3, 2 * cuts.entries.shape[1]), np.int64)
    moved = np.zeros(SLOTS, TAKEN), np.zeros(SLOTS, GIVEN)
    return Workspace(kernel_rng(generator), mover, free, rolls, *moved, np.empty_like(schedule.turns))


@inline
def distance(rng: Rng, most: int) -> int:
    """A number from 1 to `most`, mostly small."""
    return 1 + int(most * uniform(rng) ** 3)


@helper
def partner(runs: Records, rows: Records, index: int, kinship: int, rng: Rng) -> int:
    """Another of some runs, mostly a near one; NONE if there is none."""
    own, step = rows[runs[index].cut], 2 * below(rng, 2) - 1
    other = index + step * below(rng, PARTNERS.reach if below(rng, 3) else len(runs))
    for _ in range(len(runs)):
        other += step
        other = other if 0 <= other < len(runs) else other % len(runs)
        cut = rows[runs[unsigned(other)].cut]
        is_kin = (
            cut.pattern == own.pattern if kinship == SAME_PATTERN else kinship == SAME_WEB or cut.mask & own.mask != 0
        )
        if is_kin and cut.web == own.web and other != index and runs[unsigned(other)].cuts:
            return other
    return NONE


@inline
def some_cuts(cuts: int, lot: int, rng: Rng) -> int:
    """Perhaps all of so many, in whole lots."""
    return min(lot * (1 + below(rng, cuts // lot)), cuts)


@helper
def list_rolls(entries: Records, rolls: Ints) -> int:
    """The queue of each roll of a cut. Returns their number."""
    count = 0
    for entry in entries:
        for _ in range(entry.copies):
            rolls[count] = entry.queue
            count += 1
    return count


@inline
def free_cut(mover: Row, free: Ints) -> int:
    """For the draft; NONE if there is none left."""
    if mover.drafted == mover.free:
        return NONE
    mover.drafted += 1
    return int(free[mover.drafted - 1])


@helper
def new_cut(cuts: Cuts, mover: Row, free: Ints, source: int, rolls: Ints) -> int:
    """One with rolls for these queues; NONE if it is not allowed, or there is no room."""
    number = free_cut(mover, free) if 0 < len(rolls) <= cuts.entries.shape[1] else NONE
    return number if number != NONE and describe(cuts, number, source, rolls) else NONE


@helper
def collect_cuts(runs: Records, mover: Row, free: Ints) -> None:
    """List anew the spare cuts that no run makes."""
    for number in range(len(free)):
        free[number] = 1
    for run in runs:
        free[run.cut] = 0
    mover.used = mover.free = 0
    for number in range(mover.first_spare, len(free)):
        if free[number]:
            free[mover.free] = number
            mover.free += 1
