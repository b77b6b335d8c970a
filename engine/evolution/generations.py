"""A generation: the choice of an aim, and the calls of whatever the island's toolbox holds."""

import math
from collections.abc import Callable

import numpy as np

from slitfront.engine.annealing.aims import Aim, AimDrawer, usual_steps
from slitfront.engine.arrays import Floats
from slitfront.engine.evolution import sharing
from slitfront.engine.evolution.deme import Deme, Subpopulation, as_parent
from slitfront.engine.model.tables import Score
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.tuning import tuning


@tuning
class BREEDING:
    steered = 0.8  # the share of the aims that have the planner's limits; the rest keep the front whole
    preferred = 0.6  # of those, the share that have the planner's weights too
    recommended = 0.5  # of the others, the share for the recommended plan: cheapest, punctual or with fewest patterns
    knives = 0.35  # of the rest, the share for the least setup, where knife moves cost something
    other_end = 0.05  # in place of those two, where nothing is due or knife moves are free
    parent_by_parent = 0.2  # of the aims, the share that keep to the fewest changes of parent, if those are free
    caps = (0.2, 0.65, 0.15)  # the chances of the three kinds
    leap = 0.75  # times the fewest so far, the lowest cap
    outside_its_range = 0.1  # on the fitness of the places that another island looks after
    mates = 4  # other elites for a crossing, from those that serve the aim best


def choose_aim(deme: Deme) -> Aim:
    """For what the planner has asked or will look at first, or else for a place of the front."""
    problem, members, ranker, generator = deme.problem, deme.elites.members, deme.elites.ranker, deme.generator
    is_steered = ranker.is_steered and generator.random() < BREEDING.steered
    limits = np.full(len(Score), math.inf)
    if is_steered:
        limits[: len(ranker.limits)] = ranker.limits
        limits[Score.PARENT_CHANGES] = ranker.preference.limit.get("parent_changes", math.inf)
    elif problem.ignores_parent_changes and generator.random() < BREEDING.parent_by_parent:
        limits[Score.PARENT_CHANGES] = members.scores[:, Score.PARENT_CHANGES].min()
    drawer = AimDrawer(members.scores, usual_steps(problem, members.cheapest), generator)
    is_preferred = is_steered and ranker.weights.any() and generator.random() < BREEDING.preferred
    if not is_preferred and ranker.goes_by_money and generator.random() < BREEDING.recommended:
        return drawer.cheapest(limits)
    limits[Score.COST] = min(limits[Score.COST], _most_cost(deme))
    if is_preferred:
        return drawer.preferred(ranker.weights, limits)
    if generator.random() < (BREEDING.recommended if problem.instance.has_dues else BREEDING.other_end):
        return drawer.punctual(limits)
    if generator.random() < (BREEDING.knives if problem.prices_knives else BREEDING.other_end):
        return drawer.least_setup(limits)
    if not problem.instance.has_dues and generator.random() < BREEDING.recommended:
        limits[Score.PATTERNS] = min(limits[Score.PATTERNS], members.scores[:, Score.PATTERNS].min())
    limits[Score.STACKS] = min(limits[Score.STACKS], _drawn_cap(members.scores[:, Score.STACKS], generator))
    return drawer.toward(drawn_place(deme, limits), limits)


def _drawn_cap(stacks: Floats, generator: np.random.Generator) -> float:
    """None; one that the better half of the front keeps to; or one for a record."""
    kept = int(generator.integers(int(stacks.min()), int(np.median(stacks)) + 1))
    record = max(math.ceil(stacks.min() * generator.uniform(BREEDING.leap, 1)) - 1, 0)
    return float(generator.choice([math.inf, kept, record], p=BREEDING.caps))


def drawn_place(deme: Deme, limits: Floats) -> int:
    """By shared fitness, one of the elites that are least past some limits. Stacks count only as such a limit.

    Distances are relative, so that a tail of very late plans does not make all the others look alike.
    """
    scores, points, _ = deme.elites.members
    excess = (np.maximum(scores - limits, 0) / np.maximum(limits, 1)).sum(axis=1)
    (rows,) = (excess == excess.min()).nonzero()
    places = np.log1p(np.maximum(points + np.median(points, axis=0), 0))[rows]
    places[:, Score.STACKS] = 0
    places /= np.maximum(np.ptp(places, axis=0), 1e-9)
    is_for_places = hasattr(deme.toolbox, "choose_aim")  # or else its ranking is for a population
    fitness = deme.toolbox.rank(deme, places) if is_for_places else sharing.log_fitness(places, sharing.ADAPTIVE)
    patterns = points[rows, Score.PATTERNS]
    fewest, most = np.quantile(np.unique(patterns), deme.patterns_range, method="nearest")
    fitness += math.log(BREEDING.outside_its_range) * ((patterns < fewest) | (patterns > most))
    return int(rows[sharing.roulette(fitness, 1, deme.generator)[0]])


def _most_cost(deme: Deme) -> float:
    """A share of the material buys more short cuts than long ones, so each subproblem has its turn to set the rate."""
    elites, points = deme.elites, deme.elites.members.points
    rate = deme.subproblems[int(deme.generator.integers(len(deme.subproblems)))].material_rate
    extra = elites.allowance.above(elites.least_material, rate)
    return max(float(points[:, Score.COST].min()) + extra, elites.ranker.reach(points))


def evolve_sequences(subpopulation: Subpopulation, generations: int, aim: Callable[[], Aim]) -> int:
    """So many generations, unless time runs out. Returns those done. `aim` gives that of each, if an operator asks."""
    deme, done = subpopulation.deme, 0
    toolbox = deme.toolbox
    subpopulation.remember(subpopulation.population)
    while done < generations and not deme.deadline.passed:
        parents = toolbox.select(subpopulation, aim)
        parents.makers[:] &= Operator.MIGRATION
        offspring = toolbox.mutate(subpopulation, toolbox.mate(subpopulation, parents))
        offspring = toolbox.improve(subpopulation, subpopulation.evaluated(offspring), aim)
        subpopulation.remember(offspring)
        subpopulation.population = toolbox.replace(subpopulation, offspring)
        done += 1
    subpopulation.enter_best()
    return done


def evolve_plan(deme: Deme, aim: Aim) -> None:
    """One generation that may change patterns, from the elite that serves the aim best."""
    toolbox, evolution, generator, members = deme.toolbox, deme.evolution, deme.generator, deme.elites.members
    ranking = aim.ranking(members.scores)
    near = np.unique((len(ranking) * generator.random(BREEDING.mates) ** 3).astype(int) + 1)
    mates: list[Individual] = [each.individual for each in members.solutions[ranking[near[near < len(ranking)]]]]
    child = as_parent(members.solutions[ranking[0]].individual)
    if mates and generator.random() < evolution.plan_crossover_rate:
        child = toolbox.mate_plans(deme, child, mates, aim)
    parent = child
    if generator.random() < evolution.plan_mutation_rate:
        child = toolbox.mutate_plan(deme, child, aim)
    deme.elites.enter([parent, toolbox.improve_plan(deme, child, aim, parent)])
