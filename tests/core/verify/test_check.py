"""The best-response check passes right bid functions and rejects wrong ones."""

import numpy as np
import pytest

import bidscope as bs
from bidscope.model.game import Game
from bidscope.solvers import continuous
from bidscope.solvers.curves import BidCurves
from bidscope.verify.check import _best_on_grid, check


def curves_from(game, functions):
    """Straight lines through 3,000 points of each bid function, which are given on the unit scale."""
    values = [player.law.low + player.law.width * np.linspace(0, 1, 30_001) for player in game.players]
    bids = [function(row) for function, row in zip(functions, values, strict=True)]
    knots = np.linspace(0, max(row[-1] for row in bids), 3000)
    return BidCurves.straight(game, knots, [np.interp(knots, *pair) for pair in zip(bids, values, strict=True)])


@pytest.fixture(scope="module")
def stretched():
    """Values uniform on 0..1/2 and 0..1, and the bid functions of Griesmer, Levitan and Shubik (1967)."""
    auction = bs.Auction(bidders=[bs.Bidder(name="weak", distribution=bs.Uniform(high=0.5)), bs.Bidder(name="strong")])
    return Game.of(auction), lambda v: v / (1 + np.sqrt(1 - 3 * v**2)), lambda v: v / (1 + np.sqrt(1 + 3 * v**2))


def test_the_closed_form_passes(stretched):
    game, weak, strong = stretched
    assert check(game, curves_from(game, [weak, strong])).passed


def test_bids_scaled_by_099_fail(stretched):
    game, weak, strong = stretched
    assert not check(game, curves_from(game, [lambda v: 0.99 * weak(v), lambda v: 0.99 * strong(v)])).passed


def test_bids_swapped_between_bidders_fail():
    auction = bs.example("gayle-richard-2")
    equilibrium, game = bs.solve(auction), Game.of(auction)
    functions = [
        lambda v, name=name: game.to_unit(equilibrium.bid(name, game.to_money(v))) for name in equilibrium.names
    ]
    assert check(game, curves_from(game, functions)).passed
    assert not check(game, curves_from(game, functions[::-1])).passed


def test_bids_wrong_only_at_low_values_fail_though_money_is_blind_to_them():
    game = Game.of(bs.Auction(bidders=[bs.Bidder(name="U", count=30)]))
    dented = curves_from(game, [lambda v: 29 / 30 * v - 0.01 * np.sin(np.pi * np.minimum(v / 0.3, 1)) ** 2])
    verdict = check(game, dented)
    assert verdict.regret < 1e-6
    assert not verdict.passed
    assert verdict.value < 0.3
    assert check(game, curves_from(game, [lambda v: 29 / 30 * v])).passed


def test_the_regret_reported_is_the_true_one():
    """Against a rival who bids 0.4 v, the top value earns 0.6 and cannot do better; the value 0.8 gains most."""
    game = Game.of(bs.Auction(bidders=[bs.Bidder(name="U", count=2)]))
    values = np.linspace(0, 1, 100_001)
    best = np.minimum(values / 2, 0.4)
    exact = ((values - best) * best / 0.4 - 0.6 * values**2).max()
    assert check(game, curves_from(game, [lambda v: 0.4 * v])).regret == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("size", [40, 1500])
def test_the_search_for_the_best_bid_agrees_with_trying_every_one(size):
    random = np.random.default_rng(size)
    grid, values = np.sort(random.random(size)), random.uniform(0.2, 2, size)
    chances = np.cumsum(random.exponential(1, size) * (random.random(size) < 0.3)) * 10 / size
    payoffs = (values[:, None] - grid) * np.exp(chances)
    with np.errstate(all="ignore"):
        best = _best_on_grid(grid, chances, values)
    assert payoffs[np.arange(size), best] == pytest.approx(payoffs.max(axis=1), rel=1e-12)


def test_bidding_above_value_fails():
    game = Game.of(bs.Auction(bidders=[bs.Bidder(name="U", count=2)]))
    assert not check(game, curves_from(game, [lambda v: 1.01 * v])).passed


def test_a_solution_that_fails_is_never_returned(monkeypatch):
    other = bs.solve(bs.Auction(bidders=[bs.Bidder(name="U", count=3)]))
    monkeypatch.setattr(continuous, "candidates", lambda *_: iter([other.solution]))
    with pytest.raises(bs.SolveError, match="verified"):
        bs.solve(bs.Auction(bidders=[bs.Bidder(name="U", count=2)]))


def test_best_responses_lie_on_the_bid_functions():
    equilibrium = bs.solve(bs.example("gayle-richard-1"))
    values = np.linspace(0.2, 5, 25)
    for name in equilibrium.names:
        assert equilibrium.best_response(name, values) == pytest.approx(equilibrium.bid(name, values), abs=1e-4)
