"""The routes, without a browser: two tabs lose nothing in silence, a restart loses nothing, and text stays text."""

import html
import json
import re
import shutil
from io import BytesIO

import pytest
from werkzeug.test import Client

import slitfront
from slitfront.desk import guard
from slitfront.desk.desk import Desk
from slitfront.desk.runs import DeskRun
from slitfront.desk.site import create_site
from tests.support.oracles import verify
from tests.support.samples import DATA, instance

SHEET = "Order,Width,Rolls,Site\nA,500,4,N\nB,300,6,S\nC,200,2,S\n"
MARKUP = "</script><img src=x>{{7*7}}"


class Tab:
    """Each is of a server that has just started, unless it is made from `another`."""

    def __init__(self, folder, another=None):
        self.folder, self.site = (
            folder,
            another.site if another else create_site(Desk(folder / "desk", folder / "private")),
        )
        self.client = self.site.test_client()

    def go(self, path=None, data=None, **fields):
        path, data = path or self.path, (data or {}) | fields
        answer = self.client.open(path, method="POST" if data else "GET", data=data, follow_redirects=True)
        self.path, self.status, self.page = answer.request.path, answer.status_code, answer.text
        return html.unescape(answer.text)

    def drop(self, text, path="/orders", field="orders"):
        return self.go(path, {field: (BytesIO(text.encode()), "orders.csv")})

    def field(self, name):
        return html.unescape(re.search(rf'name="{re.escape(name)}"[^>]* value="(.*?)"', self.page)[1])

    def type(self, cell, text):
        row = re.search(rf'id="{re.sub("[.][A-Z]", "-", cell)}" data-row="(\d+)"', self.page)[1]
        return self.go(data={cell: text}, was=self.field(cell), row=row)


@pytest.fixture
def tab(tmp_path):
    (tmp_path / "desk").mkdir()
    (tmp_path / "desk" / "machine.toml").write_text("[machine]\nmax_width = 1000\n")
    return Tab(tmp_path)


@pytest.fixture
def tabs(tab):
    """Both show one book."""
    tab.drop(SHEET)
    (other := Tab(tab.folder, tab)).go(tab.path)
    return tab, other


@pytest.fixture
def run(tab, paper_run):
    shutil.copytree(paper_run, tab.folder / "desk" / "paper")
    return lambda: DeskRun(tab.folder / "desk" / "paper")


def test_changes_to_different_cells_add_up(tabs):
    one, other = tabs
    one.type("orders.C2", "40")
    assert "3 orders, 102 rolls" in other.type("orders.C3", "60")


@pytest.mark.parametrize("cell", ["orders.C2", "orders.A5"])
def test_a_change_to_a_cell_that_another_tab_has_changed_is_refused_with_both_texts(tabs, cell):
    one, other = tabs
    one.type(cell, "40")
    assert "another tab has put “40” here, so “50” was not taken" in other.type(cell, "50")
    assert other.field(cell) == "40"
    other.type(cell, "50")
    assert other.field(cell) == "50"


def test_a_tab_that_is_behind_starts_no_search_and_mends_no_row_of_another_sheet(tabs):
    one, other = tabs
    one.drop(SHEET.replace("A,500", "Z,400"), one.path)
    page = other.page
    assert "so the search was not started" in other.go(f"{other.path}/search", seen=other.field("seen"))
    other.page = page
    assert "another sheet has been given in another tab" in other.type("orders.C2", "40")


def test_the_machines_form_does_not_write_over_what_another_tab_has_saved(tab):
    tab.go("/machine")
    seen = tab.field("seen")
    tab.go("/machine", {"machine.max_width": "2000"}, seen=seen)
    assert "changed elsewhere" in tab.go("/machine", {"machine.max_width": "3000"}, seen=seen)
    assert "2000" in (tab.folder / "desk" / "machine.toml").read_text()


def test_corrections_follow_their_rows_into_a_newer_sheet_and_those_that_cannot_are_listed(tabs):
    tab, _ = tabs
    for cell, text in {"B2": "501", "C3": "60", "A5": "D", "B5": "100", "C5": "1"}.items():
        tab.type(f"orders.{cell}", text)
    page = tab.drop("Order,Width,Rolls,Site\nX,400,1,N\nY,400,1,N\nB,300,6,S\nC,200,2,S\n", tab.path)
    assert [tab.field(f"orders.{cell}") for cell in ("B2", "C4", "A6")] == ["400", "60", "D"]
    assert "501, in the row A, 500, 4" in page


