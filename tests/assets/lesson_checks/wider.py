"""The lessons on common values, other formats, preferences and entry."""

import numpy as np
from pytest import approx

import bidscope as bs
from bidscope.studies.payments import payment_distributions

from . import MIDDLES, UNIT, claim, gap, lead, rents, revenues, rising, vary


def errors(comparison):
    """A row of errors for each bidder, even on ±12."""
    return np.random.default_rng(0).uniform(-12, 12, (comparison.first_price.bidders["bidder"].count, 200_000))


def worth_at_100(comparison):
    """Given that signal, and given that it is the highest. So far from the ends, the worth is 100 less the error."""
    drawn = errors(comparison)
    return 100 - drawn[0].mean(), 100 - drawn.max(axis=0).mean()


def naive_loss(comparison):
    """By how much the second price exceeds the worth, if each bids what its own signal leads it to expect."""
    worth = np.random.default_rng(1).uniform(25, 225, 200_000)
    signal = np.sort(worth + errors(comparison), axis=0)[-2]
    return ((np.maximum(signal - 12, 25) + np.minimum(signal + 12, 225)) / 2 - worth).mean()


def price_error(comparison, format):
    """The root mean squared gap between the price and the worth."""
    rows = bs.simulate(comparison.first_price, 3000, seed=0, format=format)
    bids = np.sort(rows["bid"].to_numpy().reshape(3000, -1))
    return np.sqrt(
        ((bids[:, -1 if format == "first_price" else -2] - rows["value"].to_numpy()[:: bids.shape[1]]) ** 2).mean()
    )


# winners-curse


@claim("Given only a signal of 100, the object is worth 100. Given also that the signal wins, it is worth 92.8.")
def _(before, after):
    assert worth_at_100(after) == approx([100, 92.8], abs=0.1)


@claim("To win is to learn that three other signals were lower. The highest of four errors averages 7.2, not 0.")
def _(before, after):
    assert errors(after).max(axis=0).mean() == approx(7.2, abs=0.05)


@claim("Less: a signal of 100 now bids 90.4 at second price, down from 94.")
def _(before, after):
    assert [each.second_price.bid("bidder", 100) for each in (before, after)] == approx([94, 90.4])


@claim("Beating nine rivals is worse news than beating three. Bidders who ignored that would overpay by about 7.2.")
def _(before, after):
    assert worth_at_100(after)[1] < worth_at_100(before)[1]
    assert naive_loss(after) == approx(7.2, abs=0.1)


# linkage


@claim("No. English earns 122.7, second price 121.6 and first price 120.5, for an object worth 125 on average.")
def _(before, after):
    assert [round(after.outcomes[key].revenue, 1) for key in ("english", "second_price", "first_price")] == [
        122.7,
        121.6,
        120.5,
    ]


@claim(
    "The more the price draws on rivals' signals, the more closely it tracks the true value, and the less a high "
    "signal is worth to its holder."
)
def _(before, after):
    misses = [price_error(after, key) for key in ("english", "second_price", "first_price")]
    assert rising(misses) and rising([rents(after.outcomes[key]) for key in ("english", "second_price", "first_price")])


@claim("English and second price then earn the same, 121.2, and first price only 117.7.")
def _(before, after):
    assert after.english.revenue == approx(after.second_price.revenue)
    assert revenues(after).round(1).tolist() == [117.7, 121.2]


@claim("The first exit ends the auction, so nobody can learn from it.")
def _(before, after):
    signals = np.linspace(20, 230, 8)
    assert after.english.bid("bidder", signals) == approx(after.second_price.bid("bidder", signals))


# all-pay


@claim(
    "No. “Weak” wins a third of the time under all-pay, as under first price, and only a quarter under second price."
)
def _(before, after):
    assert [after.outcomes[key].bidders["weak"].win for key in ("all_pay", "first_price", "second_price")] == approx(
        [1 / 3, 1 / 3, 1 / 4]
    )


@claim(
    "“Strong” never bids more than “weak” might, which is 0.67. So a weak bidder with a high value has a real chance."
)
def _(before, after):
    assert [after.all_pay.bid("weak", 1), after.all_pay.bid("strong", 2)] == approx([2 / 3, 2 / 3])


@claim("“Weak” then never wins under all-pay, though it still does under first and second price.")
def _(before, after):
    wins = [after.outcomes[key].bidders["weak"].win for key in ("all_pay", "first_price", "second_price")]
    assert wins[0] == approx(0, abs=1e-6) and min(wins[1:]) > 0.08


