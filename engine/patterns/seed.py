"""One seed of the search for width plans: SHRP, then a dive if cuts may be saved, then pattern reduction."""

import time
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns.bound import IMPOSSIBLE
from slitfront.engine.patterns.dive import Dive, Root, close_gap
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.rebuild import Rebuilder
from slitfront.engine.patterns.reduction import Reduction
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.width_plan import WidthPlan

WHOLE_WIDTHS = 600  # with more, the LP of the whole problem is too slow to dive on, and parts are enough
REPORTED = 12  # plans of one reduction, the last ones


class SeedJob(NamedTuple):
    """What a seed is to do. It depends on nothing else, so it can be replayed."""

    run_seed: int
    seed: int
    deadline: Deadline
    root: Root | None = None  # without it: SHRP alone
    cuts: int = IMPOSSIBLE  # the fewest so far
    dive: bool = False
    exact_columns: int = 0  # solve the whole problem exactly if it has no more patterns than this
    start: WidthPlan | None = None  # to be reduced
    extra_cuts: int = 0


class SeedReport(NamedTuple):
    shrp: WidthPlan | None
    shrp_seconds: float
    plans: list[WidthPlan]  # from the other methods
    bound: int


def run_seed(model: Model, job: SeedJob) -> SeedReport:
    began = time.perf_counter()
    plan = shrp(model, np.random.default_rng([job.run_seed, 0, job.seed]), job.deadline)
    seconds = time.perf_counter() - began
    return SeedReport(plan, seconds, *improve(model, job, plan))


def improve(model: Model, job: SeedJob, fresh: WidthPlan | None) -> tuple[list[WidthPlan], int]:
    """The part of a seed that follows SHRP, whose plan is `fresh`. Returns more plans, and a proved bound."""
    if not job.root:
        return [], 0
    generator, bound = np.random.default_rng([job.run_seed, 2, job.seed]), job.root.bound
    reduction, plans = Reduction(model, job.root.prices, generator, job.deadline), []
    if job.dive:
        plans = [reduction.fewer_cuts(plan, bound) for plan in (fresh, job.start) if plan]
        cuts = min([job.cuts, *(plan.cuts for plan in plans)])
        found, bound = _dive_whole(model, job, job.root, cuts, generator)
        plans += found
    if job.start:
        starts = [job.start, *plans]
        fewest = min(plan.cuts for plan in starts)
        max_cuts = max(min(job.cuts, fewest) + job.extra_cuts, fewest)
        start = min((plan for plan in starts if plan.cuts <= max_cuts), key=lambda plan: len(plan.patterns))
        plans += reduction.fewer_patterns(start, max_cuts)[-REPORTED:]
    return plans, bound


def _dive_whole(
    model: Model, job: SeedJob, root: Root, cuts: int, generator: np.random.Generator
) -> tuple[list[WidthPlan], int]:
    """Plans of fewer than `cuts` cuts, by the methods that take on the whole problem; and the bound."""
    plans: list[WidthPlan] = []
    bound = root.bound
    if cuts <= bound or (cuts < IMPOSSIBLE and len(model.size) > WHOLE_WIDTHS):
        return plans, bound
    if plan := Dive(model, root, cuts, generator, job.deadline).run():
        plans, cuts = [plan], plan.cuts
    if cuts > bound and job.exact_columns:
        plan, bound = close_gap(model, root, cuts, job.exact_columns, job.deadline)
        plans, cuts = ([*plans, plan], plan.cuts) if plan else (plans, cuts)
    if cuts > bound and model.min_run > 1:  # the LP barely sees minimum runs, but the beam obeys them
        demand = np.where(model.least > 0, np.maximum(model.least, model.min_run), 0)
        exact = model._replace(least=demand, most=demand)
        aim = bound if generator.random() < 0.6 else int(generator.integers(bound, min(cuts, bound + bound // 10 + 3)))
        for _ in range(3):
            if plan := Rebuilder(generator, job.deadline).rebuild(exact, root.prices, aim, len(model.size) + 10):
                return [*plans, plan], bound
    return plans, bound
