"""The report in a real browser."""

import re
import shutil
import subprocess
from datetime import date

import pytest
from playwright.sync_api import expect

import slitfront
from tests.support.browser import chromium, needs_a_browser, watched
from tests.support.oracles import points
from tests.support.processes import rows
from tests.support.samples import instance

pytestmark = [needs_a_browser, pytest.mark.slow]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Opens a run's report."""
    with watched(browser, "file:", width=1280, height=1100) as window:
        page = window.new_page()

        def visit(run):
            page.goto((run / "report.html").as_uri())
            page.wait_for_selector("body[data-ready]")
            return page

        yield visit


def unfold(page):
    page.get_by_text("in plots and figures").click()
    page.wait_for_selector("#scatter .points")


def assert_shows(page, front, solution):
    """The page's own cut-by-cut working must add up to the stored objectives."""
    objectives = front.objectives(solution)
    expect(page.locator("#plan-title")).to_contain_text(f"Plan {solution}")
    assert [float(text.replace(",", "")) for text in page.locator("#numbers dd").all_inner_texts()[:6]] == list(
        objectives.values()
    )
    assert (
        sum(page.eval_on_selector_all("#runs .work", "all => all.map(e => +e.dataset.cost)")) == objectives.setup_cost
    )
    assert page.locator("#runs .moves").count() == front.table["knife_moves"][solution - 1].as_py()
    assert page.get_attribute("#stacks svg", "data-peak") == str(objectives.max_open_stacks)
    orders = page.eval_on_selector_all(
        "#orders tbody tr", "all => all.map(r => r.cells[3].innerText * r.cells[6].innerText)"
    )
    assert sum(orders) == objectives.weighted_completion


def test_filter_sort_and_click_a_plan(visit, paper_run):
    page, front = visit(paper_run), slitfront.load(paper_run)
    assert_shows(page, front, front.recommended())
    expect(page.locator("#summary")).to_contain_text("optimal")
    page.get_by_text("How the search went").click()
    expect(page.locator("#islands tbody tr")).to_have_count(2)
    unfold(page)
    page.get_by_label("Open stacks at most").fill("4")
    within = [point for point in points(front) if point[5] <= 4]
    expect(page.locator("#count")).to_contain_text(f"{len(within)} of {len(front)} plans")
    page.get_by_role("button", name="Completion", exact=True).click()
    first = page.locator("#plans tbody tr").first
    solution = int(first.get_attribute("data-solution"))
    first.click()
    assert front.objectives(solution).weighted_completion == min(point[4] for point in within)
    assert_shows(page, front, solution)


def drag(page, box, start, end):
    page.mouse.move(box["x"] + box["width"] * start[0], box["y"] + box["height"] * start[1])
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * end[0], box["y"] + box["height"] * end[1], steps=5)
    page.mouse.up()


