"""A chart on paper, through HoloViews' Matplotlib backend."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import holoviews as hv
import matplotlib
import numpy as np
from holoviews.plotting.mpl import MPLRenderer, OverlayPlot
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.transforms import offset_copy

from bidscope_dashboard.export.arrangement import STRIP, Arrangement
from bidscope_dashboard.export.edits import edited
from bidscope_dashboard.export.lettering import Lettering, broken
from bidscope_dashboard.export.options import PrintOptions
from bidscope_dashboard.export.paper_figure import TYPE_SIZE, PaperFigure
from bidscope_dashboard.figures.chart import Band, Bar, Chart, Curve, Dots, Key, Layer, Note, Plot
from bidscope_dashboard.figures.curve_labels import with_curve_labels, without_stray_notes
from bidscope_dashboard.figures.elements import HOLOVIEWS_LOCK, LayerTable, dash_lengths, element, tables
from bidscope_dashboard.figures.style import DOT_SIZE, NOTE_GAP, Pen, Theme

_LINE_WIDTH = 1.5  # points
_SHORT_LABEL = 16  # letters, which fit along any axis
_AWAY = {"left": 1, "top": 1, "center": 0, "middle": 0, "right": -1, "bottom": -1}  # from a note's point
_MARKERS_APART = 0.12  # along a baseline's curve, as a share of the plot's diagonal


def paper_figure(chart: Chart, options: PrintOptions) -> PaperFigure:
    """The chart as a Matplotlib figure, at its printed size. Safe to call from any thread."""
    chart = _with_whole_rows(edited(chart, options), options.width)
    arrangement, theme = Arrangement.of(chart, options), Theme(grey=options.grey)
    chart = without_stray_notes(chart, arrangement.axes_size)
    if options.curve_labels:
        chart = with_curve_labels(chart, arrangement.axes_size)
    rows = chart.in_rows(arrangement.columns)
    heights = [arrangement.height + STRIP * max(len(plot.beneath) for plot in row) for row in rows]
    figure = PaperFigure(chart.title, options, Lettering(chart, options.heading, options.serif), sum(heights))
    drawn: list[tuple[Plot, Any]] = []
    with figure.settings():
        grid = figure.add_gridspec(len(rows), arrangement.columns, height_ratios=heights)
        for place, plot in enumerate(plot for row in rows for plot in row):
            shares = [arrangement.height - 0.5, *[STRIP] * len(plot.beneath)]
            strips = grid[place].subgridspec(len(shares), 1, height_ratios=shares, hspace=0) if plot.beneath else None
            for row, part in enumerate(plot.stack()):
                axes = figure.add_subplot(grid[place] if strips is None else strips[row])
                _draw(part, axes, theme, figure.lettering)
                drawn.append((part, axes))
            figure.align_ylabels(figure.axes[-len(shares) :])
        if chart.legend:
            _add_legend(figure, chart.legend, theme)
        if options.heading:
            _add_title(figure, options.heading)
        figure.set_layout_engine("constrained", wspace=0.05, hspace=0.04)
        _fit_words(figure, drawn, arrangement)
    return figure


def _with_whole_rows(chart: Chart, width: float) -> Chart:
    """Paper has no tooltip to complete a name, so each row has all of its own."""

    def whole(plot: Plot) -> Plot:
        letters = 22 if width < 5 else 30
        ticks = tuple((place, broken(row, letters)) for (place, _), row in zip(plot.y.ticks, plot.y.rows, strict=True))
        return replace(plot, y=replace(plot.y, ticks=ticks))

    return replace(chart, plots=tuple(whole(plot) if plot.y.categorical else plot for plot in chart.plots))


def _draw(plot: Plot, axes: Any, theme: Theme, lettering: Lettering) -> None:
    # HoloViews has one marker and one hatching for each element, and one way to read all its labels.
    apart = [
        layer for layer in plot.layers if isinstance(layer, Note) or (isinstance(layer, Dots) and layer.pen.marker)
    ]
    rest = replace(plot, layers=tuple(layer for layer in plot.layers if not any(layer is one for one in apart)))
    by_kind = {kind: table for kind, table in tables(rest, theme).items() if table["colour"]}
    if by_kind:
        size = axes.figure.get_size_inches().copy()
        with HOLOVIEWS_LOCK:
            overlay = hv.Overlay([element(kind, table) for kind, table in by_kind.items()])
            layers = OverlayPlot(
                overlay, fig=axes.figure, axis=axes, renderer=MPLRenderer.instance(), show_legend=False
            )
            layers.initialize_plot()
        axes.figure.set_size_inches(size)
        for depth, (kind, layer) in enumerate(zip(by_kind, layers.subplots.values(), strict=True)):
            _paint(kind, by_kind[kind], layer.handles["artist"], 3 + depth)
    for layer in plot.layers:
        if isinstance(layer, Note):
            _write(layer, axes, theme, lettering)
        elif theme.grey:
            _mark(layer, plot, axes, theme)

    axes.set_aspect("auto")
    axes.set_title("")
    lettering.write(axes.set_title("", loc="left"), plot.heading)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    for drawn_axis, axis in ((axes.xaxis, plot.x), (axes.yaxis, plot.y)):
        drawn_axis.set_ticks([position for position, _ in axis.ticks])
        for label, (_, text) in zip(labels := drawn_axis.get_ticklabels(), axis.ticks, strict=True):
            lettering.write(label, text)
        drawn_axis.set_ticklabels([label.get_text() for label in labels])
        lettering.write(drawn_axis.label, axis.label)
        drawn_axis.set_tick_params(
            length=0 if axis.categorical else 2.5,
            width=0.6,
            color=theme.colour("muted"),
            labelcolor=theme.colour("text"),
        )
        drawn_axis.grid(True, color=theme.colour("grid"), linewidth=0.5)
        drawn_axis.grid(not axis.categorical)
    axes.set(xlim=(plot.x.start, plot.x.end), ylim=(plot.y.start, plot.y.end))


def _paint(kind: str, table: LayerTable, artist: Any, depth: int) -> None:
    """Give what HoloViews drew for one table the style in that table's columns."""
    if kind == "cells":
        artist.set(array=None, zorder=depth, facecolor=table["colour"], edgecolor=table["colour"], linewidth=0.3)
        return
    edges, faces = (
        [to_rgba(*ink) for ink in zip(table["colour"], table[strength], strict=True)] if strength in table else "none"
        for strength in ("opacity", "fill")
    )
    artist.set(array=None, zorder=depth, edgecolor=edges, facecolor=faces, linewidth=0.6)
    if kind == "curves":
        widths = [_LINE_WIDTH * weight for weight in table["weight"]]
        dashes = [_dashes(dash_lengths(dash)) for dash in table["dash"]]
        artist.set(linewidth=widths, linestyle=dashes, joinstyle="round")
    elif kind == "dots":
        artist.set(linewidth=0.6 * _LINE_WIDTH, clip_on=False, in_layout=False)
        artist.set_sizes([(DOT_SIZE * _LINE_WIDTH * weight) ** 2 for weight in table["weight"]])


