"""The third-price auction, against closed forms, revenue equivalence and simulation."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs
from bidscope.formats.third_price import THIRD_PRICE
from bidscope.model.game import Game
from bidscope.results.draws import draw
from bidscope.solvers.third_price import ThirdPriceBids
from bidscope.verify.third_price_check import check_third_price


def alike(distribution=None, count=3, terms=None, **rules):
    bidder = bs.Bidder(name="U", count=count, distribution=distribution or bs.Uniform(low=1, high=2), **(terms or {}))
    return bs.Auction(bidders=[bidder], formats=["third_price"], **rules)


CASES = {
    "plain": alike(),
    "reserve": alike(count=4, reserve=1.4),
    "procurement": alike(side="procurement", reserve=1.8),
    "participation": alike(count=5, terms={"participation": 0.5}),
    "entry": alike(count=6, terms={"entry_cost": 0.1}, reserve=1.1),
    "best reserve": alike(bs.Power(exponent=0.5, low=0, high=1), reserve="optimal"),
    "unbounded": alike(bs.Beta(a=2, b=2, low=0, high=1), count=6),
}


def test_uniform_bids_match_the_closed_form():
    outcome = bs.compare(CASES["reserve"]).third_price
    assert outcome.bid("U", [1.3, 1.4, 1.8, 2.1]) == pytest.approx([np.nan, 1.6, 2.2, np.nan], nan_ok=True)
    assert (outcome.lowest_bid, outcome.highest_bid) == pytest.approx((1.6, 2.5))
    assert bs.compare(CASES["procurement"]).third_price.bid("U", 1.5) == pytest.approx(1.0)


@pytest.mark.parametrize("name", CASES)
def test_it_earns_what_second_price_does_and_simulation_agrees(name):
    comparison = bs.compare(CASES[name])
    third, second = comparison.third_price, comparison.second_price
    assert (third.total, third.efficiency) == pytest.approx((second.total, second.efficiency), abs=1e-6)
    assert third.bidders["U"].surplus == pytest.approx(second.bidders["U"].surplus, abs=1e-6)
    draws = draw(comparison.first_price, 40_000, seed=1)
    paid = THIRD_PRICE.payments(comparison.first_price, third, draws, np.random.default_rng(1))
    assert np.nan_to_num(paid).mean() == pytest.approx(third.payment, abs=0.015)
    assert (third.highest_bid is None) == (name == "unbounded") == ("without bound" in comparison.note)
    json.dumps(comparison.to_dict(), allow_nan=False)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(0.3, 5), st.integers(2, 30), st.floats(-50, 50), st.floats(0, 0.9))
def test_splitting_a_type_and_shifting_values_change_nothing(exponent, count, shift, reserve):
    whole = THIRD_PRICE.outcome(Game.of(alike(bs.Power(exponent=exponent, low=0, high=1), count + 1, reserve=reserve)))
    law = {"family": "power", "exponent": exponent, "low": shift, "high": shift + 1}
    parts = [bs.Bidder(name=name, count=number, distribution=law) for name, number in (("A", count), ("B", 1))]
    split = THIRD_PRICE.outcome(Game.of(bs.Auction(bidders=parts, formats=["third_price"], reserve=reserve + shift)))
    assert split.revenue - shift * (1 - split.unsold) == pytest.approx(whole.revenue, abs=1e-6)
    assert split.bid("B", shift + 0.95) - shift == pytest.approx(whole.bid("U", 0.95))


@pytest.mark.parametrize(
    ("auction", "reason"),
    [
        (alike(bs.Table(values=[0, 1, 2], cdf=[0, 0.1, 1])), "does not rise"),
        (alike(terms={"participation": 0.5}, reserve=0.5), "Move the reserve"),
    ],
)
def test_without_an_equilibrium_the_column_is_absent_with_a_reason(auction, reason):
    comparison = bs.compare(auction)
    assert comparison.to_dict()["third_price"] is None
    assert reason in comparison.note


def test_the_check_fails_bids_that_are_slightly_off():
    class Shaded(ThirdPriceBids):
        def bid(self, values):
            return 0.99 * super().bid(values)

    game = Game.of(alike())
    assert check_third_price(ThirdPriceBids(game)).passed
    assert not check_third_price(Shaded(game)).passed


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"count": 2}, "fewer than three"),
        ({"terms": {"risk_aversion": 0.2}}, "risk aversion"),
        ({"terms": {"preference": 0.2}}, "a preference"),
        ({"count": 5, "coalitions": [bs.Coalition(name="R", members={"U": 2})]}, "coalitions"),
    ],
)
def test_other_auctions_are_refused_by_name(settings, fault):
    with pytest.raises(bs.InputError, match=f"third_price with {fault}"):
        alike(**settings)


def test_unequal_bidders_are_refused():
    bidders = [bs.Bidder(name=f"U{high}", count=2, distribution=bs.Uniform(low=0, high=high)) for high in (1, 2)]
    with pytest.raises(bs.InputError, match="third_price with unequal bidders"):
        bs.Auction(bidders=bidders, formats=["third_price"])
