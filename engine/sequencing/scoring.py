"""Running the pass from Python: on permutations of a schedule's runs, and on whole plans."""

import math
from collections.abc import Iterable

import numpy as np

from slitfront.engine.arrays import Floats, Ints, Records, Row, SmallInts
from slitfront.engine.jit import helper, kernel, unsigned, widened
from slitfront.engine.model.loading import Leg
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.rules import read_rules
from slitfront.engine.model.tables import NONE, Score
from slitfront.engine.model.width_plan import Runs
from slitfront.engine.sequencing.cuts import Cuts, changeover
from slitfront.engine.sequencing.evaluator import LIMIT, PENALTY, play
from slitfront.engine.sequencing.individual import RUN, Individual, RunList
from slitfront.engine.sequencing.schedule import TURN, Schedule, Turns, appended, new_schedule
from slitfront.problem.plan import Plan

DIGITS = 12  # of a score, so that equal sums are equal in whatever sequence they were added up
ROUNDING = 10.0 ** (1 - DIGITS)  # the share of a score within which two count as equal
_SUMS = [Score.TRIM, Score.SETUP, Score.COMPLETION, Score.TOTAL]
_OWN_TURNS = np.zeros((1, 0), TURN)


def scores_of(
    schedule: Schedule, genes: SmallInts, turns: Records = _OWN_TURNS, cap: float = math.inf, pinned: bool = True
) -> Floats:
    """For each row of genes, which number the schedule's runs slitter by slitter; infinite if it breaks a rule.

    Each row may have turns of its own, filled up with empty ones. Unless they are `pinned`, the runs take whichever
    parent rolls come next. The last row stays in the draft.
    """
    scores, weighting = np.empty((len(genes), len(Score))), np.zeros((PENALTY + 1, len(Score)))
    weighting[LIMIT] = cap
    _score_rows(schedule, genes, turns, weighting, pinned, scores)
    return scores


def as_given(schedule: Schedule, pinned: bool = True) -> Floats:
    """The scores of its runs as they are."""
    genes = np.arange(schedule.state["runs"][0] - len(schedule.slitters), dtype=np.int32)
    scores: Floats = scores_of(schedule, genes[None], pinned=pinned)[0]
    return scores


def room_to_write(schedule: Schedule, *copies: int) -> tuple[Records, SmallInts]:
    """For the runs and the owners of any draft."""
    runs = min(len(schedule.steps) + 2 * len(schedule.turns), len(schedule.open_stacks)) + 1
    return np.empty((*copies, runs), RUN), np.empty((*copies, runs * schedule.cuts.entries.shape[1]), np.int32)


def written(schedule: Schedule) -> RunList:
    """The draft that was last scored."""
    runs, owners = room_to_write(schedule)
    return trimmed(runs, owners, _write(schedule, runs, owners))


def trimmed(runs: Records, owners: SmallInts, count: int) -> RunList:
    return RunList(runs[:count].copy(), owners[: runs["rolls"][:count].sum()].copy())


def individual(problem: Problem, runs: RunList, scores: Floats, makers: int = 0) -> Individual:
    """Of a whole plan and what the pass has said of it."""
    scores = scores.copy()
    scores[_SUMS] = [float(f"{score:.{DIGITS}g}") for score in scores[_SUMS].tolist()]
    scores[Score.COST], scores[Score.MATERIAL] = problem.costs(runs.runs["source"], runs.runs["cuts"])
    return Individual(runs.runs, runs.owners, scores, int(makers))


def scored(problem: Problem, runs: RunList, makers: int = 0, turns: Turns | None = None) -> Individual | None:
    """A whole plan as it is; or with `turns`, with those for its owners. None if it breaks a rule."""
    schedule = new_schedule(problem, problem.scope, runs, turns or Turns.of(runs), keeps_owners=not turns)
    scores = as_given(schedule)
    return individual(problem, written(schedule), scores, makers) if scores[0] < math.inf else None


def from_plan(problem: Problem, plan: Plan) -> Individual | None:
    """A plan with orders, on its own parent rolls."""
    roll_of = {mount: roll for roll, mount in enumerate(problem.mounts)}
    rows = [
        (run.repeat, problem.pattern(run).source, len(run.rolls), roll_of.get(run.mount, NONE), 0, 0)
        for run in plan.runs
    ]
    owners = [problem.owner(run.source.web, roll) for run in plan.runs for roll in run.rolls]
    return scored(problem, RunList.joined(problem, [RunList(np.array(rows, RUN), np.array(owners, np.int32))]))


def from_runs(problem: Problem, runs: Runs, turns: Turns, makers: int = 0) -> Individual | None:
    """Runs whose cuts fit the physical rolls."""
    return scored(problem, on_rolls(problem, runs), makers, turns)


def on_rolls(problem: Problem, runs: Runs) -> RunList:
    """With a first choice of physical rolls. Each roll is for the first owner of its width."""
    runs = sorted(runs, key=lambda run: problem.slitter_of[run[0].source])
    legs: Iterable[Leg] = problem.legs(runs) if problem.racks else (Leg(n, run[1], NONE) for n, run in enumerate(runs))
    rows = [(cuts, runs[run][0], roll) for run, cuts, roll in legs]
    widths: Ints = np.array([width for _, pattern, _ in rows for width in pattern.widths])
    return RunList(
        np.array([(cuts, pattern.source, len(pattern.widths), roll, 0, 0) for cuts, pattern, roll in rows], RUN),
        np.searchsorted(problem.scope.owners["width"], widths).astype(np.int32),
    )


