"""The distribution G and density g of a sample of bids, which the first-order condition needs.

The sorted bids are cut into bins of known rank, narrower toward both ends. Among N bids, a bin of k spacings at rank u
has a width near Gamma(k)·q(u)/N, where q = 1/g is the slope of the quantile function. So its logarithm is log q plus
noise of known mean and variance. Smooth curves are run through those logarithms, and no bid is trimmed.

No one shape or bandwidth is picked. A level line, waves in the bid and waves in logit(u) are averaged, each weighted by
its marginal likelihood. Terms in log u and log(1 − u) let a density fall as a power at either end. Chance bends and
tilts then count for little; they would do most harm at the highest bids, where margins are widest.

Unless the level line wins, the average is drawn toward a reflected kernel, the more so in small samples. A kernel is
biased at the top, but steady there, and it does not read a few bold bids as a long tail of values. Stray bids at either
end have no say in any of this.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, ndtr, polygamma

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.inference.values.smooth_curves import CurveFamily, average_curve

FEWEST_BIDS = 8
_MOST_BINS = 120
# A gap marks strays at this many times the mean of the next ten inward. One typo is likelier than several.
_OUTERMOST_GAP, _STRAY_GAP = 5.0, 25.0
_END_BIDS = 25
_FEWEST_STEPS = 10
# These, and the curves' priors, are set to make the worst case in benchmarks/estimate_accuracy.py least bad.
_HALF_KERNEL_BIDS = 2000  # the sample in which the kernel has half the say
_MOST_PULL = 0.7  # in logarithms. A kernel that is further off has failed, as it does in a long tail.


@dataclass(frozen=True, eq=False)
class BidDistribution:
    """A smooth distribution of bids, given at rising nodes. Past the end nodes the density stays level.

    Attributes
    ----------
    bids, ranks, densities
        At each node: the bid, the share of bids below it, and the density.
    size
        The number of bids behind the estimate.
    step
        The step to which most bids seem rounded, or 0.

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
    step: float
    _error: Array  # nodes × independent shocks: the error of the log density
    _rank_error: Array  # and of the rank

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
        spread, step = _untied(ordered)
        places = _places(first, last)
        edges = _between_steps(places, ordered)
        gaps = np.diff(edges)
        widths = np.maximum(np.diff(spread[edges]), 1e-12 * (spread[last] - spread[first]))
        centres = (edges[:-1] + gaps / 2 + 1) / (size + 1)
        fitted, error, noise = _log_slopes(widths, gaps, centres, size)
        # Ranks add up to 1, so only a gap's excess over the average moves the density, or the rank of a given bid.
        shares = gaps / gaps.sum()
        average = shares @ noise
        rank_error = np.cumsum(np.vstack([0 * average, shares[:, None] * (average - noise)]), axis=0)
        ranks = (places + 1) / (size + 1)
        onto = _linear_map(_stretched(centres, size), _stretched(ranks, size))
        rank_error = _linear_map(edges, places) @ rank_error
        return cls(spread[places], ranks, np.exp(-onto @ fitted), size, step, average - onto @ error, rank_error)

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

    def reverse_hazard(self, bids: Array, kept_out: float = 0.0) -> Array:
        """g/G: how fast the log chance of beating one such bidder rises, if it stays out with chance ``kept_out``."""
        return self.pdf(bids) / (self.cdf(bids) + kept_out / (1 - kept_out))

    def bootstrap_reverse_hazards(
        self, bids: Array, draws: int, rng: np.random.Generator, kept_out: float = 0.0
    ) -> Array:
        """`reverse_hazard` in a row for each of ``draws`` parametric bootstrap samples, with the smoothing's error."""
        shocks = rng.standard_normal((draws, self._error.shape[1]))
        onto = _linear_map(self.bids, np.clip(bids, self.bids[0], self.bids[-1]))
        below = self.cdf(bids) + kept_out / (1 - kept_out)
        error = onto @ self._error - onto @ self._rank_error / below[:, None]
        errors = shocks @ error.T
        if kept_out:
            odds = kept_out / (1 - kept_out)
            errors += rng.standard_normal((draws, 1)) * np.sqrt(odds / (1 - kept_out) / self.size) / below
        return self.reverse_hazard(bids, kept_out) * np.exp(np.clip(errors, -30, 30))


