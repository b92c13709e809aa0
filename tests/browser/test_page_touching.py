"""Touching the figure: the reserve's line, a click on a bid function, zoom, and axes that hold still."""

import re

import pytest
from driver import PHONE
from playwright.sync_api import expect


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=8)


def reserve_box(visitor):
    return visitor.page.locator(".reserve input[type=text]")


def test_the_reserve_is_dragged_from_nothing_on_still_axes_and_undone_in_one_step(visitor):
    page, before = visitor.page, visitor.limits()
    assert len(before) == 2 and before[0][:2] == before[1][:2]  # the densities share the axis of values
    drag(page, visitor.pixel(2.5, 0), visitor.pixel(2.5, 2.2))
    visitor.wait_until(lambda: visitor.curves()["low"][0] == pytest.approx(2.2, abs=0.03))
    assert visitor.limits() == before
    page.mouse.up()
    visitor.wait_until(lambda: visitor.limits()[0][3] > before[0][3])
    drag(page, visitor.pixel(1, 2.2), visitor.pixel(1, 1))
    page.mouse.up()
    expect(reserve_box(visitor)).to_have_value(re.compile(r"^(0\.9\d|1|1\.0\d)$"))
    visitor.click("Undo")
    expect(reserve_box(visitor)).to_have_value(re.compile(r"^2\.[12]"))
    visitor.click("Undo")
    expect(reserve_box(visitor)).to_have_value("")


def test_the_reserve_is_dragged_along_the_revenue_curve(visitor):
    visitor.open_tab("Revenue")
    height = sum(visitor.limits()[0][2:]) / 2
    drag(visitor.page, visitor.pixel(0.01, height), visitor.pixel(3.01, height))
    visitor.page.mouse.up()
    expect(reserve_box(visitor)).to_have_value(re.compile(r"^(2\.9\d|3|3\.0\d)$"))


def test_an_animation_makes_room_for_its_end_once(visitor):
    visitor.type(".reserve", "4")
    visitor.wait_until(lambda: visitor.curves()["low"][0] == 4)
    visitor.page.locator(".reserve .animate").click()
    seen = set()

    def nearly_there():
        if (reserve := visitor.curves().get("low", [0])[0]) > 4.2:
            seen.add(tuple(visitor.limits()[0]))
        return reserve > 4.6 or not visitor.curves()

    visitor.wait_until(nearly_there)
    [limits] = seen
    assert limits[3] >= 5


def test_a_click_on_a_bid_function_shows_that_bidders_trade_off(visitor):
    visitor.page.mouse.click(*visitor.pixel(3, 1.55))
    expect(visitor.page.locator(".headline")).to_contain_text(re.compile(r"At a value of 3\.00, “high” bids 1\.5"))
    visitor.wait_until(lambda: len(visitor.limits()) == 4)
    visitor.page.mouse.click(*visitor.pixel(3.5, 2.17))
    expect(visitor.page.locator(".payoff-bidder select")).to_have_value("low")


def test_a_zoom_gets_its_own_ticks_outlasts_a_change_and_is_reset(visitor):
    page, home = visitor.page, visitor.limits()
    visitor.use_tool("Box Zoom")
    drag(page, visitor.pixel(1.1, 1.4), visitor.pixel(1.9, 0.6))
    page.mouse.up()
    visitor.wait_until(lambda: len([tick for tick in visitor.ticks() if 1.1 < tick < 1.9]) >= 3)
    zoomed = visitor.limits()
    assert zoomed[0] == pytest.approx([1.1, 1.9, 0.6, 1.4], abs=0.03) and zoomed[1][:2] == zoomed[0][:2]
    visitor.type(".reserve", "0.3")
    visitor.wait_until(lambda: visitor.curves()["low"][0] == 0.3)
    assert visitor.limits()[0] == zoomed[0]
    visitor.use_tool("Pan")
    drag(page, visitor.pixel(1.7, 1), visitor.pixel(1.3, 1))
    page.mouse.up()
    visitor.wait_until(lambda: max(visitor.ticks()) > 2.05 and visitor.limits()[0][0] > 1.4)
    visitor.use_tool("Reset")
    visitor.wait_until(lambda: visitor.limits()[0] == home[0])


def test_on_a_phone_the_figure_is_near_the_top_and_answers_to_a_finger(visit):
    visitor = visit(PHONE, touch=True)
    page = visitor.page
    assert page.locator(".masthead").bounding_box()["height"] <= 48
    assert page.locator(".figure canvas").first.bounding_box()["y"] <= 260
    visitor.swipe(visitor.pixel(2.5, 0), visitor.pixel(2.5, 1))
    expect(reserve_box(visitor)).to_have_value(re.compile(r"^(0\.9\d|1|1\.0\d)$"))
    assert page.evaluate("scrollY") == 0
    page.get_by_role("button", name="Menu").tap()
    page.get_by_role("button", name="Undo").tap()
    expect(reserve_box(visitor)).to_have_value("")
    visitor.wait_until(lambda: visitor.curves()["low"][0] == 0)
    page.touchscreen.tap(*visitor.pixel(3, 1.55))
    expect(page.locator(".headline")).to_contain_text("“high” bids")
    visitor.wait_until(lambda: len(visitor.limits()) == 4)
    visitor.swipe(visitor.pixel(4, 0.6), visitor.pixel(4, 2))
    visitor.wait_until(lambda: page.evaluate("scrollY") > 50)  # Elsewhere a finger scrolls.
    for view in "Who wins", "Plane of values", "Prices", "Sweep", "Collusion", "Play", "Values":
        visitor.turn_to(view)
        page.locator(".figure").wait_for(state="attached")
        assert visitor.too_wide() == []
