"""One seed of the search for width plans: the methods that it can run. `schedule` says which it does."""

import time
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns.bound import IMPOSSIBLE
from slitfront.engine.patterns.dive import Dive, Root, close_gap, solve_root
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.rebuild import Rebuilder
from slitfront.engine.patterns.reduction import Reduction
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.rng import Stream, stream
from slitfront.engine.width_plan import WidthPlan

WHOLE_WIDTHS = 600  # with more, the LP of the whole problem is too slow to dive on, and parts are enough
REPORTED = 12  # plans of one reduction, the last ones: as many as a group of the pool holds
BEAM_TRIES = 3  # at a whole plan with minimum runs; each is quick, and most fail
AT_THE_BOUND = 0.6  # the share of those seeds that aim at the bound; the others at up to a tenth more


class Method(Enum):
    SHRP = "a plan from nothing"
    BOUND = "the LP of the whole problem, whose prices the other methods need"
    DIVE_ON_PARTS = "fewer cuts in the wasteful part of a plan"
    DIVE = "fewer cuts, from nothing"
    MIP = "the fewest cuts, if few enough patterns could be in a shorter plan"
    BEAM = "fewer cuts under minimum runs, which the LP barely sees"
    REDUCE = "fewer patterns"


class SeedJob(NamedTuple):
    """What a seed is to do. It depends on nothing else, so it can be replayed."""

    run_seed: int
    seed: int
    methods: tuple[Method, ...]
    deadline: Deadline
    method_share: float = 1.0  # of the time left, at most, for the bound and again for all that follows it
    root: Root | None = None
    cuts: int = IMPOSSIBLE  # the fewest so far
    bound: int = 0
    start: WidthPlan | None = None  # to be improved
    extra_cuts: int = 0
    mip_columns: int = 0


class SeedReport(NamedTuple):
    plans: list[WidthPlan]
    bound: int
    shrp: WidthPlan | None
    shrp_seconds: float | None  # None if SHRP was not among the methods
    root: Root | None  # if the bound was


def run_seed(model: Model, job: SeedJob) -> SeedReport:
    seed = _Seed(model, job)
    for method in job.methods:
        if seed.bound < IMPOSSIBLE:
            _METHODS[method](seed)
    plans = [seed.shrp, *seed.plans] if seed.shrp else seed.plans
    return SeedReport(plans, seed.bound, seed.shrp, seed.shrp_seconds, seed.new_root)


class _Seed:
    """What one seed has found so far."""

    def __init__(self, model: Model, job: SeedJob) -> None:
        self.model, self.job, self.deadline = model, job, job.deadline
        self.generator = stream(job.run_seed, Stream.IMPROVEMENT, job.seed)
        self.bound = job.bound
        self.plans: list[WidthPlan] = []
        self.shrp: WidthPlan | None = None
        self.shrp_seconds: float | None = None
        self.new_root: Root | None = None

    @property
    def root(self) -> Root:
        root = self.new_root or self.job.root
        assert root, "the schedule puts the bound before the methods that need its prices"
        return root

    @property
    def cuts(self) -> int:
        return min([self.job.cuts, *(plan.cuts for plan in self.plans)])

    @property
    def gap_in_reach(self) -> bool:
        """Whether the methods that take on the whole problem may save cuts."""
        small = len(self.model.size) <= WHOLE_WIDTHS
        return self.cuts > self.bound and (small or self.cuts == IMPOSSIBLE)

    def run_shrp(self) -> None:
        began = time.perf_counter()
        self.shrp = shrp(self.model, stream(self.job.run_seed, Stream.SHRP, self.job.seed), self.deadline)
        self.shrp_seconds = time.perf_counter() - began

    def prove_bound(self) -> None:
        self.new_root = solve_root(self.model, self.job.start, self.deadline.share(self.job.method_share))
        self.bound = max(self.bound, self.new_root.bound)
        self.deadline = self.deadline.share(self.job.method_share)

    def dive_on_parts(self) -> None:
        reduction = Reduction(self.model, self.root.prices, self.generator, self.deadline)
        self.plans += [reduction.fewer_cuts(plan, self.bound) for plan in (self.shrp, self.job.start) if plan]

    def dive(self) -> None:
        if self.gap_in_reach:
            root = self.root._replace(bound=self.bound)
            self._keep(Dive(self.model, root, self.cuts, self.generator, self.deadline).run())

    def solve_mip(self) -> None:
        if self.gap_in_reach:
            plan, bound = close_gap(self.model, self.root, self.cuts, self.job.mip_columns, self.deadline)
            self.bound = max(self.bound, bound)
            self._keep(plan)

    def build_by_beam(self) -> None:
        model, cuts, bound = self.model, self.cuts, self.bound
        if not self.gap_in_reach or model.min_run == 1:
            return
        demand = np.where(model.least > 0, np.maximum(model.least, model.min_run), 0)
        exact = model._replace(least=demand, most=demand)
        aim = bound
        if self.generator.random() >= AT_THE_BOUND:
            aim = int(self.generator.integers(bound, min(cuts, bound + bound // 10 + 3)))
        for _ in range(BEAM_TRIES):
            if plan := Rebuilder(self.generator, self.deadline).rebuild(exact, self.root.prices, aim, len(demand) + 10):
                self._keep(plan)
                return

    def reduce(self) -> None:
        assert self.job.start
        starts = [self.job.start, *self.plans]
        fewest = min(plan.cuts for plan in starts)
        max_cuts = max(min(self.job.cuts, fewest) + self.job.extra_cuts, fewest)
        start = min((plan for plan in starts if plan.cuts <= max_cuts), key=lambda plan: len(plan.patterns))
        reduction = Reduction(self.model, self.root.prices, self.generator, self.deadline)
        self.plans += reduction.fewer_patterns(start, max_cuts)[-REPORTED:]

    def _keep(self, plan: WidthPlan | None) -> None:
        self.plans += [plan] if plan else []


_METHODS: dict[Method, Callable[[_Seed], None]] = {
    Method.SHRP: _Seed.run_shrp,
    Method.BOUND: _Seed.prove_bound,
    Method.DIVE_ON_PARTS: _Seed.dive_on_parts,
    Method.DIVE: _Seed.dive,
    Method.MIP: _Seed.solve_mip,
    Method.BEAM: _Seed.build_by_beam,
    Method.REDUCE: _Seed.reduce,
}
