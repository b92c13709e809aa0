"""The distribution G and density g of a sample of bids, which the first-order condition needs.

The method is a smoothing spline through the logarithms of the spacings between sorted bids. The bids are cut into bins
of known rank, narrower toward both ends. Among N bids, a bin of k spacings at rank u has a width near Gamma(k)·q(u)/N,
where q = 1/g is the slope of the quantile function. So its logarithm is log q plus noise of known mean and variance.
The spline runs through those logarithms against logit(u). It is straight where the density is flat or falls as a
power, so it needs no trimming and has none of a kernel's bias at a boundary.

No one bandwidth is picked. Splines of every stiffness, a straight line and a level one are averaged, each weighted by
its restricted likelihood (Wahba, 1985). Chance bends and tilts then count for little; they would do most harm at the
highest bids, where margins are widest. The weights see only ranks and logarithms, never a variance of bids, and stray
bids at either end are left out of them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma, softmax

from bidscope.arrays import Array
from bidscope.errors import InputError

FEWEST_BIDS = 8
_MOST_BINS = 120
# A gap marks strays at this many times the mean of the next ten inward. One typo is likelier than several.
_OUTERMOST_GAP, _STRAY_GAP = 5.0, 25.0
_END_BIDS = 25
_FEWEST_STEPS = 10
_SPLINES = 40
# Prior odds of the straight line and the level one against all the splines. More on the level would serve evenly spread
# bids at the expense of those that are nearly so. The odds fall in smaller samples, where a bell can pass for a line.
_LINE_ODDS, _FULL_ODDS_BIDS = np.array([1.0, 0.3]), 1200
_TILT = 10.0  # the prior deviation of the line's slope, in standard errors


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
        centres = _stretched((edges[:-1] + gaps / 2 + 1) / (size + 1), size)
        fitted, error, noise = _spline(centres, np.log(widths * (size + 1)) - digamma(gaps), polygamma(1, gaps), size)
        # Ranks add up to 1, so only a gap's excess over the average moves the density, or the rank of a given bid.
        shares = gaps / gaps.sum()
        average = shares @ noise
        rank_error = np.cumsum(np.vstack([0 * average, shares[:, None] * (average - noise)]), axis=0)
        ranks = (places + 1) / (size + 1)
        onto, rank_error = _linear_map(centres, _stretched(ranks, size)), _linear_map(edges, places) @ rank_error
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
    """The edges of bins that keep equal bids together, or the spline would follow the stairs of rounded bids."""
    inner = np.unique(ordered.searchsorted(ordered[places]))
    inner = inner[(inner >= places[0] + 3) & (inner <= places[-1] - 3)]
    return np.r_[places[0], inner, places[-1]] if len(inner) >= _FEWEST_STEPS else places


def _stretched(ranks: Array, size: int) -> Array:
    """Logits, with a margin, or the few outermost bids would have a stretch of spline to themselves."""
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


def _spline(places: Array, heights: Array, variances: Array, size: int) -> tuple[Array, Array, Array]:
    """The average spline's heights; and their error and the data's noise, as loadings on independent shocks.

    The error is the noise that the splines let through, the detail that they smooth away (Nychka, 1988), and their
    disagreement.
    """
    steps, deviations = np.diff(places), np.sqrt(variances)
    slopes = np.diff(np.eye(len(places)), axis=0) / steps[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt((steps[1:] + steps[:-1]) / 2)[:, None]
    _, roots, modes = np.linalg.svd(bends * deviations, full_matrices=False)
    level, tilt = np.linalg.qr(np.column_stack([1 / deviations, places / deviations]))[0].T
    modes = np.vstack([modes, tilt, level])
    scores = modes @ (heights / deviations)
    odds = np.append(np.full(_SPLINES, 1 / _SPLINES), _LINE_ODDS * min(size / _FULL_ODDS_BIDS, 1.0))
    # A row for each curve and a column for each mode but the level: the share of its score that is taken for noise.
    noise_share = np.ones((len(odds), len(places) - 1))
    damping = np.geomspace(1e-3, roots[-1] ** -2, _SPLINES)[:, None] * roots**2
    noise_share[:_SPLINES, :-1], noise_share[:-1, -1] = damping / (1 + damping), 1 / (1 + _TILT**2)
    weights = softmax(np.log(odds) - (noise_share * scores[:-1] ** 2 - np.log(noise_share)).sum(axis=1) / 2)
    each = np.column_stack([1 - noise_share, np.ones(len(odds))])
    each[:-1, -2] = 1.0  # A slope that is real is kept whole.
    kept = np.minimum(weights @ each, 1.0)
    doubt = kept * (1 - kept) + weights @ (each - kept) ** 2 * scores**2
    shapes = deviations[:, None] * modes.T
    return (
        shapes @ (kept * scores),
        np.hstack([shapes * kept, shapes * np.sqrt(doubt)]),
        np.hstack([shapes, 0 * shapes]),
    )


def _linear_map(nodes: Array, points: Array) -> Array:
    """The matrix that takes heights at the nodes to heights at the points, along straight lines."""
    left = np.clip(nodes.searchsorted(points) - 1, 0, len(nodes) - 2)
    onward = (points - nodes[left]) / np.maximum(nodes[left + 1] - nodes[left], 1e-300)
    matrix, rows = np.zeros((len(points), len(nodes))), np.arange(len(points))
    matrix[rows, left], matrix[rows, left + 1] = 1 - onward, onward
    return matrix
