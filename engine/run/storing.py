"""From a run's archive to the front that is stored, with every plan finished and scored exactly."""

import math
from itertools import compress

import numpy as np
import pyarrow as pa

from slitfront.engine.archive.front import Solution, StoredPlan
from slitfront.engine.archive.lineage import Lineage, lineage_table
from slitfront.engine.archive.pareto import covered
from slitfront.engine.archive.tables import columns_of, front_table, in_front_order
from slitfront.engine.model.flat_plan import as_plans
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.deliveries import as_ordered
from slitfront.engine.sequencing.dispatch import urgent_first
from slitfront.engine.sequencing.gathering import gathered, gathered_at_no_loss
from slitfront.engine.sequencing.knives.arranging import as_stored
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.scoring import evaluated
from slitfront.problem.allotting.topping_up import topped_up
from slitfront.problem.measures import MEASURES, Column, measure, objectives_in_force
from slitfront.problem.preference import Ranker

NEARLY = 1.1  # times an objective of another plan: loading half as many rolls is worth more than that to a planner
MANY_CHANGES = 10  # saved, for which the front may lose a plan that it has another nearly as good as

Measures = dict[str, int | float]


def finished_front(state: State) -> tuple[pa.Table, pa.Table]:
    """And its lineage."""
    solutions = state.archive.members.solutions
    _finish(state, [solution for solution in solutions if solution.stored is None])
    book, carried_on = state.problem.book, _carried_on(state)
    plans = [*carried_on, *(solution.stored for solution in solutions)]
    if state.problem.ignores_parent_changes and not state.exact:
        plans = _with_few_parent_changes(state, plans)
    if state.problem.model.fillers:
        plans = _optional_orders_first(state, plans)
    if book.has_mounted_stacks and "max_open_stacks" in state.settings.limit:
        plans = _within_the_stacks_first(state, plans)
    plans = in_front_order(book, plans)
    if state.problem.rates:
        plans = _within_the_cheapest(state, plans)
    if carried_on and not covered(*(columns_of(own, objectives_in_force(book)) for own in (carried_on, plans)))[0]:
        plans = in_front_order(book, [*carried_on, *plans])
    return front_table(state.problem.book, plans), lineage_table([plan.lineage for plan in plans])


def _carried_on(state: State) -> list[StoredPlan]:
    """After `replan`, the old plan on its own rolls. The search knows it only roughly, and may not admit it."""
    if state.carried_on is None:
        book, plan = state.problem.book, state.origin.carrying_on
        state.carried_on = [StoredPlan.of(book, topped_up(book, plan), Lineage((), 0))] if plan else []
    return state.carried_on


def _finish(state: State, solutions: list[Solution]) -> None:
    """Do what costs nothing: gather each one's parents, deliver it as ordered, arrange it, and hand out its rolls.

    That depends on nothing else, so it does not matter when it is done.
    """
    solutions.sort(key=lambda solution: id(solution.plan))  # so that each width plan is laid out once
    encoder, problem, flat_plans, points = state.encoder, state.problem, [], []
    for solution in solutions:
        layout = encoder.layout(solution.plan)
        individual = solution.individual
        if problem.ignores_parent_changes:
            individual = gathered_at_no_loss(layout, individual)
        individual = as_ordered(layout, individual)
        if not layout.keeps_quotas(individual.queues[0]):
            individual = evaluated(
                layout, Population.of(individual.genes, urgent_first(layout, list(individual.genes)))
            )
        (genes,), (queue,), scores, _ = individual
        flat_plans.append(problem.loaded(as_stored(layout, genes, decode(layout, genes, queue))))
        points.append(problem.points(solution.plan, scores)[0].tolist())
    unscored = [name for name in MEASURES if name not in problem.objectives or name == "total_cost"]
    unscored += ["trim_loss"] * bool(problem.model.fillers) + ["max_open_stacks"] * problem.book.has_mounted_stacks
    if problem.prices_knives or not problem.is_exact:
        unscored += [problem.objectives[Column.SETUP], problem.objectives[Column.COMPLETION]]
    plans = as_plans(problem.instance, flat_plans)
    for solution, flat, point, plan in zip(solutions, flat_plans, points, plans, strict=True):
        scored = {name: MEASURES[name].type(value) for name, value in zip(problem.objectives, point, strict=True)}
        lineage = Lineage(solution.islands, int(solution.individual.makers[0]))
        whole = problem.kept.joined(plan) if problem.kept else plan
        if state.command != "sequence":  # whose cuts are given
            whole = topped_up(problem.book, whole, problem.kept.plan if problem.kept else None)
        if whole is plan:
            solution.stored = StoredPlan(flat, scored | measure(problem.instance, plan, unscored), lineage)
        else:
            solution.stored = StoredPlan.of(problem.book, whole, lineage)


