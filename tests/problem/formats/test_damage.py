"""Whatever is done to a file, a reader gives its result or an InputError."""

import shutil
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.settings import Settings, load_settings
from tests.problem.formats.test_instances import PRX
from tests.problem.sheets.test_order_sheet import ROWS
from tests.problem.sheets.test_rows import HTML, XML
from tests.support.samples import DATA, FILM, GREEDY, PAPER, ROOT
from tests.support.workbooks import write_workbook

pytestmark = pytest.mark.slow
MACHINE = ROOT / "configs" / "machine.toml"
RICH = """Order;Line;Grade;Micron;Density;Width;Length;Qty;UoM;Open;Tolerance;Due;Priority;Status
;;;µm;;cm;m;;;;%;;;
7;10;PET;12;1,4;62,5;6000;1.500;kg;900;+10/-5;15.01.2027;High;Open
7;20;PET;12;1,4;84;6000;20;ROL;20;5;3. Feb 2027;Low;Cancelled
Total;;;;;;;;;920;;;;
"""
JUMBOS = "Jumbo,Film,GSM,Width,Length (m),Qty,UoM,Cost\nJ1,pet 12,,3200,9000,2,pcs,3\nJ2,BOPP 20,,2400,,9000,m,2\n"
SPLICES = [
    b"",
    b"-",
    b'"',
    b"\0",
    b"\xff",
    b"\n",
    b"9" * 30,
    b"e999",
    b"null",
    b"[]",
    b"{}",
    b".",
    b",",
    b"/0",
    b"\\ud800",
]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1), st.sampled_from([0, 1, 1, 2, 9, 10**6]), st.sampled_from(SPLICES) | st.binary(max_size=3)
    ),
    min_size=1,
    max_size=4,
)


def damaged(content, edits, keep_length=False):
    for place, dropped, splice in edits:
        at = int(place * len(content))
        content = content[:at] + splice + content[at + (len(splice) if keep_length else dropped) :]
    return content


def outcome(reader, path):
    try:
        return reader(path)
    except slitfront.InputError as error:
        return str(error)


def with_calendar(path):
    (machine := path.with_name("machine.toml")).write_text(
        MACHINE.read_text() + "[calendar]\nstart = 2027-01-04\ncuts_per_day = 9"
    )
    return slitfront.read(machine, path)


def with_machine(path):
    return slitfront.read(MACHINE, path)


@pytest.mark.parametrize(
    ("name", "content", "reader", "kind"),
    [
        ("a.json", PAPER.read_bytes(), slitfront.read, slitfront.Instance),
        ("a.toml", MACHINE.read_bytes() + b"[[orders]]\nwidth = 600\nrolls = 3\n", slitfront.read, slitfront.Instance),
        ("film.toml", FILM.read_bytes(), slitfront.read, slitfront.Instance),
        ("a.prx", PRX.encode(), slitfront.read, slitfront.Instance),
        ("a.txt", b"3\n100\n40 2\n25 1\n7 7\n", slitfront.read, slitfront.Instance),
        ("a.csv", (ROOT / "configs" / "orders.csv").read_bytes(), with_machine, slitfront.Instance),
        ("kg.csv", RICH.encode(), with_calendar, slitfront.Instance),
        ("html.xls", HTML.encode(), with_machine, slitfront.Instance),
        ("xml.xls", XML.encode(), with_machine, slitfront.Instance),
        ("jumbos.csv", JUMBOS.encode(), lambda path: slitfront.read(FILM, parents=path), slitfront.Instance),
        ("plan.json", GREEDY.read_bytes(), slitfront.read_plan, slitfront.Plan),
        ("plan.prx", PRX.encode(), slitfront.read_plan, slitfront.Plan),
        ("config.toml", (ROOT / "configs" / "paper.toml").read_bytes(), load_settings, Settings),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@settings(max_examples=250)
@given(edits=EDITS)
def test_damaged_text(tmp_path, name, content, reader, kind, edits):
    (tmp_path / name).write_bytes(damaged(content, edits))
    result = outcome(reader, tmp_path / name)
    assert isinstance(result, kind) or name in result


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
@settings(max_examples=25)
@given(edits=EDITS, keep_length=st.booleans())
def test_damaged_workbooks(tmp_path, suffix, edits, keep_length):
    path = write_workbook(tmp_path / f"a{suffix}", {"Orders": ROWS})
    path.write_bytes(damaged(path.read_bytes(), edits, keep_length))
    result = outcome(with_machine, path)
    assert isinstance(result, slitfront.Instance) or path.name in result


@pytest.mark.parametrize(("suffix", "part"), [(".xlsx", "xl/worksheets/sheet1.xml"), (".ods", "content.xml")])
@settings(max_examples=150)
@given(edits=EDITS, keep_length=st.booleans())
def test_damaged_parts_of_workbooks(tmp_path, suffix, part, edits, keep_length):
    path = write_workbook(tmp_path / f"a{suffix}", {"Orders": ROWS})
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, damaged(content, edits, keep_length) if name == part else content)
    result = outcome(with_machine, path)
    assert isinstance(result, slitfront.Instance) or path.name in result


@settings(max_examples=200)
@given(edits=EDITS, keep_length=st.booleans())
def test_damaged_fronts(tmp_path, edits, keep_length):
    (tmp_path / "front.arrow").write_bytes(
        damaged((DATA / "v1" / "solve" / "front.arrow").read_bytes(), edits, keep_length)
    )
    result = outcome(lambda run: slitfront.show(run) + slitfront.show(run, 1), tmp_path)
    assert "done at cut" in result or str(tmp_path) in result


@given(edits=EDITS)
def test_damaged_checkpoints(tmp_path, edits):
    shutil.copytree(DATA / "v1" / "solve", tmp_path, dirs_exist_ok=True)
    (tmp_path / "checkpoint.arrow").write_bytes(damaged((tmp_path / "checkpoint.arrow").read_bytes(), edits, True))
    result = outcome(lambda run: slitfront.resume(run, generations=1, ray=False), tmp_path)
    assert isinstance(result, slitfront.Front) or "checkpoint.arrow" in result
