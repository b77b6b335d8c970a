"""Arranging an individual's rolls for few knife moves.

A pattern keeps its arrangement for as long as it runs, since two changes never take fewer moves than one.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import kernel
from slitfront.engine.model.changeovers import COST, KNIFE_MOVE, TIME, among, change_table
from slitfront.engine.model.flat_plan import FlatPlan, ranges
from slitfront.engine.model.width_plan import Runs
from slitfront.engine.sequencing.knives.annealing import CutRow, annealed, knives_kept, new_row, sizes_of
from slitfront.engine.sequencing.knives.fitting import SUBSETS, places
from slitfront.engine.sequencing.layout import Cut, Layout
from slitfront.engine.tuning import tuning


@tuning
class ARRANGING:
    warm = 0.25  # the first temperature where the order is fixed, in knife moves: enough to leave a poor start
    hot = (0.17, 0.33)  # where it is free: from about where a good row stays as it is, to where it melts
    most_reordered = 1_500  # patterns; the table of their changes grows with the square
    # A stored plan gets so many subsets' worth of moves, about a millisecond; but a few for each stretch at least,
    # and no more than a short plan needs.
    quick_work, moves_each = 60_000, (4, 200)
    move_work = 24  # what a move takes besides, in subsets


class _PatternStretches(NamedTuple):
    """An individual's stretches of one pattern."""

    row: CutRow
    kind: Ints  # the first of each
    of_gene: Ints  # by place in the cutting order


def as_stored(layout: Layout, genes: SmallInts, flat: FlatPlan) -> FlatPlan:
    """A decoded plan, arranged, and with each order in its last place where it can be. The same every time."""
    parts = layout.by_slitter(genes)
    if len(parts) > 1:
        cuts = np.cumsum([layout.kinds.lot[layout.kinds.of_gene[own]].sum() for own in parts[:-1]])
        flats = flat.split(np.searchsorted(flat.repeat.cumsum(), cuts, side="right"))
        return FlatPlan.joined([as_stored(layout, *each) for each in zip(parts, flats, strict=True)])
    row, _, of_gene = _stretches(layout, genes)
    if not _prices(layout, genes)[TIME, KNIFE_MOVE]:  # else fewer moves in all could still make an early order later
        row = annealed(_good_start(row), ARRANGING.warm, _quick_moves(row), np.random.default_rng(0), Deadline())
    cuts = np.bincount(of_gene, layout.kinds.lot[layout.kinds.of_gene[genes]]).cumsum()
    stretch = 1 + np.searchsorted(cuts, flat.repeat.cumsum())
    run, index = ranges(row.start[stretch], flat.rolls.astype(np.int64))

    sizes = sizes_of(row)[index]
    taken = np.empty_like(run)
    taken[np.lexsort((-sizes, run))] = np.arange(len(run))
    order = flat.order[taken]
    _keep_places(order, row.knives[index], sizes, np.append(0, flat.rolls.cumsum()), np.zeros(len(run), np.int64))
    return flat._replace(width=flat.width[taken], order=order)


def rearranged(layout: Layout, genes: SmallInts, generator: np.random.Generator) -> Runs:
    """The same cutting order with no more knife moves."""
    runs = []
    for own in layout.by_slitter(genes):
        row, _, of_gene = _stretches(layout, own)
        row = annealed(_good_start(row), ARRANGING.warm, _quick_moves(row), generator, Deadline())
        runs += _runs(layout, own, of_gene, row)
    return runs


