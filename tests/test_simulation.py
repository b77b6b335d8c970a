"""The benchmarks' simulated cluster, against the real threads."""

import pytest

import slitfront
from benchmarks.simulation import Costs, simulate

BOOK = slitfront.generate(20, cuts=60, seed=1)
WORK = {"seeds": 2, "generations": 2, "islands": 8}


@pytest.mark.slow
def test_it_runs_the_real_jobs_and_a_core_does_one_at_a_time():
    one, many = (simulate(slitfront.solve, BOOK, cores, Costs(), **WORK) for cores in (1, 8))
    assert one.front.table == many.front.table == slitfront.solve(BOOK, ray=False, **WORK).table
    assert one.front.summary["search_seconds"] > 0.99 * one.moments[-1].core_seconds


@pytest.mark.slow
def test_the_network_counts_for_every_step_that_waits_for_another():
    """The first plan, the bound, the seeds and the islands each go there and back once."""
    run = simulate(slitfront.solve, BOOK, 8, Costs(latency=500), **WORK)
    assert run.front.summary["search_seconds"] == pytest.approx(4 * 2 * 500, rel=0.1)


@pytest.mark.slow
def test_it_ends_after_the_seconds_that_it_is_given():
    run = simulate(slitfront.solve, BOOK, 8, Costs(latency=500), seconds=2_500, **WORK)
    assert 1_000 < run.moments[-1].seconds < 2_500
    assert not run.front.summary["finished"]
