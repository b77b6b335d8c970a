"""The schedule: the runs of all slitters in one list, a queue of owners for each width, and the parent rolls in turn.

Each slitter's runs follow its *head*, a run of no cuts that stands for what it has on at first. A move does not
change that list, but writes a *draft* of the whole, which the pass then plays.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, Records, Row, SmallInts
from slitfront.engine.jit import inline, kernel, unsigned
from slitfront.engine.model import tables
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import NONE, Scope, Score, record
from slitfront.engine.sequencing.cuts import ENTRY, QUEUE, Cuts, describe
from slitfront.engine.sequencing.individual import RunList

SPARE_RUNS = 12  # in a draft, beyond those that a schedule may have: a move adds no more
SPARE_ROLLS = 3  # that a cut may gain over the longest, since all cuts take as much room

SCHEDULED_RUN = record(
    cut=np.uint32,
    cuts=np.int32,
    roll=np.int32,  # the parent roll to load for it, if that can be
    # The rest is what the pass last found, which a draft's runs inherit.
    end=np.float32,  # if its slitter never waits
    lateness=np.float32,  # of the orders that it finishes
    urgency=np.float32,  # the priorities of those of them that are late
    after=np.int64,  # the key of the cut that the changeover is from, or 0 if its own cut is new
    setup=np.float64,
    pause=np.float64,
)
TURN = record(queue=np.uint32, owner=np.uint32, rolls=np.int64)  # so many rolls in a row go to one owner
# The cuts of a run that come off one parent roll. Cuts are counted over all slitters.
STEP = record(
    run=np.int32,
    slitter=np.int32,
    cuts=np.int32,
    roll=np.int32,
    first_cut=np.int32,
    deliveries=np.int32,
    end=np.float64,
)
# The rolls that a step makes in a row for one owner, after so many `before` of that width, and `copies` in each cut.
DELIVERY = record(
    owner=np.uint32, slitter=np.uint32, first_cut=np.int32, copies=np.int32, before=np.int32, rolls=np.int32
)
PATTERN = record(key=np.int64, stamp=np.int64)  # a slot of a hash table; it is taken if its stamp is that of the pass
ALWAYS = 2**62  # as a stamp

STATE = record(
    runs=np.int64,
    drafted=np.int64,
    turns=np.int64,
    steps=np.int64,
    deliveries=np.int64,
    stamp=np.int64,  # counts the passes
    lateness_price=np.float64,
    lateness=np.float64,  # of the draft, without the orders that wait behind them
    # What the owners' amounts come to, unless they must be counted again.
    value=np.float64,
    filler=np.float64,
    deviation=np.float64,
    passed_over=np.float64,
    must_recount=np.bool_,
    has_run_rules=np.bool_,
)


class Schedule(NamedTuple):
    """Its slitters, owners and parent rolls are those of its scope, and are numbered as they are there."""

    cuts: Cuts
    draws: Records
    slitters: Records
    owners: Records
    stacks: Records
    supplies: Ints  # [what there is or what is left, supply]
    quotas: Records
    parent_rolls: Records
    waiting: Records
    patterns: Records
    runs: Records
    draft: Records
    turns: Records  # queue by queue
    steps: Records  # what the pass has noted, like the next two
    deliveries: Records
    open_stacks: SmallInts  # by cut
    outside: Floats  # what the rest of the plan adds to each score
    scores: Floats  # of the draft
    state: Records


class Turns(NamedTuple):
    """Who gets the rolls of each width, one after another. Widths may be mixed."""

    owners: SmallInts
    rolls: SmallInts

    @staticmethod
    def of(runs: RunList) -> "Turns":
        return Turns(runs.owners, runs.made)


def new_schedule(
    problem: Problem, scope: Scope, given: RunList, turns: Turns, keeps_owners: bool, more_runs: int = 0
) -> Schedule:
    """With the heads and then the given runs as its `runs`, and room to grow by `more_runs`.

    If it `keeps_owners`, each owner has a queue of its own. Otherwise the given ones only tell the widths. Runs of no
    cuts are the neighbours of a part, which the scope's slitters point to.
    """
    heads, owners = len(scope.slitters), scope.owners.copy()
    queue_of, queues = _queues(problem, owners, keeps_owners)
    most_runs = heads + len(given.runs) + more_runs
    cuts = _cuts(problem, scope, queues, given, 3 * most_runs if more_runs else 0)
    rolls = queue_of[np.searchsorted(owners["number"], given.owners)]
    _describe_all(cuts, heads, given.runs["source"].astype(np.int64), rolls, given.first_roll)

    slitters = scope.slitters.copy()
    slitters["following"] += heads * (slitters["following"] != NONE)
    (rows,) = given.runs["cuts"].nonzero()
    runs = np.zeros(most_runs + SPARE_RUNS, SCHEDULED_RUN)
    runs["cut"][:heads] = np.where(slitters["before"] == NONE, np.arange(heads), heads + slitters["before"])
    own = runs[heads : heads + len(rows)]
    own["cut"], own["cuts"] = heads + rows, given.runs["cuts"][rows]
    own["roll"] = places_of(scope.parent_rolls["number"], given.runs["roll"][rows])

    queued = queued_turns(owners, queue_of, turns)
    owners["rolls"] = np.bincount(queued["owner"], queued["rolls"], len(owners))
    all_turns = np.zeros(len(queued) + (len(queued) + more_runs) * bool(more_runs) + 1, TURN)
    all_turns["rolls"] = 1  # the pass and the moves look at the one after the last, which must be of a real owner
    all_turns[: len(queued)] = queued
    most_cuts = int(own["cuts"].sum()) * (1 + bool(more_runs)) + more_runs
    most_steps = min(len(runs) + len(scope.parent_rolls) * _most_lengths(problem), most_cuts)

    state = np.zeros(1, STATE)
    state["runs"], state["turns"], state["must_recount"] = heads + len(rows), len(queued), problem.has_ranges
    state["lateness_price"], state["has_run_rules"] = problem.lateness_price, problem.has_run_rules
    return Schedule(
        cuts=cuts,
        draws=problem.tables.draws,
        slitters=slitters,
        owners=owners,
        stacks=scope.stacks.copy(),
        supplies=np.array([scope.supplies, scope.supplies]),
        quotas=scope.quotas.copy(),
        parent_rolls=scope.parent_rolls.copy(),
        waiting=scope.waiting,
        patterns=_pattern_table(scope.patterns, len(runs)),
        runs=runs,
        draft=np.zeros_like(runs),
        turns=all_turns,
        steps=np.empty(most_steps + 1, STEP),
        deliveries=np.empty(most_steps * cuts.entries.shape[1] + len(all_turns), DELIVERY),
        open_stacks=np.empty(most_cuts + heads, np.int32),
        outside=np.zeros(len(Score)),
        scores=np.zeros(len(Score)),
        state=state,
    )


def places_of(numbers: SmallInts, wanted: SmallInts) -> SmallInts:
    """Where some numbers stand among others; NONE for those that do not."""
    places = np.full(max(numbers.max(initial=0), wanted.max(initial=0)) + 2, NONE, np.int32)
    places[numbers] = np.arange(len(numbers))
    return places[wanted]


def queued_turns(owners: Records, queue_of: Ints, turns: Turns) -> Records:
    """Queue by queue, and joined where one owner has several in a row."""
    owner = np.searchsorted(owners["number"], turns.owners[turns.rolls > 0])
    by_queue = np.argsort(queue_of[owner], kind="stable")
    owner, rolls = owner[by_queue], turns.rolls[turns.rolls > 0][by_queue]
    first = np.flatnonzero(np.diff(owner, prepend=NONE))
    queued = np.empty(len(first), TURN)
    queued["owner"], queued["queue"] = owner[first], queue_of[owner[first]]
    queued["rolls"] = np.add.reduceat(rolls, first, dtype=np.int64)
    return queued


def queue_of_owners(schedule: Schedule) -> Ints:
    queues = schedule.cuts.queues
    return np.arange(len(queues)).repeat(queues["end_owner"] - queues["first_owner"])


def _queues(problem: Problem, owners: Records, keeps_owners: bool) -> tuple[Ints, Records]:
    """That of each owner, and all of them."""
    is_first = (np.diff(owners["width"], prepend=NONE) > 0) | keeps_owners
    (first,) = is_first.nonzero()
    queues = np.zeros(len(first), QUEUE)
    queues["first_owner"], queues["end_owner"] = first, np.append(first[1:], len(owners))
    queues["width"], queues["code"] = owners["width"][first], owners["code"][first]
    return is_first.cumsum() - 1, queues


def _cuts(problem: Problem, scope: Scope, queues: Records, given: RunList, spare: int) -> Cuts:
    """With those that are mounted described, and room for the given ones and some more."""
    numbers, mounted, known = scope.slitters["number"], problem.mounted, problem.tables
    count = len(numbers) + len(given.runs) + spare
    rolls = int(given.runs["rolls"].max()) + SPARE_ROLLS * bool(spare)
    cuts = Cuts(
        sources=known.sources,
        first_source=known.first_source,
        widths=known.widths,
        roller=known.roller,
        queues=queues,
        rows=np.zeros(count, tables.CUT),
        entries=np.zeros((count, rolls), ENTRY),
        knives=np.zeros((count, max(rolls, mounted.knives.shape[1])), np.int64),
        rollers=np.zeros((count, mounted.rollers.shape[1]), np.int32),
        prices_knives=problem.prices_knives,
    )
    cuts.rows[: len(numbers)], cuts.rollers[: len(numbers)] = mounted.cuts[numbers], mounted.rollers[numbers]
    cuts.knives[: len(numbers), : mounted.knives.shape[1]] = mounted.knives[numbers]
    return cuts


def _most_lengths(problem: Problem) -> int:
    """A roll can run out once for each length of cut."""
    return max((len(each.rack.lengths) for each in problem.racks), default=0)


def _pattern_table(elsewhere: Ints, runs: int) -> Records:
    table = np.zeros(1 << (3 * (len(elsewhere) + runs)).bit_length(), PATTERN)
    _enter_for_good(table, elsewhere)
    return table


@kernel
def _describe_all(cuts: Cuts, first: int, sources: Ints, rolls: Ints, first_roll: Ints) -> None:
    for run in range(len(sources)):
        describe(cuts, first + run, sources[run], rolls[first_roll[run] : first_roll[run + 1]])


@kernel
def _enter_for_good(patterns: Records, keys: Ints) -> None:
    for key in keys:
        is_new_pattern(patterns, key, ALWAYS)


@inline
def is_new_pattern(patterns: Records, key: int, stamp: int) -> bool:
    """Enter it, unless it has this stamp or a later one already."""
    slot = key & (len(patterns) - 1)
    while patterns[unsigned(slot)].stamp >= stamp:
        if patterns[unsigned(slot)].key == key:
            return False
        slot = (slot + 1) & (len(patterns) - 1)
    patterns[unsigned(slot)].key, patterns[unsigned(slot)].stamp = key, stamp
    return True


@inline
def appended(draft: Records, count: int, rows: Records, run: Row, cut: int, cuts: int) -> int:
    """The length of a draft once it has so many cuts of this kind at its end, which are otherwise like a run's."""
    if not cuts:
        return count
    last = draft[unsigned(count - 1)]
    if last.cuts and rows[last.cut].key == rows[unsigned(cut)].key and (run.roll < 0 or run.roll == last.roll):
        last.cuts += cuts
        return count
    draft[unsigned(count)] = run
    new = draft[unsigned(count)]
    new.after, new.cut, new.cuts = run.after if cut == run.cut else 0, cut, cuts
    return count + 1


@inline
def copied(draft: Records, count: int, rows: Records, runs: Records) -> int:
    """Likewise with some runs as they are."""
    first = 0
    if len(runs) and runs[0].cuts:
        count, first = appended(draft, count, rows, runs[0], runs[0].cut, runs[0].cuts), 1
    for index in range(len(runs) - first):
        draft[unsigned(count + index)] = runs[unsigned(first + index)]
    return count + len(runs) - first
