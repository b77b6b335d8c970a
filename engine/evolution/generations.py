"""The two kinds of generation. They call whatever the island's toolbox holds."""

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.evolution import sharing
from slitfront.engine.evolution.colonies import Colonies, Colony, Habitat
from slitfront.engine.evolution.goals import Goals, Task, draw_doublings
from slitfront.engine.operators import Operator
from slitfront.engine.rng import kernel_rng
from slitfront.engine.sequencing.annealing.aims import AIM
from slitfront.engine.tuning import tuning
from slitfront.problem.measures import Column


@tuning
class BREEDING:
    parents = 4  # of different width plans, to cross the best with: a plan far from the goal has little to give
    favourites = 0.5  # the share of the steered generations that start at the planner's favourite
    outside_its_part = 0.1  # on the fitness of plans that another island looks after


def evolve_sequences(colony: Colony, generations: int) -> int:
    """So many generations of one width plan, unless time runs out. Returns those done."""
    toolbox, done = colony.habitat.toolbox, 0
    if generations:
        colony.archive(colony.population)
    while done < generations and not colony.habitat.deadline.passed:
        parents = toolbox.select(colony)
        parents.makers[:] &= Operator.MIGRATION
        offspring = toolbox.mutate(colony, toolbox.mate(colony, parents))
        offspring = toolbox.improve(colony, colony.evaluated(offspring))
        colony.archive(offspring)
        colony.population = toolbox.replace(colony, offspring)
        done += 1
    colony.update_points()
    return done


def evolve_plans(colonies: Colonies) -> None:
    """One generation at one place of the front: either of the sequences of the plan that is there, or of a new plan."""
    habitat = colonies.habitat
    front = colonies.front()
    points = colonies.points[front]
    fitness = habitat.toolbox.rank(habitat, on_log_scale(points))
    place, limits = choose_place(habitat, points, colonies.materials.min(), fitness)
    colony = colonies.by_plan[colonies.individual(front[place]).plan]
    if habitat.generator.random() >= habitat.evolution.reshaping_rate:
        evolve_sequences(colony, 1)
        return
    goals = Goals(colony.layout, points, habitat.generator, habitat.ranker.limits[Column.COST])
    breed(colonies, front, *goals.task(goals.bearing(place, limits), draw_doublings(habitat.generator)))


def breed(colonies: Colonies, front: Ints, task: Task, ranked: Ints) -> None:
    """A new plan for a task, from those of the front that are ranked first for it."""
    habitat = colonies.habitat
    points = colonies.points[front]
    toolbox, evolution, generator = habitat.toolbox, habitat.evolution, habitat.generator
    best_of_colonies = np.sort(np.unique(colonies.homes[front[ranked]], return_index=True)[1])
    child, *others = map(colonies.individual, front[ranked[best_of_colonies[: BREEDING.parents]]])
    child.population.makers[:] &= Operator.MIGRATION
    if others and generator.random() < evolution.plan_crossover_rate:
        child = toolbox.mate_plans(habitat, child, others[generator.integers(len(others))], task)
    if generator.random() < evolution.plan_mutation_rate:
        child = toolbox.mutate_plan(habitat, child, task)
    for offspring in toolbox.improve_plan(habitat, child, task, points):
        colonies.admit(*offspring)


def choose_place(habitat: Habitat, points: Floats, least_material: float, fitness: Floats) -> tuple[int, Floats]:
    """A point of the front, drawn by its fitness, which is a logarithm; and the limits that hold there."""
    ranker, generator = habitat.ranker, habitat.generator
    steered = ranker.is_steered and generator.random() < AIM.steered
    limits = np.where(steered, ranker.limits, np.inf)
    # A share of the material buys more short cuts than long ones, so each subproblem has its turn to set the rate.
    rate = habitat.subproblems[int(generator.integers(len(habitat.subproblems)))].material_rate
    extra = habitat.allowance.above(least_material, rate)
    limits[Column.COST] = min(limits[Column.COST], max(points[:, Column.COST].min() + extra, ranker.reach(points)))
    if steered and generator.random() < BREEDING.favourites:
        return int(ranker.ranking(points)[0]), limits
    first, last = np.quantile(np.unique(points[:, Column.PATTERNS]), habitat.part, method="nearest")
    is_outside = (points[:, Column.PATTERNS] < first) | (points[:, Column.PATTERNS] > last)
    fitness = fitness + np.log(BREEDING.outside_its_part) * is_outside
    if steered:
        excess = ranker.excess(points)
        fitness[excess > excess.min()] = -np.inf
    return int(sharing.roulette(fitness - fitness.max(), 1, kernel_rng(generator))[0]), limits


def on_log_scale(points: Floats) -> Floats:
    """With a span of 1 in each objective. A tail of plans ten times as late must not make the others look alike."""
    places: Floats = np.log1p(np.maximum(points, 0))
    places /= np.maximum(np.ptp(places, axis=0), 1e-9)
    return places
