"""Whole runs of books that are annealed part by part."""

import shutil
import threading
import time
from itertools import count

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.annealing import sweeps
from slitfront.engine.islands.island import EpochJob
from slitfront.engine.run import commands
from slitfront.engine.run.stages import epochs
from slitfront.engine.workers.jobs import Failure
from slitfront.engine.workers.threads import ThreadWorkers
from tests.support.oracles import covers, points, verify
from tests.support.plants import planned_on_slitters, unlike_slitters
from tests.support.processes import rows
from tests.support.samples import campaigns, planned, plant_books

BOOK = campaigns(4)
WORK = {"seeds": 1, "generations": 24, "seed": 2, "ray": False}


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    def config(text=""):
        path = tmp_path_factory.mktemp("config") / "quick.toml"
        path.write_text(f"[patterns]\nreduce = false\n[migration]\ninterval = 2\n[evolution]\nmoves = 60\n{text}")
        return path

    return config


@pytest.fixture(scope="module")
def run(quick, tmp_path_factory):
    slitfront.solve(BOOK, config=quick(), workers=1, out=(folder := tmp_path_factory.mktemp("run")), **WORK)
    return folder


def test_the_front_has_plans_that_are_crossed_with_migrants(run):
    front, lineage = verify(run), rows(run / "lineage.arrow")
    assert [row["solution"] for row in lineage] == list(range(1, len(front) + 1))
    assert any(row["migrant"] and "plan_crossover" in row["operators"] for row in lineage)
    assert len({island for row in lineage for island in row["islands"]}) > 1
    assert front.summary["generations"] == 4 * WORK["generations"]


def test_without_crossing_none_is(quick, tmp_path):
    slitfront.solve(BOOK, config=quick("plan_crossover_rate = 0"), out=tmp_path, **WORK | {"generations": 8})
    assert not any("plan_crossover" in row["operators"] for row in rows(tmp_path / "lineage.arrow"))


def test_a_work_budget_gives_one_front_on_any_threads_and_with_lost_jobs(run, quick, monkeypatch):
    result, calls = ThreadWorkers._result, count()
    monkeypatch.setattr(
        ThreadWorkers, "_result", lambda *job: result(*job) if next(calls) % 7 else Failure("lost", True)
    )
    front = slitfront.solve(BOOK, config=quick(), workers=3, **WORK)
    assert front.summary["replayed_jobs"] > 3
    assert front.table.to_pylist() == slitfront.load(run).table.to_pylist()


def test_a_resumed_run_loses_no_plan_and_no_lineage(run, tmp_path):
    def lineages(folder):
        return dict(
            zip(points(slitfront.load(folder)), (row["islands"] for row in rows(folder / "lineage.arrow")), strict=True)
        )

    before = lineages(run)
    slitfront.resume(folder := shutil.copytree(run, tmp_path / "run"), generations=2, ray=False)
    after = lineages(folder)
    assert all(any(covers(new, old) for new in after) for old in before)
    kept = before.keys() & after.keys()
    assert any(before[point] for point in kept)
    assert all(before[point] == after[point] for point in kept)


def test_against_the_clock_seeds_go_on_beside_the_islands(monkeypatch):
    result, kinds, stop = ThreadWorkers._result, [], threading.Event()

    def watched(workers, job):
        kinds.append(type(job).__name__)
        if "EpochJob" in kinds and "SeedJob" in kinds[kinds.index("EpochJob") :]:
            stop.set()
        return result(workers, job)

    monkeypatch.setattr(ThreadWorkers, "_result", watched)
    monkeypatch.setattr(commands, "STAGES", commands.STAGES._replace(head_start=0))
    verify(slitfront.solve(BOOK, time_limit=300, stop=stop, ray=False))
    assert stop.is_set()


def test_a_limit_on_stacks_is_met_though_every_part_must_meet_it(quick):
    work = WORK | {"config": quick(), "generations": 12}
    fewest = min(slitfront.solve(BOOK, **work).table["max_open_stacks"].to_pylist())
    front = slitfront.solve(BOOK, limit={"max_open_stacks": fewest - 1}, **work | {"generations": 24})
    assert front.objectives(front.recommended()).max_open_stacks < fewest


@pytest.fixture
def tiny_parts(monkeypatch):
    monkeypatch.setattr(sweeps, "SWEEPS", sweeps.SWEEPS._replace(smallest_part=1))


BOOKS = st.one_of(
    plant_books(),
    unlike_slitters(),
    *(cases.map(lambda case: case[0]) for cases in (planned(most_patterns=8), planned_on_slitters(most_patterns=8))),
)


@pytest.mark.slow
@settings(max_examples=150)
@given(BOOKS, st.sampled_from([{}, {"extra_cuts": 2}, {"limit": {"max_open_stacks": 1, "patterns": 3}}]))
def test_every_plan_from_parts_is_feasible_under_any_rules(tiny_parts, quick, book, options):
    try:
        front = slitfront.solve(book, config=quick(), **WORK | {"generations": 12}, **options)
    except slitfront.NoPlanError:
        assume(False)
    assert len(verify(front))


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"materials": 4, "parents": 9},
        {"materials": 6, "days": 5, "speed": 500, "slitters": 5},
        {"materials": 2, "lengths": 3, "rolls": 30, "days": 5, "speed": 500, "slitters": 3},
    ],
)
def test_so_is_every_plan_of_a_big_book_with_supplies_rolls_and_slitters(quick, keys):
    book = slitfront.generate(110, 60, 300, **keys)
    front = verify(slitfront.solve(book, config=quick(), extra_material=1, **WORK))
    assert len(front) > 5


@pytest.mark.slow
def test_against_the_clock_an_epoch_lasts_so_long_that_the_driver_gets_few_reports(quick, monkeypatch):
    def watched(workers, job):
        began, report = time.monotonic(), result(workers, job)
        if isinstance(job, EpochJob) and not stop.is_set():
            seen.append((time.monotonic() - began >= 2, report.generations > job.generations))
            stop.set()
        return report

    result, seen, stop = ThreadWorkers._result, [], threading.Event()
    monkeypatch.setattr(ThreadWorkers, "_result", watched)
    monkeypatch.setattr(epochs, "EPOCHS", epochs.EPOCHS._replace(reports=0.5))
    verify(slitfront.solve(campaigns(1), config=quick(), time_limit=500, workers=1, ray=False, stop=stop))
    assert seen == [(True, True)]
