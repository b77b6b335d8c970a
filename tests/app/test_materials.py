"""A book with materials, lengths and parents, through every output."""

import csv
import json
from collections import Counter

import pytest

import slitfront
from slitfront import InputError
from tests.support.oracles import points, verify
from tests.support.processes import run
from tests.support.workbooks import read_workbook


def cuts_by(plan, key):
    return Counter(getattr(each, key) for each in plan.runs for _ in range(each.repeat))


def test_the_summary_gives_each_materials_share_and_what_is_left_of_each_parent(film_run):
    front, summary = verify(film_run), json.loads((film_run / "summary.json").read_text())
    plan, parents = front.plan(1), {row["parent"]: row for row in summary["parents"]}
    assert {row["material"]: row["cuts"] for row in summary["materials"]} == cuts_by(plan, "material")
    for key in ("trim_loss", "material_cost"):
        assert sum(row[key] for row in summary["materials"]) == front.table[key][0].as_py()
    assert sum(row["material_lower_bound"] for row in summary["materials"]) == summary["material_lower_bound"]
    assert (summary["material_cost"], summary["cuts_lower_bound"]) == (summary["material_lower_bound"], None)
    assert parents["J3"]["cuts_left"] == 4 - cuts_by(plan, "parent")["J3"]
    assert parents["J2"]["length_left"] == 30_000 - sum(r.repeat * r.length for r in plan.runs if r.parent == "J2")
    assert (parents["J1"]["cuts_left"], parents["J1"]["length_left"]) == (None, None)


def test_the_cheapest_setup_changes_material_once(film_run):
    front = slitfront.load(film_run)
    materials = [each.material for each in front.plan(front.recommended(prefer={"setup_cost": 1})).runs]
    assert sum(map(str.__ne__, materials, materials[1:])) == 1


def test_material_cost_stands_in_for_cuts(film_run):
    front = slitfront.load(film_run)
    assert f"material cost {front.summary['material_cost']:,} (optimal)" in slitfront.show(front)
    assert "best_material_cost" in slitfront.compare(front, front.plan(1)).column_names
    assert front.recommended(limit={"material_cost": front.summary["material_cost"]})
    assert slitfront.show(front, sort=["-cuts"])
    for job in (front.recommended, lambda **options: slitfront.solve(front.instance, **options)):
        with pytest.raises(InputError, match="its place is taken by 'material_cost'"):
            job(limit={"cuts": 9})


def test_merging_keeps_the_bounds_and_the_widest_allowance(film_run):
    front = slitfront.load(film_run)
    dearer = slitfront.patterns(front.instance, seeds=12, extra_material=10, ray=False)
    given = slitfront.sequence(front.instance, front.plan(1), generations=1, ray=False)
    joint = verify(slitfront.merge(given, dearer))
    assert given.summary["material_lower_bound"] is None
    assert joint.summary["material_lower_bound"] == front.summary["material_lower_bound"]
    assert points(front)[0][0] < points(joint)[-1][0] <= 1.1 * points(front)[0][0]


def test_every_cut_sheet_names_each_runs_source_and_the_unit(film_run, tmp_path):
    plan = slitfront.load(film_run).plan(1)
    sources = [(each.material, str(each.length), each.parent) for each in plan.runs]
    for name in ("sheet.csv", "sheet.xlsx", "plan.json"):
        slitfront.export(film_run, 1, out=tmp_path / name)
    assert slitfront.read_plan(tmp_path / "plan.json") == plan

    lines = list(csv.DictReader((tmp_path / "sheet.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["material"], row["length"], row["parent"]) for row in lines if row["roll"] == "1"] == sources
    assert {row["unit"] for row in lines} == {"mm"}
    widths = {"J1": 3200, "J2": 2400, "J3": 2050}
    last_rolls = {row["run"]: row for row in lines}.values()
    assert all(int(row["knife_position"]) + int(row["trim"]) == widths[row["parent"]] for row in last_rolls)

    book = read_workbook(tmp_path / "sheet.xlsx")
    assert list(book) == ["Cut sheet", "Orders", "Materials", "Parents", "Summary"]
    headings, *cells = book["Cut sheet"]
    rows = [dict(zip(headings, row, strict=True)) for row in cells]
    assert [(row["Material"], f"{row['Length']:g}", row["Parent"]) for row in rows if row["Run"]] == sources
    assert {row["From parent edge"] - row["Knife position"] for row in rows} == {20}

    words = " ".join(slitfront.show(film_run, 1).split())
    assert all(" ".join(source) in words for source in sources)
    assert "Widths are in mm. Knife positions count from the edge knife, 20 in from the parent's edge." in words


def test_the_commands_take_the_new_options(tmp_path):
    book, out = tmp_path / "book.json", tmp_path / "run"
    assert (
        run("generate", "--orders", 8, "--materials", 2, "--lengths", 2, "--parents", 3, "--out", book).returncode == 0
    )
    result = run("patterns", book, "--out", out, "--seeds", 2, "--no-ray", "--extra-material", 2.5)
    assert (result.returncode, slitfront.load(out).settings["extra_material"]) == (0, 2.5)
    assert all(words in result.stdout for words in ("material cost", "Materials in plan", "Parents in plan"))
