"""A chart as the HoloViews objects that a user would have written: an element for each series, over named dimensions.

`elements` packs a plot into a few tables, which is quick to update but hard to restyle. These are for Python.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import holoviews as hv
import numpy as np

from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import SHAPES, Band, Bar, Cell, Chart, Curve, Dots, Key, Note, Plot
from bidscope_dashboard.figures.elements import HOLOVIEWS_LOCK
from bidscope_dashboard.figures.legend import dash_pixels
from bidscope_dashboard.figures.style import DOT_SIZE, Pen, Theme
from bidscope_dashboard.figures.words import for_bokeh

_LINE_WIDTH = 2.2  # pixels
_MARKERS = {"o": "circle", "s": "square", "^": "triangle", "D": "diamond", "v": "inverted_triangle"}
_HATCHES = {"/": "/", "\\": "\\", ".": ".", "x": "x", "|": "|", "-": "-"}
Styled = tuple[hv.Element, dict[str, Any], dict[str, Any]]  # with its options for Bokeh, and for Matplotlib


def plain_elements(
    chart: Chart, theme: Theme, columns: int, size: tuple[int, int], title: str, serif: bool
) -> hv.Overlay | hv.Layout:
    """An overlay for a chart of one plot, or else a layout of them. ``size`` is each plot's, in pixels."""
    with HOLOVIEWS_LOCK:
        if len(chart.plots) == 1 and not chart.plots[0].beneath:
            return _overlay(chart.plots[0], chart, theme, size, title or chart.plots[0].heading, serif)
        overlays = [_overlay(plot, chart, theme, size, plot.heading, serif) for plot in chart.plots]
        for plot in chart.plots:
            strips = (Plot(plot.x, strip.y, strip.layers) for strip in plot.beneath)
            overlays += [_overlay(strip, Chart("", ()), theme, (size[0], 160), "", serif) for strip in strips]
        return hv.Layout(overlays).cols(columns).opts(title=_title(title), backend="bokeh")


