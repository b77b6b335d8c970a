"""Which methods each seed of a subproblem runs.

| seed | methods |
|---|---|
| the first | SHRP; then, as a job of its own, the bound, the methods that save cost, and least trim |
| while a whole cut may be saved | SHRP and the methods that save cost; every other seed reduces patterns too |
| nearer to the bound, or at it | SHRP and reduction; the methods that save cost, ever more seldom |

Where trim can vary, every so many seeds aim at the least, until that is proved.
"""

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.patterns.bounds.least_trim import trim_can_vary
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.patterns.seed import SeedJob
from slitfront.engine.patterns.shrp import SHRP
from slitfront.engine.rng import Stream, stream
from slitfront.engine.settings import Settings
from slitfront.engine.tuning import tuning


@tuning
class SCHEDULE:
    first_steps = 8 * SHRP.steps  # of SHRP in all first seeds together, so that many subproblems still have a plan soon
    # The MIP is the same each time until a better plan narrows it, so few seeds try it, ever further apart.
    mip_seeds = (2, 16, 128)
    mip_columns = 3_000  # which HiGHS settles in seconds, if at all
    first_mip_columns = 400  # fewer, so that the bound comes soon
    walks = 12  # of a seed that only anneals, so that it is worth sending
    patterns_a_seed = 4  # the shortest seed has the effort for so many, which is a few tenths of a second
    trim_turn = 6  # trim comes after patterns in the order of merit, and gets less of the time


def first_job(settings: Settings, subproblem: int, subproblems: int, deadline: Deadline) -> SeedJob:
    steps = min(SHRP.steps, SCHEDULE.first_steps // subproblems**2 + 1)
    return SeedJob(subproblem, settings.seed, 0, (Operator.SHRP,), deadline, shrp_steps=steps)


def bound_job(
    settings: Settings, subproblem: int, search: SubproblemSearch, deadline: Deadline, share: float
) -> SeedJob:
    """The bound gets a share of the time, and so does the dive."""
    methods = [Operator.COLUMN_GENERATION]
    if settings.patterns.dive:
        methods += _saving_methods(search, with_mip=True)
        methods += [Operator.LEAST_TRIM] if trim_can_vary(search.model) else []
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
    generator, pool = stream(settings.seed, Stream.SCHEDULE, seed), search.pool
    wide_gap = settings.patterns.dive and search.gap >= search.model.dearest
    occasional = (seed - search.cheaper_at_seed).bit_count() == 1 or seed in SCHEDULE.mip_seeds
    saving = wide_gap or (settings.patterns.dive and occasional)
    reducing = settings.patterns.reduce and bool(pool.best) and not (wide_gap and seed % 2 == 0)
    start = pool.draw(generator) if reducing else None
    extra = int(generator.integers(int(min(pool.extra, 2**62)) + 1))

    methods = [Operator.SHRP]
    if saving:
        methods += _saving_methods(search, with_mip=seed in SCHEDULE.mip_seeds)
    if (
        settings.patterns.dive
        and pool.best
        and seed % SCHEDULE.trim_turn == SCHEDULE.trim_turn - 1
        and trim_can_vary(search.model)
    ):
        trim_extra = 0 if seed // SCHEDULE.trim_turn % 2 else int(pool.extra)  # the two ends of the front take turns
        if search.cost + trim_extra not in search.least_trim_proved:
            within = (plan for plan, rank in pool.ranks.items() if rank.cost <= search.cost + trim_extra)
            start = min(within, key=lambda plan: pool.ranks[plan].trim)
            extra = trim_extra
            methods.append(Operator.LEAST_TRIM)
    if reducing:
        methods += [Operator.PATTERN_ANNEALING, Operator.BEAM_REPAIR]

    # Only the dive on the whole needs the root's patterns, and they are many.
    root = search.root if search.gap else search.root._replace(patterns=WidthPlan())
    return job._replace(methods=tuple(methods), root=root, start=start, extra=extra, mip_columns=SCHEDULE.mip_columns)


def only_saves_patterns(job: SeedJob) -> bool:
    """Whether it has no cost or trim to save. Against the clock, such a seed may be changed by the next two."""
    return job.cost <= job.bound and Operator.LEAST_TRIM not in job.methods and Operator.BEAM_REPAIR in job.methods


def annealing(job: SeedJob, crowd: int) -> SeedJob:
    """It only anneals. The `crowd` are the seeds of its subproblem that are under way."""
    return job._replace(methods=(Operator.PATTERN_ANNEALING,) * -(-SCHEDULE.walks // _haste(job, crowd)))


def in_a_crowd(job: SeedJob, crowd: int) -> SeedJob:
    """Many seeds at once are short, so that each soon builds on what the others have found."""
    haste = _haste(job, crowd)
    return job._replace(methods=(Operator.BEAM_REPAIR,) if job.seed % haste else job.methods, effort=1 / haste)


def only_anneals(job: SeedJob) -> bool:
    return set(job.methods) == {Operator.PATTERN_ANNEALING}


def _haste(job: SeedJob, crowd: int) -> int:
    """How many times shorter than usual a seed is. Those of a small plan are short anyway."""
    assert job.start
    return max(min(crowd // 2, len(job.start.patterns) // SCHEDULE.patterns_a_seed), 1)


def _saving_methods(search: SubproblemSearch, with_mip: bool) -> list[Operator]:
    """Parts come first, which keeps SHRP's long runs. But only the LP of the whole chooses well among parents."""
    dives = [Operator.DIVE_ON_PARTS, Operator.DIVE]
    if len(search.model.sources) > 1:
        dives.reverse()
    return dives + [Operator.MIP] * with_mip + [Operator.MIN_RUN_BEAM] * (search.model.min_run > 1)
