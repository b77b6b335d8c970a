"""Rows as they come, in every kind of file."""

import re
import tracemalloc
import zipfile

import pytest
import xlsxwriter
import xlwt

import slitfront
from tests.support.readings import column, notes
from tests.support.samples import PAPER
from tests.support.workbooks import write_workbook

HEADER, A, B, C = "Order,Customer,Width,Rolls", "1,Alder,500,3", "2,Alder,600,4", "3,Birch,700,5"


@pytest.mark.parametrize(
    "rows",
    [
        [A, B, ",Alder Total,,7", C, ",Birch Total,,5", ",Grand Total,,12"],
        [A, B, "Total for Alder,,1100,7", C, "Summe,,,12"],
        [A, B, "*,Alder,,7", C, "*,Birch,,5", "**,,,12"],
        [A, "1 Total,,,3", B, "2 Total,,600,4", C],
        [A, B, C, ",,1800,12"],
        [A, B, "-----,-----,-----,-----", HEADER, C, "Printed by,J. Doe,Page 1 of 1,"],
        [A, B, "9,Cedar,,0", C],
    ],
)
def test_totals_and_furniture_are_left_out_and_accounted_for(examine, rows):
    reading = examine("|".join(["Open orders", HEADER, *rows]))
    assert column(reading, "width", "rolls") == [(500, 3), (600, 4), (700, 5)]
    assert len(reading.sheets[0].left_out) == 1 + len(rows) - 3


@pytest.mark.parametrize("row", ["9,Total Wrap Ltd,,7", "9,Total,,7", ",Cedar,,7", "9,Cedar,,", "9,Cedar,800,-2"])
def test_a_faulty_order_is_no_total_even_if_it_adds_up(examine, row):
    assert "row 4" in str(examine("|".join([HEADER, A, B, row, C])).error)


@pytest.mark.parametrize("bad", ["wide", "#REF!", "-5", "9000", "1.250", "5 kg", "9" * 5000, ""])
@pytest.mark.parametrize("place", [0, 1])
def test_one_bad_cell_gives_one_error(examine, bad, place):
    cells = ["600", "1200"]
    cells[place] = bad if not (place and bad in ("9000", "1.250", "5 kg")) else "x"
    sheet = f"Width,Qty (kg),Length (m),GSM|500,600,6000,20|{','.join(cells)},6000,20|700,700,6000,20|Total,2500,,"
    (line,) = str(examine(sheet).error).splitlines()
    assert f"cell {'AB'[place]}3" in line
    assert len(line) < 300


def test_statuses_flags_and_remarks(examine):
    sheet = "Width,Rolls,Status,Hold|PET 12,,,|500,1,Credit hold,|600,1,Partially delivered,no|700,1,Z5,|800,1,Open,X"
    reading = examine(sheet)
    assert column(reading, "width") == [600, 700]
    assert all(
        words in notes(reading) for words in ("status 'Z5' are planned", "head groups of rows: 'PET 12' (row 2)")
    )
    assert column(examine(sheet, skip_status=["z5"]), "width") == [600]


