"""The rule kernels, against the plain rules; and each incremental twin against its kernel."""

from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from slitfront.engine.model import rules as cut
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.rules import EMPTY, Rules
from slitfront.engine.model.width_plan import Pattern
from slitfront.problem.measures import WIDTH_OBJECTIVES, measure
from slitfront.problem.rules import cut_faults
from tests.support.samples import planned, plant_books, widths_of

RULES = st.builds(Rules, *[st.integers(0, 12)] * (len(Rules._fields) - 2), st.just(6), st.sampled_from([1, 2, 3]))
ROLLS = st.lists(st.tuples(st.integers(1, 6), st.integers(0, 2)), max_size=3)


@given(plant_books())
def test_a_cut_is_allowed_just_if_the_plain_rules_allow_it(book):
    problem = Problem(book)
    for number, source in enumerate(problem.model.sources):
        own = np.flatnonzero(problem.model.web == source.rules.web)[:4]
        for counts in list(product(range(3), repeat=len(own)))[1:]:
            pattern = Pattern(tuple(own.repeat(counts).tolist()), number)
            is_plainly_allowed = not any(cut_faults(book, problem.as_plan([(pattern, 1)])))
            assert problem.model.allows(pattern, source.rules.min_run) == is_plainly_allowed


@given(plant_books())
def test_a_stretch_is_allowed_just_if_the_machine_allows_it(book):
    rules = Problem(book).model.sources[0].rules
    allowed = [cuts for cuts in range(12) if book.machine.allows_stretch(cuts)]
    assert [cuts for cuts in range(12) if cut.allows_stretch(rules, cuts)] == allowed
    for cuts in range(12):
        assert cut.longest_stretch(rules, cuts) == max([0, *(each for each in allowed if each <= cuts)])


@given(RULES, ROLLS, st.integers(1, 6))
def test_the_room_for_a_width_is_the_most_that_the_cut_holds(rules, rolls, size):
    load = EMPTY
    for other, copies in rolls:
        load = cut.loaded(rules, load, other, min(copies, cut.room_for(rules, load, other)))
    held = [copies for copies in range(14) if cut.holds(rules, cut.loaded(rules, load, size, copies))]
    assert held == list(range(cut.room_for(rules, load, size) + 1))
    if cut.is_full(rules, load, size):
        assert not any(cut.holds(rules, cut.loaded(rules, load, wider, 1)) for wider in range(size, 14))
    row = np.zeros(len(EMPTY), np.int64)
    cut.write_load(row, load)
    assert (cut.read_load(row), cut.read_rules(np.array(rules))) == (load, rules)


@given(planned())
def test_the_measures_of_a_width_plan_are_the_plain_ones(case):
    book, plan = case
    problem = Problem(book)
    widths = widths_of(problem, plan)
    assert problem.width_measures(widths) == measure(book, plan, WIDTH_OBJECTIVES)
