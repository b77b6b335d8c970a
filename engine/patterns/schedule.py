"""Which methods each seed of a subproblem runs.

| seed | methods |
|---|---|
| the first | SHRP; then, as a job of its own, the bound, the methods that save cost, a few patterns, and least trim |
| while a whole cut may be saved | SHRP and the methods that save cost; every other seed reduces patterns too |
| nearer to the bound, or at it | SHRP and reduction; the methods that save cost, ever more seldom |

Where trim can vary, every so many seeds aim at the least, until that is proved. Where rolls or material are to spare,
some seeds choose frequencies first; and ever more seldom, one searches over all of those. With prices, every other seed
works on the cheapest plan in money, if there is more to that than cuts and patterns.
"""

from dataclasses import replace

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.patterns.bounds.least_net import money_can_vary, trim_can_vary
from slitfront.engine.patterns.frequencies.trading import can_be_searched_whole
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.patterns.seed import SeedJob
from slitfront.engine.patterns.shrp import SHRP
from slitfront.engine.rng import Stream, stream
from slitfront.engine.settings import Settings
from slitfront.engine.tuning import tuning


@tuning
class SCHEDULE:
    # Times SHRP's usual steps and mends, in all first seeds together, so that many subproblems still have a plan soon.
    first_work = 8
    # The MIP is the same each time until a better plan narrows it, so few seeds try it, ever further apart.
    mip_seeds = (2, 16, 128)
    mip_columns = 3_000  # which HiGHS settles in seconds, if at all
    first_mip_columns = 400  # fewer, so that the bound comes soon
    walks = 12  # of a seed that only anneals, so that it is worth sending
    patterns_a_seed = 4  # the shortest seed has the effort for so many, which is a few tenths of a second
    trim_turn = 6  # trim comes after patterns in the order of merit, and gets less of the time
    first_step = 0.25  # of the seeds that choose frequencies: it is the hardest step, and would get too few turns
    patterns_of_steps = 150  # that a seed is given to trade from: all of a small plan's cost front, or one long plan


