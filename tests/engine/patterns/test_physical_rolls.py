"""Searching with parent rolls that end, against brute force with each roll as a parent of its own."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront import Instance, NoPlanError
from slitfront.engine.run import storing
from slitfront.problem.measures import WIDTH_OBJECTIVES
from tests.support.oracles import least_cost, points, verify
from tests.support.samples import FAULTS, instance

QUICK = {"seeds": 4, "generations": 2, "islands": 1, "ray": False}


@st.composite
def stores(draw):
    lengths = draw(st.sampled_from([[5], [3, 5], [4, 7], [3, 4, 5]]))
    order = {"width": st.integers(3, 6), "rolls": st.integers(1, 4), "length": st.sampled_from(lengths)}
    parent = {"width": st.sampled_from([10, 10, 7]), "roll_length": st.integers(7, 14), "rolls": st.integers(1, 2)}
    parent |= {"cost": st.sampled_from([None, None, 6]), "cuts": st.sampled_from([None, None, None, 2])}
    return instance(
        10,
        draw(st.lists(st.fixed_dictionaries(order), min_size=2, max_size=4)),
        parents=draw(st.lists(st.fixed_dictionaries(parent), min_size=1, max_size=2)),
        cut_minutes=draw(st.integers(0, 1)),
        setup={"parent_change": draw(st.sampled_from([0, 2]))},
    )


def roll_by_roll(book):
    """Each way to share out the parents' limits on cuts, with each roll as an unbroken supply."""
    ways = [[]]
    for parent in book.to_dict()["parents"]:
        roll = {"width": parent["width"], "cost": parent.get("cost"), "length": parent["roll_length"]}
        limits = [[parent.get("cuts")] * parent["rolls"]]
        if "cuts" in parent and parent["rolls"] == 2:
            limits = [[first, parent["cuts"] - first] for first in range(parent["cuts"] + 1)]
        ways = [way + [roll | {"cuts": cuts} for cuts in own] for way in ways for own in limits]
    return [Instance.from_dict(book.to_dict() | {"parents": parents}) for parents in ways]


@pytest.mark.slow
@settings(max_examples=120)
@given(stores())
def test_small_stores_get_the_least_material_or_a_proof_that_there_is_no_plan(book):
    least = min(map(least_cost, roll_by_roll(book)))
    if least == math.inf:
        with pytest.raises(NoPlanError, match="this is proved"):
            slitfront.solve(book, **QUICK)
    else:
        summary = verify(slitfront.solve(book, **QUICK)).summary
        assert summary["material_lower_bound"] <= summary["material_cost"] == least


def test_three_rolls_give_three_cuts_unless_the_plant_splices():
    sheets = FAULTS / "machine.toml", FAULTS / "jumbos.csv"
    with pytest.raises(NoPlanError, match=r"(?s)proved.*parent rolls of width 4200 for 2 more cuts of length 12000"):
        slitfront.solve(slitfront.read(*sheets, parents=FAULTS / "jumbos.parents.csv"), **QUICK)
    assert (
        slitfront.solve(slitfront.read(*sheets, parents=FAULTS / "jumbos.parents.csv", splice=True), **QUICK)
        .plan(1)
        .cuts
        == 6
    )


def test_a_stretch_runs_on_from_roll_to_roll():
    parents = [{"width": 10, "roll_length": length} for length in (25, 31, 12)]
    front = verify(
        slitfront.solve(instance(10, [{"width": 5, "rolls": 12, "length": 10}], parents=parents, min_run=6), **QUICK)
    )
    assert [(run.parent, run.repeat) for run in front.plan(1).runs] == [("2", 3), ("1", 2), ("3", 1)]


def test_nothing_is_called_proved_where_a_stretch_could_run_on_to_a_roll_of_another_cost():
    parents = [{"width": 10, "roll_length": 30, "cost": cost} for cost in (1, 2)]
    with pytest.raises(NoPlanError, match="not proved"):
        slitfront.solve(instance(10, [{"width": 5, "rolls": 12, "length": 10}], parents=parents, min_run=6), **QUICK)


def test_a_store_of_unequal_rolls_is_one_source():
    book = slitfront.generate(16, rolls=30)
    unlimited = Instance.from_dict(book.to_dict() | {"parents": [{"width": 8000}]})
    stored, free = (verify(slitfront.patterns(each, seeds=3, ray=False)) for each in (book, unlimited))
    assert points(stored, WIDTH_OBJECTIVES)[0] == points(free, WIDTH_OBJECTIVES)[0]


@pytest.mark.parametrize("options", [{}, {"limit": {"parent_changes": 1}}])
def test_without_a_price_the_front_has_a_plan_with_one_change(options):
    book = slitfront.read(FAULTS / "plain.toml", FAULTS / "remount.csv", parents=FAULTS / "remount.parents.csv")
    front = verify(slitfront.solve(book, **QUICK, **options))
    assert [run.parent for run in front.plan(front.recommended()).runs] == ["J2", "J2", "J1", "J1"]


def test_parents_are_gathered_where_that_costs_nothing_and_not_otherwise():
    def changes(rolls):
        orders = [{"width": width, "rolls": n} for width, n in zip((10, 7, 9, 6), rolls, strict=True)]
        front = slitfront.solve(instance(10, orders, parents=[{"width": 10}, {"width": 7}]), **QUICK)
        return verify(front).table["parent_changes"].to_pylist()

    assert (changes([2, 2, 2, 2]), changes([1, 2, 3, 4])) == ([1], [3])


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_that_changes_parent_again_and_again_makes_way_for_one_that_goes_parent_by_parent(
    seed, tmp_path, monkeypatch
):
    widths = (1000, 850, 700, 550)  # the shortest order first takes them in turns
    orders = [{"width": widths[n % 4] - n, "rolls": 70 + n} for n in range(40)]
    book = instance(1000, orders, parents=[{"width": width} for width in widths])
    config = tmp_path / "no-anneals.toml"  # which may save changes by themselves
    config.write_text("[evolution]\nmoves = 0")

    def fewest_changes():
        return min(verify(slitfront.solve(book, config=config, seed=seed, **QUICK)).table["parent_changes"].to_pylist())

    assert fewest_changes() == 3
    monkeypatch.setattr(storing, "MANY_CHANGES", 1000)
    assert fewest_changes() == 39
