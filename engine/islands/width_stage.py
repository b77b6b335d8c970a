"""The first stage of a run: hand out seeds, and pool the width plans that they find."""

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.dispatcher import Stage
from slitfront.engine.islands.state import State
from slitfront.engine.patterns.bound import IMPOSSIBLE
from slitfront.engine.patterns.dive import solve_root
from slitfront.engine.patterns.model import in_cuts
from slitfront.engine.patterns.seed import SeedJob, SeedReport, improve, run_seed
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem import limits
from slitfront.problem.errors import InputError

FIRST_SHARE = 0.7  # of the time left, at most, for each step toward a first plan
ROOT_SHARE = 0.25  # likewise for the bound and the first dive, if there is a plan already
FEW = 6  # while the best plans are so few, another one counts as progress
STALE_SEEDS = 200
SPARE_TURN = 8  # once reduction has gone stale, it joins every so many seeds


class WidthStage(Stage):
    name = "width plans"

    def __init__(self, state: State) -> None:
        self.state, self.model, self.settings = state, state.model, state.settings
        self.next_seed = self.progress_seed = state.seeds_done

    def first_plan(self, deadline: Deadline) -> None:
        """Run the first seed's SHRP here, so that there is a front as soon as can be."""
        if not self.state.seeds_done and not self.model.stranded().any():
            job = SeedJob(self.settings.seed, 0, deadline.share(FIRST_SHARE))
            self.absorb(job, run_seed(self.model, job))
            self.next_seed = 1

    def prove_bound(self, deadline: Deadline) -> None:
        """Solve the LP, and dive once."""
        state = self.state
        if self.model.stranded().any():
            state.bound = IMPOSSIBLE
            return
        share = ROOT_SHARE if state.pool.ranks else FIRST_SHARE
        self.root = solve_root(self.model, state.pool.best, deadline.share(share))
        state.bound = max(state.bound, self.root.bound)
        if IMPOSSIBLE > state.bound > limits.CUTS // state.batch and not state.pool.ranks:
            needed = state.bound * state.batch
            raise InputError(f"the orders need at least {needed:,} cuts, past the limit of {limits.CUTS:,}")
        if state.bound < IMPOSSIBLE:
            job = self._job(0, deadline.share(share))._replace(start=None, exact_columns=400)
            self._take(*improve(self.model, job, state.pool.best))

    def window(self, cores: int) -> int:
        if self.settings.counted:
            return int(np.clip(self.state.seed_target // 8, 2, 512))
        return cores if self.settings.patterns.reduce else 2 * cores  # short seeds need a queue to keep a core busy

    def next_job(self) -> SeedJob | None:
        if self.spent():
            return None
        self.next_seed += 1
        return self._job(self.next_seed - 1, self.deadline)

    def absorb(self, job: SeedJob, report: SeedReport) -> None:
        state = self.state
        found = state.book.width_objectives(in_cuts(report.shrp, state.batch)) if report.shrp else (None,) * 3
        state.seeds.append(job.seed, *found, report.shrp_seconds)
        state.seeds_done = max(state.seeds_done, job.seed + 1)
        self._take([report.shrp, *report.plans] if report.shrp else report.plans, report.bound)

    def give_up(self, job: SeedJob) -> None:
        """Its number is not used again: `resume` goes on from the highest that has reported."""

    def _take(self, plans: Iterable[WidthPlan], bound: int) -> None:
        state = self.state
        state.bound, variety = max(state.bound, bound), state.pool.variety
        forward = [plan for plan in plans if state.pool.add(plan)]
        if forward or variety < state.pool.variety <= FEW:
            self.progress_seed, self.progress_time = self.next_seed, time.monotonic()
        state.enter([plan for plan in forward if plan in state.pool.ranks][-2:])

    def spent(self) -> bool:
        if self.state.bound >= IMPOSSIBLE:
            return True
        if self.settings.counted:
            return self.next_seed >= self.state.seed_target
        if not self.state.pool.ranks or self.patience == np.inf:
            return False
        return super().spent() or self.next_seed > 2 * self.progress_seed + 2 * STALE_SEEDS

    def _job(self, seed: int, deadline: Deadline) -> SeedJob:
        state, methods, best = self.state, self.settings.patterns, self.state.pool.best
        generator = np.random.default_rng([self.settings.seed, 3, seed])
        cuts = best.cuts if best else IMPOSSIBLE
        stale = self.settings.counted and seed > 2 * self.progress_seed + STALE_SEEDS and seed % SPARE_TURN > 0
        gap, dive = cuts > state.bound, methods.dive and not stale
        reduce = methods.reduce and best and not stale and not (dive and gap and seed % 2 == 0)
        root = replace(self.root, bound=state.bound, patterns=self.root.patterns if gap else WidthPlan((), ()))
        return SeedJob(
            run_seed=self.settings.seed,
            seed=seed,
            deadline=deadline,
            root=root if dive or reduce else None,
            cuts=cuts,
            dive=dive,
            exact_columns=3_000 if seed in (2, 16, 128) else 0,
            start=state.pool.draw(generator) if reduce else None,
            extra_cuts=int(generator.integers(state.pool.extra_cuts + 1)),
        )
