"""Aims: the single-objective problems that the front is decomposed into.

Setup and completion are weighed against each other. Open stacks take few values and tie often, so they are
capped instead, and the search is guided by how many cuts exceed the cap, and by how much.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import COMPLETION, SETUP, STACKS

HEAT = (-1.3, 0.2)  # the range of the starting temperature, as powers of ten, for a plan of one pattern
EXCESS = (-0.8, 0.4)  # likewise the starting weight of one stack too many on every cut
UNCAPPED = 0.15  # the share of the aims that ignore open stacks
STEERED = 0.8  # the share of the aims that follow the planner's weights and limits


class Steer(NamedTuple):
    """The planner's weights for the three sequencing objectives, all 0 if none, and limits in the book's scale."""

    weights: Floats
    limits: Floats


UNSTEERED = Steer(np.zeros(3), np.full(3, np.inf))


class Aim(NamedTuple):
    """What one local search minimises, and the temperature at which it starts."""

    setup: float
    completion: float
    excess: float
    cap: int
    max_setup: float
    max_completion: float
    heat: float

    def costs(self, scores: Floats) -> Floats:
        """How well finished individuals serve the aim; any that is within the cap and limits beats all others."""
        weights = np.array([self.setup, self.completion, 1.0])
        over = np.maximum(scores - [self.max_setup, self.max_completion, self.cap], 0) @ weights
        costs: Floats = scores[:, :STACKS] @ weights[:STACKS] + 100 * over
        return costs


def draw_aim(layout: Layout, scores: Floats, steer: Steer, generator: np.random.Generator) -> Aim:
    """A random aim, scaled to the front that `scores` outlines."""
    lowest, runs = scores.min(axis=0), len(layout.plan.patterns)
    span = np.maximum(np.ptp(scores, axis=0), np.maximum(0.2 * lowest, 1))
    span[SETUP] = min(span[SETUP], max(lowest[SETUP], 1))  # a tail of ever more changeovers must not set the scale
    steered = generator.random() < STEERED
    limits = steer.limits if steered else np.full(3, np.inf)
    balance, depth = generator.beta(0.8, 0.8), generator.random()
    if steered and steer.weights.any():
        drawn = generator.dirichlet(0.2 + 12 * steer.weights / steer.weights.sum()) + 1e-9
        balance, depth = drawn[SETUP] / drawn[:STACKS].sum(), (1 - drawn[STACKS]) ** 3
    balance = np.clip(balance, 0.01, 0.99)
    weights = np.array([balance, 1 - balance]) / span[:STACKS]
    unbound = scores[np.argmin(scores[:, :STACKS] @ weights), STACKS]
    cap = lowest[STACKS] - 1 + depth * (unbound + 2 - lowest[STACKS]) / (1 - UNCAPPED)
    cap = np.floor(min(cap if depth < 1 - UNCAPPED else len(layout.lanes.stack), limits[STACKS]))
    cap = max(cap, lowest[STACKS] - 1, 0)
    if cap < lowest[STACKS] and generator.random() < 0.5:  # a new record in stacks comes easier if little else counts
        weights *= 10 ** generator.uniform(-2, 0)
    return Aim(
        setup=float(weights[SETUP]),
        completion=float(weights[COMPLETION]),
        excess=10 ** generator.uniform(*EXCESS) / layout.plan.cuts,
        cap=int(cap),
        max_setup=float(limits[SETUP]),
        max_completion=float(limits[COMPLETION]),
        heat=10 ** generator.uniform(*HEAT) / runs,
    )