def least_setup(
    layout: Layout, genes: SmallInts, moves: int, generator: np.random.Generator, deadline: Deadline
) -> Runs:
    """The same cuts in an order, and arranged, for the least setup cost alone. Each pattern then runs only once."""
    runs = []
    for own in layout.by_slitter(genes):
        is_priced = _prices(layout, own)[COST, KNIFE_MOVE]
        share = -(-moves * len(own) // len(genes))
        runs += _least_setup(layout, own, share, generator, deadline) if is_priced else layout.runs(own)
    return runs


def _least_setup(
    layout: Layout, genes: SmallInts, moves: int, generator: np.random.Generator, deadline: Deadline
) -> Runs:
    _, first, pattern = np.unique(layout.kinds.pattern[layout.kinds.of_gene[genes]], True, True)
    genes = genes[np.argsort(first[pattern], kind="stable")]
    row, kind, of_gene = _stretches(layout, genes)
    temperature = generator.uniform(*ARRANGING.hot)
    if len(kind) <= ARRANGING.most_reordered:
        changes = among(layout.kinds.changeovers, kind)
        prices = changes.prices / _prices(layout, genes)[COST, KNIFE_MOVE]
        prices[..., KNIFE_MOVE] = 0
        table = np.roll(change_table(changes._replace(prices=prices), len(kind) + 1)[COST], 1, axis=(0, 1))
        row = row._replace(changes=np.pad(table, (0, 1)))
        if len(kind) > 1 and generator.random() < 0.5:  # where other costs differ more than knives, those must melt too
            temperature *= max(table[1:, 1:][~np.eye(len(kind), dtype=bool)].std(), 1)
    return _runs(layout, genes, of_gene, annealed(_good_start(row), temperature, moves, generator, deadline))


def _prices(layout: Layout, genes: SmallInts) -> Floats:
    """On the slitter that has these genes."""
    prices: Floats = layout.tooling.prices[layout.kinds.slitter[layout.kinds.of_gene[genes[0]]]]
    return prices


def _stretches(layout: Layout, genes: SmallInts) -> _PatternStretches:
    """Of one slitter's genes."""
    kind_of_gene = layout.kinds.of_gene[genes]
    begins = np.diff(layout.kinds.pattern[kind_of_gene], prepend=-1) != 0
    kind = kind_of_gene[begins]
    lanes, first_roll = layout.rolls
    rolls = np.diff(first_roll)[kind]
    tooling = layout.tooling
    slitter = layout.kinds.slitter[kind[0]]
    sizes = tooling.size[lanes[ranges(first_roll[kind], rolls)[1]]] + tooling.kerf[slitter]
    return _PatternStretches(new_row(tooling.mounted_on(slitter), sizes, rolls), kind, begins.cumsum() - 1)


def _runs(layout: Layout, genes: SmallInts, stretch_of_gene: Ints, row: CutRow) -> Runs:
    """The genes' cuts, as a row orders and arranges their stretches."""
    turn = np.argsort(np.argsort(row.order)[1 + stretch_of_gene], kind="stable")
    pairs = zip(stretch_of_gene[turn].tolist(), layout.kinds.of_gene[genes[turn]].tolist(), strict=True)
    runs = []
    for (stretch, kind), same in groupby(pairs):
        lanes = np.sort(layout.cuts[kind].lanes)
        cut = Cut(
            tuple(places(lanes, layout.tooling.size[lanes], row.of(1 + stretch)).tolist()), layout.cuts[kind].source
        )
        runs.append((layout.pattern(cut), len(list(same)) * int(layout.kinds.lot[kind])))
    return runs


def _quick_moves(row: CutRow) -> int:
    rolls = np.diff(row.start)[1:-1]
    work = ARRANGING.move_work + (2 ** np.minimum(rolls, np.log2(SUBSETS))).mean()
    return int(np.clip(ARRANGING.quick_work / work / len(rolls), *ARRANGING.moves_each) * len(rolls))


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
    return max([row, *(start._replace(changes=row.changes) for start in starts)], key=knives_kept)


def _differs(values: Ints) -> np.ndarray:
    """From the value before."""
    return np.append(True, values[1:] != values[:-1])


def _counted(begins: np.ndarray) -> Ints:
    """From 0 at each beginning."""
    counts: Ints = np.arange(len(begins)) - np.flatnonzero(begins)[begins.cumsum() - 1]
    return counts


@kernel
def _keep_places(order: SmallInts, knives: Ints, sizes: Ints, start: Ints, settled: Ints) -> None:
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
            found = roll if order[roll] == order[twin] else -1
            for other in range(start[run], start[run + 1] if found < 0 else 0):
                if order[other] == order[twin] and sizes[other] == sizes[roll] and settled[other] <= step:
                    found = other
            if found >= 0:
                order[roll], order[found] = order[found], order[roll]
                settled[roll] = step + 1
