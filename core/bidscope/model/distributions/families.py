"""The named families of value distributions. A family is one class: its settings and its formulas."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import param
from scipy import special

from bidscope.arrays import Array, log_difference
from bidscope.errors import InputError, suggest
from bidscope.model.declared import Declared, as_table, shown
from bidscope.model.distributions.law import Law, Shape

FAMILIES: dict[str, type[Distribution]] = {}
FAR_TAIL = 1e-6  # the chance cut off at an unbounded end that the user leaves open
NARROWEST = 1e-9  # of a support, relative to the size of its values


def _positive(default: float, label: str, doc: str, soft: tuple[float, float], most: float | None = None) -> Any:
    return param.Number(
        default, bounds=(0, most), inclusive_bounds=(False, True), softbounds=soft, step=0.01, label=label, doc=doc
    )


class Distribution(Declared):
    """The distribution of one bidder's value, or of its cost in procurement.

    A subclass that names a ``family`` becomes available to scenario files and the page.
    """

    family: ClassVar[str] = ""
    in_money: ClassVar[tuple[str, ...]] = ("low", "high")  # the settings that scale with the unit of money

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__dict__.get("family"):
            FAMILIES[cls.family] = cls

    @staticmethod
    def of(given: object) -> Distribution:
        """A distribution from whatever a user may give for one: itself, its table of settings, or a SciPy law."""
        if isinstance(given, Distribution):
            return given
        if hasattr(given, "logpdf") or hasattr(given, "logpmf"):
            from bidscope.model.distributions.scipy_laws import (
                from_scipy,  # scipy.stats is slow to import, and mostly not needed
            )

            return from_scipy(given)
        return Distribution.from_dict(given)

    @staticmethod
    def from_dict(data: object) -> Distribution:
        """The distribution that a scenario file's table describes."""
        settings = as_table("distribution", data)
        if hasattr(settings.get("scipy"), "logpdf"):
            from bidscope.model.distributions.scipy_laws import ScipyLaw

            return ScipyLaw(**settings)
        if "family" not in settings:
            raise InputError(f"The distribution needs a family. {suggest('', FAMILIES)}", "family")
        family = settings.pop("family")
        kind = FAMILIES.get(family.strip().lower()) if isinstance(family, str) else None
        if kind is None:
            raise InputError(f"Unknown family {shown(family)}. {suggest(family, FAMILIES)}", "family")
        return kind(**settings)

    def to_dict(self) -> dict[str, Any]:
        settings = super().to_dict()
        return {"family": self.family, **dict(sorted(settings.items(), key=lambda item: item[0] in ("low", "high")))}

    def support(self) -> tuple[float, float]:
        """The lowest and highest value, with a far quantile for an end that was left open."""
        raise NotImplementedError

    def far_quantiles(self) -> dict[str, float]:
        """Where each unbounded end that was left open is cut, by the path of the setting that would fix it."""
        return {}

    def shape_on(self, low: float, high: float) -> Shape:
        raise NotImplementedError

    def check_settings(self) -> None:
        low, high = self.support()
        if not math.isfinite(high - low) or high - low > 1e31:
            raise InputError("The distribution reaches too far. Give low and high, or narrow it.", "high")
        if low >= high:
            raise InputError(f"low ({low:g}) must be below high ({high:g}). Lower one or raise the other.", "low")
        if high - low < max(NARROWEST * max(abs(low), abs(high)), 1e-30):
            raise InputError("low and high are too close to tell values apart. Move them apart.", "low")

    def law(self) -> Law:
        """The distribution as numbers. Equal settings share one law, and so the work of tabulating it."""
        return _law(_Settings(self))


def _hashable(data: Any) -> Any:
    if isinstance(data, dict):
        return tuple((key, _hashable(value)) for key, value in data.items())
    return tuple(map(_hashable, data)) if isinstance(data, list) else data


class _Settings:
    """A distribution as a cache key, compared by its settings at the time."""

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution
        self.data = distribution.to_dict()
        self.key = _hashable(self.data)

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Settings) and self.key == other.key


@lru_cache(maxsize=128)
def _law(settings: _Settings) -> Law:
    distribution = settings.distribution
    distribution.check_settings()
    low, high = distribution.support()
    return Law(distribution.shape_on(low, high), low, high, (_law_described, (settings.data,)))


def _law_described(data: dict[str, Any]) -> Law:
    return Distribution.from_dict(data).law()


class Stretched(Distribution):
    """A shape stretched over ``low``..``high``."""

    low = param.Number(0.0, label="Lowest value", doc="The lowest possible value or cost.")
    high = param.Number(1.0, label="Highest value", doc="The highest possible value or cost.")

    def support(self) -> tuple[float, float]:
        return self.low, self.high


class Truncated(Distribution):
    """An unbounded law, truncated to ``low``..``high``."""

    low: param.Number[Any] = param.Number(
        0.0, bounds=(0, None), label="Lowest value", doc="Values below this are cut off."
    )
    high = param.Number(
        None, label="Highest value", doc="Values above this are cut off. Left out, one draw in a million is."
    )

    def _far_quantile(self) -> float:
        """The value that `FAR_TAIL` of the draws above ``low`` exceed."""
        raise NotImplementedError

    def support(self) -> tuple[float, float]:
        if self.high is not None:
            return self.low, self.high
        with np.errstate(all="ignore"):
            return self.low, float(self._far_quantile())

    def far_quantiles(self) -> dict[str, float]:
        ends = zip(("low", "high"), self.support(), strict=True)
        return {key: end for key, end in ends if getattr(self, key) is None}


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
