"""Three estimates of the distribution of the critical bid. Each smooths the CDF of a sample scaled to 0..1."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import nnls
from scipy.special import betainc, betaincinv

from bidscope.arrays import Array
from bidscope.solvers.polynomial.strategies import ramps

POINTS = np.linspace(0, 1, 257)
_TERMS = 12
_FEW = 8  # draws, below which there is nothing to smooth

Estimator = Callable[[Array, Array], Array]  # from the sample and its CDF at `POINTS` to a smooth CDF there


def _kernel(sample: Array, cdf: Array) -> Array:
    """A Gaussian kernel, reflected at both ends. The bandwidth shrinks as n^(−1/3), the rate that suits a CDF."""
    from scipy.ndimage import gaussian_filter1d  # slow to import

    width = max(sample.std() * len(sample) ** (-1 / 3) * (len(POINTS) - 1), 0.1)
    reflected = np.pad(cdf, len(cdf) - 1, mode="reflect", reflect_type="odd")
    return np.asarray(gaussian_filter1d(reflected, width)[len(cdf) - 1 : 1 - len(cdf)])


@cache
def _legendre() -> Array:
    return np.linalg.qr(np.polynomial.legendre.legvander(2 * POINTS - 1, _TERMS))[0]


def _series(_: Array, cdf: Array) -> Array:
    """The projection on the first Legendre polynomials."""
    return _legendre() @ (cdf @ _legendre())


def _target(sample: Array, cdf: Array) -> Array:
    """H(t(b)), where the target H is the beta law with the sample's mean and variance, and t a monotone polynomial."""
    mean = sample.mean()
    size = max(mean * (1 - mean) / sample.var() - 1, 0.1)
    shape, points, cdf = (mean * size, (1 - mean) * size), POINTS[::4], cdf[::4]
    # An error in t counts by the density that turns it into an error of chance.
    weights, basis = np.gradient(cdf) + 1e-4, ramps(_TERMS // 2 + 2, points)
    steps = nnls(basis * weights[:, None], betaincinv(*shape, cdf) * weights, maxiter=1000)[0]
    return np.asarray(betainc(*shape, np.interp(POINTS, points, basis @ steps).clip(0, 1)))


ESTIMATORS: dict[str, Estimator] = {"kernel": _kernel, "series": _series, "target": _target}


def distribution(critical: Array, estimator: Estimator) -> tuple[Array, Array]:
    """Rising bids and the chance that each wins. A critical bid of −inf is always beaten, and one of inf never."""
    sure, sample = np.mean(critical == -np.inf), np.sort(critical[np.isfinite(critical)])
    low, high = (sample[0], sample[-1]) if len(sample) else (0.0, 0.0)
    cdf = POINTS
    if len(sample) >= _FEW and high > low:
        sample = (sample - low) / (high - low)
        cdf = np.maximum.accumulate(estimator(sample, np.interp(POINTS, sample, np.linspace(0, 1, len(sample)))))
        cdf = (cdf - cdf[0]) / (cdf[-1] - cdf[0])
    return low + max(high - low, 1e-12) * POINTS, sure + cdf * len(sample) / len(critical)
