"""Plans that are changed by hand: judging them, storing them, and searching the rest after some kept runs."""

import json
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import slitfront
from slitfront import Plan, Roll, Run
from slitfront.engine.model.problem import Problem
from slitfront.engine.sequencing.scoring import from_plan
from slitfront.engine.settings import load_settings
from slitfront.problem.allotting.greedy import assign_orders
from tests.support.engine import as_plan
from tests.support.oracles import least_cost, verify
from tests.support.plants import planned_on_slitters
from tests.support.processes import run
from tests.support.samples import DATA, instance, planned

QUICK = {"seeds": 2, "generations": 4, "islands": 1, "ray": False}
BOOK = instance(10, [(5, 5), (3, 7), (2, 4)])


def cut(repeat, *rolls, **beside):
    return Run(repeat, tuple(Roll(Decimal(width), order) for width, order in rolls), **beside)


def begins_with(plan, kept):
    return all(plan.by_slitter()[name].runs[: len(own.runs)] == own.runs for name, own in kept.by_slitter().items())


def first_stretches(book, plan, share):
    """On each slitter, so that they obey the rules for runs by themselves."""
    parts = (book.stretches(own) for own in plan.by_slitter().values())
    return Plan(tuple(run for own in parts for each in own[: round(share * len(own))] for run in each.runs))


@st.composite
def partly_kept(draw):
    book, plan = draw(planned() | planned_on_slitters())
    assume(slitfront.check(book, plan := assign_orders(book, plan)).feasible)
    assume((kept := first_stretches(book, plan, draw(st.sampled_from([0.3, 0.5, 0.7])))).runs)
    return book, plan, kept


@pytest.mark.slow
@given(partly_kept())
def test_every_plan_begins_with_the_kept_runs_and_is_for_the_whole_book(case):
    book, _, kept = case
    front = verify(slitfront.solve(book, keep=kept, **QUICK))
    assert front.instance == book
    assert all(begins_with(front.plan(number + 1), kept) for number in range(len(front)))
    assert front.summary["cuts_lower_bound"] is front.summary["material_lower_bound"] is None


@pytest.mark.slow
@settings(max_examples=200)
@given(partly_kept())
def test_the_search_counts_patterns_setup_and_lateness_as_the_whole_plan_has_them(case):
    book, plan, kept = case
    rest = Plan(
        tuple(each for name, own in plan.by_slitter().items() for each in own.split(cuts_on(kept, name))[1].runs)
    )
    assume(any(kept.delivered()[order.id] < order.least for order in book.orders))
    problem = Problem(book, kept)
    assume({product for product, _ in rest.made()} <= set(problem.products))
    assume(slitfront.check(problem.instance, rest).feasible and (start := from_plan(problem, rest)))
    whole = slitfront.check(book, problem.kept.joined(as_plan(problem, start))).measures
    searched, before = dict(zip(problem.objectives, start.scores, strict=False)), problem.kept.measures()
    for name in searched.keys() & {"patterns", "setup_cost", "weighted_lateness"}:
        if name != "weighted_lateness" or not book.has_tolerances:
            assert searched[name] + before[name] == pytest.approx(whole[name])


def cuts_on(plan, slitter):
    return sum(each.repeat for each in plan.runs if each.slitter == slitter)


def test_the_rest_takes_the_fewest_cuts_that_the_kept_runs_allow():
    kept = Plan((cut(2, (5, "1"), (2, "3")),))
    front = verify(slitfront.solve(BOOK, keep=kept, **QUICK))
    assert front.summary["cuts"] == 2 + least_cost(instance(10, [(5, 3), (3, 7), (2, 2)])) > least_cost(BOOK)


def test_the_rest_goes_on_with_the_material_that_is_on_the_machine():
    orders = [{"width": 5, "rolls": 4, "material": name} for name in "ABC"]
    book = instance(10, orders, setup={"material_change": 30})
    for name, order in zip("ABC", "123", strict=True):
        front = slitfront.solve(book, keep=Plan((cut(1, (5, order), (5, order), material=name),)), **QUICK)
        assert min(front.table["setup_cost"].to_pylist()) == 3 + 2 * 30


def test_kept_runs_that_finish_no_order_are_priced_by_their_weight():
    priced = {"unit": "mm", "materials": [{"grammage": 20, "price": 2}], "prices": {"setup": 5}}
    book = instance(1000, [{"width": 500, "rolls": 6, "length": 1000}], **priced)
    kept = Plan((cut(1, (500, "1"), (500, "1"), length=Decimal(1000)),))
    assert Problem(book, kept).kept.measures()["material_cost"] == 40  # 1,000 m² weigh 20 kg
    assert verify(slitfront.solve(book, keep=kept, **QUICK)).summary["total_cost"] == 3 * 40 + 5


