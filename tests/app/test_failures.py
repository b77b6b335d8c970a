"""Finding faults: exit statuses, tracebacks, and `--debug`."""

import subprocess
import sys

import pytest

import slitfront
from tests.support.processes import environment, run
from tests.support.samples import PAPER, PAPER_WIDTHS, ROOT

CRASH = """
import sys, slitfront.cli, slitfront.engine.run.stages.island_stages as stages
def choose_from_pool(driver): raise ZeroDivisionError("in the driver")
stages.choose_from_pool = choose_from_pool
slitfront.cli.main()
"""


@pytest.mark.slow
@pytest.mark.parametrize("debug", [[], ["--debug"]])
def test_a_crash_exits_with_4_and_keeps_its_traceback_and_its_plans(tmp_path, debug):
    command = [sys.executable, "-c", CRASH, "solve", PAPER, "--seeds=1", "--no-ray", "--out", tmp_path, *debug]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, "Traceback" in result.stderr) == (4, bool(debug))
    assert "slitfront has failed: ZeroDivisionError: in the driver" in result.stderr
    assert f"{tmp_path}/errors.log" in result.stderr
    assert "in choose_from_pool" in (tmp_path / "errors.log").read_text()
    assert len(slitfront.load(tmp_path))


@pytest.mark.parametrize("where", ["--no-ray", pytest.param("--workers=1", marks=pytest.mark.slow)])
def test_a_workers_traceback_is_kept(tmp_path, where):
    config = tmp_path / "config.toml"
    config.write_text('exact_states = 0\n[evolution]\nmutation_rate = 1\nmutation = "tests.support.operators.failing"')
    options = ["--config", config, "--generations=4", where, "--out", tmp_path / "run"]
    result = run("sequence", PAPER, PAPER_WIDTHS, *options, env=environment(PYTHONPATH=ROOT))
    assert (result.returncode, "Traceback" in result.stderr) == (4, False)
    assert "operators.py" in (tmp_path / "run" / "errors.log").read_text()


def test_bad_input_leaves_no_log_and_debug_may_stand_anywhere(tmp_path):
    result = run("--debug", "solve", PAPER, "--limit=nothing=1", "--out", tmp_path)
    assert (result.returncode, "Traceback" in result.stderr, list(tmp_path.glob("*.log"))) == (2, True, [])


@pytest.mark.parametrize(
    ("job", "plan_keyword"),
    [(slitfront.solve, "keep"), (slitfront.patterns, "start"), (slitfront.sequence, "plan"), (slitfront.check, "plan")],
)
def test_a_path_in_place_of_an_instance_or_a_plan_is_told_how_to_read_it(job, plan_keyword):
    with pytest.raises(TypeError, match=r"slitfront\.read\("):
        job(PAPER, **{plan_keyword: slitfront.read_plan(PAPER_WIDTHS)})
    with pytest.raises(TypeError, match=r"slitfront\.read_plan\("):
        job(slitfront.read(PAPER), **{plan_keyword: str(PAPER_WIDTHS)})