def first_job(settings: Settings, subproblem: int, subproblems: int, deadline: Deadline) -> SeedJob:
    steps = min(SHRP.steps, SCHEDULE.first_work * SHRP.steps // subproblems**2 + 1)
    mends = min(SHRP.mends, SCHEDULE.first_work * SHRP.mends // subproblems + 1)
    return SeedJob(subproblem, settings.seed, 0, (Operator.SHRP,), deadline, shrp_steps=steps, shrp_mends=mends)


def bound_job(
    settings: Settings, subproblem: int, search: SubproblemSearch, deadline: Deadline, share: float
) -> SeedJob:
    """The bound gets a share of the time, and so does the dive."""
    methods = [Operator.COLUMN_GENERATION]
    if settings.patterns.dive:
        methods += _saving_methods(search, with_mip=True)
    cost_front = search.cost_front if settings.patterns.reduce and search.pool.ranks else None
    methods += [Operator.FREQUENCY_SEARCH, *[Operator.FREQUENCY_REPAIR] * search.is_generous] if cost_front else []
    methods += [Operator.LEAST_TRIM] if settings.patterns.dive and trim_can_vary(search.model) else []
    return SeedJob(
        subproblem=subproblem,
        run_seed=settings.seed,
        seed=0,
        methods=tuple(methods),
        deadline=deadline,
        method_share=share,
        cost=search.cost,
        bound=search.bound or 0,
        start=search.pool.best,
        mip_columns=SCHEDULE.first_mip_columns,
        cost_front=cost_front,
        steps=tuple(search.pool.steps),
    )


def seed_job(
    settings: Settings, subproblem: int, search: SubproblemSearch, seed: int, shrp_only: bool, deadline: Deadline
) -> SeedJob:
    """Any later seed."""
    job = SeedJob(
        subproblem, settings.seed, seed, (Operator.SHRP,), deadline, cost=search.cost, bound=search.bound or 0
    )
    if shrp_only or not search.root:
        return job
    generator = stream(settings.seed, Stream.SCHEDULE, seed)
    # Only the dive on the whole needs the root's patterns, and they are many.
    root = search.root if search.gap else search.root._replace(patterns=WidthPlan())
    job = job._replace(root=root, mip_columns=SCHEDULE.mip_columns)
    if not (search.pool.ranks and settings.patterns.reduce):
        return _for_material(job, settings, search, generator)
    job = job._replace(cost_front=(cost_front := search.cost_front))
    if settings.patterns.dive and seed % 2 and search.may_save_money:
        job = _for_money(job, search)
    else:
        job = _with_frequencies(_for_material(job, settings, search, generator), search, generator)
    if seed > 1 and seed.bit_count() == 1 and can_be_searched_whole(search.model, cost_front):
        place = len(job.methods) if job.is_for_money else 1
        job = job._replace(steps=job.steps or (next(iter(search.pool)),))
        return job._replace(methods=(*job.methods[:place], Operator.FREQUENCY_SEARCH, *job.methods[place:]))
    return job


def _for_material(
    job: SeedJob, settings: Settings, search: SubproblemSearch, generator: np.random.Generator
) -> SeedJob:
    """Less cost, less trim and fewer patterns, as far as each is due."""
    seed, pool, may_dive = job.seed, search.pool, settings.patterns.dive
    wide_gap = may_dive and search.gap >= search.model.dearest
    occasional = (seed - search.cheaper_at_seed).bit_count() == 1 or seed in SCHEDULE.mip_seeds
    reducing = settings.patterns.reduce and bool(pool.best) and not (wide_gap and seed % 2 == 0)
    start = pool.draw(generator) if reducing else None
    extra = int(generator.integers(int(min(pool.extra, 2**62)) + 1))
    extra *= bool(extra) and bool(generator.integers(2))  # so that allowing some costs no pattern

    methods = [Operator.SHRP]
    if wide_gap or (may_dive and occasional):
        methods += _saving_methods(search, with_mip=seed in SCHEDULE.mip_seeds)
    if may_dive and pool.best and seed % SCHEDULE.trim_turn == SCHEDULE.trim_turn - 1 and trim_can_vary(search.model):
        trim_extra = 0 if seed // SCHEDULE.trim_turn % 2 else int(pool.extra)  # the two ends of the front take turns
        if search.cost + trim_extra not in search.proofs.least_trim:
            within = (plan for plan, rank in pool.ranks.items() if rank.cost <= search.cost + trim_extra)
            start = min(within, key=lambda plan: pool.ranks[plan].trim)
            extra = trim_extra
            methods.append(Operator.LEAST_TRIM)
    if reducing:
        methods += [Operator.PATTERN_ANNEALING, Operator.BEAM_REPAIR]
    return job._replace(methods=tuple(methods), start=start, extra=extra)


def _with_frequencies(job: SeedJob, search: SubproblemSearch, generator: np.random.Generator) -> SeedJob:
    """Some seeds that would reduce patterns do that by frequencies, from the steps of the cost front that can gain."""
    cost_front = job.cost_front
    assert cost_front
    has_spare = search.model.has_ranges or cost_front.target(1) > search.cost
    if not has_spare or Operator.LEAST_TRIM in job.methods or Operator.BEAM_REPAIR not in job.methods:
        return job
    steps = [plan for plan in search.pool.steps if any(cost_front.is_open(len(plan.patterns) - n) for n in (0, 1))]
    if not steps or generator.random() >= search.frequencies_share:
        return job
    methods = [method for method in job.methods if method not in Operator.PATTERN_ANNEALING | Operator.BEAM_REPAIR]
    if steps[0] == search.pool.best and generator.random() < SCHEDULE.first_step:
        steps, job = steps[:1], job._replace(cost_front=replace(cost_front, allowed=search.cost, pattern=0))
    room = max(SCHEDULE.patterns_of_steps // max(len(steps[0].patterns), 1), 1)
    chosen = tuple(steps[row] for row in generator.permutation(len(steps))[:room])
    return job._replace(methods=(*methods, Operator.FREQUENCY_REPAIR), start=chosen[0], steps=chosen)


def _for_money(job: SeedJob, search: SubproblemSearch) -> SeedJob:
    """Ever more seldom, it begins anew from the LP."""
    is_anew = (job.seed + 1).bit_count() == 1 and money_can_vary(search.model)
    repair = Operator.BEAM_REPAIR if job.seed % 4 == 1 else Operator.FREQUENCY_REPAIR
    methods = Operator.SHRP, *[Operator.MONEY_BOUND] * is_anew, Operator.PATTERN_ANNEALING, repair, Operator.LEAST_MONEY
    return job._replace(methods=methods, start=search.pool.cheapest, is_for_money=True)


def only_saves_patterns(job: SeedJob) -> bool:
    """Whether it has nothing else to save. Against the clock, such a seed may run just one method for that."""
    has_more = {Operator.LEAST_TRIM, Operator.LEAST_MONEY}.intersection(job.methods)
    return job.cost <= job.bound and not has_more and Operator.BEAM_REPAIR in job.methods


def annealing(job: SeedJob, crowd: int) -> SeedJob:
    """It only anneals. The `crowd` are the seeds of its subproblem that are under way."""
    return _reducing_by(job, (Operator.PATTERN_ANNEALING,) * -(-SCHEDULE.walks // _haste(job, crowd)))


def in_a_crowd(job: SeedJob, crowd: int) -> SeedJob:
    """Many seeds at once are short, so that each soon builds on what the others have found."""
    haste = _haste(job, crowd)
    job = job._replace(effort=1 / haste)
    return _reducing_by(job, (Operator.BEAM_REPAIR,)) if job.seed % haste and only_saves_patterns(job) else job


def only_anneals(job: SeedJob) -> bool:
    return set(job.methods) - {Operator.FREQUENCY_SEARCH} == {Operator.PATTERN_ANNEALING}


def _reducing_by(job: SeedJob, methods: tuple[Operator, ...]) -> SeedJob:
    """With no others, but for a search over frequencies that is due, since only that can prove the fewest patterns."""
    proof = (Operator.FREQUENCY_SEARCH,) * (Operator.FREQUENCY_SEARCH in job.methods)
    return job._replace(methods=(*proof, *methods))


def _haste(job: SeedJob, crowd: int) -> int:
    """How many times shorter than usual a seed is. Those of a small plan are short anyway."""
    patterns = len(job.start.patterns) if job.start else 0
    return max(min(crowd // 2, patterns // SCHEDULE.patterns_a_seed), 1)


def _saving_methods(search: SubproblemSearch, with_mip: bool) -> list[Operator]:
    """Parts come first, which keeps SHRP's long runs. But only the LP of the whole chooses well among parents."""
    dives = [Operator.DIVE_ON_PARTS, Operator.DIVE]
    if len(search.model.sources) > 1:
        dives.reverse()
    return dives + [Operator.MIP] * with_mip + [Operator.MIN_RUN_BEAM] * (search.model.min_run > 1)
