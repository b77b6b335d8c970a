"""The subproblems of the width model, which share nothing until they are sequenced.

Each web is a subproblem of its own, unless those of a material draw on one limited supply, or its groups on one entry
of the stock. A subproblem counts in the coarsest units that its numbers allow. A run multiple makes a *batch* of that
many cuts the unit: all of this package counts cuts and rolls in batches.

A source is left out if its twin on another slitter can cut all that it can, for no more money. That twin *stands in*
for it, and the runs are dealt out to the slitters afterwards.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce

import numpy as np

from slitfront.engine.model.problem import Problem
from slitfront.engine.model.quotas import OwedWidths
from slitfront.engine.model.width_model import Source, WidthModel
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem.plan import Web


@dataclass(frozen=True)
class Subproblem:
    """A model, and what its numbers stand for."""

    model: WidthModel
    web: Web  # with only what all of its own have in common
    widths: slice  # of the whole problem's
    sources: tuple[int, ...]  # likewise
    stand_ins: dict[int, int]  # for each source of its webs, the model's own number for it or for its stand-in
    batch: int  # cuts
    cost_unit: Fraction  # what 1 of the model's cost is of the first objective: cuts, or material cost
    material_unit: Fraction  # and of the material cost
    trim_unit: Fraction
    # If a stretch may go on from one source to another, the model asks too much: it holds each to the run rules.
    can_prove: bool

    @property
    def material_rate(self) -> float:
        """The material cost that goes with 1 of the first objective. Without parents, it grows with the roll length."""
        return float(self.material_unit / self.cost_unit)

    def as_cut(self, plan: WidthPlan) -> WidthPlan:
        """A plan of the model, in the whole problem's numbers and in single cuts."""
        return WidthPlan.of(
            (Pattern(self._shifted(widths, 1), self.sources[source]), repeat * self.batch)
            for (widths, source), repeat in plan.runs
        )

    def share_of(self, runs: Runs) -> WidthPlan:
        """Its own part of some runs of the whole problem, as the model counts it."""
        own = WidthPlan.of(
            (Pattern(self._shifted(widths, -1), self.stand_ins[source]), cuts)
            for (widths, source), cuts in runs
            if source in self.stand_ins
        )
        return WidthPlan.of((pattern, cuts // self.batch) for pattern, cuts in own.runs)

    def _shifted(self, widths: tuple[int, ...], sign: int) -> tuple[int, ...]:
        return tuple(width + sign * self.widths.start for width in widths)


def subproblems(problem: Problem) -> list[Subproblem]:
    """Those that have anything that must be made, or that is worth money; by material."""
    sources = zip(problem.source_keys, problem.model.sources, strict=True)
    limited = {key.web.material for key, source in sources if source.draws}
    stock = problem.model.stock
    sharing = {problem.products[width].web.as_stock for width in (stock.widths if stock else ())}

    def slices(webs: list[Web]) -> dict[Web, slice]:
        numbers = defaultdict(list)
        for number, web in enumerate(webs):
            common = Web(web.material) if web.material in limited else web.as_stock
            numbers[common if web.material in limited or common in sharing else web].append(number)
        return {web: slice(own[0], own[-1] + 1) for web, own in numbers.items()}

    own_sources = slices([key.web for key in problem.source_keys])
    own_widths = slices([product.web for product in problem.products]).items()
    is_wanted = problem.model.keeping_values_of(problem.model.most).without_surplus().most > 0
    wanted = [(own, own_sources.get(web)) for web, own in own_widths if is_wanted[own].any()]
    return [_subproblem(problem, widths, sources) for widths, sources in wanted if sources]


def within(problem: Problem, parts: Sequence[Subproblem]) -> list[Subproblem]:
    """Of a whole problem's subproblems, those that a part of a plan has rolls of, each with just the part's demand."""
    return [
        _subproblem(problem, own.widths, slice(min(own.stand_ins), max(own.stand_ins) + 1))
        for own in parts
        if problem.model.most[own.widths].any()
    ]


def owners(parts: Sequence[Subproblem]) -> dict[int, int]:
    """For each source of the whole problem, which of the subproblems has it."""
    return {source: index for index, own in enumerate(parts) for source in own.stand_ins}


def shares(parts: Sequence[Subproblem], runs: Runs) -> list[WidthPlan]:
    """Each subproblem's own part of some runs."""
    owner = owners(parts)
    by_owner: list[Runs] = [[] for _ in parts]
    for run in runs:
        by_owner[owner[run[0].source]].append(run)
    return [own.share_of(its) for own, its in zip(parts, by_owner, strict=True)]


def _stand_ins(problem: Problem, widths: slice, sources: slice) -> dict[int, int]:
    """For each of the sources, itself or its stand-in."""
    model = problem.model.only(np.arange(widths.start, widths.stop))
    numbers = range(sources.start, sources.stop)
    if problem.slitters == 1:
        return dict(zip(numbers, numbers, strict=True))
    made = cache(lambda rules: model.sizes_on(rules, model.most * (model.web == rules.web))[1] > 0)

    def covers(one: int, other: int) -> bool:
        ours, theirs = model.sources[one].rules, model.sources[other].rules
        own, twin = model.sources[one], model.sources[other]
        is_no_dearer = own.money <= twin.money and own.pattern_money <= twin.pattern_money
        return is_no_dearer and ours.covers(theirs) and bool((made(ours) >= made(theirs)).all())

    stand_ins = {}
    for source in numbers:
        able = [twin for twin in problem.twins[source].tolist() if twin >= 0 and covers(twin, source)]
        stand_ins[source] = reduce(
            lambda best, twin: best if covers(best, twin) or not covers(twin, best) else twin, able
        )
    return stand_ins


def _subproblem(problem: Problem, widths: slice, every_source: slice) -> Subproblem:
    size, least, most, web, width = (column[widths] for column in problem.model[:5])
    stand_ins = _stand_ins(problem, widths, every_source)
    sources = {source: number for number, source in enumerate(sorted(set(stand_ins.values())))}
    kerf = min(problem.model.sources[source].rules.kerf for source in sources)
    own = [each.with_rules(kerf=each.rules.kerf - kerf) for each in map(problem.model.sources.__getitem__, sources)]
    size = size + kerf
    batch = math.gcd(*(source.rules.run_multiple for source in own))
    size_unit = math.gcd(*size.tolist(), *(source.rules.kerf for source in own))
    width_unit = math.gcd(*width.tolist(), *(source.width for source in own))
    cost_unit = math.gcd(*(source.cost for source in own)) or 1
    draw_unit: dict[int, int] = defaultdict(int)
    for which, amount in (draw for source in own for draw in source.draws):
        draw_unit[which] = math.gcd(draw_unit[which], amount)
    renumbered = {which: number for number, which in enumerate(draw_unit)}

    def scaled(source: Source) -> Source:
        rules = source.rules.scaled(size_unit, batch)
        rules = rules._replace(web=rules.web - int(web[0]), max_rolls=min(rules.max_rolls, fitting(source)))
        draws = tuple((renumbered[which], amount // draw_unit[which]) for which, amount in source.draws)
        cost, width = source.cost // cost_unit, source.width // width_unit
        source = source._replace(duration=source.duration * batch, money=source.money * batch)
        return source._replace(rules=rules, cost=cost, width=width, draws=draws)

    def fitting(source: Source) -> int:
        return source.rules.capacity // int(size.min())

    supply = [problem.model.supply[which] // (unit * batch) for which, unit in draw_unit.items()]
    demand = -(-least // batch), most // batch
    model = WidthModel.of(size // size_unit, *demand, web - web[0], width // width_unit, map(scaled, own), supply)
    whole = problem.model.only(np.arange(widths.start, widths.stop))
    model = model._replace(
        values=whole.values and whole.values.in_batches(batch, batch),
        fillers=whole.fillers and whole.fillers.in_batches(batch, 1),
        owed=whole.owed and _own_part(whole.owed, width_unit, batch),
        stock=whole.stock._replace(batch=batch) if whole.stock and whole.stock.widths.size else None,
    )
    users = Counter(which for source in own for which, _ in source.draws)
    racks = (rack for rack in problem.model.racks if sum(users[which] for which in rack.supplies) > 1)
    model = model._replace(
        racks=tuple(
            rack._replace(supplies=tuple(map(renumbered.__getitem__, rack.supplies)), batch=batch) for rack in racks
        )
    )
    keys = zip(*{product.web for product in problem.products[widths]}, strict=True)
    material_unit = batch * cost_unit * problem.units.cost
    return Subproblem(
        model=model,
        web=Web._make(own[0] if len(set(own)) == 1 else None for own in keys),
        widths=widths,
        sources=tuple(sources),
        stand_ins={source: sources[stand_in] for source, stand_in in stand_ins.items()},
        batch=batch,
        cost_unit=material_unit if "material_cost" in problem.objectives else Fraction(batch),
        material_unit=material_unit,
        trim_unit=batch * width_unit * problem.units.width,
        can_prove=bool(model.min_runs.max() * batch == 1)
        or len({problem.pattern_source[n] for n in sources}) == len(own),
    )


def _own_part(owed: OwedWidths, width_unit: int, batch: int) -> OwedWidths | None:
    total = -(-owed.total[owed.web[0] : owed.web[-1] + 1] // width_unit)
    own = owed._replace(total=total, web=owed.web - owed.web[0], width=owed.width // width_unit, batch=batch)
    return own if total.max() > 0 else None
