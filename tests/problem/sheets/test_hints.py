"""An option that a warning names can be used as it stands."""

import random

import pytest

from slitfront.problem.values.messages import CommandOption, Message
from tests.support.readings import CALENDAR
from tests.support.samples import DATA, FAULTS

OPEN = ("HEADING", "UNIT", "STATUS")  # values that are for the user to fill in
SHEETS = [path for folder in (DATA / "sheets", FAULTS) for path in folder.iterdir() if ".parents" not in path.name]
# For each heading, what its cells may be.
COLUMNS = {
    "Treatment": ["corona", "", "flame", "#N/A"],
    "Matreial": ["PET", "BOPP", ""],
    "Lenght": ["6000", "", "long"],
    "Priorty": ["1", "high", "soonish"],
    "Dedaline": ["2027-01-05", "soon"],
    "Note": ["cancelled", "on hold", ""],
    "Quantity kg": ["500", "700"],
    "Pcs": ["3", "", "many"],
    "Open qty": ["2", "3"],
    "Size": ["500", "A4"],
    "Core": ["76", "152", "305", "406"],
    "Over": ["5", "10"],
}


def hints(reading):
    warnings = (Message(warning) for account in reading.sheets for warning in account.warnings)
    options = (part for warning in warnings for part in warning.parts if isinstance(part, CommandOption))
    for name, key, value in options:
        if name in ("column", "unit") and key and value not in OPEN:
            yield {f"{name}s": {key: value}}
        elif name in ("decimal", "dates", "urgent") and value:
            yield {name: value}
        elif name == "skip-hidden":
            yield {"skip_hidden": True}


def hints_that_fail(examine, *sheets):
    reading = examine(*sheets)
    return [] if reading.error else [(own, error) for own in hints(reading) if (error := examine(*sheets, **own).error)]


@pytest.mark.parametrize("sheet", [path for path in SHEETS if path.suffix in (".csv", ".xlsx")], ids=lambda p: p.name)
def test_the_hints_for_the_sample_sheets_work(examine, sheet):
    assert not hints_that_fail(examine, sheet, CALENDAR)


def test_the_hints_for_sheets_with_odd_columns_work(examine):
    draw, tried = random.Random(0), 0
    for _ in range(150):
        columns = {"Width": ["500", "700"], "Qty": ["4", '"1,200"']} | dict(draw.sample(list(COLUMNS.items()), 2))
        rows = [",".join(map(draw.choice, columns.values())) for _ in range(4)]
        sheet = "|".join([",".join(columns), *rows])
        assert not hints_that_fail(examine, sheet, CALENDAR), sheet
        assert not hints_that_fail(examine, "Width,Qty|100,3", "", sheet), sheet
        tried += len(list(hints(examine(sheet, CALENDAR))))
    assert tried > 50


def test_a_hint_about_the_parents_names_their_option(examine):
    orders, parents = "Width,Qty,Length (m)|500,3,100", "Width,Weight (kg),Thickness,Density|2000,900,12,1.4"
    (warning,) = (each for each in examine(orders, parents=parents).sheets[-1].warnings if "Thickness" in each)
    assert "--unit parents.thickness=UNIT" in warning
