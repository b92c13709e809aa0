"""Second price and Myerson's auction, against closed forms, simulation and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial import ConvexHull

import bidscope as bs
from bidscope.formats.optimal import OPTIMAL
from bidscope.formats.second_price import SECOND_PRICE
from bidscope.model.game import Game

UNIT = bs.Uniform(low=0, high=1)


def game_of(*types, **settings):
    """Types are (count, distribution), and are named a, b, c."""
    bidders = [bs.Bidder(name="abc"[i], count=count, distribution=law) for i, (count, law) in enumerate(types)]
    return Game.of(bs.Auction(bidders=bidders, **settings))


def close(expected, tolerance=1e-8):
    return pytest.approx(expected, abs=tolerance, rel=0)


def best_reserve(game):
    return game.to_money(SECOND_PRICE.best_reserve(game))


def uniform_revenue(bidders, reserve):
    return (bidders - 1) / (bidders + 1) + reserve**bidders - 2 * bidders / (bidders + 1) * reserve ** (bidders + 1)


@pytest.mark.parametrize("bidders", [1, 2, 5, 1000])
@pytest.mark.parametrize("reserve", [0.0, 0.3, 0.999])
def test_second_price_with_uniform_values(bidders, reserve):
    outcome = SECOND_PRICE.outcome(game_of((bidders, UNIT), reserve=reserve))
    assert outcome.revenue == close(uniform_revenue(bidders, reserve))
    assert outcome.unsold == close(reserve**bidders)
    assert bidders * outcome.bidders["a"].win == close(1 - reserve**bidders)


@pytest.mark.parametrize("bidders", [1, 2, 5, 1000])
@pytest.mark.parametrize("own_value", [0.0, 0.4])
def test_with_like_bidders_the_optimal_auction_is_second_price_at_the_monopoly_price(bidders, own_value):
    game = game_of((bidders, UNIT), outside_option=own_value)
    price = (1 + own_value) / 2
    optimal = OPTIMAL.outcome(game)
    assert best_reserve(game) == close(price)
    assert (optimal.reserve, optimal.revenue) == close((price, uniform_revenue(bidders, price)))


@pytest.mark.parametrize(
    "law",
    [
        bs.Lognormal(mu=0.75, sigma=0.35, low=1.5, high=6),
        bs.Weibull(scale=3.39, shape=2.2, low=0, high=5),
        bs.Triangular(mode=0.8, low=0, high=1),
        bs.Beta(a=3, b=0.6, low=0, high=1),
        bs.Normal(mu=0.5, sigma=0.01, low=0, high=1),
    ],
    ids=lambda law: type(law).__name__,
)
def test_the_two_routes_to_the_optimum_agree_on_regular_laws(law):
    game = game_of((3, law))
    optimal, second = OPTIMAL.outcome(game), SECOND_PRICE.outcome(game.with_reserve(SECOND_PRICE.best_reserve(game)))
    assert optimal.revenue == close(second.revenue)
    assert (optimal.unsold, optimal.bidders["a"].surplus) == close((second.unsold, second.bidders["a"].surplus), 1e-7)


def test_the_optimal_auction_favours_the_weak_bidder():
    # Virtual values are uniform on -1..1 and -2..2.
    outcome = OPTIMAL.outcome(game_of((1, UNIT), (1, bs.Uniform(low=0, high=2))))
    assert (outcome.revenue, outcome.unsold) == close((31 / 48, 1 / 4))
    assert (outcome.bidders["a"].win, outcome.bidders["b"].win) == close((5 / 16, 7 / 16))
    assert outcome.reserve is None


@pytest.mark.parametrize("types", [[2], [1, 1]], ids=["one type", "two like types"])
def test_an_ironed_stretch_is_shared_by_lot(types):
    # F = √x on 2..3 has the virtual value 2 + 3p² − 2p at quantile p, ironed to 7/4 for p below 1/2.
    law = bs.Power(exponent=0.5, low=2, high=3)
    outcome = OPTIMAL.outcome(game_of(*((count, law) for count in types)))
    p = np.polynomial.Polynomial([0, 1])
    revenue = 7 / 4 / 4 + ((2 + 3 * p**2 - 2 * p) * 2 * p).integ(lbnd=0.5)(1)
    rent = (1 - p) * 2 * p
    surplus = rent.integ()(0.5) / 4 + (rent * p).integ(lbnd=0.5)(1)
    assert outcome.revenue == close(revenue)
    for bidder in outcome.bidders.values():
        assert (bidder.win, bidder.surplus) == close((0.5, surplus), 1e-7)


@pytest.mark.parametrize("weak", [0.1, 0.5, 3.0])
def test_densities_that_blow_up_lose_no_probability(weak):
    laws = [bs.Power(exponent=exponent, low=0, high=1) for exponent in (weak, 0.3)]
    outcome = SECOND_PRICE.outcome(game_of((1, laws[0]), (1, laws[1])))
    assert outcome.bidders["a"].win == close(weak / (weak + 0.3))
    assert outcome.revenue == close(1 - 1 / (weak + 1) - 1 / 1.3 + 1 / (weak + 1.3))


def test_narrow_distributions_are_not_stepped_over():
    laws = [bs.Normal(mu=mu, sigma=1e-4, low=0, high=1) for mu in (0.4712, 0.4713)]
    outcome = SECOND_PRICE.outcome(game_of((1, laws[0]), (1, laws[1])))
    assert outcome.bidders["b"].win == close(stats.norm.cdf(2**-0.5))


def test_a_bidder_whose_values_all_lie_above_its_rivals():
    game = game_of((1, UNIT), (1, bs.Uniform(low=5, high=6)))
    outcome = SECOND_PRICE.outcome(game)
    assert (outcome.revenue, outcome.bidders["b"].win, outcome.bidders["b"].surplus) == close((0.5, 1, 5))
    assert (best_reserve(game), OPTIMAL.outcome(game).revenue) == close((5, 5))


def test_a_lone_bidder_pays_the_reserve_or_else_the_lowest_value():
    lone = (1, bs.Uniform(low=2, high=3))
    assert SECOND_PRICE.outcome(game_of(lone)).revenue == close(2)
    assert SECOND_PRICE.outcome(game_of(lone, reserve=0.5)).revenue == close(0.5)


def test_procurement_mirrors_a_sale():
    game = game_of((3, UNIT), side="procurement", outside_option=0.8)
    assert (SECOND_PRICE.outcome(game).cost, best_reserve(game)) == close((0.5, 0.4))
    assert OPTIMAL.outcome(game).cost == close(1 - 0.6**3 - uniform_revenue(3, 0.6))


@pytest.mark.parametrize(("origin", "unit"), [(0, 1e-3), (0, 1e9), (1000, 1)])
def test_the_unit_of_money_does_not_matter(origin, unit):
    def outcomes(origin, unit):
        ends = {"low": origin, "high": origin + unit}
        game = game_of((2, bs.Beta(a=0.5, b=2, **ends)), (1, bs.Uniform(**ends)), outside_option=origin)
        both = (SECOND_PRICE.outcome(game), OPTIMAL.outcome(game))
        return [((each.revenue - origin * (1 - each.unsold)) / unit, each.bidders["a"].win) for each in both]

    assert np.array(outcomes(origin, unit)) == close(np.array(outcomes(0, 1)))


@pytest.mark.parametrize("strong_mean", [2.0, 4.0])
def test_the_best_reserve_is_the_highest_of_several_peaks(strong_mean):
    weak = bs.Normal(mu=1, sigma=0.05, low=0, high=12)
    game = game_of((1, weak), (1, bs.Exponential(scale=strong_mean, low=0, high=12)))
    best = SECOND_PRICE.outcome(game.with_reserve(SECOND_PRICE.best_reserve(game))).revenue
    scanned = max(SECOND_PRICE.outcome(game.with_reserve(reserve)).revenue for reserve in np.linspace(0, 0.5, 101))
    assert scanned <= best < scanned + 1e-2


def ironed_by_convex_hull(law, quantiles):
    sold = np.linspace(0, 1, 4001)
    revenue = sold * law.ppf(1 - sold)
    corners = np.sort(ConvexHull(np.column_stack([[*sold, 0, 1], [*revenue, -99, -99]])).vertices)[:-2]
    slopes = np.diff(revenue[corners]) / np.diff(sold[corners])
    return slopes[np.searchsorted(sold[corners], 1 - quantiles) - 1]


@pytest.mark.parametrize("rule", [SECOND_PRICE, OPTIMAL], ids=lambda rule: rule.key)
def test_outcomes_agree_with_a_simulation(rule):
    game = game_of(
        (2, bs.Beta(a=0.3, b=0.4, low=2, high=3)),
        (1, bs.Beta(a=0.5, b=3, low=2.2, high=4)),
        (1, bs.Uniform(low=0, high=3)),
    )
    laws = [stats.beta(0.3, 0.4, 2, 1), stats.beta(0.3, 0.4, 2, 1), stats.beta(0.5, 3, 2.2, 1.8), stats.uniform(0, 3)]
    random = np.random.default_rng(1)
    quantiles = stats.qmc.Sobol(4, rng=random).random_base2(16).T
    values = np.array([law.ppf(row) for law, row in zip(laws, quantiles, strict=True)])
    if rule is SECOND_PRICE:
        scores, payments = values, np.sort(values, axis=0)[-2]
    else:
        scores = np.array([ironed_by_convex_hull(law, row) for law, row in zip(laws, quantiles, strict=True)])
        payments = scores.max(axis=0)
    winners = (scores + 1e-12 * random.random(scores.shape)).argmax(axis=0)

    outcome = rule.outcome(game)
    assert outcome.revenue == close(payments.mean(), 2e-4)
    wins = [bidder.count * bidder.win for bidder in outcome.bidders.values()]
    assert wins == close(np.bincount(np.array([0, 0, 1, 2])[winners]) / winners.size, 1e-3)
    welfare = outcome.revenue + sum(bidder.count * bidder.surplus for bidder in outcome.bidders.values())
    assert welfare == close(np.choose(winners, values).mean(), 1e-3)


@st.composite
def bidder_types(draw):
    low = draw(st.sampled_from([0, 0, 0.5, 3]))
    ends = {"low": low, "high": low + draw(st.floats(0.5, 5))}
    first, second = draw(st.floats(0.2, 6)), draw(st.floats(0.2, 6))
    laws = [
        bs.Beta(a=first, b=second, **ends),
        bs.Weibull(scale=low + first, shape=second, **ends),
        bs.Lognormal(mu=np.log(low + first), sigma=second / 2, **ends),
        bs.Triangular(mode=low + first / 13, **ends),
    ]
    return draw(st.sampled_from([1, 1, 2, 5, 300])), draw(st.sampled_from(laws))


@given(st.lists(bidder_types(), min_size=1, max_size=3), st.floats(0, 1))
def test_chances_add_up_and_no_reserve_beats_the_best_or_the_ceiling(types, reserve):
    game = game_of(*types)
    reserves = (reserve, SECOND_PRICE.best_reserve(game))
    outcomes = [*(SECOND_PRICE.outcome(game.with_reserve(each)) for each in reserves), OPTIMAL.outcome(game)]
    for outcome in outcomes:
        assert outcome.unsold + sum(bidder.count * bidder.win for bidder in outcome.bidders.values()) == close(1, 1e-7)
    assert np.diff([outcome.revenue for outcome in outcomes]).min() > -1e-7 * game.scale
