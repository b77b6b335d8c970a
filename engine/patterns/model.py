"""A width problem in integers. `subproblems` builds it, and is the one place where the rules become numbers.

Kerf is added to every roll and once to each parent. Tolerances and stock make each width's demand a range.
A run multiple makes a *batch* of that many cuts the unit: all of this package counts cuts and rolls in batches.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Flags, Floats, Ints, SmallInts
from slitfront.engine.width_plan import WidthPlan

UNLIMITED = 10**15  # cuts; more than any plan has, and still a 64-bit integer


class Source(NamedTuple):
    """A parent, cut for one web."""

    web: int
    capacity: int  # a pattern takes between `floor` and `capacity`
    floor: int
    cost: int  # of a cut
    width: int  # on the scale of `Model.width`
    draws: tuple[tuple[int, int], ...] = ()  # what a cut takes: (which supply, how much)


class OneSource(NamedTuple):
    """What the kernels see of a model: its widths, and the rules for the cuts of one source."""

    size: Ints
    least: Ints
    most: Ints
    capacity: int
    floor: int
    max_rolls: int
    max_distinct: int
    min_run: int


class Model(NamedTuple):
    """Widths are numbered web by web, widest first."""

    size: Ints  # the room that a roll takes
    least: Ints  # rolls that must be made
    most: Ints  # rolls that may be made
    web: Ints
    width: Ints  # without the kerf, and on a scale of its own: only trim needs it
    sources: tuple[Source, ...]
    supply: tuple[int, ...]
    max_rolls: int
    max_distinct: int
    min_run: int

    @property
    def capacity(self) -> int:
        """That of the widest source."""
        return max(source.capacity for source in self.sources)

    @property
    def dearest(self) -> int:
        """The most that a cut costs, and at least 1."""
        return max(1, *(source.cost for source in self.sources))

    @property
    def has_ranges(self) -> bool:
        return bool((self.least < self.most).any())

    @property
    def surplus_can_help(self) -> bool:
        """Whether rolls that no order needs can save cost, by filling a window or lengthening a run."""
        return self.has_ranges and (self.min_run > 1 or any(source.floor > self.size.min() for source in self.sources))

    @property
    def needed(self) -> Ints:
        """The rolls that must be made, with those that a minimum run adds."""
        return np.where(self.least > 0, np.maximum(self.least, self.min_run), 0)

    def without_surplus(self) -> "Model":
        """The problem of making no more than is needed."""
        return self._replace(most=np.minimum(self.most, self.needed))

    def one_source(self, source: int) -> OneSource:
        window = self.sources[source]
        rules = (self.max_rolls, self.max_distinct, self.min_run)
        return OneSource(self.size, self.least, self.most, window.capacity, window.floor, *rules)

    def limits(self, repeat: int = 0) -> Ints:
        """The most rolls of each width in a pattern that is cut `repeat` times, or else for the minimum run."""
        fitting = np.minimum(self.capacity // self.size, self.max_rolls)
        limits: Ints = np.minimum(self.most // (repeat or self.min_run), fitting)
        return limits

    def draws(self) -> Floats:
        """What a cut takes, by source and supply."""
        draws = np.zeros((len(self.sources), len(self.supply)))
        for number, source in enumerate(self.sources):
            for which, amount in source.draws:
                draws[number, which] = amount
        return draws

    def supplied(self, source: int) -> int:
        """The cuts that a source's supply is enough for."""
        return min([UNLIMITED, *(self.supply[which] // amount for which, amount in self.sources[source].draws)])

    def most_cuts(self) -> list[int]:
        """For each source, a number of cuts that no plan exceeds: by its supply, and by the rolls there are."""
        webs = 1 + max(source.web for source in self.sources)
        rolls = np.bincount(self.web, self.most, webs).tolist()
        room = (np.bincount(self.web, self.most * self.size.astype(float), webs) * (1 + 1e-12)).tolist()
        cuts = [
            int(min(self.supplied(number), rolls[source.web], room[source.web] // max(source.floor, 1)))
            for number, source in enumerate(self.sources)
        ]
        return [most if most >= self.min_run else 0 for most in cuts]

    def open_sources(self, web: int, repeat: int = 0) -> list[int]:
        """The sources of a web that have supply for so many cuts, or else for the minimum run."""
        own = (number for number, source in enumerate(self.sources) if source.web == web)
        return [number for number in own if self.supplied(number) >= (repeat or self.min_run)]

    def after(self, plan: WidthPlan) -> "Model":
        """What is left to do once this plan is cut."""
        return self._after(plan.made(len(self.size)), ((pattern.source, repeat) for pattern, repeat in plan.runs))

    def after_run(self, counts: SmallInts, source: int, repeat: int) -> "Model":
        return self._after(counts.astype(np.int64) * repeat, [(source, repeat)])

    def only(self, widths: Ints) -> "Model":
        """The problem of these widths alone."""
        size, least, most, web, width, *rules = self
        return Model(size[widths], least[widths], most[widths], web[widths], width[widths], *rules)  # type: ignore[arg-type]

    def rationed(self, cuts: Mapping[int, int]) -> "Model":
        """The problem with so many cuts from each source, as one more supply for each."""
        first, numbers = len(self.supply), range(len(self.sources))
        sources = tuple(each._replace(draws=(*each.draws, (first + n, 1))) for n, each in enumerate(self.sources))
        return self._replace(sources=sources, supply=(*self.supply, *(cuts.get(number, 0) for number in numbers)))

    def with_window(self, source: int, floor: int, capacity: int) -> "Model":
        if (floor, capacity) == (self.sources[source].floor, self.sources[source].capacity):
            return self
        changed = self.sources[source]._replace(floor=floor, capacity=capacity)
        return self._replace(sources=(*self.sources[:source], changed, *self.sources[source + 1 :]))

    def longest_run(self, counts: SmallInts, source: int) -> int:
        """How often a pattern may be cut, and is of use to an order."""
        (held,) = counts.nonzero()
        allowed = (self.most[held] // counts[held]).min()
        useful = (-(-self.least[held] // counts[held])).max()
        return int(min(allowed, useful, self.supplied(source)))

    def stranded(self) -> Flags:
        """The widths that are still wanted, but that no new pattern may hold."""
        stranded: Flags = (self.least > 0) & ((self.most < self.min_run) | (self.most < self.least))
        return stranded

    def cost(self, plan: WidthPlan) -> int:
        return sum(self.sources[pattern.source].cost * repeat for pattern, repeat in plan.runs)

    def trim(self, plan: WidthPlan) -> int:
        """`measures.trim_loss`, on the scale of `width`."""
        width = self.width.tolist()
        return sum(
            repeat * (self.sources[source].width - sum(width[each] for each in widths))
            for (widths, source), repeat in plan.runs
        )

    def accepts(self, plan: WidthPlan) -> bool:
        """Whether the plan obeys every rule."""
        size, web, rest = self.size.tolist(), self.web.tolist(), self.after(plan)
        for (widths, number), repeat in plan.runs:
            source = self.sources[number]
            if not (
                source.floor <= sum(size[width] for width in widths) <= source.capacity
                and {web[width] for width in widths} == {source.web}
                and len(widths) <= self.max_rolls
                and len(set(widths)) <= self.max_distinct
                and repeat >= self.min_run
            ):
                return False
        return not rest.least.any() and not rest.overdrawn

    @property
    def overdrawn(self) -> bool:
        """Whether more has been made, or more supply taken, than there may be."""
        return bool(self.most.min() < 0) or min(self.supply, default=0) < 0

    def _after(self, made: Ints, cuts: Iterable[tuple[int, int]]) -> "Model":
        supply = list(self.supply)
        for source, repeat in cuts if supply else ():
            for which, amount in self.sources[source].draws:
                supply[which] -= amount * int(repeat)
        return self._replace(least=np.maximum(self.least - made, 0), most=self.most - made, supply=tuple(supply))
