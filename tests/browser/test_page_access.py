"""The page by keyboard and by screen reader, as far as axe-core can tell."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def serious(visitor):
    found = Axe().run(visitor.page).response["violations"]
    return [
        (each["id"], node["html"][:120], node["failureSummary"])
        for each in found
        for node in each["nodes"]
        if each["impact"] in ("serious", "critical")
    ]


def test_axe_finds_nothing_serious(visitor):
    page = visitor.page
    assert serious(visitor) == []
    visitor.unfold("low")
    visitor.unfold("Increments and noise")
    visitor.click("Pin baseline")
    visitor.click("+ Record steps")
    visitor.open_tab("Sweep")
    visitor.click("Export…")
    page.locator(".export-preview img").wait_for()
    assert serious(visitor) == []
    page.keyboard.press("Escape")
    visitor.click("Dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    for view in "Play", "Values":
        visitor.open_tab(view)
        assert serious(visitor) == []
    visitor.click("Data")
    page.locator(".simulated select").select_option(index=1)
    page.locator(".data-region .figure canvas").first.wait_for()
    assert serious(visitor) == []


def test_the_keyboard_reaches_every_control_and_the_figure_is_put_in_words(visitor):
    page, reached = visitor.page, []
    description = re.compile(r"Bid functions\. At a value of 2\.00, “low” bids 1\.44.*Density against value")
    expect(page.get_by_role("img", name=description)).to_be_visible()
    for _ in range(70):
        page.keyboard.press("Tab")
        reached.append(page.evaluate(FOCUSED))
    wanted = {"Data", "New", "Save", "+ Add type", "+ Add a rule", "Reserve price", "Edit", "Gallery", "Who wins"}
    assert wanted | {"Details", "Zoom In", "Reset", "Densities", "PDF", "Table as CSV"} <= set(reached)
    home = visitor.limits()[0]
    page.get_by_title("Zoom In").press("Enter")
    visitor.wait_until(lambda: visitor.limits()[0][0] > home[0])


FOCUSED = """() => {
    let element = document.activeElement
    while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
    return (element.ariaLabel || element.labels?.[0]?.textContent || element.textContent || element.title).trim()
}"""
