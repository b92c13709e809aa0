"""Editing the auction in a real browser. Expected numbers come from closed forms, not from the solver."""

import re

import pytest
from playwright.sync_api import expect


def revenue(visitor):
    return visitor.cells("Expected revenue").first


def leave_uniform_bidders(visitor, count):
    """Edit the opening example down to one type, "high", of bidders uniform on 0..5."""
    for name in ("median", "low"):
        visitor.unfold(name)
        visitor.click("Remove")
        expect(visitor.page.locator(".fold-title", has_text=name)).to_have_count(0)
    visitor.unfold("high")
    visitor.page.locator(".family select").select_option(label="Uniform")
    visitor.type(".count", str(count))
    expect(revenue(visitor)).to_have_text(f"{5 * (count - 1) / (count + 1):.4f}")


def test_the_reserve_slider_repaints_table_sentence_and_figure(visitor):
    page = visitor.page
    leave_uniform_bidders(visitor, 2)
    expect(page.locator(".ranking")).to_contain_text("earn the same, 1.6667")
    slider = page.locator(".reserve input[type=range]")
    slider.fill("2.5")
    expect(revenue(visitor)).to_have_text(f"{5 * 5 / 12:.4f}")
    expect(visitor.cells("Chance of no sale").first).to_have_text("25.00%")
    expect(page.locator(".ranking")).to_contain_text("2.0833")
    expect(page.locator(".reserve input[type=text]")).to_have_value("2.5")
    visitor.wait_until(lambda: visitor.curves()["high"][0] == pytest.approx(2.5))

    visitor.click("No reserve")
    expect(revenue(visitor)).to_have_text("1.6667")
    visitor.click("Optimal")
    expect(visitor.cells("Reserve").first).to_have_text("2.5000")
    expect(slider).to_have_value("2.5")


def test_a_long_drag_ends_on_its_last_position_and_keeps_the_focus(visitor):
    page, slider = visitor.page, visitor.page.locator(".reserve input[type=range]")
    box = slider.bounding_box()
    page.mouse.move(box["x"] + 8, middle := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.9 * box["width"], middle, steps=40)
    page.mouse.move(box["x"] + 0.4 * box["width"], middle, steps=20)
    page.mouse.up()
    last = float(slider.input_value())
    assert 1.8 < last < 2.2
    expect(visitor.cells("Reserve").first).to_have_text(f"{last:.4f}")
    page.keyboard.press("ArrowRight")
    expect(visitor.cells("Reserve").first).to_have_text(f"{last + 0.01:.4f}")


def test_a_coalition_forms_follows_a_renamed_type_and_dissolves(visitor):
    page = visitor.page
    leave_uniform_bidders(visitor, 3)
    visitor.click("+ Form coalition")
    # Under second price a ring of two against one wins 2/3 of the time and the seller gets 5/12 of the top value.
    expect(visitor.cells("ring").nth(1)).to_have_text("66.67%")
    expect(visitor.cells("Expected revenue").nth(1)).to_have_text(f"{5 * 5 / 12:.4f}")
    expect(page.locator(".outcomes")).to_contain_text("Surplus per member")
    visitor.wait_until(lambda: set(visitor.curves()) == {"high", "ring"})

    visitor.type(".bidders .name", "firm")
    expect(page.locator(".coalitions .fold-title")).to_contain_text("2 firm")
    visitor.type(".coalitions .members", "4")
    expect(page.locator(".coalitions .members .message")).to_contain_text("'firm', which has only 3")
    page.locator(".coalitions").get_by_role("button", name="Remove").click()
    expect(revenue(visitor)).to_have_text("2.5000")
    expect(page.locator(".badge")).to_contain_text("Verified")


def test_a_bad_value_shows_by_its_control_and_leaves_the_last_result_marked(visitor):
    page, before = visitor.page, revenue(visitor).inner_text()
    visitor.unfold("median")
    visitor.type(".scale", "-1")
    expect(page.locator(".scale .message")).to_contain_text("scale must be above 0")
    expect(page.locator(".scale input[type=text]")).to_have_value("-1")
    expect(page.locator(".scale input[type=text]")).to_be_focused()
    expect(page.locator(".badge")).to_have_text("Out of date")
    expect(revenue(visitor)).to_have_text(before)
    expect(page.locator(".figure")).to_have_css("opacity", "0.45")
    visitor.click("PDF")
    expect(page.locator(".alert")).to_contain_text("out of date")

    visitor.type(".scale", "two")
    expect(page.locator(".scale .message")).to_contain_text("must be a number")
    expect(page.locator(".scale .message")).not_to_contain_text("quotes")
    visitor.type(".scale", "2,5")
    expect(page.locator(".badge")).to_contain_text("Verified")
    expect(page.locator(".scale .message")).to_be_hidden()
    expect(page.locator(".alert")).to_be_hidden()
    expect(page.locator(".scale input[type=text]")).to_have_value("2.5")
    expect(revenue(visitor)).not_to_have_text(before)
    visitor.click("Reset")
    expect(revenue(visitor)).to_have_text(before)
    expect(page.locator(".scale input[type=text]")).to_have_value("2")


def test_an_editor_that_opens_below_the_window_scrolls_into_sight(visitor):
    visitor.unfold("median")
    visitor.click("+ Form coalition")
    expect(visitor.page.locator(".fold.coalitions .members").last).to_be_in_viewport(ratio=0.99)
    expect(visitor.page.locator(".fold.bidders .fold-title").first).to_contain_text("1 of 1 in a ring")
    visitor.page.locator(".example select").select_option(index=1)
    expect(visitor.page.locator(".fold .name")).to_have_count(0)


def test_procurement_speaks_of_costs(visitor):
    leave_uniform_bidders(visitor, 3)
    visitor.type(".count", "4")
    visitor.click("Procurement")
    expect(visitor.cells("Expected cost").first).to_have_text("2.0000")
    expect(visitor.page.locator(".low label")).to_have_text("Lowest cost")
    expect(visitor.page.locator(".tabs")).to_contain_text("Buyer's cost")
    visitor.open_tab("Markup")


def test_names_stay_text(visitor):
    page, name = visitor.page, "<img src=x><b>R&D</b> $$5$$"
    visitor.click("+ Add type")
    visitor.type(".name", name)
    expect(page.locator(".outcomes")).to_contain_text(name)
    expect(page.locator(".figure")).to_contain_text(name)
    expect(page.locator(".fold-title").last).to_contain_text(name)
    visitor.type(".count", "0")
    expect(page.locator(".sentence")).to_contain_text(name)
    expect(page.locator(".count .message")).to_contain_text(name)
    visitor.type(".name", "low")
    expect(page.locator(".fold .message").first).to_have_text(re.compile("'low' is taken"))
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_the_figure_never_lags_an_edit_behind(visitor):
    # A lost update is a race, which shows in about one try of three.
    visitor.unfold("low")
    for name in "ABCDEFGHIJ":
        visitor.type(".name", name)
        visitor.wait_until(lambda name=name: name in visitor.curves())
