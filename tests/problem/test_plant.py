"""Materials, lengths and parents: what is refused, what is noted, and how a plan is judged."""

import copy
import json
import pickle
from dataclasses import asdict, replace
from decimal import Decimal

import pytest

import slitfront
from slitfront import InputError, Instance, Plan, Roll, Run
from slitfront.problem.formats.plans import plan_from_dict
from tests.support.samples import instance

PET = {"material": "PET", "length": 100}
BOOK = {
    "machine": {"max_width": 100, "edge_trim": 2, "max_trim": 30},
    "setup": {"pattern_change": 1, "material_change": 10, "mounted": [45, 45]},
    "parents": [
        {"id": "wide", "width": 100},
        {"id": "narrow", "width": 70, "cost": 0.5, "material": "PET", "cuts": 2, "length": 250},
    ],
    "orders": [
        {"id": "a", "width": 45, "rolls": 2, **PET},
        {"id": "b", "width": 45, "rolls": 2, **PET, "material": "BOPP"},
        {"id": "c", "width": 33, "rolls": 4, "max_rolls": 6, **PET},
    ],
}
RUNS = [
    {"repeat": 1, "parent": "wide", **PET, "rolls": [45, 45]},
    {"repeat": 1, "parent": "wide", **PET, "material": "BOPP", "rolls": [45, 45]},
    {"repeat": 2, "parent": "narrow", **PET, "rolls": [33, 33]},
]


def changed(document, path, value):
    document = target = copy.deepcopy(document)
    for step in path[:-1]:
        target = target[step]
    target[path[-1]] = value
    return document


def verdict(book=BOOK, runs=RUNS):
    return slitfront.check(Instance.from_dict(book), plan_from_dict({"runs": runs}, "plan"))


def test_a_plan_is_scored_with_each_cuts_own_parent_and_material():
    assert verdict().measures == {
        "waste_percent": pytest.approx(100 * 7 / 85),
        "makespan": 4,
        "delivered_percent": 100,
        "parent_changes": 1,
        "orders_late": 0,
        "orders_short": 0,
        "orders_over": 0,
        "cuts": 4,
        "patterns": 3,
        "trim_loss": 10 + 10 + 2 * 4,
        "setup_cost": 0 + 11 + 11,
        "weighted_completion": 1 + 2 + 4,
        "max_open_stacks": 1,
        "stock_width": 0,
        "material_cost": 2 * 100 * 100 + 2 * 0.5 * 100,
        "weighted_lateness": 0,
        "knife_moves": 2,
    }


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("orders", 2, "width"), 97, r"orders row 3 \(id c\), width: 97 leaves no room"),
        (("parents", 0, "width"), 48, r"orders row 2 \(id b\), width: 45 fits no parent of BOPP: .* room for 44"),
        (("parents", 0, "material"), "BOP", "none is of the orders' material 'BOPP'; did you mean 'BOP'"),
        (("orders", 1, "length"), None, r"orders row 2 \(id b\), length: is missing, but row 1 has one"),
        (("orders", 0, "material"), None, "orders row 1 .* material: is missing"),
        (("orders", 0, "material"), " ", "orders row 1, material: is empty"),
        (("orders", 0, "length"), 0, "orders row 1, length: must be more than 0"),
        (("stock",), [{"width": 9, "rolls": 1}], "stock row 1, material: is missing"),
        (("stock",), [{"width": 9, "rolls": 1, **PET}] * 2, "stock row 2, width: 9 is repeated"),
        (("parents", 0, "cuts"), 5, "parents row 1, material: is required, since its supply is limited"),
        (("parents", 1, "id"), "wide", "parents row 2, id: 'wide' is repeated"),
        (("parents", 0, "width"), 101, "parents row 1, width: 101 is wider than the machine"),
        (("parents", 0, "price"), 1, "parents row 1, price: unknown key"),
        (("parents",), [{"width": 100}] * 501, "501 parents are past the limit of 500"),
        (("orders",), [{"width": 80, "rolls": 1, "material": str(n)} for n in range(201)], "201 materials are past"),
        (("orders",), [{"width": 80, "rolls": 1, "length": n + 1} for n in range(501)], "501 combinations .* are past"),
        (("machine", "max_trim"), 3, "max_trim 3 is less than the two edges' trim of 4"),
        (("unit",), "ft", "unit: must be 'mm', 'cm', 'm' or 'in'"),
    ],
)
def test_a_faulty_book_is_refused(path, value, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(changed(BOOK, path, value))


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ((0, "parent"), "wode", "run 1: there is no parent 'wode'; did you mean 'wide'?"),
        ((0, "parent"), None, "run 1 names no parent, but the instance has parents"),
        ((0, "length"), None, "run 1 names no length, but the orders have one"),
        ((1, "parent"), "narrow", "run 2 is of BOPP, but parent narrow is of PET"),
        ((0, "parent"), "narrow", "run 1 is too wide: 90, and the width of parent narrow is 70, less an edge_trim"),
        ((2, "parent"), "wide", "run 3 leaves too much trim: 34, and max_trim is 30"),
        ((2, "repeat"), 3, "parent narrow is cut 3 times, but its supply is 2 cuts"),
        ((2, "repeat"), 3, "parent narrow gives a length of 300, but its supply is 250"),
        ((1, "material"), "PET", "order b gets 0 rolls, but wants 2"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_told_which(path, value, rule):
    assert any(rule in broken for broken in verdict(runs=changed(RUNS, path, value)).broken_rules)


def test_a_roll_cannot_go_to_an_order_of_another_web():
    runs = [{**RUNS[0], "rolls": [{"width": 45, "order": "a"}, {"width": 45, "order": "b"}]}]
    assert "order b is for BOPP, length 100, but gets rolls of PET, length 100" in verdict(runs=runs).broken_rules


@pytest.mark.parametrize(
    ("more", "note"),
    [
        ({"stock": [{"width": 76, "rolls": 1}]}, "did you mean `parents`?"),
        ({"stock": [{"width": 75, "rolls": 1}]}, None),
        ({"parents": [{"width": 90, "length": 5}]}, "the orders have no length, so this limits nothing"),
    ],
)
def test_what_may_not_be_meant_is_noted(tmp_path, caplog, more, note):
    (tmp_path / "book.json").write_text(json.dumps(instance(100, [(10, 1)], **more).to_dict()))
    slitfront.read(tmp_path / "book.json")
    assert [note in message for message in caplog.messages] == [True] * bool(note)


def test_a_run_keeps_all_its_fields_and_equals_only_its_like():
    run = Run(2, (Roll(Decimal(5)),), slitter="S1", parent="J1", parent_roll=3, material="PET", length=Decimal(10))
    assert Run(**asdict(run)) == pickle.loads(pickle.dumps(run)) == copy.deepcopy(run) == run
    assert plan_from_dict(Plan((run,)).to_dict(), "plan").runs == (run,)
    others = [replace(run, **{key: None}) for key in run.beside]
    assert len({run, *others, (run.repeat, run.rolls)}) == 7
    assert replace(run, slitter="S2").source.slitter == "S2"


def test_a_generated_book_has_the_materials_lengths_and_parents_asked_for():
    made = slitfront.generate(60, materials=4, lengths=2, parents=9)
    assert (len(made.material_names()), len({order.product.web for order in made.orders}), len(made.parents)) == (
        4,
        8,
        9,
    )
    with pytest.raises(InputError, match="parents must be from 4"):
        slitfront.generate(materials=4, parents=3)
