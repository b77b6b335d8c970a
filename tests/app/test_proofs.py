"""Every pair of features against brute force: what is proved is true, and the best plan is found."""

from itertools import islice

import pytest

import slitfront
from slitfront import NoPlanError, Plan
from slitfront.problem.measures import measure, objectives_in_force
from slitfront.problem.rules import broken_rules
from tests.support.features import FEATURES, PAIRS, all_plans, books_with, webs_left_short, with_a_roll_more
from tests.support.oracles import covers, point_of, verify

BUDGET = {"seeds": 8, "generations": 2, "islands": 1, "workers": 1, "ray": False}


def small_books(features, seed, number):
    with_plans = ((book, all_plans(book)) for book in books_with(features, seed))
    return islice(((book, plans) for book, plans in with_plans if plans is not None), number)


def solved(book, plans, **options):
    """None if there is no plan, which must then be true."""
    try:
        front = verify(slitfront.solve(book, **BUDGET, **options))
    except NoPlanError:
        assert not plans
        return None
    return front


def assert_true_and_best(book, plans, short=False):
    if not (front := solved(book, plans, short=short)):
        return None
    stored = [front.plan(number) for number in range(1, len(front) + 1)]
    if not short:
        excused = set().union(*(webs_left_short(book, plan) for plan in stored))
        assert bool(front.origin.short_webs) >= bool(excused)
        assert bool(front.origin.short_webs) == all(webs_left_short(book, plan) for plan in plans)
        plans = [plan for plan in plans if set(map(str, webs_left_short(book, plan))) <= set(front.origin.short_webs)]
    first, summary = objectives_in_force(book)[0], front.summary
    rows = [measure(book, plan, [first, "material_cost", "patterns", "total_cost"]) for plan in plans]
    least = min(row[first] for row in rows)
    assert summary[first] == least
    assert (summary["cuts_lower_bound"] or 0) <= least or first != "cuts"
    assert (summary["material_lower_bound"] or 0) <= min(row["material_cost"] for row in rows)
    assert (summary["patterns_lower_bound"] or 0) <= min(row["patterns"] for row in rows if row[first] == least)
    if book.prices:
        cheapest = min(row["total_cost"] for row in rows)
        assert summary["total_lower_bound"] is None or summary["total_lower_bound"] <= cheapest + 1e-6
        assert summary["total_cost"] <= cheapest + 1e-6 or summary["total_status"] != "optimal"
    for plan in stored:
        fuller = (each for each in with_a_roll_more(book, plan) if not broken_rules(book, each))
        assert not [each for each in fuller if covers(point_of(book, each), point_of(book, plan))]
    return not book.prices or summary["total_cost"] <= cheapest + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_what_is_proved_is_true_for_every_pair_of_features(pair):
    for book, plans in small_books(pair, 0, 1):
        assert_true_and_best(book, plans)


@pytest.mark.parametrize("feature", FEATURES)
def test_each_web_gets_what_it_is_owed_with_the_least_material(feature):
    for book, plans in small_books(("short", feature), 1, 2):
        assert_true_and_best(book, plans)


@pytest.mark.parametrize(
    "pair",
    [
        ("run_multiple", "order_values"),
        ("run_multiple", "stock_values"),
        ("short", "stock_values"),
        ("optional", "stock_values"),
    ],
)
def test_the_cheapest_plan_is_found_where_rolls_have_values(pair):
    assert all(assert_true_and_best(book, plans) is not False for book, plans in small_books(pair, 2, 8))


def test_groups_share_their_stock_and_their_parents():
    for other in ("stock", "stock_values", "physical_rolls", "supply"):
        for book, plans in small_books(("groups", "min_width", other), 3, 5):
            assert_true_and_best(book, plans)


def test_with_short_the_tolerances_may_save_material():
    for book, plans in small_books(("short",), 4, 8):
        assert_true_and_best(book, plans, short=True)


@pytest.mark.parametrize("feature", FEATURES)
def test_kept_runs_get_the_least_material_that_can_follow_them(feature):
    feasible = ((book, plans) for book, plans in small_books(("min_run", feature), 5, 200) if plans)
    book, plans = next(feasible)
    stretch = book.stretches(plans[-1])[0]
    kept = stretch.split(book.slitters_by_id()[stretch.runs[0].slitter].machine.min_run)[0]
    kept = stretch if broken_rules(book, kept, is_whole=False) else kept
    following = all_plans(book, kept.runs)
    front = solved(book, following, keep=kept, short=True)
    first = objectives_in_force(book)[0]
    assert front.summary[first] == min(measure(book, plan, [first])[first] for plan in following)
    assert Plan(front.plan(1).by_slitter()[kept.runs[0].slitter].runs[: len(kept.runs)]) == kept
