"""From a run's archive to the front that is stored: each plan gets all its measures, and a few are passed over."""

import math
from itertools import compress, groupby

import numpy as np
import pyarrow as pa

from slitfront.engine.archive.front import Solution, StoredPlan
from slitfront.engine.archive.lineage import Lineage, lineage_table
from slitfront.engine.archive.pareto import covered
from slitfront.engine.archive.tables import columns_of, front_table, in_front_order
from slitfront.engine.model.flat_plan import as_plans
from slitfront.engine.model.tables import Score
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.knives.arranging import arranged
from slitfront.problem.measures import MEASURES, Column, measure, objectives_in_force
from slitfront.problem.preference import Ranker

NEARLY = 1.1  # times an objective of another plan: loading half as many rolls is worth more than that to a planner
MANY_CHANGES = 10  # saved, for which the front may lose a plan that it has another nearly as good as

Measures = dict[str, int | float]


def finished_front(state: State) -> tuple[pa.Table, pa.Table]:
    """And its lineage."""
    solutions, limits = state.archive.members.solutions, state.settings.limit
    _measure(state, [solution for solution in solutions if solution.stored is None])
    book, carried_on = state.problem.book, _carried_on(state)
    plans = [*carried_on, *(solution.stored for solution in solutions)]
    if "parent_changes" in limits:
        plans = _within_a_limit_first(state, plans, "parent_changes", limits["parent_changes"])
    elif state.problem.ignores_parent_changes and not (state.exact or state.archive.ranker.is_steered):
        plans = _with_few_parent_changes(state, plans)
    if state.problem.model.fillers:
        plans = _optional_orders_first(state, plans)
    if book.has_mounted_stacks and "max_open_stacks" in limits:
        plans = _within_a_limit_first(state, plans, "max_stacks_standing", limits["max_open_stacks"])
    plans = in_front_order(book, plans)
    if book.prices:
        plans = _within_the_cheapest(state, plans)
    if carried_on and not covered(*(columns_of(own, objectives_in_force(book)) for own in (carried_on, plans)))[0]:
        plans = in_front_order(book, [*carried_on, *plans])
    return front_table(state.problem.book, plans), lineage_table([plan.lineage for plan in plans])


def _carried_on(state: State) -> list[StoredPlan]:
    """After `replan`, the old plan, which may take more material than the archive admits."""
    if state.carried_on is None:
        plan = state.origin.carrying_on
        state.carried_on = [StoredPlan.of(state.problem.book, plan, Lineage((), 0))] if plan else []
    return state.carried_on


def _measure(state: State, solutions: list[Solution]) -> None:
    """In the user's decimals, which the pass has only nearly. Knives whose moves are free are set for few."""
    problem = state.problem
    flat_plans = [arranged(problem, each.individual, is_priced=False).flat(problem) for each in solutions]
    counted = {"patterns": Score.PATTERNS} | (
        {} if problem.book.has_mounted_stacks else {"max_open_stacks": Score.STACKS}
    )
    others = [name for name in MEASURES if name not in counted]
    for solution, flat, plan in zip(solutions, flat_plans, as_plans(problem.instance, flat_plans), strict=True):
        lineage = Lineage(solution.islands, solution.individual.makers)
        if problem.kept:
            solution.stored = StoredPlan.of(problem.book, problem.kept.joined(plan), lineage)
        else:
            measures = {name: int(solution.individual.scores[score]) for name, score in counted.items()}
            solution.stored = StoredPlan(flat, measure(problem.instance, plan, others) | measures, lineage)


def _within_a_limit_first(state: State, plans: list[StoredPlan], name: str, limit: float) -> list[StoredPlan]:
    """A plan that is past the limit on a measure which is no objective makes way for one within it that it beats."""
    points = columns_of(plans, objectives_in_force(state.problem.book))
    is_within = columns_of(plans, [name])[:, 0] <= limit
    return list(compress(plans, is_within | ~covered(-points, -points[is_within])))


def _within_the_cheapest(state: State, plans: list[StoredPlan]) -> list[StoredPlan]:
    """The search has admitted plans by no limits but those on objectives."""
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
    """A front holds no plan that another beats, and changes of parent are no objective. So the plans that beat one of
    the cheapest make way for it, if it is worth that. Those with the fewest changes are tried first.
    """
    objectives, front = objectives_in_force(state.problem.book), in_front_order(state.problem.book, plans)
    cheapest = [plan for plan in plans if plan.measures[objectives[0]] == front[0].measures[objectives[0]]]
    cheapest.sort(key=lambda plan: [plan.measures[name] for name in ("parent_changes", *objectives)])
    for _, (few, *_) in groupby(cheapest, lambda plan: plan.measures["parent_changes"]):
        beats = covered(-columns_of(front, objectives), -columns_of([few], objectives))
        others = [*compress(front, ~beats), few]
        stand_ins = [plan.measures for plan in others]
        if any(plan is few for plan in front):
            break
        if all(_gives_way(state, plan.measures, few.measures, stand_ins) for plan in compress(front, beats)):
            return others
    return plans


def _gives_way(state: State, plan: Measures, few: Measures, stand_ins: list[Measures]) -> bool:
    """To save half of the changes, if little is lost by that."""
    instance = state.problem.book
    objectives = objectives_in_force(instance)
    saved = plan["parent_changes"] - few["parent_changes"]
    if saved < few["parent_changes"]:
        return False
    if saved >= MANY_CHANGES:
        return any(all(each[name] <= math.ceil(plan[name] * NEARLY) for name in objectives) for each in stand_ins)
    room = {name: NEARLY if name == "weighted_completion" else 1 for name in objectives}
    return instance.has_physical_rolls and all(few[name] <= plan[name] * factor for name, factor in room.items())
