"""Islands and the driver, in one process."""

import signal
import sys
import threading
from itertools import count

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import slitfront
from slitfront.engine.archive.packing import pack
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.island import EpochJob, Island, Snapshot
from slitfront.engine.islands.migration import TOPOLOGIES
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.run import commands
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.settings import Settings, load_settings
from slitfront.engine.workers.jobs import Failure
from slitfront.engine.workers.threads import ThreadWorkers
from tests.support.engine import compiled
from tests.support.oracles import covers, points, verify
from tests.support.processes import rows

BOOK = slitfront.generate(orders=24, cuts=70, seed=2)
WORK = {"seeds": 6, "generations": 40, "seed": 5, "ray": False}


@pytest.fixture(scope="module")
def undisturbed():
    return verify(slitfront.solve(BOOK, workers=1, **WORK))


@pytest.mark.long
def test_a_work_budget_gives_one_front_on_any_number_of_threads(undisturbed):
    assert slitfront.solve(BOOK, workers=3, **WORK).table == undisturbed.table
    assert slitfront.solve(BOOK, **WORK | {"seed": 6}).table != undisturbed.table


@pytest.mark.long
def test_lost_jobs_are_replayed_to_the_same_front(undisturbed, monkeypatch):
    result, calls = ThreadWorkers._result, count()
    monkeypatch.setattr(
        ThreadWorkers, "_result", lambda *job: result(*job) if next(calls) % 4 else Failure("lost", True)
    )
    front = slitfront.solve(BOOK, workers=2, **WORK)
    assert front.summary["replayed_jobs"] > 3
    assert front.table == undisturbed.table


def test_an_epoch_depends_only_on_its_job(paper, greedy):
    def epoch(problem, job):
        return Island(problem, Freedom(), subproblems(problem), Settings(), job).epoch()

    problem, plan = compiled(paper, greedy)
    first = EpochJob(0, 0, 3, Snapshot(pack([plan])), [], pack([plan]), np.full(3, 300.0), Deadline(), 2)
    own, neighbour = (epoch(problem, first._replace(island=number)) for number in range(2))
    second = first._replace(epoch=1, snapshot=own.snapshot, migrants=[neighbour.emigrants])
    used, fresh = (epoch(each, second) for each in (problem, Problem(paper)))
    assert used.snapshot == fresh.snapshot


@pytest.mark.parametrize("islands", [1, 2, 5, 12])
def test_topologies(islands):
    for island in range(islands):
        senders = {
            name: {s for epoch in range(5) for s in rule(island, islands, epoch)} for name, rule in TOPOLOGIES.items()
        }
        others = set(range(islands)) - {island}
        assert senders == {"ring": {(island - 1) % islands} & others, "full": others, "none": set()}


def test_a_slow_island_does_not_hold_up_a_timed_run(monkeypatch, tmp_path):
    epoch, release = Island.epoch, threading.Event()

    def stuck(island):
        job = island.job
        if job.island == 0 and job.epoch == 1:
            release.wait(60)
        if job.epoch == 5:
            signal.raise_signal(signal.SIGINT)
        return epoch(island)

    monkeypatch.setattr(Island, "epoch", stuck)
    plan = slitfront.patterns(BOOK, seeds=1, ray=False).plan(1)
    with pytest.raises(KeyboardInterrupt):
        slitfront.sequence(BOOK, plan, time_limit=100, islands=2, workers=2, ray=False, out=tmp_path)
    release.set()
    epochs = np.bincount([row["island"] for row in rows(tmp_path / "progress.arrow")])
    assert (epochs[0], epochs[1] >= 5) == (1, True)


@pytest.fixture(params=[signal.default_int_handler, signal.SIG_IGN], ids=["foreground", "background"])
def callers_handler(request):
    """What Ctrl-C does outside a search. A shell starts a background job with it ignored."""
    before = signal.signal(signal.SIGINT, request.param)
    yield request.param
    signal.signal(signal.SIGINT, before)


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["width plans", "islands"])
def test_a_run_stopped_in_either_stage_resumes_to_the_end_of_its_budget(tmp_path, stage, callers_handler):
    def stop(progress):
        if progress.stage == stage and progress.plans:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        slitfront.solve(BOOK, out=tmp_path, progress=stop, **WORK)
    before = verify(tmp_path)
    after = verify(slitfront.resume(tmp_path, workers=2, ray=False))
    assert (before.summary["finished"], after.summary["finished"], after.summary["generations"]) == (False, True, 160)
    assert all(any(new[0] < old[0] or covers(new, old) for new in points(after)) for old in points(before))
    assert signal.getsignal(signal.SIGINT) is callers_handler


def test_with_no_budget_a_search_ends_when_it_stalls(monkeypatch):
    monkeypatch.setattr(commands, "STAGES", commands.STAGES._replace(seed_patience=1e-9, island_patience=1e-9))
    monkeypatch.setattr("slitfront.api.launching.DEFAULT_SECONDS", 1e5)
    assert slitfront.solve(slitfront.generate(5), ray=False).summary["finished"]


def test_the_default_preset_spells_out_the_defaults():
    assert load_settings("default") == Settings()


def test_warming_up_compiles_every_kernel_in_the_one_form_that_searches_use(undisturbed):
    modules = [module for name, module in sys.modules.items() if name.startswith("slitfront.engine")]
    kernels = {
        k for m in modules for k in vars(m).values() if isinstance(k, Dispatcher) and k.targetoptions.get("nogil")
    }
    inner = {"_search", "_best", "believe"}  # other kernels call these too, with constants
    assert len(kernels) > 12
    assert {k.__name__ for k in kernels if len(k.signatures) != 1} <= inner
