"""Nothing is lost to Back, to a reload or to a repaint."""

from playwright.sync_api import expect

import bidscope as bs


def test_back_returns_to_the_last_view_or_page_and_keeps_the_edits(visitor):
    page, active = visitor.page, visitor.page.locator(".tabs .bk-active")
    visitor.open_tab("Who wins")
    visitor.open_tab("Best response")
    visitor.type(".reserve", "1.5")
    visitor.click("Data")
    visitor.wait_for_link(lambda link: link.data_page and link.scenario.get("reserve") == 1.5)
    page.go_back()
    expect(page.locator("html")).to_have_attribute("data-page", "auction")
    expect(active).to_have_text("Best response")
    for tab in "Who wins", "Bids":
        page.go_back()
        expect(active).to_have_text(tab)
    page.go_forward()
    expect(active).to_have_text("Who wins")
    visitor.wait_for_link(lambda link: link.view == "wins" and link.scenario.get("reserve") == 1.5)
    visitor.reload()
    page.go_back()
    expect(active).to_have_text("Bids")
    expect(page.locator(".reserve input[type=text]")).to_have_value("1.5")


def test_a_reload_keeps_the_score_and_the_uploaded_file(visitor, tmp_path):
    page = visitor.page
    visitor.open_tab("Play")
    visitor.click("Stay out")
    expect(page.locator(".score")).to_contain_text("0 of 1")
    visitor.reload()
    expect(page.locator(".score")).to_contain_text("0 of 1")

    bs.simulate(bs.example("revenue-equivalence"), 200, seed=1).to_csv(path := tmp_path / "class.csv", index=False)
    visitor.click("Data")
    page.locator(".dropper input[type=file]").set_input_files(path)
    expect(page.locator(".data-region .figure canvas").first).to_be_visible()
    visitor.wait_for_link(lambda link: link.data_page)
    page.reload()
    expect(page.locator(".data-headline h1")).to_have_text("class.csv")
    expect(page.locator(".data-region .figure canvas").first).to_be_visible()


def test_pin_and_undo_do_not_act_from_the_data_page(visitor):
    page = visitor.page
    visitor.type(".reserve", "1.5")
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()
    visitor.click("Data")
    for name in "Undo", "Pin baseline":
        expect(page.get_by_role("button", name=name)).to_be_disabled()
    for key in "Control+z", "b", "d":
        page.keyboard.press(key)
    visitor.wait_for_link(lambda link: link.dark and not link.baselines and link.scenario.get("reserve") == 1.5)


def test_text_being_typed_survives_a_repaint(visitor):
    page, reserves = visitor.page, iter(range(1, 9))
    visitor.unfold("low")
    visitor.click("Pin baseline")
    visitor.open_tab("Sweep")
    visitor.click("Edit")
    for box in ".describe textarea", ".name input", ".count input[type=text]", ".baseline input", ".sweep-x-end input":
        if box == ".name input":
            visitor.click("Done")
        field, reserve = page.locator(box), next(reserves) / 4
        field.fill("4")
        # As if a slow answer came now.
        page.locator(".reserve input[type=range]").evaluate(
            "(slider, to) => { slider.value = to; slider.dispatchEvent(new Event('input')) }", reserve
        )
        expect(visitor.cells("Reserve").first).to_contain_text(f"{reserve:.4f}")
        page.locator(".figure:not(.updating) canvas").first.wait_for()
        expect(field).to_have_value("4")
        expect(field).to_be_focused()
