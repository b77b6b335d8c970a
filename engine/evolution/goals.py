"""Goals: the single-objective problems that the operators on plans solve, each of which aims at one place of the front.

Weights are counted in changes of pattern: one pattern with its changeover weighs 1.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints
from slitfront.engine.model.changeovers import COST, KNIFE_MOVE
from slitfront.engine.sequencing.annealing.aims import AIM, Aim
from slitfront.engine.sequencing.annealing.search import ANNEAL
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import COMPLETION, SETUP
from slitfront.engine.tuning import tuning
from slitfront.problem.measures import TOTAL, Column


@tuning
class GOAL:
    pattern_share = (0.4, 0.95)  # of that weight; the rest is the changeover's, which a split run has too
    # A pattern is worth at least so many cuts of an average order's delay. If less, the search fills the plan with
    # patterns that earn nothing, and does worse in completion too. At most, it is worth a share of all completion.
    cheapest_pattern = 0.5
    least_range = 8  # from the least worth to the most, so that goals still differ where little is late
    directions = 3  # drawn for a plan; it gets the one that it serves best, so more would keep it where it is
    own_directions = 16  # likewise where it is to stay there: enough to find the slope of the front at any place
    # A short anneal refines a plan, and only a long one finds a different one. So lengths double up to so many times,
    # with half the chance each: every length then gets the same time.
    doublings = 6
    # Of the goals whose cap is the planner's and is not yet met, this share gets a long, hot anneal that all but
    # ignores completion. That takes about half of the time. Its length goes by the cuts, since it makes many patterns.
    all_for_the_limit, limit_length, little = 0.15, 24, 1e-3
    limit_heat = (0.3, 0.8)
    limit_excess_weight = (-0.5, 0.1)
    # Where knife moves cost something, this share of the goals aims at the least setup. There a knife move weighs 1.
    for_knives = 0.5
    pattern_in_knives = (0.0, 1.5)
    knife_heat = (-0.5, 0.0)
    # Against the clock and due dates, a planner wants little lateness for little setup, and both are times. This share
    # of the goals aims at that with anneals that are so many times as long, which takes about two thirds of the time.
    for_punctuality, punctual_length = 0.15, 16
    # There a changeover weighs 1. These are powers of ten, for a pattern, for a delay and for the first temperature.
    punctual_pattern = (-1.2, -0.5)
    punctual_delay = (-0.9, -0.4)
    punctual_heat = (-0.25, 0.05)
    thrifty_delay = (-2.0, -1.2)  # for the least setup. Weights that suit a place never make a delay so cheap
    # With prices, this share of the goals aims at the least total. Only a long anneal finds a cheaper plan, so they are
    # twice as long again; but the shortest ones polish, at a lower temperature.
    for_money, polishing = 0.4, 0.35
    # At the true prices, an anneal seldom parts a material's runs to be less late, though that may pay. So this share
    # of the long ones start from a plan that is the best if lateness costs more, by this power of ten.
    detour, dearer_lateness = 0.6, (0.2, 1.2)
    money_pattern = (-1.6, -0.8)  # a pattern costs nothing by itself there, but its energy is a slope toward less setup
    dearer_repair = 0.2  # the chance that a repair may add a cut. The anneal after it adds those that pay
    # Where only the earliest orders count: the weight of a pattern, and that of a delay as a power of ten.
    earliest_pattern = 0.5
    earliest_delay = (0.0, 0.6)
    # As powers of ten, since no one value suits every book.
    heat = (-0.45, 0.2)  # the first temperature of the longest search, over the weight of a pattern and a delay
    tightening_heat = (0.0, 0.8)  # on top of that: fewer stacks take a new plan, not a better one
    excess_weight = (-0.9, 0.1)  # of a stack too many on one cut, in temperatures
    cut_weight = (-0.5, 0.5)  # likewise, of a cut
    heat_by_length = 0.4  # a short search starts cold, or it could not freeze again what it has melted
    # The anneals of a part are short, and do best in a narrow range of temperatures just above freezing.
    refining_heat = (-1.2, -0.6)
    # With more widths of one web than this, a roll has more places to stray to, and patterns melt sooner. The
    # temperature then falls with this power of the widths.
    refining_widths, refining_power = 30, 0.6
    refining_delay = 0.5  # in cuts, as `delay_cuts`
    refining_cooling = 0.2  # their last temperature, as a share of the first
    delay_cuts = 2  # by which a move typically delays an order
    # On a plan's stacks, with the chance of each. Without its own, a rich front would seldom try for a record.
    caps = {"none": 0.33, "as it is": 0.3, "one less": 0.22, "a record": 0.15}
    undercut = 0.5  # the share of the goals that try to meet the limits with less material, once they are met
    all_of_the_allowance = 0.4  # the share of the goals that may spend it; the others get a random part


class Goal(NamedTuple):
    """An aim, and what patterns and material weigh beside it."""

    aim: Aim
    pattern: float
    max_patterns: float
    cost: float
    spendable: float  # above the plan's own cost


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


class Task(NamedTuple):
    goal: Goal
    effort: int  # in times the usual moves
    is_for_a_record: bool = False  # no plan that costs so little has as few stacks as its cap
    is_for_knives: bool = False  # nothing counts but patterns and setup
    cooling: float = ANNEAL.cooling
    money: float | None = None  # that its anneal may spend on cuts, if it counts them in money, with their time


def draw_doublings(generator: np.random.Generator) -> int:
    """Of an anneal's length."""
    return min(int(generator.geometric(0.5)) - 1, GOAL.doublings)


