"""One plot on screen: rendered through HoloViews once, then brought up to date in place."""

# Bokeh's type stubs leave out several models and most of their properties.
# mypy: disable-error-code="abstract, arg-type, attr-defined, call-arg"

from __future__ import annotations

import re
from typing import Any

import numpy as np
from bokeh.core.properties import field
from bokeh.models import FixedTicker, MultiLine, Patches, Quad, Range1d, Scatter, Text

from bidscope_dashboard.figures.axis import Axis
from bidscope_dashboard.figures.chart import Plot
from bidscope_dashboard.figures.elements import Table, note_offset
from bidscope_dashboard.figures.hover import add_bar_hover, add_cell_hover, add_curve_hover, readout_tags
from bidscope_dashboard.figures.legend import dash_pixels
from bidscope_dashboard.figures.rendered import rendered_figure
from bidscope_dashboard.figures.style import DOT_SIZE, Theme

_FONT = "Roboto, Helvetica, Arial, sans-serif"


class ScreenPlot:
    """A Bokeh figure that can show any plot with the same kinds of layer."""

    def __init__(self, by_kind: dict[str, Table], theme: Theme) -> None:
        self._theme = theme
        # HoloViews' time grows with the rows, and one of each table fixes the structure. `update` brings the rest.
        by_kind = {kind: {name: column[:1] for name, column in table.items()} for kind, table in by_kind.items()}
        self.figure = figure = rendered_figure(by_kind)
        self._sources = {}
        for kind, renderer in zip(by_kind, figure.renderers, strict=True):
            # Bokeh cuts glyphs off at the frame, but not annotations.
            level = "annotation" if kind in ("dots", "notes") else "glyph"
            renderer.update(glyph=_glyph(kind, theme), name=kind, level=level)
            renderer.data_source.data = _columns(kind, by_kind[kind], theme)
            self._sources[kind] = renderer.data_source
        if "cells" in by_kind:
            add_cell_hover(figure, theme)
        elif "bars" in by_kind:
            add_bar_hover(figure, self._sources["bars"], theme)
        else:
            add_curve_hover(figure, self._sources["curves"], theme)
        _dress(figure, theme)
        self._axes: dict[str, Axis] = {}

    def update(self, plot: Plot, by_kind: dict[str, Table]) -> None:
        """Show this plot, touching only what differs from the last."""
        figure = self.figure
        for kind, source in self._sources.items():
            columns = _columns(kind, by_kind[kind], self._theme)
            if kind == "notes" and (spare := len(source.data["text"]) - len(columns["text"])) > 0:
                # Bokeh's text glyph fails in the browser when it loses rows, so spare ones stay, blank.
                blanks = {name: column[-spare:] for name, column in source.data.items()} | {"text": [""] * spare}
                columns = {name: [*column, *blanks[name]] for name, column in columns.items()}
            changed = {name: column for name, column in columns.items() if not _same(column, source.data[name])}
            if changed:
                source.data.update(changed)
        self._sources["curves"].tags = readout_tags(plot)
        figure.title.text = _literal(plot.title)
        if plot.y.categorical:
            # The names of rows get room of their own, so that plots side by side have frames of one width.
            letters = max((len(line) for _, text in plot.y.ticks for line in text.splitlines()), default=0)
            room = round(self._theme.font_size * (0.5 * letters + 2 * bool(plot.y.label)))
            figure.update(styles={"flex": f"1 1 {room}px"}, min_border_left=round(1.5 * self._theme.font_size))
        for name, axis in (("x", plot.x), ("y", plot.y)):
            if axis == self._axes.get(name):
                continue
            self._axes[name] = axis
            getattr(figure, f"{name}_range").update(start=axis.start, end=axis.end)
            getattr(figure, f"{name}grid")[0].visible = not axis.categorical
            drawn = getattr(figure, f"{name}axis")[0]
            drawn.major_tick_out = 0 if axis.categorical else 4
            drawn.ticker.ticks = [position for position, _ in axis.ticks]
            drawn.major_label_overrides = {position: _literal(text) for position, text in axis.ticks}
            drawn.axis_label = _literal(axis.label)


