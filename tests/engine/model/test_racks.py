"""Cuts on physical rolls, against trying every roll for every cut."""

from collections import Counter
from functools import cache

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from slitfront.engine.model.loading import RackedRolls, legs
from slitfront.engine.model.racks import Rack
from slitfront.engine.model.tables import NONE
from slitfront.problem.plan import Mount

RACKS = st.builds(
    Rack,
    st.lists(st.integers(4, 24), min_size=1, max_size=4).map(tuple),
    st.sets(st.integers(3, 11), min_size=1, max_size=3).map(sorted).map(tuple),
)


@cache
def fits(rolls, cuts):
    others = ((*rolls[:n], roll - cuts[0], *rolls[n + 1 :]) for n, roll in enumerate(rolls) if cuts and roll >= cuts[0])
    return not cuts or any(fits(tuple(sorted(left)), cuts[1:]) for left in others)


def each_cut(rack, counts):
    return tuple(np.repeat(rack.lengths, counts).tolist())


@settings(max_examples=30)
@given(RACKS)
def test_a_rack_gives_just_what_fits_and_its_limits_forbid_none_of_that(rack):
    for counts in np.ndindex((4,) * len(rack.lengths)):
        possible = fits(rack.rolls, each_cut(rack, counts))
        assert rack.gives(counts) == possible
        assert (rack.filling(counts) @ rack.lengths <= rack.rolls).all()
        assert not possible or all(np.dot(weights, counts) <= most for weights, most in rack.limits())


@given(RACKS, st.lists(st.integers(0, 3), min_size=3, max_size=3))
def test_a_ration_fits_and_has_room_for_what_was_asked(rack, wanted):
    wanted = tuple(wanted[: len(rack.lengths)])
    ration = rack.ration(wanted, np.random.default_rng(0))
    assert fits(rack.rolls, each_cut(rack, ration))
    assert not rack.gives(wanted) or (ration >= wanted).all()


def racked(rack):
    return [
        RackedRolls(
            rack, tuple(Mount(f"R{n}", 1) for n in range(len(rack.rolls))), {n: n for n in range(len(rack.lengths))}
        )
    ]


@settings(max_examples=150)
@given(RACKS, st.randoms(use_true_random=False))
def test_any_sequence_of_cuts_that_fit_gets_rolls(rack, random):
    ration = rack.ration((0,) * len(rack.lengths), np.random.default_rng(random.randrange(99)))
    sources = [*np.arange(len(ration)).repeat(ration).tolist(), 9, 9]  # the last are from another parent
    random.shuffle(sources)
    found, taken = legs(racked(rack), sources, [1] * len(sources), [0] * len(sources), [None]), Counter()
    assert [(leg.run, leg.cuts, leg.roll == NONE) for leg in found] == [(n, 1, s == 9) for n, s in enumerate(sources)]
    for leg in (leg for leg in found if leg.roll != NONE):
        taken[leg.roll] += rack.lengths[sources[leg.run]]
    assert all(length <= rack.rolls[roll] for roll, length in taken.items())


def test_few_rolls_are_loaded_and_a_part_used_one_goes_before_a_whole_one():
    rack = racked(Rack((20, 100, 45, 31), (10,)))

    def loaded(sources, repeats, mounted=None):
        return [
            (None if leg.roll == NONE else f"R{leg.roll}", leg.cuts)
            for leg in legs(rack, sources, repeats, [0] * len(sources), [mounted])
        ]

    assert loaded([0], [13]) == [("R1", 10), ("R3", 3)]
    assert loaded([0, 9, 0], [5, 1, 2]) == [("R1", 5), (None, 1), ("R1", 2)]
    assert loaded([0], [5], mounted="R0") == [("R0", 2), ("R3", 3)]


@settings(max_examples=150)
@given(RACKS, st.randoms(use_true_random=False))
def test_slitters_that_share_a_rack_get_rolls_of_their_own(rack, random):
    ration = rack.ration((0,) * len(rack.lengths), np.random.default_rng(0))
    sources = [length for length in np.arange(len(ration)).repeat(ration).tolist() if random.random() < 0.7]
    slitters = [random.randrange(3) for _ in sources]
    cuts = Counter(zip(slitters, sources, strict=True))
    assume(
        sources and rack.gives(*(tuple(cuts[each, n] for n in range(len(ration))) for each in sorted(set(slitters))))
    )
    taken, users = Counter(), {}
    for leg in legs(racked(rack), sources, [1] * len(sources), slitters, [None, "R0", None]):
        taken[leg.roll] += rack.lengths[sources[leg.run]]
        assert users.setdefault(leg.roll, slitters[leg.run]) == slitters[leg.run]
    assert all(length <= rack.rolls[roll] for roll, length in taken.items())
    assert taken.total() == sum(rack.lengths[source] for source in sources)
