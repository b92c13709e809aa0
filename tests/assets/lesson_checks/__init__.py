"""A check for each answer and each reason in lessons.toml, in a module for each topic, and the tools that they share.

A check quotes its whole line, so a line cannot be added or reworded without a look at its check.
"""

import json
from functools import cache

import numpy as np
import pytest

import bidscope as bs
from bidscope.studies.payments import payment_distributions
from bidscope.studies.virtual_values import virtual_values

TOPICS = [f"{__name__}.{topic}" for topic in ("unequal", "principles", "collusion", "increments", "units", "wider")]
pytest.register_assert_rewrite(*TOPICS)

CHECKS = {}
UNIT = np.linspace(0.05, 1, 20)
MIDDLES = (np.arange(2000) + 0.5) / 2000  # for averages over the unit interval


def claim(line):
    """The check receives the comparisons before and after its step. They are the same if the step changes nothing."""

    def register(check):
        assert line not in CHECKS
        CHECKS[line] = check

    return register


@cache
def _compared(settings):
    return bs.compare(bs.Auction.from_dict(json.loads(settings)))


def compared(auction):
    """Solved once, however many checks and examples ask for it."""
    return _compared(json.dumps(auction.replace({"title": "", "description": ""}).to_dict(), sort_keys=True))


def solved(example):
    return compared(bs.example(example))


def vary(comparison, changes):
    return compared(comparison.first_price.auction.replace(changes))


def revenues(comparison):
    return np.array([comparison.first_price.outcome.payment, comparison.second_price.payment])


def lead(comparison):
    """By how many percent first price's payment exceeds second price's."""
    first, second = revenues(comparison)
    return 100 * (first / second - 1)


def spreads(comparison):
    """The standard deviations of the payment under first price and second."""
    found = payment_distributions(comparison)
    return np.array([found["first_price"].deviation, found["second_price"].deviation])


def rents(outcome):
    """The surplus of all bidders together."""
    return sum(bidder.count * bidder.surplus for bidder in outcome.bidders.values())


def gap(comparison, one, other, values):
    return comparison.first_price.bid(one, values) - comparison.first_price.bid(other, values)


def matching(comparison, name, rival, values):
    """The values at which a bidder bids the same as a rival with these values."""
    equilibrium = comparison.first_price
    low, high = equilibrium.support(name)
    own = np.linspace(max(low, equilibrium.reserve or low), high, 1001)[1:]
    return np.interp(equilibrium.bid(rival, values), equilibrium.bid(name, own), own)


def stake(comparison, name, bids):
    """The share of its chance of winning that a bidder loses for each unit of money by which it shades these bids."""
    lower, higher = (np.log(comparison.first_price.win_chance(name, bids + move)) for move in (-1e-5, 1e-5))
    return np.abs(higher - lower) / 2e-5


def virtual(comparison, name, values):
    """Virtual values, or virtual costs, from their definition."""
    equilibrium = comparison.first_price
    below = equilibrium.value_cdf(name, values)
    return values + (below - (equilibrium.outcome.side == "sale")) / equilibrium.value_pdf(name, values)


def own_reserve(comparison, name):
    """The reserve that the optimal auction sets for one bidder."""
    return virtual_values(comparison.first_price, name).reserve


def drawn(comparison, *names):
    """A row of independent values for each name: its even quantiles, shuffled anew many times over."""
    generator = np.random.default_rng(0)
    quantiles = {name: comparison.first_price.value_quantile(name, MIDDLES) for name in set(names)}
    return np.array([generator.permutation(np.tile(quantiles[name], 50)) for name in names])


def crossings(values, gaps):
    return values[1:][np.diff(np.sign(gaps)) != 0].round(2).tolist()


def rising(amounts):
    return bool(np.all(np.diff(amounts) > 0))
