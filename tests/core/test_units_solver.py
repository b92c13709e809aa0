"""The equilibrium of several units, against closed forms, enumeration and the corrected costs of Higgins (2010)."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import units
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import bidscope as bs
from bidscope.analysis import units_check
from bidscope.model.game import Game
from bidscope.solvers import units as solver
from bidscope.solvers.chances import win_chances, win_slopes
from bidscope.solvers.units.reading import curves_through


@st.composite
def rules(draw):
    types = draw(
        st.lists(st.tuples(st.integers(1, 3), st.integers(1, 3), st.floats(0.02, 0.98)), min_size=1, max_size=3)
    )
    game = Game.of(bs.Auction(bidders=[bs.Bidder(name=f"{place}", count=kind[0]) for place, kind in enumerate(types)]))
    players = tuple(replace(player, quota=kind[1]) for player, kind in zip(game.players, types, strict=True))
    return replace(game, players=players, units=draw(st.integers(1, 5))), np.array([[kind[2]] for kind in types])


@given(rules())
def test_win_chances_equal_a_sum_over_who_bids_better(rules):
    game, below = rules
    for place, chance in enumerate(win_chances(game, below)[:, 0]):
        rivals = [kind for kind, player in enumerate(game.players) for _ in range(player.count - (kind == place))]
        total = 0.0
        for better in itertools.product([False, True], repeat=len(rivals)):
            served = []
            for kind in [*itertools.compress(rivals, better), place]:
                won = len(served) < game.units and served.count(kind) < game.players[kind].quota
                served += [kind] * won
            total += won * np.prod(np.where(better, 1 - below[rivals, 0], below[rivals, 0]))
        assert chance == pytest.approx(total, abs=1e-12)


@given(rules())
def test_slopes_equal_differences(rules):
    game, below = rules
    for place, nudge in enumerate(1e-6 * np.eye(len(below))[..., None]):
        difference = (win_chances(game, below + nudge) - win_chances(game, below - nudge)) / 2e-6
        assert win_slopes(game, below)[1][:, place] == pytest.approx(difference, abs=1e-7)


def test_symmetric_sellers_bid_the_closed_form_of_weber():
    equilibrium = bs.solve(units.higgins(0, None))
    costs = np.linspace(0, 99.9, 334)
    exact = 60 * special.betainc(4, 7, 1 - costs / 100) / special.betainc(4, 6, 1 - costs / 100)
    assert equilibrium.bid("A", costs) == pytest.approx(exact, abs=1e-4)
    assert equilibrium.cost == pytest.approx(4200 / 11, abs=1e-4)
    assert bs.solve(units.higgins(0, 4)).cost == pytest.approx(382.83, abs=0.005)


@pytest.mark.parametrize(
    ("shift", "quota", "cost"),
    [(25, None, 456), (25, 4, 458.5), (50, None, 535), (50, 4, 532.5), (75, None, 633), (75, 4, 583.5)],
)
def test_the_asymmetric_auctions_of_higgins(shift, quota, cost):
    equilibrium = bs.solve(units.higgins(shift, quota))
    assert equilibrium.cost == pytest.approx(cost, rel=0.005)
    assert equilibrium.regret_share < 1e-4
    assert units.audited_share(equilibrium) < 1e-4


def test_a_risk_averse_symmetric_sale_with_a_reserve():
    """Three bidders and two units: a bid wins with chance 2v − v², and at r = 1/2 its square weighs the margin."""
    equilibrium = bs.solve(bs.Auction(units=2, reserve=0.3, bidders=[bs.Bidder(name="U", count=3, risk_aversion=0.5)]))
    values, keenness = np.linspace(0.3, 1, 30), np.polynomial.Polynomial([0, 2, -1]) ** 2
    assert equilibrium.bid("U", values) == pytest.approx(
        values - keenness.integ(lbnd=0.3)(values) / keenness(values), abs=1e-6
    )


@pytest.mark.parametrize("name", ["gayle-richard-1", "unequal-top-values", "risk-aversion"])
def test_with_one_unit_it_agrees_with_the_main_solver(name):
    game, main = Game.of(bs.example(name)), bs.solve(bs.example(name))
    solution = next(solver.candidates(game))
    assert game.to_money(solution.payment) == pytest.approx(main.revenue, abs=1e-4 * game.scale)
    assert solution.wins == pytest.approx([bidder.win for bidder in main.bidders.values()], abs=1e-3)


def test_the_check_rejects_bids_that_are_a_little_off():
    game, values = Game.of(units.higgins(0, 4)), np.linspace(0, 1, 2001)
    bids = next(solver.candidates(game)).strategies.bids(0, values) + 1e-12 * values
    verdicts = [
        units_check.check(game, curves_through(game, {0: (values, scale * bids), 1: (values, bids)}))
        for scale in (1, 0.97)
    ]
    assert [verdict.passed for verdict in verdicts] == [True, False]


def test_a_sample_of_the_census(monkeypatch):
    monkeypatch.setattr(solver, "SECONDS", 60)
    shares = np.array([units.examine(seed) for seed in range(12)])
    assert not (shares > units.SHARE).any()
    assert np.isnan(shares).sum() <= 1


def test_a_quota_that_splits_the_market_costs_what_two_markets_do():
    """Where costs do not overlap, four of five cheap sellers win and two of five dear ones, each among themselves."""
    assert bs.solve(units.higgins(100, 4)).cost == pytest.approx(4 * 500 / 6 + 2 * (100 + 300 / 6), abs=0.005)
