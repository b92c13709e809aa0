"""A distribution as the solvers use it: its CDF, density and quantiles at arrays of values, accurate in both tails.

A `Distribution` holds settings that the user may change. Its `Law` is fixed, and can be rescaled, mirrored for
procurement, or combined with others into a mixture or the highest of several draws.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bidscope.arrays import Array, log_difference
from bidscope.model.distributions.shape import Formula, Shape
from bidscope.model.distributions.trace import Trace

Recipe = tuple[Callable[..., "Law"], tuple[Any, ...]]


@dataclass(frozen=True, eq=False)
class Law:
    """A `Shape` laid over ``low``..``high``. Every method holds on the whole real line."""

    shape: Shape
    low: float
    high: float
    recipe: Recipe | None = field(default=None, repr=False)

    def __reduce__(self) -> Recipe:
        """Formulas are closures, which cannot be sent to another process, so a law travels as the call that made it."""
        return self.recipe or (Law, (self.shape, self.low, self.high))

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def breaks(self) -> tuple[float, ...]:
        """Values inside the support where the density is not smooth."""
        return tuple(self.low + self.width * p for p in sorted({*self.shape.kinks, *self.shape.edges}))

    def _position(self, values: ArrayLike) -> Array:
        return (np.asarray(values, dtype=float) - self.low) / self.width

    @staticmethod
    def _log_tail(formula: Formula, position: Array, before: float, after: float) -> Array:
        with np.errstate(all="ignore"):
            inside = np.minimum(formula(np.minimum(np.maximum(position, 0.0), 1.0)), 0.0)
        return np.where(position <= 0, before, np.where(position >= 1, after, inside))

    def log_cdf(self, values: ArrayLike) -> Array:
        return self._log_tail(self.shape.log_cdf, self._position(values), -np.inf, 0.0)

    def log_sf(self, values: ArrayLike) -> Array:
        return self._log_tail(self.shape.log_sf, self._position(values), 0.0, -np.inf)

    def log_pdf(self, values: ArrayLike) -> Array:
        position = self._position(values)
        with np.errstate(all="ignore"):
            inside = self.shape.log_pdf(np.minimum(np.maximum(position, 1e-300), 1 - 2**-53)) - np.log(self.width)
        return np.where((position < 0) | (position > 1), -np.inf, inside)

    def cdf(self, values: ArrayLike) -> Array:
        return np.exp(self.log_cdf(values))

    def sf(self, values: ArrayLike) -> Array:
        return np.exp(self.log_sf(values))

    def pdf(self, values: ArrayLike) -> Array:
        return np.exp(self.log_pdf(values))

    @cached_property
    def trace(self) -> Trace:
        """The graph of the log-CDF, tabulated once."""
        return Trace.of(self.shape, self.width)

    @cached_property
    def _near_unit(self) -> Law:
        """This law at a width near 1. A trace adds values to log-chances, and loses digits if they differ in size."""
        return self if 1e-3 <= self.width <= 1 else Law(self.shape, 0.0, 1.0)

    def quantile(self, chances: ArrayLike) -> Array:
        """The value that each chance falls short of, to about 1e-9 of the width."""
        with np.errstate(divide="ignore"):
            rises = self._near_unit.trace.rise_at(np.log(np.asarray(chances, dtype=float)))
        return np.minimum(self.low + rises * (self.width / self._near_unit.width), self.high)

    def mean(self) -> float:
        return self.low + self.mean_excess(self.low)

    def mean_excess(self, price: float) -> float:
        """The expectation of max(value − price, 0)."""
        points = np.maximum(self.low + self.trace.rise, price)
        middles, ends = self.sf((points[1:] + points[:-1]) / 2), self.sf(points)
        return float(points[0] - price + np.diff(points) @ (ends[1:] + 4 * middles + ends[:-1]) / 6)

    def placed(self, origin: float, scale: float) -> Law:
        """The law of (value − origin) / scale. A negative scale mirrors it."""
        ends = (self.low - origin) / scale + 0.0, (self.high - origin) / scale + 0.0
        recipe = Law.placed, (self, origin, scale)
        if scale > 0:
            return Law(self.shape, *ends, recipe)
        shape = self.shape
        mirrored = Shape(
            lambda p: shape.log_sf(1 - p),
            lambda p: shape.log_cdf(1 - p),
            lambda p: shape.log_pdf(np.minimum(1 - p, 1 - 2**-53)),
            tuple(1 - p for p in shape.kinks),
            tuple(1 - p for p in shape.edges),
        )
        return Law(mirrored, ends[1], ends[0], recipe)


def same_law(one: Law, other: Law) -> bool:
    """Whether two distributions agree, however they were written."""
    if abs(one.low - other.low) + abs(one.high - other.high) > 1e-12 * one.width:
        return False
    probes = np.linspace(0.003, 0.997, 61)
    values = np.append(one.low + one.width * probes, one.quantile(probes))
    return bool(np.abs(one.cdf(values) - other.cdf(values)).max() < 1e-11)


def _combined(laws: Sequence[Law], low: float, log_cdf: Formula, log_sf: Formula, log_pdf: Formula) -> Law:
    """The law that formulas in values make of several laws, which lend it their kinks and edges."""
    high = max(law.high for law in laws)
    width = high - low

    def positions(values: set[float]) -> tuple[float, ...]:
        return tuple(sorted((value - low) / width for value in values if low < value < high))

    shape = Shape(
        lambda p: log_cdf(low + width * p),
        lambda p: log_sf(low + width * p),
        lambda p: log_pdf(low + width * p) + np.log(width),
        positions({law.low + law.width * p for law in laws for p in law.shape.kinks}),
        positions(
            {law.low + law.width * p for law in laws for p in law.shape.edges}
            | {end for law in laws for end in (law.low, law.high)}
        ),
    )
    return Law(shape, low, high)


def _log_sum(terms: Sequence[Array]) -> Array:
    return np.logaddexp.reduce(np.array(terms), axis=0)


def highest_of(draws: Sequence[tuple[Law, int]]) -> Law:
    """The law of the best of several independent draws: what a coalition bids on."""
    if len(draws) == 1 and draws[0][1] == 1:
        return draws[0][0]

    def log_cdf(values: Array) -> Array:
        return np.add.reduce([count * law.log_cdf(values) for law, count in draws])

    def log_sf(values: Array) -> Array:
        far_tail = _log_sum([np.log(count) + law.log_sf(values) for law, count in draws])
        return np.where(far_tail < -18, far_tail, log_difference(0.0, log_cdf(values)))

    def log_pdf(values: Array) -> Array:
        below = [law.log_cdf(values) for law, _ in draws]
        hazard = _log_sum([np.log(k) + law.log_pdf(values) - own for (law, k), own in zip(draws, below, strict=True)])
        total = hazard + sum(count * own for (_, count), own in zip(draws, below, strict=True))
        return np.where(np.isnan(total), -np.inf, total)

    laws = [law for law, _ in draws]
    best = _combined(laws, max(law.low for law in laws), log_cdf, log_sf, log_pdf)
    return replace(best, recipe=(highest_of, (tuple(draws),)))


def mixture_of(parts: Sequence[tuple[Law, float]]) -> Law:
    """The law that draws from each part with a chance proportional to its positive weight."""
    total = sum(weight for _, weight in parts)
    low = min(law.low for law, _ in parts)
    moved = [(law.placed(low, 1.0), np.log(weight / total)) for law, weight in parts]  # keeps digits on 1000..1001

    def mixed(method: Callable[[Law, Array], Array]) -> Formula:
        return lambda values: _log_sum([share + method(law, values) for law, share in moved])

    law = _combined([law for law, _ in moved], 0.0, mixed(Law.log_cdf), mixed(Law.log_sf), mixed(Law.log_pdf))
    return Law(law.shape, low, max(law.high for law, _ in parts), (mixture_of, (tuple(parts),)))
