"""The lessons on first principles and on reserves."""

import numpy as np
from pytest import approx

from . import (
    MIDDLES,
    UNIT,
    claim,
    drawn,
    gap,
    lead,
    matching,
    own_reserve,
    rents,
    revenues,
    rising,
    spreads,
    stake,
    vary,
    virtual,
)


def sellers_share(comparison):
    """Of the gains from trade, under first price."""
    equilibrium = comparison.first_price
    return equilibrium.revenue / (equilibrium.revenue + rents(equilibrium))


def binds(comparison, reserve):
    """The chance that at most one value is above a reserve."""
    values = drawn(comparison, *["bidder"] * comparison.first_price.bidders["bidder"].count)
    return ((values > reserve).sum(axis=0) <= 1).mean()


# revenue-equivalence


@claim("No. Each of the three bids two thirds of its value, and both formats earn 0.5.")
def _(before, after):
    assert after.first_price.bid("bidder", UNIT) == approx(2 / 3 * UNIT, abs=1e-6)
    assert revenues(after) == approx([0.5, 0.5], abs=1e-6)


@claim(
    "Each bids what it expects the best rival value to be, given that it wins. "
    "That is just what second price would charge it on average."
)
def _(before, after):
    rival = drawn(after, "bidder", "bidder").max(axis=0)
    for value in (0.4, 0.7, 1):
        assert after.first_price.bid("bidder", value) == approx(rival[rival < value].mean(), abs=3e-3)


@claim(
    "Second price is riskier for the seller: "
    "the standard deviation of its price is 0.22, against 0.13 under first price."
)
def _(before, after):
    assert spreads(after).round(2).tolist() == [0.13, 0.22]


@claim(
    "A first-price bid is the average of all the prices that second price might charge that winner. "
    "Averaging keeps the mean and removes some spread."
)
def _(before, after):
    _, second, best = np.sort(drawn(after, *["bidder"] * 3), axis=0)
    luck, (narrow, wide) = second - after.first_price.bid("bidder", best), spreads(after)
    assert luck.mean() == approx(0, abs=2e-3) and wide**2 - narrow**2 == approx(luck.var(), rel=0.03)


@claim(
    "With six bidders both formats earn 0.714. "
    "Revenue moves with the number of bidders, and the two formats stay equal."
)
def _(before, after):
    assert revenues(after).round(3).tolist() == [0.714] * 2
    for count in range(2, 13):
        assert revenues(vary(after, {"bidder.count": count})) == approx([(count - 1) / (count + 1)] * 2, abs=1e-6)


@claim(
    "Both formats sell to the highest value and leave the lowest value nothing. "
    "That alone fixes every bidder's surplus, and so the revenue."
)
def _(before, after):
    # A value's surplus is the sum of the chances of all lower values, against five rivals.
    surplus = np.mean(MIDDLES**5 * (1 - MIDDLES))
    for outcome in (after.first_price.outcome, after.second_price):
        assert [outcome.efficiency, outcome.bidders["bidder"].surplus] == approx([1, surplus], abs=1e-5)
        assert outcome.payment == approx(6 / 7 - 6 * surplus, abs=1e-5)


@claim("Risk aversion breaks the tie. At 0.5, six bidders pay 0.779 under first price, and still 0.714 under second.")
def _(before, after):
    assert after.first_price.auction.bidders[0].risk_aversion == 0.5
    assert revenues(after).round(3).tolist() == [0.779, 0.714]


@claim(
    "Under first price a higher bid is insurance against losing, and cautious bidders buy it. "
    "Under second price they still just bid their values."
)
def _(before, after):
    old, new = before.first_price.bid("bidder", 0.8), after.first_price.bid("bidder", 0.8)
    assert new > old and after.first_price.payoff("bidder", 0.8, new) > after.first_price.payoff("bidder", 0.8, old)
    assert revenues(after)[1] == approx(np.sort(drawn(after, *["bidder"] * 6), axis=0)[-2].mean(), abs=2e-3)


# many-bidders


@claim(
    "Very little. "
    "Each of 20 bidders shades by just a twentieth of its value, and the seller takes 95% of the gains from trade."
)
def _(before, after):
    assert after.first_price.bidders["bidder"].count == 20
    assert UNIT - after.first_price.bid("bidder", UNIT) == approx(UNIT / 20, abs=1e-6)
    assert sellers_share(after) == approx(0.95, abs=1e-5)


@claim(
    "With 19 rivals, someone is nearly always close behind. "
    "Lowering a bid by just 1% loses 17% of its chance of winning."
)
def _(before, after):
    bids, chance = np.linspace(0.5, 0.9, 5), after.first_price.win_chance
    assert chance("bidder", 0.99 * bids) / chance("bidder", bids) == approx(0.83, abs=5e-3)


@claim("With 100 bidders each shades by a hundredth of its value, and the seller takes 99% of the gains from trade.")
def _(before, after):
    assert UNIT - after.first_price.bid("bidder", UNIT) == approx(UNIT / 100, abs=1e-6)
    assert sellers_share(after) == approx(0.99, abs=1e-5)


