"""Increments, rounded values and noise as settings of an auction: its model, its other formats and its draws."""

import itertools
import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

import bidscope as bs
from bidscope.model.game import Game
from bidscope.results.draws import draw
from bidscope.studies.payments import payment_distributions
from bidscope.studies.play import deal, settle
from bidscope.studies.revenue_curve import revenue_curve


def uniform(count=2, low=0, high=1, **rules):
    return bs.Auction(bidders=[bs.Bidder(name="U", count=count, distribution=bs.Uniform(low=low, high=high))], **rules)


def unequal(**rules):
    humps = bs.Mixture(weights=[3, 1], components=[bs.Normal(mu=mu, sigma=0.7, low=0, high=6) for mu in (1.5, 5.5)])
    bidders = [bs.Bidder(name="A", distribution=humps), bs.Bidder(name="B", distribution=bs.Uniform(low=1, high=5))]
    return bs.Auction(bidders=bidders, **{"bid_step": 0.5, "value_step": 1, **rules})


@pytest.mark.parametrize(
    ("rules", "bids"),
    [
        ({}, [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ({"reserve": 0.35}, [0.35, 0.45, 0.55, 0.65]),
        ({"reserve": 2}, [2]),
        ({"side": "procurement"}, [0.3, 0.4, 0.5, 0.6, 0.7]),
        ({"side": "procurement", "reserve": 0.55}, [0.35, 0.45, 0.55]),
    ],
)
def test_the_grid_is_as_a_person_would_write_it(rules, bids):
    assert bs.solve(uniform(low=0.3, high=0.7, bid_step=0.1, **rules)).to_dict()["bids"] == bids


@settings(max_examples=40)
@given(st.integers(0, 300), st.integers(1, 40), st.integers(-6, 8), st.sampled_from(["sale", "procurement"]))
def test_a_rounded_value_that_is_a_bid_on_paper_is_one_in_floating_point(low, steps, power, side):
    low, high, step = (float(f"{3 * whole}e{power}") for whole in (low, low + steps, 1))
    game = Game.of(uniform(low=low, high=high, bid_step=step, value_step=step, side=side))
    values = game.players[0].atoms.values
    assert len(values) == steps and np.isin(values, game.bid_grid).all()


@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_values_and_costs_are_both_rounded_up(side):
    rounded = bs.solve(uniform(bid_step=0.1, value_step=0.3, side=side)).rounded_values("U")
    assert rounded.values.tolist() == [0.3, 0.6, 0.9, 1] and rounded.chances == approx([0.3, 0.3, 0.3, 0.1])


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"value_step": 0.1}, "value_step needs bid_step"),
        ({"precision": 3}, "precision needs bid_step"),
        ({"bid_step": 0}, "above 0"),
        ({"bid_step": 1e-300}, "more than 5,000 steps"),
        ({"bid_step": 0.1, "value_step": 1e-9}, "more than 5,000 values"),
        ({"bid_step": 0.01, "low": 1000, "high": 1001}, "set a reserve nearer"),
    ],
)
def test_what_no_solver_covers_is_refused_by_name(rules, message):
    with pytest.raises(bs.InputError, match=message):
        uniform(**rules)


def test_shooting_is_refused_by_name():
    with pytest.raises(bs.InputError, match=r"'taylor' does not cover .* bid_step"):
        bs.solve(uniform(bid_step=0.1), method="taylor")


@pytest.mark.parametrize(("side", "reserve"), [("sale", None), ("sale", 3), ("sale", 2.5), ("procurement", 4)])
def test_second_price_with_rounded_values_equals_a_sum_over_every_draw(side, reserve):
    comparison = bs.compare(unequal(side=side, reserve=reserve).replace({"B.count": 2}))
    sign, payment, win, surplus = (1 if side == "sale" else -1), 0, 0, 0
    floor = -np.inf if reserve is None else sign * reserve
    outside, gains, possible = (0 if side == "sale" else -6), 0, 0  # a buyer falls back on the highest cost
    for drawn in itertools.product(*(zip(*comparison.first_price.rounded_values(name), strict=True) for name in "ABB")):
        values, chances = np.transpose(drawn)
        _, second, best = np.sort(sign * values)
        possible += chances.prod() * (best - outside)
        if best >= floor:
            gains += chances.prod() * (best - outside)
            price, share = max(second, floor), (sign * values[0] == best) / (sign * values == best).sum()
            payment += chances.prod() * sign * price
            win, surplus = win + chances.prod() * share, surplus + chances.prod() * share * (best - price)
    outcome = comparison.second_price
    assert (outcome.payment, outcome.bidders["A"].win, outcome.bidders["A"].surplus) == approx((payment, win, surplus))
    assert outcome.efficiency == approx(gains / possible)


