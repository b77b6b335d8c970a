"""One seed of the search for width plans: the methods that it can run. `schedule` says which it does."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.tariff import in_money, in_trim
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.patterns.bounds.benders import with_best_mix
from slitfront.engine.patterns.bounds.column_generation import LP
from slitfront.engine.patterns.bounds.diving import Root, close_gap, dive, solve_root
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE, simple_duals
from slitfront.engine.patterns.bounds.least_net import NetProgram
from slitfront.engine.patterns.frequencies.cost_front import CostFront
from slitfront.engine.patterns.frequencies.trading import can_be_searched_whole, fuller, search_whole
from slitfront.engine.patterns.pool import Rank, checked_rank
from slitfront.engine.patterns.proofs import Proofs
from slitfront.engine.patterns.reduction.beam_repair import REPAIR, BeamRepair
from slitfront.engine.patterns.reduction.destroy_repair import PARTS, DestroyAndRepair, Latitude
from slitfront.engine.patterns.shrp import SHRP, shrp
from slitfront.engine.rng import Stream, stream
from slitfront.engine.tuning import tuning


@tuning
class SEED:
    whole_widths = 600  # with more, the LP of the whole problem is too slow to dive on, and parts are enough
    # Dives on its parts mend a plan that is within so many cuts of the best, or within one in so many of its cost.
    near_cuts, near_share = 4, 400
    trim_share = 0.1  # of the time left, at most: its MIP can take seconds over a proof, and patterns matter more
    slow_share = 0.33  # likewise, for dives on parts, for a search over frequencies, or for the LP in money
    first_frequencies = 4  # times the share of the other methods of the first seed. They end sooner if they can
    # Of a probe in that search: so many nodes for each seed before, within a range. So it keeps its share of the work.
    nodes_a_seed = 500_000
    nodes = (3_000_000, 120_000_000)


class SeedJob(NamedTuple):
    """What a seed is to do. It depends on nothing else, so it can be replayed."""

    subproblem: int
    run_seed: int
    seed: int
    methods: tuple[Operator, ...]
    deadline: Deadline
    method_share: float = 1.0  # of the time left, at most, for the bound and again for all that follows it
    root: Root | None = None
    cost: int = IMPOSSIBLE  # the least so far
    bound: int = 0
    start: WidthPlan | None = None  # to be improved
    extra: int = 0  # what may be spent on that, above the least cost
    shrp_steps: int = SHRP.steps
    shrp_mends: int = SHRP.mends
    mip_columns: int = 0
    effort: float = 1.0  # of rebuilding, as a share of the usual
    cost_front: CostFront | None = None
    steps: tuple[WidthPlan, ...] = ()  # some of their plans
    is_for_money: bool = False  # each method then goes on from the last one's plan, and keeps the rolls that have value


class Saving(NamedTuple):
    """A step from one plan to the next that has saved cost or patterns."""

    before: WidthPlan
    after: WidthPlan
    method: Operator


class SeedReport(NamedTuple):
    """Its plans are checked and ranked on the worker, which spares the driver."""

    ranks: dict[WidthPlan, Rank]
    methods: dict[WidthPlan, Operator]  # that found each plan first
    savings: list[Saving]
    bound: int
    shrp: WidthPlan | None
    shrp_seconds: float | None  # None if SHRP was not among the methods
    root: Root | None  # if the bound was
    proofs: Proofs
    tally: list[dict[str, Any]]


def run_seed(model: WidthModel, job: SeedJob) -> SeedReport:
    seed = _Seed(model, job)
    tally = Tally()
    makers = dict[WidthPlan, Operator]()
    for method in job.methods:
        if seed.bound < IMPOSSIBLE:
            tally.timed(method, _METHODS[method])(seed)
        makers |= {plan: method for plan in (seed.shrp, *seed.plans) if plan and plan not in makers}

    rank = cache(partial(checked_rank, model))
    steps = pairwise([job.start, *(plan for plan in makers if plan != seed.shrp)] if job.start else [])
    savings = [Saving(*step, makers[step[1]]) for step in steps if rank(step[1]).group < rank(step[0]).group]
    worth_sending = {*list(makers)[-PARTS.reported :], *(saving.after for saving in savings)}
    methods = {plan: makers[plan] for plan in makers if plan in worth_sending or job.methods.count(makers[plan]) == 1}
    found = seed.bound, seed.shrp, seed.shrp_seconds, seed.new_root, seed.proofs
    return SeedReport({plan: rank(plan) for plan in methods}, methods, savings, *found, tally.rows())


class _Seed:
    """What one seed has found so far."""

    def __init__(self, model: WidthModel, job: SeedJob) -> None:
        self.model, self.job, self.deadline = model, job, job.deadline
        self.generator = stream(job.run_seed, Stream.IMPROVEMENT, job.seed)
        self.bound = job.bound
        self.plans: list[WidthPlan] = []
        self.shrp: WidthPlan | None = None
        self.shrp_seconds: float | None = None
        self.new_root: Root | None = None
        self.proofs = Proofs()

    @property
    def root(self) -> Root:
        root = self.new_root or self.job.root
        assert root, "the schedule puts the bound before the methods that need its duals"
        return root

    @property
    def cost(self) -> int:
        return min([self.job.cost, *map(self.model.cost, self.plans)])

    @property
    def gap_in_reach(self) -> bool:
        """Whether the methods that take on the whole problem may save cost."""
        small = len(self.model.size) <= SEED.whole_widths
        return self.cost > self.bound and (small or self.cost == IMPOSSIBLE)

    def run_shrp(self) -> None:
        began, job = time.perf_counter(), self.job
        generator = stream(job.run_seed, Stream.SHRP, job.seed)
        self.shrp = self._fitting(lambda model: shrp(model, generator, self.deadline, job.shrp_steps, job.shrp_mends))
        self.shrp_seconds = time.perf_counter() - began

    def prove_bound(self) -> None:
        deadline = self.deadline.share(self.job.method_share)
        self.new_root = with_best_mix(self.model, solve_root(self.model, self.job.start, deadline), deadline)
        self.bound = max(self.bound, self.new_root.bound)
        self.deadline = self.deadline.share(self.job.method_share)

    def dive_on_parts(self) -> None:
        plans = [plan for plan in (self.shrp, self.job.start) if plan and plan.patterns]
        reach = self.cost + max(SEED.near_cuts * self.model.dearest, self.cost // SEED.near_share)
        deadline = self.deadline.share(SEED.slow_share)
        for plan in (plan for plan in plans if self.model.cost(plan) <= reach):
            self._keep(self._reduction(plan, deadline).cheaper(plan, self.bound))

    def dive(self) -> None:
        if self.gap_in_reach:
            root = self.root._replace(bound=self.bound)
            self._keep(self._fitting(lambda model: dive(model, root, self.cost, self.generator, self.deadline)))

    def solve_mip(self) -> None:
        if self.gap_in_reach:
            plan, bound = close_gap(self.model, self.root, self.cost, self.job.mip_columns, self.deadline)
            self.bound = max(self.bound, bound)
            self._keep(plan)

    def build_by_beam(self) -> None:
        model, bound = self.model, self.bound
        if not self.gap_in_reach or np.ptp(model.web):
            return
        model = model.with_amounts(self.generator)
        needed = model.needed
        model = model._replace(least=needed, most=np.minimum(model.most, needed + 2 * model.min_run))
        aim = bound
        if self.generator.integers(2):
            reach = min(self.cost - bound, bound // 10 + 3 * model.dearest, 2**62)
            aim += int(self.generator.integers(reach))
        for _ in range(REPAIR.tries):
            if plan := BeamRepair(self.generator, self.deadline).rebuild(model, self.root.duals, aim, len(needed) + 10):
                self._keep(plan if self.model.accepts(plan) else None)
                return

    def lessen_trim(self) -> None:
        starts, most_cost = self._starts()
        if starts:
            start = min(starts, key=self.model.waste)
            reduction = self._reduction(start, self.deadline.share(SEED.trim_share))
            plan, proved, _ = reduction.charged_less(start, in_trim, most_cost)
            if proved and not self.model.racks:
                self.proofs = self.proofs._replace(least_trim=frozenset([most_cost]))
            self._keep(plan)

    def anneal_patterns(self) -> None:
        self._reduce(lambda reduction, start, most_cost: reduction.annealed(start, most_cost, self._latitude))

    def repair_by_beam(self) -> None:
        self._reduce(lambda reduction, start, cost: reduction.rebuilt(start, cost, self._latitude, self.job.effort))

    def search_frequencies(self) -> None:
        if not can_be_searched_whole(self.model, self._cost_front()):
            return
        effort = min(max(SEED.nodes_a_seed * self.job.seed, SEED.nodes[0]), SEED.nodes[1])
        deadline = self._for_frequencies(SEED.slow_share)
        plans, cost_front = search_whole(self.model, self._cost_front(), effort, self.generator, deadline)
        self.proofs = self.proofs._replace(refuted=cost_front.refuted)
        self._keep(*plans)
        known = [plan for plan in (*self.job.steps, self.job.start, *self.plans) if plan and plan.patterns]
        if self.model.owed and known:
            best = min(known, key=lambda plan: (plan.cuts, len(plan.patterns), self.model.waste(plan)))
            self._keep(*fuller(self.model, best, effort, self.generator, deadline))

    def repair_frequencies(self) -> None:
        cost_front = self._cost_front()
        steps = [self._latest] if self.job.is_for_money else [*self.job.steps, *self.plans]
        if self.job.is_for_money:  # no other plan has its values
            own = len(self._latest.patterns), self.model.cost(self._latest)
            cost_front = replace(cost_front, allowed=own[1], known=dict([own]), cheapest=own)
        if steps := sorted((plan for plan in steps if plan.patterns), key=self.model.cost, reverse=True):
            self._keep(*self._reduction(steps[-1], self._for_frequencies(1)).traded(steps, cost_front))

    def _for_frequencies(self, share: float) -> Deadline:
        """In a very short run the first seed is the only one, so these methods get more than its usual share."""
        return self.job.deadline.share(share * min(SEED.first_frequencies * self.job.method_share, 1))

    def bound_money(self) -> None:
        deadline = self.deadline.share(SEED.slow_share)
        program = NetProgram(self.model, in_money(self.model), self._latest, None, LP.rounds, deadline)
        self.proofs = self.proofs._replace(money=program.bound())
        self._keep(program.dived(self.generator))

    def lessen_money(self) -> None:
        start = min([self._latest, self.job.start or self._latest], key=in_money(self.model).net)
        model = self.model.within_racks(start, self.generator)
        deadline = self.deadline.share(SEED.trim_share)
        reduction = DestroyAndRepair(model, self.root.duals, self.generator, deadline)
        plan, proved, _ = reduction.charged_less(start, in_money, None)
        if proved and not self.model.racks:
            self.proofs = self.proofs._replace(money_with_patterns=in_money(self.model).net(plan or start))
        self._keep(plan)

    def _reduce(self, method: Callable[[DestroyAndRepair, WidthPlan, int], list[WidthPlan]]) -> None:
        starts, most_cost = self._starts()
        if starts:
            start = min(reversed(starts), key=lambda plan: len(plan.patterns))
            self._keep(*method(self._reduction(start, self.deadline), start, most_cost))

    def _cost_front(self) -> CostFront:
        """With what this seed has found."""
        cost_front = self.job.cost_front
        assert cost_front, "the schedule gives them to the seeds that choose frequencies"
        for plan in self.plans:
            cost_front = cost_front.with_plan(len(plan.patterns), self.model.cost(plan))
        return replace(cost_front, bound=self.bound).with_refuted(self.proofs.refuted)

    @property
    def _latest(self) -> WidthPlan:
        assert self.job.start
        return self.plans[-1] if self.plans else self.job.start

    @cached_property
    def _latitude(self) -> Latitude:
        if not self.model.has_ranges:
            return Latitude.NONE
        return list(Latitude)[self.generator.choice(len(Latitude), p=[each.value for each in Latitude])]

    def _reduction(self, start: WidthPlan, deadline: Deadline) -> DestroyAndRepair:
        model = self.model.within_racks(start, self.generator)
        if self.job.is_for_money and model.values:
            model = model.keeping_values_of(start.made(len(model.size)))
            return DestroyAndRepair(model, simple_duals(model), self.generator, deadline)
        return DestroyAndRepair(model, self.root.duals, self.generator, deadline)

    def _fitting(self, method: Callable[[WidthModel], WidthPlan | None]) -> WidthPlan | None:
        """A method's plan. If that does not fit the racks, it tries again with as many of those cuts as do."""
        plan = method(self.model)
        if plan and not self.model.fits_racks(plan):
            plan = method(self.model.within_racks(plan, self.generator))
        return plan if plan and self.model.fits_racks(plan) else None

    def _starts(self) -> tuple[list[WidthPlan], int]:
        """The plans that may be improved on, and the cost that they and their improvements keep within."""
        plans = [self.job.start, *self.plans] if self.job.start else self.plans
        plans = [plan for plan in (plans[-1:] if self.job.is_for_money else plans) if plan.patterns]
        cheapest = min(map(self.model.cost, plans), default=IMPOSSIBLE)
        most_cost = max(min(self.job.cost, cheapest) + self.job.extra, cheapest)
        return [plan for plan in plans if self.model.cost(plan) <= most_cost], most_cost

    def _keep(self, *plans: WidthPlan | None) -> None:
        self.plans += [plan for plan in plans if plan and self.model.fits_racks(plan)]


_METHODS: dict[Operator, Callable[[_Seed], None]] = {
    Operator.SHRP: _Seed.run_shrp,
    Operator.COLUMN_GENERATION: _Seed.prove_bound,
    Operator.DIVE_ON_PARTS: _Seed.dive_on_parts,
    Operator.DIVE: _Seed.dive,
    Operator.MIP: _Seed.solve_mip,
    Operator.MIN_RUN_BEAM: _Seed.build_by_beam,
    Operator.LEAST_TRIM: _Seed.lessen_trim,
    Operator.PATTERN_ANNEALING: _Seed.anneal_patterns,
    Operator.BEAM_REPAIR: _Seed.repair_by_beam,
    Operator.FREQUENCY_SEARCH: _Seed.search_frequencies,
    Operator.FREQUENCY_REPAIR: _Seed.repair_frequencies,
    Operator.MONEY_BOUND: _Seed.bound_money,
    Operator.LEAST_MONEY: _Seed.lessen_money,
}
