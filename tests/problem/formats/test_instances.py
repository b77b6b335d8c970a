import json
import zipfile

import pytest

import slitfront
from slitfront import InputError
from tests.support.samples import instance

TOML = 'name = "Müller"\n[machine]\nmax_width = 0.3\n[[orders]]\nwidth = 0.1\nrolls = 3\n'
JSON = '{"name": "Müller", "machine": {"max_width": 0.3},\n"orders": [{"width": 0.1, "rolls": 3}]}'
PRX = """\
 PRX0 4 : Number of threads
 PRX0 100 : PM Max Width
 PRX0 80 : PM Min Width
 PRX0 5 : PM Max out
 PRX0 3 : PM Max dist
 PRX0 2 : Pat Mult
 PRX0 2 : NPAT
 PRX0 3 : NPAR
 PRX0 001 : Run number
 PRX1
  50 30
  20
 PRX2
  1 1 1
 PRX3
  4 2
 PRX4
  1 1 1
  0 3 0
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(("name", "text"), [("a.toml", TOML), ("a.JSON", JSON), ("a.txt", TOML), ("a", JSON)])
def test_documents_read_alike_in_any_encoding(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert slitfront.read(tmp_path / name) == instance(0.3, [(0.1, 3)], name="Müller")


def test_prx_gives_an_instance_and_its_plan(tmp_path):
    (path := tmp_path / "mill.PRX").write_text(PRX)
    rules = {"min_width": 80, "max_rolls": 5, "max_distinct_widths": 3, "run_multiple": 2}
    assert slitfront.read(path) == instance(100, [(50, 4), (30, 10), (20, 4)], name="mill", **rules)
    assert [*slitfront.check(slitfront.read(path), slitfront.read_plan(path)).objectives.values()][:3] == [6, 2, 20]


@pytest.mark.parametrize("text", ["3\n100\n40\n25\n40\n", "2\n100\n40\t2\n25 1\n\n"])
def test_bpplib_in_both_forms(tmp_path, text):
    (path := tmp_path / "bins.txt").write_text(text)
    assert slitfront.read(path) == instance(100, [(40, 2), (25, 1)], name="bins")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.json", '{"machine": \n{', "broken JSON: .* line 2"),
        ("a.json", "[" * 100_000, "broken JSON"),
        ("a.json", "[]", "must hold a table"),
        ("a.json", '{"machine": {}, "machine": {}}', "'machine' is repeated"),
        ("a.json", JSON.replace("0.1", "NaN"), "finite"),
        ("a.json", JSON.replace("0.1", "1e999999999"), "past the limit"),
        ("a.toml", "[machine\n", "broken TOML"),
        ("a.toml", "[machine]\nmax_width = 3", "no orders.*--orders"),
        ("a.toml", " \n", "empty"),
        ("a.csv", "width,rolls\n1,2", "give the sheet with --orders"),
        ("a.prx", PRX.replace("0 3 0", "0 3"), "PRX4: expected 6 numbers, found 5"),
        ("a.prx", PRX.replace("50", "5o"), "line 11"),
        ("a.txt", "3\n100\n40\n25\n", "announces 3 items, but 2 follow"),
        ("a.txt", "2\n100\n40 2\n25\n", "line 4"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        slitfront.read(tmp_path / name)


def test_files_past_the_size_limit_are_refused_packed_or_not(tmp_path):
    (tmp_path / "big.json").write_bytes(b" " * 50_000_001)
    (tmp_path / "a.toml").write_text(TOML)
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "big.json")
    for files in (["big.json"], ["a.toml", "bomb.xlsx"]):
        with pytest.raises(InputError, match="limit of 50 MB"):
            slitfront.read(*(tmp_path / name for name in files))


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ([{"repeat": 1, "rolls": [5, {"width": 5, "order": "1"}]}], "for every roll of the plan, or for none"),
        ([{"repeat": 0, "rolls": [5]}], "runs row 1, repeat: must be more than 0"),
        ([{"repeat": 1, "rolls": []}], "runs row 1, rolls"),
        ([{"repeat": 1, "rolls": [{"width": 5, "ordr": "1"}]}], "did you mean 'order'"),
        ([{"repeat": 100_001, "rolls": [5]}], "past the limit"),
    ],
)
def test_bad_plans(tmp_path, runs, message):
    (path := tmp_path / "plan.json").write_text(json.dumps({"runs": runs}))
    with pytest.raises(InputError, match=message):
        slitfront.read_plan(path)
