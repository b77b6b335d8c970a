"""Several slitters: their keys, their rules and their measures, worked by hand."""

from datetime import date
from decimal import Decimal

import pytest

import slitfront
from slitfront import InputError, Instance, Plan, Roll, Run
from tests.support.samples import instance

ORDERS = [
    {"id": "A", "width": 4, "rolls": 6, "material": "PET", "length": 600, "due": date(2027, 1, 4), "priority": 2},
    {"id": "B", "width": 3, "rolls": 2, "material": "PE", "length": 600},
]
SLITTERS = [
    {"id": "S1"},
    {
        "id": "S2",
        "machine": {"max_width": 5, "speed": 30},
        "setup": {"pattern_change": 5},
        "materials": ["PET"],
        "busy_hours": 0.5,
    },
]
PLANT = {
    "speed": 60,
    "setup": {"pattern_change": 10, "material_change": 20},
    "calendar": {"start": "2027-01-04", "hours_per_day": 1},
}
BOOK = instance(10, ORDERS, slitters=SLITTERS, **PLANT)


def run(slitter, repeat, order, rolls=1, **more):
    width, material = {"A": (4, "PET"), "B": (3, "PE")}[order]
    return Run(
        repeat, (Roll(Decimal(width), order),) * rolls, slitter=slitter, material=material, length=Decimal(600), **more
    )


def faults(*runs, book=BOOK):
    return " / ".join(slitfront.check(book, Plan(runs)).broken_rules)


def test_a_slitter_has_the_plants_keys_but_for_its_own_and_keeps_them_when_stored():
    _, second = BOOK.slitters
    assert (second.machine.max_width, second.setup.pattern_change, second.setup.material_change) == (5, 5, 20)
    assert Instance.from_dict(BOOK.to_dict()) == BOOK
    bare = Instance.from_dict(
        {
            "slitters": [{"machine": {"max_width": 9}}, {"machine": {"max_width": 12}}],
            "orders": [{"width": 4, "rolls": 1}],
        }
    )
    assert ([each.id for each in bare.slitters], bare.machine.max_width) == (["1", "2"], 12)


def test_each_slitter_cuts_its_own_runs_from_its_own_time():
    # S1: 10 + 10 minutes for A, then 30 + 10 for B. S2: busy for 30, then 5 + 4 × 20 for A.
    measures = slitfront.check(BOOK, Plan((run("S1", 1, "A", 2), run("S2", 4, "A"), run("S1", 1, "B", 2)))).measures
    assert measures["makespan"] == 115 / 60
    assert measures["weighted_lateness"] == 2 * 55 / 60
    assert measures["weighted_completion"] == (2 * 115 + 60) / 60
    assert (measures["setup_cost"], measures["patterns"], measures["material_cost"]) == (45, 3, 600 * (2 * 10 + 4 * 5))
    assert measures["max_open_stacks"] == 1  # A's at S2; S1 makes no more of A after its first cut


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ([run("S3", 6, "A")], "run 1: there is no slitter 'S3'; expected one of: S1, S2"),
        ([run(None, 6, "A")], "run 1 names no slitter"),
        ([run("S1", 6, "A"), run("S2", 2, "B")], "run 2 is of PE, which slitter S2 does not take"),
        ([run("S2", 3, "A", 2), run("S1", 2, "B")], "run 1 is too wide: 8, and max_width is 5"),
    ],
)
def test_a_run_obeys_its_slitter(runs, words):
    assert words in faults(*runs)


def test_a_stretch_goes_on_past_the_runs_of_other_slitters():
    book = instance(10, ORDERS, slitters=[{"id": "S1", "machine": {"min_run": 4}}, {"id": "S2"}], **PLANT)
    assert not faults(run("S1", 2, "A"), run("S2", 2, "B"), run("S1", 4, "A"), book=book)
    assert "run 3 is cut 2 times" in faults(run("S2", 4, "A"), run("S2", 2, "B"), run("S1", 2, "A"), book=book)


def test_a_parent_fits_its_slitter_and_a_roll_of_it_serves_one():
    parents = [{"id": "P", "width": 5, "material": "PET", "roll_length": 9000}, {"id": "Q", "width": 10}]
    book, rest = instance(10, ORDERS, slitters=SLITTERS, parents=parents, **PLANT), run("S1", 2, "B", parent="Q")
    both = [run(slitter, 3, "A", parent="P", parent_roll=1) for slitter in ("S1", "S2")]
    assert faults(*both, rest, book=book) == "roll 1 of parent P is on S1 and S2, but serves one slitter"
    assert (
        faults(run("S2", 6, "A", parent="Q"), rest, book=book) == "run 1 has parent Q, which is wider than slitter S2"
    )


@pytest.mark.parametrize(
    ("slitters", "words"),
    [
        (
            [{"id": "S1", "machine": {"width_step": 2}}, SLITTERS[1], {"id": "S3", "rollers": [{"max_width": 2}]}],
            "(id B), width: no slitter can make it. S1: 3 is not a multiple of width_step 2; "
            "S2: it does not take PE; S3: 3 is wider than every roller type",
        ),
        ([{}] * 33, "33 slitters are past the limit of 32"),
        ([{"id": "S1"}, {"id": "S1"}], "slitters row 2, id: 'S1' is repeated from row 1"),
        ([{"machine": {"max_widht": 5}}], "slitters row 1, machine.max_widht: unknown key; did you mean 'max_width'?"),
        ([{"machine": 5}], "slitters row 1, machine: must be a table"),
        ({"id": "S1"}, "slitters: must be a list"),
    ],
)
def test_faults_name_the_slitter(slitters, words):
    with pytest.raises(InputError) as refused:
        instance(10, ORDERS, slitters=slitters, **PLANT)
    assert words in str(refused.value)


def test_time_counts_in_hours_on_all_slitters_or_on_none():
    with pytest.raises(InputError, match=r"row 2 \(id 2\): it needs a machine.speed or machine.cut_minutes"):
        instance(10, [(4, 1)], slitters=[{"machine": {"cut_minutes": 3}}, {}])
    with pytest.raises(InputError, match="busy_hours: counts only if"):
        instance(10, [(4, 1)], slitters=[{"busy_hours": 3}, {}])


def test_an_order_is_late_in_any_plan_only_if_all_slitters_together_are_too_slow():
    orders = [{"id": name, "width": 5, "rolls": rolls, "due": 3} for name, rolls in (("can", 9), ("cannot", 10))]
    assert instance(10, orders, slitters=[{}, {"machine": {"max_width": 7}}]).clock.never_on_time == {"cannot": 4}
