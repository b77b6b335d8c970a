"""The tutorials, run as they are written, from a wheel installed outside the checkout."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from urllib.request import ProxyHandler, build_opener

import pytest

import slitfront
from tests.support import network
from tests.support.oracles import verify
from tests.support.processes import environment, rows, started
from tests.support.samples import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An environment whose `slitfront` comes from a wheel. It borrows only the dependencies from this one."""
    folder = tmp_path_factory.mktemp("wheel")
    for name in ("app", "configs", "engine", "problem"):
        shutil.copytree(ROOT / name, folder / "source" / name)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder / "source")
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, folder / "source"], check=True)
    venv.create(folder / "env", symlinks=True)
    python = folder / "env" / "bin" / "python"
    subprocess.run([*pip, "--python", python, "install", "--no-deps", *folder.glob("*.whl")], check=True)
    (next(folder.glob("env/lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return environment(PATH=f"{python.parent}:{environment()['PATH']}")


def follow(name, folder, env, prefix=()):
    """Run a tutorial's `bash` blocks as one script, then its `python` blocks. Returns what they print."""
    text, printed = (ROOT / "docs" / "tutorials" / name).read_text("utf-8"), ""
    for language, program in (("bash", ["bash", "-eu", "-c"]), ("python", ["python", "-c"])):
        script = "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
        with (
            (folder / "output").open("w") as output,
            started(*prefix, *program, script, cwd=folder, env=env, stdout=output, stderr=output) as process,
        ):
            status = process.wait(300)
        printed += (folder / "output").read_text()
        assert status == 0, printed
    return printed


def test_the_planners_tutorial(installed, tmp_path):
    assert "(optimal)" in follow("planner.md", tmp_path, installed)
    assert verify(tmp_path / "plant" / "run").instance.orders[0].id == "0101"
    assert (tmp_path / "plant" / "cut-sheet.xlsx").exists()
    assert verify(tmp_path / "plant" / "run-2").instance.orders[-1].id == "0113"


def test_the_page_has_all_its_files_in_the_wheel(installed, tmp_path):
    with started("slitfront", "serve", tmp_path, env=installed) as server:
        link = server.stdout.readline().split()[-1]
        for path, words in (("", "Usable width"), ("static/desk.js", "redraw"), ("assets/report.js", "drawPlan")):
            with build_opener(ProxyHandler({})).open(link + path) as answer:
                assert words in answer.read().decode()


def test_the_researchers_tutorial(installed, tmp_path):
    assert "Who dominates whom" in follow("researcher.md", tmp_path, installed)
    assert verify(tmp_path / "study" / "joint").summary["cuts"] == 21


def test_the_cluster_tutorial_with_a_job_through_ray_jobs(tmp_path):
    (tmp_path / "deploy").symlink_to(ROOT / "deploy")
    with network.hosts(1) as (host,):
        assert "succeeded" in follow("cluster.md", tmp_path, environment(), host.prefix)
    assert slitfront.load(tmp_path / "runs" / "direct").summary["finished"]
    assert {row["node"] for row in rows(tmp_path / "runs" / "job" / "progress.arrow")} == {"127.0.0.1"}
