"""The first run on a machine."""

import subprocess
import sys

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


def test_the_first_plan_is_stored_before_all_is_compiled_and_a_stop_ends_the_compilers(tmp_path):
    env = environment(NUMBA_CACHE_DIR=tmp_path / "cache")
    with started(*COMMAND, "solve", PAPER, "--out", tmp_path, env=env) as driver:
        until((tmp_path / "front.arrow").exists)
        compilers = driver.children()
        driver.terminate()
        driver.communicate(timeout=60)
    assert not list(tmp_path.glob("cache/compiled-reshaping-*"))
    assert (driver.returncode, bool(compilers), alive(compilers)) == (130, True, [])
    verify(tmp_path)


def test_a_search_compiles_nothing_that_the_exercises_have_not():
    result = subprocess.run([sys.executable, "-c", NOTHING_LEFT], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
