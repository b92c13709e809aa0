"""Links, scenario files, undo, the baseline, presenting and keys, in a real browser."""

import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import bidscope as bs
from bidscope.model.scenario import loads
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.link import Link

NAMES = ["<b>A</b>", "R&D_50%", "$5 firm", "=1+1", "Société"]


def upload(visitor, text, name="mine.toml"):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    visitor.page.locator(".scenario-file").set_input_files(file)


def reserve_box(visitor):
    return visitor.page.locator(".reserve input[type=text]")


def test_a_reload_restores_scenario_baseline_tab_and_look(visitor):
    page = visitor.page
    visitor.click("Pin baseline")
    visitor.type(".reserve", "2")
    visitor.open_tab("Shading")
    visitor.click("Dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    visitor.wait_for_link(lambda link: link.dark)
    visitor.wait_until(lambda: "low (baseline)" in visitor.curves() and visitor.curves()["low"][0] > 1.99)
    table = page.locator(".outcomes").inner_text()

    visitor.reload()
    expect(reserve_box(visitor)).to_have_value("2")
    expect(page.locator(".details option:checked")).to_have_text("Shading")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    expect(page.locator(".outcomes")).to_have_text(table, use_inner_text=True)
    visitor.wait_until(lambda: "low (baseline)" in visitor.curves())
    assert visitor.curves()["low (baseline)"][0] < 1 < 1.99 < visitor.curves()["low"][0]
    visitor.tooltip()
    expect(page.locator(".bk-Tooltip").first).to_have_css("background-color", "rgb(30, 30, 30)")
    now, change = map(float, visitor.cells("Expected revenue").first.inner_text().replace("−", "-").split())
    assert round(now - change, 2) == 1.65  # Gayle and Richard (2008), Example 1
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()

    page.evaluate("location.hash = location.hash.slice(0, 60)")
    expect(page.locator(".notice")).to_contain_text("This link is damaged")
    expect(reserve_box(visitor)).to_have_value("2")


def test_drags_and_animations_are_one_step_each_and_keys_work(visitor):
    page, box = visitor.page, reserve_box(visitor)
    track = page.locator(".reserve input[type=range]").bounding_box()
    page.mouse.move(track["x"] + 10, track["y"] + 10)
    page.mouse.down()
    for share in (0.1, 0.2, 0.3):
        page.mouse.move(track["x"] + share * track["width"], track["y"] + 10)
        visitor.wait_until(lambda: float(box.input_value()) < visitor.curves()["low"][0] + 0.001)
    page.mouse.up()
    dragged = box.input_value()

    page.keyboard.press("Space")
    visitor.wait_until(lambda: visitor.curves()["low"][0] > float(dragged) + 0.25)
    page.keyboard.press("Space")
    page.keyboard.press("Control+z")
    expect(box).to_have_value(dragged)
    page.keyboard.press("Control+z")
    expect(box).to_have_value("")
    visitor.click("Redo")
    expect(box).to_have_value(dragged)

    def row_height():
        # Each result replaces the table, so the cell is found and measured in one step, within its lasting card.
        height = "card => card.shadowRoot.querySelector('tbody td')?.offsetHeight ?? 0"
        return page.locator(".outcomes-card").evaluate(height)

    visitor.wait_until(row_height)
    usual = row_height()
    page.keyboard.press("p")
    visitor.wait_until(lambda: row_height() > 1.15 * usual)
    page.keyboard.press("]")
    expect(page.locator(".tabs .bk-active")).to_have_text("Best response")
    page.keyboard.press("?")
    expect(page.locator("#help")).to_contain_text("Previous and next tab")
    expect(page.locator("#help")).to_be_visible()


def test_files_open_and_save_with_names_as_typed(visitor):
    page = visitor.page
    upload(visitor, "reserve = 2,5", "<i>.toml")
    expect(page.locator(".notice")).to_contain_text(re.compile(r"<i>\.toml was not opened.*decimal point", re.S))
    bidders = "".join(
        f'[[bidders]]\nname = "{name}"\ndistribution = {{ family = "uniform", low = 0, high = 1 }}\n' for name in NAMES
    )
    upload(visitor, f'title = "<b>T</b> & $x$"\n{bidders}')
    expect(page.locator("h1")).to_have_text("<b>T</b> & $x$")
    visitor.wait_until(lambda: list(visitor.curves()) == NAMES)
    visitor.tooltip()
    for name in NAMES:
        for part in (".outcomes", ".figure-legend", ".bk-tooltip-content"):
            expect(page.locator(part)).to_contain_text(name)
        expect(page.locator(".fold-title", has_text=name)).to_have_count(1)
    filename, content = visitor.download("Save")
    assert filename.endswith(".toml")
    assert loads(content).to_dict() == loads(f'title = "<b>T</b> & $x$"\n{bidders}').to_dict()


def test_a_sample_too_large_for_a_link_says_so_and_outlives_a_reload(visitor):
    values = np.random.default_rng(0).beta(2, 2, 5000).tolist()
    sample = f'distribution = {{ family = "sample", values = {values} }}'
    upload(visitor, f'title = "Large"\n[[bidders]]\nname = "S"\ncount = 2\n{sample}')
    expect(visitor.page.locator(".notice")).to_contain_text("too large for a link")
    visitor.wait_until(lambda: visitor.page.url.endswith("#kept"))
    visitor.reload()
    expect(visitor.page.locator("h1")).to_have_text("Large")
    saved = loads(visitor.download("Save")[1])
    assert sorted(saved.bidders[0].distribution.values) == sorted(values)


@pytest.mark.parametrize(
    ("name", "view", "shown"),
    [
        ("procurement", "play", ".play-form"),
        ("set-aside-hurts", "play", ".play-form"),
        ("ring-against-one", "best-response", ".payoff-value"),
        ("risk-aversion", "sweep", ".sweep-x-end"),
    ],
)
def test_a_link_opens_on_its_own_scenario_and_tab_and_so_does_a_reload(visit, name, view, shown):
    auction = bs.example(name)
    visitor = visit(fragment="#" + Link(Draft.of(auction), view=view).fragment())
    for reloaded in (False, True):
        if reloaded:
            visitor.reload()
        expect(visitor.page.locator(".headline h1")).to_have_text(auction.title)
        expect(visitor.page.locator(".ranking")).to_have_text(bs.compare(auction).summary())
        expect(visitor.page.locator("html")).to_have_attribute("data-result", "current")
        expect(visitor.page.locator(shown)).to_be_visible()
        visitor.wait_until(lambda: visitor.curves() and all(visitor.axes_drawn()))


def test_a_link_of_the_first_release_opens(visit):
    link = (Path(__file__).parents[1] / "promises" / "version-1" / "link.txt").read_text().strip()
    saved = Link.read(link.rpartition("#")[2])
    visitor = visit(fragment="#" + link.rpartition("#")[2])
    assert loads(visitor.download("Save")[1]).to_dict() == saved.scenario.auction().to_dict()
    assert visitor.page.locator(".baseline input").input_value() == "Baseline"
    expect(visitor.page.locator(".details option:checked")).to_have_text(re.compile("Values|Costs"))


def test_four_named_scenarios_stand_side_by_side(visitor):
    page = visitor.page
    for count, reserve in enumerate(("0.5", "1", "1.5", "2"), 1):
        visitor.type(".reserve", reserve)
        expect(visitor.cells("Reserve").first).to_contain_text(f"{float(reserve):.4f}")
        visitor.click("Pin baseline")
        expect(page.locator(".baseline")).to_have_count(count)
    visitor.type(".baseline >> nth=1 >>", "<i>Low</i>")
    visitor.type(".reserve", "3")
    expect(visitor.cells("Reserve").first).to_contain_text("3.0000")
    visitor.click("Pin baseline")
    expect(page.locator(".notice")).to_contain_text("At most 4")
    visitor.wait_for_link(lambda link: link.scenario.get("reserve") == 3 and "<i>Low</i>" in dict(link.baselines))
    visitor.reload()
    visitor.wait_until(lambda: visitor.curves().get("low (<i>Low</i>)", [0])[0] == 1)
    revenue = bs.solve(bs.example("gayle-richard-1").replace({"reserve": 1})).revenue
    expect(page.locator(".side-by-side tr", has_text="B: <i>Low</i>").first).to_contain_text(f"{revenue:.4f}")
    assert b"first_price_change from <i>Low</i>" in visitor.download("Table as CSV")[1]
    page.locator(".baseline").nth(1).get_by_role("button", name="Open").click()
    expect(reserve_box(visitor)).to_have_value("1")
    visitor.click("Unpin baseline")
    expect(page.locator(".baseline")).to_have_count(3)
