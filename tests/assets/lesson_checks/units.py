"""The lessons on several units and set-asides."""

import numpy as np
from pytest import approx

from . import UNIT, claim, drawn, rents, revenues, rising, spreads, vary

NO_QUOTAS = {"cheap.quota": None, "dear.quota": None}


def shifted(comparison, shift):
    """The equilibria with the quotas and without, when the dear sellers' costs lie this far above the others'."""
    costs = {"dear.distribution.low": shift, "dear.distribution.high": 100 + shift}
    return vary(comparison, costs).first_price, vary(comparison, costs | NO_QUOTAS).first_price


# higgins-symmetric


@claim("No. Pay as bid and a uniform price both cost 381.82. Even a seller with no cost asks 60.")
def _(before, after):
    assert revenues(after).round(2).tolist() == [381.82] * 2
    assert after.first_price.bid("seller", 0) == approx(60, abs=1e-3)


@claim(
    "Each seller bids what it expects the best losing cost to be, given that it wins. "
    "That is just what a uniform price would pay it."
)
def _(before, after):
    losing = np.sort(drawn(after, *["seller"] * 9), axis=0)[5]  # the sixth lowest of nine rivals' costs
    for cost in (0, 40, 70):
        assert after.first_price.bid("seller", cost) == approx(losing[losing > cost].mean(), abs=0.2)


@claim("The bill varies far less under pay as bid: its standard deviation is 18, against 83 under a uniform price.")
def _(before, after):
    assert spreads(after).round().tolist() == [18, 83]


@claim(
    "A uniform price rests on one seller's cost, paid six times over. "
    "Bids are forecasts of that cost, and forecasts vary much less."
)
def _(before, after):
    costs = np.sort(drawn(after, *["seller"] * 10), axis=0)
    assert spreads(after)[1] == approx(6 * costs[6].std(), rel=0.02)
    assert after.first_price.bid("seller", costs[:6, :2000]).std() < costs[6].std() / 2


@claim(
    "With nine contracts no seller asks less than 90, and both formats cost 818.18. "
    "They stay equal for any number of units."
)
def _(before, after):
    assert after.first_price.bid("seller", 0) == approx(90, abs=1e-3)
    assert revenues(after).round(2).tolist() == [818.18] * 2
    for units in range(2, 10):
        assert revenues(vary(after, {"units": units})) == approx([100 * units * (units + 1) / 11] * 2, abs=1e-3)


@claim(
    "Only one seller now loses, so the best losing cost is the highest of all ten, 91 on average. "
    "Either format pays that for each unit."
)
def _(before, after):
    highest = drawn(after, *["seller"] * 10).max(axis=0).mean()
    assert round(highest) == 91 and revenues(after) / 9 == approx(highest, abs=0.1)


# set-aside-helps


@claim("Yes. With the quota the buyer pays 583 instead of 631, and the cheap sellers' lowest bid falls from 102 to 80.")
def _(before, after):
    pair = after.first_price, vary(after, NO_QUOTAS).first_price
    assert [(round(each.cost), round(each.bid("cheap", 0))) for each in pair] == [(583, 80), (631, 102)]


@claim(
    "The quota makes the five cheap sellers fight for four contracts. "
    "Their rents fall by more than the dear ones' rise."
)
def _(before, after):
    held, free = after.first_price, vary(after, NO_QUOTAS).first_price
    cheap, dear = (held.bidders[name].surplus - free.bidders[name].surplus for name in ("cheap", "dear"))
    assert 5 * held.bidders["cheap"].win == approx(4, abs=1e-3) and 5 * free.bidders["cheap"].win > 4.5
    assert -cheap > dear > 0


@claim("A quota of 4 on the cheap sellers costs the buyer least. It comes within 3% of the best possible auction.")
def _(before, after):
    others = [vary(after, {"cheap.quota": quota}).first_price.cost for quota in (2, 3, 5)]
    assert after.optimal.payment < after.first_price.cost < min(1.03 * after.optimal.payment, *others)


@claim(
    "The optimal auction also holds the cheap sellers back, to cut their rents. "
    "It gives them four contracts on average, just as this quota does."
)
def _(before, after):
    best, free = after.optimal.bidders["cheap"], vary(after, NO_QUOTAS).first_price.bidders["cheap"]
    assert 5 * best.win == approx(4, abs=0.05) and best.win < free.win and best.surplus < free.surplus


@claim("With a quota of 2 the cheap sellers bid lower still, but the buyer pays 733: more than with no quota at all.")
def _(before, after):
    assert (after.first_price.bid("cheap", 95 * UNIT) < before.first_price.bid("cheap", 95 * UNIT)).all()
    assert round(after.first_price.cost) == 733 > vary(after, NO_QUOTAS).first_price.cost


@claim("Four contracts must now go to the five dear sellers. They hardly need to compete, and none asks less than 155.")
def _(before, after):
    assert 5 * after.first_price.bidders["dear"].win == approx(4, abs=1e-3)
    assert after.first_price.bid("dear", 75) == approx(155, abs=0.01)


# set-aside-hurts


@claim("No. Here it raises the buyer's cost from 456 to 459, and lowers efficiency.")
def _(before, after):
    held, free = after.first_price, vary(after, NO_QUOTAS).first_price
    assert [round(free.cost), round(held.cost)] == [456, 459] and held.efficiency < free.efficiency - 1e-3


@claim(
    "The dear sellers already keep the cheap ones in check. "
    "The quota saves no rent overall, and sometimes gives the work to a costlier seller."
)
def _(before, after):
    held, free = after.first_price, vary(after, NO_QUOTAS).first_price
    assert held.bid("cheap", [0, 25, 50]) == approx(free.bid("cheap", [0, 25, 50]), abs=1)
    assert rents(held) > rents(free) and held.cost - rents(held) > free.cost - rents(free) + 1


@claim("The quota starts to save money once the dear sellers' costs are shifted by between 40 and 50.")
def _(before, after):
    for shift in (0, 25, 40, 50, 75):
        held, free = shifted(after, shift)
        assert (held.cost < free.cost) == (shift >= 50)


@claim(
    "The wider the gap, the more rent the cheap sellers collect. "
    "In the end the rent that the quota saves outweighs the costlier work."
)
def _(before, after):
    pairs = [shifted(after, shift) for shift in (25, 40, 50, 75)]
    saved = [rents(free) - rents(held) for held, free in pairs]
    wasted = [held.cost - rents(held) - free.cost + rents(free) for held, free in pairs]
    assert rising([free.bidders["cheap"].surplus for _, free in pairs]) and rising(saved)
    assert min(wasted) > 0 and np.greater(saved, wasted).tolist() == [False, False, True, True]


@claim("The tighter the quota on these cheap sellers, the more the buyer pays: 533 at a quota of 2.")
def _(before, after):
    loose, tight = (vary(after, {"cheap.quota": quota}) for quota in (5, 3))
    assert rising([each.first_price.cost for each in (loose, before, tight, after)])
    assert round(after.first_price.cost) == 533


@claim(
    "Work moves to sellers with higher costs, and they are sheltered too. "
    "Their rents rise by more than the cheap sellers' fall."
)
def _(before, after):
    old, new = before.first_price, after.first_price
    cheap, dear = (new.bidders[name].surplus - old.bidders[name].surplus for name in ("cheap", "dear"))
    assert new.cost - rents(new) > old.cost - rents(old) + 10 and dear > -cheap > 0
