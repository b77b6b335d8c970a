"""The stages that find width plans: a first plan, the bound, and then seeds for as long as they earn something.

Each stage works on all subproblems side by side. The front gets a plan once each of them has one.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator, seconds_of
from slitfront.engine.patterns import schedule
from slitfront.engine.patterns.diagnosis import no_plan
from slitfront.engine.patterns.pool import POOL
from slitfront.engine.patterns.search import ADAPTING, SubproblemSearch
from slitfront.engine.patterns.seed import SeedJob, SeedReport
from slitfront.engine.run.budget import SHARES, Pace, SeedCount
from slitfront.engine.run.dispatcher import Stage
from slitfront.engine.run.driver import Driver
from slitfront.engine.run.entering import enter_widths
from slitfront.engine.run.stages.time_share import Throttle, TimeShare
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.tuning import tuning
from slitfront.problem.errors import InputError
from slitfront.problem.values import limits


@tuning
class SEEDS:
    last_resort = 0.8  # seconds for a first plan and for a bound, even when starting up has used the time limit
    overdraft = 2  # times an equal part of the bound's share for each subproblem, since most need far less than theirs
    entered = 2  # of a seed's steps forward, the last ones, which mostly beat those before
    entries = 8  # into the front, while every subproblem makes one step: each entry lays out the whole book
    drivers_share = 0.06  # of its time, at most, for that against the clock; likewise for seeds beside the islands
    usual_seconds = 0.25  # of a seed in a crowd, which tells how many of them some work is enough for
    gap_weight = 3  # times as many fruitless seeds for a subproblem that may still save a cut: material comes first


def first_plan(driver: Driver) -> None:
    """SHRP alone, so that there is a front as soon as can be."""
    state = driver.state
    deadline = driver.deadline.at_least(SEEDS.last_resort)
    for search in state.searches:
        search.refute_if_stranded()

    def job(number: int, _: float) -> SeedJob:
        return schedule.first_job(state.settings, number, len(state.searches), deadline.share(SHARES.vital))

    unsearched = [number for number, search in enumerate(state.searches) if not search.seeds]
    _OneEach(driver, deadline, unsearched, job).run()
    driver.save()


def prove_bound(driver: Driver) -> None:
    """Solve each LP, and dive once."""
    state = driver.state
    deadline = driver.deadline.at_least(SEEDS.last_resort)

    def job(number: int, part: float) -> SeedJob:
        search = state.searches[number]
        share = SHARES.side if search.pool.best else SHARES.vital
        return schedule.bound_job(state.settings, number, search, deadline, share * part)

    planless_first = sorted(range(len(state.searches)), key=lambda number: bool(state.searches[number].pool.best))
    _OneEach(driver, deadline, planless_first, job).run()
    cuts = sum(search.fewest_cuts for search in state.searches)
    if cuts > state.archive.most_cuts and not state.searches.is_impossible:
        raise InputError(f"the orders need at least {cuts:,} cuts, past the limit of {limits.CUTS:,}")
    driver.save()


def insist_on_a_plan(driver: Driver) -> None:
    """Without a plan no later stage has anything to do, so the seeds get their time too."""
    state = driver.state
    if not state.searches.has_plan:
        Seeds(driver, driver.deadline, 0).run()
    if not state.searches.has_plan:
        explain = partial(no_plan, state.problem, state.searches, SEEDS.last_resort, not state.problem.kept)
        raise driver.compute(_WidthStage.name, explain)
    if not len(state.archive):
        cuts = min(plan.cuts for plan in state.searches.pool())
        raise InputError(f"the plans for these orders take {cuts:,} cuts, past the limit of {limits.CUTS:,}")


def enter_pool(driver: Driver) -> None:
    """Put the whole pool in the front, with greedy orders."""
    deadline = driver.deadline.at_least(SEEDS.last_resort / 2)
    pool = driver.state.searches.pool()
    for plan in dict.fromkeys([*pool.steps, *pool]):
        if not deadline.passed:
            enter_widths(driver.state, plan)


class _WidthStage(Stage):
    name = "width plans"

    def __init__(self, driver: Driver, deadline: Deadline, patience: float = math.inf) -> None:
        self.driver, self.state, self.deadline = driver, driver.state, deadline
        self.pace = Pace(patience)
        self.counts = [SeedCount(search.seeds) for search in self.state.searches]
        self._steps = 0  # forward, which the front has not seen yet
        self.entered: deque[Individual] = deque(maxlen=SEEDS.entered)  # the last that it has
        self._entering = Throttle(math.inf if driver.budget.reproducible else SEEDS.drivers_share)

    def run(self, within: Stage | None = None) -> None:
        """Alone, or within a stage that gives it turns."""
        try:
            if not self.state.searches.is_impossible:
                self.driver.dispatch(within or self)
        finally:
            if self._steps and self.state.searches.has_plan:
                self._enter({})

    def absorb(self, job: SeedJob, report: SeedReport) -> None:
        state = self.state
        search = state.searches[job.subproblem]
        if report.shrp_seconds is not None:
            self._log_shrp(search, job, report)
        variety = len(search.pool.best_group)
        forward = search.absorb(job, report)
        state.tally.add(report.tally)
        state.tally.credit(forward.values())
        for method in list(forward.values())[-1:]:
            aim = ADAPTING.shares[1] * (method is Operator.PATTERN_ANNEALING)
            state.walk_share += ADAPTING.memory * (aim - state.walk_share)
        if forward or variety < len(search.pool.best_group) <= POOL.group // 2:  # the islands need a choice
            self.pace.note_progress()
            self.counts[job.subproblem].note_progress()
        self.pace.note_job()

        self._steps += bool(forward)
        is_due = self._steps * SEEDS.entries >= len(state.searches) or not len(state.archive)
        if is_due and state.searches.has_plan and self._entering.lets_pass():
            with self._entering.timing():
                for chosen in [{search: plan} for plan in list(forward)[-SEEDS.entered :]] or [{}]:
                    self._enter(chosen)

    def _log_shrp(self, search: SubproblemSearch, job: SeedJob, report: SeedReport) -> None:
        subproblem, state = search.subproblem, self.state
        found = state.problem.width_measures(subproblem.as_cut(report.shrp)) if report.shrp else {}
        material, length, group = subproblem.web
        web = {"material": material, "length": length and float(length), "group": group}
        state.seeds.append(seed=job.seed, seconds=report.shrp_seconds, **found, **web)

    def _enter(self, chosen: dict[SubproblemSearch, WidthPlan]) -> None:
        """Enter these plans of some subproblems, together with the best of the others."""
        searches = self.state.searches
        self._steps = 0
        whole = searches.whole_plan(chosen.get(each) or next(iter(each.pool)) for each in searches)
        entered = [enter_widths(self.state, plan) for plan in dict.fromkeys([whole, *searches.cheapest_plans()])]
        self.entered.extend(filter(None, entered[:1]))


class _OneEach(_WidthStage):
    """A job for each of some subproblems, which is made from its number and the part of the time that it may take."""

    urgent = True

    def __init__(
        self, driver: Driver, deadline: Deadline, numbers: list[int], job: Callable[[int, float], SeedJob]
    ) -> None:
        super().__init__(driver, deadline)
        self._waiting = deque(numbers)
        self._job = job

    def jobs_at_once(self, cores: int) -> int:
        return cores

    def next_job(self) -> SeedJob | None:
        if not self._waiting:
            return None
        part = min(1.0, SEEDS.overdraft * self.driver.team.cores / len(self._waiting))
        return self._job(self._waiting.popleft(), part)


class Seeds(_WidthStage):
    """Until the deadline, until `patience` seconds have brought no progress, or for so many seconds of `work`.

    Against the clock, some seeds only anneal. Their share of the time is that of annealing in the latest gains.
    """

    def __init__(self, driver: Driver, deadline: Deadline, patience: float = math.inf, work: float = math.inf) -> None:
        super().__init__(driver, deadline, patience)
        self._walks, self._work_left = TimeShare(), work
        self._out = [0] * len(self.counts)  # by subproblem

    def absorb(self, job: SeedJob, report: SeedReport) -> None:
        super().absorb(job, report)
        self._out[job.subproblem] -= 1
        self._work_left -= seconds_of(report.tally)
        self._walks.note(seconds_of(report.tally), self.state.walk_share, schedule.only_anneals(job))

    def jobs_at_once(self, cores: int) -> int:
        # Seeds without reduction are so short that they need a queue to keep a core busy.
        wanted = cores if self.state.settings.patterns.reduce else 2 * cores
        wanted = math.ceil(min(wanted, max(self._work_left, 1) / SEEDS.usual_seconds))
        return self.driver.budget.seeds_at_once(wanted, len(self.counts))

    def next_job(self) -> SeedJob | None:
        state, budget = self.state, self.driver.budget
        unspent = [
            number
            for number, (search, count) in enumerate(zip(state.searches, self.counts, strict=True))
            if not budget.seeds_spent(self.pace, count, has_plan=bool(search.pool.ranks))
        ]
        if state.searches.is_impossible or not unspent or self._work_left <= 0:
            return None
        number = min(unspent, key=self._place_in_line)
        search, count = state.searches[number], self.counts[number]
        job = schedule.seed_job(state.settings, number, search, count.started, budget.shrp_only(count), self.deadline)
        count.started += 1
        self._out[number] += 1
        if budget.reproducible:
            return job
        if schedule.only_saves_patterns(job) and self._walks.is_due:
            self._walks.start()
            return schedule.annealing(job, self._out[number])
        return schedule.in_a_crowd(job, self._out[number])

    def _place_in_line(self, number: int) -> tuple[bool, float, int]:
        """Time goes where there is no plan yet, and then where seeds have most lately earned something."""
        search, count = self.state.searches[number], self.counts[number]
        weight = 1 + (SEEDS.gap_weight - 1) * min(search.gap / search.model.dearest, 1)
        return bool(search.pool.ranks), (count.fruitless + 1) / weight, count.started
