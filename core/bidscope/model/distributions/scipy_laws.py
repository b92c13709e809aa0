"""SciPy's distributions as Bidscope's: a named family where one is exactly equal, and otherwise a wrapper."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import param
from scipy import stats

from bidscope.arrays import Array
from bidscope.errors import InputError
from bidscope.model.distributions import families as named
from bidscope.model.distributions.base import FAR_TAIL, Distribution
from bidscope.model.distributions.kinks import kinks_and_edges
from bidscope.model.distributions.law import Law
from bidscope.model.distributions.shape import Formula, Shape
from bidscope.model.distributions.table import MOST_ROWS, Table

SAVED_ACCURACY = 1e-6  # of the CDF of a law that is saved as a table
_NEAR_END = 1e-7  # within this share of the width from an end, values have too few digits to resolve a tail
_FAINTEST = -200.0  # log-chance below which a tail is not asked of SciPy, whose formulas often underflow

# Each takes loc, scale and SciPy's shape parameters, and gives None where the named family has no equal.
_EQUALS: dict[str, Callable[..., Distribution | None]] = {
    "uniform": lambda loc, scale: named.Uniform(low=loc, high=loc + scale),
    "powerlaw": lambda loc, scale, a: named.Power(exponent=a, low=loc, high=loc + scale),
    "triang": lambda loc, scale, c: named.Triangular(mode=loc + c * scale, low=loc, high=loc + scale),
    "beta": lambda loc, scale, a, b: named.Beta(a=a, b=b, low=loc, high=loc + scale),
    "norm": lambda loc, scale: named.Normal(mu=loc, sigma=scale),
    "truncnorm": lambda loc, scale, a, b: named.Normal(
        mu=loc, sigma=scale, low=_finite(loc + a * scale), high=_finite(loc + b * scale)
    ),
    "lognorm": lambda loc, scale, s: None if loc else named.Lognormal(mu=math.log(scale), sigma=s),
    "weibull_min": lambda loc, scale, c: None if loc else named.Weibull(scale=scale, shape=c),
    "expon": lambda loc, scale: named.Exponential(scale=scale, low=loc),
    "truncexpon": lambda loc, scale, b: named.Exponential(scale=scale, low=loc, high=loc + b * scale),
}


def _finite(end: float) -> float | None:
    return end if math.isfinite(end) else None


def from_scipy(law: Any) -> Distribution:
    """The distribution of a frozen `scipy.stats` law, or of one of SciPy's newer distribution objects."""
    if isinstance(law, stats.rv_continuous) and not law.numargs and type(law).__name__ != f"{law.name}_gen":
        law = law()  # A histogram, or a user's own law, has no parameters to wait for.
    _check_usable(law)
    if type(law) is getattr(stats, "Normal", None):
        return named.Normal(mu=float(law.mu), sigma=float(law.sigma))
    if type(law) is getattr(stats, "Uniform", None):
        return named.Uniform(low=float(law.a), high=float(law.b))
    kind = getattr(law, "dist", None)
    if kind is not None and kind.name in _EQUALS and type(kind) is type(getattr(stats, kind.name)):
        names = [*(kind.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {"loc": 0, "scale": 1, **dict(zip(names, law.args, strict=False)), **law.kwds}
        try:
            if equal := _EQUALS[kind.name](**{name: float(value) for name, value in given.items()}):
                return equal
        except InputError:
            pass  # The named family has narrower limits than SciPy.
    return ScipyLaw(scipy=law)


def _check_usable(law: Any) -> None:
    kinds = {base.__name__ for base in type(getattr(law, "dist", law)).__mro__}
    if kinds & {"rv_discrete", "DiscreteDistribution"}:
        raise InputError("This SciPy law is discrete, but values need a density. Use a continuous law, or a Sample.")
    if isinstance(law, stats.rv_continuous | type):
        raise InputError("This law is not frozen. Call it with its parameters, as in scipy.stats.gamma(2, scale=3).")
    if not all(hasattr(law, method) for method in ("support", "logcdf", "logpdf")):
        raise InputError(
            f"A {type(law).__name__} is not the law of one value. Use one such as scipy.stats.gamma(2), "
            "or give observed values to Sample."
        )
    ends = np.asarray(law.support(), dtype=float)
    if ends.shape != (2,):
        raise InputError("This SciPy law has arrays as parameters. Give each bidder type a law with single numbers.")
    if np.isnan(ends).any():
        raise InputError("SciPy rejects this law's parameters. Check them, and that its scale is above 0.")


def _method(law: Any, frozen_name: str, newer_name: str) -> Formula:
    return getattr(law, frozen_name, None) or getattr(law, newer_name)


@lru_cache(maxsize=128)
def _ends(law: Any, low: float | None, high: float | None) -> tuple[float, float]:
    """The support within ``low``..``high``. SciPy may have to search for a far quantile, so it is asked once."""
    least, most = map(float, law.support())
    least, most = least if low is None else max(low, least), most if high is None else min(high, most)
    with np.errstate(all="ignore"):
        below = 1.0 if math.isinf(most) else law.cdf(most)
        above = 1.0 if math.isinf(least) else _method(law, "sf", "ccdf")(np.float64(least))  # type: ignore[arg-type]
        return (
            least if math.isfinite(least) else float(_method(law, "ppf", "icdf")(np.asarray(FAR_TAIL * below))),
            most if math.isfinite(most) else float(_method(law, "isf", "iccdf")(np.asarray(FAR_TAIL * above))),
        )


class ScipyLaw(Distribution):
    """A SciPy law that no named family equals, truncated to ``low``..``high``. Scenario files hold it as a table."""

    scipy = param.Parameter(None, label="SciPy law", doc="The frozen law.")
    low = param.Number(None, label="Lowest value", doc="Values below this are cut off.")
    high = param.Number(None, label="Highest value", doc="Values above this are cut off.")

    def _clean(self, key: str, value: Any) -> Any:
        if key == "scipy":
            _check_usable(value)
        return super()._clean(key, value)

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.settings() if getattr(self, key) is not None}

    def support(self) -> tuple[float, float]:
        return _ends(self.scipy, self.low, self.high)

    def far_quantiles(self) -> dict[str, float]:
        ends = zip(("low", "high"), self.scipy.support(), self.support(), strict=True)
        return {key: end for key, own, end in ends if math.isinf(own) and getattr(self, key) is None}

    def shape_on(self, low: float, high: float) -> Shape:
        law, width = self.scipy, high - low
        log_sf = _method(law, "logsf", "logccdf")
        cut = Shape.truncated(
            lambda p: law.logcdf(low + width * p),
            lambda p: log_sf(low + width * p),
            lambda p: law.logpdf(low + width * p) + math.log(width),
        )
        with np.errstate(all="ignore"):
            kinks, edges = kinks_and_edges(cut)
            lower, lower_density = _power_tail(cut.log_cdf, cut.log_pdf, abs(low) / width)
            upper, upper_density = _power_tail(lambda q: cut.log_sf(1 - q), lambda q: cut.log_pdf(1 - q), 1.0)

        def tail(own: Formula, other: Formula) -> Formula:
            def evaluate(p: Array) -> Array:
                chance = own(p)
                near_one = chance > -1e-3
                return np.where(near_one, np.log1p(-np.exp(other(1 - p))), chance) if near_one.any() else chance

            return evaluate

        def log_pdf(p: Array) -> Array:
            return np.where(p > 0.5, upper_density(1 - p), lower_density(p))

        beyond = tail(upper, lower)
        return Shape(tail(lower, upper), lambda p: beyond(1 - p), log_pdf, kinks, edges)

    def as_table(self) -> Table:
        """The table whose CDF is within `SAVED_ACCURACY` of this law's."""
        law = self.law()
        values = np.unique([*np.linspace(law.low, law.high, 17), *law.breaks])
        for _ in range(60):
            cdf = np.maximum.accumulate(law.cdf(values))
            try:
                table = Table(values=values, cdf=cdf)
                missed = _missed(table.law(), law, values)
            except InputError:
                break
            if not missed.any():
                return table
            values = np.union1d(values, ((values[1:] + values[:-1]) / 2)[missed])
        raise InputError(
            f"This SciPy law cannot be saved: no table of up to {MOST_ROWS:,} rows is within {SAVED_ACCURACY:g} of its "
            "CDF. Use a named family or a Table in its place."
        )


def _missed(table: Law, law: Law, values: Array) -> Array:
    probes = values[:-1, None] + np.diff(values)[:, None] * np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    return np.abs(table.cdf(probes) - law.cdf(probes)).max(axis=1) > 0.8 * SAVED_ACCURACY


def _power_tail(log_tail: Formula, log_pdf: Formula, size: float) -> tuple[Formula, Formula]:
    """A tail and its density by distance from their end, continued as a power where SciPy's digits give out.

    ``size`` is that of the values at this end, in widths of the support.
    """
    distances = np.geomspace(min(_NEAR_END * max(size, 1e-3), 1e-4), 1.0, 500)
    near = np.array(distances[np.argmax(log_tail(distances) > _FAINTEST)])
    level = float(log_tail(near))
    power = float(np.exp(log_pdf(near) - level) * near)
    if not (math.isfinite(level) and 0 < power < math.inf):
        return log_tail, log_pdf
    return (
        lambda p: np.where(p < near, level + power * np.log(p / near), log_tail(p)),
        lambda p: np.where(p < near, level + np.log(power / near) + (power - 1) * np.log(p / near), log_pdf(p)),
    )
