"""What the objectives come to in money. By these the engine follows `total_cost`, which is worked out anew at last."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.problem.instance import Instance
from slitfront.problem.slitter import Slitter

MOVED = 0.6  # the share of a cut's knives, and of its rollers, that a usual changeover touches


class Rates(NamedTuple):
    setup: Floats  # by slitter: for a unit of setup, with its time
    changeover: Floats  # by slitter: about how much setup one takes
    lateness: float

    @staticmethod
    def of(instance: Instance) -> "Rates":
        assert instance.prices
        slitters = instance.slitters_by_id().values()
        setup = np.array([setup_rate(instance, slitter) for slitter in slitters])
        changeover = np.array([_usual_changeover(instance, slitter) for slitter in slitters])
        return Rates(setup, changeover, float(instance.prices.lateness) * instance.has_dues)

    def of_setup(self, model: WidthModel, plan: WidthPlan) -> float:
        """The kernels sum setup over the slitters. Where their rates differ, this is the mean over the changeovers."""
        if not np.ptp(self.setup):
            return float(self.setup[0])
        slitters = [model.sources[pattern.source].slitter for pattern in plan.patterns]
        return float(np.average(self.setup[slitters], weights=self.changeover[slitters] + 1e-12))


def least_charge(instance: Instance, key: str) -> float:
    """In money, of one price of the setup on any slitter."""
    slitters = instance.slitters_by_id().values()
    return min(setup_rate(instance, slitter) * float(getattr(slitter.setup, key)) for slitter in slitters)


def setup_rate(instance: Instance, slitter: Slitter) -> float:
    prices = instance.prices_on(slitter)
    return float(prices.setup + prices.hour / 60 * instance.is_timed)


def _usual_changeover(instance: Instance, slitter: Slitter) -> float:
    setup, orders = slitter.setup, instance.orders
    mean_width = sum(order.rolls * order.width for order in orders) / Decimal(sum(order.rolls for order in orders))
    rolls = min(slitter.machine.max_width / mean_width, Decimal(slitter.machine.max_rolls or "Infinity"))
    per_roll = setup.knife_move + setup.roller * (len(slitter.rollers) > 1)
    return float(setup.pattern_change + (setup.knife_in + setup.knife_out) / 2) + MOVED * float(rolls * per_roll)
