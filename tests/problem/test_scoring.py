from decimal import Decimal

import numpy as np
import pytest

import slitfront
from slitfront import Plan, Roll, Run
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.preference import Preference, Ranker
from tests.support.samples import instance, orders_of, width_plan


def test_the_papers_greedy_plan_has_its_published_values(paper, greedy):
    verdict = slitfront.check(paper, greedy)
    assert (*verdict.objectives.values(), verdict.stock_width) == (21, 4, 500, 47, 188, 5, 3550)


def test_the_greedy_rule_gives_the_papers_plan(paper, paper_widths, greedy):
    assert assign_orders(paper, paper_widths) == greedy


def test_the_greedy_rule_serves_every_minimum_before_any_surplus():
    orders = [{"width": 1, "rolls": 5, "min_rolls": 2, "max_rolls": 6, "priority": p} for p in (1, 2)]
    problem = instance(20, orders, stock=[{"width": 1, "rolls": 9}])
    for rolls, expected in ((6, {"2": 4, "1": 2}), (11, {"2": 6, "1": 5}), (14, {"2": 6, "1": 6, None: 2})):
        made = assign_orders(problem, width_plan((rolls, [1]))).made()
        assert {order: count for (_, order), count in made.items()} == expected


def test_an_order_for_no_rolls_gets_only_what_the_others_have_not_ordered_but_comes_before_stock():
    orders = [{"width": 1, "rolls": 3}, {"width": 1, "rolls": 0, "min_rolls": 0, "max_rolls": 2, "priority": 5}]
    problem = instance(20, orders, stock=[{"width": 1, "rolls": 9}])
    for rolls, expected in ((3, {"1": 3}), (4, {"1": 3, "2": 1}), (6, {"1": 3, "2": 2, None: 1})):
        made = assign_orders(problem, width_plan((rolls, [1]))).made()
        assert {order: count for (_, order), count in made.items()} == expected


@pytest.mark.parametrize(
    ("machine", "runs", "fault"),
    [
        ({"max_width": 0.3}, [(1, [0.1] * 3)], None),
        ({"max_width": 6500, "kerf": 20}, [(1, [3240, 3240]), (1, [6500])], None),
        ({"max_width": 6500, "kerf": 21}, [(1, [3240, 3240])], "run 1 is too wide: 6501"),
        ({"max_width": 9, "min_width": 5}, [(1, [5]), (1, [4])], "run 2 is too narrow"),
        ({"max_width": 9, "max_rolls": 2}, [(1, [1, 1, 1])], "too many rolls"),
        ({"max_width": 9, "max_distinct_widths": 1}, [(1, [1, 2])], "too many widths"),
        ({"max_width": 9, "min_run": 2}, [(1, [1, 2]), (1, [2, 1])], None),
        ({"max_width": 9, "min_run": 2}, [(2, [1]), (2, [2]), (1, [1])], "starts at run 3 is cut 1 times"),
        ({"max_width": 9, "run_multiple": 2}, [(3, [1])], "no multiple"),
    ],
)
def test_machine_rules(machine, runs, fault):
    plan = width_plan(*runs)
    faults = slitfront.check(instance(orders=orders_of(plan), **machine), plan).broken_rules
    assert len(faults) == bool(fault)
    assert all(fault in found for found in faults)


def test_every_wrong_delivery_is_listed():
    rolls = (Roll(Decimal(2), "1"), Roll(Decimal(3), "1"), Roll(Decimal(2), "9"), Roll(Decimal(2)))
    assert slitfront.check(instance(20, [(2, 2)]), Plan((Run(1, rolls),))).broken_rules == (
        "1 rolls of width 2 go to stock, which allows 0",
        "order 1 is for width 2, but gets rolls of 3",
        "there is no order '9'",
        "order 1 gets 1 rolls, but wants 2",
    )


def test_a_mounted_pattern_costs_nothing_and_fewer_knives_cost_knife_out():
    setup = {"pattern_change": 10, "roller": 1, "knife_in": 100, "knife_out": 0.5, "mounted": [2, 3]}
    problem = instance(9, [(2, 1), (3, 2)], setup=setup)
    assert slitfront.check(problem, width_plan((1, [3, 2]), (1, [3]))).objectives.setup_cost == 11.5


def ranker(**preference):
    return Ranker(instance(9, [(1, 1)]), Preference(**preference))


def test_a_preference_ranks_by_limits_then_weights_then_compromise():
    points = np.array([[9, 3, 0, *rest] for rest in ((10, 90, 5), (14, 60, 4), (30, 50, 6))], float)
    assert ranker().ranking(points)[0] == 1
    assert ranker(prefer={"weighted_completion": 1}).ranking(points)[0] == 2
    assert ranker(prefer={"weighted_completion": 1}, limit={"setup_cost": 10}).ranking(points)[0] == 0
    assert list(ranker(limit={"max_open_stacks": 0}).ranking(points)) == [1, 0, 2]
