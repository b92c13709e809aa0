"""A distribution smoothed from observed values.

The estimate is a Gaussian kernel density, reflected at both ends, with Silverman's (1986) robust bandwidth, adapted
to the local density (Abramson, 1982). It is taken on the scale asinh((value − median) / spread), which is linear
in the bulk and logarithmic far out, so that outliers cost no detail. A spline with positive coefficients then stands in
for it: that density is smooth and positive, and costs the same to evaluate whatever the size of the sample.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import param

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.model.distributions.base import Distribution
from bidscope.model.distributions.numbers import Numbers
from bidscope.model.distributions.shape import Formula, Shape

MOST_VALUES = 250_000
_DEGREE = 5
_LINEAR_REACH = 2.0  # in robust standard deviations from the median
_CELLS_PER_BANDWIDTH = 5
_FEWEST_CELLS, _MOST_CELLS = 48, 800
_BACKGROUND = 0.05  # of one observation, spread over the whole support to keep the density positive


class Sample(Distribution):
    """Observed values, smoothed into a density.

    Examples
    --------
    >>> Sample(values=[3.1, 4.0, 2.2, 5.5, 3.6]).support()
    (2.2, 5.5)
    """

    family = "sample"
    values = param.Parameter(Numbers(), label="Values", doc="Observed values or costs, in any order.")
    low = param.Number(None, label="Lowest value", doc="Values below this are cut off. Left out, the least observed.")
    high = param.Number(None, label="Highest value", doc="Values above this are cut off. Left out, the most observed.")

    def _clean(self, key: str, value: Any) -> Any:
        return Numbers.of(key, value, MOST_VALUES) if key == "values" else super()._clean(key, value)

    def support(self) -> tuple[float, float]:
        values = self.values.array
        return (
            float(values.min()) if self.low is None else self.low,
            float(values.max()) if self.high is None else self.high,
        )

    def _kept(self, low: float, high: float) -> Array:
        values = self.values.array
        return values[(values >= low) & (values <= high)]

    def check_settings(self) -> None:
        if not self.values or np.ptp(self.values.array) == 0:
            raise InputError("A sample needs at least two different values. Add more.", "values")
        super().check_settings()
        kept = self._kept(*self.support())
        if not len(kept) or np.ptp(kept) == 0:
            raise InputError("Fewer than two different values lie between low and high. Move them apart.", "low")

    def shape_on(self, low: float, high: float) -> Shape:
        return _spline_shape(*_smoothed(np.sort((self._kept(low, high) - low) / (high - low))))


def _spread(points: Array) -> float:
    """A standard deviation that outliers do not inflate, nor ties bring to zero."""
    lower, upper = np.quantile(points, [0.25, 0.75])
    deviation = float(points.std(ddof=1))
    return min(deviation, (upper - lower) / 1.349) if upper - lower > 1e-9 * deviation else deviation


def _smoothed(positions: Array) -> tuple[Array, Array]:
    """The knots and coefficients of a spline that is proportional to the density of these sorted positions."""
    centre, reach = float(np.median(positions)), max(_LINEAR_REACH * _spread(positions), 1e-9)
    start, end = np.arcsinh((np.array([0.0, 1.0]) - centre) / reach)

    def squeezed(points: Array) -> Array:
        return (np.arcsinh((points - centre) / reach) - start) / (end - start)

    points = np.clip(squeezed(positions), 0.0, 1.0)
    steps = np.diff(points)
    rounding = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0  # or whole numbers would each be a hump
    finest = max(0.7 * rounding, 1.5 / _MOST_CELLS)
    bandwidth = max(0.9 * _spread(points) * len(points) ** -0.2, finest)
    cells = int(np.clip(_CELLS_PER_BANDWIDTH / bandwidth, _FEWEST_CELLS, _MOST_CELLS))
    grid = np.linspace(0.0, 1.0, cells + 1)

    cell = np.minimum((points * cells).astype(int), cells - 1)
    onward = points * cells - cell
    shares = (np.bincount(cell, 1 - onward, cells + 1) + np.bincount(cell + 1, onward, cells + 1)) / len(points)
    centres, shares = grid[shares > 0], shares[shares > 0]
    pilot = _kernel_density(centres, centres, shares, np.full(len(centres), bandwidth)) + 1e-300
    widths = np.minimum(np.maximum(bandwidth * np.sqrt(np.exp(shares @ np.log(pilot)) / pilot), finest), 0.4)

    inner = centre + reach * np.sinh(start + (end - start) * grid[1:-1])
    knots = np.concatenate([np.zeros(_DEGREE + 1), inner, np.ones(_DEGREE + 1)])
    sites = np.convolve(knots[1:-1], np.full(_DEGREE, 1 / _DEGREE), "valid")  # where each coefficient acts
    density = _kernel_density(squeezed(sites), centres, shares, widths) + _BACKGROUND / len(points)
    return knots, density / np.hypot(reach, sites - centre)


def _kernel_density(points: Array, centres: Array, shares: Array, widths: Array) -> Array:
    """On 0..1, with the chance that spills past either end folded back."""
    scores = ((points[:, None] - image) / widths for image in (centres, -centres, 2 - centres))
    return sum(np.exp(-np.minimum(score**2 / 2, 200)) for score in scores) @ (shares / widths) / np.sqrt(2 * np.pi)


def _spline_shape(knots: Array, coefficients: Array) -> Shape:
    """Each tail is integrated from its own end, so that neither is a small difference."""
    from scipy.interpolate import BSpline, PPoly  # slow to import

    coefficients = coefficients / (coefficients @ (knots[_DEGREE + 1 :] - knots[: -_DEGREE - 1]) / (_DEGREE + 1))
    density = PPoly.from_spline(BSpline(knots, coefficients, _DEGREE))
    below = density.antiderivative()
    above = PPoly.from_spline(BSpline(1 - knots[::-1], coefficients[::-1], _DEGREE)).antiderivative()

    def log_tail(own: Formula, other: Formula) -> Formula:
        def evaluate(positions: Array) -> Array:
            chance = own(positions)
            near_one = chance > 0.999
            return np.where(near_one, np.log1p(-other(positions)), np.log(chance)) if near_one.any() else np.log(chance)

        return evaluate

    def beyond(positions: Array) -> Array:
        return above(1 - positions)

    return Shape(log_tail(below, beyond), log_tail(beyond, below), lambda positions: np.log(density(positions)))
