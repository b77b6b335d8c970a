"""The benchmarks' data folder, from small files in the formats in which the public sets are published."""

import json

import pytest

import slitfront
from benchmarks import data, generated_sets, published

PRX = """ PRX0 1 : Number of threads
 PRX0 100 : PM Max Width
 PRX0 0 : PM Min Width
 PRX0 4 : PM Max out
 PRX0 4 : PM Max dist
 PRX0 2 : Pat Mult
 PRX0 2 : NPAT
 PRX0 4 : NPAR
 PRX0 001 : Run number
 PRX1
 50 40 30 20
 PRX2
 1 1 1 1
 PRX3
 4 6
 PRX4
 1 0 1 1
 0 2 0 1
"""
DOWNLOADS = {
    "esicup/1d/PatternReductionTestInstances_1_1/PR_00090.PRX": PRX,
    "esicup/1d/hard28/hard28": "'BPP    14'\n 1\n 1000\n 696 1\n'BPP    13'\n 2\n 1000\n 698 1\n 300 2\n",
    "esicup/1d/waescher/WAE_GAU1.BPP": "'TEST0055'\n 1\n 90\n 11 1\n'TEST0055'\n 1\n 90\n 22 3\n",
    "open_stacks/tiny.dzn": "c = 3;\np = 3;\norders = [|\n1, 0, 1 |\n0, 1, 0 |\n0, 1, 1 |];\n",
    "_INPUT/Belov1_1.txt": "1\n10\t4\t10\n1\n5\t2\n",
    "fiber/fiber06_5180.txt": "L= 5180\nm= 2\n520\t91\n1000\t11\n",
    "cutgen/type03/TEST1": "L= 1000\nm= 1\n190.00\t10\n",
}


@pytest.fixture
def downloads(tmp_path, monkeypatch):
    small = {"MILLS": {90: None}, "RUN_RULES": {90: {"min_run": 4}}, "OPEN_STACKS": {"tiny": 2}, "CUTGEN_BOOKS": 1}
    small |= {"BIN_PACKING": {"hard013": 2, "waescher0055b": 1}, "PARENTS": {"Belov": ["1_1"]}}
    for name, value in (small | {"FIBER": {"fiber06_5180": {2: 12}}}).items():
        monkeypatch.setattr(published, name, value)
    monkeypatch.setattr(generated_sets, "SEQUENCING", ["090"])
    for name, text in DOWNLOADS.items():
        (tmp_path / "downloads" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "downloads" / name).write_text(text)
    return tmp_path / "downloads"


def test_the_public_sets_keep_their_numbers_and_their_plans_are_feasible(downloads, tmp_path):
    assert data.make(tmp_path, downloads) == []
    expected = {
        "mills/pr090": [(50, 4), (40, 12), (30, 4), (20, 10)],
        "bin-packing/hard013": [(698, 1), (300, 2)],
        "bin-packing/waescher0055b": [(22, 3)],
        "open-stacks/tiny": [(100, 4), (101, 2), (102, 4)],
        "fiber/fiber06_5180": [(520, 91), (1000, 11)],
    }
    for name, orders in expected.items():
        assert [(order.width, order.rolls) for order in slitfront.read(tmp_path / f"{name}.json").orders] == orders
    machines = (slitfront.read(tmp_path / "mills" / f"{name}090.json").machine for name in ("pr", "rules"))
    assert [(machine.min_run, machine.run_multiple) for machine in machines] == [(1, 1), (4, 1)]
    assert json.loads((tmp_path / "fiber" / "cutgen3.jsonl").read_text())["orders"] == [
        {"width": 190, "rolls": 10, "max_rolls": 60}
    ]
    plans = {"due/due090": "mills/pr090"} | {name: name for name in ("sequencing/seq090", "open-stacks/tiny")}
    for book, plan in plans.items():
        given = slitfront.read(tmp_path / f"{book}.json"), slitfront.read_plan(tmp_path / f"{plan}.plan.json")
        assert slitfront.check(*given).feasible


def test_a_set_that_is_not_downloaded_is_named_and_the_others_are_made(downloads, tmp_path):
    (downloads / "fiber" / "fiber06_5180.txt").unlink()
    assert data.make(tmp_path, downloads) == ["The set 'fiber' is left out: there is no file fiber06_5180.txt."]
    month = slitfront.read(tmp_path / "months" / "month8.json")
    assert (len(month.orders), len(month.material_names())) == (240, 8)
    assert all(
        100 * (int(order.material[1:]) - 1) < order.due <= 100 * int(order.material[1:]) + 10 for order in month.orders
    )
