import re
from decimal import Decimal

import pytest
import xlsxwriter

import slitfront
from slitfront import InputError
from tests.support.workbooks import write_workbook

CLEAN = "id,client,width,rolls\n007,Müller,1250.5,1200\nB2,Köhn,33.5,4\n"
EXPECTED = [("007", "Müller", Decimal("1250.5"), 1200), ("B2", "Köhn", Decimal("33.5"), 4)]
ROWS = [["Week 12"], [], ["Order no.", "Customer", "Width (mm)", "Qty"], ["007", "Müller", 1250.5, 1200]]
ROWS += [["B2", "Köhn", 33.5, 4], ["Total", "", "", 1204]]


@pytest.fixture
def read(tmp_path):
    (machine := tmp_path / "machine.toml").write_text("[machine]\nmax_width = 5000\n")

    def read(content, saved_as="utf-8", **options):
        if isinstance(content, str):
            (tmp_path / "orders.csv").write_bytes(content.encode(saved_as))
            content = tmp_path / "orders.csv"
        return slitfront.read(machine, content, **options).orders

    return read


def essence(orders):
    return [(order.id, order.client, order.width, order.rolls) for order in orders]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        "Auftrag;Kunde;Breite [mm];Menge\n007;Müller;1.250,5;1.200\nB2;Köhn;33,5;4\n",
        "sep=;\nID;CLIENT;WIDTH;ROLLS\n007;Müller;1 250,5;1\xa0200\nB2;Köhn;33 1/2;4,0\n",
        'Order no., Customer, Width (mm), Qty\n="007", Müller, "1,250.5", "1,200"\nB2, Köhn, 33½, 4\n',
        "Week 12\n\nOrder #,Due,Customer,Width mm,Qty,,\n007,1.2.,Müller,1250.5 mm,1200,,\n,,,\nB2,,Köhn,33-1/2,4\n",
        CLEAN + "\nTotal,,1284,1204\nPrinted on Monday\n",
        CLEAN + ",,,1204\n",
        CLEAN.replace("rolls\n", "rolls\n,,[mm],pcs\n"),
        "id,client,width,rolls\n007,Müller,1250.5,1200\nSubtotal,,,1200\nid,client,width,rolls\nB2,Köhn,33.5,4",
    ],
)
def test_a_sheet_as_people_save_it_reads_as_the_clean_one(read, caplog, text, encoding):
    try:
        orders = read(text, encoding)
    except InputError:  # three letters may be too few to tell one code page from another
        assert (encoding, "use --encoding" in caplog.text) == ("cp1252", True)
        orders = read(text, encoding, encoding=encoding)
    assert essence(orders) == EXPECTED


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_workbooks_and_the_choice_of_sheet(read, tmp_path, suffix):
    assert essence(read(write_workbook(tmp_path / f"a{suffix}", {"Notes": [["Hello"]], "Orders": ROWS}))) == EXPECTED
    two = write_workbook(tmp_path / f"b{suffix}", {"Old": ROWS[:4], "New": ROWS})
    assert essence(read(two, sheet="new")) == essence(read(two, sheet="2")) == EXPECTED
    with pytest.raises(InputError, match="'Old', 'New'; choose one with --sheet"):
        read(two)


def test_a_workbooks_numbers_are_read_as_they_are_shown(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Order", "Width", "Qty", "Over %"])
        sheet.write_row(1, 0, [7, 0.1 + 0.2, 40])
        sheet.write(1, 0, 7, book.add_format({"num_format": "000"}))
        sheet.write(1, 3, 0.1, book.add_format({"num_format": "0%"}))
    (order,) = read(tmp_path / "a.xlsx")
    assert (order.id, order.width, order.most) == ("007", Decimal("0.3"), 44)


@pytest.mark.parametrize(
    ("clients", "encoding"),
    [
        ("ООО Ромашка Бумага|Гофра|ЗАО Упак|Мир|Нева", "cp1251"),  # noqa: RUF001
        ("Spółka Żółć Łódź|Poznań Pak|Częstochowa|Małopolska|Śląsk Folie|Gdańsk|Łukasz|Dąbrowa", "cp1250"),
        ("Dvořák obaly|Plzeň Papír ě|Petrović", "cp1250"),
        ("Yılmaz Ambalaj|Doğan Kağıt|Şişecam|İzmir Film|Güneş", "cp1254"),  # noqa: RUF001
        ("上海包装有限公司|华新|永丰纸业|金田|恒力BOPP", "gbk"),
        ("Müller|Søn & Kjær|Peña|São João|Crème Brûlée|Größe 20 µm|L’Oréal|Åke Öst|Forêt|Ferrà", "cp1252"),
        ("株式会社タナカ|山田工業", "cp932"),
        ("한국포장", "cp949"),
        ("Χαρτοποιία Αθηνών", "cp1253"),
    ],
)
def test_a_code_page_is_guessed_and_announced_and_can_be_overruled(read, caplog, clients, encoding):
    text = "client,width,rolls\n" + "".join(f"{client},5,5\n" for client in clients.split("|"))
    assert [order.client for order in read(text, encoding, encoding=encoding)] == clients.split("|")
    assert "--encoding" not in caplog.text
    assert [order.client for order in read(text, encoding)] == clients.split("|")
    assert re.search(r"read as \w+; if names look wrong, use --encoding", caplog.text)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [("Заказ;Ширина;Кол-во", "cp1251"), ("Sipariş;Genişlik;Adet", "cp1254"), ("Заказ;Ширина;Кол-во", "cp866")],
)
def test_headings_settle_a_code_page(read, header, encoding):
    assert essence(read(f"{header}\n7;500;3\n", encoding)) == [("7", None, 500, 3)]
    with pytest.raises(InputError, match=r"read as .*--encoding"):
        read(f"{header[:7]}x;y\n7;500;3\n", encoding)