def test_both_charts_filter_the_table_and_a_point_chooses_its_plan(visit, paper_run):
    page, front = visit(paper_run), slitfront.load(paper_run)
    unfold(page)
    page.locator("#charts").scroll_into_view_if_needed()
    half_a_pattern = 0.5 / (max(point[1] for point in points(front)) - 3)
    drag(page, page.locator(".grip[data-key=patterns]").bounding_box(), (0.5, 0.96 - half_a_pattern), (0.5, 0.99))
    expect(page.locator("#count")).to_contain_text(f"{sum(point[1] == 3 for point in points(front))} of")
    page.click("#reset")
    dot = page.locator("#scatter .points").first.locator("path").first.bounding_box()
    page.mouse.move(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2, steps=3)
    expect(page.locator("#scatter .hovertext")).to_contain_text("Plan 1")
    page.mouse.click(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
    assert_shows(page, front, 1)
    drag(page, page.locator("#scatter .nsewdrag").bounding_box(), (0.02, 0.3), (0.4, 0.7))
    expect(page.locator("#reset")).to_be_visible()
    assert int(page.inner_text("#count").split()[0]) < len(front)


def test_it_works_by_keyboard_fits_a_phone_and_prints_as_a_cut_sheet(visit, paper_run):
    page, front = visit(paper_run), slitfront.load(paper_run)
    unfold(page)
    page.get_by_role("button", name="Plan", exact=True).focus()
    for key in ["Enter", *["Tab"] * 9, "Enter"]:
        page.keyboard.press(key)
    assert_shows(page, front, len(front))
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.emulate_media(media="print")
    assert (page.is_visible("#runs"), page.is_visible("#front"), page.is_visible("#search")) == (True, False, False)


def test_markup_is_inert_and_kerf_and_tolerance_are_shown(visit, tmp_path):
    markup = "</script><img src=x onerror='document.title=1'>{{ 7*7 }}<!--"
    order = {"id": markup, "client": markup, "width": 1000, "rolls": 10, "min_rolls": 9, "max_rolls": 11}
    slitfront.solve(instance(3040, [order], kerf=20, min_width=2900, name=markup), out=tmp_path, seeds=1, ray=False)
    page = visit(tmp_path)
    assert (page.title(), page.locator("img").count()) == (f"{markup}: slitting plans", 0)
    assert page.locator("#orders tbody td").all_text_contents()[:7] == [
        markup,
        markup,
        "1000",
        "1",
        "10 (9–11)",
        "9 (1 short)",
        "3",
    ]
    expect(page.locator("#runs")).to_contain_text(re.compile("move to 1000.*move to 2020.*move to 3040"))
    expect(page.locator("#notes")).to_contain_text("1 order short")


def test_each_run_shows_its_source_and_both_edges(visit, film_run):
    page, front = visit(film_run), slitfront.load(film_run)
    plan = front.plan(front.recommended())
    expect(page.locator("#summary")).to_contain_text("Material cost")
    expect(page.locator("#runs .run")).to_contain_text([f"From {run.source}" for run in plan.runs])
    expect(page.locator("#runs .trim")).to_have_count(2 * len(plan.runs))
    expect(page.locator("#usage tbody td:first-child")).to_have_text(["BOPP 20", "PET 12", "J1", "J2", "J3"])


def test_the_leading_plans_come_first_and_choose_their_plan(visit, paper_run):
    page, front = visit(paper_run), slitfront.load(paper_run)
    expect(page.locator("#leaders tbody tr").first).to_contain_text(f"Plan {front.recommended()}: recommended")
    earliest = page.get_by_role("button", name="earliest orders")
    solution = int(earliest.inner_text().split()[1].rstrip(":"))
    earliest.press("Enter")
    assert_shows(page, front, solution)
    assert front.objectives(solution).weighted_completion == min(point[4] for point in points(front))


def test_an_order_has_one_colour_in_every_run_and_every_plan(visit, paper_run):
    page, colours = visit(paper_run), set()
    for leader in page.locator("[data-leader]").all():
        leader.click()
        script = "all => all.map(card => [card.querySelector('.order').innerText, card.style.cssText].join())"
        colours |= set(page.eval_on_selector_all("#runs .cards .roll:not(.stock)", script))
    assert len(colours) == len(slitfront.load(paper_run).instance.orders)


def test_late_orders_come_first_with_their_days(visit, due_run):
    page = visit(due_run)
    expect(page.locator("#notes")).to_contain_text("1 of them cannot be on time in any plan")
    cells = page.locator("#orders tr.late td").all_inner_texts()
    assert (cells[0], *cells[7:12]) == ("rush", "2027-01-11", "2027-01-08", "1", "3", "late in any plan")


def test_a_small_screen_opens_on_the_recommended_plan_its_rivals_and_the_print_button(visit, film_run):
    page = visit(film_run)
    page.set_viewport_size({"width": 1366, "height": 640})  # what a browser leaves of 768
    for part in ("#verdict", "#notes", "#leaders", "#print"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    expect(page.locator("#progress")).to_be_hidden()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_each_printed_page_stands_alone_and_no_order_number_is_clipped(visit, tmp_path):
    book = slitfront.generate(30).to_dict() | {"name": "Slitter 7", "unit": "mm"}
    for order in book["orders"]:
        order["id"] = f"4500123456/000010/{order['id']}/CALL/OFF"
    front = slitfront.patterns(slitfront.Instance.from_dict(book), out=tmp_path, seeds=1, ray=False)
    visit(tmp_path).pdf(path=tmp_path / "sheet.pdf")
    pages = subprocess.check_output(["pdftotext", tmp_path / "sheet.pdf", "-"], text=True).split("\f")[:-1]
    assert len(pages) > 2
    for number, page in enumerate(pages, 1):
        head = (f"Plan {front.recommended()}", "Slitter 7", "8000 mm", str(date.today()))
        assert all(words in page for words in (*head, f"Page {number} of {len(pages)}"))
    rolls = [roll.order for run in front.plan(front.recommended()).runs for roll in run.rolls]
    assert all("".join(pages).count(order) >= rolls.count(order) for order in rolls)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_the_week_is_drawn_and_a_slitters_sheet_prints_alone(visit, tmp_path):
    book = slitfront.generate(16, materials=2, days=2, speed=300, slitters=2).to_dict()
    book["calendar"]["hours_per_day"] /= 2  # so that some orders must be late
    book = slitfront.Instance.from_dict(book)
    front = slitfront.solve(book, out=tmp_path, seeds=1, generations=2, ray=False)
    page, best = visit(tmp_path), front.recommended()
    parts = front.plan(best).by_slitter()
    for name, own in parts.items():
        assert page.locator(f"#week [data-slitter={name}] .run").count() == len(own.runs)
    late = " ".join(page.locator("#week path.late").all_text_contents())
    assert len(re.findall(r"A\d+", late)) == front.table["orders_late"][best - 1].as_py() > 0

    def printed():
        page.pdf(path=tmp_path / "sheet.pdf")
        return subprocess.check_output(["pdftotext", tmp_path / "sheet.pdf", "-"], text=True).split("\f")[:-1]

    assert not any("Slitter S1" in each and "Slitter S2" in each for each in printed())
    page.evaluate("window.print = () => {}")
    page.get_by_role("button", name="Print only S2").click()
    pages = printed()
    assert all(f"Plan {best}, slitter S2" in each and "S1" not in each for each in pages)
    assert "".join(pages).count("Starts") == len(parts["S2"].runs)


def test_the_report_says_where_each_plan_came_from(visit, film_run):
    page, lineage = visit(film_run), rows(film_run / "lineage.arrow")
    page.get_by_text("How the search went").click()
    expect(page.locator("#front-lineage")).to_contain_text(f"{sum(row['migrant'] for row in lineage)} come from mig")
    for island in (0, 1):
        cell = page.locator("#islands tbody tr").nth(island).locator("td").last
        expect(cell).to_have_text(str(sum(island in row["islands"] for row in lineage)))
    unfold(page)
    chosen = page.locator("#plans tbody tr").last
    chosen.click()
    row = lineage[int(chosen.get_attribute("data-solution")) - 1]
    words = [f"Plan {row['solution']} ", *(f"island {island}" for island in row["islands"]), *row["operators"]]
    for word in words:
        expect(page.locator("#plan-lineage")).to_contain_text(word.replace("_", " "))


def test_fronts_are_drawn_side_by_side_and_a_groups_name_stays_text(browser, paper_run, greedy, tmp_path):
    name = "<a href='https://example.com'>ours</a>"
    slitfront.compare(groups={name: [paper_run], "theirs": [greedy]}, plot=tmp_path / "fronts.html")
    with watched(browser, "file:", width=1280, height=1100) as window:
        (page := window.new_page()).goto((tmp_path / "fronts.html").as_uri())
        expect(page.locator(".annotation-text")).to_have_text([name, "theirs"])
        expect(page.locator(".scatterlayer .trace")).to_have_count(3 * 2 * 2)
