"""Partition crossover (Whitley, Hains and Howe 2009) for plans.

Wherever two plans have made the same by some point, what lies before it can be taken from either. So the gains that
islands have made in different parts of one long plan add up.
"""

import math

import numpy as np

from slitfront.engine.annealing.aims import Aim
from slitfront.engine.arrays import Ints
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.individual import Individual, RunList
from slitfront.engine.sequencing.schedule import Turns, new_schedule, queued_turns
from slitfront.engine.sequencing.scoring import individual, scores_of, written

MOST_TRIES = 32  # each plays the whole plan, so more spans than that are tried several at a time


def crossed(problem: Problem, plan: Individual, other: Individual, aim: Aim) -> tuple[Individual, int]:
    """The plan with each span of the other that serves the aim better; and how many were tried."""
    parents = plan.in_time(problem), other.in_time(problem)
    spans = _spans(problem, *parents)
    contents = [
        _contents(problem, own, span, int(spans[0].max()) + 1) for own, span in zip(parents, spans, strict=True)
    ]
    (differing,) = (contents[0] != contents[1]).nonzero()
    if len(differing) < 2:
        return plan, 0

    both = RunList(np.concatenate([each.runs for each in parents]), np.concatenate([each.owners for each in parents]))
    span, is_other = np.concatenate(spans), np.arange(len(both.runs)) >= len(plan.runs)
    sequence = np.lexsort((span, both.slitters(problem)))
    both, span, is_other = both.only(sequence), span[sequence], is_other[sequence]
    schedule = new_schedule(problem, problem.scope, both, Turns.of(both), keeps_owners=True)
    everybody = np.arange(len(schedule.owners), dtype=np.int32)

    def scores(taken: np.ndarray) -> np.ndarray:
        runs = taken[span] == is_other
        rolls = np.bincount(both.owners, both.made * runs[both.run_of_roll], len(everybody)).astype(np.int32)
        turns = queued_turns(schedule.owners, everybody.astype(np.int64), Turns(everybody, rolls))
        genes = np.flatnonzero(runs).astype(np.int32)
        own: np.ndarray = scores_of(schedule, genes[None], turns[None], aim.limits[Score.STACKS])[0]
        return own

    def energy(taken: np.ndarray) -> float:
        return float(aim.energies(own)) if (own := scores(taken))[0] < math.inf else math.inf

    taken = np.zeros(len(contents[0]), bool)
    least = energy(taken)
    tries = np.array_split(differing, min(len(differing), MOST_TRIES))
    for chosen in tries:
        taken[chosen] = True
        tried = energy(taken)
        taken[chosen], least = tried < least, min(tried, least)
    if not taken.any():
        return plan, len(tries)
    own = scores(taken)
    own[Score.EXCESS] = 0
    makers = plan.makers | other.makers & Operator.MIGRATION | Operator.PLAN_CROSSOVER
    return individual(problem, written(schedule), own, makers), len(tries)


def _spans(problem: Problem, one: RunList, other: RunList) -> list[Ints]:
    """For the runs of each, the number of their span. Both have made the same before each span."""
    states = [_states(problem, each) for each in (one, other)]
    firsts = [each.stretches(problem) for each in (one, other)]
    _, *places = np.intersect1d(states[0][firsts[0]], states[1][firsts[1]], return_indices=True)
    ours, theirs = (first[own[np.argsort(places[0])]] for first, own in zip(firsts, places, strict=True))
    in_step = theirs == np.maximum.accumulate(theirs)
    return [
        np.searchsorted(seams[in_step], np.arange(len(each.runs)), "right")
        for seams, each in ((ours, one), (theirs, other))
    ]


def _states(problem: Problem, plan: RunList) -> Ints:
    """Before each run, a key for which orders are finished and what those under way have. Stock is left out."""
    owners = problem.scope.owners
    steps = owners["code"][plan.owners] * plan.made * (owners["order"][plan.owners] != STOCK)  # which may wrap round
    totals, last = np.zeros(len(owners), np.int64), np.full(len(owners), -1)
    np.add.at(totals, plan.owners, steps)
    last[plan.owners] = np.arange(len(steps))
    steps[last[last >= 0]] += ((owners["code"] >> 1) * (owners["least"] > 0) - totals)[last >= 0]
    states: Ints = np.append(0, steps.cumsum())[plan.first_roll[:-1]]
    return states


def _contents(problem: Problem, plan: RunList, span: Ints, spans: int) -> Ints:
    """By span, a key for its runs in their sequence."""
    places = np.arange(len(plan.owners)) - plan.first_roll[plan.run_of_roll] + 1
    rolls = np.add.reduceat(problem.scope.owners["code"][plan.owners] * places, plan.first_roll[:-1])
    keys = rolls + problem.tables.sources["code"][plan.runs["source"]] * plan.runs["cuts"] + plan.runs["roll"]
    contents = np.zeros(spans, np.int64)
    np.add.at(contents, span, keys * (1 + np.arange(len(span)) - np.searchsorted(span, span)))
    return contents
