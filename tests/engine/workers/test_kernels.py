"""The first run on a machine."""

import pickle
import signal
import subprocess
import sys

import pytest

import slitfront
from slitfront.engine.operators import Operator
from slitfront.engine.patterns.seed import run_seed
from slitfront.engine.workers import jobs, kernels
from tests.support.oracles import verify
from tests.support.processes import COMMAND, alive, environment, started, until
from tests.support.samples import PAPER

NOTHING_LEFT = """
import numba.core.event, slitfront
from slitfront.engine.workers import kernels
kernels.load()
book = slitfront.generate(9, days=2).to_dict()
book["setup"]["knife_move"], book["orders"][0]["max_rolls"], book["machine"]["min_run"] = 1, 99, 2
with numba.core.event.install_recorder("numba:compile") as compiled:
    for config in ("default", "paper"):
        slitfront.solve(slitfront.Instance.from_dict(book), config=config, seeds=3, generations=12, ray=False)
assert not compiled.buffer, {event.data["dispatcher"] for _, event in compiled.buffer}
"""


@pytest.mark.slow
def test_the_first_plan_is_stored_before_all_is_compiled_and_a_stop_ends_the_compilers(tmp_path):
    env = environment(NUMBA_CACHE_DIR=tmp_path / "cache")
    with started(*COMMAND, "solve", PAPER, "--out", tmp_path, env=env) as driver:
        until((tmp_path / "front.arrow").exists)
        compilers = driver.children()
        driver.terminate()
        driver.communicate(timeout=60)
    assert not list(tmp_path.glob("cache/compiled-annealing-*"))
    assert (driver.returncode, bool(compilers), alive(compilers)) == (130, True, [])
    verify(tmp_path)


def test_a_search_compiles_nothing_that_the_exercises_have_not():
    result = subprocess.run([sys.executable, "-c", NOTHING_LEFT], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


IN_A_SEED = """
import gc, pickle, sys, numba
from slitfront.engine.patterns.seed import run_seed
from slitfront.engine.workers import kernels

def loaded():
    return {each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher and each.signatures}

kernels.load(kernels.IN_A_SEED)
before = loaded()
for seed in pickle.load(sys.stdin.buffer):
    run_seed(*seed)
assert loaded() == before, loaded() - before
"""


def test_a_seed_uses_only_the_kernels_that_a_node_gets_ready_for_it(paper, monkeypatch):
    seeds = []
    monkeypatch.setattr(jobs, "run_seed", lambda *seed: seeds.append(seed) or run_seed(*seed))
    slitfront.patterns(paper, seeds=12, ray=False)
    assert Operator.FREQUENCY_SEARCH in {method for _, job in seeds for method in job.methods}
    child = subprocess.run(
        [sys.executable, "-c", IN_A_SEED], input=pickle.dumps(seeds), capture_output=True, check=False
    )
    assert child.returncode == 0, child.stderr


def test_a_constant_or_a_helper_of_another_file_is_part_of_a_kernels_cache(tmp_path):
    imports = "from slitfront.engine.jit import helper, kernel\nfrom limits import LIMIT\n"
    (tmp_path / "helping.py").write_text(f"{imports}@helper\ndef limit():\n    return LIMIT\n")
    (tmp_path / "using.py").write_text(
        "from slitfront.engine.jit import kernel\nfrom helping import limit\n@kernel\ndef read():\n    return limit()\n"
    )
    for limit in ("3", "400"):
        (tmp_path / "limits.py").write_text(f"LIMIT = {limit}\n")
        command = [sys.executable, "-c", "import using; print(using.read())"]
        printed = subprocess.check_output(command, cwd=tmp_path, env=environment(NUMBA_CACHE_DIR=tmp_path), text=True)
        assert printed.strip() == limit


def test_a_compiler_that_hangs_is_given_up(monkeypatch):
    monkeypatch.setattr(kernels, "STUCK_SECONDS", 0.2)
    with subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]) as child:
        kernels._await("never compiled", child, lambda: None)
        assert child.returncode == -signal.SIGKILL


def test_the_compilers_end_with_a_parent_that_is_killed(tmp_path):
    with started(*COMMAND, "solve", PAPER, "--out", tmp_path, env=environment(NUMBA_CACHE_DIR=tmp_path)) as driver:
        until(lambda: list(tmp_path.glob("[!.]*.lock")))  # a compiler's, and not that of the run folder
        compilers = driver.children()
        driver.kill()
        until(lambda: not alive(compilers))
    assert compilers
    assert not list(tmp_path.glob("compiled-annealing-*"))
