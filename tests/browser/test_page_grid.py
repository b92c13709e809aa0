"""The controls of the bid grid and of noise."""

from playwright.sync_api import expect


def test_an_increment_and_noise_are_set_kept_in_the_link_and_cleared(visitor):
    page, revenue = visitor.page, visitor.cells("Expected revenue").first
    before = revenue.inner_text()
    expect(page.locator(".bid_step")).to_have_count(0)
    visitor.unfold("Increments and noise")
    visitor.type(".bid_step", "0.5")
    visitor.wait_until(lambda: "low, continuous" in visitor.curves())
    expect(revenue).not_to_have_text(before)

    page.locator(".precision input[type=range]").fill("2")
    expect(page.locator(".precision input[type=text]")).to_have_value("100")
    expect(page.locator(".badge")).to_contain_text("noise costs")
    visitor.wait_for_link(lambda link: link.scenario.get("precision") == 100)
    visitor.reload()
    expect(page.locator(".steps .fold-title button")).to_contain_text("precision 100")
    visitor.open_tab("Bid probabilities")
    assert b"win_given_bid" in visitor.download("CSV")[1]

    visitor.unfold("Increments and noise")
    visitor.click("Allow any bid")
    expect(revenue).to_have_text(before)
    expect(page.locator(".excuse")).to_contain_text("needs bids on a grid")
