"""The command and the API on a real, embedded Ray."""

import ipaddress
import json
import os
import shutil
import signal
import subprocess
import sys
from itertools import groupby

import pytest
from deap.base import Toolbox

import slitfront
from slitfront.engine.jit import cache_root
from tests.support import network
from tests.support.oracles import covers, points, verify
from tests.support.processes import COMMAND, alive, environment, named, rows, run, started, until
from tests.support.samples import ROOT, campaigns, instance

pytestmark = pytest.mark.slow

WORK = ["--seeds", 6, "--generations", 48, "--islands", 3, "--seed", 5]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "book.json"
    path.write_text(json.dumps(slitfront.generate(orders=30, cuts=90, seed=2).to_dict()))
    return path


def test_one_front_without_ray_and_on_one_or_two_workers_and_migrants_arrive(book, tmp_path):
    for name, option in (("none", ["--no-ray"]), ("one", ["--workers", 1]), ("two", ["--workers", 2])):
        result = run("solve", book, "--out", tmp_path / name, *WORK, *option)
        assert result.returncode == 0, result.stderr
    assert (
        verify(tmp_path / "none").table
        == slitfront.load(tmp_path / "one").table
        == slitfront.load(tmp_path / "two").table
    )
    progress = rows(tmp_path / "two" / "progress.arrow")
    assert {row["node"] for row in progress} == {"127.0.0.1"}
    assert len({row["island"] for row in progress if row["migrants_kept"]}) > 1


def test_against_the_clock_threads_work_until_rays_workers_come_and_again_if_ray_is_lost(book, tmp_path):
    def nodes():
        return [row["node"] for row in rows(tmp_path / "progress.arrow")]

    plan = tmp_path / "plan.json"
    slitfront.export(slitfront.patterns(slitfront.read(book), seeds=1, ray=False), out=plan)
    with started(*COMMAND, "sequence", book, plan, "--out", tmp_path, "--workers", 1, "--time-limit", 1000) as driver:
        until(lambda: nodes().count("127.0.0.1") > 2)
        family = driver.children(recursive=True)
        named(driver, "gcs_server")[0].kill()
        until(lambda: nodes()[-1] == "local")
        assert not alive(family)
        driver.terminate()
        assert "threads go on" in driver.communicate(timeout=60)[1]
    assert [node for node, _ in groupby(nodes())] == ["local", "127.0.0.1", "local"]
    verify(tmp_path)


def test_an_actor_that_dies_on_a_big_book_changes_nothing(tmp_path):
    (book := tmp_path / "book.json").write_text(json.dumps(campaigns(4).to_dict()))
    (config := tmp_path / "config.toml").write_text(
        "[migration]\ninterval = 2\n[evolution]\nmoves = 60\nplan_mutation_rate = 1\n"
        f'plan_mutation = {{ name = "tests.support.operators.die_once", marker = "{tmp_path / "died"}" }}'
    )
    for name, options in (("killed", ["--workers", 2]), ("calm", ["--no-ray"])):
        work = ["--seeds", 1, "--generations", 8, "--config", config]
        result = run("solve", book, "--out", tmp_path / name, *work, *options, cwd=ROOT)
        assert result.returncode == 0, result.stderr
    assert verify(tmp_path / "killed").summary["replayed_jobs"] == 1
    assert slitfront.load(tmp_path / "killed").table == slitfront.load(tmp_path / "calm").table
    assert any("plan_crossover" in row["operators"] for row in rows(tmp_path / "killed" / "lineage.arrow"))


def test_a_killed_actor_is_replaced_and_the_front_is_the_same(book, tmp_path):
    marker, config = tmp_path / "died", tmp_path / "config.toml"
    operator = f'{{ name = "tests.support.operators.die_once", marker = "{marker}" }}'
    config.write_text(f"[evolution]\nmutation_rate = 0.2\nmutation = {operator}")
    for name, options in (("killed", ["--workers", 1]), ("calm", ["--no-ray"])):
        result = run("solve", book, "--out", tmp_path / name, "--config", config, *WORK, *options, cwd=ROOT)
        assert result.returncode == 0, result.stderr
    assert slitfront.load(tmp_path / "killed").summary["replayed_jobs"] == 1
    assert slitfront.load(tmp_path / "killed").table == slitfront.load(tmp_path / "calm").table


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_stopped_run_leaves_no_process_and_resumes(book, tmp_path, stop):
    budget = ["--seeds", 10**6] if stop == signal.SIGTERM else ["--seeds", 1, "--generations", 10**6]
    watched = tmp_path / ("seeds.arrow" if stop == signal.SIGTERM else "progress.arrow")
    with started(*COMMAND, "solve", book, "--out", tmp_path, "--workers", 1, *budget) as driver:
        until(lambda: len(rows(watched)) > 2)
        family = driver.children(recursive=True)
        assert named(driver, "raylet")
        assert all(address.is_loopback for address in socket_addresses([driver, *family]))
        assert "another run" in run("resume", tmp_path, "--no-ray").stderr
        driver.send_signal(stop)
        errors = driver.communicate(timeout=60)[1]
        until(lambda: not alive(family), 10)
    assert driver.returncode == (-signal.SIGKILL if stop == signal.SIGKILL else 130)
    assert "Traceback" not in errors
    assert "SIGTERM" not in errors
    before = verify(tmp_path)
    after = verify(slitfront.resume(tmp_path, seeds=1, generations=4, ray=False))
    assert all(any(new[0] < old[0] or covers(new, old) for new in points(after)) for old in points(before))


