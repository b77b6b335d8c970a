"""Units, materials, dates and priorities, wherever and however a sheet has them."""

import re
from datetime import date

import pytest

import slitfront
from tests.support.readings import CALENDAR, column, notes, sharing

FILM = "sheet.defaults = { length = 6000, grammage = 20 }"  # a roll of 1000 mm weighs 120 kg


@pytest.mark.parametrize(
    "sheet",
    [
        "Width,Qty (kg)|1000,1150",
        "Width,Qty kg|1000,1150",
        "Width,Quantity in KG|1000,1150",
        "Width,Kg ordered|1000,1150",
        "Width,Rolls [kg]|1000,1150",
        "Width,Qty|mm,kg|1000,1150",
        "Width,Qty|(mm),(kg)|1000,1150",
        "Width,Qty|1000,1150 kg",
        "Width,Qty,UoM|1000,1150,KG",
        "Unit,Width,Qty|kg,1000,1150",
        "Width,Qty,|1000,1150,kg",
        "Width,Qty,Einh.|1000,1.15,TO",
        "Width,Order qty,Units|1000,2535,lbs",
        "Width,Unit,Qty,Unit|100,cm,1150,kg",
        "Qty unit,Width unit,Width,Qty|t,m,1,1.15",
        "Width,Weight,UoM|1000,1150,kg",
        "Width,Net weight (lb)|1000,2535",
        "Width,Running metres|1000,57500",
        "Width,Total length (km)|1000,57.5",
        "Width,Qty (ft)|1000,190000",
        "Width,Order qty,Open qty,UoM|1000,5000,1150,kg",
        "Width,Ordered (kg),Delivered (kg)|1000,2000,850",
        "Width,Qty (kg),Roll weight (kg)|1000,950,100",
        "Width,Qty (kg),Length (ft),Weight (g/m²)|1000,600,10000,20",
        "Width,Qty (kg),Qty (pcs)|1000,7,10",
        "Width,Quantity (required)|1000,10",
        "Breite / Width,Menge / Qty|1000,10 Stk",
        "Roll,Order|Width,Qty|1000,10",
        ",Quantity,|Width,kg,Reels|1000,7,10",
    ],
)
def test_a_unit_is_found_wherever_it_stands(examine, sheet):
    assert column(examine(sheet, FILM), "width", "rolls") == [(1000, 10)]


@pytest.mark.parametrize(
    "sheet",
    [
        "Width,Qty (m²)|1000,9",
        "Width,Qty sqm|1000,9",
        "Width,Qty (pallets)|1000,9",
        "Width,Qty (bundles)|1000,9",
        "Width,Qty|1000,9 boxes",
        "Width,Qty,UoM|1000,9,PAL",
        "Width,Qty,UoM|1000,9,XYZ",
        "Width,Qty|mm,m2|1000,9",
        "Width,Weight|1000,9",
        "Width,Tonnage|1000,9",
    ],
)
def test_no_other_unit_is_taken_for_rolls(examine, sheet):
    assert all(examine(sheet, FILM, columns=columns).error for columns in ({}, {"rolls": "B"}))


def test_each_row_has_its_own_unit_and_a_tolerance_is_on_the_quantity_as_ordered(examine):
    sheet = "Width,Qty,UoM,Tolerance|1000,1150,kg,10%|1000,20,ROL,+10/-5|1000,60001,m,5%"
    assert column(examine(sheet, FILM), "least", "rolls", "most") == [(9, 10, 10), (19, 20, 22), (10, 10, 10)]
    assert column(examine("Width,Ordered,Open,Tolerance %|1000,100,30,10"), "least", "most") == [(20, 40)]
    assert column(examine("Width,Qty (kg),Min (kg),Max (kg)|1000,1200,1000,1450", FILM), "least", "most") == [(9, 12)]


def test_a_rolls_weight_comes_from_thickness_and_the_materials_density(examine):
    sheet = "Material,Micron,Width,Length (m),Qty (kg)|PET,12,1000,10000,1680|bopp,20,500,10000,911"
    assert "what 'PET 12' weighs is not known. It lacks its density" in str(examine(sheet).error)
    plant = "[sheet.materials]\nPET = { density = 1.4 }\nBOPP = { density = 910 }"
    assert column(examine(sheet, plant), "material", "rolls") == [("PET 12", 10), ("bopp 20", 11)]


def test_materials_are_the_same_regardless_of_case_spacing_and_how_a_number_is_written(examine):
    rows = ["PET met,12,red", "pet  MET ,12.0 µm,Red", "PETmet,0.012 mm,RED", "PET met,12,", "PET met,1.2,red"]
    sheet = "Width,Rolls,Grade,Thickness,Colour|" + "|".join(f"500,1,{row}" for row in rows)
    assert sharing(examine(sheet)) == [("1", "2", "3"), ("4",), ("5",)]
    assert len(sharing(examine(sheet, columns={"thickness": "", "colour": ""}))) == 1
    assert "cell C7 (grade): is empty" in str(examine(sheet + "|500,1,,12,red").error)


