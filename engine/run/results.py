"""What users are told of a run's state: its front with a summary, and its progress."""

import math
from collections import defaultdict
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from typing import Any, NamedTuple

import pyarrow as pa

from slitfront.engine.archive.runs_column import stored_plans
from slitfront.engine.archive.summary import Bounds, front_summary, material_summary, money_summary
from slitfront.engine.garbage import uncollected
from slitfront.engine.model.rates import least_charge
from slitfront.engine.model.tables import Score
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.run.progress import Progress
from slitfront.engine.run.state import State
from slitfront.engine.run.storing import finished_front
from slitfront.engine.sequencing.exact_model import ExactModel
from slitfront.problem.measures import in_plant_units

WORTH_TELLING = 0.9  # of the least lateness without more material, at most
_ROUNDED_UP = Context(prec=2, rounding=ROUND_CEILING)


class Findings(NamedTuple):
    front: pa.Table
    lineage: pa.Table
    summary: dict[str, Any]


@uncollected()
def findings(state: State) -> Findings:
    front, lineage = finished_front(state)
    return Findings(front, lineage, _summary(state, front))


def bounds(state: State) -> dict[str | None, Bounds]:
    """By material. What is proved beside kept runs holds for no other plans of the book, and is not told."""
    if state.problem.kept:
        return {material: Bounds() for material in state.problem.book.material_names()}
    parts = defaultdict(list)
    unsettled = sum(map(_is_unsettled, state.searches))
    for search in state.searches:
        own = _on_material(state, search)
        if search.bound is not None and not search.is_impossible:
            # What another subproblem may yet save, this one could spend on fewer patterns.
            is_held = search.subproblem.can_prove and unsettled == _is_unsettled(search)
            patterns = search.proofs.fewest_patterns(search.model, search.cost if is_held else math.inf)
            own = own._replace(patterns_lower_bound=patterns)
        parts[search.subproblem.web.material].append(own)
    return {material: Bounds.total(each) for material, each in parts.items()}


def _is_unsettled(search: SubproblemSearch) -> bool:
    return bool(search.gap) or not search.subproblem.can_prove


def _on_material(state: State, search: SubproblemSearch) -> Bounds:
    """Where the cost is what counts, the cuts are not bounded."""
    subproblem = search.subproblem
    if search.bound is None or search.is_impossible or not subproblem.can_prove:
        return Bounds()
    cuts = search.bound * subproblem.batch if "cuts" in state.problem.objectives else None
    return Bounds(cuts, search.bound * subproblem.material_unit)


def total_bound(state: State) -> float | None:
    """With prices: each subproblem's least money, and the changeovers that any plan has. It counts no lateness."""
    instance, searches = state.problem.instance, state.searches
    is_open = any(each.bound is None or not each.subproblem.can_prove for each in searches)
    if not instance.prices or is_open or state.problem.kept:
        return None
    slitters = instance.slitters_by_id().values()
    pattern = least_charge(instance, "pattern_change")
    total = sum(each.proofs.least_money(each.model, each.bound or 0, pattern) for each in searches)
    total -= pattern * sum(bool(slitter.setup.mounted) for slitter in slitters)
    materials = {order.material for order in instance.orders if order.least}
    return total + least_charge(instance, "material_change") * max(len(materials) - len(slitters), 0)


def progress(state: State, stage: str, seconds_left: float | None) -> Progress:
    """Of what is searched, which is without any kept runs."""
    least_cuts, least_material, _ = Bounds.total(_on_material(state, search) for search in state.searches)
    members = state.archive.members  # taken once, since a stage may be changing the archive on another thread
    if not len(members.points):
        return Progress(stage, seconds_left, None, least_cuts, None, 0)
    plan = members.cheapest
    cuts, patterns = int(plan.runs["cuts"].sum()), int(plan.scores[Score.PATTERNS])
    in_cuts = Progress(stage, seconds_left, cuts, least_cuts, patterns, len(members.points))
    if "cuts" in state.problem.objectives:
        return in_cuts
    bound = None if least_material is None else float(least_material)
    told = in_plant_units(state.problem.instance, "material_cost")
    return replace(
        in_cuts, material_cost=float(members.scores[:, Score.MATERIAL].min()), material_lower_bound=bound, told=told
    )


def _summary(state: State, front: pa.Table) -> dict[str, Any]:
    archive, instance = state.archive, state.problem.book
    (cheapest,) = stored_plans(instance, front["runs"][:1])
    offers = [] if state.problem.kept else _offers(state, front["weighted_lateness"].to_numpy().min())
    return material_summary(instance, cheapest, bounds(state)) | {
        **money_summary(instance, front, total_bound(state)),
        **({"more_material": offers} if offers else {}),
        "command": state.command,
        "finished": state.finished,
        "cut_short": state.cut_short,
        **front_summary(instance, front, state.settings),
        "front_is_exact": state.exact and not archive.thinned and _sees_every_plan(state),
        "front_is_thinned": archive.thinned,
        "seeds": len(state.seeds.table()),
        "islands": len(state.islands),
        "generations": sum(island.generations for island in state.islands),
        "evaluations": state.evaluations,
        "replayed_jobs": state.replayed,
        "search_seconds": round(state.stopwatch.seconds, 3),
        **state.origin.summary(),
    }


def _sees_every_plan(state: State) -> bool:
    """Of the given cuts. The exact search does not choose parent rolls or count money, and it shares out what a quota
    has to spare in only one way.
    """
    problem, book = state.problem, state.problem.book
    prices_roll_ends = book.charges("parent_change") and any(len(each.mounts) > 1 for each in problem.racks)
    if prices_roll_ends or book.prices or book.has_mounted_stacks:
        return False
    return not ExactModel(problem, state.archive.members.cheapest, not state.freedom.owners).is_narrowed


def _offers(state: State, least_lateness: float) -> list[dict[str, Any]]:
    """Of plans that spread the work past the allowance. Each takes more than the one before, and gains more."""
    told = []
    for each in sorted(state.offers, key=lambda each: each["material_cost"]):
        percent = 100 * (each["material_cost"] / max(state.archive.least_material, 1e-9) - 1)
        if percent > state.settings.extra_material and each["lateness"] < WORTH_TELLING * least_lateness:
            least_lateness = each["lateness"]
            told.append(
                {"extra_material": float(_ROUNDED_UP.create_decimal(percent)), "weighted_lateness": least_lateness}
            )
    return told
