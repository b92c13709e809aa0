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
from bidscope.analysis.draws import draw
from bidscope.analysis.play import deal, settle
from bidscope.model.game import Game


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
    for drawn in itertools.product(*(zip(*comparison.first_price.rounded_values(name), strict=True) for name in "ABB")):
        values, chances = np.transpose(drawn)
        _, second, best = np.sort(sign * values)
        if best >= floor:
            price, share = max(second, floor), (sign * values[0] == best) / (sign * values == best).sum()
            payment += chances.prod() * sign * price
            win, surplus = win + chances.prod() * share, surplus + chances.prod() * share * (best - price)
    outcome = comparison.second_price
    assert (outcome.payment, outcome.bidders["A"].win, outcome.bidders["A"].surplus) == approx((payment, win, surplus))
    assert outcome.efficiency == approx(1) or reserve is not None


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
    assert all((gains(reserve) <= best + 1e-7).all() for reserve in np.linspace(*auction.value_range(), 25))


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
