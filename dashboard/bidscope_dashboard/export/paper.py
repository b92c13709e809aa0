"""A chart on paper, through HoloViews' Matplotlib backend."""

from __future__ import annotations

import io
import math
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import holoviews as hv
import matplotlib.style
from holoviews.plotting.mpl import MPLRenderer, OverlayPlot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from bidscope_dashboard.export.fonts import families_for
from bidscope_dashboard.export.options import PrintOptions
from bidscope_dashboard.figures.chart import Chart, Key, Note, Plot
from bidscope_dashboard.figures.elements import HOLOVIEWS_LOCK, LayerTable, dash_lengths, element, tables
from bidscope_dashboard.figures.style import DOT_SIZE, NOTE_GAP, Theme

_SETTINGS_LOCK = threading.Lock()
# In points.
_TYPE_SIZE = 8.0
_LINE_WIDTH = 1.5
_NARROWEST_PLOT = 2.4  # inches
_NARROWEST_BARS = 1.8
_STRIP = 0.75  # the height of one beneath a plot
_TALLEST_STACK = 7.5  # which leaves a page room for the legend and a caption
_SHORT_LABEL = 16  # letters, which fit along any axis
_AWAY = {"left": 1, "top": 1, "center": 0, "middle": 0, "right": -1, "bottom": -1}  # from a note's point
# No dates, so that the same figure makes the same file.
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def render(chart: Chart, format: str, options: PrintOptions) -> bytes:
    """The bytes of the chart's file."""
    file = io.BytesIO()
    with drawn(chart, options) as figure:
        figure.savefig(file, format=format, dpi=options.dpi, metadata={"Title": chart.title, **_UNDATED[format]})
    return file.getvalue()


@contextmanager
def drawn(chart: Chart, options: PrintOptions) -> Iterator[Figure]:
    """The chart as a Matplotlib figure, to be saved within the block: Matplotlib's settings are global."""
    theme = Theme(grey=options.grey)
    with _SETTINGS_LOCK, matplotlib.style.context(["default", _settings(chart, options, theme)]):
        count = len(chart.plots)
        beside, height = _arrangement(chart, options)
        strips = [len(plot.beneath) for plot in chart.plots]
        heights = [height + _STRIP * each for each in ([max(strips)] if beside else strips)]
        figure = Figure((options.width, sum(heights)), dpi=144)
        FigureCanvasAgg(figure)
        grid = figure.add_gridspec(len(heights), count if beside else 1, height_ratios=heights)
        for place, plot in enumerate(chart.abreast() if beside else chart.plots):
            shares = [height - 0.5, *[_STRIP] * len(plot.beneath)]
            rows = grid[place].subgridspec(len(shares), 1, height_ratios=shares, hspace=0) if plot.beneath else None
            for row, part in enumerate(plot.stack()):
                axes = figure.add_subplot(grid[place] if rows is None else rows[row])
                _draw(part, axes, theme, options.width / grid.ncols)
            figure.align_ylabels(figure.axes[-len(shares) :])
        if chart.legend:
            _add_legend(figure, chart.legend, theme)
        if options.heading:
            _add_title(figure, options.heading)
        figure.set_layout_engine("constrained", wspace=0.05, hspace=0.04)
        _fit_words(figure)
        yield figure


def _arrangement(chart: Chart, options: PrintOptions) -> tuple[bool, float]:
    """Whether the plots stand side by side, and the height of each in inches."""
    count = len(chart.plots)
    of_rows = [plot for plot in chart.plots if plot.y.categorical]
    beside = options.width / count >= (_NARROWEST_BARS if len(of_rows) == count else _NARROWEST_PLOT)
    width = options.width / count if beside else options.width
    height = max(0.56 * width + 0.3, min(0.9 * width, 2.8))
    if not beside:
        height = min(height, _TALLEST_STACK / count)
    for plot in of_rows:
        # Each row's name, and each bar's number, needs its own lines of type.
        lines = max((text.count("\n") + 1 for _, text in plot.y.ticks), default=1)
        numbers = sum(isinstance(layer, Note) for layer in plot.layers)
        rows = len(plot.y.ticks)
        roomy = min(0.8 + 0.3 * rows, _TALLEST_STACK / (1 if beside else count))
        height = max(height, roomy, (0.8 if lines > 1 else 0.5) + 0.16 * lines * rows, 0.8 + 0.17 * numbers)
    return beside, height


def _settings(chart: Chart, options: PrintOptions, theme: Theme) -> dict[str, Any]:
    words = [options.heading, *(key.label for key in chart.legend)]
    for plot in chart.plots:
        words += [plot.title, plot.x.label, plot.y.label, *(text for _, text in plot.y.ticks)]
    size = _TYPE_SIZE + options.serif  # The serif face is small for its size.
    return {
        "pdf.fonttype": 42,
        "svg.hashsalt": "bidscope",
        "text.parse_math": False,
        "font.family": families_for("".join(words), options.serif),
        "font.size": size,
        "axes.labelsize": size + 1,
        "axes.titlesize": size + 0.5,
        "legend.fontsize": size + 0.5,
        "text.color": theme.colour("text"),
        "axes.labelcolor": theme.colour("text"),
        "axes.edgecolor": theme.colour("muted"),
        "axes.linewidth": 0.6,
    }