def test_a_limit_is_for_the_whole_plan():
    ranker = Problem(BOOK, Plan((cut(2, (5, "1"), (2, "3")),))).ranker(
        load_settings("default").overridden(limit={"cuts": 9})
    )
    assert ranker.limits[0] == 7


@pytest.mark.parametrize("name", ["hours", "slitters"])
def test_physical_rolls_keep_their_numbers_and_their_slitters(name, tmp_path):
    books = [slitfront.load(DATA / "v3" / name).instance]
    books.append(
        slitfront.generate(12, materials=2, lengths=2, rolls=12, days=3, speed=500, slitters=3 * (name != "hours"))
    )
    for book in books:
        kept = first_stretches(book, slitfront.solve(book, **QUICK).plan(1), 0.4)
        slitfront.solve(book, keep=kept, out=tmp_path, force=True, **QUICK)
        front = verify(slitfront.resume(tmp_path, seeds=1, generations=2, ray=False))
        assert all(begins_with(front.plan(number + 1), kept) for number in range(len(front)))


@pytest.mark.parametrize(
    ("kept", "words"),
    [
        (cut(3, (5, "1"), (5, "1")), "order 1 gets 6 rolls, but wants 5"),
        (cut(1, (5, "1"), (3, "2"), (3, "2")), "run 1 is too wide: 11, and max_width is 10"),
        (cut(1, (5, "9")), "there is no order '9'"),
    ],
)
def test_kept_runs_that_break_a_rule_are_refused(kept, words, tmp_path):
    with pytest.raises(slitfront.InputError, match=f"the runs to keep: {words}"):
        slitfront.solve(BOOK, keep=Plan((kept,)), out=tmp_path / "run", **QUICK)
    assert not (tmp_path / "run").exists()


def test_the_command_keeps_the_runs_of_a_plan_file(tmp_path):
    (tmp_path / "book.json").write_text(json.dumps(BOOK.to_dict()))
    (tmp_path / "keep.json").write_text('{"runs": [{"repeat": 2, "rolls": [5, 2]}]}')
    options = "--keep", tmp_path / "keep.json", "--out", tmp_path / "run", "--seeds", 1, "--generations", 1, "--no-ray"
    assert "the 1 run that is kept" in run("solve", tmp_path / "book.json", *options).stdout
    assert verify(tmp_path / "run").plan(1).runs[0] == cut(2, (5, "1"), (2, "3"))


def test_a_run_is_moved_changed_and_removed():
    one, two, three = (cut(n, (5, "1"), slitter=name) for n, name in ((1, "A"), (2, "A"), (3, "B")))
    plan = Plan((one, two, three))
    assert plan.moved(1, 2).runs == plan.moved(1, 9).runs == plan.moved(2, 1).runs == (two, one, three)
    assert plan.moved(1, 1, "B").runs == (two, replace(one, slitter="B"), three)
    assert plan.moved(3, 1, "C").runs == (one, two, replace(three, slitter="C"))
    assert (plan.with_run(2, None).runs, plan.with_run(3, one).runs) == ((one, three), (one, two, one))
    with pytest.raises(slitfront.InputError, match="there is no run 4"):
        plan.moved(4, 1)


def test_a_plan_that_breaks_a_rule_can_be_measured_anyway():
    plan = Plan((cut(2, (5, "1"), (2, "3")),))
    assert slitfront.check(BOOK, plan).measures == {}
    verdict = slitfront.check(BOOK, plan, anyway=True)
    assert (verdict.feasible, verdict.objectives, verdict.measures["trim_loss"]) == (False, None, 6)
    assert slitfront.check(BOOK, Plan((cut(1, (5, "9")),)), anyway=True).measures == {}


def test_a_revised_plan_is_an_ordinary_run_that_knows_what_was_made_before(tmp_path):
    first = slitfront.solve(BOOK, **QUICK)
    second = slitfront.replan(first, 1, done=1, **QUICK)
    changed = second.plan(1).moved(1, 99)
    slitfront.revise(second, changed, out=tmp_path)
    third = verify(tmp_path)
    assert (len(third), third.plan(1), (tmp_path / "report.html").exists()) == (1, changed, True)
    assert "1 plan" in slitfront.show(third)
    left = Counter({order.id: order.rolls for order in slitfront.remainder(third, done=1, orders=BOOK).instance.orders})
    made = first.plan(1).split(1)[0].delivered() + changed.split(1)[0].delivered()
    assert left + made == {order.id: order.rolls for order in BOOK.orders}
