"""One width plan, laid out as integer arrays for the kernels.

A *kind* is a set of interchangeable cuts, and a *gene* is one cut of a kind, or a lot of them. A *lane* is a
stream of interchangeable rolls, shared out among its *owners*: orders, or stock. With orders free, a kind is a
pattern and a lane is a width. With orders kept, a kind is a pattern with its orders, and each owner has its own lane.
Where knife moves cost something, each arrangement is a kind of its own.

Several slitters stand one after another, in the genes and in each lane.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts, Unsigned
from slitfront.engine.jit import inline
from slitfront.engine.model import changeovers as changing
from slitfront.engine.model.changeovers import COST, DURATION, PATTERN, SLITTER, SOURCE, TABULATED, Changeovers
from slitfront.engine.model.claims import Turns
from slitfront.engine.model.flat_plan import STOCK, starts
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.rules import Rules, read_rules
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan

GENES = 2_000  # longer plans have lots of cuts as genes, which keeps an individual small enough to copy and send
SPARE_TURNS = 8  # in a queue, beyond a few for each owner of a shared lane: room to split an order's delivery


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
    changeovers: Changeovers
    rules: Ints  # by source
    has_run_rules: bool

    @property
    def pattern(self) -> SmallInts:
        """By kind, and then for what each slitter has mounted at first."""
        return self.changeovers.traits[:, PATTERN]

    @property
    def source(self) -> SmallInts:
        return self.changeovers.traits[: len(self.lot), SOURCE]

    @property
    def slitter(self) -> SmallInts:
        return self.changeovers.traits[: len(self.lot), SLITTER]

    @property
    def duration(self) -> SmallInts:
        """Of a cut."""
        return self.changeovers.traits[: len(self.lot), DURATION]

    @property
    def cuts(self) -> Ints:
        cuts: Ints = self.lot * np.diff(self.first_gene)
        return cuts


@inline
def pattern_of(kinds: Kinds, kind: int) -> int:
    return int(kinds.changeovers.traits[kind, PATTERN])


@inline
def source_of(kinds: Kinds, kind: int) -> int:
    return int(kinds.changeovers.traits[kind, SOURCE])


@inline
def slitter_of(kinds: Kinds, kind: int) -> int:
    return int(kinds.changeovers.traits[kind, SLITTER])


@inline
def rules_of(kinds: Kinds, kind: int) -> Rules:
    return read_rules(kinds.rules[source_of(kinds, kind)])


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
    seams: Ints  # [slitter, owner, column], as in `Problem`. What works on one slitter reads the first
    later: Floats  # likewise


class Lane(NamedTuple):
    name: int  # what a pattern calls it: its width; or, with orders kept, a number of its own
    width: int
    orders: list[int]  # that may get its rolls
    turns: Turns


class Layout:
    """A width plan for the kernels, with the `genes` and `queue` of its given or greedy plan."""

    def __init__(self, problem: Problem, plan: WidthPlan, lanes: list[Lane], runs: Runs, in_batches: bool) -> None:
        self.problem, self.plan = problem, plan
        self._set_lanes(lanes)
        self.lane_width = np.array([lane.width for lane in lanes])
        self.tooling = problem.tooling.only(self.lane_width)
        self._names = [lane.name for lane in lanes]
        lane_of = {name: lane for lane, name in enumerate(self._names)}
        cuts = [
            (Cut(tuple([lane_of[name] for name in names]), source), n)
            for (names, source), n in problem.by_slitter(runs)
        ]
        self._set_kinds(cuts, in_batches)

    @cached_property
    def some_changes(self) -> Floats:
        """The costs of changes between different patterns of a slitter; of a long plan, only a sample."""
        traits = self.kinds.changeovers.traits[:TABULATED]
        costs = changing.change_table(self.kinds.changeovers, len(traits))[COST, :, : len(self.cuts)]
        before, after = traits[:, None], traits[: costs.shape[1]]
        changes: Floats = costs[
            (before[..., PATTERN] != after[:, PATTERN]) & (before[..., SLITTER] == after[:, SLITTER])
        ]
        return changes if changes.size else self.tooling.prices[:, COST, 0]

    @cached_property
    def cutting_time(self) -> int:
        """Of all its cuts, without changeovers."""
        return int(self.kinds.cuts @ self.kinds.duration)

    @cached_property
    def span(self) -> int:
        """That of the slitter with the most."""
        return int(np.bincount(self.kinds.slitter, self.kinds.cuts * self.kinds.duration).max())

    @cached_property
    def patterns(self) -> list[Pattern]:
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
        kind_of = {pattern: kind for kind, pattern in enumerate(self.patterns)}
        lot = self.kinds.lot.tolist()
        made = [0] * len(self.cuts)
        kinds = []
        for pattern, cuts in self.problem.by_slitter(runs):
            kind = kind_of[pattern]
            kinds += [kind] * ((made[kind] + cuts) // lot[kind] - made[kind] // lot[kind])
            made[kind] += cuts
        return spell(kinds)

    def runs(self, genes: SmallInts) -> Runs:
        """The order of cuts that some genes spell."""
        lot, kinds = self.kinds.lot.tolist(), self.kinds.of_gene[genes].tolist()
        return [(self.patterns[kind], len(list(same)) * lot[kind]) for kind, same in groupby(kinds)]

    def makes_the_same_rolls(self, other: "Layout") -> bool:
        """On each slitter. If so, their queues fit each other."""
        return np.array_equal(self.lane_width, other.lane_width) and np.array_equal(self.made, other.made)

    @cached_property
    def made(self) -> Ints:
        """[slitter, lane]: the rolls."""
        kinds = self.kinds
        made = np.zeros((self.problem.slitters, len(self.lane_width)), np.int64)
        kind = np.arange(len(kinds.lot)).repeat(np.diff(kinds.start))
        np.add.at(made, (kinds.slitter[kind], kinds.lane), kinds.cuts[kind] * kinds.copies)
        return made

    def by_slitter(self, genes: SmallInts) -> list[SmallInts]:
        """The genes of each slitter that has any."""
        if self.problem.slitters == 1:
            return [genes]
        return np.split(genes, 1 + np.flatnonzero(np.diff(self.kinds.slitter[self.kinds.of_gene[genes]])))

    def _set_lanes(self, lanes: list[Lane]) -> None:
        owners = [(lane.width, order) for lane in lanes for order in lane.orders]
        terms = [self.problem.owners[width][order] for width, order in owners]
        self.shares = [(lane.width, lane.orders, lane.turns) for lane in lanes]
        amounts = self.problem.allotter.claims(self.shares) if self.problem.allotter.has_precedence else terms
        owner_counts = np.array([len(lane.orders) for lane in lanes])
        self.owner_order = np.array([order for _, order in owners])
        self.lanes = Lanes(
            start=starts([1 + sum(rolls for _, rolls in lane.turns) for lane in lanes]),
            first_owner=starts(owner_counts.tolist()),
            shared=np.flatnonzero(owner_counts > 1),
            priority=np.array([term.priority for term in terms]),
            due=np.array([term.due for term in terms], float),
            stack=np.array([term.stack for term in terms]),
            least=np.array([each.least for each in amounts]),
            most=np.array([each.most for each in amounts]),
            seams=self.problem.seams.take(self.owner_order, axis=1),
            later=self.problem.later,
        )
        self.owner_product = np.array([width for width, _ in owners])
        self.owner_width = np.array([float(self.problem.products[width].width) for width, _ in owners])
        ordered = np.array([term.ordered for term in terms])
        self.ordered = np.where(ordered == STOCK, STOCK, ordered.clip(self.lanes.least, self.lanes.most))

        owner_number = {owner: number for number, owner in enumerate(owners)}
        turns = [(owner_number[lane.width, order], rolls) for lane in lanes for order, rolls in lane.turns]
        sharing = int(owner_counts[self.lanes.shared].sum())
        spare = (1 + self.problem.slitters) * sharing + SPARE_TURNS if sharing else 0
        self.queue: SmallInts = np.array(turns + [(0, 0)] * spare, np.int32)

    def keeps_quotas(self, queue: SmallInts) -> bool:
        """Its own queue does, and so does every change to that. One from another layout may not."""
        rolls = np.bincount(queue[:, 0], queue[:, 1], len(self.owner_order)).astype(np.int64)
        return self.problem.allotter.keeps_quotas(self.owner_product, self.owner_order, rolls)

    def _set_kinds(self, runs: list[tuple[Cut, int]], in_batches: bool) -> None:
        """Set the kinds of these runs, and the genes that spell them."""
        stretches = [(cut, sum(repeat for _, repeat in same)) for cut, same in groupby(runs, lambda run: run[0])]
        lengths: dict[Cut, list[int]] = defaultdict(list)
        for cut, length in stretches:
            lengths[cut].append(length)

        rules = {cut.source: self.problem.model.sources[cut.source].rules for cut in lengths}
        lot = {
            cut: _lot(math.gcd(*own), self.plan.cuts, rules[cut.source].run_multiple if in_batches else 1)
            for cut, own in lengths.items()
        }
        gene_counts = [sum(lengths[cut]) // lot[cut] for cut in lengths]
        entries = [Counter(cut.lanes) for cut in lengths]
        self.cuts = list(lengths)  # by kind
        self.kinds = Kinds(
            start=starts([len(entry) for entry in entries]),
            lane=np.array([lane for entry in entries for lane in entry]),
            copies=np.array([copies for entry in entries for copies in entry.values()]),
            padded=_padded(entries, len(self.lane_width)),
            lot=np.array(list(lot.values())),
            first_gene=starts(gene_counts),
            of_gene=np.arange(len(gene_counts)).repeat(gene_counts),
            changeovers=self._changeovers(),
            rules=self.problem.rules,
            has_run_rules=any(own.min_run > 1 for own in rules.values()),
        )

        kind_of = {cut: kind for kind, cut in enumerate(lengths)}
        genes_in_stretch = [length // lot[cut] for cut, length in stretches]
        self.genes = spell(np.repeat([kind_of[cut] for cut, _ in stretches], genes_in_stretch))

    def _changeovers(self) -> Changeovers:
        lanes, start = self.rolls
        widths = self.lane_width.tolist()
        changeovers = changing.undescribed(self.tooling, len(self.cuts), int(np.diff(start).max()))
        changing.describe_all(changeovers, self.tooling, np.array([cut.source for cut in self.cuts]), lanes, start)
        numbers: dict[object, int] = {}
        shared = self.problem.pattern_source
        bare = ((shared[source], *sorted([widths[lane] for lane in lanes])) for lanes, source in self.cuts)
        changeovers.traits[: len(self.cuts), PATTERN] = [numbers.setdefault(pattern, len(numbers)) for pattern in bare]
        return changing.tabulated(changeovers)


def spell(kinds: Sequence[int] | Ints) -> SmallInts:
    """The permutation whose genes are of these kinds, in turn."""
    return np.argsort(np.argsort(kinds, kind="stable")).astype(np.int32)


def as_queue(owners: SmallInts, length: int = 0) -> SmallInts:
    """The turns for the owner of each roll, filled up to a length."""
    begins = np.flatnonzero(np.diff(owners, prepend=-1))
    queue = np.zeros((max(length, len(begins)), 2), np.int32)
    queue[: len(begins), 0], queue[: len(begins), 1] = owners[begins], np.diff(begins, append=len(owners))
    return queue


def _padded(entries: list[Counter[int]], lanes: int) -> Unsigned:
    """Entries of one length, for the innermost loops: the processor then predicts where they end."""
    longest = max(map(len, entries))
    padded = np.zeros((len(entries), longest, 2), np.uint32)
    # The filling goes round the lanes, so that one lane is not written again and again.
    padded[:, :, 0] = np.arange(len(entries) * longest).reshape(-1, longest) % lanes
    for kind, entry in enumerate(entries):
        padded[kind, : len(entry)] = list(entry.items())
    return padded


def _lot(whole: int, cuts: int, batch: int) -> int:
    """The least divisor of `whole` that keeps a plan of so many cuts to about GENES genes, in whole batches."""
    return next((lot for lot in range(batch, whole, batch) if whole % lot == 0 and lot * GENES >= cuts), whole)
