"""What every family of distributions shares: its checks, its place in `FAMILIES`, and the way to its `Law`.

A new family subclasses `Stretched` if it is a shape laid over a range, or `Truncated` if it is cut to one.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import param

from bidscope.errors import InputError
from bidscope.model.declared import Declared
from bidscope.model.distributions.law import Law
from bidscope.model.distributions.shape import Shape

FAMILIES: dict[str, type[Distribution]] = {}
FAR_TAIL = 1e-6  # the chance cut off at an unbounded end that the user leaves open
NARROWEST = 1e-9  # of a support, relative to the size of its values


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
        """The formulas of this distribution, given the ends of its `support`."""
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
        return _law(_CacheKey(self))


def _hashable(data: Any) -> Any:
    if isinstance(data, dict):
        return tuple((key, _hashable(value)) for key, value in data.items())
    return tuple(map(_hashable, data)) if isinstance(data, list) else data


class _CacheKey:
    """A distribution as a cache key, compared by its settings at the time."""

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution
        self.data = distribution.to_dict()
        self.key = _hashable(self.data)

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _CacheKey) and self.key == other.key


@lru_cache(maxsize=128)
def _law(key: _CacheKey) -> Law:
    distribution = key.distribution
    distribution.check_settings()
    low, high = distribution.support()
    return Law(distribution.shape_on(low, high), low, high, (_rebuilt_law, (type(distribution), key.data)))


def _rebuilt_law(kind: type[Distribution], data: dict[str, Any]) -> Law:
    return kind(**{key: setting for key, setting in data.items() if key != "family"}).law()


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
