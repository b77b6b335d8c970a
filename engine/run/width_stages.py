"""The stages that find width plans: a first plan, the bound, and then seeds for as long as they earn something."""

import math

from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns import schedule
from slitfront.engine.patterns.bound import IMPOSSIBLE
from slitfront.engine.patterns.diagnosis import no_plan
from slitfront.engine.patterns.model import in_cuts
from slitfront.engine.patterns.seed import SeedJob, SeedReport
from slitfront.engine.run.budget import Pace
from slitfront.engine.run.dispatcher import Stage
from slitfront.engine.run.driver import Driver
from slitfront.problem import limits
from slitfront.problem.errors import InputError

LAST_RESORT = 0.8  # seconds for a first plan and for a bound, even when starting up has used the time limit
FIRST_SHARE = 0.7  # of the time left, at most, for each step toward a first plan: nothing matters more
BOUND_SHARE = 0.25  # likewise for the bound and the first dive, if there is a plan already
FEW_PLANS = 6  # while the best plans are so few, another one counts as progress: the islands need a choice
ENTERED = 2  # of a seed's steps forward, the last ones, which mostly beat those before


def first_plan(driver: Driver) -> None:
    """SHRP alone, so that there is a front as soon as can be."""
    state = driver.state
    if state.model.stranded().any():
        state.bound = IMPOSSIBLE
    elif not state.seeds_done:
        deadline = driver.deadline.at_least(LAST_RESORT)
        driver.dispatch(_OneJob(driver, deadline, schedule.first_job(state.settings, deadline.share(FIRST_SHARE))))
        driver.save()


def prove_bound(driver: Driver) -> None:
    """Solve the LP, and dive once."""
    state = driver.state
    if state.bound >= IMPOSSIBLE:
        return
    deadline = driver.deadline.at_least(LAST_RESORT)
    share = BOUND_SHARE if state.pool.best else FIRST_SHARE
    job = schedule.bound_job(state.settings, state.pool, state.bound, deadline, share)
    driver.dispatch(_OneJob(driver, deadline, job))
    if IMPOSSIBLE > state.bound > limits.CUTS // state.batch and not state.pool.best:
        raise InputError(
            f"the orders need at least {state.bound * state.batch:,} cuts, past the limit of {limits.CUTS:,}"
        )
    driver.save()


def run_seeds(driver: Driver, deadline: Deadline, patience: float) -> None:
    """Seeds until the deadline, or until `patience` seconds have brought no progress."""
    driver.dispatch(_Seeds(driver, deadline, patience))


def insist_on_a_plan(driver: Driver) -> None:
    """Without a plan no later stage has anything to do, so the seeds get their time too."""
    state = driver.state
    if not state.pool.best:
        run_seeds(driver, driver.deadline, 0)
    if not state.pool.best:
        raise no_plan(state.encoder.instance, state.model, state.bound >= IMPOSSIBLE, Deadline(LAST_RESORT))


def enter_pool(driver: Driver) -> None:
    """Put the whole pool in the front, with greedy orders."""
    deadline = driver.deadline.at_least(LAST_RESORT / 2)
    driver.state.enter(plan for plan in driver.state.pool if not deadline.passed)


class _WidthStage(Stage):
    name = "width plans"

    def __init__(self, driver: Driver, deadline: Deadline, patience: float = math.inf) -> None:
        self.state, self.budget, self.deadline = driver.state, driver.budget, deadline
        self.pace = Pace(patience, self.state.seeds_done)

    def absorb(self, job: SeedJob, report: SeedReport) -> None:
        state, pool = self.state, self.state.pool
        if report.shrp_seconds is not None:
            found = state.encoder.width_objectives(in_cuts(report.shrp, state.batch)) if report.shrp else {}
            state.seeds.append(seed=job.seed, seconds=report.shrp_seconds, **found)
            state.seeds_done = max(state.seeds_done, job.seed + 1)
        state.root = report.root or state.root
        state.bound = max(state.bound, report.bound)

        variety = pool.variety
        forward = [plan for plan in report.plans if pool.add(plan)]
        if forward or variety < pool.variety <= FEW_PLANS:
            self.pace.note_progress()
        state.enter([plan for plan in forward if plan in pool.ranks][-ENTERED:])


class _OneJob(_WidthStage):
    urgent = True

    def __init__(self, driver: Driver, deadline: Deadline, job: SeedJob) -> None:
        super().__init__(driver, deadline)
        self._jobs = iter([job])

    def jobs_at_once(self, cores: int) -> int:
        return 1

    def next_job(self) -> SeedJob | None:
        return next(self._jobs, None)


class _Seeds(_WidthStage):
    def jobs_at_once(self, cores: int) -> int:
        # Seeds without reduction are so short that they need a queue to keep a core busy.
        return self.budget.seeds_at_once(cores if self.state.settings.patterns.reduce else 2 * cores)

    def next_job(self) -> SeedJob | None:
        state, pace = self.state, self.pace
        if state.bound >= IMPOSSIBLE or self.budget.seeds_spent(pace, has_plan=bool(state.pool.best)):
            return None
        root = None if self.budget.shrp_only(pace) else state.root
        job = schedule.seed_job(state.settings, state.pool, state.bound, root, pace.jobs, self.deadline)
        pace.jobs += 1
        return job
