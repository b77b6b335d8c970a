"""The paper's fitness: non-dominated groups, with niche counts inside each group.

Each group starts just below the lowest shared fitness of the one before. That product underflows in a large
population, so fitness is kept as its logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.jit import helper, inline, kernel
from slitfront.engine.sequencing.permutations import Encoding
from slitfront.engine.sequencing.scoring import changeovers_among

GROUP_STEP = math.log(0.9)  # the paper says only "lower"; a small step keeps later groups in the draw
ADAPTIVE = -1.0  # as σ: fit it to each group
OFF = 0.0  # as σ: every niche count is 1
SAMPLED = 400  # patterns, at most, whose changeovers bound the setup


class Points(NamedTuple):
    """The different points of a population, and what is worked out for each."""

    place: Floats  # [objective, point]
    copies: Floats
    fitness: Floats
    group: Ints
    previous: Ints  # the one before in the same group, or -1
    last: Ints  # by group
    of_row: Ints  # by individual
    rivals: Ints  # scratch space: the group after each point's own, if it beats the point at hand


def objective_spans(encoding: Encoding) -> Floats:
    """For setup, completion and stacks, the distance between a lower and an upper bound that hold for any sequence."""
    problem, genes = encoding.problem, encoding.genes
    patterns = np.unique(encoding.pattern, return_index=True)[1]
    costs = changeovers_among(problem, genes.only(patterns[:SAMPLED]))[0]
    costs = costs[(np.eye(len(costs), len(costs) - 1) == 0) & ~np.isnan(costs)]
    setup = len(encoding.cuts) * costs.max() - (len(patterns) - 1) * costs.min()

    owners, durations = problem.scope.owners, problem.tables.sources["duration"][genes.runs["source"]]
    end = np.bincount(encoding.slitter, encoding.cuts * durations).max()
    queue = np.arange(len(owners)) if encoding.keeps_owners else owners["width"]
    pairs, copies = np.unique([genes.run_of_roll, queue[genes.owners]], axis=1, return_counts=True)
    per_cut = np.ones(queue.max() + 1)
    np.maximum.at(per_cut, pairs[1], copies)
    soonest = durations.min() * np.ceil(owners["least"] / per_cut[queue])
    completion = owners["priority"] @ np.maximum(end - np.maximum(soonest, owners["due"]), 0)
    return np.array([setup or 1, completion or 1, np.count_nonzero(owners["stack"] > 1) or 1], float)


def log_fitness(points: Floats, sigma: float) -> Floats:
    """The logarithm of each individual's shared fitness, from objectives normalised by their spans."""
    size = len(points)
    group, previous, last, of_row, rivals = np.full((5, size), -1)
    work = Points(np.zeros(points.shape[::-1]), np.zeros(size), np.zeros(size), group, previous, last, of_row, rivals)
    blend = np.sqrt(1 + np.arange(points.shape[1]))  # a sum that sorts each point after those that beat it
    fitness = np.empty(size)
    _share(np.ascontiguousarray(points), np.argsort(points @ blend, kind="stable"), sigma, work, fitness)
    return fitness


def roulette(fitness: Floats, number: int, generator: np.random.Generator) -> Ints:
    """Individuals drawn with chances in proportion to their fitness, given as logarithms."""
    wheel = np.exp(fitness - fitness.max()).cumsum()
    return generator.permutation(wheel.searchsorted(np.sort(generator.random(number)) * wheel[-1], "right"))


@inline
def _first_open_group(values: Floats, point: int, work: Points) -> int:
    """Enter a point. Returns the group after the last in which one beats it."""
    rivals = work.rivals[:point]
    for other in range(point):
        rivals[other] = work.group[other] + 1
    for objective in range(len(values)):
        place = work.place[objective]
        value = place[point] = values[objective]
        for other in range(point):
            rivals[other] = rivals[other] if place[other] <= value else 0
    group = 0
    for other in range(point):
        group = max(group, rivals[other])
    return group


@helper
def _group(points: Floats, order: Ints, work: Points) -> int:
    """Sort the different points into groups. Returns how many groups there are."""
    point, groups = -1, 0
    for row in order:
        is_new = point < 0
        for objective in range(len(work.place)):
            is_new |= points[row, objective] != work.place[objective, point]
        if is_new:
            point += 1
            group = work.group[point] = _first_open_group(points[row], point, work)
            work.previous[point], work.last[group] = work.last[group], point
            groups = max(groups, group + 1)
        work.copies[point] += 1
        work.of_row[row] = point
    return groups


@helper
def _squared_distance(place: Floats, one: int, other: int) -> float:
    total = 0.0
    for objective in range(len(place)):
        total += (place[objective, one] - place[objective, other]) ** 2
    return total


@helper
def _fitted_sigma(work: Points, group: int) -> float:
    """The radius at which the group's points would just tile a surface as wide as the group."""
    point = work.last[group]
    widest = 1e-12
    members = 0
    while point >= 0:
        other = work.previous[point]
        while other >= 0:
            widest = max(widest, _squared_distance(work.place, point, other))
            other = work.previous[other]
        point = work.previous[point]
        members = members + 1
    return math.sqrt(widest / members)


@kernel
def _share(points: Floats, order: Ints, sigma: float, work: Points, fitness: Floats) -> None:
    level = 0.0
    for group in range(_group(points, order, work)):
        radius = _fitted_sigma(work, group) if sigma == ADAPTIVE else sigma
        point, lowest = work.last[group], level
        while point >= 0:
            other = work.last[group] if radius else -1
            niche = 0.0
            while other >= 0:
                niche += work.copies[other] * max(0.0, 1 - _squared_distance(work.place, point, other) / radius**2)
                other = work.previous[other]
            work.fitness[point] = level - math.log(max(niche, 1.0))
            lowest = min(lowest, work.fitness[point])
            point = work.previous[point]
        level = lowest + GROUP_STEP
    for row in range(len(fitness)):
        fitness[row] = work.fitness[work.of_row[row]]
