"""Further formats, preferences and a common value, in a real browser."""

from playwright.sync_api import expect


def test_rules_are_offered_only_where_they_can_be_solved(visitor):
    page = visitor.page
    visitor.unfold("Further formats")
    expect(page.locator(".equivalents")).to_contain_text("A Dutch auction equals first price")
    expect(page.get_by_label("Third price")).to_be_disabled()
    page.get_by_label("All-pay").check()
    expect(page.locator(".outcomes thead")).to_contain_text("All-pay")
    page.locator(".bids-format select").select_option(label="All-pay")
    visitor.wait_until(lambda: "low, first price" in visitor.curves())

    visitor.unfold("Common value")
    visitor.click("Drop all-pay, make the bidders alike and add a common value")
    expect(page.locator(".outcomes thead")).to_contain_text("English")
    expect(page.get_by_label("All-pay", exact=True).first).to_be_disabled()
    visitor.type(".common-weight", "0.5")
    visitor.wait_for_link(lambda link: link.scenario.get("common", "weight") == 0.5)
    visitor.click("Undo")
    visitor.click("Undo")
    expect(page.locator(".outcomes thead")).to_contain_text("All-pay")

    visitor.unfold("Participation and entry")
    page.locator(".entry .participation input[type=text]").first.fill("0.5")
    page.keyboard.press("Enter")
    expect(page.locator(".outcomes")).to_contain_text("Chance of taking part")
