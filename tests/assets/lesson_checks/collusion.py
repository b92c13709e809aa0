"""The lessons on collusion."""

import numpy as np
from pytest import approx

from bidscope.studies.payments import payment_distributions

from . import UNIT, claim, drawn, lead, own_reserve, revenues, rising, solved, vary

# gayle-richard-3


@claim("Much. The two strong bidders win 79% of first-price auctions, and the formats earn within 1% of each other.")
def _(before, after):
    assert round(200 * after.first_price.bidders["H"].win) == 79 and abs(lead(after)) < 1


@claim(
    "When a strong bidder has the highest value, the runner-up is usually the other strong one. "
    "Each holds up the other's price."
)
def _(before, after):
    values = drawn(after, *"HHLLLL")
    strong, weak = values[:2], values[2:].max(axis=0)
    assert (strong.min(axis=0) > weak)[strong.max(axis=0) > weak].mean() > 0.55


@claim("With one strong bidder gone, revenue falls by 13% under first price, and 15% under second.")
def _(before, after):
    assert (100 * (1 - revenues(after) / revenues(before))).round().tolist() == [13, 15]


@claim(
    "The other has only weak rivals left. "
    "Under first price it lowers its bids, and under second price its surplus nearly doubles."
)
def _(before, after):
    values = np.linspace(2, 6, 20)
    assert (after.first_price.bid("H", values) < before.first_price.bid("H", values)).all()
    assert 1.9 < after.second_price.bidders["H"].surplus / before.second_price.bidders["H"].surplus < 2


@claim("It takes eight more weak bidders to make up for the revenue lost with one strong bidder.")
def _(before, after):
    whole, fewer = revenues(solved("gayle-richard-3")), revenues(vary(after, {"L.count": 11}))
    assert (fewer < whole).all() and (whole < revenues(after)).all()
    assert after.first_price.bidders["L"].count - before.first_price.bidders["L"].count == 8


@claim(
    "The price depends on the highest values, and a weak bidder is seldom up there. "
    "Its value beats a strong bidder's just one time in seven."
)
def _(before, after):
    strong, weak = drawn(after, "H", "L")
    assert round(1 / (weak > strong).mean()) == 7


# gayle-richard-3-ring


@claim(
    "Second price: the ring cuts revenue by 11% there, and by 8% under first price. "
    "The ring itself earns more under second price."
)
def _(before, after):
    assert (100 * (1 - revenues(after) / revenues(solved("gayle-richard-3")))).round().tolist() == [8, 11]
    assert after.second_price.bidders["ring"].surplus > after.first_price.bidders["ring"].surplus


@claim(
    "Under second price the ring drops its second bid and loses no wins. "
    "Under first price it must bid lower to gain, and outsiders then win more."
)
def _(before, after):
    free, values = solved("gayle-richard-3"), np.linspace(2, 6, 20)
    assert after.second_price.bidders["ring"].win == approx(2 * free.second_price.bidders["H"].win)
    assert (after.first_price.bid("ring", values) < free.first_price.bid("H", values)).all()
    assert after.first_price.bidders["L"].win > 1.5 * free.first_price.bidders["L"].win


@claim("Each weak bidder who joins the ring widens first price's lead, from 5% with none to 14% with three.")
def _(before, after):
    leads = [lead(each) for each in (before, *(vary(after, {"ring.members.L": joined}) for joined in (1, 2)), after)]
    assert rising(leads) and [round(leads[0]), round(leads[-1])] == [5, 14]


@claim(
    "Under second price the ring pays just the last outsider's value. "
    "Under first price it cannot see that value, and bids well above its average."
)
def _(before, after):
    outsider, ring = drawn(after, "L", "ring")
    assert revenues(after)[1] == approx(np.minimum(outsider, ring).mean(), abs=0.01)
    assert after.first_price.bid("ring", ring).mean() > 1.08 * outsider.mean()


# gayle-richard-3-wider-ring


@claim("Only in part: the best reserve wins back 12% of the loss under first price, and 36% under second.")
def _(before, after):
    loss = revenues(solved("gayle-richard-3")) - revenues(after)
    regained = revenues(vary(after, {"reserve": "optimal"})) - revenues(after)
    assert (100 * regained / loss).round().tolist() == [12, 36]


