"""The distribution of a sample of bids, smoothed in ranks.

The sorted bids are cut into bins of known rank, narrower toward both ends. A bin of k gaps has a width near
Gamma(k)·q(u)/N, where q = 1/g is the slope of the quantile function at rank u, so its logarithm is log q plus noise of
known mean and variance. A smoothing spline in logit(u) runs through those logarithms. It is straight where the density
is flat or falls as a power, so it needs no trimming and has no bias of the kind that a kernel has at a boundary.
Restricted maximum likelihood sets the bandwidth (Wahba, 1985). It sees only ranks and logarithms, never a variance of
bids, and stray bids at either end are left out of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma

from bidscope.arrays import Array
from bidscope.errors import InputError

FEWEST_BIDS = 8
_MOST_BINS = 120
_STRAY_GAP = 25.0  # times the mean of the next ten gaps inward
_END_BIDS = 25
_STIFFNESS = np.logspace(-3, 8, 56)


@dataclass(frozen=True, eq=False)
class BidDistribution:
    """A smooth distribution of bids, given at rising nodes. Past the end nodes the density stays level.

    Attributes
    ----------
    bids, ranks, densities
        At each node: the bid, the share of bids below it, and the density.
    size
        The number of bids behind the estimate.

    Examples
    --------
    >>> even = BidDistribution.of(np.random.default_rng(0).uniform(0, 2, 5000))
    >>> round(float(even.pdf(1.0)), 1), round(float(even.cdf(1.0)), 1)
    (0.5, 0.5)
    """

    bids: Array
    ranks: Array
    densities: Array
    size: int
    _error: Array  # nodes × independent shocks: the error of the log density
    _slip: Array  # and of the rank

    @classmethod
    def of(cls, bids: Array) -> BidDistribution:
        """Smooth these bids, which may come in any order, be rounded and hold strays."""
        ordered = np.sort(bids)
        size = len(ordered)
        if size < FEWEST_BIDS or ordered[0] == ordered[-1]:
            raise InputError(
                f"A distribution needs at least {FEWEST_BIDS} bids, not all equal. Add auctions, or check that the "
                "right column is taken for the bids."
            )
        first, last = _trusted(ordered)
        ordered = _untied(ordered)
        bins = int(np.clip((last - first) // 5, 4, _MOST_BINS))
        spacing = np.sin(np.linspace(0, np.pi / 2, bins + 1)) ** 2
        least = min(3, (last - first) // bins)
        edges = first + least * np.arange(bins + 1) + np.rint(spacing * (last - first - least * bins)).astype(int)
        nodes, ranks, gaps = ordered[edges], (edges + 1) / (size + 1), np.diff(edges)
        widths = np.maximum(np.diff(nodes), 1e-12 * (nodes[-1] - nodes[0]))
        margin = 0.002 + _END_BIDS / size  # or the few outermost bids would have a stretch of spline to themselves
        places, centres = (np.log((u + margin) / (1 - u + margin)) for u in (ranks, (ranks[1:] + ranks[:-1]) / 2))
        fitted, error, noise = _spline(centres, np.log(widths * (size + 1)) - digamma(gaps), polygamma(1, gaps))
        onto = _linear_map(centres, places)
        # Ranks add up to 1, so only a gap's excess over the average moves the density, or the rank of a given bid.
        shares = gaps / gaps.sum()
        average = shares @ noise
        slip = np.cumsum(np.vstack([0 * average, shares[:, None] * (average - noise)]), axis=0)
        return cls(nodes, ranks, np.exp(-onto @ fitted), size, average - onto @ error, slip)

    def cdf(self, bids: Array | float) -> Array:
        """The share of bids below each of these."""
        beyond = np.minimum(bids - self.bids[0], 0) * self.densities[0]
        beyond = beyond + np.maximum(bids - self.bids[-1], 0) * self.densities[-1]
        return np.clip(np.interp(bids, self.bids, self.ranks) + beyond, 0.5 / (self.size + 1), 1.0)

    def pdf(self, bids: Array | float) -> Array:
        """The density at each of these bids."""
        return np.asarray(1 / np.interp(bids, self.bids, 1 / self.densities))

    def quantile(self, ranks: Array | float) -> Array:
        """The bid at each of these ranks in 0..1."""
        return np.asarray(np.interp(ranks, self.ranks, self.bids))

    def win_rate(self, bids: Array, silent: float = 0.0) -> Array:
        """g/G: how fast the log chance of beating one such bidder rises, if it stays out with chance ``silent``."""
        return self.pdf(bids) / (self.cdf(bids) + silent / (1 - silent))

    def redrawn_win_rates(self, bids: Array, draws: int, rng: np.random.Generator, silent: float = 0.0) -> Array:
        """`win_rate` in each of ``draws`` parametric bootstrap samples, a row each, with the smoothing's own error."""
        shocks = rng.standard_normal((draws, self._error.shape[1]))
        onto = _linear_map(self.bids, np.clip(bids, self.bids[0], self.bids[-1]))
        below = self.cdf(bids) + silent / (1 - silent)
        error = onto @ self._error - onto @ self._slip / below[:, None]
        errors = shocks @ error.T
        if silent:
            odds = silent / (1 - silent)
            errors += rng.standard_normal((draws, 1)) * np.sqrt(odds / (1 - silent) / self.size) / below
        return self.win_rate(bids, silent) * np.exp(np.clip(errors, -30, 30))


