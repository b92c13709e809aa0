"""The comparison of treatments on the Data page."""

from playwright.sync_api import expect


def test_the_example_is_regrouped_and_outlasts_a_change_of_tool(visitor):
    page = visitor.page
    sentence, tool = page.locator(".data-headline .sentence"), page.locator(".tool select")
    visitor.click("Data")
    tool.select_option(label="Compare treatments")
    page.locator(".simulated select").select_option(label="Open against quota")
    expect(sentence).to_contain_text("lower in Quota than in Open")
    expect(page.locator(".data-stage .figure-legend")).to_contain_text("Quota, regrouped")

    tool.select_option(label="Test consistency")
    expect(page.locator(".rival-quotas")).to_have_count(0)
    tool.select_option(label="Compare treatments")
    expect(sentence).to_contain_text("lower in Quota than in Open")
    visitor.type(".rival-quotas", "A=2, B=2")
    expect(sentence).to_contain_text("only 4 of the 6 units")
