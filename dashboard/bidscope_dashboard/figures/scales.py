"""Slider ranges, and a new family's first settings, in the auction's own unit of money."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import param

from bidscope.model.auction import Auction
from bidscope.model.distributions.base import FAMILIES, Distribution

Interval = tuple[float, float]

_FEWEST_STEPS = 100
_WIDEST_SPREAD = 2.0  # in widths of the support: past it, truncation leaves nothing to see


@dataclass(frozen=True)
class Track:
    """The positions of a slider."""

    start: float
    end: float
    step: float

    @classmethod
    def over(cls, start: float, end: float, step: float | None = None) -> Track:
        """A track of round positions that covers ``start`` to ``end``."""
        step = step or 10.0 ** math.floor(math.log10((end - start) / _FEWEST_STEPS) + 1e-9)
        first, last = math.floor(start / step + 1e-6), math.ceil(end / step - 1e-6)
        return cls(_tidy(first * step), _tidy(last * step), step)

    def holds(self, value: float) -> bool:
        """Whether the slider can reach ``value``."""
        return self.start <= value <= self.end


def _tidy(number: float, digits: int = 13) -> float:
    return float(f"{number:.{digits}g}")


def declared_track(parameter: param.Parameter) -> Track:
    """The track of a setting that has no unit."""
    assert isinstance(parameter, param.Number)
    start, end = parameter.get_soft_bounds()
    start = 0 if start is None else start
    end = start + 1 if end is None else end
    return Track.over(start, end, 1 if isinstance(parameter, param.Integer) else parameter.step)


def draw_ranges(auction: Auction) -> dict[str, Interval]:
    """What the ``"bidders"``' own draws span, and the ``"common"`` one. Without that, both are the range of values."""
    lows, highs = zip(*(bidder.distribution.support() for bidder in auction.bidders), strict=True)
    own = min(lows), max(highs)
    return {"bidders": own, "common": own if auction.common is None else auction.common.distribution.support()}


def entry_cost_track(values: Interval) -> Track:
    """The track of an entry cost: up to a quarter of the range of values, which few would pay among rivals."""
    return Track.over(0, (values[1] - values[0]) / 4)


def increment_track(values: Interval) -> Track:
    """The track of the bid increment: up to about a third of the range of values."""
    width = values[1] - values[0]
    step = Track.over(0, width / 2).step
    step *= 5 if width / step > 600 else 1
    return Track.over(step, 0.32 * width, step)


def usual_increment(values: Interval) -> float:
    """A round increment that makes some 10 to 25 bids across the values."""
    tenth = (values[1] - values[0]) / 10
    decade = 10.0 ** math.floor(math.log10(tenth) + 1e-9)
    return _tidy(decade * next(factor for factor in (5, 2, 1) if factor * decade <= tenth * (1 + 1e-9)))


def value_step_track(values: Interval) -> Track:
    """The track of the step to which values are rounded."""
    step = usual_increment(values) / 10
    return Track.over(step, 25 * step, _tidy(step))


def precision_track(values: Interval, risk_aversion: float) -> Track:
    """The powers of ten over which precision turns random bids into best responses, in this unit of money."""
    start = round(-(1 - risk_aversion) * math.log10(values[1] - values[0]))
    return Track.over(start, start + 5, 0.05)


def distribution_track(family: type[Distribution], key: str, values: Interval) -> Track:
    """The track of a distribution's setting, in an auction whose values span ``values``."""
    parameter = family.settings()[key]
    assert isinstance(parameter, param.Number)
    if key not in family.in_money:
        return declared_track(parameter)
    low, high = values
    width = high - low
    if _is_spread(parameter):
        least, most = parameter.get_soft_bounds()
        assert least is not None and most is not None
        return Track.over(least * width, min(most, _WIDEST_SPREAD) * width)
    if key in ("low", "high"):
        return Track.over(low - width / 2 if low < 0 else max(0, low - width / 2), high + width / 2)
    return Track.over(low, high)


def _is_spread(parameter: param.Parameter) -> bool:
    """An amount with soft bounds is a spread, declared for values on 0..1. One without is a place among the values."""
    return isinstance(parameter, param.Number) and parameter.softbounds is not None


# Families whose settings are relative to zero, not to the lowest value. Each takes the middle and width of the support.
_ANCHORED_AT_ZERO: dict[str, Callable[[float, float], dict[str, float]]] = {
    "lognormal": lambda middle, width: {"mu": math.log(middle), "sigma": width / middle / 4},
    "weibull": lambda middle, width: {"scale": middle, "shape": min(4 * middle / width, 1000)},
}


def family_over(name: str, support: Interval) -> dict[str, Any]:
    """Scenario data for a typical member of a family, on this support."""
    family, (low, high) = FAMILIES[name], support
    width = high - low

    def places(*shares: float) -> list[float]:
        return [low, *(_tidy(low + share * width) for share in shares), high]

    if name == "mixture":
        humps = ({**family_over("normal", support), "mu": middle} for middle in places(0.25, 0.75)[1:-1])
        components = [{**hump, "sigma": _tidy(0.12 * width, 10)} for hump in humps]
        return {"family": name, "weights": [0.5, 0.5], "components": components}
    if name == "table":
        return {"family": name, "values": places(0.25, 0.5, 0.75), "cdf": [0, 0.2, 0.55, 0.85, 1]}
    if name == "sample":
        return {"family": name, "values": places(0.2, 0.3, 0.4, 0.45, 0.5, 0.6, 0.75)}
    settings = {}
    for key, parameter in family.settings().items():
        if key in family.in_money and parameter.default is not None:
            settings[key] = _tidy(parameter.default * width + (0 if _is_spread(parameter) else low), 10)
        elif parameter.default is not None:
            settings[key] = parameter.default
    if name in _ANCHORED_AT_ZERO and low >= 0:
        digits = 3 + math.floor(math.log10(high / width))
        fitted = _ANCHORED_AT_ZERO[name](low + width / 2, width)
        settings |= {key: _tidy(number, digits + (key == "mu")) for key, number in fitted.items()}
    ends = {key: end for key, end in (("low", low), ("high", high)) if key in family.settings()}
    return {"family": name, **settings, **ends}
