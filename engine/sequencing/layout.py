"""One width plan, laid out as integer arrays for the kernels.

A *kind* is a set of interchangeable cuts, and a *gene* is one cut of a kind, or a lot of them. A *lane* is a
stream of interchangeable rolls, shared out among its *owners*: orders, or stock. With orders free, a kind is a
pattern and a lane is a width. With orders kept, a kind is a pattern with its orders, and each owner has its own lane.
Where knife moves cost something, each arrangement is a kind of its own.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slitfront.engine.flat_plan import STOCK, starts
from slitfront.engine.jit import Floats, Ints, SmallInts, Unsigned
from slitfront.engine.sequencing.changes import (
    AS_MOUNTED,
    MATERIAL,
    PATTERN,
    ROLLERS,
    ROLLS,
    TABULATED,
    Changes,
    cost_table,
    tabulated,
)
from slitfront.engine.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem import greedy
from slitfront.problem.plan import Plan, Roll, Run

if TYPE_CHECKING:
    from slitfront.engine.sequencing.encoder import Encoder

GENES = 2_000  # longer plans have lots of cuts as genes, which keeps an individual small enough to copy and send
SPARE_TURNS = 8  # in a queue, beyond two for each owner of a shared lane: room to split an order's delivery

Turns = list[tuple[int, int]]  # who gets a lane's rolls in turn: (order, rolls)


class Cut(NamedTuple):
    lanes: tuple[int, ...]  # of each roll, from left to right
    source: int


class Kinds(NamedTuple):
    """The cuts of a plan, and what it costs to go from one to another."""

    start: Ints  # each kind's entries in `lane` and `copies`
    lane: Ints
    copies: Ints
    padded: Unsigned  # [kind, entry, (lane, copies)]: the same, filled up with 0 copies
    lot: Ints  # cuts to a gene
    first_gene: Ints
    of_gene: Ints
    pattern: Ints  # the extra last kind is what is mounted at first
    changes: Changes
    min_run: int
    run_multiple: int


class Lanes(NamedTuple):
    """The rolls of a plan, and who may get them. Position `start + n` of a lane means n rolls made."""

    start: Ints
    first_owner: Ints
    shared: Ints  # the lanes with more than one owner
    priority: Floats
    due: Floats
    stack: Ints
    least: Ints
    most: Ints


class _Lane(NamedTuple):
    width: int
    orders: list[int]  # that may get its rolls
    turns: Turns


class Layout:
    """A width plan for the kernels, with the `genes` and `queue` of its given or greedy plan."""

    def __init__(self, encoder: "Encoder", plan: WidthPlan) -> None:
        self.encoder, self.plan = encoder, plan
        given = encoder.given if plan.bare == encoder.given_widths else None
        lanes, runs = (_by_owner if encoder.keep_orders else _by_width)(encoder, plan, given)
        self._set_lanes(lanes)
        self.lane_width = np.array([lane.width for lane in lanes])
        self.lane_widths = [encoder.widths[lane.width] for lane in lanes]
        self.lane_pitch = encoder.pitch[self.lane_width]
        # What a pattern calls each lane. With orders kept, that must tell the owners of one width apart.
        self._names: list[int] = list(range(len(lanes))) if encoder.keep_orders else self.lane_width.tolist()
        if plan.arranged:
            lane_of = {name: lane for lane, name in enumerate(self._names)}
            runs = [(Cut(tuple([lane_of[name] for name in names]), source), n) for (names, source), n in plan.arranged]
        elif not encoder.prices_knives:
            runs = [(Cut(tuple(sorted(lanes)), source), n) for (lanes, source), n in runs]
        self._set_kinds(runs)

    @property
    def fixed(self) -> Floats:
        """The objectives that no cutting order changes."""
        return self.encoder.fixed(self.plan)

    def points(self, scores: Floats) -> Floats:
        return self.encoder.points(self.plan, scores)

    @cached_property
    def some_changes(self) -> Floats:
        """The costs of changes between different patterns; of a long plan, only a sample."""
        changes = self.kinds.changes
        costs = cost_table(changes, min(len(changes.traits), TABULATED))[:, : len(self.kinds.lot)]
        pattern = self.kinds.pattern[:TABULATED]
        changing: Floats = costs[pattern[:, None] != pattern[: costs.shape[1]]]
        return changing if changing.size else changes.prices[:1]

    @cached_property
    def _patterns(self) -> list[Pattern]:
        """By kind."""
        return list(map(self.pattern, self.cuts))

    @cached_property
    def rolls(self) -> tuple[Ints, Ints]:
        """The lanes of all kinds' rolls, and where each kind's begin."""
        lanes = np.array([lane for cut in self.cuts for lane in cut.lanes])
        return lanes, starts([len(cut.lanes) for cut in self.cuts])

    def pattern(self, cut: Cut) -> Pattern:
        return Pattern(tuple([self._names[lane] for lane in cut.lanes]), cut.source)

    def spelling(self, runs: Runs) -> SmallInts:
        """The genes for an order of this plan's cuts. Where genes are lots, they come as near to it as they can."""
        kind_of = {pattern: kind for kind, pattern in enumerate(self._patterns)}
        lot, made, kinds = self.kinds.lot.tolist(), [0] * len(self.cuts), []
        for pattern, cuts in runs:
            kind = kind_of[pattern]
            kinds += [kind] * ((made[kind] + cuts) // lot[kind] - made[kind] // lot[kind])
            made[kind] += cuts
        return spell(kinds)

    def runs(self, genes: SmallInts) -> Runs:
        """The order of cuts that some genes spell."""
        lot, kinds = self.kinds.lot.tolist(), self.kinds.of_gene[genes].tolist()
        return [(self._patterns[kind], len(list(same)) * lot[kind]) for kind, same in groupby(kinds)]

    def makes_the_same_rolls(self, other: "Layout") -> bool:
        """If so, their queues fit each other."""
        return np.array_equal(self.lane_width, other.lane_width) and np.array_equal(self.lanes.start, other.lanes.start)

    def _set_lanes(self, lanes: list[_Lane]) -> None:
        owners = [(lane.width, order) for lane in lanes for order in lane.orders]
        terms = [self.encoder.owners[width][order] for width, order in owners]
        owner_counts = np.array([len(lane.orders) for lane in lanes])
        self.lanes = Lanes(
            start=starts([1 + sum(rolls for _, rolls in lane.turns) for lane in lanes]),
            first_owner=starts(owner_counts.tolist()),
            shared=np.flatnonzero(owner_counts > 1),
            priority=np.array([term.priority for term in terms]),
            due=np.array([term.due for term in terms], float),
            stack=np.array([term.stack for term in terms]),
            least=np.array([term.least for term in terms]),
            most=np.array([term.most for term in terms]),
        )
        self.owner_width = np.array([float(self.encoder.widths[width]) for width, _ in owners])
        self.owner_order = np.array([order for _, order in owners])
        self.ordered = np.array([term.ordered for term in terms])

        owner_number = {owner: number for number, owner in enumerate(owners)}
        turns = [(owner_number[lane.width, order], rolls) for lane in lanes for order, rolls in lane.turns]
        sharing = int(owner_counts[self.lanes.shared].sum())
        spare = 2 * sharing + SPARE_TURNS if sharing else 0
        self.queue: SmallInts = np.array(turns + [(0, 0)] * spare, np.int32)

    def _set_kinds(self, runs: list[tuple[Cut, int]]) -> None:
        """Set the kinds of these runs, and the genes that spell them."""
        instance = self.encoder.instance
        stretches = [(cut, sum(repeat for _, repeat in same)) for cut, same in groupby(runs, lambda run: run[0])]
        lengths: dict[Cut, list[int]] = defaultdict(list)
        for cut, length in stretches:
            lengths[cut].append(length)

        batch = 1 if self.encoder.keep_orders else instance.machine.run_multiple
        lot = {cut: _lot(math.gcd(*lengths[cut]), self.plan.cuts, batch) for cut in lengths}
        gene_counts = [sum(lengths[cut]) // lot[cut] for cut in lengths]
        entries = [Counter(cut.lanes) for cut in lengths]
        self.cuts = list(lengths)  # by kind
        self.kind_source = np.array([cut.source for cut in self.cuts])
        traits = self._traits(self.cuts)
        self.kinds = Kinds(
            start=starts([len(entry) for entry in entries]),
            lane=np.array([lane for entry in entries for lane in entry]),
            copies=np.array([copies for entry in entries for copies in entry.values()]),
            padded=_padded(entries, len(self.lane_width)),
            lot=np.array(list(lot.values())),
            first_gene=starts(gene_counts),
            of_gene=np.arange(len(gene_counts)).repeat(gene_counts),
            pattern=traits[:, PATTERN].astype(np.int64),
            changes=tabulated(traits, self._knives(traits[:, ROLLS]), self.encoder.prices),
            min_run=instance.machine.min_run,
            run_multiple=instance.machine.run_multiple,
        )

        kind_of = {cut: kind for kind, cut in enumerate(lengths)}
        genes_in_stretch = [length // lot[cut] for cut, length in stretches]
        self.genes = spell(np.repeat([kind_of[cut] for cut, _ in stretches], genes_in_stretch))

    def _knives(self, rolls: SmallInts) -> Ints:
        """Those of each kind, and then of what is mounted, if their moves cost something."""
        if not self.encoder.prices_knives:
            return np.zeros((len(rolls), 0), np.int64)
        pitches = np.zeros((len(rolls), rolls.max()), np.int64)
        held = np.arange(rolls.max()) < rolls[:, None]
        pitches[held] = np.append(self.lane_pitch[self.rolls[0]], self.encoder.mounted_pitch)
        return pitches.cumsum(axis=1)

    def _traits(self, cuts: list[Cut]) -> SmallInts:
        """Those of each cut, and then of what is mounted."""
        encoder = self.encoder
        mounted = tuple(sorted(self.encoder.instance.setup.mounted, reverse=True))
        widths = [*(tuple([self.lane_widths[lane] for lane in sorted(cut.lanes)]) for cut in cuts), mounted]
        types = {roller: column for column, roller in enumerate(sorted(set(encoder.roller.values())), ROLLERS)}
        self.lane_roller = np.array([types[encoder.roller[width]] for width in self.lane_widths])
        traits = np.zeros((len(widths), ROLLERS + len(types)), np.int32)
        traits[:, PATTERN] = _numbered([*zip(widths, (cut.source for cut in cuts), strict=False), None])
        traits[:-1, MATERIAL] = encoder.material[[cut.source for cut in cuts]]
        traits[:, AS_MOUNTED] = [each == mounted for each in widths]
        traits[:, ROLLS] = list(map(len, widths))
        columns = [types[encoder.roller[width]] for each in widths for width in each]
        np.add.at(traits, (np.arange(len(widths)).repeat(traits[:, ROLLS]), np.array(columns, np.int64)), 1)
        return traits


def spell(kinds: Sequence[int] | Ints) -> SmallInts:
    """The permutation whose genes are of these kinds, in turn."""
    return np.argsort(np.argsort(kinds, kind="stable")).astype(np.int32)


def _by_owner(encoder: "Encoder", plan: WidthPlan, given: Plan | None) -> tuple[list[_Lane], list[tuple[Cut, int]]]:
    """A lane for each owner, and the runs in those lanes."""
    given = given or greedy.assign_orders(encoder.instance, encoder.as_plan(plan))
    made = sorted((encoder.owner(web, Roll(width, order)), n) for ((web, width), order), n in given.made().items())
    lanes = [_Lane(width, [order], [(order, rolls)]) for (width, order), rolls in made]
    lane_of = {owner: lane for lane, (owner, _) in enumerate(made)}

    def cut(run: Run) -> Cut:
        owners = (encoder.owner(run.source.web, roll) for roll in run.rolls)
        return Cut(tuple(map(lane_of.__getitem__, owners)), encoder.source_index[run.source])

    return lanes, [(cut(run), run.repeat) for run in given.runs]


def _by_width(encoder: "Encoder", plan: WidthPlan, given: Plan | None) -> tuple[list[_Lane], list[tuple[Cut, int]]]:
    """A lane for each width that the plan makes, and the runs in those lanes."""
    made = {width: rolls for width, rolls in enumerate(plan.made(len(encoder.widths)).tolist()) if rolls}
    if given:
        turns = _given_turns(encoder, given)
        runs = [(encoder.pattern(run), run.repeat) for run in given.runs]
    else:
        turns = _greedy_turns(encoder, made)
        runs = plan.runs_by_source
    lanes = [_Lane(width, list(encoder.owners[width]), turns[width]) for width in made]
    lane_of = {width: lane for lane, width in enumerate(made)}
    return lanes, [(Cut(tuple(lane_of[width] for width in widths), source), n) for (widths, source), n in runs]


def _greedy_turns(encoder: "Encoder", made: dict[int, int]) -> dict[int, Turns]:
    queues = greedy.queues(encoder.instance, {encoder.products[width]: rolls for width, rolls in made.items()})
    return {
        encoder.width_index[product]: [(STOCK if order is None else order, rolls) for order, rolls in queue]
        for product, queue in queues.items()
    }


def _given_turns(encoder: "Encoder", plan: Plan) -> dict[int, Turns]:
    """For each width, who gets its rolls in turn in a plan with orders."""
    turns: dict[int, Turns] = defaultdict(list)
    for run in plan.runs:
        per_cut: dict[int, Turns] = defaultdict(list)
        owners = Counter(encoder.owner(run.source.web, roll) for roll in run.rolls)
        for (width, order), rolls in sorted(owners.items()):
            per_cut[width].append((order, rolls))
        for width, shares in per_cut.items():
            if len(shares) > 1:  # the orders alternate, cut after cut
                turns[width] += shares * run.repeat
            else:
                turns[width] += [(order, rolls * run.repeat) for order, rolls in shares]
    return {
        width: [(order, sum(rolls for _, rolls in same)) for order, same in groupby(queue, lambda turn: turn[0])]
        for width, queue in turns.items()
    }


def _padded(entries: list[Counter[int]], lanes: int) -> Unsigned:
    """Entries of one length, for the innermost loops: the processor then predicts where they end."""
    longest = max(map(len, entries))
    padded = np.zeros((len(entries), longest, 2), np.uint32)
    # The filling goes round the lanes, so that one lane is not written again and again.
    padded[:, :, 0] = np.arange(len(entries) * longest).reshape(-1, longest) % lanes
    for kind, entry in enumerate(entries):
        padded[kind, : len(entry)] = list(entry.items())
    return padded


def _numbered(things: Sequence[object]) -> Ints:
    """A number for each thing, in order of first appearance; equal things share one."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(thing, len(numbers)) for thing in things])


def _lot(whole: int, cuts: int, batch: int) -> int:
    """The least divisor of `whole` that keeps a plan of so many cuts to about GENES genes, in whole batches."""
    return next((lot for lot in range(batch, whole, batch) if whole % lot == 0 and lot * GENES >= cuts), whole)
