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
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.gathering import gathered, gathered_at_no_loss
from slitfront.engine.sequencing.knives.arranging import as_stored
from slitfront.problem.measures import MEASURES, Column, measure, objectives_in_force
from slitfront.problem.preference import Ranker

NEARLY = 1.1  # times an objective of another plan: loading half as many rolls is worth more than that to a planner
MANY_CHANGES = 10  # saved, for which the front may lose a plan that it has another nearly as good as

Measures = dict[str, int | float]


def finished_front(state: State) -> tuple[pa.Table, pa.Table]:
    """And its lineage."""
    solutions = state.archive.members.solutions
    _finish(state.encoder, [solution for solution in solutions if solution.stored is None])
    plans = [solution.stored for solution in solutions]
    if state.problem.ignores_parent_changes and not state.exact:
        plans = _with_few_parent_changes(state, plans)
    if state.problem.model.fillers:
        plans = _optional_orders_first(state, plans)
    plans = in_front_order(state.problem.book, plans)
    if state.problem.rates:
        plans = _within_the_cheapest(state, plans)
    return front_table(state.problem.book, plans), lineage_table([plan.lineage for plan in plans])


def _finish(encoder: Encoder, solutions: list[Solution]) -> None:
    """Do what costs nothing: gather each one's parents, deliver it as ordered, arrange it, and hand out its rolls.

    That depends on nothing else, so it does not matter when it is done.
    """
    solutions.sort(key=lambda solution: id(solution.plan))  # so that each width plan is laid out once
    problem, flat_plans, points = encoder.problem, [], []
    for solution in solutions:
        layout = encoder.layout(solution.plan)
        individual = solution.individual
        if problem.ignores_parent_changes:
            individual = gathered_at_no_loss(layout, individual)
        (genes,), (queue,), scores, _ = as_ordered(layout, individual)
        flat_plans.append(problem.loaded(as_stored(layout, genes, decode(layout, genes, queue))))
        points.append(problem.points(solution.plan, scores)[0].tolist())
    unscored = [name for name in MEASURES if name not in problem.objectives or name == "total_cost"]
    unscored += ["trim_loss"] * bool(problem.model.fillers)
    if problem.prices_knives or not problem.is_exact:
        unscored += [problem.objectives[Column.SETUP], problem.objectives[Column.COMPLETION]]
    plans = as_plans(problem.instance, flat_plans)
    for solution, flat, point, plan in zip(solutions, flat_plans, points, plans, strict=True):
        scored = {name: MEASURES[name].type(value) for name, value in zip(problem.objectives, point, strict=True)}
        lineage = Lineage(solution.islands, int(solution.individual.makers[0]))
        if problem.kept:
            solution.stored = StoredPlan.of(problem.book, problem.kept.joined(plan), lineage)
        else:
            solution.stored = StoredPlan(flat, scored | measure(problem.instance, plan, unscored), lineage)


def _within_the_cheapest(state: State, plans: list[StoredPlan]) -> list[StoredPlan]:
    """The search has admitted plans by totals that are only nearly right, and by no limits but those on objectives."""
    book, settings = state.problem.book, state.settings
    objectives = objectives_in_force(book)
    reported = {name: columns_of(plans, [name])[:, 0] for name in settings.limit if name not in objectives}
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
    _finish(state.encoder, [few])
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
