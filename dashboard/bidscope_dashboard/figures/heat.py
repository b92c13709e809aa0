"""Heat maps: amounts on a grid, in steps of colour that the legend names."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Cell, Curve, Key, Plot
from bidscope_dashboard.figures.style import Pen

_BORDER = Pen("paper", weight=0.35)
_ZERO = Pen("text", weight=0.8)
_HALO = Pen("paper", weight=1.7)  # so that the line shows on dark cells too


@dataclass(frozen=True)
class Shades:
    """Steps of colour between round amounts. Plots that share them share a legend."""

    axis: Axis
    edges: tuple[float, ...]
    inks: tuple[str, ...]

    @classmethod
    def over(cls, amounts: ArrayLike, *, signed: bool = False) -> Shades:
        """Steps that cover the finite amounts. ``signed`` gives one hue below zero and another above."""
        numbers = np.ravel(np.asarray(amounts, dtype=float))
        signed = signed and bool(np.nan_to_num(numbers).any())
        axis = number_axis("", numbers, [0.0] * signed, ticks=6)
        step = float(f"{axis.ticks[1][0] - axis.ticks[0][0]:.2g}")
        first, last = math.floor(axis.start / step + 0.01), math.ceil(axis.end / step - 0.01)
        middles = np.arange(first, last) + 0.5
        shares = 0.5 + 0.5 * middles / np.abs(middles).max() if signed else np.linspace(0, 1, middles.size)
        # Grey has lightness alone, so its steps use all of it, on whichever side of zero they lie.
        pairs = zip(shares, np.linspace(0, 1, middles.size), strict=True)
        inks = tuple(f"{'signed' if signed else 'rising'} {share:.3f} {grey:.3f}" for share, grey in pairs)
        return cls(axis, tuple(number * step for number in range(first, last + 1)), inks)

    def ink(self, amount: float) -> str:
        """The colour of the step that holds this amount."""
        return self.inks[int(np.searchsorted(self.edges[1:-1], amount, side="right"))]

    def keys(self) -> tuple[Key, ...]:
        """The legend's entries."""
        decimals = -math.floor(math.log10(self.edges[1] - self.edges[0]) + 1e-6)
        texts = [replace(self.axis, decimals=decimals).text(edge).replace("-", "−") for edge in self.edges]
        steps = zip(itertools.pairwise(texts), self.inks, strict=True)
        return tuple(Key(f"{low} to {high}", Pen(ink), "box") for (low, high), ink in steps)


def heat_map(
    x_name: str, x: ArrayLike, y_name: str, y: ArrayLike, amounts: ArrayLike, shades: Shades, title: str = ""
) -> Plot:
    """A cell around each point of a grid: ``amounts[i][j]`` lies at ``x[i]``, ``y[j]``. NaN leaves a hole.

    ``x`` and ``y`` rise, evenly or not.
    """
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    (across, lefts), (up, bottoms) = _side(x_name, xs), _side(y_name, ys)
    cells = []
    for (i, j), amount in np.ndenumerate(np.asarray(amounts, dtype=float)):
        if math.isfinite(amount):
            place = f"{x_name}: {xs[i]:,.8g}\n{y_name}: {ys[j]:,.8g}"
            corners = lefts[i], bottoms[j], lefts[i + 1], bottoms[j + 1]
            cells.append(Cell(*corners, shades.ink(amount), place, shades.axis.text(amount)))
    grid = np.asarray(amounts, dtype=float)
    steps = np.where(np.isfinite(grid), np.searchsorted(shades.edges[1:-1], grid, side="right"), np.nan)
    zero = _borders(np.heaviside(grid, 1), lefts, bottoms)
    lines = Curve(*_borders(steps, lefts, bottoms), _BORDER), Curve(*zero, _HALO), Curve(*zero, _ZERO)
    return Plot(across, up, (*cells, *(line for line in lines if np.size(line.x))), title)


def zero_key(plot: Plot) -> tuple[Key, ...]:
    """The legend's entry for the line between a heat map's negative amounts and the rest, if it has one."""
    drawn = any(isinstance(layer, Curve) and layer.pen == _ZERO for layer in plot.layers)
    return (Key("Zero", _ZERO),) * drawn


def _borders(groups: np.ndarray, lefts: list[float], bottoms: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """The sides that cells of different groups share, as ``x`` and ``y`` with NaN between sides."""
    gap = math.nan, math.nan
    points = []
    for i, j in np.argwhere(np.abs(np.diff(groups, axis=0)) > 0):
        points += [(lefts[i + 1], bottoms[j]), (lefts[i + 1], bottoms[j + 1]), gap]
    for i, j in np.argwhere(np.abs(np.diff(groups, axis=1)) > 0):
        points += [(lefts[i], bottoms[j + 1]), (lefts[i + 1], bottoms[j + 1]), gap]
    x, y = np.reshape(points[:-1], (-1, 2)).T
    return x, y


def whole_ticks(axis: Axis, points: ArrayLike) -> Axis:
    """The axis without ticks between whole numbers, if the points are consecutive ones such as counts of bidders."""
    numbers = np.asarray(points, dtype=float)
    if (numbers % 1).any() or (np.diff(numbers) != 1).any():
        return axis
    whole = ((place, text) for place, text in axis.ticks if abs(place - round(place)) < 1e-9)
    return replace(axis, ticks=tuple((place, text if axis.unit else text.partition(".")[0]) for place, text in whole))


def _side(name: str, points: np.ndarray) -> tuple[Axis, list[float]]:
    """An axis that the cells fill, and their edges along it."""
    halves = np.diff(points) / 2 if points.size > 1 else np.array([0.5])
    edges = [float(edge) for edge in (points[0] - halves[0], *(points[:-1] + halves), points[-1] + halves[-1])]
    return whole_ticks(number_axis(name, edges).cropped(edges[0], edges[-1]), points), edges
