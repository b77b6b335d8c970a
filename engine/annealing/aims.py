"""Aims: the single-objective problems that a front is decomposed into, as in MOEA/D (Zhang and Li 2007).

Weights are first drawn for a usual *step* of each score, such as one changeover or one order's delay by a cut. They
are then scaled so that a usual move changes the energy by about 1, which lets one range of temperatures suit all books.
"""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.rates import setup_rate
from slitfront.engine.model.tables import Score
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.sequencing.scoring import DIGITS
from slitfront.engine.tuning import tuning

HARD = 1e6  # the penalty for a step past a limit that must hold
WEIGHED = [Score.PATTERNS, Score.SETUP, Score.COMPLETION]


@tuning
class AIMS:
    # Ranges are of powers of ten, since no one value suits every book. The first is for whatever weighs less than a
    # move, such as a delay, a cut within the allowance, or a stack too many during one stretch.
    less = (-1.25, -0.25)
    trim = (-1.0, 0.3)  # of a roll's width
    scatter = 0.3  # the spread of each weight
    delays_of_a_move = 2
    tie = 0.03  # the weight of what only breaks ties
    over_limit = 5.0  # steps of energy for each step past a limit: a slope, since a wall would trap the search


class Aim(NamedTuple):
    """What one search minimises: by score, a weight, a limit, and a penalty for each unit past that."""

    weights: Floats
    limits: Floats
    penalties: Floats
    length: int = 1  # of its anneal, in times the shortest

    def energies(self, scores: Floats) -> Floats:
        """Of some rows of scores."""
        energies: Floats = scores @ self.weights + np.maximum(scores - self.limits, 0) @ self.penalties
        return energies

    def ranking(self, scores: Floats) -> Ints:
        """The rows that serve it best come first."""
        return np.argsort(self.energies(scores), kind="stable")

    def with_limit(self, score: Score, limit: float) -> "Aim":
        limits = self.limits.copy()
        limits[score] = limit
        return self._replace(limits=limits)


def usual_steps(problem: Problem, plan: Individual) -> Floats:
    """By score."""
    steps, cuts, runs = np.ones(len(Score)), plan.runs["cuts"], plan.runs
    priorities = problem.scope.owners["priority"]
    duration = problem.tables.sources["duration"][runs["source"]] @ cuts / cuts.sum()
    steps[Score.COST] = plan.scores[Score.COST] / cuts.sum()
    steps[Score.TRIM] = problem.tables.widths["width"][plan.widths(problem)].mean()
    steps[Score.SETUP] = plan.scores[Score.SETUP] / len(plan.stretches(problem))
    steps[Score.EXCESS] = cuts.sum() / len(plan.stretches(problem))
    steps[Score.COMPLETION] = duration * priorities.sum() / max(np.count_nonzero(priorities), 1)
    if problem.instance.prices:
        rate = np.mean([setup_rate(problem.instance, each) for each in problem.instance.slitters_by_id().values()])
        delays = AIMS.delays_of_a_move * steps[Score.COMPLETION] * problem.lateness_price
        steps[Score.TOTAL] = steps[Score.SETUP] * rate + delays or AIMS.tie * steps[Score.COST]
    return np.where(steps > 0, steps, 1)