def _draw(plot: Plot, axes: Any, theme: Theme, inches: float) -> None:
    by_kind = {kind: table for kind, table in tables(plot, theme).items() if table["colour"]}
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
            _paint(kind, by_kind[kind], layer.handles["artist"], axes, 3 + depth)

    axes.set_aspect("auto")
    axes.set_title("")
    axes.set_title(textwrap.fill(plot.title, int(12 * inches)), loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    for drawn_axis, axis in ((axes.xaxis, plot.x), (axes.yaxis, plot.y)):
        drawn_axis.set_ticks([position for position, _ in axis.ticks], [text for _, text in axis.ticks])
        drawn_axis.set_label_text(axis.label)
        drawn_axis.set_tick_params(
            length=0 if axis.categorical else 2.5,
            width=0.6,
            color=theme.colour("muted"),
            labelcolor=theme.colour("text"),
        )
        drawn_axis.grid(True, color=theme.colour("grid"), linewidth=0.5)
        drawn_axis.grid(not axis.categorical)
    axes.set(xlim=(plot.x.start, plot.x.end), ylim=(plot.y.start, plot.y.end))


def _paint(kind: str, table: LayerTable, artist: Any, axes: Any, depth: int) -> None:
    """Give what HoloViews drew for one table the style in that table's columns."""
    if kind == "notes":
        size = matplotlib.rcParams["font.size"]
        for text, colour, align, baseline in zip(
            artist, table["colour"], table["align"], table["baseline"], strict=True
        ):
            right, down = NOTE_GAP[0] * _AWAY[align], NOTE_GAP[1] * _AWAY[baseline]
            text.set(color=colour, ha=align, va=baseline.replace("middle", "center_baseline"), zorder=depth)
            text.set(transform=offset_copy(axes.transData, axes.figure, size * right, -size * down, "points"))
            text.set_in_layout(False)
        return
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


def _add_title(figure: Figure, title: str) -> None:
    """Above the plots. The figure grows to make room."""
    width, height = figure.get_size_inches()
    text = figure.suptitle(title, size=matplotlib.rcParams["font.size"] + 2)
    _wrap(text, 0.96 * figure.bbox.width)
    figure.set_size_inches(width, height + text.get_window_extent().height / figure.dpi + 0.06)


def _fit_words(figure: Figure) -> None:
    """Break the labels that are longer than their axes. The figure grows by the lines that this adds beneath."""
    labels = [label for axes in figure.axes for label in (axes.xaxis.label, axes.yaxis.label)]
    if all(len(label.get_text()) <= _SHORT_LABEL for label in labels):
        return
    texts = [label.get_text() for label in labels]
    width, height = figure.get_size_inches()
    # Breaking one label shortens the other's axis, so a second pass follows.
    for _ in range(2):
        figure.draw_without_rendering()
        for label, text in zip(labels, texts, strict=True):
            label.set_text(text)
        for axes in figure.axes:
            _wrap(axes.xaxis.label, axes.bbox.width)
            _wrap(axes.yaxis.label, axes.bbox.height)
        breaks = sum(axes.xaxis.label.get_text().count("\n") for axes in figure.axes)
        figure.set_size_inches(width, height + breaks * 1.2 * (_TYPE_SIZE + 1) / 72)


def _wrap(text: Any, pixels: float) -> None:
    """Matplotlib's own wrapping reads dollar signs as mathematics."""
    words = text.get_text()
    letters = len(words)
    while letters > 8 and (length := text.get_window_extent().size[int(text.get_rotation() == 90)]) > pixels:
        letters = max(8, min(letters - 1, math.ceil(letters * pixels / length)))
        text.set_text(textwrap.fill(words, letters))


def _add_legend(figure: Figure, keys: tuple[Key, ...], theme: Theme) -> None:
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
            handlelength=3.0 if keys[0].shape == "line" else 1.2,
            handletextpad=0.6,
            columnspacing=1.6,
        )
        # Set afterwards, since some releases drop a label that starts with an underscore.
        for text, key in zip(legend.get_texts(), ordered, strict=True):
            text.set_text(key.label)
            _wrap(text, (width - 0.7) * figure.dpi)  # What is left beside a handle.
        box = legend.get_window_extent()
        if box.width <= 0.98 * width * figure.dpi or columns == 1:
            figure.set_size_inches(width, height + box.height / figure.dpi)
            return
        legend.remove()


def _handle(key: Key, theme: Theme) -> Any:
    pen = key.pen
    edge, face = to_rgba(theme.colour(pen.ink), pen.opacity), to_rgba(theme.colour(pen.ink), pen.fill)
    width = _LINE_WIDTH * pen.weight
    if key.shape == "box":
        return Patch(facecolor=face, edgecolor=edge, linewidth=0.6)
    if key.shape == "dot":
        return Line2D([], [], ls="none", marker="o", ms=DOT_SIZE * width, mec=edge, mfc=face, mew=0.6 * _LINE_WIDTH)
    return Line2D([], [], color=edge, linewidth=width, linestyle=_dashes(pen.dash))


def _dashes(dash: tuple[int, ...]) -> Any:
    return (0, dash) if dash else "solid"