def test_a_changed_book_outlasts_the_server_and_is_discarded_only_after_a_question(tabs):
    tab, _ = tabs
    tab.type("orders.C2", "40")
    later = Tab(tab.folder)
    assert f'href="{tab.path}"' in later.go("/")
    assert "3 orders, 48 rolls" in later.go(tab.path)
    assert "gone for good" in later.go(f"{tab.path}/discard")
    assert tab.path not in later.go(sure="yes")


def test_a_warning_is_answered_once(tabs):
    tab, _ = tabs
    assert "It does not matter" in tab.page
    tab.go(answered="Site")
    assert "is ignored, but" not in Tab(tab.folder).drop(SHEET)
    tab.drop(SHEET.replace("Site", "Bay"))
    assert 'name="answer.orders.D" value="group"' in tab.page
    tab.go(data={"answer.orders.D": "group"})
    assert "2 groups" in Tab(tab.folder).drop(SHEET.replace("Site", "Bay"))


def test_ticks_of_two_tabs_add_up_and_none_is_taken_back_unseen(tab, run):
    def tick(**fields):
        return json.loads(tab.go("/runs/paper/made", plan=1, **fields))

    tick(run=3, cuts=1, seen=0)
    assert tick(run=1, cuts=1, seen=0)["made"]["cuts"][:3] == [1, 0, 1]
    assert "Another tab has noted" in tick(run=3, cuts=0, seen=0)["refusal"]
    assert "Another plan is being cut" in json.loads(tab.go("/runs/paper/made", plan=2, run=1, cuts=1))["refusal"]
    assert "Take back cuts that are made?" in tab.go("/runs/paper/mark", plan=1, done=0, seen=2)
    order = next(roll.order for roll in run().front.plan(1).run(3).rolls if roll.order)
    assert "scrapped of" in tick(order=order, rolls=99)["refusal"]
    assert tick(order=order, rolls=1)["made"]["scrapped"] == {order: 1}
    assert run().mark.runs == ((3, 1), (1, 1))


def test_a_run_that_is_ticked_off_while_its_rest_is_being_planned_counts(tab, run):
    assert "Made so far: 2 of" in tab.go("/runs/paper/mark", plan=1, done=2, replan="")
    Tab(tab.folder, tab).go("/runs/paper/made", plan=1, run=len(run().front.plan(1).runs), cuts=1)
    page = tab.go(f"{tab.path}/search", seen=tab.field("seen"))
    assert ("the search was not started" in page, "Made so far: 3 of" in page) == (True, True)


def test_a_material_that_is_new_to_a_priced_plan_is_given_its_price_on_the_page(tab):
    orders, facts = [{"width": 500, "rolls": 4, "material": "PET", "length": 90}], {"grammage": 20, "price": 2}
    book = instance(1000, orders, unit="mm", prices={"hour": 1}, materials=[{"name": "PET", **facts}])
    slitfront.solve(book, out=tab.folder / "desk" / "x", seeds=1, generations=1, ray=False)
    tab.go("/runs/x/anew", plan=1)
    tab.go(data={"book.A3": "new", "book.C3": "PE", "book.D3": "500", "book.E3": "90", "book.F3": "2"})
    assert 'id="start" disabled' in tab.page
    assert "Left to plan: 6 rolls" in tab.go(data={f"{key}.PE": value for key, value in facts.items()})


def test_changes_by_hand_are_shared_by_tabs_outlast_the_server_and_are_saved_only_if_sound(tab, run):
    plan, path = run().front.plan(1), "/runs/paper/plans/1"
    tab.go(path)
    seen = tab.field("seen")
    assert "It breaks" in tab.go(do="remove:1", seen=seen)
    assert "Another tab has changed this plan" in tab.go(do="remove:1", seen=seen)
    assert "cannot be saved" in tab.go(f"{path}/save", title="broken")
    later = Tab(tab.folder)
    assert "Undo: remove run 1" in later.go(path)
    later.go(do="undo")
    later.go(do="change:1", place=3)
    later.go(f"{path}/save", title="moved")
    assert verify(tab.folder / "desk" / later.path.rpartition("/")[2]).plan(1) == plan.moved(1, 3)
    assert len(list((tab.folder / "desk").glob("*/"))) == 2


