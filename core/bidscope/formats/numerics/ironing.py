"""Myerson's (1981) virtual values, ironed so that they rise.

The virtual value v − S(v)/f(v) is the slope of a posted price's revenue v S(v) against the quantity S(v) that it sells.
Ironing takes the concave hull of that curve, which is the isotonic regression of its slopes, weighted by quantity.
Working on the curve needs no density, so gaps, kinks and poles need no special care.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from bidscope.arrays import Array
from bidscope.model.distributions.law import Law

_CELLS = 1024
_ZOOMS = 3
_ZOOM = np.arange(-48, 49) / 24  # in cells, around the end of an ironed stretch
_CLUSTER = np.outer([-1, 1], 0.25 ** np.arange(1, 8)).ravel()  # in cells, around an end or a kink of the law
_LEAST_TIE = 1e-6  # a stretch with less probability than this is rounding noise, or too small to matter


@dataclass(frozen=True)
class VirtualValues:
    """One law's ironed virtual values, as a rising table. An ironed stretch spans two neighbouring floats."""

    law: Law
    scores: Array
    values: Array
    slopes: Array  # of value against score, below each entry and above the last; zero where not smooth
    kinks: Array

    @classmethod
    def of(cls, law: Law, bidders: int, least_score: float) -> VirtualValues:
        """Tabulate finely enough for an auction among ``bidders``, at scores from ``least_score`` up."""
        prices = _price_grid(law, bidders)
        for zooms_left in reversed(range(_ZOOMS + 1)):
            prices, bounds, scores, tied = _iron(law, prices)
            matters = tied & (scores > least_score - 1e-3)
            if not (zooms_left and matters.any()):
                break
            prices = _add_around(prices, np.concatenate([bounds[:-1][matters], bounds[1:][matters]]), _ZOOM)

        starts, stops = prices[bounds[:-1]], prices[bounds[1:]]
        values = np.where(tied, starts, (starts + stops) / 2)
        values[0] = prices[0]
        tie_ends = np.nextafter(scores[tied], np.inf)
        ties = np.concatenate([scores[tied], tie_ends])
        values = np.sort(np.concatenate([values, stops[tied], prices[-1:]]))
        scores = np.sort(np.concatenate([scores, tie_ends, prices[-1:]]))
        rise = np.diff(scores)
        slopes = np.divide(np.diff(values), rise, out=np.zeros_like(rise), where=rise > 1e-13)
        breaks = np.searchsorted(values, law.breaks)
        beside_breaks = scores.take(np.concatenate([breaks - 1, breaks]), mode="clip")
        return cls(law, scores, values, np.pad(slopes, 1), np.concatenate([scores[[0, -1]], ties, beside_breaks]))

    def scores_at(self, values: Array) -> Array:
        """The ironed virtual values of these values. All those of one ironed stretch are equal to the last digit."""
        entry = (np.searchsorted(self.values, values, side="right") - 1).clip(0, len(self.values) - 2)
        ironed = np.nextafter(self.scores[entry], np.inf) >= self.scores[entry + 1]
        return np.where(ironed, self.scores[entry], np.interp(values, self.values, self.scores))

    def values_at(self, scores: Array) -> Array:
        """The values with these virtual values: read from the table, then polished where the law is smooth."""
        wanted = scores.ravel()
        values = guess = np.interp(wanted, self.scores, self.values)
        entry = np.searchsorted(self.scores, wanted)
        slope = self.slopes[entry]
        reach = (self.values.take(entry, mode="clip") - self.values.take(entry - 1, mode="clip")) / 2
        with np.errstate(all="ignore"):
            for _ in range(2):
                step = slope * (wanted - values + self.law.sf(values) / self.law.pdf(values))
                values = np.where(abs(values + step - guess) < reach, values + step, values)
        return np.clip(values, self.values[0], self.values[-1]).reshape(scores.shape)


def _price_grid(law: Law, bidders: int) -> Array:
    """Prices spread evenly in a blend of value, probability and log odds, which reach into both tails."""
    prices = np.linspace(law.low, law.high, 129)
    for cells in (128, _CELLS):
        above = law.sf(prices)
        log_odds = np.log((1 - above + 1e-5) / (above + 1e-3 / bidders))
        blend = (prices - law.low) / (law.high - law.low) - above + 0.1 * log_odds
        prices = np.interp(np.linspace(blend[0], blend[-1], cells + 1), blend, prices)
    corners = [law.low, *law.breaks, law.high]
    prices = np.union1d(prices, corners)
    return _add_around(prices, np.searchsorted(prices, corners), _CLUSTER)


def _add_around(prices: Array, places: NDArray[np.intp], offsets: Array) -> Array:
    return np.union1d(prices, np.interp(np.add.outer(places, offsets).ravel(), np.arange(len(prices)), prices))


def _iron(law: Law, prices: Array) -> tuple[Array, NDArray[np.intp], Array, NDArray[np.bool_]]:
    """Pool the cells between prices until virtual values rise.

    Returns the prices kept, the indices of those that bound the pools, each pool's virtual value, and which pools
    are ironed stretches rather than single cells.
    """
    above = np.minimum.accumulate(law.sf(prices))
    above[-1] = 0.0
    # Of prices that sell the same quantity only the highest matters, and of those that sell nothing the lowest.
    keep = np.append(above[:-1] > above[1:], False)
    keep[np.flatnonzero(keep)[-1] + 1] = True
    prices, above = prices[keep], above[keep]
    mass = -np.diff(above)
    fit = isotonic_regression(prices[:-1] - above[1:] / mass * np.diff(prices), weights=mass)
    return prices, fit.blocks, fit.x[fit.blocks[:-1]], (np.diff(fit.blocks) > 1) & (fit.weights > _LEAST_TIE)
