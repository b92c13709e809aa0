"""First-price equilibria against closed forms, revenue equivalence and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bidscope as bs
from bidscope.studies.revenue_curve import revenue_curve


def auction_of(*laws, counts=None, aversions=None, **rules):
    bidders = [
        bs.Bidder(name=name, distribution=law, count=count, risk_aversion=aversion)
        for name, law, count, aversion in zip("ABCDEF", laws, counts or [1] * 6, aversions or [0] * 6, strict=False)
    ]
    return bs.Auction(bidders=bidders, **rules)


@given(st.integers(2, 40), st.floats(0, 0.9), st.floats(0, 0.95), st.floats(0.3, 5))
def test_symmetric_power_bids_with_reserve_and_risk_aversion(count, aversion, reserve, exponent):
    auction = auction_of(bs.Power(exponent=exponent), counts=[count], aversions=[aversion], reserve=reserve)
    power = exponent * (count - 1) / (1 - aversion)
    values = np.linspace(reserve, 1, 41)[1:]
    exact = values - (values - reserve * (reserve / values) ** power) / (power + 1)
    assert bs.solve(auction).bid("A", values) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_symmetric_lognormal_bids_match_quadrature(side):
    law = stats.lognorm(0.6, scale=np.exp(0.4))
    below = lambda value: (law.cdf(value) - law.cdf(0.5)) / (law.cdf(5) - law.cdf(0.5))  # noqa: E731
    beats = (lambda value: below(value) ** 3) if side == "sale" else (lambda value: (1 - below(value)) ** 3)
    values = np.linspace(1.3, 3.9, 7)
    reserve = 1.2 if side == "sale" else 4.0
    exact = [value - integrate.quad(beats, reserve, value, epsabs=1e-13)[0] / beats(value) for value in values]
    auction = auction_of(bs.Lognormal(mu=0.4, sigma=0.6, low=0.5, high=5), counts=[4], side=side, reserve=reserve)
    assert bs.solve(auction).bid("A", values) == pytest.approx(exact, abs=1e-7 * 4.5)


@pytest.mark.parametrize("exponent", [0.5, 1, 2, 4])
@pytest.mark.parametrize("tops", [(1, 2), (1, 1.1), (3, 20)])
def test_two_power_bidders_with_unequal_top_values(exponent, tops):
    equilibrium = bs.solve(auction_of(*(bs.Power(exponent=exponent, high=top) for top in tops)))
    for name, own, other in ("A", *tops), ("B", *tops[::-1]):
        values = np.linspace(0, own, 401)[1:]
        c = own ** -(exponent + 1) - other ** -(exponent + 1)
        shortfall = -np.expm1(np.log1p(-c * values ** (exponent + 1)) * exponent / (exponent + 1))
        assert equilibrium.bid(name, values) == pytest.approx(shortfall / (c * values**exponent), abs=1e-7 * max(tops))


@given(
    st.integers(2, 12),
    st.floats(0.5, 6),
    st.floats(0.5, 6),
    st.floats(0, 0.9),
    st.sampled_from(["sale", "procurement"]),
)
def test_revenue_equivalence(count, a, b, reserve, side):
    comparison = bs.compare(auction_of(bs.Beta(a=a, b=b), counts=[count], reserve=reserve, side=side))
    first, second = comparison.first_price.outcome, comparison.second_price
    assert first.payment == pytest.approx(second.payment, abs=1e-7)
    assert first.bidders["A"].surplus == pytest.approx(second.bidders["A"].surplus, abs=1e-7)


@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_outcomes_match_a_simulation_of_the_bid_functions(side):
    laws = {"A": stats.beta(2, 3, 1, 4), "B": stats.triang(0.75, 1, 4)}
    auction = auction_of(
        bs.Beta(a=2, b=3, low=1, high=5), bs.Triangular(mode=4, low=1, high=5), counts=[3, 2], side=side, reserve=3.0
    ).replace({"coalitions": [{"name": "ring", "members": {"A": 1, "B": 1}}]})
    equilibrium, sign, draws = bs.solve(auction), 1 if side == "sale" else -1, 400_000
    random = np.random.default_rng(1)
    a, b = (law.rvs((count, draws), random_state=random) for law, count in zip(laws.values(), (3, 2), strict=True))
    names, values = ["A", "A", "B", "ring"], np.array([a[0], a[1], b[0], sign * np.maximum(sign * a[2], sign * b[1])])
    bids = np.array([equilibrium.bid(name, row) for name, row in zip(names, values, strict=True)])
    won = (sign * bids == np.fmax.reduce(sign * bids)) & ~np.isnan(bids)

    def agrees(draws, expected):
        return abs(draws.mean() - expected) < 4 * stats.sem(draws)

    assert agrees(np.where(won, bids, 0).sum(axis=0), equilibrium.outcome.payment)
    assert agrees(1.0 - won.any(axis=0), equilibrium.unsold)
    for name, wins, margins in zip(names, won, sign * (values - bids), strict=True):
        assert agrees(1.0 * wins, equilibrium.bidders[name].win)
        assert agrees(np.where(wins, margins, 0), equilibrium.bidders[name].surplus)


def test_a_value_that_the_reserve_shuts_out_bids_nan():
    equilibrium = bs.solve(auction_of(bs.Uniform(), bs.Uniform(high=0.4), counts=[2, 1], reserve=0.5))
    assert np.isnan(equilibrium.bid("A", 0.49))
    assert np.isnan(equilibrium.bid("B", [0.1, 0.4])).all()
    assert equilibrium.bid("A", 0.5) == pytest.approx(0.5)
    assert equilibrium.revenue == pytest.approx(5 / 12, abs=1e-8)
    assert equilibrium.bidders["B"].win == 0


@pytest.mark.parametrize(("reserve", "revenue", "surplus"), [(0.3, 0.21, 0.245), (1.5, 0, 0), (-1, -1, 1.5)])
def test_a_lone_bidder_bids_the_reserve(reserve, revenue, surplus):
    equilibrium = bs.solve(auction_of(bs.Uniform(), reserve=reserve))
    assert (equilibrium.revenue, equilibrium.bidders["A"].surplus) == pytest.approx((revenue, surplus), abs=1e-9)


def test_a_reserve_that_next_to_nobody_meets():
    equilibrium = bs.solve(auction_of(bs.Beta(a=6, b=0.5), counts=[2], side="procurement", reserve=1e-10))
    assert (equilibrium.cost, equilibrium.unsold) == pytest.approx((0, 1))


@pytest.mark.parametrize("count", [1, 2, 5, 60])
@pytest.mark.parametrize("outside", [0.0, 0.4])
def test_the_symmetric_optimal_reserve_is_myersons(count, outside):
    equilibrium = bs.solve(auction_of(bs.Uniform(), counts=[count], reserve="optimal", outside_option=outside))
    assert equilibrium.reserve == pytest.approx((1 + outside) / 2, abs=1e-3)


@pytest.mark.parametrize("strong", [2.2, 3.4])
def test_the_optimal_reserve_is_the_higher_of_two_peaks(strong):
    auction = auction_of(bs.Uniform(), bs.Power(exponent=0.5, high=strong), counts=[3, 1], reserve="optimal")
    scan = [bs.solve(auction.replace({"reserve": reserve})).revenue for reserve in np.linspace(0, strong, 45)]
    assert bs.solve(auction).revenue >= max(scan) - 1e-8


def test_the_revenue_curve_of_two_uniform_bidders():
    curve = revenue_curve(auction_of(bs.Uniform(), counts=[2]), points=11)
    exact = 1 / 3 + curve.reserves**2 - 4 / 3 * curve.reserves**3
    assert curve.amounts["first_price"] == pytest.approx(exact, abs=1e-8)
    assert curve.amounts["second_price"] == pytest.approx(exact, abs=1e-8)
    assert curve.best["first_price"] == pytest.approx((0.5, 5 / 12), abs=1e-4)
    assert curve.ceiling == pytest.approx(5 / 12)


def test_the_revenue_curve_follows_the_plunge_of_many_bidders():
    curve, reserves = revenue_curve(auction_of(bs.Uniform(), counts=[100])), np.linspace(0, 1, 2001)
    exact = 99 / 101 + reserves**100 - 200 / 101 * reserves**101
    assert np.interp(reserves, curve.reserves, curve.amounts["first_price"]) == pytest.approx(exact, abs=3e-3)


def test_a_warm_start_gives_the_same_answer():
    auction = bs.example("gayle-richard-1")
    start = bs.solve(auction)
    for changes in {"high.distribution.scale": 3.5}, {"reserve": 2.0}, {"high.count": 3}, {"side": "procurement"}:
        moved = auction.replace(changes)
        assert bs.solve(moved, start=start).outcome.payment == pytest.approx(bs.solve(moved).outcome.payment, abs=1e-7)


def test_a_result_is_frozen():
    auction = auction_of(bs.Uniform(), counts=[2])
    equilibrium = bs.solve(auction)
    auction.bidders[0].count = 5
    equilibrium.auction.bidders[0].count = 7
    assert equilibrium.auction.bidders[0].count == 2
    assert equilibrium.bid("A", 1.0) == pytest.approx(0.5)
