"""Bearings: the places of a front that searches are headed for, and how they are drawn.

Weights are counted in changes of pattern: one pattern with its changeover weighs 1.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model.changeovers import COST, KNIFE_MOVE
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import COMPLETION, SETUP
from slitfront.engine.tuning import tuning
from slitfront.problem.measures import TOTAL, Column


@tuning
class COMPASS:
    pattern_share = (0.4, 0.95)  # of that weight; the rest is the changeover's, which a split run has too
    # A pattern is worth at least so many cuts of an average order's delay. If less, the search fills the plan with
    # patterns that earn nothing, and does worse in completion too. At most, it is worth a share of all completion.
    cheapest_pattern = 0.5
    least_range = 8  # from the least worth to the most, so that bearings still differ where little is late
    directions = 3  # drawn for a plan; it gets the one that it serves best, so more would keep it where it is
    own_directions = 16  # that all plans are judged by: enough for each place to find one that follows its slope
    little = 1e-3  # the weight of what is only to break ties
    delay_cuts = 2  # by which a move typically delays an order
    # Where knife moves cost something, this share of the bearings is for the least setup. There a knife move weighs 1.
    for_knives = 0.5
    pattern_in_knives = (0.0, 1.5)
    # Against the clock and due dates, a planner wants little lateness for little setup, and both are times. This share
    # of the bearings is for that. There a changeover weighs 1, and a pattern and a delay weigh these powers of ten.
    for_punctuality = 0.15
    punctual_pattern = (-1.2, -0.5)
    punctual_delay = (-0.9, -0.4)
    thrifty_delay = (-2.0, -1.2)  # for the least setup. Weights that suit a place never make a delay so cheap
    for_money = 0.4  # with prices, the share of the bearings that are for the least total
    # Where only the earliest orders count: the weight of a pattern, and that of a delay as a power of ten.
    earliest_pattern = 0.5
    earliest_delay = (0.0, 0.6)
    # On a plan's stacks, with the chance of each. Without its own, a rich front would seldom try for a record.
    caps = {"none": 0.33, "as it is": 0.3, "one less": 0.22, "a record": 0.15}
    undercut = 0.5  # the share of the bearings that try to meet the limits with less material, once they are met
    all_of_the_allowance = 0.4  # the share of them that may spend it; the others get a random part


class Purpose(Enum):
    TRADE_OFF = auto()
    PUNCTUALITY = auto()  # little lateness for little setup
    MONEY = auto()  # the least total
    KNIVES = auto()  # nothing counts but patterns and setup


class Bearing(NamedTuple):
    """The place of the front that a search is headed for. Its weights suit a whole plan and any part of it alike."""

    purpose: Purpose
    weights: Floats
    limits: Floats  # the planner's, and the most that any plan may cost
    cap: float  # on stacks
    most_cost: float  # for this search

    def excess(self, points: Floats) -> Floats:
        """How far some plans are past its bounds, each as a share of the bound."""
        bounds = self.limits.copy()
        bounds[Column.STACKS], bounds[Column.COST] = self.cap, self.most_cost
        excess: Floats = (np.maximum(points - bounds, 0) / np.maximum(bounds, 1)).sum(axis=1)
        return excess

    def uncapped(self) -> "Bearing":
        """With no cap on stacks but the planner's."""
        return self._replace(cap=np.floor(self.limits[Column.STACKS]))

    def ranking(self, points: Floats) -> Ints:
        """Those that serve it best come first."""
        return np.lexsort((points @ self.weights, self.excess(points)))


