"""Is there a plan with so many patterns and so many cuts, all from one source?"""

from functools import cache
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Flags, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.flat_plan import ranges
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable, WidthPlan
from slitfront.engine.patterns.frequencies.filling import FILLED, UNDECIDED, Delivering, Slots, fill, new_slots, weigh
from slitfront.engine.tuning import tuning

LARGEST_SUM = 2**62  # of weighted room


@tuning
class PROBE:
    weighing = 60  # what weighing one set of frequencies counts as, in nodes
    first_nodes, growth = 500, 8  # for each set in the first round, and from round to round: most need very few
    rounds = 3  # a round takes at most the effort that is left, over this, so that the best sets get a deep search
    shuffling = 0.5  # of the widths, as a spread of logarithms: a search that is stuck in one order is not in all
    nodes_at_once = 1_000_000  # between two looks at the clock


class Answer(NamedTuple):
    plan: WidthPlan | None
    is_refuted: bool  # no plan has just so many patterns and cuts


class Prober:
    """Only the widths that `may_fill` are made beyond need. Its `effort` counts the nodes of all searches so far."""

    def __init__(
        self,
        model: WidthModel,
        source: int,
        generator: np.random.Generator,
        deadline: Deadline,
        may_fill: Flags | bool = True,
    ) -> None:
        self.model, self.source, self.generator, self.deadline = model, source, generator, deadline
        self.rules = model.sources[source].rules
        self.effort = 0
        size, most = model.sizes_on(self.rules, model.most * (model.web == self.rules.web))
        self._needs_surplus = bool(self.rules.floor or (model.owed and model.owed.total[self.rules.web] > 0))
        widths = np.flatnonzero(model.least + most * may_fill * self._needs_surplus)
        # The widths that take most material come first. Of six orders that were tried, that found most plans.
        material = (model.least * size.astype(float))[widths] * generator.lognormal(0, PROBE.shuffling, len(widths))
        self.widths = widths[np.argsort(-material, kind="stable")]
        self.size = size[self.widths]
        self.least = model.least[self.widths]
        self.most = most[self.widths]
        items = self.size, self.least, self.most
        owed = Delivering.of(model.owed and model.owed.only(self.widths), self.size, self.most)
        self._slots = cache(lambda patterns: new_slots(self.rules, *items, owed, patterns))

    def is_free(self, cuts: int) -> bool:
        """Whether over-delivery is so free that any plan with fewer cuts can be stretched to so many."""
        most_made = cuts * (self.rules.capacity // self.size) if self._needs_surplus else self.least + cuts - 1
        return bool((self.most >= most_made).all()) and cuts <= self.model.supplied(self.source)

    def probe(self, patterns: int, cuts: int, effort: int) -> Answer:
        """The sets of frequencies with most leeway are searched first. Each round gives the undecided more nodes."""
        if patterns < 1 or cuts > self.model.supplied(self.source):
            return Answer(None, True)
        if self.rules.capacity * int(self.least.sum() + cuts * len(self.size)) * 16 > LARGEST_SUM:
            self.effort += effort
            return Answer(None, False)
        work = self._slots(patterns)
        enough = self.effort + effort
        sets, is_whole = self._frequencies(patterns, cuts, effort // 2 // PROBE.weighing)
        sets = self._likeliest_first(work, sets)
        nodes = PROBE.first_nodes
        while len(sets) and self.effort < enough and not self.deadline.passed:
            verdicts = self._round(work, sets, nodes, max((enough - self.effort) // PROBE.rounds, nodes))
            if (verdicts == FILLED).any():
                return Answer(self._plan(work), False)
            sets = sets[verdicts == UNDECIDED]
            nodes = min(nodes * PROBE.growth, max(enough - self.effort, 1))
        return Answer(None, is_whole and not len(sets))

    def _likeliest_first(self, work: Slots, sets: Ints) -> Ints:
        """Without those that have no leeway. Chance has a part, so that the next probe finds another plan."""
        leeways = np.empty(len(sets))
        weigh(self.rules, work, sets, leeways)
        self.effort += PROBE.weighing * len(sets) + PROBE.first_nodes
        rows = np.flatnonzero(leeways >= 0)
        return sets[rows[np.argsort(-leeways[rows] * self.generator.random(len(rows)), kind="stable")]]

    def _round(self, work: Slots, sets: Ints, nodes: int, effort: int) -> Ints:
        """The verdicts on some sets, until one is filled or the effort is spent."""
        verdicts = np.full(len(sets), UNDECIDED)
        first = 0
        enough = self.effort + effort
        while first < len(sets) and self.effort < enough and not self.deadline.passed:
            rows = slice(first, first + max(min(PROBE.nodes_at_once, enough - self.effort) // nodes, 1))
            self.effort += fill(self.rules, work, sets[rows], nodes, verdicts[rows]) + PROBE.weighing * len(sets[rows])
            first = len(sets) if (verdicts[rows] == FILLED).any() else rows.stop
        return verdicts

    def _frequencies(self, patterns: int, cuts: int, most: int) -> tuple[Ints, bool]:
        """A row for each set, the most frequent first; and whether those are all."""
        shortest, lot = self.rules.min_run, self.rules.run_multiple
        spare, odd = divmod(cuts - patterns * shortest, lot)
        if spare < 0 or odd:
            return np.zeros((0, patterns), np.int64), True
        if (every := partitions(spare, patterns, most)) is not None:
            return shortest + lot * every, True
        shares = self.generator.dirichlet(np.ones(patterns), most)
        ends = np.rint(shares.cumsum(axis=1) * spare).astype(np.int64)
        return shortest - lot * np.sort(-np.diff(ends, prepend=0)), False

    def _plan(self, work: Slots) -> WidthPlan:
        slots = len(work.repeat)
        counts = np.zeros((slots, len(self.model.size)), np.int32)
        counts[:, self.widths] = work.rolls[:-slots].reshape(-1, slots).T
        return PatternTable(counts, np.full(slots, self.source)).plan(work.repeat * counts.any(axis=1))


def partitions(total: int, parts: int, most: int) -> Ints | None:
    """The ways to add up so many numbers from 0, each a descending row; None if they are more than `most`."""
    rows = np.zeros((1, 0), np.int64)
    smallest = np.zeros(1, np.int64)
    left = np.array([total])
    for others in range(parts - 1, 0, -1):
        choices = left // (others + 1) - smallest + 1
        if choices.sum() > most:
            return None
        row, smallest = ranges(smallest, choices)
        rows = np.column_stack([smallest, rows[row]])
        left = left[row] - smallest
    return np.column_stack([left, rows])
