"""Dealing runs out to the slitters. A run stays whole, and goes only to a twin of its source that allows it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial

from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan


def dealt(problem: Problem, plan: WidthPlan) -> WidthPlan:
    """So that the slitters end at about the same time, and each material is on few of them.

    If the physical rolls are too few for that, each material stays on one, or else the plan stays as it is.
    """
    for loyalty in (1, math.inf) if problem.slitters > 1 else ():
        if problem.model.fits_racks(found := WidthPlan.of(_by_campaigns(problem, plan, loyalty))):
            return found
    return plan


def in_place_of(problem: Problem, runs: Runs, parent: Runs, kept: Runs, slitter: int | None) -> Runs:
    """New runs for a plan: on that slitter, or else where their webs have lost most cuts against the parent."""
    sources = problem.model.sources
    lost = Counter[tuple[int, int]]()

    def place(source: int) -> tuple[int, int]:
        return sources[source].rules.web, sources[source].slitter

    for sign, own in ((1, parent), (-1, kept)):
        for pattern, cuts in own:
            lost[place(pattern.source)] += sign * cuts
    placed = []
    for pattern, cuts in runs:
        moved = _moved(
            problem, pattern, cuts, lambda twin: -math.inf if place(twin)[1] == slitter else -lost[place(twin)]
        )
        lost[place(moved.source)] -= cuts
        placed.append((moved, cuts))
    return placed


def _by_campaigns(problem: Problem, plan: WidthPlan, loyalty: float) -> Runs:
    """The longest material first. It stays on a slitter until that is ahead by its share of the work that is left."""
    sources = problem.model.sources
    free = problem.free_at.tolist()
    placed = []
    campaigns = defaultdict(list)
    for run in plan.runs_by_source:
        campaigns[problem.source_keys[run[0].source].web.material].append(run)

    def time(runs: Runs) -> int:
        return sum(cuts * sources[pattern.source].duration for pattern, cuts in runs)

    def ends(cuts: int, last: int | None, lead: float, twin: int) -> float:
        slitter = sources[twin].slitter
        return float(free[slitter] + cuts * sources[twin].duration - (lead if slitter == last else 0))

    left = time(plan.runs)
    for campaign in sorted(campaigns.values(), key=time, reverse=True):
        last = None
        for pattern, cuts in campaign:
            moved = _moved(problem, pattern, cuts, partial(ends, cuts, last, loyalty * left / problem.slitters))
            last, left = sources[moved.source].slitter, left - time([(pattern, cuts)])
            free[last] += time([(moved, cuts)])
            placed.append((moved, cuts))
    return placed


def _moved(problem: Problem, pattern: Pattern, cuts: int, key: Callable[[int], float]) -> Pattern:
    """To the twin with the least key, of those that allow the run."""
    twins = sorted((twin for twin in problem.twins[pattern.source].tolist() if twin >= 0), key=key)
    return next(
        (moved for twin in twins if problem.model.allows(moved := Pattern(pattern.widths, twin), cuts)), pattern
    )


def dealt_in_turn(problem: Problem, campaigns: list[Runs]) -> Runs:
    """Each of some campaigns in turn, on the slitter that is free first, as far as that takes its runs."""
    sources = problem.model.sources
    free = problem.free_at.tolist()
    placed = []

    def begins(at: list[int], twin: int) -> float:
        return float(at[sources[twin].slitter])

    for runs in campaigns:
        at = free.copy()
        for pattern, cuts in runs:
            moved = _moved(problem, pattern, cuts, partial(begins, at)) if problem.slitters > 1 else pattern
            free[sources[moved.source].slitter] += cuts * sources[moved.source].duration
            placed.append((moved, cuts))
    return sorted(placed, key=lambda run: sources[run[0].source].slitter)
