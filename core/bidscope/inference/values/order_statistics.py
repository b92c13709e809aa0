"""The distribution of all bidders' values, from one ranked value in each auction (Athey and Haile, 2002).

The k-th highest of n independent values lies below v with chance I(F(v); n − k + 1, k), the incomplete beta function.
Averaged over the auctions, whatever their n, that is the share of them in which it should. The average rises with F, so
the share observed gives F(v). The count behind that share is a sum of independent trials, which gives the band.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincinv

from bidscope.arrays import Array

_CHANCES = np.sin(np.linspace(0, np.pi / 2, 1001)) ** 2
_FEWEST_FOR_A_SLOPE = 10


@dataclass(frozen=True, eq=False)
class OrderStatistics:
    """The value of one rank from each auction, with the highest winning.

    Attributes
    ----------
    ordered
        Those values, rising. One that is only known to be low is −∞.
    shares, variances
        Along a grid of F: the share of them expected below, and the mean variance of one auction's trial.

    Examples
    --------
    >>> best = np.random.default_rng(0).uniform(size=(20_000, 3)).max(axis=1)
    >>> OrderStatistics.of(best, np.full(20_000, 3), rank=1).cdf(np.array([0.5])).round(1).tolist()
    [0.5]
    """

    ordered: Array
    shares: Array
    variances: Array

    @classmethod
    def of(cls, values: Array, bidders: Array, rank: int) -> OrderStatistics:
        """From each auction's value of this ``rank`` from the top, among its ``bidders``."""
        sizes, counts = np.unique(bidders, return_counts=True)
        below, weights = betainc(sizes[:, None] - rank + 1, rank, _CHANCES), counts / len(values)
        return cls(np.sort(values), weights @ below, weights @ (below * (1 - below)))

    def count(self, values: Array) -> Array:
        """How many of the recorded values are at most each of these."""
        return self.ordered.searchsorted(values, "right")

    def cdf(self, values: Array) -> Array:
        """The share of all bidders whose value is at most each of these."""
        return self._parent(self.count(values) / len(self.ordered))

    def band(self, values: Array, tail: float = 0.025) -> tuple[Array, Array]:
        """Limits of `cdf` that each fail with chance ``tail``: Jeffreys' interval for the count."""
        size, count = len(self.ordered), self.count(values)
        share = np.clip(count / size, 0.5 / size, 1 - 0.5 / size)
        # Trials with unequal chances vary less than binomial ones, and so are worth a larger sample.
        worth = np.clip(share * (1 - share) / np.maximum(np.interp(share, self.shares, self.variances), 1e-300), 1, 4)
        below, above = worth * count + 0.5, worth * (size - count) + 0.5
        lower = np.where(count > 0, betaincinv(below, above, tail), 0.0)
        upper = np.where(count < size, betaincinv(below, above, 1 - tail), 1.0)
        return self._parent(lower), self._parent(upper)

    def reach(self) -> tuple[float, float]:
        """The F at the lowest and at the highest recorded value. Nothing is seen beyond."""
        size = len(self.ordered)
        lowest, highest = self._parent(np.array([1, size]) / (size + 1))
        return float(lowest), float(highest)

    def population(self, size: int) -> Array:
        """``size`` values at even ranks among all bidders. Past `reach` the density stays level, short of zero."""
        values, count = self.ordered, len(self.ordered)
        ranks = self._parent(np.arange(1, count + 1) / (count + 1))
        near = min(max(_FEWEST_FOR_A_SLOPE, count // 20), count - 1)
        first = values[0] - ranks[0] * (values[near] - values[0]) / (ranks[near] - ranks[0])
        last = values[-1] + (1 - ranks[-1]) * (values[-1] - values[-1 - near]) / (ranks[-1] - ranks[-1 - near])
        first, last = max(first, 0.0) if values[0] >= 0 else first, min(last, 0.0) if values[-1] <= 0 else last
        return np.interp((np.arange(size) + 0.5) / size, np.r_[0, ranks, 1], np.r_[first, values, last])

    def _parent(self, shares: Array) -> Array:
        return np.where(shares <= 0, 0.0, np.where(shares >= 1, 1.0, np.interp(shares, self.shares, _CHANCES)))