@kernel
def _score_rows(
    schedule: Schedule, genes: SmallInts, turns: Records, weighting: Floats, pinned: bool, scores: Floats
) -> None:
    state, runs, draft, rows = schedule.state[0], schedule.runs, schedule.draft, schedule.cuts.rows
    heads = len(schedule.slitters)
    for row in range(len(genes)):
        if turns.shape[1]:
            take_turns(schedule.turns, schedule.owners, state, turns[row])
        count = index = widened(0)
        for head in range(heads):
            draft[count] = runs[head]
            count += 1
            while (
                index < genes.shape[1]
                and rows[runs[heads + genes[row, index]].cut].slitter == rows[runs[head].cut].slitter
            ):
                run = runs[heads + genes[row, index]]
                roll, run.roll = run.roll, run.roll if pinned else NONE
                count, index, run.roll = appended(draft, count, rows, run, run.cut, run.cuts), index + 1, roll
        state.drafted = count
        is_allowed = play(schedule, weighting, math.inf, 0.0, True) < math.inf
        for score in range(scores.shape[1]):
            scores[row, score] = schedule.scores[score] if is_allowed else math.inf


@helper
def take_turns(turns: Records, owners: Records, state: Row, given: Records) -> None:
    """Let a schedule have these turns, up to the first empty one."""
    for owner in owners:
        owner.rolls = 0
    count = 0
    while count < len(given) and given[count].rolls:
        turns[count] = given[count]
        owners[given[count].owner].rolls += given[count].rolls
        count += 1
    turns[count].rolls, state.turns, state.must_recount = 1, count, True


@kernel
def _write(schedule: Schedule, runs: Records, owners: SmallInts) -> int:
    return write_out(schedule, runs, owners)


@helper
def write_out(schedule: Schedule, runs: Records, owners: SmallInts) -> int:
    """Write the draft out from the steps and deliveries that the pass has noted. Returns the number of runs."""
    cuts, steps = schedule.cuts, schedule.steps
    count = written_rolls = 0
    for slitter in range(len(schedule.slitters)):
        for number in range(schedule.state[0].steps):
            step, done = steps[number], widened(0)
            while step.slitter == slitter and done < step.cuts:
                cut = cuts.rows[schedule.draft[step.run].cut]
                own = owners[written_rolls : written_rolls + cut.rolls]
                knives, kerf = (
                    cuts.knives[schedule.draft[step.run].cut],
                    read_rules(cuts.sources[cut.source].rules).kerf,
                )
                deliveries = schedule.deliveries[steps[number - 1].deliveries if number else 0 : step.deliveries]
                repeat = _owners_of_cut(deliveries, schedule.owners, cuts.widths, knives, kerf, done, own)

                run = runs[count]
                run.cuts, run.source, run.rolls, run.stacks = repeat, cut.source, cut.rolls, 0
                run.roll = NONE if step.roll == NONE else schedule.parent_rolls[step.roll].number
                for place in range(step.first_cut + done, step.first_cut + done + repeat):
                    run.stacks = max(run.stacks, schedule.open_stacks[place])
                done += repeat
                run.end = step.end - (step.cuts - done) * cut.duration
                last = runs[max(count - 1, 0)]
                goes_on = count > 0 and last.source == run.source and last.roll == run.roll and last.rolls == run.rolls
                for roll in range(run.rolls if goes_on else 0):
                    goes_on &= own[roll] == owners[written_rolls - run.rolls + roll]
                if goes_on:
                    last.cuts, last.stacks, last.end = last.cuts + repeat, max(last.stacks, run.stacks), run.end
                else:
                    count, written_rolls = count + 1, written_rolls + run.rolls
    return count


@helper
def _owners_of_cut(
    deliveries: Records, owners: Records, widths: Records, knives: Ints, kerf: int, cut: int, found: SmallInts
) -> int:
    """Of one cut of a step, from left to right. Returns how many cuts in a row have the same."""
    repeat = 2**31
    for roll in range(len(found)):
        found[roll] = NONE
    for delivery in deliveries:
        owner, first, end = owners[delivery.owner], cut * delivery.copies, delivery.before + delivery.rolls
        rolls = min(end, first + delivery.copies) - max(delivery.before, first)
        if rolls > 0:
            repeat = min(repeat, (end - first) // delivery.copies if rolls == delivery.copies else 1)
        size, place = widths[owner.width].size + kerf, 0
        for _ in range(rolls):
            while found[place] != NONE or knives[place] - (knives[place - 1] if place else 0) != size:
                place += 1
            found[place] = owner.number
    return repeat


def changeovers_among(problem: Problem, cuts: RunList) -> Floats:
    """[cost or time, before, after] for some runs; NaN across slitters. The last one before is what is mounted."""
    schedule = new_schedule(problem, problem.scope, cuts, Turns.of(cuts), keeps_owners=False)
    table = np.full((2, len(cuts.runs) + 1, len(cuts.runs)), math.nan)
    _tabulate(schedule.cuts, schedule.slitters, table)
    return table


@kernel
def _tabulate(cuts: Cuts, slitters: Records, table: Floats) -> None:
    for after in range(table.shape[2]):
        new = unsigned(len(slitters) + after)
        slitter = cuts.rows[new].slitter
        for before in range(table.shape[1]):
            old = unsigned(len(slitters) + before if before < table.shape[2] else slitter)
            if cuts.rows[old].slitter == slitter:
                table[0, before, after], table[1, before, after] = changeover(cuts, slitters[slitter], old, new)
