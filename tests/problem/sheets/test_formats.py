"""Number formats, in every kind of workbook; and the parts of one."""

import re
import shutil
import subprocess
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter
import xlwt

import slitfront
from slitfront.problem.sheets.cells.number_formats import as_displayed, shown
from slitfront.problem.sheets.numerals import numeral
from slitfront.problem.sheets.table import label
from tests.support.readings import CALENDAR, column, notes
from tests.support.samples import FAULTS

BY_WEIGHT = "sheet.defaults.roll_weight = 90"


def meaning(cell):
    """What a cell reads as, with its number and its unit if it is a number."""
    values, unit = numeral(cell)
    return label(cell), values.get("."), unit and unit.name


@pytest.mark.parametrize(
    ("code", "value", "expected"),
    [
        (r"0\ \k\g", 810, ("810 kg", 810, "kg")),
        ("0 kg", 810, ("810 kg", 810, "kg")),
        ("0 yd", 810, ("810 yd", 810, "yd")),
        ('General\\ "kg"', 810.5, ("810.5 kg", 810.5, "kg")),
        ('"kg "#,##0.0', 1810.25, ("kg 1810.25", 1810.25, "kg")),
        ("#,##0 [$kg-407]", 1810, ("1810 kg", 1810, "kg")),
        ('[Blue]_-* #,##0\\ "kg"_-;[Red]\\-0;"-"', 810, ("810 kg", 810, "kg")),
        ('0.0,\\ "t"', 900, ("0.9 t", Decimal("0.9"), "t")),
        ('[>=1000]0.0,\\ "t";0\\ "kg"', 1800, ("1.8 t", Decimal("1.8"), "t")),
        ('[>=1000]0.0,\\ "t";0\\ "kg"', 450, ("450 kg", 450, "kg")),
        ('0" a;b"', 3, ("3 a;b", None, None)),
        ("#,##0,", 12000, ("12 in thousands", None, None)),
        ('0.00\\"', 49.25, ('49.25"', 49.25, "in")),
        ('# ?/8\\"', 33.5, ('33.5"', 33.5, "in")),
        ('0" Krt"', 9, ("9 Krt", None, None)),
        ('#,##0.00\\ "€"', 2.5, ("2.5 €", 2.5, None)),
        ('0.00 "EUR/m"', 2.5, ("2.5 EUR/m", 2.5, "m")),
        ("0;(0)", -4, ("-4", -4, None)),
        ("0.00E+00", 1250, ("1250", 1250, None)),
        ("0.0%", 0.052, ("5.2%", Decimal("5.2"), "%")),
        ('"SO-"00000', 42, ("SO-00042", None, None)),
        ("000\\-00", 1234, ("012-34", 1234, None)),
        ("000", 7, ("007", 7, None)),
        ("[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy", 46391, ("2027-01-04", None, None)),
        ("d.m.yy h:mm:ss.00", 46391.5, ("2027-01-04", None, None)),
        ("Short Date", 46391, ("2027-01-04", None, None)),
        ("@", 12, ("12", 12, None)),
    ],
)
def test_a_number_means_what_its_format_shows(code, value, expected):
    assert meaning(shown(value, code)) == expected


@pytest.mark.parametrize(
    ("value", "display", "expected"),
    [
        (1250.5, "1.251", ("1250.5", 1250.5, None)),
        (1810.26, "1 810,3 kg", ("1810.26 kg", Decimal("1810.26"), "kg")),
        (900, "0.9 t", ("0.9 t", Decimal("0.9"), "t")),
        (0.052, "5%", ("5.2%", Decimal("5.2"), "%")),
        (42, "SO-00042", ("SO-00042", None, None)),
        (-3, "-3", ("-3", -3, None)),
        (46391, "04/01/2027", ("04/01/2027", None, None)),
    ],
)
def test_without_its_format_a_number_is_told_by_its_text(value, display, expected):
    assert meaning(as_displayed(value, display)) == expected


FORMATTED = [(42, '"SO-"00000'), (125.05, "0\\ \\c\\m"), (1800, '[>=1000]0.0,\\ "t";0\\ "kg"')]
READ = [("SO-00042", Decimal("1250.5"), 20)]


def formatted_xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Order", "Width", "Qty"])
        for index, (value, code) in enumerate(FORMATTED):
            sheet.write(1, index, value, book.add_format({"num_format": code}))
    return path