def _write(note: Note, axes: Any, theme: Theme, lettering: Lettering) -> None:
    size = matplotlib.rcParams["font.size"]
    right, down = size * NOTE_GAP[0] * _AWAY[note.align], size * NOTE_GAP[1] * _AWAY[note.baseline]
    text = axes.text(note.x, note.y, "", color=theme.colour(note.ink), zorder=12, in_layout=False)
    text.set(ha=note.align, va=note.baseline.replace("middle", "center_baseline"))
    text.set(transform=offset_copy(axes.transData, axes.figure, right, -down, "points"))
    lettering.write(text, note.text)


def _mark(layer: Layer, plot: Plot, axes: Any, theme: Theme) -> None:
    """Draw the layer's markers or hatching, if it has any."""
    if isinstance(layer, Dots) and layer.pen.marker:
        x, y = np.atleast_1d(layer.x, layer.y)
        inside = [plot.x.holds(across) and plot.y.holds(up) for across, up in zip(x, y, strict=True)]
        axes.plot(x[inside], y[inside], zorder=10, clip_on=False, in_layout=False, **_dot_style(layer.pen, theme))
    elif isinstance(layer, Curve) and layer.pen.marker:
        # Each baseline's markers start at their own place, so that those which coincide can be told apart.
        every = (_MARKERS_APART * layer.pen.baseline / 4, _MARKERS_APART)
        x, y = np.asarray(layer.x, dtype=float), np.asarray(layer.y, dtype=float)
        if np.isfinite(x + y).sum() > 1:
            axes.plot(x, y, zorder=3, markevery=every, **_dot_style(_beads(layer.pen), theme))
    elif isinstance(layer, Band | Bar) and layer.pen.hatch:
        style = _hatching(layer.pen, theme)
        if isinstance(layer, Band):
            axes.fill_between(layer.x, layer.lower, layer.upper, zorder=3, **style)
        else:
            axes.add_patch(Rectangle((0, layer.bottom), layer.length, layer.top - layer.bottom, zorder=5, **style))


def _hatching(pen: Pen, theme: Theme) -> dict[str, Any]:
    return {"hatch": pen.hatch, "facecolor": "none", "edgecolor": theme.colour("muted"), "linewidth": 0}


