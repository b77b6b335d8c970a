"""The part of the problem that a width plan solves: the widths that are wanted, and the sources to cut them from.

Kerf is added to every roll and once to each parent. Tolerances and stock make each width's demand a range.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.arrays import Flags, Floats, Ints, SmallInts
from slitfront.engine.model.quotas import OwedWidths, SharedStock, worth_of
from slitfront.engine.model.racks import Rack
from slitfront.engine.model.rules import (
    EMPTY,
    PLAIN_SIZING,
    Rules,
    allows_cut,
    allows_stretch,
    loaded,
    longest_stretch,
    makes,
    size_on,
)
from slitfront.engine.model.tiers import Tiers
from slitfront.engine.model.width_plan import Pattern, WidthPlan

UNLIMITED = 10**15  # cuts; more than any plan has, and still a 64-bit integer


class Source(NamedTuple):
    """A parent, cut for one web on one slitter, with all that holds for its cuts."""

    rules: Rules
    cost: int  # of a cut
    width: int  # on the scale of `WidthModel.width`
    draws: tuple[tuple[int, int], ...] = ()  # what a cut takes: (which supply, how much)
    duration: int = 1  # of a cut, in the clock's ticks
    slitter: int = 0
    money: float = 0.0  # with prices: of a cut, for its material and its time
    pattern_money: float = 0.0  # and of a usual changeover

    def with_rules(self, **changes: int) -> "Source":
        return self._replace(rules=self.rules._replace(**changes))


class WidthModel(NamedTuple):
    """Widths are numbered web by web, widest first."""

    size: Ints  # the room that a roll takes
    least: Ints  # rolls that must be made
    most: Ints  # rolls that may be made
    web: Ints
    width: Ints  # without the kerf, and on a scale of its own: only trim needs it
    sources: tuple[Source, ...]
    supply: tuple[int, ...]
    # The loosest of any source, for estimates that hold for them all.
    capacity: int
    max_rolls: int
    min_run: int
    racks: tuple[Rack, ...] = ()  # those with several lengths of cut or slitters, for which the supplies allow too much
    values: Tiers | None = None  # with prices, in money
    fillers: Tiers | None = None  # without, the rolls that are to give way to optional orders
    owed: OwedWidths | None = None
    stock: SharedStock | None = None

    @staticmethod
    def of(
        size: Ints, least: Ints, most: Ints, web: Ints, width: Ints, sources: Iterable[Source], supply: Iterable[int]
    ) -> "WidthModel":
        sources = tuple(sources)
        every = Rules._make(zip(*(source.rules for source in sources), strict=True))
        loosest = int(np.max(every.capacity)), int(np.max(every.max_rolls)), int(np.min(every.min_run))
        return WidthModel(size, least, most, web, width, sources, tuple(supply), *loosest)

    def with_sources(self, sources: Iterable[Source]) -> "WidthModel":
        model = WidthModel.of(self.size, self.least, self.most, self.web, self.width, sources, self.supply)
        loosest = {key: getattr(model, key) for key in ("capacity", "max_rolls", "min_run")}
        return self._replace(sources=model.sources, **loosest)

    @property
    def dearest(self) -> int:
        """The most that a cut costs, and at least 1."""
        return max(1, *(source.cost for source in self.sources))

    @property
    def min_runs(self) -> Ints:
        """By source."""
        return np.array([source.rules.min_run for source in self.sources])

    @property
    def has_ranges(self) -> bool:
        return bool((self.least < self.most).any())

    @property
    def surplus_can_help(self) -> bool:
        """Whether rolls that no order needs can save cost, by filling a window or lengthening a run."""
        every = (source.rules for source in self.sources)
        return self.has_ranges and any(rules.min_run > 1 or rules.floor > self.size.min() for rules in every)

    @property
    def needed(self) -> Ints:
        """The rolls that must be made, with those that a minimum run adds."""
        return np.where(self.least > 0, np.maximum(self.least, self.min_run), 0)

    def without_surplus(self) -> "WidthModel":
        """The problem of making no more than is needed."""
        of_use = self.owed.of_use if self.owed else 0
        return self._replace(most=np.minimum(self.most, np.maximum(self.needed, of_use)))

    @property
    def is_done(self) -> bool:
        """Whether nothing more must be made."""
        return not (self.least.any() or (self.owed and self.owed.total.max() > 0))

    def with_amounts(self, generator: np.random.Generator, near: Ints | None = None) -> "WidthModel":
        """A narrower problem, for methods that know only ranges: its least rolls deliver what is owed, if any can.

        If the rolls that they are to be `near` deliver it, their plans are still among its own.
        """
        if not self.owed:
            return self
        most = np.where(self.most < self.min_run, 0, self.most)
        return self._replace(least=self.owed.amounts(self.least, most, near, generator), owed=None)

    def limits(self, repeat: int = 0) -> Ints:
        """The most rolls of each width in a pattern that is cut `repeat` times, or else for the minimum run."""
        fitting = np.minimum(self.capacity // self.size, self.max_rolls)
        limits: Ints = np.minimum(self.most // (repeat or self.min_run), fitting)
        return limits

    def sizes_on(self, rules: Rules, amounts: Ints) -> tuple[Ints, Ints]:
        """The sizes on a source with these rules, and the amounts without the widths that it cannot make."""
        if rules.sizing == PLAIN_SIZING:
            return self.size, amounts
        return self.size + rules.kerf, amounts * [makes(rules, size) for size in self.size.tolist()]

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
        webs = 1 + max(source.rules.web for source in self.sources)
        kerf = max(source.rules.kerf for source in self.sources)
        rolls = np.bincount(self.web, self.most, webs).tolist()
        room = (np.bincount(self.web, self.most * (self.size + float(kerf)), webs) * (1 + 1e-12)).tolist()
        return [
            longest_stretch(rules, int(min(self.supplied(n), rolls[rules.web], room[rules.web] // max(rules.floor, 1))))
            for n, (rules, *_) in enumerate(self.sources)
        ]

    def is_open(self, source: int, repeat: int = 0) -> bool:
        """Whether a source has supply for a run of so many cuts, or else for its shortest."""
        rules = self.sources[source].rules
        return allows_stretch(rules, cuts := repeat or rules.min_run) and self.supplied(source) >= cuts

    def open_sources(self, web: int, repeat: int = 0) -> list[int]:
        return [n for n, source in enumerate(self.sources) if source.rules.web == web and self.is_open(n, repeat)]

    def after(self, plan: WidthPlan) -> "WidthModel":
        """What is left to do once this plan is cut."""
        return self._after(plan.made(len(self.size)), ((pattern.source, repeat) for pattern, repeat in plan.runs))

    def after_run(self, counts: SmallInts, source: int, repeat: int) -> "WidthModel":
        return self._after(counts.astype(np.int64) * repeat, [(source, repeat)])

    def only(self, widths: Ints) -> "WidthModel":
        """The problem of these widths alone."""
        size, least, most, web, width = (column[widths] for column in self[:5])
        extras: dict[str, Any] = {key: extra.only(widths) for key, extra in self._extras()}
        return self._replace(size=size, least=least, most=most, web=web, width=width, **extras)

    def keeping_values_of(self, made: Ints) -> "WidthModel":
        """The problem of making all that is worth anything of so many rolls."""
        return self._replace(least=np.maximum(self.least, self.values.valued(made))) if self.values else self

    def rationed(self, cuts: Mapping[int, int]) -> "WidthModel":
        """The problem with so many cuts from each source, as one more supply for each."""
        first = len(self.supply)
        numbers = range(len(self.sources))
        sources = tuple(each._replace(draws=(*each.draws, (first + n, 1))) for n, each in enumerate(self.sources))
        return self._replace(sources=sources, supply=(*self.supply, *(cuts.get(number, 0) for number in numbers)))

    def fits_racks(self, plan: WidthPlan) -> bool:
        if not self.racks:
            return True
        slitters = [self.sources[pattern.source].slitter for pattern in plan.patterns]
        parts = (plan.split(np.equal(slitters, each))[0] for each in sorted(set(slitters)))
        supplies = [self.after(part).supply for part in parts]
        return all(rack.gives(*map(rack.taken, supplies)) for rack in self.racks)

    def within_racks(self, plan: WidthPlan, generator: np.random.Generator) -> "WidthModel":
        """A narrower problem, all of whose plans fit the racks. It has room for this plan, or for as much as fits."""
        supply = list(self.supply)
        left = self.after(plan).supply if self.racks else ()
        for rack in self.racks:
            ration = rack.ration(rack.taken(left), generator) - rack.taken(self.supply)
            for which, cuts in zip(rack.supplies, ration.tolist(), strict=True):
                supply[which] = max(cuts, 0) // rack.batch
        return self._replace(supply=tuple(supply), racks=())

    def longest_run(self, counts: SmallInts, source: int) -> int:
        """How often a pattern may be cut, and is of use to an order."""
        (held,) = counts.nonzero()
        allowed = (self.most[held] // counts[held]).min()
        useful = (-(-self.least[held] // counts[held])).max()
        if (owed := self.owed) and (counted := counts * (owed.of_use > 0)).any():
            to_deliver = -(-owed.total[self.web[held[0]]] // (counted @ owed.width * owed.batch))
            useful = max(useful, min(to_deliver, (-(-owed.of_use[held] // counts[held])).max()))
        return int(min(allowed, useful, self.supplied(source)))

    def safe_run(self, counts: SmallInts, source: int, at_most: int = UNLIMITED) -> int:
        """The longest run, near the longest of use, that leaves each width enough for a run of its own; or else 0."""
        rules = self.sources[source].rules
        longest = min(at_most, max(self.longest_run(counts, source), rules.min_run))
        for repeat in range(longest, longest - rules.min_run, -1):
            rest = self.after_run(counts, source, repeat)
            if allows_stretch(rules, repeat) and not rest.overdrawn and not rest.stranded().any():
                return repeat
        return 0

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

    def waste(self, plan: WidthPlan) -> float:
        """Trim as the search counts it: with most of the fillers' width, so that optional orders come before those."""
        worth = self.fillers.times(self.width).worth_of(plan.made(len(self.size))) if self.fillers else 0
        return self.trim(plan) - worth

    def money(self, plan: WidthPlan) -> float:
        """For its material and the time of its cuts, less its values."""
        values = worth_of(self.values, self.owed, plan.made(len(self.size))) if self.values else 0
        return sum(self.sources[pattern.source].money * repeat for pattern, repeat in plan.runs) - values

    def accepts(self, plan: WidthPlan) -> bool:
        """Whether the plan obeys every rule."""
        rest = self.after(plan)
        is_whole = rest.is_done and not rest.overdrawn
        return is_whole and all(self.allows(*run) for run in plan.runs) and self.fits_racks(plan)

    def allows(self, pattern: Pattern, repeat: int) -> bool:
        """Whether its source may cut a pattern so many times in a row."""
        rules = self.sources[pattern.source].rules
        load = EMPTY
        for width, copies in Counter(pattern.widths).items():
            if self.web.item(width) != rules.web:
                return False
            load = loaded(rules, load, size_on(rules, self.size.item(width)), copies)
        return allows_cut(rules, load) and allows_stretch(rules, repeat)

    @property
    def overdrawn(self) -> bool:
        """Whether more has been made, or more supply taken, than there may be."""
        return bool(self.most.min() < 0) or min(self.supply, default=0) < 0

    def _after(self, made: Ints, cuts: Iterable[tuple[int, int]]) -> "WidthModel":
        supply = list(self.supply)
        for source, repeat in cuts if supply else ():
            for which, amount in self.sources[source].draws:
                supply[which] -= amount * int(repeat)
        extras: dict[str, Any] = {key: extra.after(made) for key, extra in self._extras()}
        most = np.minimum(self.most - made, extras["stock"].most) if self.stock else self.most - made
        return self._replace(least=np.maximum(self.least - made, 0), most=most, supply=tuple(supply), **extras)

    def _extras(self) -> list[tuple[str, Tiers | OwedWidths | SharedStock]]:
        """Those that it has."""
        extras = ("values", self.values), ("fillers", self.fillers), ("owed", self.owed), ("stock", self.stock)
        return [(key, extra) for key, extra in extras if extra]
