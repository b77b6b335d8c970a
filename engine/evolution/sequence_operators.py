"""The operators on sequences. Each takes a whole population, since a call costs more than a score."""

from functools import partial

import numpy as np

from slitfront.engine.evolution import genetic, sharing
from slitfront.engine.evolution.colonies import Colony
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing import dispatch
from slitfront.engine.sequencing.annealing.search import anneal, anneal_moves
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.slitters.rounds import anneal_in_rounds

PAST_LIMIT = 10  # what passing a limit weighs in a ranking: enough to put such plans last


def dispatched(colony: Colony, size: int) -> Population:
    return dispatch.dispatched(colony.layout, colony.room_for(size), colony.habitat.generator)


def shuffled(colony: Colony, size: int) -> Population:
    genes = colony.habitat.generator.permuted(np.tile(colony.layout.genes, (colony.room_for(size), 1)), axis=1)
    return Population.of(genes, [colony.layout.queue] * len(genes), Operator.INITIALISATION)


def best_for_aim(colony: Colony, size: int, other_rate: float) -> Population:
    """The individual that serves the aim best, and a copy of it; or with chance `other_rate`, any other."""
    population, generator = colony.population, colony.habitat.generator
    best = np.argmin(colony.aim.costs(population.scores))
    other = generator.integers(population.size) if generator.random() < other_rate else best
    return population.rows(np.array([best, other][:size]))


def roulette(colony: Colony, size: int) -> Population:
    """By the toolbox's ranking. Weights tilt the objectives toward their sum, and passing a limit worsens them all."""
    scores, spans, (weights, limits) = colony.population.scores, colony.spans, colony.habitat.steering
    points = scores / spans
    if colony.habitat.ranker.is_steered:
        over = (np.maximum(scores - limits, 0) / spans).sum(axis=1)
        points += (points @ weights / max(weights.sum(), 1e-300) + PAST_LIMIT * over)[:, None]
    fitness = colony.habitat.toolbox.rank(colony.habitat, points)
    return colony.population.rows(sharing.roulette(fitness, colony.room_for(size), colony.work.rng))


def order_crossover(colony: Colony, parents: Population, rate: float) -> Population:
    children = Population(parents.genes.copy(), parents.queues, parents.scores, parents.makers)
    genetic.order_crossover(
        parents.genes, children, rate, np.empty(len(colony.layout.genes), np.int64), colony.work.rng
    )
    return children


def order_mutation(colony: Colony, offspring: Population, rate: float) -> Population:
    """And a move in the queue."""
    work = colony.work
    genetic.order_mutation(offspring, rate, work.rng)
    if len(work.lanes.shared):
        genetic.queue_mutation(work.lanes, work.ledger, work.saved, offspring, rate, work.rng)
    return offspring


def anneal_the_best(colony: Colony, offspring: Population, moves: int) -> Population:
    """The child that serves the aim best, with so many moves for each pattern."""
    if moves:
        row = int(np.argmin(colony.aim.costs(offspring.scores)))
        kinds = len(colony.layout.cuts)
        improve = anneal if colony.layout.problem.slitters == 1 else partial(anneal_in_rounds, colony.layout)
        improve(colony.work, offspring, row, colony.aim, anneal_moves(moves, kinds), colony.habitat.deadline)
    return offspring


def generational(colony: Colony, offspring: Population, size: int) -> Population:
    return offspring


def elitist(colony: Colony, offspring: Population, size: int) -> Population:
    return colony.members