@claim(
    "On average the winner keeps the gap between the two highest values. "
    "The larger crowd squeezes that gap from 1/21 to 1/101."
)
def _(before, after):
    assert [rents(each.first_price) for each in (before, after)] == approx([1 / 21, 1 / 101], abs=1e-6)
    assert rents(after.second_price) == approx(1 / 101, abs=1e-6)  # where the winner keeps that very gap


# risk-aversion


@claim("More: the cautious bidder outbids its neutral rival at all values but the top.")
def _(before, after):
    assert (gap(after, "averse", "neutral", UNIT[:-1]) > 0).all() and abs(gap(after, "averse", "neutral", 1)) < 1e-6


@claim(
    "It trades margin for a better chance. "
    "It would give up 1% of its margin for just 0.3% more chance, where the neutral rival wants a full 1%."
)
def _(before, after):
    for name, rate in (("averse", 0.3), ("neutral", 1)):
        bids = after.first_price.bid(name, UNIT[:-1])
        assert (UNIT[:-1] - bids) * stake(after, name, bids) == approx(rate, abs=1e-3)


@claim("In 12% of first-price auctions the cautious bidder wins although its value is the lower.")
def _(before, after):
    averse, neutral = drawn(after, "averse", "neutral")
    wins = after.first_price.bid("averse", averse) > after.first_price.bid("neutral", neutral)
    assert round(100 * (wins & (averse < neutral)).mean()) == 12


@claim(
    "Bids now reflect caution as well as value. "
    "The neutral bidder needs a value of 0.7 to match a cautious bidder whose value is 0.5."
)
def _(before, after):
    assert matching(after, "neutral", "averse", 0.5) == approx(0.7, abs=0.01)


@claim(
    "More caution raises first-price revenue, to 0.46 at a risk aversion of 0.9. It leaves second-price revenue at 1/3."
)
def _(before, after):
    first, second = np.transpose([revenues(each) for each in (vary(after, {"averse.risk_aversion": 0}), before, after)])
    assert rising(first) and round(first[-1], 2) == 0.46 and second == approx(1 / 3, abs=1e-6)


@claim(
    "Under first price the bidder pays for more safety out of its margin. "
    "Under second price a bid above its value adds only wins at a loss."
)
def _(before, after):
    values = UNIT[:-1]
    assert (after.first_price.bid("averse", values) > before.first_price.bid("averse", values)).all()
    old, new = before.first_price.bidders["averse"], after.first_price.bidders["averse"]
    assert new.win > old.win and new.surplus < old.surplus
    assert after.second_price.bidders["averse"].win == approx(0.5) and after.second_price.efficiency == approx(1)


# procurement


@claim("No. The cheap firm adds the larger markup, so a dear firm sometimes wins with a higher cost.")
def _(before, after):
    assert (gap(after, "cheap", "dear", np.linspace(2.1, 8.5, 30)) > 0).all()
    assert after.first_price.efficiency < after.second_price.efficiency - 1e-3


@claim(
    "The cheap firm has only dear rivals, while a dear firm must beat the cheap one. "
    "So a higher price costs the cheap firm less of its chance."
)
def _(before, after):
    bids = np.linspace(5.2, 8.7, 30)
    assert (stake(after, "cheap", bids) < stake(after, "dear", bids)).all()


@claim("The buyer pays 2.4% less under first price than under second, where the cheapest firm always wins.")
def _(before, after):
    assert round(lead(after), 1) == -2.4 and after.second_price.efficiency == approx(1, abs=1e-4)


@claim(
    "A virtual cost is a cost plus the rent that goes with it. "
    "At equal costs the cheap firm's is higher, so a tilt to the dear firms saves money."
)
def _(before, after):
    costs = np.linspace(2.1, 9, 30)
    assert (virtual(after, "cheap", costs) > virtual(after, "dear", costs)).all()
    wins = [outcome.bidders["dear"].win for outcome in (after.first_price, after.optimal)]
    assert min(wins) > after.second_price.bidders["dear"].win + 0.05


@claim(
    "When the cheap firm's typical cost is 7, like the others', the markups are equal and the formats cost the same."
)
def _(before, after):
    assert gap(after, "cheap", "dear", np.linspace(2.1, 8.5, 30)) == approx(0, abs=1e-5)
    assert lead(after) == approx(0, abs=1e-4)


@claim(
    "Firms that are alike bid alike, so the lowest cost wins under both formats. "
    "The same winners mean the same rents, and the same bill."
)
def _(before, after):
    first, second = after.first_price.outcome, after.second_price
    assert [first.efficiency, rents(first)] == approx([second.efficiency, rents(second)], abs=1e-5)


# optimal-reserve


