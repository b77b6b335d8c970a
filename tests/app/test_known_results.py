"""Small books whose right results are known, through the commands."""

import json

import pytest

import slitfront
from tests.support.oracles import verify
from tests.support.processes import run
from tests.support.samples import DATA, FAULTS

BUDGET = {"seeds": 8, "generations": 8, "islands": 1, "workers": 1}
OPTIONS = ["--no-ray", *(f"--{name}={value}" for name, value in BUDGET.items())]


@pytest.fixture
def command(tmp_path):
    """Runs one among the books, and returns its front with what it printed."""

    def searched(line, *first):
        name, *words = line.split()
        done = run(name, *first, *words, *OPTIONS, "--out", tmp_path / name, cwd=FAULTS)
        assert done.returncode == 0, done.stderr
        return verify(tmp_path / name), done.stdout + done.stderr

    return searched


@pytest.fixture
def replanned(command, tmp_path):
    def after_solving(book, options):
        slitfront.solve(slitfront.read(FAULTS / book), out=tmp_path / "old", ray=False, **BUDGET)
        return command(f"replan {options}", tmp_path / "old")

    return after_solving


def recommended(front):
    return json.loads(slitfront.show(front, front.recommended(), json=True))


def test_each_jumbo_serves_both_cores(command):
    front, _ = command("solve line.toml --orders cores.csv --parents cores.parents.csv")
    cuts = {(run.parent, run.parent_roll, run.group, run.length) for run in front.plan(1).runs}
    assert (front.summary["cuts"], len(cuts), len({cut[:2] for cut in cuts})) == (4, 4, 2)


def test_one_jumbo_is_loaded_once_for_two_cores(command):
    front, _ = command("solve line.toml --orders one-jumbo.csv --parents one-jumbo.parents.csv")
    assert len(recommended(front)["pick_list"]) == 1
    assert slitfront.show(front, front.recommended()).count("load parent") == 1


def test_windings_share_no_cut_and_are_printed(command, tmp_path):
    front, said = command("solve line.toml --orders winding.csv")
    assert (front.summary["cuts"], "warning" in said) == (2, False)
    slitfront.export(front, 1, out=tmp_path / "plan.csv")
    slitfront.export(front, 1, out=tmp_path / "labels.html")
    for text in slitfront.show(front, 1), *((tmp_path / name).read_text() for name in ("plan.csv", "labels.html")):
        assert ("winding inside" in text, "winding outside" in text) == (True, True)


def test_a_change_of_group_is_charged_beside_that_of_the_pattern():
    done = run("check", "groups.json", "groups.plan.json", "--json", cwd=DATA / "worked")
    measures = json.loads(done.stdout)
    assert [measures[name] for name in ("setup_cost", "patterns", "parent_changes", "waste_percent")] == [47, 2, 1, 0]


@pytest.mark.parametrize(
    ("book", "total"), [("spare-roll-value", 142), ("bound-run-multiple", 172), ("dear-stock", 443.79)]
)
def test_the_cheapest_plan_is_found_and_lies_on_its_bound(command, book, total):
    summary = command(f"solve {book}.json")[0].summary
    assert summary["total_cost"] == pytest.approx(total, abs=0.005)
    assert summary["total_lower_bound"] <= summary["total_cost"] + 1e-9


def test_a_kept_stretch_that_is_too_short_goes_on(command):
    assert command("solve keep-min-run.json --keep keep-min-run.keep.json")[0].summary["cuts"] == 3


def test_a_slitter_that_makes_only_stock_has_its_cut_sheet(command, tmp_path):
    front, _ = command("solve stock-only-slitter.json")
    number = front.recommended()
    assert len(front.plan(number).by_slitter()) == 2
    sheet = run("show", front.folder, number).stdout
    assert all(f"Slitter {name}" in sheet for name in front.plan(number).by_slitter())
    assert run("export", front.folder, number, "--out", tmp_path / "plan.xlsx").returncode == 0
    assert run("report", front.folder).returncode == 0


def test_a_short_supply_goes_to_the_order_that_is_due_first(command):
    front, said = command("solve partial-due.json --partial")
    assert front.summary["pending"] == {"JUNE": 8}
    assert "every order is on time" not in said.lower()


def test_an_idle_slitter_starts_no_sooner_than_the_last_cut_ended(replanned):
    front, _ = replanned("past.json", "--done S1=24,S2=2 --add past-rush.csv")
    rush = next(order for order in recommended(front)["orders"] if order["id"] == "RUSH")
    assert (rush["ready"] > "2027-01-07", rush["days_late"] > 0) == (True, True)


def test_a_roll_is_on_one_slitter_at_a_time(replanned):
    front, _ = replanned("one-roll.json", "--done S1=6")
    assert min(front.table["makespan"].to_pylist()) >= 10


def test_the_mounted_material_is_still_to_be_changed(replanned):
    front, _ = replanned("material-change.json", "--done 4")
    assert [(order["id"], order["days_late"]) for order in recommended(front)["orders"]] == [("B", 1)]


def test_a_first_day_mends_no_breakdown(replanned):
    assert "S2 is free from 2027-01-09" in replanned("first-day-busy.json", "--done S1=8 --first-day 2027-01-05")[1]


def test_a_finished_order_needs_no_parent(replanned):
    assert replanned("long-roll-used.json", "--done 1")[0].summary["cuts"] == 2


def test_a_new_optional_order_is_made_where_it_pays(replanned):
    assert replanned("add-optional.json", "--done 2 --add add-optional.csv")[0].summary["total_cost"] == -6493


def test_an_optional_order_gets_no_cut_of_its_own(replanned):
    front, _ = replanned("optional-owed.json", "--done 0 --orders optional-owed-now.json")
    assert front.plan(front.recommended()).cuts == 2


def test_planning_anew_is_no_dearer_than_carrying_on(command):
    assert command("replan carry-on 1 --done S1=2,S2=1")[0].summary["total_cost"] <= 10_240
