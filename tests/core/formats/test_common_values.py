"""Common and affiliated values, against closed forms, simulation and invariances."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidscope as bs
from bidscope.games.common import COMMON_VALUES
from bidscope.results.draws import draw
from bidscope.solvers.common import sealed
from bidscope.solvers.common.english import exits_of
from bidscope.solvers.common.mesh import Curve
from bidscope.studies import play
from bidscope.studies.payments import payment_distributions
from bidscope.studies.virtual_values import virtual_values
from bidscope.studies.winners_curse import naive_bidding
from bidscope.verify.common_check import check_english, check_first_price, check_second_price
from bidscope_dashboard.figures.winners_curse import why_no_curse, winners_curse_chart

FORMATS = "first_price", "second_price", "english"
TWO_HUMPS = bs.Mixture(weights=[0.5, 0.5], components=[bs.Normal(mu=mu, sigma=2, low=-20, high=20) for mu in (-12, 12)])


def auction(common=None, noise=None, count=4, weight=1.0, **rules):
    """By default Kagel and Levin's design: a value from 25 to 225, seen with an error of up to 12."""
    return bs.Auction(
        common=bs.Common(distribution=common or bs.Uniform(low=25, high=225), weight=weight),
        bidders=[bs.Bidder(name="B", count=count, distribution=noise or bs.Uniform(low=-12, high=12))],
        **{"formats": ["english"], **rules},
    )


def skewed(shift=0.0, unit=1.0, **rules):
    """Money is ``shift + unit * amount``, which a negative unit turns into procurement."""

    def triangle(low, mode, high, by):
        low, mode, high = sorted(by + unit * amount for amount in (low, mode, high))
        return bs.Triangular(low=low, mode=mode, high=high)

    rules = {"reserve": shift + unit * 45, "outside_option": shift + unit * 30, **rules}
    side = "sale" if unit > 0 else "procurement"
    return auction(triangle(20, 40, 100, shift), triangle(-5, 10, 20, 0), weight=0.6, side=side, **rules)


@pytest.mark.parametrize("count", [2, 4, 7, 200])
def test_bids_match_kagel_and_levins_closed_form(count):
    comparison, signals = bs.compare(auction(count=count, formats=[])), np.linspace(37, 213, 45)
    first = signals - 12 + 24 / (count + 1) * np.exp(-count * (signals - 37) / 24)
    assert comparison.first_price.bid("B", signals) == pytest.approx(first, abs=1e-6)
    assert comparison.second_price.bid("B", signals) == pytest.approx(signals - 12 * (count - 2) / count, abs=1e-6)


def test_english_revenue_is_within_its_stated_error_of_a_simulation():
    # With uniform noise the runner-up leaves halfway along the common draws that it and the lowest signal allow.
    generator = np.random.default_rng(1)
    common = generator.uniform(25, 225, 1_000_000)
    signals = np.sort(common[:, None] + generator.uniform(-12, 12, (len(common), 4)))
    margins = (np.maximum(signals[:, 2] - 12, 25) + np.minimum(signals[:, 0] + 12, 225)) / 2 - common
    comparison = bs.compare(auction())
    english = comparison.english
    assert english.revenue == pytest.approx(122.66, abs=0.18)
    assert 0 < english.sampling_error < 0.03
    assert english.revenue == pytest.approx(125 + margins.mean(), abs=english.sampling_error + 4e-3 * margins.std())
    assert "quasi-Monte Carlo" in comparison.note
    assert english.bid("B", [100, 500]) == pytest.approx([100, np.nan], nan_ok=True)


def test_a_gap_within_the_sampling_error_is_not_ranked():
    comparison = bs.compare(auction())
    assert comparison.summary().startswith("English earns 1.1")
    vague = {**comparison.outcomes, "english": replace(comparison.english, sampling_error=2.0)}
    assert replace(comparison, outcomes=vague).summary().startswith("Second price and English earn the same")


@pytest.mark.parametrize("made", [auction(), skewed(), skewed(300, -2)])
@pytest.mark.parametrize("key", FORMATS)
def test_simulated_auctions_agree(made, key):
    comparison, auctions = bs.compare(made), 3000
    outcome, table = comparison.outcomes[key], bs.simulate(comparison.first_price, auctions, seed=2, format=key)
    sign, word = (1, "value") if made.side == "sale" else (-1, "cost")
    assert list(table) == ["auction", "bidder", "kind", "signal", word, "bid", "won"]
    signals, values, bids, won = (table[name].to_numpy().reshape(-1, 4) for name in ("signal", word, "bid", "won"))
    sold = won.any(axis=1)
    most_hopeful = bids[np.arange(auctions), (sign * signals).argmax(axis=1)]
    assert most_hopeful[sold] == pytest.approx(bids[won == 1])
    ranked = -sign * np.sort(-sign * bids)
    prices = np.nan_to_num(ranked[:, int(key != "first_price")], nan=made.reserve or 0) * sold
    profits = sign * ((values * won).sum(axis=1) - prices)
    for sample, mean in (prices, outcome.payment), (profits, 4 * outcome.bidders["B"].surplus), (~sold, outcome.unsold):
        assert sample.mean() == pytest.approx(mean, abs=4 * sample.std() / auctions**0.5 + outcome.sampling_error)


