"""One server and one browser for the whole run; a new visitor for each test."""

import os

import pytest
from driver import LAPTOP, Visitor, launch_chromium, running_server


@pytest.fixture(scope="session")
def chromium():
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    try:
        from playwright.sync_api import Error, expect, sync_playwright
    except ImportError:
        give_up("Browser tests need Playwright: pip install playwright")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        try:
            browser = launch_chromium(playwright)
        except Error as error:
            cause = str(error).splitlines()[0]
            give_up(f"Browser tests need Chromium: put one on PATH or run `playwright install chromium` ({cause})")
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(chromium):
    with running_server() as running:
        yield running


@pytest.fixture
def visit(chromium, server):
    """Opens the page. Afterwards: nothing may have failed on either side, or been asked of another host."""
    visitors, logged = [], len(server.log.read_text())

    def open_page(viewport=LAPTOP, fragment=""):
        visitors.append(Visitor(chromium, server.url + fragment, viewport))
        return visitors[-1]

    yield open_page
    own = (server.url, f"blob:{server.url}", server.url.replace("http", "ws", 1), "data:")
    for visitor in visitors:
        visitor.close()
    for visitor in visitors:
        assert visitor.errors == []
        assert [url for url in visitor.requests if not url.startswith(own)] == []
    assert "Traceback" not in server.log.read_text()[logged:]


@pytest.fixture
def visitor(visit):
    return visit()