class Compass:
    """Draws bearings for one front. `limits` is a point: the planner's, and the most that a plan may cost."""

    def __init__(
        self, layout: Layout, points: Floats, generator: np.random.Generator, most_material: float = np.inf
    ) -> None:
        """With prices, the allowance does not hold the cheapest plan, but the planner's `most_material` does."""
        self.layout, self.most_material = layout, most_material
        self.money = layout.problem.money_of_sequence(layout.plan) if layout.problem.rates else None
        self.points, self.generator, self.scale = points, generator, layout.problem.scale
        self.change = max(layout.some_changes.mean() / self.scale[SETUP], 1e-9)
        self.knife = float(layout.tooling.prices[:, COST, KNIFE_MOVE].max() / self.scale[SETUP])
        weighty = layout.lanes.priority[layout.lanes.priority > 0]
        priority = weighty.mean() / self.scale[COMPLETION] if weighty.size else 1.0
        self.delay = priority * layout.cutting_time / layout.plan.cuts  # of an average order, by an average cut
        self.cut = max(layout.problem.fixed(layout.plan)[Column.COST] / layout.plan.cuts, 1e-9)
        self.step = self.cut * min(rules.run_multiple for rules, *_ in layout.problem.model.sources)
        self.has_due_hours = layout.problem.has_due_hours

    def bearing(self, row: int, limits: Floats) -> Bearing:
        """Toward one plan of the front, or near it."""
        generator = self.generator
        most_cost = self._most_cost(limits)
        is_free = limits[Column.STACKS] == np.inf
        weights = min((self._direction() for _ in range(COMPASS.directions)), key=lambda each: self._regret(row, each))
        cap = self._cap(self.points[row, Column.STACKS], limits[Column.STACKS])
        bearing = Bearing(Purpose.TRADE_OFF, weights, limits, cap, most_cost)
        if self.money is not None and generator.random() < COMPASS.for_money:
            return self.cheapest(bearing)
        if self.knife and is_free and generator.random() < COMPASS.for_knives:
            weights[Column.PATTERNS] = generator.uniform(*COMPASS.pattern_in_knives)
            weights[Column.SETUP] = 1 / self.knife
            weights[Column.COMPLETION] = COMPASS.little**2 / self.delay
            return bearing._replace(purpose=Purpose.KNIVES, cap=np.inf)
        chance = COMPASS.for_punctuality * (1 if self.money is None else 2)
        is_punctual = self.has_due_hours and generator.random() < chance
        return self.punctual(bearing) if is_punctual and (is_free or not self.is_tightening(bearing)) else bearing

    def standings(self) -> tuple[Floats, Floats]:
        """For each plan, the weights by which it lags least behind the best that costs no more; and by what share."""
        directions = np.array([self._direction() for _ in range(COMPASS.own_directions)])
        weighed = self.points @ directions.T  # [plan, direction]
        costs = self.points[:, Column.COST]
        by_cost = np.argsort(costs)
        last_as_cheap = np.searchsorted(costs[by_cost], costs, side="right") - 1
        lags = weighed / np.minimum.accumulate(weighed[by_cost])[last_as_cheap] - 1
        return directions[lags.argmin(axis=1)], lags.min(axis=1)

    def punctual(self, bearing: Bearing) -> Bearing:
        """With the weights for little lateness at little setup, and no cap but the planner's."""
        pattern = self._power(COMPASS.punctual_pattern)
        return self._toward(bearing, Purpose.PUNCTUALITY, pattern, 1, COMPASS.punctual_delay)

    def thrifty(self, bearing: Bearing) -> Bearing:
        """Likewise for the least setup, with just enough weight on delays to keep out needless ones."""
        pattern = self._power(COMPASS.punctual_pattern)
        return self._toward(bearing, Purpose.PUNCTUALITY, pattern, 1, COMPASS.thrifty_delay)

    def earliest(self, bearing: Bearing) -> Bearing:
        """Likewise for the earliest orders, with just enough weight on changeovers to keep out useless ones."""
        pattern = COMPASS.earliest_pattern
        return self._toward(bearing, Purpose.TRADE_OFF, pattern, 1 - pattern, COMPASS.earliest_delay)

    def fewest(self, bearing: Bearing, own_weights: Floats) -> Bearing:
        """With no more patterns than the plan within the planner's limits that has the fewest, and with its weights."""
        free = bearing.uncapped()
        excess = free.excess(self.points)
        if excess.min():  # meeting the limits comes first
            return bearing
        completion, patterns = self.points[:, [Column.COMPLETION, Column.PATTERNS]].T
        row = np.lexsort((completion, patterns, excess))[0]
        limits = free.limits.copy()
        limits[Column.PATTERNS] = patterns[row]
        return free._replace(purpose=Purpose.TRADE_OFF, weights=own_weights[row], limits=limits)

    def _toward(
        self, bearing: Bearing, purpose: Purpose, pattern: float, change: float, delay: tuple[float, float]
    ) -> Bearing:
        """With these weights for a pattern and a changeover, and one for a delay from between two powers of ten."""
        weights = np.zeros_like(bearing.weights)
        weights[Column.PATTERNS], weights[Column.SETUP] = pattern, change / self.change
        weights[Column.COMPLETION] = self._power(delay) / self.delay
        cap = bearing.cap if bearing.limits[Column.STACKS] < np.inf else np.inf
        return bearing._replace(purpose=purpose, weights=weights, cap=cap)

    def cheapest(self, bearing: Bearing) -> Bearing:
        """With the weights for the least total. What weighs 1 is between a changeover, and that with a usual delay."""
        assert self.money is not None
        change = self.change * self.money[Column.SETUP]
        delay = self.delay * self.money[Column.COMPLETION]
        most = max(change + COMPASS.delay_cuts * delay, COMPASS.little * self.cut)
        weights = np.zeros_like(bearing.weights)
        limits = bearing.limits.copy()
        weights[TOTAL] = 1 / (most * max(change / most, COMPASS.little**0.5) ** self.generator.random())
        limits[Column.COST] = min(self.most_material, 2 * self.points[:, Column.COST].max() + self.step)
        return Bearing(Purpose.MONEY, weights, limits, bearing.uncapped().cap, limits[Column.COST])

    def is_tightening(self, bearing: Bearing) -> bool:
        """Whether no plan that costs so little has as few stacks as its cap."""
        affordable = self.points[:, Column.COST] <= bearing.most_cost
        return bool((self.points[affordable, Column.STACKS] > bearing.cap).all())

    def _power(self, exponents: tuple[float, float]) -> float:
        return float(10 ** self.generator.uniform(*exponents))

    def _most_cost(self, limits: Floats) -> float:
        """All of the allowance or a part; or a cut less than the cheapest plan that meets the other limits."""
        costs = self.points[:, Column.COST]
        generator = self.generator
        meeting = costs[(self.points <= limits).all(axis=1)]
        if meeting.size and meeting.min() > costs.min() and generator.random() < COMPASS.undercut:
            return float(max(meeting.min() - self.step, costs.min()))
        share = 1.0 if not meeting.size or generator.random() < COMPASS.all_of_the_allowance else generator.random()
        return float(costs.min() + share * max(limits[Column.COST] - costs.min(), 0))

    def _cap(self, stacks: float, limit: float) -> float:
        kind = self.generator.choice(list(COMPASS.caps), p=list(COMPASS.caps.values()))
        record = self.points[:, Column.STACKS].min() - 1
        cap = {"none": np.inf, "as it is": stacks, "one less": stacks - 1, "a record": record}[kind]
        return float(min(max(cap, 0), np.floor(limit)))

    def _direction(self) -> Floats:
        """Weights for patterns, setup and completion."""
        patterns = self.points[:, Column.PATTERNS].min()
        completion = self.points[:, Column.COMPLETION].max()
        cheapest = COMPASS.cheapest_pattern * self.delay
        worth = cheapest * max(completion / patterns / cheapest, COMPASS.least_range) ** self.generator.random()
        weights = np.zeros(self.points.shape[1])
        weights[Column.PATTERNS] = self.generator.uniform(*COMPASS.pattern_share)
        weights[Column.SETUP] = (1 - weights[Column.PATTERNS]) / self.change
        weights[Column.COMPLETION] = 1 / worth
        return weights

    def _regret(self, row: int, weights: Floats) -> float:
        """The share of the front that serves some weights better than this plan."""
        costs = self.points @ weights
        return float((costs < costs[row]).mean())
