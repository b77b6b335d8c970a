"""What is stored and shown is exact, whatever the decimals, the roll lengths and the units."""

import shutil
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront import InputError, Instance
from tests.support.oracles import verify
from tests.support.processes import rows
from tests.support.samples import FAULTS, instance, planned
from tests.support.workbooks import read_workbook

QUICK = {"seeds": 2, "generations": 24, "islands": 1, "ray": False}
AWKWARD = st.sampled_from([1 / 3, 2 / 3, 1 / 7, 0.1, Decimal("1e-25"), 999_999_999.9])


def test_priorities_of_a_third_leave_no_drift():
    assert (
        min(
            verify(slitfront.solve(slitfront.read(FAULTS / "thirds.json"), **QUICK))
            .table["weighted_lateness"]
            .to_pylist()
        )
        == 0
    )


@settings(max_examples=25)
@given(planned(), st.data())
def test_any_priorities_and_prices_are_scored_exactly(case, data):
    book = case[0].to_dict()
    book["orders"] = [order | {"priority": data.draw(AWKWARD)} for order in book["orders"]]
    book["setup"] |= {"pattern_change": data.draw(AWKWARD), "roller": data.draw(AWKWARD)}
    assert len(verify(slitfront.sequence(Instance.from_dict(book), case[1], generations=4, islands=1, ray=False)))


def test_a_run_that_was_stored_with_drift_opens_whole_and_resumes(tmp_path):
    folder = shutil.copytree(FAULTS / "drifted-run", tmp_path / "run")
    stored, front = rows(folder / "front.arrow"), slitfront.load(folder)
    assert min(row["weighted_lateness"] for row in stored) < 0
    for row in stored:
        measures = slitfront.check(front.instance, front.plan(row["solution"])).measures
        assert measures["weighted_lateness"] == pytest.approx(row["weighted_lateness"], abs=1e-9)
    assert front.summary["recommended"]["weighted_lateness"] == 0
    assert "recommended" in slitfront.show(folder)
    assert min(verify(slitfront.resume(folder, generations=8, ray=False)).table["weighted_lateness"].to_pylist()) == 0


def test_waste_goes_by_area(tmp_path):
    (tmp_path / "machine.toml").write_text('unit = "mm"\n[machine]\nmax_width = 4200\nedge_trim = 15\n')
    front = slitfront.solve(slitfront.read(tmp_path / "machine.toml", FAULTS / "two-lengths.csv"), **QUICK)
    waste = 100 * Fraction(9 * 40 * 2000 + 1200 * 24000, 4200 * (9 * 2000 + 24000))
    assert front.table["waste_percent"].to_pylist() == [float(waste)] * len(front)
    assert "16.73" in slitfront.show(front)


@pytest.mark.parametrize("job", [slitfront.patterns, slitfront.solve])
@pytest.mark.parametrize(("length", "patterns"), [(1, 2), (100, 3)])
def test_extra_material_goes_by_material_and_not_by_cuts(job, length, patterns):
    """A third cut of the first web saves a pattern. That is 8% more cuts, but 1% or 31% more material."""
    orders = [{"width": 6, "rolls": 1, "max_rolls": 3}, {"width": 4, "rolls": 3}]
    orders = [order | {"length": length} for order in orders] + [{"width": 10, "rolls": 10, "length": 12}]
    front = verify(job(instance(10, orders), extra_material=2 if length == 1 else 20, **QUICK | {"seeds": 24}))
    assert min(front.table["patterns"].to_pylist()) == patterns


def test_whole_rolls_past_a_tolerance_are_over_and_every_output_says_so(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Order,Width,Qty (kg),Roll weight (kg),Tolerance %\nA,500,800,485,5\nB,600,800,90,\n"
    )
    front = slitfront.solve(slitfront.read(FAULTS / "plain.toml", tmp_path / "a.csv"), **QUICK)
    assert set(front.table["orders_over"].to_pylist()) == {1}
    assert "A gets 970 kg for 800 kg" in slitfront.show(front)
    for name in ("plan.csv", "plan.xlsx"):
        slitfront.export(front, 1, out=tmp_path / name)
    cells = str(read_workbook(tmp_path / "plan.xlsx")["Orders"])
    for output in (
        slitfront.show(front, 1),
        slitfront.show(front, 1, json=True),
        (tmp_path / "plan.csv").read_text(),
        cells,
    ):
        assert "170 kg over, past its tolerance" in output
        assert "rounded up by 10 kg" in output


def test_the_parents_that_a_plan_takes_are_shown_first_if_not_all_have_room():
    book = slitfront.read(FAULTS / "plain.toml", FAULTS / "many.csv", parents=FAULTS / "many.parents.csv")
    assert ["J15", "1500", "3"] in [
        line.split()[:3] for line in slitfront.show(slitfront.solve(book, **QUICK)).splitlines()
    ]


def test_a_book_whose_plans_are_past_the_limit_on_cuts_is_refused_and_nothing_is_stored(tmp_path):
    with pytest.raises(InputError, match="100,001 cuts, past the limit of 100,000"):
        slitfront.solve(slitfront.read(FAULTS / "cuts-limit.json"), out=tmp_path, **QUICK)
    assert not (tmp_path / "front.arrow").exists()


def test_extra_cuts_stop_at_the_limit(monkeypatch):
    def most_cuts():
        book = instance(10, [{"width": 6, "rolls": 1, "max_rolls": 3}, (4, 3)])
        return max(slitfront.solve(book, extra_cuts=1, **QUICK | {"seeds": 24}).table["cuts"].to_pylist())

    assert most_cuts() == 3
    monkeypatch.setattr("slitfront.problem.values.limits.CUTS", 2)
    assert most_cuts() == 2
