"""Constrained strategic equilibrium, against closed forms, published figures and rules with a known answer."""

import json
from itertools import combinations, islice
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs
from bidscope.formats.numerics.polynomial_method import exact_fits
from bidscope.model.game import Game
from bidscope.solvers.polynomial.estimators import ESTIMATORS, distribution
from bidscope.solvers.polynomial.strategies import raised, ramps

RING = Path(__file__).parents[2] / "reference" / "ring-4-against-1.toml"


def uniform(count, low=0, high=1, risk_aversion=0.0, **rules):
    law = bs.Uniform(low=low, high=high)
    return bs.Auction(
        bidders=[bs.Bidder(name="U", count=count, distribution=law, risk_aversion=risk_aversion)], **rules
    )


def higgins(shift, quota=None):
    laws = {"A": bs.Uniform(low=0, high=100), "B": bs.Uniform(low=shift, high=100 + shift)}
    bidders = [bs.Bidder(name=name, count=5, quota=quota, distribution=law) for name, law in laws.items()]
    return bs.Auction(side="procurement", units=6, bidders=bidders)


def highest(bids):
    return bids == np.fmax.reduce(bids, axis=1, keepdims=True)


@pytest.mark.parametrize("monotone", [True, False])
@pytest.mark.parametrize(("count", "aversion"), [(2, 0.0), (5, 0.0), (3, 0.5)])
def test_finds_the_linear_equilibrium_of_the_uniform_auction(count, aversion, monotone):
    found = bs.solve(uniform(count, risk_aversion=aversion), method="cse", monotone=monotone)
    values = np.linspace(0.1, 1, 10)
    assert found.approximation.degree == 1
    assert found.bid("U", values) == pytest.approx(values * (count - 1) / (count - aversion), abs=2e-4)


def test_four_against_one_revenue():
    found = bs.solve(bs.load(RING), method="cse")
    assert found.revenue == pytest.approx(0.50543, abs=0.002)
    assert found.approximation.q <= 1e-4


def test_q_falls_with_the_degree_and_beats_higgins_chapter_4():
    gains = [fit.gain for fit in islice(exact_fits(Game.of(higgins(0))), 5)]
    assert (np.diff(gains) < 0).all()
    assert (np.array(gains)[[0, 1, 4]] < [0.16, 0.025, 0.0075]).all()


def test_q_is_the_gain_that_brute_force_finds():
    found = bs.solve(uniform(10, 0, 100, side="procurement", units=6), method="cse", degree=1)
    rng, costs, offers = np.random.default_rng(1), np.arange(0.25, 100, 0.5), np.linspace(0, 100, 1001)
    critical = np.sort(np.sort(found.bid("U", rng.uniform(0, 100, (200_000, 9))), axis=1)[:, 5])

    def profit(bids):
        return (bids - costs) * (1 - critical.searchsorted(bids) / len(critical))

    gain = profit(offers[:, None]).max(axis=0).mean() / profit(found.bid("U", costs)).mean() - 1
    assert found.approximation.q == pytest.approx(gain, rel=0.05)


def test_cost_under_a_quota():
    assert bs.solve(higgins(50, quota=4), method="cse", degree=5).cost == pytest.approx(532.5, rel=0.005)


def test_reserve():
    found = bs.solve(uniform(2, reserve=0.5), method="cse")
    assert found.revenue == pytest.approx(5 / 12, abs=1e-3)
    assert np.isnan(found.bid("U", 0.4))
    assert bs.solve(uniform(2, reserve=2.0), method="cse").unsold == 1


def test_costs_with_a_long_tail_do_not_strand_the_fit_at_the_worst_cost():
    laws = bs.Lognormal(mu=14, sigma=0.5), bs.Lognormal(mu=14.3, sigma=1)
    bidders = [bs.Bidder(count=4, distribution=laws[0]), bs.Bidder(count=4, quota=1, distribution=laws[1])]
    auction = bs.Auction(side="procurement", units=3, bidders=bidders)
    assert bs.solve(auction, method="cse", degree=2).cost == pytest.approx(bs.solve(auction).cost, rel=0.05)


@pytest.fixture(scope="module")
def built_in():
    return bs.solve(bs.load(RING), method="cse", degree=3)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_users_rule_gives_the_built_in_answer(estimator, built_in):
    found = bs.solve(bs.load(RING), method="cse", degree=3, rule=highest, estimator=estimator)
    assert found.revenue == pytest.approx(built_in.revenue, abs=0.005)
    assert found.approximation.q < 0.005
    for name in found.names:
        assert found.bid(name, [0.5, 0.7, 0.9]) == pytest.approx(built_in.bid(name, [0.5, 0.7, 0.9]), abs=0.01)


