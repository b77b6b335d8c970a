"""The operators on sequences. Each takes a whole population, since a call costs more than a score."""

from collections.abc import Callable

import numpy as np

from slitfront.engine.annealing.aims import Aim
from slitfront.engine.annealing.queue_moves import Queues
from slitfront.engine.annealing.sweeps import Effort
from slitfront.engine.annealing.workspace import new_workspace
from slitfront.engine.evolution import genetic, sharing
from slitfront.engine.evolution.deme import Subpopulation
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing import dispatch
from slitfront.engine.sequencing.permutations import Population
from slitfront.problem.measures import SEQUENCE_COLUMNS

PAST_LIMIT = 10  # what passing a limit weighs in a ranking: enough to put such plans last


def copies(group: Subpopulation, size: int) -> Population:
    """Of the plan that its encoding spells."""
    first = group.encoding.spelled([group.encoding.plan.made_by(Operator.INITIALISATION)])
    return first.rows(np.zeros(group.room_for(size), np.int64))


def dispatched(group: Subpopulation, size: int) -> Population:
    """That plan and those of the dispatching rules, in turns."""
    deme, plan = group.deme, group.encoding.plan
    starts = group.encoding.spelled([plan, *dispatch.dispatched(deme.problem, deme.freedom, plan)])
    return starts.rows(np.arange(group.room_for(size)) % starts.size)


def shuffled(group: Subpopulation, size: int) -> Population:
    first = copies(group, size)
    return first._replace(genes=group.deme.generator.permuted(first.genes, axis=1))


def best_for_aim(group: Subpopulation, aim: Callable[[], Aim], size: int, other_rate: float) -> Population:
    """The individual that serves the aim best, and a copy of it; or with chance `other_rate`, any other."""
    population, generator = group.population, group.deme.generator
    best = aim().ranking(population.scores)[0]
    other = generator.integers(population.size) if generator.random() < other_rate else best
    return population.rows(np.array([best, other][:size]))


def roulette(group: Subpopulation, _: Callable[[], Aim], size: int) -> Population:
    """By the toolbox's ranking. Weights tilt the objectives toward their sum, and passing a limit worsens them all."""
    deme, scores, spans = group.deme, group.population.scores[:, SEQUENCE_COLUMNS], group.spans
    points, ranker = scores / spans, deme.elites.ranker
    if ranker.is_steered:
        weights, limits = ranker.weights[SEQUENCE_COLUMNS], ranker.limits[SEQUENCE_COLUMNS]
        over = (np.maximum(scores - limits, 0) / spans).sum(axis=1)
        points += (points @ weights / max(weights.sum(), 1e-300) + PAST_LIMIT * over)[:, None]
    return group.population.rows(
        sharing.roulette(deme.toolbox.rank(deme, points), group.room_for(size), deme.generator)
    )


def order_crossover(group: Subpopulation, parents: Population, rate: float) -> Population:
    children, taken = parents.genes.copy(), np.empty(parents.genes.shape[1], np.int64)
    genetic.order_crossover(parents.genes, children, parents.makers, rate, taken, group.deme.rng)
    return parents._replace(genes=children)


def order_mutation(group: Subpopulation, offspring: Population, rate: float) -> Population:
    """And a move in a queue."""
    deme, schedule = group.deme, group.encoding.schedule
    genetic.order_mutation(offspring.genes, offspring.makers, rate, deme.rng)
    if offspring.turns.size:
        queues = Queues.of(schedule, new_workspace(deme.problem, schedule, False, deme.generator))
        genetic.queue_mutation(queues, schedule.quotas, offspring.turns, offspring.makers, rate)
    return offspring


def anneal_the_best(group: Subpopulation, offspring: Population, aim: Callable[[], Aim], moves: int) -> Population:
    """The child or parent that serves the aim best, which then takes the place of the worst child."""
    if not moves:
        return offspring
    group.enter_best()
    deme, encoding, own, both = group.deme, group.encoding, aim(), offspring.joined(group.population)
    plan = encoding.decoded(both, int(own.ranking(both.scores)[0]))
    plan = plan.made_by(plan.makers | Operator.IMPROVEMENT)
    best = deme.annealed(deme.sweep(own, False), plan, Effort.drawn(moves, own, deme.generator))
    return offspring.rows(own.ranking(offspring.scores)[:-1]).joined(encoding.evaluated(encoding.spelled([best])))


def generational(group: Subpopulation, offspring: Population, size: int) -> Population:
    return offspring


def elitist(group: Subpopulation, offspring: Population, size: int) -> Population:
    """The island's elites live on in its place."""
    return group.population