@pytest.mark.parametrize("value_step", [None, 0.25])
@pytest.mark.parametrize(("side", "payment"), [("sale", 0), ("procurement", 2)])
def test_a_lone_bidder_pays_the_first_bid_of_the_grid_in_both_formats(side, payment, value_step):
    comparison = bs.compare(uniform(1, low=1, high=2, bid_step=0.1, value_step=value_step, side=side))
    simulated = [payment_distributions(comparison, 50)[key].mean for key in comparison.without_benchmarks]
    stated = [comparison.first_price.outcome.payment, comparison.second_price.payment]
    assert stated + simulated == approx([payment] * 4)


def test_negative_values_stay_out_of_both_formats():
    comparison = bs.compare(uniform(low=-1, high=1, bid_step=0.01))
    # Both values are positive one time in four, and the lower is then a third on average.
    assert (comparison.second_price.revenue, comparison.second_price.unsold) == approx((1 / 12, 1 / 4))
    assert (comparison.first_price.revenue, comparison.first_price.unsold) == approx((1 / 12, 1 / 4), abs=5e-4)
    assert payment_distributions(comparison)["second_price"].mean == approx(1 / 12, abs=0.005)
    rounded = bs.compare(uniform(low=-1, high=1, bid_step=0.1, value_step=0.5))
    assert (rounded.first_price.unsold, rounded.second_price.unsold) == approx((1 / 16, 1 / 16))
    assert rounded.second_price.revenue == approx((3 * 0.5 + 1) / 16)


@pytest.mark.parametrize("error", [1.2e-16, -1.2e-16, 1e-12, 5e-11, -5e-11])
@pytest.mark.parametrize("rules", [{}, {"side": "procurement"}, {"precision": 30.0}])
def test_a_rounding_error_in_the_reserve_changes_no_format(error, rules):
    exact, off = (bs.compare(uniform(bid_step=0.1, value_step=0.1, reserve=0.7 + e, **rules)) for e in (0, error))
    assert off.to_dict() == exact.to_dict()


def test_a_value_that_equals_the_reserve_bids_in_second_price():
    # Of 100 pairs of values, 48 have one of at least 0.7. In 7, 5, 3 and 1 others the lower is 0.7, 0.8, 0.9 and 1.
    comparison = bs.compare(uniform(bid_step=0.1, value_step=0.1, reserve=0.7000000000000001))
    assert comparison.second_price.revenue == approx((55 * 0.7 + 5 * 0.8 + 3 * 0.9 + 1) / 100)


@pytest.mark.parametrize(
    ("rules", "reserve", "payment"), [({}, 47.5, 51.25), ({"side": "procurement", "outside_option": 200}, 62.5, 58.75)]
)
def test_the_optimal_reserve_can_lie_outside_the_values(rules, reserve, payment):
    # At the reserve 45 + 5p a share p of the values bid it, and the rest a step more. Revenue is 50 + 5p(1 − p).
    auction = uniform(low=50, high=60, bid_step=5, reserve="optimal", **rules)
    found = bs.solve(auction).outcome
    assert (found.reserve, found.payment) == approx((reserve, payment), abs=1e-4)
    curve = revenue_curve(auction, 5)
    assert curve.best["first_price"] == approx((reserve, payment), abs=1e-4)
    assert curve.reserves.min() <= curve.best["first_price"][0] <= curve.reserves.max()


