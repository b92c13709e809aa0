"""Which columns the reader takes, which rows it sets aside, and that simulated bids read back."""

import numpy as np
import pandas as pd
import pytest

import bidscope as bs


def read(text, **options):
    return bs.read_bids(text.encode(), **options)


def test_an_appraisal_is_a_scale_and_an_index_is_no_bidder():
    bids = read(",auctionid,adv_value,year,actual_bid\n0,0,10,82,12.5\n1,1,20,83,27\n2,0,10,82,14\n3,1,20,83,22\n")
    assert bids.columns == {"bid": "actual_bid", "auction": "auctionid", "scale": "adv_value"}


def test_a_letting_has_firms_classes_and_an_estimate():
    header = "ProjectID,CompanyID,Bid,SmallBusinessPreference,Estimate,NumberofBidders\n"
    bids = read(header + "1,23,72,0,65,2\n1,26,54,1,65,2\n4,23,49,0,46,3\n4,31,42,1,46,3\n")
    assert list(bids.columns.values()) == ["Bid", "ProjectID", "CompanyID", "SmallBusinessPreference", "Estimate"]
    assert "In 1 of the auctions" in repr(bids)


@pytest.mark.parametrize(
    "header", ["Auction #,Bidder 1,Bidder 2\n", "id,Ann,Bo\n", "round,A,B\n", ",b1,b2\n", "auction,1,2\n", ""]
)
def test_a_column_per_bidder_leaves_out_the_counter(header):
    table = read(header + "1,2.5,1.5\n2,1.25,3\n3,2,2.75\n").table
    assert table.bid.tolist() == [2.5, 1.5, 1.25, 3, 2, 2.75]
    assert table.auction.tolist() == [1, 1, 2, 2, 3, 3]


def test_wide_values_go_with_their_bids():
    assert read("value_2,bid_1,value_1,bid_2\n9,1,5,2\n8,4,6,3\n").table.value.tolist() == [5, 9, 6, 8]


@pytest.mark.parametrize("retyped", [str, lambda name: name.replace("_", " ").title()])
def test_otree_groups_are_auctions_within_a_session_and_round(retyped):
    fields = ["player.id_in_group", "player.value", "player.bid", "group.id_in_subsession", "group.highest_bid"]
    header = ["participant.code", "session.code", *(f"sale.{n}.{field}" for n in (1, 2) for field in fields)]
    rows = [
        [f"p{n}", f"s{n // 4}", 1, 50 + n, 30 + n, n % 4 // 2 + 1, 40, 1, 60 + n, 40 + n, n % 2 + 1, 50]
        for n in range(8)
    ]
    table = bs.read_bids(pd.DataFrame(rows, columns=list(map(retyped, header)))).table
    groups = table.groupby("auction", sort=False).bid.agg(tuple).tolist()
    assert groups == [(30, 31), (32, 33), (34, 35), (36, 37), (40, 42), (41, 43), (44, 46), (45, 47)]
    assert (table.value - table.bid == 20).all() and table.bidder.nunique() == 8


def test_an_otree_subject_who_misses_a_round_is_still_a_rival_but_an_auctioneer_is_not():
    table = pd.DataFrame({"participant.code": list("abcs")})
    for n in range(1, 6):
        table[f"sale.{n}.player.bid"] = [10 + n, 20 + n, None if n == 2 else 30 + n, None]
        table[f"sale.{n}.group.id_in_subsession"] = 1
    found = bs.read_bids(table)
    assert found.table.bidders[found.table.set_aside == ""].tolist() == [3] * 14
    assert "missed a round" in " ".join(found.notes)


def test_rounds_put_auctions_in_order():
    assert read("subject,period,bid\na,2,5\na,1,6\nb,2,7\nb,1,8\n").order.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("text", "setting", "answer"),
    [
        ("auction,first_bid,final_bid\n1,2,3\n1,4,5\n", "bid", {"bid": "FINAL_BID"}),
        ("1 0.5 0.3\n1 0.7 0.4\n2 0.9 0.6\n2 0.2 0.1\n", "bid", {"bid": 3, "value": 2}),
        ("bid\n1,5\n2,5\n", "auction", {"bidders": 2}),
        ("auction,bid,value,cost\n1,2,3,1\n1,4,5,2\n", "value", {"value": ""}),
    ],
)
def test_a_coin_toss_is_asked_about(text, setting, answer):
    with pytest.raises(bs.InputError) as caught:
        read(text)
    assert caught.value.setting == setting
    assert set(read(text, **answer).table.bidders) == {2}


