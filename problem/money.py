"""What a plan comes to in money."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from slitfront.problem.book import Book
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Web
from slitfront.problem.scoring import course
from slitfront.problem.store import Parent
from slitfront.problem.weights import kilograms


class Costs(NamedTuple):
    """The parts of `total_cost`."""

    material: Fraction
    machine_time: Fraction
    setup: Fraction
    lateness: Fraction
    value: Fraction  # which is taken off

    @property
    def total(self) -> Fraction:
        return self.material + self.machine_time + self.setup + self.lateness - self.value


def cost_of_cut(book: Book, parent: Parent, web: Web) -> Decimal:
    """By the parent's cost, or else by the material's price. Without either it is no money, but the area."""
    length = web.length or 1
    if parent.cost is not None:
        return parent.cost * length
    price = book.material(web.material).price
    weight = None if price is None else kilograms(book, {web.material: parent.width * length})
    return parent.width * length if price is None or weight is None else price * weight


def material_cost(book: Book, plan: Plan) -> Decimal | int:
    cuts = plan.cuts_by_source()
    return sum(cuts[source] * cost_of_cut(book, parent, source.web) for source, parent in book.parents_of(cuts).items())


def costs(instance: Instance, plan: Plan) -> Costs:
    """Of a feasible plan with orders, in an instance with prices."""
    assert instance.prices
    own = course(instance, plan)
    clock = instance.clock
    slitters = instance.slitters_by_id()
    machine_time = setup = Fraction(0)
    for name, setup_cost in own.setup_costs.items():
        prices = instance.prices_on(slitters[name])
        machine_time += Fraction(prices.hour) * clock.measured(own.ends[name] - clock.tempos[name].start)
        setup += Fraction(prices.setup) * Fraction(setup_cost)
    lateness = Fraction(instance.prices.lateness) * own.lateness
    return Costs(Fraction(material_cost(instance, plan)), machine_time, setup, lateness, _value(instance, plan))


def _value(book: Book, plan: Plan) -> Fraction:
    """Of the rolls that need not have been made."""
    delivered = plan.delivered()
    stocked = plan.stocked()
    of_orders = sum(order.value * (delivered[order.id] - order.least) for order in book.orders if order.value)
    return Fraction(of_orders + sum(entry.value * stocked[entry.product] for entry in book.stock if entry.value))
