"""Known results for books with parents, several materials and ranges of demand."""

import json
import re
from collections import Counter

import pytest

import slitfront
from slitfront import Instance, NoPlanError
from tests.support.oracles import points, verify
from tests.support.processes import rows
from tests.support.samples import DATA, instance

QUICK = {"seeds": 3, "ray": False}


@pytest.mark.parametrize(
    ("name", "cost", "cuts"),
    [("three-lengths", 10_718_528, None), ("cheap-but-few", 20_900, [2, 2]), ("narrowest", 80, [1])],
)
def test_the_small_cases_reach_their_known_cost_and_prove_it(name, cost, cuts):
    summary = verify(slitfront.patterns(slitfront.read(DATA / "cases" / f"{name}.json"), seeds=1, ray=False)).summary
    assert (summary["material_cost"], summary["material_lower_bound"]) == (cost, cost)
    assert cuts in (None, [row["cuts"] for row in summary["parents"] if row["cuts"]])


def test_rolls_of_two_lengths_share_no_cut():
    front = verify(slitfront.solve(slitfront.read(DATA / "cases" / "two-lengths.json"), generations=2, **QUICK))
    lengths = Counter(run.length for run in front.plan(1).runs for _ in range(run.repeat))
    assert lengths == {750: 6, 500: 2}


def test_over_delivery_costs_haesslers_book_no_cut():
    front = verify(slitfront.patterns(slitfront.read(DATA / "cases" / "haessler.json"), seeds=1, ray=False))
    assert (front.summary["cuts"], front.summary["cuts_status"]) == (33, "optimal")


def test_the_least_trim_does_not_count_kerf_as_product():
    front = verify(slitfront.patterns(slitfront.read(DATA / "cases" / "kerf.json"), seeds=1, ray=False))
    assert min(points(front, ["cuts", "trim_loss"])) == (20, 160)


def test_materials_together_take_what_each_takes_alone(tmp_path):
    book = slitfront.generate(24, cuts=60, materials=3).to_dict()
    together = verify(slitfront.patterns(Instance.from_dict(book), out=tmp_path, **QUICK))
    for row in together.summary["materials"]:
        own = [order for order in book["orders"] if order["material"] == row["material"]]
        alone = slitfront.patterns(Instance.from_dict(book | {"orders": own}), **QUICK)
        assert alone.summary["materials"] == [row]
    assert Counter(row["material"] for row in rows(tmp_path / "seeds.arrow")) == {f"Film {n}": 3 for n in (1, 2, 3)}


def test_lengths_that_share_a_supply_are_proved_optimal():
    summary = slitfront.patterns(slitfront.generate(30, lengths=3, parents=2, seed=1), seeds=1, ray=False).summary
    assert summary["material_cost"] == summary["material_lower_bound"]


def test_a_work_budget_gives_several_materials_one_front_on_any_number_of_workers():
    book = slitfront.generate(18, cuts=40, materials=3, parents=6)
    one, three = (slitfront.solve(book, generations=4, workers=n, **QUICK).table for n in (1, 3))
    assert one == three


def test_an_extra_cut_is_worth_the_dearest_one():
    parents = [{"width": 10, "cost": 7}, {"width": 6, "cost": 3}]
    problem = instance(10, [(5, 3), (1, 3)], parents=parents, max_distinct_widths=1)
    costs = [
        {cost for cost, *_ in points(verify(slitfront.patterns(problem, seeds=12, extra_cuts=extra, ray=False)))}
        for extra in (0, 1)
    ]
    assert costs[0] == {12}
    assert 12 < max(costs[1]) <= 12 + 7


@pytest.mark.parametrize(("supply", "enough"), [({"cuts": 2}, "3 cuts"), ({"length": 250}, "a length of 300")])
def test_a_short_supply_names_the_material_and_what_would_be_enough(supply, enough):
    orders = [{"width": 40, "rolls": 6, "material": material, "length": 100} for material in ("BOPP", "PET")]
    parents = [{"width": 100, "material": "BOPP"}, {"id": "J7", "width": 90, "material": "PET", **supply}]
    with pytest.raises(
        NoPlanError, match=f"(?s)proved. PET.*runs short.*enough to have {enough} of parent J7"
    ) as raised:
        slitfront.solve(instance(100, orders, parents=parents), **QUICK)
    parents[1] |= dict.fromkeys(supply, json.loads(re.search(r"\d+", enough)[0]))
    assert raised.value.proved
    assert slitfront.patterns(instance(100, orders, parents=parents), **QUICK).summary["cuts"] == 6
