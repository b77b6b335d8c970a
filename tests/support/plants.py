"""Strategies that put the small random books on several slitters."""

from dataclasses import replace
from decimal import Decimal

from hypothesis import assume
from hypothesis import strategies as st

from slitfront import InputError, Instance, Plan
from tests.support.samples import order_books, planned, plant_books, tiny_books


def _on(book, slitters):
    try:
        return Instance.from_dict(book.to_dict() | {"slitters": slitters, "busy_hours": None})
    except InputError:
        return assume(False)


def _changeovers(draw, book, knife_moves):
    """A slitter's keys that change no rule."""
    prices = {key: st.sampled_from([0, 1, Decimal("2.5")]) for key in ("pattern_change", "knife_in", "parent_change")}
    prices |= {"mounted": st.sampled_from([[], [3, 3], [2, 5]]), "knife_move": st.sampled_from(knife_moves)}
    own = {"setup": draw(st.fixed_dictionaries({}, optional=prices)), "machine": {}}
    if book.is_timed:
        own |= {
            "machine": {"cut_minutes": draw(st.integers(1, 3))},
            "busy_hours": draw(st.sampled_from([0, Decimal("0.04")])),
        }
    return own


@st.composite
def unlike_slitters(draw):
    """Books on two or three slitters that differ in any rule. Many have no plan."""
    book = draw(order_books() | plant_books())
    whole, widths = book.machine.max_width, sorted({product.width for product in book.products()})
    rules = {
        "max_width": st.sampled_from([whole * 3 / 4, whole + widths[0]]),
        "min_width": st.sampled_from([0, whole / 2]),
        "max_rolls": st.integers(1, 5),
        "kerf": st.sampled_from([0, widths[0] / 4]),
        "min_run": st.integers(1, 3),
        "run_multiple": st.integers(1, 3),
        "min_roll_width": st.sampled_from(widths),
        "max_roll_width": st.sampled_from(widths),
        "width_step": st.sampled_from([*widths, widths[0] * 2]),
    }
    slitters = []
    for _ in range(draw(st.integers(2, 3))):
        own = _changeovers(draw, book, [0, 0, 1])
        own["machine"] = {key: draw(rules[key]) for key in draw(st.lists(st.sampled_from(list(rules)), max_size=3))}
        own["materials"] = draw(st.sampled_from([None, None, book.orders[0].material and [book.orders[0].material]]))
        slitters.append(own)
    return _on(book, slitters)


@st.composite
def planned_on_slitters(draw, knife_moves=(0, 0, 1), **sizes):
    """As `planned`, with each run on one of three slitters."""
    book, plan = draw(planned(knife_move=st.just(0), **sizes))
    slitters = [_changeovers(draw, book, knife_moves) for _ in range(3)]
    slitters[1]["machine"]["kerf"] = draw(st.sampled_from([0, Decimal("0.5")])) * (not book.parents)
    slitters[2]["rollers"] = [{"max_width": 7}, {"max_width": 2}]
    runs = (replace(run, slitter=draw(st.sampled_from("123"))) for run in plan.runs)
    return _on(book, slitters), Plan(tuple(runs), assigned=False)


@st.composite
def tiny_plants(draw):
    """As `tiny_books`, on two slitters."""
    book = draw(tiny_books().filter(lambda book: not book.setup.knife_move and sum(o.most for o in book.orders) <= 7))
    other = _changeovers(draw, book, [0])
    other["machine"] |= draw(st.sampled_from([{}, {}, {"max_rolls": 2}, {"max_width": 7}, {"max_roll_width": 3}]))
    return _on(book, [{}, other])
