import json
import shutil
import subprocess
import sys

import pytest

from tests.support.samples import DATA

ONE_MORE_MEASURE = """
import sys
from slitfront.problem import measures

def longest_run(instance, plan):
    return max(run.repeat for run in plan.runs)

row = measures.Measure("longest_run", int, "Longest run", "longest", "", measures.DecidedBy.SEQUENCE, longest_run)
measures.MEASURES[row.name] = row

import slitfront

old = slitfront.load(sys.argv[1])
new = slitfront.solve(old.instance, seeds=1, generations=1, ray=False, out=sys.argv[2])
for front in (old, new, slitfront.merge(old, new), slitfront.resume(sys.argv[1], generations=1, ray=False)):
    expected = [longest_run(None, front.plan(number + 1)) for number in range(len(front))]
    assert front.table["longest_run"].to_pylist() == expected
assert "longest_run" in slitfront.check(new.instance, new.plan(1)).to_dict()
assert "longest" in slitfront.show(new, sort=["longest_run"])
assert "Longest run" in open(slitfront.report(new)).read()
print(slitfront.show(new, json=True))
"""


@pytest.mark.slow
def test_a_measure_that_is_only_reported_needs_nothing_but_its_row(tmp_path):
    old = shutil.copytree(DATA / "v1" / "solve", tmp_path / "old")
    command = [sys.executable, "-c", ONE_MORE_MEASURE, old, tmp_path / "new"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert all(plan["longest_run"] >= 1 for plan in json.loads(result.stdout)["plans"])


ONE_MORE_OBJECTIVE = """
from slitfront.problem import measures

def most_rolls(instance, plan):
    return max(len(run.rolls) for run in plan.runs)

decided_by = measures.DecidedBy.WIDTH_PLAN
row = measures.Measure("most_rolls", int, "Most rolls", "rolls", "", decided_by, most_rolls, best="fewest rolls")
measures.MEASURES[row.name] = row

import slitfront
from tests.support.oracles import points, verify

front = verify(slitfront.solve(slitfront.generate(12), seeds=2, generations=24, ray=False, prefer={"most_rolls": 1}))
assert {len(point) for point in points(front)} == {7}
values = front.table["most_rolls"].to_pylist()
assert values[front.recommended() - 1] == min(values) < max(values)
"""


@pytest.mark.slow
def test_an_objective_of_the_width_plan_needs_nothing_but_its_row():
    result = subprocess.run([sys.executable, "-c", ONE_MORE_OBJECTIVE], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
