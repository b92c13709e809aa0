"""One plot on screen: its HoloViews elements with the options of the Bokeh backend."""

# Bokeh's type stubs leave out several models and most of their properties.
# mypy: disable-error-code="abstract, arg-type, attr-defined, call-arg"

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh.models import BoxZoomTool, FixedTicker, HoverTool, PanTool, ResetTool, WheelZoomTool, ZoomInTool, ZoomOutTool

from bidscope_dashboard.figures.chart import Plot
from bidscope_dashboard.figures.elements import HOLOVIEWS_LOCK, LayerTable, dash_lengths, element
from bidscope_dashboard.figures.hover import add_curve_hover, aim_at_shapes, describe_curves, shape_tooltip
from bidscope_dashboard.figures.legend import dash_pixels
from bidscope_dashboard.figures.style import DOT_SIZE, NOTE_GAP, Theme
from bidscope_dashboard.figures.words import for_bokeh

_FONT = "Roboto, Helvetica, Arial, sans-serif"
_FAINT_TOOLS = ":host { opacity: 0.55 } :host(:hover), :host(:focus-within) { opacity: 1 }"
_TOOLBAR = 30  # its width in pixels, which a strip with none leaves free too
_LINE = {"line_color": "colour", "line_alpha": "opacity"}
_FILL = {"fill_color": "colour", "fill_alpha": "fill"}


def screen_overlay(
    plot: Plot, by_kind: dict[str, LayerTable], theme: Theme, set_up: Callable[[Any], None] = lambda figure: None
) -> hv.Overlay:
    """The plot, whose layers are in these tables, ready to be drawn by Bokeh. ``set_up`` gets each new Bokeh figure."""
    in_pixels = {kind: _in_pixels(kind, table, theme) for kind, table in by_kind.items()}
    layers = [(element(kind, table), _options(kind, table, theme)) for kind, table in in_pixels.items()]
    with HOLOVIEWS_LOCK:
        return hv.Overlay([layer.opts(**options) for layer, options in layers]).opts(
            title=for_bokeh(plot.heading).replace("{", "{{").replace("}", "}}"),
            xlabel=for_bokeh(plot.x.label),
            ylabel=for_bokeh(plot.y.label),
            xlim=(plot.x.start, plot.x.end),
            ylim=(plot.y.start, plot.y.end),
            normalize=False,
            responsive=True,
            min_height=50,
            shared_axes=False,
            show_grid=True,
            show_legend=False,
            toolbar=None,
            default_tools=[],
            hooks=[partial(_finish, plot, by_kind, theme, set_up)],
            backend="bokeh",
        )


def stack_styles(plot: Plot, theme: Theme) -> dict[str, str | None]:
    """The width of a plot with its strips. Names of rows get room of their own, so that frames are equally wide."""
    letters = max((len(line) for _, text in plot.y.ticks for line in text.splitlines()), default=0)
    room = round(theme.font_size * (0.5 * letters + 2 * bool(plot.y.label))) if plot.y.categorical else 0
    return {"flex": f"1 1 {room}px"}


def row_styles(row: int, rows: int) -> dict[str, str | None]:
    """The height of a plot, or of a strip beneath it. The last also holds the numbers and the name of their axis."""
    return {"flex": f"{1 if row else 5.5 - rows} 1 {'3.2em' if 0 < row == rows - 1 else '0px'}"}


def _options(kind: str, table: LayerTable, theme: Theme) -> dict[str, Any]:
    """An element's options. A value such as ``"colour"`` names one of its dimensions."""
    styles: dict[str, dict[str, Any]] = {
        # The outline closes the seams that smoothing leaves between neighbours.
        "cells": {"fill_color": "colour", "line_color": "colour", "hover_tooltips": shape_tooltip(theme)},
        "bands": {"line_color": None, "color": "colour", "fill_alpha": "fill"},
        "bars": {"line_width": 1.2, "hover_tooltips": shape_tooltip(theme), **_LINE, **_FILL},
        "curves": {
            "line_width": "weight",
            "line_dash": "dash",
            "line_join": "round",
            "color": "colour",
            "alpha": "opacity",
        },
        "dots": {"size": "weight", "line_width": 0.6 * theme.line_width, **_LINE, **_FILL},
        "notes": {
            "text_align": "align",
            "text_baseline": "baseline",
            "text_color": "colour",
            "text_font_size": f"{theme.font_size}px",
        },
    }
    # Each pass of HoloViews over a dimension costs milliseconds. One that is the same in every row needs none, and
    # nor do the ranges, since the limits are given.
    alike = {name: table[name][0] for name in styles[kind].values() if len(set(table.get(name, ()))) == 1}
    style = {option: alike.get(name, name) for option, name in styles[kind].items()}
    return {
        **style,
        "default_tools": [],
        "framewise": True,
        "normalize": False,
        "apply_ranges": False,
        "backend": "bokeh",
    }


