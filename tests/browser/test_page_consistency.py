"""The consistency test on the Data page."""

from playwright.sync_api import expect


def test_a_sample_typed_counts_and_a_file_are_tested(visitor):
    page = visitor.page
    sentence = page.locator(".data-headline .sentence")
    visitor.click("Data")
    page.locator(".tool select").select_option(label="Test consistency")
    expect(sentence).to_contain_text("consistent with equilibrium")
    expect(page.locator(".data-stage .figure-legend")).to_contain_text("Theory")

    visitor.click("Counts")
    expect(sentence).to_contain_text("No value explains bids of 30")
    expect(page.locator(".data-findings").get_by_text("38.131")).to_be_visible()
    page.locator(".data-tabs").get_by_role("button", name="Table", exact=True).click()
    expect(page.locator(".data-stage").get_by_text("Fitted families")).to_be_visible()

    visitor.click("File")
    content = "auction,bid\n" + "".join(f"{row // 2},{5 * (row % 7)}\n" for row in range(70))
    page.locator(".upload input").set_input_files({"name": "b.csv", "mimeType": "text/csv", "buffer": content.encode()})
    expect(sentence).to_contain_text("consistent with equilibrium")
    visitor.type(".file-step", "10")
    expect(sentence).to_contain_text("suggest an increment of 5")