def _beads(pen: Pen) -> Pen:
    """The open markers along a baseline's curve."""
    return replace(pen, ink="text", weight=0.75, opacity=1, fill=0)


def _dot_style(pen: Pen, theme: Theme) -> dict[str, Any]:
    edge, face = (to_rgba(theme.colour(pen.ink), strength) for strength in (pen.opacity, pen.fill))
    if pen.marker and pen.fill == 1 and not pen.opacity:
        edge = to_rgba(theme.colour("paper"))  # so that it shows on a dark bar too
    size, rim = DOT_SIZE * _LINE_WIDTH * pen.weight, (0.35 if pen.baseline else 0.6) * _LINE_WIDTH
    return {"ls": "none", "marker": pen.marker or "o", "ms": size, "mec": edge, "mfc": face, "mew": rim}


def _add_title(figure: PaperFigure, title: str) -> None:
    """Above the plots. The figure grows to make room."""
    width, height = figure.get_size_inches()
    text = figure.suptitle("", size=matplotlib.rcParams["font.size"] + 2)
    figure.lettering.write(text, title, 0.96 * figure.bbox.width)
    figure.set_size_inches(width, height + text.get_window_extent().height / figure.dpi + 0.06)


def _fit_words(figure: PaperFigure, drawn: list[tuple[Plot, Any]], arrangement: Arrangement) -> None:
    """Break the labels and titles that are longer than their axes. The figure grows by the lines that this adds."""
    if all(len(words) <= _SHORT_LABEL for plot, _ in drawn for words in (plot.x.label, plot.y.label, plot.heading)):
        return
    width, height = figure.get_size_inches()
    # The first pass goes by a guess. Breaking one label shortens the other's axis, so two more follow.
    for attempt in range(3):
        if attempt:
            figure.draw_without_rendering()
        breaks = 0
        for plot, axes in drawn:
            across, up = axes.bbox.size if attempt else figure.dpi * np.array(arrangement.axes_size)
            title = axes.set_title("", loc="left")
            figure.lettering.write(title, plot.heading, across)
            figure.lettering.write(axes.xaxis.label, plot.x.label, across)
            figure.lettering.write(axes.yaxis.label, plot.y.label, up)
            breaks += (axes.xaxis.label.get_text() + title.get_text()).count("\n")
        figure.set_size_inches(width, height + math.ceil(breaks / arrangement.columns) * 1.2 * (TYPE_SIZE + 1) / 72)


def _add_legend(figure: PaperFigure, keys: tuple[Key, ...], theme: Theme) -> None:
    """Under the plots, in as few rows as fit. The figure grows to make room."""
    width, height = figure.get_size_inches()
    for columns in sorted({math.ceil(len(keys) / rows) for rows in range(1, len(keys) + 1)}, reverse=True):
        if columns > 8:
            continue
        # Matplotlib fills columns first, and people read rows first.
        ordered = [key for column in range(columns) for key in keys[column::columns]]
        handles = [_handle(key, theme) for key in ordered]
        legend = figure.legend(
            handles,
            ["?"] * len(keys),
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            handlelength=3.0 if any(key.shape == "line" and key.pen.opacity for key in keys) else 1.6,
            handleheight=1.0 if any(key.pen.hatch for key in keys) else 0.7,
            handletextpad=0.6,
            columnspacing=1.6,
        )
        # Set afterwards, since some releases drop a label that starts with an underscore.
        for text, key in zip(legend.get_texts(), ordered, strict=True):
            figure.lettering.write(text, key.label, (width - 0.7) * figure.dpi)  # What is left beside a handle.
        box = legend.get_window_extent()
        if box.width <= 0.98 * width * figure.dpi or columns == 1:
            figure.set_size_inches(width, height + box.height / figure.dpi)
            return
        legend.remove()


def _handle(key: Key, theme: Theme) -> Any:
    pen = key.pen
    edge, face = to_rgba(theme.colour(pen.ink), pen.opacity), to_rgba(theme.colour(pen.ink), pen.fill)
    if key.shape == "box":
        hatching = Patch(**_hatching(pen, theme))
        return (Patch(facecolor=face, edgecolor=edge, linewidth=0.6), *[hatching] * bool(pen.hatch))
    if key.shape == "dot":
        return Line2D([], [], **_dot_style(pen, theme))
    line = Line2D([], [], color=edge, linewidth=_LINE_WIDTH * pen.weight, linestyle=_dashes(pen.dash))
    dot = _beads(pen) if pen.baseline else replace(pen, weight=0.8)
    return (line, Line2D([], [], **_dot_style(dot, theme))) if pen.marker else line


def _dashes(dash: tuple[int, ...]) -> Any:
    return (0, dash) if dash else "solid"
