"""Sheets in the layouts that plants use, each against its right reading."""

import json
import re
from datetime import date
from decimal import Decimal

import pytest

import slitfront
from tests.support.processes import run
from tests.support.readings import CALENDAR, column, notes, sharing
from tests.support.samples import DATA

SHEETS = DATA / "sheets"
IDS, WIDTHS, ROLLS = ["4501", "4502", "4503", "4504"], [1250, 840, 620, 1050], [18, 24, 30, 12]
CLEAN = {"id": IDS, "client": ["Alder Films"] * 2 + ["Birch Pack"] * 2, "width": WIDTHS, "rolls": ROLLS}
CLEAN |= {"most": ROLLS, "material": [None] * 4}


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("clean.csv", CLEAN, ""),
        ("order-and-line.csv", CLEAN | {"id": ["4501/10", "4501/20", "4503/10", "4503/20"]}, ""),
        ("merged-cells.xlsx", CLEAN | {"priority": [3, 3, 2, 2]}, ""),
        ("two-row-header.xlsx", CLEAN, "D 'Quantity kg' is ignored"),
        ("filtered-rows.xlsx", CLEAN, r"2 hidden rows \(3, 5\) will be planned too; --skip-hidden"),
        ("zero-quantity.csv", CLEAN, "row 6 is for a quantity of 0, and is left out"),
        ("status.csv", {"id": ["4501", "4503"]}, "row 3 .*'Cancelled'.* left out\n.*row 5 .*'On hold'.* left out"),
        ("due-dates.csv", CLEAN | {"due": [None] * 4}, r"not used; .* \[calendar\]"),
        ("priority-words.csv", CLEAN | {"priority": [3, 1, 2, 1]}, ""),
        ("priority-reversed.csv", CLEAN | {"priority": [3, 1, 2, 1]}, ""),
        ("html.xls", CLEAN, ""),
        ("centimetres.csv", CLEAN, "converted from cm to mm"),
        ("gbk.csv", CLEAN, "read as gb18030"),
        ("cp1250.csv", CLEAN, "read as cp1250"),
        ("portuguese.csv", CLEAN, ""),
        ("subtotals.csv", {"width": WIDTHS, "rolls": ROLLS}, r"2 rows are left out \(4, 7\): each is a total"),
        ("float-noise.csv", {"width": [Decimal("312.42"), 840]}, ""),
        ("open-quantity.csv", {"rolls": [6, 24, 4]}, "the open quantity in column F"),
        ("width-tolerance.csv", CLEAN, "it is in mm, and so no delivery tolerance"),
        ("three-decimals.csv", {"rolls": [18_000, 24_000]}, "read as 18,000.*--decimal comma"),
        ("two-widths.csv", CLEAN, "C 'Width' is ignored, since D 'Finished width'"),
        ("kg-and-reels.csv", CLEAN, "D 'Quantity' is ignored"),
        ("sales-order.csv", CLEAN, ""),
        ("kg-converted.csv", {"rolls": [10, 10]}, "turned into rolls"),
        ("metres-converted.csv", {"rolls": [9, 4]}, "turned into rolls"),
    ],
)
def test_a_sheet_is_read_rightly_and_with_the_notes_that_it_needs(examine, name, expected, note):
    reading = examine(SHEETS / name)
    assert {key: column(reading, key) for key in expected} == expected
    assert re.search(note, notes(reading)) if note else not notes(reading)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("unsaved-formulas.xlsx", "^[^\n]*no saved values; open the file .* and save it$"),
        ("kg-heading.csv", "^[^\n]*is in kg, and what a roll weighs is not known[^\n]*$"),
        ("kg-unit-column.csv", "^[^\n]*is in kg, and what a roll weighs is not known[^\n]*$"),
        ("customer-named-total.csv", r"^[^\n]*row 3, cell C3 \(width\): is empty$"),
        ("running-metres.csv", "is in m, and the roll length is not known"),
        ("fixed-width.txt", "no separator"),
        ("error-cells.xlsx", "(?s)E3 .*#N/A.*B4 .*#N/A.*C5 .*#REF!.*D5 .*#REF!"),
    ],
)
def test_a_sheet_is_refused_even_if_its_quantity_is_named_as_rolls(examine, name, message):
    for columns in ({}, {"rolls": "D"}):
        assert re.search(message, str(examine(SHEETS / name, columns=columns).error))


@pytest.mark.parametrize(
    ("name", "groups"),
    [
        ("materials.csv", [("4501",), ("4502", "4504"), ("4503",)]),
        ("length-and-core.csv", [(own,) for own in IDS]),
        ("diameters.csv", [("5001", "5003"), ("5002",)]),
    ],
)
def test_only_equal_rolls_may_share_a_cut(examine, name, groups):
    assert sharing(examine(SHEETS / name)) == groups


def test_the_ways_on_that_the_notes_name(examine):
    assert column(examine(SHEETS / "filtered-rows.xlsx", skip_hidden=True), "id") == ["4501", "4503"]
    assert column(examine(SHEETS / "due-dates.csv", CALENDAR), "due")[::3] == [date(2027, 1, 29), date(2026, 12, 22)]
    assert column(examine(SHEETS / "three-decimals.csv", decimal="comma"), "rolls") == [18, 24]
    assert column(examine(SHEETS / "open-quantity.csv", columns={"open": ""}), "rolls") == ROLLS
    assert column(examine(SHEETS / "status.csv", columns={"status": ""}), "id") == IDS
    assert examine(SHEETS / "kg-heading.csv", units={"rolls": "rolls"}).error
    assert column(examine(SHEETS / "kg-heading.csv", "sheet.defaults.roll_weight = 45"), "rolls") == ROLLS


def test_without_a_unit_centimetres_get_a_note_and_inches_are_not_ambiguous(tmp_path):
    (machine := tmp_path / "machine.toml").write_text("machine = { max_width = 144, kerf = 0.0625 }")
    assert "the widths are in cm" in notes(slitfront.examine(machine, SHEETS / "centimetres.csv"))
    book = slitfront.read(machine, SHEETS / "inches.csv")
    assert (book.orders[0].width, [order.id for order in book.orders]) == (Decimal("35.125"), list("12345"))
    assert slitfront.patterns(book, seeds=2, ray=False).summary["cuts"] == 71


def test_read_shows_the_account_and_the_orders_and_other_commands_the_account(tmp_path):
    files = (SHEETS / "machine.toml", "--orders", SHEETS / "kg-converted.csv")
    shown, as_json = run("read", *files), run("read", *files, "--json")
    assert all(words in shown.stdout for words in ("C 'Weight (kg)' as rolls (in kg)", "2 orders, 20 rolls", "1000 kg"))
    assert "2 orders, 20 rolls, 1 material" in as_json.stderr
    book = slitfront.Instance.from_dict(json.loads(as_json.stdout))
    assert book == slitfront.read(files[0], files[2])

    front = slitfront.patterns(book, seeds=1, ray=False)
    slitfront.export(front, 1, out=tmp_path / "plan.csv")
    for output in (slitfront.show(front, 1), (tmp_path / "plan.csv").read_text()):
        assert re.search("1000 kg[ ,]+1008 kg", output)
    refused = run("read", files[0], "--orders", SHEETS / "customer-named-total.csv")
    assert (refused.returncode, "C 'Width' as width" in refused.stdout, "C3" in refused.stderr) == (2, True, True)
