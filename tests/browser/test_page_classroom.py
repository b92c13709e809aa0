"""The gallery and Play, in a real browser."""

import pytest
from playwright.sync_api import expect

from bidscope_assets import lessons


def pick(visitor, title):
    visitor.click("Gallery")
    visitor.page.locator(".example-card", has_text=title).click()
    expect(visitor.page.locator(".headline h1")).to_contain_text(title)


def test_the_gallery_opens_a_note_its_slider_and_its_view(visitor):
    page, lesson = visitor.page, lessons()["ring-against-one"]
    expect(page.locator(".claims")).to_have_count(0)
    pick(visitor, "A ring of four")
    expect(page.locator(".claims li")).to_have_text(list(lesson.notice))
    expect(page.locator(".try")).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".tabs .bk-active")).to_have_text("Who wins")

    page.locator(".try input[type=range]").press("ArrowLeft")
    expect(page.locator(".fold.coalitions")).to_contain_text("3 U")
    expect(page.locator(".caveat")).to_have_count(0)
    visitor.type(".reserve", "0.5")
    expect(page.locator(".caveat")).to_be_visible()
    visitor.unfold("ring")
    visitor.click("Remove")
    expect(page.locator(".try")).to_have_count(0)


def test_play_scores_a_bid_against_the_best_response(visitor):
    page = visitor.page
    pick(visitor, "Revenue equivalence")
    visitor.open_tab("Play")
    expect(page.locator(".play-table")).to_contain_text("bidder ×2")
    value = float(page.locator(".own b").inner_text())
    visitor.type(".play-form", "lots")
    expect(page.locator(".play-form .message")).to_contain_text("as a number")

    # Nobody else bids above 2/3, and the best response expects value³ / 3.
    visitor.type(".play-form", "0,7")
    expect(page.locator(".play-verdict")).to_contain_text("You win")
    given_up = float(page.locator(".play-verdict b").inner_text())
    assert given_up == pytest.approx(value**3 / 3 - (value - 0.7), abs=3e-4)
    expect(page.locator(".play-table tbody tr")).to_have_count(3)
    page.keyboard.press("Enter")
    visitor.click("Stay out")
    expect(page.locator(".play-score")).to_contain_text("1 of 2")

    visitor.click("Procurement")
    expect(page.locator(".own")).to_contain_text("Your cost")
    expect(page.locator(".play-score")).to_contain_text("0 of 0")


def test_play_shows_names_as_typed(visitor):
    page, names = visitor.page, ["<b>A</b>", "R&D_50% $5 firm $", "=1+1 Société"]
    for old, new in zip(("median", "low", "high"), names, strict=True):
        visitor.unfold(old)
        visitor.type(".fold .name", new)
        expect(page.locator(".outcomes")).to_contain_text(new)
        page.locator(".fold-title.open button").click()
        expect(page.locator(".fold .name")).to_have_count(0)
    visitor.open_tab("Play")
    page.locator(".play-role select").select_option(label=names[2])
    expect(page.locator(".play-table")).to_contain_text(names[0])
    visitor.click("Stay out")
    for text in (*names[:2], f"{names[2]} (you)"):
        expect(page.locator(".play-table")).to_contain_text(text)
    assert any(f"{name} wins with" in page.locator(".headline-line").inner_text() for name in names[:2])
