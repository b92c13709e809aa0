"""The all-pay auction, against closed forms, an independent integration, simulation and invariances."""

import json
import pickle
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import bidscope as bs
from bidscope.formats import all_pay as module
from bidscope.formats.all_pay import ALL_PAY
from bidscope.model.game import Game
from bidscope.solvers.all_pay.field import Field
from bidscope.solvers.all_pay.mesh import candidates
from bidscope.studies.payments import payment_distributions
from bidscope.verify.all_pay_check import check_all_pay


def uniform(name, low, high, count=1, **terms):
    return bs.Bidder(name=name, count=count, distribution=bs.Uniform(low=low, high=high), **terms)


def auction_of(*bidders, **rules):
    return bs.Auction(bidders=list(bidders), formats=["all_pay"], **rules)


def all_pay(*bidders, **rules):
    return ALL_PAY.settled(Game.of(auction_of(*bidders, **rules)))


@pytest.mark.parametrize(("count", "reserve"), [(2, 0.25), (3, 0.1), (10, 0.001), (4, 0.9)])
def test_alike_uniform_bidders_with_a_reserve_match_the_closed_form(count, reserve):
    outcome, cutoff = all_pay(uniform("U", 0, 1, count), reserve=reserve), reserve ** (1 / count)
    values = np.linspace(cutoff + 1e-6, 1, 9)
    assert outcome.bid("U", values) == pytest.approx(((count - 1) * values**count + reserve) / count, abs=1e-6)
    assert np.isnan(outcome.bid("U", [cutoff - 1e-5, 1.1, np.nan])).all()
    revenue = 2 * count / (count + 1) * (1 - cutoff ** (count + 1)) - (1 - reserve)
    assert (outcome.revenue, outcome.unsold, outcome.lowest_bid) == pytest.approx((revenue, reserve, reserve), abs=1e-6)


@pytest.mark.parametrize("reserve", [None, 0.5, 1.5])
def test_a_lone_bidder_bids_the_least_that_is_accepted(reserve):
    outcome, least = all_pay(uniform("U", 1, 2), reserve=reserve), reserve or 0
    bidding = min(2 - least, 1)
    assert (outcome.revenue, outcome.bidders["U"].win) == pytest.approx((least * bidding, bidding), abs=1e-6)


def test_a_jump_in_a_thin_tail_is_placed_by_the_true_ranks():
    """The last type jumps from no bid to nearly the top one, at a value that it next to never reaches."""
    thin = bs.Bidder(name="thin", count=3, distribution=bs.Beta(a=1, b=12))
    field = Field.of(Game.of(auction_of(uniform("U", 0, 0.9, 12), thin)))
    with np.errstate(all="ignore"):
        assert any(check_all_pay(found).passed for found in islice(candidates(field), 2))


def test_values_under_zero_stay_out_and_a_high_reserve_sells_nothing():
    outcome = all_pay(uniform("U", -1, 1, 2))
    assert np.isnan(outcome.bid("U", -0.1))
    assert (outcome.bid("U", 0.6), outcome.unsold) == pytest.approx((0.09, 0.25), abs=1e-6)
    nothing = all_pay(uniform("U", 0, 1, 2), reserve=2)
    assert (nothing.revenue, nothing.unsold, nothing.highest_bid) == (0, 1, None)


def test_a_type_that_drops_out_jumps_as_shooting_finds():
    """Integrate down from the top bid, and move the point at which the weakest leaves until it leaves with nothing."""
    scales, shapes = np.array([2, 1, 3.39]), np.array([1, 1, 2.2])

    def values(ranks):
        return scales * (-np.log1p(ranks * np.expm1(-((5 / scales) ** shapes)))) ** (1 / shapes)

    def slopes(log_top, state, bidding):
        ratios = np.exp(state[:3]) / values(np.exp(state[:3]))
        price = (sum(bidding) - 1) / (ratios @ bidding)
        shares = (1 - ratios * price) * bidding
        return [*shares, price * np.exp(log_top), *(shares * np.exp(log_top))]

    def shot(leaving):
        upper = solve_ivp(slopes, (0, leaving), np.zeros(7), args=([1, 1, 1],), rtol=1e-9, atol=1e-11).y[:, -1]
        lower = solve_ivp(slopes, (leaving, -20), upper, args=([1, 0, 1],), rtol=1e-9, atol=1e-11).y[:, -1]
        return values(np.exp(upper[:3]))[1] * np.exp(leaving - upper[1]) - upper[3] + lower[3], -lower[3:]

    expected = shot(brentq(lambda leaving: shot(leaving)[0], -2.5, -3.2, xtol=1e-6))[1]
    laws = [bs.Weibull(scale=scale, shape=shape, low=0, high=5) for scale, shape in zip(scales, shapes, strict=True)]
    outcome = all_pay(*(bs.Bidder(name=name, distribution=law) for name, law in zip("ABC", laws, strict=True)))
    assert [outcome.highest_bid, *(one.win for one in outcome.bidders.values())] == pytest.approx(expected, abs=1e-6)


