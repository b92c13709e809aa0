"""The first screen, the tabs and the downloads, in a real browser."""

import io
import re

import pandas as pd
from driver import TABLET
from playwright.sync_api import expect
from pypdf import PdfReader

from bidscope.model.scenario import example
from bidscope_dashboard.export.bundle import USUAL_VIEWS
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.link import Link


def test_the_first_screen_shows_example_1_solved_without_scrolling(visitor):
    page = visitor.page
    # Gayle and Richard (2008), Example 1.
    assert [round(float(cell), 2) for cell in visitor.cells("Expected revenue").all_inner_texts()[:2]] == [1.65, 1.57]
    expect(page.locator(".ranking")).to_contain_text("First price earns")
    expect(page.locator(".badge")).to_contain_text("Verified")
    assert set(visitor.curves()) == {"median", "low", "high"}
    for part in (".reserve", ".figure", ".outcomes", ".sentence", ".badge", ".figure-tools", ".fold >> nth=-1"):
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


# Lists the views whose building let another task run, such as the handling of the server's next message.
WATCH_BUILDING = """() => {
    window.waited = []
    for (const name of Bokeh.Models.names) {
        const view = Bokeh.Models.get(name).prototype.default_view?.prototype
        if (!view || Object.hasOwn(view, "watched")) continue
        const build = view.lazy_initialize
        view.watched = true
        view.lazy_initialize = async function () {
            let yielded = false
            scheduler.postTask(() => { yielded = true }, { priority: "user-blocking" })
            await build.call(this)
            if (yielded) waited.push(this.model.type)
        }
    }
}"""


def test_no_part_of_the_page_is_ever_half_built_when_a_change_could_arrive(visitor):
    page = visitor.page
    page.evaluate(WATCH_BUILDING)
    for label in ("Play", "Best response", "Who wins", "Plane of values", "Sweep", "Values", "Bids"):
        visitor.open_tab(label)
    visitor.unfold("low")
    page.locator(".family select").select_option(label="Table")
    page.locator(".numbers .upload").wait_for()
    visitor.click("Data")
    page.locator(".simulated select").select_option(index=1)
    page.locator(".data-stage canvas").first.wait_for()
    assert page.evaluate("waited") == []


def test_plays_button_can_be_read_under_the_pointer(visitor):
    visitor.open_tab("Play")
    button = visitor.page.get_by_role("button", name="Place bid")
    button.hover()
    expect(button).to_have_css("color", "rgb(255, 255, 255)")
    expect(button).to_have_css("background-color", "rgb(0, 99, 166)")


def test_the_menu_loads_examples_of_each_kind(visitor):
    further_rules = {"gayle-richard-3-ring": 0, "procurement": 0, "set-aside-hurts": 1, "four-formats": 1}
    for name, folds_of_rules in further_rules.items():
        auction = example(name)
        visitor.page.locator(".example select").select_option(label=auction.title)
        expect(visitor.page.locator(".outcomes-card")).to_contain_text(auction.description)
        expect(visitor.page.locator(".badge")).to_contain_text("Verified")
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
    # The others have tests of their own.
    tabs = [FIGURES[key].label for key in (*USUAL_VIEWS, "plane", "prices", "virtual-values")]
    contents, sentences = set(), set()
    assert len(tabs) >= 6
    for label in tabs:
        visitor.open_tab(label)
        visitor.wait_until(lambda: all(visitor.axes_drawn()))
        contents.add(visitor.download("CSV")[1])
        sentences.add(visitor.page.locator(".headline .sentence").inner_text())
    assert len(contents) == len(sentences) == len(tabs)

    # A tab that was out of sight catches up when it is opened again.
    visitor.type(".reserve", "3")
    visitor.open_tab("Bids")
    visitor.wait_until(lambda: visitor.curves()["low"][0] > 2.99)


def test_the_user_picks_whose_payoff_curve_to_see(visitor):
    page = visitor.page
    visitor.open_tab("Best response")
    page.locator(".payoff-bidder select").select_option(label="high")
    visitor.type(".payoff-value", "4.25")
    visitor.wait_until(lambda: "Payoff at value 4.25: high" in visitor.titles())
    visitor.type(".payoff-value", "9")
    expect(page.locator(".payoff-value .message")).to_have_text("Type a number from 0 to 5.")


def test_a_plot_is_still_drawn_after_it_loses_curves_notes_bands_dots_or_bars(visitor):
    """A link from three types under a reserve to one type without. The fixture fails on any error in the browser."""
    many, few = example("gayle-richard-1").replace({"reserve": 2}), example("revenue-equivalence")
    for view in ("bids", "values", "best-response", "wins"):
        for auction, name in ((many, "median"), (few, "bidder")):
            visitor.page.evaluate("(link) => { location.hash = link }", Link(Draft.of(auction), view=view).fragment())
            visitor.wait_until(lambda name=name: name in visitor.names_drawn() and all(visitor.axes_drawn()))


def test_a_view_that_does_not_fit_offers_the_click_that_makes_it_fit(visitor):
    visitor.turn_to("Noisy bids")
    visitor.click("Bid in steps of 0.5 and add noise")
    expect(visitor.page.locator(".figure-legend")).to_contain_text("Mean bid")
    expect(visitor.page.locator(".steps")).to_contain_text("bids by 0.5")


def test_two_types_open_who_wins_on_the_plane_and_each_card_shows_its_density(visitor):
    visitor.page.locator(".example select").select_option(label="Weakness breeds aggression")
    expect(visitor.page.locator(".fold.bidders")).to_have_count(2)
    expect(visitor.page.locator(".outcomes")).to_contain_text("strong")
    cards = visitor.page.locator(".fold-title button")
    weak, strong = cards.evaluate_all("cards => cards.map((card) => getComputedStyle(card, '::before').clipPath)")
    assert "48% 0%" in weak and "52% 96%" in weak and "52% 0%" in strong  # uniform on half the range, and on all
    visitor.open_tab("Who wins")
    visitor.wait_until(lambda: set(visitor.curves()) == {"First price", "Efficient", "Optimal auction"})
