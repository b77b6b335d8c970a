"""What users get of a run's state: its front with every plan finished, its summary, and its progress."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import pyarrow as pa

from slitfront.engine.archive.front import Solution, StoredPlan
from slitfront.engine.archive.summary import Bounds, front_summary, material_summary
from slitfront.engine.archive.tables import front_table
from slitfront.engine.garbage import uncollected
from slitfront.engine.model.flat_plan import as_plans
from slitfront.engine.run.progress import Progress
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.deliveries import as_ordered
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.knives.arranging import as_stored
from slitfront.problem.measures import MEASURES, Column, measure


@uncollected()
def finished_front(state: State) -> pa.Table:
    solutions = state.archive.members.solutions
    _finish(state.encoder, [solution for solution in solutions if solution.stored is None])
    return front_table(state.problem, [solution.stored for solution in solutions])


def _finish(encoder: Encoder, solutions: list[Solution]) -> None:
    """Arrange each, and deliver it as ordered. That depends on nothing else, so it does not matter when it is done."""
    solutions.sort(key=lambda solution: id(solution.plan))  # so that each width plan is laid out once
    problem, flat_plans, points = encoder.problem, [], []
    for solution in solutions:
        layout = encoder.layout(solution.plan)
        (genes,), (queue,), scores, _ = as_ordered(layout, solution.individual)
        flat_plans.append(as_stored(layout, genes, decode(layout, genes, queue)))
        points.append(problem.points(solution.plan, scores)[0].tolist())
    unscored = [name for name in MEASURES if name not in problem.objectives or not problem.is_exact]
    unscored += [problem.objectives[Column.SETUP]] if problem.prices_knives else []
    plans = as_plans(problem.instance, flat_plans)
    for solution, flat, point, plan in zip(solutions, flat_plans, points, plans, strict=True):
        scored = {name: MEASURES[name].type(value) for name, value in zip(problem.objectives, point, strict=True)}
        solution.stored = StoredPlan(flat, scored | measure(problem.instance, plan, unscored))


def bounds(state: State) -> dict[str | None, Bounds]:
    """By material. Where the cost is what counts, the cuts are not bounded."""
    parts = defaultdict(list)
    for search in state.searches:
        subproblem, own = search.subproblem, Bounds()
        if search.bound is not None and not search.is_impossible:
            cuts = search.bound * subproblem.batch if "cuts" in state.problem.objectives else None
            own = Bounds(cuts, search.bound * subproblem.material_unit)
        parts[subproblem.web.material].append(own)
    return {material: Bounds.total(each) for material, each in parts.items()}


def progress(state: State, stage: str, seconds_left: float | None) -> Progress:
    least_cuts, least_material = Bounds.total(bounds(state).values())
    members = state.archive.members  # taken once, since a stage may be changing the archive on another thread
    if not len(members.points):
        return Progress(stage, seconds_left, None, least_cuts, None, 0)
    plan = members.solutions[members.cheapest].plan
    in_cuts = Progress(stage, seconds_left, plan.cuts, least_cuts, len(plan.patterns), len(members.points))
    if "cuts" in state.problem.objectives:
        return in_cuts
    bound = None if least_material is None else float(least_material)
    return replace(in_cuts, material_cost=float(members.materials.min()), material_lower_bound=bound)


def summary(state: State, front: pa.Table) -> dict[str, Any]:
    archive, members = state.archive, state.archive.members
    cheapest = state.problem.as_plan(members.solutions[members.cheapest].plan.runs)
    return material_summary(state.problem.instance, cheapest, bounds(state)) | {
        "command": state.command,
        "finished": state.finished,
        **front_summary(front, archive.ranker),
        "front_is_exact": state.exact and not archive.thinned,
        "front_is_thinned": archive.thinned,
        "seeds": len(state.seeds.table()),
        "islands": len(state.islands),
        "generations": sum(island.generations for island in state.islands),
        "evaluations": state.evaluations,
        "replayed_jobs": state.replayed,
        "search_seconds": round(state.clock.seconds, 3),
        "replanned": state.origin.replanned and state.origin.replanned.to_dict(),
    }
