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
    # Of those, the share that have the planner's weights too. Of the others, it is that for the cheapest plan.
    asked = 0.6
    # Of the rest, the share for the punctual plans, and for the least setup where knife moves cost something; and for
    # each of those otherwise.
    wanted_end, other_end = 0.15, 0.04
    # A front needs many short anneals. The longer ones are all for the plans that a planner looks at first.
    short, longest = 16, 256  # in times the shortest
    for_an_end, for_money = 3, 24  # times as long again: those, or all until the limits are met; and the cheapest
    keeping = 0.25  # the share of the aims that may add no pattern; likewise no change of parent, if those are free
    odd_cap = 0.25  # the share of the aims without a cap on stacks; likewise with one below the record
    leap = 0.65  # times that, the lowest cap
    outside_its_range = 0.1  # on the fitness of the places that another island looks after
    mates = 4  # other elites for a crossing, from those that serve the aim best


def choose_aim(deme: Deme) -> Aim:
    """Limits, then weights, and then a cap on stacks: for what the planner has asked, or for a place of the front.

    Every second anneal is twice as long, every fourth four times, and so on, which gives each length the same time.
    """
    problem, members, ranker, generator = deme.problem, deme.elites.members, deme.elites.ranker, deme.generator
    deme.aims += 1
    length = min(deme.aims & -deme.aims, BREEDING.longest)
    is_short_of_limits = not (members.points <= ranker.limits).all(axis=1).any()
    length *= BREEDING.for_an_end if length > BREEDING.short or is_short_of_limits else 1

    def by_chance(share: float, is_wanted: bool = True) -> bool:
        return generator.random() < share or (is_wanted and length > BREEDING.short)

    drawer = AimDrawer(members.scores, usual_steps(problem, members.cheapest), generator)
    limits, is_steered = np.full(len(Score), math.inf), ranker.is_steered and by_chance(BREEDING.steered)
    if is_steered:
        limits[: len(ranker.limits)] = ranker.limits
        limits[Score.PARENT_CHANGES] = ranker.preference.limit.get("parent_changes", math.inf)
    elif problem.ignores_parent_changes and generator.random() < BREEDING.keeping:
        limits[Score.PARENT_CHANGES] = members.scores[:, Score.PARENT_CHANGES].min()
    is_preferred = is_steered and ranker.weights.any() and by_chance(BREEDING.asked)
    if not is_preferred and ranker.goes_by_money and by_chance(BREEDING.asked):
        return drawer.capped(drawer.cheapest(limits), math.inf)._replace(
            length=min(length, 4 * BREEDING.short) * BREEDING.for_money
        )

    limits[Score.COST] = min(limits[Score.COST], _most_cost(deme))
    stacks, choice = members.scores[:, Score.STACKS], generator.random()
    record = math.ceil(stacks.min() * generator.uniform(BREEDING.leap, 1)) - 1
    if is_preferred:
        cap = record if choice < ranker.weights[Score.STACKS] / ranker.weights.sum() else math.inf
        return drawer.capped(drawer.preferred(ranker.weights, limits), cap)._replace(length=length)
    for is_punctual, is_wanted in ((True, problem.instance.has_dues), (False, problem.prices_knives)):
        if by_chance(BREEDING.wanted_end if is_wanted else BREEDING.other_end, is_wanted):
            return drawer.capped(drawer.least_setup(is_punctual, limits), math.inf)._replace(length=length)

    aim = drawer.toward(*_place_and_limits(deme, limits))
    kept = generator.uniform(stacks.min(), stacks[aim.ranking(members.scores)[0]] + 1)
    cap = record if choice < BREEDING.odd_cap else math.inf if choice > 1 - BREEDING.odd_cap else kept
    return drawer.capped(aim, cap)._replace(length=min(length, BREEDING.short))


def _place_and_limits(deme: Deme, limits: Floats) -> tuple[int, Floats]:
    """Without due dates, planners look first at the plans with the fewest patterns."""
    patterns, generator = deme.elites.members.scores[:, Score.PATTERNS], deme.generator
    if not deme.problem.instance.has_dues and generator.random() < BREEDING.asked:
        limits[Score.PATTERNS] = min(limits[Score.PATTERNS], patterns.min())
    place = drawn_place(deme, limits)
    if generator.random() < BREEDING.keeping:
        limits[Score.PATTERNS] = min(limits[Score.PATTERNS], patterns[place])
    return place, limits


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
    if generator.random() < evolution.plan_mutation_rate and aim.length <= BREEDING.short:
        child = toolbox.mutate_plan(deme, child, aim)
    deme.elites.enter([parent, toolbox.improve_plan(deme, child, aim, parent)])