@pytest.mark.parametrize(
    ("text", "message", "option", "width"),
    [
        ("width;rolls\n1.250;3\n", r"cell A2 .*'1.250' is ambiguous.*--decimal", {"decimal": "comma"}, 1250),
        ("width;rolls\n1.250;3\n", "ambiguous", {"decimal": "point"}, 1.25),
        ("Width (mm),Width (in),Qty\n254,10,3\n", "cells A1 .* and B1 .*--column", {"columns": {"width": "B"}}, 10),
        ("Maß,Qty\n254,3\n", "no column for the width.*--column width=", {"columns": {"width": "maß"}}, 254),
        ("254,3\n", "no column", {"columns": {"width": "A", "rolls": "B"}}, 254),
        ("width,Qty (kg),n\n254,900,3\n", "the quantity in B .* is in kg", {"columns": {"rolls": "n"}}, 254),
        ("id,width,qty\n1,5,3\n1,6,3\n", "cell A3.*repeated from row 2", {"columns": {"id": ""}}, 5),
    ],
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(read, text, message, option, width):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **option)[0].width == width


def test_a_stray_byte_is_never_passed_over_in_silence(read, tmp_path, caplog):
    (tmp_path / "stray.csv").write_bytes(CLEAN.encode() + b"C3,Zo\xeb,5,5\n")
    assert len(read(tmp_path / "stray.csv")) == 3
    assert "if names look wrong" in caplog.text
    with pytest.raises(InputError, match="line 4 has a byte that is no utf-8"):
        read(tmp_path / "stray.csv", encoding="utf-8")


def test_all_bad_rows_are_reported_at_once(read):
    rows = ["A,wide,1", "B,5,", "C,9000,1", "D,5,1.5", "E,5,1", "F,1,250,1", "G7,,", ",5,1", "H,5 kg,-1"]
    with pytest.raises(InputError) as raised:
        read("\n".join(["id,width,rolls", *rows]))
    assert {int(line.split("row ")[1].split(",")[0].split(":")[0]) for line in str(raised.value).splitlines()} == {
        2, 3, 4, 5, 7, 8, 9, 10,
    }  # fmt: skip


def test_a_quoted_comma_among_commas_separates_thousands(read):
    assert read('width,rolls\n"1,250",3\n')[0].width == 1250


def test_totals_that_also_sum_the_widths_never_become_orders(read):
    assert len(read("width,rolls\n5,3\n6,4\n11,7\n")) == 2
    with pytest.raises(InputError, match="looks like a total"):
        read("id,width,rolls\nA,5,3\nB,6,4\nTotal,11,9\n")


def test_no_row_is_dropped_silently(read, caplog):
    assert len(read("client,width,rolls\nTotal Packaging,5,3\nB,5,3\nTotal,,6\n")) == 2
    assert "row 4 is a total" in caplog.text
    with pytest.raises(InputError, match="opens a quote"):
        read('width,rolls,client\n5,3,"A\n6,4,B\n')
    with pytest.raises(InputError, match="one unit"):
        read("width,rolls\n5 mm,3\n6 in,3\n")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Min qty,Max qty", "19,22"),
        ("Under %,Over %", "5,12"),
        ("Tolerance -,Tolerance +", "-5%,10%"),
        ("Tolerance,Over", "±5,10"),
    ],
)
def test_tolerances_round_toward_the_order(read, headings, cells):
    (order,) = read(f"width,rolls,{headings}\n5,20,{cells}\n")
    assert (order.least, order.most) == (19, 22)


def read_with_unit(tmp_path, unit, sheet, **options):
    (tmp_path / "machine.toml").write_text(f'unit = "{unit}"\nmachine = {{ max_width = 5000 }}')
    (tmp_path / "orders.csv").write_text(sheet)
    return slitfront.read(tmp_path / "machine.toml", tmp_path / "orders.csv", **options).orders


@pytest.mark.parametrize(
    ("unit", "sheet", "widths", "note"),
    [
        ("mm", "Width (cm),Rolls\n12.5,1\n1.2 m,1\n2 in,1", ["125", "1200", "50.8"], "converted from cm to mm"),
        ("mm", "Width,Rolls\nin,pcs\n33 1/2,1", ["850.9"], "converted from in to mm"),
        ("in", "Width mm,Rolls\n254,1\n1000,1", ["10", "39.37"], "row 3: 1000 mm is rounded to 39.37 in"),
        ("cm", "Width,Rolls\n12.5,1", ["12.5"], ""),
    ],
)
def test_widths_are_converted_to_the_instances_unit(tmp_path, caplog, unit, sheet, widths, note):
    assert [order.width for order in read_with_unit(tmp_path, unit, sheet)] == list(map(Decimal, widths))
    assert note in caplog.text if note else not caplog.text


def test_a_due_is_a_date_or_a_cut_number_in_the_column_named(tmp_path):
    (tmp_path / "machine.toml").write_text("machine.max_width = 50\ncalendar = {start = 2027-01-04, cuts_per_day = 5}")
    (tmp_path / "orders.csv").write_text("Width,Rolls,Ship\n5,1,2027-01-05\n5,1,7\n5,1,\n")
    problem = slitfront.read(tmp_path / "machine.toml", tmp_path / "orders.csv", columns={"due": "Ship"})
    assert problem.clock.dues == {"1": 10, "2": 7}
