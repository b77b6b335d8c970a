"""The compiled problem, on which both searches work."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model import compiling, tiers
from slitfront.engine.model.claims import Allotter
from slitfront.engine.model.flat_plan import STOCK, FlatPlan, ranges, starts
from slitfront.engine.model.loading import Leg, legs
from slitfront.engine.model.quotas import OwedWidths
from slitfront.engine.model.rates import Rates
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem.allotting.owed import Owed
from slitfront.problem.allotting.precedence import Claim
from slitfront.problem.instance import Instance
from slitfront.problem.measures import (
    MEASURES,
    SEQUENCE_COLUMNS,
    TOTAL,
    WIDTH_OBJECTIVES,
    Column,
    measure,
    objectives_in_force,
)
from slitfront.problem.plan import Mount, Plan, Product, Roll, Run, SourceKey, Web
from slitfront.problem.preference import Preference, Ranker
from slitfront.problem.replanning.kept import Kept
from slitfront.problem.start import Start, starts_of

POINTS_KEPT = 1_024  # more than the width plans that an island holds
MONEY_DECIMALS = 6  # so that equal totals are equal, in whatever order they were added up

# The columns of `Problem.seams`: the rolls on an order's stack at first, and whether more follow after the last cut.
HELD, GOES_ON = range(2)


class Problem:
    """An instance in whole numbers. Widths, sources and orders are in the order in which the instance lists them.

    A rack of physical rolls is one source for each web, and its rolls are handed out only when a plan is stored. If
    changing them has a price, or if prices or priorities had to be rounded, `is_exact` is false: the kernels' scores
    are then only nearly right.

    With runs to `keep`, `instance` is only what they leave of the `book`. The stored plans are for all of that,
    and so is what is `owed`.
    """

    def __init__(self, book: Instance, keep: Plan | None = None, owed: Sequence[Owed] = ()) -> None:
        self.book, self.owed = book, owed
        self.kept = Kept(book, keep, owed) if keep else None
        instance = self.kept.rest if self.kept else book
        assert instance, "kept runs that fill the book leave nothing to search"
        self.instance = instance
        self.objectives = objectives_in_force(instance)
        self.products = instance.products()
        self._first_of_rack = compiling.first_of_rack(instance)
        self._listed_sources = {key: number for number, key in enumerate(instance.sources())}
        self.source_keys = [key for key in self._listed_sources if self._first_of_rack[key.parent] == key.parent]
        self.racks = compiling.racked_rolls(instance, self.source_keys)
        self.model, self.units = compiling.width_model(instance, self.source_keys, self.racks)
        self.pattern_source = _pattern_sources(instance, self.source_keys)
        self.rules = np.array([source.rules for source in self.model.sources])
        starts = list((self.kept.starts if self.kept else starts_of(instance)).values())
        self.tooling, setup_scale = compiling.tooling(instance, self.source_keys, self.model, self._as_charged(starts))
        owed = self.kept.owed if self.kept else owed
        self.owners, most_urgent_first, priority_scale = compiling.owners(instance, self.model, owed)
        self.rates = Rates.of(instance) if instance.prices else None
        if self.rates:
            self.model = compiling.with_money(instance, self.source_keys, self.model, self.units, self.rates)
        webs = {order.product.web for order in instance.orders if order.is_optional and not instance.prices}
        self._beside_optional = {width for width, product in enumerate(self.products) if product.web in webs}
        self.model = self._with_claims(self.model, compiling.owed_by_web(instance, owed, self.model, self.units))
        self.allotter = Allotter(self.model, self.owners, most_urgent_first)
        self.scale = np.array([setup_scale.factor, priority_scale.factor, 1.0])  # a score, over its objective
        self.prices_roll_ends = instance.charges("parent_change") and any(len(each.mounts) > 1 for each in self.racks)
        self.is_exact = setup_scale.is_exact and priority_scale.is_exact and not self.prices_roll_ends
        setups = [slitter.setup for slitter in instance.slitters_by_id().values()]
        has_parents = len({key.parent for key in self.source_keys}) > 1
        self.ignores_parent_changes = has_parents and not all(setup.parent_change for setup in setups)
        self._mounted_parents = [start.parent for start in starts]
        self.slitters = len(setups)
        self.slitter_of = [source.slitter for source in self.model.sources]
        self.free_at = np.array([start.time - instance.clock.start for start in starts], float)
        self.seams = np.zeros((self.slitters, len(instance.orders) + 1, GOES_ON + 1), np.int64)  # stock comes last
        for slitter, start in enumerate(starts):
            held = [
                start.stacks.get(each.id, 0) % instance.stack_size(each) for each in instance.orders if start.stacks
            ]
            self.seams[slitter, : len(held), HELD] = held
        self.later = np.zeros((self.slitters, 0, 2))  # in a part of a plan, the terms of the orders that wait behind it
        self.prices_knives = instance.charges("knife_move")
        self.has_tolerances = instance.has_tolerances
        self.has_due_hours = instance.is_timed and instance.has_dues
        self.width_columns = [place for place in range(len(self.objectives)) if place not in SEQUENCE_COLUMNS]
        self._width_of = {product: number for number, product in enumerate(self.products)}
        self._source_of = {key: number for number, key in enumerate(self.source_keys)}
        self._order_of = {order.id: number for number, order in enumerate(instance.orders)}
        self._fixed = lru_cache(maxsize=POINTS_KEPT)(self._worked_out)
        self._kept_objectives = self.kept.objectives() if self.kept else {}

    def __reduce__(self) -> tuple[type["Problem"], tuple[Instance, Plan | None, Sequence[Owed]]]:
        return Problem, (self.book, self.kept.plan if self.kept else None, self.owed)

    def _as_charged(self, starts: list[Start]) -> list[Start]:
        """A plan's first run is no change of parent, but one that follows kept runs may be."""
        racks = [self._first_of_rack.get(start.parent, start.parent) for start in starts]
        return [start._replace(parent=rack if self.kept else None) for start, rack in zip(starts, racks, strict=True)]

    def ranker(self, preference: Preference) -> Ranker:
        """For the search. The planner's limits are for the whole plan, and kept runs have used up a part of them."""
        limit = {name: max(most - self._kept_objectives.get(name, 0), 0) for name, most in preference.limit.items()}
        return Ranker(self.instance, preference.model_copy(update={"limit": limit}))

    # To and from the instance's own terms.

    def pattern(self, run: Run) -> Pattern:
        """A run's arranged pattern."""
        widths = (self._width_of[Product(run.source.web, roll.width)] for roll in run.rolls)
        return Pattern(tuple(widths), self._source_of[run.source._replace(parent=self._first_of_rack[run.parent])])

    def owner(self, web: Web, roll: Roll) -> tuple[int, int]:
        """The numbers of a roll's width and order."""
        return self._width_of[Product(web, roll.width)], STOCK if roll.order is None else self._order_of[roll.order]

    def as_plan(self, runs: Runs) -> Plan:
        named = (
            Run.of(self.source_keys[source], repeat, tuple(Roll(self.products[width].width) for width in widths))
            for (widths, source), repeat in runs
        )
        return Plan(tuple(named), assigned=False)

    def on_rolls(self, plan: Plan) -> Plan | None:
        """With the physical rolls handed out anew; None if its cuts do not fit them."""
        runs = [(self.pattern(run), run.repeat) for run in plan.runs]
        widths = WidthPlan.of(runs)
        if min(self.model.after(widths).supply, default=0) < 0 or not self.model.fits_racks(widths):
            return None
        parts = self._legs([pattern.source for pattern, _ in runs], [cuts for _, cuts in runs])
        return Plan(tuple(_part_of(plan.runs[leg.run], leg) for leg in parts), plan.assigned)

    def loaded(self, flat: FlatPlan) -> FlatPlan:
        """A decoded plan with the physical rolls handed out, and its sources numbered as the instance lists them."""
        if not self.instance.has_physical_rolls:
            return flat
        parts = self._legs(flat.source.tolist(), flat.repeat.tolist())
        run = np.array([leg.run for leg in parts])
        first = starts(flat.rolls)
        keys = [self.source_keys[source] for source in flat.source[run].tolist()]
        mounts = [leg.mount or Mount(key.parent, 0) for leg, key in zip(parts, keys, strict=True)]
        sources = [
            self._listed_sources[SourceKey(key.web, mount.parent, key.slitter)]
            for key, mount in zip(keys, mounts, strict=True)
        ]
        _, rolls = ranges(first[run], flat.rolls[run].astype(np.int64))
        cuts, source, roll = np.array(
            [[leg.cuts for leg in parts], sources, [mount.roll for mount in mounts]], np.int32
        )
        return FlatPlan(cuts, source, flat.rolls[run], flat.width[rolls], flat.order[rolls], roll)

    def _legs(self, sources: list[int], repeats: list[int]) -> list[Leg]:
        slitters = [self.slitter_of[source] for source in sources]
        return legs(self.racks, sources, repeats, slitters, self._mounted_parents)

    # Several slitters.

    def by_slitter(self, runs: Runs) -> Runs:
        """One slitter's after another's, each in the order that they have."""
        return sorted(runs, key=lambda run: self.slitter_of[run[0].source]) if self.slitters > 1 else runs

    def in_time(self, runs: Runs) -> Runs:
        """About as the slitters begin them, if each cuts its own in the order that they have."""
        if self.slitters == 1:
            return runs
        free, begins = self.free_at.tolist(), []
        for pattern, cuts in runs:
            source = self.model.sources[pattern.source]
            begins.append(free[source.slitter])
            free[source.slitter] += cuts * source.duration
        return [runs[number] for number in np.argsort(begins, kind="stable")]

    @cached_property
    def twins(self) -> Ints:
        """[source, slitter]: the source that cuts the same web from the same parent there; -1 if there is none."""
        twins = np.full((len(self.source_keys), self.slitters), -1)
        alike = defaultdict(list)
        for number, (key, source) in enumerate(zip(self.source_keys, self.model.sources, strict=True)):
            alike[key.web, key.parent, source.width].append(number)
        for numbers in alike.values():
            twins[np.ix_(numbers, [self.slitter_of[number] for number in numbers])] = numbers
        return twins

    # What a plan is judged by.

    def points(self, plan: WidthPlan, scores: Floats) -> Floats:
        """All objectives, in the user's units, for the kernels' scores of a width plan."""
        points = np.empty((len(scores), len(self.objectives)))
        points[:, self.width_columns], points[:, SEQUENCE_COLUMNS] = self.fixed(plan), scores / self.scale
        if self.rates:
            points[:, TOTAL] = np.round(points[:, TOTAL] + points @ self.money_of_sequence(plan), MONEY_DECIMALS)
        return points

    def money_of_sequence(self, plan: WidthPlan) -> Floats:
        """By objective, what a unit of it adds to the total. Only those that a sequence decides have anything."""
        assert self.rates
        money = np.zeros(len(self.objectives))
        money[Column.SETUP] = self.rates.of_setup(self.model, plan)
        money[Column.COMPLETION] = self.rates.lateness
        return money

    def fixed(self, plan: WidthPlan) -> Floats:
        """The objectives that no sequence changes; and of the total, that part."""
        return self._fixed(plan.bare)

    def width_measures(self, plan: WidthPlan) -> dict[str, int | float]:
        return {name: MEASURES[name].type(self.width_measure(name, plan)) for name in WIDTH_OBJECTIVES}

    def width_measure(self, name: str, plan: WidthPlan) -> float:
        if name in _WIDTH_MEASURES:
            return _WIDTH_MEASURES[name](self, plan)
        return measure(self.instance, self.as_plan(plan.runs), [name])[name]

    def _worked_out(self, plan: WidthPlan) -> Floats:
        names = (self.objectives[place] for place in self.width_columns)
        return np.array([_AS_SEARCHED.get(name, _exactly(name))(self, plan) for name in names], float)

    # Who gets the rolls.

    def _with_claims(self, model: WidthModel, owed: Ints) -> WidthModel:
        """With what is owed to each web, and the tiers."""

        def claims(widths: Iterable[int]) -> Iterator[tuple[int, list[Claim]]]:
            return ((width, [terms.claim for terms in self.owners[width].values()]) for width in widths)

        every = (own for _, own in claims(range(len(self.owners))))
        model = model._replace(owed=OwedWidths.of(owed, model.web, model.width, every))
        if self.rates:
            return model._replace(values=tiers.by_value(claims(np.flatnonzero(model.least < model.most).tolist())))
        return model._replace(fillers=tiers.of_fillers(claims(sorted(self._beside_optional))))

    @property
    def can_prove_a_front(self) -> bool:
        """Whether the exact search sees every plan as it is measured."""
        return not (self.prices_roll_ends or self.rates or self.kept or self.book.has_mounted_stacks)

    def astray(self, plan: WidthPlan) -> int:
        """By how many rolls a width plan must miss what was ordered, whoever gets them."""
        total = 0
        for owners, made in zip(self.owners, plan.made(len(self.owners)).tolist(), strict=True):
            ordered = sum(terms.ordered for order, terms in owners.items() if order != STOCK)
            stock = owners[STOCK].most if STOCK in owners else 0
            total += max(ordered - made, made - ordered - stock, 0)
        return total