def test_runs_that_are_made_stay_first_and_stay_made(tab, run):
    plan, path = run().front.plan(1), "/runs/paper/plans/1"
    tab.go("/runs/paper/made", plan=1, run=3, cuts=1)
    assert "is begun or made, so it stays as it is" in tab.go(path, do="remove:1")
    assert "No run can go before those that are made" in tab.go(path, do="up:2")
    assert "only that plan can be changed" in tab.go("/runs/paper/plans/2")
    tab.go(path, do="down:2")
    tab.go(f"{path}/save", title="moved")
    new = DeskRun(tab.folder / "desk" / tab.path.rpartition("/")[2])
    assert (new.front.plan(1).runs[:3], new.mark.runs) == (plan.runs[2::-1], ((1, 1),))


@pytest.mark.parametrize(
    "fields",
    [{"do": "change:1", "rolls": '["1", "nobody"]'}, {"do": "change:1", "slitter": "S9"}, {"do": "change:x"}],
)
def test_no_change_is_made_that_the_page_does_not_offer(tab, run, fields):
    tab.go("/runs/paper/plans/1", fields)
    assert tab.status == 400


def test_a_search_is_deleted_only_after_a_question_and_other_files_stay(tab, run):
    (run().folder / "notes.txt").write_text("mine")
    tab.go("/runs/paper/mark", plan=1, done=2)
    assert "2 of its cuts are made" in tab.go("/runs/paper/delete", unsure="")
    tab.go("/runs/paper/delete", sure="yes")
    assert [path.name for path in run().folder.iterdir()] == ["notes.txt"]


def test_users_text_stays_text_in_every_output(tab):
    order = {"id": MARKUP, "client": MARKUP, "remark": MARKUP, "material": MARKUP, "width": 5, "rolls": 6}
    book = instance(10, [order], name=MARKUP, slitters=[{"id": MARKUP}], parents=[{"id": MARKUP, "width": 10}])
    slitfront.solve(book, out=tab.folder / "desk" / "x", seeds=1, generations=1, ray=False)
    requests = [
        ("/runs/x/title", {"title": MARKUP}),
        *((f"/runs/x/{page}", {}) for page in ("labels", "report", "delete")),
        ("/runs/x/plans/1", {"do": "copy:1"}),
        ("/runs/x/plans/1", {"do": "open:1"}),
        (f"/?find={MARKUP}x", {}),
        ("/runs/x/anew", {"plan": 1}),
        (None, {"book.D2": MARKUP, "was": MARKUP}),
        (None, {"book.2": "left out", "book.A3": "new", "book.C3": MARKUP, "book.D3": "5", "book.F3": "1"}),
    ]
    for path, fields in requests:
        assert MARKUP in tab.go(path, fields)
        assert (tab.status, "<img src=x" in tab.page) == (200, False)


def test_what_the_released_desk_stored_opens_and_is_left_as_it_is(tab):
    folder = shutil.copytree(DATA / "v2" / "replan", tab.folder / "desk" / "old")
    before = (folder / "desk.json").read_bytes()
    assert "2 of" in tab.go("/")
    for page in ("", "/labels", "/report", f"/plans/{DeskRun(folder).mark.solution}"):
        tab.go(f"/runs/old{page}")
        assert tab.status == 200
    assert (json.loads(before)["format_version"], (folder / "desk.json").read_bytes()) == (1, before)
    assert "2 cuts of plan" in tab.go("/runs/old/anew", plan=1)


@pytest.mark.parametrize(("owner", "status"), [(1000, 302), (0, 302), (1001, 403)])
def test_another_user_of_the_computer_is_refused_even_with_the_link(tab, monkeypatch, owner, status):
    line = "0: 0100007F:{:04X} 0100007F:{:04X} 01 00000000:00000000 00:00000000 00000000  {} 0 1\n"
    (tab.folder / "tcp").write_text(line.format(8000, 50_000, 1000) + line.format(50_000, 8000, owner))
    monkeypatch.setattr(guard, "SOCKETS", tab.folder / "tcp")
    monkeypatch.setattr("os.getuid", lambda: 1000)
    (tab.folder / "desk" / "machine.toml").unlink()
    client = Client(guard.Guard(tab.site, 8000, "token"))
    answer = client.get("/token/", headers={"Host": "127.0.0.1:8000"}, environ_base={"REMOTE_PORT": "50000"})
    assert (answer.status_code, "the user who started it" in answer.text) == (status, status == 403)
