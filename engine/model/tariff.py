"""What a width plan is charged: so much for its cuts, less what its rolls are worth. Trim is that, and so is money."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.model.quotas import OwedWidths, worth_of
from slitfront.engine.model.tiers import Tiers
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan


class Tariff(NamedTuple):
    cut: Floats  # by source
    roll: Floats  # by width
    tiers: Tiers | None  # on top of that
    pattern: Floats  # by source
    step: float = 0  # between any two plans that differ, at least
    owed: OwedWidths | None = None  # which comes before the tiers

    @property
    def scale(self) -> float:
        """The most that a cut, a pattern or a roll comes to."""
        return float(max(self.cut.max(), self.pattern.max(), self.tiers.worth.max() if self.tiers else 0)) or 1

    def net(self, plan: WidthPlan) -> float:
        made = plan.made(len(self.roll))
        worth = self.roll @ made + worth_of(self.tiers, self.owed, made)
        return float(self.cut[plan.sources] @ np.array(plan.repeats) + self.pattern[plan.sources].sum() - worth)


def in_trim(model: WidthModel) -> Tariff:
    """As `WidthModel.waste` counts it."""
    fillers = model.fillers and model.fillers.times(model.width)
    cuts = np.array([source.width for source in model.sources], float)
    return Tariff(cuts, model.width.astype(float), fillers, np.zeros(len(cuts)), 0 if fillers else 1)


def in_money(model: WidthModel) -> Tariff:
    """Material, the time of the cuts and a usual changeover for each pattern, less the values."""
    cuts, patterns = np.array([(source.money, source.pattern_money) for source in model.sources]).T
    return Tariff(cuts, np.zeros(len(model.size)), model.values, patterns, 0, model.owed)
