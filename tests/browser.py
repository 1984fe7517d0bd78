"""The system's Chromium, for tests of our HTML.

Import both fixtures into a test module (`from tests.browser import chromium, open_page`), and
call `open_page(path)`. A test fails if its page logs an error or asks for anything but itself.
"""

import os
import shutil

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Without these, Chromium calls home as it starts.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def executable():
    return next(filter(None, map(shutil.which, _NAMES)), None)


@pytest.fixture(scope="module")
def chromium():
    """A running browser. Where there is none the test is skipped, but in CI it fails."""
    if executable() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable(), args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """A function that opens an HTML file, offline, and returns Playwright's page."""
    contexts, problems = [], []

    def open_(path, width=1280, height=900, **options):
        size = {"width": width, "height": height}
        contexts.append(chromium.new_context(viewport=size, offline=True, **options))
        page = contexts[-1].new_page()

        def on_request(request):
            followed_link = request.is_navigation_request() and request.url.startswith("file:")
            if not followed_link and not request.url.startswith(("data:", "blob:")):
                problems.append(f"request for {request.url}")

        def on_console(message):
            if message.type in ("error", "warning"):
                problems.append(message.text)

        page.on("request", on_request)
        page.on("console", on_console)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(path.resolve().as_uri())
        return page

    yield open_
    for context in contexts:
        context.close()
    assert problems == []
