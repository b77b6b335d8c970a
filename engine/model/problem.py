"""The compiled problem, on which both searches work."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model import compiling, tiers
from slitfront.engine.model.claims import Allotter
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.loading import Leg, in_order_of_use, legs
from slitfront.engine.model.quotas import OwedWidths
from slitfront.engine.model.tables import NONE, Score
from slitfront.engine.model.tabulating import Tabulator
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem.allotting.owed import Owed
from slitfront.problem.allotting.precedence import Claim
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, WIDTH_OBJECTIVES, measure, objectives_in_force
from slitfront.problem.plan import Mount, Plan, Product, Roll, Run, SourceKey, Web
from slitfront.problem.preference import Preference, Ranker
from slitfront.problem.replanning.kept import Kept
from slitfront.problem.start import starts_of


class Problem:
    """An instance in numbers. Widths, sources and orders are in the order in which the instance lists them.

    A rack of physical rolls is one source for each web. With runs to `keep`, `instance` is only what they leave of
    the `book`. The stored plans are for all of that, and so is what is `owed`.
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
        self.source_keys = [key for key in instance.sources() if self._first_of_rack[key.parent] == key.parent]
        self.pattern_source = _pattern_sources(instance, self.source_keys)
        self.racks = compiling.racked_rolls(instance, self.source_keys)
        self.mounts = [mount for rack in self.racks for mount in rack.mounts]  # by physical roll
        owed = self.kept.owed if self.kept else owed
        self.owners, most_urgent_first = compiling.owners(instance, owed)

        self.model, self.units = compiling.width_model(instance, self.source_keys, self.racks)
        if instance.prices:
            self.model = compiling.with_money(instance, self.source_keys, self.model, self.units)
        owed_widths = compiling.owed_by_web(instance, owed, self.model, self.units)
        self.model = self._with_claims(self.model, owed_widths)
        self.allotter = Allotter(self.model, self.owners, most_urgent_first)

        self.starts = list((self.kept.starts if self.kept else starts_of(instance)).values())
        self.slitters = len(self.starts)
        self.slitter_of = [source.slitter for source in self.model.sources]
        self.free_at = np.array([start.time - instance.clock.start for start in self.starts], float)
        tabulator = Tabulator(instance, self.source_keys, self.model, self.units, self.racks, self.starts)
        self.tables = tabulator.tables()
        kept_patterns = self.kept.patterns() if self.kept else []
        self.mounted = tabulator.mounted({key.source.slitter: key for key in kept_patterns})
        self.scope = tabulator.scope(self.owners, owed_widths, dict.fromkeys(kept_patterns))

        self.lateness_price = float(instance.prices.lateness) * instance.has_dues if instance.prices else 0.0
        self.prices_knives = instance.charges("knife_move")
        self.has_parents = len({key.parent for key in self.source_keys}) > 1
        setups = (slitter.setup for slitter in instance.slitters_by_id().values())
        self.ignores_parent_changes = self.has_parents and not all(setup.parent_change for setup in setups)
        self.has_run_rules = bool(self.model.min_runs.max() > 1)
        self.has_ranges = self.model.has_ranges
        self._width_of = {product: number for number, product in enumerate(self.products)}
        self._source_of = {key: number for number, key in enumerate(self.source_keys)}
        self._order_of = {order.id: number for number, order in enumerate(instance.orders)}
        self._kept_measures = self.kept.measures() if self.kept else {}

    def __reduce__(self) -> tuple[type["Problem"], tuple[Instance, Plan | None, Sequence[Owed]]]:
        return Problem, (self.book, self.kept.plan if self.kept else None, self.owed)

    def ranker(self, preference: Preference) -> Ranker:
        """For the search. The planner's limits are for the whole plan, and kept runs have used up a part of them."""
        limit = {name: max(most - self._kept_measures.get(name, 0), 0) for name, most in preference.limit.items()}
        return Ranker(self.instance, preference.model_copy(update={"limit": limit}))

    def _with_claims(self, model: WidthModel, owed: Ints) -> WidthModel:
        """With what is owed to each web, and the tiers."""

        def claims(widths: Iterable[int]) -> Iterator[tuple[int, list[Claim]]]:
            return ((width, [terms.claim for terms in self.owners[width].values()]) for width in widths)

        every = (own for _, own in claims(range(len(self.owners))))
        model = model._replace(owed=OwedWidths.of(owed, model.web, model.width, every))
        if self.instance.prices:
            return model._replace(values=tiers.by_value(claims(np.flatnonzero(model.least < model.most).tolist())))
        webs = {order.product.web for order in self.instance.orders if order.is_optional}
        beside_optional = (width for width, product in enumerate(self.products) if product.web in webs)
        return model._replace(fillers=tiers.of_fillers(claims(beside_optional)))

    # To and from the instance's own terms.

    def pattern(self, run: Run) -> Pattern:
        """A run's arranged pattern."""
        widths = (self._width_of[Product(run.source.web, roll.width)] for roll in run.rolls)
        return Pattern(tuple(widths), self._source_of[run.source._replace(parent=self._first_of_rack[run.parent])])

    def owner(self, web: Web, roll: Roll) -> int:
        order = STOCK if roll.order is None else self._order_of[roll.order]
        return self.owner_numbers[self._width_of[Product(web, roll.width)], order]

    @cached_property
    def owner_numbers(self) -> dict[tuple[int, int], int]:
        """By width and order."""
        return {key: number for number, key in enumerate(self.scope.owners[["width", "order"]].tolist())}

    @cached_property
    def listed_sources(self) -> dict[SourceKey, int]:
        """As the instance numbers them, with each parent of a rack by itself."""
        return {key: number for number, key in enumerate(self.instance.sources())}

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
        found = self.legs(runs)
        mounts = in_order_of_use(self.mounts, [leg.roll for leg in found])
        on_rolls = (_on_roll(plan.runs[leg.run], leg.cuts, mount) for leg, mount in zip(found, mounts, strict=True))
        return Plan(tuple(on_rolls), plan.assigned)

    def legs(self, runs: Runs) -> list[Leg]:
        """Of runs whose cuts fit the physical rolls."""
        sources = [pattern.source for pattern, _ in runs]
        slitters = [self.slitter_of[source] for source in sources]
        mounted = [start.parent for start in self.starts]
        return legs(self.racks, sources, [cuts for _, cuts in runs], slitters, mounted)

    @cached_property
    def twins(self) -> Ints:
        """[source, slitter]: the source that cuts the same web from the same parent there; -1 if there is none."""
        sources = self.tables.sources
        twins = np.full((sources["twins"].max() + 1, self.slitters), NONE)
        twins[sources["twins"], sources["slitter"]] = np.arange(len(sources))
        by_source: Ints = twins[sources["twins"]]
        return by_source

    # What a plan is judged by.

    def points(self, scores: Floats) -> Floats:
        """The objectives among some scores."""
        return scores[..., : len(self.objectives)]

    def costs(self, sources: Ints, cuts: Ints) -> tuple[float, float]:
        """The first objective and the material cost of some runs, exactly, since the allowance rests on them."""
        by_source = np.bincount(sources, cuts)
        whole = sum(self.model.sources[n].cost * int(by_source[n]) for n in np.flatnonzero(by_source).tolist())
        material = whole * self.units.cost.numerator / self.units.cost.denominator
        return float(cuts.sum()) if self.objectives[Score.COST] == "cuts" else material, material

    def width_measures(self, plan: WidthPlan) -> dict[str, int | float]:
        return {name: MEASURES[name].type(self.width_measure(name, plan)) for name in WIDTH_OBJECTIVES}

    def width_measure(self, name: str, plan: WidthPlan) -> float:
        if name in _WIDTH_MEASURES:
            return _WIDTH_MEASURES[name](self, plan)
        return measure(self.instance, self.as_plan(plan.runs), [name])[name]


def _pattern_sources(instance: Instance, keys: list[SourceKey]) -> list[int]:
    """By source, the first that it shares its patterns with."""
    first: dict[SourceKey, int] = {}
    return [first.setdefault(key, source) for source, key in enumerate(instance.pattern_sources(keys).values())]


def _on_roll(run: Run, cuts: int, mount: Mount | None) -> Run:
    return replace(run, repeat=cuts, parent=mount.parent, parent_roll=mount.roll) if mount else run


# Quicker twins of `measures`.
_WIDTH_MEASURES: dict[str, Callable[[Problem, WidthPlan], float]] = {
    "cuts": lambda problem, plan: plan.cuts,
    "patterns": lambda problem, plan: len(
        {(widths, problem.pattern_source[source]) for widths, source in plan.patterns}
    ),
    "trim_loss": lambda problem, plan: float(problem.model.trim(plan) * problem.units.width),
    "material_cost": lambda problem, plan: float(problem.model.cost(plan) * problem.units.cost),
}
