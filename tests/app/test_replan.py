"""`replan`: the cuts made and any new plan together meet the whole book."""

import json
import shutil
import threading
from collections import Counter
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront import InputError, Instance, NoPlanError, Plan
from slitfront.problem.measures import objectives_in_force
from tests.support.oracles import covers, points, verify
from tests.support.processes import run
from tests.support.samples import DATA, instance, planned

QUICK = {"seeds": 2, "generations": 4, "islands": 1, "ray": False}


def cuts_of(plan):
    return [replace(each, repeat=1) for each in plan.runs for _ in range(each.repeat)]


def with_orders(problem, orders):
    return Instance.from_dict(problem.to_dict() | {"orders": orders})


def as_stock_if_cancelled(book, cuts):
    """The instance and the plan in which rolls that were made for cancelled orders are stock."""
    ids, table = {order.id for order in book.orders}, book.to_dict()
    stock = Counter({entry.product: entry.rolls for entry in book.stock})
    stock.update(
        (cut.source.web._replace(group=None), roll.width)
        for cut in cuts
        for roll in cut.rolls
        if roll.order not in (None, *ids)
    )
    table["stock"] = [
        {"width": width, "rolls": rolls, "material": web.material, "length": web.length}
        for (web, width), rolls in stock.items()
    ]
    runs = [
        replace(cut, rolls=tuple(r if r.order in ids else r._replace(order=None) for r in cut.rolls)) for cut in cuts
    ]
    return Instance.from_dict(table), Plan(tuple(runs))


@st.composite
def supplied(draw):
    """Books with a plan, whose parents have just enough supply or a little more."""
    problem, plan = draw(planned())
    table = problem.to_dict()
    for parent in table["parents"][1:]:
        parent |= {
            "cuts": sum(each.repeat for each in plan.runs if each.parent == parent["id"]) + draw(st.integers(0, 2))
        }
        parent |= {"material": problem.material_names()[0]}
    return Instance.from_dict(table)


@pytest.mark.slow
@given(supplied(), st.data())
def test_the_cuts_made_and_any_new_plan_meet_the_whole_book_twice_over(book, data):
    front, made = slitfront.patterns(book, seeds=1, ray=False), []
    for turn in range(2):
        solution = data.draw(st.integers(1, len(front)))
        cuts = cuts_of(front.plan(solution))
        done = data.draw(st.integers(0, len(cuts)))
        orders = book.to_dict()["orders"]
        more = data.draw(st.sampled_from([0, 0, 2]))
        orders[0] |= {"rolls": orders[0]["rolls"] + more, "max_rolls": orders[0]["max_rolls"] + more}
        orders += [orders[0] | {"id": f"new {turn}", "width": 7}] * data.draw(st.integers(0, 1))
        if orders[2:] and data.draw(st.booleans()):
            del orders[1]
        book = with_orders(book, orders)
        left = slitfront.remainder(front, solution, done=done, orders=book)
        if left.error:
            assert "nothing is left" in str(left.error) or ("min_run" in str(left.error) and 0 < done < len(cuts))
            return
        try:
            front = slitfront.replan(front, solution, done=done, orders=book, **QUICK)
        except NoPlanError:
            assert book.machine.min_run * book.machine.run_multiple > 1
            return
        made += cuts[:done]
        for number in range(1, len(verify(front)) + 1):
            whole = slitfront.check(*as_stock_if_cancelled(book, made + cuts_of(front.plan(number))))
            assert whole.broken_rules == ()


@pytest.mark.slow
@settings(max_examples=40)
@given(planned(), st.data())
def test_with_no_change_it_never_loses_to_the_rest_of_the_old_plan(case, data):
    book = case[0]
    front = slitfront.solve(book, **QUICK)
    cuts = cuts_of(front.plan(solution := data.draw(st.integers(1, len(front)))))
    done = data.draw(st.integers(0, len(cuts) - 1))
    if slitfront.remainder(front, solution, done=done).error:
        assert book.machine.min_run * book.machine.run_multiple > 1
        return
    new = verify(slitfront.replan(front, solution, done=done, **QUICK))
    rest = slitfront.check(new.instance, Plan(tuple(cuts[done:]))).measures
    assert new.summary["replanned"]["carrying_on"] == rest
    assert any(covers(point, [rest[name] for name in objectives_in_force(new.instance)]) for point in points(new))
    assert new.instance.setup.mounted == (tuple(r.width for r in cuts[done - 1].rolls) if done else book.setup.mounted)


@pytest.fixture(scope="module")
def week():
    """Ten cuts of two rolls, four a day from a Thursday on."""
    orders = [
        {"id": "a", "width": 5, "rolls": 8, "due": "2027-01-07"},
        {"id": "b", "width": 5, "rolls": 8, "due": "2027-01-11"},
    ]
    orders.append({"id": "c", "width": 5, "rolls": 4, "due": 9})
    calendar = {"start": "2027-01-07", "cuts_per_day": 4, "days_off": ["sat", "sun"]}
    book = instance(10, orders, calendar=calendar, parents=[{"width": 10, "cuts": 12}])
    runs = [(4, "a"), (2, "c"), (4, "b")]
    plan = Plan(tuple(slitfront.Run(n, (slitfront.Roll(5, name),) * 2, parent="1") for n, name in runs))
    return slitfront.sequence(book, plan, keep_orders=True, generations=1, ray=False)


