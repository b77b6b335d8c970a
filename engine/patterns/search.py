"""How far the search of each subproblem has come, and the plans for the whole instance that they add up to."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import cycle, islice

import numpy as np

from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.patterns.bounds.diving import Root
from slitfront.engine.patterns.bounds.duals import IMPOSSIBLE
from slitfront.engine.patterns.dealing import dealt
from slitfront.engine.patterns.frequencies.cost_front import CostFront
from slitfront.engine.patterns.pool import Pool, Rank, checked_rank, ends, within_reach
from slitfront.engine.patterns.proofs import Proofs, least_rate
from slitfront.engine.patterns.seed import Saving, SeedJob, SeedReport
from slitfront.engine.patterns.subproblems import Subproblem, subproblems
from slitfront.engine.tuning import tuning
from slitfront.problem.preference import Allowance


@tuning
class ADAPTING:
    """The share of the seeds that run one method, such as choosing frequencies. A gain pulls it toward its maker."""

    shares = (0.13, 0.85)  # the least and the most, since each way must keep a chance to earn
    memory = 0.25  # the weight of a seed
    generous = 1.5  # times the rolls that must be made. With less, the beam is by far better than choosing frequencies


# Of plans for several subproblems. Each is as long as the whole book, so they are about as many as the islands take.
TRADE_OFFS = 12
VARIANTS = 6


class SubproblemSearch:
    """What the seeds of one subproblem have found."""

    def __init__(self, subproblem: Subproblem) -> None:
        self.subproblem, self.model = subproblem, subproblem.model
        self.pool = Pool()
        self.bound: int | None = None  # until it is searched
        self.proofs = Proofs()
        self.seeds = 0  # the number of the next one, once all that are out have reported
        # These are not stored: a run that is resumed works them out again.
        self.root: Root | None = None
        self.cheaper_at_seed = 0
        self._usual_share = ADAPTING.shares[self.is_generous]
        self.frequencies_share = self._usual_share  # of the seeds that reduce patterns

    @property
    def cost(self) -> int:
        """The least so far."""
        return int(min((rank.cost for rank in self.pool.ranks.values()), default=IMPOSSIBLE))

    @property
    def gap(self) -> int:
        return self.cost - (self.bound or 0)

    @property
    def is_impossible(self) -> bool:
        return (self.bound or 0) >= IMPOSSIBLE

    @property
    def fewest_cuts(self) -> int:
        """What the bound says of them."""
        return (self.bound or 0) // self.model.dearest * self.subproblem.batch

    @property
    def is_generous(self) -> bool:
        """Whether most of the widths that must be made may be over-delivered as good as freely."""
        least, most = (each[self.model.least > 0] for each in (self.model.least, self.model.most))
        return bool(2 * (most >= ADAPTING.generous * least).sum() > len(least))

    @property
    def cost_front(self) -> CostFront:
        """Once it has a plan."""
        ranks, sources = self.pool.ranks, self.model.sources
        known = {ranks[plan].patterns: int(ranks[plan].cost) for plan in self.pool.steps}
        cheapest = ranks[self.pool.cheapest]
        rate = least_rate(self.model)
        pattern = max(source.pattern_money for source in sources) / rate if rate else 0
        allowed = max(self.cost + int(min(self.pool.extra, 2**62)), int(cheapest.cost) * bool(self.model.values))
        return CostFront(
            self.bound or 0, allowed, known, self.proofs.refuted, (cheapest.patterns, int(cheapest.cost)), pattern
        )

    @property
    def may_save_money(self) -> bool:
        """In other ways than by cuts and patterns."""
        model = self.model
        has_choices = bool(model.values) or (len(model.sources) > 1 and any(each.money for each in model.sources))
        return has_choices and self.proofs.money_with_patterns == -math.inf

    def refute_if_stranded(self) -> None:
        if self.model.stranded().any():
            self.bound = IMPOSSIBLE

    def absorb(self, job: SeedJob, report: SeedReport) -> dict[WidthPlan, Operator]:
        """Take in what a seed found. Returns its steps forward, each with the method that made it."""
        if job.seed or report.shrp_seconds is not None:
            self.seeds = max(self.seeds, job.seed + 1)
        self.root = report.root or self.root
        if self.root:
            self.bound = max(self.bound or 0, report.bound)
        self.proofs = self.proofs.joined(report.proofs)
        cost = self.cost
        steps = {self.pool.ranks[plan].group for plan in self.pool.steps}
        forward = self._repeat(report.savings) if job.start not in self.pool.best_group else {}
        forward |= {plan: report.methods[plan] for plan in self.pool.add(report.ranks)}
        if self.cost < cost:
            self.cheaper_at_seed = job.seed
        has_gained = job.seed and any(self.pool.ranks[plan].group not in steps for plan in self.pool.steps)
        aim = ADAPTING.shares[Operator.FREQUENCY_REPAIR in job.methods] if has_gained else self._usual_share
        self.frequencies_share += ADAPTING.memory * (aim - self.frequencies_share)
        return {plan: method for plan, method in forward.items() if plan in self.pool.ranks}

    def _repeat(self, savings: list[Saving]) -> dict[WidthPlan, Operator]:
        """Other seeds have bettered this one's start meanwhile. Its gains add to theirs where the runs differ."""
        forward: dict[WidthPlan, Operator] = {}
        for before, after, method in savings:
            changed = (best.changed_like(before, after) for best in self.pool.best_group)
            if (plan := next(filter(None, changed), None)) and self.model.accepts(plan) and self.add(plan):
                forward[plan] = method
        return forward

    def add(self, plan: WidthPlan) -> bool:
        """Check a plan, and offer it to the pool. Returns whether it is a step forward."""
        return bool(self.pool.add({plan: checked_rank(self.model, plan)}))

    def rank_in_whole(self, plan: WidthPlan, by_material: bool) -> Rank:
        """In units that all subproblems share. Its cost is the material's, or else the first objective."""
        cost, patterns, trim, money = self.pool.ranks[plan]
        unit = self.subproblem.material_unit if by_material else self.subproblem.cost_unit
        return Rank(cost * unit, patterns, trim * self.subproblem.trim_unit, money)


