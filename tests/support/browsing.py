"""Pages in a real browser."""

import contextlib
import shutil

from playwright.sync_api import expect, sync_playwright

from support import need

expect.set_options(timeout=60_000)


@contextlib.contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    need(path, "chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@contextlib.contextmanager
def watched_page(browser, **options):
    """It fails its test on any error in its console, and on any request beyond what it first opened."""
    page = browser.new_page(**{"viewport": {"width": 1200, "height": 900}} | options)
    page.set_default_timeout(60_000)
    page.errors, requests = [], []
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(error.stack))
    page.on("dialog", lambda dialog: page.errors.append(f"a script ran: {dialog.message}"))
    page.on("request", lambda request: requests.append(request.url))
    with contextlib.closing(page):
        yield page
    home = requests[0].partition("#")[0]
    assert [url for url in requests if not url.startswith((home, "blob:", "data:"))] == []
    assert not page.errors, page.errors


def tab(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator("nav [aria-current]")).to_have_text(name)


def column(page, place):
    return page.locator(f"main tbody td:nth-child({place})")


def chart(page, label):
    """Once it has been drawn."""
    plot = page.get_by_role("img", name=label, exact=True)
    expect(plot.locator(".xtick").first).to_be_attached()
    return plot


def traces(page, label):
    """The x and y of each, by name."""
    return dict(chart(page, label).evaluate("plot => plot.data.map((its) => [its.name, [its.x, its.y]])"))


def drawn(page, label):
    """The number of points in each trace of a chart."""
    return {name: len(x) for name, (x, _) in traces(page, label).items()}


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    return download.value.path()
