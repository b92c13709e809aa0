"""The first screen, the tabs and the downloads, in a real browser."""

import io
import re

import pandas as pd
from driver import TABLET
from playwright.sync_api import expect
from pypdf import PdfReader

from bidscope.model.scenario import example
from bidscope_assets import example_names
from bidscope_dashboard.figures import FIGURES


def test_the_first_screen_shows_example_1_solved_without_scrolling(visitor):
    page = visitor.page
    # Gayle and Richard (2008), Example 1.
    assert [round(float(cell), 2) for cell in visitor.cells("Expected revenue").all_inner_texts()[:2]] == [1.65, 1.57]
    expect(page.locator(".sentence")).to_contain_text("First price earns")
    expect(page.locator(".badge")).to_contain_text("Verified")
    assert set(visitor.curves()) == {"median", "low", "high"}
    for part in (".reserve", ".figure", ".outcomes", ".sentence", ".badge", ".toolbar", ".fold >> nth=-1"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    assert page.locator(".figure").bounding_box()["height"] > 480
    expect(visitor.tooltip()).to_contain_text(re.compile(r"high\s*\d\.\d+"))
    visitor.click("Help")
    expect(page.locator("#help")).to_be_in_viewport(ratio=0.99)


def test_a_tablet_has_controls_beside_the_figure_and_nothing_off_the_side(visit):
    page = visit(TABLET).page
    for part in (".reserve", ".figure", ".tabs", ".sentence", ".badge"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    table = page.locator(".outcomes").bounding_box()
    assert table["x"] + table["width"] < TABLET["width"]


def test_a_figure_that_is_replaced_while_its_tab_is_being_built_is_drawn(visitor):
    page = visitor.page
    visitor.open_tab("Values")
    # Holds the building of a figure's panel until the server has replaced the figure.
    page.evaluate(
        """() => {
        const box = Bokeh.require("models/layouts/flex_box").FlexBoxView.prototype, build = box.lazy_initialize
        box.lazy_initialize = async function () {
            await build.call(this)
            if (!this.model.children.some((child) => child.css_classes.includes?.("figure-tools"))) return
            const figure = this.model.children[1]
            window.held = true
            while (this.model.children[1] === figure) await new Promise((go) => setTimeout(go, 20))
        }}"""
    )
    page.locator(".tabs").get_by_role("button", name="Bids", exact=True).click()
    page.wait_for_function("window.held")
    visitor.click("Dark")
    visitor.wait_until(lambda: page.locator(".figure canvas").count() and len(visitor.titles()) == 1)


def test_the_menu_loads_examples_of_each_kind(visitor):
    for name in ("gayle-richard-3-ring", "procurement", example_names()[-1]):
        auction = example(name)
        visitor.page.locator(".example select").select_option(label=auction.title)
        expect(visitor.page.locator(".outcomes-card")).to_contain_text(auction.description)
        expect(visitor.page.locator(".badge")).to_contain_text("Verified")
        folds_of_rules = 2  # increments, and units
        expect(visitor.page.locator(".fold")).to_have_count(folds_of_rules + len(auction.bidders + auction.coalitions))


def test_downloads_hold_the_figure_on_show(visitor):
    visitor.type(".reserve", "2")
    visitor.wait_until(lambda: visitor.curves()["low"][0] > 1.99)
    filename, content = visitor.download("PDF")
    assert filename == "bidscope-bids.pdf"
    text = PdfReader(io.BytesIO(content)).pages[0].extract_text()
    assert all(word in text for word in ("median", "low", "high", "Value", "Bid"))

    filename, content = visitor.download("CSV")
    table = pd.read_csv(io.BytesIO(content)).dropna()
    assert filename == "bidscope-bids.csv"
    assert set(table.bidder) == {"median", "low", "high"}
    assert round(table.bid.min(), 6) == 2


def test_every_tab_draws_and_downloads_its_own_numbers(visitor):
    # These have tests of their own.
    tabs = [kind.label for key, kind in FIGURES.items() if key != "sweep" and not kind.unfit]
    contents = set()
    assert len(tabs) >= 6
    for label in tabs:
        visitor.open_tab(label)
        contents.add(visitor.download("CSV")[1])
    assert len(contents) == len(tabs)

    # A tab that was out of sight catches up when it is opened again.
    visitor.type(".reserve", "3")
    visitor.open_tab("Bids")
    visitor.wait_until(lambda: visitor.curves()["low"][0] > 2.99)


def test_the_user_picks_whose_payoff_curve_to_see(visitor):
    page = visitor.page
    visitor.open_tab("Best responses")
    page.locator(".payoff-bidder select").select_option(label="high")
    visitor.type(".payoff-value", "4.25")
    visitor.wait_until(lambda: "Payoff at value 4.25: high" in visitor.titles())
    visitor.type(".payoff-value", "9")
    expect(page.locator(".payoff-value .message")).to_have_text("Type a number from 0 to 5.")
