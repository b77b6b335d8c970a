"""The operators that change a plan's patterns. An individual is here a subpopulation of one."""

import numpy as np

from slitfront.engine.archive.pareto import covered
from slitfront.engine.arrays import Floats
from slitfront.engine.evolution.colonies import Habitat
from slitfront.engine.evolution.destroy_repair import WindowRepair
from slitfront.engine.evolution.goals import Task
from slitfront.engine.evolution.joint_annealing.in_rounds import AnnealerInRounds
from slitfront.engine.evolution.joint_annealing.search import JointAnnealer
from slitfront.engine.evolution.knife_operators import least_setup
from slitfront.engine.evolution.stack_beam import stacked
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.annealing.search import ANNEAL, anneal_moves
from slitfront.engine.sequencing.dispatch import urgent_first
from slitfront.engine.sequencing.population import STACKS, Subpopulation
from slitfront.engine.sequencing.slitters.parts import PartsInTurn
from slitfront.engine.sequencing.slitters.roster import PEAK
from slitfront.engine.tuning import tuning
from slitfront.problem.measures import Column


@tuning
class PLANS:
    window = 6  # runs that a mutation takes out, at most: the anneal that follows must put the new ones in order
    shifting = 0.5  # the share of those that put them on one slitter, which is how work goes to one of another width
    rebuilt = 0.5  # the share of the goals for a new record in stacks that get a beam; an anneal needs fewer patterns
    looks = 10_000  # at a lane, in the beam, for each of an anneal's moves a pattern: the two then take about as long
    leap = 0.5  # the chance of each further stack off a beam's cap: it often does far better than the record
    after_beam = 0.1  # on the temperature of the anneal that follows, which would else melt the plan
    undone = (0, 2, 4, 8, 16)  # of a beam's last runs, in turn: beyond that, the remainder has too many widths


def head_and_tail(habitat: Habitat, one: Subpopulation, other: Subpopulation, task: Task) -> Subpopulation:
    """The head of one plan, and as much of the other's tail as is still wanted. What is missing is planned anew."""
    runs = habitat.encoder.runs(one)
    head = runs[: habitat.generator.integers(len(runs))]
    return repaired(habitat, one, head, habitat.encoder.runs(other), task, Operator.PLAN_CROSSOVER)


def new_window(habitat: Habitat, parent: Subpopulation, task: Task) -> Subpopulation:
    """The plan with a window of its runs planned anew."""
    runs = habitat.encoder.runs(parent)
    generator = habitat.generator
    first = generator.integers(len(runs))
    tail = runs[first + 1 + generator.integers(PLANS.window * min(habitat.encoder.problem.slitters, 2)) :]
    return repaired(habitat, parent, runs[:first], tail, task, Operator.PLAN_MUTATION)


def anneal_jointly(habitat: Habitat, child: Subpopulation, task: Task, known: Floats) -> list[Subpopulation]:
    """Anneal its patterns and its sequence. Returns the plans on the way that add to the `known` points."""
    encoder, problem, found = habitat.encoder, habitat.encoder.problem, []
    child = _with_one_arrangement_each(habitat, child)
    if task.is_for_a_record and habitat.generator.random() < PLANS.rebuilt:
        child, task = habitat.tally.timed(Operator.STACK_BEAM, _rebuilt)(habitat, child, task)
        found.append(child)
        child = _with_one_arrangement_each(habitat, child)
    annealer = (JointAnnealer if problem.slitters == 1 else AnnealerInRounds)(
        encoder.layout(child.plan), child.population, habitat.generator
    )
    moves = task.effort * anneal_moves(habitat.evolution.moves, len(child.plan.patterns))
    is_long = len(child.plan.patterns) > ANNEAL.most_patterns  # and so slow to lay out
    goal = task.goal
    is_for_money = task.money is not None
    if task.money is not None:
        annealer.count_in_money()
        goal = goal._replace(spendable=task.money)
    for level, hoped_for in enumerate(annealer.anneal(goal, moves, habitat.deadline, task.cooling), 1):
        finishing = task.is_for_knives and level == ANNEAL.levels
        is_wanted = finishing or (is_for_money and level == ANNEAL.levels)
        if not is_wanted and ((is_long and level < ANNEAL.levels) or covered(hoped_for, known)[0]):
            continue
        offspring = encoder.individual(*annealer.result(), child.population.makers[0] | Operator.PLAN_IMPROVEMENT)
        if problem.model.accepts(offspring.plan):  # cuts added to two sources may overdraw a supply that they share
            known = np.vstack([known, problem.points(offspring.plan, offspring.population.scores)])
            found.append(least_setup(habitat, offspring, moves) if finishing else offspring)
    habitat.evaluations += annealer.evaluations
    return found


