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
    return SeedReport(plan, seconds, *improve(model, job._replace(cuts=min(job.cuts, plan.cuts if plan else job.cuts))))


def improve(model: Model, job: SeedJob) -> tuple[list[WidthPlan], int]:
    """The part of a seed that follows SHRP: its plans, and a proved bound."""
    if not job.root:
        return [], 0
    generator = np.random.default_rng([job.run_seed, 2, job.seed])
    plans, bound = _fewer_cuts(model, job, job.root, generator) if job.dive else ([], job.root.bound)
    if job.start:
        start = plans[-1] if plans else job.start
        max_cuts = max(start.cuts, min(job.cuts, start.cuts) + job.extra_cuts)
        plans += Reduction(model, job.root.prices, generator, job.deadline).run(start, max_cuts, bound)[-REPORTED:]
    return plans, bound


def _fewer_cuts(model: Model, job: SeedJob, root: Root, generator: np.random.Generator) -> tuple[list[WidthPlan], int]:
    plans, cuts, bound = [], job.cuts, root.bound
    if cuts > bound and (plan := Dive(model, root, cuts, generator, job.deadline).run()):
        plans, cuts = [plan], plan.cuts
    if cuts > bound and job.exact_columns:
        plan, bound = close_gap(model, root, cuts, job.exact_columns, job.deadline)
        plans, cuts = ([*plans, plan], plan.cuts) if plan else (plans, cuts)
    if cuts > bound and model.min_run > 1:  # the LP knows little of minimum runs, and the beam all
        exact = model._replace(most=model.least)
        aim = bound if generator.random() < 0.6 else int(generator.integers(bound, min(cuts, bound + bound // 10 + 3)))
        for _ in range(3):
            if plan := Rebuilder(generator, job.deadline).rebuild(exact, root.prices, aim, len(model.size) + 10):
                return [*plans, plan], bound
    return plans, bound
