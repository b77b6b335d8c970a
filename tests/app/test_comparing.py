"""`compare` with groups of runs, and its plot."""

import json

import numpy as np
import pytest

import slitfront
from slitfront.output.intervals import t_quantile
from tests.support.processes import run

T_TABLE = {1: 12.706, 2: 4.303, 4: 2.776, 9: 2.262, 30: 2.042, 1000: 1.962}  # two-sided, at 95%


@pytest.fixture(scope="module")
def study(paper, greedy, tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name, generations in (("short", 1), ("long", 30)):
        for seed in range(3):
            options = {"config": "paper", "generations": generations, "seed": seed, "ray": False}
            slitfront.sequence(paper, greedy, out=folder / f"{name}-{seed}", **options)
    return folder


@pytest.fixture
def groups(study):
    return {name: sorted(study.glob(f"{name}-*")) for name in ("short", "long")}


def test_the_quantiles_are_those_of_students_table():
    assert {freedom: round(t_quantile(freedom), 3) for freedom in T_TABLE} == T_TABLE


def test_a_group_has_the_mean_and_the_interval_of_its_runs(groups):
    alone = slitfront.compare(*groups["short"], *groups["long"]).to_pylist()
    short, long = slitfront.compare(groups=groups).to_pylist()
    assert [(row["run"], row["runs"]) for row in (short, long)] == [("short", 3), ("long", 3)]
    for group, own in ((short, alone[:3]), (long, alone[3:])):
        for key in ("hypervolume", "igd_plus", "best_setup_cost"):
            values = [row[key] for row in own]
            mean, half = np.mean(values), T_TABLE[2] * np.std(values, ddof=1) / np.sqrt(3)
            found = [group[f"{key}_low"], group[key], group[f"{key}_high"]]
            assert found == pytest.approx([mean - half, mean, mean + half], abs=1e-3 * half + 1e-9)
    assert short["hypervolume_low"] < short["hypervolume_high"]
    assert long["covers"][0] == pytest.approx(np.mean([row["covers"][:3] for row in alone[3:]]))


def test_a_single_plan_beside_a_group_has_no_interval(groups, greedy):
    plan, _, _ = slitfront.compare(greedy, groups=groups).to_pylist()
    assert (plan["runs"], plan["best_setup_cost"], plan["hypervolume_low"]) == (1, 47, None)


@pytest.mark.slow
def test_the_command_takes_patterns_and_lists_and_draws_the_fronts(study, groups, tmp_path):
    options = ["--group", f"short={study}/short-*", "--group", "long=" + ",".join(map(str, groups["long"]))]
    result = run("compare", *options, "--json", "--plot", tmp_path / "fronts.html")
    assert json.loads(result.stdout) == slitfront.compare(groups=groups).to_pylist()
    assert "long-2" in (tmp_path / "fronts.html").read_text()
    assert " ± " in run("compare", *options).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--group", "lost=nowhere-*"], "no run folder matches 'nowhere-*'"),
        (["--group", "nameless"], "--group takes"),
        (["--plot", "fronts.png", "short-0"], "must end in .html"),
        ([], "at least one run"),
    ],
)
def test_bad_groups_and_plots_are_clear_errors(study, options, message):
    result = run("compare", *options, cwd=study)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("members", [[], "one/path"])
def test_a_group_must_be_a_list_of_runs(members):
    with pytest.raises(slitfront.InputError, match="group 'odd' must be a list"):
        slitfront.compare(groups={"odd": members})
