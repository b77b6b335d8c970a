import json
from decimal import Decimal

import pytest

import slitfront
from slitfront import InputError, Instance
from tests.support.samples import instance

ORDER = {"width": 4, "rolls": 2}


def book(orders=(ORDER,), machine=(), **more):
    return {"machine": {"max_width": 10, **dict(machine)}, "orders": list(orders), **more}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (book([{"width": 11, "rolls": 1}]), "orders row 1 (id 1), width: 11 is wider than the machine"),
        (book([ORDER | {"id": "A"}, ORDER | {"id": "A"}]), "orders row 2, id: 'A' is repeated from row 1"),
        (book([ORDER | {"id": 2}, ORDER]), "'2' is repeated"),
        (book([]), "there are no orders"),
        (book(machine={"max_widht": 3}), "machine.max_widht: unknown key; did you mean 'max_width'?"),
        (book([ORDER | {"priorty": 3}]), "orders row 1, priorty: unknown key; did you mean 'priority'?"),
        (book(stok=[]), "did you mean 'stock'?"),
        (book([{"width": -4, "rolls": 1}]), "orders row 1, width: must not be negative"),
        (book([{"width": float("nan"), "rolls": 1}]), "must be a finite number"),
        (book([{"width": 4, "rolls": 1.5}]), "must be a whole number"),
        (book([{"width": 4, "rolls": True}]), "must be a number"),
        (book([{"width": 0, "rolls": 1}]), "must be more than 0"),
        (book([{"width": 4}]), "orders row 1, rolls: is required"),
        (book([ORDER | {"min_rolls": 3}]), "min_rolls 3 is more than rolls 2"),
        (book([ORDER | {"min_rolls": 0}]), "nothing has to be made"),
        (book([ORDER | {"max_rolls": 1}]), "max_rolls 1 is less than rolls 2"),
        (book(machine={"min_width": 11}), "min_width 11 is more than max_width 10"),
        (book(machine={"width_step": 3}), "4 is not a multiple of width_step 3"),
        (book(machine={"min_roll_width": 5}), "narrower than min_roll_width"),
        (book(machine={"max_roll_width": 3}), "wider than max_roll_width"),
        (book(rollers=[{"max_width": 3}]), "wider than every roller type"),
        (book(rollers=[{"max_width": 5}], setup={"mounted": [6]}), "setup.mounted: 6 is wider"),
        (book(stock=[ORDER, ORDER]), "stock row 2, width: 4 is repeated"),
        (book([{"width": 0.1 + 0.2, "rolls": 1}]), "more than 9 decimal places"),
        (book([ORDER] * 10_001), "past the limit of 10,000"),
        (book([{"width": 1 + Decimal(n) / 1000, "rolls": 1} for n in range(2001)]), "past the limit of 2,000"),
        (book([{"width": 10, "rolls": 100_001}]), "past the limit of 100,000"),
    ],
)
def test_a_fault_is_named_with_its_place(data, message):
    with pytest.raises(InputError) as raised:
        Instance.from_dict(data, "book.json")
    assert str(raised.value).startswith("book.json: ")
    assert message in str(raised.value)


def test_all_faults_come_at_once():
    with pytest.raises(InputError) as raised:
        Instance.from_dict(book([{"width": -1, "rolls": 1}, ORDER, {"width": 1, "rolls": "x"}]))
    assert [line.split(": ")[1] for line in str(raised.value).splitlines()] == [
        "orders row 1, width",
        "orders row 3, rolls",
    ]


def test_an_instance_survives_json_exactly():
    original = instance(0.3, [{"width": 0.1, "rolls": 3, "priority": 1 / 3, "id": 7}], kerf=0.000000001)
    assert Instance.from_dict(json.loads(json.dumps(original.to_dict()))) == original
    assert original.orders[0].id == "7"


def test_generated_instances_are_seeded_and_of_the_size_asked():
    made = slitfront.generate(orders=300, widths=70, cuts=2000, seed=4)
    assert made == slitfront.generate(300, 70, 2000, 4) != slitfront.generate(300, 70, 2000, 5)
    assert (len(made.orders), len(made.products())) == (300, 70)
    assert 1999 < sum(order.width * order.rolls for order in made.orders) / made.machine.max_width <= 2000
    with pytest.raises(InputError, match="widths must be from 1 to 10"):
        slitfront.generate(orders=10, widths=11)