@pytest.mark.parametrize("newest", ["gcs_server", "default_worker.py"])
def test_sigterm_while_ray_is_starting_stops_the_run_in_good_order(book, tmp_path, newest):
    with started(*COMMAND, "solve", book, "--out", tmp_path, "--workers", 1, "--seeds", 10**6) as driver:
        until(lambda: named(driver, newest) or named(driver, "ray::IDLE"))
        family = driver.children(recursive=True)
        driver.terminate()
        errors = driver.communicate(timeout=60)[1]
        until(lambda: not alive(family), 30)
    assert driver.returncode == 130
    assert "SIGTERM" not in errors


def socket_addresses(processes):
    ends = [
        end.ip
        for process in alive(processes)
        for link in process.net_connections()
        for end in (link.laddr, link.raddr)
        if end
    ]
    assert ends
    return [ipaddress.ip_address(end.removeprefix("::ffff:")) for end in ends]


def test_a_short_search_does_not_start_ray(monkeypatch):
    monkeypatch.setattr("slitfront.engine.workers.team.RayLink", None)
    monkeypatch.setattr("slitfront.engine.workers.team.RAY_AFTER", 30)  # so that a busy machine changes nothing
    assert verify(slitfront.solve(instance(10, [(3, 5), (4, 3)]))).summary["cuts"] == 3


def test_where_ray_is_not_installed_threads_search(book, tmp_path):
    script = "import sys; sys.modules['ray'] = None; from slitfront.cli import main; main()"
    command = [sys.executable, "-c", script, "solve", book, "--out", tmp_path, "--seeds=1", "--generations=2"]
    assert subprocess.run([*command, "--workers=2"], capture_output=True, check=False).returncode == 0
    refused = subprocess.run([*command, "--address=127.0.0.1:1"], capture_output=True, text=True, check=False)
    assert (refused.returncode, "Ray is not installed" in refused.stderr) == (2, True)


def test_lack_of_memory_ends_the_run_with_its_cause_and_nothing_of_rays(book, tmp_path):
    short = environment(RAY_memory_usage_threshold=0.001, RAY_memory_monitor_refresh_ms=50)
    result = run("solve", book, "--out", tmp_path, "--workers", 1, "--seeds", 10**6, env=short)
    assert result.returncode == 4
    assert result.stderr.splitlines()[-1].startswith("A node is short of memory")
    assert "raylet" not in result.stderr
    verify(tmp_path)


# The second Ray is the caller's own, and has none of the shortcuts.
CALLER = """
import os, shutil, slitfront
from slitfront.engine.workers import ray_start

book, before = slitfront.generate(orders=8), dict(os.environ)
first = slitfront.solve(book, seeds=2, generations=2, workers=1)
assert dict(os.environ) == before

os.environ.update(ray_start.embedded_variables(home := ray_start.private_home()))
import ray
ray_start.UNUSED_SERVICES = ()
ray_start.embed(1)
assert slitfront.solve(book, seeds=2, generations=2).table == first.table
assert ray.is_initialized()
ray.shutdown()
shutil.rmtree(home, ignore_errors=True)
"""


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_on_a_lan_it_touches_only_loopback_restores_the_environment_and_reuses_a_running_ray(tmp_path):
    with network.hosts(1) as (host,):
        command = [*host.prefix, *network.traced(tmp_path / "trace"), sys.executable, "-c", CALLER]
        env = environment(NUMBA_CACHE_DIR=cache_root())
        result = subprocess.run(command, capture_output=True, text=True, env=env, timeout=240, check=False)
    assert result.returncode == 0, result.stderr
    assert network.beyond_loopback(tmp_path / "trace") == set()


def test_a_scripts_own_operator_reaches_rays_workers(book, tmp_path):
    def mutate(genes):
        (tmp_path / str(os.getpid())).touch()
        return (genes[::-1],)

    toolbox = Toolbox()
    toolbox.register("mutate", mutate)
    verify(slitfront.solve(slitfront.read(book), toolbox=toolbox, seeds=1, generations=40, islands=1, workers=1))
    assert {int(path.name) for path in tmp_path.iterdir()} - {os.getpid()}
