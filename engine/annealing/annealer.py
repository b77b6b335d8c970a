"""The annealer: random moves on one part of a plan, each played by the pass, and accepted by the Metropolis rule."""

import math
import time
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.annealing import knife_moves, pattern_moves, sequence_moves
from slitfront.engine.annealing.aims import Aim
from slitfront.engine.annealing.queue_moves import Queues, requeue, undo
from slitfront.engine.annealing.workspace import Workspace, collect_cuts, new_workspace
from slitfront.engine.arrays import Floats, Ints, Records, SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import helper, kernel, rule, single_use, widened
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import NONE, Score
from slitfront.engine.patterns.reduction.placement import Placement, new_placement
from slitfront.engine.rng import below, uniform
from slitfront.engine.sequencing.evaluator import LIMIT, PENALTY, WEIGHT, play
from slitfront.engine.sequencing.individual import RunList
from slitfront.engine.sequencing.knives.fitting import Scratch, new_scratch
from slitfront.engine.sequencing.schedule import SPARE_RUNS, Schedule, copied
from slitfront.engine.sequencing.scoring import ROUNDING, room_to_write, trimmed, write_out, written
from slitfront.engine.tuning import tuning


class Move(IntEnum):
    RELOCATE = 0
    REQUEUE = 1
    EXCHANGE = 2
    REPACK = 3
    REFILL = 4
    REARRANGE = 5
    RELOAD = 6


@tuning
class ANNEALING:
    shares = (40, 6, 22, 20, 10, 20, 2)  # of the moves, among those that the problem allows
    levels = 12  # of temperature, at least: each is a call from Python, and a chance to adjust the weight of stacks
    pressure = 1.5  # on that weight after a level above the cap; it falls half as fast within it
    # In temperatures, for each turn, run and pattern more. Otherwise a plan would melt into far more of them than a
    # short anneal can join again.
    growth = 2.0


# An anneal's *effort* counts the runs that the pass has played, and so many more for each move.
EFFORT_OF_A_MOVE = 12
EFFORT_OF_A_CALL = 2_000_000  # between two looks at the clock
POINT = Score.TOTAL + 1  # the scores that a front is judged by


class Finds(NamedTuple):
    """The plans that an anneal has passed and that nothing known beats. Each has a slot."""

    points: Floats  # by slot, infinite if that is free; and then those that were known
    scores: Floats
    runs: Records
    owners: SmallInts
    counts: Ints  # by slot, its runs; and last, the point that has most lately beaten another


