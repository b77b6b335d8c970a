"""Planning anew after runs that were made out of turn, with scrapped rolls, added orders and an edited book."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import slitfront
from tests.support.oracles import verify
from tests.support.processes import run
from tests.support.samples import DATA, instance

QUICK = {"seeds": 1, "generations": 2, "islands": 1, "ray": False}
DESK = DATA / "desk"


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    book = slitfront.read(DESK / "machine.toml", DESK / "orders.xlsx", parents=DESK / "parents.xlsx")
    return slitfront.solve(book, out=tmp_path_factory.mktemp("week"), **QUICK)


def rolls(book):
    return Counter({order.id: order.rolls for order in book.orders})


@given(st.data())
def test_what_is_left_is_what_was_ordered_less_the_good_rolls_of_any_runs(paper_run, data):
    front = slitfront.load(paper_run)
    runs = front.plan(1).runs
    numbers = data.draw(st.lists(st.integers(1, len(runs)), unique=True, min_size=1, max_size=len(runs) - 1))
    done = [(number, data.draw(st.integers(1, runs[number - 1].repeat))) for number in numbers]
    made = Counter(roll.order for n, cuts in done for roll in runs[n - 1].rolls for _ in range(cuts) if roll.order)
    scrapped = Counter(data.draw(st.sets(st.sampled_from(sorted(made)))))
    left = slitfront.remainder(front, 1, done=done, scrapped=scrapped).result()
    assert rolls(left) + made == rolls(front.instance) + scrapped
    assert left.setup.mounted == tuple(roll.width for roll in runs[numbers[-1] - 1].rolls)


def test_a_scrapped_roll_is_made_again_even_within_the_tolerance_and_its_material_is_gone():
    book = instance(10, [{"width": 5, "rolls": 4, "min_rolls": 3}], parents=[{"width": 10, "cuts": 5}])
    front = slitfront.revise(slitfront.solve(book, **QUICK), slitfront.solve(book.with_none_short(), **QUICK).plan(1))
    again = verify(slitfront.replan(front, done=2, scrapped={"1": 1}, **QUICK))
    assert (again.plan(1).delivered(), again.instance.parents[0].cuts) == ({"1": 1}, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"done": [(99, 1)]}, "there is no run 99"),
        ({"done": [(1, 1), (1, 99)]}, "so 99 cannot be made"),
        ({"done": 0, "scrapped": {"SO-24112": 1}}, "has got 0 rolls, so 1 cannot be scrapped"),
        ({"done": 0, "add": DESK / "orders.xlsx"}, "order SO-24112 is in the book already"),
        ({"done": 0, "add": DESK / "rush-only.csv", "orders": DESK / "orders.xlsx"}, "give only one of them"),
    ],
)
def test_what_cannot_be_is_refused(week, keywords, words):
    assert words in str(slitfront.remainder(week, **keywords).error)


@pytest.mark.slow
def test_a_sheet_that_is_added_cancels_nothing_and_one_that_replaces_the_book_says_what_it_cancels(week, tmp_path):
    replacing = slitfront.remainder(week, done=0, orders=DESK / "rush-only.csv")
    assert len(replacing.cancelled) == 45
    budget = "--seeds", 1, "--generations", 1, "--no-ray"
    run("replan", week.folder, "--done", 0, "--add", DESK / "rush-only.csv", "--out", tmp_path, *budget)
    front = verify(tmp_path)
    assert front.instance.orders[:45] == week.instance.orders
    assert front.summary["replanned"]["changes"] == ["new: order SO-24200, 8 rolls of 905 (BOPP Clear 20, length 6000)"]


def test_added_rows_without_numbers_get_new_ones_and_their_lengths_are_in_the_books_unit(tmp_path):
    (tmp_path / "old.csv").write_text("Slit to,Rolls,Length\n5,4,3048\n")
    (tmp_path / "new.csv").write_text("Width,Rolls,Length (ft)\n5,2,10000\n")
    (tmp_path / "machine.toml").write_text("[machine]\nmax_width = 10\n")
    book = slitfront.read(tmp_path / "machine.toml", tmp_path / "old.csv", columns={"width": "Slit to"})
    left = slitfront.remainder(slitfront.solve(book, **QUICK), done=1, add=tmp_path / "new.csv").result()
    assert [(order.id, order.rolls, order.length) for order in left.orders] == [("1", 2, 3048), ("2", 2, 3048)]


@pytest.mark.slow
def test_the_book_of_a_run_is_edited_and_all_else_stays_as_it_was(week):
    first, second, third, by_weight, *others = week.instance.orders
    new = {"A": "by phone", "C": first.material.lower(), "D": "900", "E": "6000", "F": "500 kg", "H": "2027-01-05"}
    edits = {"book.F2": "46", "book.3": "left out", "book.4": "urgent", "book.J5": "wrap twice"}
    reading = slitfront.remainder(week, done=0, edits=edits | {f"book.{key}47": text for key, text in new.items()})
    doubled, urgent, remarked, *same, added = reading.result().orders
    assert (doubled.rolls, doubled.least, doubled.most) == (46, 2 * first.least, 2 * first.most)
    assert (urgent, reading.cancelled) == (third.model_copy(update={"priority": 10}), [second])
    assert (remarked, same) == (by_weight.model_copy(update={"remark": "wrap twice"}), others)
    assert (added.material, added.rolls) == (first.material, 6)  # of 0.9 m × 6,000 m × 18.2 g/m² = 98.28 kg


@pytest.mark.slow
def test_the_parents_that_are_left_are_edited_too(week):
    parents = slitfront.remainder(week, done=0, edits={"parents.D2": "3", "parents.3": "left out"}).result().parents
    assert parents == (week.instance.parents[0].with_rolls(3, 36_000), *week.instance.parents[2:])
    assert "cell C2 (width): must be a number" in str(
        slitfront.remainder(week, done=0, edits={"parents.C2": "x"}).error
    )


@pytest.mark.slow
def test_what_can_be_made_is_planned_anew_and_the_rest_comes_back_once_there_are_rolls_for_it(week):
    short = {"done": 0, "parents": DESK / "parents-short.xlsx"}
    with pytest.raises(slitfront.NoPlanError, match="--partial"):
        slitfront.replan(week, **short, **QUICK)
    front = verify(slitfront.replan(week, partial=True, **short, **QUICK))
    assert rolls(front.instance) + Counter(front.summary["pending"]) == rolls(week.instance)
    assert rolls(slitfront.remainder(front, done=0, parents=DESK / "parents.xlsx").result()) == rolls(week.instance)