class WidthSearch(list[SubproblemSearch]):
    """The searches of all subproblems. Their pools keep plans within an allowance above the cheapest."""

    def __init__(self, problem: Problem, allowance: Allowance) -> None:
        super().__init__(map(SubproblemSearch, subproblems(problem)))
        self.problem, self.allowance = problem, allowance
        self.allow_for(0.0)

    @property
    def has_plan(self) -> bool:
        return all(search.pool.ranks for search in self)

    @property
    def is_impossible(self) -> bool:
        return any(search.is_impossible for search in self)

    def allow_for(self, least_material: float) -> None:
        """Let each subproblem spend all of the allowance. Their sums are held to it when they are joined."""
        self._least_material = least_material
        for search in self:
            extra = self.allowance.above(least_material, search.subproblem.material_rate)
            search.pool.extra = Fraction(extra) // search.subproblem.cost_unit

    def add(self, plan: WidthPlan) -> None:
        """Offer each pool its share of a user's plan, unless the model asks more of that than the instance does."""
        for search in self:
            if search.model.accepts(share := search.subproblem.share_of(plan.runs)):
                search.add(share)

    def whole_plan(self, plans: Iterable[WidthPlan]) -> WidthPlan:
        """The one that consists of a plan for each subproblem, dealt out to the slitters."""
        parts = (search.subproblem.as_cut(plan) for search, plan in zip(self, plans, strict=True))
        return dealt(self.problem, WidthPlan.joined(parts))

    def cheapest_plans(self) -> list[WidthPlan]:
        """With prices: on the slitters that are cheapest for its runs, and dealt out to all."""
        if not self.problem.instance.prices:
            return []
        plan = WidthPlan.joined(search.subproblem.as_cut(search.pool.cheapest) for search in self)
        return list(dict.fromkeys([plan, dealt(self.problem, plan)]))

    def pool(self) -> Pool:
        """Whole plans: the best trade-offs that the pools add up to, and variants of the very best."""
        by_material = bool(self.allowance.percent)
        rates = {search.subproblem.material_rate for search in self}
        extras = (self.allowance.above(self._least_material, rate) * (rate if by_material else 1) for rate in rates)
        pool = Pool(max(extras))
        choices: list[Sequence[WidthPlan]] = [[plan] for plan in self[0].pool.ranks]
        if len(self) > 1:
            variants = zip(*(cycle(search.pool.best_group[::-1]) for search in self), strict=False)
            choices = [*_trade_offs(self, pool.extra, by_material), *islice(variants, VARIANTS)]
        for plans in choices:
            ranks = [search.rank_in_whole(plan, by_material) for search, plan in zip(self, plans, strict=True)]
            pool.ranks[self.whole_plan(plans)] = _total(ranks)
        pool.thin()
        return pool


def _trade_offs(searches: Sequence[SubproblemSearch], extra: float, by_material: bool) -> list[tuple[WidthPlan, ...]]:
    """Cost, patterns and trim all add up, so the unbeaten choices can be found one subproblem at a time."""
    choices: dict[Rank, tuple[WidthPlan, ...]] = {Rank(Fraction(0), 0, Fraction(0)): ()}
    for search in searches:
        options = [(search.rank_in_whole(plan, by_material), plan) for plan in search.pool.unbeaten]
        longer = {_total([so_far, rank]): (*plans, plan) for so_far, plans in choices.items() for rank, plan in options}
        unbeaten: list[Rank] = []
        for rank in within_reach(sorted(longer), extra):
            if not any(other.covers(rank) for other in unbeaten):
                unbeaten.append(rank)
        evenly = [unbeaten[row] for row in np.linspace(0, len(unbeaten) - 1, TRADE_OFFS).astype(int)]
        choices = {rank: longer[rank] for rank in ends(unbeaten) + evenly}
    return list(choices.values())


def _total(ranks: Sequence[Rank]) -> Rank:
    return Rank._make(map(sum, zip(*ranks, strict=True)))
