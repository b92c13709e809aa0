"""The lessons on bid increments and noise."""

import numpy as np
from pytest import approx

from . import MIDDLES, claim, rents, revenues, rising, vary


def ties(comparison):
    """The chance that two bidders make the same bid."""
    return np.square(comparison.first_price.bidders["bidder"].bid_probabilities).sum()


# paarsch-robert-a


@claim("Five: nobody bids more than 40, and values up to 11 bid nothing.")
def _(before, after):
    bids = after.first_price.bid("bidder", np.arange(1, 101))
    assert set(bids) == {0, 10, 20, 30, 40} and (bids == 0).sum() == 11


@claim("A bid of 40 already wins 84% of the time. Even at the value 100, a sure win at 50 is not worth the extra 10.")
def _(before, after):
    assert after.first_price.win_chance("bidder", [40, 50]).round(2).tolist() == [0.84, 1]
    assert after.first_price.payoff("bidder", 100, 40) > after.first_price.payoff("bidder", 100, 50)


@claim("With five bidders the bids reach 60, although only about one bid in 100 is that high.")
def _(before, after):
    assert after.first_price.highest_bid == 60
    assert round(after.first_price.bidders["bidder"].bid_probabilities[6], 2) == 0.01


@claim(
    "Against four rivals a bid of 40 wins only 40% of the time. "
    "High values now gain by paying a step or two more for a better chance."
)
def _(before, after):
    assert round(after.first_price.win_chance("bidder", 40), 2) == 0.4
    assert rising(after.first_price.payoff("bidder", 100, [40, 50, 60]))


# coarse-increment


@claim("Yes. Steps of 20 earn 12% less than bids of any size would.")
def _(before, after):
    assert round(100 * (1 - after.first_price.revenue / revenues(vary(after, {"bid_step": None}))[0])) == 12


@claim(
    "Getting ahead of a rival costs a whole step, so bidders settle for ties. "
    "A third of auctions are tied, and nobody bids above 40."
)
def _(before, after):
    assert ties(after) == approx(1 / 3, abs=0.01) and after.first_price.highest_bid == 40
    assert after.first_price.payoff("bidder", 100, 40) > after.first_price.payoff("bidder", 100, 60)


@claim("Steps of 5 lose under 2% of what bids of any size would earn.")
def _(before, after):
    assert 0.98 < after.first_price.revenue / revenues(vary(after, {"bid_step": None}))[0] < 1


@claim(
    "Breaking a tie is now cheap. "
    "Only 12% of auctions are tied, and every bid is within a step of half the value, the bid with no steps."
)
def _(before, after):
    assert round(ties(after), 2) == 0.12
    assert after.first_price.bid("bidder", 100 * MIDDLES) == approx(50 * MIDDLES, abs=5)


@claim("Coarser is not always worse: steps of 30 earn more than steps of 25.")
def _(before, after):
    assert after.first_price.bids[1] == 30
    assert after.first_price.revenue > vary(after, {"bid_step": 25}).first_price.revenue + 1


@claim(
    "With either step, bidders use only one bid above zero. "
    "At 30 the seller gets it a little less often, but it is a fifth higher."
)
def _(before, after):
    pair = vary(after, {"bid_step": 25}).first_price, after.first_price
    assert [each.highest_bid for each in pair] == [each.bids[1] for each in pair] == [25, 30]
    finer, coarser = (1 - each.bidders["bidder"].bid_probabilities[0] ** 2 for each in pair)
    assert 0.9 < coarser / finer < 1


# noisy-bidders


@claim("Both sides. At precision 2 the seller and the bidders do worse than they would with no mistakes.")
def _(before, after):
    noisy, exact = after.first_price, vary(after, {"precision": None}).first_price
    assert noisy.auction.precision == 2 and noisy.revenue < exact.revenue and rents(noisy) < rents(exact)


@claim(
    "Mistakes sometimes hand the object to a lower value. "
    "That wastes about 3% of the gains from trade, so there is less to share."
)
def _(before, after):
    noisy, exact = after.first_price, vary(after, {"precision": None}).first_price
    assert round(exact.efficiency - noisy.efficiency, 2) == 0.03
    assert round((noisy.revenue + rents(noisy)) / (exact.revenue + rents(exact)), 2) == 0.97


@claim("Low values bid more than they are worth: at precision 2 the value 1 bids 2.7 on average.")
def _(before, after):
    assert round(after.first_price.bid("bidder", 1), 1) == 2.7


@claim(
    "Such bids seldom win, so the mistake costs almost nothing. The cheaper a mistake is, the more often it is made."
)
def _(before, after):
    equilibrium = after.first_price
    payoffs, chances = equilibrium.payoff("bidder", 1, equilibrium.bids), equilibrium.bid_chances("bidder", 1).ravel()
    assert equilibrium.win_chance("bidder", 3) < 0.03 and -0.06 < payoffs[3] < 0
    assert np.log(chances[:10] / chances[0]) == approx(2 * (payoffs[:10] - payoffs[0]), abs=1e-6)


@claim("At precision 0 bids are random: the seller earns 22.7, and bidders lose money.")
def _(before, after):
    bidder = after.first_price.bidders["bidder"]
    assert bidder.bid_probabilities == approx([1 / 31] * 31) and bidder.surplus < 0
    assert round(after.first_price.revenue, 1) == 22.7


@claim(
    "Bids no longer depend on values. "
    "The winner pays the highest of three random bids, for an object worth only 15 to it on average."
)
def _(before, after):
    equilibrium = after.first_price
    assert equilibrium.revenue == approx(np.sum(1 - (np.arange(1, 31) / 31) ** 3))
    assert equilibrium.revenue + rents(equilibrium) == approx(15)
