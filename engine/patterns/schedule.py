"""Which methods each seed runs.

| seed | methods |
|---|---|
| the first | SHRP; then, as a job of its own, the bound and the methods that save cuts |
| while cuts may be saved | SHRP and the methods that save cuts; every other seed reduces patterns too |
| after that | SHRP and reduction |
"""

from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns.bound import IMPOSSIBLE
from slitfront.engine.patterns.dive import Root
from slitfront.engine.patterns.pool import Pool
from slitfront.engine.patterns.seed import Method, SeedJob
from slitfront.engine.rng import Stream, stream
from slitfront.engine.settings import Settings
from slitfront.engine.width_plan import WidthPlan

# The MIP is the same each time until a better plan narrows it, so few seeds try it, ever further apart.
MIP_SEEDS = (2, 16, 128)
MIP_COLUMNS = 3_000  # which HiGHS settles in seconds, if at all
FIRST_MIP_COLUMNS = 400  # fewer, so that the bound comes soon

FEWER_CUTS = (Method.DIVE_ON_PARTS, Method.DIVE, Method.BEAM)
FEWER_CUTS_WITH_MIP = (Method.DIVE_ON_PARTS, Method.DIVE, Method.MIP, Method.BEAM)


def first_job(settings: Settings, deadline: Deadline) -> SeedJob:
    return SeedJob(settings.seed, 0, (Method.SHRP,), deadline)


def bound_job(settings: Settings, pool: Pool, bound: int, deadline: Deadline, share: float) -> SeedJob:
    """The bound gets a share of the time, and so does the dive."""
    best = pool.best
    return SeedJob(
        run_seed=settings.seed,
        seed=0,
        methods=(Method.BOUND, *(FEWER_CUTS_WITH_MIP if settings.patterns.dive else ())),
        deadline=deadline,
        method_share=share,
        cuts=best.cuts if best else IMPOSSIBLE,
        bound=bound,
        start=best,
        mip_columns=FIRST_MIP_COLUMNS,
    )


def seed_job(settings: Settings, pool: Pool, bound: int, root: Root | None, seed: int, deadline: Deadline) -> SeedJob:
    """Any later seed. Without a root, it is SHRP alone."""
    generator = stream(settings.seed, Stream.SCHEDULE, seed)
    best = pool.best
    cuts = best.cuts if best else IMPOSSIBLE
    gap = cuts > bound
    diving = bool(root) and settings.patterns.dive
    reducing = bool(root and best) and settings.patterns.reduce and not (diving and gap and seed % 2 == 0)

    methods = [Method.SHRP]
    if diving:
        methods += FEWER_CUTS_WITH_MIP if seed in MIP_SEEDS else FEWER_CUTS
    if reducing:
        methods.append(Method.REDUCE)
    if root and not gap:
        root = root._replace(patterns=WidthPlan((), ()))  # only the dive on the whole needs them, and they are many
    return SeedJob(
        run_seed=settings.seed,
        seed=seed,
        methods=tuple(methods),
        deadline=deadline,
        root=root if diving or reducing else None,
        cuts=cuts,
        bound=bound,
        start=pool.draw(generator) if reducing else None,
        extra_cuts=int(generator.integers(pool.extra_cuts + 1)),
        mip_columns=MIP_COLUMNS,
    )