def _trusted(ordered: Array) -> tuple[int, int]:
    """The first and last position that say something about the density."""

    def skipped(gaps: Array) -> int:
        ties = int(np.argmax(gaps > 0))
        rises = np.flatnonzero(gaps[: max(len(gaps) // 4, 1)] > 0)[:24]
        for at in range(min(len(rises) - 11, 1 + len(gaps) // 100) - 1, -1, -1):
            if gaps[rises[at]] > _STRAY_GAP * gaps[rises[at + 1 : at + 11]].mean():
                stray = int(rises[at])
                return int(rises[at + 1]) + 1 if rises[at + 1] > stray + 1 else stray + 1
        return ties + 1 if ties else 0  # Rounding leaves the outermost step only partly filled.

    gaps = np.diff(ordered)
    first, last = skipped(gaps), len(gaps) - skipped(gaps[::-1])
    return (first, last) if last - first >= max(FEWEST_BIDS, len(gaps) // 2) else (0, len(gaps))


def _untied(ordered: Array) -> Array:
    """Equal bids, scattered over the step to which they were rounded."""
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > 0)
    if len(starts) == len(ordered):
        return ordered
    gaps, counts = np.diff(ordered[starts]), np.diff(starts, append=len(ordered))
    steps = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) * (counts > 1)
    return np.sort(ordered + np.repeat(steps, counts) * np.random.default_rng(0).uniform(-0.5, 0.5, len(ordered)))


def _spline(places: Array, heights: Array, variances: Array) -> tuple[Array, Array, Array]:
    """The smoothing spline's heights; and their error and the data's noise, as loadings on independent shocks.

    The error is the noise that the spline lets through, and the detail that it smooths away (Nychka, 1988).
    """
    steps, deviations = np.diff(places), np.sqrt(variances)
    slopes = np.diff(np.eye(len(places)), axis=0) / steps[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt((steps[1:] + steps[:-1]) / 2)[:, None]
    _, roots, modes = np.linalg.svd(bends * deviations)
    scores = modes @ (heights / deviations)
    damping = _STIFFNESS[:, None] * roots**2
    noise_share = damping / (1 + damping)
    deviance = (noise_share * scores[: len(roots)] ** 2 - np.log(noise_share)).sum(axis=1)
    kept = np.append(1 - noise_share[np.argmin(deviance)], [1.0, 1.0])
    shapes = deviations[:, None] * modes.T
    error = np.hstack([shapes * kept, shapes * np.sqrt(kept * (1 - kept))])
    return shapes @ (kept * scores), error, np.hstack([shapes, 0 * shapes])


def _linear_map(nodes: Array, points: Array) -> Array:
    """The matrix that takes heights at the nodes to heights at the points, along straight lines."""
    left = np.clip(nodes.searchsorted(points) - 1, 0, len(nodes) - 2)
    onward = (points - nodes[left]) / np.maximum(nodes[left + 1] - nodes[left], 1e-300)
    matrix, rows = np.zeros((len(points), len(nodes))), np.arange(len(points))
    matrix[rows, left], matrix[rows, left + 1] = 1 - onward, onward
    return matrix
