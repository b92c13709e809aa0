"""Unequal supports, gaps, awkward densities, crowds and units of money."""

import itertools
import time

import census
import envelope_audit
import numpy as np
import pytest
import random_auctions
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bidscope as bs
from bidscope.model.game import Game
from bidscope.solvers import continuous
from bidscope.solvers.curves import BidCurves
from bidscope.verify.check import check


def auction_of(*types, **rules):
    """Each type is a distribution, or a distribution with a count and a risk aversion."""
    types = [(kind, 1, 0.0) if not isinstance(kind, tuple) else kind for kind in types]
    bidders = [
        bs.Bidder(name=chr(65 + place), distribution=law, count=count, risk_aversion=aversion)
        for place, (law, count, aversion) in enumerate(types)
    ]
    return bs.Auction(bidders=bidders, **rules)


@given(st.floats(0, 1.6), st.floats(0.3, 2))
def test_two_uniform_bidders_meet_the_closed_form_of_kaplan_and_zamir(low, width):
    equilibrium = bs.solve(auction_of(bs.Uniform(), bs.Uniform(low=low, high=low + width)))
    floor, span = low / 2, max(1, low + width)
    assert equilibrium.lowest_bid == pytest.approx(floor, abs=1e-7)
    values = low + width * np.linspace(0.01, 1, 50)
    bids = equilibrium.bid("B", values)
    rivals = (low * floor - floor**2 - low * bids + bids * values) / (values - bids)
    assert equilibrium.bid("A", np.minimum(rivals, 1)) == pytest.approx(bids, abs=1e-7 * span)


def test_a_far_stronger_bidder_always_bids_its_rivals_top_value():
    equilibrium = bs.solve(auction_of((bs.Uniform(), 2, 0), bs.Uniform(low=3, high=4)))
    assert equilibrium.bid("B", [3, 3.5, 4]) == pytest.approx(1)
    assert equilibrium.bid("A", [0.2, 0.9]) == pytest.approx([0.2, 0.9])
    assert (equilibrium.revenue, equilibrium.bidders["B"].surplus) == pytest.approx((1, 2.5))


def test_procurement_on_which_shooting_diverges():
    laws = [bs.Uniform(low=low, high=low + 0.75) for low in (0.0625, 0.125, 0.1875)]
    equilibrium = bs.solve(auction_of(*laws, side="procurement"))
    assert equilibrium.lowest_bid == pytest.approx(0.375, abs=0.002)
    assert census.brute_force_regret(equilibrium) < 1e-7


def test_a_thousand_bidders_bid_rightly_at_low_values_too():
    equilibrium = bs.solve(auction_of((bs.Power(exponent=0.5), 500, 0), (bs.Power(exponent=2), 500, 0)))
    values = np.geomspace(1e-5, 0.9, 30)
    # Away from the top, power laws bid in proportion to value.
    for name, rivals in ("A", 1249.5), ("B", 1248):
        assert values - equilibrium.bid(name, values) == pytest.approx(values / (rivals + 1), rel=1e-3, abs=1e-9)


def test_a_ring_of_a_hundred_bids_rightly_at_low_values_too():
    auction = auction_of((bs.Uniform(), 102, 0), coalitions=[bs.Coalition(name="ring", members={"A": 100})])
    values = np.geomspace(1e-5, 0.05, 12)
    assert bs.solve(auction).bid("ring", values) == pytest.approx(2 / 3 * values, rel=1e-3)


@pytest.mark.parametrize(("origin", "unit"), [(0, 1e-3), (0, 1e9), (1000, 1)])
@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_the_unit_of_money_changes_nothing(origin, unit, side):
    def solved(origin, unit):
        ends = {"low": origin, "high": origin + unit}
        laws = bs.Normal(mu=origin + 0.4 * unit, sigma=0.2 * unit, **ends), bs.Beta(a=0.6, b=2, **ends)
        equilibrium = bs.solve(auction_of((laws[0], 2, 0.3), laws[1], side=side, reserve=origin + 0.45 * unit))
        return (equilibrium.bid("B", origin + unit * np.linspace(0.01, 0.99, 30)) - origin) / unit

    assert solved(origin, unit) == pytest.approx(solved(0, 1), abs=1e-7, nan_ok=True)


def test_a_weak_type_stops_short_of_the_top_bid():
    equilibrium = bs.solve(auction_of((bs.Uniform(high=2), 2, 0), bs.Uniform(high=0.6)))
    assert equilibrium.bid("B", 0.6) < 0.6 < equilibrium.bid("A", 2.0)


