"""The side, the pricing and what a row stands for are told from a file's evidence, and doubted where that is weak."""

import numpy as np
import pandas as pd
import pytest

import bidscope as bs

_random = np.random.default_rng(5)
SEALED = pd.DataFrame(
    {"auction": np.arange(240) // 4, "bidder": list("abcd") * 60, "bid": _random.uniform(80, 120, 240).round(2)}
)
BY_AUCTION = SEALED.groupby("auction").bid
LOW, HIGH = BY_AUCTION.rank(), BY_AUCTION.rank(ascending=False)
WINNERS = pd.DataFrame({"id": range(60), "n": _random.integers(2, 6, 60), "amount": BY_AUCTION.max().to_numpy()})


def doubted(bids):
    return [doubt.setting for doubt in bids.doubts]


def used(bids):
    return bids.table[bids.table.set_aside == ""]


def on_every_row(column, among):
    return column.where(among).groupby(SEALED.auction).transform("first")


@pytest.mark.parametrize(
    ("columns", "side", "doubts"),
    [
        ({}, None, []),
        ({"Bid Rank": LOW}, "procurement", []),
        ({"Rank": HIGH, "Engineer's Estimate": 100}, "sale", []),
        ({"LOW BIDDER FLAG": LOW == 1}, "procurement", []),
        ({"Status": np.where(LOW == 1, "Awarded", "Lost")}, "procurement", []),
        ({"Winner": on_every_row(SEALED.bidder, LOW == 1)}, "procurement", []),
        ({"winning_bid": BY_AUCTION.transform("min")}, "procurement", []),
        ({"price": BY_AUCTION.transform("max")}, "sale", []),
        ({"won": SEALED.bidder == "a"}, None, []),
        ({"value": SEALED.bid + 5}, "sale", []),
        ({"appraisal": 70}, "sale", []),
        ({"estimate": 100}, "procurement", ["side"]),
        ({"value": SEALED.bid + 5, "Engineer's Estimate": 100}, "sale", ["side"]),
    ],
)
def test_the_side_follows_the_evidence(columns, side, doubts):
    bids = bs.read_bids(SEALED.assign(**columns))
    assert (bids.side, doubted(bids), bids.pricing, len(used(bids))) == (side, doubts, "first-price", 240)


def test_a_stated_side_is_obeyed_with_a_note():
    bids = bs.read_bids(SEALED.assign(won=LOW == 1), side="sale")
    assert (bids.side, bids.doubts) == ("sale", ()) and "although 'won' marks the lowest bid" in repr(bids)


@pytest.mark.parametrize("setting", ["side", "pricing", "bidders", "items"])
def test_an_unknown_setting_is_refused(setting):
    with pytest.raises(bs.InputError) as caught:
        bs.read_bids(SEALED, **{setting: "dutch"})
    assert caught.value.setting == setting


@pytest.mark.parametrize(("ranks", "side"), [(HIGH, "sale"), (LOW, "procurement")])
def test_a_price_at_the_second_bid_shows_second_price_auctions(ranks, side):
    prices = on_every_row(SEALED.bid, ranks == 2)
    table = SEALED.assign(price=prices.where(ranks == 1, 0))
    bids = bs.read_bids(table)
    assert (bids.pricing, bids.side, bids.doubts) == ("second-price", side, ())
    assert bids.table.price.equals(prices)
    assert doubted(bs.read_bids(table, pricing="first-price")) == ["pricing"]


def proxy_history():
    """Bidders enter limits above the standing price, so a bid may be below an earlier one."""
    random, rows = np.random.default_rng(1), []
    for auction in range(30):
        values, limits = random.uniform(20, 250, 5), np.zeros(5)
        for time in np.sort(random.uniform(0, 7, 25)):
            who = random.integers(5)
            if (least := max(np.sort(limits)[-2], limits[who]) + 1) < values[who]:
                limits[who] = round(random.uniform(least, values[who]), 2)
                rows.append([8_200_000_000 + auction, limits[who], time, f"user{who}", 12, 0.99])
        for row in rows:
            row += [min(np.sort(limits)[-2] + 1, limits.max())] * (len(row) == 6)
    table = pd.DataFrame(rows, columns=["auctionid", "bid", "bidtime", "bidder", "bidderrate", "openbid", "price"])
    return table.assign(item="Wristwatch", auction_type="7 day auction")


PROXY = proxy_history()
CLOCK = (pd.Timestamp("2026-03-02") + pd.to_timedelta(PROXY.bidtime, "D")).dt.strftime("%b-%d-%y %H:%M:%S PST")


@pytest.mark.parametrize(
    ("table", "options", "doubts"),
    [
        (PROXY, {}, []),
        (PROXY, {"bid": "bid", "auction": "auctionid", "bidder": "bidder"}, []),
        (PROXY.sample(frac=1, random_state=0), {}, []),
        (PROXY.assign(bidtime=CLOCK)[::-1], {}, []),
        (PROXY.drop(columns="bidtime"), {}, ["pricing"]),
        (PROXY.drop(columns="bidtime").sample(frac=1, random_state=0), {"pricing": "ascending"}, []),
    ],
)
def test_a_history_keeps_each_bidders_best_bid(table, options, doubts):
    bids = bs.read_bids(table, **options)
    assert (bids.pricing, bids.side, doubted(bids)) == ("ascending", "sale", doubts)
    kept = used(bids).set_index(["auction", "bidder"]).sort_index()
    best = PROXY.groupby(["auctionid", "bidder"]).max()
    np.testing.assert_array_equal(kept[["bid", "price"]], best[["bid", "price"]])
    np.testing.assert_array_equal(kept.bidders, best.groupby("auctionid").bid.transform("size"))
    assert 0 < bids.increment < 1


def test_first_price_is_obeyed_against_a_history_with_a_doubt():
    bids = bs.read_bids(PROXY, pricing="first-price")
    assert (bids.pricing, doubted(bids)) == ("first-price", ["pricing"])


def test_a_reverse_auction_keeps_the_lowest_bids():
    bids = bs.read_bids(PROXY.assign(bid=300 - PROXY.bid).drop(columns=["price", "openbid"]))
    assert (bids.side, bids.pricing) == ("procurement", "ascending")
    assert used(bids).bid.sum() == pytest.approx((300 - PROXY.groupby(["auctionid", "bidder"]).bid.max()).sum())


def test_rounds_of_rising_bids_are_doubted_as_auctions():
    table = pd.concat(SEALED.assign(round=step, bid=SEALED.bid + 10 * step) for step in range(3))
    assert doubted(bs.read_bids(table)) == ["auction"]
    assert bs.read_bids(table, auction="auction").pricing == "ascending"


def test_sorted_or_timed_sealed_bids_are_no_history():
    for table in (SEALED.sort_values(["auction", "bid"]), SEALED.assign(time=_random.random(240))):
        assert bs.read_bids(table).pricing == "first-price"


@pytest.mark.parametrize(
    ("headings", "options", "pricing", "doubts"),
    [
        (["contract", "No. of Bidders", "Low Bid"], {}, "first-price", []),
        (["contract", "Bids Received", "Award Amount"], {}, "first-price", ["side"]),
        (["x", "bidders", "Winning Bid ($)"], {}, "first-price", []),
        (["auction", "num_bidders", "bid"], {}, "first-price", []),
        (["auction", "rivals", "paid"], {"bidders": "rivals", "pricing": "second-price"}, "second-price", []),
        (["x", "rivals", "y"], {"bidders": "rivals", "bid": "y", "winners_only": True}, "first-price", []),
        (["lot", "bidders", "Hammer price"], {"pricing": "ascending"}, "ascending", []),
        (["x", "bidders", "price"], {}, "ascending", ["pricing", "winners_only"]),
        (["listing", "bids", "price"], {}, "ascending", ["bidders", "pricing"]),
    ],
)
def test_one_row_for_each_auction_is_never_glued(headings, options, pricing, doubts):
    bids = bs.read_bids(WINNERS.set_axis(headings, axis=1), **options)
    assert (bids.winners_only, bids.pricing, doubted(bids)) == (True, pricing, doubts)
    assert used(bids).auction.nunique() == 60
    np.testing.assert_array_equal(bids.table[["bidders", "bid"]], WINNERS[["n", "amount"]])


def test_winning_bids_need_the_number_of_bidders():
    table = pd.DataFrame({"market": WINNERS.id // 20, "winning_bid": WINNERS.amount})
    with pytest.raises(bs.InputError) as caught:
        bs.read_bids(table)
    assert caught.value.setting == "bidders"
    found = used(bs.read_bids(table, bidders=3))
    assert found.auction.nunique() == 60 and set(found.bidders) == {3}


def test_counts_that_the_rows_do_not_bear_out_are_doubted():
    assert doubted(bs.read_bids(WINNERS[["n", "amount"]].set_axis(["bidders", "bid"], axis=1))) == ["winners_only"]
    assert not bs.read_bids(SEALED[["bid"]].assign(bidders=4)).doubts


@pytest.mark.parametrize(
    ("options", "ranks", "place"),
    [({}, HIGH, 1), ({"side": "procurement"}, LOW, 1), ({"pricing": "second-price"}, HIGH, 2)],
)
def test_all_bids_can_be_cut_down_to_the_winners(options, ranks, place):
    table = used(bs.read_bids(SEALED, winners_only=True, **options))
    assert table.bid.tolist() == SEALED.bid[ranks == place].tolist() and set(table.bidders) == {4}


def test_a_wide_table_keeps_its_summaries_out():
    table = (
        SEALED.pivot(index="auction", columns="bidder", values="bid")
        .round()
        .set_axis(["Ann", "Bo", "Cy", "Di"], axis=1)
    )
    bids = bs.read_bids(table.assign(**{"Winning bid": table.min(axis=1), "Average": table.mean(axis=1)}))
    assert (bids.columns["bid"], bids.side) == ("Ann, Bo, Cy, Di", "procurement")


@pytest.mark.parametrize("heading", ["period", "year", "category_of_work", "market"])
def test_a_period_or_a_category_is_doubted_as_the_auction(heading):
    table = pd.DataFrame({heading: SEALED.auction // 6, "bid": SEALED.bid})
    assert doubted(bs.read_bids(table)) == ["auction"]
    assert not bs.read_bids(table, auction=heading).doubts
    assert set(bs.read_bids(table, bidders=4).table.groupby("auction").size()) == {4}


def test_one_winner_in_each_period_bears_it_out():
    assert not bs.read_bids(SEALED.rename(columns={"auction": "period"}).assign(won=HIGH == 1)).doubts


def test_a_stated_number_of_bidders_beats_the_count_of_rows():
    bids = bs.read_bids(SEALED.assign(invited=6), bidders="invited")
    assert set(bids.table.bidders) == {6} and not bids.doubts
    assert doubted(bs.read_bids(SEALED, bidders=3)) == ["bidders"]


@pytest.mark.parametrize("label", ["ENGINEERS ESTIMATE", "State Engineer's Estimate", "Engr. Est."])
def test_estimates_and_averages_are_no_rivals(label):
    extra = BY_AUCTION.mean().reset_index()
    table = pd.concat([SEALED, extra.assign(bidder=label, bid=extra.bid + 1), extra.assign(bidder="Average bid")])
    bids = bs.read_bids(table)
    assert len(used(bids)) == 240 and set(used(bids).bidders) == {4}
    np.testing.assert_allclose(used(bids).scale, BY_AUCTION.transform("mean") + 1)
    assert bs.read_bids(table, **bids.columns).table.equals(bids.table)
    assert bs.read_bids(table, scale="").table.scale.isna().all()


@pytest.mark.parametrize(
    ("columns", "kept"),
    [({}, False), ({"value": SEALED.bid + 5}, True), ({"bid": SEALED.bid - 80}, True), ({"bid": LOW}, True)],
)
def test_zeros_are_bids_only_in_the_laboratory_or_near_other_bids(columns, kept):
    table = SEALED.assign(**columns)
    found = bs.read_bids(table.assign(bid=table.bid.mask(table.index % 8 == 0, 0))).table
    assert ((found.set_aside == "") == (kept | (found.bid > 0))).all()
    assert found.bidders[1] == 3 + kept


@pytest.mark.parametrize(
    "columns",
    [
        {"price": on_every_row(SEALED.bid, 1 + SEALED.auction % 2 == HIGH)},
        {"closing_price": BY_AUCTION.transform("max") + 3},
        {"value": SEALED.bid.where(SEALED.index % 4 > 0, SEALED.bid + 1)},
    ],
)
def test_what_does_not_fit_first_prices_is_doubted(columns):
    table = SEALED.assign(won=HIGH == 1, **columns)
    assert doubted(bs.read_bids(table)) == ["pricing"]
    assert not bs.read_bids(table, pricing="first-price").doubts


def test_a_name_alone_makes_no_average_or_estimate():
    named = SEALED.replace({"a": "Median", "b": "Engineer"}).assign(value=SEALED.bid + 5)
    assert len(used(bs.read_bids(named))) == 240
    means = BY_AUCTION.mean().round(2).reset_index().assign(bidder="Mean")
    assert len(used(bs.read_bids(pd.concat([SEALED, means])))) == 240
