"""Taylor shooting: its algebra against known series, its bids against closed forms, and its refusals."""

import doctest
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.special import binom

import bidscope as bs
from bidscope.model.game import Game
from bidscope.solvers import taylor
from bidscope.solvers.taylor.inverse import InverseCdfs
from bidscope.solvers.taylor.series import Composition, product_term, quotient_term, recentred

REFERENCE = Path(__file__).parents[2] / "reference"
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())
TERMS = np.arange(7)
FACTORIALS = np.array([math.factorial(term) for term in TERMS])


def alike(count, **settings):
    return bs.Auction(bidders=[bs.Bidder(name="U", count=count)], **settings)


def test_the_square_of_the_exponential_doubles_its_rate():
    assert [product_term(1 / FACTORIALS, 1 / FACTORIALS, term) for term in TERMS] == pytest.approx(
        2**TERMS / FACTORIALS
    )


def test_sine_over_cosine_is_the_tangent():
    sine, cosine = np.array([[0, 1, 0, -1, 0, 1, 0], [1, 0, -1, 0, 1, 0, -1]]) / FACTORIALS
    tangent = np.full(7, np.nan)
    for term in TERMS:
        tangent[term] = quotient_term(sine[term], cosine, tangent, term)
    assert tangent == pytest.approx([0, 1, 0, 1 / 3, 0, 2 / 15, 0])


@given(*[st.lists(st.floats(-2, 2), min_size=7, max_size=7)] * 2)
def test_recentring_and_composing_agree_with_multiplying_out(outer, inner):
    composition = Composition(recentred(np.array(outer), np.array(inner[0]), 7), np.array(inner))
    expected = np.pad(Polynomial(outer)(Polynomial(inner)).coef, (0, 7))
    assert [composition.term(term) for term in TERMS[1:]] == pytest.approx(expected[1:7], abs=1e-8)


@pytest.mark.parametrize("chance", [1e-20, 0.01, 0.4, 1.0])
def test_the_inverse_of_a_cube_has_the_binomial_series(chance):
    series = InverseCdfs([bs.Power(exponent=3).law()]).series(np.array([[chance]]), 4).ravel()
    assert series[0] == pytest.approx(chance ** (1 / 3), abs=1e-11)
    assert series == pytest.approx(chance ** (1 / 3) * binom(1 / 3, np.arange(4)), abs=1e-5)


def test_bids_under_a_reserve_follow_the_closed_form():
    equilibrium, values = bs.solve(alike(2, reserve=0.4), method="taylor"), np.linspace(0.4, 1, 50)
    assert equilibrium.bid("U", values) == pytest.approx((values**2 + 0.16) / (2 * values), abs=1e-6)
    assert (equilibrium.method, bs.solve(alike(2)).method) == ("taylor", "collocation")


def test_the_error_falls_with_the_order_and_the_grid():
    game = Game.of(alike(2, reserve=0.4))
    settings = (2, 80), (2, 160), (4, 160)
    coarse, fine, finest = (abs(taylor.shoot(game, *each).solution.highest_bid - 0.58) for each in settings)
    assert coarse > 3 * fine > 30 * finest


@pytest.mark.parametrize(
    "name",
    [
        "gayle-richard-1",
        "gayle-richard-1-reserve",
        "gayle-richard-2",
        "gayle-richard-3",
        "gayle-richard-3-HH",
        "gayle-richard-3-HHL-reserve",
        "procurement-weak-strong",
        "ring-4-against-1",
        "risk-averse-against-neutral",
    ],
)
def test_shooting_confirms_the_reference_and_the_default_solver(name):
    auction = bs.load(REFERENCE / f"{name}.toml")
    by_taylor, default = bs.solve(auction, method="taylor"), bs.solve(auction)
    found, expected = by_taylor.to_dict(), dict(EXPECTED[name]["first_price"])
    for bidder, numbers in expected.pop("bidders").items():
        assert {key: found["bidders"][bidder][key] for key in numbers} == pytest.approx(numbers, abs=1e-5)
        values = np.linspace(*by_taylor.support(bidder), 20)[1:-1]
        assert by_taylor.bid(bidder, values) == pytest.approx(default.bid(bidder, values), abs=1e-4, nan_ok=True)
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-5)


def test_the_note_says_where_shooting_broke_down():
    assert "broke down below the value 1.5" in repr(bs.compare(bs.example("gayle-richard-3"), method="taylor"))


def test_a_failed_check_names_its_cause():
    thin_tail = bs.Auction(bidders=[bs.Bidder(count=4, distribution=bs.Normal())])
    with pytest.raises(bs.SolveError, match=r"broke down below the value.*thin tail"):
        bs.solve(thin_tail, method="taylor")
    with pytest.raises(bs.SolveError, match="Raise the grid"):
        bs.solve(bs.example("gayle-richard-1"), method="taylor", order=1, grid=40)


@pytest.mark.parametrize(
    ("auction", "cause"),
    [
        (bs.load(REFERENCE / "shifted.toml"), "equal supports, but the highest value of 'weak'"),
        (bs.Auction(bidders=[bs.Bidder(), bs.Bidder(distribution=bs.Uniform(low=0.2))]), "lowest value"),
        (bs.Auction(bidders=[bs.Bidder(count=2, distribution=bs.Beta())]), "density above zero"),
        (bs.Auction(bidders=[bs.Bidder(), bs.Bidder(count=2, risk_aversion=0.8)]), "stops short"),
        (alike(1, reserve=0.5), "two bidders"),
        (alike(2, reserve=3), "reserve that some bidder can meet"),
    ],
)
def test_an_auction_out_of_reach_is_refused_by_name(auction, cause):
    with pytest.raises(bs.InputError, match=cause):
        bs.solve(auction, method="taylor")


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"method": "tailor"}, "method"),
        ({"method": ["taylor"]}, "method"),
        ({"order": 5}, "order"),
        ({"method": "taylor", "order": 0}, "order"),
        ({"method": "taylor", "order": True}, "order"),
        ({"method": "taylor", "grid": 10**9}, "grid"),
        ({"method": "taylor", "grid": 99.5}, "grid"),
    ],
)
def test_absurd_settings_are_refused(settings, fault):
    with pytest.raises(bs.InputError) as raised:
        bs.compare(alike(2), **settings)
    assert raised.value.setting == fault


def test_the_manuals_example_runs():
    page = Path(__file__).parents[3] / "docs" / "shooting.md"
    results = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert results.attempted and not results.failed
