"""The estimated distribution of all bidders' values as a table, with its 95% band."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bidscope.arrays import Array
from bidscope.inference.values.bid_sample import BidSample
from bidscope.inference.values.model_fit import ModelFit
from bidscope.inference.values.resampling import deviations

_POINTS, _HALVES = 201, 50
_FEW = 10  # records beyond a value, under which resampling cannot show the error
_RANKS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])


def distribution(sample: BidSample, fit: ModelFit, refit: Callable[[BidSample], ModelFit]) -> pd.DataFrame:
    """The table of `Estimate.distribution`."""
    values = _population(fit)
    low, first, third, high = np.quantile(values, [0.001, 0.25, 0.75, 0.999])
    reach = 5 * (third - first) or np.inf  # A far tail would leave few points for the rest.
    grid = np.linspace(max(low, first - reach), min(high, third + reach), _POINTS)
    if (bounds := fit.bounds) is not None:
        grid = bounds.values[(bounds.values >= first - reach) & (bounds.values <= third + reach)]
    cdf, pairs = _cdf(sample, fit, grid), {("lower", "upper"): np.full((2, len(grid)), np.nan)}
    if bounds is not None:
        rows = np.array([bounds.lower, bounds.upper, bounds.least, bounds.most])[:, bounds.values.searchsorted(grid)]
        cdf, pairs = np.clip(cdf, *rows[2:]), {("lower", "upper"): rows[:2], ("lower_bound", "upper_bound"): rows[2:]}
    elif fit.ranked is not None and fit.lower is not None:
        band = np.array(fit.ranked.band(grid))
        if sample.pricing == "first-price":  # The winners' values are themselves estimates.
            count = fit.ranked.count(grid)
            band = _resampled(sample, refit, grid, cdf, band, np.minimum(count, len(sample) - count) < _FEW)
        pairs["lower", "upper"] = np.array([np.minimum(band[0], cdf), np.maximum(band[1], cdf)])
    sale = sample.side == "sale"
    columns = {"value": sample.sign * grid, "cdf": cdf if sale else 1 - cdf}
    for names, pair in pairs.items():
        columns.update(zip(names, pair if sale else 1 - pair[::-1], strict=True))
    return pd.DataFrame(columns)[:: sample.sign].reset_index(drop=True)


def quantiles(sample: BidSample, fit: ModelFit) -> pd.DataFrame:
    """The ``value`` at five ranks among all who bid, between a ``lower_bound`` and ``upper_bound`` if there are any."""
    ranks = _RANKS[:: sample.sign]
    columns = {"rank": _RANKS, "value": sample.sign * np.quantile(_population(fit), ranks)}
    if (bounds := fit.bounds) is not None:
        places = np.minimum([bounds.most.searchsorted(ranks), bounds.least.searchsorted(ranks)], len(bounds.values) - 1)
        columns["value"] = sample.sign * np.clip(sample.sign * columns["value"], *bounds.values[places])
        columns["lower_bound"], columns["upper_bound"] = sample.sign * bounds.values[places][:: sample.sign]
    return pd.DataFrame(columns)


def _population(fit: ModelFit) -> Array:
    values = fit.values if fit.population is None else fit.population
    return np.sort(values[np.isfinite(values)])


def _cdf(sample: BidSample, fit: ModelFit, grid: Array) -> Array:
    values, kept_out = _population(fit), len(sample.absent) / (len(sample.absent) + len(sample))
    return kept_out + (1 - kept_out) * values.searchsorted(grid, "right") / len(values)


def _resampled(
    sample: BidSample, refit: Callable[[BidSample], ModelFit], grid: Array, cdf: Array, counted: Array, few: Array
) -> Array:
    """The band from halves of the auctions. Where records are ``few`` it also holds the one ``counted`` from them."""
    errors = deviations(sample, lambda half: _cdf(half, refit(half), grid), cdf, _HALVES, np.random.default_rng(0))
    if errors is None:
        return np.full((2, len(grid)), np.nan)
    reach = stdtrit(len(errors), 0.975) * np.sqrt((errors**2).mean(axis=0))
    lower = np.where(few, np.minimum(cdf - reach, counted[0]), cdf - reach)
    upper = np.where(few, np.maximum(cdf + reach, counted[1]), cdf + reach)
    return np.clip([lower, upper], 0.0, 1.0)