def test_a_rule_sees_the_users_money_side_and_absent_bidders():
    def two_lowest(bids):
        assert 100 <= np.nanmin(bids) <= np.nanmax(bids) <= 180 + 1e-6
        ahead = np.zeros_like(bids, dtype=np.int8)
        for first, second in combinations(range(4), 2):
            ahead[:, first] += bids[:, second] < bids[:, first]
            ahead[:, second] += bids[:, first] <= bids[:, second]
        return ahead < 2

    auction = uniform(4, 100, 200, side="procurement", units=2, reserve=180.0)
    found, exact = bs.solve(auction, method="cse", degree=3, rule=two_lowest), bs.solve(auction)
    assert found.cost == pytest.approx(exact.cost, rel=0.003)
    assert found.traded == pytest.approx(exact.traded, abs=0.002)


def test_a_rule_that_differs_from_the_built_in_one_and_its_seed():
    """The third bidder is barred, so the others bid as two do."""
    auction = bs.Auction(bidders=[bs.Bidder(name="U", count=2), bs.Bidder(name="barred")])
    first, again, other = (
        bs.solve(auction, method="cse", degree=1, rule=lambda bids: highest(bids * [1, 1, np.nan]), seed=seed)
        for seed in (1, 1, 2)
    )
    assert first.revenue == pytest.approx(1 / 3, abs=0.002)
    assert first.win_chance("U", 0.25) == pytest.approx(0.5, abs=0.01)
    assert first.bidders["barred"].win == 0
    assert first.revenue == again.revenue != other.revenue


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda bids: 1 / 0, "raised ZeroDivisionError"),
        (lambda: None, "raised TypeError"),
        (lambda bids: None, "returned a NoneType"),
        (lambda bids: [[1], []], "not an array"),
        (lambda bids: bids.argmax(axis=1), "array of shape"),
        (lambda bids: bids, "other than True and False"),
        (lambda bids: bids > 0.5, "units = 1"),
        (lambda bids: bids > 9, "no winner"),
        (lambda bids: highest(-bids), "direction"),
        (lambda bids: highest(np.random.default_rng().random(bids.shape)), "same bids"),
        ("highest", "must be a function"),
    ],
)
def test_a_faulty_rule_is_named(rule, message):
    with pytest.raises(bs.InputError, match=message):
        bs.solve(uniform(3), method="cse", rule=rule)


@pytest.mark.parametrize(
    ("rules", "given", "message"),
    [
        ({}, {"degree": 0}, "1 to 12"),
        ({}, {"degree": 2.5}, "1 to 12"),
        ({}, {"monotone": "no"}, "True or False"),
        ({}, {"seed": 1}, "Give rule"),
        ({}, {"rule": highest, "seed": -1}, "0 or more"),
        ({}, {"rule": highest, "estimator": "kernal"}, "kernel"),
        ({"reserve": "optimal"}, {"rule": highest}, "Give a number"),
        ({"bid_step": 0.1}, {}, "does not cover"),
    ],
)
def test_bad_settings_are_refused(rules, given, message):
    with pytest.raises(bs.InputError, match=message):
        bs.solve(uniform(2, **rules), method="cse", **given)


def test_an_approximation_leaves_the_rows_of_several_units_in_their_order():
    table = str(bs.compare(uniform(3, units=2), method="cse", degree=1))
    assert table.index("Approximation") < table.index("Expected") < table.index("Reserve") < table.index("Units sold")


def test_every_form_says_approximation_and_none_says_verified():
    comparison = bs.compare(bs.load(RING), method="cse", degree=2)
    results = comparison, comparison.first_price, comparison.first_price.outcome
    for text in comparison.summary(), *map(str, results), *(result._repr_html_() for result in results):
        assert "approximation" in text.lower()
        assert "Q(2) = " in text
        assert "verified" not in text.lower()
    label = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["first_price"]["approximation"]
    assert label["degree"] == 2
    assert comparison.first_price.bid_table().approximation.str.startswith("Q(2) = ").all()
    assert label["q"] == comparison.table().loc["approximation.q", "first_price"] > 0
    assert "approximation" not in bs.solve(bs.load(RING), start=comparison.first_price).to_dict()


@pytest.mark.parametrize("estimator", ESTIMATORS.values())
def test_estimators_recover_a_known_distribution(estimator):
    draws = np.random.default_rng(0).random(20_000) ** (1 / 3)
    bids, chances = distribution(np.where(draws < 0.5, -np.inf, np.where(draws > 0.9, np.inf, draws)), estimator)
    assert chances == pytest.approx(bids**3, abs=0.01)


@settings(max_examples=25)
@given(st.lists(st.floats(-1, 1), min_size=2, max_size=12))
def test_raising_the_degree_keeps_the_polynomial(steps):
    places, degree = np.linspace(0, 1, 15), len(steps) - 1
    higher = ramps(degree + 1, places) @ raised(np.array([steps]))[0]
    assert higher == pytest.approx(ramps(degree, places) @ steps, abs=1e-12)
