"""What the reader is not sure of is said, and its advice never leads to a wrong plan."""

import re

import pytest

import slitfront
from tests.support.readings import column, notes, sharing
from tests.support.samples import FAULTS


def read(name, machine="plain.toml", **options):
    return slitfront.examine(FAULTS / machine, FAULTS / name, **options)


def advised_columns(reading):
    return dict(re.findall(r"--column (\w+)=([A-Z+]+)", notes(reading)))


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("burst-factor.csv", "BF"),
        ("misspelt-length.csv", "Lenght"),
        ("optional.csv", "Option"),
        ("on-hand.csv", "Stock"),
    ],
)
def test_an_unknown_column_is_a_warning(name, heading):
    assert f"'{heading}' is ignored, but may" in notes(read(name))


@pytest.mark.parametrize("name", ["burst-factor.csv", "misspelt-length.csv"])
def test_following_the_advice_keeps_unlike_rolls_apart(name):
    heeded = read(name, columns=advised_columns(read(name)))
    assert (len(sharing(heeded)), "is ignored" in notes(heeded)) == (2, False)


def test_the_advice_keeps_the_columns_that_are_read_already(examine):
    sheet = "Width,Rolls,Grade,Alloy temper|500,1,A,H18|600,1,B,H18|700,1,B,O"
    assert len(sharing(examine(sheet, columns=advised_columns(examine(sheet))))) == 3
    assert "C 'Grade' is ignored, but" in notes(examine(sheet, columns={"grade": "D"}))


def test_harmless_columns_and_those_that_the_plant_lists_are_no_warning(examine):
    sheet = "Width,Rolls,Remarks,Entered,Price/kg,Town,Site,Bay|500,1,a,2027-01-01,2,X,N,7|600,1,b,2027-01-02,3,Y,N,8"
    assert re.findall(r"'(\S+)' is ignored", notes(examine(sheet))) == ["Bay"]
    assert notes(examine(sheet, 'sheet.ignore = ["bay", "Not there"]')) == ""


def test_a_misspelt_required_heading_is_pointed_out(examine):
    assert "A 'Widht' may be misspelt" in str(examine("Widht,Rolls|500,1").error)


@pytest.mark.parametrize(
    ("status", "is_planned", "is_doubted"),
    [
        ("Semi-finished", True, True),
        ("To be shipped", True, True),
        ("Hold released", True, True),
        ("10 - Open", True, False),
        ("Finished", False, False),
        ("90 Order closed", False, False),
        ("Credit hold", False, False),
    ],
)
def test_a_status_matches_as_a_whole(examine, status, is_planned, is_doubted):
    reading = examine(f"Width,Rolls,Status|500,1,Open|600,1,{status}")
    assert (600 in column(reading, "width"), "are planned" in notes(reading)) == (is_planned, is_doubted)


def test_a_unit_above_one_heading_is_not_that_of_the_next():
    assert column(read("units-above.csv"), "rolls") == [12, 12]


def test_mt_is_tonnes_under_a_weight_and_is_else_asked_about(examine):
    assert column(read("tonnes.csv"), "rolls") == [12, 12]
    for sheet in ("Width,Qty (MT),Roll weight (kg)|500,6,500", "Width,Qty,UoM,Roll weight (kg)|500,6,MT,500"):
        assert "if it is t or m, say so with --unit rolls=UNIT" in str(examine(sheet).error)
        assert column(examine(sheet, units={"rolls": "t"}), "rolls") == [12]


@pytest.mark.parametrize(
    "sheet",
    [
        "Width,Weight,Roll weight (kg)|500,6,500",
        "Width,Qty (tons),Roll weight (kg)|500,6,500",
        "Width,Qty (Ktn)|500,6",
        "Width,Qty (kg),Length (m),Thickness,Density|500,600,6000,0.012,1.4",
    ],
)
def test_no_unit_is_guessed_in_the_advice(examine, sheet):
    assert re.findall(r"--unit \w+=(\w+)", str(examine(sheet).error)) == ["UNIT"]


def test_a_row_of_numbers_is_not_taken_for_a_header():
    message = str(read("thai.csv").error)
    assert all(f"row 1: no column for the {key} among 'เลขที่'" in message for key in ("width", "rolls"))


def test_a_material_without_a_density_is_named_with_its_row():
    assert re.search("row 3, .* 'OPA 15' .* its density", str(read("material-no-density.csv", "densities.toml").error))


@pytest.mark.parametrize(
    ("roll_weight", "tolerance", "rolls", "words"),
    [
        (194, "5", (4, 4, 4), "rounded down, since only that is within their tolerance: 1"),
        (485, "5", (2, 2, 2), "within the tolerance of these orders: 1 gets 970 kg for 800 kg"),
        (90, "15", (9, 8, 10), "rounded up"),
        (194, "", (5, 5, 5), "rounded up"),
        (900, "15", (1, 1, 1), "rounded up"),
    ],
)
def test_a_weight_becomes_the_whole_rolls_that_are_within_its_tolerance(examine, roll_weight, tolerance, rolls, words):
    reading = examine(f"Width,Qty (kg),Roll weight (kg),Tolerance %|500,800,{roll_weight},{tolerance}")
    assert column(reading, "rolls", "least", "most") == [rolls]
    assert words in notes(reading)
