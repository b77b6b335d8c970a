"""What a slitter starts from when the rest is planned anew: its time, what is mounted, and its stacks."""

import random
import re
from datetime import datetime
from itertools import product

import pytest

import slitfront
from slitfront import InputError, NoPlanError, Plan
from slitfront.problem.measures import measure
from slitfront.problem.scoring import course
from tests.support.features import FEATURES, books_with
from tests.support.oracles import covers, point_of, points, verify
from tests.support.samples import instance

QUICK = {"seeds": 2, "generations": 1, "islands": 1, "workers": 1, "ray": False}
CALENDAR = {"start": "2027-01-04", "hours_per_day": 8, "day_starts": "06:00"}


def fronts_with(features, seed):
    for book in books_with(features, seed, size=2):
        try:
            yield slitfront.solve(book, **QUICK)
        except NoPlanError:
            continue


def ends_of_cuts(book, plan):
    """By slitter."""
    ends = {}
    for run, (start, end) in zip(plan.runs, course(book, plan).spans, strict=True):
        ends.setdefault(run.slitter, []).extend(
            start + (end - start) * (n + 1) // run.repeat for n in range(run.repeat)
        )
    return ends


def stops(front, number, draw):
    """Numbers of cuts that are done, each with a `now` by which no slitter has waited for another.

    That is a moment before any ended, or by default one at which no cut is under way.
    """
    book, plan = front.instance, front.plan(number)
    ends = ends_of_cuts(book, plan)
    every = [dict(zip(ends, cuts, strict=True)) for cuts in product(*(range(len(own) + 1) for own in ends.values()))]
    for done in draw.sample(every[:-1], len(every) - 1):
        now = max((ends[name][cuts - 1] for name, cuts in done.items() if cuts), default=0)
        free = [ends[name][cuts - 1] if cuts else 0 for name, cuts in done.items() if cuts < len(ends[name])]
        if not book.is_timed or min(free) >= now:
            yield done, None
        elif book.clock.has_days:
            yield done, book.calendar.start


def assert_can_carry_on(front, draw):
    number = draw.randint(1, len(front))
    for done, now in stops(front, number, draw):
        options = {"done": done.get(None, done), "now": now}
        refusal = str(slitfront.remainder(front, number, **options).error or "")
        if not re.search("because of min_run and run_multiple|nothing is left to plan", refusal):
            break
    anew = verify(slitfront.replan(front, number, **options, **QUICK))
    old = ends_of_cuts(front.instance, front.plan(number))
    kept = anew.origin.carrying_on
    rests = {name: own.split(done[name])[1] for name, own in front.plan(number).by_slitter().items()}
    rest = Plan(tuple(run for own in rests.values() for run in own.runs))
    assert [(run.slitter, run.repeat, run.rolls) for run in kept.runs] == [
        (run.slitter, run.repeat, run.rolls) for run in rest.runs
    ]
    if front.instance.is_timed:
        assert ends_of_cuts(anew.instance, kept) == {
            name: ends[done[name] :] for name, ends in old.items() if ends[done[name] :]
        }
    assert any(covers(point, point_of(anew.instance, kept)) for point in points(anew))


@pytest.mark.parametrize("feature", FEATURES)
def test_with_nothing_changed_the_old_plan_can_be_kept_with_its_old_times(feature):
    for others in ("cut_minutes",), ("slitters", "cut_minutes", "dues"):
        assert_can_carry_on(next(fronts_with((feature, *others), 0)), random.Random(feature))


@pytest.fixture(scope="module")
def week():
    orders = [{"id": "A", "width": 5, "rolls": 8}, {"id": "B", "width": 10, "rolls": 4}]
    machine = {"max_width": 10, "cut_minutes": 60}
    book = {"machine": machine, "orders": orders, "calendar": CALENDAR, "setup": {"pattern_change": 0}}
    return slitfront.solve(slitfront.Instance.from_dict(book), **QUICK)


@pytest.mark.parametrize(
    ("now", "hours"),
    [
        (None, 2),
        ("2027-01-04T09:30", 3.5),
        (datetime(2027, 1, 4, 20), 8),
        ("2027-01-06", 16),
        ("2027-01-04 07:00", 1),
    ],
)
def test_nothing_starts_before_now(week, now, hours):
    assert slitfront.remainder(week, done=2, now=now).instance.busy_hours == max(hours, 2)


def test_a_breakdown_counts_from_now(week):
    assert slitfront.remainder(week, done=2, now="2027-01-05T08:00", down=3).instance.busy_hours == 13


@pytest.mark.parametrize(
    ("now", "words"),
    [("Thursday", "such as 2027-01-06T14:00"), ("2027-01-05T08:00+01:00", "time zone"), ("0027-01-05", "years")],
)
def test_a_now_that_is_no_moment_is_refused(week, now, words):
    with pytest.raises(InputError, match=words):
        slitfront.remainder(week, done=2, now=now).result()


def test_a_part_filled_stack_stays_at_the_slitter(week):
    first = week.plan(1).runs[0].rolls
    left = slitfront.remainder(week, 1, done=1).instance
    assert [(stack.order, stack.rolls) for stack in left.setup.mounted_stacks] == [(first[0].order, len(first))]
    other_first = Plan(tuple(reversed(week.plan(1).split(1)[1].runs)))
    assert measure(left, other_first, ["max_stacks_standing"]) == {"max_stacks_standing": 2}


def test_a_limit_on_stacks_counts_those_that_stand_at_the_start():
    orders = [{"id": "A", "width": 5, "rolls": 4}, {"id": "B", "width": 10, "rolls": 2, "priority": 9}]
    setup = {"mounted_stacks": [{"order": "A", "rolls": 2}]}
    front = verify(slitfront.solve(instance(10, orders, setup=setup), limit={"max_open_stacks": 1}, **QUICK))
    assert [run.rolls[0].order for run in front.plan(front.recommended()).runs] == ["A", "B"]
