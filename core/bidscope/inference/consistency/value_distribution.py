"""What consistent bids say about values: bounds on their distribution and on the best reserve, and a fitted family.

Each function takes cells, one for each bid that is made and for staying out: the share of bidders in the cell, and
the lowest and the highest value that belong to it, in money.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, rel_entr

from bidscope.arrays import Array


def _weibull(values: Array, scale: float, shape: float = 1.0) -> Array:
    return -np.expm1(-((np.maximum(values, 0) / scale) ** shape))


FAMILY_CDFS: dict[str, Callable[..., Array]] = {
    "normal": lambda values, mu, sigma: ndtr((values - mu) / sigma),
    "lognormal": lambda values, mu, sigma: ndtr((np.log(np.maximum(values, 1e-300)) - mu) / sigma),
    "weibull": _weibull,
    "exponential": _weibull,
    "uniform": lambda values, low, high: np.clip((values - low) / (high - low), 0, 1),
}
"""Each family's distribution function, untruncated, with the parameters of a scenario."""


def distribution_bounds(shares: Array, lowest: Array, highest: Array, values: Array) -> tuple[Array, Array]:
    """The least and the greatest share of bidders whose value can be at most each of ``values``."""
    return (highest <= values[..., None]) @ shares, (lowest <= values[..., None]) @ shares


def reserve_bounds(shares: Array, lowest: Array, highest: Array, own_value: float) -> tuple[float, float]:
    """The range of reserves r that can maximise (r − own value)·(1 − F(r)) in a sale, as in Haile and Tamer (2003).

    A reserve is ruled out if the most that it can earn is less than what another earns for sure.
    """
    assured = max(0.0, float(((lowest - own_value) * ((lowest >= lowest[:, None]) @ shares)).max()))
    least = own_value + assured / ((highest >= highest[:, None]) @ shares)
    possible = least <= highest + 1e-6 * np.abs(highest - own_value)
    if not possible.any():
        return own_value, own_value
    return float(least[possible].min()), float(highest[possible].max())


def fit_family(family: str, counts: Array, lowest: Array, highest: Array) -> dict[str, Any] | None:
    """The member of a family most likely to put these counts in their cells, which rise in money.

    The cutoffs are held fixed. None if there are too few, or the family cannot reach every cell.
    """
    edges, below = (highest[:-1] + lowest[1:]) / 2, counts.cumsum()[:-1]
    if len(edges) < 2 or not np.isfinite(edges).all():
        return None
    # A bid that a single value makes has no room under a density, so the cells beside it share its count.
    run = np.append(0, np.cumsum(np.diff(edges) > 1e-4 * np.median(np.abs(edges - edges.mean()))))
    edges, below = (np.bincount(run, part) / np.bincount(run) for part in (edges, below))
    if len(edges) < 2:
        return None
    cells = np.diff(below, prepend=0, append=counts.sum())
    low, middle, high = np.interp([0.16, 0.5, 0.84], below / counts.sum(), edges)
    spread = max((high - low) / 2, np.diff(edges).min())
    if family not in ("normal", "uniform") and edges[0] <= 0:
        return None

    def parameters(point: Array) -> dict[str, float]:
        move, stretch = point[0], np.exp(point[-1])
        if family == "normal":
            return {"mu": middle + move * spread, "sigma": spread * stretch}
        if family == "uniform":
            return {"low": edges[0] - spread * np.exp(move), "high": edges[-1] + spread * stretch}
        if family == "lognormal":
            return {"mu": np.log(middle) + move * spread / middle, "sigma": stretch * spread / middle}
        shape = {"shape": stretch * middle / spread} if family == "weibull" else {}
        return {"scale": middle * np.exp(move), **shape}

    def deviance(point: Array) -> float:
        chances = np.diff(FAMILY_CDFS[family](edges, **parameters(point)), prepend=0, append=1)
        return float(2 * rel_entr(cells, cells.sum() * np.maximum(chances, 1e-300)).sum())

    size = 1 if family == "exponential" else 2
    options = {"initial_simplex": 0.5 * np.eye(size + 1, size), "xatol": 1e-7, "fatol": 1e-7}
    with np.errstate(all="ignore"):
        found = minimize(deviance, np.zeros(size), method="Nelder-Mead", options=options)
    fitted = {name: float(number) for name, number in parameters(found.x).items()}
    if not found.success or not np.isfinite([found.fun, *fitted.values()]).all():
        return None
    return {"family": family, "parameters": fitted, "deviance": max(0.0, float(found.fun))}
