"""The lessons on unequal bidders."""

import numpy as np
from pytest import approx

from bidscope.studies.boundaries import boundaries
from bidscope.studies.virtual_values import virtual_values

from . import (
    MIDDLES,
    UNIT,
    claim,
    crossings,
    gap,
    lead,
    matching,
    own_reserve,
    rents,
    revenues,
    rising,
    stake,
    vary,
    virtual,
)

# gayle-richard-1


@claim(
    "“High” bids least at values from 1 to 4, so a rival sometimes wins with a lower value. "
    "Yet first price earns 4.6% more than second price."
)
def _(before, after):
    assert all((gap(after, rival, "high", np.linspace(1, 4, 31)) > 0).all() for rival in ("median", "low"))
    assert after.first_price.efficiency < 0.999 and round(lead(after), 1) == 4.6


@claim(
    "“High” faces the weakest rivals, so shading costs it the least of its chance. "
    "Their bolder bids take more from its surplus than they add to theirs."
)
def _(before, after):
    bids = np.linspace(0.6, 2, 15)
    assert all((stake(after, "high", bids) < stake(after, rival, bids)).all() for rival in ("median", "low"))
    first, second = after.first_price.bidders, after.second_price.bidders
    gains = {name: first[name].surplus - second[name].surplus for name in first}
    assert -gains["high"] > gains["median"] + gains["low"] > 0


@claim("The optimal auction favours the weak: its reserve is 0.98 for “low”, 1.63 for “median” and 2.21 for “high”.")
def _(before, after):
    assert [round(own_reserve(after, name), 2) for name in ("low", "median", "high")] == [0.98, 1.63, 2.21]


@claim(
    "A virtual value is a value less the rent that serving it leaves to higher values. "
    "Each reserve is where it reaches zero, which is latest for “high”."
)
def _(before, after):
    names = ("low", "median", "high")
    assert [virtual(after, name, own_reserve(after, name)) for name in names] == approx([0] * 3, abs=1e-3)
    assert virtual(after, "high", 2) < 0 < virtual(after, "median", 2) < virtual(after, "low", 2)


@claim("With a reserve of 2 both formats earn more, and second price edges ahead: 1.858 against 1.851.")
def _(before, after):
    assert (revenues(after) > revenues(before)).all() and revenues(after).round(3).tolist() == [1.851, 1.858]


@claim(
    "First price gained by favouring the weak at low values. "
    "The reserve shuts those values out, and at high values the favour goes too far."
)
def _(before, after):
    for rival in ("median", "low"):
        # Where the two bid the same, the seller would rather sell to the higher virtual value.
        low, high = np.linspace(0.5, 2, 7), np.linspace(3.2, 4.5, 7)
        assert (virtual(before, rival, matching(before, rival, "high", low)) > virtual(before, "high", low)).all()
        assert (virtual(after, rival, matching(after, rival, "high", high)) < virtual(after, "high", high)).all()
    assert np.isnan(after.first_price.bid("high", 1.9))


# unequal-top-values


@claim(
    "Yes. At every value that they share, the weak bidder bids more than the strong one. "
    "Both have the same top bid, 2/3."
)
def _(before, after):
    assert (gap(after, "weak", "strong", UNIT) > 0).all()
    assert [after.first_price.bid("weak", 1), after.first_price.bid("strong", 2)] == approx([2 / 3] * 2, abs=1e-6)


@claim(
    "The weak bidder faces the tougher rival, so shading costs it more of its chance. "
    "Neither goes past 2/3, since that bid already wins for sure."
)
def _(before, after):
    assert (stake(after, "weak", 0.6 * UNIT) > stake(after, "strong", 0.6 * UNIT)).all()
    assert [after.first_price.win_chance(name, 2 / 3) for name in ("weak", "strong")] == approx([1, 1], abs=1e-5)


@claim("First price sometimes lets the weak bidder win with the lower value. So does the auction that earns the most.")
def _(before, after):
    for line in (boundaries(after, "weak", "strong")[rule] for rule in ("first_price", "optimal")):
        assert np.interp(0.75, line.first, line.second) > 0.85


@claim(
    "At equal values the weak bidder's virtual value is higher by 1. "
    "Favouring it loses some gains from trade, but cuts the strong bidder's rent by more."
)
def _(before, after):
    assert virtual(after, "weak", UNIT) - virtual(after, "strong", UNIT) == approx(1)
    first, second = after.first_price.outcome, after.second_price
    lost = second.payment + rents(second) - first.payment - rents(first)
    assert 0 < lost < second.bidders["strong"].surplus - first.bidders["strong"].surplus


@claim("When the strong bidder's values reach 4, the weak one bids higher still. The top bid rises from 2/3 to 0.8.")
def _(before, after):
    assert (after.first_price.bid("weak", UNIT) > before.first_price.bid("weak", UNIT)).all()
    assert [before.first_price.highest_bid, after.first_price.highest_bid] == approx([2 / 3, 0.8], abs=1e-6)


@claim(
    "Each of the weak bidder's old bids now wins less often, and a raise improves its odds by more. "
    "So it gives up more of its margin."
)
def _(before, after):
    bids = 0.6 * UNIT
    assert (after.first_price.win_chance("weak", bids) < before.first_price.win_chance("weak", bids)).all()
    assert (stake(after, "weak", bids) > stake(before, "weak", bids)).all()


# either-format


@claim("It depends. Here second price earns 2.3% more: under first price, “steady” gambles on a low bid.")
def _(before, after):
    first, second = revenues(after)
    assert round(100 * (second / first - 1), 1) == 2.3
    # Against its like, it would bid half its value.
    assert (after.first_price.bid("steady", UNIT) < 0.8 * UNIT / 2).all()


