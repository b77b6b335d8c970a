"""The paper's genetic algorithm as one would first write it: stock DEAP operators, and scoring in Python."""

import math
import random
from collections import Counter

from deap import base, tools

from slitfront import Instance, Plan
from slitfront.problem import scoring
from slitfront.problem.plan import PatternKey


def _cost(instance: Instance, before: PatternKey, after: PatternKey) -> float:
    change = scoring.tools(instance)[None].changeover(before, after)
    return float(scoring.cost_of(instance.setup, change.charges)) if change else 0.0


class Fitness(base.Fitness):
    weights = (-1.0, -1.0, -1.0)


class Individual(list[int]):
    def __init__(self, genes: list[int]) -> None:
        super().__init__(genes)
        self.fitness = Fitness()


class Scorer:
    """Scores an order of single cuts, with all that does not depend on it worked out beforehand."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        runs = [run for run in plan.runs for _ in range(run.repeat)]
        number = {order.id: index for index, order in enumerate(instance.orders)}
        self.cuts = [list(Counter(number[roll.order] for roll in run.rolls if roll.order).items()) for run in runs]
        mounted = PatternKey(runs[0].source, tuple(sorted(instance.setup.mounted, reverse=True)))
        patterns = [*instance.patterns_of(Plan(tuple(runs))), mounted]
        self.setup = [[_cost(instance, one, other) for other in patterns] for one in patterns]
        self.orders = [(order.rolls, instance.stack_size(order), float(order.priority)) for order in instance.orders]
        self.spans = (len(runs) * max(map(max, self.setup)), len(runs) * sum(p for *_, p in self.orders), len(number))

    def __call__(self, genes: list[int]) -> tuple[float, float, float]:
        made = [0] * len(self.orders)
        part_filled = set()
        setup, completion, peak, before = 0.0, 0.0, 0, -1
        for number, cut in enumerate(genes, 1):
            setup = setup + self.setup[before][cut]
            before = cut
            for order, rolls in self.cuts[cut]:
                made[order] += rolls
                wanted, stack, priority = self.orders[order]
                completion += priority * number if made[order] == wanted else 0
                (part_filled.add if made[order] < wanted and made[order] % stack else part_filled.discard)(order)
            peak = max(peak, len(part_filled))
        return setup, completion, peak


def shared_fitness(population: list[Individual], spans: tuple[float, ...]) -> tuple[list[Individual], list[float]]:
    ranked, fitness, level = [], [], 1.0
    for group in tools.sortLogNondominated(population, len(population)):
        places = [[value / span for value, span in zip(one.fitness.values, spans, strict=True)] for one in group]
        niches = [sum(max(0, 1 - (math.dist(one, other) / 0.5) ** 2) for other in places) for one in places]
        ranked, fitness = ranked + group, fitness + [level / niche for niche in niches]
        level = 0.9 * level / max(niches)
    return ranked, fitness


def evolve(instance: Instance, plan: Plan, size: int, generations: int, seed: int) -> list[tuple[float, ...]]:
    """The archive after so many generations."""
    random.seed(seed)
    scorer = Scorer(instance, plan)
    archive = tools.ParetoFront(lambda a, b: True)
    cuts = len(scorer.cuts)
    population = [Individual(random.sample(range(cuts), cuts)) for _ in range(size)]
    for _ in range(generations + 1):
        for individual in population:
            individual.fitness.values = scorer(individual)
        archive.update(population)
        population = [
            Individual(parent) for parent in random.choices(*shared_fitness(population, scorer.spans), k=size)
        ]
        for one, other in zip(population[::2], population[1::2], strict=False):
            if random.random() < 0.9:
                tools.cxOrdered(one, other)
        for individual in population:
            if random.random() < 0.1:
                tools.mutShuffleIndexes(individual, 1 / cuts)
    return [individual.fitness.values for individual in archive]
