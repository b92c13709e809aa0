"""Units and quotas as settings of an auction: validation, outcomes, the truthful formats, reserves and draws."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from units import faults

import bidscope as bs
from bidscope.formats.optimal import OPTIMAL
from bidscope.formats.second_price import SECOND_PRICE
from bidscope.model.game import Game
from bidscope.results.draws import best_within_quotas, draw
from bidscope.studies.collusion import competition
from bidscope.studies.payments import payment_distributions
from bidscope.studies.play import deal, settle
from bidscope.studies.revenue_curve import revenue_curve

# Higgins (2010), recomputed. By shift: the open cost, the cost under the quota, and Myerson's bound.
COSTS = {0: (381.818, 382.83, 381.8), 25: (456, 458.5, 452.5), 50: (535, 532.5, 514.5), 75: (633, 583.5, 567.8)}


def sellers(shift=0, quota=None, **rules):
    bidders = [
        bs.Bidder(name=name, count=5, quota=quota, distribution=bs.Uniform(low=low, high=low + 100))
        for name, low in (("A", 0), ("B", shift))
    ]
    return bs.Auction(**{"side": "procurement", "units": 6, "bidders": bidders, **rules})


def greedy(values, kinds, quotas, units, reserve=-np.inf):
    winners = []
    for column in np.argsort(-values):
        quota = quotas[kinds[column]]
        full = quota is not None and sum(kinds[winner] == kinds[column] for winner in winners) >= quota
        if len(winners) < units and values[column] >= reserve and not full:
            winners.append(column)
    return winners


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"A.quota": 0, "B.quota": 0}, "bar every bidder"),
        ({"A.quota": 1}, "'B' with no competition, and there is no reserve"),
        ({"units": 0}, "at least 1"),
        ({"units": 2.5}, "whole number"),
        ({"A.quota": -1}, "at least 0"),
        ({"units": 1, "A.quota": 0}, "quota of 0 bars 'A'"),
        ({"A.count": 196}, "at most 200 bidders"),
        ({"bidders": [bs.Bidder(name=f"T{number}") for number in range(9)]}, "at most 8 types"),
        ({"bid_step": 5, "value_step": 5}, "several units with value_step"),
        ({"bid_step": 0.1, "A.count": 45}, "50 bidders, at most 200 steps"),
        ({"bid_step": 5, "precision": 1}, "several units with precision"),
        ({"coalitions": [{"members": {"A": 2}}]}, "several units with coalitions"),
    ],
)
def test_what_makes_no_game_is_refused_by_name(changes, words):
    with pytest.raises(bs.InputError, match=words):
        sellers().replace(changes)


def test_collusion_and_shooting_refuse_several_units():
    with pytest.raises(bs.InputError, match="coalitions with several units"):
        competition(sellers())
    with pytest.raises(bs.InputError, match="with units"):
        bs.solve(sellers(), method="taylor")


def test_one_unit_is_the_main_solvers_game():
    assert bs.compare(sellers(25, 1, units=1)).to_dict() == bs.compare(sellers(25, units=None)).to_dict()


def test_a_file_keeps_units_and_a_quota_of_zero(tmp_path):
    bs.save(sellers(units=3).replace({"A.quota": 0}), tmp_path / "a.toml")
    auction = bs.load(tmp_path / "a.toml")
    assert (auction.units, [bidder.quota for bidder in auction.bidders]) == (3, [0, None])


@pytest.mark.parametrize("quota", [None, 4])
@pytest.mark.parametrize("shift", COSTS)
def test_cost_from_bids_meets_the_envelope_theorem_and_myersons_bound(shift, quota):
    comparison = bs.compare(sellers(shift, quota))
    equilibrium, envelope = comparison.first_price, 0.0
    for name, low in ("A", 0), ("B", shift):
        costs = low + (np.arange(4000) + 0.5) / 40
        wins = equilibrium.win_chance(name, equilibrium.bid(name, costs))
        worst = equilibrium.payoff(name, low + 100, equilibrium.best_response(name, low + 100))
        envelope += 5 * (np.mean((2 * costs - low) * wins) + worst)
    assert equilibrium.cost == pytest.approx(envelope, rel=1e-4)
    assert equilibrium.cost == pytest.approx(COSTS[shift][quota is not None], rel=5e-3)
    assert comparison.optimal.cost == pytest.approx(COSTS[shift][2], abs=0.1)
    assert min(equilibrium.cost, comparison.second_price.cost) >= comparison.optimal.cost * (1 - 1e-6)
    assert equilibrium.regret_share < 1e-4 and not faults(equilibrium)
    assert [outcome.traded for outcome in comparison.outcomes.values()] == pytest.approx([6, 6, 6])


def test_symmetric_sellers_cost_six_times_the_seventh_lowest_cost():
    comparison = bs.compare(sellers())
    assert [comparison.second_price.cost, comparison.optimal.cost] == pytest.approx([4200 / 11] * 2, rel=1e-7)
    assert comparison.second_price.efficiency == pytest.approx(1)
    assert comparison.summary().startswith("Pay as bid and uniform price cost the same")


def test_tables_and_json_show_units_and_regret():
    comparison = bs.compare(sellers(50, 4))
    for words in "Uniform price", "Units bought, of 6", "Regret, share of profit", "critical bid", "ignores the quotas":
        assert words in repr(comparison)
    assert {"traded", "regret", "regret_share"} <= json.loads(json.dumps(comparison.to_dict()))["first_price"].keys()


def test_uniform_price_under_quotas_is_the_vickrey_auction():
    auction = sellers(40, 2, side="sale", units=3, reserve=85, outside_option=20)
    outcome, kinds = SECOND_PRICE.outcome(Game.of(auction)), np.repeat([0, 1], 5)
    rows = []
    for values in np.random.default_rng(1).uniform(0, 100, (4000, 10)) + 40 * kinds:
        winners, paid = greedy(values, kinds, [2, 2], 3, 85), 0.0
        for winner in winners:
            others = np.where(np.arange(10) == winner, 0.0, values)
            without = (others[greedy(others, kinds, [2, 2], 3, 85)] - 85).sum()
            paid += values[winner] - ((values[winners] - 85).sum() - without)
        rows.append([paid, len(winners), not winners, (values[winners] - 20).sum(), (np.sort(values)[-3:] - 20).sum()])
    means, errors = np.mean(rows, axis=0), np.std(rows, axis=0) / np.sqrt(len(rows))
    exact = [outcome.revenue, outcome.traded, outcome.unsold, outcome.efficiency * means[4]]
    assert (np.abs(exact - means[:4]) < 4 * errors[:4]).all()


def test_myersons_bound_is_ironed():
    humps = bs.Mixture(components=[bs.Uniform(), bs.Uniform(low=3, high=4)])
    auction = bs.Auction(units=2, side="procurement", bidders=[bs.Bidder(count=4, distribution=humps)])
    bound = OPTIMAL.outcome(Game.of(auction), trade_all=True)
    # Costs up to 1 have the virtual cost 2c. Past the gap it is 2c − 2, ironed to the slope of the hull from c = 1.
    costs = np.linspace(3, 4, 100_001)
    slopes = (costs * (costs - 2) / 2 - 0.5) / np.maximum((costs - 3) / 2, 1e-12)
    drawn = np.random.default_rng(0).uniform(0, 2, (400_000, 4))
    virtual = np.where(drawn < 1, 2 * drawn, slopes.min())
    assert costs[slopes.argmin()] == 4
    assert bound.cost == pytest.approx(np.sort(virtual)[:, :2].sum(axis=1).mean(), rel=5e-3)
    assert bound.traded == pytest.approx(2)


@settings(max_examples=40)
@given(st.lists(st.none() | st.integers(0, 5), min_size=2, max_size=2), st.integers(2, 9), st.integers(0, 99))
def test_units_go_to_the_best_bids_within_quotas(quotas, units, seed):
    bidders = [bs.Bidder(count=5, quota=quota) for quota in quotas] + [bs.Bidder(count=9)]
    game, generator = Game.of(bs.Auction(units=units, reserve=0, bidders=bidders)), np.random.default_rng(seed)
    bids = generator.random(19)
    won = best_within_quotas(game, np.where(bids < 0.4, -np.inf, bids)[None], generator)[0]
    assert set(np.flatnonzero(won)) == set(greedy(bids, np.repeat([0, 1, 2], [5, 5, 9]), [*quotas, None], units, 0.4))


@pytest.mark.parametrize(
    "auction",
    [
        sellers(50, 4),
        sellers(25, 4, reserve=70),
        sellers(25, units=3).replace({"A.quota": 0}),
        sellers(25, reserve=160).replace({"A.quota": 1}),
        sellers(25, units=None),
        sellers(25, units=12, reserve=90),
        sellers(25, 2),
        sellers(50, 4, bid_step=10),
        sellers(25, units=3, bid_step=7, reserve=80).replace({"A.quota": 0}),
    ],
    ids=[
        "quota",
        "reserve",
        "barred",
        "unopposed",
        "one unit",
        "spare units",
        "tight quotas",
        "grid",
        "barred on a grid",
    ],
)
def test_simulated_payments_agree_with_the_exact_ones(auction):
    comparison = bs.compare(auction)
    for format, found in payment_distributions(comparison).items():
        assert found.mean == pytest.approx(comparison.outcomes[format].cost, abs=4 * found.mean_error)


def test_a_type_without_competition_bids_the_reserve():
    equilibrium = bs.solve(sellers(25, reserve=160).replace({"A.quota": 1}))
    assert equilibrium.bid("B", [25, 80, 125]) == pytest.approx(160, abs=1e-3)


@pytest.mark.parametrize("bid_step", [None, 5])
@pytest.mark.parametrize(("reserve", "cost", "bought"), [(None, 1250, 10), (75, 75 * 6.25, 6.25), (200, 2000, 10)])
def test_with_more_units_than_bidders_all_who_can_are_paid_the_limit(reserve, cost, bought, bid_step):
    comparison = bs.compare(sellers(25, units=12, reserve=reserve, bid_step=bid_step))
    for outcome in comparison.first_price, comparison.second_price:
        assert (outcome.cost, outcome.traded) == pytest.approx((cost, bought))
    assert ("a unit for every bidder and no reserve" in repr(comparison)) == (reserve is None)
    assert bs.simulate(comparison.first_price, 2000, seed=1).won.sum() / 2000 == pytest.approx(bought, abs=0.15)
    assert not settle(deal(comparison.first_price, "A", seed=1), 201.0).won


def test_with_more_units_than_bidders_the_best_reserve_is_a_monopolists_price():
    comparison = bs.compare(bs.Auction(units=5, reserve="optimal", bidders=[bs.Bidder(count=3)]))
    for outcome in comparison.outcomes.values():
        assert (outcome.reserve, outcome.revenue) == pytest.approx((0.5, 0.75), abs=1e-6)


def test_two_units_on_a_coarse_grid():
    """Of three uniform bidders, those under a cutoff bid 0 and the rest one step. A bid loses if it comes last."""
    auction = bs.Auction(units=2, bid_step=0.6, bidders=[bs.Bidder(name="U", count=3)])
    assert bs.solve(auction).revenue == 0  # the top value gets 2/3 by bidding nothing, and at most 0.4 otherwise

    def gain(cutoff):
        low, high = cutoff - cutoff**2 / 3, 1 - (1 - cutoff) ** 2 / 3
        return (cutoff - 0.3) * high - cutoff * low

    finer = bs.solve(auction.replace({"bid_step": 0.3}))
    assert finer.bidders["U"].cutoffs[0] == pytest.approx(optimize.brentq(gain, 0.3, 1), abs=1e-7)


def test_on_a_grid_a_tail_too_thin_for_floating_point_never_bids_at_a_loss():
    thin = bs.Bidder(name="thin", count=2, distribution=bs.Weibull(scale=0.1, shape=6, low=0, high=1))
    auction = bs.Auction(side="procurement", units=2, bid_step=0.1, bidders=[thin, bs.Bidder(count=2)])
    costs = np.linspace(0, 1, 41)
    assert (bs.solve(auction).bid("thin", costs) >= costs - 1e-9).all()


def test_a_barred_type_never_wins_and_changes_nothing():
    equilibrium = bs.solve(sellers(25, units=3).replace({"A.quota": 0}))
    assert equilibrium.bidders["A"].win == 0
    assert equilibrium.bid("A", 40) == pytest.approx(40)
    assert equilibrium.cost == pytest.approx(3 * (25 + 400 / 6), rel=1e-5)


def test_simulation_and_play_keep_to_units_and_quotas():
    equilibrium = bs.solve(sellers(75, 4))
    won = bs.simulate(equilibrium, 300, seed=1).groupby(["auction", "kind"]).won.sum().unstack()
    assert (won.sum(axis=1) == 6).all() and won.max().max() == 4
    assert draw(equilibrium, 20_000, 1).won[:, 5:].mean() == pytest.approx(equilibrium.bidders["B"].win, abs=2e-3)
    hand = deal(equilibrium, "A", seed=2)
    assert settle(hand, 0.0).won and settle(hand, None).hand.draws.won.sum() == 6
    assert settle(hand, float(equilibrium.bid("A", hand.value))).given_up < 1e-2


def test_the_optimal_reserve_of_symmetric_bidders_is_myersons():
    comparison = bs.compare(bs.Auction(units=2, reserve="optimal", outside_option=0.2, bidders=[bs.Bidder(count=4)]))
    assert [outcome.reserve for outcome in comparison.outcomes.values()] == pytest.approx([0.6] * 3, abs=1e-6)
    assert comparison.first_price.revenue == pytest.approx(comparison.optimal.revenue, rel=1e-5)


def test_no_reserve_on_the_curve_beats_the_best():
    curve = revenue_curve(sellers(50, 4, outside_option=140))
    for format in "first_price", "second_price":
        assert curve.ceiling <= curve.best[format][1] <= curve.amounts[format].min() + 1e-3
    assert curve.amounts["first_price"][0] == pytest.approx(6 * 140)


def test_sweeps_vary_units_and_quotas():
    rows = bs.sweep(sellers(), {"units": [1, 6], "A.quota": [1, 5]}, progress=False)
    rows = rows[rows["format"] == "first_price"]
    assert rows["cost"].tolist() == pytest.approx([200 / 11, 200 / 11, np.nan, 4200 / 11], rel=1e-5, nan_ok=True)
    assert "no competition" in rows["error"].iloc[2]
