"""From an instance's decimals to whole numbers. Each function compiles one side of the problem."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.loading import RackedRolls
from slitfront.engine.model.quotas import ENDLESS, SharedStock
from slitfront.engine.model.racks import Rack
from slitfront.engine.model.rates import setup_rate, usual_changeover
from slitfront.engine.model.rules import Rules
from slitfront.engine.model.width_model import Source, WidthModel
from slitfront.problem.allotting.greedy import claims_on
from slitfront.problem.allotting.owed import Owed
from slitfront.problem.allotting.precedence import Claim
from slitfront.problem.instance import Instance
from slitfront.problem.money import cost_of_cut
from slitfront.problem.plan import Mount, Product, SourceKey
from slitfront.problem.plant import Stock
from slitfront.problem.slitter import Slitter
from slitfront.problem.store import racks
from slitfront.problem.values import limits
from slitfront.problem.values.numbers import decimals

LONGEST_ROLL = 2**62 // limits.PARENT_ROLLS  # in the unit of its rack, so that no sum overflows


class Terms(NamedTuple):
    """What one order, or the stock of a width, asks for."""

    priority: float  # for each unit of time that it is finished after `due`
    due: float
    stack: int
    ordered: int  # STOCK for stock
    least: int
    most: int
    ranks: tuple[float, float] = (0, 0)  # as a claim has them
    is_owed: bool = False  # likewise

    @property
    def claim(self) -> Claim:
        return Claim(self.least, max(self.ordered, 0), self.most, *self.ranks, self.is_owed)


class Units(NamedTuple):
    """What 1 of the width model's numbers is in the instance's."""

    cost: Fraction
    width: Fraction


def first_of_rack(instance: Instance) -> dict[str | None, str | None]:
    """For each parent, the one that stands for its whole rack."""
    return {None: None} | {parent.id: rack[0].id for rack in racks(instance.parents) for parent in rack}


def racked_rolls(instance: Instance, keys: list[SourceKey]) -> list[RackedRolls]:
    """The racks of physical rolls that are of use."""
    sources, found = defaultdict(list), []
    for number, key in enumerate(keys):
        sources[key.parent].append(number)
    for parents in racks(instance.parents):
        if parents[0].roll_length and (own := sources[parents[0].id]):
            length_of = {source: Fraction(keys[source].web.length or 0) for source in own}
            lengths = sorted(set(length_of.values()))
            rolls = [(parent, number + 1) for parent in parents for number in range(parent.rolls or 0)]
            unit = _unit(lengths)
            sizes = tuple(min(Fraction(parent.roll_length or 0) // unit, LONGEST_ROLL) for parent, _ in rolls)
            rack = Rack(sizes, tuple(length // unit for length in lengths))
            mounts = tuple(Mount(parent.id, number) for parent, number in rolls)
            found.append(RackedRolls(rack, mounts, {source: lengths.index(each) for source, each in length_of.items()}))
    return found


def width_model(instance: Instance, keys: list[SourceKey], rolls: list[RackedRolls]) -> tuple[WidthModel, Units]:
    slitters = instance.slitters_by_id()
    demand = instance.demand()
    parents = instance.parents_of(keys)
    per_unit = sizes_per_unit(instance)
    kerf = _least_kerf(instance)
    size = np.array([int((product.width + kerf) * per_unit) for product in demand])
    webs = {web: number for number, web in enumerate(dict.fromkeys(product.web for product in demand))}
    costs = [Fraction(cost_of_cut(instance, parents[key], key.web)) for key in keys]
    widths = [product.width for product in demand] + [each.width for each in (*instance.parents, *parents.values())]
    units = Units(_unit(costs), _unit(widths))
    supplies = _Supplies(instance, keys, rolls)
    numbers = {name: number for number, name in enumerate(slitters)}
    sizings = {name: _sizing(each, {p.width for p in demand}, kerf, per_unit) for name, each in slitters.items()}

    @cache
    def rules(slitter: str | None, parent_width: Decimal) -> Rules:
        return _rules(slitters[slitter], parent_width, per_unit, int(size.min()))._replace(**sizings[slitter])

    sources = tuple(
        Source(
            rules=rules(key.slitter, parents[key].width)._replace(web=webs[key.web]),
            cost=cost // units.cost,
            width=Fraction(parents[key].width) // units.width,
            draws=tuple(drawn),
            duration=instance.clock.tempos[key.slitter].of_cut(key.web),
            slitter=numbers[key.slitter],
        )
        for key, cost, drawn in zip(keys, costs, supplies.draws, strict=True)
    )
    least, most = np.array(list(demand.values())).T.copy()
    web = np.array([webs[product.web] for product in demand])
    width = np.array([Fraction(product.width) // units.width for product in demand])
    model = WidthModel.of(size, least, most, web, width, sources, supplies.amounts)
    return model._replace(racks=tuple(supplies.racks), stock=_shared_stock(instance, demand)), units


def _shared_stock(instance: Instance, demand: dict[Product, tuple[int, int]]) -> SharedStock | None:
    stock = instance.stock_by_product()
    shared = [entry for entry, groups in Counter(stock.values()).items() if groups > 1]
    numbers: dict[Stock | None, int] = {entry: number for number, entry in enumerate(shared)}
    rows = [
        (numbers[stock[product]], most - stock[product].rolls)
        if stock.get(product) in numbers
        else (len(shared), ENDLESS)
        for product, (_, most) in demand.items()
    ]
    return SharedStock(np.array([*(entry.rolls for entry in shared), 0]), *np.array(rows).T) if shared else None


def owed_by_web(instance: Instance, owed: Sequence[Owed], model: WidthModel, units: Units) -> Ints:
    webs = dict(zip(instance.products(), model.web.tolist(), strict=True))
    web_of = {order.id: webs[order.product] for order in instance.orders}
    totals = np.zeros(model.web.max() + 1, np.int64)
    for each in owed:
        for web in {web_of[order] for order in each.orders if order in web_of}:
            totals[web] = math.ceil(Fraction(each.width) / units.width)
    return totals


def _sizing(slitter: Slitter, widths: set[Decimal], least_kerf: Decimal, per_unit: int) -> dict[str, int]:
    """The keys of `Rules` that say what a roll takes on a slitter, and which of these widths it cannot make."""
    machine = slitter.machine
    made = [width for width in widths if not slitter.width_fault(width)]
    sizing = {"kerf": int((machine.kerf - least_kerf) * per_unit)}
    if len(made) < len(widths):
        sizes = [int((width + machine.kerf) * per_unit) for width in made]
        step = (Fraction(machine.width_step or 0) * per_unit).numerator or 1
        sizing |= {"narrowest": min(sizes, default=0), "widest": max(sizes, default=0)}
        sizing |= {"step": step, "phase": int(machine.kerf * per_unit) % step}
    return sizing


def _rules(slitter: Slitter, parent_width: Decimal, per_unit: int, smallest: int) -> Rules:
    machine = slitter.machine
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


class _Supplies:
    """The limits of the parents, and what a cut of each source draws of them."""

    def __init__(self, instance: Instance, keys: list[SourceKey], rolls: list[RackedRolls]) -> None:
        self.amounts: list[int] = []
        self.draws: list[list[tuple[int, int]]] = [[] for _ in keys]
        self.racks: list[Rack] = []
        parents = instance.parents_of(keys)
        unit = _unit({key.web.length or 0 for key in keys})
        lengths: dict[str | None, dict[int, int]] = defaultdict(dict)  # by parent and source
        for source, key in enumerate(keys):
            lengths[key.parent][source] = Fraction(key.web.length or 0) // unit
        for own in lengths.values():
            parent = parents[keys[min(own)]]
            if parent.cuts is not None:
                self._add(parent.cuts, dict.fromkeys(own, 1))
            if parent.length is not None and not parent.roll_length and any(own.values()):
                self._add(Fraction(parent.length) // unit, own)
        for rack, _, length_of in rolls:
            first = len(self.amounts)
            for weights, amount in rack.limits():
                self._add(amount, {source: weights[length] for source, length in length_of.items()})
            if len(length_of) > 1:
                self.racks.append(rack._replace(supplies=tuple(range(first, first + len(rack.lengths)))))

    def _add(self, amount: int, takes: dict[int, int]) -> None:
        for source, taken in takes.items():
            self.draws[source] += [(len(self.amounts), taken)] if taken else []
        self.amounts.append(amount)


def owners(instance: Instance, owed: Sequence[Owed]) -> tuple[list[dict[int, Terms]], list[list[int]]]:
    """For each width, the terms of its orders and its stock by their numbers; and those numbers by their urgency."""
    due = instance.clock.dues or {order.id: 0 for order in instance.orders}
    terms = {product: dict[int, Terms]() for product in instance.products()}
    claims = claims_on(instance)
    owed_orders = {order for each in owed for order in each.orders}
    for number, order in enumerate(instance.orders):
        urgency = float(order.priority * (order.id in due)), float(due.get(order.id, 0))
        amounts = instance.stack_size(order), order.rolls, order.least, order.most
        standing = claims[order.product][number].ranks, order.id in owed_orders
        terms[order.product][number] = Terms(*urgency, *amounts, *standing)
    for product, entry in instance.stock_by_product().items():
        terms[product][STOCK] = Terms(0.0, 0, 1, STOCK, 0, entry.rolls, claims[product][None].ranks)
    waiting = [[STOCK if number is None else number for number in claims[product]] for product in terms]
    return list(terms.values()), waiting


def with_money(instance: Instance, keys: list[SourceKey], model: WidthModel, units: Units) -> WidthModel:
    clock = instance.clock
    slitters = instance.slitters_by_id()
    changeovers = [setup_rate(instance, each) * usual_changeover(instance, each) for each in slitters.values()]

    def priced(key: SourceKey, source: Source) -> Source:
        time = clock.measured(clock.tempos[key.slitter].of_cut(key.web))
        money = source.cost * units.cost + time * Fraction(instance.prices_on(slitters[key.slitter]).hour)
        return source._replace(money=float(money), pattern_money=changeovers[source.slitter])

    return model._replace(sources=tuple(map(priced, keys, model.sources)))


def sizes_per_unit(instance: Instance) -> int:
    """Of the instance's widths, so that every roll with its kerf is whole, and every one that is mounted."""
    widths = [product.width for product in instance.products()]
    widths += [each for own in instance.slitters_by_id().values() for each in (own.machine.kerf, *own.setup.mounted)]
    return int(10 ** max(map(decimals, widths)))


def _least_kerf(instance: Instance) -> Decimal:
    return min(slitter.machine.kerf for slitter in instance.slitters_by_id().values())


def _unit(numbers: Iterable[Fraction | Decimal | int]) -> Fraction:
    """The greatest number of which all are whole multiples; 1 if all are 0."""
    fractions = [Fraction(number) for number in numbers]
    scale = math.lcm(*(number.denominator for number in fractions))
    return Fraction(math.gcd(*(int(number * scale) for number in fractions)), scale) or Fraction(1)