def test_a_column_that_may_matter_is_a_warning_until_it_is_read(examine):
    sheet = "Width,Rolls,Grade,Corona side,Order date,Notes|500,1,A,in,2027-01-01,x|600,1,A,out,2027-01-02,cancelled?"
    assert re.findall("column (.) .* is (?:ignored|only a remark), but", notes(examine(sheet))) == ["D", "F"]
    assert column(examine(sheet, columns={"grade": "Grade+Corona side"}), "material") == ["A in", "A out"]


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-01-15", "2027/1/15", "20270115", "15.01.2027", "15/1/27", "1/15/2027", "15-Jan-27", "Jan 15th 2027"),
        *("15. Januar 2027", "Fri 15 Jan", "15.1.", "2027-01-15 14:30:00", "2027-01-15T00:00:00Z", "1/15/27 2:30 PM"),
        *("46402", "2027年1月15日", "2027-W02", "KW 2", "15 de enero de 2027"),
    ],
)
def test_a_date_in_any_usual_spelling(examine, cell):
    assert column(examine(f"Width,Rolls,Delivery date|5,1,{cell}|5,1,", CALENDAR), "due") == [date(2027, 1, 15), None]


def test_a_day_and_a_month_are_told_apart_by_the_column_or_else_asked_about(examine):
    def first(*cells, heading="Due", **options):
        reading = examine(f"Width,Rolls,{heading}|" + "|".join(f"5,1,{cell}" for cell in cells), CALENDAR, **options)
        return str(reading.error or reading.instance.orders[0].due)

    assert first("03/02/2027", "13/02/2027") == first("03/02/2027", dates="day-first") == "2027-02-03"
    assert first("03/02/2027", "02/13/2027") == first("03/02/2027", heading="Due (mm/dd/yyyy)") == "2027-03-02"
    assert re.fullmatch(
        r".*C2 .* ambiguous: 2027-02-03 with --dates day-first or .*", first("03/02/2027", "04/02/2027")
    )
    assert re.fullmatch(".*C4 .* is no date .*", first("13/02/2027", "14/02/2027", "02/15/2027"))
    assert all("is no date" in first(cell) for cell in ("31.02.2027", "soon", "Jan 2027"))


@pytest.mark.parametrize(
    ("heading", "cells", "options", "expected"),
    [
        ("Priority", "1 3 2", {}, [1, 3, 2]),
        ("Priority", "1 3 2", {"urgent": "lowest"}, [3, 1, 2]),
        ("Prio (1 = most urgent)", "1 5 -", {}, [5, 1, 1]),
        ("Priority", "A C B", {}, [3, 1, 2]),
        ("Priority", "P1 P2 P3", {}, [3, 2, 1]),
        ("Priority", "H L M", {}, [3, 1, 2]),
        ("Priority", "1-High 3-Low -", {}, [3, 1, 2]),
        ("Priorität", "dringend normal niedrig", {}, [4, 2, 1]),
    ],
)
def test_priorities(examine, heading, cells, options, expected):
    sheet = f"Width,Rolls,{heading}|" + "|".join(f"5,1,{cell}" for cell in cells.split())
    assert column(examine(sheet, **options), "priority") == expected


def test_the_machine_file_keeps_a_plants_choices_and_options_win(examine):
    plant = (
        '[sheet]\ncolumns = { width = "Maß", rolls = "n" }\nunits = { width = "cm" }\ndefaults = { over_percent = 10 }'
    )
    assert column(examine("Maß,n,k|50,20,30", plant), "width", "rolls", "most") == [(500, 20, 22)]
    assert column(examine("Maß,n,k|50,20,30", plant, columns={"rolls": "k"}), "width", "rolls") == [(500, 30)]
    assert "sheet.colums: unknown key; did you mean 'columns'?" in str(examine("a", "sheet.colums = {}").error)


def test_a_column_is_not_read_for_its_heading_or_its_words_alone(examine):
    sheet = "Width,Qty,Winding,Delivery,Cancelled|50,3,in,Truck,2|50,3,in,Pickup,0|100,6,in,Truck,0|70,1,in,Truck,0"
    assert column(examine(sheet, CALENDAR), "width", "rolls") == [(50, 3), (50, 3), (100, 6), (70, 1)]
    assert "is in kg" in str(examine("Width,Rolls,UoM|500,810,KG").error)
    assert column(examine("Width,Rolls,+/- %|500,30,10"), "least", "most") == [(27, 33)]


@pytest.mark.parametrize(("heading", "is_read"), [("Slit to", True), ("Slit (to)", False), ("Slit kg", False)])
def test_only_a_sure_unit_of_weight_keeps_a_named_column_from_being_the_width(tmp_path, heading, is_read):
    (tmp_path / "machine.toml").write_text("machine = { max_width = 1000 }")
    (tmp_path / "orders.csv").write_text(f"{heading},Rolls\n500,2\n")
    reading = slitfront.examine(tmp_path / "machine.toml", tmp_path / "orders.csv", columns={"width": heading})
    assert (reading.instance is not None) == is_read
