"""Width plans that keep all slitters busy, where the least material would leave the narrow ones idle.

Slitters with the same stand-ins are a *team*. Each team gets a share of a subproblem's area, as one more supply.
"""

from collections import defaultdict

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.patterns.search import WidthSearch
from slitfront.engine.patterns.seed import any_plan
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.tuning import tuning


@tuning
class SPREAD:
    even_enough = 1.1  # times the least time in which the slitters can do the book: the islands even out that much
    fittings = 200  # of the shares; each halves the slitters' differences, at best
    slack = 1.04  # on each share, for the greater trim of a plan that is spread
    beyond = 2  # times dearer than a cut within a share. Such cuts leave a plan for the rolls that no other team makes
    fineness = 1_000  # units of a supply, to the largest cut


def spread(
    searches: WidthSearch, evenness: float, generator: np.random.Generator, deadline: Deadline
) -> WidthPlan | None:
    """With a load from the cheapest plan's, at 0, to an even one, at 1. None if that would change nothing."""
    problem, best = searches.problem, [next(iter(search.pool)) for search in searches]
    parts, cheapest = [search.subproblem for search in searches], searches.whole_plan(best)
    if all(len(_teams(problem, part)) == 1 for part in parts):
        return None
    now, alone = np.array([_areas_and_times(problem, part, cheapest) for part in parts]).transpose(1, 0, 2)
    shares, end = _even_shares(alone, problem.free_at)
    if _end(now / now.sum(axis=1, keepdims=True), alone, problem.free_at) <= SPREAD.even_enough * end:
        return None
    quotas = evenness * shares * now.sum(axis=1, keepdims=True) + (1 - evenness) * now
    plans = []
    for number, (part, own, quota) in enumerate(zip(parts, best, quotas, strict=True)):
        plans.append(_within(problem, part, quota, generator, deadline.share(1 / (len(parts) - number))) or own)
    return searches.whole_plan(plans)


def _teams(problem: Problem, part: Subproblem) -> dict[frozenset[int], list[int]]:
    """By their stand-ins."""
    stand_ins, teams = defaultdict(set), defaultdict(list)
    for source, number in part.stand_ins.items():
        stand_ins[problem.slitter_of[source]].add(number)
    for slitter, own in stand_ins.items():
        teams[frozenset(own)].append(slitter)
    return teams


def _area(problem: Problem, source: int) -> float:
    """Of a cut."""
    return problem.model.sources[source].width * float(problem.source_keys[source].web.length or 1)


def _areas_and_times(problem: Problem, part: Subproblem, plan: WidthPlan) -> tuple[Floats, Floats]:
    """For each slitter, what it cuts of a subproblem in the plan; and the least time in which it could cut it all."""
    sources, areas, rates = problem.model.sources, np.zeros(problem.slitters), np.zeros(problem.slitters)
    by_web: dict[int, float] = defaultdict(float)
    for (_, source), cuts in (run for run in plan.runs if run[0].source in part.stand_ins):
        areas[sources[source].slitter] += cuts * _area(problem, source)
        by_web[sources[source].rules.web] += cuts * _area(problem, source)
    main_web = max(by_web, key=by_web.__getitem__)
    for source in (source for source in part.stand_ins if sources[source].rules.web == main_web):
        slitter = sources[source].slitter
        rates[slitter] = max(rates[slitter], _area(problem, source) / sources[source].duration)
    return areas, np.divide(areas.sum(), rates, np.zeros_like(rates), where=rates > 0)


def _even_shares(alone: Floats, free_at: Floats) -> tuple[Floats, float]:
    """[subproblem, slitter]: shares with which the slitters end together, as far as they can; and when that is."""
    appetite = np.ones(len(free_at))
    for _ in range(SPREAD.fittings):
        shares = (alone > 0) * appetite
        shares /= shares.sum(axis=1, keepdims=True)
        ends = free_at + (shares * alone).sum(axis=0)
        appetite = np.clip(appetite * np.sqrt(ends.mean() / np.maximum(ends, 1)), 1e-6, 1e6)
    return shares, _end(shares, alone, free_at)


def _end(shares: Floats, alone: Floats, free_at: Floats) -> float:
    work = (shares * alone).sum(axis=0)
    return float((free_at + work)[work >= 1].max(initial=1))


def _within(
    problem: Problem, part: Subproblem, quota: Floats, generator: np.random.Generator, deadline: Deadline
) -> WidthPlan | None:
    """A subproblem's plan that gives each team about its slitters' quota of area."""
    model, teams = part.model, _teams(problem, part)
    if len(teams) == 1:
        return None
    areas = part.batch * np.array([_area(problem, source) for source in part.sources])
    unit = areas.max() / SPREAD.fineness
    origin, supply = list(range(len(areas))), list(model.supply)
    sources = [source._replace(cost=SPREAD.beyond * max(source.cost, 1)) for source in model.sources]
    for stand_ins, slitters in teams.items():
        for number in sorted(stand_ins):
            source, draw = model.sources[number], (len(supply), max(int(areas[number] / unit), 1))
            origin.append(number)
            sources.append(source._replace(draws=(*source.draws, draw)))
        supply.append(int(SPREAD.slack * quota[slitters].sum() / unit) + SPREAD.fineness // 2)
    if not (found := any_plan(model._replace(supply=tuple(supply)).with_sources(sources), generator, deadline)):
        return None
    plan = WidthPlan.of((Pattern(widths, origin[source]), repeat) for (widths, source), repeat in found.runs)
    return plan if model.accepts(plan) else None
