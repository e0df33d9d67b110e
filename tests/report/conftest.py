import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 60_000  # milliseconds: a busy machine is no failure
expect.set_options(timeout=PATIENCE)

PHONE = 360  # pixels across
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="package")
def browser():
    """The Chromium on PATH, else Playwright's own."""
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        with playwright.chromium.launch(executable_path=path, args=_QUIET) as browser:
            yield browser


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page logs an error, opens a dialog or asks for anything else."""
    faults = []

    def open_page(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda request: request.url.startswith(path.as_uri()) or faults.append(request.url)
        )
        page.goto(path.as_uri())
        return page

    with browser.new_context(offline=True) as context:
        context.set_default_timeout(PATIENCE)
        yield open_page
    assert faults == []


def go(page, address):
    """Show another view, and return once the page has drawn it."""
    page.evaluate(
        """hash => new Promise(shown => {
          addEventListener("hashchange", () => shown(), { once: true });
          location.hash = hash;
        })""",
        address,
    )


def fits(page):
    """Whether nothing reaches beyond the window's width."""
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
