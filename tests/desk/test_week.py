"""A planner's whole week on the page, in a real browser: two slitters, prices, and a sheet with a typing error."""

import os
import re
import subprocess
from collections import Counter
from datetime import date, datetime

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import slitfront
from slitfront.desk.runs import DeskRun
from tests.support.browser import Keyboard, Mouse, chromium, needs_a_browser, needs_poppler, watched
from tests.support.desk import serving
from tests.support.oracles import verify
from tests.support.samples import DATA
from tests.support.workbooks import read_workbook

pytestmark = [pytest.mark.slow, needs_a_browser, needs_poppler]
expect.set_options(timeout=60_000)

SHEETS = DATA / "desk"
MACHINE = """name = "North works"
unit = "mm"
machine = { max_width = 4200, max_rolls = 10, edge_trim = 15, speed = 500, cut_minutes = 18 }
setup = { pattern_change = 15, knife_move = 2, material_change = 30 }
calendar = { start = 2026-12-23, hours_per_day = 8, days_off = ["sat", "sun", "2026-12-25", "2027-01-01"] }
prices = { hour = 180, lateness = 40 }
slitters = [{ id = "S1" }, { id = "S2" }]

[sheet.defaults]
density = 0.91
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.mark.parametrize("hands", [Mouse, Keyboard])
def test_the_week(browser, tmp_path, hands):
    (folder := tmp_path / "desk").mkdir()
    (folder / "machine.toml").write_text(MACHINE)
    with serving(folder) as (_, link), watched(browser, (link, "file:"), width=1366, height=768) as window:
        week = Week(page := window.new_page(), hands(page), folder)
        page.goto(link)
        week.mend_the_book()
        week.plan_what_can_be_made()
        week.plan_it_all()
        week.change_the_plan()
        week.hand_it_over()
        week.tick_runs_off()
        week.keep_and_search()
        week.take_a_rush_order()
        week.tidy_up()
        bookmark = page.url
    with serving(folder), watched(browser, link, width=1366, height=768) as window:
        (page := window.new_page()).goto(bookmark)
        expect(page.locator("#earlier")).to_contain_text("Week 52")


class Week:
    """With SLITFRONT_SCREENSHOTS naming a folder, it leaves a picture of each step there, and the printed pages."""

    def __init__(self, page, hands, folder):
        self.page, self.hands, self.folder, self.steps = page, hands, folder, 0
        self.pictures = os.environ.get("SLITFRONT_SCREENSHOTS") or folder.parent

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=isinstance(name, str))

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True)

    def settled(self):
        expect(self.page.locator("body[aria-busy]")).to_have_count(0)

    def look(self, name, at=None):
        """No step has a serious fault of accessibility, or is wider than the window."""
        self.settled()
        if at:
            self.page.locator(at).evaluate("node => node.scrollIntoView()")
        self.steps += 1
        self.page.screenshot(path=f"{self.pictures}/{self.steps:02}-{name}.png")
        faults = Axe().run(self.page).response["violations"]
        serious = [each for each in faults if each["impact"] in ("serious", "critical")]
        assert [
            (name, each["id"], each["nodes"][0]["html"][:200], each["nodes"][0]["failureSummary"]) for each in serious
        ] == []
        assert self.page.evaluate("document.documentElement.scrollWidth") <= 1366

    def printed(self, page, name):
        page.pdf(path=(path := f"{self.pictures}/{name}.pdf"), format="A4", prefer_css_page_size=True)
        return subprocess.check_output(["pdftotext", "-layout", path, "-"], text=True).split("\f")[:-1]

    def enter(self, field, text):
        self.hands.type(field, text)
        self.page.keyboard.press("Enter")
        self.settled()

    def search(self, button="Start the search"):
        self.hands.choose(self.page.get_by_label("Search for"), "10 seconds")
        self.hands.press(self.button(button))

    def result(self):
        self.page.wait_for_selector("body[data-ready]", timeout=300_000)
        run = DeskRun(self.folder / re.search(r"/runs/([^/?#]+)", self.page.url)[1])
        verify(run.folder)
        return run

    def mend_the_book(self):
        page, hands = self.page, self.hands
        self.look("home")
        hands.give(page.locator("#file-orders"), SHEETS / "orders-faulty.xlsx")
        expect(page.locator("#orders-faults")).to_contain_text("cannot be planned")
        expect(self.button("Start the search")).to_be_disabled()
        self.look("faulty-sheet")
        sound, *_ = read_workbook(SHEETS / "orders.xlsx").values()
        while (links := page.locator("#orders-faults .alert a")).count():
            letter, row = re.search(r"\.([A-Z])(\d+)", links.first.get_attribute("href")).groups()
            hands.press(links.first)
            expect(field := page.locator(f"[id='orders.{letter}{row}']")).to_be_focused()
            self.look("faulty-row")
            self.enter(field, str(sound[int(row) - 1][ord(letter) - ord("A")]).removesuffix(".0"))
        expect(page.locator("#orders .file")).to_contain_text("45 orders")
        self.enter(page.get_by_label("Qty, row 4", exact=True), "24")
        expect(page.locator("#orders-4 .outcome")).to_have_text("24 rolls (23–25)")
        for row, mark in ((5, "left out"), (6, "urgent"), (8, "optional")):
            hands.choose(page.get_by_label(f"Plan row {row}", exact=True), mark)
        expect(page.locator("#orders-8 .outcome")).to_have_text("10 rolls (0–10)")
        self.look("marked-rows", "h1")
        hands.press(self.link("Add an order"))
        for text in ("PHONE-1", "Alder <b>Foods</b>", "BOPP Matt", "25", "810", "6000", "600", "kg", "2027-01-05"):
            page.keyboard.type(text)
            page.keyboard.press("Tab")
        expect(page.locator("#orders-49 .outcome")).to_have_text("6 rolls")
        self.look("added-order")
        page.keyboard.press("Escape")
        self.enter(page.get_by_label("Density in g/cm³ of BOPP Pearl 35"), "0.7")
        expect(page.locator("#materials")).to_contain_text("24.5 g/m²")
        for material in ("BOPP Clear 20", "BOPP Pearl 35", "BOPP Matt 25"):
            self.enter(page.get_by_label(f"Price of a kg of {material}"), "1.6")
        hands.give(page.locator("#file-parents"), SHEETS / "parents-short.xlsx")
        expect(page.locator("#parents .file")).to_contain_text("5 parents")
        self.look("materials-and-parents", "#materials")
        hands.type(page.get_by_label("Name", exact=True), "Week 52")
        page.get_by_label("First cut on").fill("2026-12-23")

    def plan_what_can_be_made(self):
        self.search()
        expect(self.page.get_by_role("alert").last).to_contain_text("supply of parents runs short")
        self.look("no-plan")
        self.no_plan = self.page.url
        self.hands.press(self.button("Plan what can be made"))
        assert self.result().summary["pending"]
        expect(self.page.locator("#caveats")).to_contain_text("This is not the whole book")
        self.look("partial-plan")

    def plan_it_all(self):
        page, hands = self.page, self.hands
        page.goto(self.no_plan)
        hands.press(self.link("Change the parent rolls"))
        self.enter(page.locator("[id='parents.F6']"), "16")
        hands.type(page.get_by_label("Name", exact=True), "whole")
        self.search()
        self.first = self.result()
        orders = {order.id: order for order in self.first.front.instance.orders}
        assert ("SO-24113" in orders, orders["SO-24137"].priority, orders["SO-24123"].least) == (False, 10, 0)
        assert (orders["SO-24112"].rolls, orders["PHONE-1"].client) == (24, "Alder <b>Foods</b>")
        assert self.first.front.instance.calendar.start == date(2026, 12, 23)
        hands.press(page.get_by_text("Rename"))
        self.enter(page.get_by_label("Name of this search"), "Week 52")
        expect(page.locator("h1")).to_have_text("Week 52")
        self.result()
        for part in ("#verdict", "#leaders", "#print"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        expect(page.locator("#scatter")).to_be_hidden()
        self.look("plans")
        self.look("week", "#week-title")

    def change_the_plan(self):
        page, hands = self.page, self.hands
        before = self.first.front.plan(self.first.front.recommended())
        hands.press(self.link("Change it by hand"))
        hands.press(self.button("Open run 1 on S1"))
        hands.type(page.locator("#repeat"), str(before.runs[0].repeat + 3))
        self.look("open-run")
        hands.press(self.button("Make this change"))
        expect(page.locator("#faults")).to_contain_text("but wants")
        expect(self.button("Save this plan")).to_be_disabled()
        assert "It breaks a rule" in (text := "".join(self.printed(page, "draft")))
        assert "Run 1" not in text
        self.look("broken-rule")
        hands.press(self.button("Undo: change run 1 on S1"))
        expect(page.locator("#judgement")).to_have_text("It can be cut")
        hands.press(self.button("Move run 1 on S1 down"))
        expect(self.button("Move run 2 on S1 down")).to_be_focused()
        hands.move(self.button("Open run 1 on S1"), page.locator("[data-slitter=S2] [data-place='1']"))
        expect(self.button("Open run 1 on S2")).to_be_focused()
        self.look("moved-run", "h1")
        hands.press(self.button("Save this plan"))
        self.changed = self.result()
        old, new = before.by_slitter(), self.changed.front.plan(1).by_slitter()
        assert new["S1"].runs == (old["S1"].runs[0], *old["S1"].runs[2:])
        assert (new["S2"].runs[0].rolls, new["S2"].runs[1:]) == (old["S1"].runs[1].rolls, old["S2"].runs)

    def hand_it_over(self):
        page, hands, plan = self.page, self.hands, self.changed.front.plan(1)
        pages = self.printed(page, "cut-sheet")
        assert "Wednesday 2026-12-23" in pages[0]
        assert any("call before delivery" in each for each in pages)
        assert "Delivered" in pages[0]
        assert sum("Delivered" in each for each in pages[1:]) <= 2
        with page.expect_download() as download:
            hands.press(self.link("Download the workbook"))
        download.value.save_as(self.folder.parent / "plan.xlsx")
        heads, *rows = read_workbook(self.folder.parent / "plan.xlsx")["Orders"]
        phone = dict(zip(heads, next(row for row in rows if row[0] == "PHONE-1"), strict=True))
        assert (phone["Due"], phone["As ordered"], type(phone["Ready"])) == (date(2027, 1, 5), 600, datetime)
        with page.context.expect_page() as opened:
            hands.press(self.link("Labels for run 1 on S1"))
        expect(opened.value.locator("li")).to_have_count(plan.runs[0].repeat * len(plan.runs[0].rolls))
        opened.value.goto(page.locator("#labels").evaluate("link => link.href"))
        rolls = sum(run.repeat * len(run.rolls) for run in plan.runs)
        assert len(self.printed(opened.value, "labels")) == -(-rolls // 14)
        opened.value.close()

    def tick_runs_off(self):
        page, hands, plan = self.page, self.hands, self.changed.front.plan(1)
        for name in ("run 3 on S1", "run 1 on S2", "run 1 on S1"):
            hands.press(page.get_by_label(f"{name} is made"))
            self.settled()
        expect(page.locator("#runs .made")).to_have_count(3)
        hands.press(self.button("Scrap a roll of run 3 on S1"))
        expect(page.locator("#scrapped")).to_contain_text("Scrapped: 1 roll of order")
        parts = plan.by_slitter()
        made = slitfront.Plan((parts["S1"].runs[2], parts["S2"].runs[0], parts["S1"].runs[0]))
        self.good = made.delivered() - Counter([next(roll.order for roll in made.runs[0].rolls if roll.order)])
        self.look("progress", "#week-title")
        self.look("made-runs", "#legend")
        with page.expect_download() as download:
            hands.press(self.link("Download the report"))
        download.value.save_as(path := self.folder.parent / "week.html")
        (report := page.context.new_page()).goto(path.as_uri())
        expect(report.locator("#choice-title")).to_contain_text("being cut")
        expect(report.locator("#runs .made")).to_have_count(3)
        report.close()

    def keep_and_search(self):
        page, hands = self.page, self.hands
        hands.press(self.link("Change it by hand"))
        expect(page.locator(".listed .made")).to_have_count(3)
        hands.press(self.button("Keep run 3 on S2, and those before it"))
        expect(self.button("Keep 5 runs, and search the rest")).to_be_enabled()
        self.look("kept-runs")
        self.search("Keep 5 runs, and search the rest")
        run = self.result()
        kept = self.changed.front.plan(1).by_slitter()["S2"].runs[:3]
        assert all(run.front.plan(n + 1).by_slitter()["S2"].runs[:3] == kept for n in range(len(run.front)))
        expect(page.locator("#runs .made")).to_have_count(3)

    def take_a_rush_order(self):
        page, hands = self.page, self.hands
        hands.give(page.locator("#file-sheet"), SHEETS / "rush-only.csv")
        expect(self.button("Start the search")).to_be_disabled()
        self.look("add-or-replace")
        hands.press(self.button("It replaces the book"))
        expect(page.locator("#cancelled")).to_contain_text(re.compile(r"\d\d orders are cancelled"))
        hands.press(self.button("Start the search"))
        expect(page.get_by_label(re.compile("Yes, cancel"))).to_be_focused()
        self.look("cancellations", "h1")
        hands.press(self.button("It adds to the book"))
        expect(page.locator("#changes")).to_contain_text("New: order SO-24200")
        expect(page.locator("#cancelled")).to_have_count(0)
        self.look("added-sheet", "h1")
        self.look("the-book", "#book")
        self.search()
        left = {order.id: order for order in self.result().front.instance.orders}
        assert left.pop("SO-24200").rolls == 8
        for order in (order for order in self.first.front.instance.orders if self.good[order.id] < order.least):
            assert left[order.id].rolls == order.rolls - self.good[order.id]
        self.look("planned-anew")

    def tidy_up(self):
        page, hands = self.page, self.hands
        hands.press(self.link("Orders and plans"))
        expect(page.locator("#earlier tbody tr")).to_have_count(5)
        self.look("searches")
        hands.press(page.get_by_role("link", name="Delete").last)
        self.look("delete")
        hands.press(self.button("Yes, delete it"))
        expect(page.locator("#earlier tbody tr")).to_have_count(4)
        self.enter(page.get_by_label("Name, date, order or customer"), "so-24200")
        expect(page.locator("#earlier tbody tr")).to_have_count(1)
