"""What setup comes to in money, for the width plans and their bound, which know no sequence."""

from decimal import Decimal

from slitfront.problem.instance import Instance
from slitfront.problem.slitter import Slitter

MOVED = 0.6  # the share of a cut's knives, and of its rollers, that a usual changeover touches


def least_charge(instance: Instance, key: str) -> float:
    """In money, of one price of the setup on any slitter."""
    slitters = instance.slitters_by_id().values()
    return min(setup_rate(instance, slitter) * float(getattr(slitter.setup, key)) for slitter in slitters)


def setup_rate(instance: Instance, slitter: Slitter) -> float:
    prices = instance.prices_on(slitter)
    return float(prices.setup + prices.hour / 60 * instance.is_timed)


def usual_changeover(instance: Instance, slitter: Slitter) -> float:
    """About how much setup one takes."""
    setup, orders = slitter.setup, instance.orders
    mean_width = sum(order.rolls * order.width for order in orders) / Decimal(sum(order.rolls for order in orders))
    rolls = min(slitter.machine.max_width / mean_width, Decimal(slitter.machine.max_rolls or "Infinity"))
    per_roll = setup.knife_move + setup.roller * (len(slitter.rollers) > 1)
    return float(setup.pattern_change + (setup.knife_in + setup.knife_out) / 2) + MOVED * float(rolls * per_roll)
