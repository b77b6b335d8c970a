"""The subproblems of the width model, which share nothing until they are sequenced.

Each web is a subproblem of its own, unless the lengths of a material draw on one limited supply. A subproblem counts in
the coarsest units that its numbers allow. A run multiple makes a *batch* of that many cuts the unit: all of this
package counts cuts and rolls in batches.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_model import Source, WidthModel
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem.plan import Web


@dataclass(frozen=True)
class Subproblem:
    """A model, and what its numbers stand for."""

    model: WidthModel
    web: Web  # without a length if it has several
    widths: slice  # of the whole problem's
    sources: slice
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
        return WidthPlan.of((self._shifted(pattern, 1), repeat * self.batch) for pattern, repeat in plan.runs)

    def share_of(self, runs: Runs) -> WidthPlan:
        """Its own part of some runs of the whole problem, as the model counts it."""
        own = WidthPlan.of(run for run in runs if self.sources.start <= run[0].source < self.sources.stop)
        return WidthPlan.of((self._shifted(pattern, -1), cuts // self.batch) for pattern, cuts in own.runs)

    def _shifted(self, pattern: Pattern, sign: int) -> Pattern:
        widths = tuple(width + sign * self.widths.start for width in pattern.widths)
        return Pattern(widths, pattern.source + sign * self.sources.start)


def subproblems(problem: Problem) -> list[Subproblem]:
    """Those that have orders, by material."""
    sources = zip(problem.source_keys, problem.model.sources, strict=True)
    limited = {key.web.material for key, source in sources if source.draws}

    def slices(webs: list[Web]) -> dict[Web, slice]:
        numbers = defaultdict(list)
        for number, web in enumerate(webs):
            numbers[Web(web.material) if web.material in limited else web].append(number)
        return {web: slice(own[0], own[-1] + 1) for web, own in numbers.items()}

    own_sources = slices([key.web for key in problem.source_keys])
    own_widths = slices([product.web for product in problem.products]).items()
    return [_subproblem(problem, own, own_sources[web]) for web, own in own_widths if problem.model.least[own].any()]


def owners(parts: Sequence[Subproblem]) -> dict[int, int]:
    """For each source of the whole problem, which of the subproblems has it."""
    return {source: index for index, own in enumerate(parts) for source in range(own.sources.start, own.sources.stop)}


def shares(parts: Sequence[Subproblem], runs: Runs) -> list[WidthPlan]:
    """Each subproblem's own part of some runs."""
    owner = owners(parts)
    by_owner: list[Runs] = [[] for _ in parts]
    for run in runs:
        by_owner[owner[run[0].source]].append(run)
    return [own.share_of(its) for own, its in zip(parts, by_owner, strict=True)]


def _subproblem(problem: Problem, widths: slice, sources: slice) -> Subproblem:
    size, least, most, web, width = (column[widths] for column in problem.model[:5])
    own = problem.model.sources[sources]
    batch = math.gcd(*(source.rules.run_multiple for source in own))
    size_unit = math.gcd(*size.tolist())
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
        return Source(rules, source.cost // cost_unit, source.width // width_unit, draws, source.duration * batch)

    def fitting(source: Source) -> int:
        return source.rules.capacity // int(size.min())

    supply = [problem.model.supply[which] // (unit * batch) for which, unit in draw_unit.items()]
    demand = -(-least // batch), most // batch
    model = WidthModel.of(size // size_unit, *demand, web - web[0], width // width_unit, map(scaled, own), supply)
    racks = (rack for rack in problem.model.racks if rack.supplies[0] in renumbered)
    model = model._replace(
        racks=tuple(
            rack._replace(supplies=tuple(map(renumbered.__getitem__, rack.supplies)), batch=batch) for rack in racks
        )
    )
    first, last = problem.products[widths.start].web, problem.products[widths.stop - 1].web
    material_unit = batch * cost_unit * problem.units.cost
    return Subproblem(
        model=model,
        web=first if first == last else Web(first.material),
        widths=widths,
        sources=sources,
        batch=batch,
        cost_unit=material_unit if "material_cost" in problem.objectives else Fraction(batch),
        material_unit=material_unit,
        trim_unit=batch * width_unit * problem.units.width,
        can_prove=model.min_run * batch == 1 or len(set(problem.pattern_source[sources])) == len(own),
    )
