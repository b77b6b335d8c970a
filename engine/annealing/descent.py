"""The last step for a plan of the front: a descent, by the annealer's moves, on all that costs no objective anything.

It puts in the rolls that orders lack, hands rolls over toward what was ordered, and saves changes of parent.
"""

import math

import numpy as np

from slitfront.engine.annealing.aims import AIMS, HARD, Aim, usual_steps
from slitfront.engine.annealing.annealer import EFFORT_OF_A_CALL, POINT, Annealer, Move, weighting_of
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.sequencing.individual import Freedom, Individual
from slitfront.engine.sequencing.parts import Part
from slitfront.engine.sequencing.scoring import ROUNDING
from slitfront.engine.tuning import tuning


@tuning
class DESCENT:
    moves, moves_a_run = 1_500, 40  # in a round
    rounds = 4  # at most, since one gain can make room for another


def descended(problem: Problem, freedom: Freedom, plan: Individual) -> Individual:
    """The same every time. It is the plan itself if nothing is gained."""
    generator = np.random.default_rng(0)
    for _ in range(DESCENT.rounds):
        is_scattered = plan.scores[Score.PARENT_CHANGES] > max(_parents(problem, plan) - problem.slitters, 0)
        if not (is_scattered or (plan.scores[Score.DEVIATION] and freedom.owners)):
            break
        aim = _no_worse_than(problem, plan)
        part = Part.of_all(problem, plan, not freedom.owners)
        annealer = Annealer(problem, part.schedule, freedom.patterns, plan.scores[None], 0, generator)
        annealer.shares[[Move.EXCHANGE, Move.REPACK, Move.REARRANGE]] = 0
        annealer.shares[Move.RELOCATE] *= AIMS.tie + is_scattered
        effort = annealer.effort(DESCENT.moves + DESCENT.moves_a_run * len(plan.runs))
        annealer.run(weighting_of(aim), AIMS.tie**4, min(effort, EFFORT_OF_A_CALL))
        ((runs, scores),) = annealer.results()
        child = part.replaced(runs, scores, plan.makers)
        if not child or (child.scores > aim.limits).any() or aim.energies(child.scores) >= aim.energies(plan.scores):
            break
        plan = child
    return plan


def _parents(problem: Problem, plan: Individual) -> int:
    """Or parent rolls, that it cuts from."""
    parents = problem.tables.sources["parent"][plan.runs["source"]].astype(np.int64)
    return len(np.unique(parents * (len(problem.mounts) + 1) + plan.runs["roll"]))


def _no_worse_than(problem: Problem, plan: Individual) -> Aim:
    weights, limits = np.zeros(len(Score)), np.full(len(Score), math.inf)
    limits[:POINT] = plan.scores[:POINT] + abs(plan.scores[:POINT]) * ROUNDING
    limits[[Score.PASSED_OVER, Score.PARENT_CHANGES]] = plan.scores[[Score.PASSED_OVER, Score.PARENT_CHANGES]]
    weights[:POINT], weights[Score.STACKS], weights[Score.EXCESS] = AIMS.tie**2, 0, HARD
    weights[[Score.TRIM, Score.DEVIATION, Score.PARENT_CHANGES]] = AIMS.tie, 1, AIMS.tie
    steps = usual_steps(problem, plan)
    return Aim(weights / steps, limits, HARD**2 / steps)