def test_simulated_payments_and_efficiency_agree():
    comparison = bs.compare(skewed())
    for key, found in payment_distributions(comparison, 4000).items():
        assert found.mean == pytest.approx(comparison.outcomes[key].payment, abs=4 * found.mean_error)
    draws = draw(comparison.first_price, 50_000, seed=3)
    realised = ((draws.worth - 30) * draws.won).sum() / np.maximum(draws.worth.max(axis=1) - 30, 0).sum()
    assert comparison.first_price.efficiency == pytest.approx(realised, abs=0.003)


@pytest.mark.parametrize(("shift", "unit"), [(1000, 1), (0, 1e6), (300, -1), (5, -0.01)])
def test_shifting_rescaling_and_mirroring_change_nothing(shift, unit):
    plain, moved, signals = bs.compare(skewed()), bs.compare(skewed(shift, unit)), np.array([20.0, 70, 110])
    for key in FORMATS:
        one, other = plain.outcomes[key], moved.outcomes[key]
        assert (other.total - shift) / unit == pytest.approx(one.total, abs=1e-6)
        assert (other.unsold, other.efficiency) == pytest.approx((one.unsold, one.efficiency), abs=1e-7)
        bids = (other.bid("B", shift + unit * signals) - shift) / unit
        assert bids == pytest.approx(one.bid("B", signals), abs=1e-6, nan_ok=True)


def test_splitting_a_type_changes_nothing():
    noise = skewed().bidders[0].distribution
    parts = [bs.Bidder(name=name, count=count, distribution=noise).to_dict() for name, count in (("A", 1), ("B", 3))]
    whole, split = bs.compare(skewed()), bs.compare(skewed().replace({"bidders": parts}))
    for key in FORMATS:
        assert split.outcomes[key].total == pytest.approx(whole.outcomes[key].total, abs=1e-9)
        assert split.outcomes[key].bidders["A"].surplus == pytest.approx(whole.outcomes[key].bidders["B"].surplus)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.floats(1, 5), st.floats(1, 5), st.floats(0, 1), st.integers(2, 6), st.none() | st.floats(30, 200))
def test_formats_rank_by_the_linkage_principle(a, b, weight, count, reserve):
    found = bs.compare(auction(None, bs.Beta(a=a, b=b, low=-20, high=20), count, weight, reserve=reserve))
    assert found.first_price.revenue < found.second_price.revenue
    assert found.second_price.revenue <= found.english.revenue + found.english.sampling_error + 1e-6


def test_a_common_draw_that_hardly_varies_leaves_private_values():
    found = bs.compare(auction(bs.Uniform(low=0, high=1e-5), bs.Uniform(), count=3, weight=0, reserve="optimal"))
    for outcome in found.outcomes.values():
        assert (outcome.reserve, outcome.revenue) == pytest.approx((0.5, 17 / 32), abs=1e-3)


def test_a_common_draw_packed_against_one_end_is_not_missed():
    found = bs.compare(auction(bs.Exponential(scale=1e-4, high=1), bs.Uniform(), count=2, weight=0, formats=[]))
    assert found.second_price.revenue == pytest.approx(1 / 3 + 1e-4, abs=1e-8)


def test_the_optimal_reserve_beats_its_neighbours():
    made = auction(outside_option=80, formats=[])
    for key, best in bs.compare(made.replace({"reserve": "optimal"})).outcomes.items():
        others = (made.replace({"reserve": best.reserve + step}) for step in (-20, -0.5, 0.5, 20))
        assert best.total > max(bs.compare(other).outcomes[key].total for other in others)


def test_the_screening_level_is_worth_the_reserve_on_winning():
    found = bs.compare(auction(reserve=100))  # Away from the ends, winning takes 12 × 3/5 off a signal.
    assert found.first_price.bid("B", [107.19, 107.2]) == pytest.approx([np.nan, 100], nan_ok=True)
    assert found.second_price.bid("B", 107.2) == pytest.approx(101.2)
    assert bs.compare(auction(reserve=230)).summary() == "Nothing is sold: no bidder can meet the reserve."


