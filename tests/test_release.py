"""The two promises: programs written for a release keep working, and what it stored opens whole."""

import json
import re
import shutil
import subprocess
import sys
from decimal import Decimal

import pyarrow as pa
import pytest

import slitfront
from slitfront.desk.runs import DeskRun
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.reading import read_table
from tests.support.oracles import covers, points, verify
from tests.support.processes import rows
from tests.support.samples import DATA, FAULTS
from tests.support.surface import surface

RELEASED = json.loads((DATA / "released-api.json").read_text())  # less the breaks that the changelog lists
STORED_RUNS = sorted(path.parent for path in DATA.glob("v*/*/front.arrow"))


@pytest.fixture(scope="module")
def today():
    return surface()


def test_every_released_name_key_option_and_base_class_is_there(today):
    assert set(RELEASED["names"]) <= set(today["names"])
    for part in ("bases", "keys", "commands"):
        assert {name: set(values) - set(today[part][name]) for name, values in RELEASED[part].items()} == {
            name: set() for name in RELEASED[part]
        }


def test_released_tuples_keep_their_fields(today):
    assert today["tuples"] == RELEASED["tuples"] == {"Roll": ["width", "order"]}


@pytest.mark.parametrize("name", RELEASED["parameters"])
def test_every_released_call_still_binds(today, name):
    released, now = RELEASED["parameters"][name], today["parameters"][name]
    positional = [parameter for parameter in released if parameter[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert [parameter for parameter in released if parameter not in now] == []
    assert [parameter for parameter in now if parameter not in released and parameter[2] is None] == []


@pytest.fixture(params=STORED_RUNS, ids=lambda path: f"{path.parent.name}-{path.name}")
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "run")


def within(old, new):
    """Whether everything in `old` stands in `new`, which may have more keys."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


def rows_of_numbers(text):
    """The first cells of the rows of the front's table and of the orders'; since then, those have gained columns."""
    return {tuple(line.split()[:5]) for line in text.splitlines() if line.strip()[:1].isdigit() and "(" not in line}


def best_of_each(front):
    return [min(values) for values in zip(*points(front), strict=True)]


def test_the_stored_runs_are_of_every_command_and_one_was_stopped():
    summaries = [slitfront.load(path).summary for path in STORED_RUNS if path.parent.name == "v1"]
    assert sorted((summary["command"], summary["finished"]) for summary in summaries) == [
        ("patterns", True),
        ("sequence", True),
        ("solve", False),
        ("solve", True),
    ]


def test_a_stored_run_opens_whole_and_shows_as_it_did(stored):
    front = verify(stored)
    shown, as_it_was = slitfront.show(stored) + "\n\n" + slitfront.show(stored, 1), (stored / "shown.txt").read_text()
    was, now = (text.splitlines()[0].split("; ") for text in (as_it_was, shown))
    assert was[-1] == now[-1]
    assert was[0] == now[0] or not front.instance.has_material_prices
    if (
        pa.ipc.open_file(stored / files.FRONT).schema.metadata[b"format_version"] != b"1"
    ):  # which could not be replanned
        assert re.findall(r"Plan \d+ is recommended", as_it_was) == re.findall(r"Plan \d+ is recommended", shown)
    assert set() < rows_of_numbers(as_it_was) <= rows_of_numbers(shown)
    for name in (files.FRONT, files.SEEDS, files.POOL, files.PROGRESS):
        assert within(rows(stored / name), read_table(Folder(stored), name).table.to_pylist())
    assert within(json.loads(pa.ipc.open_file(stored / files.FRONT).schema.metadata[b"summary"]), front.summary)
    assert slitfront.report(stored).endswith("report.html")


def test_a_stored_run_merges_and_compares_with_a_new_one(stored, tmp_path):
    old = slitfront.load(stored)
    new = slitfront.solve(old.instance, seeds=1, generations=1, ray=False)
    slitfront.merge(stored, new, out=tmp_path / "joint")
    joint = verify(tmp_path / "joint")
    assert all(any(covers(point, known) for point in points(joint)) for known in points(old))
    assert slitfront.compare(joint, stored, new)["covers"][0].as_py()[:2] == [1, 1]


@pytest.mark.slow
def test_a_stored_run_resumes_to_the_end_of_its_budget_and_loses_nothing(stored):
    before = slitfront.load(stored)
    budget = {"seeds": 2, "generations": 4} if before.summary["finished"] else {}
    slitfront.resume(stored, ray=False, **budget)
    after = verify(stored)
    assert after.summary["finished"]
    assert after.summary["evaluations"] > before.summary["evaluations"]
    if not budget:
        assert after.summary["generations"] == before.summary["islands"] * before.settings["generations"]
    if after.summary["front_is_thinned"]:
        assert covers(best_of_each(after), best_of_each(before))
    else:
        assert all(any(covers(new, old) for new in points(after)) for old in points(before))


def test_a_stored_run_in_hours_is_planned_anew_from_its_rolls_and_its_time():
    first, second = (slitfront.load(DATA / "v3" / name) for name in ("hours", "replan"))
    left = slitfront.remainder(first, done=5).instance
    assert (left.parents, left.setup.mounted) == (second.instance.parents, second.instance.setup.mounted)
    lost_change_of_roll = Decimal("0.1")
    assert left.busy_hours == second.instance.busy_hours + lost_change_of_roll
    assert [(each.id, each.least, each.most) for each in left.orders] == [
        (each.id, each.least, each.most) for each in second.instance.orders
    ]
    assert second.instance.busy_hours > 0
    assert verify(slitfront.replan(second, done=2, seeds=1, generations=1, ray=False)).plan(1).runs[0].parent_roll == 1


def test_a_stored_replan_keeps_its_book_what_is_made_and_its_mark():
    stored = DATA / "v2" / "replan"
    ordered = {"4501/10": 11, "4501/20": 6, "4502/10": 7, "4503/10": 13, "4504/10": 9, "4505/10": 3}
    front = slitfront.load(stored)
    assert {order.id: order.rolls for order in front.origin.history.orders} == ordered
    filler, *owed = slitfront.remainder(stored, done=0).instance.orders
    assert (tuple(owed), filler.id, filler.least, filler.most) == (front.instance.orders, "4501/20", 0, 1)
    assert (DeskRun(stored).title, DeskRun(stored).mark.done, front.summary["replanned"]["done"]) == ("week 1", 2, 5)


def test_a_stored_run_whose_materials_name_their_cores_is_planned_anew_from_the_same_sheet():
    stored, sheets = slitfront.load(DATA / "v3" / "cores"), {"orders": FAULTS / "wound.csv"}
    assert all("core" in order.material for order in stored.instance.orders)
    same, read_again = (slitfront.remainder(stored, done=2, **own) for own in ({}, sheets))
    assert [(each.id, each.rolls) for each in read_again.instance.orders] == [
        (each.id, each.rolls) for each in same.instance.orders
    ]
    for options in sheets, sheets | {"parents": FAULTS / "wound.parents.csv"}:
        anew = verify(slitfront.replan(stored, done=2, seeds=2, generations=1, ray=False, **options))
        assert anew.summary["cuts"] <= stored.plan(stored.recommended()).cuts - 2


def test_opening_a_front_of_any_version_loads_neither_the_solver_nor_the_compiler(tmp_path):
    script = """
import sys, slitfront
for run in sys.argv[1:]:
    slitfront.show(run), slitfront.show(run, 1)
    slitfront.export(run, 1, out="plan.xlsx"), slitfront.report(run, out="report.html")
print(sorted({"highspy", "numba"} & sys.modules.keys()))
"""
    runs = (DATA / name for name in ("v1/solve", "v2/replan", "v3/hours"))
    assert subprocess.check_output([sys.executable, "-c", script, *runs], cwd=tmp_path, text=True) == "[]\n"