@claim(
    "A reserve stands in for the rivals that the ring removed. "
    "But unlike a rival it never buys, so some auctions end with no sale."
)
def _(before, after):
    best = vary(after, {"reserve": "optimal"})
    for key in ("first_price", "second_price"):
        held, free = best.outcomes[key], after.outcomes[key]
        assert held.bidders["ring"].surplus < free.bidders["ring"].surplus and held.unsold > free.unsold + 0.03


@claim("The optimal auction would set a reserve of 3.34 for the ring, but only 1.58 for an outsider.")
def _(before, after):
    assert [round(own_reserve(after, name), 2) for name in ("ring", "L")] == [3.34, 1.58]


@claim(
    "The ring's best value is seldom low, so it will usually meet a high reserve. "
    "The same reserve would shut out nine outsiders in ten."
)
def _(before, after):
    reserve, cdf = own_reserve(after, "ring"), after.first_price.value_cdf
    assert cdf("ring", reserve) < 0.15 and cdf("L", reserve) == approx(0.9, abs=0.02)


@claim("Both formats do best with a reserve a little above 3. At 3.1, first price's lead shrinks from 6.4% to 1.4%.")
def _(before, after):
    assert all(3 < each.reserve < 3.3 for each in vary(after, {"reserve": "optimal"}).without_benchmarks.values())
    assert [round(lead(each), 1) for each in (before, after)] == [6.4, 1.4]


@claim(
    "Second price often let the ring pay a weak outsider's low value. "
    "First price had fewer such bargains for the reserve to stop."
)
def _(before, after):
    prices = payment_distributions(before)
    first, second = (prices[key].cdf(after.first_price.reserve) for key in ("first_price", "second_price"))
    assert second > 0.55 and first < second - 0.15


# ring-against-one


@claim("Left out. Under first price the outsider earns 0.086, and each member only 0.057.")
def _(before, after):
    bidders = after.first_price.bidders
    assert (round(bidders["U"].surplus, 3), round(bidders["ring"].surplus_per_member, 3)) == (0.086, 0.057)


@claim(
    "The ring gains by bidding low, which also lets the outsider win more often. "
    "The ring splits its gain four ways, and the outsider keeps its own."
)
def _(before, after):
    bidders = after.first_price.bidders
    assert (after.first_price.bid("ring", UNIT) < 0.8 * UNIT).all() and bidders["U"].win > 0.35  # 1/5 with no ring
    assert bidders["ring"].surplus > bidders["U"].surplus > bidders["ring"].surplus / 4


@claim("Under second price an outsider earns 1/30, with a ring of four, a ring of three or no ring at all.")
def _(before, after):
    alone = vary(solved("revenue-equivalence"), {"bidder.count": 5}).second_price.bidders["bidder"].surplus
    assert [each.second_price.bidders["ring"].members for each in (before, after)] == [4, 3]
    assert [alone, *(each.second_price.bidders["U"].surplus for each in (before, after))] == approx([1 / 30] * 3)


@claim(
    "An outsider wins by beating the best of the other four values, and pays that value. "
    "A ring still bids its best value, so nothing changes."
)
def _(before, after):
    own, other, ring = drawn(after, "U", "U", "ring")
    best, outsider = np.maximum(other, ring), after.second_price.bidders["U"]
    assert (best < 0.8).mean() == approx(0.8**4, abs=5e-3)
    assert [outsider.win, outsider.surplus] == approx([(own > best).mean(), np.maximum(own - best, 0).mean()], rel=0.03)


@claim("The larger the ring, the more an outsider earns under first price. Beside a ring of two it earns just 0.037.")
def _(before, after):
    earned = [each.first_price.bidders["U"].surplus for each in (after, before, solved("ring-against-one"))]
    assert rising(earned) and round(earned[0], 3) == 0.037


@claim(
    "A smaller ring removes fewer rivals, so it must bid closer to its value. "
    "Every bid of an outsider then wins less often."
)
def _(before, after):
    assert (after.first_price.bid("ring", UNIT) > before.first_price.bid("ring", UNIT)).all()
    assert (after.first_price.win_chance("U", 0.7 * UNIT) < before.first_price.win_chance("U", 0.7 * UNIT)).all()
