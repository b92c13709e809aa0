"""Reading bid schedules."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import bidscope as bs

NAN = np.nan
HEADER = "auction,bidder,price,quantity\n"


def read(rows, header=HEADER, **options):
    return bs.read_schedules((header + rows.replace(" ", "\n")).encode(), **options)


def said(schedules):
    return " ".join(schedules.notes)


@settings(max_examples=30)
@given(st.integers(0, 2**31), st.sampled_from(["sale", "procurement"]), st.sampled_from([1, 25_000]))
def test_every_way_of_listing_steps_gives_back_the_schedules(seed, side, lot):
    random = np.random.default_rng(seed)
    prices = np.sort(random.integers(1, 9, (40, 8)), axis=1)[:, :: -1 if side == "sale" else 1].astype(float)
    prices[np.arange(8) >= random.integers(1, 9, (40, 1))] = NAN
    units = pd.DataFrame(
        [(place // 4, place, price, lot) for place, own in enumerate(prices) for price in own[np.isfinite(own)]],
        columns=["auction", "bidder", "price", "quantity"],
    )
    steps = units.groupby(["auction", "bidder", "price"], sort=False, as_index=False).sum()
    totals = steps.assign(quantity=steps.groupby("bidder")["quantity"].cumsum())
    for table in (units, steps, totals):
        found = bs.read_schedules(table.sample(frac=1, random_state=seed), units=8 * lot, side=side)
        order = np.argsort(found.table["bidder"].to_numpy())
        assert_array_equal(found.prices[order], prices)
        assert_array_equal(found.steps[order], steps.groupby("bidder").size())
        assert found.lot == lot


def test_a_coin_toss_between_incremental_and_cumulative_is_asked():
    rows = "1,A,5,1 1,A,4,2 1,B,3,1"
    with pytest.raises(bs.InputError, match="incremental or cumulative") as raised:
        read(rows, units=3)
    assert raised.value.setting == "quantities"
    assert_array_equal(read(rows, units=3, quantities="incremental").prices[0], [5, 4, 4])
    assert_array_equal(read(rows, units=3, quantities="cumulative").prices[0], [5, 4, NAN])
    assert "cumulative" in said(read(rows, "auction,bidder,price,Cum. quantity\n", units=3))
    assert "exceed the supply" in said(read(rows, units=2))


def test_running_totals_of_offers_are_not_mistaken_for_bids():
    rows = " ".join(f"1,{seller},{step},{step}" for seller in range(6) for step in (1, 2, 3))
    with pytest.raises(bs.InputError, match="sale or procurement"):
        read(rows, units=9)
    offers = read(rows, "auction,seller,price,quantity\n", units=9)
    assert offers.side == "procurement"
    assert_array_equal(offers.prices[0, :4], [1, 2, 3, NAN])


def test_supply_varies_by_auction_and_cuts_off_demand():
    header = "Date,Dealer,Bid price,Amount,Issue size\n"
    found = read("2024-01-02,A,5,3,2 2024-01-02,B,4,1,2 2024-01-09,A,6,3,4", header)
    assert_array_equal(found.supply, [2, 2, 4])
    assert_array_equal(found.prices[[0, 2]], [[5, 5, NAN, NAN], [6, 6, 6, NAN]])
    with pytest.raises(bs.InputError, match="both 2 and 3"):
        read("1,A,5,1,2 1,B,4,1,3", header)


def test_an_amount_offered_is_the_supply_only_beside_a_quantity():
    assert read("1,A,5,1,3", "auction,bidder,price,Amount,Amount offered\n").columns["supply"] == "Amount offered"
    assert read("1,A,5,1", "auction,seller,price,Quantity offered\n", units=3).columns["quantity"] == "Quantity offered"


def test_a_note_names_the_lots_that_would_round_nothing():
    rows = "1,A,9,100000 1,B,8,700000"
    assert "With 120 lots, nothing would be rounded" in said(read(rows, units=12e6))
    assert "Nothing had to be rounded" in said(read(rows, units=12e6, lots=120))
    assert "would be rounded" not in said(read(rows, units=12_000_001))


def test_large_quantities_are_rounded_to_lots_by_their_totals():
    rows = "1,A,9,14001 1,A,8,14000 1,A,7,14000 1,B,5,300000 1,C,5,900"
    found = read(rows, units=1e6, quantities="incremental", lots=100)
    assert (found.lot, found.supply[0]) == (10_000, 100)
    assert_array_equal(found.prices[0, :5], [9, 8, 8, 7, NAN])
    assert "lots of 10,000" in said(found)
    assert "by at most 4,001" in said(found)
    assert "smaller than half a lot): row 6" in said(found)


def test_the_default_lots_become_finer_where_they_would_leave_out_many_schedules():
    rows = "1,A,9,400001 1,B,8,1700 1,C,7,1500 1,D,6,250000"
    found = read(rows, units=1e6)
    assert (len(found.table), found.lot) == (4, 2000)
    assert "100 would leave out 2 of 4" in said(found)
    stated = read(rows, units=1e6, lots=100)
    assert len(stated.table) == 2
    assert "ask for 334 lots with --lots" in said(stated)
    assert len(read(rows, units=1e6, lots=334).table) == 4
    hopeless = read("1,A,9,400001 1,B,8,17", units=1e6)
    assert hopeless.lot == 10_000
    assert "No number of lots" in said(hopeless)


def test_a_stated_supply_beats_columns_that_might_hold_one():
    found = read("1,A,5,1,7,8", "auction,bidder,price,quantity,supply,issue size\n", units=2)
    assert found.supply.tolist() == [2]


def test_files_are_auctions_apart_unless_they_are_named_as_the_bidders():
    files = [("a.csv", b"auction,bidder,price\n1,\xa3\xf3d\x9f,5\n"), ("b.csv", b"Price;Bidder;Auction\n4,5;B;1\n")]
    found = bs.read_schedules(files, units=2, encoding="cp1250").table
    assert found.to_numpy().tolist() == [["a.csv / 1", "Łódź"], ["b.csv / 1", "B"]]
    assert bs.read_schedules(files, units=2, bidder="file").table["auction"].tolist() == [1, 1]
    unnumbered = [("a.csv", b"bidder,price\nA,5\n"), ("b.csv", b"bidder,price\nA,4\n")]
    assert bs.read_schedules(unnumbered, units=2).table["auction"].tolist() == ["a.csv", "b.csv"]


def test_rows_are_set_aside_with_reasons():
    found = read("1,A,5,1 1,A,x4,1 1,B,3,0 1,B,2,1 1,,2,1 1,C,2, Total,,12,4", units=2)
    assert found.table["bidder"].tolist() == ["A", "B"]
    assert found.rows["set_aside"].tolist() == [
        "",
        "price is missing or not a number",
        "quantity is not positive",
        "",
        "no bidder",
        "quantity is missing or not a number",
        "sums up other rows",
    ]
    falling = read("1,A,5,2 1,A,4,1 1,B,3,1 1,B,3,2", units=2, quantities="cumulative")
    assert_array_equal(falling.prices, [[3, 3]])
    assert "cumulative quantity falls): rows 2, 3" in said(falling)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("auction,bidder,bid\n", "1,A,4.5 1,A,5 1,B,3"),
        ("", "1,A,4.5,1 1,A,5,1 1,B,3,1"),
        ("Tender\nAuktion;Bieter;Preis;Menge\n", "1;A;4,5;1 1;a;5;1 1;B;3;1"),
        ("Auction ID,Bank,Units,Unit price,Units won,Clearing price\n", "1,A,1,4.5,1,3 ,,1,5,1,3 ,B,1,3,0,3"),
    ],
)
def test_files_as_people_save_them(header, rows):
    assert_array_equal(read(rows, header, units=2).prices, [[5, 4.5], [3, NAN]])


@pytest.mark.parametrize(
    ("header", "options", "setting"),
    [
        (HEADER, {}, "units"),
        (HEADER, {"units": 0}, "units"),
        (HEADER, {"units": 2, "lots": 5000}, "lots"),
        (HEADER, {"units": 2, "price": "quantity", "quantity": "quantity"}, "quantity"),
        ("auction,bidder,price,tonnes\n", {"units": 2}, "quantity"),
        ("auction,bidder,yield,quantity\n", {"units": 2}, "price"),
        ("colour,bidder,price,quantity\n", {"units": 2}, "auction"),
    ],
)
def test_an_error_names_the_setting_to_give(header, options, setting):
    with pytest.raises(bs.InputError) as raised:
        read("1,A,5,2 1,B,3,1", header, **options)
    assert raised.value.setting == setting
