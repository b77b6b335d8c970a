"""The generations of `solve`, in which patterns evolve too, and the DEAP toolbox that they call."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from deap.base import Toolbox

from slitfront.engine.archive.packing import Subpopulation
from slitfront.engine.archive.pareto import covered
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.colonies import Colonies
from slitfront.engine.islands.goals import Goal, Goals, Task
from slitfront.engine.islands.knife_work import KnifeWork
from slitfront.engine.islands.reshaping import Reshaper
from slitfront.engine.islands.splicing import Splicer
from slitfront.engine.islands.stacking import stacked
from slitfront.engine.jit import Floats, Ints
from slitfront.engine.patterns.subproblems import Subproblem, shares
from slitfront.engine.rng import kernel_rng
from slitfront.engine.sequencing import sharing
from slitfront.engine.sequencing.aims import STEERED
from slitfront.engine.sequencing.dispatch import urgent_first
from slitfront.engine.sequencing.local_search import LEVELS
from slitfront.engine.sequencing.toolbox import MOST_PATTERNS, anneal_moves, spelled
from slitfront.engine.settings import Evolution
from slitfront.engine.width_plan import Pattern, Runs, WidthPlan
from slitfront.problem.measures import Column
from slitfront.problem.preference import Allowance, Ranker

REBUILT = 0.5  # the share of the goals for a new record in stacks that get a beam; an anneal needs fewer patterns
LOOKS = 10_000  # at a lane, in the beam, for each of an anneal's moves a pattern: the two then take about as long
LEAP = 0.5  # the chance of each stack that a beam's cap is lowered further: it often does far better than the record
AFTER_BEAM = 0.1  # on the temperature of the anneal that follows, which would else melt the plan
PARENTS = 4  # of different width plans, to cross the best with: a plan far from the goal has little to give
FAVOURITES = 0.5  # the share of the steered generations that start at the planner's favourite
OUTSIDE_ITS_PART = 0.1  # on the fitness of plans that another island looks after


class Policy(NamedTuple):
    """What an island breeds for. `part` is a range of the front from 0, the fewest patterns, to 1."""

    evolution: Evolution
    ranker: Ranker
    allowance: Allowance
    part: tuple[float, float]


class Front(NamedTuple):
    """The members that no other beats."""

    rows: Ints
    points: Floats


def generation(toolbox: Toolbox) -> None:
    """Choose a place of the front. Then either reorder the plan that is there, or breed a new one for it."""
    front = toolbox.front()
    place, limits = toolbox.select(front)
    if not toolbox.reshapes():
        toolbox.reorder(front, place)
        return
    task, parents = toolbox.task(front, place, limits)
    if rebuilt := toolbox.rebuild(parents[0], task):
        child, task = rebuilt
        toolbox.archive(child)
    else:
        child = toolbox.mutate(toolbox.mate(parents, task.goal), task.goal)
    for offspring in toolbox.improve(child, task, front):
        toolbox.archive(offspring)


class Breeder:
    """The operators, bound to one island in one epoch. An individual is a subpopulation of one."""

    def __init__(
        self,
        colonies: Colonies,
        subproblems: Sequence[Subproblem],
        policy: Policy,
        generator: np.random.Generator,
        deadline: Deadline,
    ) -> None:
        self.colonies, self.subproblems, self.policy = colonies, subproblems, policy
        self.generator, self.deadline = generator, deadline
        self.encoder, self.evolution = colonies.encoder, policy.evolution
        self.splicer = Splicer(subproblems, generator, deadline)
        self.knives = KnifeWork(colonies, policy.evolution, generator, deadline)
        self.evaluations = 0

    def toolbox(self) -> Toolbox:
        toolbox = Toolbox()
        for name in ("front", "select", "reorder", "task", "rebuild", "mate", "mutate", "improve"):
            toolbox.register(name, getattr(self, name))
        toolbox.register("reshapes", lambda: self.generator.random() < self.evolution.reshaping_rate)
        toolbox.register("archive", lambda individual: self.colonies.admit(*individual))
        return toolbox

    def front(self) -> Front:
        rows = self.colonies.front(self.policy.allowance)
        return Front(rows, self.colonies.points[rows])

    def select(self, front: Front) -> tuple[int, Floats]:
        """A place of the front by its shared fitness, and the limits that hold there."""
        preference, points = self.policy.ranker.preference, front.points
        steered = bool(preference.prefer or preference.limit) and self.generator.random() < STEERED
        limits = preference.limits if steered else np.full(len(Column), np.inf)
        # A share of the material buys more short cuts than long ones, so each subproblem has its turn to set the rate.
        rate = self.subproblems[int(self.generator.integers(len(self.subproblems)))].material_rate
        extra = self.policy.allowance.above(self.colonies.materials.min(), rate)
        limits[Column.COST] = min(limits[Column.COST], points[:, Column.COST].min() + extra)
        if steered and self.generator.random() < FAVOURITES:
            return int(self.policy.ranker.ranking(points)[0]), limits

        sigma = sharing.ADAPTIVE if self.evolution.sharing else sharing.OFF
        fitness = sharing.log_fitness(points / np.maximum(np.ptp(points, axis=0), 1e-9), sigma)
        first, last = np.quantile(np.unique(points[:, Column.PATTERNS]), self.policy.part, method="nearest")
        outside = (points[:, Column.PATTERNS] < first) | (points[:, Column.PATTERNS] > last)
        fitness += np.log(OUTSIDE_ITS_PART) * outside
        if steered:
            excess = preference.excess(points)
            fitness[excess > excess.min()] = -np.inf
        return int(sharing.roulette(fitness - fitness.max(), 1, kernel_rng(self.generator))[0]), limits

    def reorder(self, front: Front, place: int) -> None:
        self.colonies.by_plan[self._individual(front, place).plan].evolve(1, self.deadline)

    def task(self, front: Front, place: int, limits: Floats) -> tuple[Task, list[Subpopulation]]:
        """A task for that place, and the individuals that serve its goal best."""
        goals = Goals(self.encoder.layout(self._individual(front, place).plan), front.points, self.generator)
        task, parents = goals.draw(place, limits)
        homes = self.colonies.homes[front.rows[parents]]
        best_of_colonies = parents[np.sort(np.unique(homes, return_index=True)[1])]
        return task, [self._individual(front, parent) for parent in best_of_colonies[:PARENTS]]

    def mate(self, parents: list[Subpopulation], goal: Goal) -> Subpopulation:
        """The first; perhaps crossed with one of the others."""
        parent, *others = parents
        if not others or self.generator.random() >= self.evolution.plan_crossover_rate:
            return parent
        other = others[self.generator.integers(len(others))]
        return self._child(parent, self.splicer.cross(self._runs(parent), self._runs(other), goal.spendable))

    def mutate(self, parent: Subpopulation, goal: Goal) -> Subpopulation:
        """Perhaps plan a window of it anew."""
        if self.generator.random() >= self.evolution.plan_mutation_rate:
            return parent
        return self._child(parent, self.splicer.mutate(self._runs(parent), goal.spendable))

    def rebuild(self, parent: Subpopulation, task: Task) -> tuple[Subpopulation, Task] | None:
        """Perhaps a plan that is built cut by cut for a record in stacks, and the task of polishing it."""
        if not task.is_for_a_record or self.generator.random() >= REBUILT:
            return None
        parent = self._with_one_arrangement_each(parent)
        goal, layout = task.goal, self.encoder.layout(parent.plan)
        cap = goal.aim.cap
        while cap > 1 and not self.policy.ranker.preference.limit and self.generator.random() < LEAP:
            cap -= 1
        looks = task.effort * self.evolution.moves * LOOKS
        head = stacked(layout, parent.population, self.subproblems, cap, looks, self.generator, self.deadline)
        if not head or not (runs := self.splicer.completed(self._runs(parent), head, goal.spendable)):
            return None

        child = self._child(parent, runs)
        spent = self.encoder.fixed(child.plan)[Column.COST] - layout.fixed[Column.COST]
        aim = goal.aim._replace(cap=cap, temperature=goal.aim.temperature * AFTER_BEAM)
        return child, Task(goal._replace(aim=aim, spendable=goal.spendable - spent), effort=1)

    def improve(self, child: Subpopulation, task: Task, front: Front) -> Iterator[Subpopulation]:
        """Anneal its patterns and its order. Yields the plans on the way that add to the front."""
        child = self._with_one_arrangement_each(child)
        reshaper = Reshaper(self.encoder.layout(child.plan), child.population, self.subproblems, self.generator)
        moves = task.effort * anneal_moves(self.evolution, len(child.plan.patterns))
        known = front.points
        first_level = 1 if len(child.plan.patterns) <= MOST_PATTERNS else LEVELS  # a long plan is slow to lay out
        for level, hoped_for in enumerate(reshaper.anneal(task.goal, moves, self.deadline), 1):
            finishing = task.is_for_knives and level == LEVELS
            if not finishing and (level < first_level or covered(hoped_for, known)[0]):
                continue
            runs, queue = reshaper.result()
            if self._is_feasible(plan := self.encoder.width_plan(runs)):
                known = np.vstack([known, self.encoder.points(plan, reshaper.work.totals[None])])
                offspring = Subpopulation(plan, spelled(self.encoder.layout(plan), runs, queue))
                yield self.knives.least_setup(offspring, moves) if finishing else offspring
        self.evaluations += reshaper.evaluations

    def _with_one_arrangement_each(self, individual: Subpopulation) -> Subpopulation:
        if len(individual.plan.arranged) <= len(individual.plan.patterns):
            return individual
        runs, first = self._runs(individual), dict[Pattern, Pattern]()
        return self._child(individual, [(first.setdefault(pattern.bare, pattern), cuts) for pattern, cuts in runs])

    def _is_feasible(self, plan: WidthPlan) -> bool:
        """Cuts that were added to two sources may have overdrawn a supply that they share."""
        return all(
            own.model.accepts(share)
            for own, share in zip(self.subproblems, shares(self.subproblems, plan.runs), strict=True)
        )

    def _individual(self, front: Front, place: int) -> Subpopulation:
        return self.colonies.subpopulations(front.rows[[place]])[0]

    def _runs(self, individual: Subpopulation) -> Runs:
        return self.encoder.layout(individual.plan).runs(individual.population.genes[0])

    def _child(self, parent: Subpopulation, runs: Runs | None) -> Subpopulation:
        if runs is None:
            return parent
        layout = self.encoder.layout(self.encoder.width_plan(runs))
        inherits = layout.makes_the_same_rolls(self.encoder.layout(parent.plan))
        queue = parent.population.queues[0] if inherits else urgent_first(layout)
        return Subpopulation(layout.plan, spelled(layout, runs, queue))
