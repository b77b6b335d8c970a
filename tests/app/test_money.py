import json
from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import slitfront
from tests.engine.patterns.test_frequencies import FIBER06, with_free_over_delivery
from tests.support.money import every_plan, plain_total, priced_books
from tests.support.oracles import verify
from tests.support.samples import campaigns, instance, width_plan
from tests.support.workbooks import read_workbook

QUICK = {"seeds": 8, "generations": 8, "islands": 2, "ray": False}
FILM = {"unit": "mm", "materials": [{"name": "PET", "grammage": 20, "price": Decimal("2.5")}]}


def fiber(setup):
    return with_free_over_delivery(5180, FIBER06, parents=[{"width": 5180, "cost": 100}], prices={"setup": setup})


@pytest.fixture(scope="module")
def priced_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("priced") / "run"
    slitfront.solve(fiber(150), out=folder, **QUICK)
    return folder


def test_a_total_worked_out_by_hand():
    """A cut weighs 20 kg and takes 12 minutes. The day has half an hour, and the first order ends after 54 minutes."""
    orders = [
        {"id": "A", "width": 600, "rolls": 2, "due": "2027-01-04", "priority": 2},
        {"id": "B", "width": 400, "rolls": 2, "min_rolls": 0, "value": 7},
    ]
    problem = instance(
        1000,
        [order | {"material": "PET", "length": 1000} for order in orders],
        speed=100,
        cut_minutes=2,
        setup={"pattern_change": 30},
        calendar={"start": "2027-01-04", "hours_per_day": Decimal("0.5")},
        prices={"hour": 100, "setup": Decimal("0.5"), "lateness": 10},
        **FILM,
    )
    front = verify(slitfront.solve(problem, **QUICK))
    parts = {"material": 100, "machine_time": 90, "setup": 15, "lateness": 8, "value": 14}
    assert (front.summary["costs"], front.summary["total_cost"]) == (parts, 199)
    assert front.summary["total_lower_bound"] == pytest.approx(191)


@pytest.mark.slow
@settings(max_examples=120)
@given(priced_books() | priced_books(with_dues=True))
def test_the_least_total_and_both_bounds_agree_with_brute_force(problem):
    assume(plans := every_plan(problem, problem.has_dues))
    least = float(min(plain_total(problem, plan) for plan in plans))
    front = verify(slitfront.solve(problem, **QUICK))
    best, summary = front.summary["recommended"], front.summary
    assert best["total_cost"] == float(plain_total(problem, front.plan(best["solution"])))
    assert best["total_cost"] == summary["total_cost"] == pytest.approx(least)
    assert max(front.table["material_cost"].to_pylist()) == best["material_cost"]
    if summary["total_lower_bound"] is not None:
        assert summary["total_lower_bound"] <= least + 1e-6
        assert summary["total_status"] == "optimal" or problem.has_dues or problem.slitters
    measures = (slitfront.check(problem, plan).measures for plan in plans)
    material, patterns = min((each["material_cost"], each["patterns"]) for each in measures)
    assert summary["material_cost"] == material
    assert summary["patterns_lower_bound"] <= patterns


@pytest.mark.parametrize(("setup", "cuts", "patterns"), [(10, 33, 5), (150, 35, 3), (400, 38, 2)])
def test_material_is_spent_where_it_pays_and_that_is_proved(setup, cuts, patterns):
    front = verify(slitfront.solve(fiber(setup), **QUICK))
    best = front.summary["recommended"]
    assert (best["cuts"], best["patterns"], best["total_cost"]) == (cuts, patterns, 100 * cuts + setup * patterns)
    assert (front.summary["total_status"], max(front.table["cuts"].to_pylist())) == ("optimal", cuts)
    assert front.summary["cuts"] == 33


def test_a_limit_holds_the_cheapest_plan_and_extra_material_reaches_past_it():
    within = slitfront.solve(fiber(400), limit={"material_cost": 3500}, **QUICK)
    assert within.summary["recommended"]["cuts"] == max(within.table["cuts"].to_pylist()) == 35
    wider = slitfront.solve(fiber(10), extra_material=16, **QUICK)
    assert (wider.summary["recommended"]["cuts"], min(wider.table["patterns"].to_pylist())) == (33, 2)


def test_a_material_that_is_only_optional_is_cut_if_it_pays():
    def made(value):
        orders = [{"width": 5, "rolls": 2, "material": "A"}]
        orders += [{"id": "spot", "width": 5, "rolls": 4, "min_rolls": 0, "value": value, "material": "B"}]
        problem = instance(10, orders, parents=[{"width": 10, "cost": 10}], prices={"setup": 3})
        front = verify(slitfront.solve(problem, **QUICK))
        return front.plan(front.recommended()).delivered()["spot"], front.summary["total_cost"]

    assert [made(value) for value in (5, 6, 20)] == [(0, 13), (4, 12), (4, -44)]


def test_the_higher_value_gets_a_roll_in_the_greedy_rule_too():
    orders = [{"id": "A", "width": 5, "rolls": 1, "max_rolls": 2, "value": 1}]
    stock = [{"width": 5, "rolls": 1, "value": 3}]
    problem = instance(10, orders, stock=stock, parents=[{"id": "P", "width": 10, "cost": 10}], prices={"hour": 0})
    (run,) = width_plan((1, [5, 5])).runs
    assert slitfront.check(problem, slitfront.Plan((replace(run, parent="P"),), False)).measures["total_cost"] == 7


