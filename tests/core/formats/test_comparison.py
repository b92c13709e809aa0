import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor

import pytest
from scipy import stats

import bidscope as bs
from bidscope.results.display import format_money, format_share


def like_bidders(name="U", **settings):
    return bs.Auction(bidders=[bs.Bidder(name=name, count=2, distribution=bs.Uniform(low=0, high=1))], **settings)


@pytest.mark.parametrize(
    ("auction", "sentence"),
    [
        (bs.example("gayle-richard-1"), "First price earns 0.0724 (4.6%) more than second price on average."),
        (bs.example("gayle-richard-2"), "Second price earns 0.0036 (0.8%) more than first price on average."),
        (bs.example("procurement"), "First price costs 0.1482 (2.4%) less than second price on average."),
        (like_bidders(), "First and second price earn the same, 0.3333 on average."),
        (like_bidders(reserve=2), "Nothing is sold: no bidder can meet the reserve."),
    ],
)
def test_the_summary_ranks_the_formats(auction, sentence):
    assert bs.compare(auction).summary() == sentence


def test_formats_at_different_reserves_are_ranked_with_the_outside_option():
    comparison = bs.compare(bs.example("unequal-top-values").replace({"reserve": "optimal", "outside_option": 0.2}))
    first, second, optimal = (each.revenue + 0.2 * each.unsold for each in comparison.outcomes.values())
    assert max(first, second) < optimal
    assert f"{abs(first - second):.4f}" in comparison.summary()
    assert comparison.summary().endswith("counting the outside option.")


@pytest.mark.parametrize(("units", "sigma"), [(5, 2.0), (1, 3.0)])
def test_a_long_tail_does_not_hide_a_gap(units, sigma):
    bidder = bs.Bidder(count=2 * units, risk_aversion=0.2 / (6 - units) ** 2, distribution=bs.Lognormal(sigma=sigma))
    comparison = bs.compare(bs.Auction(units=units, bidders=[bidder]))
    first, second = comparison.first_price.revenue, comparison.second_price.revenue
    assert first > 1.005 * second
    gap, percent = re.search(r"earns (\S+) \((\S+)%\) more", comparison.summary()).groups()
    assert float(gap) == pytest.approx(first - second, rel=0.02)
    assert float(percent) == pytest.approx(100 * (first / second - 1), abs=0.05)


@pytest.mark.parametrize("side", ["sale", "procurement"])
@pytest.mark.parametrize("law", [bs.Lognormal(sigma=3), stats.cauchy(10), bs.Uniform(low=-1, high=2)])
def test_revenue_equivalence_is_seen_in_long_tails_and_at_a_price_of_zero(law, side):
    assert "the same" in bs.compare(bs.Auction(side=side, bidders=[bs.Bidder(count=2, distribution=law)])).summary()


def test_a_buyers_total_counts_the_outside_option():
    """Costs are uniform on 0.7..1.7, so the optimal cap is 0.85, and 0.85² of cases fall back on the outside option."""
    sellers = bs.Bidder(count=2, distribution=bs.Uniform(low=0.7, high=1.7))
    comparison = bs.compare(bs.Auction(side="procurement", outside_option=1, bidders=[sellers]))
    table = comparison.table()
    assert list(table.loc["cost"]) == pytest.approx([41 / 30, 41 / 30, 0.23475])
    assert list(table.loc["total_cost"]) == pytest.approx([41 / 30, 41 / 30, 0.23475 + 0.85**2])
    assert re.search(r"Total, with outside option +1.3667 +1.3667 +0.957[23]", str(comparison))
    assert comparison.first_price.total_cost == table.loc["total_cost", "first_price"]
    with pytest.raises(AttributeError, match="Ask for its total_cost"):
        _ = comparison.optimal.total_revenue


def test_a_sellers_total_counts_its_own_value_of_each_unit_left():
    comparison = bs.compare(like_bidders(reserve=0.5, outside_option=0.2))
    assert comparison.first_price.total_revenue == pytest.approx(5 / 12 + 0.2 / 4)
    assert comparison.summary().endswith("the same, 0.4667 on average, counting the outside option.")
    several = bs.compare(bs.Auction(units=2, reserve=0.5, outside_option=0.2, bidders=[bs.Bidder(count=3)]))
    left = 2 * 1 / 8 + 1 * 3 / 8
    assert several.second_price.total_revenue == pytest.approx(several.second_price.revenue + 0.2 * left)
    assert "Total" not in str(bs.compare(like_bidders(reserve=0.5)))


def test_a_buyer_who_sets_no_outside_option_is_told_what_stands_in():
    comparison = bs.compare(like_bidders(side="procurement", reserve=0.5))
    assert comparison.first_price.total_cost == pytest.approx(1 - 5 / 12)
    assert "highest possible cost, 1.0000" in comparison.note


def test_with_risk_aversion_there_is_no_ceiling_and_a_note_says_why():
    comparison = bs.compare(bs.example("risk-aversion"))
    assert comparison.to_dict()["optimal"] is None
    assert list(comparison.outcomes) == ["first_price", "second_price"]
    assert "risk neutral" in comparison.note
    assert comparison.note in str(comparison)


def test_the_table_holds_the_numbers():
    table = bs.compare(like_bidders()).table()
    assert list(table.loc["revenue"]) == pytest.approx([1 / 3, 1 / 3, 5 / 12])
    assert table.loc["U.win", "optimal"] == pytest.approx(3 / 8)


def test_auctions_and_results_travel_between_processes():
    auctions = [bs.example("gayle-richard-3-wider-ring"), bs.example("procurement"), like_bidders(reserve=2)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = list(pool.map(bs.compare, auctions))
    for auction, sent in zip(auctions, results, strict=True):
        here = bs.compare(auction)
        assert (sent.to_dict(), sent.summary()) == (here.to_dict(), here.summary())
        assert sent.first_price.bid_table().equals(here.first_price.bid_table())
        assert bs.compare(auction, start=sent).first_price.unsold == pytest.approx(here.first_price.unsold)


def test_a_result_keeps_the_auction_as_it_was():
    auction = like_bidders()
    comparison = bs.compare(auction)
    auction.bidders[0].distribution.high = 9
    comparison.first_price.auction.reserve = 0.5
    assert comparison.first_price.auction.to_dict() == like_bidders().to_dict()
    assert comparison.first_price.bid("U", 1) == pytest.approx(0.5)


def test_a_notebook_shows_names_as_text():
    comparison = bs.compare(like_bidders("<b>A&B</b>"))
    for result in (comparison, comparison.first_price, comparison.second_price):
        page = result._repr_html_()
        assert "&lt;b&gt;A&amp;B" in page and "<b>A" not in page and "0.3333" in page


@pytest.mark.parametrize(
    ("amount", "scale", "text"),
    [
        (1.64601019, 5, "1.6460"),
        (1646010190.0, 5e9, "1,646,000,000"),
        (0.00164601, 0.005, "0.0016460"),
        (1000.33333, 1, "1,000.3333"),
        (8.869e-5, 1, "0.000089"),
        (-1e-17, 1, "0.0000"),
        (None, 1, "–"),
    ],
)
def test_money_shows_the_digits_that_suit_its_scale(amount, scale, text):
    assert format_money(amount, scale) == text


def test_a_small_chance_is_not_shown_as_none():
    assert [format_share(share) for share in (0.5, 2e-5, 0)] == ["50.00%", "0.0020%", "0.00%"]