def repaired(
    habitat: Habitat, parent: Subpopulation, head: Runs, tail: Runs, task: Task, operator: Operator
) -> Subpopulation:
    """The child with a head, what fits of a tail, and new runs between them; or the parent, if there is none."""
    problem, generator = habitat.encoder.problem, habitat.generator
    shifts = problem.slitters > 1 and operator is Operator.PLAN_MUTATION and generator.random() < PLANS.shifting
    onto = int(generator.integers(problem.slitters)) if shifts else None
    repair = WindowRepair(problem, habitat.subproblems, generator, habitat.deadline)
    runs = repair.completed(parent.plan.runs, head, tail, task.goal.spendable, onto)
    fits = runs and problem.model.fits_racks(WidthPlan.of(runs))
    return _child(habitat, parent, runs, operator) if runs and fits else parent


def _rebuilt(habitat: Habitat, parent: Subpopulation, task: Task) -> tuple[Subpopulation, Task]:
    """A plan that is built cut by cut for a record in stacks, and the task of polishing it; or both as they were."""
    goal, problem, generator = task.goal, habitat.encoder.problem, habitat.generator
    cap = goal.aim.cap
    while cap > 1 and not habitat.ranker.preference.limit and generator.random() < PLANS.leap:
        cap -= 1
    looks = task.effort * habitat.evolution.moves * PLANS.looks
    layout = habitat.encoder.layout(parent.plan)
    part = parent.population
    others = []
    if problem.slitters > 1:  # only the one with the most is built anew
        parts = PartsInTurn(layout, part)
        layout, part = next(
            each for each in parts if parts.roster.totals[parts.slitter, PEAK] == part.scores[0, STACKS]
        )
        others = [run for run in habitat.encoder.runs(parent) if problem.slitter_of[run[0].source] != parts.slitter]
    head = stacked(layout, part, cap, looks, generator, habitat.deadline)
    for undone in PLANS.undone if head else ():
        child = repaired(habitat, parent, others + head[: max(len(head) - undone, 0)], [], task, Operator.STACK_BEAM)
        if child is not parent:
            spent = (problem.fixed(child.plan) - problem.fixed(parent.plan))[Column.COST]
            aim = goal.aim._replace(cap=cap, temperature=goal.aim.temperature * PLANS.after_beam)
            return child, Task(goal._replace(aim=aim, spendable=goal.spendable - spent), effort=1)
    return parent, task


def _with_one_arrangement_each(habitat: Habitat, individual: Subpopulation) -> Subpopulation:
    if len({pattern for pattern, _ in individual.plan.arranged}) <= len(individual.plan.patterns):
        return individual
    runs = habitat.encoder.runs(individual)
    first = dict[Pattern, Pattern]()
    return _child(habitat, individual, [(first.setdefault(pattern.bare, pattern), cuts) for pattern, cuts in runs], 0)


def _child(habitat: Habitat, parent: Subpopulation, runs: Runs, operator: int) -> Subpopulation:
    layout = habitat.encoder.layout_of(runs)
    inherits = layout.makes_the_same_rolls(habitat.encoder.layout(parent.plan))
    queue = (
        parent.population.queues[0]
        if inherits
        else urgent_first(layout, [layout.spelling(habitat.encoder.as_priced(runs))])[0]
    )
    return habitat.encoder.individual(runs, queue, parent.population.makers[0] | operator)
