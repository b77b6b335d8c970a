"""Hours and weights, against sums done by hand and against a plan followed second by second."""

import math
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import slitfront
from slitfront import InputError, Instance, Plan, Roll, Run
from slitfront.problem.clock import in_hours, seconds
from tests.support.samples import instance

WEEK = {"start": "2027-01-08", "hours_per_day": 2, "days_off": ["sat", "sun"]}  # from a Friday
ORDERS = [
    {"id": "long", "width": 500, "rolls": 6, "material": "PET", "length": 24000, "due": "2027-01-08", "priority": 2},
    {"id": "short", "width": 900, "rolls": 2, "material": "foil", "length": 1000, "due": "2027-01-11"},
]
PLAN = Plan(
    (
        Run(3, (Roll(Decimal(500), "long"),) * 2, material="PET", length=Decimal(24000)),
        Run(2, (Roll(Decimal(900), "short"),), material="foil", length=Decimal(1000)),
    )
)


def book(orders=ORDERS, **more):
    materials = [{"name": "PET", "grammage": 20}, {"name": "foil", "grammage": 50, "speed": 70}]
    setup = {"pattern_change": 10, "material_change": Decimal("20.005"), "knife_out": 1}
    keys = {"speed": 600, "cut_minutes": 4, "unit": "mm", "calendar": WEEK, "materials": materials, "setup": setup}
    return instance(1100, orders, **keys | more)


def test_a_plan_is_timed_by_its_lengths_speeds_and_changeovers():
    measures = slitfront.check(book(), PLAN).measures
    first = 600 + 3 * (240 + 2400)
    second = first + 600 + 1201 + 60 + 2 * (240 + 858)  # 1200.3 s and 857.1 s are rounded up
    assert measures["setup_cost"] == 41.005
    assert measures["makespan"] == second / 3600
    assert measures["weighted_completion"] == (2 * first + second) / 3600
    assert measures["weighted_lateness"] == 2 * (first - 7200) / 3600
    assert (measures["orders_late"], measures["days_late"]) == (1, 3)  # due on Friday, and done on Monday


def test_a_machine_that_is_busy_makes_everything_later():
    free, busy = (slitfront.check(book(busy_hours=hours), PLAN).measures for hours in (None, Decimal("1.5")))
    assert busy["makespan"] == pytest.approx(free["makespan"] + 1.5)
    assert (busy["orders_late"], busy["days_late"]) == (2, 4)


@pytest.mark.parametrize(("units", "metres"), [({}, 0.001), ({"unit": "in", "length_unit": "ft"}, 0.0254 * 0.3048)])
def test_waste_is_weighed_in_the_plants_units(units, metres):
    grams = 3 * 100 * 24000 * 20 + 2 * 200 * 1000 * 50
    assert slitfront.check(book(**units), PLAN).measures["waste_kg"] == pytest.approx(grams * metres / 1000)


def test_there_is_no_weight_unless_every_grammage_is_known():
    assert "waste_kg" not in slitfront.check(book(materials=[{"name": "PET", "grammage": 20}]), PLAN).measures


def test_late_in_any_plan_goes_by_the_clock():
    assert book().clock.never_on_time == {"long": 600 + 3 * 2640}
    assert book(speed=800).clock.never_on_time == {}


@given(st.sampled_from([1, Decimal("7.5"), 24]), st.integers(0, 40))
def test_moments_agree_with_working_quarter_by_quarter(hours, quarters):
    clock = book(calendar=WEEK | {"hours_per_day": hours, "day_starts": "22:15"}).clock
    days = [day for day in (date(2027, 1, 8) + timedelta(n) for n in range(30)) if day.weekday() < 5]
    evenings = [datetime(day.year, day.month, day.day, 22, 15) for day in days]
    starts = [evening + timedelta(minutes=15 * n) for evening in evenings for n in range(int(4 * hours))]
    assert clock.moments([900 * quarters], are_starts=True) == [starts[quarters]]
    assert clock.moments([900 * (quarters + 1)]) == [starts[quarters] + timedelta(minutes=15)]
    assert clock.days_ending([900 * (quarters + 1)]) == [days[math.floor(quarters / (4 * hours))]]


@given(st.integers(0, 10**9))
def test_a_time_survives_being_stored_in_hours(ticks):
    assert seconds(60 * Fraction(str(float(in_hours(ticks))))) == ticks


def test_a_timed_instance_survives_being_stored():
    assert Instance.from_dict(book().to_dict()) == book()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"orders": [{"width": 1, "rolls": 1, "material": "PET"}]}, "a speed needs the orders' roll lengths"),
        ({"orders": [ORDERS[0] | {"due": 4}]}, r"row 1 \(id long\), due: 4 is the number of a cut, .* give a date"),
        ({"calendar": WEEK | {"hours_per_day": 25}}, "calendar.hours_per_day: a day has 24 hours, not 25"),
        ({"calendar": {"start": "2027-01-08", "cuts_per_day": 9}}, "hours_per_day: is required for due dates"),
        ({"calendar": None}, "a date needs a `calendar`, with `start` and `hours_per_day`"),
        ({"calendar": {"start": "2027-01-08"}}, "calendar.cuts_per_day: is required; or hours_per_day"),
        ({"calendar": WEEK | {"day_starts": "6 am"}}, "day_starts: must be a time of day"),
        ({"speed": None, "cut_minutes": 0, "materials": []}, "hours_per_day: counts only if the machine has a"),
        ({"speed": None, "cut_minutes": 0, "calendar": None}, "materials row 2, speed: it lowers the machine's"),
        ({"speed": 0}, "machine.speed: must be more than 0"),
        ({"speed": Decimal("0.001")}, "a cut would take 400,000 hours"),
        ({"materials": [{"name": "PET"}, {"name": "PET"}]}, "materials row 2, name: is repeated from row 1"),
        ({"materials": [{"grammage": 20}]}, "name: is missing, but the orders name their materials"),
        ({"length_unit": "metres"}, "length_unit: must be 'm', 'ft'"),
    ],
)
def test_faulty_clocks_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        book(**changes)