def _glyph(kind: str, theme: Theme) -> Any:
    colour = field("colour")
    line = {"line_color": colour, "line_alpha": field("opacity")}
    fill = {"fill_color": colour, "fill_alpha": field("fill")}
    if kind == "cells":
        # The outline closes the seams that smoothing leaves between neighbours.
        return Quad(left="left", right="right", bottom="bottom", top="top", fill_color=colour, line_color=colour)
    if kind == "bands":
        return Patches(xs="xs", ys="ys", line_color=None, **fill)
    if kind == "bars":
        return Quad(left="left", right="right", bottom="bottom", top="top", line_width=1.2, **line, **fill)
    if kind == "curves":
        return MultiLine(xs="xs", ys="ys", line_width="weight", line_dash=field("dash"), line_join="round", **line)
    if kind == "dots":
        return Scatter(x="x", y="y", size="weight", line_width=0.6 * theme.line_width, **line, **fill)
    return Text(
        x="x",
        y="y",
        text="text",
        x_offset="x_offset",
        y_offset="y_offset",
        text_align=field("align"),
        text_baseline=field("baseline"),
        text_color=colour,
        text_font={"value": _FONT},
        text_font_size=f"{theme.font_size}px",
    )


def _columns(kind: str, table: Table, theme: Theme) -> Table:
    """The table in pixels."""
    columns = dict(table)
    if kind == "cells":
        return columns
    if kind == "notes":
        offsets = [note_offset(*edges) for edges in zip(table["align"], table["baseline"], strict=True)]
        columns["x_offset"] = [theme.font_size * right for right, _ in offsets]
        columns["y_offset"] = [theme.font_size * down for _, down in offsets]
        return columns
    unit = theme.line_width * (DOT_SIZE if kind == "dots" else 1)
    columns["weight"] = [unit * weight for weight in table["weight"]]
    columns["dash"] = [
        dash_pixels(dash, width) or "solid" for dash, width in zip(table["dash"], columns["weight"], strict=True)
    ]
    return columns


def _dress(figure: Any, theme: Theme) -> None:
    """Set every colour and size outright, so that no theme of the page alters them."""
    size, text, muted = theme.font_size, theme.colour("text"), theme.colour("muted")
    figure.update(
        x_range=Range1d(),
        y_range=Range1d(),
        sizing_mode="stretch_both",
        min_height=200,
        output_backend="canvas",  # Without a graphics card, WebGL takes longer to start and to paint.
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        toolbar_location=None,
        # Wide enough for most tick labels, so that the frame does not shift as they change.
        min_border_left=5 * size,
        min_border_right=round(1.6 * size),
        min_border_top=size,
    )
    figure.title.update(text_color=text, text_font=_FONT, text_font_size=f"{size + 1}px", text_font_style="normal")
    for axis, grid in ((figure.xaxis[0], figure.xgrid[0]), (figure.yaxis[0], figure.ygrid[0])):
        axis.update(
            ticker=FixedTicker(),
            axis_line_color=muted,
            axis_line_alpha=1,
            major_tick_line_color=muted,
            major_tick_line_alpha=1,
            major_tick_in=0,
            minor_tick_line_color=None,
            major_label_text_color=muted,
            major_label_text_font=_FONT,
            major_label_text_font_size=f"{size}px",
            axis_label_text_color=text,
            axis_label_text_font=_FONT,
            axis_label_text_font_size=f"{size + 2}px",
            axis_label_text_font_style="normal",
            axis_label_standoff=size // 2,
        )
        grid.update(ticker=axis.ticker, grid_line_color=theme.colour("grid"), grid_line_alpha=1)


def _same(new: list[Any], old: list[Any]) -> bool:
    if len(new) != len(old):
        return False
    if new and isinstance(new[0], np.ndarray):
        return all(np.array_equal(one, other, equal_nan=True) for one, other in zip(new, old, strict=True))
    return new == old


def _literal(text: str) -> str:
    """Break Bokeh's marks for mathematics with a character of no width, so that the text is drawn as typed."""
    return re.sub(r"\$(?=\$)|\\(?=[\[(])", "\\g<0>\u200b", text)
