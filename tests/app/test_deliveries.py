"""A tolerance saves trim and patterns, and does not make less; and a front says what it is not."""

import threading
from pathlib import Path

import pytest

import slitfront
from tests.support.features import webs_left_short
from tests.support.oracles import verify
from tests.support.samples import instance
from tests.support.workbooks import read_workbook

QUICK = {"seeds": 4, "generations": 2, "islands": 1, "workers": 1, "ray": False}
TOLERANT = [{"width": 5, "rolls": 20, "min_rolls": 14}, {"width": 2, "rolls": 10, "min_rolls": 5}]


def test_only_short_lets_the_tolerances_save_material():
    book = instance(10, TOLERANT)
    full, short = (verify(slitfront.solve(book, short=short, **QUICK)) for short in (False, True))
    assert (full.summary["cuts"], full.summary["cuts_lower_bound"], short.summary["cuts"]) == (12, 12, 8)
    assert "delivers 30 rolls of the 30 rolls ordered (100.0%)" in slitfront.show(full).splitlines()[0]
    assert short.summary["recommended"]["delivered_percent"] == pytest.approx(100 * 80 / 120)


def test_a_material_that_runs_short_is_named_and_the_other_is_still_delivered():
    orders = [order | {"material": name} for name in "AB" for order in TOLERANT]
    parents = [{"id": "a", "material": "A", "width": 10, "cuts": 9}, {"id": "b", "material": "B", "width": 10}]
    front = verify(slitfront.solve(instance(10, orders, parents=parents), **QUICK))
    assert front.summary["short_webs"] == ["A"]
    assert [web.material for web in webs_left_short(front.instance, front.plan(1))] == ["A"]
    assert "No plan was found that delivers all that is ordered of A" in slitfront.show(front)


def test_a_merge_with_short_plans_claims_no_bound_that_only_full_ones_have():
    book = instance(10, TOLERANT)
    joint = verify(slitfront.merge(*(slitfront.solve(book, short=short, **QUICK) for short in (False, True))))
    assert joint.summary["cuts_lower_bound"] <= joint.summary["cuts"] == 8


def wherever_it_is_opened(front, tmp_path):
    slitfront.export(front, 1, out=tmp_path / "plan.xlsx")
    report = slitfront.report(front, out=tmp_path / "report.html")
    return [
        slitfront.show(front),
        slitfront.show(front, 1),
        Path(report).read_text(),
        str(read_workbook(tmp_path / "plan.xlsx")),
    ]


def test_a_stopped_search_says_so_wherever_it_is_opened(paper, tmp_path):
    stop = threading.Event()
    options = QUICK | {"generations": 10**6, "stop": stop, "progress": lambda now: now.plans and stop.set()}
    slitfront.solve(paper, out=tmp_path / "run", **options)
    assert all("was stopped before its end" in text for text in wherever_it_is_opened(tmp_path / "run", tmp_path))


def test_a_search_that_its_time_limit_cuts_short_says_so(paper, paper_run, tmp_path):
    slitfront.solve(paper, out=tmp_path / "run", seeds=10**5, time_limit=0.01, ray=False)
    assert all("cut short by its time limit" in text for text in wherever_it_is_opened(tmp_path / "run", tmp_path))
    assert not any("cut short" in text for text in wherever_it_is_opened(paper_run, tmp_path))
