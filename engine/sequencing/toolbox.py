"""The generation loop, and the DEAP toolbox that it calls. Every operator takes a whole population."""

import numpy as np
from deap.base import Toolbox

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats, SmallInts
from slitfront.engine.sequencing import adapter, operators, sharing
from slitfront.engine.sequencing.aims import Aim, Steering, draw_aim
from slitfront.engine.sequencing.dispatch import RULES, dispatched
from slitfront.engine.sequencing.elites import EVALUATIONS, Elites, new_elites, offer
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.ledger import Ledger, new_ledger
from slitfront.engine.sequencing.local_search import anneal, new_workspace
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.scoring import score
from slitfront.engine.settings import Evolution
from slitfront.engine.width_plan import Runs

POPULATION_CELLS = 20_000_000  # of all chromosomes in a population, which is 80 MB
MOST_PATTERNS = 150  # a plan with more gets no more moves in a generation, so that epochs stay short
PAST_LIMIT = 10  # in the paper's strategy, what passing a limit weighs: enough to rank such plans last


def generation(toolbox: Toolbox, population: Population) -> Population:
    """One generation of any strategy."""
    aim = toolbox.aim()
    parents = toolbox.select(population, aim)
    offspring = toolbox.evaluate(toolbox.mutate(toolbox.mate(parents)))
    offspring = toolbox.improve(offspring, aim)
    toolbox.archive(offspring)
    survivors: Population = toolbox.replace(offspring)
    return survivors


def build_toolbox(
    layout: Layout, evolution: Evolution, steering: Steering, generator: np.random.Generator, deadline: Deadline
) -> tuple[Toolbox, Elites]:
    """A toolbox for one width plan, and the elites that its `archive` keeps."""
    compiled = _Operators(layout, evolution, steering, generator)
    toolbox = Toolbox()
    elites = compiled.work.elites
    toolbox.register("population", compiled.dispatched if evolution.start == "dispatch" else compiled.shuffled)
    toolbox.register("evaluate", compiled.evaluate)
    toolbox.register("archive", offer, elites)
    toolbox.register("mate", compiled.mate)
    toolbox.register("mutate", compiled.mutate)
    toolbox.register("aim", compiled.aim if evolution.moves or evolution.strategy != "paper" else lambda: None)
    toolbox.register("improve", compiled.improve, deadline=deadline)
    if evolution.strategy == "paper":
        toolbox.register("select", compiled.roulette)
        toolbox.register("replace", lambda offspring: offspring)
    else:
        toolbox.register("select", compiled.best_for_aim)
        toolbox.register("replace", lambda offspring: elites.members)
    if chooser := evolution.selection:
        brood = compiled.size if evolution.strategy == "paper" else 2
        toolbox.register("select", lambda population, aim: adapter.select(chooser, brood, generator, population))
    if evolution.crossover:
        toolbox.register("mate", adapter.mate, evolution.crossover, compiled.pairing_rate, generator)
    if evolution.mutation:
        toolbox.register("mutate", adapter.mutate, evolution.mutation, evolution.mutation_rate, generator)
    return toolbox, elites


def anneal_moves(evolution: Evolution, patterns: int) -> int:
    """The length of one generation's anneal. Even a single pattern has queues to search."""
    return evolution.moves * min(patterns + 2, MOST_PATTERNS)


def starting_plans(layout: Layout, size: int = 1 + len(RULES)) -> Population:
    """The layout's own plan and then those of the plain dispatching rules, scored."""
    return evaluated(layout, dispatched(layout, size, np.random.default_rng(0)))


def spelled(layout: Layout, runs: Runs, queue: SmallInts) -> Population:
    """The individual that makes these runs, scored."""
    return evaluated(layout, Population.of([layout.spelling(runs)], [queue]))


def evaluated(layout: Layout, population: Population) -> Population:
    """Repair any stretch that breaks the run rules, then score."""
    return _evaluated(layout, new_ledger(layout.lanes), population)


