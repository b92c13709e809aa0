"""How the total payment varies from one auction to the next, by seeded simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.formats import FORMATS
from bidscope.formats.comparison import Comparison
from bidscope.results.draws import draw

AUCTIONS = 20_000
_MOST_BIDS = 1_000_000  # by default, so that a crowd takes no longer than a few bidders


@dataclass(frozen=True, eq=False)
class PaymentDistribution:
    """The total payments of simulated auctions under one format, in rising order.

    ``totals`` counts no trade as 0, and ``traded`` leaves those auctions out.
    """

    totals: Array
    traded: Array

    @classmethod
    def of(cls, amounts: Array) -> PaymentDistribution:
        """From each auction's total, which is NaN where nothing is traded."""
        return cls(np.sort(np.nan_to_num(amounts)), np.sort(amounts[~np.isnan(amounts)]))

    @property
    def mean(self) -> float:
        return float(self.totals.mean())

    @property
    def deviation(self) -> float:
        """The standard deviation of the total."""
        return float(self.totals.std())

    @property
    def mean_error(self) -> float:
        """The standard error of `mean`."""
        return self.deviation / math.sqrt(len(self.totals))

    def cdf(self, amounts: Array) -> Array:
        """The chance that the total is at most each amount."""
        return self.totals.searchsorted(amounts, side="right") / len(self.totals)


def payment_distributions(
    comparison: Comparison, auctions: int | None = None, seed: int = 0
) -> dict[str, PaymentDistribution]:
    """The distribution of the total payment under each format that is simulated, from the same values.

    Examples
    --------
    >>> import bidscope as bs
    >>> found = payment_distributions(bs.compare(bs.Auction(units=2, bidders=[bs.Bidder(count=3)])))
    >>> [round(each.mean, 1) for each in found.values()]
    [0.5, 0.5, 0.7]
    """
    game = comparison.game
    if auctions is None:
        auctions = min(AUCTIONS, _MOST_BIDS // int(game.counts.sum()))
    generator = np.random.default_rng(seed)
    draws = draw(comparison.first_price, auctions, generator)
    totals = {
        key: FORMATS[key].payments(comparison.first_price, outcome, draws, generator)
        for key, outcome in comparison.outcomes.items()
    }
    return {key: PaymentDistribution.of(amounts) for key, amounts in totals.items() if amounts is not None}
