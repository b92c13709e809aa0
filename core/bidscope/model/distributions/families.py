"""The named families of value distributions. A family is one class: its settings and its formulas."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import param
from scipy import special

from bidscope.arrays import Array, log_difference
from bidscope.errors import InputError
from bidscope.model.distributions.base import FAR_TAIL, Stretched, Truncated
from bidscope.model.distributions.shape import Shape


def _positive(default: float, label: str, doc: str, soft: tuple[float, float], most: float | None = None) -> Any:
    return param.Number(
        default, bounds=(0, most), inclusive_bounds=(False, True), softbounds=soft, step=0.01, label=label, doc=doc
    )


def _power_shape(exponent: float) -> Shape:
    return Shape(
        lambda p: exponent * np.log(p),
        lambda p: log_difference(0.0, exponent * np.log(p)),
        lambda p: math.log(exponent) + special.xlogy(exponent - 1, p),
    )


class Uniform(Stretched):
    """Every value between ``low`` and ``high`` is equally likely."""

    family = "uniform"

    def shape_on(self, low: float, high: float) -> Shape:
        return Shape(np.log, lambda p: np.log1p(-p), np.zeros_like)


class Power(Stretched):
    """F(v) = ((v − low) / (high − low))^exponent."""

    family = "power"
    exponent = _positive(2.0, "Exponent", "Above 1 high values are likelier; below 1, low ones.", (0.2, 8), 1000)

    def shape_on(self, low: float, high: float) -> Shape:
        return _power_shape(self.exponent)


class Triangular(Stretched):
    """A density that rises in a straight line to ``mode`` and falls in another."""

    family = "triangular"
    in_money = ("low", "high", "mode")
    mode = param.Number(
        None, label="Likeliest value", doc="The peak, as a value between low and high. Left out, their midpoint."
    )

    def check_settings(self) -> None:
        super().check_settings()
        if self.mode is not None and not self.low <= self.mode <= self.high:
            raise InputError(
                f"mode ({self.mode:g}) must lie between low and high ({self.low:g}..{self.high:g}).", "mode"
            )

    def shape_on(self, low: float, high: float) -> Shape:
        peak = 0.5 if self.mode is None else (self.mode - low) / (high - low)
        left, right = max(peak, 1e-300), max(1 - peak, 1e-300)

        def log_tail(p: Array, near: float, far: float) -> Array:
            return np.log(np.where(p <= near, p * p / near, near + (p - near) * (1 + (1 - p) / far)))

        return Shape(
            lambda p: log_tail(p, left, right),
            lambda p: log_tail(1 - p, right, left),
            lambda p: np.log(2 * np.minimum(p / left, (1 - p) / right)),
            kinks=(peak,) if 0 < peak < 1 else (),
        )


def _log_beta_cdf(a: float, b: float, p: Array) -> Array:
    direct = special.betainc(a, b, p)
    if (direct > 1e-280).all():
        return np.log(direct)
    # Where the integral underflows, the first terms of its series are nearly all of it.
    ratio = np.minimum(p * (a + b) / (a + 1), 0.99)
    series = a * np.log(p) + b * np.log1p(-p) - math.log(a) - special.betaln(a, b) - np.log1p(-ratio)
    return np.where(direct > 1e-280, np.log(direct), series)


class Beta(Stretched):
    """The beta distribution, whose density may vanish or blow up at either end."""

    family = "beta"
    a = _positive(2.0, "Pull to the top (a)", "The density grows like (v − low)^(a − 1).", (0.3, 10), 1000)
    b = _positive(2.0, "Pull to the bottom (b)", "The density falls like (high − v)^(b − 1).", (0.3, 10), 1000)

    def shape_on(self, low: float, high: float) -> Shape:
        a, b = self.a, self.b
        return Shape(
            lambda p: _log_beta_cdf(a, b, p),
            lambda p: _log_beta_cdf(b, a, 1 - p),
            lambda p: special.xlogy(a - 1, p) + special.xlog1py(b - 1, -p) - special.betaln(a, b),
        )


def _far_score(lowest_score: float) -> float:
    """The standard normal score that `FAR_TAIL` of the draws above ``lowest_score`` exceed."""
    return float(-special.ndtri_exp(math.log(FAR_TAIL) + special.log_ndtr(-lowest_score)))


_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Normal(Truncated):
    """The normal distribution, truncated."""

    family = "normal"
    in_money = ("low", "high", "mu", "sigma")
    low = param.Number(
        None, bounds=(None, None), label="Lowest value", doc="Values below this are cut off. Left out, a far quantile."
    )
    mu = param.Number(0.5, label="Mean", doc="The mean before truncation.")
    sigma = _positive(0.2, "Standard deviation", "The spread before truncation.", (0.03, 1))

    def support(self) -> tuple[float, float]:
        below = -math.inf if self.low is None else (self.low - self.mu) / self.sigma
        above = math.inf if self.high is None else (self.high - self.mu) / self.sigma
        return (
            self.mu - self.sigma * _far_score(-above) if self.low is None else self.low,
            self.mu + self.sigma * _far_score(below) if self.high is None else self.high,
        )

    def shape_on(self, low: float, high: float) -> Shape:
        start, stretch = (low - self.mu) / self.sigma, (high - low) / self.sigma
        return Shape.truncated(
            lambda p: special.log_ndtr(start + stretch * p),
            lambda p: special.log_ndtr(-start - stretch * p),
            lambda p: math.log(stretch) - _LOG_ROOT_TWO_PI - (start + stretch * p) ** 2 / 2,
        )


class Lognormal(Truncated):
    """A value whose logarithm is normal, truncated."""

    family = "lognormal"
    mu = param.Number(0.0, softbounds=(-1, 3), step=0.01, label="Mean of log value", doc="The log of the median.")
    sigma = _positive(0.5, "Spread of log value", "The standard deviation of the log value.", (0.1, 2))

    def _far_quantile(self) -> float:
        return np.exp(self.mu + self.sigma * _far_score((np.log(self.low) - self.mu) / self.sigma))

    def shape_on(self, low: float, high: float) -> Shape:
        mu, sigma, width = self.mu, self.sigma, high - low

        def score(p: Array) -> Array:
            if low > 0:
                return (math.log(low) - mu + np.log1p(p * (width / low))) / sigma
            return (math.log(width) - mu + np.log(p)) / sigma

        def log_pdf(p: Array) -> Array:
            density = -(score(p) ** 2) / 2 - np.log((low / width + p) * sigma) - _LOG_ROOT_TWO_PI
            return np.where(np.isnan(density), -np.inf, density)

        return Shape.truncated(lambda p: special.log_ndtr(score(p)), lambda p: special.log_ndtr(-score(p)), log_pdf)


def _weibull_shape(scale: float, shape: float, low: float, high: float) -> Shape:
    start, stretch = low / scale, (high - low) / scale

    def log_cdf(p: Array) -> Array:
        log_hazard = shape * np.log(start + stretch * p)
        return np.where(log_hazard < -40, log_hazard, np.log(-np.expm1(-np.exp(log_hazard))))

    def log_pdf(p: Array) -> Array:
        scaled = start + stretch * p
        return math.log(shape * stretch) + special.xlogy(shape - 1, scaled) - scaled**shape

    return Shape.truncated(log_cdf, lambda p: -((start + stretch * p) ** shape), log_pdf)


class Weibull(Truncated):
    """F(v) = 1 − exp(−(v / scale)^shape), truncated."""

    family = "weibull"
    in_money = ("low", "high", "scale")
    scale = _positive(1.0, "Scale", "A typical value: 63% of draws fall below it before truncation.", (0.1, 5))
    shape = _positive(2.0, "Shape", "1 is exponential; higher shapes cluster near the scale.", (0.4, 6), 1000)

    def _far_quantile(self) -> float:
        return self.scale * (np.power(self.low / self.scale, self.shape) - math.log(FAR_TAIL)) ** (1 / self.shape)

    def shape_on(self, low: float, high: float) -> Shape:
        return _weibull_shape(self.scale, self.shape, low, high)


class Exponential(Truncated):
    """F(v) = 1 − exp(−v / scale), truncated."""

    family = "exponential"
    in_money = ("low", "high", "scale")
    scale = _positive(1.0, "Scale", "The mean before truncation.", (0.1, 5))

    def _far_quantile(self) -> float:
        return self.low - self.scale * math.log(FAR_TAIL)

    def shape_on(self, low: float, high: float) -> Shape:
        return _weibull_shape(self.scale, 1.0, 0.0, high - low)  # it has no memory, so only the width matters
