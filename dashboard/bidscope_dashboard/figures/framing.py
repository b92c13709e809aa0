"""A plot on other axes than its own: wider ones that hold a baseline too, still ones during a drag, or zoomed ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Curve, Layer, Note, Plot


def reframed(plot: Plot, x: Axis, y: Axis) -> Plot:
    """The plot on these axes. Guides still cross it, and a note stays at its edge or goes if it falls outside."""
    if (x, y) == (plot.x, plot.y):
        return plot
    layers = (_moved(layer, plot, x, y) for layer in plot.layers)
    return replace(plot, x=x, y=y, layers=tuple(layer for layer in layers if layer is not None))


def _moved(layer: Layer, plot: Plot, x: Axis, y: Axis) -> Layer | None:
    if isinstance(layer, Note):
        across = {plot.x.start: x.start, plot.x.end: x.end}.get(layer.x, layer.x)
        up = {plot.y.start: y.start, plot.y.end: y.end}.get(layer.y, layer.y)
        return replace(layer, x=across, y=up) if x.holds(across) and y.holds(up) else None
    if not isinstance(layer, Curve) or np.size(layer.x) != 2:
        return layer
    if np.array_equal(layer.x, [plot.x.start, plot.x.end]):
        if np.ptp(np.asarray(layer.y)) == 0:
            return replace(layer, x=[x.start, x.end])
        if not layer.name and np.array_equal(layer.x, layer.y):
            return replace(layer, x=[x.start, x.end], y=[x.start, x.end])
    if np.ptp(np.asarray(layer.x)) == 0 and np.array_equal(layer.y, [plot.y.start, plot.y.end]):
        return replace(layer, y=[y.start, y.end])
    return layer


def covering(axis: Axis, other: Axis) -> Axis:
    """An axis that holds both."""
    if axis.categorical or (axis.start <= other.start and other.end <= axis.end):
        return axis
    # Taking one of the two keeps its ticks, which may not be plain numbers.
    if other.start <= axis.start and axis.end <= other.end:
        return other
    ticks = max(len(axis.ticks), len(other.ticks), 3)
    return number_axis(axis.name, [axis.start, axis.end, other.start, other.end], ticks=ticks)


def zoomed(axis: Axis, start: float, end: float) -> Axis:
    """The axis between other limits, with ticks that suit them."""
    if axis.linear:
        axis = number_axis(axis.name, [start, end], ticks=max(len(axis.ticks), 4))
    return axis.cropped(start, end)


def same_measures(one: Plot, other: Plot) -> bool:
    """Whether two plots can share their axes."""
    return (one.x.name, one.y.name) == (other.x.name, other.y.name)
