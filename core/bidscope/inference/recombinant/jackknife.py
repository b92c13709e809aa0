"""Standard errors of a mean over regrouped auctions, by the jackknife: leaving out one bidder at a time.

Leaving out a bidder drops the auctions that seat them, and moves the mean by

    shift = -(sum over those auctions of payment - mean) / (number of the other auctions).

The variance is the sum of shift^2 (n - 1) / n over the bidders, where n counts those of the same class. A difference
of two means takes each bidder's difference of shifts. Where auctions are drawn and not listed, the part of shift^2 that
is owed to the draws is taken out, and the draws' own variance is added once.

A bidder who sits in every auction cannot be left out. Their bids are left out one at a time instead.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.inference.recombinant.groupings import Places


@dataclass(frozen=True, eq=False)
class JackknifeVariance:
    """A mean's variance and its degrees of freedom.

    Attributes
    ----------
    shifts
        By bidder, scaled so that their products with another mean's add up to the covariance.
    drawing
        The part of the variance that more draws would remove.
    fixed
        Whether some bidder sits in every auction.
    """

    variance: float
    freedom: float
    shifts: Array
    drawing: float
    fixed: bool

    def variance_of_difference(self, other: JackknifeVariance) -> float:
        """The variance of the difference between this mean and another from the same list of bidders."""
        total = self.variance + other.variance - 2 * float(self.shifts @ other.shifts)
        return max(total, self.drawing + other.drawing)


def jackknife(
    payments: Array, rows: Places, listed: bool, bidders: Places, kinds: Places, everyone: int
) -> JackknifeVariance:
    """The variance of the mean of ``payments``, one for each of `groupings`' ``rows``.

    ``bidders``, numbered below ``everyone``, and ``kinds`` have an entry for each bid.
    """
    auctions, seats = rows.shape
    fixed = (np.bincount(bidders[rows].ravel(), minlength=everyone) == auctions)[bidders]
    left_out = np.where(fixed, everyone + np.arange(len(bidders)), bidders)
    size = everyone + len(bidders)
    peers = np.full(size, -1)
    peers[left_out] = np.where(fixed, kinds.max() + 1 + bidders, kinds)
    present = peers >= 0
    _, groups, counts = np.unique(peers[present], return_inverse=True, return_counts=True)

    seated, gaps = left_out[rows].ravel(), np.repeat(payments - payments.mean(), seats)
    others = auctions - np.bincount(seated, minlength=size)[present]
    if not others.all():
        raise InputError(
            "One bid would sit in every regrouped auction, so no standard error can be found. "
            "Give more auctions, or a smaller line-up.",
            "lineup",
        )
    # A bidder alone among their peers has changed class, and is not scaled down to nothing.
    weights = np.sqrt(np.maximum(1 - 1 / counts, 0.5))[groups] / others
    shifts = np.zeros(size)
    shifts[present] = -weights * np.bincount(seated, gaps, size)[present]
    noise = 0.0 if listed else weights**2 * np.bincount(seated, gaps**2, size)[present] * others / auctions
    parts = np.maximum(np.bincount(groups, shifts[present] ** 2 - noise), 0)
    drawing = 0.0 if listed else float(payments.var(ddof=1)) / auctions
    variance = float(parts.sum()) + drawing
    # Welch and Satterthwaite's degrees of freedom, on shares so that no unit of money overflows.
    inverse_freedom = float(((parts / (variance or 1)) ** 2 / np.maximum(counts - 1, 1)).sum())
    return JackknifeVariance(
        variance, 1 / max(inverse_freedom, 1 / len(bidders)), shifts[:everyone], drawing, bool(fixed.any())
    )