def _pattern_sources(instance: Instance, keys: list[SourceKey]) -> list[int]:
    """By source, the first that it shares its patterns with."""
    first: dict[SourceKey, int] = {}
    return [first.setdefault(key, source) for source, key in enumerate(instance.pattern_sources(keys).values())]


def _part_of(run: Run, leg: Leg) -> Run:
    return replace(run, repeat=leg.cuts, parent=leg.mount.parent, parent_roll=leg.mount.roll) if leg.mount else run


# Quicker twins of `measures`. An objective of the width plan that has none here is still searched for.
_WIDTH_MEASURES: dict[str, Callable[[Problem, WidthPlan], float]] = {
    "cuts": lambda problem, plan: plan.cuts,
    "patterns": lambda problem, plan: len(
        {(widths, problem.pattern_source[source]) for widths, source in plan.patterns}
    ),
    "trim_loss": lambda problem, plan: float(problem.model.trim(plan) * problem.units.width),
    "material_cost": lambda problem, plan: float(problem.model.cost(plan) * problem.units.cost),
}
# What the search goes by in place of a measure. Those are worked out anew when a plan is stored.
_AS_SEARCHED: dict[str, Callable[[Problem, WidthPlan], float]] = {
    "trim_loss": lambda problem, plan: float(problem.model.waste(plan) * problem.units.width),
    "total_cost": lambda problem, plan: problem.model.money(plan),
}


def _exactly(name: str) -> Callable[[Problem, WidthPlan], float]:
    return lambda problem, plan: problem.width_measure(name, plan)