def test_every_row_is_kept_with_its_reason():
    rows = {
        "1,a,10": "",
        "1,b,12": "",
        "1,b,12.0": "repeated row",
        "1,c,.": "no bid",
        "1,d,1O.5": "bid is not a number",
        "2,a,11": "only bid in its auction",
        "3,a,13": "its bidder has a later bid in this auction",
        "3,a,14": "",
        "3,b,12": "",
        "3,c,1300": "outlier: far above the other bids",
        ",c,9": "no auction",
        "Total,,1400": "sums up other rows",
    }
    table = read("auction,bidder,bid\n" + "\n".join(rows)).table
    assert table.set_aside.tolist() == list(rows.values())
    assert table.bidders[:10].tolist() == [3] * 5 + [1] + [3] * 4


def test_ties_without_names_are_kept():
    assert set(read("auction,bid\n1,5\n1,5\n2,6\n2,7\n").table.set_aside) == {""}


def lettings(shape, size, count=3000):
    generator = np.random.default_rng(4)
    draws = {
        "uniform": lambda n: generator.random(n),
        "skewed": lambda n: generator.lognormal(0, 0.8, n),
        "close": lambda n: generator.lognormal(0, 0.2, n) * generator.lognormal(0, 2, n // size).repeat(size),
    }
    return pd.DataFrame({"auction": np.arange(count).repeat(size), "bid": draws[shape](count * size)})


@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize(("shape", "factor"), [("uniform", 100), ("skewed", 1000), ("close", 100), ("close", 0.01)])
def test_only_the_mistyped_bid_is_an_outlier(shape, factor, size):
    table = lettings(shape, size)
    assert set(bs.read_bids(table).table.set_aside) == {""}
    place = (table.bid - table.bid.median()).abs().idxmin()
    table.loc[place, "bid"] *= factor
    found = bs.read_bids(table).table
    assert found.index[found.set_aside != ""].tolist() == [place]
    assert set(found.bidders) == {size}
    assert set(bs.read_bids(table, keep_outliers=True).table.set_aside) == {""}


@pytest.mark.parametrize(("side", "truth"), [("sale", "value"), ("procurement", "cost")])
def test_simulated_bids_read_back_with_no_flags(command, tmp_path, side, truth):
    auction = bs.Auction(side=side, reserve=0.5, bidders=[bs.Bidder(name="A", count=2), bs.Bidder(name="-B")])
    bs.save(auction, tmp_path / "a.toml")
    assert command("simulate", tmp_path / "a.toml", "--auctions", 2000, "--seed", 1, "-o", tmp_path / "b.csv")[0] == 0
    drawn, bids = bs.simulate(auction, 2000, seed=1), bs.read_bids(tmp_path / "b.csv")
    for ours, theirs in (("auction",) * 2, ("bidder",) * 2, ("kind",) * 2, ("bid",) * 2, ("value", truth)):
        np.testing.assert_array_equal(bids.table[ours].to_numpy(), drawn[theirs].to_numpy())
    assert ((bids.table.set_aside == "no bid") == ((drawn[truth] < 0.5) == (side == "sale"))).all()
    assert drawn.won.sum() / 2000 == pytest.approx(7 / 8, abs=0.03)
    assert (bids.side, bids.pricing, bids.doubts) == (side, "first-price", ())


def test_the_shared_flags_reach_the_reader(command, tmp_path):
    table = lettings("uniform", 3, 20).rename(columns={"bid": "first_bid"})
    table = table.assign(final_bid=table.first_bid + 1, days=table.auction % 7)
    table.to_csv(path := tmp_path / "b.csv", index=False)
    asked = command("estimate", path)
    assert asked.status == 2 and "--bid" in asked.err
    told = command("estimate", path, "--bid", 3, "--covariates", "days", "-o", tmp_path / "values.csv")
    assert "auction 'auction'" in told.err
    np.testing.assert_allclose(pd.read_csv(tmp_path / "values.csv")[["bid", "days"]], table[["final_bid", "days"]])
