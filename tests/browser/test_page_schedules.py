"""Bounds from bid schedules on the Data page."""

from playwright.sync_api import expect


def test_the_gallery_opens_the_example_and_a_file_is_asked_for_its_supply(visitor):
    page = visitor.page
    sentence = page.locator(".data-headline .sentence")
    visitor.click("Gallery")
    page.locator(".example-card", has_text="McAdams").click()
    expect(sentence).to_contain_text("schedules are no best response", timeout=60_000)
    expect(page.locator(".data-stage .figure-legend")).to_contain_text("Identified set")

    visitor.click("File")
    rows = (f"{row // 4},{'Longname' * 20}{row % 2},{row * 7 % 11}\n" for row in range(24))
    content = "auction,bidder,price\n" + "".join(rows)
    page.locator(".upload:visible input[type=file]").set_input_files(
        {"name": "s.csv", "mimeType": "text/csv", "buffer": content.encode()}
    )
    expect(sentence).to_contain_text("The supply is not known")
    visitor.type(".schedules-units", "2")
    expect(sentence).to_contain_text("If marginal values do not rise")
    expect(page.locator(".data-findings").get_by_text("12 schedules in 6 auctions")).to_be_visible()
    page.locator(".data-tabs").get_by_role("button", name="Tables").click()
    for table in ("bounds-bidders", "bounds-schedules"):
        expect(shown := page.locator(f"table.{table}")).to_be_visible()
        assert shown.bounding_box()["width"] < page.locator(".data-stage").bounding_box()["width"]
    page.locator(".schedules-auction select").select_option(label="(none)")
    expect(page.locator(".data-findings").get_by_text("2 schedules in 1 auction.")).to_be_visible()