def test_unequal_risk_aversion_leaves_a_gap_in_a_types_bids():
    equilibrium = bs.solve(HARD["a gap in the bids"])
    jumps = np.diff(equilibrium.bid("A", np.linspace(0, 1, 200_001)))
    assert jumps.max() > 0.01
    assert np.sort(jumps)[-2] < jumps.max() / 10


HUMPS = bs.Mixture(weights=[1, 1], components=[bs.Normal(mu=mu, sigma=0.06, low=0, high=1) for mu in (0.3, 0.8)])
APART = bs.Mixture(weights=[1, 1], components=[bs.Uniform(high=0.3), bs.Uniform(low=0.7)])
POINTS = [bs.Uniform(low=low, high=low + 0.01) for low in (1, 2)]
RAGGED = bs.Table(values=np.sort(np.random.default_rng(2).random(120)).tolist(), cdf=np.linspace(0, 1, 120).tolist())
HARD = {
    "a gap in the bids": auction_of(bs.Uniform(), (HUMPS, 3, 0.9)),
    "two humps": auction_of(HUMPS, (bs.Uniform(), 2, 0)),
    "a stretch with no chance": auction_of(APART, (bs.Uniform(), 2, 0)),
    "a reserve in a stretch with no chance": auction_of(APART, (bs.Uniform(), 2, 0), reserve=0.5),
    "a stretch with no chance, and unequal risk aversion": auction_of((APART, 2, 0.9), (bs.Uniform(), 2, 0)),
    "values near two points": auction_of(*(bs.Mixture(weights=[1, odds], components=POINTS) for odds in (1, 2))),
    "a far outlier": auction_of((bs.Sample(values=[14, 17, 18, 20, 21, 25, 31, 1e6]), 2, 0), bs.Uniform(high=30)),
    "Cauchy tails": auction_of((stats.cauchy(10), 2, 0), stats.cauchy(12, 2), reserve=5),
    "a ragged table": auction_of(RAGGED, bs.Uniform()),
    "a wide lognormal": auction_of((bs.Lognormal(sigma=2), 2, 0), bs.Lognormal(mu=1, sigma=1.2)),
    "densities that blow up at both ends": auction_of(bs.Beta(a=0.3, b=0.3), (bs.Uniform(), 2, 0)),
    "a crowd whose density blows up at the top": auction_of(
        (bs.Triangular(mode=0.1, high=1.4), 19, 0.57),
        (bs.Weibull(scale=3.5, shape=0.4, high=2.1), 9, 0.89),
        side="procurement",
    ),
    "a thin top tail under a reserve": auction_of(
        bs.Normal(mu=0.2, sigma=0.07, low=0, high=1), bs.Uniform(), reserve=0.3
    ),
    "a rival who next to never passes the reserve": auction_of(
        bs.Uniform(), bs.Weibull(scale=0.04, shape=4, high=1), reserve=0.3
    ),
    "a tail too thin for floating point": auction_of(
        bs.Weibull(scale=0.02, shape=4.8, high=1), (bs.Uniform(), 3, 0), side="procurement"
    ),
    "a kink beside a thin tail": auction_of(
        (bs.Weibull(scale=1.65, shape=5), 2, 0.58),
        (bs.Normal(mu=1.86, sigma=0.49, low=1.63, high=2.3), 2, 0.58),
        coalitions=[bs.Coalition(members={"A": 2, "B": 1})],
    ),
    "a law from SciPy": auction_of(stats.gamma(0.7), (stats.trapezoid(0.2, 0.7, scale=4), 2, 0)),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_auctions_pass_a_brute_force_audit(name, monkeypatch):
    monkeypatch.setattr(continuous, "SECONDS", 60)  # a slow machine is no failure
    assert census.brute_force_regret(bs.solve(HARD[name])) < 1e-6


def test_the_barrier_method_alone_meets_a_closed_form(monkeypatch):
    """Values uniform on 0..1/2 and 0..1 (Griesmer, Levitan and Shubik, 1967)."""
    auction, values = auction_of(bs.Uniform(high=0.5), bs.Uniform()), np.linspace(0, 1, 101)
    collocated = bs.solve(auction)
    monkeypatch.setattr(continuous, "settle", lambda *_: ())
    equilibrium = bs.solve(auction)
    assert equilibrium.bid("B", values) == pytest.approx(values / (1 + np.sqrt(1 + 3 * values**2)), abs=1e-6)
    assert equilibrium.revenue == pytest.approx(collocated.revenue, abs=1e-6)
    for name, bidder in collocated.bidders.items():
        found = equilibrium.bidders[name]
        assert (found.win, found.surplus) == pytest.approx((bidder.win, bidder.surplus), abs=1e-6)


def test_waiting_for_the_processor_uses_none_of_the_time_allowed(monkeypatch):
    hours = itertools.count(step=3600.0)
    monkeypatch.setattr(time, "monotonic", lambda: next(hours))
    assert bs.solve(auction_of((bs.Uniform(), 2, 0))).revenue == pytest.approx(1 / 3)


def test_the_audit_can_fail(monkeypatch):
    equilibrium = bs.solve(auction_of((bs.Uniform(), 2, 0)))
    monkeypatch.setattr(bs.Equilibrium, "bid", lambda self, name, values: 0.49 * values)
    assert census.brute_force_regret(equilibrium) > 1e-5


def test_a_sample_of_the_census(monkeypatch):
    """The last two have wide elements of one-sided differences: over an atom, and where W underflows."""
    monkeypatch.setattr(continuous, "SECONDS", 60)
    findings = {seed: census.examine(random_auctions.any_auction(seed)) for seed in [*range(20), 200_132, 300_074]}
    assert {seed: found for seed, found in findings.items() if not found.right} == {}


def test_the_audit_of_bids_sees_what_regret_does_not(monkeypatch):
    equilibrium = bs.solve(auction_of((bs.Uniform(), 2, 0)))
    assert max(envelope_audit.errors(equilibrium)) < 1e-5
    monkeypatch.setattr(bs.Equilibrium, "bid", lambda self, name, values: 0.4996 * values)
    assert census.brute_force_regret(equilibrium) < census.REGRET
    assert min(envelope_audit.errors(equilibrium)) > 3e-4


def test_running_out_of_time_is_not_blamed_on_the_auction(monkeypatch):
    monkeypatch.setattr(continuous, "SECONDS", -1)
    with pytest.raises(bs.SolveError, match=r"seconds of processor time\. The auction is valid") as refusal:
        bs.solve(auction_of(bs.Uniform(), bs.Uniform(high=2)))
    assert "cause" not in str(refusal.value)


def test_a_reserve_in_the_rivals_gap_makes_many_values_bid_it():
    rivals = bs.Mixture(weights=[1.55, 1], components=[bs.Uniform(high=0.19), bs.Uniform(low=0.59)])
    equilibrium = bs.solve(auction_of(bs.Normal(mu=2.46, sigma=0.24, low=1, high=3), (rivals, 3, 0), reserve=0.32))
    assert equilibrium.bid("A", [1.0, 1.2]) == pytest.approx(0.32, abs=1e-5)
    assert census.brute_force_regret(equilibrium) < 1e-6
    assert max(envelope_audit.errors(equilibrium)) < 1e-4


def test_forty_types_pass_the_audit(monkeypatch):
    monkeypatch.setattr(continuous, "SECONDS", 60)
    bidders = [bs.Bidder(distribution=bs.Uniform(high=1 + place / 100)) for place in range(40)]
    assert max(envelope_audit.errors(bs.solve(bs.Auction(bidders=bidders)), rows=500)) < 1e-4


def test_a_refusal_names_the_likely_cause(monkeypatch):
    monkeypatch.setattr(continuous, "SECONDS", 0)
    spike = bs.Normal(mu=0.5, sigma=1e-9, low=0, high=1)
    with pytest.raises(bs.SolveError, match="likely cause: most draws of 'A'"):
        bs.solve(auction_of((spike, 2, 0), bs.Uniform()))


def test_the_check_sees_a_misplaced_jump_among_values_that_are_hardly_ever_drawn(monkeypatch):
    auction = bs.Auction.from_dict(random_auctions.any_auction(500_730))
    with monkeypatch.context() as blinded:
        blinded.setattr("bidscope.verify.check._beside_jumps", lambda curves, lows, highs: lows[:, :0])
        found = bs.solve(auction)
    costs = np.linspace(0.605, 0.615, 201)
    best, own = (found.payoff("T0", costs, bids) for bids in (found.best_response("T0", costs), found.bid("T0", costs)))
    assert found.kind.check(found.game, found.solution.strategies).passed == ((best - own).max() < 1e-6)


def test_the_check_refuses_two_bidders_who_both_bid_the_reserve_with_many_values():
    """Each would be content if it won the ties. The reserve lies in a gap under every value that passes it."""
    game = Game.of(auction_of((bs.Uniform(low=1, high=1.001), 2, 0), bs.Uniform(low=0, high=0.1), reserve=0.5))
    bids = game.reserve + np.array([0, 0, 1e-13])
    rows = [game.to_unit(np.array([1, 1.001, 1.001])), game.to_unit(np.full(3, 0.1))]
    verdict = check(game, BidCurves.straight(game, bids, rows))
    assert not verdict.passed and verdict.regret == pytest.approx(0.25, abs=1e-3)


def test_a_reserve_in_everyones_gap_leaves_no_ties_at_it():
    assert census.examine(random_auctions.any_auction(600_560)).right
