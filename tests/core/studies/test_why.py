"""Virtual values, the boundaries between winners and the spread of prices, against closed forms and simulation."""

import numpy as np
import pytest
from pytest import approx

import bidscope as bs
from bidscope.results.draws import draw
from bidscope.studies.boundaries import boundaries
from bidscope.studies.payments import payment_distributions
from bidscope.studies.virtual_values import virtual_values

ROOT = bs.Power(exponent=0.5, low=2, high=3)


def pair(first, second, **rules):
    return bs.Auction(
        bidders=[bs.Bidder(name="A", distribution=first), bs.Bidder(name="B", distribution=second)], **rules
    )


@pytest.mark.parametrize(
    ("rules", "line", "reserve"),
    [({"outside_option": 1.5}, (2, -3), 2.25), ({"side": "procurement", "outside_option": 4}, (2, -1), 2.5)],
)
def test_uniform_virtual_values_are_straight(rules, line, reserve):
    curve = virtual_values(bs.solve(pair(bs.Uniform(low=1, high=3), bs.Uniform(low=1, high=2), **rules)), "A")
    assert (np.diff(curve.values) >= 0).all()
    assert curve.plain == approx(np.polyval(line, curve.values)) and curve.ironed == approx(curve.plain, abs=1e-4)
    assert curve.reserve == approx(reserve) and curve.stretches == ()


def test_an_ironed_stretch_and_a_bidder_not_worth_serving():
    # F = √x on 2..3 has the virtual value 2 + 3p² − 2p at quantile p, ironed to 7/4 for p below 1/2.
    equilibrium = bs.solve(pair(ROOT, bs.Uniform(low=0, high=1), outside_option=1.5))
    curve = virtual_values(equilibrium, "A")
    assert np.ravel(curve.stretches) == approx([2, 2.25], abs=1e-4) and curve.reserve == approx(2)
    assert curve.ironed[curve.values < 2.249] == approx(7 / 4)
    assert virtual_values(equilibrium, "B").reserve is None


def test_the_boundaries_of_two_uniform_bidders():
    found = boundaries(bs.compare(bs.example("unequal-top-values")), "weak", "strong")
    line = found["first_price"]
    # From the inverse bids 2b / (1 ± 3b²/4).
    assert line.second == approx(line.first / np.sqrt(1 - 0.75 * line.first**2), abs=1e-3)
    assert found["efficient"].second == approx(found["efficient"].first)
    assert found["optimal"].second == approx(found["optimal"].first + 0.5, abs=1e-4)
    assert found["optimal"].first[[0, -1]] == approx([0.5, 1])


@pytest.mark.parametrize("rules", [{"reserve": 0.4}, {"side": "procurement", "reserve": 1.2}])
def test_simulated_winners_lie_on_their_side_of_the_boundary(rules):
    comparison = bs.compare(pair(bs.Beta(a=2, b=3, low=0, high=1.5), bs.Uniform(low=0.2, high=2), **rules))
    line, draws = boundaries(comparison, "A", "B")["first_price"], draw(comparison.first_price, 5000, seed=1)
    sign, (first, second) = comparison.game.sign, draws.values.T
    traded = (sign * (draws.values - line.reserves) > 0).any(axis=1)
    assert (traded == draws.won.any(axis=1)).all()
    both = (sign * (draws.values - line.reserves) > 0).all(axis=1)
    lead = sign * (second - np.interp(first, line.first, line.second))
    clear = both & (np.abs(lead) > 1e-3) & (line.first[0] < first) & (first < line.first[-1])
    assert clear.sum() > 1000 and ((lead > 0) == draws.won[:, 1])[clear].all()


@pytest.mark.parametrize(
    "auction",
    [
        bs.example("gayle-richard-1"),
        bs.example("procurement"),
        bs.example("set-aside-helps"),
        bs.Auction(bidders=[bs.Bidder(count=3, distribution=ROOT)], units=2, outside_option=1.9),
        pair(ROOT, ROOT),
    ],
    ids=["unequal", "procurement", "quotas", "two units", "ironed"],
)
def test_simulated_prices_have_each_formats_mean_and_chance_of_trade(auction):
    comparison = bs.compare(auction)
    found = payment_distributions(comparison, 100_000)
    assert list(found) == list(comparison.outcomes)
    for key, prices in found.items():
        assert prices.mean == approx(comparison.outcomes[key].payment, abs=4 * prices.mean_error)
        assert 1 - prices.traded.size / 100_000 == approx(comparison.outcomes[key].unsold, abs=0.006)
