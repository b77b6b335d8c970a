"""A planner's edits give what the same changes to the file would."""

from datetime import date

import pytest

import slitfront
from tests.support.samples import DATA

DESK = DATA / "desk"
SHEET = "Order,Width,Rolls,Due,Site\nA,500,4,2027-01-05,N\nB,3O0,6,,S\nC,200,2,2027-01-06,S\nTotal,,12,,\n"


@pytest.fixture
def examine(tmp_path):
    calendar = "[calendar]\nstart = 2027-01-04\ncuts_per_day = 9\n"
    (tmp_path / "machine.toml").write_text(f"[machine]\nmax_width = 1000\n{calendar}")

    def examined(text=SHEET, **choices):
        (tmp_path / "orders.csv").write_text(text)
        return slitfront.examine(tmp_path / "machine.toml", tmp_path / "orders.csv", **choices)

    return examined


def test_mended_added_and_left_out_rows_are_as_in_a_file_that_has_them_so(examine):
    assert "cell B3 (width): '3O0' is not a number" in str(examine().error)
    edits = {"B3": "300", "C2": "40", "4": "left out", "A6": "D", "B6": "250", "C6": "1", "A7": " "}
    edited = examine(edits=edits)
    assert edited.result() == examine("Order,Width,Rolls,Due\nA,500,40,2027-01-05\nB,300,6,\nD,250,1,\n").result()
    assert not any("total in row" in line for line, _ in edited.lines())


def test_a_faulty_row_that_is_left_out_blocks_nothing(examine):
    assert [order.id for order in examine(edits={"3": "left out"}).result().orders] == ["A", "C"]


def test_a_row_that_is_half_typed_is_a_fault_and_no_remark(examine):
    assert "cell B6 (width): is empty" in str(examine(edits={"B3": "300", "A6": "by phone"}).error)


def test_an_urgent_order_outweighs_the_others_and_an_optional_one_may_go_without(examine):
    reading = examine(edits={"B3": "300", "3": "urgent", "4": "optional"})
    usual, urgent, optional = reading.result().orders
    assert (usual.priority, urgent.priority, urgent.due, optional.least) == (1, 10, date(2027, 1, 4), 0)
    assert any("get the priority 10: B. Without a due date" in line for line, _ in reading.lines())


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"B1": "x"}, "row 1 cannot be edited"),
        ({"b 3": "x"}, "neither a cell"),
        ({"3": "soon"}, "not as 'soon'"),
        ({"B3": "300", "book.A2": "x"}, "no such table is read"),
    ],
)
def test_an_edit_that_has_no_place_is_refused(examine, edits, words):
    assert words in str(examine(edits=edits).error)


def test_a_warning_that_is_answered_is_not_given_again_but_one_about_some_rows_is(examine):
    def warnings(text, **choices):
        return [line for line, heed in examine(text, edits={"B3": "300"}, **choices).lines() if ": warning: " in line]

    assert ["'Site' is ignored, but may keep rolls apart" in line for line in warnings(SHEET)] == [True]
    assert warnings(SHEET, answered=["site"]) == []
    assert "says 'cancelled'" in warnings(SHEET.replace(",N", ",cancelled"), answered=["site"])[0]


def test_each_film_has_its_own_density():
    def pearl(**choices):
        book = slitfront.read(DESK / "machine.toml", DESK / "orders.xlsx", **choices)
        return {facts.name: (float(facts.grammage), facts.price) for facts in book.materials}

    assert pearl(materials={"BOPP Pearl 35": {"density": 0.6}}) == pearl() | {"BOPP Pearl 35": (21, None)}
    prices = {name: {"price": 2} for name in pearl()}
    assert {price for _, price in pearl(materials=prices).values()} == {2}


def test_remarks_are_read_and_never_a_fault(examine):
    sheet = "Width,Rolls,Remarks,Notes\n500,1,call  first,x\n400,1,#N/A,y\n300,1,cancelled,z\n"
    reading = examine(sheet)
    assert [order.remark for order in reading.result().orders] == ["call first", None, "cancelled"]
    assert any("is only a remark, but says 'cancelled'" in line for line, _ in reading.lines())


def test_a_book_can_be_typed_without_any_sheet(examine, tmp_path):
    assert "no orders yet" in str(slitfront.examine(tmp_path / "machine.toml", edits={}).error)
    typed = slitfront.examine(tmp_path / "machine.toml", edits={"book.A2": "A", "book.D2": "500", "book.F2": "4"})
    assert typed.result() == examine("Order,Width,Rolls\nA,500,4\n").result()
