"""From an order sheet to a printout and a replan, in a real browser."""

import os
import re
from collections import Counter

import pytest
from playwright.sync_api import expect

import slitfront
from tests.support.browser import Keyboard, Mouse, chromium, needs_a_browser, watched
from tests.support.desk import ORDERS, PARENTS, order_sheet, serving
from tests.support.oracles import verify
from tests.support.workbooks import read_workbook

pytestmark = [pytest.mark.slow, needs_a_browser]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def runs_in(folder):
    return sorted(path.parent for path in folder.glob("*/front.arrow"))


def written(path, text):
    path.write_text(text)
    return path


@pytest.mark.parametrize("hands", [Mouse, Keyboard])
def test_the_whole_journey(browser, tmp_path, hands):
    folder = tmp_path / "desk"
    with serving(folder) as (_, link), watched(browser, link, width=1366, height=768) as window:
        page = window.new_page()
        journey = Journey(page, hands(page), tmp_path)
        page.goto(link)
        journey.describe_the_machine()
        journey.give_the_sheets()
        journey.search()
        (first,) = runs_in(folder)
        solution = journey.choose_and_hand_over(verify(first))
        journey.replan(solution)

    old, new = map(verify, runs_in(folder))
    cuts = [run for run in old.plan(solution).runs for _ in range(run.repeat)][:20]
    made = Counter(roll.order for run in cuts for roll in run.rolls) + Counter(
        {order.id: order.rolls for order in new.instance.orders}
    )
    assert made == {str(number): order[3] for number, order in enumerate([*ORDERS, Journey.RUSH], 4501)}
    again = slitfront.read(folder / "machine.toml", tmp_path / "week 2.csv")  # with the column that was chosen
    assert [order.width for order in again.orders] == [order[2] for order in ORDERS]


