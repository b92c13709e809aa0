"""Axes with round limits and readable ticks, the same on screen and in print."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bidscope_dashboard.figures.words import joined

_UNITS = {3: "thousands", 6: "millions", 9: "billions", 12: "trillions"}
_SHORT_UNITS = {3: "k", 6: "m", 9: "bn", 12: "tn"}
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    """An axis that runs from ``start`` to ``end``.

    Attributes
    ----------
    name
        What it measures, as tooltips say it.
    unit
        The multiple in which the ticks count, such as ``"millions"``.
    ticks
        Pairs of position and text.
    decimals
        How many tell apart points a pixel or so apart; negative for tens, hundreds and so on.
    rows
        If the ticks name rows, their whole names. On screen a tick may have only part of one.
    linear
        Whether a tick's text is its position, so that ticks can be made for other limits.
    mute
        Whether its name is left to another plot, which shares it.
    """

    name: str
    start: float
    end: float
    ticks: tuple[tuple[float, str], ...]
    unit: str = ""
    decimals: int = 3
    rows: tuple[str, ...] = ()
    linear: bool = False
    mute: bool = False

    @property
    def categorical(self) -> bool:
        """Whether the ticks name rows, in which case they have no grid lines."""
        return bool(self.rows)

    @property
    def label(self) -> str:
        """The text beside the axis."""
        return "" if self.mute else joined(f"{{}} ({self.unit})", self.name) if self.unit else self.name

    def holds(self, position: float) -> bool:
        """Whether a position is on the axis, or off it by less than shows."""
        return abs(position - (self.start + self.end) / 2) <= 0.505 * abs(self.end - self.start)

    def at(self, share: float) -> float:
        """The position this share of the way along the axis."""
        return self.start + share * (self.end - self.start)

    def text(self, number: float) -> str:
        """A number on this axis, to about a thousandth of the axis's length."""
        size = max(abs(self.start), abs(self.end))
        if self.decimals > 9:
            return f"{number:.3g}"
        if size >= 1e7 and self.unit in _UNITS.values():
            power = next(power for power, unit in _UNITS.items() if unit == self.unit)
            decimals = max(0, power + 2 - math.floor(math.log10(self.end - self.start)))
            return f"{number / 10.0**power:z,.{decimals}f} {_SHORT_UNITS[power]}"
        return f"{round(number, self.decimals):z,.{max(self.decimals, 0)}f}"

    def cropped(self, start: float, end: float) -> Axis:
        """The part of this axis between these limits."""
        return replace(self, start=start, end=end, ticks=tuple(tick for tick in self.ticks if start <= tick[0] <= end))

    def padded(self, share: float) -> Axis:
        """This axis, run on a little so that a curve at its end is not cut in half."""
        return replace(self, end=self.at(1 + share))

    def muted(self) -> Axis:
        """This axis without its name and numbers, which a neighbouring plot shows."""
        return replace(self, ticks=tuple((position, "") for position, _ in self.ticks), mute=True)

    def share(self, position: float) -> float:
        """How far along the axis a position is, from 0 to 1."""
        return (position - self.start) / (self.end - self.start)


def number_axis(
    name: str, *covered: ArrayLike, before: float = 0.0, after: float = 0.0, ticks: int = 7, short: bool = False
) -> Axis:
    """An axis that covers all the finite numbers given, with room (as shares of their range) before and after.

    The limits move in half ticks, so that the axis stands still under small moves of a slider. A ``short`` axis is the
    horizontal one of a plot that shares the figure's width, and takes fewer ticks if their texts are long.
    """
    numbers = np.concatenate([np.ravel(np.asarray(part, dtype=float)) for part in covered])
    numbers = numbers[np.isfinite(numbers)]
    low, high = (float(numbers.min()), float(numbers.max())) if numbers.size else (0.0, 1.0)
    if high - low <= max(1e-13 * abs(high), 1e-200):
        low, high = (low - 0.1 * abs(low), high + 0.1 * abs(high)) if abs(high) > 1e-150 else (0.0, 1.0)
    low, high = low - before * (high - low), high + after * (high - low)

    step = _round_step((high - low) / ticks)
    letters = 2 + len(_tick_text(max(abs(low), abs(high)), step, _unit_power(low, high, step)))
    while letters * (high - low) / step > (26 if short else 56) and _round_step(1.5 * step) <= 0.51 * (high - low):
        step = _round_step(1.5 * step)
    start = math.floor(2 * low / step + 1e-6) * step / 2
    end = math.ceil(2 * high / step - 1e-6) * step / 2
    power = _unit_power(start, end, step)
    positions = [k * step for k in range(math.ceil(start / step - 0.01), math.floor(end / step + 0.01) + 1)]
    return Axis(
        name,
        start,
        end,
        tuple((min(max(position, start), end), _tick_text(position, step, power)) for position in positions),
        unit=_UNITS.get(power, f"×{power_of_ten(power)}") if power else "",
        decimals=2 - math.floor(math.log10(end - start) - 0.31),
        linear=True,
    )


def power_of_ten(power: int) -> str:
    """Such as 10⁻³."""
    return f"10{str(power).translate(_SUPERSCRIPT)}"


def category_axis(names: Sequence[str]) -> Axis:
    """An axis with a row for each name, the first on top. Row ``k`` is centred on ``-k``."""
    ticks = tuple((-float(row), _fitted(name, max(1, 16 // len(names)))) for row, name in enumerate(names))
    room = max(0.0, 3 - len(names)) / 4  # Or a lone bidder's bars would fill the plot.
    return Axis("", 0.5 - len(names) - room, 0.5 + room, ticks, rows=tuple(names))


def _fitted(name: str, most_lines: int) -> str:
    """The name in short lines. One too long loses its middle, since long names tend to differ at an end."""
    lines = textwrap.wrap(name, 18)
    if len(lines) <= most_lines:
        return "\n".join(lines)
    if most_lines == 1:
        return name if len(name) <= 26 else f"{name[:15]}…{name[-10:]}"
    return "\n".join([*lines[: most_lines - 1], f"…{name[-17:]}"])


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least * (1 - 1e-6))


def _unit_power(low: float, high: float, step: float) -> int:
    size = max(abs(low), abs(high))
    if 1e-3 <= size < 1e5:
        return 0
    power = 3 * math.floor(math.log10(size) / 3 + 1e-9)
    return power if step >= 10.0 ** (power - 3) or power < 0 else 0


def _tick_text(position: float, step: float, power: int) -> str:
    decimals = max(0, power - math.floor(math.log10(step) + 1e-9))
    return f"{position / 10.0**power:,.{decimals}f}".replace("-", "−")
