"""Tooltips. Bokeh escapes whatever a column or a formatter gives, so names stay text."""

# Bokeh's type stubs leave out several models and most of their properties.
# mypy: disable-error-code="abstract, arg-type, attr-defined, call-arg"

from __future__ import annotations

from typing import Any

from bokeh.models import CustomJS, CustomJSHover, GlyphRenderer, HoverTool, Quad

from bidscope_dashboard.figures.chart import Plot
from bidscope_dashboard.figures.style import Theme

# Curve `row` at x, by bisection and interpolation; NaN where it has no name or no point.
_READ = """
const read = (row, x) => {
  const xs = source.data.xs[row], ys = source.data.ys[row]
  let low = 0, high = xs.length - 1
  if (!source.data.name[row] || !(x >= xs[low] && x <= xs[high])) return NaN
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if (xs[middle] <= x) low = middle; else high = middle
  }
  return ys[low] + (ys[high] - ys[low]) * (x - xs[low]) / (xs[high] - xs[low] || 1)
}
"""
_HAS_POINT = "export default ({source}, tool, {vars}) => {" + _READ + "return isFinite(read(vars.index, vars.x))}"
_FORMAT = """
const [x_name, x_decimals, y_name, y_decimals] = source.tags
const {index, x} = special_vars
const show = (number, decimals) => {
  if (decimals > 10) return number.toExponential(3)
  const places = Math.max(decimals, 0), unit = 10 ** (places - decimals)
  const style = {minimumFractionDigits: places, maximumFractionDigits: places, signDisplay: "negative"}
  return (unit > 1 ? Math.round(number / unit) * unit : number).toLocaleString("en-US", style).replace("-", "−")
}
if (format == "number") return show(read(index, x), y_decimals)
for (let row = 0; row < index; row++) if (isFinite(read(row, x))) return ""
return `${x_name}: ${show(x, x_decimals)}\\n${y_name}`
"""


def readout_tags(plot: Plot) -> list[Any]:
    """What the curves' tooltip must know of the axes. It finds them in the tags of the curves' data source."""
    return [plot.x.name, plot.x.decimals + 1, plot.y.name, plot.y.decimals + 1]


def add_curve_hover(figure: Any, source: Any, theme: Theme) -> None:
    """List every named curve at the pointer's ``x``, so that nobody has to aim at a thin line."""
    # An invisible target for each curve, over the whole plane.
    everywhere = Quad(left=-1e30, right=1e30, bottom=-1e30, top=1e30, fill_color=None, line_color=None)
    targets = GlyphRenderer(data_source=source, glyph=everywhere)
    figure.renderers.append(targets)
    heading = '<div style="white-space:pre;opacity:.75">$x{heading}</div>'
    tool = HoverTool(
        renderers=[targets],
        tooltips=_tooltip(heading, "$x{number}", theme),
        formatters={"$x": CustomJSHover(args={"source": source}, code=_READ + _FORMAT)},
        filters={"$x": CustomJS(args={"source": source}, code=_HAS_POINT)},
        point_policy="follow_mouse",
    )
    figure.add_tools(tool)


def add_bar_hover(figure: Any, bars: Any, theme: Theme) -> None:
    """Show the name and number of the bar in the pointer's row, however short the bar is."""
    rows = Quad(left=-1e30, right=1e30, bottom="bottom", top="top", fill_color=None, line_color=None)
    targets = GlyphRenderer(data_source=bars, glyph=rows)
    figure.renderers.append(targets)
    figure.add_tools(HoverTool(renderers=[targets], tooltips=_tooltip("", "@text", theme), point_policy="follow_mouse"))


def add_cell_hover(figure: Any, theme: Theme) -> None:
    """Show the place and number of the heat map's cell under the pointer."""
    cells = [renderer for renderer in figure.renderers if renderer.name == "cells"]
    figure.add_tools(HoverTool(renderers=cells, tooltips=_tooltip("", "@text", theme), point_policy="follow_mouse"))


def _tooltip(heading: str, number: str, theme: Theme) -> str:
    return (
        f'<div style="font-size:{theme.font_size}px;font-variant-numeric:tabular-nums">{heading}'
        '<div style="display:flex;gap:.5em;align-items:center">'
        '<span style="flex:none;width:.7em;height:.7em;border-radius:50%;background:@colour"></span>'
        f'<span style="flex:1;white-space:pre">@name</span><b>{number}</b></div></div>'
    )