@claim(
    "“Fickle” so often cares little that a bid of just 0.05 wins half the time. "
    "That makes the gamble pay, even for a fairly high value."
)
def _(before, after):
    equilibrium = after.first_price
    assert equilibrium.win_chance("steady", 0.05) == approx(0.5, abs=0.03)
    assert equilibrium.payoff("steady", 0.6, 0.05) > equilibrium.payoff("steady", 0.6, 0.3)


@claim("The virtual value of “fickle” falls before it rises. The optimal auction irons it flat for values up to 0.5.")
def _(before, after):
    falling, later = (virtual(after, "fickle", values) for values in ([0.001, 0.01, 0.1], [0.4, 0.6, 0.9]))
    assert rising(-falling) and rising(later)
    assert np.round(virtual_values(after.first_price, "fickle").stretches, 2).tolist() == [[0, 0.5]]


@claim(
    "No auction can make a higher value win less often, or it would pose as a lower one. "
    "So these values are treated alike, at their average."
)
def _(before, after):
    curve, equilibrium = virtual_values(after.first_price, "fickle"), after.first_price
    pooled = equilibrium.value_quantile("fickle", MIDDLES * equilibrium.value_cdf("fickle", curve.stretches[0][1]))
    average = virtual(after, "fickle", pooled).mean()
    assert np.interp([0.05, 0.25, 0.45], curve.values, curve.ironed) == approx(average, abs=2e-3)
    assert (np.diff(curve.ironed) >= 0).all()


@claim("With the fickle bidder's interest at 2, the ranking turns round: first price earns 7% more.")
def _(before, after):
    assert lead(before) < 0 and round(lead(after)) == 7


@claim(
    "“Fickle” is now the strong bidder, and a low bid hardly ever wins. "
    "“Steady” stops gambling and bids well over half its value."
)
def _(before, after):
    assert (after.first_price.value_cdf("fickle", UNIT[:-1]) < UNIT[:-1]).all()
    assert after.first_price.win_chance("steady", 0.05) < 0.01
    assert (after.first_price.bid("steady", UNIT) > 0.6 * UNIT).all()


# gayle-richard-2


@claim("No. The bids cross near 1.67. Below that “two” bids more, and above it “one” does.")
def _(before, after):
    values = np.linspace(0.01, 3.99, 4000)
    gaps = gap(after, "one", "two", values)
    assert crossings(values, gaps) == [1.67] and gaps[0] < 0


@claim(
    "The bolder bidder is the one whose chance suffers more from shading. "
    "At low bids that is “two”, and at high bids it is “one”."
)
def _(before, after):
    bids = np.linspace(0.05, 0.85, 400)
    gaps = stake(after, "one", bids) - stake(after, "two", bids)
    assert gaps[0] < 0 and crossings(bids, gaps) == approx([after.first_price.bid("one", 1.67)], abs=0.01)


@claim("Neither bidder is the stronger throughout: the distributions cross near 1.46.")
def _(before, after):
    values, cdf = np.linspace(0.01, 3.99, 4000), after.first_price.value_cdf
    assert crossings(values, cdf("one", values) - cdf("two", values)) == [1.46]


@claim(
    "The values of “two” are more spread out. "
    "It is the likelier to have a very low value, and also the likelier to have a very high one."
)
def _(before, after):
    one, two = (after.first_price.value_quantile(name, MIDDLES) for name in ("one", "two"))
    assert two.std() > one.std() and (two < 0.2).mean() > (one < 0.2).mean() and (two > 3).mean() > (one > 3).mean()


@claim("With a shape of 1.5 for “two”, the crossing is gone: “one” is the bolder all the way.")
def _(before, after):
    assert (gap(after, "one", "two", np.linspace(0.05, 3.95, 400)) > 0).all()


@claim(
    "“Two” is now the stronger throughout. "
    "So “one” always faces the tougher rival, and always loses more of its chance by shading."
)
def _(before, after):
    values, bids, cdf = np.linspace(0.05, 3.95, 400), np.linspace(0.05, 1.1, 40), after.first_price.value_cdf
    assert (cdf("two", values) < cdf("one", values)).all()
    assert (stake(after, "one", bids) > stake(after, "two", bids)).all()


# unequal-top-bids


@claim("No: the weak bidder stops at 0.38, while the strong two fight on up to 0.55.")
def _(before, after):
    tops = [after.first_price.bid("weak", 0.5), after.first_price.bid("strong", 1)]
    assert np.round(tops, 2).tolist() == [0.38, 0.55]


@claim(
    "The strong two must still outbid each other. "
    "That takes their bids past 0.5, which is more than the object is ever worth to the weak bidder."
)
def _(before, after):
    equilibrium = after.first_price
    assert equilibrium.win_chance("strong", equilibrium.bid("weak", 0.5)) < 0.7
    assert equilibrium.highest_bid > equilibrium.support("weak")[1] == 0.5
    assert vary(after, {"strong.count": 1}).first_price.highest_bid < 0.5


@claim("When the weak bidder's values reach 0.9, all three share one top bid, 0.64.")
def _(before, after):
    top = after.first_price.bid("strong", 1)
    assert after.first_price.bid("weak", 0.9) == approx(top, abs=1e-6) and round(top, 2) == 0.64


@claim(
    "At its highest value the weak bidder can now afford a sure win. "
    "That leaves it 0.26, and no lower bid is worth as much."
)
def _(before, after):
    payoffs = after.first_price.payoff("weak", 0.9, UNIT * after.first_price.highest_bid)
    assert payoffs.argmax() == len(UNIT) - 1 and round(payoffs[-1], 2) == 0.26
