"""A baseline's chart drawn faintly behind the current one. It works on any `Chart`, so no figure need know of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bidscope.cancel import checkpoint
from bidscope.errors import BidscopeError
from bidscope_dashboard.figures.axis import Axis, number_axis
from bidscope_dashboard.figures.chart import Bar, Cell, Chart, Curve, Key, Layer, Note, Plot
from bidscope_dashboard.figures.style import Pen

if TYPE_CHECKING:
    from bidscope.formats.comparison import Comparison

_OPACITY = 0.38
_GUIDE_INKS = ("guide", "muted", "grid")
_BAR_SHARE = 0.3
_NO_GHOST = Key("Baseline: no comparable figure", Pen(opacity=0))


class Baseline:
    """A pinned result. It keeps each figure's last chart, so that a slider's move does not build it again."""

    def __init__(self, result: Comparison) -> None:
        self.result = result
        self._charts: dict[Callable[..., Chart], tuple[dict[str, Any], Chart | None]] = {}

    def chart(self, build: Callable[..., Chart], options: dict[str, Any]) -> Chart | None:
        """The baseline's figure, or `None` if it has no such figure, as for a bidder who was added since."""
        kept = self._charts.get(build)
        if kept is None or kept[0] != options:
            try:
                kept = options, build(self.result, **options)
            except BidscopeError:
                checkpoint()  # Work that was called off says nothing about the figure.
                kept = options, None
            self._charts[build] = kept
        return kept[1]


def chart_over(baseline: Baseline | None, build: Callable[..., Chart], result: Comparison, /, **options: Any) -> Chart:
    """``build(result, **options)``, over the ghosts of the same figure for the baseline, if there is one."""
    chart = build(result, **options)
    if baseline is None or baseline.result is result:
        return chart
    return with_ghosts(chart, baseline.chart(build, options))


def with_ghosts(chart: Chart, baseline: Chart | None) -> Chart:
    """The chart with the baseline's curves and bars behind its own, on axes that hold both, and with its numbers."""
    opaque = any(isinstance(layer, Cell) for plot in chart.plots for layer in plot.layers)
    if baseline is None or opaque or _measures(chart) != _measures(baseline):
        return replace(chart, legend=(*chart.legend, _NO_GHOST))
    plots = tuple(_haunted(plot, old) for plot, old in zip(chart.plots, baseline.plots, strict=True))
    if all(len(new.layers) == len(plot.layers) for new, plot in zip(plots, chart.plots, strict=True)):
        return replace(chart, legend=(*chart.legend, _NO_GHOST))
    bars = any(isinstance(layer, Bar) for plot in plots for layer in plot.layers)
    key = Key("Baseline (thin bars)" if bars else "Baseline (faint)", _faint(Pen("muted")), "line")
    blocks = tuple(
        {**block, "scenario": name}
        for name, source in (("current", chart), ("baseline", baseline))
        for block in source.blocks
    )
    return replace(chart, plots=plots, legend=(*chart.legend, key), blocks=blocks)


def _measures(chart: Chart) -> list[tuple[str, str]]:
    return [(plot.x.name, plot.y.name) for plot in chart.plots]


def _haunted(plot: Plot, old: Plot) -> Plot:
    pens = {layer.name: layer.pen for layer in plot.layers if isinstance(layer, Curve) and layer.name}
    lengths = {layer.name: layer for layer in old.layers if isinstance(layer, Bar)}
    layers: list[Layer] = [
        # A bidder's colour follows its place in the list, which may have changed.
        replace(curve, pen=_faint(pens.get(curve.name, curve.pen)), name=curve.name and f"{curve.name} (baseline)")
        for curve in old.layers
        if isinstance(curve, Curve) and (curve.name or curve.pen.ink not in _GUIDE_INKS) and not plot.y.categorical
    ]
    bar, reach = None, 0.0
    for layer in plot.layers:
        if isinstance(layer, Note) and bar and layer.x == max(bar.length, 0) and bar.bottom < layer.y < bar.top:
            layer = replace(layer, x=max(layer.x, reach))  # A bar's number stands clear of its ghost too.
        if isinstance(layer, Bar) and (was := lengths.get(layer.name)):
            bar, reach = layer, was.length
            cut = layer.bottom + _BAR_SHARE * (layer.top - layer.bottom)
            layers.append(Bar(was.length, layer.bottom, cut, _faint(layer.pen), f"{was.name} (baseline)", was.text))
            layer = replace(layer, bottom=cut)
        layers.append(layer)
    x, y = _covering(plot.x, old.x), _covering(plot.y, old.y)
    return replace(plot, x=x, y=y, layers=tuple(_spanning(layer, plot, x, y) for layer in layers))


def _spanning(layer: Layer, plot: Plot, x: Axis, y: Axis) -> Layer:
    """A level or upright guide that crossed the whole plot still does so on the wider axes."""
    if not isinstance(layer, Curve) or layer.name or np.size(layer.x) != 2:
        return layer
    if np.ptp(np.asarray(layer.y)) == 0 and np.array_equal(layer.x, [plot.x.start, plot.x.end]):
        return replace(layer, x=[x.start, x.end])
    if np.ptp(np.asarray(layer.x)) == 0 and np.array_equal(layer.y, [plot.y.start, plot.y.end]):
        return replace(layer, y=[y.start, y.end])
    return layer


def _faint(pen: Pen) -> Pen:
    return replace(pen, opacity=_OPACITY * pen.opacity, fill=_OPACITY * pen.fill)


def _covering(axis: Axis, other: Axis) -> Axis:
    if axis.categorical or (axis.start <= other.start and other.end <= axis.end):
        return axis
    # Taking one of the two keeps its ticks, which may not be plain numbers.
    if other.start <= axis.start and axis.end <= other.end:
        return other
    ticks = max(len(axis.ticks), len(other.ticks), 3)
    return number_axis(axis.name, [axis.start, axis.end, other.start, other.end], ticks=ticks)