def _in_pixels(kind: str, table: LayerTable, theme: Theme) -> LayerTable:
    if "weight" not in table:
        return table
    unit = theme.line_width * (DOT_SIZE if kind == "dots" else 1)
    widths = [unit * weight for weight in table["weight"]]
    if "dash" not in table:
        return {**table, "weight": widths}
    dashes = [
        dash_pixels(dash_lengths(dash), width) or "solid" for dash, width in zip(table["dash"], widths, strict=True)
    ]
    return {**table, "weight": widths, "dash": dashes}


def _finish(
    plot: Plot, by_kind: dict[str, LayerTable], theme: Theme, set_up: Callable[[Any], None], drawn: Any, _: hv.Overlay
) -> None:
    """A HoloViews hook, run at each drawing, for what it has no option for."""
    figure = drawn.state
    renderers = dict(zip(by_kind, figure.renderers, strict=False))
    if renderers["curves"].name is None:
        _set_up(figure, renderers, theme)
        set_up(figure)
    figure.tags = ["reserve", *plot.reserve] if plot.reserve else []  # for reserve_line.js
    describe_curves(renderers["curves"].data_source, plot, by_kind["curves"])
    _dress(figure, theme)
    # Wide enough for most tick labels, so that the frame does not shift as they change.
    figure.min_border_left = round((1.5 if plot.y.categorical else 5) * theme.font_size)
    for axis, line, grid in ((plot.x, figure.xaxis[0], figure.xgrid[0]), (plot.y, figure.yaxis[0], figure.ygrid[0])):
        # HoloViews' own option makes a new ticker at each drawing, which the browser then lays out anew.
        line.ticker.ticks = [position for position, _ in axis.ticks]
        line.major_label_overrides = {position: for_bokeh(text) for position, text in axis.ticks}
        line.major_tick_out = 0 if axis.categorical or axis.mute else 4
        grid.visible = not axis.categorical


def _set_up(figure: Any, renderers: dict[str, Any], theme: Theme) -> None:
    for kind, renderer in renderers.items():
        # Bokeh cuts glyphs off at the frame, but not annotations.
        renderer.update(name=kind, level="annotation" if kind in ("dots", "notes") else "glyph")
        # Nothing is selected or muted, and HoloViews would update a glyph for each of these at every drawing.
        renderer.update(selection_glyph=None, nonselection_glyph=None, hover_glyph=None, muted_glyph=None)
    if shapes := next((kind for kind in ("cells", "bars") if kind in renderers), None):
        aim_at_shapes(figure, shapes, renderers[shapes].data_source)
    else:
        add_curve_hover(figure, renderers["curves"].data_source, theme)
    gaps = tuple(round(gap * theme.font_size) for gap in NOTE_GAP)
    renderers["notes"].glyph.update(text_font={"value": _FONT}, padding=gaps)
    for axis, grid in ((figure.xaxis[0], figure.xgrid[0]), (figure.yaxis[0], figure.ygrid[0])):
        axis.ticker = grid.ticker = FixedTicker()
    figure.output_backend = "canvas"  # Without a graphics card, WebGL takes longer to start and to paint.


def add_zoom(figure: Any, *, above: bool) -> None:
    """Tools to zoom, pan and reset. None is at work until it is picked, so that a finger still scrolls the page."""
    for tool in figure.select(HoverTool):
        tool.visible = False
    wheel = WheelZoomTool(modifiers={"ctrl": True}, visible=False)
    figure.add_tools(ZoomInTool(factor=0.3), ZoomOutTool(factor=0.3), BoxZoomTool(), PanTool(), ResetTool(), wheel)
    figure.toolbar.update(logo=None, active_drag=None, active_scroll=wheel, stylesheets=[_FAINT_TOOLS])
    figure.update(toolbar_location="above" if above else "right", reset_policy="event_only")


def _dress(figure: Any, theme: Theme) -> None:
    """Set every colour and size outright, so that no theme of the page alters them."""
    size, text, muted = theme.font_size, theme.colour("text"), theme.colour("muted")
    figure.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
    right = max(round(1.6 * size), _TOOLBAR * (figure.toolbar_location != "above"))
    figure.update(min_border_right=right, min_border_top=size // 2)
    figure.title.update(text_color=text, text_font=_FONT, text_font_size=f"{size + 1}px", text_font_style="normal")
    for axis, grid in ((figure.xaxis[0], figure.xgrid[0]), (figure.yaxis[0], figure.ygrid[0])):
        axis.update(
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
        grid.update(grid_line_color=theme.colour("grid"), grid_line_alpha=1)
