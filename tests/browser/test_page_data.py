"""The Data page, from a file to a scenario."""

import io

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from bidscope.data.file_types import MOST_BYTES


def upload(visitor, name, content):
    visitor.page.locator(".upload input[type=file]:visible").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content}
    )


def sentence(visitor):
    return visitor.page.locator(".data-headline .sentence")


def turn_to(visitor, label):
    visitor.page.locator(".data-tabs").get_by_role("button", name=label, exact=True).click()


def uniform_bids(auctions):
    """Three risk-neutral bidders with values uniform on 0 to 1 bid two thirds of them."""
    values = np.random.default_rng(0).random(3 * auctions)
    return pd.DataFrame({"auction": np.repeat(np.arange(auctions), 3), "bid": 2 / 3 * values}), values


def test_a_file_of_several_pieces_leads_to_the_optimal_reserve_and_back(visitor):
    page = visitor.page
    opening = page.locator(".headline h1").inner_text()
    assert page.locator(".data-page").count() == 0
    visitor.click("Data")
    table, values = uniform_bids(20_000)
    content = table.to_csv(index=False).encode() + b"20000,0.5\n"
    assert len(content) > 2**20
    upload(visitor, "<b>bids.csv", content)
    page.locator(".tool select").select_option(label="Bound schedules")
    page.locator(".schedules-origin").wait_for()
    page.locator(".tool select").select_option(label="Estimate values")
    expect(sentence(visitor)).to_contain_text("60,000 bids in 20,000 auctions")
    expect(page.locator(".data-headline h1")).to_have_text("<b>bids.csv")
    expect(page.locator(".data-stage .figure-legend")).to_contain_text("95% band")

    estimates = pd.read_csv(io.BytesIO(visitor.download("Estimates (CSV)")[1]))
    assert len(estimates) == 60_001
    assert np.sqrt(np.mean((estimates["estimate"][:-1] - values) ** 2)) < 0.01
    turn_to(visitor, "Rows")
    expect(page.locator("table.reasons tbody td")).to_have_text(["1"])

    visitor.click("With the optimal reserve")
    expect(page.locator(".headline h1")).to_contain_text("bids.csv")
    expect(page.locator(".outcomes")).to_be_visible()
    visitor.wait_until(lambda: visitor.cells("Reserve").first.inner_text().startswith(("0.4", "0.5")))
    visitor.click("Undo")
    expect(page.locator(".headline h1")).to_have_text(opening)


def test_an_example_is_labelled_and_every_tab_shows_something(visitor):
    page = visitor.page
    visitor.click("Data")
    page.locator(".simulated select").select_option(label="A class's experiment")
    expect(page.locator(".data-headline h1")).to_contain_text("(simulated)")
    stage = page.locator(".data-stage")
    for tab, words in {"Values": "True values", "Fit": "Scenario", "Equilibrium": "Bid = value"}.items():
        turn_to(visitor, tab)
        expect(stage.locator(".figure-legend")).to_contain_text(words)
    turn_to(visitor, "Models")
    expect(stage.locator("table").first).to_be_visible()


def test_a_file_too_large_is_refused_and_an_unclear_one_is_asked_about(visitor, tmp_path):
    page = visitor.page
    visitor.click("Data")
    with open(huge := tmp_path / "huge.csv", "wb") as file:
        file.truncate(MOST_BYTES + 5_000_000)
    page.locator(".upload input[type=file]:visible").set_input_files(huge)
    expect(page.locator(".upload:visible")).to_contain_text("Maximum file size is 200 MB")

    table, values = uniform_bids(100)
    upload(
        visitor, "two.csv", table.rename(columns={"bid": "first"}).assign(second=values).to_csv(index=False).encode()
    )
    page.locator(".column-bid.asked select").select_option(label="first")
    expect(sentence(visitor)).to_contain_text("300 bids in 100 auctions")


def test_the_page_asks_who_wins_and_a_doubt_follows_the_scenario(visitor):
    page = visitor.page
    visitor.click("Data")
    table, _ = uniform_bids(150)
    sizes = np.repeat(np.random.default_rng(1).lognormal(0, 0.04, 150), 3)
    table = pd.DataFrame(
        {"auction": table["auction"], "contractor": ["A", "B", "C"] * 150, "bid": sizes * (4 + table["bid"])}
    )
    page.get_by_label("Several files, as one sample").check()
    expect(page.locator(".upload input[type=file]:visible")).to_have_attribute("multiple", "")
    halves = table[:225], table[225:]
    page.locator(".upload input[type=file]:visible").set_input_files(
        [
            {"name": f"{place}.csv", "mimeType": "text/csv", "buffer": half.to_csv(index=False).encode()}
            for place, half in enumerate(halves)
        ]
    )
    expect(page.locator(".data-headline h1")).to_contain_text("and 1 more")
    expect(sentence(visitor)).to_contain_text("Does the high bid win")
    page.locator(".side-question").get_by_role("button", name="Low bid wins").click()
    expect(sentence(visitor)).to_contain_text("450 bids in 150 auctions, won by the low bid")
    expect(page.locator(".data-headline .caution")).to_contain_text("“Objects that differ”")
    visitor.type(".outside-option", "6")
    turn_to(visitor, "Reserve")
    expect(page.locator(".data-notes")).to_contain_text("Outside option: 6")
    visitor.click("Open as a scenario")
    expect(page.locator(".outcomes-card .caution")).to_be_visible()
    assert b"Caution" in visitor.download("LaTeX")[1]
