"""Declaring an auction, and the game on the unit scale that solvers are given."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bidscope as bs
from bidscope.model.game import Game


def ring(**settings):
    return bs.Auction(
        bidders=[
            bs.Bidder(name="H", count=2, distribution=bs.Uniform(low=2, high=6)),
            bs.Bidder(name="H.2", count=3, distribution=bs.Power(exponent=2, low=2, high=4)),
        ],
        coalitions=[bs.Coalition(name="ring", members={"H": 2, "H.2": 1})],
        **settings,
    )


def test_bidders_with_no_name_are_numbered():
    assert bs.Bidder().name == "Bidder"
    auction = bs.Auction(bidders=[bs.Bidder(), bs.Bidder(name="Bidder 1"), bs.Bidder(), bs.Bidder(name="Bidder")])
    assert [bidder.name for bidder in auction.bidders] == ["Bidder 2", "Bidder 1", "Bidder 3", "Bidder"]
    assert auction.copy().to_dict() == auction.to_dict()


def test_a_name_may_be_in_any_script_but_on_one_line():
    for name in ("Société\u00a0A", "شرکت\u200cها", "甲"):
        assert bs.Bidder(name=name).name == name
    for name in (" ", "two\nlines", "\x1b[31m", "x" * 81):
        with pytest.raises(bs.InputError, match="one line"):
            bs.Bidder(name=name)


def test_bidders_do_not_share_the_default_distribution():
    bs.Bidder().distribution.high = 5
    assert bs.Bidder().distribution.high == 1


@pytest.mark.parametrize("duplicate", [bs.Auction.copy, lambda auction: pickle.loads(pickle.dumps(auction))])
def test_a_duplicate_is_equal_and_shares_nothing(duplicate):
    auction = ring(reserve="optimal", outside_option=1)
    other = duplicate(auction)
    assert other.to_dict() == auction.to_dict()
    other.bidders[0].distribution.high = 9
    other.coalitions[0].members["H"] = 1
    assert auction.to_dict() == ring(reserve="optimal", outside_option=1).to_dict()
    with pytest.raises(bs.InputError, match="at least 1"):
        other.bidders[0].count = 0


def test_replace_follows_paths_through_names_with_dots():
    changed = ring().replace({"reserve": 3, "H.2.count": 5, "H.distribution.high": 7, "ring.members.H.2": 4})
    assert (changed.reserve, changed.bidders[1].count, changed.value_range()) == (3, 5, (2, 7))
    assert changed.coalitions[0].members == {"H": 2, "H.2": 4}


@pytest.mark.parametrize(
    ("changes", "setting", "cause"),
    [
        ({"resrve": 1}, "resrve", "Did you mean 'reserve'"),
        ({"H.count": True}, "H.count", "must be a number"),
        ({"H.count": 1}, "ring.members", "only 1"),
        ({"H.count": 9999}, "bidders", "10,000"),
        ({"H.risk_aversion": 0.5}, "ring.members", "risk aversion"),
        ({"H.distribution.low": 6}, "H.distribution.low", "below high"),
        ({"H.2.distribution.exponent": 0}, "H.2.distribution.exponent", "above 0"),
        ({"ring.name": "H"}, "H.name", "twice"),
        ({"ring.members": {"H": 0}}, "ring.members", "needs members"),
        ({"side": "procurement", "reserve": "optimal"}, "outside_option", "outside_option"),
    ],
)
def test_a_bad_setting_is_named_by_its_path(changes, setting, cause):
    with pytest.raises(bs.InputError, match=cause) as caught:
        ring().replace(changes)
    assert caught.value.setting == pickle.loads(pickle.dumps(caught.value)).setting == setting


def test_a_misspelt_attribute_is_refused():
    with pytest.raises(bs.InputError, match="Did you mean 'reserve'"):
        ring().reserv = 3


def test_settings_that_come_to_contradict_are_caught_before_solving():
    auction = ring()
    auction.bidders[0].distribution.low = 8
    with pytest.raises(bs.InputError, match="Bidder 'H'"):
        Game.of(auction)


def test_numpy_numbers_become_plain_ones():
    auction = bs.Auction(bidders=[bs.Bidder(count=np.int64(3))], reserve=np.float32(0.5))
    assert (type(auction.bidders[0].count), type(auction.reserve)) == (int, float)


def test_members_leave_their_types_and_bid_on_their_best_value():
    game = Game.of(ring(reserve=3))
    assert [(player.name, player.count, player.members) for player in game.players] == [("H.2", 2, 1), ("ring", 1, 3)]
    assert (game.reserve, game.outside) == (0.25, -0.5)
    assert game.players[1].law.cdf(game.to_unit(3.0)) == pytest.approx((1 / 4) ** 2 * (1 / 2) ** 2)


@given(cost=st.floats(2, 6))
def test_in_procurement_a_ring_bids_on_its_lowest_cost(cost):
    game = Game.of(ring(side="procurement"))
    all_dearer = ((6 - cost) / 4) ** 2 * max(1 - ((cost - 2) / 2) ** 2, 0)
    assert game.players[1].law.cdf(game.to_unit(cost)) == pytest.approx(all_dearer, abs=1e-12)
    assert game.to_money(game.to_unit(cost)) == pytest.approx(cost)