def _trusted(ordered: Array) -> tuple[int, int]:
    """The first and last position that say something about the density."""

    def skipped(gaps: Array) -> int:
        ties = int(np.argmax(gaps > 0))
        rises = np.flatnonzero(gaps[: max(len(gaps) // 4, 1)] > 0)[:24]
        for at in range(min(len(rises) - 11, 1 + len(gaps) // 100) - 1, -1, -1):
            if gaps[rises[at]] > (_STRAY_GAP if rises[at] else _OUTERMOST_GAP) * gaps[rises[at + 1 : at + 11]].mean():
                stray = int(rises[at])
                return int(rises[at + 1]) + 1 if rises[at + 1] > stray + 1 else stray + 1
        return ties + 1 if ties else 0  # Rounding leaves the outermost step only partly filled.

    gaps = np.diff(ordered)
    first, last = skipped(gaps), len(gaps) - skipped(gaps[::-1])
    return (first, last) if last - first >= max(FEWEST_BIDS, len(gaps) // 2) else (0, len(gaps))


def _places(first: int, last: int) -> Array:
    """The positions of the nodes among the sorted bids, closer toward both ends."""
    bins = int(np.clip((last - first) // 5, 4, _MOST_BINS))
    spacing = np.sin(np.linspace(0, np.pi / 2, bins + 1)) ** 2
    least = min(3, (last - first) // bins)
    return first + least * np.arange(bins + 1) + np.rint(spacing * (last - first - least * bins)).astype(int)


def _between_steps(places: Array, ordered: Array) -> Array:
    """The edges of bins that keep equal bids together, or the curves would follow the stairs of rounded bids."""
    inner = np.unique(ordered.searchsorted(ordered[places]))
    inner = inner[(inner >= places[0] + 3) & (inner <= places[-1] - 3)]
    return np.r_[places[0], inner, places[-1]] if len(inner) >= _FEWEST_STEPS else places


def _stretched(ranks: Array, size: int) -> Array:
    """Logits, with a margin, or the few outermost bids would have a stretch of curve to themselves."""
    margin = 0.002 + _END_BIDS / size
    return np.log((ranks + margin) / (1 - ranks + margin))


def _untied(ordered: Array) -> tuple[Array, float]:
    """Equal bids, scattered over the step to which they were rounded; and the median bid's step."""
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > 0)
    if len(starts) == len(ordered):
        return ordered, 0.0
    gaps, counts = np.diff(ordered[starts]), np.diff(starts, append=len(ordered))
    steps = np.repeat(np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) * (counts > 1), counts)
    return np.sort(ordered + steps * np.random.default_rng(0).uniform(-0.5, 0.5, len(ordered))), float(np.median(steps))


def _log_slopes(widths: Array, gaps: Array, ranks: Array, size: int) -> tuple[Array, Array, Array]:
    """log q in each bin; and its error and the data's noise, as loadings on independent shocks."""
    variances, walls = polygamma(1, gaps), np.append(0, np.cumsum(widths))
    families = _families(ranks, (walls[1:] + walls[:-1]) / 2 / walls[-1], size)
    curve = average_curve(np.log(widths * (size + 1)) - digamma(gaps), variances, families)
    parts = _kernel(walls, gaps) / (size + 1)
    densities = parts.sum(axis=1)
    say = (1 - curve.shares[0]) / (1 + np.sqrt(size / _HALF_KERNEL_BIDS))
    pull = say * np.clip(-np.log(densities) - curve.heights, -_MOST_PULL, _MOST_PULL)
    smoother = (1 - say) * curve.smoother + say * parts / densities[:, None]
    sizes, shapes = np.linalg.eigh(curve.doubt + np.outer(pull, pull))
    noise = np.diag(np.sqrt(variances))
    error = np.hstack([smoother @ noise, shapes * np.sqrt(np.maximum(sizes, 0))])
    return curve.heights + pull, error, np.hstack([noise, 0 * noise])


def _families(ranks: Array, bids: Array, size: int) -> list[CurveFamily]:
    """The curves that log q may follow at these ``ranks`` and ``bids``, both in 0..1. The level line is the first."""
    margin, logits, none = 0.002 + 10 / size, _stretched(ranks, size), np.empty((len(ranks), 0))
    tails, orders = np.log(np.column_stack([ranks, 1 - ranks]) + margin), np.arange(1.0, 49)
    in_bid, in_both, in_logit = (
        np.cos(np.pi * orders[:count] * places[:, None]) / orders[:count] ** 2
        for places, count in ((bids, 12), ((bids + ranks) / 2, 48), ((logits - logits[0]) / np.ptp(logits), 36))
    )
    slow = in_bid * orders[:12] ** 2 * np.exp(-(orders[:12] ** 2) / 8)
    return [
        CurveFamily(4.0, none, none, np.ones(1)),
        # Power tails and little else, which is all that a small sample can show.
        CurveFamily(3 * (1000 / size) ** 2, 0.5 * tails, in_bid, np.geomspace(0.03, 0.17, 4)),
        # One or two humps.
        CurveFamily(1.0, tails * [0.3, 0.1], slow, np.geomspace(0.03, 3, 9)),
        # Sharp peaks and valleys.
        CurveFamily(0.5, tails * [0.3, 0.1], in_both, np.geomspace(0.3, 30, 6)),
        # Tails of any length: this is much like a smoothing spline.
        CurveFamily(0.5, np.column_stack([logits / 2, logits**2 / 10]), in_logit, np.geomspace(0.03, 30, 10)),
    ]


def _kernel(walls: Array, counts: Array) -> Array:
    """What each bin, in a column, adds to the bids per unit of money at each bin's middle.

    The kernel is normal, has Silverman's bandwidth and is reflected at both ends.
    """
    middles, below = (walls[1:] + walls[:-1]) / 2, np.append(0, np.cumsum(counts)) / counts.sum()
    deviation = np.sqrt(np.cov(middles, aweights=counts, ddof=0))
    # The quartiles take over only where a long tail has swollen the deviation.
    bandwidth = 1.06 * np.minimum(deviation, np.ptp(np.interp([0.25, 0.75], below, walls))) * counts.sum() ** -0.2
    images = np.array([middles, -middles, 2 * walls[-1] - middles])
    reached = ndtr((walls - images[..., None]) / bandwidth).sum(axis=0)
    return np.asarray(np.maximum(np.diff(reached), 0) * counts / np.maximum(np.diff(walls), 1e-300))


def _linear_map(nodes: Array, points: Array) -> Array:
    """The matrix that takes heights at the nodes to heights at the points, along straight lines."""
    left = np.clip(nodes.searchsorted(points) - 1, 0, len(nodes) - 2)
    onward = (points - nodes[left]) / np.maximum(nodes[left + 1] - nodes[left], 1e-300)
    matrix, rows = np.zeros((len(points), len(nodes))), np.arange(len(points))
    matrix[rows, left], matrix[rows, left + 1] = 1 - onward, onward
    return matrix
