import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from support import need

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    need(path, "chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    """It fails its test on any error in its console, and on any request beyond what it first opened."""
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    page.set_default_timeout(60_000)
    page.errors, requests = [], []
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(error.stack))
    page.on("dialog", lambda dialog: page.errors.append(f"a script ran: {dialog.message}"))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    home = requests[0].partition("#")[0]
    assert [url for url in requests if not url.startswith((home, "blob:", "data:"))] == []
    assert page.errors == []
