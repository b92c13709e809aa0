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
