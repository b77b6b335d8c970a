"""Due dates: the calendar against a day-by-day count, lateness, and what is refused."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import slitfront
from slitfront import InputError, Instance
from slitfront.problem.calendar import Calendar
from tests.support.samples import instance, width_plan

START = date(2027, 1, 8)  # a Friday
DAYS = [START + timedelta(days) for days in range(-3, 40)]
NAMES = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEK = {"start": "2027-01-08", "cuts_per_day": 2, "days_off": ["sat", "Sunday"]}


@given(st.integers(1, 4), st.sets(st.sampled_from(NAMES), max_size=6), st.sets(st.sampled_from(DAYS), max_size=3))
def test_the_calendar_agrees_with_counting_day_by_day(per_day, weekdays, holidays):
    calendar = Calendar(start=START, cuts_per_day=per_day, days_off=[*weekdays, *holidays])
    working = [day for day in DAYS if day >= START and NAMES[day.weekday()] not in weekdays and day not in holidays]
    assert calendar.cuts_by(DAYS) == [per_day * sum(worked <= day for worked in working) for day in DAYS]
    by_cut = [day for day in working for _ in range(per_day)]
    assert calendar.days_of(list(range(1, len(by_cut) + 1))) == by_cut
    assert Calendar.from_dict(calendar.to_dict()) == calendar


def test_lateness_counts_the_cuts_after_a_date_or_a_cut_number_and_only_orders_with_a_due():
    dues = [(4, "2027-01-10", 3), (5, 3, 0.5), (6, "2026-12-24", 1), (7, None, 9), (8, "2027-01-14", 1)]
    orders = [{"width": width, "rolls": 2, "due": due, "priority": priority} for width, due, priority in dues]
    plan = width_plan(*((2, [width]) for width in (7, 4, 5, 6, 8)))
    verdict = slitfront.check(instance(8, orders, calendar=WEEK), plan)
    assert verdict.measures["weighted_lateness"] == 3 * (4 - 2) + 0.5 * (6 - 3) + (8 - 0) + 0


def test_a_toml_date_is_a_date(tmp_path):
    text = "machine.max_width = 9\ncalendar = {start = 2027-01-08, cuts_per_day = 5, days_off = [2027-01-09]}\n"
    (tmp_path / "a.toml").write_text(text + "orders = [{width = 1, rolls = 1, due = 2027-01-10}]")
    problem = slitfront.read(tmp_path / "a.toml")
    assert problem.clock.dues == {"1": 10}
    assert Instance.from_dict(problem.to_dict()) == problem


@pytest.mark.parametrize(
    ("due", "calendar", "message"),
    [
        ("2027-01-15", None, r"orders row 1 \(id 1\), due: a date needs a `calendar`"),
        ("2027-02-30", WEEK, "orders row 1, due: there is no such date as 2027-02-30"),
        ("15.01.2027", WEEK, "due: must be a date such as 2027-01-15"),
        ("0027-01-15", WEEK, "is not in the years 1900 to 3000"),
        (1.5, None, "due: must be a whole number"),
        (-1, None, "due: must not be negative"),
        (3, WEEK | {"days_off": NAMES}, "calendar: there is no working day"),
        (3, WEEK | {"days_off": ["sut"]}, "'sut' is neither a weekday nor a date; did you mean"),
        (3, WEEK | {"days_off": ["2027-13-01"]}, "days_off row 1: there is no such date"),
        (3, WEEK | {"cuts_per_day": 0}, "calendar.cuts_per_day: must be more than 0"),
        (3, WEEK | {"days_of": []}, "calendar.days_of: unknown key; did you mean 'days_off'"),
    ],
)
def test_faulty_dates_and_calendars_are_refused(due, calendar, message):
    with pytest.raises(InputError, match=message):
        instance(9, [{"width": 1, "rolls": 1, "due": due}], calendar=calendar)


def test_an_order_is_never_on_time_if_its_rolls_alone_take_longer():
    orders = [{"width": 3, "rolls": 7, "due": due} for due in (3, 4)]
    assert instance(10, orders, kerf=1).clock.never_on_time == {"1": 4}
    assert instance(10, orders).clock.never_on_time == {}
