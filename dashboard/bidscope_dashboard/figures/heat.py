"""Heat maps: amounts on a grid, in steps of colour that the legend names."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Cell, Key, Plot
from bidscope_dashboard.figures.style import Pen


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
        axis = number_axis("", numbers, [0.0] * signed, ticks=9)
        step = float(f"{axis.ticks[1][0] - axis.ticks[0][0]:.2g}")
        first, last = math.floor(axis.start / step + 0.01), math.ceil(axis.end / step - 0.01)
        middles = np.arange(first, last) + 0.5
        shares = 0.5 + 0.5 * middles / np.abs(middles).max() if signed else np.linspace(0, 1, middles.size)
        inks = tuple(f"{'signed' if signed else 'rising'} {share:.3f}" for share in shares)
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
    return Plot(across, up, tuple(cells), title)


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
