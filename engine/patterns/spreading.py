"""Width plans that keep all slitters busy, where the least material would leave the narrow ones idle.

Slitters with the same stand-ins are a *team*. Each team gets a share of a subproblem's area, as one more supply.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.patterns.bounds.diving import improved
from slitfront.engine.patterns.search import WidthSearch
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.tuning import tuning


@tuning
class SPREAD:
    even_enough = 1.1  # times the least time in which the slitters can do the book: the islands even out that much
    fittings = 200  # of the shares; each halves the slitters' differences, at best
    teams = 3  # for one of many subproblems: more would each save a little trim, and add a change of material
    slack = 1.04  # on each share, for the greater trim of a plan that is spread
    beyond = 2  # times dearer than a cut within a share. Such cuts leave a plan for the rolls that no other team makes
    fineness = 1_000  # units of a supply, to the largest cut


Team = frozenset[int]  # its stand-ins


def spread(
    searches: WidthSearch, evenness: float, generator: np.random.Generator, deadline: Deadline
) -> WidthPlan | None:
    """With a load from the cheapest plan's, at 0, to an even one, at 1. None if that would change nothing."""
    problem = searches.problem
    parts = [search.subproblem for search in searches]
    if all(len(_teams(problem, part)) == 1 for part in parts) or not all(part.model.least.any() for part in parts):
        return None
    best = [next(iter(search.pool)) for search in searches]
    cheapest = searches.whole_plan(best)
    now, alone = np.array([_areas_and_times(problem, part, cheapest) for part in parts]).transpose(1, 0, 2)
    shares, end = _even_shares(alone, problem.free_at)
    if _end(now / now.sum(axis=1, keepdims=True), alone, problem.free_at) <= SPREAD.even_enough * end:
        return None
    quotas = evenness * shares * now.sum(axis=1, keepdims=True) + (1 - evenness) * now
    narrowed = list(map(partial(_narrowed, problem), parts, _on_few_teams(problem, parts, quotas)))
    firsts = [shrp(model, generator, deadline, steps=1) for model, _ in narrowed]
    plans = []
    for number, (part, (model, origin), first, own) in enumerate(zip(parts, narrowed, firsts, best, strict=True)):
        found = improved(model, first, generator, deadline.share(1 / (len(parts) - number))) or WidthPlan()
        plan = WidthPlan.of((Pattern(widths, origin[source]), repeat) for (widths, source), repeat in found.runs)
        plans.append(plan if part.model.accepts(plan) else own)
    return searches.whole_plan(plans)


def _on_few_teams(problem: Problem, parts: list[Subproblem], quotas: Floats) -> Iterator[dict[Team, float]]:
    """For each subproblem, the areas of the teams that are owed most. The last ones take more teams."""
    owed = quotas.sum(axis=0)
    for number, (part, quota) in enumerate(zip(parts, quotas, strict=True)):
        teams = _teams(problem, part)
        later = quotas[number + 1 :].sum(axis=0)
        due = {team: max((owed - later)[slitters].sum(), 1e-9 * quota.sum()) for team, slitters in teams.items()}
        most = max(SPREAD.teams, -(-SPREAD.teams * len(teams) // (len(parts) - number)))
        chosen = sorted(due, key=due.__getitem__, reverse=True)[:most]
        areas = {team: float(quota.sum() * due[team] / sum(map(due.__getitem__, chosen))) for team in chosen}
        for team, area in areas.items():
            owed[teams[team]] -= area / len(teams[team])
        yield areas


def _teams(problem: Problem, part: Subproblem) -> dict[Team, list[int]]:
    """With their slitters."""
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
    sources = problem.model.sources
    areas = np.zeros(problem.slitters)
    rates = np.zeros(problem.slitters)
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


def _narrowed(problem: Problem, part: Subproblem, quotas: dict[Team, float]) -> tuple[WidthModel, list[int]]:
    """A subproblem's model that gives each team about its quota of area; and for each source, the one that it was."""
    model = part.model
    areas = part.batch * np.array([_area(problem, source) for source in part.sources])
    widest = max(source.width for source in model.sources)
    origin = [
        n for n, source in enumerate(model.sources) if source.width == widest or any(n in team for team in quotas)
    ]
    sources = [model.sources[n]._replace(cost=SPREAD.beyond * max(model.sources[n].cost, 1)) for n in origin]
    supply = list(model.supply)
    unit = areas.max() / SPREAD.fineness
    for team, quota in quotas.items():
        for number in sorted(team):
            source, draw = model.sources[number], (len(supply), max(int(areas[number] / unit), 1))
            origin.append(number)
            sources.append(source._replace(draws=(*source.draws, draw)))
        supply.append(int(SPREAD.slack * quota / unit) + SPREAD.fineness // 2)
    return model._replace(supply=tuple(supply)).with_sources(sources), origin
