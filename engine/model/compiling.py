"""From an instance's decimals to whole numbers. Each function compiles one side of the problem."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from slitfront.engine.model.changeovers import PRICES, ROLLERS, ROLLS, Tooling
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.rules import Rules
from slitfront.engine.model.width_model import Source, WidthModel
from slitfront.problem import limits
from slitfront.problem.greedy import most_urgent_first
from slitfront.problem.instance import Instance
from slitfront.problem.numbers import decimals
from slitfront.problem.plant import Machine

EXACT_TOTAL = 2**51  # a quarter of what a float holds exactly, which leaves room for rounding up and for a move's draft
CHARGES_PER_ROLL = 2  # of one price of the setup, at most: a roller is put in, and taken off
MOST_ROLLS = 10 * limits.ROLLS  # that a plan makes, however much stock and tolerance there is


class Terms(NamedTuple):
    """What one order, or the stock of a width, asks for."""

    priority: float  # for each unit of time that it is finished after `due`
    due: int
    stack: int
    ordered: int  # STOCK for stock
    least: int
    most: int


class Units(NamedTuple):
    """What 1 of the width model's numbers is in the instance's."""

    cost: Fraction
    width: Fraction


class Scale(NamedTuple):
    """The factor that made some prices or priorities whole, and whether none had to be rounded for it."""

    factor: float
    is_exact: bool


def width_model(instance: Instance) -> tuple[WidthModel, Units]:
    machine, demand, keys = instance.machine, instance.demand(), instance.sources()
    parents, per_unit = instance.parents_by_id(), _sizes_per_unit(instance)
    size = np.array([int((product.width + machine.kerf) * per_unit) for product in demand])
    webs = {web: number for number, web in enumerate(dict.fromkeys(product.web for product in demand))}
    costs = [Fraction(parents[parent].cost_of_cut(web.length)) for web, parent in keys]
    units = Units(_unit(costs), _unit([product.width for product in demand] + [p.width for p in parents.values()]))
    supply, draws = _supplies(instance)

    @cache
    def rules(parent: str | None) -> Rules:
        return _rules(machine, parents[parent].width, per_unit, int(size.min()))

    sources = tuple(
        Source(
            rules=rules(parent)._replace(web=webs[web]),
            cost=cost // units.cost,
            width=Fraction(parents[parent].width) // units.width,
            draws=drawn,
        )
        for (web, parent), cost, drawn in zip(keys, costs, draws, strict=True)
    )
    least, most = np.array(list(demand.values())).T.copy()
    web = np.array([webs[product.web] for product in demand])
    width = np.array([Fraction(product.width) // units.width for product in demand])
    return WidthModel.of(size, least, most, web, width, sources, supply), units


def _rules(machine: Machine, parent_width: Decimal, per_unit: int, smallest: int) -> Rules:
    least, most = (Fraction(width + machine.kerf) * per_unit for width in machine.window(parent_width))
    capacity = max(math.floor(most), 0)
    return Rules(
        web=0,
        floor=math.ceil(least) if least > machine.kerf * per_unit else 0,
        capacity=capacity,
        max_rolls=machine.max_rolls or capacity // smallest,
        max_distinct=machine.max_distinct_widths or capacity // smallest,
        min_run=-(-machine.min_run // machine.run_multiple) * machine.run_multiple,
        run_multiple=machine.run_multiple,
    )


def _supplies(instance: Instance) -> tuple[tuple[int, ...], list[tuple[tuple[int, int], ...]]]:
    """The limits of the parents, in cuts and in length; and what a cut of each source takes of them."""
    keys, parents = instance.sources(), instance.parents_by_id()
    length_unit = _unit({web.length or 0 for web, _ in keys})
    supply: dict[tuple[str | None, str], tuple[int, int]] = {}  # (parent, key) -> (its number, how much there is)
    draws = []
    for web, name in keys:
        parent, amounts = parents[name], {}
        if parent.cuts is not None:
            amounts["cuts"] = (parent.cuts, 1)
        if parent.length is not None and web.length:
            amounts["length"] = (Fraction(parent.length) // length_unit, Fraction(web.length) // length_unit)
        for key, (there_is, _) in amounts.items():
            supply.setdefault((name, key), (len(supply), there_is))
        draws.append(tuple((supply[name, key][0], taken) for key, (_, taken) in amounts.items()))
    return tuple(there_is for _, there_is in supply.values()), draws


def tooling(instance: Instance, model: WidthModel) -> tuple[Tooling, Scale]:
    machine, mounted, per_unit = instance.machine, instance.setup.mounted, _sizes_per_unit(instance)
    widths = [*(product.width for product in instance.products()), *mounted]
    types, roller = np.unique([instance.roller_type(width) or 0 for width in widths], return_inverse=True)
    roller, mounted_roller = np.split(ROLLERS + roller, [len(model.size)])
    traits = np.bincount(mounted_roller, minlength=ROLLERS + len(types)).astype(np.int32)
    traits[ROLLS] = len(mounted)
    beyond = int((machine.max_width + machine.kerf) * per_unit) + 1
    knives = accumulate(int((width + machine.kerf) * per_unit) for width in mounted)
    held = [min(knife, beyond + number) for number, knife in enumerate(knives)]  # so that no sum overflows
    sizes = np.array([far - near for near, far in pairwise([0, *held])], np.int64)
    material = np.unique([web.material or "" for web, _ in instance.sources()], return_inverse=True)[1]
    charges = CHARGES_PER_ROLL * (_most_rolls(model) + len(mounted))
    prices, scale = _whole([getattr(instance.setup, name) for name in PRICES], charges)
    return Tooling(model.size, roller, material, sizes, traits, np.array(prices)), scale


def owners(instance: Instance, model: WidthModel) -> tuple[list[dict[int, Terms]], list[list[int]], Scale]:
    """For each width, the terms of its orders and its stock by their numbers; and its orders by their urgency."""
    due = instance.due_cuts() or {order.id: 0 for order in instance.orders}
    latest = min(_most_rolls(model), limits.STORED_CUTS) - min(0, *due.values())
    priorities, scale = _whole([order.priority * (order.id in due) for order in instance.orders], latest)
    terms = {product: dict[int, Terms]() for product in instance.products()}
    for number, order in enumerate(instance.orders):
        amounts = instance.stack_size(order), order.rolls, order.least, order.most
        terms[order.product][number] = Terms(priorities[number], due.get(order.id, 0), *amounts)
    for entry in instance.stock:
        terms[entry.product][STOCK] = Terms(0.0, 0, 1, STOCK, 0, entry.rolls)
    waiting = most_urgent_first(instance)
    return list(terms.values()), [waiting[product] for product in terms], scale


def _most_rolls(model: WidthModel) -> int:
    return min(int(model.most.sum()), MOST_ROLLS)


def _sizes_per_unit(instance: Instance) -> int:
    """Of the instance's widths, so that every roll with its kerf is whole, and every one that is mounted."""
    widths = (product.width for product in instance.products())
    return int(10 ** max(map(decimals, [instance.machine.kerf, *widths, *instance.setup.mounted])))


def _unit(numbers: Iterable[Fraction | Decimal | int]) -> Fraction:
    """The greatest number of which all are whole multiples; 1 if all are 0."""
    fractions = [Fraction(number) for number in numbers]
    scale = math.lcm(*(number.denominator for number in fractions))
    return Fraction(math.gcd(*(int(number * scale) for number in fractions)), scale) or Fraction(1)


def _whole(numbers: Sequence[Decimal], times: int) -> tuple[list[float], Scale]:
    """A total of up to so many times each must be exact in a float, or running totals would drift as moves are made."""
    fractions = list(map(Fraction, numbers))
    factor = Fraction(math.lcm(*(number.denominator for number in fractions)))
    is_exact = factor * sum(fractions) * times <= EXACT_TOTAL and factor <= EXACT_TOTAL
    if not is_exact:
        factor = Fraction(2) ** math.floor(math.log2(EXACT_TOTAL / (sum(fractions) * times)))
    return [float(max(round(number * factor), number > 0)) for number in fractions], Scale(float(factor), is_exact)
