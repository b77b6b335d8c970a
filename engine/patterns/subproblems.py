"""From an instance to its subproblems, which share nothing until they are sequenced.

Each web is a subproblem of its own, unless the lengths of a material draw on one limited supply.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from slitfront.engine.patterns.model import Model, Source
from slitfront.engine.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem import plan as named
from slitfront.problem.instance import Instance
from slitfront.problem.plant import Parent


@dataclass(frozen=True)
class Subproblem:
    """A model, and what its numbers stand for. Its widths and sources are a slice of the instance's."""

    model: Model
    products: list[named.Product]
    sources: list[named.Source]
    first_width: int
    first_source: int
    batch: int  # cuts
    cost_unit: Fraction  # what 1 of the model's cost is of the first objective: cuts, or material cost
    material_unit: Fraction  # and of the material cost
    trim_unit: Fraction

    @property
    def material(self) -> str | None:
        return self.products[0].web.material

    @property
    def material_rate(self) -> float:
        """The material cost that goes with 1 of the first objective. Without parents, it grows with the roll length."""
        return float(self.material_unit / self.cost_unit)

    @property
    def web(self) -> named.Web:
        """Its web; without a length if it has several."""
        first, last = self.products[0].web, self.products[-1].web
        return first if first == last else named.Web(self.material)

    def as_cut(self, plan: WidthPlan) -> WidthPlan:
        """A plan of the model, in the instance's numbers and in single cuts."""
        runs = [(_shifted(pattern, self.first_width, self.first_source), n * self.batch) for pattern, n in plan.runs]
        return WidthPlan.of(runs)

    def share_of(self, plan: WidthPlan) -> WidthPlan:
        """Its own part of a plan for the whole instance, as the model counts it."""
        runs = [(_shifted(pattern, -self.first_width, -self.first_source), n // self.batch) for pattern, n in plan.runs]
        return WidthPlan.of((pattern, n) for pattern, n in runs if 0 <= pattern.source < len(self.sources))


def subproblems(instance: Instance) -> list[Subproblem]:
    """Those that have orders, by material."""
    demand, sources = instance.demand(), instance.sources()
    materials = {product.web.material for product in demand}
    limited = {name for name in materials if any(p.is_limited and p.serves(name) for p in instance.parents)}

    def key(web: named.Web) -> named.Web:
        return named.Web(web.material) if web.material in limited else web

    own_widths, own_sources = defaultdict(list), defaultdict(list)
    for number, product in enumerate(demand):
        own_widths[key(product.web)].append(number)
    for number, source in enumerate(sources):
        own_sources[key(source.web)].append(number)

    products = list(demand)
    return [
        _subproblem(instance, {products[i]: demand[products[i]] for i in widths}, widths[0], sources, own_sources[web])
        for web, widths in own_widths.items()
        if any(demand[products[i]][0] for i in widths)
    ]


def owners(parts: Sequence[Subproblem]) -> dict[int, int]:
    """For each of the instance's sources, which of the subproblems has it."""
    return {own.first_source + n: index for index, own in enumerate(parts) for n in range(len(own.sources))}


def shares(parts: Sequence[Subproblem], runs: Runs) -> list[WidthPlan]:
    """Each subproblem's own part of some runs."""
    owner = owners(parts)
    by_owner: list[Runs] = [[] for _ in parts]
    for run in runs:
        by_owner[owner[run[0].source]].append(run)
    return [own.share_of(WidthPlan.of(its)) for own, its in zip(parts, by_owner, strict=True)]


def _subproblem(
    instance: Instance,
    demand: dict[named.Product, tuple[int, int]],
    first_width: int,
    all_sources: list[named.Source],
    own_sources: list[int],
) -> Subproblem:
    machine, parent_by_id = instance.machine, instance.parents_by_id()
    batch, kerf = machine.run_multiple, Fraction(machine.kerf)
    sources = [all_sources[number] for number in own_sources]
    parents = [parent_by_id[source.parent] for source in sources]
    webs = {web: number for number, web in enumerate(dict.fromkeys(product.web for product in demand))}

    widths = [Fraction(product.width) for product in demand]
    costs = [Fraction(parent.cost_of_cut(source.web.length)) for source, parent in zip(sources, parents, strict=True)]
    size_unit = _unit(width + kerf for width in widths)
    width_unit = _unit([*widths, *(parent.width for parent in parents)])
    cost_unit = _unit(costs)
    supply, draws = _supplies(sources, parents, batch)

    def in_integers(number: int) -> Source:
        least, most = map(Fraction, machine.window(parents[number].width))
        return Source(
            web=webs[sources[number].web],
            capacity=max((most + kerf) // size_unit, 0),
            floor=math.ceil((least + kerf) / size_unit) if least else 0,
            cost=costs[number] // cost_unit,
            width=Fraction(parents[number].width) // width_unit,
            draws=draws[number],
        )

    size = np.array([(width + kerf) // size_unit for width in widths])
    model_sources = tuple(map(in_integers, range(len(sources))))
    fitting = max(source.capacity for source in model_sources) // int(size.min())
    model = Model(
        size=size,
        least=np.array([-(-least // batch) for least, _ in demand.values()]),
        most=np.array([most // batch for _, most in demand.values()]),
        web=np.array([webs[product.web] for product in demand]),
        width=np.array([width // width_unit for width in widths]),
        sources=model_sources,
        supply=supply,
        max_rolls=min(machine.max_rolls or fitting, fitting),
        max_distinct=min(machine.max_distinct_widths or len(size), len(size)),
        min_run=-(-machine.min_run // batch),
    )
    return Subproblem(
        model=model,
        products=list(demand),
        sources=sources,
        first_width=first_width,
        first_source=own_sources[0],
        batch=batch,
        cost_unit=batch * cost_unit if instance.parents else Fraction(batch),
        material_unit=batch * cost_unit,
        trim_unit=batch * width_unit,
    )


def _supplies(
    sources: list[named.Source], parents: list[Parent], batch: int
) -> tuple[tuple[int, ...], list[tuple[tuple[int, int], ...]]]:
    """The limits of the parents, in cuts and in length; and what a batch of each source takes of them."""
    length_unit = _unit(source.web.length or 0 for source in sources)
    supply: dict[tuple[str, str], tuple[int, int]] = {}  # (parent, key) -> (its number, how much there is)
    draws = []
    for source, parent in zip(sources, parents, strict=True):
        limits = {}
        if parent.cuts is not None:
            limits["cuts"] = (parent.cuts // batch, 1)
        if parent.length is not None and source.web.length:
            limits["length"] = (
                Fraction(parent.length) // (batch * length_unit),
                Fraction(source.web.length) // length_unit,
            )
        for key, (there_is, _) in limits.items():
            supply.setdefault((parent.id, key), (len(supply), there_is))
        draws.append(tuple((supply[parent.id, key][0], taken) for key, (_, taken) in limits.items()))
    return tuple(there_is for _, there_is in supply.values()), draws


def _unit(numbers: Iterable[Fraction | Decimal | int]) -> Fraction:
    """The greatest number of which all are whole multiples; 1 if all are 0."""
    fractions = [Fraction(number) for number in numbers]
    scale = math.lcm(*(number.denominator for number in fractions))
    return Fraction(math.gcd(*(int(number * scale) for number in fractions)), scale) or Fraction(1)


def _shifted(pattern: Pattern, by_widths: int, by_sources: int) -> Pattern:
    return Pattern(tuple(width + by_widths for width in pattern.widths), pattern.source + by_sources)