class Goals:
    """Draws goals for one front. `limits` is a point: the planner's, and the most that a plan may cost."""

    def __init__(
        self, layout: Layout, points: Floats, generator: np.random.Generator, most_material: float = np.inf
    ) -> None:
        """With prices, the allowance does not hold the cheapest plan, but the planner's `most_material` does."""
        self.most_material = most_material
        self.money = layout.problem.money_of_sequence(layout.plan) if layout.problem.rates else None
        self.points, self.generator, self.scale = points, generator, layout.problem.scale
        self.change = max(layout.some_changes.mean() / self.scale[SETUP], 1e-9)
        self.knife = float(layout.tooling.prices[:, COST, KNIFE_MOVE].max() / self.scale[SETUP])
        weighty = layout.lanes.priority[layout.lanes.priority > 0]
        priority = weighty.mean() / self.scale[COMPLETION] if weighty.size else 1.0
        self.delay = priority * layout.cutting_time / layout.plan.cuts  # of an average order, by an average cut
        self.cut = max(layout.problem.fixed(layout.plan)[Column.COST] / layout.plan.cuts, 1e-9)
        self.step = self.cut * min(rules.run_multiple for rules, *_ in layout.problem.model.sources)
        self.longest = math.ceil(
            GOAL.limit_length * min(layout.plan.cuts, ANNEAL.most_patterns) / len(layout.plan.patterns)
        )
        self.most_stacks = len(layout.lanes.stack)
        self.has_due_hours = layout.problem.has_due_hours

    def bearing(self, row: int, limits: Floats) -> Bearing:
        """Toward one plan of the front, or near it."""
        generator = self.generator
        most_cost = self._most_cost(limits)
        is_free = limits[Column.STACKS] == np.inf
        weights = min((self._direction() for _ in range(GOAL.directions)), key=lambda each: self._regret(row, each))
        cap = self._cap(self.points[row, Column.STACKS], limits[Column.STACKS])
        bearing = Bearing(Purpose.TRADE_OFF, weights, limits, cap, most_cost)
        if self.money is not None and generator.random() < GOAL.for_money:
            return self.cheapest(bearing)
        if self.knife and is_free and generator.random() < GOAL.for_knives:
            weights[Column.PATTERNS], weights[Column.SETUP] = generator.uniform(*GOAL.pattern_in_knives), 1 / self.knife
            weights[Column.COMPLETION] = GOAL.little**2 / self.delay
            return bearing._replace(purpose=Purpose.KNIVES, cap=np.inf)
        is_punctual = self.has_due_hours and generator.random() < GOAL.for_punctuality * (1 + (self.money is not None))
        return self.punctual(bearing) if is_punctual and (is_free or not self.is_tightening(bearing)) else bearing

    def standings(self) -> tuple[Floats, Floats]:
        """For each plan, the weights by which it lags least behind the best that costs no more; and by what share."""
        directions = np.array([self._direction() for _ in range(GOAL.own_directions)])
        weighed = self.points @ directions.T  # [plan, direction]
        costs = self.points[:, Column.COST]
        by_cost = np.argsort(costs)
        last_as_cheap = np.searchsorted(costs[by_cost], costs, side="right") - 1
        lags = weighed / np.minimum.accumulate(weighed[by_cost])[last_as_cheap] - 1
        return directions[lags.argmin(axis=1)], lags.min(axis=1)

    def punctual(self, bearing: Bearing) -> Bearing:
        """With the weights for little lateness at little setup, and no cap but the planner's."""
        return self._toward(bearing, Purpose.PUNCTUALITY, self._power(GOAL.punctual_pattern), 1, GOAL.punctual_delay)

    def thrifty(self, bearing: Bearing) -> Bearing:
        """Likewise for the least setup, with just enough weight on delays to keep out needless ones."""
        return self._toward(bearing, Purpose.PUNCTUALITY, self._power(GOAL.punctual_pattern), 1, GOAL.thrifty_delay)

    def earliest(self, bearing: Bearing) -> Bearing:
        """Likewise for the earliest orders, with just enough weight on changeovers to keep out useless ones."""
        pattern = GOAL.earliest_pattern
        return self._toward(bearing, Purpose.TRADE_OFF, pattern, 1 - pattern, GOAL.earliest_delay)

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
        most = max(change + GOAL.delay_cuts * delay, GOAL.little * self.cut)
        weights = np.zeros_like(bearing.weights)
        limits = bearing.limits.copy()
        weights[TOTAL] = 1 / (most * max(change / most, GOAL.little**0.5) ** self.generator.random())
        limits[Column.COST] = min(self.most_material, 2 * self.points[:, Column.COST].max() + self.step)
        return Bearing(Purpose.MONEY, weights, limits, np.floor(limits[Column.STACKS]), limits[Column.COST])

    def is_tightening(self, bearing: Bearing) -> bool:
        """Whether no plan that costs so little has as few stacks as its cap."""
        affordable = self.points[:, Column.COST] <= bearing.most_cost
        return bool((self.points[affordable, Column.STACKS] > bearing.cap).all())

    def task(self, bearing: Bearing, doublings: int) -> tuple[Task, Ints]:
        """An anneal of some length for a bearing; and the plans, those that serve its goal best first."""
        purpose, weights, limits, cap, _ = bearing
        weights = weights.copy()
        tightening = self.is_tightening(bearing)
        generator = self.generator
        cooler = 2 ** ((doublings - GOAL.doublings) * GOAL.heat_by_length)
        length = 2**doublings
        excess = self._power(GOAL.excess_weight)
        if purpose is Purpose.MONEY and not tightening:
            return self._task_for_money(bearing, doublings, cooler, excess)
        if purpose is Purpose.KNIVES:
            temperature = self._power(GOAL.knife_heat)
        elif purpose is Purpose.PUNCTUALITY:
            temperature = self._power(GOAL.punctual_heat) * cooler**0.5
            length = length * GOAL.punctual_length
        elif tightening and cap == limits[Column.STACKS] and generator.random() < GOAL.all_for_the_limit:
            weights[Column.COMPLETION] = GOAL.little / self.delay
            temperature = self._power(GOAL.limit_heat)
            excess = self._power(GOAL.limit_excess_weight)
            length = self.longest
        else:
            temperature = self._power(GOAL.heat) * cooler
            temperature *= 1 + GOAL.delay_cuts * self.delay * weights[Column.COMPLETION]
            temperature *= self._power(GOAL.tightening_heat) if tightening else 1
        return self._task(bearing._replace(weights=weights), temperature, excess, length)

    def refinement(self, bearing: Bearing, length: int, widths: int) -> tuple[Task, Ints]:
        """Likewise for a part of a plan, which is visited again and again. Its anneals loosen it, and never melt it.

        Its largest web has so many `widths`.
        """
        temperature = self._power(GOAL.knife_heat if bearing.purpose is Purpose.KNIVES else GOAL.refining_heat)
        temperature *= min(GOAL.refining_widths / widths, 1) ** GOAL.refining_power
        temperature *= 1 + GOAL.refining_delay * self.delay * bearing.weights[Column.COMPLETION]
        temperature *= self._power(GOAL.tightening_heat) if self.is_tightening(bearing) else 1
        task, parents = self._task(bearing, temperature, self._power(GOAL.excess_weight), length)
        return task._replace(cooling=GOAL.refining_cooling), parents

    def _task_for_money(self, bearing: Bearing, doublings: int, cooler: float, excess: float) -> tuple[Task, Ints]:
        """The shortest anneals polish the cheapest plan. The others are long, and may start from a less late one."""
        temperature = self._power(GOAL.punctual_heat) * cooler**0.5 * (1 if doublings else GOAL.polishing)
        length = 2**doublings * GOAL.punctual_length * (2 if 0 < doublings < GOAL.doublings else 1)
        is_detour = doublings and self.generator.random() < GOAL.detour
        dearer = self._power(GOAL.dearer_lateness) if is_detour else 1
        task, _ = self._task(bearing, temperature, excess, length)
        weights = bearing.weights.copy()
        weights[Column.COMPLETION] = (dearer - 1) * task.goal.aim.completion * self.scale[COMPLETION]
        return task, bearing._replace(weights=weights).ranking(self.points)

    def _task(self, bearing: Bearing, temperature: float, excess: float, length: int) -> tuple[Task, Ints]:
        points, generator, (purpose, weights, limits, cap, most_cost) = self.points, self.generator, bearing
        weights = weights.copy()
        cap = min(cap, self.most_stacks)
        tightening = self.is_tightening(bearing)
        if limits[Column.COST] > points[:, Column.COST].min() and purpose is not Purpose.MONEY:
            weights[Column.COST] = temperature * self._power(GOAL.cut_weight) / self.cut

        caps = limits.copy()
        caps[Column.STACKS] = cap
        if tightening or generator.random() < 0.5:  # else the search may start from a dearer plan, and win cuts back
            caps[Column.COST] = most_cost
        strictness = weights.copy()
        strictness[Column.STACKS], strictness[Column.COST] = temperature, AIM.past_limit * temperature / self.cut
        parents = np.argsort(
            points @ weights + AIM.past_limit * np.maximum(points - caps, 0) @ strictness, kind="stable"
        )
        spendable = most_cost - points[parents[0], Column.COST]
        money = None
        if self.money is not None and purpose is Purpose.MONEY:
            weights += weights[TOTAL] * self.money
            weights[Column.COST], weights[Column.PATTERNS] = weights[TOTAL], self._power(GOAL.money_pattern)
            spendable, money = min(spendable, self.step * (generator.random() < GOAL.dearer_repair)), spendable
        aim = Aim(
            setup=weights[Column.SETUP] / self.scale[SETUP],
            completion=weights[Column.COMPLETION] / self.scale[COMPLETION],
            excess=temperature * excess,
            cap=int(cap),
            max_setup=limits[Column.SETUP] * self.scale[SETUP],
            max_completion=limits[Column.COMPLETION] * self.scale[COMPLETION],
            temperature=temperature,
        )
        goal = Goal(aim, weights[Column.PATTERNS], limits[Column.PATTERNS], weights[Column.COST], spendable)
        return Task(goal, length, tightening, purpose is Purpose.KNIVES, money=money), parents

    def _power(self, exponents: tuple[float, float]) -> float:
        return float(10 ** self.generator.uniform(*exponents))

    def _most_cost(self, limits: Floats) -> float:
        """All of the allowance or a part; or a cut less than the cheapest plan that meets the other limits."""
        costs = self.points[:, Column.COST]
        generator = self.generator
        meeting = costs[(self.points <= limits).all(axis=1)]
        if meeting.size and meeting.min() > costs.min() and generator.random() < GOAL.undercut:
            return float(max(meeting.min() - self.step, costs.min()))
        share = 1.0 if not meeting.size or generator.random() < GOAL.all_of_the_allowance else generator.random()
        return float(costs.min() + share * max(limits[Column.COST] - costs.min(), 0))

    def _cap(self, stacks: float, limit: float) -> float:
        kind = self.generator.choice(list(GOAL.caps), p=list(GOAL.caps.values()))
        record = self.points[:, Column.STACKS].min() - 1
        cap = {"none": np.inf, "as it is": stacks, "one less": stacks - 1, "a record": record}[kind]
        return float(min(max(cap, 0), np.floor(limit)))

    def _direction(self) -> Floats:
        """Weights for patterns, setup and completion."""
        patterns = self.points[:, Column.PATTERNS].min()
        completion = self.points[:, Column.COMPLETION].max()
        cheapest = GOAL.cheapest_pattern * self.delay
        worth = cheapest * max(completion / patterns / cheapest, GOAL.least_range) ** self.generator.random()
        weights = np.zeros(self.points.shape[1])
        weights[Column.PATTERNS] = self.generator.uniform(*GOAL.pattern_share)
        weights[Column.SETUP] = (1 - weights[Column.PATTERNS]) / self.change
        weights[Column.COMPLETION] = 1 / worth
        return weights

    def _regret(self, row: int, weights: Floats) -> float:
        """The share of the front that serves some weights better than this plan."""
        costs = self.points @ weights
        return float((costs < costs[row]).mean())