@claim("A reserve pushes bids up. Revenue peaks at a reserve of 0.5, where it is 5/12 instead of 1/3.")
def _(before, after):
    free, best = vary(after, {"reserve": 0}), vary(after, {"reserve": "optimal"})
    assert rising(np.transpose([each.first_price.bid("bidder", UNIT[10:]) for each in (free, after, best)]))
    assert best.first_price.reserve == approx(0.5, abs=1e-4)
    assert [best.first_price.revenue, free.first_price.revenue] == approx([5 / 12, 1 / 3], abs=1e-6)


@claim(
    "A higher reserve loses a few cheap sales, but gets more from a bidder whose rival stays out. "
    "At 0.5 the two effects balance."
)
def _(before, after):
    for reserve in (0.25, 0.5, 0.75):
        lower, higher = (vary(after, {"reserve": reserve + move}).first_price for move in (-0.005, 0.005))
        lost, gained = reserve * (higher.unsold - lower.unsold), 0.01 * 2 * reserve * (1 - reserve)
        assert higher.revenue - lower.revenue == approx(gained - lost, abs=1e-5)
        assert np.sign(round(gained - lost, 6)) == np.sign(0.5 - reserve)


@claim("With a reserve of 0.5, one auction in four ends with no sale.")
def _(before, after):
    assert after.first_price.reserve == 0.5 and after.first_price.unsold == approx(0.25)


@claim(
    "Below 0.5 the virtual value is negative. "
    "Selling to such a value brings in less than the rent that it leaves to all higher values."
)
def _(before, after):
    assert virtual(after, "bidder", after.first_price.reserve) == approx(0, abs=1e-9)
    served = np.maximum(virtual(after, "bidder", drawn(after, "bidder", "bidder").max(axis=0)), 0)
    assert (virtual(after, "bidder", UNIT[:9]) < 0).all() and revenues(after) == approx(served.mean(), abs=3e-3)


@claim("The best reserve is 0.5 for six of these bidders, or for any number. With six it adds only 0.3% to revenue.")
def _(before, after):
    for each in (after, vary(after, {"bidder.count": 1}), vary(after, {"bidder.count": 3})):
        assert vary(each, {"reserve": "optimal"}).first_price.reserve == approx(0.5, abs=1e-3)
    assert (100 * (revenues(after) / revenues(vary(after, {"reserve": None})) - 1)).round(1).tolist() == [0.3] * 2


@claim(
    "A virtual value depends only on the bidder's own distribution, so its zero stays put. "
    "More rivals just make it rare that the reserve matters."
)
def _(before, after):
    assert [own_reserve(each, "bidder") for each in (before, after)] == approx([0.5] * 2)
    assert binds(after, 0.5) < 0.12 and binds(before, 0.5) == approx(0.75, abs=0.01)


# reserve-or-bidder


@claim("One more bidder. Two bidders with the best reserve, the peak of the curve, yield only 0.417.")
def _(before, after):
    best = revenues(vary(after, {"reserve": "optimal"}))
    assert best.round(3).tolist() == [0.417] * 2 and (best < revenues(vary(after, {"bidder.count": 3}))).all()


@claim(
    "All that a reserve can do is turn away negative virtual values. No auction can get more from these two bidders."
)
def _(before, after):
    served = np.maximum(virtual(after, "bidder", drawn(after, "bidder", "bidder").max(axis=0)), 0)
    assert revenues(vary(after, {"reserve": "optimal"})) == approx(after.optimal.payment, abs=1e-6)
    assert after.optimal.payment == approx(served.mean(), abs=3e-3)


@claim("Three bidders with no reserve at all yield 0.5, more than any auction gets from two.")
def _(before, after):
    assert after.first_price.reserve is None and revenues(after) == approx([0.5] * 2, abs=1e-6)
    assert (revenues(after) > before.optimal.payment).all()


@claim(
    "A newcomer's virtual value averages zero, the same as keeping the object. "
    "But it wins only when its own is the highest, which is better."
)
def _(before, after):
    *old, new = virtual(after, "bidder", drawn(after, *["bidder"] * 3))
    assert new.mean() == approx(0, abs=5e-3)
    assert np.maximum(np.max(old, axis=0), 0).mean() == approx(before.optimal.payment, abs=3e-3)
    assert np.max([*old, new], axis=0).mean() == approx(after.first_price.revenue, abs=3e-3)


@claim(
    "With eight bidders the best reserve adds under 0.1%. One more bidder beats it at every number from two to eight."
)
def _(before, after):
    assert 1 < after.optimal.payment / after.first_price.revenue < 1.001
    for count in range(2, 9):
        best = revenues(vary(after, {"bidder.count": count, "reserve": 0.5}))
        assert best == approx(vary(after, {"bidder.count": count}).optimal.payment, abs=1e-6)
        assert (revenues(vary(after, {"bidder.count": count + 1})) > best).all()


@claim(
    "The reserve matters only if at most one value is above it: 3.5% of auctions. "
    "A ninth bidder would be one of the top two in 22%."
)
def _(before, after):
    new, *old = drawn(after, *["bidder"] * 9)
    assert binds(after, 0.5) == approx(0.035, abs=1.5e-3) and round((new > np.sort(old, axis=0)[-2]).mean(), 2) == 0.22