class Annealer:
    def __init__(
        self,
        problem: Problem,
        schedule: Schedule,
        changes_patterns: bool,
        known: Floats,
        slots: int,
        generator: np.random.Generator,
    ) -> None:
        """It starts from the schedule's draft, and keeps up to so many plans that add to the `known` scores."""
        self.schedule = schedule
        self.work = new_workspace(problem, schedule, changes_patterns, generator)
        points = np.vstack([np.full((slots, POINT), math.inf), _just_below(known[:, :POINT])])
        runs, owners = room_to_write(schedule, slots)
        self.finds = Finds(points, np.empty((slots, len(Score))), runs, owners, np.zeros(slots + 1, np.int64))
        self.shares = np.array(ANNEALING.shares, float)
        self.shares[[Move.EXCHANGE, Move.REPACK, Move.REFILL]] *= changes_patterns
        self.shares[Move.REFILL] *= problem.has_ranges
        self.shares[Move.REQUEUE] *= len(schedule.cuts.queues) < len(schedule.owners)
        self.shares[Move.REARRANGE] *= problem.prices_knives
        self.shares[Move.RELOAD] *= len(schedule.parent_rolls) > 1
        self._for_moves = Queues.of(schedule, self.work), new_placement(), new_scratch()
        schedule.runs[:], schedule.state["runs"] = schedule.draft, schedule.state["drafted"]

    @property
    def evaluations(self) -> int:
        return int(self.work.mover["evaluations"][0])

    def effort(self, moves: float) -> int:
        return int(moves * (self.schedule.state["runs"][0] + EFFORT_OF_A_MOVE))

    def cool(self, aim: Aim, hot: float, cold: float, effort: int, deadline: Deadline) -> None:
        """From one temperature to another, and then to none. It cools sooner if time is short."""
        weighting = weighting_of(aim)
        levels = max(ANNEALING.levels, effort // EFFORT_OF_A_CALL)
        began, seconds, progress = time.monotonic(), deadline.left, 0.0
        for level in range(1, levels + 1):
            is_last = progress >= 1 - 1.5 / max(ANNEALING.levels, levels / 4)
            self.run(weighting, 0 if is_last else hot * (cold / hot) ** progress, effort // levels)
            step = (1 if self.schedule.scores[Score.EXCESS] else -1 / 2) * ANNEALING.levels / levels
            weighting[WEIGHT, Score.EXCESS] *= ANNEALING.pressure**step
            if deadline.passed:
                break
            progress = max(level / levels, (time.monotonic() - began) / seconds)

    def run(self, weighting: Floats, temperature: float, effort: int) -> None:
        shares = self.shares.cumsum() / self.shares.sum()
        weighting = weighting.copy()
        weighting[WEIGHT, Score.PATTERNS] += ANNEALING.growth * temperature
        _anneal(self.schedule, self.work, *self._for_moves, self.finds, shares, weighting, float(temperature), effort)

    def results(self) -> list[tuple[RunList, Floats]]:
        """The part as it stands, and then as it was found on the way; each with its scores."""
        _, scores, runs, owners, counts = self.finds
        slots = np.flatnonzero(counts[:-1]).tolist()
        found = [(trimmed(runs[slot], owners[slot], counts[slot]), scores[slot]) for slot in slots]
        return [(written(self.schedule), self.schedule.scores.copy()), *found]


def weighting_of(aim: Aim) -> Floats:
    """For the pass, which goes by the excess of stacks, since their maximum ties too often to guide a search."""
    weighting = np.zeros((PENALTY + 1, len(Score)))
    weighting[WEIGHT], weighting[LIMIT], weighting[PENALTY] = aim.weights, aim.limits, aim.penalties
    weighting[PENALTY, Score.STACKS] = 0
    weighting[WEIGHT, Score.EXCESS] *= aim.limits[Score.STACKS] < math.inf
    return weighting


@kernel
def _anneal(
    schedule: Schedule,
    work: Workspace,
    queues: Queues,
    search: Placement,
    scratch: Scratch,
    finds: Finds,
    shares: Floats,
    weighting: Floats,
    temperature: float,
    effort: int,
) -> None:
    """At one temperature. It ends with the schedule as its draft, played in full."""
    state, mover, runs, draft = schedule.state[0], work.mover[0], schedule.runs, schedule.draft
    is_capped = weighting[WEIGHT, Score.EXCESS] > 0
    energy, lateness, replays, is_whole = math.inf, 0.0, True, False
    while effort > 0 or not is_whole:
        if mover.free - mover.used < len(runs):
            collect_cuts(runs[: state.runs], mover, work.free)
        replays |= effort <= 0
        mover.drafted, mover.saved_turns, turns = mover.used, NONE, state.turns
        if replays:
            count, allowed = copied(draft, widened(0), schedule.cuts.rows, runs[: state.runs]), math.inf
        else:
            count = _draft(schedule, work, queues, search, scratch, shares)
            count *= (
                mover.saved_turns != NONE or count != state.runs or _differs(schedule.cuts.rows, draft, runs[:count])
            )
            growth = ANNEALING.growth * (state.turns - turns + count - state.runs)
            allowed = energy - temperature * (math.log(1.0 - uniform(work.rng)) + growth)
        state.drafted, effort = count, effort - EFFORT_OF_A_MOVE - count
        is_played = len(schedule.slitters) < count <= len(runs) - SPARE_RUNS
        mover.evaluations += is_played
        known = lateness * (mover.saved_turns == NONE)
        new = play(schedule, weighting, allowed, known, replays or is_capped) if is_played else math.inf
        is_accepted, is_whole = new < math.inf and new <= allowed, replays or is_capped
        is_find = (
            new < math.inf and len(finds.scores) > 0 and not _is_beaten(finds.points, finds.counts, schedule.scores)
        )
        if is_find and is_whole:
            slot = _make_room(finds, schedule.scores, below(work.rng, len(finds.scores)))
            finds.counts[slot] = write_out(schedule, finds.runs[slot], finds.owners[slot])
        if is_accepted:
            for index in range(count):
                runs[index] = draft[index]
            state.runs, mover.used, energy, lateness = count, mover.drafted, new, state.lateness
            replays = is_find and not is_whole
        else:
            if mover.saved_turns != NONE:
                undo(queues)
            is_whole, effort = replays, 0 if replays else effort


@single_use
def _draft(
    schedule: Schedule, work: Workspace, queues: Queues, search: Placement, scratch: Scratch, shares: Floats
) -> int:
    """Of a random move. Returns its length, or 0."""
    runs = schedule.runs[: schedule.state[0].runs]
    index, choice = 1 + below(work.rng, len(runs) - 1), uniform(work.rng)
    if not runs[index].cuts:
        return 0
    if choice < shares[Move.RELOCATE]:
        count = sequence_moves.relocate(schedule, work, index)
    elif choice < shares[Move.REQUEUE]:
        count = copied(schedule.draft, widened(0), schedule.cuts.rows, runs) if requeue(queues) else 0
    elif choice < shares[Move.EXCHANGE]:
        count = pattern_moves.exchange(schedule, work, index)
    elif choice < shares[Move.REPACK]:
        count = pattern_moves.repack(schedule, work, queues, search, index)
    elif choice < shares[Move.REFILL]:
        count = pattern_moves.refill(schedule, work, queues, index)
    elif choice < shares[Move.REARRANGE]:
        return knife_moves.rearrange(schedule, work, scratch, index)
    else:
        count = sequence_moves.reload(schedule, work, index)
    if schedule.cuts.prices_knives:
        knife_moves.fit_seams(schedule, work, scratch, count)
    return count


@helper
def _differs(rows: Records, draft: Records, runs: Records) -> bool:
    for index, run in enumerate(runs):
        other = draft[index]
        if rows[other.cut].key != rows[run.cut].key or other.cuts != run.cuts or other.roll != run.roll:
            return True
    return False


@rule
def _just_below(scores: Any) -> Any:
    """So that a plan which differs from them only by rounding is no better."""
    return scores - abs(scores) * ROUNDING


@helper
def _is_beaten(points: Floats, counts: Ints, scores: Floats) -> bool:
    """Or equalled, by one of some points."""
    row = counts[-1]
    for _ in range(len(points)):
        is_worse = False
        for score in range(POINT):
            is_worse |= points[row, score] > scores[score]
        if not is_worse:
            counts[-1] = row
            return True
        row = row + 1 if row + 1 < len(points) else 0
    return False


@helper
def _make_room(finds: Finds, scores: Floats, slot: int) -> int:
    """Enter a point, and drop the finds that it beats. Returns its slot: a free one, or else this one."""
    for other in range(len(finds.scores)):
        is_better = False
        for score in range(POINT):
            is_better |= finds.points[other, score] < _just_below(scores[score])
        if not is_better:
            finds.counts[other], slot = 0, other
            for score in range(POINT):
                finds.points[other, score] = math.inf
    for score in range(len(scores)):
        finds.scores[slot, score] = scores[score]
    for score in range(POINT):
        finds.points[slot, score] = _just_below(scores[score])
    return slot
