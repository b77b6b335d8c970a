"""A real browser that reaches nothing but loopback."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
needs_a_browser = pytest.mark.skipif(not BROWSER, reason="needs Chromium on the PATH")
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
NEXT_KEY = """node => {
    const active = document.activeElement, table = active.closest(".cells");
    const isAfter = active.compareDocumentPosition(node) & Node.DOCUMENT_POSITION_FOLLOWING;
    if (node === active) return null;
    if (table && table === node.closest(".cells") && active.matches("input")) {
        const rows = node.closest("tr").rowIndex - active.closest("tr").rowIndex;
        if (rows && node.closest("tbody")) return rows > 0 ? "ArrowDown" : "ArrowUp";
    }
    return !isAfter ? "Shift+Tab" : table && !table.contains(node) ? "Escape" : "Tab";
}"""
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)


@contextmanager
def watched(browser, home, **viewport):
    """A window's context. No test may cause a console error in it, or a request to anywhere but `home`."""
    homes = [home] if isinstance(home, str) else home
    context, trouble = browser.new_context(viewport=viewport), []
    context.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
    context.on("weberror", lambda error: trouble.append(error.error))
    context.on("request", lambda request: request.url.startswith((*homes, "data:")) or trouble.append(request.url))
    with context:
        yield context
    assert trouble == []


class Mouse:
    def __init__(self, page):
        self.page = page

    def press(self, target):
        target.click()

    def type(self, target, text):
        target.click(click_count=3)
        self.page.keyboard.type(text)

    def choose(self, target, title):
        target.select_option(label=title)

    def give(self, target, path):
        """By dropping it."""
        files = self.page.evaluate_handle(
            "([name, bytes]) => { const d = new DataTransfer(); "
            "d.items.add(new File([new Uint8Array(bytes)], name)); return d; }",
            [path.name, list(path.read_bytes())],
        )
        target.dispatch_event("drop", {"dataTransfer": files})

    def move(self, opener, onto):
        """The run that a button opens, to the place of another."""
        opener.locator("xpath=ancestor::li").locator(".place").hover()
        self.page.mouse.down()
        opener.locator("xpath=ancestor::li").locator(".strip").hover()
        for _ in range(2):  # a browser says what is dragged over only after the move
            onto.hover()
        self.page.mouse.up()


class Keyboard(Mouse):
    def reach(self, target):
        """With Tab or Shift-Tab, and with Escape out of a table that it is not in."""
        expect(target).to_be_enabled()
        self.page.wait_for_load_state()
        for _ in range(1_000):
            if not (key := target.evaluate(NEXT_KEY)):
                return
            self.page.keyboard.press(key)
        pytest.fail(f"the Tab key does not reach {target}")

    def press(self, target):
        self.reach(target)
        self.page.keyboard.press("Space" if target.get_attribute("type") == "checkbox" else "Enter")

    def type(self, target, text):
        self.reach(target)
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(text)

    def choose(self, target, title):
        """With the arrow keys, past all the titles between, each of which is sent."""
        self.reach(target)
        titles = target.locator("option").all_inner_texts()
        for _ in range(titles.index(title) - target.evaluate("list => list.selectedIndex")):
            self.page.keyboard.press("ArrowDown")
            expect(self.page.locator("body[aria-busy]")).to_have_count(0)

    def give(self, target, path):
        self.page.on("filechooser", lambda _: None)  # from now on it is caught, and not only once it is awaited
        self.reach(target)
        with self.page.expect_file_chooser() as chooser:
            self.page.keyboard.press("Space")
        chooser.value.set_files(path)

    def move(self, opener, onto):
        slitter = onto.evaluate("run => run.closest('[data-slitter]').dataset.slitter")
        place = onto.get_attribute("data-place")
        self.press(opener)
        self.choose(self.page.locator("#editor [name=slitter]"), slitter)
        self.type(self.page.get_by_label("As run"), place)
        self.page.keyboard.press("Enter")