def test_the_optimal_auction_with_rounded_values_equals_a_linear_programme():
    comparison = bs.compare(unequal())
    sides = [comparison.first_price.rounded_values(name) for name in "AB"]
    sizes = [len(side.values) for side in sides]
    cells = sizes[0] * sizes[1]
    unknowns = np.eye(2 * cells + sum(sizes))
    awards = unknowns[: 2 * cells].reshape(2, *sizes, -1)
    wins = [np.einsum("abx,b->ax", awards[0], sides[1].chances), np.einsum("abx,a->bx", awards[1], sides[0].chances)]
    pays = np.split(unknowns[2 * cells :], sizes[:1])
    temptations = [
        value * (lie - win[own]) - (price - pay[own])
        for side, win, pay in zip(sides, wins, pays, strict=True)
        for own, value in enumerate(side.values)
        for lie, price in [*zip(win, pay, strict=True), (0, 0)]
    ]
    best = linprog(
        -sum(side.chances @ pay for side, pay in zip(sides, pays, strict=True)),
        [*temptations, *awards.sum(axis=0).reshape(cells, -1)],
        [0] * len(temptations) + [1] * cells,
    )
    assert comparison.optimal.revenue == approx(-best.fun)


@pytest.mark.parametrize("auction", [unequal(), unequal(side="procurement", outside_option=5), uniform(bid_step=0.2)])
def test_no_fixed_reserve_beats_the_optimal_one(auction):
    def gains(reserve):
        formats = list(bs.compare(auction.replace({"reserve": reserve})).outcomes.values())[:2]
        sign = 1 if auction.side == "sale" else -1
        return np.array([sign * (each.payment + each.unsold * (auction.outside_option or 0)) for each in formats])

    best = gains("optimal")
    low, high = auction.value_range()
    reach = 3 * auction.bid_step
    reserves = [*np.linspace(low, high, 25), *np.linspace(low - reach, low, 8), *np.linspace(high, high + reach, 8)]
    assert all((gains(reserve) <= best + 1e-7).all() for reserve in reserves)


@pytest.mark.parametrize(
    "auction",
    [unequal(), unequal(side="procurement", reserve=4.5), unequal(precision=3, reserve=2), uniform(3, bid_step=0.25)],
)
def test_draws_with_ties_and_mixing_give_the_outcome(auction):
    equilibrium = pickle.loads(pickle.dumps(bs.solve(auction)))
    draws, first = draw(equilibrium, 40_000, seed=1), equilibrium.bidders[equilibrium.names[0]]
    assert draws.payments.mean() == approx(equilibrium.outcome.payment, abs=4 * draws.payments.std() / 200)
    assert draws.won[:, 0].mean() == approx(first.win, abs=0.01)
    assert [(draws.bids[:, 0] == bid).mean() for bid in equilibrium.bids] == approx(first.bid_probabilities, abs=0.01)


def test_a_player_must_bid_on_the_grid():
    hand = deal(bs.solve(uniform(bid_step=0.1)), "U", seed=1)
    assert settle(hand, 0.1 + 0.2).bid == 0.3 and settle(hand, -1).refused
    assert settle(hand, float(hand.equilibrium.bid("U", hand.value))).given_up == approx(0)
    with pytest.raises(bs.InputError, match=r"Bid 0.2 or 0.3"):
        settle(hand, 0.24)


def test_tables_show_the_papers_probabilities_and_cutoffs():
    comparison = bs.compare(bs.example("paarsch-robert-a"))
    assert all(cell in text for cell in ("20.79%", "11.53") for text in (str(comparison), comparison._repr_html_()))
    bidder = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["first_price"]["bidders"]["bidder"]
    assert bidder["win_given_bid"][:2] == approx([0.0144, 0.1085], abs=5e-5)
    assert comparison.first_price.bid_table()["value"].tolist() == list(range(1, 101))


def test_a_sweep_crosses_from_one_solver_to_another():
    rows = bs.sweep(uniform(), {"bid_step": [None, 0.2], "precision": [None, 1e5]}, progress=False)
    first = rows[rows["format"] == "first_price"]
    assert first["revenue"].tolist() == approx([1 / 3, np.nan, 130 / 441, 130 / 441], abs=1e-3, nan_ok=True)
    assert "needs bid_step" in first["error"].iloc[1]