class AimDrawer:
    """For one front, whose plans have these scores."""

    def __init__(self, scores: Floats, steps: Floats, generator: np.random.Generator) -> None:
        self.scores, self.steps, self.generator = scores, steps, generator

    def toward(self, place: int, limits: Floats) -> Aim:
        """With weights by which one plan of the front is about the best."""
        own = self.scores[place]
        rivals = self.scores[(self.scores <= np.maximum(limits, own)).all(axis=1)]
        return self._aim(self._direction(own, rivals), limits)

    def capped(self, aim: Aim, cap: float) -> Aim:
        """With a cap on stacks. If no plan has so few, all else weighs less."""
        aim = aim.with_limit(Score.STACKS, max(np.floor(min(cap, aim.limits[Score.STACKS])), 0))
        weights = aim.weights * (self._power(AIMS.less) if is_for_a_record(aim.limits, self.scores) else 1)
        weights[Score.EXCESS] = self._power(AIMS.less) / self.steps[Score.EXCESS]
        return aim._replace(weights=weights)

    def preferred(self, preference: Floats, limits: Floats) -> Aim:
        """With the planner's weights, which are for the front's span in each objective."""
        weights = np.zeros(len(Score))
        weights[: len(preference)] = preference / preference.sum()
        weights[Score.STACKS] = 0
        weights *= self.steps / np.maximum(np.ptp(self.scores, axis=0), self.steps)
        weights += AIMS.tie * self._direction(self.scores[0], self.scores) * (weights.sum() or 1)
        return self._aim(weights, limits)

    def cheapest(self, limits: Floats) -> Aim:
        """For the least total, which pays for its own material."""
        weights = np.zeros(len(Score))
        weights[Score.TOTAL] = 1
        return self._aim(weights, limits)

    def least_setup(self, is_punctual: bool, limits: Floats) -> Aim:
        """Beside little lateness, if it is to be punctual; or else with that only as a tie-break."""
        delays = self.scores[:, Score.COMPLETION].max() / self.steps[Score.COMPLETION]
        weights, delay = np.zeros(len(Score)), self._power(AIMS.less) if is_punctual else 1 / (1 + delays)
        weights[[Score.SETUP, Score.COMPLETION, Score.TRIM]] = 1, delay, self._power(AIMS.trim)
        return self._aim(weights, limits)

    def _direction(self, own: Floats, rivals: Floats) -> Floats:
        """Weights for the steps. The nearer a plan is to the best of its rivals in a score, the more that weighs."""
        alike = self.scores[self.scores[:, Score.PATTERNS] <= rivals[:, Score.PATTERNS].max()]
        gaps = own - rivals.min(axis=0) + self._power(AIMS.less) * np.ptp(alike, axis=0)
        nearness = 1 / (gaps / self.steps + 1)
        weights = np.zeros(len(Score))
        weights[WEIGHED] = nearness[WEIGHED] * 10 ** self.generator.normal(0, AIMS.scatter, len(WEIGHED))
        weights[Score.PATTERNS] *= self.generator.random() * (np.ptp(self.scores[:, Score.PATTERNS]) > 0)
        weights[Score.TRIM] = self._power(AIMS.trim) * weights.sum()
        weights /= weights.sum()
        return weights

    def _aim(self, weights: Floats, limits: Floats) -> Aim:
        """`limits` are the planner's, and the most that a plan may cost."""
        limits, costs, generator = limits.copy(), self.scores[:, Score.COST], self.generator
        move = (
            weights[[Score.PATTERNS, Score.SETUP, Score.TOTAL]].sum()
            + AIMS.delays_of_a_move * weights[Score.COMPLETION]
        )
        weights = weights / max(move, AIMS.tie * weights.sum())
        if not weights[Score.TOTAL]:
            meets_limits = (self.scores <= limits).all(axis=1).any()
            share = min(generator.random() * 2, 1) if meets_limits else 1
            limits[Score.COST] = costs.min() + share * max(limits[Score.COST] - costs.min(), 0)
            weights[Score.COST] += self._power(AIMS.less) if limits[Score.COST] > costs.min() else AIMS.over_limit
        limits[Score.COST] *= 1 + 10.0**-DIGITS
        weights[[Score.PARENT_CHANGES, Score.DEVIATION, Score.PASSED_OVER]] = AIMS.tie, AIMS.tie, HARD
        penalties = np.full(len(Score), AIMS.over_limit)
        penalties[[Score.COST, Score.STACKS]] = HARD, math.sqrt(HARD)
        return Aim(weights / self.steps, limits, penalties / self.steps)

    def _power(self, exponents: tuple[float, float]) -> float:
        return float(10 ** self.generator.uniform(*exponents))


def is_for_a_record(limits: Floats, scores: Floats) -> bool:
    """Whether none of some plans has so few stacks, of those within the limit on cost, or else of the cheapest."""
    is_affordable = scores[:, Score.COST] <= max(limits[Score.COST], scores[:, Score.COST].min())
    return bool((scores[is_affordable, Score.STACKS] > limits[Score.STACKS]).all())