def test_a_stray_cell_far_away_costs_nothing(examine, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "stray.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Width", 500])
        sheet.write_column(0, 1, ["Rolls", 3])
        sheet.write("Z1048576", "x")
        sheet.write("XFD9", 7)
    tracemalloc.start()
    reading = examine(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (column(reading, "width", "rolls"), peak < 100e6) == ([(500, 3)], True)
    assert "(9, 1048576): each is outside the columns that are read" in notes(reading)


def test_a_workbooks_formats_formulas_and_hidden_sheets(examine, tmp_path):
    def written(quantity, *value, number_format="0"):
        with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
            sheet, old = book.add_worksheet("New"), book.add_worksheet("Old")
            for each in (sheet, old):
                each.write_row(0, 0, ["Order", "Width", "Qty"])
                each.write_row(1, 0, ["A", 500, 9])
            old.hide()
            sheet.merge_range("A2:A3", "A")
            sheet.write_row(2, 1, [600])
            sheet.write(2, 2, quantity, book.add_format({"num_format": number_format}), *value)
        return examine(path)

    reading = written("=2*3", 6)
    assert column(reading, "id", "rolls") == [("A/1", 9), ("A/2", 6)]
    assert "'Old' (hidden)" in notes(reading)
    assert "no saved values" in str(written("=2*3").error)
    assert "is in kg" in str(written(810, number_format='0 "kg"').error)


SPANNED = [("A", "Alder", 500), ("B", "Alder", 600)]
HTML = """<html><head><meta charset="utf-8"></head><table><tr><td>Week 1</table>
<table><tr><th rowspan=2>Order<th rowspan=2>Customer<th colspan=2>Roll<tr><th>Width<th>Qty
<tr><td>A<td rowspan=2>Alder<td><b>500</b>&nbsp;<td>1<tr style="display: none"><td>B<td>600<td>1</table>"""
CELLS = '<Cell{}><Data ss:Type="{}">{}</Data></Cell>'
XML = f"""<?xml version="1.0"?><Workbook xmlns="urn:s" xmlns:ss="urn:s"><Worksheet ss:Name="S"><Table>
<Row>{"".join(CELLS.format("", "String", name) for name in HEADER.split(","))}</Row>
<Row>{CELLS.format("", "String", "A")}{CELLS.format(' ss:MergeDown="1"', "String", "Alder")}
{CELLS.format("", "Number", 500)}{CELLS.format("", "Number", 1)}</Row>
<Row ss:Hidden="1">{CELLS.format("", "String", "B")}{CELLS.format(' ss:Index="3"', "Number", 600)}
{CELLS.format("", "Number", 1)}</Row></Table></Worksheet></Workbook>"""
WORD = '<table-cell value-type="string" {}><p>{}</p></table-cell>'
NUMBER = '<table-cell value-type="float" value="{}"/>'
ODS = f"""<document xmlns="urn:o"><body><spreadsheet><table name="S">
<table-row>{"".join(WORD.format("", name) for name in HEADER.split(","))}</table-row>
<table-row>{WORD.format("", "A")}{WORD.format('number-rows-spanned="2"', "Alder")}{NUMBER.format(500)}{NUMBER.format(1)}
</table-row><table-row visibility="filter">{WORD.format("", "B")}<covered-table-cell/>{NUMBER.format(600)}
{NUMBER.format(1)}</table-row><table-row number-rows-repeated="1048570"><table-cell number-columns-repeated="1024"/>
</table-row></table></spreadsheet></body></document>"""


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for number, row in enumerate([HEADER.split(","), ["A", None, 500, 1], ["B", None, 600, 1]]):
        for place, value in enumerate(row):
            if value:
                sheet.write(number, place, value)
    sheet.write_merge(1, 2, 1, 1, "Alder")
    sheet.row(2).hidden = True
    book.save(path)


def write_ods(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", ODS)


WRITERS = {
    "html": lambda path: path.write_text(HTML),
    "mhtml": lambda path: path.write_text(f"MIME-Version: 1.0\nContent-Type: text/html\n\n{HTML}"),
    "xml": lambda path: path.write_text(XML, "utf-16"),
    "xls": write_xls,
    "ods": write_ods,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_merged_cells_and_hidden_rows_in_whatever_is_saved_as_xls(examine, tmp_path, kind):
    WRITERS[kind](path := tmp_path / "export.xls")
    assert column(examine(path), "id", "client", "width") == SPANNED
    assert column(examine(path, skip_hidden=True), "id", "client", "width") == SPANNED[:1]


def test_a_workbook_as_a_plan_and_a_huge_number_get_plain_words(tmp_path):
    workbook = write_workbook(tmp_path / "plan.xlsx", {"Plan": [["run"]]})
    (tmp_path / "plan.json").write_bytes(workbook.read_bytes())
    for path in (workbook, tmp_path / "plan.json"):
        with pytest.raises(slitfront.InputError, match=r"(spreadsheet|workbook).*export"):
            slitfront.read_plan(path)
    (tmp_path / "a.json").write_text(re.sub(r"(?<=\"rolls\": )\d+", "9" * 5000, PAPER.read_text(), count=1))
    (tmp_path / "a.toml").write_text(f"[machine]\nmax_width = {'9' * 5000}")
    for name in ("a.json", "a.toml"):
        with pytest.raises(slitfront.InputError, match=r"line \d+: a number is past the limit of 1,000,000,000$"):
            slitfront.read(tmp_path / name)
