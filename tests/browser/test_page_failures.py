"""A failure in building or updating a page is logged, and the visitor is told. The faults here are planted."""

import pytest
from driver import Visitor, running_server
from playwright.sync_api import expect

PLANTED = """
import pathlib
from bidscope_dashboard.figures.live import LiveFigure
from bidscope_dashboard.state.store import Store

def failing(function):
    def call(*given, **named):
        if pathlib.Path({switch!r}).read_text() == function.__name__:
            raise ZeroDivisionError("planted in " + function.__name__)
        return function(*given, **named)
    return call

LiveFigure.show, Store.set = failing(LiveFigure.show), failing(Store.set)
"""


@pytest.fixture(scope="module")
def faulty(chromium, tmp_path_factory):
    switch = tmp_path_factory.mktemp("faults") / "switch"
    switch.write_text("")
    with running_server(first=PLANTED.format(switch=str(switch))) as server:
        yield server, switch.write_text


@pytest.mark.parametrize(
    ("fault", "act"),
    [
        ("show", lambda visitor: visitor.type(".reserve", "1")),
        ("set", lambda visitor: visitor.type(".reserve", "1")),
        ("set", lambda visitor: visitor.click("Procurement")),
    ],
    ids=["drawing an answer", "a slider's message", "a widget's callback"],
)
def test_a_failed_update_is_shown_to_that_visitor_and_the_page_goes_on(chromium, faulty, fault, act):
    server, plant = faulty
    plant("")
    visitor, bystander = Visitor(chromium, server.url), Visitor(chromium, server.url)
    logged = len(server.log.read_text())
    plant(fault)
    act(visitor)
    expect(visitor.page.locator(".alert")).to_contain_text("failed unexpectedly (ZeroDivisionError)")
    expect(bystander.page.locator(".alert")).to_be_hidden()
    assert f"planted in {fault}" in server.log.read_text()[logged:]
    plant("")
    visitor.click("Dismiss")
    visitor.type(".reserve", "2")
    visitor.wait_until(lambda: abs(visitor.curves()["low"][0] - 2) < 0.01)
    expect(visitor.page.locator(".alert")).to_be_hidden()
    visitor.close()
    bystander.close()


def test_a_page_that_cannot_be_built_says_so(chromium, faulty):
    server, plant = faulty
    plant("show")
    with chromium.new_context() as context:
        page = context.new_page()
        page.goto(server.url)
        expect(page.get_by_role("alert")).to_contain_text("could not build this page (ZeroDivisionError)")
    assert "A page could not be built" in server.log.read_text()


def test_a_failure_in_the_browser_is_shown_and_reaches_the_log(chromium, faulty):
    server, plant = faulty
    plant("")
    visitor = Visitor(chromium, server.url)
    visitor.page.evaluate("setTimeout(() => { throw new Error('planted in the browser') })")
    expect(visitor.page.locator(".alert")).to_contain_text("failed in the browser")
    visitor.wait_until(lambda: "planted in the browser" in server.log.read_text())
    visitor.close()
