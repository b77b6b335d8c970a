"""Arranging a plan's rolls for few knife moves, with its sequence left alone.

A pattern keeps its arrangement for as long as it runs, since two changes never take fewer moves than one.
"""

import numpy as np

from slitfront.engine.arrays import Ints, SmallInts
from slitfront.engine.jit import kernel
from slitfront.engine.model.flat_plan import ranges
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.rules import Rules
from slitfront.engine.model.tables import KNIFE_MOVE
from slitfront.engine.sequencing.individual import RunList
from slitfront.engine.sequencing.knives.fitting import SUBSETS
from slitfront.engine.sequencing.knives.rows import CutRow, annealed, knives_kept, new_row, sizes_of
from slitfront.engine.tuning import tuning


@tuning
class ARRANGING:
    # A plan gets so many subsets' worth of moves, about a millisecond; but a few for each stretch at least, and no
    # more than a short plan needs.
    work, moves_each = 60_000, (4, 200)
    move_work = 24  # what a move takes besides, in subsets


def arranged(problem: Problem, plan: RunList, is_priced: bool) -> RunList:
    """On the slitters where a knife move has a price, or on those where it has none, and so changes no score.

    Each order also keeps its place from run to run where it can.
    """
    slitters = plan.slitters(problem)
    parts = []
    for slitter in np.unique(slitters).tolist():
        is_changed = bool(problem.scope.slitters["cost"][slitter, KNIFE_MOVE]) == is_priced
        parts.append(_on_one_slitter(problem, plan.only(slitters == slitter), slitter, is_changed))
    return RunList(plan.runs, np.concatenate(parts))


def _on_one_slitter(problem: Problem, plan: RunList, slitter: int, is_changed: bool) -> SmallInts:
    """The owners of its rolls."""
    kerf = Rules(*problem.tables.sources["rules"][plan.runs["source"][0]]).kerf
    sizes, rolls = problem.tables.widths["size"][plan.widths(problem)] + kerf, plan.runs["rolls"].astype(np.int64)
    owners = plan.owners.copy()
    if is_changed:
        first = plan.stretches(problem)
        mounted = np.diff(problem.mounted.knives[slitter, : problem.mounted.cuts["rolls"][slitter]], prepend=0)
        row = new_row(mounted, sizes[ranges(plan.first_roll[first], rolls[first])[1]], rolls[first])
        work = ARRANGING.move_work + (2 ** np.minimum(rolls[first], np.log2(SUBSETS))).mean()
        row = annealed(_good_start(row), int(np.clip(ARRANGING.work / work / len(first), *ARRANGING.moves_each)))
        stretch = np.searchsorted(first, np.arange(len(rolls)), side="right")
        wanted = sizes_of(row)[ranges(row.start[stretch], rolls)[1]]
        owners[np.lexsort((wanted, plan.run_of_roll))] = plan.owners[np.lexsort((sizes, plan.run_of_roll))]
        sizes = wanted
    knives = new_row(sizes[:0], sizes, rolls).knives
    _keep_places(owners, knives, sizes, plan.first_roll, np.zeros(len(owners), np.int64))
    return owners


def _good_start(row: CutRow) -> CutRow:
    """The row as it is; or, if that keeps more knives, with the rolls that stay for longest on the near side."""
    counts = np.diff(row.start)
    sizes = sizes_of(row)
    cut = np.arange(len(counts)).repeat(counts)
    by_size = np.lexsort((sizes, cut))
    twin = np.empty_like(cut)  # how many equal rolls a cut has before this one
    twin[by_size] = _counted(_differs(sizes[by_size]) | _differs(cut[by_size]))

    lives = np.lexsort((cut, twin, sizes))  # a roll lives for as long as one cut after another has it
    born = _differs(sizes[lives]) | _differs(twin[lives]) | _differs(cut[lives] - np.arange(len(cut)))
    life = np.empty_like(cut)
    life[lives] = born.cumsum() - 1
    first, span = lives[born][life], np.bincount(life)[life]

    moving = slice(counts[0], None)
    mounted = sizes[: counts[0]]
    by_age = np.lexsort((life, -span, np.where(cut[first], counts[0] + cut[first], first), cut))
    by_span = np.lexsort((life, -span, cut))
    starts = [new_row(mounted, sizes[order][moving], counts[1:-1]) for order in (by_age, by_span)]
    return max([row, *starts], key=knives_kept)


def _differs(values: Ints) -> np.ndarray:
    """From the value before."""
    return np.append(True, values[1:] != values[:-1])


def _counted(begins: np.ndarray) -> Ints:
    """From 0 at each beginning."""
    counts: Ints = np.arange(len(begins)) - np.flatnonzero(begins)[begins.cumsum() - 1]
    return counts


@kernel
def _keep_places(owners: SmallInts, knives: Ints, sizes: Ints, start: Ints, settled: Ints) -> None:
    """Let equal rolls trade orders so that these stand where they did. Going backward first lets a run look ahead."""
    runs = len(start) - 1
    for step in range(2 * runs - 2):
        run, model = (runs - 2 - step, runs - 1 - step) if step < runs - 1 else (step - runs + 2, step - runs + 1)
        twin = start[model]
        for roll in range(start[run], start[run + 1]):
            while twin + 1 < start[model + 1] and knives[twin] < knives[roll]:
                twin += 1
            if knives[twin] != knives[roll] or sizes[twin] != sizes[roll]:
                continue
            found = roll if owners[roll] == owners[twin] else -1
            for other in range(start[run], start[run + 1] if found < 0 else 0):
                if owners[other] == owners[twin] and sizes[other] == sizes[roll] and settled[other] <= step:
                    found = other
            if found >= 0:
                owners[roll], owners[found] = owners[found], owners[roll]
                settled[roll] = step + 1
