"""The equilibrium of several units, against closed forms, enumeration and an audit by brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import units
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats
from units_audit import audit

import bidscope as bs
from bidscope.errors import OutOfTime
from bidscope.model.game import Game
from bidscope.solvers import units as solver
from bidscope.solvers.chances import (
    log_win_chances,
    log_win_slopes,
    tied_log_win_chances,
    tied_log_win_slopes,
    win_chances,
)
from bidscope.solvers.units.reading import curves_through
from bidscope.verify import units_check

AVERSE = 0.82
HARD = {
    "a thin tail": (2, (3, bs.Uniform(), 0), (6, bs.Normal(mu=0.5, sigma=0.03, low=0, high=1), 0)),
    "a type that can take every unit": (
        3,
        (3, bs.Triangular(low=0.6, mode=0.8, high=1), 0),
        (2, bs.Uniform(low=0.2, high=0.8), 0),
    ),
    "a lowest bid that leaps": (
        2,
        (12, bs.Exponential(scale=0.05, high=1), AVERSE),
        (1, bs.Triangular(mode=0.95), AVERSE),
    ),
    "bids in a sliver of the range": (
        3,
        (7, bs.Uniform(), AVERSE),
        (2, bs.Lognormal(mu=0, sigma=1.8, high=5000), AVERSE),
    ),
    "one value with many bids": (3, (2, bs.Uniform(high=0.3), 0), (2, bs.Power(exponent=0.2, low=0.6, high=1), 0)),
}


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    monkeypatch.setattr(solver, "SECONDS", math.inf)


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
    ranks, at = np.log(below), (1 - below) / 3
    slopes, (_, by_below, by_at) = log_win_slopes(game, ranks)[1], tied_log_win_slopes(game, below, at)
    for place, nudge in enumerate(1e-6 * np.eye(len(below))[..., None]):
        ahead, behind = (
            np.array(
                [
                    log_win_chances(game, ranks + move),
                    tied_log_win_chances(game, below + move, at),
                    tied_log_win_chances(game, below, at + move),
                ]
            )
            for move in (nudge, -nudge)
        )
        assert np.array([slopes, by_below, by_at])[:, :, place] == pytest.approx((ahead - behind) / 2e-6, abs=1e-6)


def test_a_chance_too_small_for_floating_point_keeps_its_log():
    """With two units and ten bidders, a bid must beat eight of nine rivals."""
    game = Game.of(bs.Auction(units=2, bidders=[bs.Bidder(count=10)]))
    assert log_win_chances(game, np.array([[-500.0]])) == pytest.approx(math.log(9) - 8 * 500)


def test_symmetric_sellers_bid_the_closed_form_of_weber():
    equilibrium = bs.solve(units.higgins(0, None))
    costs = np.linspace(0, 99.9, 334)
    exact = 60 * special.betainc(4, 7, 1 - costs / 100) / special.betainc(4, 6, 1 - costs / 100)
    assert equilibrium.bid("A", costs) == pytest.approx(exact, abs=1e-4)
    assert equilibrium.cost == pytest.approx(4200 / 11, abs=1e-4)
    assert bs.solve(units.higgins(0, 4)).cost == pytest.approx(382.83, abs=0.005)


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


def sellers(units, weak, strong):
    """Costs uniform up to 3 for A, and up to 1 for B."""
    types = ("A", weak, 3), ("B", strong, 1)
    bidders = [bs.Bidder(name=name, count=count, distribution=bs.Uniform(high=high)) for name, count, high in types]
    return bs.Auction(side="procurement", units=units, bidders=bidders)


@pytest.mark.parametrize(("sizes", "cost"), {(2, 2, 1): 3.943335, (3, 3, 2): 4.479101, (4, 3, 2): 8.847576}.items())
def test_where_the_strong_fill_all_units_but_few_the_cost_is_that_found_by_shooting(sizes, cost):
    equilibrium = bs.solve(sellers(*sizes))
    assert equilibrium.cost == pytest.approx(cost, rel=2e-5)
    assert not units.faults(equilibrium)


def test_above_the_strong_sellers_bids_the_weak_contest_the_last_unit_alone():
    costs = np.array([2.5, 2.7, 2.9, 2.99])
    assert bs.solve(sellers(3, 3, 2)).bid("A", costs) == pytest.approx(costs + (3 - costs) / 3, abs=1e-5)


def test_a_long_tail_keeps_revenue_equivalence():
    tail = bs.Lognormal(mu=0, sigma=1.5, low=0)
    equilibrium = bs.solve(bs.Auction(side="procurement", units=3, bidders=[bs.Bidder(count=6, distribution=tail)]))
    fourth = integrate.quad(
        lambda z: np.exp(1.5 * z) * stats.beta.pdf(special.ndtr(z), 4, 3) * stats.norm.pdf(z), -8, 8
    )
    assert equilibrium.cost == pytest.approx(3 * fourth[0], rel=1e-5)


def test_with_one_loser_among_two_hundred_each_pays_the_lowest_value():
    equilibrium = bs.solve(bs.Auction(units=199, bidders=[bs.Bidder(count=200)]))
    assert equilibrium.revenue == pytest.approx(199 / 201, rel=1e-5)
    assert equilibrium.regret < 1e-7


def test_disjoint_values_leave_the_last_unit_to_the_auction_of_one_object():
    """The two of type T outbid everyone, and contest their quota of one among themselves."""
    rivals = [bs.Bidder(name="W", count=2), bs.Bidder(name="S", distribution=bs.Uniform(low=1.2, high=2))]
    sure = bs.Bidder(name="T", count=2, quota=1, distribution=bs.Uniform(low=3, high=4))
    both = bs.solve(bs.Auction(units=2, bidders=[*rivals, sure]))
    assert both.revenue == pytest.approx(bs.solve(bs.Auction(bidders=rivals)).revenue + 3 + 1 / 3, rel=2e-5)


@pytest.mark.parametrize(
    ("below", "factor", "passes"), [(1, 1, True), (1, 0.97, False), (0.02, 0.7, False)], ids=["right", "all", "tail"]
)
def test_the_check_rejects_bids_that_are_off_even_where_they_seldom_win(below, factor, passes):
    """Ten uniform bidders and two units. The lowest fiftieth of the values win once in 10¹² auctions."""
    game, values = Game.of(bs.Auction(units=2, bidders=[bs.Bidder(count=10)])), np.linspace(1e-9, 1, 4001)
    bids = 0.8 * special.betainc(9, 2, values) / special.betainc(8, 2, values)
    bids *= np.where(values <= below, factor, 1)
    verdict = units_check.check(game, curves_through(game, {0: (values, np.maximum.accumulate(bids) + 1e-12 * values)}))
    assert verdict.passed == passes


def hard(kind):
    number, *types = HARD[kind]
    bidders = [bs.Bidder(count=count, distribution=law, risk_aversion=aversion) for count, law, aversion in types]
    return bs.Auction(units=number, bidders=bidders)


def test_where_one_value_makes_many_bids_the_revenue_is_that_found_by_shooting():
    """Shooting on the strong type's lowest bid, 0.110420, until both types reach their top values at one bid."""
    assert bs.solve(hard("one value with many bids")).revenue == pytest.approx(0.376450, rel=2e-5)


