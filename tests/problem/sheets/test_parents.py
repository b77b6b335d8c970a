"""A plant's list of parent rolls, and how its materials meet the orders'."""

import pytest

import slitfront
from tests.support.oracles import verify
from tests.support.readings import notes

ORDERS = "Material,Micron,Width,Length (m),Rolls|PET,12,1000,6000,6|BOPP clear,20,800,6000,4|PET,12,500,6000,2"


def parents(reading, *keys):
    return [tuple(getattr(parent, key) for key in keys) for parent in reading.result().parents]


@pytest.mark.parametrize(
    "sheet",
    [
        "Jumbo no.,Material,Thickness (µm),Width (mm),Length (m)|J1,pet,12,3200,36000|J2,BOPP  Clear,20,2400,18000",
        "Parent;Grade;Width cm;Length km;Status|J1;PET12;320;36;free|J2;bopp clear 20;240;18;|J3;PET12;9;1;blocked",
        "ID,Film,Width,Length,Qty|J1,PET,3200,18000,2|J2,BOPP clear,2400,18000,1|J3,CPP,2000,9000,1|J4,PET,3000,9000,0",
        "ID,Material,Micron,Width,Weight (kg),Density|J1,PET,12,3200,1935.36,1.4|J2,BOPP clear,20,2400,786.24,0.91",
    ],
)
def test_parents_are_read_and_matched_to_the_orders(examine, sheet):
    reading = examine(ORDERS, parents=sheet)
    expected = [("J1", "PET 12", 3200, 36_000), ("J2", "BOPP clear 20", 2400, 18_000)]
    assert parents(reading, "id", "material", "width", "length") == expected
    assert verify(slitfront.patterns(reading.instance, seeds=1, ray=False)).summary["cuts"] == 5


def test_a_supply_is_cuts_where_there_are_no_lengths_and_no_cut_spans_two_rolls(examine):
    reading = examine("Width,Rolls|500,9", parents="Width,Available,Cost|2000,2,3.5|1500,,3")
    assert parents(reading, "id", "cuts", "cost") == [("1", 2, 3.5), ("2", None, 3)]
    assert "taken to give one cut" in notes(reading)
    reading = examine("Width,Rolls,Length|500,9,6000", parents="Width,Rolls,Length|2000,3,10000")
    assert parents(reading, "rolls", "roll_length", "length") == [(3, 10_000, 30_000)]


def test_a_parent_serves_every_core_and_its_supply_is_never_counted_twice(examine):
    orders = "Grade,Core,Width,Rolls|A,76,500,30|A,152,500,10"
    reading = examine(orders, parents="Grade,Core,Width,Cuts|a,305,2000,13")
    assert parents(reading, "material", "cuts") == [("A", 13)]
    assert [order.group for order in reading.instance.orders] == ["core 76", "core 152"]


@pytest.mark.parametrize(
    ("orders", "sheet", "message"),
    [
        (ORDERS + "|PET,23,500,6000,2", "Material,Width|PET,3000", "could be PET 12, PET 23"),
        ("Material,Width,Rolls|PET,500,2", "Material,Micron,Width|PET,12,3000|PET,23,3000", "do not say which"),
        (ORDERS, "Material,Width|PET 12,3000|BOPP claer 20,3000", "none is of the orders' material 'BOPP clear 20'"),
        (ORDERS, "Width,Cuts|5000,2", r"cell A2 \(width\): 5000 is wider than the machine"),
        (ORDERS, "Width,Qty (pallets)|3000,2", "is in pallets"),
    ],
)
def test_what_cannot_be_matched_or_used_is_refused(examine, orders, sheet, message):
    with pytest.raises(slitfront.InputError, match=message):
        examine(orders, parents=sheet).result()


def test_the_machine_files_parents_and_stock_take_the_sheets_names(examine):
    plant = 'parents = [{ width = 3000, material = "pet12" }, { width = 2000 }]\n'
    reading = examine(
        ORDERS, plant + 'stock = [{ width = 300, rolls = 2, material = "Pet 12" }, { width = 9, rolls = 1 }]'
    )
    assert parents(reading, "material") == [("PET 12",), (None,)]
    assert [(entry.material, entry.length, entry.width) for entry in reading.instance.stock] == [("PET 12", 6000, 300)]
    assert "stock of 9 is not made" in notes(reading)


def test_parents_go_with_the_orders_of_an_instance_file_and_have_their_own_options(examine):
    plant = 'orders = [{ width = 500, rolls = 2, material = "PET 12" }]'
    reading = examine(
        None, plant, parents="Was,Maß|pet 12,3000", columns={"parents.width": "Maß", "parents.grade": "A"}
    )
    assert parents(reading, "material", "width") == [("PET 12", 3000)]
