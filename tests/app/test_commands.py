"""The commands as a user runs them: statuses, streams and messages."""

import json
import os
import pty
import subprocess
import sys

import pytest

import slitfront
from tests.support.oracles import points
from tests.support.processes import COMMAND, run, started
from tests.support.samples import GREEDY, PAPER, instance

QUICK = ["--seeds", 2, "--generations", 2, "--no-ray"]


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "--help"], ["check", PAPER, GREEDY]])
def test_help_and_check_import_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().split(".")[0] for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"ray", "numba", "deap", "pyarrow", "numpy"}


def test_check_prints_objectives_or_broken_rules(tmp_path):
    result = run("check", PAPER, GREEDY, "--json")
    assert (result.returncode, json.loads(result.stdout)["weighted_completion"]) == (0, 188)
    (tmp_path / "short.json").write_text(GREEDY.read_text().replace('"repeat": 7', '"repeat": 6', 1))
    result = run("check", PAPER, tmp_path / "short.json")
    assert result.returncode == 1
    assert "order 20001 gets 18 rolls, but wants 20" in result.stdout
    result = run("sequence", PAPER, tmp_path / "short.json", "--out", tmp_path / "run")
    assert result.returncode == 2
    assert "short.json: order 20001 gets 18 rolls" in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--time-limit", "nan"], "time_limit"),
        (["--seeds", 0], "seeds: must be more than 0"),
        (["--workers", 0], "workers must be at least 1"),
        (["--prefer", "setup=3"], "did you mean 'setup_cost'"),
        (["--limit", "max_open_stacks"], "--limit takes"),
        (["--config", "papre"], "did you mean 'paper'"),
        (["--address", "127.0.0.1:1", "--no-ray"], "cannot go with"),
        (["--orders", "missing.csv"], "missing.csv: cannot be read"),
    ],
)
def test_bad_options_give_status_2_and_write_nothing(tmp_path, options, message):
    result = run("solve", PAPER, "--out", tmp_path / "run", *options)
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)
    assert message in result.stderr
    assert not (tmp_path / "run").exists()


def test_no_plan_gives_status_3(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(instance(10, [(6, 2)], min_width=9).to_dict()))
    result = run("solve", tmp_path / "a.json", "--out", tmp_path / "run", *QUICK)
    assert (result.returncode, result.stdout) == (3, "")
    assert "this is proved" in result.stderr


@pytest.mark.slow
def test_results_go_to_standard_output_and_progress_to_standard_error(tmp_path):
    result = run("solve", PAPER, "--out", tmp_path, "--limit", "max_open_stacks=0", *QUICK)
    assert result.stdout.startswith("plastic-rolls: 21 cuts (optimal)")
    assert "No plan meets the limits (max_open_stacks=0)" in result.stdout
    assert "islands | 21 cuts (optimal)" in result.stderr
    assert "\x1b" not in result.stderr + result.stdout
    assert (tmp_path / "report.html").exists()


@pytest.mark.slow
def test_a_terminal_gets_a_live_line(tmp_path):
    screen, terminal = pty.openpty()
    command = [*COMMAND, "patterns", PAPER, "--out", tmp_path, "--time-limit", 100, "--no-ray"]
    with started(*command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        while b"s left | 21 cuts (optimal)" not in shown:
            shown += os.read(screen, 4096)
    assert b"\r\x1b[2K" in shown


def test_show_sorts_filters_and_recommends(paper_run):
    def shown(**options):
        return json.loads(slitfront.show(paper_run, json=True, **options))

    front = slitfront.load(paper_run)
    listed = shown(sort=["-max_open_stacks", "setup_cost"])["plans"]
    assert [(-p["max_open_stacks"], p["setup_cost"]) for p in listed] == sorted((-p[5], p[3]) for p in points(front))
    capped = shown(limit={"max_open_stacks": 4}, prefer={"setup_cost": 1})
    assert len(capped["plans"]) == sum(point[5] <= 4 for point in points(front))
    assert front.objectives(capped["recommended"]).max_open_stacks <= 4
    assert front.objectives(capped["recommended"]).setup_cost == min(p[3] for p in points(front) if p[5] <= 4) <= 32
    few = shown(top=7)
    assert len(few["plans"]) == 7
    assert few["recommended"] in [plan["solution"] for plan in few["plans"]]
    assert not shown(limit={"setup_cost": 1})["limits_met"]
    with pytest.raises(slitfront.InputError, match="no solution 0"):
        slitfront.show(paper_run, 0)


def test_show_gives_a_plan_cut_by_cut(paper_run):
    plan = json.loads(run("show", paper_run, 1, "--json").stdout)
    assert (len(plan["open_stacks"]), max(plan["open_stacks"])) == (21, plan["max_open_stacks"])
    priority = {order.id: order.priority for order in slitfront.read(PAPER).orders}
    assert sum(priority[order["id"]] * order["done_at_cut"] for order in plan["orders"]) == plan["weighted_completion"]


def test_users_text_is_inert_in_the_terminal():
    order = {"width": 5, "rolls": 2, "id": "[bold]x\x1b[2J", "client": "[/red]\x9b31m"}
    front = slitfront.solve(instance(10, [order], name="\x1b]0;title\x07"), seeds=1, ray=False)
    text = slitfront.show(front) + slitfront.show(front, 1)
    assert "[bold]x" in text
    assert "[/red]" in text
    assert not set(text) & set("\x1b\x07\x9b")


def test_init_keeps_what_is_there(tmp_path):
    machine, _ = slitfront.init(tmp_path)
    machine.write_text("mine")
    with pytest.raises(slitfront.InputError, match="--force"):
        slitfront.init(tmp_path)
    assert machine.read_text() == "mine"