@pytest.mark.slow
def test_a_big_book_gets_cheaper_in_parts():
    book = campaigns(4).to_dict()
    book |= {"parents": [{"width": book["machine"]["max_width"], "cost": 50}], "prices": {"setup": 5, "lateness": 2}}
    first, later = (
        verify(slitfront.solve(slitfront.Instance.from_dict(book), seeds=2, generations=n, islands=2, ray=False))
        for n in (1, 16)
    )
    assert later.summary["total_lower_bound"] < later.summary["total_cost"] < first.summary["total_cost"]


def test_every_output_breaks_the_total_down_and_gives_the_rivals_differences(priced_run, tmp_path):
    best = slitfront.load(priced_run).recommended()
    shown = slitfront.show(priced_run)
    assert f"Plan {best} is recommended: the cheapest in all." in shown
    assert "The cheapest plan costs 3,950.00 in all, which is optimal." in shown
    assert "+100.00" in shown
    for text in (shown, slitfront.show(priced_run, best)):
        assert ["setup", "450"] in [line.split() for line in text.splitlines()]
    assert json.loads(slitfront.show(priced_run, json=True))["plans"][0]["total_difference"] == 100
    assert json.loads(slitfront.show(priced_run, best, json=True))["costs"]["material"] == 3500
    slitfront.export(priced_run, out=tmp_path / "plan.xlsx")
    assert ["total", 3950] in read_workbook(tmp_path / "plan.xlsx")["Costs"]
    assert [1, 4050, 100] in [row[1:] for row in read_workbook(tmp_path / "plan.xlsx")["Rivals"]]


def test_a_priced_run_merges_compares_and_is_planned_anew(priced_run):
    merged = verify(slitfront.merge(priced_run, priced_run))
    assert (merged.summary["total_cost"], merged.summary["total_status"]) == (3950, "optimal")
    assert slitfront.compare(priced_run, merged)["hypervolume"].to_pylist() == [1, 1]
    rest = verify(slitfront.replan(priced_run, done=3, **QUICK))
    assert rest.summary["total_cost"] <= rest.summary["replanned"]["carrying_on"]["total_cost"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prices": {"hour": 1}}, "a total needs the material in money too"),
        ({"prices": {"hour": 1}, "parents": [{"width": 9, "cost": 1}, {"width": 8}]}, "there is none on parent 2"),
        ({"prices": {"hour": -1}}, "prices.hour: must not be negative"),
        ({"materials": [{"name": "PET", "price": -2}]}, "price: must not be negative"),
        ({"materials": [{"name": "PET", "price": 2}]}, "a grammage for 'PET'"),
        ({"materials": [{"name": "PVC", "price": 2}]}, "no price is given for 'PET'"),
        (FILM | {"unit": None}, "needs the unit of widths"),
        (FILM | {"prices": {"lateness": 1}, "slitters": [{"prices": {"lateness": 2}}]}, "only the whole plant"),
    ],
)
def test_prices_that_make_no_sense_are_refused(keys, message):
    with pytest.raises(slitfront.InputError, match=message):
        instance(9, [{"width": 3, "rolls": 1, "material": "PET", "length": 5}], **keys)


def test_a_book_of_only_optional_orders_is_refused():
    with pytest.raises(slitfront.InputError, match="nothing has to be made, since every order is optional"):
        instance(9, [{"width": 3, "rolls": 1, "min_rolls": 0}])


def test_a_total_cannot_be_limited_without_prices(paper):
    with pytest.raises(slitfront.InputError, match="it needs prices"):
        slitfront.solve(paper, limit={"total_cost": 5}, **QUICK)


@st.composite
def books_with_optional_orders(draw):
    rows = st.tuples(st.integers(2, 6), st.integers(1, 3))
    orders = [{"width": width, "rolls": rolls} for width, rolls in draw(st.lists(rows, min_size=1, max_size=2))]
    orders += [{"width": w, "rolls": n, "min_rolls": 0} for w, n in draw(st.lists(rows, min_size=1, max_size=2))]
    stock = [{"width": width, "rolls": rolls} for width, rolls in draw(st.lists(rows, max_size=1))]
    return instance(10, orders, stock=stock, min_width=draw(st.sampled_from([0, 0, 7])))


@pytest.mark.slow
@given(books_with_optional_orders())
def test_optional_orders_fill_cuts_as_far_as_brute_force_can_and_before_stock(problem):
    assume(measures := [slitfront.check(problem, plan).measures for plan in every_plan(problem)])
    front = verify(slitfront.solve(problem, **QUICK))
    best = front.summary["recommended"]
    assert (best["cuts"], best["optional_left"]) == min((each["cuts"], each["optional_left"]) for each in measures)
    for plan in map(front.plan, range(1, len(front) + 1)):
        wanting = {order.width for order in problem.orders if plan.delivered()[order.id] < order.rolls}
        assert not any(roll.order is None and roll.width in wanting for run in plan.runs for roll in run.rolls)


def test_an_optional_order_comes_before_stock_that_would_leave_less_trim():
    orders = [(700, 4), {"id": "spot", "width": 290, "rolls": 2, "min_rolls": 0}]
    front = verify(slitfront.solve(instance(1000, orders, stock=[{"width": 300, "rolls": 9}]), **QUICK))
    best = front.summary["recommended"]
    assert (best["cuts"], best["optional_left"], best["stock_width"]) == (4, 0, 600)