@claim("The two push each other's bids so high that no bid wins often enough to repay a value under 1.")
def _(before, after):
    ranks = MIDDLES[::20]
    assert (1 * ranks**2 - after.all_pay.bid("strong", 2 * ranks) <= 1e-6).all()


# four-formats


@claim("All four earn 0.6, though a value of 0.8 bids 0.6, 0.8, 1.2 and 0.31 in them.")
def _(before, after):
    formats = [after.outcomes[key] for key in ("first_price", "second_price", "third_price", "all_pay")]
    assert [one.revenue for one in formats] == approx([0.6] * 4, abs=1e-6)
    assert [one.bid("bidder", 0.8) for one in formats] == approx([0.6, 0.8, 1.2, 0.31], abs=0.005)


@claim("In each the highest value wins and the lowest gains nothing. That fixes what every value expects to pay.")
def _(before, after):
    for one in after.without_benchmarks.values():
        assert one.efficiency == approx(1) and one.bidders["bidder"].surplus == approx(1 / 20)


@claim(
    "All-pay, by far: its revenue has a standard deviation of 0.5, against 0.09 under first price. All four earn 0.778."
)
def _(before, after):
    found = payment_distributions(after)
    assert [round(found["all_pay"].deviation, 1), round(found["first_price"].deviation, 2)] == [0.5, 0.09]
    assert [one.revenue for one in after.without_benchmarks.values()] == approx([7 / 9] * 4, abs=1e-6)


@claim("Most all-pay bids are next to nothing, so revenue turns on how many values happen to lie near the top.")
def _(before, after):
    assert after.all_pay.bid("bidder", 0.5) < 0.004 and after.all_pay.bid("bidder", 1) == approx(7 / 8)


# preference


@claim(
    "No. A preference near 10% lowers the expected cost from 89.7 to 88.7, and raises the small firms' share from"
    " 38% to 52%."
)
def _(before, after):
    favoured = [vary(after, {"small.preference": size}).first_price for size in (0, 0.08, 0.1, 0.12)]
    assert [round(one.cost, 1) for one in favoured[::2]] == [89.7, 88.7] and min(
        favoured, key=lambda one: one.cost
    ) is favoured[2]
    assert [round(300 * one.bidders["small"].win) for one in favoured[::2]] == [38, 52]


@claim(
    "The large firm must now undercut its rivals by more, so it bids lower. That outweighs buying from a dearer "
    "firm more often."
)
def _(before, after):
    favoured, costs = vary(after, {"small.preference": 0.1}).first_price, np.linspace(60, 90, 7)
    assert (favoured.bid("large", costs) < after.first_price.bid("large", costs)).all()
    assert favoured.efficiency < after.first_price.efficiency


@claim("At 30% the cost is 91.4, more than with no preference at all.")
def _(before, after):
    assert round(after.first_price.cost, 1) == 91.4 and after.first_price.cost > before.first_price.cost


@claim(
    "Little is left to squeeze from the large firm, whose profit has fallen from 9.2 to 1.6, while dear firms win"
    " three times in four."
)
def _(before, after):
    assert [round(each.first_price.bidders["large"].surplus, 1) for each in (before, after)] == [9.2, 1.6]
    assert 3 * after.first_price.bidders["small"].win == approx(0.75, abs=0.02)


# entry


@claim(
    "First price: each enters 68% of the time, against 63%. Its lead in revenue is 6.9%, against 1.4% when entry "
    "is free."
)
def _(before, after):
    assert [round(100 * one.bidders["weak"].participation) for one in after.outcomes.values()] == [68, 63]
    assert [round(lead(each), 1) for each in (after, vary(after, {"weak.entry_cost": 0}))] == [6.9, 1.4]


@claim("The strong bidder shades more, so a weak one can win with a lower value. That makes entering pay more often.")
def _(before, after):
    assert (gap(after, "strong", "weak", UNIT[4:]) < 0).all()
    same = vary(after, {"weak.entry_cost": None, "weak.participation": 0.65})
    assert same.first_price.bidders["weak"].surplus > same.second_price.bidders["weak"].surplus


@claim("No. First-price revenue falls from 0.626 to 0.574, though with free entry the same reserve would raise it.")
def _(before, after):
    assert [round(each.first_price.revenue, 3) for each in (before, after)] == [0.626, 0.574]
    assert rising([vary(each, {"weak.entry_cost": 0}).first_price.revenue for each in (before, after)])


@claim("Weak bidders only break even, so whatever the reserve takes from them drives them away: 45% now enter.")
def _(before, after):
    assert [each.first_price.bidders["weak"].surplus for each in (before, after)] == approx([0, 0], abs=1e-7)
    assert round(100 * after.first_price.bidders["weak"].participation) == 45