def test_chances_and_payoffs_are_given_the_signal():
    solved = bs.solve(auction())
    assert solved.support("B") == (13, 237)
    assert solved.value_cdf("B", [37, 125]) == pytest.approx([0.06, 0.5])
    assert solved.value_quantile("B", [0.06, 0.5]) == pytest.approx([37, 125])
    assert solved.value_pdf("B", [25, 125]) == pytest.approx([0.0025, 0.005])
    # Here bids are the signal less 12, so the bid 138 wins a quarter of the time, at a value of 150 − 7.2.
    assert solved.win_chance("B", [100, 138, 170], value=150) == pytest.approx([0, 0.25, 1], abs=1e-6)
    assert solved.payoff("B", 150, [138, 170]) == pytest.approx([1.2, -20], abs=1e-5)
    assert solved.win_chance("B", 138) == pytest.approx((150 - 6 - 25) / 200, abs=1e-6)
    assert solved.best_response("B", [20, 150, 230]) == pytest.approx(solved.bid("B", [20, 150, 230]), abs=0.01)
    assert pickle.loads(pickle.dumps(solved)).payoff("B", 150, 138) == pytest.approx(1.2, abs=1e-5)


@pytest.mark.parametrize("side", ["sale", "procurement"])
def test_a_signal_that_is_indifferent_responds_with_its_own_bid(side):
    solved, signals = bs.solve(auction(side=side)), np.append(np.linspace(13.1, 37, 12), np.linspace(213, 236.9, 12))
    assert solved.best_response("B", signals) == pytest.approx(solved.bid("B", signals), abs=1e-6)


def test_a_player_sees_a_signal_and_is_paid_the_true_value():
    hand = play.deal(bs.solve(auction()), "B", seed=1)
    assert 37 < hand.value < 213
    assert 0 < abs(hand.value - hand.worth) <= 12
    reckless = play.settle(hand, 230)
    assert (reckless.profit, reckless.expected) == pytest.approx((hand.worth - 230, hand.value - 230))
    assert play.settle(hand, float(hand.equilibrium.bid("B", hand.value))).given_up == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("error", [-1e-3, 1e-3])
@pytest.mark.parametrize("reserve", [None, 100])
def test_the_checks_refuse_strategies_that_are_slightly_off(error, reserve):
    game = bs.solve(auction(reserve=reserve)).game
    setting, exits = (*sealed.setting(game), game.floor), exits_of(game)
    for solver, check in (sealed.first_price, check_first_price), (sealed.second_price, check_second_price):
        right = solver(game).strategies
        wrong = replace(right, curve=Curve(right.curve.edges, right.curve.heights + error))
        assert check(*setting, right).passed
        assert not check(*setting, wrong).passed
        assert not check(*setting, replace(right, screening=abs(right.screening + 10 * error))).passed
    assert not check_english(*setting, exits.screening, lambda *signals: exits.price(*signals) + error).passed


def test_noise_that_is_not_affiliated_is_solved_only_if_it_verifies():
    with pytest.raises(bs.SolveError, match="not affiliated"):
        bs.compare(auction(bs.Normal(mu=100, sigma=4), TWO_HUMPS, formats=[]))
    mild = bs.compare(auction(noise=bs.Lognormal(mu=2, sigma=0.3), weight=0.2, formats=[]))
    assert "not affiliated" in mild.note


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"B.count": 1}, "lone bidder. Add a second"),
        ({"B.risk_aversion": 0.5}, "risk aversion.*risk neutral"),
        ({"B.count": 31}, "at most 30 bidders"),
        ({"bidders": [bs.Bidder(name="A"), bs.Bidder(name="B", distribution=bs.Beta())]}, "unlike bidders.*same"),
        ({"bid_step": 1}, "common values with bid_step"),
        ({"units": 2}, "common values with units"),
        ({"formats": ["all_pay"]}, "common values with all_pay"),
        ({"B.entry_cost": 1}, "common values with entry_cost"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(changes, words):
    with pytest.raises(bs.InputError, match=words):
        bs.compare(auction().replace(changes))


def test_what_needs_private_values_is_absent_with_a_reason():
    comparison = bs.compare(auction())
    assert comparison.optimal is None
    assert "only for independent private values" in comparison.note
    assert comparison.first_price.kind is COMMON_VALUES
    with pytest.raises(bs.InputError, match="private values"):
        virtual_values(comparison.first_price, "B")


def test_naive_bidders_lose_more_as_rivals_are_added():
    comparison = bs.compare(auction(formats=[]))
    naive, chart = naive_bidding(comparison.game), winners_curse_chart(comparison)
    assert (naive.bidders[2], naive.naive_price[2], naive.worth[2]) == pytest.approx((4, 127.256, 125))
    assert (np.diff(naive.naive_profit) < 0).all()
    assert (naive.equilibrium_profit > 0).all()
    assert "pay 127.26 for an object worth 125.00; they lose with 4 bidders or more" in chart.sentence
    assert {"value_given_win", "first_price_bid", "naive_price"} <= set(chart.data())
    assert "no curse" in why_no_curse(auction(weight=0))