class Journey:
    """With SLITFRONT_SCREENSHOTS naming a folder, it leaves a picture of each step there."""

    RUSH = ("Gum Rush", "PET 12", 700, 6, 2)

    def __init__(self, page, hands, folder):
        self.page, self.hands, self.folder = page, hands, folder

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def look(self, name):
        if pictures := os.environ.get("SLITFRONT_SCREENSHOTS"):
            self.page.screenshot(path=f"{pictures}/{name}.png")

    def describe_the_machine(self):
        page, hands = self.page, self.hands
        figures = {"Usable width": "3200", "Edge trim": "15", "Most trim in a cut": "20", "Any stop": "5"}
        for label, text in (figures | {"Another material": "30", "Cuts a day": "12"}).items():
            hands.type(page.get_by_label(label), text)
        hands.press(self.button("Save the machine"))
        expect(page.get_by_role("alert")).to_contain_text("“Most trim in a cut” 20 is less than the two edges' trim")
        self.look("1-machine")
        hands.type(page.get_by_label("Most trim in a cut"), "900")
        hands.press(self.button("Save the machine"))
        expect(page.get_by_text("For Slitter 1, 3200 mm wide.")).to_be_visible()
        self.look("2-home")

    def give_the_sheets(self):
        page, hands, sheet = self.page, self.hands, self.folder / "week 2.csv"
        hands.give(page.locator("#file-orders"), written(sheet, order_sheet().replace(",940,", ",9400,")))
        expect(page.get_by_role("alert")).to_contain_text("no column for the width")
        self.look("3-unknown-column")
        hands.choose(page.get_by_label("Slit to", exact=True), "Width")
        expect(page.locator("#orders-5 .fault")).to_contain_text("9400 is wider than the machine")
        expect(self.button("Start the search")).to_be_disabled()
        self.look("4-faulty-row")
        hands.give(page.locator("#file-orders"), written(sheet, order_sheet()))
        expect(page.locator("#orders .file")).to_have_text("week 2.csv: 12 orders, 291 rolls, 3 materials")
        expect(page.locator("#orders-14")).to_contain_text("left out: a total")
        hands.give(page.locator("#file-parents"), written(self.folder / "jumbos.csv", PARENTS))
        expect(page.locator("#parents .file")).to_contain_text("4 parents")
        hands.press(page.get_by_label("Keep my choices"))
        self.look("5-ready")

    def search(self):
        page, hands = self.page, self.hands
        hands.choose(page.get_by_label("Search for"), "5 minutes")
        hands.press(self.button("Start the search"))
        expect(page.locator("#cuts .cut").first).to_be_visible()
        page.reload()
        expect(page.locator("#steps li").first).to_contain_text("parent width")
        if os.environ.get("SLITFRONT_SCREENSHOTS"):
            expect(page.locator("#stage")).to_contain_text("best order", timeout=200_000)
            page.wait_for_timeout(3000)
        self.look("6-search")
        hands.press(self.button("Stop, and show the plans"))
        page.wait_for_selector("body[data-ready]")

    def choose_and_hand_over(self, front):
        page, hands = self.page, self.hands
        expect(page.locator("#choice-title")).to_contain_text(f"Plan {front.recommended()}recommended")
        self.look("7-plans")
        fewest = min(front.table["max_open_stacks"].to_pylist())
        hands.press(page.get_by_text("Set a limit, or search on"))
        hands.type(page.locator("#limits").get_by_label("Open stacks"), str(fewest))
        hands.press(self.button("Show the best plans within them"))
        solution = front.recommended(limit={"max_open_stacks": fewest})
        expect(page.locator("#choice")).to_contain_text(f"Plan {solution} is recommended, within your limits")
        page.wait_for_selector("body[data-ready]")
        self.look("8-limit")

        page.evaluate("() => { window.print = () => document.body.dataset.printed = 'yes'; }")
        hands.press(self.button("Print the cut sheet"))
        expect(page.locator("body[data-printed]")).to_have_count(1)
        page.emulate_media(media="print")
        assert [page.is_visible(part) for part in ("#runs", "nav", "#machine")] == [True, False, False]
        self.look("9-print")
        page.emulate_media(media="screen")
        with page.expect_download() as download:
            hands.press(page.get_by_role("link", name="Download the workbook"))
        download.value.save_as(self.folder / "plan.xlsx")
        summary = read_workbook(self.folder / "plan.xlsx")["Summary"]
        assert ["Plan", solution, ""] in summary
        return solution

    def replan(self, solution):
        page, hands = self.page, self.hands
        page.goto(
            page.url.partition("?")[0]
        )  # with no limit and no plan in the address, it is the one that was printed
        page.wait_for_selector("body[data-ready]")
        hands.type(page.get_by_label(f"Cuts made of plan {solution}"), "20")
        hands.press(self.button("Save"))
        expect(page.get_by_text(f"Saved: 20 cuts of plan {solution}.")).to_be_visible()
        hands.press(page.get_by_role("link", name="Orders and plans"))
        expect(page.locator("#earlier")).to_contain_text(re.compile(rf"20 of \d+ cuts of plan {solution} made"))
        self.look("10-earlier")
        hands.press(page.get_by_role("link", name="week 2", exact=True))
        page.wait_for_selector("body[data-ready]")
        front = slitfront.load(self.folder / "desk" / page.url.partition("?")[0].partition("#")[0].rpartition("/")[2])
        runs = front.plan(int(solution)).runs
        made = [run for number, run in enumerate(runs) if sum(each.repeat for each in runs[:number]) < 20]
        others = page.locator("#leaders [data-leader]").filter(has_not_text=f"Plan {solution}:")
        numbers = [int(each.get_attribute("data-leader")) for each in others.all()]
        lacking = [number for number in numbers if any(run not in front.plan(number).runs for run in made)]
        rival = others.nth(numbers.index((lacking or numbers)[0]))
        if lacking:  # a plan that has all the made runs takes them over, with no question
            hands.press(rival)
            hands.press(page.locator("#instead-button"))
            expect(page.get_by_role("alert").last).to_contain_text("20 of its cuts are marked as made")
            self.look("10-question")
            hands.press(page.get_by_role("link", name="No, keep it as it is"))
            page.wait_for_selector("body[data-ready]")
        hands.press(rival)
        expect(page.locator("#instead")).to_contain_text(f"but plan {solution} is being cut")
        self.look("10-rival")
        hands.press(self.button("Plan the rest anew"))
        expect(page.locator("#changes")).to_contain_text("Made so far: 20 of")
        hands.give(page.locator("#file-sheet"), written(self.folder / "rush.csv", order_sheet([*ORDERS, self.RUSH])))
        hands.press(self.button("It replaces the book"))
        expect(page.locator("#changes")).to_contain_text("New: order 4513, 6 rolls of 700 (PET 12)")
        self.look("11-replan")
        hands.press(self.button("Start the search"))
        expect(page.locator("#cuts .cut").first).to_be_visible()
        hands.press(self.button("Stop, and show the plans"))
        expect(page.locator("#leaders")).to_contain_text("nearest to the old plan")
        self.look("12-replanned")
