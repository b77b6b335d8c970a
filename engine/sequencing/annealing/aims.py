"""Aims: the single-objective problems that the front is decomposed into.

Setup and completion are weighed against each other. Open stacks take few values and tie often, so they are
capped instead, and the search is guided by how many cuts exceed the cap, and by how much.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import COMPLETION, SCORES, SETUP, STACKS
from slitfront.engine.tuning import tuning
from slitfront.problem.measures import SEQUENCE_COLUMNS


@tuning
class AIM:
    # No one temperature or penalty suits every plan, so each is drawn from a range of powers of ten.
    temperature = (-1.3, 0.2)  # at the start, for a plan of one pattern
    excess_weight = (-0.8, 0.4)  # at the start, of one stack too many on every cut
    record_discount = (-2, 0)  # on setup and completion: a new record in stacks comes easier if little else counts
    uncapped = 0.15  # the share of the aims that ignore open stacks, and so reach the ends of the front
    steered = 0.8  # the share that follow the planner's weights and limits; the rest keep the front whole
    for_money = 0.5  # with prices, the share that weigh setup and lateness by those
    toward_ends = 0.8  # of the beta distribution of weights: below 1, since the ends of a front are hardest to reach
    focus, blur = 12, 0.2  # of the Dirichlet distribution round the planner's weights: near them, yet never the same
    least_weight, tie = 0.01, 1e-4  # so that ties in one objective are broken by the other; and where prices rule
    least_span = 0.2  # of an objective's best value: a front of a few close points must not set the scale
    past_limit = 100  # what a unit past the cap or a limit weighs in choosing a parent: more than all else


WEIGHED = [SETUP, COMPLETION]


class Steering(NamedTuple):
    """The planner's weights for the sequencing objectives, all 0 if none, and limits in the problem's scale."""

    weights: Floats
    limits: Floats


UNSTEERED = Steering(np.zeros(SCORES), np.full(SCORES, np.inf))


class Aim(NamedTuple):
    """What one local search minimises, and the temperature at which it starts."""

    setup: float
    completion: float
    excess: float
    cap: int
    max_setup: float
    max_completion: float
    temperature: float

    def costs(self, scores: Floats) -> Floats:
        """How well finished individuals serve the aim; any that is within the cap and limits beats all others."""
        weights = np.array([self.setup, self.completion, 1.0])
        over = np.maximum(scores - [self.max_setup, self.max_completion, self.cap], 0) @ weights
        costs: Floats = scores[:, WEIGHED] @ weights[WEIGHED] + AIM.past_limit * over
        return costs


def draw_aim(layout: Layout, scores: Floats, steering: Steering, generator: np.random.Generator) -> Aim:
    """A random aim, scaled to the front that `scores` outlines."""
    if generator.random() >= AIM.steered:
        steering = UNSTEERED
    setup_share, looseness = _draw_direction(steering.weights, generator)

    lowest = scores.min(axis=0)
    span = np.maximum(np.ptp(scores, axis=0), np.maximum(AIM.least_span * lowest, 1))
    span[SETUP] = min(span[SETUP], max(lowest[SETUP], 1))  # a tail of ever more changeovers must not set the scale
    if (problem := layout.problem).rates and generator.random() < AIM.for_money:
        money = (problem.money_of_sequence(layout.plan)[SEQUENCE_COLUMNS] * span / problem.scale)[WEIGHED] + 1e-12
        setup_share = float(np.clip(money[SETUP] / money.sum(), AIM.tie, 1 - AIM.tie))
        looseness = 1.0
    weights = np.array([setup_share, 1 - setup_share]) / span[WEIGHED]

    # Caps run from one below the record to just above what the best plan for these weights has.
    record = lowest[STACKS]
    uncapped = scores[np.argmin(scores[:, WEIGHED] @ weights), STACKS]
    cap = record - 1 + looseness * (uncapped + 2 - record) / (1 - AIM.uncapped)
    if looseness >= 1 - AIM.uncapped:
        cap = len(layout.lanes.stack)
    cap = max(np.floor(min(cap, steering.limits[STACKS])), record - 1, 0)
    if cap < record and generator.random() < 0.5:
        weights *= 10 ** generator.uniform(*AIM.record_discount)

    return Aim(
        setup=float(weights[SETUP]),
        completion=float(weights[COMPLETION]),
        excess=10 ** generator.uniform(*AIM.excess_weight) / layout.plan.cuts,
        cap=int(cap),
        max_setup=float(steering.limits[SETUP]),
        max_completion=float(steering.limits[COMPLETION]),
        temperature=10 ** generator.uniform(*AIM.temperature) / len(layout.plan.patterns),
    )


def _draw_direction(preferred: Floats, generator: np.random.Generator) -> tuple[float, float]:
    """Setup's share of the weight, and how loose the cap on stacks is; both from 0 to 1."""
    setup_share = generator.beta(AIM.toward_ends, AIM.toward_ends)
    looseness = generator.random()
    if preferred.any():
        drawn = generator.dirichlet(AIM.blur + AIM.focus * preferred / preferred.sum()) + 1e-9
        setup_share = drawn[SETUP] / drawn[WEIGHED].sum()
        looseness = (1 - drawn[STACKS]) ** 3
    return float(np.clip(setup_share, AIM.least_weight, 1 - AIM.least_weight)), looseness
