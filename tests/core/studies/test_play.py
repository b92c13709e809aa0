"""Drawn auctions agree with the solver's expectations, and a player's score with closed forms and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import bidscope as bs
from bidscope.results.draws import award, draw
from bidscope.studies.play import Score, deal, settle


def uniform(count, **rules):
    return bs.solve(bs.Auction(bidders=[bs.Bidder(name="U", count=count)], **rules))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("gayle-richard-1", {"reserve": 2}),
        ("gayle-richard-3-wider-ring", {"reserve": "optimal"}),
        ("procurement", {"reserve": 5}),
        ("risk-aversion", {}),
        ("many-bidders", {}),
        ("unequal-top-bids", {"side": "procurement"}),
    ],
)
def test_draws_average_to_the_solvers_outcome(name, changes):
    equilibrium = bs.solve(bs.example(name).replace(changes))
    draws, sign = draw(equilibrium, 40_000, seed=3), 1 if equilibrium.outcome.side == "sale" else -1

    def near(sample, expected):
        return abs(sample.mean() - expected) <= 4 * sample.std() / np.sqrt(len(sample))

    assert near(draws.payments, equilibrium.outcome.payment) and draws.won.sum(axis=1).max() == 1
    assert near(~draws.won.any(axis=1), round(equilibrium.unsold, 9))
    for party, bidder in equilibrium.bidders.items():
        seat = draws.names.index(party)
        assert draws.names.count(party) == bidder.count and near(draws.won[:, seat], bidder.win)
        assert near(np.where(draws.won, sign * (draws.values - draws.bids), 0)[:, seat], bidder.surplus)


def test_a_seed_repeats_its_draws():
    equilibrium = uniform(3)
    first, again, other = (draw(equilibrium, 5, seed).values for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


@pytest.mark.parametrize(("auctions", "seed"), [(0, 1), (2.5, 1), (True, 1), (10**9, 1), (1, -1), (1, "x")])
def test_bad_requests_are_refused(auctions, seed):
    with pytest.raises(bs.InputError, match="whole number"):
        draw(uniform(2), auctions, seed)


def test_ties_go_by_lot_and_the_reserve_binds():
    equilibrium, generator = uniform(3, reserve=0.3), np.random.default_rng(0)
    shares = award(equilibrium.outcome, np.tile([0.3, np.nan, 0.3], (4000, 1)), generator).mean(axis=0)
    assert shares == approx([0.5, 0, 0.5], abs=0.03) and shares.sum() == approx(1)
    assert not award(equilibrium.outcome, np.array([[0.29, np.nan, 0.1]]), generator).any()


@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_the_payoff_given_up_has_its_closed_form(side):
    equilibrium = uniform(2, side=side)

    @given(st.integers(0, 1000), st.floats(-1, 2))
    def check(seed, bid):
        played = settle(deal(equilibrium, "U", seed), bid, seed)
        value, rival = played.hand.value, played.hand.draws.bids[0, 1]
        if side == "procurement":
            value, bid, rival = 1 - value, 1 - bid, 1 - rival
        assert played.given_up == approx(value**2 / 2 - (value - bid) * np.clip(2 * bid, 0, 1), abs=1e-6)
        assert played.won == (bid > rival)
        assert played.profit == approx((value - bid) * played.won)

    check()


def test_a_value_below_the_reserve_does_best_to_stay_out():
    hand = deal(uniform(2, reserve=0.9), "U", seed=2)
    out, low, rash = (settle(hand, bid) for bid in (None, 0.5, 0.9))
    assert hand.value < 0.9 and out.best_bid is None and out.given_up == low.given_up == 0
    assert low.refused and not low.won and not out.refused
    assert rash.given_up == approx((0.9 - hand.value) * 0.9)
    score = Score().after(out).after(rash)
    assert (score.rounds, score.wins, score.given_up) == (2, rash.won, rash.given_up)


@pytest.mark.parametrize(("side", "limit", "beyond"), [("sale", 0, -5), ("procurement", 1, 5)])
def test_a_lone_bidder_cannot_name_any_price(side, limit, beyond):
    hand = deal(uniform(1, side=side), "U", seed=1)
    greedy = settle(hand, beyond)
    assert greedy.refused and greedy.best_bid == approx(limit) and settle(hand, limit).won
    assert greedy.given_up == approx(abs(hand.value - limit))


@pytest.mark.parametrize("bid", [float("nan"), float("inf"), 1e300, "2"])
def test_a_bid_must_be_a_number(bid):
    with pytest.raises(bs.InputError, match="The bid"):
        settle(deal(uniform(2), "U", 1), bid)
