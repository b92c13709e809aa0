"""A distribution given as points of its CDF."""

from __future__ import annotations

from typing import Any

import numpy as np
import param

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.model.distributions.base import Distribution
from bidscope.model.distributions.numbers import Numbers
from bidscope.model.distributions.shape import Formula, Shape

MOST_ROWS = 10_000
_ROUNDING = 1e-9  # by which a cumulative sum may miss 0 or 1
_CLOSEST = 1e-13  # of two rows, as a share of the table's width
_SLIGHTEST_BEND = 1e-9  # a jump in the CDF's curvature, times the squared gap between rows, that counts as a kink


class Table(Distribution):
    """Points of the CDF, joined by a smooth monotone curve (PCHIP; Fritsch and Butland, 1984).

    Examples
    --------
    >>> Table(values=[0, 1, 3], cdf=[0, 0.75, 1]).support()
    (0.0, 3.0)
    """

    family = "table"
    in_money = ()
    values = param.Parameter(Numbers(), label="Values", doc="Values or costs, from lowest to highest.")
    cdf = param.Parameter(Numbers(), label="Cumulative chances", doc="The chance of each value or less, from 0 to 1.")

    def _clean(self, key: str, value: Any) -> Any:
        return Numbers.of(key, value, MOST_ROWS)

    def check_settings(self) -> None:
        values, cdf = self.values.array, self.cdf.array
        if len(values) != len(cdf):
            raise InputError(f"The table has {len(values):,} values but {len(cdf):,} in cdf. Give one for each.", "cdf")
        if len(values) < 2:
            raise InputError("A table needs at least two rows, such as values = [0, 1] and cdf = [0, 1].", "values")
        _check_values(values)
        _check_chances(values, cdf)
        super().check_settings()

    def _chances(self) -> tuple[Array, slice]:
        """The CDF with exact ends, and the rows from its last 0 to its first 1."""
        cdf = np.maximum.accumulate(np.clip(self.cdf.array, 0.0, 1.0))
        cdf = np.where(cdf == cdf[0], 0.0, np.where(cdf == cdf[-1], 1.0, cdf))
        return cdf, slice(int(cdf.searchsorted(0.0, "right")) - 1, int(cdf.searchsorted(1.0)) + 1)

    def support(self) -> tuple[float, float]:
        values = self.values[self._chances()[1]]
        return values[0], values[-1]

    def shape_on(self, low: float, high: float) -> Shape:
        from scipy.interpolate import PchipInterpolator  # slow to import

        cdf, rows = self._chances()
        knots = (self.values.array - low) / (high - low)
        with np.errstate(all="ignore"):
            slopes = np.maximum(PchipInterpolator(knots, cdf)(knots, 1), 0.0)
        return _joined(knots[rows], cdf[rows], slopes[rows])


def _check_values(values: Array) -> None:
    steps = np.diff(values)
    if (steps < 0).any():
        row = int(np.argmax(steps < 0))
        raise InputError(
            f"The values must rise, but {values[row + 1]:.12g} follows {values[row]:.12g}. Sort the rows by value.",
            "values",
        )
    if (repeated := steps <= _CLOSEST * (values[-1] - values[0])).any():
        raise InputError(
            f"The value {values[np.argmax(repeated)]:.12g} is repeated. No single value can have a chance of its own: "
            "keep one row for it, or move the rows apart.",
            "values",
        )


def _check_chances(values: Array, cdf: Array) -> None:
    falls = np.diff(cdf) < -1e-15
    if falls.any():
        row = int(np.argmax(falls))
        raise InputError(
            f"The cdf cannot fall, but goes from {cdf[row]:.12g} to {cdf[row + 1]:.12g} at the value "
            f"{values[row + 1]:.12g}. Give cumulative chances, not densities or counts.",
            "cdf",
        )
    if abs(cdf[-1] - 100) <= 100 * _ROUNDING:
        raise InputError("The cdf ends at 100, so it seems to be in percent. Divide it by 100.", "cdf")
    if abs(cdf[0]) > _ROUNDING:
        remedy = "Add a first row with the lowest possible value and 0." if cdf[0] > 0 else "No chance is negative."
        raise InputError(f"The cdf must start at 0, not {cdf[0]:.12g}. {remedy}", "cdf")
    if abs(cdf[-1] - 1) > _ROUNDING:
        remedy = "Add a last row with the highest possible value and 1." if cdf[-1] < 1 else "Divide it by its total."
        raise InputError(f"The cdf must end at 1, not {cdf[-1]:.12g}. {remedy}", "cdf")


def _joined(knots: Array, cdf: Array, slopes: Array) -> Shape:
    """The cubics with these heights and slopes, in Bernstein's form: its terms are positive, so tails keep digits."""
    gaps, mass = np.diff(knots), np.diff(cdf)
    first, last = np.minimum(slopes[:-1] * gaps, 3 * mass), np.minimum(slopes[1:] * gaps, 3 * mass)
    pieces = np.array([knots[:-1], knots[1:], cdf[:-1], 1 - cdf[1:], mass, first, last])
    inner = knots[1:-1]

    def formula(kind: str) -> Formula:
        def evaluate(positions: Array) -> Array:
            start, end, below, above, mass, first, last = pieces.take(inner.searchsorted(positions), axis=1)
            gap = end - start
            gone, left = (positions - start) / gap, (end - positions) / gap
            if kind == "pdf":
                density = first * left**2 + 2 * (3 * mass - first - last) * gone * left + last * gone**2
                return np.log(np.maximum(density, 0.0) / gap)
            below = below + gone * (first * left**2 + gone * ((3 * mass - last) * left + mass * gone))
            above = above + left * (last * gone**2 + left * ((3 * mass - first) * gone + mass * left))
            own, other = (below, above) if kind == "cdf" else (above, below)
            return np.where(own < 0.5, np.log(own), np.log1p(-other))

        return evaluate

    flat = mass == 0
    edge = flat[:-1] != flat[1:]
    leaving, arriving = (6 * mass - 4 * first - 2 * last) / gaps**2, (2 * first + 4 * last - 6 * mass) / gaps**2
    bent = np.abs(leaving[1:] - arriving[:-1]) * np.maximum(gaps[1:], gaps[:-1]) ** 2 > _SLIGHTEST_BEND
    return Shape(
        formula("cdf"), formula("sf"), formula("pdf"), tuple(inner[bent & ~edge].tolist()), tuple(inner[edge].tolist())
    )