CASES = {
    "reserve": auction_of(uniform("A", 0, 1, 2), uniform("B", 0.5, 2), reserve=0.2),
    "ring": auction_of(uniform("A", 0, 1, 4), coalitions=[bs.Coalition(name="R", members={"A": 2})]),
    "preference": auction_of(uniform("A", 1, 2, 2, preference=0.2), uniform("B", 1, 3), reserve=0.4),
    "participation": auction_of(uniform("A", 0, 1, 2, participation=0.6), uniform("B", 0.2, 2, participation=0.5)),
    "entry": auction_of(uniform("A", 0, 1, 4, entry_cost=0.1), uniform("B", 0, 1.2)),
}


@pytest.mark.parametrize("name", CASES)
def test_simulation_agrees(name):
    comparison, runs = bs.compare(CASES[name]), 40_000
    outcome, table = comparison.all_pay, bs.simulate(comparison.first_price, runs, seed=1, format="all_pay")
    table["surplus"] = table.value.fillna(0) * table.won - table.bid.fillna(0)
    assert table.bid.sum() / runs == pytest.approx(outcome.revenue, abs=0.015)
    for kind, bidder in outcome.bidders.items():
        own = table[table.kind == kind]
        gross = bidder.entrants_surplus * (bidder.participation or 1)
        assert (own.won.mean(), own.surplus.mean()) == pytest.approx((bidder.win, gross), abs=0.01)
    json.dumps(comparison.to_dict(), allow_nan=False)
    assert pickle.loads(pickle.dumps(outcome)).bid("A", 1.0) == pytest.approx(outcome.bid("A", 1.0), nan_ok=True)


def test_the_spread_of_payments_counts_the_losers_bids():
    assert ALL_PAY.key in payment_distributions(bs.compare(CASES["reserve"]))


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.floats(0, 0.5), st.floats(0.8, 2), st.floats(0, 0.4), st.sampled_from([1e-3, 7.0, 1e6]))
def test_splitting_reordering_and_the_unit_of_money_change_nothing(low, high, reserve, unit):
    whole = all_pay(uniform("A", 0, 1, 3), uniform("B", low, high), reserve=reserve)
    parts = [uniform("B", low * unit, high * unit), uniform("A", 0, unit), uniform("C", 0, unit, 2)]
    split = all_pay(*parts, reserve=reserve * unit)
    assert split.revenue / unit == pytest.approx(whole.revenue, abs=1e-6)
    assert [split.bidders[name].win for name in "ACB"] == pytest.approx([whole.bidders[n].win for n in "AAB"], abs=1e-6)


def test_alike_bidders_have_the_entry_and_the_best_revenue_of_other_formats():
    entry = bs.compare(auction_of(uniform("U", 0, 1, 3, entry_cost=0.1), uniform("V", 0, 1, 2, entry_cost=0.1)))
    assert entry.all_pay.bidders["U"].participation == pytest.approx(
        entry.second_price.bidders["U"].participation, 1e-5
    )
    best = bs.compare(auction_of(uniform("U", 0, 1, 3), reserve="optimal"))
    assert best.all_pay.revenue == pytest.approx(best.optimal.revenue, abs=1e-6)
    assert best.all_pay.reserve == pytest.approx(0.5**3, abs=1e-3)


def test_values_far_from_zero_show_no_false_lead():
    assert "more than" not in bs.compare(auction_of(uniform("U", 1000, 1001, 3))).summary()


def test_the_check_fails_bids_that_are_slightly_off():
    with np.errstate(all="ignore"):
        strategies = next(candidates(Field.of(Game.of(CASES["reserve"]))))
        assert check_all_pay(strategies).passed
        for log_bids in (strategies.log_bids + 1e-4, strategies.log_bids * 1.001, strategies.log_bids + 800):
            assert not check_all_pay(replace(strategies, log_bids=log_bids)).passed


def test_nothing_unverified_is_returned(monkeypatch):
    monkeypatch.setattr(module, "candidates", lambda field: [])
    with pytest.raises(bs.SolveError, match="No all-pay equilibrium could be verified"):
        bs.compare(CASES["reserve"])


def test_procurement_and_risk_aversion_are_refused_by_name():
    with pytest.raises(bs.InputError, match=r"all_pay in procurement.*Make the auction a sale"):
        bs.compare(auction_of(uniform("U", 0, 1, 2), side="procurement"))
    with pytest.raises(bs.InputError, match="all_pay with risk aversion, as 'U' has"):
        bs.compare(auction_of(uniform("U", 0, 1, 2, risk_aversion=0.5)))