def _evaluated(layout: Layout, ledger: Ledger, population: Population) -> Population:
    kinds = layout.kinds
    if kinds.min_run > 1 or kinds.run_multiple > 1:
        keys = np.empty_like(population.genes)
        operators.repair_keys(kinds, population.genes, keys, np.zeros(len(layout.genes) + 1, np.int64))
        population.genes[:] = np.take_along_axis(population.genes, np.argsort(keys, kind="stable"), axis=1)
    score(kinds, layout.lanes, ledger, population)
    return population


class _Operators:
    """The compiled operators, bound to one layout and its scratch space."""

    def __init__(
        self, layout: Layout, evolution: Evolution, steering: Steering, generator: np.random.Generator
    ) -> None:
        self.layout, self.evolution, self.steering, self.generator = layout, evolution, steering, generator
        self.work = new_workspace(layout.kinds, layout.lanes, new_elites(layout), len(layout.genes), generator)
        self.size = max(2, min(evolution.population, POPULATION_CELLS // (layout.genes.size + layout.queue.size)))
        # Decomposition spends the crossover rate in its selection: crossing an individual with itself copies it.
        self.pairing_rate = evolution.crossover_rate if evolution.strategy == "paper" or evolution.selection else 1.0
        self.scratch = np.zeros(len(layout.genes) + 1, np.int64)
        self.spans = sharing.objective_spans(layout)
        self.steered = bool(steering.weights.any() or np.isfinite(steering.limits).any())
        sigma = sharing.ADAPTIVE if evolution.sigma == "adaptive" else evolution.sigma
        self.sigma = sigma if evolution.sharing else sharing.OFF

    def dispatched(self) -> Population:
        size = self.size if self.evolution.strategy == "paper" else 2 * len(RULES)
        return dispatched(self.layout, size, self.generator)

    def shuffled(self) -> Population:
        genes = self.generator.permuted(np.tile(self.layout.genes, (self.size, 1)), axis=1)
        return Population.of(genes, [self.layout.queue] * self.size)

    def evaluate(self, population: Population) -> Population:
        self.work.elites.tally[EVALUATIONS] += population.size
        return _evaluated(self.layout, self.work.ledger, population)

    def aim(self) -> Aim:
        return draw_aim(self.layout, self.work.elites.members.scores, self.steering, self.generator)

    def best_for_aim(self, population: Population, aim: Aim) -> Population:
        """The individual that serves the aim best, and a copy of it; or, for crossing, any other."""
        best = np.argmin(aim.costs(population.scores))
        crossing = self.generator.random() < self.evolution.crossover_rate
        return population.rows(np.array([best, self.generator.integers(population.size) if crossing else best]))

    def roulette(self, population: Population, aim: Aim | None) -> Population:
        fitness = sharing.log_fitness(self._normalised(population.scores), self.sigma)
        return population.rows(sharing.roulette(fitness, self.size, self.work.rng))

    def mate(self, parents: Population) -> Population:
        children = parents.genes.copy()
        operators.order_crossover(parents.genes, children, self.pairing_rate, self.scratch, self.work.rng)
        return Population(children, parents.queues, parents.scores)

    def mutate(self, offspring: Population) -> Population:
        work, rate = self.work, self.evolution.mutation_rate
        operators.order_mutation(offspring.genes, rate, work.rng)
        if len(work.lanes.shared):
            operators.queue_mutation(work.lanes, work.ledger, work.saved, offspring, rate, work.rng)
        return offspring

    def improve(self, offspring: Population, aim: Aim, deadline: Deadline) -> Population:
        """Anneal the child that serves the aim best."""
        if self.evolution.moves:
            moves = anneal_moves(self.evolution, len(self.layout.kinds.lot))
            anneal(self.work, offspring, int(np.argmin(aim.costs(offspring.scores))), aim, moves, deadline)
        return offspring

    def _normalised(self, scores: Floats) -> Floats:
        """Objectives for ranking. Weights tilt them toward their weighted sum; passing a limit worsens them all."""
        points = scores / self.spans
        if self.steered:
            weights, limits = self.steering
            over = (np.maximum(scores - limits, 0) / self.spans).sum(axis=1)
            points += (points @ weights / max(weights.sum(), 1e-300) + PAST_LIMIT * over)[:, None]
        return points