def test_formats_in_xlsx_and_xls(examine, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for index, (heading, (value, code)) in enumerate(zip(["Order", "Width", "Qty"], FORMATTED, strict=True)):
        sheet.write(0, index, heading)
        sheet.write(1, index, value, xlwt.easyxf(num_format_str=code))
    book.save(tmp_path / "a.xls")
    for path in (tmp_path / "a.xls", formatted_xlsx(tmp_path / "a.xlsx")):
        assert column(examine(path, BY_WEIGHT), "id", "width", "rolls") == READ


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("kind", ["ods", "fods", "xls", "xlsx", "html"])
def test_formats_as_a_spreadsheet_program_saves_them(examine, tmp_path, kind):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", tmp_path / "saved"]
    subprocess.run([*command, formatted_xlsx(tmp_path / "a.xlsx")], check=True, capture_output=True)
    assert column(examine(tmp_path / "saved" / f"a.{kind}", BY_WEIGHT), "id", "width", "rolls") == READ


def test_formats_in_the_styles_of_a_web_page(examine, tmp_path):
    style = r'<style>.x1 {color:red; mso-number-format:"0\\ \0022kg\0022";}</style>'
    row = """<tr><td style='mso-number-format:"\\@"'>007<td>1250<td class=x1>810"""
    (tmp_path / "a.xls").write_text(f"<html>{style}<table><tr><td>Order<td>Width<td>Qty{row}</table>")
    assert column(examine(tmp_path / "a.xls", BY_WEIGHT), "id", "rolls") == [("007", 9)]


def test_a_format_that_a_whole_column_has_in_the_xml_of_2003(examine, tmp_path):
    def row(kind, *cells):
        return "<Row>" + "".join(f'<Cell><Data Type="{kind}">{cell}</Data></Cell>' for cell in cells) + "</Row>"

    style = """<Styles><Style ID="s2"><NumberFormat Format='0 "kg"'/></Style></Styles>"""
    table = '<Column Index="3" StyleID="s2"/>' + row("String", "Order", "Width", "Qty") + row("Number", 7, 1250, 810)
    (tmp_path / "a.xls").write_text(f"<Workbook>{style}<Worksheet><Table>{table}</Table></Worksheet></Workbook>")
    assert column(examine(tmp_path / "a.xls", BY_WEIGHT), "id", "rolls") == [("7", 9)]


NINE_AND_FIVE = "kg-escaped.xlsx kg-general.xlsx kg-prefix.xlsx xml2003-kg.xls module-sheet.xlsx flat.fods"


@pytest.mark.parametrize(
    ("name", "key", "values"),
    [
        *((name, "rolls", [9, 5]) for name in [*NINE_AND_FIVE.split(), "workbook-part-elsewhere.xlsx"]),
        ("cm-escaped.xlsx", "width", [1250, 840]),
        ("inch-mark.xlsx", "width", [Decimal("1250.95"), Decimal("850.9")]),
        ("scaled-tonnes.ods", "rolls", [10, 20]),
        ("id-format.xlsx", "id", ["SO-00042"]),
        ("html-x-num.xls", "width", [Decimal("1250.5"), 840]),
        ("html-latin1-label.xls", "client", ["Škoda – L’Oréal", "B"]),
        ("escapes.xlsx", "client", ["Acme\r\nLtd", "Łodź Film"]),
        ("real-zero-formula.xlsx", "rolls", [7, 5]),
        ("material-nfd.csv", "material", ["PET métallisé"] * 2),
    ],
)
def test_awkward_workbooks(name, key, values):
    assert column(slitfront.examine(FAULTS / "machine.toml", FAULTS / name), key)[: len(values)] == values


def test_an_unknown_unit_in_a_format_is_refused_as_if_it_were_typed(examine):
    formatted, typed = (examine(sheet) for sheet in (FAULTS / "cartons.xlsx", "Order,Width,Rolls|A1,1250,9 Krt"))
    assert all("Krt' is not a number" in str(reading.error) for reading in (formatted, typed))
    assert "warning" not in notes(formatted)


def test_an_error_that_is_stored_as_zero_is_a_fault(examine):
    error = str(examine(FAULTS / "error-as-zero.ods").error)
    assert re.findall(r"cell (\w+) .*holds the error (\S+)", error) == [
        ("C3", "#N/A"),
        ("D4", "#N/A"),
        ("D5", "#VALUE!"),
    ]


@pytest.mark.parametrize(
    ("name", "key", "expected"),
    [
        ("string-value.ods", "material", ["PET", "BOPP"]),
        ("bare-biff.xls", "rolls", [5, 7]),
        ("date-format-34.xlsx", "due", [date(2027, 1, day) for day in (15, 16, 17)]),
        ("headings.csv", "rolls", [10, 10]),
        ("diameter.csv", "rolls", [10, 10]),
        ("diameter.csv", "length", [7775, 7775]),
    ],
)
def test_a_sheet_that_is_saved_in_a_rare_way_is_read_rightly(examine, name, key, expected):
    assert column(examine(FAULTS / name, CALENDAR), key) == expected


def test_a_bare_number_counts_its_days_as_its_workbook_does(examine, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "mac.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Width", "Qty", "Due date"])
        sheet.write_row(1, 0, [500, 5, 44940])
    assert column(examine(tmp_path / "mac.xlsx", CALENDAR), "due") == [date(2027, 1, 15)]


@pytest.mark.parametrize(
    ("rows", "lengths"),
    [
        ('Width,Qty,Micron,OD,Core|500,1,12,600,152|500,1,12,600,6"', [22_049, 22_041]),
        ("Width,Qty,Micron,OD,Core,Length (m)|500,1,12,600,152,|500,1,12,600,152,9000", [22_049, 9000]),
        ("Width,Qty,Micron,OD,Core|500,1,12,600,152|500,1,12,,152", [None, None]),
        ("Width,Qty,Micron,OD,Core|500,1,12,140,152", [None]),
    ],
)
def test_a_length_is_worked_out_from_the_diameter_only_where_all_is_known(examine, rows, lengths):
    assert column(examine(rows), "length") == lengths


@pytest.mark.parametrize(
    ("header", "encoding"), [("注文番号,得意先,幅(mm),本数", "cp932"), ("訂單編號,客戶,寬度(mm),數量", "big5")]
)
def test_japanese_and_traditional_chinese_headings_are_known(examine, tmp_path, header, encoding):
    (tmp_path / "east.csv").write_bytes(f"{header}\n7,A,500,3\n".encode(encoding))
    (order,) = examine(tmp_path / "east.csv").instance.orders
    assert (order.id, order.client, order.width, order.rolls) == ("7", "A", 500, 3)