def _overlay(plot: Plot, chart: Chart, theme: Theme, size: tuple[int, int], title: str, serif: bool) -> hv.Overlay:
    x, y = _dimension(plot.x, "x"), _dimension(plot.y, "row" if plot.y.categorical else "y")
    y = y.clone(f"{y.name}_y", label=y.label + " ") if y.name == x.name else y
    both = {"title": _title(title), "show_grid": True, "legend_position": "bottom"}
    both |= {f"{name}ticks": _ticks(axis) for name, axis in (("x", plot.x), ("y", plot.y)) if not axis.linear}
    both |= {"ylabel": ""} if not plot.y.name else {}
    longest = max((len(key.label) for key in chart.legend), default=1)
    frame: dict[str, Any] = {
        "width": size[0],
        "height": size[1],
        "legend_cols": max(1, (size[0] - 80) // (7 * longest + 45)),
    }
    frame["legend_opts"] = {"border_line_alpha": 0}
    if serif:
        parts = ("title.text_font", "xaxis.axis_label_text_font", "yaxis.axis_label_text_font")
        frame["backend_opts"] = dict.fromkeys(
            (*parts, "xaxis.major_label_text_font", "yaxis.major_label_text_font"), "serif"
        )
    layers = []
    # Each element carries the plot's options, so that they last through `a * b`.
    for element, bokeh, matplotlib in _elements(plot, chart.legend, theme, x, y):
        for backend, style, common in ("bokeh", bokeh, both | frame), ("matplotlib", matplotlib, both):
            if backend in hv.Store.loaded_backends():
                known = () if isinstance(element, hv.Text) else hv.Store.registry[backend][type(element)].param
                own = common | {"show_legend": bool(element.label)}
                element.opts(**style, **{name: own[name] for name in own if name in known}, backend=backend)
        layers.append(element)
    return hv.Overlay(layers)


def _dimension(axis: Axis, usual: str) -> hv.Dimension:
    """Named like ``bid`` or ``expected_revenue``, and labelled as the axis is."""
    name = re.sub(r"\W+", "_", axis.name.split(":")[0].lower() if "−" in axis.name else axis.name.lower()).strip("_")
    return hv.Dimension(name or usual, label=for_bokeh(axis.name) or usual, range=(axis.start, axis.end))


def _ticks(axis: Axis) -> list[tuple[float, str]]:
    return [(place, for_bokeh(text)) for place, text in axis.ticks]


def _title(text: str) -> str:
    return for_bokeh(text).replace("{", "{{").replace("}", "}}")


def _elements(plot: Plot, legend: tuple[Key, ...], theme: Theme, x: hv.Dimension, y: hv.Dimension) -> Iterator[Styled]:
    labels: dict[tuple[str, Pen], str] = {(key.shape, key.pen): key.label for key in legend}
    boxes: dict[Pen, list[tuple[Any, ...]]] = defaultdict(list)
    for layer in plot.layers:
        if isinstance(layer, Bar):
            boxes[layer.pen].append((0, layer.bottom, layer.length, layer.top, layer.name, layer.text))
        elif isinstance(layer, Cell):
            boxes[Pen(layer.ink)].append((layer.left, layer.bottom, layer.right, layer.top, layer.name, layer.text))
    corners = [x, y, x.clone(f"{x.name}_end", label=f"{x.label} to"), y.clone(f"{y.name}_end", label=f"{y.label} to")]
    ranks = {key.pen: place for place, key in enumerate(legend)}
    for pen in sorted(boxes, key=lambda pen: ranks.get(pen, 0)):
        # A bar has its bidder's colour, and its format's fill.
        alike = (key.label for key in legend if key.shape == "box" and key.pen.fill == pen.fill)
        label = labels.get(("box", pen)) or next(alike, "")
        bokeh, matplotlib = _area(pen, theme)
        bokeh |= {"line_color": theme.colour(pen.ink), "line_alpha": pen.opacity, "hover_tooltips": ["name", "amount"]}
        matplotlib |= {"edgecolor": theme.colour(pen.ink), "linewidth": 0.6}
        yield hv.Rectangles(boxes[pen], corners, ["name", "amount"], label=label), bokeh, matplotlib
    for layer in plot.layers:
        if isinstance(layer, Note):
            if layer.text:
                yield _text(layer, theme, plot, x, y)
            continue
        if isinstance(layer, Bar | Cell) or not np.size(layer.x):
            continue
        pen, colour = layer.pen, theme.colour(layer.pen.ink)
        label, width = labels.get((SHAPES[type(layer)], pen), ""), _LINE_WIDTH * pen.weight
        if isinstance(layer, Band):
            edges = tuple(np.broadcast_arrays(layer.x, layer.lower, layer.upper))
            bokeh, matplotlib = _area(pen, theme)
            upper = y.clone(f"{y.name}_upper", label=f"{y.label}, upper")
            yield hv.Area(edges, x, [y, upper], label=label), bokeh | {"line_alpha": 0}, matplotlib | {"linewidth": 0}
            continue
        points = np.atleast_1d(layer.x), np.atleast_1d(layer.y)
        if isinstance(layer, Dots):
            bokeh = {"color": colour, "size": DOT_SIZE * width, "fill_alpha": pen.fill, "line_alpha": pen.opacity}
            bokeh["marker"] = _MARKERS.get(pen.marker, "circle")
            matplotlib = {"color": colour, "s": (0.7 * DOT_SIZE * width) ** 2, "marker": pen.marker or "o"}
            matplotlib |= {"alpha": pen.fill} if pen.fill else {"color": "none", "edgecolors": colour}
            yield hv.Scatter(points, x, y, label=label), bokeh, matplotlib
            continue
        dash = dash_pixels(pen.dash, width)
        bokeh = {"color": colour, "alpha": pen.opacity, "line_width": width, "line_dash": dash or "solid"}
        matplotlib = {"color": colour, "alpha": pen.opacity, "linewidth": 0.7 * width}
        matplotlib["linestyle"] = (0, pen.dash) if pen.dash else "solid"
        assert isinstance(layer, Curve)
        if layer.name:
            yield hv.Curve(points, x, y, label=label or layer.name), bokeh | {"tools": ["hover"]}, matplotlib
        else:  # A guide is no `Curve`, so that the options for those pass it by.
            yield hv.Path([np.column_stack(points)], [x, y], label=label), bokeh, matplotlib


def _area(pen: Pen, theme: Theme) -> tuple[dict[str, Any], dict[str, Any]]:
    colour = theme.colour(pen.ink)
    hatching = {"hatch_pattern": _HATCHES[pen.hatch[0]], "hatch_scale": 8} if pen.hatch else {}
    face = f"{colour}{round(255 * pen.fill):02x}"
    return {"color": colour, "fill_alpha": pen.fill, **hatching}, {"facecolor": face, "hatch": pen.hatch}


def _text(note: Note, theme: Theme, plot: Plot, x: hv.Dimension, y: hv.Dimension) -> Styled:
    right, up = {"left": 1, "center": 0, "right": -1}[note.align], {"bottom": 1, "middle": 0, "top": -1}[note.baseline]
    place = plot.x.at(plot.x.share(note.x) + 0.008 * right), plot.y.at(plot.y.share(note.y) + 0.012 * up)
    sides = {"halign": note.align, "valign": note.baseline.replace("middle", "center")}
    colour = {"color": theme.colour(note.ink)}
    return hv.Text(*place, note.text, fontsize=9, kdims=[x, y], **sides), colour, colour
