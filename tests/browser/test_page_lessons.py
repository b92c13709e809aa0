"""Presenting a lesson, recording one, and what a scenario says of itself."""

import pytest
from playwright.sync_api import expect

from bidscope.model.scenario import loads
from bidscope_assets import lessons


def test_a_lesson_is_given_with_a_clicker_and_the_page_comes_back(visitor):
    page, steps = visitor.page, lessons()["gayle-richard-1"].steps
    headline, table = page.locator(".headline"), page.locator("table.outcomes")
    page.locator(".reserve input[type=text]").evaluate(
        "(box) => { window.reserves = new Set(); setInterval(() => reserves.add(box.value), 20) }"
    )
    visitor.click("Present")
    for step in steps:
        expect(headline).to_contain_text(step["question"])
        expect(headline).not_to_contain_text(step["answer"])
        expect(table).to_be_visible(visible="change" in step)
        page.keyboard.press("PageDown")
        expect(headline).to_contain_text(step["answer"])
        expect(table).to_be_visible()
        if "change" in step:
            assert page.evaluate("reserves.size") > 2, "The reserve jumped."
            expect(page.locator(".baseline-note")).to_contain_text("“Before”")
            visitor.wait_until(lambda: "(Before)" in visitor.names_drawn())
        page.keyboard.press("ArrowRight")
        expect(headline).to_contain_text(step["reason"])
        if step is steps[-1]:
            visitor.wait_for_link(lambda link: link.step == 3 * len(steps))
            visitor.reload()
            expect(headline).to_contain_text(step["reason"])
            page.keyboard.press("ArrowLeft")
            expect(headline).not_to_contain_text(step["reason"])
            visitor.click("Next")
            expect(headline).to_contain_text(step["reason"])
        page.keyboard.press("PageDown")
    expect(page.locator("h1")).to_have_text("Three unequal bidders")
    expect(page.locator(".reserve input[type=text]")).to_have_value("")
    expect(page.locator(".baseline-note")).to_have_count(0)


def test_a_lecturers_own_steps_are_recorded_saved_and_presented(visitor, tmp_path):
    page = visitor.page
    visitor.click("New")
    expect(page.locator("h1")).to_have_text("Your scenario")
    visitor.click("Edit")
    page.get_by_label("Title").fill("Week <3>")
    page.get_by_label("Description").fill("Two alike bidders.")
    visitor.click("Done")
    expect(page.locator("h1")).to_have_text("Week <3>")
    visitor.click("+ Record steps")
    visitor.click("Add step")
    expect(page.locator(".own-lesson .message")).to_contain_text("needs a question")
    visitor.type(".reserve", "0.5")
    visitor.open_tab("Revenue")
    expect(page.locator(".recorder")).to_contain_text("reserve = 0.5")
    page.get_by_label("Question", exact=True).fill("Does a <b>reserve</b> pay?")
    page.get_by_label("Answer", exact=True).fill("Yes.")
    visitor.click("Add step")
    expect(page.locator(".own-steps li")).to_have_text(["Does a <b>reserve</b> pay?"])
    visitor.click("Done")
    expect(page.locator(".reserve input[type=text]")).to_have_value("")

    name, content = visitor.download("Save")
    saved = loads(content)
    assert (name, saved.description, saved.reserve) == ("week-3.toml", "Two alike bidders.", None)
    assert [(step.view, step.changes()) for step in saved.lesson] == [("revenue", {"reserve": 0.5})]
    visitor.click("New")
    expect(page.locator(".own-steps li")).to_have_count(0)
    (path := tmp_path / name).write_bytes(content)
    page.locator(".scenario-file").set_input_files(path)
    expect(page.locator(".own-steps li")).to_have_count(1)
    visitor.click("Present")
    expect(page.locator("h1")).to_contain_text("Does a <b>reserve</b> pay?")
    page.keyboard.press("ArrowRight")
    expect(page.locator(".answer")).to_have_text("Yes.")
    assert float(visitor.cells("Expected revenue").first.inner_text().split()[0]) == pytest.approx(5 / 12, abs=1e-4)


def test_an_edited_example_is_not_saved_with_its_old_description(visitor):
    visitor.type(".reserve", "1")
    expect(visitor.page.locator("h1 .edited")).to_be_visible()
    saved = loads(visitor.download("Save")[1])
    assert saved.title == "Three unequal bidders (edited)"
    assert saved.description == "Adapted from the example “Three unequal bidders”."