@pytest.mark.parametrize("kind", HARD)
def test_hard_kinds_of_auction_pass_the_audit(kind):
    equilibrium = bs.solve(hard(kind))
    found = audit(equilibrium)
    assert found.regret <= equilibrium.regret and found.loss <= units.LOSS and found.total <= units.TOTAL


def test_a_lowest_value_that_loses_to_its_own_type_bids_itself_and_splitting_the_type_keeps_the_revenue():
    """Only the whole type has more bidders than units, so only there does the solver know this beforehand."""
    strong, weak = bs.Uniform(low=0.4, high=1.4), bs.Bidder(name="W", count=2)
    whole, split = (
        bs.solve(
            bs.Auction(units=2, bidders=[weak, *(bs.Bidder(count=count, distribution=strong) for count in counts)])
        )
        for counts in ([3], [2, 1])
    )
    assert whole.revenue == pytest.approx(split.revenue, rel=2e-5)
    assert whole.bid(whole.names[1], 0.4) == pytest.approx(0.4, abs=2e-4)
    values = [0.4001, 0.401, 0.41, 0.5, 1.0]
    for name in split.names[1:]:
        assert split.bid(name, values) == pytest.approx(whole.bid(whole.names[1], values), abs=1e-4)


def test_a_warm_start_gives_the_same_cost():
    cold, near = bs.solve(units.higgins(50, 4)), bs.solve(units.higgins(47, 4))
    assert bs.solve(units.higgins(50, 4), start=near).cost == pytest.approx(cold.cost, rel=2e-5)


def test_sellers_who_never_win_bid_their_costs():
    equilibrium = bs.solve(units.higgins(200, None, units=5))
    assert equilibrium.bid("B", [210, 250, 290]) == pytest.approx([210, 250, 290])
    assert equilibrium.bid("A", [0, 100]) == pytest.approx(200, abs=0.005)


def test_a_refusal_states_the_share_of_profit_that_caused_it(monkeypatch):
    first = next(solver.candidates(Game.of(units.higgins(0, None))))
    monkeypatch.setattr(units_check, "_largest_share", lambda *_: 0.0123)
    monkeypatch.setattr(solver, "candidates", lambda *_: [first])
    with pytest.raises(bs.SolveError, match=r"add 1\.23% to its expected profit"):
        bs.solve(units.higgins(0, None))


def test_a_time_out_is_not_blamed_on_the_auction(monkeypatch):
    monkeypatch.setattr(solver, "SECONDS", -1.0)
    with pytest.raises(OutOfTime, match="The auction is valid"):
        bs.solve(sellers(2, 2, 1))


def test_the_audit_sees_a_wrong_total_and_wrong_bids():
    right = bs.solve(sellers(3, 3, 2))
    assert audit(replace(right, outcome=replace(right.outcome, payment=1.001 * right.cost))).total > 9e-4
    other = bs.solve(sellers(3, 3, 2).replace({"A.risk_aversion": 0.1}))
    assert (
        audit(
            replace(right, solution=other.solution, outcome=replace(right.outcome, bidding=other.outcome.bidding))
        ).loss
        > units.LOSS
    )


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6, 7, 8, 20_051])
def test_a_sample_of_the_census(seed):
    assert units.examine(seed)[1] == "right"


def test_a_quota_that_splits_the_market_costs_what_two_markets_do():
    """Where costs do not overlap, four of five cheap sellers win and two of five dear ones, each among themselves."""
    assert bs.solve(units.higgins(100, 4)).cost == pytest.approx(4 * 500 / 6 + 2 * (100 + 300 / 6), abs=0.005)