def _within_the_stacks_first(state: State, plans: list[StoredPlan]) -> list[StoredPlan]:
    """A plan that is past the limit by the stacks that were begun before makes way for one within it that it beats."""
    points = columns_of(plans, objectives_in_force(state.problem.book))
    is_within = columns_of(plans, ["max_stacks_standing"])[:, 0] <= state.settings.limit["max_open_stacks"]
    return list(compress(plans, is_within | ~covered(-points, -points[is_within])))


def _within_the_cheapest(state: State, plans: list[StoredPlan]) -> list[StoredPlan]:
    """The search has admitted plans by totals that are only nearly right, and by no limits but those on objectives."""
    book, settings = state.problem.book, state.settings
    objectives = objectives_in_force(book)
    names = [*settings.limit, *["max_stacks_standing"] * book.has_mounted_stacks]
    reported = {name: columns_of(plans, [name])[:, 0] for name in names if name not in objectives}
    points = columns_of(plans, objectives)
    admitted = Ranker(book, settings, reported).admitted(state.archive.allowance, points, points[:, Column.COST])
    return list(compress(plans, admitted))


def _optional_orders_first(state: State, plans: list[StoredPlan]) -> list[StoredPlan]:
    """A plan makes way for one that it beats, if that makes more of the optional orders from the same material."""
    points = columns_of(plans, objectives_in_force(state.problem.book))
    left = np.array([plan.measures.get("optional_left", 0) for plan in plans])
    kept = np.zeros(len(plans), bool)
    for cost, level in np.unique(np.column_stack([points[:, Column.COST], left]), axis=0):
        rivals = points[:, Column.COST] == cost
        own = rivals & (left == level)
        kept[own] = ~covered(-points[own], -points[rivals & kept])
    return list(compress(plans, kept))


def _with_few_parent_changes(state: State, plans: list[StoredPlan]) -> list[StoredPlan]:
    """With the cheapest plan once more, parent by parent. A front holds no plan that another beats, and changes of
    parent are no objective. So those that beat it make way, if it is worth that.
    """
    members = state.archive.members
    cheapest = members.solutions[members.cheapest]
    few = Solution(cheapest.plan, gathered(state.encoder.layout(cheapest.plan), cheapest.individual), cheapest.islands)
    _finish(state, [few])
    assert few.stored
    own = few.stored.measures
    objectives = objectives_in_force(state.problem.book)
    better = [plan for plan in plans if all(plan.measures[name] <= own[name] for name in objectives)]
    others = [plan for plan in plans if not any(plan is other for other in better)]
    stand_ins = [plan.measures for plan in (*others, few.stored)]
    return [
        *(others if all(_gives_way(state, plan.measures, own, stand_ins) for plan in better) else plans),
        few.stored,
    ]


def _gives_way(state: State, plan: Measures, few: Measures, stand_ins: list[Measures]) -> bool:
    """To meet the user's limit on changes; or to save half of them, if little is lost by that."""
    instance = state.problem.book
    ranker = Ranker(instance, state.settings)
    if ranker.is_steered:
        limits = ranker.preference.limit
        is_within = all(few[name] <= cap for name, cap in limits.items())
        return is_within and plan["parent_changes"] > limits.get("parent_changes", np.inf)
    saved = plan["parent_changes"] - few["parent_changes"]
    if saved < few["parent_changes"]:
        return False
    if saved >= MANY_CHANGES:
        return any(
            all(each[name] <= math.ceil(plan[name] * NEARLY) for name in ranker.objectives) for each in stand_ins
        )
    room = {name: NEARLY if name == "weighted_completion" else 1 for name in ranker.objectives}
    return instance.has_physical_rolls and all(few[name] <= plan[name] * factor for name, factor in room.items())
