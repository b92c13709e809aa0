"""One server and one browser for the whole run; a new visitor for each test."""

import os
import re
from collections import defaultdict

import pytest
from driver import LAPTOP, Visitor, launch_chromium, running_server


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """When the tests run on several cores, those that need the browser stay together, and so share it."""
    for item in items:
        if "chromium" in item.fixturenames and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="package")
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


@pytest.fixture(scope="package")
def server(chromium):
    with running_server() as running:
        yield running


@pytest.fixture(scope="package")
def profiles(chromium):
    """A browser profile for a test's first visitor, one for its second, and so on. They keep the scripts cached."""
    return defaultdict(chromium.new_context)


@pytest.fixture
def visit(chromium, server, profiles):
    """Opens the page. Afterwards: nothing may have failed on either side, or been asked of another host."""
    visitors, logged = [], len(server.log.read_text())

    def open_page(viewport=LAPTOP, fragment="", touch=False):
        profile = chromium.new_context(has_touch=True, is_mobile=True) if touch else profiles[len(visitors)]
        visitors.append(Visitor(chromium, server.url + fragment, viewport, profile))
        return visitors[-1]

    yield open_page
    own = (server.url, f"blob:{server.url}", server.url.replace("http", "ws", 1), "data:")
    for visitor in visitors:
        visitor.close()
    for visitor in visitors:
        assert visitor.errors == []
        assert [url for url in visitor.requests if not url.startswith(own)] == []
    log = server.log.read_text()[logged:]
    assert not re.search("Traceback|ERROR|browser failed", log), log


@pytest.fixture
def visitor(visit):
    return visit()
