import json

import pytest

import slitfront


@pytest.fixture
def examine(tmp_path):
    def read(*lines, plant=None, **choices):
        (tmp_path / "plant.json").write_text(json.dumps({"unit": "mm", "machine": {"max_width": 1000}} | (plant or {})))
        (tmp_path / "orders.csv").write_text("\n".join(lines))
        return slitfront.examine(tmp_path / "plant.json", tmp_path / "orders.csv", **choices)

    return read


def amounts(reading):
    return [(order.least, order.rolls, order.most) for order in reading.result().orders]


def warnings(reading):
    return " ".join(line for line, heed in reading.lines() if heed)


@pytest.mark.parametrize(
    ("heading", "must", "optional"),
    [
        ("Optional", "", "x"),
        ("Optional", "no", "Yes"),
        ("Must make", "x", ""),
        ("Must-make?", "ja", "nein"),
        ("Must/optional", "Must", "optional"),
        ("Min rolls", "", "0"),
    ],
)
def test_an_order_is_marked_as_optional(examine, heading, must, optional):
    reading = examine(f"Order,Width,Rolls,{heading}", f"A,300,4,{must}", f"B,200,5,{optional}")
    assert amounts(reading) == [(4, 4, 4), (0, 5, 5)]
    assert "these orders are optional, and may not be made: B" in warnings(reading)


def test_an_empty_cell_among_yes_and_no_must_be_made(examine):
    reading = examine("Order,Width,Rolls,Must make", "A,300,4,yes", "B,200,5,no", "C,100,6,")
    assert [least for least, *_ in amounts(reading)] == [4, 0, 6]


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("Optional", "perhaps", "'perhaps' is none of yes, no, must and optional"),
        ("Optional,Must make", "yes,yes", "disagrees"),
        ("On hand", "-1", "must not be negative"),
        ("On hand", "1.5", "must be a whole number"),
        ("On hand", "4", "there are no orders"),
        ("Value per roll", "-3", "must not be negative"),
    ],
)
def test_what_is_unclear_is_refused(examine, heading, cells, message):
    assert message in str(examine(f"Order,Width,Rolls,{heading}", f"A,300,4,{cells}").error)


def test_rolls_on_hand_are_taken_off_with_the_tolerance_kept(examine):
    reading = examine("Order,Width,Rolls,Over %,On hand", "A,300,20,10,5", "B,200,5,,7", "C,100,6,,")
    assert amounts(reading) == [(15, 15, 17), (6, 6, 6)]
    assert reading.sheets[0].left_out == {3: "made up by what is on hand"}
    assert "what is on hand, in column E 'On hand', is taken off" in warnings(reading)


def test_rolls_on_hand_of_an_order_by_weight_need_their_unit(examine):
    row = "A,300,1000,100,3"
    assert "--unit on_hand=" in str(examine("Order,Width,Qty (kg),Roll weight,On hand", row).error)
    (order,) = examine("Order,Width,Qty (kg),Roll weight,Rolls on hand", row).result().orders
    assert (order.rolls, order.as_ordered.quantity) == (7, 700)
    assert amounts(examine("Order,Width,Qty (kg),Roll weight,On hand (kg)", "A,300,1000,100,250")) == [(8, 8, 8)]


def test_values_come_from_the_sheet_and_prices_from_the_machine_file(examine):
    plant = {"prices": {"hour": 1}, "materials": [{"name": "pet", "price": 2}]}
    lines = [
        "Order,Material,GSM,Length (m),Width,Rolls,Max rolls,Value per roll,Value",
        "A,PET,20,1000,300,4,6,2.5,900",
    ]
    problem = examine(*lines, plant=plant).result()
    (facts,) = (facts for facts in problem.materials if facts.name == "PET 20 gsm")
    assert (problem.orders[0].value, facts.price, facts.grammage) == (2.5, 2, 20)
