"""A second slitter on the planner's page: describing it, counting each one's cuts, and planning after a breakdown."""

import pytest
from playwright.sync_api import expect

import slitfront
from slitfront.desk.runs import DeskRun
from tests.support.browser import chromium, needs_a_browser, watched
from tests.support.desk import serving

pytestmark = [needs_a_browser, pytest.mark.slow]
SHEET = "Order,Width,Rolls\nA,500,40\nB,300,24\nC,700,24\n"


def test_from_a_second_slitter_to_a_breakdown(tmp_path):
    (tmp_path / "orders.csv").write_text(SHEET)
    with (
        serving(tmp_path / "desk") as (_, link),
        chromium() as browser,
        watched(browser, link, width=1280, height=900) as window,
    ):
        page = window.new_page()
        page.goto(link)
        page.get_by_label("Usable width").fill("2000")
        page.get_by_label("Minutes a cut").fill("10")
        page.get_by_role("button", name="Add a slitter").click()
        expect(page.locator("[id='slitter-2-machine.max_width']")).to_have_value("2000")
        page.locator("[id='slitter-2-machine.cut_minutes']").fill("15")
        page.keyboard.press("Enter")

        expect(page.locator("input[type=file]")).to_be_attached()
        page.wait_for_load_state()  # or the script that sends a file would not be listening yet
        page.locator("input[type=file]").set_input_files(tmp_path / "orders.csv")
        search(page)
        first = DeskRun(tmp_path / "desk" / page.url.split("/")[-1].split("?")[0])
        assert [each.machine.cut_minutes for each in first.front.instance.slitters] == [10, 15]

        page.locator("[name='done.S1']").fill("2")
        page.locator("[name='done.S2']").fill("1")
        page.get_by_role("button", name="Plan the rest anew").click()
        page.get_by_text("A breakdown, or another machine").click()
        page.get_by_label("S2 is down for so many hours").fill("30")
        page.keyboard.press("Tab")
        expect(page.get_by_text("Slitter S2 is free from 30:")).to_be_visible()
        search(page)
        expect(page.locator("#week [data-slitter=S2] .run")).to_have_count(0)
        assert first.mark.by_slitter == {"S1": 2, "S2": 1}
        anew = slitfront.load(tmp_path / "desk" / page.url.split("/")[-1].split("?")[0])
        assert anew.summary["replanned"]["done_by_slitter"] == {"S1": 2, "S2": 1}


def search(page):
    page.get_by_label("Search for").select_option("10")
    page.get_by_role("button", name="Start the search").click()
    page.wait_for_selector("body[data-ready]", timeout=120_000)
