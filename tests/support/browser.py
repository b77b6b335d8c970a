"""A real browser that reaches nothing but loopback."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
needs_a_browser = pytest.mark.skipif(not BROWSER, reason="needs Chromium on the PATH")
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
    context, trouble = browser.new_context(viewport=viewport), []
    context.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
    context.on("weberror", lambda error: trouble.append(error.error))
    context.on("request", lambda request: request.url.startswith((home, "data:")) or trouble.append(request.url))
    with context:
        yield context
    assert trouble == []
