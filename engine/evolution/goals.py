"""Goals: the single-objective problems that the operators on plans solve. Each is made from a bearing."""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.evolution.compass import COMPASS, Bearing, Compass, Purpose
from slitfront.engine.sequencing.annealing.aims import AIM, Aim
from slitfront.engine.sequencing.annealing.search import ANNEAL
from slitfront.engine.sequencing.population import COMPLETION, SETUP
from slitfront.engine.tuning import tuning
from slitfront.problem.measures import TOTAL, Column


@tuning
class GOAL:
    # A short anneal refines a plan, and only a long one finds a different one. So lengths double up to so many times,
    # with half the chance each: every length then gets the same time.
    doublings = 6
    # Of the goals whose cap is the planner's and is not yet met, this share gets a long, hot anneal that all but
    # ignores completion. That takes about half of the time. Its length goes by the cuts, since it makes many patterns.
    all_for_the_limit, limit_length = 0.15, 24
    punctual_length = 16  # times as long as usual, which gives the punctual goals about two thirds of the time
    # Only a long anneal finds a cheaper plan, so those for money are twice as long again. But the shortest ones polish,
    # at this share of the temperature.
    polishing = 0.35
    # At the true prices, an anneal seldom parts a material's runs to be less late, though that may pay. So this share
    # of the long ones start from a plan that is the best if lateness costs more, by this power of ten.
    detour, dearer_lateness = 0.6, (0.2, 1.2)
    dearer_repair = 0.2  # the chance that a repair may add a cut. The anneal after it adds those that pay
    heat_by_length = 0.4  # a short search starts cold, or it could not freeze again what it has melted
    # On a part with more widths of one web than this, a roll has more places to stray to, and patterns melt sooner. The
    # temperature then falls with this power of the widths.
    refining_widths, refining_power = 30, 0.6
    refining_delay = 0.5  # in cuts, as `COMPASS.delay_cuts`
    refining_cooling = 0.2  # the last temperature on a part, as a share of the first

    # The rest are ranges of powers of ten, since no one value suits every book.
    money_pattern = (-1.6, -0.8)  # a pattern costs nothing by itself there, but its energy is a slope toward less setup
    heat = (-0.45, 0.2)  # the first temperature of the longest search, over the weight of a pattern and a delay
    limit_heat, knife_heat, punctual_heat = (0.3, 0.8), (-0.5, 0.0), (-0.25, 0.05)  # in its place, for those goals
    tightening_heat = (0.0, 0.8)  # on top of that: fewer stacks take a new plan, not a better one
    excess_weight = (-0.9, 0.1)  # of a stack too many on one cut, in temperatures
    limit_excess_weight = (-0.5, 0.1)  # in its place, where all is for the limit
    cut_weight = (-0.5, 0.5)  # likewise, of a cut
    # The anneals of a part are short, and do best in a narrow range of temperatures just above freezing.
    refining_heat = (-1.2, -0.6)


class Goal(NamedTuple):
    """An aim, and what patterns and material weigh beside it."""

    aim: Aim
    pattern: float
    max_patterns: float
    cost: float
    spendable: float  # above the plan's own cost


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


class Goals(Compass):
    """Makes tasks of the bearings of one front."""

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
            weights[Column.COMPLETION] = COMPASS.little / self.delay
            temperature = self._power(GOAL.limit_heat)
            excess = self._power(GOAL.limit_excess_weight)
            plan = self.layout.plan
            length = math.ceil(GOAL.limit_length * min(plan.cuts, ANNEAL.most_patterns) / len(plan.patterns))
        else:
            temperature = self._power(GOAL.heat) * cooler
            temperature *= 1 + COMPASS.delay_cuts * self.delay * weights[Column.COMPLETION]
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
        cap = min(cap, len(self.layout.lanes.stack))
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