@pytest.mark.parametrize(
    ("done", "first_day", "due", "done_on"),
    [
        (4, None, 8, "2027-01-11"),
        (5, None, 7, "2027-01-11"),
        (8, None, 4, "2027-01-11"),
        (5, date(2027, 1, 12), 0, "2027-01-13"),
    ],
)
def test_the_calendar_the_due_cuts_and_the_supply_move_on(week, done, first_day, due, done_on):
    new = slitfront.replan(week, done=done, first_day=first_day, **QUICK)
    assert (new.instance.clock.dues["b"], new.instance.parents[0].cuts) == (due, 12 - done)
    assert new.instance.clock.dues.get("c", 9 - done) == 9 - done
    orders = json.loads(slitfront.show(new, new.recommended(), json=True))["orders"]
    assert max(order["done_on"] for order in orders) == done_on
    assert [order["due"] for order in orders if order["id"] == "b"] == ["2027-01-11"]


@pytest.mark.parametrize(
    ("done", "change", "words"),
    [
        (11, {}, "the plan has 10 cuts, so from 0 to 10 can be made, not 11"),
        (-1, {}, "not -1"),
        (10, {}, "nothing is left to plan"),
        (3, {"rolls": 5}, "order a now takes at most 5 rolls, but 6 are already made"),
        (3, {"width": 4}, "order a is now for 4, but has already got 6 rolls of 5"),
    ],
)
def test_what_cannot_be_gets_a_clear_message(week, done, change, words):
    first, *others = week.instance.to_dict()["orders"]
    with pytest.raises(InputError, match=words):
        slitfront.replan(week, done=done, orders=with_orders(week.instance, [first | change, *others]), **QUICK)


def test_a_stop_within_a_stretch_that_the_rules_forbid_names_those_that_they_allow():
    front = slitfront.patterns(instance(10, [(5, 20)], min_run=3, min_width=10), seeds=1, ray=False)
    assert [done for done in range(10) if not slitfront.remainder(front, done=done).error] == [0, 3, 4, 5, 6, 7]
    assert "after cut 7, and next after cut 10" in str(slitfront.remainder(front, done=8).error)


def test_a_rush_order_that_fills_no_cut_alone_takes_a_part_of_the_old_plan_with_it():
    book = instance(100, [(50, 8), (30, 9), (45, 6)], min_width=85)
    front = slitfront.patterns(book, seeds=2, ray=False)
    orders = [*book.to_dict()["orders"], {"id": "rush", "width": 9, "rolls": 1}]
    new = verify(slitfront.replan(front, done=1, orders=with_orders(book, orders), **QUICK))
    assert new.summary["replanned"]["carrying_on"]["cuts"] == front.summary["cuts"] - 1


@pytest.mark.slow
def test_the_command_lists_changes_keeps_the_sheets_choices_and_its_folder_stands_alone(tmp_path):
    (tmp_path / "machine.toml").write_text("[machine]\nmax_width = 100\n")
    (tmp_path / "1.csv").write_text("Order,Pos,Slit to,Rolls\n7,10,50,20\n8,10,30,30\n9,10,24,40\n")
    (tmp_path / "2.csv").write_text("Order,Pos,Slit to,Rolls\n7,10,50,24\n7,20,20,5\n8,10,30,30\n")
    book = slitfront.read(tmp_path / "machine.toml", tmp_path / "1.csv", columns={"width": "Slit to"})
    slitfront.solve(book, out=tmp_path / "old", **QUICK)
    budget = ["--seeds=2", "--generations=4", "--no-ray"]
    result = run("replan", "old", "--done=3", "--orders=2.csv", "--out=new", *budget, cwd=tmp_path)
    for words in (
        "order 7 is now 7/10",
        "7/10, rolls from 20 to 24",
        "new: order 7/20, 5 rolls of 20",
        "cancelled: order 9",
    ):
        assert words in result.stderr
    new = verify(tmp_path / "new")
    assert f"Plan {new.nearest()} is the nearest to the old plan" in result.stdout

    shutil.rmtree(tmp_path / "old")
    resumed = slitfront.resume(tmp_path / "new", generations=1, ray=False)
    again = slitfront.remainder(tmp_path / "new", done=0, orders=tmp_path / "2.csv")
    assert (again.instance, "The orders are as they were." in dict(again.lines())) == (resumed.instance, True)
    assert run("replan", "new", "--done=999", "--out=other", cwd=tmp_path).returncode == 2


def test_the_nearest_plan_drops_and_adds_the_fewest_patterns(paper_run):
    old = slitfront.load(paper_run)
    new = slitfront.replan(old, len(old), done=4, seeds=8, generations=32, ray=False)
    rest = {cut.pattern for cut in cuts_of(old.plan(len(old)))[4:]}
    different = [len(rest ^ {cut.pattern for cut in new.plan(n + 1).runs}) for n in range(len(new))]
    assert (old.nearest(), different[new.nearest() - 1]) == (None, min(different))


def test_a_run_of_the_first_release_is_planned_anew():
    verify(slitfront.replan(DATA / "v1" / "solve", done=0, **QUICK))


def test_cuts_that_would_make_only_stock_are_not_carried_on():
    orders = [{"id": name, "width": 6, "rolls": 3, "material": name} for name in "AB"]
    book = instance(10, orders, stock=[{"width": 4, "rolls": 3, "material": "A"}])
    front = slitfront.patterns(book, seeds=2, ray=False)
    assert front.table["stock_width"].to_pylist() == [12]
    new = verify(slitfront.replan(front, done=0, orders=with_orders(book, orders[1:]), extra_cuts=3, **QUICK))
    assert new.summary["replanned"]["carrying_on"]["cuts"] == 3


def test_an_event_stops_a_search_and_its_front_is_returned(paper):
    stop = threading.Event()
    front = slitfront.solve(paper, time_limit=1000, ray=False, stop=stop, progress=lambda now: now.plans and stop.set())
    assert not verify(front).summary["finished"]
